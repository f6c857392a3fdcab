//! Recipes and delays.

use super::Builder;
use crate::{
    Buffer, DelayRules, Kind, RecipeBook, RecipeContent, RecipePriority, RecordField, Ring, Source, Value,
    build::{Names, each, tags::Draft, value},
    file::{
        exchange::{DelaysSection, InitialRecipeSection, RecipesSection},
        shape::At,
        tags::TagSection,
    },
};

/// A field that has a meaning by its name: whether it must be there, what it must be, and that in words.
type Wanted = (&'static str, bool, fn(&RecordField) -> bool, &'static str);

const ID: Wanted = ("id", true, RecordField::is_whole, "a whole number");
const NAME: Wanted = ("name", false, |field| field.length().is_some(), "a STRING or CHARS");

impl Builder<'_> {
    fn expect_fields(&mut self, key: &At<String>, fields: &[RecordField], wanted: &[Wanted]) {
        for (name, is_required, fits, what) in wanted {
            if !fields.iter().find(|field| field.name == *name).map_or(!is_required, fits) {
                self.report
                    .error(key.span, format!("{} needs a field named {name} that is {what}", key.value));
            }
        }
    }

    /// `names` are those of the rings and of the buffers.
    pub(super) fn recipes(
        &mut self,
        section: &At<Box<RecipesSection>>,
        names: &[Names; 2],
        rings: &[Option<Ring>],
        buffers: &[Option<Buffer>],
    ) -> Option<RecipeBook> {
        section.keys.require(
            &["buffer"],
            "recipes need buffer = \"NAME\", the buffer that carries one",
            self.report,
        );
        let (span, zero) = (section.span, Value::Number(0.0));
        let open = TagSection { writable: Some(At { value: true, span }), ..TagSection::default() };
        let send = self.add(
            "recipes.send".to_owned(),
            span,
            Draft { source: Some(Source::Memory(zero)), section: Box::new(open), ..Draft::default() },
        );
        let flagged = self.status("recipes.flagged".to_owned(), span, Kind::Number);
        let refusal = self.memory("recipes.refusal".to_owned(), span, "".into());
        self.alarm("recipes.refused".to_owned(), span, refusal, &section.alarm, true);

        let request = section.request.as_ref().and_then(|key| {
            let index = names[0].find(key, self.report)?;
            let ring = rings[index].as_ref()?;
            if !ring.id.as_ref().and_then(|id| ring.layout.field(id)).is_some_and(RecordField::is_whole) {
                self.report
                    .error(key.span, format!("{} needs an id field that is a whole number", key.value));
            }
            Some(index)
        });
        let mut labels = Vec::new();
        let list = section.list.as_ref().and_then(|key| {
            let index = names[1].find(key, self.report)?;
            labels.clone_from(&buffers[index].as_ref()?.layout.fields);
            self.expect_fields(key, &labels, &[ID, NAME]);
            if labels.iter().any(|field| !["id", "name"].contains(&field.name.as_str())) {
                self.report.error(key.span, "the list of recipes has only the fields id and name");
            }
            Some(index)
        });
        let key = section.buffer.as_ref()?;
        let buffer = names[1].find(key, self.report)?;
        let layout = &buffers[buffer].as_ref()?.layout;
        self.expect_fields(
            key,
            &layout.fields,
            &[ID, NAME, ("version", false, RecordField::is_whole, "a whole number")],
        );
        if layout.records > 1 || list == Some(buffer) {
            self.report.error(key.span, "a recipe needs a buffer of its own, without entries");
        }
        let (own, parameters): (Vec<_>, Vec<_>) = layout
            .fields
            .iter()
            .cloned()
            .partition(|field| RecipeBook::OWN_FIELDS.contains(&field.name.as_str()));
        if let Some(field) =
            parameters.iter().find(|field| field.is_moment() || field.name.eq_ignore_ascii_case("priority"))
        {
            self.report.error(
                key.span,
                format!("{} cannot be a parameter: none is a date, or is named priority", field.name),
            );
        }
        labels.extend(own.into_iter().filter(|field| field.name != "version"));
        let mut book = RecipeBook {
            buffer,
            request,
            list,
            parameters,
            labels,
            initial: Vec::new(),
            send,
            refusal,
            flagged,
        };
        for section in each(&section.initial) {
            let recipe = self.initial(&book, section);
            book.initial.extend(recipe);
        }
        Some(book)
    }

    fn initial(
        &mut self,
        book: &RecipeBook,
        section: &At<Box<InitialRecipeSection>>,
    ) -> Option<(u64, RecipeContent)> {
        section.keys.require(&["id"], "this recipe needs an id", self.report);
        let known: Vec<_> = book.parameters.iter().map(|field| field.name.as_str()).collect();
        for (name, _) in each(&section.values).filter(|(name, _)| !known.contains(&name.as_str())) {
            let hint = self.report.hint(name, &known);
            self.report.error(name.span, format!("no parameter {}{hint}", name.value));
        }
        let content = RecipeContent {
            name: value(&section.name).unwrap_or_default(),
            priority: value(&section.priority).unwrap_or(RecipePriority::Normal),
            values: each(&section.values)
                .map(|(name, value)| (name.value.clone(), value.value.clone()))
                .collect(),
        };
        let id = u64::from(value(&section.id)?);
        // One that new limits or a new parameter would flag must not keep the plant from starting.
        for (field, why) in book.problems(id, &content, RecordField::bounds) {
            self.report.warn(section.span, format!("{field}: {why}"));
        }
        if book.initial.iter().any(|(other, _)| *other == id) {
            self.report.error(section.span, format!("there is a recipe {id} already"));
        }
        Some((id, content))
    }

    pub(super) fn delays(
        &mut self,
        section: &At<Box<DelaysSection>>,
        names: &Names,
        rings: &[Option<Ring>],
    ) -> Option<DelayRules> {
        if !section.keys.has("when") {
            section.keys.forbid(&["min_duration"], "goes with when", self.report);
        }
        let stopped = section.when.as_ref().map(|text| self.condition("delays.stopped".to_owned(), text));
        let count = self.memory("delays.count".to_owned(), section.span, Value::Number(0.0));
        let ring = section.ring.as_ref().map(|key| {
            let index = names.find(key, self.report)?;
            let moment = |name| {
                (name, true, RecordField::is_moment as fn(&RecordField) -> bool, "a DTL or DATE_AND_TIME")
            };
            let wanted =
                [moment("start"), moment("end"), ("reason", false, RecordField::is_whole, "a whole number")];
            self.expect_fields(key, &rings[index].as_ref()?.layout.fields, &wanted);
            Some(index)
        });
        Some(DelayRules {
            ring: ring.map_or(Some(None), |found| found.map(Some))?,
            stopped,
            min_duration: value(&section.min_duration).unwrap_or_default(),
            reasons: each(&section.reasons).map(|reason| reason.trim().to_owned()).collect(),
            count,
        })
    }
}

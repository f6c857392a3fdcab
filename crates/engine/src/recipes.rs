//! The recipes as they are now, their limits, and changes to both. Older versions are only on disk.

mod sending;

use std::{
    collections::{BTreeMap, HashMap, HashSet},
    sync::Arc,
};

use farwatch_plant::{Plant, RecipeBook, RecipeContent, RecordField, Role, Value};
pub(crate) use sending::Prepared;

use crate::{
    Actor, Engine, Memo, Recipe, RecipeSending, RecipeUsed, Record, Rejection, RejectionCause, RequestId,
    storage::Then,
};

#[derive(Clone, Debug, PartialEq)]
pub struct RecipeEdit {
    /// `None` takes the next that has never been used.
    pub id: Option<u64>,
    /// The version that was edited. `None` for a new recipe.
    pub version: Option<u64>,
    pub content: RecipeContent,
}

#[derive(Clone, Debug, PartialEq)]
pub enum RecipeChange {
    /// All or none. It is answered with the id of the first.
    Save(Vec<RecipeEdit>),
    Delete {
        id: u64,
        version: u64,
    },
    Limits {
        parameter: String,
        limits: [f64; 2],
    },
    /// Only if it is still at that version.
    Send {
        id: u64,
        version: u64,
    },
}

#[derive(Debug)]
pub struct RecipeView {
    pub recipe: Recipe,
    /// The name of each field that keeps it from being sent, and why.
    pub problems: Vec<(String, String)>,
}

/// Cheap to copy, so that searching it holds up no polling.
#[derive(Clone, Debug, Default)]
pub struct Recipes {
    /// The latest version under each id, deleted ones too.
    all: Arc<BTreeMap<u64, Arc<RecipeView>>>,
    /// Those that an admin has set.
    limits: BTreeMap<String, [f64; 2]>,
    /// The ids in the PLC's list, in order.
    pub listed: Vec<u64>,
    pub flagged: usize,
    pub last_sending: Option<RecipeSending>,
}

/// By id: the version that the PLC was last given.
pub(crate) type SentRecipes = HashMap<u64, RecipeUsed>;

impl Recipes {
    pub fn get(&self, id: u64) -> Option<&Arc<RecipeView>> {
        self.all.get(&id).filter(|view| !view.recipe.is_deleted)
    }

    /// By priority, and then by id.
    pub fn sorted(&self) -> Vec<&RecipeView> {
        let mut all: Vec<_> =
            self.all.values().map(Arc::as_ref).filter(|view| !view.recipe.is_deleted).collect();
        all.sort_by_key(|view| view.recipe.content.priority);
        all
    }

    /// An admin's limits count only within those of the plant file.
    pub fn limits_of(&self, field: &RecordField) -> Option<[f64; 2]> {
        let [least, most] = field.bounds()?;
        Some(
            self.limits
                .get(&field.name)
                .map_or([least, most], |limits| limits.map(|end| end.clamp(least, most))),
        )
    }

    pub fn problems(&self, book: &RecipeBook, id: u64, content: &RecipeContent) -> Vec<(String, String)> {
        book.problems(id, content, |field| self.limits_of(field))
    }

    /// Those above the highest so far, and then the gaps below it. None was ever used.
    pub fn free_ids(&self, book: &RecipeBook) -> impl Iterator<Item = u64> {
        let highest = self.all.last_key_value().map_or(0, |(last, _)| *last).min(book.max_id());
        (highest + 1..=book.max_id()).chain(1..highest).filter(|id| !self.all.contains_key(id))
    }

    pub fn was_deleted(&self, id: u64) -> bool {
        self.all.get(&id).is_some_and(|view| view.recipe.is_deleted)
    }

    fn put(&mut self, book: &RecipeBook, recipe: Recipe) {
        let problems = self.problems(book, recipe.id, &recipe.content);
        Arc::make_mut(&mut self.all).insert(recipe.id, Arc::new(RecipeView { recipe, problems }));
    }

    /// The recipe that someone had before them, if nobody has changed it since.
    fn as_seen(&self, id: u64, version: u64) -> Result<&Recipe, Rejection> {
        let recipe = &self
            .all
            .get(&id)
            .ok_or_else(|| RejectionCause::Value.because(format!("there is no recipe {id}")))?
            .recipe;
        let what = if recipe.is_deleted { "deleted" } else { "changed" };
        let conflict = || {
            RejectionCause::Conflict
                .because(format!("{} has {what} recipe {id} since version {version}", recipe.by))
        };
        Some(recipe).filter(|recipe| recipe.version == version && !recipe.is_deleted).ok_or_else(conflict)
    }
}

pub(crate) fn in_words(problems: &[(String, String)]) -> String {
    problems.iter().map(|(field, why)| format!("{field}: {why}")).collect::<Vec<_>>().join("; ")
}

impl Engine {
    pub fn recipes(&self) -> &Recipes {
        &self.recipes
    }

    pub(crate) fn restore_recipes(&mut self, saved: Vec<Recipe>, memos: &[Memo]) {
        let plant = self.plant.clone();
        let Some(book) = &plant.level2.recipes else { return };
        for memo in memos.iter().cloned() {
            match memo {
                Memo::RecipeLimits { parameter, limits } => _ = self.recipes.limits.insert(parameter, limits),
                Memo::RecipeSent(recipe) => _ = self.sent_recipes.insert(recipe.id, recipe),
                Memo::RecipeSending(sending) => self.recipes.last_sending = Some(sending),
                _ => {}
            }
        }
        for (id, content) in book.initial.iter().filter(|_| saved.is_empty()) {
            self.store_recipe(book, *id, content.clone(), "plant file", false);
        }
        saved.into_iter().for_each(|recipe| self.recipes.put(book, recipe));
        self.recipes_changed(&plant, book);
    }

    fn recipes_changed(&mut self, plant: &Plant, book: &RecipeBook) {
        let (sorted, room) =
            (self.recipes.sorted(), book.list.map_or(0, |list| plant.level2.buffers[list].layout.records));
        let flagged = sorted.iter().filter(|view| !view.problems.is_empty()).count();
        self.recipes.listed = sorted
            .iter()
            .map(|view| view.recipe.id)
            .filter(|id| *id <= book.max_id())
            .take(room as usize)
            .collect();
        self.recipes.flagged = flagged;
        self.show(book.flagged, flagged as f64);
    }

    /// Defaults are written out, so that a version says what it sent whatever the plant file says later.
    fn store_recipe(
        &mut self,
        book: &RecipeBook,
        id: u64,
        mut content: RecipeContent,
        by: &str,
        is_deleted: bool,
    ) {
        for (name, default) in
            book.parameters.iter().filter_map(|field| Some((&field.name, field.default.as_ref()?)))
        {
            content.values.entry(name.clone()).or_insert_with(|| default.clone());
        }
        if is_deleted || self.recipes.get(id).is_none_or(|view| view.recipe.content != content) {
            let version = self.recipes.all.get(&id).map_or(1, |view| view.recipe.version + 1);
            let recipe =
                Recipe { id, version, changed: self.now.wall, by: by.to_owned(), is_deleted, content };
            self.storage.record(Record::Recipe(recipe.clone()));
            self.recipes.put(book, recipe);
        }
    }

    pub(crate) fn change_recipes(&mut self, request: RequestId, change: RecipeChange, actor: Actor) {
        let plant = self.plant.clone();
        let Some(book) = &plant.level2.recipes else {
            return self.answer(request, Err(RejectionCause::Value.because("this plant has no recipes")));
        };
        let may = |role, what| actor.needs(role, what).and_then(|()| self.storage.check());
        let result = match change {
            RecipeChange::Send { id, version } => match self.recipes.as_seen(id, version) {
                Ok(_) => return self.request_write(request, book.send, Value::Number(id as f64), actor),
                Err(why) => Err(why),
            },
            RecipeChange::Save(edits) => may(Role::Operator, "changing recipes")
                .and_then(|()| self.save_recipes(book, edits, &actor.name)),
            RecipeChange::Delete { id, version } => {
                let content = may(Role::Operator, "deleting a recipe")
                    .and_then(|()| Ok(self.recipes.as_seen(id, version)?.content.clone()));
                content.map(|content| self.store_recipe(book, id, content, &actor.name, true)).map(|()| None)
            }
            RecipeChange::Limits { parameter, limits } => {
                let may = may(Role::Admin, "setting limits");
                self.set_limits(book, parameter, limits, &actor, may).map(|()| None)
            }
        };
        self.recipes_changed(&plant, book);
        self.storage.hurry();
        self.storage.then(match result {
            Ok(id) => Then::Confirm(request, id),
            Err(why) => Then::Answer(request, Err(why)),
        });
    }

    fn save_recipes(
        &mut self,
        book: &RecipeBook,
        edits: Vec<RecipeEdit>,
        by: &str,
    ) -> Result<Option<u64>, Rejection> {
        let given: HashSet<_> = edits.iter().filter_map(|edit| edit.id).collect();
        let mut free = self.recipes.free_ids(book).filter(|id| !given.contains(id));
        let mut checked = Vec::new();
        for RecipeEdit { id, version, mut content } in edits {
            let id = id.or_else(|| free.next()).ok_or_else(|| {
                RejectionCause::Value.because("every id has been used; give it that of a deleted recipe")
            })?;
            if let Some(name) =
                content.values.keys().find(|name| book.parameters.iter().all(|field| field.name != **name))
            {
                return Err(RejectionCause::Value.because(format!("recipes have no parameter {name}")));
            }
            match version {
                // What is not given stays, and so does the value of a parameter that has left the plant file.
                Some(version) => {
                    self.recipes.as_seen(id, version)?.content.values.iter().for_each(|(name, value)| {
                        content.values.entry(name.clone()).or_insert_with(|| value.clone());
                    })
                }
                None if self.recipes.get(id).is_some() => {
                    return Err(RejectionCause::Conflict.because(format!("there is a recipe {id} already")));
                }
                None => {}
            }
            content.name = content.name.trim().to_owned();
            match &self.recipes.problems(book, id, &content)[..] {
                [] => checked.push((id, content)),
                problems => return Err(RejectionCause::Value.because(in_words(problems))),
            }
        }
        drop(free);
        let first = checked.first().map(|(id, _)| *id);
        checked.into_iter().for_each(|(id, content)| self.store_recipe(book, id, content, by, false));
        Ok(first)
    }

    fn set_limits(
        &mut self,
        book: &RecipeBook,
        parameter: String,
        limits: [f64; 2],
        actor: &Actor,
        may: Result<(), Rejection>,
    ) -> Result<(), Rejection> {
        let (field, [low, high]) = (book.parameters.iter().find(|field| field.name == parameter), limits);
        let result = may.and(
            match field.and_then(RecordField::bounds) {
                None => Err(format!("recipes have no number named {parameter}")),
                Some(_) if low > high => Err("the minimum must not be above the maximum".to_owned()),
                Some([least, most]) if low < least || high > most => {
                    Err(format!("the plant file allows {parameter} only from {least} to {most}"))
                }
                Some(_) => Ok(()),
            }
            .map_err(|why| RejectionCause::Value.because(why)),
        );
        let show = |[low, high]: [f64; 2]| format!("{low} to {high}");
        let old = field.and_then(|field| self.recipes.limits_of(field)).map(show);
        self.audit((format!("recipes.{parameter}.limits"), old, show(limits)), actor, &result);
        result?;
        self.storage.record(Record::Remember(Memo::RecipeLimits { parameter: parameter.clone(), limits }));
        self.recipes.limits.insert(parameter, limits);
        self.recipes.all.clone().values().for_each(|view| self.recipes.put(book, view.recipe.clone()));
        Ok(())
    }
}

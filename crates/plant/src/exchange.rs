//! Whole records to and from a PLC, each between two counters, and what is built on them: recipes and delays.

use std::{collections::BTreeMap, time::Duration};

use serde::{Deserialize, Serialize};

use crate::{Plant, RecordField, Region, TagId, Value};

/// The values of a record or recipe, by field.
pub type Values = BTreeMap<String, Value>;

/// What rings and buffers share. Offsets count bytes from the start of `region`.
#[derive(Debug)]
pub struct Layout {
    pub name: String,
    pub description: Option<String>,
    pub device: usize,
    /// From the first counter to the end of the second.
    pub region: Region,
    /// 2 or 4.
    pub counter_size: u32,
    /// One more than the highest value of a counter.
    pub modulus: u64,
    pub first_record: u32,
    pub record_size: u32,
    pub records: u32,
    pub end_counter: u32,
    pub poll: Duration,
    pub fields: Vec<RecordField>,
    /// Text that says what is wrong, or is empty.
    pub fault: TagId,
}

impl Layout {
    pub fn field(&self, name: &str) -> Option<&RecordField> {
        self.fields.iter().find(|field| field.name == name)
    }

    pub fn first_counter(&self) -> Region {
        self.region.part(0, self.counter_size)
    }

    pub fn second_counter(&self) -> Region {
        self.region.part(self.end_counter, self.counter_size)
    }

    /// `first` counts from 0.
    pub fn slots(&self, first: u32, count: u32) -> Region {
        self.region.part(self.first_record + first * self.record_size, count * self.record_size)
    }

    pub fn counter_bytes(&self, counter: u64) -> Vec<u8> {
        counter.to_be_bytes()[8 - self.counter_size as usize..].to_vec()
    }

    /// One record. A field without a value is zero, or empty. The error names the field.
    pub fn encode(&self, value_of: impl Fn(&RecordField) -> Option<Value>) -> Result<Vec<u8>, String> {
        let mut record = vec![0; self.record_size as usize];
        for field in &self.fields {
            // Even an empty string has its header.
            if let Some(value) = value_of(field).or_else(|| field.length().map(|_| "".into())) {
                field.encode(&value, &mut record).map_err(|why| format!("{}: {why}", field.name))?;
            }
        }
        Ok(record)
    }
}

/// A counter, a pointer or a number of slots, from its bytes.
pub fn unsigned(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |number, byte| number << 8 | u64::from(*byte))
}

/// From the PLC. After its first counter come the pointer to the newest slot, and the number of slots.
#[derive(Debug)]
pub struct Ring {
    pub layout: Layout,
    /// Each names a field.
    pub id: Option<String>,
    pub time: Option<String>,
    pub recipe: Option<String>,
    pub recipe_version: Option<String>,
    /// How many records were ever taken, and lost; and the latest loss in words.
    pub count: TagId,
    pub lost: TagId,
    pub loss: TagId,
}

impl Ring {
    pub fn header(&self) -> Region {
        self.layout.region.part(0, self.layout.counter_size + 4)
    }
}

/// To the PLC.
#[derive(Debug)]
pub struct Buffer {
    pub layout: Layout,
    /// A hidden condition.
    pub write_if: Option<TagId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum RecipePriority {
    Main,
    Normal,
    Low,
}

impl RecipePriority {
    pub const ALL: [Self; 3] = [Self::Main, Self::Normal, Self::Low];

    pub fn name(self) -> &'static str {
        ["main", "normal", "low"][self as usize]
    }
}

/// What someone can change of a recipe.
#[derive(Clone, Debug, PartialEq)]
pub struct RecipeContent {
    pub name: String,
    pub priority: RecipePriority,
    pub values: Values,
}

#[derive(Debug)]
pub struct RecipeBook {
    pub buffer: usize,
    pub request: Option<usize>,
    pub list: Option<usize>,
    pub parameters: Vec<RecordField>,
    /// The fields that a recipe's id and name must fit, in its buffer and in the list.
    pub labels: Vec<RecordField>,
    pub initial: Vec<(u64, RecipeContent)>,
    /// Writing an id to it sends that recipe.
    pub send: TagId,
    /// Why the PLC's last request was turned down, or empty.
    pub refusal: TagId,
    pub flagged: TagId,
}

impl RecipeBook {
    /// The fields that Farwatch fills in itself.
    pub const OWN_FIELDS: [&str; 3] = ["id", "name", "version"];
    const MAX_NAME: usize = 100;

    pub fn name_length(&self) -> usize {
        self.labels.iter().filter_map(RecordField::length).fold(Self::MAX_NAME, usize::min)
    }

    pub fn max_id(&self) -> u64 {
        self.labels
            .iter()
            .filter_map(RecordField::bounds)
            .fold(u32::MAX.into(), |most, [_, high]| most.min(high as u64))
    }

    /// What keeps a recipe from being sent: the name of each field at fault, and why.
    pub fn problems(
        &self,
        id: u64,
        content: &RecipeContent,
        limits: impl Fn(&RecordField) -> Option<[f64; 2]>,
    ) -> Vec<(String, String)> {
        let mut problems = Vec::new();
        if !(1..=self.max_id()).contains(&id) {
            problems.push(("id".to_owned(), format!("it must be from 1 to {}", self.max_id())));
        }
        let name = content.name.as_str();
        let of_name = if name.is_empty()
            || name.chars().count() > self.name_length()
            || name.contains(char::is_control)
        {
            Some(format!("it must be one line of 1 to {} characters", self.name_length()))
        } else {
            self.labels
                .iter()
                .filter(|field| field.name == "name")
                .find_map(|field| field.check(&name.into(), None).err())
        };
        problems.extend(of_name.map(|why| ("name".to_owned(), why)));
        for field in &self.parameters {
            let value = content.values.get(&field.name).or(field.default.as_ref());
            let result = value
                .ok_or_else(|| "it has no value".to_owned())
                .and_then(|value| field.check(value, limits(field)));
            problems.extend(result.err().map(|why| (field.name.clone(), why)));
        }
        problems
    }
}

#[derive(Debug)]
pub struct DelayRules {
    pub ring: Option<usize>,
    /// The tag of the stop condition.
    pub stopped: Option<TagId>,
    pub min_duration: Duration,
    pub reasons: Vec<String>,
    /// How many delays were ever recorded.
    pub count: TagId,
}

impl DelayRules {
    /// The fields of its ring that are not shown as further columns.
    pub const OWN_FIELDS: [&str; 3] = ["start", "end", "reason"];
}

#[derive(Debug, Default)]
pub struct Level2 {
    pub rings: Vec<Ring>,
    pub buffers: Vec<Buffer>,
    pub recipes: Option<RecipeBook>,
    pub delays: Option<DelayRules>,
}

impl Plant {
    pub fn find_ring(&self, name: &str) -> Option<usize> {
        self.level2.rings.iter().position(|ring| ring.layout.name == name)
    }
}

impl Level2 {
    /// Whether a ring's records are kept as a log, and are not requests or delays.
    pub fn is_log(&self, ring: usize) -> bool {
        let others = [
            self.recipes.as_ref().and_then(|book| book.request),
            self.delays.as_ref().and_then(|rules| rules.ring),
        ];
        !others.contains(&Some(ring))
    }
}

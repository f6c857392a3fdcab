//! Recipes, production records and delays.

use farwatch_plant::{RecipeContent, Time, Values};
use serde::{Deserialize, Serialize};

/// One version of one recipe.
#[derive(Clone, Debug, PartialEq)]
pub struct Recipe {
    pub id: u64,
    /// Counts from 1, and goes on if the id is used again after a deletion.
    pub version: u64,
    pub changed: Time,
    pub by: String,
    pub is_deleted: bool,
    pub content: RecipeContent,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct RecipeUsed {
    pub id: u64,
    /// `None` if Farwatch never sent that recipe.
    pub version: Option<u64>,
    pub name: Option<String>,
}

/// One attempt to give the PLC a recipe.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct RecipeSending {
    pub time: Time,
    pub recipe: u64,
    pub version: Option<u64>,
    pub by: String,
    pub problem: Option<String>,
}

/// How far a ring has been read.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct RingPosition {
    pub ring: String,
    /// Where the records lay. If that has changed, `prints` mean nothing.
    pub shape: String,
    pub counter: u64,
    pub pointer: u64,
    /// Fingerprints of the last records, newest first.
    pub prints: Vec<u64>,
    /// Of a ring of requests: the minute in which it last had nothing more to give.
    pub seen: Option<Time>,
}

/// One record from a ring. A field that could not be read is left out.
#[derive(Clone, Debug, PartialEq)]
pub struct LogEntry {
    pub log: String,
    pub time: Time,
    /// The value of its id field.
    pub key: Option<String>,
    pub values: Values,
    pub recipe: Option<RecipeUsed>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum DelaySource {
    Plc,
    Condition,
    Manual,
}

#[derive(Clone, Debug, PartialEq)]
pub struct DelayEntry {
    pub id: u64,
    pub start: Time,
    /// `None` while the line still stands.
    pub end: Option<Time>,
    pub source: DelaySource,
    /// The value of its record's id field.
    pub key: Option<String>,
    pub reason: Option<u64>,
    pub comment: String,
    /// Who changed it last.
    pub by: Option<String>,
    /// Counts the changes that people made.
    pub version: u64,
    pub values: Values,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DelayEdit {
    pub reason: Option<u64>,
    pub comment: String,
    /// Start and end, for a manual one.
    pub times: Option<(Time, Time)>,
}

/// Each touches only its own columns, so that closing a delay and explaining it cannot undo each other.
#[derive(Clone, Debug, PartialEq)]
pub enum DelayUpdate {
    Add(DelayEntry),
    Start { id: u64, start: Time },
    End { id: u64, end: Time },
    Edit { id: u64, edit: DelayEdit, by: String },
    Delete(u64),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct DelayReason {
    pub id: u64,
    pub name: String,
    /// It is no longer offered, and stays on the delays that have it.
    pub is_retired: bool,
}

//! The simulated process.

use std::time::Duration;

use crate::{Formula, Kind, TagId, Value};

/// Its formulas read device tags by their ids; after the plant's last tag come
/// the time, and then the helper values.
#[derive(Debug)]
pub struct Simulation {
    pub speed: u32,
    /// The process moves in steps of this length.
    pub step: Duration,
    pub time: TagId,
    /// The names and types of the time and the helper values.
    pub helpers: Vec<(String, Kind)>,
    pub signals: Vec<Simulated>,
    pub rings: Vec<SimulatedRing>,
}

#[derive(Debug)]
pub struct Simulated {
    pub id: TagId,
    pub initial: Option<Value>,
    pub behaviour: Behaviour,
    pub limits: Option<[f64; 2]>,
}

#[derive(Debug)]
pub enum Behaviour {
    /// It changes only when it is written.
    Still,
    Formula(Formula),
    Rate {
        formula: Formula,
        per: Duration,
    },
}

/// What the simulated PLC writes to a ring by itself.
#[derive(Debug)]
pub struct SimulatedRing {
    pub ring: usize,
    pub when: Option<Formula>,
    pub values: Vec<(String, Formula)>,
}

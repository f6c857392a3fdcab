//! The keys of the simulated process.

use std::time::Duration;

use serde_json::{Value as Json, json};

use super::{
    links::ImpairmentSection,
    report::Report,
    shape::{At, Keys, Named, Shape, Whole, mismatch, section},
    tree::{Item, Node},
};
use crate::Value;

section! {
    SimulationSection, "a table" {
        /// How many times faster than real time it runs. Default 1.
        speed: Whole<1, 1000>,
        /// The process moves in steps of this length. Default: a fifth of the shortest poll, from "20ms" to "5s".
        step: Duration,
        /// Device tags, by full name in quotes, and helper values of your own. They are worked out in order.
        signals: Named<SimulatedSection>,
        /// What the simulated PLC writes to its rings.
        rings: Named<SimulatedRingSection>,
        /// How bad each Modbus link is.
        links: Named<ImpairmentSection>,
    }
}

section! {
    SimulatedSection, "a table such as { initial = 0 }" {
        /// The value at the start.
        initial: Value,
        /// The value, from other signals. `time` is the seconds since the start.
        formula: String,
        /// By how much the value changes in the time `per`.
        rate: String,
        /// Default "1s".
        per: Duration,
        /// The value stays between these.
        limits: [f64; 2],
    }
}

section! {
    SimulatedRingSection, "a table such as { when = \"done\", values = { weight = \"5\" } }" {
        /// A condition whose rising edge makes the simulated PLC write a record.
        when: String,
        /// Fields and formulas. A date and time takes seconds since the start, as `time` counts them.
        values: Named<String>,
    }
}

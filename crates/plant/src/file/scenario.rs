//! The keys of a scenario file.

use std::time::Duration;

use serde_json::{Value as Json, json};

use super::{
    control::Assignments,
    report::Report,
    shape::{At, Keys, Named, Shape, Whole, mismatch, section},
    tree::{Item, Node},
};
use crate::Value;

section! {
    ScenarioFile, "a scenario file" {
        /// Each starts with a fresh process and a fresh Farwatch.
        scenario: Vec<ScenarioSection>,
    }
}

section! {
    ScenarioSection, "a table under [[scenario]]" {
        /// What it proves.
        name: String,
        /// The date and time in the plant's zone, as "2026-03-29 01:30". Default: 2026-01-05 00:00 UTC, a Monday.
        starts: String,
        /// Conditions that are never false from start to end.
        always: Vec<String>,
        /// Conditions that are never true from start to end.
        never: Vec<String>,
        /// What happens, and what is expected, in order.
        timeline: Vec<MomentSection>,
    }
}

section! {
    MomentSection, "a table such as { at = \"5min\", expect = \"p1.running\" }" {
        /// First waits until this time since the start.
        at: Duration,
        /// First waits this long.
        after: Duration,
        /// Sets values in the simulated process. One that a formula works out is held until released.
        set: Assignments,
        /// Gives held values back to their formulas.
        release: Vec<String>,
        /// Starts faults, such as { cut = "radio" } or { broken = "p1" }.
        inject: Named<Vec<String>>,
        /// Ends every fault of these links, devices, blocks, tags or channels.
        repair: Vec<String>,
        /// Writes tags as an operator does.
        write: Assignments,
        /// The write, or what is done to an alarm, must be refused: true, or words that the refusal must hold.
        refused: Value,
        /// Acknowledges alarms.
        acknowledge: Vec<String>,
        /// Resets latched alarms.
        reset: Vec<String>,
        /// Shelves alarms, each for a time: { low = "1h" }. "0s" unshelves.
        shelve: Assignments,
        /// Takes alarms out of service.
        out_of_service: Vec<String>,
        /// Returns alarms to service.
        in_service: Vec<String>,
        /// Texts the plant, from the phone of `from`.
        send: String,
        /// A person, or a stranger's number.
        from: String,
        /// In place of `from`: letters where the sender's number would be, as a bank's messages have.
        from_name: String,
        /// This person, or this number, rings the plant.
        ring: String,
        /// Replaces the file in watched folders: { hmi = "Pump 1 fault\n" }.
        file: Assignments,
        /// The simulated PLC writes a record to these rings: { request = { id = 2 } }.
        record: Named<Assignments>,
        /// How many such records it writes at once. Default 1.
        times: Whole<1, 100_000>,
        /// These simulated PLCs restart, and so clear their rings and buffers.
        clear: Vec<String>,
        /// Sets the limits of recipes' parameters, as an admin does: { speed = [0, 40] }.
        limits: Named<[f64; 2]>,
        /// Cuts Farwatch's power for this long.
        restart: Duration,
        /// Conditions that must hold. process.NAME is a true value of the simulated process.
        expect: Vec<String>,
        /// Alarms whose cause must stand.
        alarm: Vec<String>,
        /// Alarms whose cause must not stand.
        no_alarm: Vec<String>,
        /// The states that alarms must be in: { low = "shelved" }.
        state: Assignments,
        /// Words of an SMS that must have been sent. Each SMS meets one such expectation.
        sms: String,
        /// Words of an SMS that must not have been sent, apart from those already expected. "" is any.
        no_sms: String,
        /// The person whom `sms` or `no_sms` is about.
        to: String,
        /// The channel that `sms` or `no_sms` is about, such as a mail server. Default: any modem.
        via: String,
        /// What is expected may take this long to come about.
        within: Duration,
        /// What is expected may take until this time since the start.
        by: Duration,
        /// What is expected must then last this long.
        r#for: Duration,
    }
}

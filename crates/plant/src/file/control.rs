//! The keys of control blocks.

use std::time::Duration;

use serde_json::{Value as Json, json};

use super::{
    alarms::BuiltInSection,
    report::Report,
    shape::{At, Choice, Keys, Named, Shape, choices, mismatch, section},
    tree::{Item, Node},
};
use crate::{Rotation, SafeState, Value};

section! {
    MotorSection, "a table such as [motors.NAME]" {
        /// Its former name. It keeps its mode, its hours and its history.
        was: Vec<String>,
        /// How its alarm names it.
        description: String,
        /// Lets its mode and reset be written by SMS.
        sms: bool,
        /// The writable tag that runs it. Without one, it is only watched.
        command: String,
        /// A condition: it reports running.
        running: String,
        /// A condition: it reports a fault, such as an overload trip.
        fault: String,
        /// A condition without which it is never commanded, in any mode.
        permit: String,
        /// A condition that runs it in auto mode. Leave it out for a member of a group.
        auto: String,
        /// A condition, such as a cabinet button, whose rising edge resets its fault.
        reset: String,
        /// Not running this long after a start is a fault. Default "10s"; never less than two polls.
        start_time: Duration,
        /// Running this long without a command is a fault. Default: start_time.
        stop_time: Duration,
        /// Automatic control lets it run at least this long.
        min_run: Duration,
        /// Automatic control lets it rest at least this long.
        min_rest: Duration,
        /// What automatic control does while an input is bad. Default "off".
        safe_state: SafeState,
        /// The running hours that it had before Farwatch counted.
        initial_hours: f64,
        /// Changes its alarm, NAME.fault.
        alarm: BuiltInSection,
    }
}

section! {
    ValveSection, "a table such as [valves.NAME]" {
        /// Its former name. It keeps its mode, its hours and its history.
        was: Vec<String>,
        /// How its alarm names it.
        description: String,
        /// Lets its mode and reset be written by SMS.
        sms: bool,
        /// The writable tag that opens it.
        command: String,
        /// The writable tag that closes it, if it has a second coil.
        close_command: String,
        /// A condition: its open limit switch.
        opened: String,
        /// A condition: its closed limit switch.
        closed: String,
        /// A condition: it reports a fault.
        fault: String,
        /// A condition without which it is never opened, in any mode.
        permit: String,
        /// A condition that opens it in auto mode. Leave it out for a member of a group.
        auto: String,
        /// A condition, such as a cabinet button, whose rising edge resets its fault.
        reset: String,
        /// Not in position after this long is a fault. Default "1min"; never less than two polls.
        travel_time: Duration,
        /// Automatic control leaves it open at least this long.
        min_run: Duration,
        /// Automatic control leaves it closed at least this long.
        min_rest: Duration,
        /// What automatic control does while an input is bad. Default "off", which is closed.
        safe_state: SafeState,
        /// The open hours that it had before Farwatch counted.
        initial_hours: f64,
        /// Changes its alarm, NAME.fault.
        alarm: BuiltInSection,
    }
}

section! {
    GroupSection, "a table such as [groups.NAME]" {
        /// Shown on the page.
        description: String,
        /// The names of motors or valves.
        members: Vec<String>,
        /// Which member goes first. Default "alternate".
        rotate: Rotation,
        /// Each stage that is active calls for one member.
        stages: Vec<StageSection>,
        /// What a stage does while its input is bad. Default "off".
        safe_state: SafeState,
    }
}

section! {
    StageSection, "a table such as { start = \"level > 300\", stop = \"level < 100\" }" {
        /// A condition that makes the stage active.
        start: String,
        /// A condition that ends it. It wins over start.
        stop: String,
    }
}

section! {
    PidSection, "a table such as [pids.NAME]" {
        /// Shown on the page.
        description: String,
        /// Lets its mode and manual output be written by SMS.
        sms: bool,
        /// The writable tag that it sets.
        output: String,
        /// The lowest and highest output. Default: the limits of that tag.
        limits: [f64; 2],
        /// How often it works. Default: the poll period of its input, or "1s".
        period: Duration,
        /// A condition. While it is false, the output in auto mode rests at its lower limit.
        enable: String,
        /// The output while an input is bad: a number, "hold", or "off" for the lower limit. Default "off".
        safe_state: Value,
        /// Several loops that take turns, in place of the keys below.
        loops: Vec<LoopSection>,
        /// The measured value, as a formula.
        input: String,
        /// A number, or a formula such as the name of a kept tag.
        setpoint: NumberOrFormula,
        /// The change of output for each unit of error.
        gain: f64,
        /// Without it there is no integral action.
        integral_time: Duration,
        /// Without it there is no derivative action.
        derivative_time: Duration,
        /// What more output does to the input. Default "raises".
        action: Action,
    }
}

section! {
    LoopSection, "a table such as [[pids.NAME.loops]]" {
        /// Shown on the page.
        name: String,
        /// A condition. The first loop whose condition holds is in control; the last needs none.
        when: String,
        /// The measured value, as a formula.
        input: String,
        /// A number, or a formula such as the name of a kept tag.
        setpoint: NumberOrFormula,
        /// The change of output for each unit of error.
        gain: f64,
        /// Without it there is no integral action.
        integral_time: Duration,
        /// Without it there is no derivative action.
        derivative_time: Duration,
        /// What more output does to the input. Default "raises".
        action: Action,
    }
}

section! {
    SequenceSection, "a table such as [sequences.NAME]" {
        /// How its alarms name it.
        description: String,
        /// Lets its commands be written by SMS.
        sms: bool,
        /// A condition whose rising edge starts it. An operator can always start it.
        start: String,
        /// Named conditions. Any one that is true, or bad, aborts it.
        abort: Named<String>,
        /// False forbids operators to bypass any permissive.
        bypass: bool,
        /// In order.
        steps: Vec<StepSection>,
        /// Changes the alarm NAME.aborted. Its priority and notify also serve the timeouts of steps.
        alarm: BuiltInSection,
    }
}

section! {
    StepSection, "a table such as [[sequences.NAME.steps]]" {
        /// Shown on the page, and part of the names of the step's tags.
        name: String,
        /// Named conditions that must all hold for the step to be entered.
        permissives: Named<String>,
        /// The names of the permissives that operators cannot bypass.
        no_bypass: Vec<String>,
        /// It stays in the step at least this long.
        min_time: Duration,
        /// Past this, it aborts with the step's timeout alarm.
        max_time: Duration,
        /// True aborts if a permissive is lost during the step.
        hold: bool,
        /// Tags, and their values during the step. At other times they are false or 0.
        outputs: Assignments,
        /// Changes its timeout alarm.
        alarm: BuiltInSection,
    }
}

section! {
    HeartbeatSection, "a table such as [heartbeats.NAME]" {
        /// Shown on the page.
        description: String,
        /// The writable tag in the station.
        tag: String,
        /// "set" writes 1 each time, "toggle" 1 and 0 in turn, "count" a rising number. Default "set".
        pattern: Pattern,
        /// Default: after each poll of the station.
        every: Duration,
    }
}

section! {
    CyclicWriteSection, "a table such as [cyclic_writes.NAME]" {
        /// Shown on the page.
        description: String,
        /// The writable tag in a device.
        tag: String,
        /// A number, or a formula. It is also written whenever it changes.
        value: NumberOrFormula,
        /// Default: after each poll of that device.
        every: Duration,
        /// What is written while the value is bad: a value, "off" for 0 or false, or "hold" for nothing. Default "off".
        safe_state: Value,
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Action {
    Raises,
    Lowers,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Pattern {
    Set,
    Toggle,
    Count,
}

choices! {
    SafeState, "safe state", [("off", Self::Off), ("on", Self::On), ("hold", Self::Hold)];
    Rotation, "rotation", [("alternate", Self::Alternate), ("least-hours", Self::LeastHours), ("none", Self::None)];
    Action, "action", [("raises", Self::Raises), ("lowers", Self::Lowers)];
    Pattern, "pattern", [("set", Self::Set), ("toggle", Self::Toggle), ("count", Self::Count)];
}

/// Reads as the text of a formula.
pub(crate) struct NumberOrFormula;

impl Shape for NumberOrFormula {
    type Read = String;

    fn read(node: &Node, report: &mut Report) -> Option<String> {
        Value::read(node, report).map(|value| value.to_string())
    }

    fn schema() -> Json {
        Value::schema()
    }
}

/// Tags and values. A name with a dot works with or without quotes.
pub(crate) struct Assignments;

impl Shape for Assignments {
    type Read = Vec<(At<String>, At<Value>)>;

    fn read(node: &Node, report: &mut Report) -> Option<Self::Read> {
        let Item::Table(table) = &node.item else {
            return mismatch(node, "a table such as { tag = true }", report);
        };
        let mut all = Vec::new();
        for (name, entry) in table {
            if let Item::Table(_) = entry.node.item {
                let prefix = |(inner, value): (At<String>, _)| {
                    (At { value: format!("{name}.{}", *inner), ..inner }, value)
                };
                all.extend(Self::read(&entry.node, report).into_iter().flatten().map(prefix));
            } else {
                all.extend(
                    Value::read_at(&entry.node, report)
                        .map(|value| (At { value: name.clone(), span: entry.key }, value)),
                );
            }
        }
        Some(all)
    }

    fn schema() -> Json {
        json!({ "type": "object" })
    }
}

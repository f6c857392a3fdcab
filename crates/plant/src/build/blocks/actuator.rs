//! Motors and valves.

use std::time::Duration;

use super::maker::{Maker, hidden};
use crate::{
    Actuator, Command, Kind, Latch, Logic, Value,
    build::value,
    file::{
        control::{MotorSection, ValveSection},
        shape::At,
    },
};

const CONTROL_KEYS: [&str; 9] = [
    "close_command",
    "permit",
    "auto",
    "start_time",
    "stop_time",
    "travel_time",
    "min_run",
    "min_rest",
    "safe_state",
];
const START_TIME: Duration = Duration::from_secs(10);
const TRAVEL_TIME: Duration = Duration::from_secs(60);

pub(super) fn motor(section: MotorSection, maker: &mut Maker<'_>) -> Option<Logic> {
    if !section.keys.has("running") {
        section.keys.forbid(&["start_time", "stop_time"], "needs running = \"the feedback\"", maker.report);
    }
    build(section, false, maker).map(Logic::Actuator)
}

/// A valve is a motor with other words, a second limit switch and perhaps a second coil.
pub(super) fn valve(section: ValveSection, maker: &mut Maker<'_>) -> Option<Logic> {
    let ValveSection { keys, description, command, fault, permit, auto, reset, .. } = section;
    let ValveSection { min_run, min_rest, safe_state, initial_hours, alarm, sms, .. } = section;
    if !keys.has("opened") && !keys.has("closed") {
        keys.forbid(&["travel_time"], "needs opened or closed, the limit switches", maker.report);
    }
    let travel_time = section.travel_time.or(maker.implied(TRAVEL_TIME));
    let (running, start_time, stop_time) = (section.opened, travel_time, travel_time);
    let common = MotorSection {
        keys,
        was: None,
        description,
        command,
        running,
        fault,
        permit,
        auto,
        reset,
        start_time,
        stop_time,
        min_run,
        min_rest,
        safe_state,
        initial_hours,
        alarm,
        sms,
    };
    let off_feedback = maker.condition("closed", &section.closed);
    let close_command = section.close_command.as_ref().and_then(|name| maker.drive(name, Some(Kind::Bool)));
    let valve = Actuator { off_feedback, close_command, ..build(common, true, maker)? };
    if let Some((name, _)) =
        section.close_command.zip(close_command).filter(|_| close_command == valve.command)
    {
        maker.report.error(name.span, "this must be another tag than command");
    }
    Some(Logic::Actuator(valve))
}

fn build(section: MotorSection, is_valve: bool, maker: &mut Maker<'_>) -> Option<Actuator> {
    let keys = &section.keys;
    let is_watched = !keys.has("command") && !keys.has_unknown;
    keys.require(
        &["command", "running", "opened"],
        "this needs command = \"the tag that switches it\"",
        maker.report,
    );
    if is_watched {
        keys.forbid(&CONTROL_KEYS, "needs command = \"the tag that switches it\"", maker.report);
    }
    if let Some(At { span, .. }) = section.initial_hours.filter(|hours| hours.value < 0.0) {
        maker.report.error(span, "hours cannot be negative");
    }
    let mode =
        if is_watched { maker.memory(hidden("mode"), "auto".into()) } else { maker.mode(&Actuator::MODES) };
    let state = maker.status("state", Kind::Text);
    let is_on = maker.status(if is_valve { "open" } else { "running" }, Kind::Bool);
    let (faulted, fault) = (maker.status("faulted", Kind::Bool), maker.memory("fault", Kind::Text.off()));
    let (reset, trip) = (maker.command("reset", Command::Reset), maker.condition("fault", &section.fault));
    let hours = maker.memory("hours", Value::Number(value(&section.initial_hours).unwrap_or(0.0)));
    maker.measure(hours, "h", 2);
    maker.section(hours).deadband = maker.implied(0.1);
    let text = format!("{} fault: {{{}.fault}}.", maker.label(&section.description), maker.name);
    maker.alarm("fault", "faulted", text, Latch::Block { reset, trip }, &[&section.alarm]);
    let start_time = value(&section.start_time).unwrap_or(START_TIME);
    Some(Actuator {
        is_valve,
        close_command: None,
        on_feedback: maker.condition("running", &section.running),
        off_feedback: None,
        external_fault: trip,
        permit: maker.condition("permit", &section.permit),
        auto: maker.condition("auto", &section.auto),
        group: None,
        sequence_states: Vec::new(),
        reset_signal: maker.condition("reset", &section.reset),
        start_time,
        stop_time: value(&section.stop_time).unwrap_or(start_time),
        min_run: value(&section.min_run).unwrap_or_default(),
        min_rest: value(&section.min_rest).unwrap_or_default(),
        feedback_period: Duration::ZERO,
        safe_state: value(&section.safe_state).unwrap_or_default(),
        mode,
        state,
        is_on,
        commanded: maker.memory(hidden("commanded"), Value::Bool(false)),
        faulted,
        fault,
        hours,
        starts: maker.memory("starts", Value::Number(0.0)),
        command: if is_watched {
            None
        } else {
            Some(maker.drive(section.command.as_ref()?, Some(Kind::Bool))?)
        },
    })
}

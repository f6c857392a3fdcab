//! PID controllers.

use super::maker::{Maker, hidden};
use crate::{
    Kind, Logic, Loop, Pid, Value,
    build::{at_least_shortest, limits, value},
    file::control::{Action, LoopSection, PidSection},
};

const LOOP_KEYS: [&str; 6] = ["input", "setpoint", "gain", "integral_time", "derivative_time", "action"];

pub(super) fn build(section: PidSection, maker: &mut Maker<'_>) -> Option<Logic> {
    let PidSection { keys, input, setpoint, gain, integral_time, derivative_time, action, .. } = section;
    keys.require(&["output"], "this PID needs output = \"the tag that it sets\"", maker.report);
    let (span, has_limits) = (keys.section, keys.has("limits"));
    let sections = if keys.has("loops") {
        keys.forbid(&LOOP_KEYS, "goes in each of the loops", maker.report);
        section.loops.into_iter().flat_map(|loops| loops.value).map(|one| *one.value).collect()
    } else {
        vec![LoopSection {
            keys,
            name: None,
            when: None,
            input,
            setpoint,
            gain,
            integral_time,
            derivative_time,
            action,
        }]
    };
    let loops: Vec<_> =
        (1..).zip(&sections).map(|(number, one)| one_loop(one, number, sections.len(), maker)).collect();
    if loops.is_empty() {
        maker.report.error(span, "this PID needs at least one loop");
    }
    let enable = maker.condition("enable", &section.enable);
    let target = maker.drive(section.output.as_ref()?, Some(Kind::Number))?;
    let Some([low, high]) = limits(&section.limits, maker.report).or(maker.limits_of(target)) else {
        if !has_limits {
            maker.report.error(span, "this PID needs limits = [lowest, highest] for its output");
        }
        return None;
    };
    for end in [low, high] {
        maker.check_fits(target, &Value::Number(end), section.limits.map_or(span, |limits| limits.span));
    }
    let safe_output = match section.safe_state.as_ref().map(|safe| (&safe.value, safe.span)) {
        None => Some(low),
        Some((Value::Text(word), _)) if matches!(&**word, "off" | "hold") => {
            (&**word == "off").then_some(low)
        }
        Some((Value::Number(number), _)) if (low..=high).contains(number) => Some(*number),
        Some((_, span)) => {
            maker
                .report
                .error(span, format!("this must be \"off\", \"hold\" or a number from {low} to {high}"));
            None
        }
    };
    let mode = maker.mode(&["auto", "manual"]);
    let output =
        maker.setting("output", Value::Number(low), Some(format!("{}.mode == 'manual'", maker.name)));
    let (unit, decimals) = (maker.draft(target).section.unit.clone(), maker.draft(target).section.decimals);
    let limits = maker.implied([low, high]);
    let own = maker.section(output);
    (own.unit, own.decimals, own.limits) = (unit, decimals, limits);
    Some(Logic::Pid(Pid {
        target,
        limits: [low, high],
        period: at_least_shortest(&section.period, maker.report).unwrap_or_default(),
        enable,
        safe_output,
        mode,
        output,
        input: maker.status("input", Kind::Number),
        setpoint: maker.status("setpoint", Kind::Number),
        active_loop: maker.status("loop", Kind::Text),
        loops: loops.into_iter().collect::<Option<_>>()?,
    }))
}

fn one_loop(section: &LoopSection, number: usize, count: usize, maker: &mut Maker<'_>) -> Option<Loop> {
    let keys = &section.keys;
    keys.require(&["input"], "this needs input = \"the measured tag\"", maker.report);
    keys.require(&["setpoint"], "this needs a setpoint", maker.report);
    keys.require(&["gain"], "this needs a gain", maker.report);
    if number < count {
        keys.require(&["when"], "every loop but the last needs when = \"a condition\"", maker.report);
    }
    if let Some(gain) = section.gain.filter(|gain| gain.value <= 0.0) {
        maker.report.error(gain.span, "the gain must be above 0; to reverse it, write action = \"lowers\"");
    }
    let when = maker.condition(&format!("when{number}"), &section.when);
    let input = maker.input(hidden(format!("input{number}")), &section.input, Kind::Number);
    let setpoint = maker.input(hidden(format!("setpoint{number}")), &section.setpoint, Kind::Number);
    let sign = if value(&section.action) == Some(Action::Lowers) { -1.0 } else { 1.0 };
    Some(Loop {
        name: value(&section.name).or(value(&section.input))?,
        when,
        integral_time: at_least_shortest(&section.integral_time, maker.report),
        derivative_time: value(&section.derivative_time).unwrap_or_default(),
        input: input?,
        setpoint: setpoint?,
        gain: sign * value(&section.gain)?,
    })
}

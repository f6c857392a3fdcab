//! Nothing keeps a stop from going out.

use super::{
    control::{Plc, STATION},
    *,
};

const PUMP: &str = "[motors.pump]\ncommand = 's.pump'\nauto = 'true'\npermit = 's.level > 50'\n";

/// Register 1 has bits that are only written, and register 2 has more.
fn write_only(pump_keys: &str) -> String {
    let bit = |name: &str, address: &str, keys: &str| {
        format!("tags.{name} = {{ address = 'hr:{address}', writable = true, read = false {keys} }}\n")
    };
    let bits = [("open1", "1.1"), ("open2", "1.2"), ("close1", "2.0"), ("close2", "2.1"), ("beat", "2.2")];
    let device = STATION.split("tags.p1").next().unwrap();
    format!(
        "{device}{}{}",
        bit("pump", "1.0", pump_keys),
        bits.map(|(name, address)| bit(name, address, "")).concat()
    )
}

fn others(unused: &[&str]) -> String {
    unused.iter().map(|tag| format!("[cyclic_writes.{tag}]\ntag = 's.{tag}'\nvalue = false\n")).collect()
}

#[test]
fn valves_that_wait_for_each_others_registers_do_not_hold_up_a_stop() {
    let valves = "[valves]\nv1 = { command = 's.open1', close_command = 's.close1', auto = 'true' }\n\
                  v2 = { command = 's.open2', close_command = 's.close2', auto = 'false' }\n";
    let (mut bench, mut plc) =
        (Bench::new(&format!("{}{PUMP}{valves}{}", write_only(""), others(&["beat"]))), Plc::default());
    plc.run(&mut bench, 60, 2);
    assert_eq!(plc.registers[1..3], [0b011, 0b010]);
    plc.is_down = true;
    plc.run(&mut bench, 60, 1);
    (plc.is_down, plc.writes) = (false, vec![]);
    plc.run(&mut bench, 10, 1);
    assert_eq!(plc.registers[1..3], [0b010, 0b010]);
    assert!(
        plc.writes.iter().all(|(address, word, _)| *address != 1 || word & 0b010 != 0),
        "the open valve stays open"
    );
}

#[test]
fn a_bit_that_is_undecided_does_not_freeze_its_register() {
    let undecided = "[cyclic_writes.held]\ntag = 's.open1'\nvalue = 'a.level > 0'\nsafe_state = 'hold'\n\
                     [motors.waiting]\ncommand = 's.open2'\npermit = 'a.level > 0'\n";
    let plant = format!("{}{PUMP}{undecided}{}", write_only(""), others(&["close1", "close2", "beat"]));
    let (mut bench, mut plc) = (Bench::new(&plant), Plc::default());
    plc.run(&mut bench, 60, 16);
    assert_eq!(plc.registers[1], 0b001);
    plc.run(bench.level(1.0), 60, 1);
    plc.run(bench.poll(Sample::bad("dead")), 10, 1);
    assert_eq!(plc.registers[1], 0b010);
}

#[test]
fn an_interlock_refuses_a_start_but_never_a_stop() {
    let rest = others(&["open1", "open2", "close1", "close2", "beat"]);
    let plant = format!("{}{PUMP}{rest}", write_only(", write_if = 's.level > 70'"));
    let (mut bench, mut plc) = (Bench::new(&plant), Plc::default());
    for (level, word) in [(60, 0), (80, 1), (10, 0)] {
        plc.run(&mut bench, level, 2);
        assert_eq!(plc.registers[1], word, "{level}");
    }
}

#[test]
fn an_output_that_gets_no_answer_starves_no_other() {
    let plant = format!(
        "{STATION}[cyclic_writes.c]\ntag = 's.up'\nvalue = 0\n[sequences.q]\nstart = 's.level > 5'\nabort.low = 's.level < 2'\nsteps = {{ min_time = '1h', outputs.s.down = 1 }}"
    );
    let (mut bench, mut plc) = (Bench::new(&plant), Plc { deaf_at: Some(2), ..Plc::default() });
    for (level, word) in [(3, 0), (9, 1), (0, 0)] {
        plc.run(&mut bench, level, 2);
        assert_eq!(plc.registers[3], word, "{level}");
    }
}

#[test]
fn a_start_that_waits_for_the_link_is_withdrawn_with_its_permit() {
    let (mut bench, mut plc) = (
        Bench::new(&format!(
            "{STATION}[motors.p1]\ncommand = 's.p1'\nauto = 'true'\npermit = 'a.level > 50'"
        )),
        Plc::default(),
    );
    plc.run(bench.level(0.0), 0, 1);
    bench.level(60.0).level(0.0);
    let [Effect::Write { write, .. }, Effect::Withdraw { id, .. }] = &std::mem::take(&mut bench.effects)[..]
    else {
        panic!()
    };
    assert_eq!(write.id, *id);
    plc.serve(
        bench.send(Event::Written { id: *id, result: Err(RejectionCause::Timeout.because("expired")) }),
    );
    assert_eq!(plc.writes, [(1, 0, 1)]);
}

#[test]
fn a_value_that_is_rounded_inward_at_its_limit_counts_as_held() {
    let station =
        STATION.replace("\"hr:2\", writable = true", "\"hr:2\", writable = true, limits = [0, 50.5]");
    let steps = "steps = { min_time = '1h', outputs.s.up = 50.5 }";
    let (mut bench, mut plc) =
        (Bench::new(&format!("{station}[sequences.q]\nstart = 's.level > 5'\n{steps}")), Plc::default());
    plc.run(&mut bench, 0, 1);
    plc.run(&mut bench, 9, 20);
    assert_eq!((&plc.writes[..], bench.alarms().as_str()), (&[(2, 50, 0xFFFF)][..], ""));
    plc.registers[2] = 51;
    plc.run(&mut bench, 9, 1);
    assert_eq!(plc.registers[2], 50, "a reading just past the limit is not the wanted value");
}

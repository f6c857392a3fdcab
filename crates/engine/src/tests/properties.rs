//! Random inputs, link losses, mode changes and restarts.

use proptest::{collection::vec, prelude::*};

use super::{
    control::{Plc, STATION},
    *,
};

const BLOCKS: &str = r#"
[motors]
p1 = { command = "s.p1", permit = "s.level > 50", min_run = "20s", safe_state = "on" }
p2 = { command = "s.p2", permit = "s.level > 50 and a.level < 90", min_run = "20s", safe_state = "hold" }
[groups.g]
members = ["p1", "p2"]
safe_state = "on"
stages = [{ start = "a.level < 60", stop = "a.level > 80" }, { start = "a.level < 30", stop = "a.level > 50" }]
[sequences.q]
start = "a.level > 40"
abort = { empty = "s.level < 5" }
steps = [
  { name = "one", outputs = { "s.up" = 1 }, min_time = "1s" },
  { name = "two", permissives = { high = "s.level > 30" }, max_time = "20s" },
  { name = "three", permissives = { low = "a.level < 70" }, hold = true, outputs = { "s.down" = 1 }, min_time = "5s" },
]
"#;

#[derive(Clone, Debug)]
enum Happening {
    Wait(u8),
    Tower(Option<u8>),
    Station(u8),
    Link(bool),
    StationLosesOutputs,
    Write(&'static str, Value),
    Restart,
}

fn happening() -> impl Strategy<Value = Happening> {
    let pick = |words: &[&'static str]| prop::sample::select(words.to_vec());
    let commands = ["q.start", "q.suspend", "q.resume", "q.abort", "q.reset", "q.two.bypass.high"];
    prop_oneof![
        4 => (0..8u8).prop_map(Happening::Wait),
        4 => prop::option::weighted(0.85, 0..100u8).prop_map(Happening::Tower),
        6 => (0..120u8).prop_map(Happening::Station),
        2 => prop::bool::weighted(0.3).prop_map(Happening::Link),
        1 => Just(Happening::StationLosesOutputs),
        3 => (pick(&["p1.mode", "p2.mode"]), pick(&["auto", "on", "off"])).prop_map(|(tag, mode)| Happening::Write(tag, mode.into())),
        3 => pick(&commands).prop_map(|tag| Happening::Write(tag, true.into())),
        1 => Just(Happening::Restart),
    ]
}

/// Calls `check` after each happening, with the writes that it caused.
fn play(happenings: Vec<Happening>, is_read: bool, mut check: impl FnMut(&Bench, &Plc, bool)) {
    let plant = format!(
        "{}{BLOCKS}",
        STATION.replace("writable = true", &format!("writable = true, read = {is_read}"))
    );
    let (mut bench, mut plc) = (Bench::new(&plant), Plc::default());
    for happening in happenings {
        let has_polled = matches!(happening, Happening::Station(_)) && !plc.is_down;
        match happening {
            Happening::Wait(seconds) => {
                bench.wait(seconds.into());
            }
            Happening::Tower(level) => {
                bench.poll(level.map_or(Sample::bad("dead"), |level| number(level.into())));
            }
            Happening::Station(level) => {
                plc.registers[0] = level.into();
                plc.poll(&mut bench);
            }
            Happening::Link(is_down) => plc.is_down = is_down,
            Happening::StationLosesOutputs => plc.registers[1..].fill(0),
            Happening::Write(tag, value) => {
                bench.write(tag, value, Role::Operator);
            }
            Happening::Restart => bench = bench.restart(&plant),
        }
        plc.writes.clear();
        plc.serve(&mut bench);
        check(&bench, &plc, has_polled);
    }
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(100))]

    #[test]
    fn a_motor_is_never_commanded_without_its_permit(happenings in vec(happening(), 0..120), is_read: bool) {
        play(happenings, is_read, |bench, plc, has_polled| {
            let level = |name| bench.sample(name).value().and_then(Value::as_number);
            let wet = level("s.level").is_some_and(|level| level > 50.0);
            let tower = level("a.level").is_some_and(|level| level < 90.0);
            let permitted = u16::from(wet) | u16::from(wet && tower) << 1;
            let mut commands = plc.writes.iter().filter(|(address, ..)| *address == 1);
            assert!(commands.all(|(_, word, mask)| word & mask & !permitted == 0), "{:?}", plc.writes);
            // And what runs without it has been stopped, unless the permit has yet to be read after a start.
            if has_polled && !bench.sample("a.level").is_unread() {
                assert_eq!(plc.registers[1] & !permitted, 0);
            }
        });
    }

    #[test]
    fn a_sequence_never_has_two_active_steps(happenings in vec(happening(), 0..120), is_read: bool) {
        play(happenings, is_read, |bench, plc, _| {
            let is_active = |step: &&str| bench.sample(&format!("q.{step}.active")).as_bool() == Some(true);
            let active: Vec<_> = (1..).zip(["one", "two", "three"]).filter(|(_, step)| is_active(step)).collect();
            let is_running = bench.sample("q.state") == Sample::Good("running".into());
            assert_eq!(active.len(), usize::from(is_running));
            assert!(active.iter().all(|(step, _)| bench.sample("q.step") == number(f64::from(*step))));
            assert_ne!(plc.registers[2..], [1, 1], "the outputs of two steps are on together");
        });
    }
}

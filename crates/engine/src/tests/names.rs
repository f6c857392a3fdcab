//! No edit of a name starts a motor, whether it is applied by a restart or by a reload.

use super::*;

const WAYS: [fn(Bench, &str) -> Bench; 2] = [Bench::restart, Bench::reload];

fn plant(blocks: &str) -> String {
    let outputs = ["x", "y", "z"].map(|name| format!("{name} = {{ initial = false, writable = true }}\n"));
    format!("[tags]\n{}{blocks}", outputs.concat())
}

fn started(blocks: &str, motor: &str, mode: &str) -> Bench {
    let mut bench = Bench::new(&plant(blocks));
    assert_eq!(bench.write(&format!("{motor}.mode"), mode.into(), Role::Operator).answers(), [Ok(())]);
    bench
}

#[test]
fn a_motor_that_comes_back_is_off_if_it_was_and_never_on_by_hand() {
    const P1: &str = "[motors.p1]\ncommand = 'x'";
    for (way, change) in WAYS.into_iter().enumerate() {
        for (back, name) in [(P1, "p1"), ("[motors.pump]\ncommand = 'x'\nwas = 'p1'", "pump")] {
            for (mode, wanted) in [("off", "off"), ("on", "auto")] {
                let bench = change(change(started(P1, "p1", mode), &plant("")), &plant(back));
                assert_eq!(
                    bench.sample(&format!("{name}.mode")),
                    Sample::Good(wanted.into()),
                    "{way} {name}"
                );
            }
        }
    }
}

#[test]
fn a_motor_that_is_off_stays_so_as_a_valve_or_as_the_heir_of_its_neighbour() {
    for after in ["[valves.p2]\ncommand = 'z'", "[motors.p2]\ncommand = 'y'\nwas = 'p1'"] {
        for (way, change) in WAYS.into_iter().enumerate() {
            let mut bench = started("[motors]\np1.command = 'x'\np2.command = 'y'", "p2", "off");
            bench.write("p1.mode", "on".into(), Role::Operator);
            let bench = change(bench, &plant(after));
            assert_eq!(bench.sample("p2.mode"), Sample::Good("off".into()), "{way} {after}");
        }
    }
}

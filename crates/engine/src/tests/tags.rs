use super::*;

fn history(bench: &Bench, name: &str) -> Vec<String> {
    let id = bench.engine.plant().find_tag(name).unwrap();
    let show = |change: &Change| match &change.sample {
        Sample::Good(value) => value.to_string(),
        other => format!("{:?}", other.quality()),
    };
    bench.changes.iter().filter(|change| change.tag == id).map(show).collect()
}

#[test]
fn a_silent_device_goes_stale_then_bad_and_comes_back() {
    let mut bench = Bench::new("[tags]\ndouble = { formula = 'a.level * 2' }");
    assert!(bench.sample("double").is_unread() && bench.sample("a.online").is_unread());
    bench.level(4.0).wait(1.0).fail().wait(58.0);
    assert_eq!(bench.sample("double"), number(8.0).into_stale());
    assert_eq!((bench.sample("a.online").as_bool(), bench.alarms().as_str()), (Some(true), ""));
    assert_eq!(bench.engine.tag(bench.engine.plant().find_tag("a.level").unwrap()).time, 0);
    bench.wait(1.0);
    assert_eq!(bench.sample("a.level"), Sample::bad("a is offline: no answer"));
    assert_eq!(bench.sample("double"), Sample::bad("its input a.level is bad"));
    assert_eq!(
        (bench.sample("a.online").as_bool(), bench.alarms().as_str()),
        (Some(false), "a.offline Unacknowledged")
    );
    bench.fail().level(4.0);
    assert_eq!(bench.alarms(), "a.offline Returned");
    assert_eq!(history(&bench, "double"), ["8", "Stale", "Bad", "8"]);
}

#[test]
fn a_link_that_reports_nothing_does_not_look_steady() {
    let mut bench = Bench::new("");
    bench.level(4.0).wait(3700.0);
    assert!(bench.sample("a.level").reason().unwrap().contains("overdue"));
}

#[test]
fn formulas_never_see_half_an_update() {
    let more =
        "[tags]\nsame = { formula = 'twice == a.level * 2' }\ntwice = { formula = 'a.level + a.level' }";
    let mut bench = Bench::new(more);
    bench.level(1.0).level(2.0).level(3.0);
    assert_eq!(history(&bench, "same"), ["true"]);
}

#[test]
fn a_delay_runs_out_with_no_new_input() {
    let mut bench = Bench::new("[tags]\nheld = { formula = 'on_delay(a.level > 0, 10s)' }");
    assert_eq!(bench.level(1.0).wait(9.5).sample("held").as_bool(), Some(false));
    assert_eq!(bench.wait(0.5).sample("held").as_bool(), Some(true));
}

#[test]
fn a_deadband_hides_noise_but_neither_drift_nor_quality() {
    let mut bench = Bench::new(
        "[tags]\nx = { formula = 'a.level', deadband = 1 }\ny = { formula = 'x', history = false }",
    );
    for level in [5.0, 5.4, 5.8, 6.2, 6.3] {
        bench.level(level);
    }
    bench.fail().level(6.3);
    assert_eq!(history(&bench, "x"), ["5", "6.2", "Stale", "6.3"]);
    assert!(history(&bench, "y").is_empty());
}

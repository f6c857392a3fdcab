use super::*;

const LEVELS: &str = "[tags]
start = { initial = 100, writable = true, limits = [0, 500], write_if = 'value < stop' }
stop = { initial = 400, writable = true, write_if = 'value > start' }
run = { initial = false, writable = true, write_if = 'not value or a.level > 50' }";

fn audit(bench: &Bench) -> Vec<AuditOutcome> {
    let entry = |record: &Record| {
        if let Record::Audit(entry) = record { Some((entry.id, entry.outcome)) } else { None }
    };
    bench.records.iter().filter_map(entry).collect::<BTreeMap<_, _>>().into_values().collect()
}

#[test]
fn the_gate_says_why_it_refuses_and_audits_that() {
    let mut bench = Bench::new(LEVELS);
    for (tag, value, role, text) in [
        ("a.speed", Value::Number(5.0), Role::Viewer, "writing a tag needs the operator role"),
        ("a.level", Value::Number(5.0), Role::Admin, "a.level is not writable"),
        ("a.speed", Value::Bool(true), Role::Admin, "a.speed: it takes a number, not true or false"),
        ("a.speed", Value::Number(50.01), Role::Admin, "a.speed: 50.01 is outside its limits, 0 to 50 Hz"),
        (
            "start",
            Value::Number(450.0),
            Role::Admin,
            "start is interlocked: it needs value < stop; stop is 400",
        ),
        (
            "run",
            Value::Bool(true),
            Role::Admin,
            "run is interlocked: it needs not value or a.level > 50; a.level is bad",
        ),
    ] {
        assert_eq!(bench.write(tag, value, role).answers().remove(0).unwrap_err().text, text);
    }
    assert!(bench.effects.is_empty());
    assert_eq!(audit(&bench), [AuditOutcome::Refused; 6]);
    assert_eq!(
        bench.write("run", Value::Bool(false), Role::Operator).answers(),
        [Ok(())],
        "stopping needs no level"
    );
}

#[test]
fn a_device_write_is_audited_first_and_answered_by_the_device() {
    let mut bench = Bench::new("");
    bench.disk_works = false;
    assert!(bench.write("a.speed", Value::Number(42.26), Role::Operator).effects.is_empty());
    bench.disk_works = true;
    let Some(Effect::Write { write, .. }) = bench.wait(1.0).send(Event::Tick).effects.pop() else { panic!() };
    assert_eq!((write.words.words, write.expires), (vec![423], Duration::from_secs(5)));
    assert_eq!((audit(&bench), bench.answers()), (vec![AuditOutcome::Pending], vec![]));
    assert_eq!(bench.send(Event::Written { id: write.id, result: Ok(()) }).answers(), [Ok(())]);
    assert!(bench.sample("a.speed").is_unread(), "only a reading may say what the device holds");

    bench.write("a.speed", Value::Number(1.0), Role::Operator);
    let bench = bench.restart("");
    assert_eq!((audit(&bench), bench.effects), (vec![AuditOutcome::Done, AuditOutcome::Unknown], vec![]));
}

#[test]
fn two_writes_cannot_slip_past_each_others_interlock() {
    let mut bench = Bench::new(LEVELS);
    bench.disk_works = false;
    bench.write("start", Value::Number(300.0), Role::Operator).write(
        "stop",
        Value::Number(200.0),
        Role::Operator,
    );
    bench.disk_works = true;
    assert!(matches!(bench.send(Event::Tick).answers()[..], [Ok(()), Err(_)]));
}

#[test]
fn a_kept_value_survives_while_it_fits_the_plant_file() {
    let mut bench = Bench::new(LEVELS);
    bench.write("start", Value::Number(300.0), Role::Operator);
    let bench = bench.restart(LEVELS);
    assert_eq!(bench.sample("start"), number(300.0));
    let bench = bench.restart(&LEVELS.replace("[0, 500]", "[0, 200]"));
    assert_eq!((bench.sample("start"), audit(&bench).len()), (number(100.0), 2));
}

#[test]
fn a_write_refused_for_a_slow_disk_does_not_appear_later() {
    let mut bench = Bench::new(LEVELS);
    bench.disk_works = false;
    let answers = bench.write("start", Value::Number(300.0), Role::Operator).wait(6.0).answers();
    assert_eq!(answers[0].as_ref().unwrap_err().cause, RejectionCause::Storage);
    bench.disk_works = true;
    assert_eq!(bench.send(Event::Tick).sample("start"), number(100.0));
    assert_eq!(bench.restart(LEVELS).sample("start"), number(100.0));
}

#[test]
fn an_interlock_relies_on_nothing_that_is_being_written_or_stale() {
    let more = "[tags]\nmoving = { formula = 'a.speed > 0' }\ndoor = { initial = false, writable = true, write_if = 'not value or not moving' }";
    let mut bench = Bench::new(more);
    let speed = bench.engine.plant().find_tag("a.speed").unwrap();
    bench.send(Event::Polled { device: 0, readings: vec![(speed, number(0.0))], whole: true });
    let open = |bench: &mut Bench, state: bool| {
        bench.write("door", state.into(), Role::Admin).answers().pop().unwrap()
    };
    bench.write("a.speed", Value::Number(5.0), Role::Admin);
    assert!(open(&mut bench, true).unwrap_err().text.ends_with("moving is being written"));
    assert_eq!(open(&mut bench, false), Ok(()));
    bench.fail().send(Event::Written { id: 1, result: Err(RejectionCause::Unconfirmed.because("silent")) });
    assert!(open(&mut bench, true).unwrap_err().text.ends_with("moving is Off (stale)"));
}

#[test]
fn rounding_stays_within_the_limits() {
    let mut bench = Bench::new(
        "[devices.b]\nlink = { protocol = 'modbus-rtu', port = 'b' }\ntags.x = { address = 'hr:9', writable = true, limits = [0.4, 50.5] }",
    );
    for (value, word) in [(50.5, 50), (0.4, 1), (49.5, 50)] {
        let Some(Effect::Write { write, .. }) =
            bench.write("b.x", Value::Number(value), Role::Admin).effects.pop()
        else {
            panic!()
        };
        assert_eq!(write.words.words, [word]);
    }
}

//! What real PLCs do to a poll.

use super::*;

#[test]
fn with_put_get_off_polls_and_writes_fail_with_its_code_and_the_connection_stays() {
    let mut bench = Bench::new(100, vec![bytes(1, 0, 2)]);
    bench.plc.quirks.push(Quirk::PutGetOff);
    bench.write(bytes(1, 0, 2), &[1, 2]);
    let (actions, denied) = (bench.run(250), Failure::Denied(Stage::Jobs, HeaderError(0x8104)));
    assert_eq!(actions[0], Action::Written { id: 1, device: 0, result: failed(denied.clone(), false) });
    assert_eq!(failures(&actions), vec![denied; 3]);
    bench.plc.quirks.clear();
    assert_eq!((polls(&bench.run(100)).len(), bench.opens), (1, 1));
}

#[test]
fn one_failed_item_leaves_the_others_of_its_pdu_good() {
    let mut bench = Bench::new(1000, vec![bytes(1, 1, 1), bytes(2, 5000, 1), bytes(3, 7, 3), bytes(9, 0, 2)]);
    let refused = |code| Err(ReadError::Refused(Refusal(code)));
    assert_eq!(polls(&bench.run(500)), [[Ok(vec![1]), refused(0x05), Ok(vec![7, 8, 9]), refused(0x0A)]]);
    assert_eq!(bench.plc.jobs.len(), 1);
}

#[test]
fn a_read_past_the_end_of_a_block_is_split_until_the_block_has_grown() {
    let mut bench = Bench::new(1000, (490..503).map(|word| bytes(1, 2 * word, 2)).collect());
    let good = |actions: &[Action]| polls(actions)[0].iter().take_while(|value| value.is_ok()).count();
    assert_eq!(good(&bench.run(990)), 10);
    bench.plc.jobs.clear();
    assert_eq!((good(&bench.run(1000)), bench.plc.jobs.len()), (10, 1));
    bench.plc.block(1).resize(2000, 0);
    assert_eq!(good(&bench.run(1000)), 13);
    bench.run(1000);
    assert_eq!(bench.plc.jobs.last().unwrap(), &[Request::Read(vec![item(1, 980, 26)])]);
}

#[test]
fn the_plan_follows_the_pdu_size_of_each_connection() {
    let mut bench = Bench::new(1000, (0..235).map(|float| bytes(1, 4 * float, 4)).collect());
    for (pdu_size, jobs) in [(960, 1), (240, 5), (480, 3)] {
        (bench.pdu_size, bench.plc.jobs) = (pdu_size, Vec::new());
        let actions = bench.run(990 + u64::from(pdu_size != 960) * 10);
        assert_eq!((polls(&actions).len(), failures(&actions), bench.plc.jobs.len()), (1, vec![], jobs));
        bench.poller.closed(bench.now, "idle".into());
    }
}

#[test]
fn the_server_refuses_what_is_larger_than_its_pdu_either_way() {
    let mut bench = Bench::new(1000, vec![bytes(1, 0, 2)]);
    bench.run(100);
    let mut error = |request: Request| {
        let reply =
            bench.server.receive(&crate::iso::data(&request.encode(9), 1024), &mut bench.plc).unwrap();
        u16::from_be_bytes([reply[17], reply[18]])
    };
    for (more, expected) in [(0, 0), (1, 0x8500)] {
        assert_eq!(error(Request::Read(vec![item(1, 0, 222 + more)])), expected);
        assert_eq!(error(Request::Read(vec![item(1, 0, 107), item(1, 0, 110 + more)])), expected);
        assert_eq!(error(Request::Read(vec![item(1, 0, 1); 19 + more as usize])), expected);
        assert_eq!(error(Request::Write(item(1, 0, 212 + more), vec![0; 212 + more as usize])), expected);
    }
}

#[test]
fn fragments_are_joined_and_a_reply_with_another_reference_is_dropped() {
    // Both reads have the same shape, so only the reference tells their replies apart.
    let variables = vec![bytes(1, 0, 200), bytes(1, 500, 200)];
    let expected: Vec<_> = variables.iter().map(|variable| Ok(pattern(variable.item))).collect();
    let mut bench = Bench::new(100, variables);
    bench.plc.quirks = vec![Quirk::Fragments, Quirk::OldReplies];
    assert_eq!(polls(&bench.run(190)), [expected.clone(), expected]);
}

#[test]
fn a_failed_connection_names_its_stage() {
    let first_failure = |spoil: fn(&mut Bench)| {
        let mut bench = Bench::new(100, vec![bytes(1, 0, 2)]);
        spoil(&mut bench);
        failures(&bench.run(1100)).remove(0)
    };
    assert_eq!(first_failure(|bench| bench.unplugged = true), Failure::Link("unplugged".into()));
    assert_eq!(
        first_failure(|bench| bench.plc.quirks.push(Quirk::WrongSlot)),
        Failure::Closed(Stage::Connect)
    );
    assert_eq!(first_failure(|bench| bench.loses = |_| true), Failure::Silence(Stage::Connect));
    assert_eq!(
        first_failure(|bench| bench.loses = |sent| function(sent) == 0xF0),
        Failure::Silence(Stage::Setup)
    );
    assert_eq!(
        first_failure(|bench| bench.loses = |sent| function(sent) == 4),
        Failure::Silence(Stage::Jobs)
    );
    assert_eq!(first_failure(|bench| bench.pdu_size = 20), Failure::Mismatch);
}

#[test]
fn a_plc_that_hangs_up_before_the_first_job_fails_polls_and_writes() {
    let mut bench = Bench::new(1000, vec![bytes(1, 0, 2)]);
    bench.poller.line.pause_after_connect = ms(100);
    bench.write(bytes(1, 0, 2), &[1, 2]);
    bench.run(50);
    bench.poller.closed(bench.now, "taken".into());
    let (actions, failure) = (bench.run(10), Failure::Link("taken".into()));
    assert!(actions.contains(&Action::Written { id: 1, device: 0, result: failed(failure.clone(), false) }));
    assert_eq!(failures(&actions), [failure]);
}

#[test]
fn another_protocol_on_the_port_is_named_as_such() {
    let mut bench = Bench { loses: |_| true, ..Bench::new(100, vec![bytes(1, 0, 2)]) };
    bench.run(10);
    bench.poller.receive(bench.now, b"HTTP/1.1 400 Bad Request\r\n");
    assert_eq!(failures(&bench.run(10)), [Failure::NotS7]);
}

#[test]
fn data_past_byte_8191_is_not_taken_from_the_start_of_the_block() {
    let far = bytes(1, 65_536 + 8192, 2);
    let mut bench = Bench::new(100, vec![far]);
    *bench.plc.block(1) = pattern(item(1, 0, 80_000));
    assert_eq!(polls(&bench.run(50)), [[Ok(pattern(far.item))]]);
}

#[test]
fn a_value_longer_than_the_pdu_is_never_half_old_and_half_new() {
    let mut bench = Bench::new(1000, vec![bytes(1, 0, 300)]);
    bench.plc.program = Some(|block, jobs| block.fill(u8::from(jobs > 0)));
    assert_eq!(polls(&bench.run(990)), [[Ok(vec![1; 300])]]);
    bench.plc.program = Some(|block, jobs| block.fill(jobs as u8));
    assert_eq!(polls(&bench.run(1000)), [[Err(ReadError::Torn)]]);
}

#[test]
fn a_short_text_in_a_long_string_takes_one_read() {
    let mut bench = Bench::new(1000, vec![Variable { item: item(1, 0, 256), form: Form::String }]);
    bench.plc.block(1)[..4].copy_from_slice(&[254, 2, b'o', b'k']);
    let value = polls(&bench.run(500)).remove(0).remove(0).unwrap();
    assert_eq!((&value[..4], value.len(), bench.plc.jobs.len()), (&[254, 2, b'o', b'k'][..], 256, 1));
}

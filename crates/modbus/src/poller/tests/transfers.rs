use super::*;

fn item(start: u16, count: u16) -> Item {
    Item { table: HR, start, count }
}

fn writing(items: &[Item]) -> Exchange {
    Exchange::Write(items.iter().map(|item| (*item, vec![7; item.count.into()])).collect())
}

impl Bench {
    fn transfer(&mut self, device: usize, exchange: Exchange) {
        self.poller.transfer(self.now, Transfer { id: 1, device, exchange, expires: self.now + ms(5000) });
    }
}

fn ends(actions: &[Action]) -> Vec<Result<Vec<Vec<u16>>, TransferError>> {
    let result = |action: &Action| match action {
        Action::Transferred { result, .. } => Some(result.clone()),
        _ => None,
    };
    actions.iter().filter_map(result).collect()
}

fn failed(at: Item, failure: Failure, may_have_written: bool) -> Result<Vec<Vec<u16>>, TransferError> {
    Err(TransferError::Failed { at, failure, may_have_written })
}

fn polls(actions: &[Action]) -> usize {
    actions.iter().filter(|action| matches!(action, Action::Polled { device: 0, whole: true, .. })).count()
}

#[test]
fn reads_keep_their_order_and_are_split_at_the_devices_limit() {
    let mut small = device(1, 1000, &[]);
    small.limits.max_registers = 3;
    let mut bench = Bench::new(vec![small]);
    bench.transfer(0, Exchange::Read(vec![item(9, 1), item(0, 4), item(4, 1)]));
    assert_eq!(ends(&bench.run(500)), [Ok(vec![vec![109], vec![100, 101, 102, 103], vec![104]])]);
    let expected = [item(9, 1), item(0, 3), item(3, 1), item(4, 1)].map(|item| (1, item.read()));
    assert_eq!(bench.plcs.served, expected);
}

#[test]
fn writes_go_one_by_one_after_a_read_has_shown_that_the_device_is_there() {
    let mut bench = Bench::new(vec![device(1, 1000, &[])]);
    bench.transfer(0, writing(&[item(0, 1), item(2, 130), item(1, 1)]));
    assert_eq!(ends(&bench.run(500)), [Ok(vec![])]);
    assert_eq!(bench.sent_functions, [3, 6, 16, 16, 6]);
    assert!((0..132).all(|at| bench.plcs.registers[&at] == 7));
    bench.plcs.dead.push(1);
    bench.transfer(0, writing(&[item(0, 1)]));
    assert_eq!(ends(&bench.run(4000)), [failed(item(0, 1), Failure::Silence, false)]);
}

#[test]
fn the_writes_of_a_transfer_follow_the_devices_setting() {
    for (write_function, functions) in
        [(WriteFunction::Single, &[3, 6, 6, 6][..]), (WriteFunction::Multiple, &[3, 16, 16])]
    {
        let mut bench = Bench::new(vec![Device { write_function, ..device(1, 1000, &[]) }]);
        bench.transfer(0, writing(&[item(0, 1), item(2, 2)]));
        assert_eq!((ends(&bench.run(500)), &bench.sent_functions[..]), (vec![Ok(vec![])], functions));
    }
}

#[test]
fn a_write_that_is_cut_short_is_unconfirmed_and_does_not_go_on() {
    for is_reset in [true, false] {
        let mut bench = Bench::new(vec![device(1, 1000, &[])]);
        bench.transfer(0, writing(&[item(0, 1), item(1, 1), item(2, 1)]));
        while !bench.sent_functions.contains(&6) {
            bench.run(1);
        }
        let failure = if is_reset { Failure::Link("reset".into()) } else { Failure::Silence };
        if is_reset {
            bench.poller.closed(bench.now, "reset".into());
        } else {
            bench.plcs.dead.push(1);
        }
        let actions = bench.run(4000);
        assert_eq!(ends(&actions), [failed(item(1, 1), failure, true)]);
        assert_eq!(actions.contains(&Action::Close), !is_reset);
        bench.plcs.dead.clear();
        assert_eq!((bench.run(9000), bench.plcs.served.len()), (vec![], 2));
    }
}

#[test]
fn with_the_link_down_transfers_end_at_once_and_keep_to_the_back_off() {
    let mut bench = Bench { unplugged: true, ..Bench::new(vec![device(1, 1000, &[0])]) };
    let mut opens = 0;
    for _ in 0..200 {
        bench.transfer(0, Exchange::Read(vec![item(0, 1)]));
        let actions = bench.run(100);
        assert_eq!(ends(&actions), [failed(item(0, 1), Failure::Link("unplugged".into()), false)]);
        opens += actions.len() - 1;
    }
    assert_eq!(opens, 8);
}

#[test]
fn transfers_to_a_dead_unit_leave_the_line_to_the_others_and_return_with_it() {
    let mut bench = Bench::new(vec![device(1, 1000, &[0, 5]), device(2, 1000, &[1])]);
    bench.plcs.dead.push(2);
    let watch = |bench: &mut Bench, times| -> Vec<Action> {
        let once = |_| {
            bench.transfer(1, Exchange::Read(vec![item(2, 2)]));
            bench.run(100)
        };
        (0..times).flat_map(once).collect()
    };
    let actions = watch(&mut bench, 2000);
    assert!(polls(&actions) > 150 && ends(&actions).len() > 1950, "{}", polls(&actions));
    bench.plcs.dead.clear();
    assert!(ends(&watch(&mut bench, 300)).last().unwrap().is_ok());
}

#[test]
fn floods_of_writes_polls_and_transfers_all_get_through() {
    let mut bench = Bench::new(vec![device(1, 10, &[0, 5])]);
    for _ in 0..100 {
        bench.write(9, 1, u16::MAX);
        bench.transfer(0, Exchange::Read(vec![item(2, 2)]));
    }
    let actions = bench.run(1000);
    assert!(polls(&actions) >= 2 && ends(&actions).len() >= 4 && results(&actions).len() >= 60);
}

use proptest::{collection::vec, prelude::*};

use super::*;
use crate::{Table, pdu::tests::exchange};

const UNIT: UnitId = UnitId(43);
const READ: Request = Request::Read { table: Table::HoldingRegister, start: 0, count: 1 };
const WRITE: Request = Request::WriteSingle { table: Table::HoldingRegister, start: 0, word: 5 };

pub fn ms(count: u64) -> Duration {
    Duration::from_millis(count)
}

pub fn line(framing: Framing) -> Line {
    Line::new(framing, ms(1000))
}

fn reply(framing: Framing, transaction: u16, request: &Request, words: &[u16]) -> Vec<u8> {
    Frame { transaction, unit: UNIT, pdu: request.encode_reply(words) }.encode(framing)
}

#[test]
fn a_late_tcp_reply_is_dropped_even_when_the_timeout_cuts_it_in_two() {
    let mut master = Master::new(line(Framing::Tcp));
    master.send(ms(0), UNIT, READ);
    let late = reply(Framing::Tcp, 1, &READ, &[111]);
    assert_eq!(master.receive(ms(999), &late[..4]), None);
    assert_eq!(master.expire(ms(1000)), Some(Err(Failure::Garbled(4))));
    master.send(ms(1000), UNIT, READ);
    assert_eq!(master.receive(ms(1100), &late[4..]), None);
    assert_eq!(master.receive(ms(1200), &reply(Framing::Tcp, 2, &READ, &[222])), Some(Ok(vec![222])));
}

#[test]
fn another_protocol_on_a_tcp_link_is_named_at_once() {
    let mut master = Master::new(line(Framing::Tcp));
    master.send(ms(0), UNIT, READ);
    assert_eq!(master.receive(ms(1), b"HTTP/1.1 400 Bad Request\r\n"), Some(Err(Failure::NotModbusTcp)));
}

#[test]
fn what_looks_like_the_reply_inside_a_late_tcp_reply_is_not_taken() {
    let mut master = Master::new(line(Framing::Tcp));
    let long = Request::Read { table: Table::HoldingRegister, start: 0, count: 6 };
    master.send(ms(0), UNIT, long.clone());
    master.expire(ms(1000));
    master.send(ms(1000), UNIT, READ);
    let inside = [reply(Framing::Tcp, 2, &READ, &[111]), vec![0]].concat();
    let words = Vec::from_iter(inside.as_chunks().0.iter().copied().map(u16::from_be_bytes));
    let late = [vec![0xFF], reply(Framing::Tcp, 1, &long, &words)].concat();
    assert!(late.iter().all(|byte| master.receive(ms(1100), &[*byte]).is_none()));
    assert_eq!(master.receive(ms(1200), &reply(Framing::Tcp, 2, &READ, &[222])), Some(Ok(vec![222])));
}

const OTHER_READ: Request = Request::Read { table: Table::HoldingRegister, start: 100, count: 1 };

#[test]
fn an_rtu_reply_from_beyond_the_quiet_time_never_answers_another_read() {
    let rtu = |word| reply(Framing::Rtu, 0, &READ, &[word]);
    for (replies, outcome) in [(vec![111, 999], Ok(vec![999])), (vec![111], Err(Failure::Ambiguous))] {
        let mut master = Master::new(line(Framing::Rtu));
        master.send(ms(0), UNIT, READ);
        master.expire(ms(1000));
        master.send(ms(2000), UNIT, OTHER_READ);
        assert_eq!(master.receive(ms(2300), &replies.into_iter().flat_map(rtu).collect::<Vec<_>>()), None);
        assert_eq!(master.expire(ms(3300)), Some(outcome));
    }
}

#[test]
fn a_repeaters_copy_never_answers_the_next_read() {
    let rtu = |word| reply(Framing::Rtu, 0, &READ, &[word]);
    let mut master = Master::new(line(Framing::Rtu));
    master.send(ms(0), UNIT, READ);
    assert_eq!(master.receive(ms(10), &rtu(111)), Some(Ok(vec![111])));
    for (round, (request, copy, word)) in
        (1..20).zip([(OTHER_READ, 111, 999), (READ, 999, 111)].into_iter().cycle())
    {
        master.send(ms(round * 50), UNIT, request);
        assert_eq!(master.receive(ms(round * 50 + 10), &rtu(copy)), None);
        assert_eq!(master.receive(ms(round * 50 + 20), &rtu(word)), Some(Ok(vec![word])));
    }
}

#[test]
fn blocks_that_really_are_alike_soon_cost_no_time() {
    let mut master = Master::new(line(Framing::Rtu));
    let mut is_prompt = |(second, request): (u64, Request)| {
        master.send(ms(second * 1000), UNIT, request);
        let prompt = master.receive(ms(second * 1000 + 10), &reply(Framing::Rtu, 0, &READ, &[0]));
        assert_eq!(prompt.clone().or_else(|| master.expire(ms(second * 1000 + 300))), Some(Ok(vec![0])));
        prompt.is_some()
    };
    let prompt: Vec<_> = (0..6).zip([READ, OTHER_READ].into_iter().cycle()).map(&mut is_prompt).collect();
    assert_eq!(prompt, [true, false, false, false, true, true]);
}

#[test]
fn a_late_rtu_reply_falls_in_the_quiet_time() {
    let mut master = Master::new(line(Framing::Rtu));
    master.send(ms(0), UNIT, READ);
    assert_eq!(master.expire(ms(999)), None);
    assert_eq!(master.expire(ms(1000)), Some(Err(Failure::Silence)));
    assert_eq!(master.deadline(), ms(2000));
    assert_eq!(master.receive(ms(1500), &reply(Framing::Rtu, 0, &READ, &[111])), None);
    master.send(ms(2000), UNIT, READ);
    master.receive(ms(2100), &reply(Framing::Rtu, 0, &READ, &[222]));
    assert_eq!(master.expire(ms(3100)), Some(Ok(vec![222])));
}

#[test]
fn the_echo_of_a_write_is_not_its_confirmation() {
    let mut master = Master::new(Line { echo: true, ..line(Framing::Rtu) });
    let sent = master.send(ms(0), UNIT, WRITE);
    assert_eq!(master.receive(ms(1), &sent), None);
    assert_eq!(master.receive(ms(50), &sent), Some(Ok(vec![])));
}

#[test]
fn a_wrong_echo_setting_is_named_either_way() {
    let mut master = Master::new(line(Framing::Rtu));
    let sent = master.send(ms(0), UNIT, READ);
    assert_eq!(master.receive(ms(1), &sent), Some(Err(Failure::UnexpectedEcho)));

    let mut master = Master::new(Line { echo: true, ..line(Framing::Rtu) });
    master.send(ms(0), UNIT, READ);
    assert_eq!(master.receive(ms(1), &reply(Framing::Rtu, 0, &READ, &[1])), None);
    assert_eq!(master.expire(ms(1000)), Some(Err(Failure::MissingEcho)));
}

#[test]
fn another_units_reply_is_never_taken() {
    for (framing, outcome) in [(Framing::Rtu, None), (Framing::Tcp, Some(Err(Failure::Mismatch)))] {
        let mut master = Master::new(line(framing));
        master.send(ms(0), UnitId(44), READ);
        assert_eq!(master.receive(ms(1), &reply(framing, 1, &READ, &[1])), outcome);
    }
}

#[test]
fn a_serial_line_gets_its_wire_time_and_frame_gap() {
    let mut master = Master::new(Line { character_time: ms(2), ..line(Framing::Rtu) });
    master.send(ms(0), UNIT, READ);
    assert_eq!(master.deadline(), ms(1000 + 2 * (8 + 7)));
    master.receive(ms(100), &reply(Framing::Rtu, 0, &READ, &[1]));
    assert_eq!(master.deadline(), ms(107));
    for now in 101..5000 {
        master.receive(ms(now), &[0xFF]);
    }
    assert_eq!(master.deadline(), ms(1107), "endless noise does not hold the line for ever");
}

proptest! {
    #[test]
    fn an_rtu_reply_is_found_amid_noise_and_in_pieces(
        (request, words) in exchange(), before in vec(any::<u8>(), 0..30), after in vec(any::<u8>(), 0..30),
        piece in 1..20usize, echo: bool,
    ) {
        let mut master = Master::new(Line { echo, ..line(Framing::Rtu) });
        let sent = master.send(ms(0), UNIT, request.clone());
        let bytes = [if echo { sent } else { vec![] }, before, reply(Framing::Rtu, 0, &request, &words), after].concat();
        let outcomes: Vec<_> = bytes.chunks(piece).filter_map(|piece| master.receive(ms(1), piece)).collect();
        prop_assert_eq!(outcomes, [Ok(words)]);
    }

    #[test]
    fn a_tcp_reply_is_found_amid_stray_bytes_which_are_counted(
        (request, words) in exchange(), is_padding: bool, before in vec(1..=255u8, 0..=8), after in vec(1..=255u8, 0..=8),
        piece in 1..20usize,
    ) {
        let mut master = Master::new(line(Framing::Tcp));
        // Zeros and the start of the next frame can look like a header.
        let [before, after] = [before, after].map(|noise| if is_padding { vec![0; noise.len()] } else { noise });
        for transaction in 5..8 {
            master.transaction = transaction - 1;
            master.send(ms(0), UNIT, request.clone());
            let bytes = [&before[..], &reply(Framing::Tcp, transaction, &request, &words), &after].concat();
            let outcomes: Vec<_> = bytes.chunks(piece).filter_map(|piece| master.receive(ms(1), piece)).collect();
            prop_assert_eq!(outcomes, [Ok(words.clone())]);
            prop_assert!(master.ended.take().unwrap().noise >= before.len());
        }
    }

    #[test]
    fn noise_is_never_data((request, _) in exchange(), noise in vec(any::<u8>(), 0..600), tcp: bool) {
        let mut master = Master::new(line(if tcp { Framing::Tcp } else { Framing::Rtu }));
        master.send(ms(0), UNIT, request);
        prop_assert!(!matches!(master.receive(ms(1), &noise), Some(Ok(_))));
    }
}

#[test]
fn noise_and_damage_are_told_apart_in_rtu_and_ascii() {
    for framing in [Framing::Rtu, Framing::Ascii] {
        let mut master = Master::new(Line { echo: true, ..line(framing) });
        let mut exchange = |second: u64, before: &[u8], flip: u8| {
            let mut reply = reply(framing, 0, &READ, &[7]);
            let at = if framing == Framing::Rtu { 4 } else { 10 };
            reply[at] ^= flip;
            let sent = master.send(ms(second * 1000), UNIT, READ);
            master.receive(ms(second * 1000 + 30), &[&sent, before, &reply].concat());
            master.expire(ms(second * 1000 + 1000));
            let ended = master.ended.take().unwrap();
            (ended.outcome.ok(), ended.took, ended.is_damaged, ended.noise)
        };
        assert_eq!(exchange(0, &[0, 255], 0), (Some(vec![7]), ms(30), false, 2));
        assert_eq!(exchange(5, &[], 1), (None, ms(30), true, 0));
    }
}

#[test]
fn a_connection_that_breaks_does_not_shorten_the_wait_for_a_late_reply() {
    let mut master = Master::new(line(Framing::Rtu));
    master.send(ms(0), UNIT, READ);
    master.closed(ms(10), &Failure::Link("reset".into()));
    master.opened(ms(260));
    assert_eq!(master.deadline(), ms(2000));
}

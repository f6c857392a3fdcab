use std::collections::BTreeSet;

use proptest::{collection::vec, prelude::*, sample::select, test_runner::RngSeed};

use super::*;

#[derive(Clone, Debug)]
enum Event {
    Set(Quirk, bool),
    Deliver(String),
    Submit,
    Ring,
    Reopen,
    /// The caller stores all that it has been handed.
    Store,
}

fn event() -> impl Strategy<Value = Event> {
    prop_oneof![
        4 => (select(Quirk::ALL), any::<bool>()).prop_map(|(quirk, is_on)| Event::Set(quirk, is_on)),
        3 => "[a-cč\r\n\">]{0,60}".prop_map(Event::Deliver),
        4 => select(&[Event::Submit, Event::Ring, Event::Reopen, Event::Store][..]),
    ]
}

fn junk() -> impl Strategy<Value = Vec<u8>> {
    let starts = "(AT)?(\\+CMGL|\\+CMGR|\\+CMT|\\+CDS|\\+CMTI|\\+CLIP|\\+CSQ|\\+CMGS|\\+CPMS|\\+CMGD|\\+CNMI|\\+CSMP)[:=]";
    let line = (starts, "([0-9]{1,22}|[,\"/:+-]|é){0,14}", "[0-9A-F]{0,60}");
    prop_oneof![
        vec(any::<u8>(), 0..200),
        line.prop_map(|(start, values, hex)| format!("\r\n{start}{values}\r\n{hex}\u{1a}\r\n").into_bytes()),
        select(&["\r\nOK\r\n", "\r\nERROR\r\n", "\r\n> ", "\r\nRDY\r\n"][..]).prop_map(|line| line.into()),
    ]
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 150, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn every_text_is_handed_over_and_stays_until_it_is_released(
        events in vec((event(), select(&[0.0, 0.05, 0.1, 0.3, 0.7, 3.0, 25.0][..])), 0..40),
    ) {
        let mut bench = Bench::new(two_way());
        bench.deletes = false;
        let (mut delivered, mut stored, mut submitted) = (BTreeSet::new(), BTreeSet::new(), 0);
        for (index, (event, pause)) in events.into_iter().enumerate() {
            match event {
                // It makes a text no text.
                Event::Set(Quirk::Unreadable, _) => {}
                Event::Set(quirk, is_on) => drop(bench.set(quirk, is_on)),
                // Twice ten would fill the store, where they stay until released.
                Event::Deliver(_) if delivered.len() == 9 => {}
                Event::Deliver(text) => {
                    bench.deliver(ANNA, &format!("{index} {text}."));
                    delivered.insert(format!("{index} {text}."));
                }
                Event::Submit if submitted == bench.outcomes().len() => {
                    bench.submit(BEN, "alarm");
                    submitted += 1;
                }
                Event::Submit => {}
                Event::Ring => bench.emulator.ring(bench.now, BEN),
                Event::Reopen => bench.perform(Action::Reopen),
                Event::Store => {
                    bench.incoming().iter().for_each(|incoming| bench.modem.delete(&incoming.key));
                    stored.extend(bench.messages().into_iter().map(|message| message.text));
                }
            }
            bench.run(pause);
        }
        for quirk in [Quirk::NoNetwork, Quirk::Dead, Quirk::SmallStorage, Quirk::WrongPin] {
            bench.set(quirk, false);
        }
        bench.run(200.0);
        let handed: BTreeSet<String> = bench.messages().into_iter().map(|message| message.text).collect();
        prop_assert_eq!(&handed, &delivered);
        prop_assert_eq!((bench.outcomes().len(), bench.statuses().pop()), (submitted, Some(Ok(()))));
        for incoming in bench.left_over() {
            if let Content::Text(message) = incoming.content {
                stored.insert(message.text);
            }
        }
        prop_assert_eq!(stored, delivered);
    }

    #[test]
    fn both_ends_work_again_after_any_junk(text_mode: bool, junk in vec((junk(), any::<bool>()), 0..30)) {
        let mut bench = Bench::new(Options { text_mode, ..two_way() });
        for (bytes, is_for_modem) in junk {
            if is_for_modem {
                bench.modem.receive(bench.now, &bytes);
            } else {
                bench.emulator.input(bench.now, &bytes);
            }
            bench.run(0.1);
        }
        bench.run(90.0).deliver(ANNA, "status").submit(BEN, "alarm").run(30.0);
        prop_assert_eq!(bench.texts().pop(), Some(from(ANNA, "status")));
        prop_assert_eq!(bench.sent().pop(), Some("alarm".to_owned()));
    }
}

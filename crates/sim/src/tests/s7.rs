//! A plant on an S7 PLC: its faults as the operator sees them, and the PLC as snap7's client sees it.

use std::process::Command;

use farwatch_links::Peer;
use farwatch_plant::PlcQuirk;

use super::*;

const PLANT: &str = r#"
[devices.plc]
link = { protocol = "s7", host = "127.0.0.1" }
slot = 2
[devices.plc.tags]
pump = { address = "DB1.DBX0.3", writable = true }
lamp = { address = "DB1.DBX0.4", writable = true }
speed = { address = "DB1.DBW2", type = "INT", scale = 0.1, writable = true }
level = { address = "DB1.DBD4", type = "REAL" }
name = { address = "DB2.DBB0", type = "string", writable = true }
since = { address = "DB2.DBB256", type = "DT" }
far = { address = "DB2.DBD70000", type = "DINT" }
door = { address = "I1.2" }
count = { address = "MW10" }
[simulation.signals]
"plc.level" = { initial = 12.5 }
"plc.name" = { initial = "Basin" }
"plc.since" = { initial = "2026-03-14 08:30:05.250" }
"plc.far" = { initial = -7 }
"plc.door" = { initial = true }
"plc.count" = { initial = 513 }
"#;

impl Site {
    fn reason(&self, name: &str) -> String {
        self.sample(name).reason().unwrap_or("it is not bad").to_owned()
    }
}

async fn with_fault(kind: FaultKind) -> Site {
    let site = Site::start(load_text(PLANT).unwrap());
    site.simulator.inject(Injection { kind, target: 0 }, true);
    until(15, &site).await;
    site
}

#[tokio::test(start_paused = true)]
async fn a_fault_of_the_whole_plc_says_what_to_try_and_passes() {
    for (kind, words, cause) in [
        (FaultKind::Plc(PlcQuirk::PutGetOff), "turn on \"Permit access with PUT/GET", RejectionCause::Device),
        (
            FaultKind::Plc(PlcQuirk::WrongSlot),
            "ISO connection request, from TSAP 01.00 to 01.02 (rack 0, slot 2)",
            RejectionCause::Device,
        ),
        (FaultKind::Dead, "did not answer", RejectionCause::Timeout),
        (FaultKind::Cut, "did not answer", RejectionCause::Timeout),
    ] {
        let site = with_fault(kind).await;
        assert!(site.reason("plc.level").contains(words), "{}", site.reason("plc.level"));
        let refusal = site.write("plc.pump", true.into()).await.unwrap_err();
        assert!(refusal.cause == cause && refusal.text.contains(words), "{refusal:?}");
        site.simulator.inject(Injection { kind, target: 0 }, false);
        until(30, &site).await;
        assert_eq!((site.number("plc.level"), site.sample("plc.pump").as_bool()), (12.5, Some(false)));
    }
}

#[tokio::test(start_paused = true)]
async fn what_the_plc_refuses_is_bad_and_the_rest_stays_good() {
    let site = with_fault(FaultKind::Plc(PlcQuirk::Optimised)).await;
    assert!(site.reason("plc.speed").contains("DB1.DBW2") && site.reason("plc.speed").contains("optimised"));
    assert_eq!(site.number("plc.count"), 513.0);
    let site = with_fault(FaultKind::Plc(PlcQuirk::ShortBlock)).await;
    assert!(site.reason("plc.level").contains("out of range"));
    assert_eq!(site.number("plc.speed"), 0.0);
}

#[tokio::test(start_paused = true)]
async fn fragments_and_old_replies_change_nothing_and_traffic_is_counted() {
    for quirk in [PlcQuirk::Fragments, PlcQuirk::OldReplies] {
        let site = with_fault(FaultKind::Plc(quirk)).await;
        let long = Value::Text("ü".repeat(254).into());
        for (name, value) in [("plc.lamp", true.into()), ("plc.speed", (-1.5).into()), ("plc.name", long)] {
            site.write(name, Value::clone(&value)).await.unwrap();
            assert_eq!(site.sample(name), Sample::Good(value));
        }
        assert_eq!((site.number("plc.far"), site.sample("plc.pump").as_bool()), (-7.0, Some(false)));
        let traffic = site.simulator.world().traffic[0];
        assert_eq!((traffic.writes, traffic.addresses_written), (4, 1 + 2 + 255));
    }
}

#[tokio::test]
async fn the_client_of_snap7_reads_and_writes_the_simulated_plc() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let python =
        Some(root.join("target/venv/bin/python")).filter(|path| path.exists()).unwrap_or("python3".into());
    let plant = Arc::new(load_text(PLANT).unwrap());
    let simulator = Simulator::new(plant.clone(), Clock::simulated(0, 1));
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let mut command = Command::new(&python);
    command.arg(root.join("tests/snap7_client.py")).arg(listener.local_addr().unwrap().port().to_string());
    let mut plc = simulator.connect(Peer::Link(0), &plant.links[0].endpoint).await.unwrap();
    tokio::spawn(
        async move { tokio::io::copy_bidirectional(&mut listener.accept().await?.0, &mut plc).await },
    );
    let output = tokio::task::spawn_blocking(move || command.output()).await.unwrap();
    let output = output.expect("Python is missing; see scripts/install-test-tools");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let value = |name| simulator.world().value(plant.find_tag(name).unwrap()).value().unwrap().to_string();
    assert_eq!(
        ["plc.pump", "plc.lamp", "plc.speed", "plc.name"].map(value),
        ["false", "true", "-12.3", "Pit"]
    );
}

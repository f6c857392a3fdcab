//! A plant on an OPC UA server, in paused time.

use super::*;

const PLANT: &str = r#"
[links.plc]
protocol = "opc-ua"
host = "127.0.0.1"
[devices.a]
link = "plc"
tags.run = { address = 'ns=3;s="Basin"."Run"', type = "bool", writable = true }
tags.runs = { address = 'ns=3;s="Basin"."Runs"', type = "bool" }
tags.reset = { address = 'ns=1;s=Reset', type = "bool", writable = true }
tags.name = { address = 'nsu=urn:a;s=Reset', type = "string", writable = true }
tags.level = { address = 'ns=3;s=Levels;index=2', type = "INT", scale = 0.1, invalid = [32767] }
[devices.slow]
link = "plc"
poll = "1h"
tags.count = { address = 'nsu=urn:b;i=1' }
[motors.p1]
command = "a.run"
running = "a.runs"
[simulation.signals]
"a.level" = { initial = 10, rate = "if(a.runs, 1, 0)", per = "1s", limits = [0, 20] }
"slow.count" = { formula = "time" }
"#;

async fn started() -> Site {
    let site = Site::start(load_text(PLANT).unwrap());
    until(5, &site).await;
    site
}

#[tokio::test(start_paused = true)]
async fn a_motor_moves_the_process_and_a_rare_poll_stays_good() {
    let site = started().await;
    assert_eq!((site.number("a.level"), site.number("slow.count")), (10.0, 0.0));
    site.write("p1.mode", "on".into()).await.unwrap();
    site.write("a.name", "Čas".into()).await.unwrap();
    until(3500, &site).await;
    assert_eq!((site.number("a.level"), site.sample("p1.faulted").as_bool()), (20.0, Some(false)));
    assert_eq!(site.sample("a.name"), Sample::Good("Čas".into()));
    assert_eq!(site.simulator.world().traffic[0].writes, 2);
    assert_eq!(site.sample("slow.count").quality(), Quality::Good);
    until(3610, &site).await;
    assert!((3599.0..3602.0).contains(&site.number("slow.count")));
    let target = site.handle.plant.find_tag("a.level").unwrap().0;
    site.simulator.inject(Injection { kind: FaultKind::WireBreak, target }, true);
    until(3615, &site).await;
    assert_eq!(site.sample("a.level").quality(), Quality::Bad);
}

#[tokio::test(start_paused = true)]
async fn a_command_that_the_plc_takes_back_between_two_samples_does_not_stay_on() {
    let site = started().await;
    site.simulator.clock.sleep_until(Some(Duration::from_millis(5500))).await;
    site.write("a.reset", true.into()).await.unwrap();
    assert_eq!(site.sample("a.reset").as_bool(), Some(true));
    site.simulator.world().set(site.handle.plant.find_tag("a.reset").unwrap(), false.into());
    until(8, &site).await;
    assert_eq!(site.sample("a.reset"), Sample::Good(false.into()));
    until(15, &site).await;
    let nodes_read = site.simulator.world().traffic[0].addresses_read;
    until(60, &site).await;
    // Each of the five quiet nodes is checked once, and none is polled any more.
    assert_eq!(site.simulator.world().traffic[0].addresses_read, nodes_read + 5);
}

#[tokio::test(start_paused = true)]
async fn no_write_outlives_a_cut() {
    let (site, cut) = (started().await, Injection { kind: FaultKind::Cut, target: 0 });
    site.simulator.clock.sleep_until(Some(Duration::from_millis(5500))).await;
    site.simulator.inject(cut, true);
    let (first, second) = tokio::join!(site.write("a.reset", true.into()), site.write("a.name", "x".into()));
    assert_eq!(
        [first, second].map(|one| one.unwrap_err().cause),
        [RejectionCause::Unconfirmed, RejectionCause::Timeout]
    );
    assert_eq!(site.sample("slow.count").quality(), Quality::Stale);
    until(30, &site).await;
    assert!(site.sample("a.level").reason().unwrap().contains("did not answer"));
    site.simulator.inject(cut, false);
    until(60, &site).await;
    assert_eq!(site.sample("a.reset"), Sample::Good(false.into()));
    assert_eq!(site.sample("a.name"), Sample::Good("".into()));
    assert_eq!(site.sample("slow.count").quality(), Quality::Good);
}

use super::*;

const HOUR: Duration = Duration::from_secs(3600);

#[tokio::test(start_paused = true)]
async fn hours_of_faults_and_reloads_leave_nothing_behind() {
    let (plant, folder) = (
        Path::new(env!("CARGO_MANIFEST_DIR")).join("../../plants/water-supply"),
        tempfile::tempdir().unwrap(),
    );
    let mut soak = Soak::start(&plant, folder.path(), HOUR / 120, 1).unwrap();
    soak.run_for(HOUR / 6, false).await.unwrap();
    let before = soak.sizes();
    soak.run_for(HOUR * 10, true).await.unwrap();
    soak.run_for(HOUR * 2, false).await.unwrap();
    let Happenings { faults, acknowledgements, strangers, reloads, .. } = soak.happenings;
    assert!(
        [faults, acknowledgements, strangers, reloads].iter().all(|count| *count >= 4),
        "{:?}",
        soak.happenings
    );
    let listed = soak.handle().read(|engine| engine.alarms().len());
    for ((name, before), (_, after)) in before.into_iter().zip(soak.sizes()) {
        let most = match name {
            "outbox" | "writes" => 0,
            // That of the loops, and the present one.
            "versions" => 2,
            "alarms" => before,
            // Each alarm that nobody has acknowledged keeps its record, its call-out and that one's timer.
            "timers" | "call-outs" | "memos" => before + 2 * listed + 2,
            "sent" => 512,
            "received" => farwatch_engine::Received::REMEMBERED,
            _ => 2000,
        };
        assert!(after <= most, "{name}: from {before} to {after}, with {listed} alarms listed");
    }
}

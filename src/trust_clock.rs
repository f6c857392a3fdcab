//! For a clock that is right, although data is stored far beyond it.

use std::path::Path;

use anyhow::{Result, bail, ensure};
use farwatch_engine::ClockFault;
use farwatch_links::Clock;
use farwatch_plant::load_text;
use farwatch_store::Store;

use crate::say;

pub fn run(folder: &Path) -> Result<()> {
    ensure!(
        folder.join("plant.db").exists(),
        "{} holds no plant.db; name the data folder with --data",
        folder.display()
    );
    let (plant, clock) = (load_text("").map_err(anyhow::Error::msg)?, Clock::real());
    let mut store = Store::open_without_plant(folder)?;
    clock.resume_from(store.latest_time().unwrap_or(0));
    match (clock.doubt(), clock.lead()) {
        (Some(doubt), _) if doubt.fault == ClockFault::Unset => bail!("{}", doubt.describe(&plant)),
        (_, Some(by)) => {
            store.turn_back(clock.now().wall, by)?;
            say(format!(
                "What was stamped in the future has been moved back by {} days.",
                farwatch_runtime::nearest_days(by)
            ));
        }
        _ => say("Nothing is stored more than a day ahead of the clock, so nothing was changed."),
    }
    Ok(())
}

//! Keeps the connections going that the latest version of the plant asks for.

use farwatch_engine::{RejectionCause, SiteOrder};
use farwatch_runtime::Handle;
use farwatch_store::Run;
use tokio::{
    runtime::Builder,
    sync::mpsc::{UnboundedSender, unbounded_channel},
    task::{JoinHandle, spawn_local},
};

use crate::{
    centre::Centre,
    session::{self, View, is_same},
    site,
};

struct Running {
    /// Its place among the plant's brokers.
    index: usize,
    orders: UnboundedSender<SiteOrder>,
    task: JoinHandle<()>,
}

/// Waits until a real plant has a broker, and then gives MQTT a thread of its own.
pub async fn serve(mut handle: Handle) {
    if handle.run != Run::Real {
        return;
    }
    while handle.plant.brokers.is_empty() {
        handle.retired().await;
        handle = handle.latest();
    }
    let own = handle.clone();
    let started = Builder::new_current_thread().enable_all().build().and_then(|runtime| {
        let vitals = handle.vitals.clone();
        let serve = move || {
            tokio::task::LocalSet::new().block_on(&runtime, vitals.watch_reader("MQTT", supervise(own)))
        };
        std::thread::Builder::new().name("mqtt".to_owned()).spawn(serve)
    });
    if let Err(why) = started {
        for broker in 0..handle.plant.brokers.len() {
            handle.broker_changed(broker, Some(format!("MQTT cannot start: {why}")), false);
        }
    }
}

fn start(handle: &Handle, index: usize) -> Running {
    let (view, (orders, for_centre)) = (View::new(handle.clone(), index), unbounded_channel());
    let task = match view.broker().connection.format {
        Some(format) => spawn_local(site::run(view, format)),
        None => spawn_local(session::run(Centre::new(view, for_centre))),
    };
    Running { index, orders, task }
}

async fn supervise(mut handle: Handle) {
    let Some(mut orders) = handle.take_site_orders() else { return };
    let mut running: Vec<_> = (0..handle.plant.brokers.len()).map(|index| start(&handle, index)).collect();
    loop {
        let order = tokio::select! {
            biased;
            () = handle.retired() => None,
            Some(order) = orders.recv() => Some(order),
        };
        if let Some(order) = order {
            let (id, site) = (order.id, handle.plant.sites.iter().find(|site| site.name == order.site));
            let session = running.iter().find(|one| site.is_some_and(|site| site.broker == one.index));
            if session.is_none_or(|session| session.orders.send(order).is_err()) {
                let refusal = RejectionCause::Device.because("nothing was sent, as the site has no broker");
                handle.site_answered(id, Err(refusal));
            }
            continue;
        }
        let latest = handle.latest();
        running.retain_mut(|one| {
            let (old, brokers) = (&handle.plant.brokers[one.index], &latest.plant.brokers);
            let place = brokers.iter().position(|new| is_same(old, new));
            match place {
                Some(index) => one.index = index,
                None => {
                    one.task.abort();
                    // Its status was carried over, and the first attempt at the new connection may take long.
                    if let Some(index) = brokers.iter().position(|new| new.name == old.name) {
                        latest.broker_changed(
                            index,
                            Some("it is connecting anew after a reload".to_owned()),
                            false,
                        );
                    }
                }
            }
            place.is_some()
        });
        handle = latest;
        for index in 0..handle.plant.brokers.len() {
            if running.iter().all(|one| one.index != index) {
                running.push(start(&handle, index));
            }
        }
    }
}

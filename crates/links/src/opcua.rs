//! The loop of one OPC UA link: a session for as long as it lasts, and then another.

mod writes;

use std::{sync::Arc, time::Duration};

use farwatch_engine::Event;
use farwatch_opcua::{Failure, Pending, Service, Session, Timer, Watch, WriteError};
use farwatch_plant::Link;
use tokio::sync::mpsc::UnboundedReceiver;

use self::writes::{Write, Writes};
use crate::{
    Clock, Context, Order,
    traffic::{Meter, Seen},
};

const FIRST_PAUSE: Duration = Duration::from_millis(250);
const LONGEST_PAUSE: Duration = Duration::from_secs(5);
/// A server may lock out a user whose password is often wrong.
const LONGEST_LOGIN_PAUSE: Duration = Duration::from_secs(60);
/// A session that has lasted this long was no false start.
const SETTLED: Duration = Duration::from_secs(10);
/// Between rare polls, a request this often keeps the session alive, and shows a dead server.
const HEARTBEAT: Duration = Duration::from_secs(5);
/// The engine marks the tags of a poll that is long overdue, though never before this. Only reading them undoes that.
const OVERDUE: Duration = Duration::from_secs(4);

impl Timer for Clock {
    fn now(&self) -> Duration {
        self.mono()
    }

    fn until(&self, time: Duration) -> Pending<'_, ()> {
        Box::pin(self.sleep_until(Some(time)))
    }
}

struct Driver<'a> {
    context: &'a Context,
    index: usize,
    link: &'a Link,
    meter: Meter<'a>,
    writes: Writes<'a>,
}

/// Closes its session in good order, also if a reload ends the loop, since a PLC has few.
struct Running<'a> {
    watch: Watch<'a>,
    /// With a write unanswered or the server silent, the connection is just dropped.
    may_close: bool,
}

impl Drop for Running<'_> {
    fn drop(&mut self) {
        if self.may_close {
            // The connection's own thread does the rest.
            drop(self.watch.session.close());
        }
    }
}

pub(crate) async fn run(context: Context, index: usize, mut orders: UnboundedReceiver<Order>) {
    let link = &context.plant.links[index];
    if link.devices.iter().all(|device| context.plant.devices[*device].signals.is_empty()) {
        // It has nothing to do, but a loop that ends counts as a failure.
        while orders.recv().await.is_some() {}
        return;
    }
    let (meter, writes) = (Meter::new(&context, index), Writes::new(&context, link, orders));
    Driver { context: &context, index, link, meter, writes }.run().await;
}

impl<'a> Driver<'a> {
    /// Ends when the orders do.
    async fn run(&mut self) -> Option<()> {
        let Context { plant, clock, connector, .. } = self.context;
        let (mut pause, mut last) = (FIRST_PAUSE, None);
        loop {
            let opened =
                self.writes.hold_during(connector.open_session(plant, self.index), last.as_ref()).await?;
            let unreachable =
                opened.as_ref().err().filter(|failure| matches!(failure, Failure::Unreachable(_)));
            // Like a port, it is open for as long as a server answers there at all.
            if opened.is_ok() || unreachable.is_some() || matches!(last, None | Some(Failure::Unreachable(_)))
            {
                let problem = unreachable.map(|failure| failure.explain(self.link));
                self.context.report(Event::Port { link: self.index, problem });
            }
            let since = clock.mono();
            let failure = match opened {
                Ok(service) => self.serve(service).await?,
                Err(failure) => failure,
            };
            let reason = failure.explain(self.link);
            for device in self.devices() {
                self.context.report(Event::PollFailed { device, reason: reason.clone() });
            }
            let longest =
                if let Failure::LoginRefused(_) = failure { LONGEST_LOGIN_PAUSE } else { LONGEST_PAUSE };
            pause = if clock.mono() - since >= SETTLED { FIRST_PAUSE } else { pause.min(longest) };
            let again = clock.mono() + pause;
            for until in [self.meter.deadline(Some(again)), Some(again)] {
                self.writes.hold_during(clock.sleep_until(until), Some(&failure)).await?;
                self.meter.report_if_due();
            }
            (pause, last) = (pause * 2, Some(failure));
        }
    }

    fn devices(&self) -> impl Iterator<Item = usize> + use<'a> {
        let plant = &self.context.plant;
        self.link.devices.iter().copied().filter(|device| !plant.devices[*device].signals.is_empty())
    }

    /// Gives what ended the session, or `None` if the orders have ended.
    async fn serve(&mut self, service: Box<dyn Service>) -> Option<Failure> {
        let session = Session::new(service, Arc::new(self.context.clock.clone()), self.link.timeout());
        let mut running =
            Running { watch: Watch::new(&self.context.plant, self.link, session), may_close: true };
        let ended = match self.writes.hold_during(running.watch.start(), None).await? {
            Ok(()) => self.follow(&mut running).await.err(),
            Err(failure) => Some(failure),
        };
        self.count(&mut running.watch, None);
        running.may_close &= !matches!(ended, Some(Failure::Silence));
        ended
    }

    async fn follow(&mut self, running: &mut Running<'_>) -> Result<(), Failure> {
        let (Running { watch, may_close }, clock) = (running, &self.context.clock);
        self.count(watch, None);
        let mut polls = Vec::new();
        for device in self.devices() {
            polls.push((self.poll(watch, device, clock.mono()).await?, device));
        }
        let (mut publication, mut asked) = (watch.publish(), clock.mono());
        loop {
            let Some(next) = polls.iter_mut().min() else { return Ok(()) };
            let (due, silent_at) = (next.0.min(asked + HEARTBEAT), watch.silent_at());
            let wake = self.meter.deadline(Some(silent_at.map_or(due, |silent_at| silent_at.min(due))));
            tokio::select! {
                biased;
                message = &mut publication => {
                    watch.receive(message)?;
                    self.tell(watch, None);
                    publication = watch.publish();
                }
                () = clock.sleep_until(silent_at) => return Err(Failure::SubscriptionSilent),
                is_open = self.writes.wait() => if !is_open { return Ok(()) },
                () = clock.sleep_until(wake) => {}
            }
            // A connection that has ended must be seen before a write is sent into it.
            watch.session.broken().map_or(Ok(()), Err)?;
            if let Some(write) = self.writes.next() {
                *may_close = false;
                self.write(watch, write).await?;
                *may_close = true;
            }
            if clock.mono() >= next.0 {
                (next.0, asked) = (self.poll(watch, next.1, next.0).await?, clock.mono());
            } else if clock.mono() >= asked + HEARTBEAT {
                watch.poll(None).await?;
                asked = clock.mono();
            }
            self.count(watch, None);
            self.meter.report_if_due();
        }
    }

    /// Gives the time of the next.
    async fn poll(
        &mut self,
        watch: &mut Watch<'_>,
        device: usize,
        due: Duration,
    ) -> Result<Duration, Failure> {
        let (clock, period) = (&self.context.clock, self.context.plant.devices[device].poll);
        let mut polled = watch.poll(Some(device)).await;
        if polled.is_ok() && clock.mono() > due + OVERDUE {
            watch.doubt(device);
            polled = watch.poll(Some(device)).await;
        }
        self.count(watch, Some(device));
        polled?;
        self.tell(watch, Some(device));
        Ok(if due + period > clock.mono() { due + period } else { clock.mono() + period })
    }

    async fn write(&mut self, watch: &mut Watch<'_>, write: Write) -> Result<(), Failure> {
        let written = watch.write(write.variable, &write.words).await;
        let session = match &written {
            Err(WriteError::Failed(failure)) => Err(failure.clone()),
            _ => watch.read_back(write.variable).await,
        };
        self.count(watch, Some(write.device));
        self.tell(watch, None);
        self.writes.conclude(&write, written);
        session
    }

    /// Reports what has been read. `polled` is the device whose poll this ends.
    fn tell(&self, watch: &mut Watch<'_>, polled: Option<usize>) {
        let mut all = watch.take_readings();
        all.extend(polled.filter(|device| !all.contains_key(device)).map(|device| (device, Vec::new())));
        for (device, readings) in all {
            self.context.report(Event::Polled { device, readings, whole: polled == Some(device) });
        }
    }

    fn count(&mut self, watch: &mut Watch<'_>, device: Option<usize>) {
        for exchange in watch.session.take_exchanges() {
            self.meter.add(device, Seen::OpcUa(exchange));
        }
    }
}

//! A centre as a Sparkplug host application. It follows its sites, and passes orders to them.

mod birth;
mod follower;
mod learning;
mod runs;
#[cfg(test)]
mod tests;

use std::{
    collections::{HashMap, HashSet},
    convert::Infallible,
    time::Duration,
};

use farwatch_engine::{RejectionCause, SiteCommand, SiteNews, SiteOrder};
use farwatch_plant::{Time, Value};
use farwatch_runtime::LineKind;
use follower::{Follower, Step};
use learning::Learning;
use rumqttc::{LastWill, Publish, QoS};
use srad_types::payload::{DataType, Payload, metric, property_value};
use tokio::{sync::mpsc::UnboundedReceiver, time::Instant};

use crate::{
    Result,
    link::{Heard, Link},
    session::{Party, View, ticks},
    sparkplug::{values, *},
};

/// So that a thousand births do not overflow the broker's queue.
const REBIRTHS_PER_TICK: usize = 25;
const MAX_STRANGERS: usize = 20;
/// How long the connection must have been up before a site that is silent counts as offline.
const GRACE: Duration = Duration::from_secs(5);

pub struct Centre {
    view: View,
    orders: UnboundedReceiver<SiteOrder>,
    sites: HashMap<String, Follower>,
    learning: Learning,
    /// Nodes that publish in the group, and have been logged as not being sites.
    strangers: HashSet<String>,
    /// That of STATE, which is the same in the will and once online.
    connected_at: Time,
    /// Starts the id of each order, so that answers to others are told apart.
    id_prefix: String,
}

impl Centre {
    pub fn new(view: View, orders: UnboundedReceiver<SiteOrder>) -> Self {
        let id_prefix = format!("{}-{:08x}-", view.broker().connection.node, fastrand::u32(..));
        let (sites, learning, strangers) = Default::default();
        let mut centre = Self { view, orders, sites, learning, strangers, connected_at: 0, id_prefix };
        centre.adopt();
        centre
    }

    /// Tells a new version of the plant all that is known.
    fn adopt(&mut self) {
        let (View { handle, index: broker, .. }, mut before) = (&self.view, std::mem::take(&mut self.sites));
        for (index, site) in handle.plant.sites.iter().enumerate().filter(|(_, site)| site.broker == *broker)
        {
            let mut follower = before.remove(&site.name).unwrap_or_else(Follower::new);
            let news = follower.adopt(&handle.plant, index);
            // At the start, its tags are rightly still unread.
            if handle.era > 0 {
                handle.site_heard(index, news);
            }
            self.sites.insert(site.name.clone(), follower);
        }
    }

    async fn follow_reload(&mut self) {
        if self.view.handle.is_retired() {
            self.view.renew().await;
            self.adopt();
        }
    }

    fn state(&self, online: bool) -> (String, String) {
        let state = HostState { online, timestamp: self.connected_at as u64 };
        (state_topic(&self.view.broker().connection.node), to_json(&state))
    }

    fn announce(&self, link: &mut Link) -> Result<()> {
        let (topic, state) = self.state(true);
        link.publish(Publish { retain: true, ..Publish::new(topic, QoS::AtLeastOnce, state) })
    }

    fn hear(&mut self, message: &Publish, link: &mut Link) -> Result<()> {
        let mut levels = std::str::from_utf8(&message.topic).unwrap_or_default().split('/').skip(2);
        let (kind, name) = (levels.next().unwrap_or_default(), levels.next().unwrap_or_default());
        if message.topic == self.state(true).0 {
            // The will of an earlier connection has overtaken this one's announcement.
            let is_denied =
                serde_json::from_slice(&message.payload).is_ok_and(|state: HostState| !state.online);
            return if is_denied && !message.retain { self.announce(link) } else { Ok(()) };
        } else if message.retain {
            return Ok(());
        }
        let Some(follower) = self.sites.get_mut(name) else {
            if kind == "NBIRTH"
                && self.strangers.len() < MAX_STRANGERS
                && self.strangers.insert(name.to_owned())
            {
                let text = format!("{name:.100} publishes here, but is not under [sites]");
                self.view.note(LineKind::Connection, text);
            }
            return Ok(());
        };
        let (handle, was_online) = (&self.view.handle, follower.is_online());
        let Step { news, answers, to_learn } =
            follower.hear(&handle.plant, &self.learning, kind, &message.payload, Instant::now());
        match &news {
            Some(SiteNews::Lost(why)) => {
                self.view.note(LineKind::Failure, format!("{name} is offline: {why}"))
            }
            Some(_) if !was_online => self.view.note(LineKind::Connection, format!("{name} is online")),
            _ => {}
        }
        news.into_iter().for_each(|news| handle.site_heard(follower.index, news));
        to_learn.into_iter().for_each(|tags| self.learning.want(&handle.plant, name, tags));
        for Answer { id, done, cause, reason, .. } in answers {
            let id = id.and_then(|id| {
                id.strip_prefix(&self.id_prefix)?.strip_prefix(name)?.strip_prefix('-')?.parse().ok()
            });
            // The outcome of a write that waits there for a call never comes here.
            let cause = cause
                .filter(|cause| *cause != RejectionCause::Deferred)
                .unwrap_or(RejectionCause::Unconfirmed);
            let refusal = || cause.because(format!("{name} says: {:.500}", reason.unwrap_or_default()));
            let result = done.then_some(()).ok_or_else(refusal);
            if let Some(id) = id {
                handle.site_answered(id, result);
            }
        }
        Ok(())
    }

    fn command(&self, site: &str, payload: &Payload) -> Publish {
        message(topic(&self.view.broker().connection.group, "NCMD", site), payload)
    }

    /// It names the metric, since an alias could mean another tag to a site that has just restarted.
    /// The site has half of the timeout to begin, so that it does not once the centre has given up.
    fn pass_on(
        &mut self,
        SiteOrder { id, time, site, by, command }: SiteOrder,
        link: &mut Link,
    ) -> Result<()> {
        let (name, value) = match command {
            SiteCommand::Write { tag, value } => (metric_name(&tag), value),
            SiteCommand::Acknowledge { alarm, code } => (
                ACKNOWLEDGE.to_owned(),
                to_json(&Acknowledgement { alarm, code: Some(code) }).as_str().into(),
            ),
        };
        let datatype = match value {
            Value::Bool(_) => DataType::Boolean,
            Value::Text(_) => DataType::String,
            Value::Number(_) => DataType::Double,
            Value::Wide(integer) => {
                if integer < 0 {
                    DataType::Int64
                } else {
                    DataType::UInt64
                }
            }
        };
        let online = self.sites.get(&site).filter(|follower| follower.is_online());
        let timeout = online.map(|follower| self.view.handle.plant.sites[follower.index].write_timeout);
        let Some((value, timeout)) = values::encode(&value, datatype).zip(timeout) else {
            let refusal = RejectionCause::Device.because(format!("nothing was sent, as {site} is offline"));
            self.view.handle.site_answered(id, Err(refusal));
            return Ok(());
        };
        let mut metric = named(&name, datatype, value, time);
        let by = format!("{by} at {}", self.view.broker().connection.node);
        values::add_property(&mut metric, BY, property_value::Value::StringValue(by));
        let lifetime = timeout.min(Duration::from_millis(i32::MAX as u64)).as_millis() as u32 / 2;
        values::add_property(&mut metric, LIFETIME, property_value::Value::IntValue(lifetime));
        let uuid = Some(format!("{}{site}-{id}", self.id_prefix));
        link.publish(self.command(&site, &Payload { uuid, ..payload(time, None, vec![metric]) }))
    }

    fn look_after_sites(&mut self, link: &mut Link, since: Instant) -> Result<()> {
        let (now, mut to_ask) = (Instant::now(), Vec::new());
        for (name, follower) in &mut self.sites {
            if let Some(why) = follower.overdue(link.confirmed(), now > since + GRACE) {
                self.view.note(LineKind::Failure, format!("{name} is offline: {why}"));
                self.view.handle.site_heard(follower.index, SiteNews::Lost(why));
            }
            if to_ask.len() < REBIRTHS_PER_TICK && follower.is_to_be_asked(now) {
                to_ask.push(name.clone());
            }
        }
        let time = self.view.handle.now();
        let request = payload(
            time,
            None,
            vec![named(REBIRTH, DataType::Boolean, metric::Value::BooleanValue(true), time)],
        );
        to_ask.iter().try_for_each(|site| link.publish(self.command(site, &request)))
    }
}

impl Party for Centre {
    fn view(&mut self) -> &mut View {
        &mut self.view
    }

    fn will(&mut self) -> LastWill {
        self.connected_at = self.view.handle.now();
        let (topic, state) = self.state(false);
        LastWill::new(topic, state, QoS::AtLeastOnce, true)
    }

    async fn converse(&mut self, mut link: Link) -> Result<Infallible> {
        let everything = format!("{NAMESPACE}/{}/#", self.view.broker().connection.group);
        link.subscribe(&[everything.clone(), self.state(true).0])?;
        let (mut since, mut ticks) = (None, ticks());
        loop {
            tokio::select! {
                heard = link.next() => match heard? {
                    Heard::Subscribed(false) => {
                        return Err(format!("it refused the subscription to {everything}; check its access rules"));
                    }
                    Heard::Subscribed(true) => {
                        since = Some(Instant::now());
                        self.announce(&mut link)?;
                        self.view.report(None, false);
                    }
                    Heard::Message(message) => {
                        self.follow_reload().await;
                        self.hear(&message, &mut link)?;
                    }
                    Heard::Confirmed => {}
                },
                Some(order) = self.orders.recv() => self.pass_on(order, &mut link)?,
                _ = ticks.tick() => {
                    self.follow_reload().await;
                    self.learning.go_on(&self.view).await;
                    since.map_or(Ok(()), |since| self.look_after_sites(&mut link, since))?;
                }
            }
        }
    }

    async fn disconnected(&mut self, _: &str) {
        self.follow_reload().await;
        let why = format!("there is no connection to the broker {}", self.view.broker().name);
        for follower in self.sites.values_mut() {
            if follower.cut_off(&why) {
                self.view.handle.site_heard(follower.index, SiteNews::Lost(why.clone()));
            }
        }
    }
}

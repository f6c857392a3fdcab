//! One MQTT 3.1.1 connection, with a clean session.
//!
//! rumqttc frames the packets. Its event loop is not used, as it sends no ping while it is publishing at
//! QoS 0, which Sparkplug prescribes. Here pings go on, and their answers tell how much the broker has read.

use std::{collections::VecDeque, io, sync::Arc, time::Duration};

use bytes::BytesMut;
use farwatch_links::trust;
use farwatch_plant::Connection;
use rumqttc::{
    Connect, ConnectReturnCode, LastWill, Packet, PubAck, Publish, QoS, Subscribe, SubscribeReasonCode,
    mqttbytes, tokio_rustls::TlsConnector,
};
use rustls::pki_types::ServerName;
use tokio::{
    io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, ReadHalf, WriteHalf, split},
    net::TcpStream,
    time::{Instant, sleep_until, timeout},
};

use crate::Result;

const MAX_PACKET: usize = 64 << 20;
pub const CONNECT_TIME: Duration = Duration::from_secs(30);
const LEAST_PATIENCE: Duration = Duration::from_secs(5);
/// After this many bytes a ping asks whether they have arrived.
const UNASKED_BYTES: u64 = 16 << 10;
const CONGESTION: Duration = Duration::from_secs(3);

trait Stream: AsyncRead + AsyncWrite + Unpin + Send + Sync {}
impl<T: AsyncRead + AsyncWrite + Unpin + Send + Sync> Stream for T {}

pub enum Heard {
    Message(Publish),
    /// Whether the broker allowed it.
    Subscribed(bool),
    /// `Link::confirmed` has moved on.
    Confirmed,
}

pub struct Link {
    reader: ReadHalf<Box<dyn Stream>>,
    writer: WriteHalf<Box<dyn Stream>>,
    incoming: BytesMut,
    outgoing: BytesMut,
    is_flushed: bool,
    written: u64,
    keep_alive: Duration,
    /// Those that are unanswered: when each was queued, and how many bytes had been by then.
    pings: VecDeque<(Instant, u64)>,
    last_ping: (Instant, u64),
    /// The last sign that the oldest of them may yet be answered.
    progress: Instant,
    confirmed: Instant,
    last_id: u16,
}

async fn encrypt(socket: TcpStream, connection: &Connection) -> Result<Box<dyn Stream>> {
    let config = trust::client_config(trust::roots(connection.ca_file.as_deref())?)?;
    let name = ServerName::try_from(connection.host.clone()).map_err(|why| why.to_string())?;
    match TlsConnector::from(Arc::new(config)).connect(name, socket).await {
        Ok(stream) => Ok(Box::new(stream)),
        Err(why) if why.to_string().contains("certificate") => Err(trust::with_hint(why.to_string())),
        Err(why) => Err(format!("TLS failed ({why}); check that this port has TLS")),
    }
}

fn refusal(code: ConnectReturnCode) -> &'static str {
    match code {
        ConnectReturnCode::BadUserNamePassword | ConnectReturnCode::NotAuthorized => {
            "it refused the login; check user and password"
        }
        ConnectReturnCode::RefusedProtocolVersion => "it does not speak MQTT 3.1.1",
        ConnectReturnCode::BadClientId => "it refused the client id",
        _ => "it says that it is unavailable",
    }
}

fn broken(why: io::Error) -> String {
    match why.kind() {
        io::ErrorKind::UnexpectedEof => "it closed the connection".to_owned(),
        _ => format!("the connection broke: {why}"),
    }
}

impl Link {
    pub async fn open(connection: &Connection, client_id: String, will: LastWill) -> Result<Self> {
        let opened = timeout(CONNECT_TIME, Self::connect(connection, client_id, will)).await;
        opened.unwrap_or_else(|_| Err(format!("it did not answer in {} s", CONNECT_TIME.as_secs())))
    }

    async fn connect(connection: &Connection, client_id: String, will: LastWill) -> Result<Self> {
        let Connection { host, port, tls, keep_alive, .. } = connection;
        let socket = TcpStream::connect((host.as_str(), *port)).await;
        let socket = socket.map_err(|why| format!("cannot reach {host}:{port}: {why}"))?;
        socket.set_nodelay(true).map_err(broken)?;
        let stream = if *tls { encrypt(socket, connection).await? } else { Box::new(socket) };
        let mut link = Self::over(stream, *keep_alive);
        let mut hello = Connect::new(client_id);
        (hello.keep_alive, hello.clean_session) = (keep_alive.as_secs() as u16, true);
        hello.last_will = Some(will);
        if let Some([user, password]) = &connection.login {
            hello.set_credentials(user.reveal(), password.reveal().trim_end_matches(['\r', '\n']).to_owned());
        }
        link.queue(Packet::Connect(hello))?;
        match link.packet().await {
            Ok(Packet::ConnAck(answer)) if answer.code == ConnectReturnCode::Success => Ok(link),
            Ok(Packet::ConnAck(answer)) => Err(refusal(answer.code).to_owned()),
            Ok(_) => Err("it does not answer as a broker does; check the port".to_owned()),
            Err(why) if !tls => Err(format!("{why}; check the port, and whether it needs tls = true")),
            Err(why) => Err(why),
        }
    }

    fn over(stream: Box<dyn Stream>, keep_alive: Duration) -> Self {
        let ((reader, writer), now) = (split(stream), Instant::now());
        Self {
            reader,
            writer,
            incoming: BytesMut::new(),
            outgoing: BytesMut::new(),
            is_flushed: true,
            written: 0,
            keep_alive,
            pings: VecDeque::new(),
            last_ping: (now, 0),
            progress: now,
            confirmed: now,
            last_id: 0,
        }
    }

    fn queue(&mut self, packet: Packet) -> Result<()> {
        let written = packet.write(&mut self.outgoing, MAX_PACKET);
        written.map(drop).map_err(|why| format!("a message cannot be sent: {why}"))
    }

    fn queued(&self) -> u64 {
        self.written + self.outgoing.len() as u64
    }

    fn next_id(&mut self) -> u16 {
        self.last_id = self.last_id % u16::MAX + 1;
        self.last_id
    }

    /// Like all that is sent, it leaves during `next`.
    pub fn publish(&mut self, mut message: Publish) -> Result<()> {
        if message.qos != QoS::AtMostOnce {
            message.pkid = self.next_id();
        }
        self.queue(Packet::Publish(message))?;
        if self.pings.is_empty() && self.queued() - self.last_ping.1 > UNASKED_BYTES {
            self.ping()
        } else {
            Ok(())
        }
    }

    pub fn subscribe(&mut self, filters: &[String]) -> Result<()> {
        let each = filters.iter().map(|path| rumqttc::SubscribeFilter::new(path.clone(), QoS::AtLeastOnce));
        let request = Subscribe { pkid: self.next_id(), ..Subscribe::new_many(each) };
        self.queue(Packet::Subscribe(request))
    }

    pub fn ping(&mut self) -> Result<()> {
        self.queue(Packet::PingReq)?;
        self.last_ping = (Instant::now(), self.queued());
        if self.pings.is_empty() {
            self.progress = self.last_ping.0;
        }
        self.pings.push_back(self.last_ping);
        Ok(())
    }

    /// The broker has read all that was queued before this time, and its answers to that have been heard.
    pub fn confirmed(&self) -> Instant {
        self.confirmed
    }

    /// Whether more is being sent than the line carries.
    pub fn is_congested(&self) -> bool {
        self.pings.front().is_some_and(|(since, _)| since.elapsed() > CONGESTION)
    }

    /// It can be cancelled without losing anything.
    pub async fn next(&mut self) -> Result<Heard> {
        loop {
            if self.last_ping.0.elapsed() >= self.keep_alive {
                self.ping()?;
            }
            let patience = self.keep_alive.max(LEAST_PATIENCE);
            let deadline = (!self.pings.is_empty()).then_some(self.progress + patience);
            let next_ping = self.last_ping.0 + self.keep_alive;
            let packet = tokio::select! {
                biased;
                packet = self.packet() => packet?,
                () = sleep_until(deadline.map_or(next_ping, |deadline| deadline.min(next_ping))) => {
                    if !self.pings.is_empty() && self.progress.elapsed() >= patience {
                        return Err(format!("it has been silent for {} s", patience.as_secs()));
                    }
                    continue;
                }
            };
            match packet {
                Packet::Publish(message) => {
                    if message.qos == QoS::AtLeastOnce {
                        self.queue(Packet::PubAck(PubAck::new(message.pkid)))?;
                    }
                    return Ok(Heard::Message(message));
                }
                Packet::SubAck(answer) => {
                    return Ok(Heard::Subscribed(
                        !answer.return_codes.contains(&SubscribeReasonCode::Failure),
                    ));
                }
                Packet::PingResp if let Some((time, _)) = self.pings.pop_front() => {
                    self.confirmed = time;
                    return Ok(Heard::Confirmed);
                }
                _ => {}
            }
        }
    }

    /// Writes what is queued while it waits.
    async fn packet(&mut self) -> Result<Packet> {
        loop {
            match Packet::read(&mut self.incoming, MAX_PACKET) {
                Err(mqttbytes::Error::InsufficientBytes(_)) => {}
                read => return read.map_err(|why| format!("it sent what cannot be read as MQTT: {why}")),
            }
            self.incoming.reserve(8 << 10);
            let has_output = !self.outgoing.is_empty() || !self.is_flushed;
            let write = async {
                match self.outgoing.is_empty() {
                    true => self.writer.flush().await.map(|()| None),
                    false => self.writer.write_buf(&mut self.outgoing).await.map(Some),
                }
            };
            tokio::select! {
                biased;
                count = write, if has_output => {
                    let count = count.map_err(broken)?;
                    // What is written behind a ping says nothing of its fate.
                    if self.pings.front().is_some_and(|(_, place)| self.written < *place) {
                        self.progress = Instant::now();
                    }
                    self.written += count.unwrap_or(0) as u64;
                    self.is_flushed = count.is_none();
                }
                count = self.reader.read_buf(&mut self.incoming) => match count.map_err(broken)? {
                    0 => return Err(broken(io::ErrorKind::UnexpectedEof.into())),
                    _ => self.progress = Instant::now(),
                },
            }
        }
    }
}

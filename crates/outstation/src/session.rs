//! One connection or serial line: takes its requests, and answers them.

use std::{
    io::ErrorKind,
    sync::{Arc, Mutex},
    time::Duration,
};

use farwatch_links::Stream;
use farwatch_modbus::{Address, Call, Exception, Item, Listener, Request};
use farwatch_plant::{Door, show_duration};
use farwatch_runtime::LineKind;
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    task::JoinSet,
    time::{Instant, sleep, sleep_until, timeout},
};

use crate::{
    Refusal, Station,
    ledger::{self, Ticket, Write},
    lock, registers, writes,
};

/// A client that takes no answer for this long is dropped.
const SEND_TIMEOUT: Duration = Duration::from_secs(5);

pub(crate) struct Client {
    /// Its address, or the serial port.
    pub name: String,
    pub may_write: bool,
    /// When it connected, or last brought a request.
    pub heard: Mutex<Instant>,
}

impl Client {
    pub fn new(name: String, may_write: bool) -> Arc<Self> {
        Arc::new(Self { name, may_write, heard: Mutex::new(Instant::now()) })
    }
}

struct Session<'a> {
    station: &'a Arc<Station>,
    client: &'a Client,
    stream: Box<dyn Stream>,
    listener: Listener,
    started: Instant,
    /// Writes that are under way. Reads are answered meanwhile.
    waiting: JoinSet<(Call, Ticket, Result<(), Exception>)>,
}

/// Ends well if the other end closes it. The error says why else it ended.
pub(crate) async fn converse(
    station: &Arc<Station>,
    client: &Client,
    stream: Box<dyn Stream>,
) -> Result<(), String> {
    let view = station.view();
    let server = view.server();
    let (character_time, idle_timeout) = match &server.door {
        Door::Socket(admission) => (Duration::ZERO, Some(admission.idle_timeout)),
        Door::Serial { character_time, .. } => (*character_time, None),
    };
    let listener = Listener::new(server.framing, server.unit, server.echo, character_time);
    // It would keep every later version of the plant in memory.
    drop(view);
    let mut session =
        Session { station, client, stream, listener, started: Instant::now(), waiting: JoinSet::new() };
    let mut buffer = [0; 512];
    loop {
        let idle_timeout = idle_timeout.filter(|_| session.waiting.is_empty());
        let idle_at = idle_timeout.map(|timeout| *lock(&client.heard) + timeout);
        tokio::select! {
            // Before a write is answered, it must be seen whether its client is still waiting.
            biased;
            read = session.stream.read(&mut buffer) => match read {
                Ok(0) => return Ok(()),
                Ok(count) => session.listener.receive(session.started.elapsed(), &buffer[..count]),
                // Many masters end a connection so.
                Err(error) if error.kind() == ErrorKind::ConnectionReset => return Ok(()),
                Err(error) => return Err(error.to_string()),
            },
            Some(Ok((call, ticket, result))) = session.waiting.join_next() => {
                if session.answer(&call, result.map(|()| Vec::new())).await? {
                    lock(&station.ledger).settle(&ticket);
                }
            }
            () = until(session.listener.deadline().map(|time| session.started + time)) => {}
            () = until(idle_at) => {}
        }
        while let Some(call) = session.listener.next_call(session.started.elapsed()) {
            *lock(&client.heard) = Instant::now();
            session.take(call).await?;
        }
        if session.listener.is_lost() {
            return Err(
                "it does not speak Modbus TCP; if it sends RTU frames, set protocol = \"modbus-rtu\"".into(),
            );
        } else if let Some(timeout) = idle_timeout.filter(|timeout| lock(&client.heard).elapsed() >= *timeout)
        {
            return Err(format!("it brought no valid request in {}", show_duration(timeout)));
        }
    }
}

async fn until(time: Option<Instant>) {
    match time {
        Some(time) => sleep_until(time).await,
        None => std::future::pending().await,
    }
}

impl Session<'_> {
    async fn take(&mut self, call: Call) -> Result<(), String> {
        let (station, client) = (self.station, &self.client.name);
        if call.is_broadcast {
            let text = format!("ignored a broadcast from {client}, as such a write cannot be confirmed");
            station.note_sparingly(LineKind::Failure, text);
            return Ok(());
        }
        let (what, outcome) = match call.request.clone() {
            _ if let Some(unit) = call.other_unit => {
                let why = format!("this server is unit {}", station.view().server().unit);
                (format!("a request for unit {unit}"), Err(Refusal::new(Exception::GATEWAY_PATH, why)))
            }
            Err(exception) => {
                let why = "it takes well-formed requests of functions 1 to 6, 15 and 16";
                (format!("function {}", call.function), Err(Refusal::new(exception, why)))
            }
            Ok(Request::Read { table, start, count }) => {
                let span = Item { table, start, count };
                (describe("read", span), self.read(span))
            }
            Ok(Request::WriteSingle { table, start, word }) => {
                return self.write(call, Item { table, start, count: 1 }, vec![word]).await;
            }
            Ok(Request::WriteMultiple { table, start, words }) => {
                return self.write(call, Item { table, start, count: words.len() as u16 }, words).await;
            }
        };
        self.answer(&call, outcome.map_err(|refusal| station.refuse(client, &what, refusal))).await.map(drop)
    }

    fn read(&self, span: Item) -> Result<Vec<u16>, Refusal> {
        let view = self.station.view();
        let (handle, server) = (&view.handle, view.server());
        let mappings = registers::covering(server, span, server.fill_gaps)?;
        let samples: Vec<_> = handle
            .read(|engine| mappings.iter().map(|mapping| engine.tag(mapping.tag).sample.clone()).collect());
        let reading = registers::read(&handle.plant, span, mappings, &samples)?;
        if let Some(problem) = reading.problem {
            self.station.note_sparingly(LineKind::Failure, format!("served as invalid: {problem}"));
        }
        Ok(reading.words)
    }

    async fn write(&mut self, call: Call, span: Item, words: Vec<u16>) -> Result<(), String> {
        match self.begin(Write { client: self.client.name.clone(), span, words }) {
            Ok(mut ticket) => drop(self.waiting.spawn(async move {
                let result = ticket.outcome().await;
                (call, ticket, result)
            })),
            Err(refusal) => {
                let exception = self.station.refuse(&self.client.name, &describe("write", span), refusal);
                self.answer(&call, Err(exception)).await?;
            }
        }
        Ok(())
    }

    fn begin(&self, write: Write) -> Result<Ticket, Refusal> {
        if !self.client.may_write {
            return Err(Refusal::new(Exception::ILLEGAL_FUNCTION, "this client is not in allow_writes"));
        } else if self.waiting.len() >= ledger::MAX_WRITES {
            return Err(ledger::too_many());
        }
        let (ticket, duty) = lock(&self.station.ledger).enter(&write)?;
        let Some(duty) = duty else { return Ok(ticket) };
        let (station, view) = (self.station.clone(), self.station.view());
        // It outlives the connection, so that a client that hangs up does not leave its write half done.
        tokio::spawn(async move {
            let (server, Write { client, span, words }) = (view.server(), write);
            let result = match registers::changes(server, span, &words) {
                Ok(changes) => {
                    writes::carry_out(&view.handle, changes, format!("{} ({client})", server.name)).await
                }
                Err(refusal) => Err(refusal),
            };
            duty.end(result.map_err(|refusal| station.refuse(&client, &describe("write", span), refusal)));
        });
        Ok(ticket)
    }

    /// False if its master has stopped waiting, so that nothing was sent.
    async fn answer(&mut self, call: &Call, result: Result<Vec<u16>, Exception>) -> Result<bool, String> {
        if let Some(pause) = self.listener.turnaround() {
            sleep(pause).await;
        }
        let Some(bytes) = self.listener.reply(self.started.elapsed(), call, result) else { return Ok(false) };
        let limit = SEND_TIMEOUT + self.listener.time_on_wire(bytes.len());
        let send = async { self.stream.write_all(&bytes).await.and(self.stream.flush().await) };
        timeout(limit, send)
            .await
            .map_err(|_| "it takes no more data")?
            .map_err(|error| error.to_string())?;
        self.listener.flushed(self.started.elapsed());
        *lock(&self.client.heard) = Instant::now();
        Ok(true)
    }
}

impl Station {
    fn refuse(&self, client: &str, what: &str, Refusal { exception, why }: Refusal) -> Exception {
        self.note_sparingly(
            LineKind::Failure,
            format!("{client} got exception {} for {what}: {why}", exception.0),
        );
        exception
    }
}

fn describe(verb: &str, Item { table, start, count }: Item) -> String {
    format!("a {verb} of {count} at {}", Address { table, number: start, bit: None })
}

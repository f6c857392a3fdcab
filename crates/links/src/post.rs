//! The loop of a mail server or webhook, and what the two share.

mod mail;
mod webhook;

use std::{cmp::Reverse, sync::Arc, time::Duration};

use base64::prelude::{BASE64_STANDARD, Engine};
use farwatch_engine::{Event, Letter, SendOutcome};
use farwatch_plant::{Plant, Secret, Transport};
use tokio::sync::mpsc::UnboundedReceiver;

use crate::{Context, Errand, RealPorts};

/// For each step of a dialogue.
const STEP_TIMEOUT: Duration = Duration::from_secs(10);
/// For a server that keeps answering, and never ends.
const WHOLE_TIMEOUT: Duration = Duration::from_secs(60);
const MAX_QUOTED: usize = 200;

/// Does its `errands`, until that channel closes.
pub async fn run_post(context: Context, channel: usize, mut errands: UnboundedReceiver<Errand>) {
    while let Some(errand) = errands.recv().await {
        if let Errand::Send(letter) = errand {
            let outcome = context.connector.post(&context.plant, channel, *letter).await;
            context.report(Event::SendEnded { channel, outcome });
        }
    }
}

pub(crate) async fn send(plant: Arc<Plant>, channel: usize, letter: Letter) -> SendOutcome {
    dispatch(plant, channel, move |plant, transport| match transport {
        Transport::Mail(server) => mail::send(plant, server, &letter, None),
        Transport::Webhook(hook) => webhook::send(plant, hook, &letter),
        Transport::Modem(_) => Err("a modem is not reached over the network".to_owned()),
    })
    .await
}

impl RealPorts {
    /// Mails a letter whose first line is its subject, with a file: its name, media type and bytes.
    pub async fn mail_file(
        plant: Arc<Plant>,
        channel: usize,
        letter: Letter,
        (name, kind, bytes): (String, &'static str, Vec<u8>),
    ) -> SendOutcome {
        dispatch(plant, channel, move |plant, transport| match transport {
            Transport::Mail(server) => {
                mail::send(plant, server, &letter, Some(mail::File { name, kind, bytes }))
            }
            _ => Err("only a mail server can send a file".to_owned()),
        })
        .await
    }
}

/// Over the real network, on a thread of its own.
async fn dispatch(
    plant: Arc<Plant>,
    channel: usize,
    send: impl FnOnce(&Plant, &Transport) -> Result<(), String> + Send + 'static,
) -> SendOutcome {
    let job = tokio::task::spawn_blocking(move || {
        let transport = &plant.channels[channel].transport;
        send(&plant, transport).map_err(|why| without_secrets(why, transport))
    });
    match tokio::time::timeout(WHOLE_TIMEOUT, job).await {
        Ok(Ok(Ok(()))) => SendOutcome::Sent { parts: 1, reference: None },
        Ok(Ok(Err(why))) => SendOutcome::Failed(why),
        _ => SendOutcome::Failed("the server did not finish within a minute".to_owned()),
    }
}

/// A server's complaint can quote the request.
fn without_secrets(text: String, transport: &Transport) -> String {
    let mut secrets = transport.secrets();
    if let Some([user, password]) = transport.login().map(|login| login.each_ref().map(Secret::reveal)) {
        // As they are sent: by HTTP, and by SMTP's PLAIN and LOGIN.
        let sent = [format!("{user}:{password}"), format!("\0{user}\0{password}"), password];
        secrets.extend(sent.map(|text| BASE64_STANDARD.encode(text)));
    }
    // One that is part of another must not leave the rest of that standing.
    secrets.sort_by_key(|secret| Reverse(secret.len()));
    let text = secrets
        .iter()
        .filter(|secret| secret.len() >= 4)
        .fold(text, |text, secret| text.replace(secret, "****"));
    one_line(&text, MAX_QUOTED * 2)
}

pub(crate) fn one_line(text: &str, most: usize) -> String {
    let words: Vec<_> =
        text.split(|c: char| c.is_whitespace() || c.is_control()).filter(|word| !word.is_empty()).collect();
    words.join(" ").chars().take(most).collect()
}

//! The keys of channels, people, rosters and SMS commands.

use std::time::Duration;

use serde_json::{Value as Json, json};

use super::{
    control::Assignments,
    report::Report,
    shape::{At, Choice, Keys, Named, Shape, Whole, choices, mismatch, section},
    tags::AddressText,
    tree::{Item, Node, Table},
};
use crate::{Encryption, Role};

section! {
    ModemSection, "a table such as [modems.NAME]" {
        /// A serial port, such as "/dev/ttyUSB1".
        port: String,
        /// "name:port", for a modem behind a serial server.
        host: String,
        /// Default 115200.
        baud: Whole<50, 4_000_000>,
        /// True uses the RTS and CTS wires for flow control.
        rts_cts: bool,
        /// The SIM's PIN. "${NAME}" takes it from an environment variable.
        pin: String,
        /// True uses text mode even if the modem has PDU mode.
        text_mode: bool,
        /// False asks for no delivery reports.
        delivery_reports: bool,
        /// After this many SMS in a day it texts only critical alarms, and each high one once. Default 200.
        daily_limit: Whole<1, 1_000_000>,
    }
}

section! {
    MailSection, "a table such as [mail.NAME]" {
        /// The SMTP server, as "name" or "name:port". The port is 587, 465 or 25, as `encryption` suggests.
        host: String,
        /// Default: "tls" on port 465, and "starttls" on any other.
        encryption: Encryption,
        /// The sender's address.
        from: String,
        /// The login. "${NAME}" takes it from an environment variable.
        user: String,
        /// "${NAME}" takes it from an environment variable.
        password: String,
        /// A PEM file with a certificate to trust, besides those of the system.
        ca_file: String,
    }
}

section! {
    WebhookSection, "a table such as [webhooks.NAME]" {
        /// Here and below, {text}, {phone}, {chat} and the like are filled in, and ${NAME} from the environment.
        url: String,
        /// Default: "POST" with a body, and "GET" without.
        method: Method,
        /// Further headers.
        headers: Named<String>,
        /// A body in JSON.
        json: Table,
        /// A body of form fields.
        form: Named<String>,
        /// A body of plain text.
        body: String,
        /// The user for basic authentication.
        user: String,
        /// The password for basic authentication.
        password: String,
        /// Words that the reply must hold, for a service that answers 200 even when it fails.
        expect: String,
        /// A PEM file with a certificate to trust, besides those of the system.
        ca_file: String,
    }
}

section! {
    PersonSection, "a table such as { phone = \"+447700900123\" }" {
        /// With a country code, or in the form usual in `phone_region`.
        phone: String,
        /// A mail address.
        email: String,
        /// What a webhook's {chat} stands for, such as a Telegram chat id or an ntfy topic.
        chat: Word,
        /// What they may do by SMS. Acknowledging and writing need "operator". Default "viewer".
        role: Role,
        /// A code that must end each SMS that writes. "${NAME}" takes it from an environment variable.
        code: Word,
        /// The command that runs when they ring the modem.
        ring: String,
        /// The channels to try, in order. Default: modems, then webhooks, then mail.
        via: Vec<String>,
        /// Channels that get a copy of each call-out, whether or not `via` works.
        copy: Vec<String>,
    }
}

section! {
    RosterSection, "a table such as { people = [\"duty\"] }" {
        /// In the order in which they are told. With a schedule, they cover its gaps and back it up.
        people: Vec<String>,
        /// Who is on call when, week by week.
        schedule: Vec<ShiftSection>,
        /// The next person is told after this long without an acknowledgement. Without it, all are told at once.
        escalate_after: Duration,
        /// This long after the last was told, it starts again, while the alarm stands unacknowledged.
        repeat_after: Duration,
        /// True tells nobody further once the alarm has returned, even if it is not acknowledged.
        stop_on_return: bool,
        /// True tells those who were told of an alarm that it has returned to normal.
        tell_return: bool,
        /// The time of a daily sign of life to whoever is on call, such as "08:00".
        alive: String,
    }
}

section! {
    ShiftSection, "a table such as { days = \"mon-fri\", from = \"07:00\", to = \"15:00\", people = [\"duty\"] }" {
        /// The days on which it starts, such as "mon-fri" or "sat, sun". Default: every day.
        days: Vec<String>,
        /// Default "00:00".
        from: String,
        /// If it is not after `from`, it is on the next day. Default: `from`.
        to: String,
        /// Who is on call.
        people: Vec<String>,
        /// A date, such as "2026-01-05". From then the people take turns, a week each.
        turns_from: String,
    }
}

section! {
    MessagesSection, "a table" {
        /// True sends SMS without accents, which fits 160 characters to each in place of 70.
        transliterate: bool,
        /// Past this many alarms to one person in 10 minutes, the rest go in digests. Default 10.
        digest_after: Whole<1, 1_000_000>,
        /// How often a digest goes while a flood lasts. Default "5min".
        digest_every: Duration,
        /// An SMS command older than this is refused. Default "10min".
        max_command_age: Duration,
        /// Is added to the answer to STATUS. {tag} stands for a value.
        status: String,
    }
}

section! {
    CommandSection, "a table such as { write = { p1.mode = \"off\" } }" {
        /// Tags and values, written in order until one fails. Each tag needs sms = true.
        write: Assignments,
        /// The answer once it is done. {tag} stands for a value.
        answer: String,
        /// The role that it needs. Default: "operator" if it writes, and "viewer" if not.
        role: Role,
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Method(pub &'static str);

choices! {
    Role, "role", Self::ALL;
    Encryption, "encryption", [("starttls", Self::StartTls), ("tls", Self::Tls), ("none", Self::None)];
    Method, "method", [("GET", Self("GET")), ("POST", Self("POST")), ("PUT", Self("PUT"))];
}

/// Text that is often all digits, and so is taken with or without quotes.
pub(crate) struct Word;

impl Shape for Word {
    type Read = String;

    fn read(node: &Node, report: &mut Report) -> Option<String> {
        match node.item {
            Item::Integer(number) => Some(number.to_string()),
            _ => String::read(node, report),
        }
    }

    fn schema() -> Json {
        json!({ "type": ["string", "integer"] })
    }
}

section! {
    EstaSection, "a table" {
        /// The PLC.
        device: String,
        /// Modbus: the holding register with VB0 and VB1. Default "hr:0".
        base: AddressText,
        /// What can be read, such as "VB0-VB99", "VW1000" or "V1002.3".
        read: Vec<String>,
        /// What can be written, and read too.
        write: Vec<String>,
        /// False leaves a write that succeeds unanswered. Default true.
        confirm: bool,
    }
}

//! Modems, webhooks and mail servers.

use super::{
    Entries, Names,
    host::{Host, ca_file, login},
    ports::{Place, Ports},
    tags::{Draft, Drafts},
    value, webhook,
};
use crate::{
    Channel, ContactKind, Encryption, Kind, Mail, Modem, Parity, PhoneRegion, Rts, Secret, Source, Transport,
    Wiring,
    file::{
        callouts::{MailSection, ModemSection, WebhookSection},
        report::Report,
        shape::At,
        tags::TagSection,
    },
};

const DAILY_LIMIT: u32 = 200;
const TLS_PORT: u16 = 465;

pub(super) struct Sections {
    pub modems: Entries<ModemSection>,
    pub webhooks: Entries<WebhookSection>,
    pub mail: Entries<MailSection>,
}

pub(super) struct Channels {
    pub names: Names,
    pub all: Vec<Option<Channel>>,
}

impl Sections {
    pub fn build(self, ports: &mut Ports, drafts: &mut Drafts, report: &mut Report) -> Channels {
        let mut built = Vec::new();
        for (name, section) in self.modems {
            let modem = section.and_then(|section| modem(&name, &section, ports, drafts, report));
            drafts.names.unknown_owners.extend(modem.is_none().then(|| name.value.clone()));
            built.push((name, modem.map(Transport::Modem)));
        }
        for (name, section) in self.webhooks {
            let hook = section.and_then(|section| webhook::build(*section, report));
            built.push((name, hook.map(|hook| Transport::Webhook(Box::new(hook)))));
        }
        for (name, section) in self.mail {
            built.push((name, section.and_then(|section| mail(&section, report)).map(Transport::Mail)));
        }
        let names = Names::of("channel", &built, report);
        let channel =
            |(name, transport): (At<String>, _)| Some(Channel { name: name.value, transport: transport? });
        Channels { names, all: built.into_iter().map(channel).collect() }
    }
}

fn modem(
    name: &At<String>,
    section: &ModemSection,
    ports: &mut Ports,
    drafts: &mut Drafts,
    report: &mut Report,
) -> Option<Modem> {
    let pin = section.pin.as_ref().map(|text| {
        let secret = Secret(text.trim().to_owned());
        if secret.variable().is_none_or(str::is_empty) && !Modem::is_pin(&secret.0) {
            report.error(text.span, "a PIN is 4 to 8 digits, or \"${NAME}\" for an environment variable");
        }
        secret
    });
    if section.keys.has("host") {
        section.keys.forbid(&["rts_cts"], "is for a serial port; set it in the serial server", report);
    }
    let place = Place {
        keys: &section.keys,
        port: &section.port,
        host: &section.host,
        default_tcp_port: None,
        baud: value(&section.baud).unwrap_or(115_200),
        parity: Parity::None,
        stop_bits: 1,
        wiring: Wiring {
            rts: if value(&section.rts_cts) == Some(true) { Rts::Handshake } else { Rts::Unused },
            ..Wiring::default()
        },
    };
    let endpoint = ports.endpoint(place, report)?;
    let mut status = |role: &str, kind, unit: Option<&str>, description: &str| {
        let implied = |text: &str| At { value: text.to_owned(), span: name.span };
        let section = TagSection {
            unit: unit.map(implied),
            description: Some(implied(description)),
            ..TagSection::default()
        };
        let draft = Draft {
            source: Some(Source::Status),
            wanted: Some(kind),
            section: Box::new(section),
            ..Draft::default()
        };
        drafts.add(format!("{}.{role}", name.value), name.span, draft, report)
    };
    Some(Modem {
        endpoint,
        pin,
        text_mode: value(&section.text_mode).unwrap_or(false),
        delivery_reports: value(&section.delivery_reports).unwrap_or(true),
        daily_limit: value(&section.daily_limit).unwrap_or(DAILY_LIMIT),
        signal: status("signal", Kind::Number, Some("dBm"), "Signal strength"),
        registered: status("registered", Kind::Bool, None, "Registered on a network"),
        sent_today: status("sent_today", Kind::Number, None, "SMS that count toward the daily limit"),
    })
}

fn mail(section: &MailSection, report: &mut Report) -> Option<Mail> {
    section.keys.require(&["host"], "this mail server needs host = \"name\"", report);
    section.keys.require(&["from"], "this mail server needs from = \"the sender's address\"", report);
    let login = login(&section.keys, &section.user, &section.password, report);
    let from = section.from.as_ref().and_then(|from| {
        ContactKind::Email.tidy(from, PhoneRegion::default()).map_err(|why| report.error(from.span, why)).ok()
    });
    let (written, encryption) = (section.host.as_ref()?, value(&section.encryption));
    let usual_port = match encryption {
        Some(Encryption::Tls) => TLS_PORT,
        Some(Encryption::None) => 25,
        _ => 587,
    };
    let Some(Host { name: host, port }) = Host::parse(written, Some(usual_port)) else {
        report.error(written.span, "write a host as \"name\" or \"name:port\"");
        return None;
    };
    if let Some(plain) =
        section.encryption.filter(|_| encryption == Some(Encryption::None) && login.is_some())
    {
        report.warn(plain.span, "the password will cross the network unencrypted");
    }
    Some(Mail {
        host,
        port,
        encryption: encryption.unwrap_or(if port == TLS_PORT {
            Encryption::Tls
        } else {
            Encryption::StartTls
        }),
        from: from?,
        login,
        ca_file: ca_file(&section.ca_file),
    })
}

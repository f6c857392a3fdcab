//! Every key of a plant file.

use std::time::Duration;

use farwatch_modbus::WriteFunction;
use serde_json::{Value as Json, json};

use super::{
    alarms::{AlarmSection, BuiltInSection, FolderSection},
    callouts::{
        CommandSection, EstaSection, MailSection, MessagesSection, ModemSection, PersonSection,
        RosterSection, WebhookSection, Word,
    },
    control::{
        CyclicWriteSection, GroupSection, HeartbeatSection, MotorSection, PidSection, SequenceSection,
        ValveSection,
    },
    data::{BackupSection, HistorySection},
    exchange::{BufferSection, DelaysSection, RecipesSection, RingSection, SimulatedRingSection},
    links::{ImpairmentSection, LinkChoice, LinkSection, Tsap},
    mqtt::{BrokerSection, SiteSection},
    period_reports::ReportSection,
    postgres::{MetricsSection, PostgresSection},
    report::Report,
    screens::ScreenSection,
    servers::ServerSection,
    shape::{At, Choice, Keys, Named, Shape, Whole, choices, mismatch, section},
    tree::{Item, Node, Table},
};
use crate::{
    Priority, Role, Value,
    signal::{Order, RawType},
};

section! {
    Root, "a plant file" {
        /// The installation as a whole.
        plant: PlantSection,
        /// Ports and sockets. Each has one queue, which its devices share.
        links: Named<LinkSection>,
        /// The PLCs and meters that are polled.
        devices: Named<DeviceSection>,
        /// Devices written once and used many times. {{parameter}} stands for a value from `with`.
        templates: Named<TemplateSection>,
        /// Tags that live in Farwatch: formulas, and values kept across restarts.
        tags: Named<TagSection>,
        /// Conditions that somebody must know of.
        alarms: Named<AlarmSection>,
        /// Motors, with modes, a permit, supervision and running hours.
        motors: Named<MotorSection>,
        /// Valves, with modes, a permit and supervision.
        valves: Named<ValveSection>,
        /// Motors or valves that share a duty.
        groups: Named<GroupSection>,
        /// PID controllers.
        pids: Named<PidSection>,
        /// Step sequences.
        sequences: Named<SequenceSection>,
        /// Signs of life for a station's own watchdog.
        heartbeats: Named<HeartbeatSection>,
        /// Values that are written to a device again and again.
        cyclic_writes: Named<CyclicWriteSection>,
        /// Ring buffers, in which a PLC hands over records.
        rings: Named<RingSection>,
        /// Data buffers, in which Farwatch hands a PLC one record.
        buffers: Named<BufferSection>,
        /// Recipes, and how they reach the PLC.
        recipes: RecipesSection,
        /// The log of times at which the line stood still.
        delays: DelaysSection,
        /// Folders into which another program drops its active alarms, one to a line.
        folders: Named<FolderSection>,
        /// Modbus servers, through which another SCADA or a master PLC reads and writes tags.
        servers: Named<ServerSection>,
        /// MQTT brokers, to which this plant publishes, or through which it follows its sites.
        mqtt: Named<BrokerSection>,
        /// Other Farwatches, whose tags and alarms this one shows as its own.
        sites: Named<SiteSection>,
        /// GSM or LTE modems that send and receive SMS.
        modems: Named<ModemSection>,
        /// Mail servers.
        mail: Named<MailSection>,
        /// Web services that pass messages on, such as Telegram, ntfy or an SMS gateway.
        webhooks: Named<WebhookSection>,
        /// The people who can be told of alarms, and who can send commands.
        people: Named<PersonSection>,
        /// Who is told of an alarm, and in what order.
        rosters: Named<RosterSection>,
        /// Rules for all messages, in and out.
        messages: MessagesSection,
        /// The plant's own SMS commands and queries, each under its words: [commands."STOP MOTOR 1"].
        commands: Named<CommandSection>,
        /// The V memory that ESTA messages may read and write.
        esta: EstaSection,
        /// Process screens. The first is the one that opens.
        screens: Named<ScreenSection>,
        /// Daily and monthly reports, and to whom they are mailed.
        reports: Named<ReportSection>,
        /// How long history is kept, and how large it may grow.
        history: HistorySection,
        /// Backups of the data folder, on a schedule.
        backup: BackupSection,
        /// A database that sites forward their history to, and that a centre reads it from.
        postgres: PostgresSection,
        /// What Prometheus gets from /metrics, besides the program's own health.
        metrics: MetricsSection,
        /// How the process behaves under --simulate. A real run ignores it.
        simulation: SimulationSection,
    }
}

section! {
    PlantSection, "a table" {
        /// Shown on the page.
        name: String,
        /// Its short name among other sites, in MQTT topics and PostgreSQL, such as "hill".
        site: String,
        /// Such as "Europe/Ljubljana". Default: the machine's own.
        time_zone: String,
        /// The country of phone numbers written without a country code, such as "SI".
        phone_region: String,
        /// The rosters told of every alarm that has no `notify` of its own.
        notify: Vec<String>,
        /// The longest that an alarm can be shelved. Default "24h".
        max_shelve: Duration,
    }
}

section! {
    DeviceSection, "a table such as [devices.NAME]" {
        /// The name of a link, or a table of link keys for a link of its own.
        link: LinkChoice,
        /// The name of a template to start from.
        template: String,
        /// The values of the template's parameters.
        with: Table,
        /// Its former name. Its tags and blocks keep their history and kept values.
        was: Vec<String>,
        /// How built-in alarms name it.
        description: String,
        /// The Modbus unit id. Default 1.
        unit_id: Whole<0, 255>,
        /// Reaches it by a call to this number, through a modem on its link's port.
        dial: String,
        /// S7: the rack of the CPU. Default 0.
        rack: Whole<0, 7>,
        /// S7: the slot of the CPU. Default 1, for an S7-1200 or 1500; an S7-300 has 2.
        slot: Whole<0, 31>,
        /// S7: Farwatch's own TSAP, for an S7-200 or LOGO!, as 0x0100 or "01.00".
        local_tsap: Tsap,
        /// S7: the PLC's TSAP, in place of rack and slot.
        remote_tsap: Tsap,
        /// How often it is read. Default "1s", or with dial "1h".
        poll: Duration,
        /// Silent this long, its values go bad and its offline alarm rises. Default: three polls, at least "10s".
        offline_after: Duration,
        /// The byte order of its numbers that span several registers. Default "abcd".
        order: Order,
        /// The most registers in one read. Default 125.
        max_registers: Whole<1, 125>,
        /// The most coils or inputs in one read. Default 2000.
        max_bits: Whole<1, 2000>,
        /// How many unused addresses a read may span. Default 0.
        max_gap: Whole<0, 2000>,
        /// "single" uses only functions 5 and 6, "multiple" only 15 and 16. Default "auto".
        write_function: WriteFunction,
        /// The area of its alarms, unless they have their own.
        area: String,
        /// Suppresses its alarms, unless they have their own condition. DEVICE.offline is not suppressed.
        suppress_when: String,
        /// Changes the built-in alarm DEVICE.offline.
        offline_alarm: BuiltInSection,
        /// Changes the built-in alarm DEVICE.bad_signal.
        bad_signal_alarm: BuiltInSection,
        /// Changes the built-in alarm DEVICE.output_failed.
        output_alarm: BuiltInSection,
        /// Named DEVICE.TAG. In the device's own formulas, TAG is enough.
        tags: Named<TagSection>,
        /// Named DEVICE.ALARM.
        alarms: Named<AlarmSection>,
        /// Motors, with modes, a permit, supervision and running hours.
        motors: Named<MotorSection>,
        /// Valves, with modes, a permit and supervision.
        valves: Named<ValveSection>,
        /// Motors or valves that share a duty.
        groups: Named<GroupSection>,
        /// PID controllers.
        pids: Named<PidSection>,
        /// Step sequences.
        sequences: Named<SequenceSection>,
        /// Signs of life for a station's own watchdog.
        heartbeats: Named<HeartbeatSection>,
        /// Values that are written to a device again and again.
        cyclic_writes: Named<CyclicWriteSection>,
    }
}

section! {
    TagSection, "a table such as { address = \"hr:0\" } or { initial = 0 }" {
        /// coil:N, di:N, ir:N or hr:N, counted from 0, with .BIT for a register's bit; classic, as "40001";
        /// S7, as DB1.DBX0.3, DB1.DBW2, MW10, I0.0, Q0.0 or VW1000; or an OPC UA node id, as ns=3;s="DB"."name".
        address: AddressText,
        /// Works the tag out from others.
        formula: String,
        /// Makes a tag that is kept across restarts, and gives its first value.
        initial: Value,
        /// Default: u16 for a register, bool for a bit, unsigned of its width for an S7 address, and any number for a node.
        r#type: RawType,
        /// The order of the bytes on the wire; a is the most significant.
        order: Order,
        /// Which byte of the register holds a u8 or i8. Default "low".
        byte: Byte,
        /// The number of characters of a string.
        length: Whole<1, 254>,
        /// The raw numbers that stand for the two ends of `range`.
        raw: [f64; 2],
        /// The two ends of the measuring range, in engineering units.
        range: [f64; 2],
        /// Multiplies the raw number.
        scale: f64,
        /// Is added after `scale`.
        offset: f64,
        /// Says that `raw` stands for 4 and 20 mA. Below 3.6 or above 21 mA the tag is bad.
        signal: CurrentLoop,
        /// Raw numbers that mean "no value".
        invalid: Vec<Value>,
        /// False never polls it. It then shows the last value that the device confirmed.
        read: bool,
        /// Such as "cm".
        unit: String,
        /// Shown beside the name.
        description: String,
        /// How many decimals are shown.
        decimals: Whole<0, 12>,
        /// Lets operators write it.
        writable: bool,
        /// The lowest and highest value that can be written. Default: `range`.
        limits: [f64; 2],
        /// Tags that it must stay below. A write to either side that breaks this is refused.
        below: Vec<String>,
        /// Tags that it must stay above.
        above: Vec<String>,
        /// An interlock: a write is refused unless this is true. In it, `value` is what is being written.
        write_if: String,
        /// Lets it be written by SMS.
        sms: bool,
        /// Its former name, whose history and kept value it takes over.
        was: Vec<String>,
        /// False keeps it out of history.
        history: bool,
        /// It is recorded only once it has moved this far from the last recorded value.
        deadband: f64,
        /// How long its history is kept. Default: that of [history].
        retention: Duration,
    }
}

section! {
    SimulationSection, "a table" {
        /// How many times faster than real time it runs. Default 1.
        speed: Whole<1, 1000>,
        /// The process moves in steps of this length. Default: a fifth of the shortest poll, from "20ms" to "5s".
        step: Duration,
        /// Device tags, by full name in quotes, and helper values of your own. They are worked out in order.
        signals: Named<SimulatedSection>,
        /// What the simulated PLC writes to its rings.
        rings: Named<SimulatedRingSection>,
        /// How bad each Modbus link is.
        links: Named<ImpairmentSection>,
    }
}

section! {
    SimulatedSection, "a table such as { initial = 0 }" {
        /// The value at the start.
        initial: Value,
        /// The value, from other signals. `time` is the seconds since the start.
        formula: String,
        /// By how much the value changes in the time `per`.
        rate: String,
        /// Default "1s".
        per: Duration,
        /// The value stays between these.
        limits: [f64; 2],
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Byte {
    High,
    Low,
}

#[derive(Clone, Copy)]
pub(crate) struct CurrentLoop;

choices! {
    WriteFunction, "write function", [("auto", Self::Auto), ("single", Self::Single), ("multiple", Self::Multiple)];
    Priority, "priority", [("critical", Self::Critical), ("high", Self::High), ("medium", Self::Medium), ("low", Self::Low)];
    Role, "role", Self::ALL;
    Order, "byte order", Self::NAMES;
    Byte, "byte", [("high", Self::High), ("low", Self::Low)];
    CurrentLoop, "signal", [("4-20mA", Self)];
    RawType, "type", Self::NAMES;
}

/// A classic address is taken with or without quotes.
pub(crate) struct AddressText;

impl Shape for AddressText {
    type Read = String;

    fn read(node: &Node, report: &mut Report) -> Option<String> {
        // As a number, 0x9000 is 36864, which would pass for a classic address in another table.
        let written = report.written(node.span);
        if matches!(node.item, Item::Integer(_)) && written.starts_with("0x") {
            let message = format!("a hex address needs its table and quotes, as in \"hr:{written}\"");
            report.error(node.span, message);
            return None;
        }
        Word::read(node, report)
    }

    fn schema() -> Json {
        json!({ "type": ["string", "integer"], "examples": ["hr:0", "hr:16384.2", "coil:5", "40001", "DB1.DBW2"] })
    }
}

/// Templates are taken out before sections are read, so this gives only their schema.
pub(crate) struct TemplateSection;

impl Shape for TemplateSection {
    type Read = Table;

    fn read(node: &Node, report: &mut Report) -> Option<Table> {
        Table::read(node, report)
    }

    fn schema() -> Json {
        let mut schema = super::schema::allow_slots(DeviceSection::schema());
        schema["properties"]["parameters"] = Vec::<String>::schema();
        schema["properties"]["defaults"] = Table::schema();
        schema
    }
}

//! The sections of a plant file, and the keys of `[plant]`.

use std::time::Duration;

use serde_json::{Value as Json, json};

use super::{
    alarms::{AlarmSection, FolderSection},
    callouts::{
        CommandSection, EstaSection, MailSection, MessagesSection, ModemSection, PersonSection,
        RosterSection, WebhookSection,
    },
    control::{
        CyclicWriteSection, GroupSection, HeartbeatSection, MotorSection, PidSection, SequenceSection,
        ValveSection,
    },
    data::{BackupSection, HistorySection},
    devices::{DeviceSection, TemplateSection},
    exchange::{BufferSection, DelaysSection, RecipesSection, RingSection},
    links::LinkSection,
    mqtt::{BrokerSection, SiteSection},
    period_reports::ReportSection,
    postgres::{MetricsSection, PostgresSection},
    report::Report,
    screens::ScreenSection,
    servers::ServerSection,
    shape::{At, Keys, Named, Shape, mismatch, section},
    simulation::SimulationSection,
    tags::TagSection,
    tree::{Item, Node},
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

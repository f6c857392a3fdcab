//! The commands and their flags. The comments are what `--help` and the man pages show.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};

use crate::{
    accounts::{TokenCommand, UserCommand},
    import, listen, tools,
};

/// Telecontrol (SCADA) for plants where nobody is on duty.
#[derive(Parser)]
#[command(
    version,
    after_help = "\
Examples:
  farwatch demo
  farwatch init my-plant
  farwatch run my-plant --simulate

The manual is in the source's folder docs, and with the package in /usr/share/doc/farwatch."
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Run a built-in plant on simulated devices, and print a link that logs in
    #[command(after_help = "Examples:\n  farwatch demo\n  farwatch demo grain-silos --listen 127.0.0.1:8081")]
    Demo {
        /// water-supply, wastewater-basin, grain-silos, coil-car or scrap-line
        #[arg(default_value = "water-supply")]
        name: String,
        #[command(flatten)]
        listen: Listen,
    },
    /// Write a small commented plant to start from
    #[command(after_help = "Example: farwatch init my-plant")]
    Init {
        /// A new folder, or one with no plant in it
        dir: PathBuf,
    },
    /// Report every mistake in a plant
    #[command(after_help = "Example: farwatch check my-plant")]
    Check {
        /// One .toml file, or a folder of them
        plant: PathBuf,
    },
    /// Run a plant
    #[command(after_help = "\
Examples:
  farwatch run my-plant --simulate
  farwatch run my-plant --data /var/lib/farwatch --listen 0.0.0.0:8443 --https")]
    Run {
        /// One .toml file, or a folder of them
        plant: PathBuf,
        #[command(flatten)]
        data: Data,
        #[command(flatten)]
        listen: Listen,
        /// Use simulated devices and channels, and open none of the plant's ports or hosts
        #[arg(long)]
        simulate: bool,
        /// With --simulate: open the plant's Modbus servers on their TCP ports, to serve SIMULATED values
        #[arg(long, requires = "simulate")]
        with_servers: bool,
        #[command(flatten)]
        access: Box<listen::Access>,
    },
    /// Run a plant's scenarios in virtual time
    #[command(after_help = "Example: farwatch test my-plant --only \"low level\"")]
    Test {
        /// One .toml file, or a folder of them. Scenarios are in its folder `scenarios`
        plant: PathBuf,
        /// Run only the scenarios with these words in their name or their file's
        #[arg(long, value_name = "WORDS")]
        only: Option<String>,
        /// Also write the results to this file, as JUnit XML
        #[arg(long, value_name = "FILE")]
        junit: Option<PathBuf>,
    },
    /// Send someone a test message by each of their channels
    #[command(after_help = "Example: farwatch send-test my-plant duty --via gsm")]
    SendTest {
        /// One .toml file, or a folder of them
        plant: PathBuf,
        /// A name under [people]
        person: String,
        /// Use only this modem, mail server or webhook
        #[arg(long, value_name = "CHANNEL")]
        via: Option<String>,
        #[command(flatten)]
        data: Data,
    },
    /// Say who would be told of an alarm, when, and how
    #[command(after_help = "Example: farwatch who my-plant tank_low --at \"Sunday 03:00\"")]
    Who {
        /// One .toml file, or a folder of them
        plant: PathBuf,
        /// The name or number of an alarm, or the name of a watched folder
        alarm: String,
        /// When it rises, in the plant's zone: "Sunday 03:00" or "2026-03-29 03:00". Default: now
        #[arg(long, value_name = "TIME", num_args = 1..=3)]
        at: Vec<String>,
        #[command(flatten)]
        data: Data,
    },
    /// Move data back that was stamped by a clock that was ahead. Stop the plant first
    #[command(after_help = "Example: farwatch trust-clock --data /var/lib/farwatch")]
    TrustClock(Data),
    /// Print the layout of rings and buffers, for the PLC programmer
    #[command(after_help = "Example: farwatch layout my-plant production --tia > production.db")]
    Layout {
        /// One .toml file, or a folder of them
        plant: PathBuf,
        /// A ring or buffer. Default: all
        name: Option<String>,
        /// As a data block source that TIA Portal imports
        #[arg(long)]
        tia: bool,
    },
    #[command(flatten)]
    Tool(Box<tools::Tool>),
    /// Print the tags of a signal list, register map or data block, for a plant file
    #[command(after_help = import::EXAMPLES)]
    Import(import::Import),
    /// Manage the tokens with which programs use the API
    #[command(subcommand)]
    #[command(after_help = "Example: farwatch token create my-script --role operator")]
    Token(TokenCommand),
    /// Manage the users of the page
    #[command(subcommand)]
    #[command(after_help = "Example: farwatch user set boss --role admin")]
    User(UserCommand),
    /// Copy all data, logins and keys into one file. The plant may be running
    #[command(after_help = "Example: farwatch backup /mnt/usb/plant.zip --data /var/lib/farwatch")]
    Backup {
        /// An earlier backup of this name is replaced once the new one is whole
        file: PathBuf,
        #[command(flatten)]
        data: Data,
    },
    /// Put a backup in place of the data, which is set aside. A running plant stops, and starts again on it
    #[command(after_help = "Example: farwatch restore /mnt/usb/plant.zip --data /var/lib/farwatch")]
    Restore {
        /// A file that `farwatch backup`, or the plant's [backup], has made
        file: PathBuf,
        #[command(flatten)]
        data: Data,
    },
    /// Print the JSON Schema of plant files, for editors
    #[command(after_help = "Example: farwatch schema > my-plant/plant.schema.json")]
    Schema {
        /// That of scenario files
        #[arg(long)]
        scenario: bool,
    },
    /// Print a script that completes these commands in a shell
    #[command(
        after_help = "Example: farwatch completions bash > ~/.local/share/bash-completion/completions/farwatch"
    )]
    Completions { shell: clap_complete::Shell },
    /// Write the man pages
    #[command(after_help = "Example: farwatch man ~/.local/share/man/man1")]
    Man {
        /// The folder for them
        dir: PathBuf,
    },
}

#[derive(Args)]
pub struct Data {
    /// The folder for history, alarms and logins
    #[arg(long = "data", value_name = "DIR", default_value = "farwatch-data")]
    pub folder: PathBuf,
}

#[derive(Args)]
pub struct Listen {
    /// The address and port of the page and the API
    #[arg(long = "listen", value_name = "ADDR", default_value = "127.0.0.1:8080")]
    pub address: String,
}

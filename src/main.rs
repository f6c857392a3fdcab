//! The `farwatch` command.

mod accounts;
mod logging;
mod plants;
mod scenarios;
mod serve;

use std::{
    io::{self, Write},
    path::PathBuf,
    process::ExitCode,
};

use accounts::{TokenCommand, UserCommand};
use anyhow::Result;
use clap::{Args, Parser, Subcommand};
use farwatch_store::Run;

/// Telecontrol (SCADA) for plants where nobody is on duty.
#[derive(Parser)]
#[command(version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Run a built-in plant on simulated devices, and print a link that logs in
    Demo {
        #[arg(default_value = "water-supply")]
        name: String,
        #[command(flatten)]
        listen: Listen,
    },
    /// Write a small commented plant to start from
    Init { dir: PathBuf },
    /// Report every mistake in a plant
    Check {
        /// One .toml file, or a folder of them
        plant: PathBuf,
    },
    /// Run a plant
    Run {
        /// One .toml file, or a folder of them
        plant: PathBuf,
        #[command(flatten)]
        data: Data,
        #[command(flatten)]
        listen: Listen,
        /// Use simulated devices and modems, and open none of the plant's ports or hosts
        #[arg(long)]
        simulate: bool,
    },
    /// Run a plant's scenarios in virtual time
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
    /// Manage the tokens with which programs use the API
    #[command(subcommand)]
    Token(TokenCommand),
    /// Manage the users of the page
    #[command(subcommand)]
    User(UserCommand),
    /// Print the JSON Schema of plant files, for editors
    Schema {
        /// That of scenario files
        #[arg(long)]
        scenario: bool,
    },
}

#[derive(Args)]
struct Data {
    /// The folder for history, alarms and logins
    #[arg(long = "data", value_name = "DIR", default_value = "farwatch-data")]
    folder: PathBuf,
}

#[derive(Args)]
struct Listen {
    /// The address and port of the page and the API
    #[arg(long = "listen", value_name = "ADDR", default_value = "127.0.0.1:8080")]
    address: String,
}

/// Prints a line. A reader that has gone, as `head` does, is no reason to stop a plant.
fn say(line: impl std::fmt::Display) {
    let _ = writeln!(io::stdout(), "{line}");
}

fn main() -> ExitCode {
    let Err(error) = execute(Cli::parse().command) else { return ExitCode::SUCCESS };
    let _ = writeln!(io::stderr(), "error: {error:#}");
    ExitCode::FAILURE
}

fn execute(command: Command) -> Result<()> {
    match command {
        Command::Demo { name, listen } => serve::demo(plants::built_in(&name)?, &listen.address),
        Command::Init { dir } => plants::init(&dir),
        Command::Check { plant } => plants::check(&plant),
        Command::Run { plant, data, listen, simulate } => {
            let run = if simulate { Run::Simulated } else { Run::Real };
            serve::run(plants::read(&plant)?, run, &data.folder, &listen.address)
        }
        Command::Test { plant, only, junit } => scenarios::test(&plant, only.as_deref(), junit.as_deref()),
        Command::Token(command) => accounts::token(command),
        Command::User(command) => accounts::user(command),
        Command::Schema { scenario } => Ok(writeln!(io::stdout(), "{}", plants::schema(scenario))?),
    }
}

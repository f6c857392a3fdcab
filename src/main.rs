//! The `farwatch` command.

mod accounts;
mod backups;
mod callouts;
mod cli;
mod help;
mod import;
mod listen;
mod logging;
mod outstation;
mod plants;
mod scenarios;
mod serve;
mod signals;
mod tools;
mod trust_clock;
mod watchdog;

use std::{
    io::{self, Write},
    process::ExitCode,
};

use anyhow::Result;
use clap::Parser;
use cli::{Cli, Command, Data};
use farwatch_store::Run;

/// Prints a line. A reader that has gone, as `head` does, is no reason to stop a plant.
fn say(line: impl std::fmt::Display) {
    let _ = writeln!(io::stdout(), "{line}");
}

fn main() -> ExitCode {
    // A panic anywhere ends the program, so that it is restarted and never left half alive.
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        report(panic);
        std::process::abort();
    }));
    execute(Cli::parse().command).unwrap_or_else(|error| {
        let _ = writeln!(io::stderr(), "error: {error:#}");
        ExitCode::FAILURE
    })
}

fn execute(command: Command) -> Result<ExitCode> {
    let done = match command {
        Command::Demo { name, listen } => serve::demo(&name, &listen.address),
        Command::Init { dir } => plants::init(&dir),
        Command::Check { plant } => plants::check(&plant),
        Command::Run { plant, data, listen, simulate, with_servers, access } => {
            let run = if simulate { Run::Simulated } else { Run::Real };
            serve::run(&plant, run, with_servers, &data.folder, (&listen.address, *access))
        }
        Command::Test { plant, only, junit } => scenarios::test(&plant, only.as_deref(), junit.as_deref()),
        Command::SendTest { plant, person, via, data } => {
            callouts::send_test(plants::read(&plant)?, &data.folder, &person, via.as_deref())
        }
        Command::Who { plant, alarm, at, data } => {
            callouts::who(plants::read(&plant)?, &data.folder, &alarm, &at.join(" "))
        }
        Command::TrustClock(data) => trust_clock::run(&data.folder),
        Command::Layout { plant, name, tia } => plants::layout(&plants::read(&plant)?, name.as_deref(), tia),
        Command::Tool(tool) => tools::execute(*tool),
        Command::Import(command) => return import::run(command),
        Command::Token(command) => accounts::token(command),
        Command::User(command) => accounts::user(command),
        Command::Backup { file, data } => backups::back_up(&file, &data.folder),
        Command::Restore { file, data } => backups::restore(&file, &data.folder),
        Command::Schema { scenario } => Ok(writeln!(io::stdout(), "{}", plants::schema(scenario))?),
        Command::Completions { shell } => help::completions(shell),
        Command::Man { dir } => help::man_pages(&dir),
    };
    done.map(|()| ExitCode::SUCCESS)
}

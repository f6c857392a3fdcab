//! Tokens and users, from the command line. These work whether or not the plant is running.

use std::io::{self, IsTerminal, Write};

use anyhow::{Context, Result, ensure};
use clap::Subcommand;
use farwatch_plant::Role;
use farwatch_store::{Login, Logins};

use crate::{Data, say};

#[derive(Subcommand)]
pub(crate) enum TokenCommand {
    /// Print a new token. It cannot be shown again
    #[command(
        after_help = "Example: farwatch token create my-script --role operator --data /var/lib/farwatch"
    )]
    Create {
        /// How the audit trail names whoever uses it
        name: String,
        /// viewer, operator or admin
        #[arg(long)]
        role: Role,
        #[command(flatten)]
        data: Data,
    },
    /// List the names and roles of tokens
    #[command(after_help = "Example: farwatch token list --data /var/lib/farwatch")]
    List(Data),
    /// End every token of that name
    #[command(after_help = "Example: farwatch token revoke my-script --data /var/lib/farwatch")]
    Revoke {
        name: String,
        #[command(flatten)]
        data: Data,
    },
}

#[derive(Subcommand)]
pub(crate) enum UserCommand {
    /// Add a user, or reset a password and end that user's sessions. It is asked for, or read from a pipe
    #[command(after_help = "Example: farwatch user set boss --role admin --data /var/lib/farwatch")]
    Set {
        name: String,
        /// viewer, operator or admin. Without it, the user must exist, and keeps their role
        #[arg(long)]
        role: Option<Role>,
        #[command(flatten)]
        data: Data,
    },
    /// List users and their roles
    #[command(after_help = "Example: farwatch user list --data /var/lib/farwatch")]
    List(Data),
    /// Remove a user, and end their sessions
    #[command(after_help = "Example: farwatch user remove boss --data /var/lib/farwatch")]
    Remove {
        name: String,
        #[command(flatten)]
        data: Data,
    },
}

/// A mistyped folder must not look like one with no logins.
fn existing(Data { folder }: &Data) -> Result<Logins> {
    ensure!(folder.is_dir(), "there is no data folder {}; name the right one with --data", folder.display());
    Ok(Logins::open(folder)?)
}

fn list(logins: Vec<Login>) {
    logins.iter().for_each(|login| say(format_args!("{}\t{}", login.name, login.role.name())));
}

pub(crate) fn token(command: TokenCommand) -> Result<()> {
    match command {
        TokenCommand::Create { name, role, data } => {
            writeln!(io::stdout(), "{}", Logins::open(&data.folder)?.create_token(&name, role)?)?;
        }
        TokenCommand::List(data) => list(existing(&data)?.tokens()?),
        TokenCommand::Revoke { name, data } => {
            ensure!(existing(&data)?.revoke_tokens(&name)? > 0, "no token {name}")
        }
    }
    Ok(())
}

pub(crate) fn user(command: UserCommand) -> Result<()> {
    match command {
        UserCommand::Set { name, role, data } => {
            let role = role.map_or_else(|| present_role(&name, &data), Ok)?;
            let login = Logins::open(&data.folder)?.set_user(&name, role, &ask_password()?)?;
            say(format_args!(
                "{} can now log in, as {}, to the plant in {}.",
                login.name,
                role.name(),
                data.folder.display()
            ));
        }
        UserCommand::List(data) => list(existing(&data)?.users()?),
        UserCommand::Remove { name, data } => ensure!(existing(&data)?.remove_user(&name)?, "no user {name}"),
    }
    Ok(())
}

fn present_role(name: &str, data: &Data) -> Result<Role> {
    let hint = "check --data, or give --role to add one";
    let user = existing(data)?.user(name.trim())?;
    Ok(user.with_context(|| format!("no user {name} in {}; {hint}", data.folder.display()))?.role)
}

fn ask_password() -> Result<String> {
    if !io::stdin().is_terminal() {
        return Ok(io::stdin().lines().next().context("no password came on standard input")??);
    }
    let password = rpassword::prompt_password("Password: ")?;
    ensure!(rpassword::prompt_password("Once more: ")? == password, "the two passwords differ");
    Ok(password)
}

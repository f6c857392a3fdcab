//! `farwatch browse`: the variables of an OPC UA server, as the tags of a device.

use std::{
    collections::HashSet,
    io::{self, IsTerminal, Write},
    sync::Arc,
};

use anyhow::{Context, Result, anyhow, ensure};
use clap::Args;
use farwatch_links::Clock;
use farwatch_opcua::{Failure, Found, Session, browse, connect};
use farwatch_plant::{
    Plant, RESERVED, load_text,
    opcua::{Identifier, Node},
};
use serde_json::json;

use super::target::{in_flags, load_plant};
use crate::{Data, say};

const PASSWORD_VARIABLE: &str = "FARWATCH_OPC_UA_PASSWORD";
/// In bytes. A plant allows 100, which leaves room for a number at the end.
const MAX_NAME: usize = 90;

#[derive(Args)]
pub struct Browse {
    /// The node to start from, such as 'ns=3;s="Basin"'. Default: all of the server's objects
    node: Option<Node>,
    /// "name:port", or an opc.tcp:// URL. Unless given, the port is 4840
    #[arg(long, value_name = "NAME:PORT")]
    host: String,
    /// The name of the device in the plant file
    #[arg(long, value_name = "NAME", default_value = "plc")]
    device: String,
    /// none, sign or sign-and-encrypt. Default: the last with --server-certificate, and otherwise none
    #[arg(long)]
    security: Option<String>,
    /// The SHA-1 thumbprint of the server's certificate. A first try without it shows it
    #[arg(long, value_name = "THUMBPRINT")]
    server_certificate: Option<String>,
    /// The password is asked for, or taken from FARWATCH_OPC_UA_PASSWORD
    #[arg(long, value_name = "NAME")]
    user: Option<String>,
    /// How long the server may take to answer. Default 5s
    #[arg(long, value_name = "TIME")]
    timeout: Option<String>,
    /// Name namespaces by their index, as ns=3. That is shorter than a URI, but can change with the server's setup
    #[arg(long)]
    indexes: bool,
    #[command(flatten)]
    data: Data,
}

impl Browse {
    pub async fn run(self) -> Result<()> {
        let heading = format!("[devices.{}.tags]", self.device);
        ensure!(
            load_text(&format!(
                "{heading}\n[devices.{}]\nlink = {{ protocol = 'opc-ua', host = 'a' }}",
                self.device
            ))
            .is_ok(),
            "--device: a name starts with a letter, and holds letters, digits and _"
        );
        let plant = self.plant()?;
        let link = &plant.links[0];
        let explain = |failure: Failure| anyhow!(in_flags(&failure.explain(link)));
        let keys = self.data.folder.join("opc-ua");
        let service = connect(link, Some(self.data.folder)).await;
        farwatch_store::give_to_owner(&keys);
        let service = service.map_err(explain)?;
        let mut session = Session::new(service, Arc::new(Clock::real()), link.timeout());
        let listing = browse(&mut session, self.node.as_ref(), !self.indexes).await;
        session.close().await;
        let listing = listing.map_err(explain)?;
        for remark in &listing.remarks {
            let _ = writeln!(io::stderr(), "note: {}", remark.replace(char::is_control, " "));
        }
        ensure!(
            !listing.found.is_empty(),
            "no variable was found; check the node, and in TIA Portal \"Accessible from HMI/OPC UA\""
        );
        say(heading);
        let mut taken = RESERVED.into_iter().chain(["online"]).map(str::to_owned).collect();
        listing.found.iter().for_each(|found| say(line(found, &mut taken)));
        Ok(())
    }

    fn plant(&self) -> Result<Plant> {
        let password = match (&self.user, std::env::var(PASSWORD_VARIABLE)) {
            (None, _) => None,
            (_, Ok(_)) => Some(format!("${{{PASSWORD_VARIABLE}}}")),
            (Some(user), Err(_)) => {
                ensure!(
                    io::stdin().is_terminal(),
                    "--user needs a terminal, or the password in {PASSWORD_VARIABLE}"
                );
                Some(
                    rpassword::prompt_password(format!("Password of {user}: "))
                        .context("cannot read the password")?,
                )
            }
        };
        let link = vec![
            ("protocol", json!("opc-ua")),
            ("host", json!(self.host)),
            ("security", json!(self.security)),
            ("server_certificate", json!(self.server_certificate)),
            ("user", json!(self.user)),
            ("password", json!(password)),
            ("timeout", json!(self.timeout)),
        ];
        // A plant needs a tag, and every server has this node.
        let (device, tag) = (vec![("link", json!("line"))], vec![("address", json!("i=2259"))]);
        load_plant([
            ("links.line", link),
            ("devices.the_device", device),
            ("devices.the_device.tags.value", tag),
        ])
    }
}

/// Such as basin_pump_speed.
fn tag_name(found: &Found) -> String {
    let words = match &found.node.identifier {
        // That of an S7-1500 names the block and the member, without the folders above them.
        Identifier::Text(id) if id.starts_with('"') => {
            found.node.index.map_or_else(|| id.clone(), |index| format!("{id} {index}"))
        }
        _ => found.path.join(" "),
    };
    let lower = words.to_lowercase();
    let words: Vec<_> = lower.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
    let name = words.join("_");
    // The end of a long path says most.
    let name = name[name.ceil_char_boundary(name.len().saturating_sub(MAX_NAME))..].trim_start_matches('_');
    if name.starts_with(char::is_alphabetic) { name.to_owned() } else { format!("tag_{name}") }
}

fn quoted(text: &str) -> String {
    if text.contains(|c: char| c == '\'' || c.is_control()) {
        // JSON writes a text as TOML does, but for this one character.
        json!(text).to_string().replace('\u{7f}', "\\u007f")
    } else {
        format!("'{text}'")
    }
}

/// No tag is made writable, as that is for its reader to decide.
fn line(found: &Found, taken: &mut HashSet<String>) -> String {
    let plain = tag_name(found);
    let numbered = (2..).map(|number| format!("{plain}_{number}"));
    let name = [plain.clone()]
        .into_iter()
        .chain(numbered)
        .find(|name| taken.insert(name.clone()))
        .unwrap_or_default();
    let key = if name.is_ascii() { name } else { quoted(&name) };
    let notes = [found.shown.as_str(), if found.is_writable { "can be written" } else { "" }];
    let notes = Vec::from_iter(notes.into_iter().filter(|note| !note.is_empty())).join(", ");
    let comment = if notes.is_empty() { notes } else { format!("  # {notes}") };
    format!(
        "{key} = {{ address = {}, type = {:?} }}{comment}",
        quoted(&found.node.to_string()),
        found.type_name
    )
}

//! The plant's own SMS commands, and the rules for all messages.

use std::time::Duration;

use super::{Entries, Names, at_least, each, value};
use crate::{
    MessageRules, Role, SmsCommand, Tag, Value,
    file::{
        callouts::{CommandSection, MessagesSection},
        report::Report,
        shape::At,
    },
};

const MINUTE: Duration = Duration::from_secs(60);

pub(super) fn rules(
    section: Option<Box<MessagesSection>>,
    scope: &Names,
    tags: &[Option<Tag>],
    report: &mut Report,
) -> MessageRules {
    let section = section.unwrap_or_default();
    MessageRules {
        transliterate: value(&section.transliterate).unwrap_or(false),
        digest_after: value(&section.digest_after).unwrap_or(10) as usize,
        digest_every: at_least(&section.digest_every, MINUTE / 60, report).unwrap_or(MINUTE * 5),
        max_command_age: at_least(&section.max_command_age, MINUTE / 6, report).unwrap_or(MINUTE * 10),
        status: scope.live_text(None, &section.status, tags, report),
    }
}

pub(super) fn build(
    sections: Entries<CommandSection>,
    scope: &Names,
    tags: &[Option<Tag>],
    report: &mut Report,
) -> Vec<SmsCommand> {
    let mut commands: Vec<SmsCommand> = Vec::new();
    for (name, section) in sections {
        let key = SmsCommand::key(&SmsCommand::words(&name));
        let first = key.split(' ').next().unwrap_or("");
        let takes_more = ["ACK", "GET", "SET", "ESTA"].contains(&first);
        if key.is_empty() || key == "PERS" {
            report.error(name.span, "a command needs words, as in [commands.\"STOP MOTOR 1\"]");
        } else if takes_more || SmsCommand::BUILT_IN.contains(&key.as_str()) {
            report.error(name.span, format!("{first} is a word that every plant has; choose another"));
        } else if let Some(twin) = commands.iter().find(|command| command.key == key) {
            report.error(name.span, format!("duplicate name: in an SMS this is the same as {}", twin.name));
        }
        if let Some(section) = &section {
            section.keys.require(
                &["write", "answer"],
                "this command needs write = { … } or answer = \"…\"",
                report,
            );
        }
        let section = section.unwrap_or_default();
        let mut writes = Vec::new();
        for (tag, value) in each(&section.write) {
            let Some(id) = scope.resolve(None, tag, 0..tag.len(), report) else { continue };
            if let Some(why) = tags[id.0].as_ref().and_then(|tag| obstacle(tag, value)) {
                report.error(tag.span, format!("{} {why}", tag.value));
            }
            writes.push((id, value.value.clone()));
        }
        let least = if writes.is_empty() { Role::Viewer } else { Role::Operator };
        if let Some(At { span, .. }) = section.role.filter(|role| role.value < least) {
            report.error(span, "a command that writes needs at least the operator role");
        }
        let (answer, role) =
            (scope.live_text(None, &section.answer, tags, report), value(&section.role).unwrap_or(least));
        commands.push(SmsCommand { name: name.trim().to_owned(), key, writes, answer, role });
    }
    commands
}

/// Why the gate would refuse this write every time.
fn obstacle(tag: &Tag, value: &Value) -> Option<String> {
    let Some(rules) = &tag.write else { return Some("is not writable".to_owned()) };
    Some(if tag.driver.is_some() {
        "is driven by a block; write that block's mode".to_owned()
    } else if !rules.sms {
        format!("is closed to SMS; give {} sms = true", if tag.block.is_some() { "its block" } else { "it" })
    } else {
        tag.misfit(value)?
    })
}

//! People, and the rosters that they are on.

mod roster;

use phonenumber::country;

use super::{Entries, Names, channels::Channels, each, value};
use crate::{
    Contact, ContactKind, Person, PhoneRegion, Role, Roster, Secret, SmsCommand,
    file::{
        callouts::{PersonSection, RosterSection},
        report::Report,
        root::PlantSection,
        shape::At,
    },
};

pub(super) type NameList = Option<At<Vec<At<String>>>>;

pub(super) struct Directory {
    pub people: Vec<Option<Person>>,
    pub rosters: Vec<Roster>,
    roster_names: Names,
    /// The rosters told of an alarm that names none. `None` if the plant does not say.
    pub by_default: Option<Vec<usize>>,
}

impl Directory {
    /// `None` if the key is not there.
    pub fn rosters(&self, names: &NameList, report: &mut Report) -> Option<Vec<usize>> {
        names.is_some().then(|| find_all(&self.roster_names, names, report))
    }
}

/// Each once, in order.
fn find_all(known: &Names, names: &NameList, report: &mut Report) -> Vec<usize> {
    let found = each(names).filter_map(|name| known.find(name, report));
    found.collect::<indexmap::IndexSet<_>>().into_iter().collect()
}

pub(super) fn region(settings: &PlantSection, report: &mut Report) -> PhoneRegion {
    PhoneRegion(settings.phone_region.as_ref().and_then(|code| {
        let wrong =
            |_| report.error(code.span, "write the region as a two-letter country code, such as \"SI\"");
        code.trim().to_uppercase().parse::<country::Id>().map_err(wrong).ok()
    }))
}

pub(super) struct Context<'a> {
    pub channels: &'a Channels,
    pub commands: &'a [SmsCommand],
    pub region: PhoneRegion,
}

impl Context<'_> {
    pub fn build(
        &self,
        sections: Entries<PersonSection>,
        roster_sections: Entries<RosterSection>,
        settings: &PlantSection,
        report: &mut Report,
    ) -> Directory {
        let names = Names::of("person", &sections, report);
        let people: Vec<_> =
            sections.iter().map(|(name, section)| self.person(name, section.as_ref()?, report)).collect();
        let build = |(name, section): &(At<String>, Option<Box<RosterSection>>)| {
            section.as_ref().map(|section| roster::build(name, section, &names, report)).unwrap_or_default()
        };
        let rosters: Vec<_> = roster_sections.iter().map(build).collect();
        for (index, (person, (name, _))) in people.iter().zip(&sections).enumerate() {
            let is_on = |roster: &&Roster| {
                roster.people.contains(&index)
                    || roster.schedule.iter().any(|shift| shift.people.contains(&index))
            };
            if let Some(why) =
                person.as_ref().and_then(|person| self.doubt(person, rosters.iter().filter(is_on).collect()))
            {
                report.warn(name.span, why);
            }
        }
        let roster_names = Names::of("roster", &roster_sections, report);
        let mut directory = Directory { people, rosters, roster_names, by_default: None };
        directory.by_default = directory.rosters(&settings.notify, report);
        directory
    }

    /// Why someone would be of no use on their rosters.
    fn doubt(&self, person: &Person, rosters: Vec<&Roster>) -> Option<String> {
        let reaches = |channel: &usize| {
            self.channels.all[*channel]
                .as_ref()
                .is_none_or(|channel| channel.address(&person.contact).is_some())
        };
        let name = &person.name;
        if rosters.is_empty() {
            None
        } else if self.channels.all.is_empty() {
            Some("the plant has no modem, mail server or webhook, so nobody will be told; add [modems.gsm] with its port".to_owned())
        } else if !person.via.iter().chain(&person.copy).any(reaches) {
            Some(format!("no channel can reach {name}; give them a phone, email or chat that one can use"))
        } else {
            let waits = rosters.iter().any(|roster| roster.escalate_after.or(roster.repeat_after).is_some());
            (waits && person.role == Role::Viewer && person.contact.phone.is_some()).then(|| {
                format!("{name} is a viewer, and so cannot acknowledge by SMS; add role = \"operator\"")
            })
        }
    }

    fn person(&self, name: &str, section: &PersonSection, report: &mut Report) -> Option<Person> {
        let errors = report.errors();
        section.keys.require(
            &["phone", "email", "chat", "via"],
            "this person needs phone = \"+…\", email or chat",
            report,
        );
        let mut contact = Contact::default();
        for (kind, written) in
            ContactKind::ALL.into_iter().zip([&section.phone, &section.email, &section.chat])
        {
            let tidy = |text: &At<String>| {
                kind.tidy(text, self.region).map_err(|why| report.error(text.span, why)).ok()
            };
            contact.set(kind, written.as_ref().and_then(tidy));
        }
        let code = section.code.as_ref().map(|text| {
            let secret = Secret(text.trim().to_owned());
            if secret.variable().is_none_or(str::is_empty) && !Person::is_code(&secret.0) {
                report.error(
                    text.span,
                    "a code is 4 to 20 letters and digits, or \"${NAME}\" for an environment variable",
                );
            }
            secret
        });
        for name in each(&section.via).chain(each(&section.copy)) {
            let channel = self.channels.names.get(name).and_then(|index| self.channels.all[index].as_ref());
            let needs = channel.map(|channel| channel.needs()).unwrap_or_default();
            if let Some(kind) = needs.iter().find(|kind| !section.keys.has(kind.name())) {
                report.error(
                    name.span,
                    format!("{} can reach only a person with {} = \"…\"", name.value, kind.name()),
                );
            }
        }
        let copy = find_all(&self.channels.names, &section.copy, report);
        let mut via = match section.via {
            Some(_) => find_all(&self.channels.names, &section.via, report),
            None => (0..self.channels.all.len()).collect(),
        };
        via.retain(|channel| !copy.contains(channel));
        let role = value(&section.role).unwrap_or(Role::Viewer);
        let ring = section.ring.as_ref().and_then(|name| self.ring(name, role, code.is_some(), report));
        (report.errors() == errors).then(|| Person {
            name: name.to_owned(),
            contact,
            role,
            code,
            ring,
            via,
            copy,
        })
    }

    fn ring(&self, name: &At<String>, role: Role, has_code: bool, report: &mut Report) -> Option<usize> {
        let key = SmsCommand::key(&SmsCommand::words(name));
        let found = self.commands.iter().position(|command| command.key == key);
        let mistake = match found.map(|index| &self.commands[index]) {
            None => {
                let known: Vec<_> = self.commands.iter().map(|command| command.name.as_str()).collect();
                format!("[commands] has no {}{}", name.value, report.hint(name, &known))
            }
            Some(command) if command.role > role => {
                format!("this command needs the {} role", command.role.name())
            }
            Some(command) if has_code && !command.writes.is_empty() => {
                "a ring cannot carry this person's code, so it cannot run a command that writes".to_owned()
            }
            Some(_) => return found,
        };
        report.error(name.span, mistake);
        None
    }
}

//! People, rosters, and the modems that reach them.

use phonenumber::{Mode, country};

use super::{
    Entries, Names,
    links::{Place, Ports},
    value,
};
use crate::{
    Modem, Parity, Person, Role, Secret,
    file::{
        report::Report,
        sections::{ModemSection, PersonSection, PlantSection, RosterSection},
        shape::At,
    },
};

pub(super) type RosterNames = Option<At<Vec<At<String>>>>;

pub(super) struct Directory {
    pub people: Vec<Option<Person>>,
    roster_names: Names,
    rosters: Vec<Vec<usize>>,
    /// The people told of an alarm that names no roster.
    pub by_default: Vec<usize>,
}

impl Directory {
    pub fn build(
        people: Entries<PersonSection>,
        rosters: Entries<RosterSection>,
        settings: &PlantSection,
        report: &mut Report,
    ) -> Self {
        let region = settings.phone_region.as_ref().and_then(|code| {
            let wrong =
                |_| report.error(code.span, "write the region as a two-letter country code, such as \"SI\"");
            code.trim().to_uppercase().parse::<country::Id>().map_err(wrong).ok()
        });
        let names = Names::of("person", &people, report);
        let members = |(_, roster): &(At<String>, Option<Box<RosterSection>>)| {
            let roster = roster.as_ref()?;
            roster.keys.require(&["people"], "this roster needs people = [\"NAME\"]", report);
            let people = roster.people.as_ref()?;
            if people.is_empty() {
                report.warn(people.span, "this roster is empty, so its alarms reach nobody");
            }
            Some(people.iter().filter_map(|name| names.find(name, report)).collect())
        };
        let mut directory = Self {
            rosters: rosters.iter().map(members).map(Option::unwrap_or_default).collect(),
            roster_names: Names::of("roster", &rosters, report),
            people: people
                .iter()
                .map(|(name, section)| person(name, section.as_ref()?, region, report))
                .collect(),
            by_default: Vec::new(),
        };
        directory.by_default = directory.members(&settings.notify, report).unwrap_or_default();
        directory
    }

    /// The people on those rosters; `None` if the key is not there.
    pub fn members(&self, rosters: &RosterNames, report: &mut Report) -> Option<Vec<usize>> {
        let rosters = rosters.as_ref()?.iter().filter_map(|name| self.roster_names.find(name, report));
        Some(self.once_each(rosters.flat_map(|roster| self.rosters[roster].iter().copied())))
    }

    /// Leaves out anyone whose number has come before.
    pub fn once_each(&self, people: impl Iterator<Item = usize>) -> Vec<usize> {
        let phone = |person: usize| self.people[person].as_ref().map(|person| &person.phone);
        let mut kept = Vec::new();
        for person in people {
            if kept.iter().all(|earlier| phone(*earlier) != phone(person)) {
                kept.push(person);
            }
        }
        kept
    }
}

fn person(
    name: &str,
    section: &PersonSection,
    region: Option<country::Id>,
    report: &mut Report,
) -> Option<Person> {
    section.keys.require(&["phone"], "this person needs phone = \"+…\"", report);
    let written = section.phone.as_ref()?;
    let phone = international(written, region).map_err(|why| report.error(written.span, why)).ok()?;
    Some(Person { name: name.to_owned(), phone, role: value(&section.role).unwrap_or(Role::Viewer) })
}

/// Numbering plans change, and SIMs for machines have odd numbers, so only the form is checked.
fn international(written: &str, region: Option<country::Id>) -> Result<String, &'static str> {
    let is_punctuation = |c: char| c.is_whitespace() || "-./()".contains(c);
    let digits: String = written.replace("(0)", "").chars().filter(|c| !is_punctuation(*c)).collect();
    let body = digits.strip_prefix('+').unwrap_or(&digits);
    if !body.bytes().all(|byte| byte.is_ascii_digit()) || !(6..=17).contains(&body.len()) {
        return Err("this is not a phone number; write it as in \"+44 7700 900123\"");
    } else if region.is_none() && !digits.starts_with('+') {
        return Err("this number has no country code; start it with +, or set phone_region in [plant]");
    }
    // Given a region, the library strips that region's trunk prefix from foreign numbers too.
    let region = region.filter(|_| !digits.starts_with('+'));
    let number = phonenumber::parse(region, &digits)
        .map_err(|_| "this is not a phone number; check its country code")?;
    Ok(number.format().mode(Mode::E164).to_string())
}

pub(super) fn modems(
    sections: Entries<ModemSection>,
    ports: &mut Ports,
    report: &mut Report,
) -> Vec<Option<Modem>> {
    Names::of("modem", &sections, report);
    let modem = |(name, section): (At<String>, Option<Box<ModemSection>>)| {
        let section = section?;
        let pin = section.pin.as_ref().map(|text| {
            let secret = Secret(text.trim().to_owned());
            if secret.variable().is_none_or(str::is_empty) && !Modem::is_pin(&secret.0) {
                report.error(text.span, "a PIN is 4 to 8 digits, or \"${NAME}\" for an environment variable");
            }
            secret
        });
        let place = Place {
            keys: &section.keys,
            port: &section.port,
            host: &section.host,
            default_tcp_port: None,
            baud: value(&section.baud).unwrap_or(115_200),
            parity: Parity::None,
            stop_bits: 1,
        };
        Some(Modem { name: name.value, endpoint: ports.endpoint(place, report)?, pin })
    };
    sections.into_iter().map(modem).collect()
}

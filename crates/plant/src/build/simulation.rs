//! The simulated process.

use std::time::Duration;

use super::{
    Entries, Names, at_least_shortest, entries, limits,
    names::{HIDDEN, check},
    value,
};
use crate::{
    Behaviour, Device, Impairment, Kind, Level2, Link, Simulated, SimulatedRing, Simulation, Tag, TagId,
    file::{
        links::ImpairmentSection,
        report::Report,
        shape::At,
        simulation::{SimulatedRingSection, SimulatedSection, SimulationSection},
    },
};

pub(super) fn build(
    section: Option<Box<SimulationSection>>,
    tags: &[Option<Tag>],
    devices: &[Option<Device>],
    level2: Option<&Level2>,
    scope: &Names,
    report: &mut Report,
) -> Simulation {
    let section = section.unwrap_or_default();
    let (speed, span) = (value(&section.speed).unwrap_or(1), section.keys.section);
    let declared = entries(section.signals);
    let shortest_poll = devices
        .iter()
        .flatten()
        .map(
            |device| {
                if device.dial.is_some() { device.poll.min(Duration::from_secs(5)) } else { device.poll }
            },
        )
        .min()
        .unwrap_or(Duration::MAX);
    let usual_step = (shortest_poll / 5).clamp(Duration::from_millis(20), Duration::from_secs(5));
    let mut simulation = Simulation {
        speed,
        step: at_least_shortest(&section.step, report).unwrap_or(usual_step),
        time: TagId(tags.len()),
        helpers: vec![("time".to_owned(), Kind::Number)],
        signals: Vec::new(),
        rings: Vec::new(),
    };
    if declared.is_empty() && section.rings.is_none() {
        return simulation;
    }
    // The process knows what is in its devices, and nothing of what Farwatch works out or keeps.
    let mut names = Names::new("signal");
    names.unknown_owners.clone_from(&scope.unknown_owners);
    let mut kinds = Vec::new();
    for (index, tag) in tags.iter().enumerate() {
        let name = scope.name(index);
        let is_own = tag.as_ref().is_some_and(|tag| !tag.is_in_process());
        let is_hidden = is_own || scope.get(name) != Some(index) || !name.contains('.');
        names.add(if is_hidden { format!("{HIDDEN}{index}") } else { name.to_owned() }, span, report);
        kinds.push(tag.as_ref().map(|tag| tag.kind));
    }
    names.add("time".to_owned(), span, report);
    kinds.push(Some(Kind::Number));
    let mut identify = |name: &At<String>, section: &Option<Box<SimulatedSection>>| {
        if name.contains('.') {
            return names.resolve(None, name, 0..name.len(), report);
        }
        let section = section.as_ref();
        let initial = section.and_then(|section| Some(section.initial.as_ref()?.kind()));
        kinds.push(initial.or(section.and_then(|section| section.rate.as_ref()).map(|_| Kind::Number)));
        Some(TagId(names.declare(None, name, report)))
    };
    let ids: Vec<_> = declared.iter().map(|(name, section)| identify(name, section)).collect();
    let mut builder = Builder { names, kinds, first_helper: tags.len() + 1 };
    for (id, (_, section)) in ids.into_iter().zip(&declared) {
        simulation
            .signals
            .extend(id.zip(section.as_ref()).and_then(|(id, section)| builder.signal(id, section, report)));
    }
    for (name, section) in entries(section.rings) {
        simulation.rings.extend(
            level2.zip(section).and_then(|(level2, section)| builder.ring(level2, &name, *section, report)),
        );
    }
    let helper = |id: usize| (builder.names.name(id).to_owned(), builder.kinds[id].unwrap_or(Kind::Number));
    Simulation { helpers: (tags.len()..builder.kinds.len()).map(helper).collect(), ..simulation }
}

pub(super) fn impair(sections: Entries<ImpairmentSection>, links: &mut [Option<Link>], report: &mut Report) {
    // A link that is at fault has no name here.
    let Some(names) = links.iter().map(|link| Some(link.as_ref()?.name.clone())).collect::<Option<Vec<_>>>()
    else {
        return;
    };
    let names = Names::known("link", names.into_iter());
    for (name, section) in sections {
        let (Some(link), Some(section)) =
            (names.find(&name, report).and_then(|at| links[at].as_mut()), section)
        else {
            continue;
        };
        if !link.is_modbus() {
            report.error(name.span, "this is only for Modbus links");
        }
        let [loss, bit_errors] = [section.loss, section.bit_errors].map(|share| {
            if let Some(share) = share.filter(|share| !(0.0..=1.0).contains(&share.value)) {
                report.error(share.span, "this is a share from 0 to 1; 5 % is 0.05");
            }
            value(&share).unwrap_or(0.0)
        });
        link.impairment = Impairment { loss, bit_errors, delay: value(&section.delay).unwrap_or_default() };
    }
}

struct Builder {
    names: Names,
    kinds: Vec<Option<Kind>>,
    first_helper: usize,
}

impl Builder {
    fn ring(
        &self,
        level2: &Level2,
        name: &At<String>,
        section: SimulatedRingSection,
        report: &mut Report,
    ) -> Option<SimulatedRing> {
        let ring = Names::known("ring", level2.rings.iter().map(|ring| ring.layout.name.clone()))
            .find(name, report)?;
        let fields = &level2.rings[ring].layout.fields;
        let known = Names::known("field", fields.iter().map(|field| field.name.clone()));
        let compile = |text: &At<String>, wanted: Kind, report: &mut Report| {
            check(
                self.names.parse(None, text, None, report)?,
                text,
                Some(wanted),
                &|input| self.kinds[input.0],
                report,
            )
        };
        let when = section.when.as_ref().and_then(|text| compile(text, Kind::Bool, report));
        let value = |(name, text): (At<String>, Option<At<String>>)| {
            let field = &fields[known.find(&name, report)?];
            Some((
                name.value,
                compile(&text?, if field.is_moment() { Kind::Number } else { field.kind() }, report)?,
            ))
        };
        let values = section.values.into_iter().flat_map(|named| named.value.0).filter_map(value).collect();
        Some(SimulatedRing { ring, when, values })
    }

    fn signal(&mut self, id: TagId, section: &SimulatedSection, report: &mut Report) -> Option<Simulated> {
        let (keys, kind) = (&section.keys, self.kinds[id.0]);
        keys.require(
            &["initial", "formula", "rate"],
            "a simulated signal needs initial, formula or rate",
            report,
        );
        if keys.has("formula") {
            keys.forbid(&["rate"], "cannot be combined with formula", report);
        }
        if !keys.has("rate") {
            keys.forbid(&["per"], "goes with rate", report);
        }
        if kind.is_some_and(|kind| kind != Kind::Number) {
            keys.forbid(&["rate", "limits"], "is only for numbers", report);
        }
        if let (Some(initial), Some(kind)) = (&section.initial, kind)
            && initial.kind() != kind
        {
            report.error(initial.span, format!("this signal is {kind}"));
        }
        if let Some(per) = section.per.filter(|per| per.is_zero()) {
            report.error(per.span, "this must be longer than 0");
        }
        let mut compile = |text: &At<String>, wanted: Option<Kind>| {
            let formula = self.names.parse(None, text, None, report)?;
            let is_ahead = |input: &&TagId| input.0 >= self.first_helper && self.kinds[input.0].is_none();
            if let Some(input) = formula.inputs().iter().find(is_ahead).filter(|_| report.errors() == 0) {
                let name = self.names.name(input.0);
                report
                    .error(text.span, format!("{name} has no value yet; move it up, or give it an initial"));
            }
            check(formula, text, wanted, &|input| self.kinds[input.0], report)
        };
        let behaviour = match (&section.formula, &section.rate) {
            (Some(text), _) => Behaviour::Formula(compile(text, kind)?),
            (None, Some(text)) => Behaviour::Rate {
                formula: compile(text, Some(Kind::Number))?,
                per: value(&section.per).unwrap_or(Duration::from_secs(1)),
            },
            (None, None) => Behaviour::Still,
        };
        if let Behaviour::Formula(formula) = &behaviour {
            self.kinds[id.0] = Some(formula.kind);
        }
        Some(Simulated {
            id,
            initial: value(&section.initial),
            behaviour,
            limits: limits(&section.limits, report),
        })
    }
}

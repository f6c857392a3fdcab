//! Checks process screens.

mod bindings;
mod drawings;

use std::{
    collections::{BTreeMap, HashMap},
    sync::Arc,
};

use bindings::Wanted;

use super::{Entries, each, entries, names::Names, value};
use crate::{
    Block, Device, Drawing, Family, MAX_CELLS, Pipe, Screen, ScreenLayout, SourceFile, Symbol, Tag,
    file::{
        report::Report,
        screens::{KindWord, PipeSection, SIDES, ScreenSection, SymbolSection},
        shape::{At, Named, Shape},
    },
};

/// The names of a screen's tags must fit in the address of the live stream.
const MAX_SYMBOLS: usize = 400;
const MAX_PIPES: usize = 400;

pub(super) struct Builder<'a> {
    pub scope: &'a Names,
    pub tags: &'a [Option<Tag>],
    pub blocks: &'a [Option<Block>],
    pub devices: &'a [Option<Device>],
    pub device_names: Names,
    pub drawings: &'a [&'a SourceFile],
    /// By their place in `drawings`. Each is read once, however many screens show it.
    pub read_drawings: HashMap<usize, Result<Arc<Drawing>, String>>,
    pub report: &'a mut Report,
}

impl Builder<'_> {
    pub fn build(mut self, sections: Entries<ScreenSection>) -> Vec<Screen> {
        let names = Names::of("screen", &sections, self.report);
        sections
            .into_iter()
            .filter_map(|(name, section)| Some(self.screen(name, *section?, &names)))
            .collect()
    }

    fn screen(&mut self, name: At<String>, section: ScreenSection, screens: &Names) -> Screen {
        let (symbols, pipes) = (entries(section.symbols), entries(section.pipes));
        for (what, count, most) in
            [("symbols", symbols.len(), MAX_SYMBOLS), ("pipes", pipes.len(), MAX_PIPES)]
        {
            if count > most {
                self.report.error(name.span, format!("a screen has up to {most} {what}; split this one"));
            }
        }
        let names = Names::of("symbol", &symbols, self.report);
        Names::of("pipe", &pipes, self.report);
        let mut screen = Screen {
            file: Some(self.report.path(name.span).to_owned()),
            name: name.value,
            layout: ScreenLayout { title: value(&section.title), ..ScreenLayout::default() },
            drawings: BTreeMap::new(),
        };
        let mut places = HashMap::new();
        for (name, section) in &symbols {
            let Some(section) = section else { continue };
            let Some((symbol, kind)) = self.symbol(name, section) else { continue };
            if let Some(target) = &section.screen {
                screens.find(target, self.report);
            }
            if kind.1.family == Family::Drawing {
                self.drawing(section, &mut screen.drawings);
            }
            if let Some(under) = places.insert((symbol.at, symbol.size.unwrap_or(kind.1.size)), name)
                && !matches!(kind.1.family, Family::Frame | Family::Drawing)
            {
                self.report.warn(name.span, format!("{} hides {}; move one", name.value, under.value));
            }
            screen.layout.symbols.push(symbol);
        }
        let pipes = pipes.iter().filter_map(|(name, pipe)| self.pipe(name, pipe.as_ref()?, &names));
        screen.layout.pipes = pipes.collect();
        screen
    }

    fn symbol(&mut self, name: &str, section: &SymbolSection) -> Option<(Symbol, KindWord)> {
        let keys = &section.keys;
        keys.require(&["symbol"], "this needs to say what it is, as in symbol = \"pump\"", self.report);
        keys.require(&["at"], "this needs a place, as in at = [4, 2]", self.report);
        let kind @ KindWord(word, crate::SymbolKind { family, size }) = value(&section.symbol)?;
        let is_foreign = |key: &&str| !Family::COMMON.contains(key) && !family.keys().contains(key);
        let foreign: Vec<&str> = Symbol::KEYS.iter().copied().filter(is_foreign).collect();
        let own = [&Family::COMMON[2..], family.keys()].concat().join(", ");
        keys.forbid(&foreign, &format!("is not a key of the symbol {word}; it takes {own}"), self.report);
        if keys.present.iter().any(|(key, _)| is_foreign(key)) {
            return None;
        }
        if !family.needs().is_empty() {
            let needs = family.needs().join(" or ");
            keys.require(family.needs(), &format!("the symbol {word} needs the key {needs}"), self.report);
        }
        self.check_bindings(family, section);
        let at = section.at?;
        let size = value(&section.size).unwrap_or(size);
        if (0..2).any(|axis| at[axis] + size[axis] > MAX_CELLS) {
            self.report.error(at.span, format!("this reaches off the grid, which ends at {MAX_CELLS} cells"));
        }
        let list = |list: &Option<At<Vec<At<String>>>>| {
            list.as_ref().map(|_| each(list).map(|name| name.value.clone()).collect())
        };
        let symbol = Symbol {
            name: name.to_owned(),
            symbol: word.to_owned(),
            at: at.value,
            size: value(&section.size),
            label: value(&section.label),
            block: value(&section.block),
            device: value(&section.device),
            tag: value(&section.tag),
            tags: list(&section.tags),
            fault: value(&section.fault),
            range: value(&section.range),
            normal: value(&section.normal),
            marks: list(&section.marks),
            switches: table(&section.switches),
            related: list(&section.related),
            facing: section.facing.map(|facing| facing.0.to_owned()),
            invert: value(&section.invert),
            lift: value(&section.lift),
            lift_range: value(&section.lift_range),
            load: value(&section.load),
            on: value(&section.on),
            off: value(&section.off),
            alert: value(&section.alert),
            value: section.value.as_deref().map(Into::into),
            momentary: value(&section.momentary),
            period: section.period.map(|period| period.as_secs_f64()),
            screen: value(&section.screen),
            page: section.page.map(|page| page.0.to_owned()),
            file: value(&section.file),
            bind: table(&section.bind),
        };
        Some((symbol, kind))
    }

    fn pipe(&mut self, name: &str, section: &PipeSection, symbols: &Names) -> Option<Pipe> {
        for key in ["from", "to"] {
            section.keys.require(&[key], &format!("this pipe needs {key} = \"a symbol\""), self.report);
        }
        self.tag(section.flow.as_ref(), Wanted::Switch);
        let [from, to] = [&section.from, &section.to].map(|end| {
            let end = end.as_ref()?;
            let (symbol, side) = end.split_once('.').map_or((end.as_str(), None), |(a, b)| (a, Some(b)));
            if let Some(side) = side.filter(|side| !SIDES.contains(side)) {
                self.report.error(end.span, format!("no side {side}{}", self.report.hint(side, &SIDES)));
            }
            symbols.find(&At { value: symbol.to_owned(), span: end.span }, self.report)
        });
        if from? == to? {
            self.report.error(section.to.as_ref()?.span, "a pipe must end at another symbol than it leaves");
        }
        let (from, to) = (value(&section.from)?, value(&section.to)?);
        Some(Pipe { name: name.to_owned(), from, to, flow: value(&section.flow) })
    }
}

/// The entries that could be read.
fn pairs<T: Shape>(named: &Option<At<Named<T>>>) -> impl Iterator<Item = (&At<String>, &At<T::Read>)> {
    named.iter().flat_map(|named| &named.0).filter_map(|(name, entry)| Some((name, entry.as_ref()?)))
}

fn table<T: Shape<Read: Clone>>(named: &Option<At<Named<T>>>) -> Option<BTreeMap<String, T::Read>> {
    named
        .as_ref()
        .map(|_| pairs(named).map(|(name, entry)| (name.value.clone(), entry.value.clone())).collect())
}

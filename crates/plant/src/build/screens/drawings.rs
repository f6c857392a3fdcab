//! Finds a symbol's SVG file, and checks what is bound to its elements.

use std::{
    collections::BTreeMap,
    path::{Component, Path, PathBuf},
    sync::Arc,
};

use super::{Builder, Wanted, pairs};
use crate::{
    Drawing, Kind,
    file::{screens::SymbolSection, shape::At},
};

/// Without `.` and `..`, so that two ways to write a path compare equal.
fn plain(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for part in path.components().filter(|part| *part != Component::CurDir) {
        if part != Component::ParentDir || plain.file_name().is_none() || !plain.pop() {
            plain.push(part);
        }
    }
    plain
}

impl Builder<'_> {
    pub(super) fn drawing(&mut self, section: &SymbolSection, known: &mut BTreeMap<String, Arc<Drawing>>) {
        let Some(file) = &section.file else { return };
        let Some(drawing) = known.get(&file.value).cloned().or_else(|| self.read_drawing(file)) else {
            return;
        };
        let ids = if section.bind.is_some() { drawing.ids() } else { Default::default() };
        for (id, name) in pairs(&section.bind) {
            let Some(element) = ids.get(id.as_str()) else {
                let hint = self.report.hint_among(id, ids.keys().copied());
                self.report
                    .error(id.span, format!("{} has no element with the id {}{hint}", file.value, id.value));
                continue;
            };
            if let Some(block) = self.known_block(name) {
                if block.actuator().is_none() {
                    let message = format!("{} is not a motor or a valve; bind one of its tags", block.name);
                    self.report.error(name.span, message);
                }
            } else if matches!(element.name, "text" | "tspan") {
                self.tag(Some(name), Wanted::Any);
            } else if let Some(tag) = self.tag(Some(name), Wanted::Switch)
                && tag.kind == Kind::Number
                && tag.scale().is_none()
            {
                let message = format!("{} needs a range to fill a shape; or bind it to a text", tag.name);
                self.report.error(name.span, message);
            }
        }
        known.insert(file.value.clone(), drawing.clone());
    }

    /// Only among the files of the plant, so that a screen can name no other file of the machine.
    fn read_drawing(&mut self, file: &At<String>) -> Option<Arc<Drawing>> {
        let folder = plain(Path::new(self.report.path(file.span)).parent().unwrap_or(Path::new("")));
        let wanted = plain(&folder.join(file.replace('\\', "/")));
        let paths: Vec<PathBuf> = self.drawings.iter().map(|source| plain(Path::new(&source.path))).collect();
        let Some(found) = paths.iter().position(|path| *path == wanted) else {
            let near: Vec<&str> =
                paths.iter().filter_map(|path| path.strip_prefix(&folder).ok()?.to_str()).collect();
            let hint = match near[..] {
                [] => "; put the .svg file beside this one".to_owned(),
                _ => self.report.hint(file, &near),
            };
            self.report.error(file.span, format!("no drawing {}{hint}", file.value));
            return None;
        };
        let read = || Drawing::read(&self.drawings[found].bytes).map(Arc::new);
        let read = self.read_drawings.entry(found).or_insert_with(read).clone();
        let drawing =
            read.map_err(|why| self.report.error(file.span, format!("{}: {why}", file.value))).ok()?;
        if !drawing.left_out.is_empty() {
            let list = drawing.left_out.iter().take(8).cloned().collect::<Vec<_>>().join(", ");
            self.report.warn(file.span, format!("{} is shown without these: {list}", file.value));
        }
        Some(drawing)
    }
}

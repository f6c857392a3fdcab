//! Puts together a device's next write.

use farwatch_plant::{Item, MAX_WRITE_REGISTERS, TagId, Words, WriteFunction};

use crate::Engine;

/// The driven tags that share one address.
struct Cell {
    item: Item,
    is_read: bool,
    tags: Vec<TagId>,
}

impl Engine {
    /// Gives the tags in the write, by address, and its words.
    pub(super) fn compose(&mut self, device: usize) -> Option<(Vec<TagId>, Words)> {
        let plant = self.plant.clone();
        let mut cells: Vec<Cell> = Vec::new();
        for id in self.outputs.stations[device].tags.clone() {
            self.pass_gate(id);
            let signal = plant.tag(id).signal()?;
            match cells.last_mut() {
                Some(cell) if cell.item == signal.item() => {
                    cell.is_read |= signal.is_read;
                    cell.tags.push(id);
                }
                _ => cells.push(Cell { item: signal.item(), is_read: signal.is_read, tags: vec![id] }),
            }
        }
        // What goes off goes first.
        let is_urgent =
            |cell: &Cell| cell.tags.iter().any(|id| self.outputs.all[id].is_due && self.is_off(*id));
        let is_due = |cell: &Cell| {
            self.is_complete(cell) && self.going(cell).iter().any(|id| self.outputs.all[id].is_due)
        };
        let at = cells
            .iter()
            .position(|cell| is_urgent(cell) && is_due(cell))
            .or_else(|| cells.iter().position(is_due))?;

        let may_join = plant.devices[device].write_function != WriteFunction::Single;
        let (mut first, mut last) = (at, at);
        let fits = |first: usize, last: usize| {
            cells[first..=last].iter().map(|cell| cell.item.count).sum::<u16>() <= MAX_WRITE_REGISTERS
        };
        while may_join
            && first > 0
            && self.are_joinable(&cells[first - 1], &cells[first])
            && fits(first - 1, last)
        {
            first -= 1;
        }
        while may_join
            && cells
                .get(last + 1)
                .is_some_and(|next| self.are_joinable(&cells[last], next) && fits(first, last + 1))
        {
            last += 1;
        }
        let (mut tags, mut all) = (Vec::new(), Words { words: Vec::new(), last_mask: 0 });
        for cell in &cells[first..=last] {
            let start = all.words.len();
            all.words.resize(start + usize::from(cell.item.count), 0);
            // Bits that nobody reads belong to Farwatch alone, so those that no block drives are 0.
            all.last_mask = if cell.is_read { 0 } else { u16::MAX };
            for id in self.going(cell) {
                if let Some((_, part)) = &self.outputs.all[&id].admitted {
                    all.words[start..].iter_mut().zip(&part.words).for_each(|(word, bits)| *word |= bits);
                    all.last_mask |= part.last_mask;
                }
                tags.push(id);
            }
        }
        Some((tags, all))
    }

    /// A refused value is reported, and the tag keeps what it had.
    fn pass_gate(&mut self, id: TagId) {
        let output = &self.outputs.all[&id];
        let Some(value) = output
            .wanted
            .clone()
            .filter(|_| output.is_due || output.admitted.is_none() && !output.is_refused)
        else {
            return;
        };
        let verdict = self.admit(id, &value, true);
        let Some(output) = self.outputs.all.get_mut(&id) else { return };
        output.is_refused = false;
        match verdict {
            Ok(words) => output.admitted = words.map(|words| (value, words)),
            Err(rejection) => {
                self.conclude(id, value, &Err(rejection), false);
                self.outputs.all.entry(id).and_modify(|output| output.is_refused = true);
            }
        }
    }

    fn is_off(&self, id: TagId) -> bool {
        self.outputs.all[&id].wanted.as_ref().is_some_and(|wanted| *wanted == wanted.kind().off())
    }

    /// Break before make: an output does not go on while another of its block has yet to go off.
    fn must_wait(&self, id: TagId, cell: &Cell) -> bool {
        let is_pending = |other: &TagId| {
            let is_in_device = self.plant.tag(*other).device().is_some() && !cell.tags.contains(other);
            is_in_device && self.is_off(*other) && !self.outputs.all[other].is_confirmed
        };
        !self.is_off(id) && self.plant.blocks[self.outputs.all[&id].block].outputs.iter().any(is_pending)
    }

    /// The tags of a cell that would go in a write now. A register that is not read goes whole.
    fn going(&self, cell: &Cell) -> Vec<TagId> {
        let goes = |id: &TagId| !cell.is_read || self.outputs.all[id].is_due && !self.must_wait(*id, cell);
        cell.tags.iter().copied().filter(goes).collect()
    }

    /// Whether all that a write to the cell would set is known, and free to go.
    fn is_complete(&self, cell: &Cell) -> bool {
        let is_ready = |id: &TagId| {
            let output = &self.outputs.all[id];
            output.wanted.is_some() && (output.is_confirmed || !self.must_wait(*id, cell))
        };
        cell.is_read || cell.tags.iter().all(is_ready)
    }

    /// Neighbouring registers that are only written share a request.
    fn are_joinable(&self, before: &Cell, after: &Cell) -> bool {
        let (a, b) = (before.item, after.item);
        let is_whole = |cell: &Cell| {
            !cell.is_read
                && self.is_complete(cell)
                && cell.tags.iter().all(|id| self.outputs.all[id].admitted.is_some())
        };
        let are_neighbours = a.table == b.table && a.start.checked_add(a.count) == Some(b.start);
        are_neighbours && !a.table.holds_bits() && is_whole(before) && is_whole(after)
    }
}

//! Read planning: neighbouring addresses share a request.

use std::ops::Range;

use crate::{Request, Table};

/// The addresses of one value. It is always read in one request.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Item {
    pub table: Table,
    pub start: u16,
    pub count: u16,
}

impl Item {
    pub(crate) fn end(self) -> u32 {
        u32::from(self.start) + u32::from(self.count)
    }

    pub fn overlaps(self, other: Self) -> bool {
        self.table == other.table
            && u32::from(self.start) < other.end()
            && u32::from(other.start) < self.end()
    }

    pub(crate) fn read(self) -> Request {
        Request::Read { table: self.table, start: self.start, count: self.count }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    pub max_registers: u16,
    pub max_bits: u16,
    /// How many unwanted addresses a request may read across.
    pub max_gap: u16,
}

/// One request, and the run of sorted items that it covers.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Block {
    pub span: Item,
    pub items: Range<usize>,
}

/// Plans the reads of `items[range]`, which must be sorted.
pub(crate) fn plan(items: &[Item], range: Range<usize>, limits: Limits) -> Vec<Block> {
    let mut blocks: Vec<Block> = Vec::new();
    for index in range {
        let item = items[index];
        let most = u32::from(if item.table.holds_bits() { limits.max_bits } else { limits.max_registers });
        if let Some(Block { span, items }) = blocks.last_mut()
            && span.table == item.table
            && u32::from(item.start) <= span.end() + u32::from(limits.max_gap)
            && let count = item.end().max(span.end()) - u32::from(span.start)
            && count <= most
        {
            span.count = count as u16;
            items.end = index + 1;
        } else {
            blocks.push(Block { span: item, items: index..index + 1 });
        }
    }
    blocks
}

/// Plans a refused block as smaller ones. `None` if all its items are the same addresses.
pub(crate) fn split(items: &[Item], block: &Block, limits: Limits) -> Option<Vec<Block>> {
    let Range { start, end } = block.items;
    let cut = (start + 1..end)
        .filter(|&index| items[index] != items[index - 1])
        .min_by_key(|index| index.abs_diff(start.midpoint(end)))?;
    Some([plan(items, start..cut, limits), plan(items, cut..end, limits)].concat())
}

#[cfg(test)]
mod tests {
    use proptest::{collection::vec, prelude::*};

    use super::*;

    const LIMITS: Limits = Limits { max_registers: 125, max_bits: 2000, max_gap: 0 };

    fn spans(items: &[(u16, u16)], limits: Limits) -> Vec<(u16, u16)> {
        let table = Table::HoldingRegister;
        let items: Vec<Item> = items.iter().map(|&(start, count)| Item { table, start, count }).collect();
        plan(&items, 0..items.len(), limits)
            .iter()
            .map(|block| (block.span.start, block.span.count))
            .collect()
    }

    #[test]
    fn gaps_are_bridged_only_when_told() {
        let items = [(0, 1), (0, 1), (1, 2), (5, 1)];
        assert_eq!(spans(&items, LIMITS), [(0, 3), (5, 1)]);
        assert_eq!(spans(&items, Limits { max_gap: 2, ..LIMITS }), [(0, 6)]);
    }

    #[test]
    fn a_value_is_not_split_at_the_request_limit() {
        let floats: Vec<_> = (0..63).map(|index| (index * 2, 2)).collect();
        assert_eq!(spans(&floats, LIMITS), [(0, 124), (124, 2)]);
    }

    #[test]
    fn bits_have_a_limit_of_their_own() {
        let coils = Vec::from_iter((0..2001).map(|start| Item { table: Table::Coil, start, count: 1 }));
        let blocks = plan(&coils, 0..coils.len(), LIMITS);
        assert_eq!(Vec::from_iter(blocks.iter().map(|block| block.span.count)), [2000, 1]);
    }

    proptest! {
        #[test]
        fn every_item_lies_in_exactly_one_block(raw in vec((65_200..65_532u16, 1..5u16), 0..200), max_gap in 0..9u16) {
            let mut items: Vec<Item> =
                raw.iter().map(|&(start, count)| Item { table: Table::InputRegister, start, count }).collect();
            items.sort();
            let blocks = plan(&items, 0..items.len(), Limits { max_gap, ..LIMITS });
            prop_assert!(blocks.iter().flat_map(|block| block.items.clone()).eq(0..items.len()));
            for Block { span, items: covered } in blocks {
                prop_assert!(span.count <= 125);
                prop_assert!(items[covered].iter().all(|item| item.start >= span.start && item.end() <= span.end()));
            }
        }
    }
}

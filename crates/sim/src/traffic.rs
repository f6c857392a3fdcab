//! What a simulated device has been asked, for scenarios to judge.

use farwatch_plant::Probe;

#[derive(Clone, Copy, Default)]
pub(crate) struct Traffic {
    pub reads: u64,
    pub addresses_read: u64,
    pub writes: u64,
    pub addresses_written: u64,
    pub calls: u64,
}

impl Traffic {
    pub fn add(&mut self, is_write: bool, requests: u64, addresses: u64) {
        if is_write {
            self.writes += requests;
            self.addresses_written += addresses;
        } else {
            self.reads += requests;
            self.addresses_read += addresses;
        }
    }

    /// In the order of their names.
    pub fn counts(self) -> [u64; Probe::TRAFFIC.len()] {
        [self.reads, self.addresses_read, self.writes, self.addresses_written, self.calls]
    }
}

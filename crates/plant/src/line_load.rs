//! What a plant asks of its Modbus links.

use std::time::Duration;

use farwatch_modbus::{Line, Request, Table};

use crate::{Plant, Protocol};

impl Plant {
    pub fn modbus_device(&self, index: usize) -> farwatch_modbus::Device {
        let config = &self.devices[index];
        farwatch_modbus::Device {
            unit: config.unit,
            period: config.poll,
            items: self.signals_of(index).filter_map(|(_, signal)| signal.place().modbus()).collect(),
            limits: config.limits,
            write_function: config.write_function,
        }
    }

    fn timed_line(&self, link: usize) -> Option<Line> {
        let Protocol::Modbus(line) = self.links[link].protocol else { return None };
        (!line.frame_time(1).is_zero() && self.links[link].dialling.is_none()).then_some(line)
    }

    /// Of a device on a serial line, when all goes well.
    pub(crate) fn poll_time(&self, device: usize) -> Duration {
        let line = self.timed_line(self.devices[device].link);
        line.map_or(Duration::ZERO, |line| line.poll_time(&self.modbus_device(device)))
    }

    /// The share of a serial line's time that its polls need, with those of rings and buffers.
    pub fn load(&self, link: usize) -> Option<f64> {
        let counter = self.timed_line(link)?.usual_time(&Request::Read {
            table: Table::HoldingRegister,
            start: 0,
            count: 2,
        });
        let polls = self.links[link].devices.iter().map(|at| (self.poll_time(*at), self.devices[*at].poll));
        let layouts = self.printouts().map(|printout| printout.layout);
        let counters = layouts
            .filter(|layout| self.devices[layout.device].link == link)
            .map(|layout| (counter * 2, layout.poll));
        Some(polls.chain(counters).fold(0.0, |load, (time, period)| load + time.div_duration_f64(period)))
    }
}

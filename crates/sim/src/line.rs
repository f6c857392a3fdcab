//! A simulated Modbus link on its port: straight to its devices, or through a dial-up modem.

use std::time::Duration;

use farwatch_modbus::Line;
use farwatch_plant::LineFault;
use tokio::io::{AsyncReadExt, AsyncWriteExt, DuplexStream};

use crate::{
    Simulator,
    connection::{Connection, Ending},
    hayes::Hayes,
    registers::LinkUnits,
    wire::{Weather, Wire},
};

/// With less real time than this for a reply, the machine's timers are too coarse, and frames take none.
const LEAST_REAL_TIMEOUT: Duration = Duration::from_millis(200);

impl Simulator {
    pub(crate) async fn serve_modbus(
        &self,
        stream: &mut DuplexStream,
        connection: &mut Connection,
        link: usize,
        line: Line,
    ) -> Result<(), Ending> {
        let config = &self.plant.links[link];
        let new_wire = |now| Wire::new(now, line, config.impairment);
        let (mut wire, mut modem) =
            (new_wire(self.clock.mono()), config.dialling.as_ref().map(|_| Hayes::new()));
        let (mut buffer, mut count) = ([0; 1024], 0);
        loop {
            let now = self.clock.mono();
            let output = self.with_link(link, |world, link| -> Result<_, Ending> {
                connection.check(world, link, count > 0)?;
                let faults =
                    Vec::from_iter(LineFault::all().filter(|fault| world.has_line_fault(*fault, link)));
                let has = |fault| faults.contains(&fault);
                let takes_time =
                    self.clock.speed() == 1 || line.timeout / self.clock.speed() >= LEAST_REAL_TIMEOUT;
                let mut dice = world.dice.fork();
                let weather = &mut Weather { has: &has, dice: &mut dice, takes_time };
                let mut output = modem
                    .as_mut()
                    .map(|modem| modem.input(now, &buffer[..count], world, link))
                    .unwrap_or_default();
                let station = modem.as_ref().and_then(|modem| modem.station(&world.plant, link));
                if modem.is_some() && station.is_none() {
                    wire = new_wire(now);
                } else {
                    if count > 0 {
                        wire.send(now, &buffer[..count], weather);
                    }
                    let arrived = wire.advance(now, &mut LinkUnits { world, link, station }, weather);
                    output.extend(match &mut modem {
                        Some(modem) => modem.carry(arrived, world, link),
                        None => arrived,
                    });
                }
                Ok(output)
            });
            stream.write_all(&output.ok_or(Ending::Closed)??).await?;
            let deadline = wire.deadline().into_iter().chain(modem.as_ref().and_then(Hayes::deadline)).min();
            count = tokio::select! {
                biased;
                read = stream.read(&mut buffer) => match read? {
                    0 => return Ok(()),
                    count => count,
                },
                () = self.clock.sleep_until(deadline) => 0,
            };
        }
    }
}

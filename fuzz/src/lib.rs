//! What must hold for any input to each parser. A target panics if it does not.
//!
//! They are plain functions, so that CI builds them and runs their seeds without libFuzzer.

mod drawing;
mod import;
mod modbus;
mod modem;
mod plant;
mod s7;
mod script;
mod sms;

pub struct Target {
    pub name: &'static str,
    /// Says whether the input was sound enough to get past the parser, as each seed must be.
    pub run: fn(&[u8]) -> bool,
    pub seeds: fn() -> Vec<Vec<u8>>,
}

pub static TARGETS: [Target; 13] = [
    Target { name: "modbus_master", run: modbus::master::run, seeds: modbus::master::seeds },
    Target { name: "modbus_slave", run: modbus::slave::run, seeds: modbus::slave::seeds },
    Target { name: "s7_client", run: s7::client::run, seeds: s7::client::seeds },
    Target { name: "s7_server", run: s7::server, seeds: s7::server_seeds },
    Target { name: "at_dialogue", run: modem::in_pdu_mode, seeds: modem::pdu_mode_seeds },
    Target { name: "sms_text_mode", run: modem::in_text_mode, seeds: modem::text_mode_seeds },
    Target { name: "sms_pdu", run: sms::pdu, seeds: sms::pdu_seeds },
    Target { name: "sms_commands", run: sms::commands, seeds: sms::command_seeds },
    Target { name: "formula", run: plant::formula, seeds: plant::formula_seeds },
    Target { name: "plant_file", run: plant::file, seeds: plant::file_seeds },
    Target { name: "import_text", run: import::text, seeds: import::text_seeds },
    Target { name: "import_workbook", run: import::workbook, seeds: import::workbook_seeds },
    Target { name: "drawing", run: drawing::run, seeds: drawing::seeds },
];

/// Parts the texts of one input. It is in no UTF-8.
const BREAK: u8 = 0xFF;

fn parts(input: &[u8]) -> impl Iterator<Item = &[u8]> {
    input.split(|byte| *byte == BREAK)
}

fn joined(texts: &[&str]) -> Vec<u8> {
    texts.iter().map(|text| text.as_bytes()).collect::<Vec<_>>().join(&BREAK)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_seed_is_accepted_and_survives_some_damage() {
        let mut random = fastrand::Rng::with_seed(9);
        for Target { name, run, seeds } in &TARGETS {
            for (number, mut seed) in seeds().into_iter().enumerate() {
                assert!(run(&seed), "seed {number} of {name} is no longer accepted");
                for _ in 0..5 {
                    let [to, from] = [(); 2].map(|()| random.usize(..seed.len()));
                    seed[to] = seed[from];
                    run(&seed);
                }
            }
        }
    }
}

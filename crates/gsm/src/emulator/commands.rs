//! The command line, the settings, and the general commands (V.250 and TS 27.007).

use super::{Emulator, Quirk, sms::SERVICE_CENTRE, storage::Store};
use crate::{
    at::fields,
    text_mode::{Charset, from_ucs2, to_ucs2},
};

const CHARSETS: [&str; 3] = ["IRA", "GSM", "UCS2"];

/// All that a reboot resets.
pub(super) struct Settings {
    pub echo: bool,
    numbers_errors: bool,
    pub text_mode: bool,
    charset: &'static str,
    pub shows_headers: bool,
    pub shows_caller: bool,
    /// The `<n>` of `AT+CREG`, where 2 adds the cell.
    registration: u8,
    /// The values of `AT+CNMI`, `AT+CSMP` and `AT+CPMS`.
    pub notify: [u8; 5],
    pub parameters: [u8; 4],
    pub stores: [Store; 3],
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            echo: true,
            numbers_errors: false,
            text_mode: false,
            charset: CHARSETS[0],
            shows_headers: false,
            shows_caller: false,
            registration: 0,
            notify: [0; 5],
            parameters: [17, 167, 0, 0],
            stores: [Store::Sim; 3],
        }
    }
}

impl Settings {
    pub fn write(&self, text: &str) -> String {
        if self.charset == "UCS2" { to_ucs2(text) } else { text.replace(|c: char| !c.is_ascii(), "?") }
    }

    pub fn quote(&self, text: &str) -> String {
        format!("\"{}\"", self.write(text))
    }

    pub fn read(&self, text: &str) -> Option<String> {
        if self.charset == "UCS2" { from_ucs2(text) } else { Some(text.to_owned()) }
    }
}

/// The line that reports a failure, once `AT+CMEE` has asked for more than `ERROR`.
#[derive(Clone, Copy)]
pub(super) struct Failure(&'static str);

impl Failure {
    pub const UNKNOWN: Self = Self("ERROR");
    pub const SIM_BUSY: Self = Self("+CME ERROR: 14");
    pub const WRONG_PIN: Self = Self("+CME ERROR: 16");
    pub const NO_SUCH_NUMBER: Self = Self("+CMS ERROR: 1");
    pub const REJECTED: Self = Self("+CMS ERROR: 21");
    pub const NOT_SUPPORTED: Self = Self("+CMS ERROR: 303");
    pub const BAD_PDU: Self = Self("+CMS ERROR: 304");
    pub const BAD_TEXT: Self = Self("+CMS ERROR: 305");
    pub const PIN_REQUIRED: Self = Self("+CMS ERROR: 311");
    pub const STORE_BUSY: Self = Self("+CMS ERROR: 314");
    pub const BAD_SLOT: Self = Self("+CMS ERROR: 321");
    pub const NO_NETWORK: Self = Self("+CMS ERROR: 331");
    pub const NOTHING_TO_ACKNOWLEDGE: Self = Self("+CMS ERROR: 340");
}

/// The lines before `OK`.
pub(super) type Answer = Result<Vec<String>, Failure>;

impl Emulator {
    pub(super) fn take_command(&mut self) {
        // Control characters and all before the prefix are ignored (V.250, 5.2.1 and 5.2.2).
        let line = self.take_line().replace(char::is_control, "").to_ascii_uppercase();
        let Some((_, command)) = line.split_once("AT") else { return };
        let (name, values) = match command.split_once('=') {
            Some((name, values)) if values != "?" => (&command[..=name.len()], fields(values)),
            _ => (command, Vec::new()),
        };
        if name == "+CFUN=" && values == ["1", "1"] {
            self.answer(Ok(Vec::new()));
            self.quirks.remove(&Quirk::Hung);
            self.reboot();
        } else if !self.has(Quirk::Hung) {
            let answer = self.general_command(name, &values);
            if self.prompt.is_none() {
                self.answer(answer);
            }
        }
    }

    pub(super) fn answer(&mut self, answer: Answer) {
        for (at, line) in answer.iter().flatten().enumerate() {
            self.stray_line();
            self.write(format!("{}{line}\r\n", if at == 0 { "\r\n" } else { "" }).as_bytes());
        }
        self.say(match answer {
            Ok(_) => "OK",
            Err(Failure(line)) if self.settings.numbers_errors || line.starts_with("+CMS") => line,
            Err(_) => Failure::UNKNOWN.0,
        });
    }

    fn general_command(&mut self, name: &str, values: &[&str]) -> Answer {
        if let Some(line) = self.query(name) {
            return Ok(vec![line?]);
        }
        if name == "+CPIN=" && self.has(Quirk::WrongPin) {
            self.pin_tries_left = self.pin_tries_left.saturating_sub(1);
            return Err(Failure::WRONG_PIN);
        }
        let settings = &mut self.settings;
        match (name, values) {
            ("" | "S0=" | "+IFC=" | "+COPS=" | "+CGREG=", _) | ("+CFUN=", ["1"]) => {}
            ("E0" | "E1", _) => settings.echo = name == "E1",
            ("Z", _) => *settings = Settings::default(),
            ("H" | "H0" | "+CHUP", _) => self.hang_up(),
            ("+CMEE=", [level]) => settings.numbers_errors = *level != "0",
            ("+CLIP=", [level]) => settings.shows_caller = *level == "1",
            ("+CREG=", [level]) => settings.registration = level.parse().map_err(|_| Failure::UNKNOWN)?,
            ("+CSCS=", [name]) => {
                let name = Charset::Ucs2.read(name);
                settings.charset =
                    CHARSETS.into_iter().find(|known| *known == name).ok_or(Failure::UNKNOWN)?;
            }
            _ => return self.message_command(name, values),
        }
        Ok(Vec::new())
    }

    /// The commands that give one line and change nothing.
    fn query(&self, name: &str) -> Option<Result<String, Failure>> {
        let settings = &self.settings;
        let (searching, denied) = (self.is_off_network(), self.has(Quirk::LteOnly));
        let circuit = if searching {
            2
        } else if denied {
            3
        } else {
            1
        };
        let cell = if settings.registration == 2 && circuit == 1 { ",\"00C3\",\"1A2B\"" } else { "" };
        let line = match name {
            "+CGMI" => "Farwatch",
            "+CGMM" | "I" => "Emulator",
            "+CGMR" => "1.0",
            // 001 01 is the test network.
            "+CGSN" => "001010000000008",
            "+CIMI" => "001010000000001",
            "+CPIN?" if self.is_sim_busy() => return Some(Err(Failure::SIM_BUSY)),
            "+CPIN?" if self.pin_tries_left == 0 => "+CPIN: SIM PUK",
            "+CPIN?" if self.has(Quirk::WrongPin) => "+CPIN: SIM PIN",
            "+CPIN?" => "+CPIN: READY",
            "+CFUN?" => "+CFUN: 1",
            "+CSQ" if searching => "+CSQ: 99,99",
            "+CSQ" => "+CSQ: 20,99",
            "+CREG?" => &format!("+CREG: {},{circuit}{cell}", settings.registration),
            "+CGREG?" => &format!("+CGREG: {},{circuit}{cell}", settings.registration),
            "+CEREG?" if denied && !searching => "+CEREG: 0,1",
            "+CEREG?" => "+CEREG: 0,2",
            "+CGATT?" => &format!("+CGATT: {}", u8::from(!searching)),
            "+COPS?" if searching => "+COPS: 0",
            "+COPS?" => "+COPS: 0,2,\"00101\"",
            "+CSCS?" => &format!("+CSCS: \"{}\"", settings.charset),
            "+CSCS=?" => &format!("+CSCS: (\"{}\")", CHARSETS.join("\",\"")),
            "+CSCA?" => &format!("+CSCA: {},145", settings.quote(SERVICE_CENTRE)),
            "+CMGF?" => &format!("+CMGF: {}", u8::from(self.is_text_mode())),
            "+CSMP?" => &format!("+CSMP: {}", settings.parameters.map(|value| value.to_string()).join(",")),
            "+CNMI?" => &format!("+CNMI: {}", settings.notify.map(|value| value.to_string()).join(",")),
            "+CNMI=?" => "+CNMI: (0-2),(0-2),(0),(0-2),(0,1)",
            "+CPMS=?" => r#"+CPMS: ("SM","ME","SR"),("SM","ME"),("SM","ME")"#,
            _ => return None,
        };
        Some(Ok(line.to_owned()))
    }
}

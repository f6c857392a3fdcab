//! A GSM modem.

use farwatch_gsm::{Message, decode};

const CTRL_Z: u8 = 0x1A;
const ESCAPE: u8 = 0x1B;

#[derive(Default)]
pub(crate) struct SimulatedModem {
    pub has_network: bool,
    line: String,
    /// The length that `AT+CMGS` announced, while the PDU is awaited.
    announced: Option<usize>,
    reference: u8,
}

impl SimulatedModem {
    pub fn receive(&mut self, bytes: &[u8], deliver: &mut impl FnMut(Message)) -> Vec<u8> {
        let mut reply = String::new();
        for &byte in bytes {
            match (byte, self.announced) {
                (ESCAPE, _) => (self.line, self.announced) = (String::new(), None),
                (CTRL_Z, Some(length)) => reply += &self.send(length, deliver),
                (b'\r', None) => reply += self.command(),
                _ => self.line.push(byte.into()),
            }
        }
        reply.into_bytes()
    }

    fn command(&mut self) -> &'static str {
        let line = std::mem::take(&mut self.line);
        self.announced = line.strip_prefix("AT+CMGS=").and_then(|length| length.parse().ok());
        match line.trim() {
            _ if self.announced.is_some() => "\r\n> ",
            "" => "",
            "AT" | "ATE0" | "AT+CMEE=1" | "AT+CMGF=0" => "\r\nOK\r\n",
            "AT+CPIN?" => "\r\n+CPIN: READY\r\n\r\nOK\r\n",
            "AT+CREG?" if self.has_network => "\r\n+CREG: 0,1\r\n\r\nOK\r\n",
            "AT+CREG?" => "\r\n+CREG: 0,2\r\n\r\nOK\r\n",
            _ => "\r\nERROR\r\n",
        }
    }

    fn send(&mut self, length: usize, deliver: &mut impl FnMut(Message)) -> String {
        let pdu = std::mem::take(&mut self.line);
        self.announced = None;
        // The one octet of the empty service centre address is not counted.
        let Some(message) = decode(&pdu).ok().filter(|_| pdu.len() == 2 * (length + 1)) else {
            return "\r\n+CMS ERROR: 304\r\n".to_owned();
        };
        if !self.has_network {
            return "\r\n+CMS ERROR: 331\r\n".to_owned();
        }
        deliver(message);
        self.reference = self.reference.wrapping_add(1);
        format!("\r\n+CMGS: {}\r\n\r\nOK\r\n", self.reference)
    }
}

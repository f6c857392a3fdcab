//! Both ends of Modbus. Frames are made here, since a fuzzer would not guess a checksum.

pub mod master;
pub mod slave;

use farwatch_modbus::{Exception, Framing, Request, UnitId, Units};

const UNIT: UnitId = UnitId(7);

fn framing(settings: u8) -> Framing {
    [Framing::Tcp, Framing::Rtu, Framing::Ascii, Framing::Rtu][usize::from(settings & 3)]
}

fn frame(framing: Framing, transaction: [u8; 2], pdu: &[u8]) -> Vec<u8> {
    let body = [&[UNIT.0], pdu].concat();
    match framing {
        Framing::Tcp => [&transaction[..], &[0, 0], &(body.len() as u16).to_be_bytes(), &body].concat(),
        Framing::Rtu => {
            let crc = const { crc::Crc::<u16>::new(&crc::CRC_16_MODBUS) }.checksum(&body);
            [&body[..], &crc.to_le_bytes()].concat()
        }
        Framing::Ascii => {
            let sum = body.iter().fold(0_u8, |sum, byte| sum.wrapping_add(*byte));
            format!(":{}{:02X}\r\n", hex::encode_upper(&body), sum.wrapping_neg()).into_bytes()
        }
    }
}

/// Each register holds its own address, and each bit the lowest bit of that.
#[derive(Default)]
struct Plc {
    writes: Vec<Request>,
}

impl Units for Plc {
    fn is_present(&self, unit: UnitId) -> bool {
        unit == UNIT
    }

    /// No request may get here that is outside the limits of the specification.
    fn serve(&mut self, _: UnitId, request: &Request) -> Result<Vec<u16>, Exception> {
        let (table, start, count, most) = match *request {
            Request::Read { table, start, count } => (table, start, usize::from(count), [125, 2000]),
            Request::WriteSingle { table, start, .. } => (table, start, 1, [1, 1]),
            Request::WriteMultiple { table, start, ref words } => (table, start, words.len(), [123, 1968]),
        };
        assert!((1..=most[usize::from(table.holds_bits())]).contains(&count), "{request:?}");
        assert!(usize::from(start) + count <= 1 << 16, "{request:?}");
        if let Request::Read { .. } = request {
            let mask = if table.holds_bits() { 1 } else { u16::MAX };
            return Ok((start..=u16::MAX).take(count).map(|address| address & mask).collect());
        }
        assert!(table.is_writable(), "{request:?}");
        self.writes.push(request.clone());
        Ok(Vec::new())
    }
}

//! How a tag's value lies in a device's memory: type, byte order, scaling and "no value" markers.

mod opcua;
mod raw_type;
mod s7;
mod scaling;

use farwatch_modbus::Item;
use farwatch_s7::{Form, Variable, Width};
pub use raw_type::RawType;
pub use scaling::Scaling;

use crate::{Address, Place, Sample, Value, Words};

/// NAMUR NE 43: a transmitter signals failure at or below 3.6 mA, and at or above 21 mA.
const LIVE_MILLIAMPS: (f64, f64) = (3.6, 21.0);

/// The bytes on the wire, with `a` the most significant.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Order {
    #[default]
    Abcd,
    Cdab,
    Badc,
    Dcba,
}

impl Order {
    pub const NAMES: [(&str, Self); 4] =
        [("abcd", Self::Abcd), ("cdab", Self::Cdab), ("badc", Self::Badc), ("dcba", Self::Dcba)];

    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize].0
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Signal {
    pub address: Address,
    pub raw_type: RawType,
    pub order: Order,
    /// Whether an 8-bit value is in the high byte.
    pub high_byte: bool,
    /// The bytes of a string, without the header that it has in an S7 PLC.
    pub length: u16,
    pub scaling: Option<Scaling>,
    /// The raw numbers for 4 and 20 mA.
    pub current_loop: Option<[f64; 2]>,
    /// The bit patterns that mean "no value".
    pub invalid: Vec<u64>,
    /// False if it is only ever written.
    pub is_read: bool,
}

impl Signal {
    pub fn place(&self) -> Place {
        match self.address {
            Address::Modbus(address) => {
                let bits = if self.raw_type == RawType::String {
                    u32::from(self.length) * 8
                } else {
                    self.raw_type.bits()
                };
                Place::Modbus(Item {
                    table: address.table,
                    start: address.number,
                    count: bits.div_ceil(16) as u16,
                })
            }
            Address::S7(address) => {
                let length = self.data_type().size() as u32;
                let form = match (self.raw_type, address.width) {
                    (RawType::Bool, Width::Bit(bit)) => Form::Bit(bit),
                    (RawType::String, _) => Form::String,
                    _ => Form::Bytes,
                };
                Place::S7(Variable {
                    item: farwatch_s7::Item { area: address.area, start: address.byte, length },
                    form,
                })
            }
            Address::OpcUa(address) => {
                let size = match self.raw_type {
                    RawType::String => self.length * opcua::CHARACTER_SIZE,
                    _ => self.data_type().size() as u16,
                };
                Place::OpcUa(crate::opcua::Variable { node: address.node, raw_type: self.raw_type, size })
            }
        }
    }

    /// Whether each of its words is a byte, and not a register.
    fn is_in_bytes(&self) -> bool {
        !matches!(self.address, Address::Modbus(_))
    }

    fn is_opc_ua_text(&self) -> bool {
        self.raw_type == RawType::String && matches!(self.address, Address::OpcUa(_))
    }

    /// Whether its last register has bits that are not its own.
    pub fn shares_register(&self) -> bool {
        let is_odd_string = !self.length.is_multiple_of(2) && self.raw_type == RawType::String;
        !self.is_in_bytes() && (self.field().1 < 16 || is_odd_string)
    }

    /// Whether the two have a bit in common.
    pub fn overlaps(&self, other: &Self) -> bool {
        let bits = |signal: &Self| ones(signal.field().1.min(16)) << signal.field().0;
        match (self.place(), other.place()) {
            (Place::Modbus(own), Place::Modbus(theirs)) => {
                own.overlaps(theirs) && bits(self) & bits(other) != 0
            }
            (Place::S7(own), Place::S7(theirs)) => own.overlaps(theirs),
            (Place::OpcUa(own), Place::OpcUa(theirs)) => own.node == theirs.node,
            _ => false,
        }
    }

    /// What the device sends when the sensor has failed, if that can be told from a value.
    pub fn broken_words(&self) -> Option<Vec<u16>> {
        let no_current = |[low, high]: [f64; 2]| {
            let (least, most) =
                self.raw_type.bounds().map_or((f64::MIN, f64::MAX), |(a, b)| (a as f64, b as f64));
            pattern_of(self.raw_type, &Value::Number((low - (high - low) / 4.0).clamp(least, most)))
        };
        let nan = [(RawType::F32, f32::NAN.to_bits().into()), (RawType::F64, f64::NAN.to_bits())];
        let nan = nan.into_iter().find(|(raw_type, _)| *raw_type == self.raw_type).map(|(_, bits)| bits);
        let patterns = self
            .current_loop
            .and_then(no_current)
            .into_iter()
            .chain(self.invalid.first().copied())
            .chain(nan);
        patterns
            .map(|pattern| self.words_of(pattern).words)
            .find(|words| self.decode(words).value().is_none())
    }

    /// Whether the same words would mean the same to both, wherever they were read.
    pub fn decodes_like(&self, other: &Self) -> bool {
        let form = |signal: &Self| (std::mem::discriminant(&signal.address), signal.field());
        let is_alike = form(self) == form(other);
        is_alike && *self == Self { address: self.address, ..other.clone() }
    }

    /// `words` are exactly those of `place`.
    #[inline]
    pub fn decode(&self, words: &[u16]) -> Sample {
        if self.is_opc_ua_text() {
            return opcua::decode_text(words);
        } else if self.is_in_bytes() && !self.raw_type.is_plain_number() {
            return s7::decode(self.data_type(), &Vec::from_iter(words.iter().map(|word| *word as u8)));
        } else if self.raw_type == RawType::String {
            let bytes = words.iter().flat_map(|word| self.swapped(*word).to_be_bytes());
            return Sample::Good(decode_text(
                bytes.take(self.length.into()).take_while(|byte| *byte != 0).collect(),
            ));
        }
        let join = |pattern: u64, word: &u16| pattern << self.word_bits() | u64::from(self.swapped(*word));
        let pattern = match self.order {
            Order::Abcd | Order::Badc => words.iter().fold(0, join),
            Order::Cdab | Order::Dcba => words.iter().rev().fold(0, join),
        };
        let (shift, width) = self.field();
        let pattern = pattern >> shift & ones(width);
        let raw = match self.raw_type {
            // The usual types, without the slow way through 128 bits.
            RawType::Unsigned(..=32) => Value::Number((pattern as u32).into()),
            RawType::Signed(bits @ ..=32) => {
                Value::Number(((pattern << (32 - bits)) as i32 >> (32 - bits)).into())
            }
            RawType::Unsigned(_) => Value::integer(pattern.into()),
            RawType::Signed(bits) => Value::integer(((pattern << (64 - bits)) as i64 >> (64 - bits)).into()),
            RawType::F32 => Value::Number(widen(f32::from_bits(pattern as u32))),
            RawType::F64 => Value::Number(f64::from_bits(pattern)),
            _ => return Sample::Good(Value::Bool(pattern != 0)),
        };
        if self.invalid.contains(&pattern) {
            return Sample::bad(format!("the device sent {raw}, its marker for no value"));
        }
        self.interpret(raw)
    }

    #[inline]
    fn interpret(&self, raw: Value) -> Sample {
        let number = raw.as_number().unwrap_or(f64::NAN);
        let scaled = self.scaling.map_or(number + 0.0, |scaling| scaling.apply(number));
        if !scaled.is_finite() {
            return Sample::bad("the device sent NaN or infinity");
        }
        if let Some([low, high]) = self.current_loop {
            match 4.0 + 16.0 * (number - low) / (high - low) {
                milliamps if milliamps <= LIVE_MILLIAMPS.0 + 1e-9 => {
                    return Sample::bad("wire break or failed sensor: the loop current is 3.6 mA or less");
                }
                milliamps if milliamps >= LIVE_MILLIAMPS.1 - 1e-9 => {
                    return Sample::bad("short circuit or failed sensor: the loop current is 21 mA or more");
                }
                _ => {}
            }
        }
        Sample::Good(if self.scaling.is_none() && matches!(raw, Value::Wide(_)) {
            raw
        } else {
            Value::Number(scaled)
        })
    }

    /// Rounds to the nearest raw number. The error says why the value does not fit.
    pub fn encode(&self, value: &Value) -> Result<Words, String> {
        let pattern = match value {
            _ if value.kind() != self.raw_type.kind() => {
                return Err(format!("it takes {}", self.raw_type.kind()));
            }
            Value::Bool(state) => u64::from(*state),
            Value::Text(text) if self.is_opc_ua_text() => return opcua::encode_text(text, self.length),
            _ if self.is_in_bytes() && !self.raw_type.is_plain_number() => {
                return s7::encode(self.data_type(), value).map(|bytes| Words::of_s7_bytes(&bytes));
            }
            Value::Text(text) => return self.encode_text(text),
            _ => {
                let unscale = |scaling: Scaling| Some(Value::Number(scaling.invert(value.as_number()?)));
                let raw = self.scaling.and_then(unscale).unwrap_or_else(|| value.clone());
                pattern_of(self.raw_type, &raw).ok_or_else(|| self.does_not_fit(value))?
            }
        };
        Ok(self.words_of(pattern))
    }

    fn words_of(&self, pattern: u64) -> Words {
        if self.is_in_bytes() {
            return Words::of_s7_bytes(&pattern.to_be_bytes()[8 - usize::from(self.place().count())..]);
        }
        let (shift, width) = self.field();
        let word = |index: u16| self.swapped((pattern << shift >> (16 * index)) as u16);
        let words = match self.order {
            Order::Abcd | Order::Badc => (0..self.place().count()).rev().map(word).collect(),
            Order::Cdab | Order::Dcba => (0..self.place().count()).map(word).collect(),
        };
        Words { words, last_mask: self.swapped((ones(width) << shift) as u16) }
    }

    /// The lowest and highest value, in engineering units, that an integer type can hold.
    pub fn span(&self) -> Option<[f64; 2]> {
        let (low, high) = self.raw_type.bounds()?;
        let [a, b] =
            [low, high].map(|raw| self.scaling.map_or(raw as f64, |scaling| scaling.apply(raw as f64)));
        Some([a.min(b), a.max(b)])
    }

    fn does_not_fit(&self, value: &Value) -> String {
        match self.span() {
            Some([low, high]) => {
                let [low, high] = [low, high].map(|end| Value::Number(end).show(None));
                let room = if self.is_in_bytes() { "type" } else { "register" };
                format!("{value} does not fit its {room}, which holds {low} to {high}")
            }
            None => format!("{value} is too large for its type"),
        }
    }

    fn encode_text(&self, text: &str) -> Result<Words, String> {
        if text.len() > self.length.into() {
            return Err(format!(
                "the text takes {} bytes, and there is room for {}",
                text.len(),
                self.length
            ));
        } else if text.contains('\0') {
            return Err("the text holds a NUL character, which would cut it short".to_owned());
        }
        let byte = |index: u16| text.as_bytes().get(usize::from(index)).copied().unwrap_or(0);
        let word = |index: u16| self.swapped(u16::from_be_bytes([byte(2 * index), byte(2 * index + 1)]));
        let last_mask = if self.length.is_multiple_of(2) { u16::MAX } else { self.swapped(0xFF00) };
        Ok(Words { words: (0..self.place().count()).map(word).collect(), last_mask })
    }

    /// Where the value's bits start, and how many there are.
    #[inline]
    fn field(&self) -> (u32, u32) {
        match self.address {
            Address::Modbus(farwatch_modbus::Address { bit: Some(bit), .. }) => (bit.into(), 1),
            _ => (if self.high_byte { 8 } else { 0 }, self.raw_type.bits()),
        }
    }

    fn word_bits(&self) -> u32 {
        if self.is_in_bytes() { 8 } else { 16 }
    }

    fn swapped(&self, word: u16) -> u16 {
        if matches!(self.order, Order::Badc | Order::Dcba) { word.swap_bytes() } else { word }
    }
}

fn ones(width: u32) -> u64 {
    u64::MAX >> (64 - width)
}

/// The bits of a raw number, if it fits the type.
pub(crate) fn pattern_of(raw_type: RawType, raw: &Value) -> Option<u64> {
    let number = raw.as_number().filter(|number| number.is_finite())?;
    let Some((low, high)) = raw_type.bounds() else {
        let narrow = Some(number as f32).filter(|narrow| narrow.is_finite());
        return if raw_type == RawType::F32 {
            Some(narrow?.to_bits().into())
        } else {
            Some(number.to_bits())
        };
    };
    // 1.005 times 100 is a hair under 100.5 in binary, yet must round as the decimal would.
    let nudged = if number.abs() < 1e12 { number * (1.0 + 4.0 * f64::EPSILON) } else { number };
    let integer = if let Value::Wide(integer) = raw { *integer } else { nudged.round() as i128 };
    (low..=high).contains(&integer).then(|| integer as u64 & ones(raw_type.bits()))
}

/// The shortest decimal that is this `f32`: 0.1, not 0.10000000149011612.
fn widen(narrow: f32) -> f64 {
    if narrow.fract() == 0.0 && narrow.abs() < 1e9 {
        return narrow.into();
    }
    format!("{narrow:e}").parse().unwrap_or(narrow.into())
}

/// UTF-8 if it can be, and Latin-1 if not. Devices pad with spaces.
fn decode_text(bytes: Vec<u8>) -> Value {
    let text = String::from_utf8(bytes)
        .unwrap_or_else(|error| error.as_bytes().iter().map(|b| char::from(*b)).collect());
    Value::Text(text.trim_end_matches(' ').into())
}

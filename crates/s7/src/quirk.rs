//! The ways in which a simulated PLC can differ and misbehave.

/// `Server` carries out those of the protocol. The others need the PLC's memory or a new connection, and are
/// left to its owner.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Quirk {
    PutGetOff,
    WrongSlot,
    Optimised,
    Fragments,
    OldReplies,
    ShortBlock,
    MissingBlock,
    ShortStrings,
    ChangingBits,
    Pdu480,
    Pdu960,
}

impl Quirk {
    pub const ALL: [Self; 11] = {
        use Quirk::*;
        [
            PutGetOff,
            WrongSlot,
            Optimised,
            Fragments,
            OldReplies,
            ShortBlock,
            MissingBlock,
            ShortStrings,
            ChangingBits,
            Pdu480,
            Pdu960,
        ]
    };

    pub fn name(self) -> &'static str {
        self.words().0
    }

    /// It follows the name of the PLC.
    pub fn label(self) -> &'static str {
        self.words().1
    }

    fn words(self) -> (&'static str, &'static str) {
        match self {
            Self::PutGetOff => ("put_get_off", "has PUT/GET turned off"),
            Self::WrongSlot => ("wrong_slot", "is in another slot"),
            Self::Optimised => ("optimised", "has optimised data blocks"),
            Self::Fragments => ("fragments", "answers in fragments"),
            Self::OldReplies => ("old_replies", "repeats its last reply before each new one"),
            Self::ShortBlock => ("short_block", "has data blocks that end too early"),
            Self::MissingBlock => ("missing_block", "lacks its last data block"),
            Self::ShortStrings => ("short_strings", "has strings of half the length"),
            Self::ChangingBits => ("changing_bits", "changes the bits beside one that is written"),
            Self::Pdu480 => ("pdu_480", "grants a PDU of 480 bytes"),
            Self::Pdu960 => ("pdu_960", "grants a PDU of 960 bytes"),
        }
    }
}

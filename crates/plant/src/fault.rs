//! The faults that scenarios and the page can inject into a simulation.

use crate::{Endpoint, Link, Plant, PlcQuirk, ProtocolKind, Quirk, TagId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum FaultKind {
    /// Nothing passes a link.
    Cut,
    /// One device does not answer.
    Dead,
    /// A motor does not run; a valve does not move.
    Broken,
    /// A motor runs whatever its command.
    Stuck,
    /// A motor or valve reports its external fault.
    Trip,
    /// A tag gives no valid value.
    WireBreak,
    /// A mail server or web service cannot be reached.
    Unreachable,
    Modem(Quirk),
    /// Of a device on an s7 link.
    Plc(PlcQuirk),
    Line(LineFault),
    Unit(UnitFault),
    /// Of a dial-up link.
    NoDialTone,
    /// Of a station that is dialled.
    Busy,
    /// Likewise: each call ends in the middle of a reply.
    Drops,
}

/// Of a Modbus link. Those in `OF_CONNECTION` are also of an s7 link.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum LineFault {
    Late,
    Echo,
    Noise,
    Pieces,
    Lossy,
    Corrupt,
    Repeater,
    NeedsPause,
    WrongFraming,
    Resets,
    Stalls,
    Unplugged,
    OneConnection,
}

impl LineFault {
    const OF_FRAMES: [Self; 9] = {
        use LineFault::*;
        [Late, Echo, Noise, Pieces, Lossy, Corrupt, Repeater, NeedsPause, WrongFraming]
    };
    const OF_CONNECTION: [Self; 4] = [Self::Resets, Self::Stalls, Self::Unplugged, Self::OneConnection];

    pub fn all() -> impl Iterator<Item = Self> {
        Self::OF_FRAMES.into_iter().chain(Self::OF_CONNECTION)
    }

    fn can_befall(self, link: &Link) -> bool {
        match link.protocol.kind() {
            _ if self == Self::OneConnection && !matches!(link.endpoint, Endpoint::Socket(_)) => false,
            ProtocolKind::Modbus => true,
            ProtocolKind::S7 => Self::OF_CONNECTION.contains(&self),
            ProtocolKind::OpcUa => false,
        }
    }

    fn words(self) -> (&'static str, &'static str) {
        match self {
            Self::Late => ("late_replies", "delivers some replies after the timeout"),
            Self::Echo => ("echo", "echoes, or does not, contrary to its setting"),
            Self::Noise => ("noise", "adds stray bytes"),
            Self::Pieces => ("pieces", "delivers replies in pieces"),
            Self::Lossy => ("lossy", "loses one frame in five"),
            Self::Corrupt => ("bit_errors", "flips bits"),
            Self::Repeater => ("repeater", "delivers each reply twice"),
            Self::Resets => ("resets", "breaks its connection again and again"),
            Self::Stalls => ("stalls", "goes silent until it is opened again"),
            Self::OneConnection => ("one_connection", "leads to a host that allows one connection"),
            Self::Unplugged => ("unplugged", "is unplugged"),
            Self::NeedsPause => ("needs_pause", "needs 50 ms before each request"),
            Self::WrongFraming => ("wrong_framing", "speaks another framing"),
        }
    }

    /// As it reads after the link's name.
    pub fn label(self) -> &'static str {
        self.words().1
    }
}

/// Of a Modbus device.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum UnitFault {
    MissingRegisters,
    OnlySingle,
    OnlyMultiple,
    GatewayTimeout,
}

impl UnitFault {
    pub const ALL: [Self; 4] =
        [Self::MissingRegisters, Self::OnlySingle, Self::OnlyMultiple, Self::GatewayTimeout];

    fn words(self) -> (&'static str, &'static str) {
        match self {
            Self::MissingRegisters => ("missing_registers", "refuses gaps, and its last tag"),
            Self::OnlySingle => ("only_single_writes", "takes only functions 5 and 6"),
            Self::OnlyMultiple => ("only_multiple_writes", "takes only functions 15 and 16"),
            Self::GatewayTimeout => ("gateway_timeout", "is dead behind a gateway, which says so"),
        }
    }

    /// As it reads after the device's name.
    pub fn label(self) -> &'static str {
        self.words().1
    }
}

/// A fault that a simulation can have. `target` is a place in the list that `kind` is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Injection {
    pub kind: FaultKind,
    pub target: usize,
}

impl FaultKind {
    pub fn all() -> impl Iterator<Item = Self> {
        use FaultKind::*;
        let quirks = Quirk::ALL.iter().copied().map(Modem).chain(PlcQuirk::ALL.map(Plc));
        let of_modbus = LineFault::all().map(Line).chain(UnitFault::ALL.map(Unit));
        [Cut, Dead, Broken, Stuck, Trip, WireBreak, NoDialTone, Busy, Drops]
            .into_iter()
            .chain(of_modbus)
            .chain(quirks)
    }

    /// Kinds that are about different things can share a name.
    pub fn name(self) -> &'static str {
        match self {
            Self::Cut => "cut",
            Self::Dead | Self::Unreachable => "dead",
            Self::Broken => "broken",
            Self::Stuck => "stuck",
            Self::Trip => "trip",
            Self::WireBreak => "wire_break",
            Self::Modem(quirk) => quirk.name(),
            Self::Plc(quirk) => quirk.name(),
            Self::Line(fault) => fault.words().0,
            Self::Unit(fault) => fault.words().0,
            Self::NoDialTone => "no_dial_tone",
            Self::Busy => "busy",
            Self::Drops => "drops",
        }
    }
}

impl Plant {
    /// If a block's condition is just a device's tag or its negation: that tag, and its state for true.
    pub fn contact(&self, condition: Option<TagId>) -> Option<(TagId, bool)> {
        self.tag(condition?).formula()?.as_contact().filter(|(tag, _)| self.tag(*tag).signal().is_some())
    }

    /// Every fault that can be injected, with the name of its target.
    pub fn injections(&self) -> Vec<(Injection, &str)> {
        use FaultKind::*;
        let mut all = Vec::new();
        let links = self.links.iter().map(|link| &link.name).enumerate().map(|named| (Cut, named));
        all.extend(
            links
                .chain(self.devices.iter().map(|device| &device.name).enumerate().map(|named| (Dead, named))),
        );
        for (index, link) in self.links.iter().enumerate() {
            let of_line = LineFault::all().filter(|fault| fault.can_befall(link)).map(Line);
            let kinds = link.dialling.iter().map(|_| NoDialTone).chain(of_line);
            all.extend(kinds.map(|kind| (kind, (index, &link.name))));
        }
        for (index, device) in self.devices.iter().enumerate() {
            let mut kinds = match self.links[device.link].protocol.kind() {
                ProtocolKind::Modbus => UnitFault::ALL.map(Unit).to_vec(),
                ProtocolKind::S7 => PlcQuirk::ALL.map(Plc).to_vec(),
                ProtocolKind::OpcUa => Vec::new(),
            };
            kinds.extend(device.dial.iter().flat_map(|_| [Busy, Drops]));
            all.extend(kinds.into_iter().map(|kind| (kind, (index, &device.name))));
        }
        for (index, block) in self.blocks.iter().enumerate() {
            let Some(actuator) = block.actuator() else { continue };
            let has_feedback =
                self.contact(actuator.on_feedback).or(self.contact(actuator.off_feedback)).is_some();
            let can_trip = self.contact(actuator.external_fault).is_some();
            let kinds = [
                (Broken, has_feedback),
                (Stuck, has_feedback && !actuator.is_valve && actuator.command.is_some()),
                (Trip, can_trip),
            ];
            all.extend(
                kinds.into_iter().filter(|(_, can)| *can).map(|(kind, _)| (kind, (index, &block.name))),
            );
        }
        let tags = self.tags.iter().enumerate();
        let breakable =
            tags.filter(|(_, tag)| tag.signal().is_some_and(|signal| signal.broken_words().is_some()));
        all.extend(breakable.map(|(index, tag)| (WireBreak, (index, &tag.name))));
        for (index, channel) in self.channels.iter().enumerate() {
            match channel.modem() {
                Some(_) => all.extend(Quirk::ALL.iter().map(|quirk| (Modem(*quirk), (index, &channel.name)))),
                None => all.push((Unreachable, (index, &channel.name))),
            }
        }
        all.into_iter().map(|(kind, (target, name))| (Injection { kind, target }, name.as_str())).collect()
    }
}

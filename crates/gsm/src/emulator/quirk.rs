//! The ways in which an emulated modem can misbehave.

macro_rules! quirks {
    ($($(#[$doc:meta])* $quirk:ident $name:literal $label:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub enum Quirk {
            $($(#[$doc])* $quirk,)*
        }

        impl Quirk {
            pub const ALL: &[Quirk] = &[$(Self::$quirk),*];

            /// As written in a scenario file.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$quirk => $name,)*
                }
            }

            /// Words that follow the modem's name.
            pub fn label(self) -> &'static str {
                match self {
                    $(Self::$quirk => $label,)*
                }
            }
        }
    };
}

quirks! {
    NoNetwork "no_network" "has no network",
    /// As without power: it boots when the quirk ends.
    Dead "dead" "answers nothing",
    /// Ends by itself when `AT+CFUN=1,1` reboots the modem.
    Hung "hung" "hangs until it is told to reboot",
    NoCredit "no_credit" "has no credit and refuses every message",
    /// The number is the first that it is given after the quirk starts.
    BadNumber "bad_number" "keeps refusing one number",
    Chatter "chatter" "puts stray lines and junk into its replies",
    BarePrompt "bare_prompt" "prompts without a space",
    /// It waits for the message all the same, until ESC.
    NoPrompt "no_prompt" "gives no prompt for a message",
    /// The third try locks the SIM, until the quirk ends.
    WrongPin "wrong_pin" "has a SIM that refuses the PIN",
    /// From when the quirk starts, and from each boot while it lasts.
    BusySim "busy_sim" "says for 10 s that its SIM is busy",
    /// Once, each time the quirk is switched on.
    Reboot "reboot" "reboots and loses its settings",
    SlowSend "slow_send" "takes 20 s to send",
    SilentSend "silent_send" "sends and reports nothing",
    SmallStorage "small_storage" "has room for only 2 messages",
    OtherStore "other_store" "puts messages in another store",
    Unannounced "unannounced" "does not announce messages",
    Twice "twice" "hands each message over twice",
    Late "late" "gets messages 3 hours late",
    ShuffledParts "shuffled_parts" "gets the parts of a long message out of order",
    LostPart "lost_part" "loses a part of each long message",
    Unreadable "unreadable" "gets messages that hold data, not text",
    LocalNumbers "local_numbers" "gives numbers without the country code",
    LteOnly "lte_only" "is registered on LTE only",
    TextOnly "text_only" "has no PDU mode",
    /// The modem sends each message, and the network gives up on it.
    Undelivered "undelivered" "reports that messages were not delivered",
}

//! The keys of ring buffers, data buffers, recipes and delays.

use std::time::Duration;

use serde_json::{Value as Json, json};

use super::{
    alarms::BuiltInSection,
    callouts::Word,
    control::Assignments,
    report::Report,
    shape::{At, Choice, Keys, Named, Shape, Whole, choices, mismatch, section},
    tree::{Item, Node},
};
use crate::{DataType, RecipePriority, Value};

pub(crate) const MAX_BLOCK: u32 = 1 << 21;

section! {
    RingSection, "a table such as [rings.NAME]" {
        /// Shown on the page.
        description: String,
        /// The PLC.
        device: String,
        /// Where its block starts: "DB10", "DB10.DBB200", "hr:100" or "ir:100". Offsets count bytes from there.
        at: String,
        /// How many records it holds.
        slots: Whole<1, 10_000>,
        /// The type of its two counters. Default "UINT".
        counter: CounterType,
        /// The value after which the counters go back to 0. Default: the most that their bits hold.
        counter_max: Whole<255, { u32::MAX }>,
        /// The offset of the first record. Default: right after the header.
        first_record: Whole<0, MAX_BLOCK>,
        /// The bytes of one record. Default: those that its fields need.
        record_size: Whole<1, MAX_BLOCK>,
        /// The offset of the second counter. Default: right after the records.
        end_counter: Whole<0, MAX_BLOCK>,
        /// The bytes of the whole block, for `check` to hold the rest against.
        size: Whole<1, MAX_BLOCK>,
        /// How often its counters are read. Default "100ms".
        poll: Duration,
        /// The fields of a record, in order.
        fields: Named<FieldSection>,
        /// The field by which the log is filtered. Default: "id", if there is one.
        id: String,
        /// The field with a record's time. Default: the time at which it is read.
        time: String,
        /// The field with the id of the recipe that was used.
        recipe: String,
        /// The field in which the PLC gives back that recipe's version. Default: the last that was sent.
        recipe_version: String,
        /// Changes the alarms NAME.overrun and NAME.failed.
        alarm: BuiltInSection,
    }
}

section! {
    BufferSection, "a table such as [buffers.NAME]" {
        /// Shown in its layout.
        description: String,
        /// The PLC.
        device: String,
        /// Where its block starts: "DB20", "DB20.DBB200" or "hr:100". Offsets count bytes from there.
        at: String,
        /// How many times the fields stand one after another, for the list of recipes. Default 1.
        entries: Whole<1, 10_000>,
        /// The type of its two counters. Default "UINT".
        counter: CounterType,
        /// The value after which the counters go back to 0. Default: the most that their bits hold.
        counter_max: Whole<255, { u32::MAX }>,
        /// The offset of the record. Default: right after the first counter.
        first_record: Whole<0, MAX_BLOCK>,
        /// The bytes of one entry. Default: those that its fields need.
        record_size: Whole<1, MAX_BLOCK>,
        /// The offset of the second counter. Default: right after the record.
        end_counter: Whole<0, MAX_BLOCK>,
        /// The bytes of the whole block, for `check` to hold the rest against.
        size: Whole<1, MAX_BLOCK>,
        /// How often its counters are read. Default "100ms".
        poll: Duration,
        /// The fields, in order.
        fields: Named<FieldSection>,
        /// A condition without which it is not written.
        write_if: String,
        /// Changes the alarm NAME.failed.
        alarm: BuiltInSection,
    }
}

section! {
    FieldSection, "a table such as { type = \"REAL\", unit = \"kg\" }" {
        /// Such as "BOOL", "INT", "DINT", "REAL", "STRING", "TIME" or "DTL".
        r#type: FieldType,
        /// Its byte in the record, as 4, or with a bit, as "4.2". Default: where an S7 would put it next.
        address: Word,
        /// The number of characters of a STRING or CHARS.
        length: Whole<1, 254>,
        /// Multiplies the raw number.
        scale: f64,
        /// Its lowest and highest value. An admin can narrow those of a recipe's parameter.
        limits: [f64; 2],
        /// Such as "kg".
        unit: String,
        /// Shown beside the name.
        description: String,
        /// The heading under which a recipe's form shows it.
        group: String,
        /// How many decimals are shown.
        decimals: Whole<0, 12>,
        /// Its value in a new recipe, and in those from before it was added.
        default: Value,
        /// True if the PLC keeps this date and time in UTC, and not in the plant's zone.
        utc: bool,
        /// In a buffer that is not for recipes: the tag whose value it carries.
        tag: String,
    }
}

section! {
    RecipesSection, "a table" {
        /// The buffer that carries a recipe. Its fields id, name and version are filled in; the rest are parameters.
        buffer: String,
        /// The ring in which the PLC asks for a recipe, by the ring's id field.
        request: String,
        /// The buffer that is kept filled with the id and name of the first recipes by priority.
        list: String,
        /// Recipes to start with. They are taken only while no recipe has ever been stored.
        initial: Vec<InitialRecipeSection>,
        /// Changes the alarm recipes.refused.
        alarm: BuiltInSection,
    }
}

section! {
    InitialRecipeSection, "a table such as { id = 1, name = \"Mixed\", values = { speed = 5 } }" {
        /// The number by which the PLC knows it.
        id: Whole<1, { u32::MAX }>,
        /// Its name.
        name: String,
        /// Default "normal".
        priority: RecipePriority,
        /// Its parameters. Those left out have their default.
        values: Assignments,
    }
}

section! {
    DelaysSection, "a table" {
        /// The ring in which the PLC reports delays. It has the fields start and end, and may have reason.
        ring: String,
        /// A condition: the line stands still.
        when: String,
        /// A stop by `when` that is shorter than this is no delay.
        min_duration: Duration,
        /// Reasons to start with, numbered from 1. Operators keep the list from then on.
        reasons: Vec<String>,
    }
}

#[derive(Clone, Copy)]
pub(crate) struct CounterType(pub u32);

#[derive(Clone, Copy)]
pub(crate) struct FieldType(pub DataType);

choices! {
    RecipePriority, "priority", [("main", Self::Main), ("normal", Self::Normal), ("low", Self::Low)];
    CounterType, "counter type", [
        ("UINT", Self(2)), ("INT", Self(2)), ("WORD", Self(2)), ("u16", Self(2)), ("i16", Self(2)),
        ("UDINT", Self(4)), ("DINT", Self(4)), ("DWORD", Self(4)), ("u32", Self(4)), ("i32", Self(4))
    ];
    FieldType, "type", {
        use DataType::*;
        [
            ("BOOL", Self(Bool)),
            ("USINT", Self(Unsigned(8))), ("BYTE", Self(Unsigned(8))), ("u8", Self(Unsigned(8))),
            ("SINT", Self(Signed(8))), ("i8", Self(Signed(8))),
            ("UINT", Self(Unsigned(16))), ("WORD", Self(Unsigned(16))), ("u16", Self(Unsigned(16))),
            ("INT", Self(Signed(16))), ("i16", Self(Signed(16))),
            ("UDINT", Self(Unsigned(32))), ("DWORD", Self(Unsigned(32))), ("u32", Self(Unsigned(32))),
            ("DINT", Self(Signed(32))), ("i32", Self(Signed(32))),
            ("ULINT", Self(Unsigned(64))), ("LWORD", Self(Unsigned(64))), ("u64", Self(Unsigned(64))),
            ("LINT", Self(Signed(64))), ("i64", Self(Signed(64))),
            ("REAL", Self(Real)), ("f32", Self(Real)), ("LREAL", Self(LReal)), ("f64", Self(LReal)),
            ("STRING", Self(String(0))), ("CHARS", Self(Chars(0))),
            ("TIME", Self(Time)), ("S5TIME", Self(S5Time)),
            ("DATE_AND_TIME", Self(DateAndTime)), ("DT", Self(DateAndTime)), ("DTL", Self(Dtl)),
        ]
    };
}

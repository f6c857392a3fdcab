//! The keys of a tag in an OPC UA server.

use crate::{
    RawType,
    build::value,
    file::{report::Report, tags::TagSection},
    opcua::Address,
};

pub(super) fn check(address: Address, section: &TagSection, report: &mut Report) {
    let keys = &section.keys;
    keys.forbid(&["order", "byte"], "is only for Modbus; an OPC UA server sends whole values", report);
    if let Some(given) = section.r#type {
        match *given {
            RawType::Chars => report.error(given.span, "this type is only for S7; over OPC UA, use string"),
            RawType::Dtl => report.error(
                given.span,
                "over OPC UA a DTL is a structure; make tags of its members, such as YEAR and MONTH",
            ),
            _ => {}
        }
    }
    if value(&section.writable) != Some(true) {
        return;
    }
    // Some servers ignore the index of a write, and replace the whole array.
    if address.node.index.is_some() {
        keys.forbid(
            &["writable"],
            "is impossible with index=; write to the element's own node, as in 's=\"DB\".\"list\"[2]'",
            report,
        );
    } else if address.is_untyped && !keys.has_unknown {
        keys.forbid(
            &["writable"],
            "needs type, as the server takes a value only in its own; farwatch browse shows it",
            report,
        );
    }
}

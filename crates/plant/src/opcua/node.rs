//! Node ids in their text form (OPC 10000-6, 5.3.1.10 and 5.3.1.11), and elements of arrays.

use std::{
    collections::BTreeSet,
    fmt,
    str::FromStr,
    sync::{Mutex, PoisonError},
};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Namespace {
    Index(u16),
    Uri(String),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Identifier {
    Number(u32),
    Text(String),
    /// In lower case.
    Guid(String),
    /// In base64.
    Opaque(String),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Node {
    pub namespace: Namespace,
    pub identifier: Identifier,
    /// Of one element, if the node's value is an array.
    pub index: Option<u16>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum NodeError {
    #[error(
        "write a node id, as 'ns=3;s=\"DB\".\"name\"', 'ns=2;i=1001' or 'nsu=URI;s=name'; farwatch browse lists them"
    )]
    Form,
    #[error("after ns= comes a number from 0 to 65535; a namespace's URI goes after nsu=")]
    Namespace,
    #[error("after i= comes a whole number; a name goes after s=")]
    Number,
    #[error("after g= comes a GUID, as 09087e75-8e5e-499b-954f-f2a9603db28a")]
    Guid,
    #[error("after b= comes base64")]
    Opaque,
    #[error("after index= comes a number from 0 to 65535")]
    Index,
}

impl Node {
    /// The one copy of it, which stays until the program ends. So an address can be copied freely, and means the
    /// same in every version of a plant. A reload adds only the nodes that are new.
    pub fn interned(self) -> &'static Self {
        static ALL: Mutex<BTreeSet<&'static Node>> = Mutex::new(BTreeSet::new());
        let mut all = ALL.lock().unwrap_or_else(PoisonError::into_inner);
        all.get(&self).copied().unwrap_or_else(|| {
            let node = &*Box::leak(Box::new(self));
            all.insert(node);
            node
        })
    }
}

fn is_guid(text: &str) -> bool {
    text.split('-').map(str::len).eq([8, 4, 4, 4, 12])
        && text.chars().all(|c| c == '-' || c.is_ascii_hexdigit())
}

fn is_base64(text: &str) -> bool {
    let digits = text.trim_end_matches('=');
    text.len().is_multiple_of(4)
        && text.len() - digits.len() <= 2
        && digits.chars().all(|c| c.is_ascii_alphanumeric() || matches!(c, '+' | '/'))
}

impl FromStr for Node {
    type Err = NodeError;

    fn from_str(text: &str) -> Result<Self, NodeError> {
        // A name may end in a space.
        let text = text.trim_start();
        let (text, index) = match text.rsplit_once(";index=") {
            Some((text, index)) => (text, Some(index.trim().parse().map_err(|_| NodeError::Index)?)),
            None => (text, None),
        };
        let (namespace, rest) = match text.split_once(';').map(|(first, rest)| (first.split_once('='), rest))
        {
            Some((Some(("ns", index)), rest)) => {
                (Namespace::Index(index.trim().parse().map_err(|_| NodeError::Namespace)?), rest)
            }
            Some((Some(("nsu", uri)), rest)) if !uri.is_empty() => {
                (Namespace::Uri(uri.replace("%3B", ";").replace("%3b", ";").replace("%25", "%")), rest)
            }
            _ => (Namespace::Index(0), text),
        };
        let identifier = match rest.trim_start().split_once('=').filter(|(_, id)| !id.is_empty()) {
            Some(("i", number)) => Identifier::Number(number.trim().parse().map_err(|_| NodeError::Number)?),
            Some(("s", name)) => Identifier::Text(name.to_owned()),
            Some(("g", guid)) if is_guid(guid.trim()) => Identifier::Guid(guid.trim().to_lowercase()),
            Some(("g", _)) => return Err(NodeError::Guid),
            Some(("b", bytes)) if is_base64(bytes.trim()) => Identifier::Opaque(bytes.trim().to_owned()),
            Some(("b", _)) => return Err(NodeError::Opaque),
            _ => return Err(NodeError::Form),
        };
        Ok(Self { namespace, identifier, index })
    }
}

impl fmt::Display for Node {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.namespace {
            Namespace::Index(0) => {}
            Namespace::Index(index) => write!(f, "ns={index};")?,
            Namespace::Uri(uri) => write!(f, "nsu={};", uri.replace('%', "%25").replace(';', "%3B"))?,
        }
        match &self.identifier {
            Identifier::Number(number) => write!(f, "i={number}")?,
            Identifier::Text(name) => write!(f, "s={name}")?,
            Identifier::Guid(guid) => write!(f, "g={guid}")?,
            Identifier::Opaque(bytes) => write!(f, "b={bytes}")?,
        }
        self.index.iter().try_for_each(|index| write!(f, ";index={index}"))
    }
}

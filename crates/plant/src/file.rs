//! From the bytes of plant files to sections of known keys, with every mistake located.

pub(crate) mod alarms;
mod blanking;
pub(crate) mod callouts;
pub(crate) mod control;
pub(crate) mod data;
pub(crate) mod encoding;
pub(crate) mod exchange;
pub(crate) mod links;
pub(crate) mod mqtt;
pub(crate) mod period_reports;
pub(crate) mod postgres;
pub(crate) mod report;
pub(crate) mod scenario;
pub(crate) mod schema;
pub(crate) mod screens;
pub(crate) mod sections;
pub(crate) mod servers;
pub(crate) mod shape;
mod size;
pub(crate) mod source;
mod syntax;
pub(crate) mod template;
pub(crate) mod tree;

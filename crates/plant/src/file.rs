//! From the bytes of plant files to sections of known keys, with every mistake located.

pub(crate) mod alarms;
mod blanking;
pub(crate) mod callouts;
pub(crate) mod control;
pub(crate) mod data;
pub(crate) mod devices;
pub(crate) mod encoding;
pub(crate) mod exchange;
pub(crate) mod links;
pub(crate) mod mqtt;
pub(crate) mod period_reports;
pub(crate) mod postgres;
pub(crate) mod report;
pub(crate) mod root;
pub(crate) mod scenario;
pub(crate) mod schema;
pub(crate) mod screens;
pub(crate) mod servers;
pub(crate) mod shape;
pub(crate) mod simulation;
mod size;
pub(crate) mod source;
mod syntax;
pub(crate) mod tags;
pub(crate) mod template;
pub(crate) mod tree;

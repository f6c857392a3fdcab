//! Plant files, read into one checked model.

mod value;

pub use value::{Kind, Priority, Quality, Role, Sample, Scaling, TagId, Time, Value};

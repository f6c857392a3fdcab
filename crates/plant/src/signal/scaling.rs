//! From a device's raw number to engineering units.

/// Dividing last keeps a scale of 0.1 exact: 3 gives 0.3, not 0.30000000000000004.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scaling {
    pub multiply: f64,
    pub add: f64,
    pub divide: f64,
}

impl Scaling {
    pub fn apply(self, raw: f64) -> f64 {
        // Adding zero turns a negative zero into a plain one.
        (raw * self.multiply + self.add) / self.divide + 0.0
    }

    pub fn invert(self, value: f64) -> f64 {
        (value * self.divide - self.add) / self.multiply
    }
}

//! Amounts of load in JSON.

use std::fmt;

use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

/// A JSON number that keeps every digit.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Exact(Box<RawValue>);

impl Exact {
    pub fn new(number: impl fmt::Display) -> Self {
        Self(RawValue::from_string(number.to_string()).unwrap_or_default())
    }

    pub fn to_f64(&self) -> f64 {
        self.0.get().parse().unwrap_or(f64::NAN)
    }
}

impl fmt::Display for Exact {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.0.get())
    }
}

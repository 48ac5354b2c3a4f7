//! The `[sweep.figure]` table: what the figures show and what they are called. It changes no run.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::grid::Axis;

/// Whatever is unset is chosen to suit the sweep.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Figure {
    pub title: Option<String>,
    pub measures: Vec<String>,
    /// A swept key, as is `series`.
    pub x: Option<String>,
    pub series: Option<String>,
    pub x_label: Option<String>,
    pub y_label: Option<String>,
    pub x_logarithmic: Option<bool>,
    pub y_logarithmic: Option<bool>,
    pub bounds: Option<bool>,
    /// By swept key, and then by the label that a value has otherwise.
    pub labels: BTreeMap<String, BTreeMap<String, String>>,
}

impl Figure {
    /// What the user calls a value of a swept key.
    pub fn label(&self, axis: &Axis, choice: usize) -> Option<&str> {
        self.labels.get(&axis.key)?.get(&axis.values.get(choice)?.label).map(String::as_str)
    }
}

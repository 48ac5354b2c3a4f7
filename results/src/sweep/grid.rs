//! The swept keys, their values, and every combination in a fixed order.

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};

/// Each run has a folder of several files, and a row in memory.
pub const MOST_RUNS: usize = 100_000;

/// Combinations count from 0, and the last key changes fastest.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Grid {
    pub axes: Vec<Axis>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Axis {
    pub key: String,
    pub values: Vec<Value>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Value {
    /// As it was written, so that no digit is lost.
    pub toml: String,
    /// For tables and legends: `0.5`, `ring`, or `gap-reduce schedule=eager`.
    pub label: String,
}

impl PartialEq for Value {
    fn eq(&self, other: &Self) -> bool {
        self.label == other.label
    }
}

impl Value {
    fn number(&self) -> Option<f64> {
        self.label.parse().ok().filter(|number: &f64| number.is_finite())
    }
}

impl Axis {
    /// None if any value is not a number.
    pub fn numbers(&self) -> Option<Vec<f64>> {
        self.values.iter().map(Value::number).collect()
    }
}

impl Grid {
    pub fn check_size(&self) -> Result<()> {
        if (1..=MOST_RUNS).contains(&self.runs()) {
            return Ok(());
        }
        let sizes: Vec<_> = self.axes.iter().map(|axis| axis.values.len().to_string()).collect();
        Err(Error::Unusable(format!(
            "sweep: the lists make {} combinations, and the limit is {MOST_RUNS}; shorten them, \
             or split the sweep",
            sizes.join(" × ")
        )))
    }

    pub fn position(&self, key: &str) -> Option<usize> {
        self.axes.iter().position(|axis| axis.key == key)
    }

    pub fn runs(&self) -> usize {
        self.axes.iter().fold(1, |runs, axis| runs.saturating_mul(axis.values.len()))
    }

    /// For each axis, the index of the value that `run` takes.
    pub fn choices(&self, mut run: usize) -> Vec<usize> {
        let mut choices = vec![0; self.axes.len()];
        for (choice, axis) in choices.iter_mut().zip(&self.axes).rev() {
            (run, *choice) = (run / axis.values.len(), run % axis.values.len());
        }
        choices
    }

    pub fn combination(&self, run: usize) -> impl Iterator<Item = (&str, &Value)> {
        let chosen = self.axes.iter().zip(self.choices(run));
        chosen.map(|(axis, choice)| (axis.key.as_str(), &axis.values[choice]))
    }

    /// Such as `nodes = 16, seed = 2`.
    pub fn describe(&self, run: usize) -> String {
        let settings = self.combination(run).map(|(key, value)| format!("{key} = {}", value.label));
        Vec::from_iter(settings).join(", ")
    }
}

/// Whether `key` belongs to `table`, as `noise.k` does to `noise`.
pub fn is_within(key: &str, table: &str) -> bool {
    key.strip_prefix(table).is_some_and(|rest| rest.starts_with('.'))
}

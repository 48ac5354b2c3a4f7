//! A measurement of c1, the constant of the paper's lemma on noise: its settings and its table.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::results::{RESULTS, write_table};
use crate::error::{Error, Result};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Sampling {
    pub seed: u64,
    pub samples: u64,
    pub paths: Vec<Case>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Case {
    pub nodes: u32,
    pub k: f64,
}

/// A row of `results.csv`.
#[derive(Debug, Serialize, Deserialize)]
pub struct Estimate {
    pub nodes: u32,
    pub k: f64,
    pub set_size: u64,
    pub samples: u64,
    pub hits: u64,
    pub c1: f64,
}

impl Estimate {
    /// k|S|/n², which the lemma multiplies by c1.
    pub fn scale(&self) -> f64 {
        self.k * self.set_size as f64 / f64::from(self.nodes).powi(2)
    }
}

pub fn write(folder: &Path, estimates: &[Estimate]) -> Result<()> {
    write_table(&folder.join(RESULTS), &|table| {
        estimates.iter().try_for_each(|row| table.serialize(row))
    })
}

/// Empty until the measurement is over.
pub(super) fn read(folder: &Path) -> Result<Vec<Estimate>> {
    let path = folder.join(RESULTS);
    if !path.exists() {
        return Ok(Vec::new());
    }
    let rows = csv::Reader::from_path(&path).and_then(|table| table.into_deserialize().collect());
    rows.map_err(|why| Error::reading(&path, why))
}

//! What every node is told about a run.

use std::collections::BTreeMap;

use crate::load::{Load, Unit};

/// The settings of a run that its nodes know.
#[derive(Clone, Debug)]
pub struct Parameters {
    /// The value of `algorithm.kind`.
    pub algorithm: String,
    /// The keys of `[algorithm]` other than `kind`.
    pub options: BTreeMap<String, String>,
    /// n.
    pub nodes: u32,
    /// Decides every random draw.
    pub seed: u64,
    /// How large a quantum of load is.
    pub unit: Unit,
    /// The gap at which the loads count as balanced.
    pub tau: Load,
    /// In the algorithm's units; 0 unless its rules say that nodes know it.
    pub total: Load,
    /// The noise parameter.
    pub k: f64,
}

impl Parameters {
    /// For a run of `algorithm` from `loads` to a gap of one unit, with seed 1 and no noise.
    ///
    /// Its `total` is in quanta, which is not the unit of an algorithm for whole loads that runs on
    /// continuous ones. [`Settings`](crate::Settings) converts it.
    pub fn new(algorithm: &str, unit: Unit, loads: &[Load]) -> Self {
        Self {
            algorithm: algorithm.into(),
            options: BTreeMap::new(),
            nodes: loads.len() as u32,
            seed: 1,
            unit,
            tau: unit.one(),
            total: loads.iter().fold(0, |sum, &load| load.saturating_add(sum)),
            k: 0.0,
        }
    }
}

/// A key of `[algorithm]` that the algorithm refuses.
#[derive(Debug, thiserror::Error)]
#[error("algorithm.{key}: {problem}")]
pub struct BadSetting {
    /// The key, without its table.
    pub key: &'static str,
    /// What is wrong, and how to put it right.
    pub problem: String,
}

/// Hands an algorithm its settings and notes which it took, so that any other can be refused.
#[derive(Debug)]
pub struct Options<'a> {
    given: &'a BTreeMap<String, String>,
    /// Each key that was asked for, with its value or default.
    pub taken: Vec<(&'static str, String)>,
}

impl<'a> Options<'a> {
    /// None of `given` is taken yet.
    pub fn new(given: &'a BTreeMap<String, String>) -> Self {
        Self { given, taken: Vec::new() }
    }

    /// `default` or one of `others`.
    pub fn choice(
        &mut self,
        key: &'static str,
        default: &'static str,
        others: &[&'static str],
    ) -> Result<&'static str, BadSetting> {
        let given = self.given.get(key).map_or(default, String::as_str);
        let choices = [&[default], others].concat();
        let chosen = choices.iter().find(|&&choice| choice == given).ok_or_else(|| BadSetting {
            key,
            problem: format!("{given:?} is unknown; choose one of: {}", choices.join(", ")),
        })?;
        self.taken.push((key, given.into()));
        Ok(chosen)
    }

    /// A finite number above 0.
    pub fn positive(&mut self, key: &'static str, default: f64) -> Result<f64, BadSetting> {
        let number = self.given.get(key).map_or(Ok(default), |text| {
            let number = text.parse().ok().filter(|&n: &f64| n > 0.0 && n.is_finite());
            number.ok_or_else(|| BadSetting {
                key,
                problem: format!("{text} is not a number above 0; write one, such as {default}"),
            })
        })?;
        self.taken.push((key, format!("{number:?}")));
        Ok(number)
    }
}

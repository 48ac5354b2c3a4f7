//! The swept keys, their values, and every run in a fixed order.
//!
//! Runs count from 0: first every combination once, with the last key changing fastest, and then
//! each further repeat. A *block* is one seed and one repeat of every combination. Times are
//! compared only within a block, whose runs play close together.

use dynlb_model::random::{Purpose, Random};
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};

/// Each run has a folder of several files, and a row in memory.
pub const MOST_RUNS: usize = 100_000;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Grid {
    #[serde(rename = "keys")]
    pub axes: Vec<Axis>,
    /// None unless the user set it, which also makes shards take whole blocks.
    pub repeats: Option<usize>,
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
        let sizes = self.axes.iter().map(|axis| axis.values.len().to_string());
        let sizes = sizes.into_iter().chain(self.repeats.map(|repeats| repeats.to_string()));
        let what = if self.repeats.is_some() { "and repeats make" } else { "make" };
        Err(Error::Unusable(format!(
            "sweep: the lists {what} {} combinations, and the limit is {MOST_RUNS}; shorten them, \
             or split the sweep",
            Vec::from_iter(sizes).join(" × ")
        )))
    }

    pub fn position(&self, key: &str) -> Option<usize> {
        self.axes.iter().position(|axis| axis.key == key)
    }

    pub fn combinations(&self) -> usize {
        self.axes.iter().fold(1, |runs, axis| runs.saturating_mul(axis.values.len()))
    }

    pub fn repeats(&self) -> usize {
        self.repeats.unwrap_or(1)
    }

    pub fn runs(&self) -> usize {
        self.combinations().saturating_mul(self.repeats())
    }

    pub fn seeds(&self) -> usize {
        self.position("seed").map_or(1, |seed| self.axes[seed].values.len())
    }

    /// From 0.
    pub fn repeat(&self, run: usize) -> usize {
        run / self.combinations()
    }

    /// From 0: every seed of the first repeat, then of the next.
    pub fn block(&self, run: usize) -> usize {
        let seed = self.position("seed").map_or(0, |seed| self.choices(run)[seed]);
        self.repeat(run) * self.seeds() + seed
    }

    /// What shards deal out in turn: the run's block, or without repeats the run itself.
    pub fn turn(&self, run: usize) -> usize {
        if self.repeats.is_some() { self.block(run) } else { run }
    }

    /// Every run, block after block and each block shuffled, so that a machine that changes
    /// meanwhile favours no combination. These are Abedi and Brecht's randomized multiple
    /// interleaved trials.
    pub fn interleaved(&self, seed: u64) -> Vec<usize> {
        let mut blocks = vec![Vec::new(); self.seeds() * self.repeats()];
        (0..self.runs()).for_each(|run| blocks[self.block(run)].push(run));
        for (number, block) in (0..).zip(&mut blocks) {
            // Like jitter, the order moves times and no trace.
            Random::new(seed, Purpose::Jitter, number).shuffle(block);
        }
        blocks.concat()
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

    /// Such as `nodes = 16, seed = 2`, and `repeat 3` after the first.
    pub fn describe(&self, run: usize) -> String {
        let settings = self.combination(run).map(|(key, value)| format!("{key} = {}", value.label));
        let repeat = self.repeat(run);
        let repeat = (repeat > 0).then(|| format!("repeat {}", repeat + 1));
        Vec::from_iter(settings.chain(repeat)).join(", ")
    }
}

/// Whether `key` belongs to `table`, as `noise.k` does to `noise`.
pub fn is_within(key: &str, table: &str) -> bool {
    key.strip_prefix(table).is_some_and(|rest| rest.starts_with('.'))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn blocks_play_whole_and_in_turn_and_more_repeats_only_add_to_the_order(
            sizes in [1..4usize, 1..4, 1..4], repeats in 1..4usize, seed: u64,
        ) {
            let value = |value: usize| Value { toml: value.to_string(), label: value.to_string() };
            let axis = |(key, size): (&str, _)| Axis { key: key.into(), values: (0..size).map(value).collect() };
            let axes = ["a", "seed", "b"].into_iter().zip(sizes).map(axis).collect();
            let grid = Grid { axes, repeats: Some(repeats) };
            let order = grid.interleaved(seed);
            for (block, runs) in order.chunks(sizes[0] * sizes[2]).enumerate() {
                for &run in runs {
                    let place = (grid.repeat(run), grid.choices(run)[1]);
                    prop_assert_eq!(place, (block / sizes[1], block % sizes[1]));
                }
            }
            prop_assert!(std::collections::BTreeSet::from_iter(order.clone()).into_iter().eq(0..grid.runs()));
            let longer = Grid { repeats: Some(repeats + 1), ..grid };
            prop_assert!(longer.interleaved(seed).starts_with(&order));
        }
    }
}

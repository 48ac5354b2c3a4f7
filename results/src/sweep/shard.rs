//! `--shard I/N`: the part of a sweep that one machine plays.

use std::fmt;
use std::num::NonZeroUsize;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// Every `count`-th [turn](super::grid::Grid::turn), so that each shard gets its share of the long ones.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Shard {
    /// From 1.
    number: usize,
    count: NonZeroUsize,
}

impl Shard {
    pub const WHOLE: Self = Self { number: 1, count: NonZeroUsize::MIN };

    /// The shard of the same split that plays `turn`, which counts from 0.
    pub fn sibling_with(self, turn: usize) -> Self {
        Self { number: turn % self.count + 1, ..self }
    }

    pub fn plays(self, turn: usize) -> bool {
        self.sibling_with(turn) == self
    }
}

impl FromStr for Shard {
    type Err = &'static str;

    /// Some job arrays count from 0 and cannot add, so 0/N is N/N.
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parse = || {
            let (number, count) = text.split_once('/')?;
            let (number, count): (usize, NonZeroUsize) =
                (number.parse().ok()?, count.parse().ok()?);
            let number = if number == 0 { count.get() } else { number };
            (number <= count.get()).then_some(Self { number, count })
        };
        parse().ok_or("expected I/N with I at most N, as in 2/8 for the second of eight shards")
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}/{}", self.number, self.count)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn counted_from_zero_or_one_exactly_one_shard_plays_a_run(
            count in 1..20usize, first in 0..=1usize, run in 0..1000usize,
        ) {
            let shard = |number| format!("{number}/{count}").parse::<Shard>().unwrap();
            prop_assert_eq!((first..first + count).filter(|&number| shard(number).plays(run)).count(), 1);
        }
    }

    #[test]
    fn a_shard_outside_its_split_is_refused() {
        for text in ["3/2", "0/0", "1", "-1/2", "1/2/3", ""] {
            assert!(text.parse::<Shard>().is_err(), "{text}");
        }
    }
}

//! Runs that differ only in their seed are repetitions of one measurement.

use std::collections::BTreeMap;

use dynlb_results::record::summary::Summary;

use crate::sweep::grid::Axis;
use crate::sweep::results::Results;
use crate::sweep::stats::{Median, Observation};

pub(super) struct Groups<'a> {
    /// The swept keys, less `seed`.
    pub axes: Vec<&'a Axis>,
    pub all: Vec<Group<'a>>,
}

pub(super) struct Group<'a> {
    /// For each of the groups' axes, the index of a value.
    pub choices: Vec<usize>,
    pub finished: Vec<&'a Summary>,
    pub planned: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Measure {
    Rounds,
    FinalGap,
    RoundTime,
}

impl<'a> Groups<'a> {
    pub fn of(Results { grid, runs }: &'a Results) -> Self {
        let mut members = BTreeMap::<_, Vec<_>>::new();
        for (run, summary) in runs.iter().enumerate() {
            let mut choices = grid.choices(run);
            if let Some(seed) = grid.position("seed") {
                choices.remove(seed);
            }
            members.entry(choices).or_default().push(summary.as_ref());
        }
        let group = |(choices, runs): (_, Vec<_>)| Group {
            choices,
            planned: runs.len(),
            finished: runs.into_iter().flatten().collect(),
        };
        Self {
            axes: grid.axes.iter().filter(|axis| axis.key != "seed").collect(),
            all: members.into_iter().map(group).collect(),
        }
    }
}

impl Group<'_> {
    /// The runs that finish first are the quick ones, so a group says nothing until it has all.
    pub fn is_complete(&self) -> bool {
        self.finished.len() == self.planned
    }

    pub fn median(&self, measure: Measure) -> Option<Median> {
        let exact = |value| Observation { value, censored: false };
        let observe = |run: &&Summary| match measure {
            Measure::Rounds => {
                Some(Observation { value: run.rounds as f64, censored: !run.converged })
            }
            Measure::FinalGap => Some(exact(run.final_gap.to_f64())),
            Measure::RoundTime => run.round_us.map(|times| exact(times.p50 as f64 / 1e3)),
        };
        let sample: Vec<_> = self.finished.iter().filter_map(observe).collect();
        Median::of(&sample).filter(|_| self.is_complete())
    }

    /// The proven bound on the rounds, if one covers every run.
    pub fn bound(&self) -> Option<u64> {
        let first = self.finished.first()?.bound?;
        self.finished.iter().try_fold(first, |most, run| Some(most.max(run.bound?)))
    }
}

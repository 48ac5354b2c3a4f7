//! Runs that differ only in their seed are repetitions of one measurement.

use std::collections::BTreeMap;
use std::path::Path;

use crate::error::Result;
use crate::record::summary::Summary;
use crate::sweep::figure::Figure;
use crate::sweep::grid::Axis;
use crate::sweep::measure::Measure;
use crate::sweep::results::{Results, run_folder};
use crate::sweep::stats::Median;

pub(super) struct Groups<'a> {
    /// The swept keys, less `seed`.
    pub axes: Vec<&'a Axis>,
    pub measures: Vec<&'static Measure>,
    pub figure: &'a Figure,
    pub all: Vec<Group<'a>>,
}

pub(super) struct Group<'a> {
    /// For each of the groups' axes, the index of a value.
    pub choices: Vec<usize>,
    pub finished: Vec<&'a Summary>,
    pub planned: usize,
    /// By the measure's key.
    medians: BTreeMap<&'static str, Median>,
}

impl<'a> Groups<'a> {
    pub fn of(
        Results { grid, runs }: &'a Results,
        measures: Vec<&'static Measure>,
        figure: &'a Figure,
        folder: &Path,
    ) -> Result<Self> {
        let mut members = BTreeMap::<_, Vec<_>>::new();
        for run in 0..runs.len() {
            let mut choices = grid.choices(run);
            if let Some(seed) = grid.position("seed") {
                choices.remove(seed);
            }
            members.entry(choices).or_default().push(run);
        }
        let group = |(choices, members): (_, Vec<usize>)| {
            let finished = || members.iter().filter_map(|&run| Some((run, runs[run].as_ref()?)));
            let mut medians = BTreeMap::new();
            for measure in &measures {
                let mut sample = Vec::new();
                for (run, summary) in finished() {
                    sample.extend(measure.observe(summary, &folder.join(run_folder(run)))?);
                }
                // The runs that finish first are the quick ones, so a group needs them all.
                let median = Median::of(&sample).filter(|_| sample.len() == members.len());
                medians.extend(median.map(|median| (measure.key, median)));
            }
            let finished = finished().map(|(_, summary)| summary).collect();
            Ok(Group { choices, finished, planned: members.len(), medians })
        };
        let all = members.into_iter().map(group).collect::<Result<_>>()?;
        let axes = grid.axes.iter().filter(|axis| axis.key != "seed").collect();
        Ok(Self { axes, measures, figure, all })
    }

    /// A value's name where its key stands nearby, as on an axis or in a column.
    pub fn value(&self, axis: usize, choice: usize) -> &str {
        let axis = self.axes[axis];
        self.figure.label(axis, choice).unwrap_or(&axis.values[choice].label)
    }

    /// A value's name by itself. A word such as `ring` speaks for itself, and a number needs its key.
    pub fn setting(&self, axis: usize, choice: usize) -> String {
        let value = self.value(axis, choice);
        let is_word = value.starts_with(char::is_alphabetic) && value.parse::<bool>().is_err();
        if is_word || self.figure.label(self.axes[axis], choice).is_some() {
            value.into()
        } else {
            format!("{} = {value}", self.axes[axis].key)
        }
    }
}

impl Group<'_> {
    pub fn is_complete(&self) -> bool {
        self.finished.len() == self.planned
    }

    pub fn median(&self, measure: &Measure) -> Option<Median> {
        self.medians.get(measure.key).copied()
    }

    /// Under a workload, the runs that completed it.
    pub fn converged(&self) -> usize {
        self.finished.iter().filter(|run| run.status.reached_its_goal()).count()
    }

    /// Whether half of the runs or more stopped at a limit.
    pub fn hit_the_limit(&self) -> bool {
        2 * self.finished.iter().filter(|run| run.status.hit_a_limit()).count() >= self.planned
    }

    /// The proven bound on the rounds, if one covers every run.
    pub fn bound(&self) -> Option<u64> {
        let first = self.finished.first()?.bound?;
        self.finished.iter().try_fold(first, |most, run| Some(most.max(run.bound?)))
    }
}

//! Runs that differ only in their seed and their repeat are trials of one measurement.

use std::collections::BTreeMap;
use std::path::Path;

use crate::error::Result;
use crate::record::summary::{Mode, Summary};
use crate::report::fairness::has_fault;
use crate::sweep::figure::Figure;
use crate::sweep::grid::{Axis, Grid};
use crate::sweep::measure::{Measure, Rounds, Source};
use crate::sweep::results::{Results, run_folder};
use crate::sweep::stats::{Median, Observation};

pub(super) struct Groups<'a> {
    pub grid: &'a Grid,
    /// The swept keys, less `seed`.
    pub axes: Vec<&'a Axis>,
    pub measures: Vec<&'static Measure>,
    pub figure: &'a Figure,
    /// In the order of their choices.
    pub all: Vec<Group<'a>>,
}

pub(super) struct Group<'a> {
    /// For each of the groups' axes, the index of a value.
    pub choices: Vec<usize>,
    /// For each block, its run once that is over.
    pub trials: Vec<Option<Trial<'a>>>,
    seeds: usize,
}

pub(super) struct Trial<'a> {
    pub run: usize,
    pub summary: &'a Summary,
    pub has_fault: bool,
    /// By the measure's key.
    observed: BTreeMap<&'static str, Observation>,
}

/// Those that the user chose, or else those that suit the runs.
pub(super) fn measures(results: &Results, mode: Mode, figure: &Figure) -> Vec<&'static Measure> {
    if !figure.measures.is_empty() {
        return figure.measures.iter().filter_map(|key| Measure::with_key(key)).collect();
    }
    // Simulations share the cores, and their times say nothing of a network.
    let is_timed = mode == Mode::Daemons;
    let has_workload = results.has_workload();
    let is_drained =
        |run: &Summary| run.workload.as_ref().is_some_and(|queue| queue.drain_rounds.is_some());
    let suited = [
        // A workload that keeps arriving fixes the number of rounds.
        ("rounds", !has_workload || results.finished().any(is_drained)),
        ("mean_load", has_workload),
        ("time", is_timed && !has_workload),
        ("round_time", is_timed),
        ("final_gap", results.censored() > 0),
    ];
    suited.into_iter().filter_map(|(key, suits)| Measure::with_key(key).filter(|_| suits)).collect()
}

impl<'a> Groups<'a> {
    pub fn of(
        &Results { grid, ref runs, .. }: &'a Results,
        measures: Vec<&'static Measure>,
        figure: &'a Figure,
        folder: &Path,
        warmup: u64,
    ) -> Result<Self> {
        let trial = |run, summary| -> Result<_> {
            let rounds = Rounds { folder: &folder.join(run_folder(run)), warmup };
            let mut observed = BTreeMap::new();
            for measure in &measures {
                observed.extend(measure.observe(summary, &rounds)?.map(|seen| (measure.key, seen)));
            }
            Ok(Trial { run, summary, has_fault: has_fault(summary, rounds.folder), observed })
        };
        let mut members = BTreeMap::<_, Vec<_>>::new();
        for (run, summary) in runs.iter().enumerate() {
            let mut choices = grid.choices(run);
            if let Some(seed) = grid.position("seed") {
                choices.remove(seed);
            }
            let trial = summary.as_ref().map(|summary| trial(run, summary)).transpose()?;
            members.entry(choices).or_default().push(trial);
        }
        let group = |(choices, trials)| Group { choices, trials, seeds: grid.seeds() };
        let all = members.into_iter().map(group).collect();
        let axes = grid.axes.iter().filter(|axis| axis.key != "seed").collect();
        Ok(Self { grid, axes, measures, figure, all })
    }

    pub fn trials(&self) -> impl Iterator<Item = &Trial<'a>> {
        self.all.iter().flat_map(|group| group.trials.iter().flatten())
    }

    pub fn medians_title(&self) -> &'static str {
        match self.grid.repeats() {
            1 => "Medians over the seeds",
            _ => "Medians over the seeds, and for times their repeats",
        }
    }

    pub fn with_choices(&self, choices: &[usize]) -> Option<&Group<'a>> {
        self.all.get(self.all.binary_search_by(|group| group.choices[..].cmp(choices)).ok()?)
    }

    pub fn position(&self, key: Option<&str>) -> Option<usize> {
        self.axes.iter().position(|axis| Some(&*axis.key) == key)
    }

    /// A value's name where its key stands nearby, as on an axis or in a column.
    pub fn value(&self, axis: usize, choice: usize) -> &str {
        let axis = self.axes[axis];
        self.figure.label(axis, choice).unwrap_or(&axis.values[choice].label)
    }

    /// The values that `group` has on those of `axes` that vary.
    pub fn conditions(&self, group: &Group, axes: impl Iterator<Item = usize>) -> String {
        let varying = axes.filter(|&axis| self.axes[axis].values.len() > 1);
        Vec::from_iter(varying.map(|axis| self.setting(axis, group.choices[axis]))).join(", ")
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

impl<'a> Group<'a> {
    pub fn finished(&self) -> impl Iterator<Item = &'a Summary> {
        self.trials.iter().flatten().map(|trial| trial.summary)
    }

    pub fn is_complete(&self) -> bool {
        self.trials.iter().all(Option::is_some)
    }

    /// The runs that are separate evidence of `measure`: every block's for a time, and otherwise
    /// one for each seed. Counted again, a repeat would narrow an interval that it does not support.
    pub fn sample(&self, measure: &Measure) -> Vec<Option<&Trial<'a>>> {
        if measure.is_time() {
            return self.trials.iter().map(Option::as_ref).collect();
        }
        let repeats = |seed| self.trials.iter().skip(seed).step_by(self.seeds).flatten();
        (0..self.seeds).map(|seed| repeats(seed).min_by_key(|trial| trial.has_fault)).collect()
    }

    /// The runs that finish first are the quick ones, so it takes them all.
    pub fn median(&self, measure: &Measure) -> Option<Median> {
        let observed = self.sample(measure).into_iter().map(|trial| trial?.observed(measure));
        Median::of(&observed.collect::<Option<Vec<_>>>()?)
    }

    /// Under a workload, the runs that completed it.
    pub fn converged(&self) -> usize {
        self.finished().filter(|run| run.status.reached_its_goal()).count()
    }

    /// Whether half of the runs or more stopped at a limit.
    pub fn hit_the_limit(&self) -> bool {
        2 * self.finished().filter(|run| run.status.hit_a_limit()).count() >= self.trials.len()
    }

    /// The proven bound on the rounds, if one covers every run.
    pub fn bound(&self) -> Option<u64> {
        let first = self.finished().next()?.bound?;
        self.finished().try_fold(first, |most, run| Some(most.max(run.bound?)))
    }
}

impl Trial<'_> {
    pub fn observed(&self, measure: &Measure) -> Option<Observation> {
        self.observed.get(measure.key).copied()
    }

    /// A fault changes no trace, and spoils every other measure.
    pub fn is_spoilt(&self, measure: &Measure) -> bool {
        self.has_fault && measure.source != Source::Trace
    }

    pub fn comparable(&self, measure: &Measure) -> Option<Observation> {
        self.observed(measure).filter(|_| !self.is_spoilt(measure))
    }
}

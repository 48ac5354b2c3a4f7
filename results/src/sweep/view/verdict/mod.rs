//! Is A lower than B? The rows that answer it, and `ratios.csv`.
//!
//! A row sets one group of runs against its baseline, in one measure. `words` and `figures` show
//! the rows, whether they come from within a sweep or from two.

mod figures;
mod words;

use std::collections::BTreeSet;
use std::path::Path;

pub(super) use self::figures::order_of_play;
pub(super) use self::words::Words;
use super::groups::{Group, Groups, Trial};
use super::output::remove;
use crate::error::Result;
use crate::record::files::inert_cell;
use crate::report::fairness::Unfair;
use crate::sweep::manifest::Timing;
use crate::sweep::measure::{Measure, Source};
use crate::sweep::ratio::{Ratio, Size};
use crate::sweep::results::write_table;

const RATIOS: &str = "ratios.csv";

pub(super) struct Comparison {
    /// The groups' axis that is compared. Two sweeps have none.
    pub axis: Option<usize>,
    pub baseline: String,
    /// Measure by measure.
    pub rows: Vec<Row>,
}

pub(super) struct Row {
    pub measure: &'static Measure,
    pub choices: Vec<usize>,
    /// What is set against the baseline.
    pub name: String,
    /// The values of the other keys, which both sides share.
    pub conditions: String,
    pub ratio: Ratio,
    pub unfair: BTreeSet<Unfair>,
    pub is_complete: bool,
    /// The compared key cannot change the measure, which is no time, so the row is left to the CSV file.
    pub is_moot: bool,
    /// How many seeds and repeats are planned.
    pub plan: (usize, usize),
    /// The sides of some pair played different numbers of rounds.
    pub rounds_differ: bool,
}

impl Comparison {
    /// Each value of the compared key against its first, from the runs that share a block.
    pub fn within(groups: &Groups, timing: &Timing) -> Option<Self> {
        let axis = compared_axis(groups, timing)?;
        let baseline = |group: &Group| {
            let mut choices = group.choices.clone();
            (std::mem::take(&mut choices[axis]) > 0).then(|| groups.with_choices(&choices))?
        };
        let sides =
            Vec::from_iter(groups.all.iter().filter_map(|ours| Some((ours, baseline(ours)?))));
        let key = &groups.axes[axis].key;
        let row = |measure: &'static Measure, (ours, base): (&Group, &Group)| {
            let blocks = ours.sample(measure).into_iter().zip(base.sample(measure));
            let trials = Vec::from_iter(blocks.filter_map(|(ours, base)| ours.zip(base)));
            let pair = |(ours, base): &(&Trial, &Trial)| {
                ours.comparable(measure).zip(base.comparable(measure))
            };
            let ratio = Ratio::paired(&Vec::from_iter(trials.iter().filter_map(pair)), sides.len());
            let others = (0..groups.axes.len()).filter(|&other| other != axis);
            Row {
                name: groups.setting(axis, ours.choices[axis]),
                is_moot: !measure.is_time() && !measure.depends_on(key),
                is_complete: ours.is_complete() && base.is_complete(),
                ..Row::new(groups, ours, others, measure, ratio, &trials)
            }
        };
        let rows = groups
            .measures
            .iter()
            .flat_map(|&measure| sides.iter().map(move |&sides| row(measure, sides)));
        Some(Self { axis: Some(axis), baseline: groups.setting(axis, 0), rows: rows.collect() })
    }

    /// The rows that are worth showing, a measure at a time.
    fn by_measure(&self) -> impl Iterator<Item = Vec<&Row>> {
        let is_shown = |row: &&Row| !row.is_moot && (row.is_complete || !row.ratio.is_empty());
        let measures = self.rows.chunk_by(|a, b| a.measure.key == b.measure.key);
        measures
            .map(move |rows| Vec::from_iter(rows.iter().filter(is_shown)))
            .filter(|rows| !rows.is_empty())
    }
}

impl Row {
    /// Names the `shared` axes of `group`, and looks for what is unfair in the `trials` of both sides.
    pub fn new(
        groups: &Groups,
        group: &Group,
        shared: impl Iterator<Item = usize>,
        measure: &'static Measure,
        ratio: Ratio,
        trials: &[(&Trial, &Trial)],
    ) -> Self {
        let mut unfair = BTreeSet::new();
        for (ours, base) in trials {
            unfair.extend(Unfair::between(ours.summary, base.summary));
            unfair.extend((ours.has_fault || base.has_fault).then_some(Unfair::Faults));
        }
        unfair.retain(|reason| match measure.source {
            Source::Trace => false,
            Source::Traffic => {
                matches!(reason, Unfair::Simulated | Unfair::Script | Unfair::Faults)
            }
            Source::Clock => true,
        });
        let rounds_differ =
            trials.iter().any(|(ours, base)| ours.summary.rounds != base.summary.rounds);
        let plan = (groups.grid.seeds(), groups.grid.repeats());
        Self {
            measure,
            choices: group.choices.clone(),
            name: String::new(),
            conditions: groups.conditions(group, shared),
            ratio,
            unfair,
            is_complete: group.is_complete(),
            is_moot: false,
            plan,
            rounds_differ,
        }
    }

    /// Repeats only time the same rounds again, and those differ between the sides.
    fn rests_on_its_seeds(&self) -> bool {
        self.measure.is_time() && self.measure.accumulates && self.plan.1 > 1 && self.rounds_differ
    }

    fn unfairness(&self) -> String {
        Vec::from_iter(self.unfair.iter().map(|reason| reason.name())).join("; ")
    }
}

/// The user's choice, or else the key that gives the figures their series, or the only one.
fn compared_axis(groups: &Groups, timing: &Timing) -> Option<usize> {
    let varies = |axis: &usize| groups.axes[*axis].values.len() > 1;
    if timing.compare.is_some() {
        return groups.position(timing.compare.as_deref()).filter(varies);
    }
    let x = groups.position(groups.figure.x.as_deref());
    let varying = Vec::from_iter((0..groups.axes.len()).filter(varies));
    let besides_x = || varying.iter().copied().filter(|&axis| Some(axis) != x);
    let named = besides_x().filter(|&axis| groups.axes[axis].numbers().is_none());
    (groups.position(groups.figure.series.as_deref()).filter(varies))
        .or(named.min_by_key(|&axis| !groups.axes[axis].key.starts_with("algorithm")))
        .or(x.and(besides_x().next()))
        .or(varying.first().copied().filter(|_| varying.len() == 1))
}

/// Without a comparison, removes the file of an earlier one.
pub(super) fn write_csv(
    groups: &Groups,
    comparison: Option<&Comparison>,
    folder: &Path,
) -> Result<()> {
    let path = folder.join(RATIOS);
    let Some(Comparison { rows, .. }) = comparison else { return remove(&path) };
    write_table(&path, &|table| {
        let columns = ["measure", "ratio", "low", "high", "pairs", "verdict", "unfair"];
        table.write_record(
            groups.axes.iter().map(|axis| &*axis.key).chain(columns).map(inert_cell),
        )?;
        rows.iter().try_for_each(|row| {
            let Ratio { estimate, interval, size, verdict, .. } = row.ratio;
            let chosen = groups.axes.iter().zip(&row.choices);
            let swept = chosen.map(|(axis, &choice)| inert_cell(&axis.values[choice].label));
            let (low, high) = interval.unzip();
            let [ratio, low, high] =
                [estimate, low, high].map(|it| it.map(cell).unwrap_or_default());
            let (Size::Pairs(pairs) | Size::Runs(pairs, _)) = size;
            let (measure, verdict) = (row.measure.key.into(), verdict.name().into());
            let found = [measure, ratio, low, high, pairs.to_string(), verdict, row.unfairness()];
            table.write_record(swept.chain(found))
        })
    })
}

/// Without the last digits, which are those of the logarithm's rounding.
fn cell(ratio: f64) -> String {
    format!("{ratio:.12e}").parse().unwrap_or(ratio).to_string()
}

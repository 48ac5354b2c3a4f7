//! What a sweep's runs came to, and `results.csv`.

use std::collections::BTreeMap;
use std::path::Path;

use super::grid::Grid;
use super::manifest::Manifest;
use super::shard::Shard;
use crate::error::{Error, Result};
use crate::record::SUMMARY;
use crate::record::files::{self, inert_cell};
use crate::record::folder::shown;
use crate::record::summary::{Mode, Pace, Percentiles, Status, Summary};
use crate::report::fairness::machines;

pub const RESULTS: &str = "results.csv";

/// Within the sweep's folder.
pub fn run_folder(run: usize) -> String {
    format!("runs/{:04}", run + 1)
}

pub struct Results<'a> {
    pub grid: &'a Grid,
    /// For each run, its summary once it is over.
    pub runs: Vec<Option<Summary>>,
    /// The runs that have begun and are not over, or that failed.
    pub unfinished: BTreeMap<usize, Summary>,
}

type Column = (&'static str, fn(&Summary) -> String);

/// These follow the swept keys. One that is swept is not repeated.
const COLUMNS: &[Column] = &[
    ("converged", |run| run.converged.to_string()),
    ("rounds", |run| run.rounds.to_string()),
    ("max_rounds", |run| run.max_rounds.to_string()),
    ("bound", |run| or_blank(run.bound)),
    ("initial_gap", |run| run.initial_gap.to_string()),
    ("final_gap", |run| run.final_gap.to_string()),
    ("wall_seconds", |run| format!("{:.6}", run.wall_seconds)),
    ("startup_seconds", |run| format!("{:.6}", run.startup_seconds)),
    ("rounds_per_second", |run| format!("{:.3}", run.rounds_per_second)),
    ("round_us_p50", |run| round_us(run, |times| times.p50)),
    ("round_us_p90", |run| round_us(run, |times| times.p90)),
    ("round_us_p99", |run| round_us(run, |times| times.p99)),
    ("round_us_max", |run| round_us(run, |times| times.max)),
    ("messages", |run| run.messages.to_string()),
    ("bytes", |run| run.bytes.to_string()),
    ("payload_bytes", |run| run.payload_bytes.to_string()),
    ("faults", |run| run.faults.to_string()),
    ("replayed_rounds", |run| run.replayed_rounds.to_string()),
    ("mode", |run| if run.mode == Mode::Simulated { "simulated" } else { "daemons" }.into()),
    ("emulated", |run| run.emulated.is_some().to_string()),
    ("daemons", |run| run.daemons.to_string()),
    ("hosts", |run| run.hosts.len().to_string()),
    ("nodes", |run| run.nodes.to_string()),
    ("seed", |run| run.seed.to_string()),
];

/// These follow `folder`, so that the earlier columns keep their places.
const LATER_COLUMNS: &[Column] = &[
    ("pace", |run| or_blank(run.pace.map(Pace::name))),
    ("tls", |run| or_blank(run.tls)),
    ("tuned", |run| or_blank(run.tuned)),
    ("bottleneck", |run| or_blank(run.bottleneck.as_ref().map(|found| inert_cell(&found.name)))),
    ("bottleneck_share", |run| or_blank(run.bottleneck.as_ref().map(|found| found.share))),
    ("sharper_bound", |run| or_blank(run.sharper_bound)),
    ("last_move_round", |run| or_blank(run.last_move_round)),
    ("stuck", |run| run.stuck.is_some().to_string()),
    ("moved", |run| or_blank(run.cost.as_ref().map(|cost| &cost.moved))),
    ("least_moved", |run| or_blank(run.cost.as_ref().and_then(|cost| cost.least_moved.as_ref()))),
    ("final_imbalance", |run| or_blank(run.final_spread.map(|spread| spread.imbalance))),
    ("final_std_dev", |run| or_blank(run.final_spread.map(|spread| spread.std_dev))),
    ("arrived", |run| or_blank(run.workload.as_ref().map(|queue| &queue.arrived))),
    ("served", |run| or_blank(run.workload.as_ref().map(|queue| &queue.served))),
    ("p99_load", |run| or_blank(run.workload.as_ref().map(|queue| &queue.p99_load))),
    ("mean_load", |run| or_blank(run.workload.as_ref().map(|queue| queue.mean_load))),
    ("mean_wait_rounds", |run| or_blank(run.workload.as_ref().map(|queue| queue.mean_wait_rounds))),
    ("idle_share", |run| or_blank(run.workload.as_ref().map(|queue| queue.idle_share))),
    ("overloaded", |run| or_blank(run.workload.as_ref().map(|queue| queue.overloaded))),
    ("drain_rounds", |run| or_blank(run.workload.as_ref().and_then(|queue| queue.drain_rounds))),
];

fn or_blank(value: Option<impl ToString>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}

fn round_us(run: &Summary, pick: fn(Percentiles) -> u64) -> String {
    or_blank(run.round_us.map(pick))
}

impl<'a> Results<'a> {
    /// `grid` is that of `manifest`.
    pub fn read(folder: &Path, manifest: &Manifest, grid: &'a Grid) -> Result<Self> {
        let mut results = Self { grid, runs: vec![None; grid.runs()], unfinished: BTreeMap::new() };
        for run in 0..grid.runs() {
            let name = run_folder(run);
            let folder = folder.join(&name);
            if !folder.join(SUMMARY).exists() {
                continue;
            }
            let summary = Summary::read(&folder).map_err(|why| {
                Error::Unusable(format!(
                    "{why}\n  remove {} to play it again",
                    shown(&folder).display()
                ))
            })?;
            let may_go_on = summary.status == Status::MaxRounds
                && manifest.raised_limits.get(&name).is_some_and(|&limit| summary.rounds < limit);
            if summary.status.is_finished() && !may_go_on {
                results.runs[run] = Some(summary);
            } else {
                results.unfinished.insert(run, summary);
            }
        }
        Ok(results)
    }

    /// Each with its number and its error.
    pub fn failed(&self) -> impl Iterator<Item = (usize, &str)> {
        let failed = self.unfinished.iter().filter(|(_, summary)| summary.status.has_failed());
        failed.map(|(&run, summary)| (run, summary.error.as_deref().unwrap_or_default()))
    }

    pub fn finished(&self) -> impl Iterator<Item = &Summary> {
        self.runs.iter().flatten()
    }

    pub(super) fn has_workload(&self) -> bool {
        self.finished().any(|run| run.workload.is_some())
    }

    pub fn censored(&self) -> usize {
        self.finished().filter(|run| run.status.hit_a_limit()).count()
    }

    pub fn pending(&self, shard: Shard) -> Vec<usize> {
        let lacking = (0..self.runs.len()).filter(|&run| self.runs[run].is_none());
        lacking.filter(|&run| shard.plays(self.grid.turn(run))).collect()
    }

    pub fn write_csv(&self, folder: &Path) -> Result<()> {
        write_table(&folder.join(RESULTS), &|table| self.fill(table))
    }

    fn fill(&self, table: &mut Table) -> csv::Result<()> {
        let columns: Vec<_> =
            COLUMNS.iter().filter(|(name, _)| self.grid.position(name).is_none()).collect();
        let keys = self.grid.axes.iter().map(|axis| axis.key.as_str());
        let names = keys.chain(columns.iter().map(|(name, _)| *name)).chain(["folder"]);
        let names = names.chain(LATER_COLUMNS.iter().map(|(name, _)| *name));
        table.write_record(names.chain(["repeat", "started", "machines"]).map(inert_cell))?;
        for (run, summary) in self.runs.iter().enumerate() {
            let Some(summary) = summary else { continue };
            let swept = self.grid.combination(run).map(|(_, value)| inert_cell(&value.label));
            let measured = columns.iter().map(|(_, cell)| cell(summary));
            let later = LATER_COLUMNS.iter().map(|(_, cell)| cell(summary));
            let repeat = (self.grid.repeat(run) + 1).to_string();
            let played = [repeat, or_blank(summary.started.as_ref()), machines(summary)];
            let later = later.chain(played.iter().map(|cell| inert_cell(cell)));
            table.write_record(swept.chain(measured).chain([run_folder(run)]).chain(later))?;
        }
        Ok(())
    }
}

pub(super) type Table = csv::Writer<Vec<u8>>;

pub(super) fn write_table(path: &Path, fill: &dyn Fn(&mut Table) -> csv::Result<()>) -> Result<()> {
    let mut table = Table::from_writer(Vec::new());
    fill(&mut table).map_err(|why| Error::writing(path, why))?;
    files::replace(path, &table.into_inner().map_err(|why| Error::writing(path, why))?)
}

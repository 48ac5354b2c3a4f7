//! Where a run starts: at round 0, or wherever its folder got to.

use std::path::Path;

use dynlb_inputs::decimal;
use dynlb_model::snapshot::Snapshot;
use dynlb_model::statistics::{Statistics, Totals};
use dynlb_results::record::checkpoint::Checkpoint;
use dynlb_results::record::event::{Event, EventKind, EventLog};
use dynlb_results::record::folder::Folder;
use dynlb_results::record::row::{self, Row};
use dynlb_results::record::summary::{Mode, Status, Summary};
use dynlb_results::record::{ROUNDS, SCENARIO, SUMMARY, files, set_aside};
use dynlb_scenario::{Error, Result, Scenario, digests};

use crate::adversary::Adversary;
use crate::timing::Measurements;
use crate::verify::{first_reading, miscomputed};

/// Refuses a folder that holds a different run. Gives its summary if it is over already.
pub(crate) fn earlier_verdict(
    folder: &Folder,
    scenario: &Scenario,
    mode: Mode,
) -> Result<Option<Summary>> {
    let (name, folder) = (folder.name(), folder.anchor.as_path());
    let shown = name.display();
    let summary = folder.join(SUMMARY).exists().then(|| Summary::read(folder)).transpose()?;
    let reading = first_reading(folder);
    let recorded = Scenario::recorded_in(folder, reading.as_deref().unwrap_or_default())?;
    if let Some(why) = scenario.resolved.difference_from(&recorded.resolved) {
        return Err(Error::Input(format!(
            "{shown} holds a run of another scenario: {why}; resume with {shown}/scenario.toml, or \
             choose another --out"
        )));
    }
    // That shows nothing if the folder's own scenario was given.
    if let Some(why) = summary.as_ref().and_then(|summary| digests::edit_since(folder, summary)) {
        return Err(Error::Input(format!("in {shown}, {why}; undo that, or choose another --out")));
    }
    if let Some(Summary { rounds, .. }) =
        summary.as_ref().filter(|it| it.rounds > scenario.max_rounds)
    {
        return Err(Error::Input(format!(
            "the run in {shown} is at round {rounds} already; raise max_rounds, or choose another --out"
        )));
    }
    let by_rows = || {
        let talked = rows(folder).next()?.control_messages > 0;
        Some(if talked { Mode::Daemons } else { Mode::Simulated })
    };
    if let Some(earlier) = summary.as_ref().map(|summary| summary.mode).or_else(by_rows)
        && earlier != mode
    {
        let command = if earlier == Mode::Simulated { "simulate" } else { "run" };
        return Err(Error::Input(format!(
            "the timings in {shown} would not compare; resume it with `dynlb {command}`"
        )));
    }
    let is_miscomputed = summary.as_ref().is_some_and(|it| miscomputed::is_so(folder, it));
    let verdict = summary.filter(|summary| match summary.status {
        Status::Converged | Status::Completed | Status::Stuck | Status::CheckFailed => true,
        Status::MaxRounds => summary.rounds >= scenario.max_rounds,
        Status::Running | Status::Interrupted | Status::Failed => false,
    });
    match verdict {
        Some(_) if is_miscomputed => tracing::warn!("in {shown}, {}", miscomputed::NOTICE),
        None if is_miscomputed => {
            let why =
                format!("in {shown}, {}; start it anew, with another --out", miscomputed::NOTICE);
            return Err(Error::Input(why));
        }
        _ => {}
    }
    if verdict.is_none() && reading.is_none() {
        return Err(Error::Input(format!(
            "an earlier dynlb began the run in {shown}, and read its input file in a way that this \
             one cannot; start it anew, with another --out"
        )));
    }
    Ok(verdict)
}

#[derive(Default)]
pub(super) struct Resumed {
    pub checkpoint: Option<Checkpoint>,
    pub statistics: Statistics,
    pub measurements: Option<Measurements>,
    /// Rounds up to this one had been started.
    pub redo_until: u64,
}

/// Brings `adversary` to the newest usable checkpoint, if there is one, and readies the folder.
pub(super) fn rewind(
    folder: &Path,
    scenario: &Scenario,
    adversary: &mut Adversary,
    events: &EventLog,
    earlier: Option<&Summary>,
) -> Result<Resumed> {
    record_settings(folder, scenario)?;
    let checkpoint = Checkpoint::recover(folder, |saved| {
        let Snapshot { loads, .. } = &saved.states;
        let totals = saved.statistics.as_ref().map(|so_far| so_far.totals).unwrap_or_default();
        saved.round <= scenario.max_rounds
            && saved.states.is_valid(scenario.loads.len(), scenario.declared)
            && loads.iter().sum::<u128>() == scenario.total_after(&totals)
            && adversary.restore(&saved.adversary).is_some()
    })?;
    let (round, kept_bytes) =
        checkpoint.as_ref().map_or((0, 0), |saved| (saved.round, saved.rounds_bytes));
    let statistics = match checkpoint.as_ref().and_then(|saved| saved.statistics.clone()) {
        Some(statistics) => statistics,
        None => statistics_of_rows(folder, scenario, round),
    };
    let measurements = checkpoint.as_ref().and_then(|saved| saved.measurements.as_deref());
    let measurements =
        measurements.and_then(|json| Measurements::read(json.get(), scenario.partition.daemons()));
    set_aside::before_resume(folder, kept_bytes, measurements.is_some())?;

    let mut detail = format!("resuming after round {round}");
    tracing::info!("{detail}");
    if let Some(&Summary { mode: Mode::Daemons, tls: Some(tls), tuned: Some(tuned), .. }) = earlier
    {
        detail += &format!("; until then tls was {tls} and tuned was {tuned}");
    }
    events.record(&Event { round: round + 1, kind: EventKind::Resume, daemon: None, detail })?;
    // If any round was played, the next one was under way, unless the run had reached its limit.
    let recorded = rows(folder).count() as u64;
    let cut_short =
        recorded > 0 && earlier.is_none_or(|earlier| earlier.status != Status::MaxRounds);
    let redo_until = recorded.max(round + u64::from(cut_short));
    Ok(Resumed { checkpoint, statistics, measurements, redo_until })
}

/// Up to `round`, for a checkpoint of the first release, which had no workloads.
fn statistics_of_rows(folder: &Path, scenario: &Scenario, round: u64) -> Statistics {
    let rows = row::read::<String>(&folder.join(ROUNDS)).into_iter().flatten();
    let mut totals = Totals::default();
    for row in rows.map_while(Result::ok).take_while(|row| row.round <= round) {
        let picos = decimal::parse(&row.moved).map_or(0, |moved| moved.picos);
        if let Some(moved @ 1..) = scenario.unit.load_from_picos(picos) {
            (totals.moved, totals.last_move_round) =
                (totals.moved.saturating_add(moved), row.round);
        }
    }
    Statistics { totals, ..Statistics::default() }
}

/// A resume may raise a limit, or spell out how an earlier release read a file.
fn record_settings(folder: &Path, scenario: &Scenario) -> Result<()> {
    let reading = first_reading(folder).unwrap_or_default();
    let mut recorded = Scenario::recorded_in(folder, &reading)?.resolved;
    if recorded.take_limits(&scenario.resolved) || !reading.is_empty() {
        files::replace(&folder.join(SCENARIO), recorded.to_toml().as_bytes())?;
    }
    Ok(())
}

/// The whole rows of `rounds.csv`.
fn rows(folder: &Path) -> impl Iterator<Item = Row<f64>> {
    row::read(&folder.join(ROUNDS)).into_iter().flatten().map_while(Result::ok)
}

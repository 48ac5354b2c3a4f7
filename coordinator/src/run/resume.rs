//! Where a run starts: at round 0, or wherever its folder got to.

use std::path::Path;

use dynlb_model::block::States;
use dynlb_results::record::checkpoint::Checkpoint;
use dynlb_results::record::summary::{Mode, Status, Summary};
use dynlb_results::record::{ROUNDS, SUMMARY, row};

use crate::adversary::Adversary;
use crate::error::{Error, Result};
use crate::scenario::Scenario;

/// Refuses a folder that holds a different run. Gives its summary if it is over already.
pub(crate) fn earlier_verdict(
    folder: &Path,
    scenario: &Scenario,
    mode: Mode,
) -> Result<Option<Summary>> {
    let refuse = |why: String| {
        let folder = folder.display();
        Err(Error::Input(format!(
            "{folder} holds a run of another scenario: {why}; resume with {folder}/scenario.toml, \
             or choose another --out"
        )))
    };
    let summary = folder.join(SUMMARY).exists().then(|| Summary::read(folder)).transpose()?;
    if let Some(difference) =
        scenario.resolved.difference_from(&Scenario::recorded_in(folder)?.resolved)
    {
        return refuse(difference);
    }
    match summary {
        Some(summary) if summary.mode != mode => Err(Error::Input(format!(
            "the timings in {} would not compare; resume it with `dynlb {}`",
            folder.display(),
            if summary.mode == Mode::Simulated { "simulate" } else { "run" }
        ))),
        // Its daemons have left, and waiting for them would bury the verdict under a timeout.
        Some(Summary { status: Status::CheckFailed, error, .. }) => {
            Err(Error::Check(error.unwrap_or_else(|| "a check failed in this run".into())))
        }
        summary => {
            Ok(summary.filter(|s| matches!(s.status, Status::Converged | Status::MaxRounds)))
        }
    }
}

/// Brings `adversary` to the newest usable checkpoint, if there is one.
pub(super) fn rewind(
    folder: &Path,
    scenario: &Scenario,
    adversary: &mut Adversary,
) -> Result<Option<Checkpoint>> {
    let found = Checkpoint::recover(folder, |saved| {
        let States { loads, .. } = &saved.states;
        saved.round <= scenario.max_rounds
            && saved.states.is_valid(scenario.loads.len(), scenario.algorithm.memory_words)
            && loads.iter().sum::<u128>() == scenario.total
            && adversary.restore(&saved.adversary).is_some()
    });
    Ok(found?)
}

/// The rounds of which `rounds.csv` has a whole row.
pub(super) fn rounds_on_record(folder: &Path) -> u64 {
    row::read::<f64>(&folder.join(ROUNDS))
        .map_or(0, |rows| rows.map_while(Result::ok).count() as u64)
}

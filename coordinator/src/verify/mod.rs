//! `dynlb verify`: rechecks a folder from its trace.
//!
//! Each round must keep the rules of the model, be what the scenario gives when it is played
//! again, and agree with the folder's other files.

mod audit;
pub(crate) mod miscomputed;
mod misread;
mod records;

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::Path;

use dynlb_model::check::Rule;
use dynlb_results::record::summary::{Status, Summary};
use dynlb_results::record::tally::Tally;
use dynlb_results::record::trace::Line;
use dynlb_results::record::{ROUNDS, SUMMARY, TRACE, row};
use dynlb_results::report::number::counted;
use dynlb_scenario::{Error, Result, Scenario, digests};
use tracing::warn;

use self::audit::{Audit, violation};
pub(crate) use self::misread::first_reading;
use self::records::Records;

/// Gives a sentence that says what was verified.
pub(crate) fn verify(folder: &Path) -> Result<String> {
    let (summary, today) = (Summary::read(folder)?, Scenario::recorded_in(folder, &[]));
    warn_if_edited(folder);
    let stand_in = misread::stand_in(folder, &summary, &today);
    today.and_then(|scenario| check(folder, &summary, &scenario)).or_else(|why| {
        let (stand_in, notice) = match stand_in {
            Some(scenario) => (scenario, misread::NOTICE),
            None => (miscomputed::stand_in(folder, &summary).ok_or(why)?, miscomputed::NOTICE),
        };
        let verdict = check(folder, &summary, &stand_in)?;
        warn!("{notice}");
        Ok(verdict)
    })
}

/// Says so if the folder's scenario is no longer the one that was played.
pub(crate) fn warn_if_edited(folder: &Path) {
    if let Some(edit) = Summary::read(folder).ok().and_then(|it| digests::edit_since(folder, &it)) {
        warn!("in {}, {edit}; the results are those from before the edit", folder.display());
    }
}

/// Says so if the run misread an input file or miscomputed a script.
pub(crate) fn warn_if_misread(folder: &Path) {
    let Ok(summary) = Summary::read(folder) else { return };
    if miscomputed::is_so(folder, &summary) {
        warn!("{}", miscomputed::NOTICE);
    }
    if !misread::is_possible(folder, &summary) {
        return;
    }
    let today = Scenario::recorded_in(folder, &[]);
    if misread::stand_in(folder, &summary, &today).is_some()
        && today.and_then(|scenario| check(folder, &summary, &scenario)).is_err()
    {
        warn!("{}", misread::NOTICE);
    }
}

fn check(folder: &Path, summary: &Summary, scenario: &Scenario) -> Result<String> {
    let path = folder.join(TRACE);
    if !scenario.trace {
        return Err(Error::Input(format!(
            "{} has no trace, as output.trace = false; its rounds were checked only as they ran",
            folder.display()
        )));
    }
    let mut trace = BufReader::new(File::open(&path).map_err(|why| Error::reading(&path, why))?);
    let mut rows = row::read::<String>(&folder.join(ROUNDS))?;
    // A run that was killed or ran out of disk ends wherever its buffers did.
    let complete = !matches!(summary.status, Status::Running | Status::Failed);
    let (mut audit, mut text) = (Audit::new(scenario)?, Vec::new());
    let mut records = Records { folder, scenario, summary, tally: Tally::default() };
    records.compare_settings()?;
    let mut lines = 0;
    while trace.read_until(b'\n', &mut text).map_err(|why| Error::reading(&path, why))? > 0 {
        if !complete && !text.ends_with(b"\n") {
            break;
        }
        let line = serde_json::from_slice::<Line>(&text);
        let line = line.map_err(|why| {
            violation(lines, Rule::WellFormed, format!("its line is unreadable: {why}"))
        })?;
        if let Some(measures) = audit.round(lines, &line)? {
            match rows.next() {
                Some(Ok(row)) => {
                    records.compare_row(&row, &line, measures, audit.engine.loads())?
                }
                None if !complete => {}
                _ => {
                    return Err(violation(
                        lines,
                        Rule::Records,
                        format!("{ROUNDS} has no such row"),
                    ));
                }
            }
        }
        lines += 1;
        text.clear();
    }

    let rounds =
        lines.checked_sub(1).ok_or_else(|| violation(0, Rule::Records, "the trace is empty"))?;
    if complete {
        records.compare_ending(rounds, &audit)?;
        if rows.next().is_some() {
            return Err(violation(
                rounds + 1,
                Rule::Records,
                format!("{ROUNDS} has it, and the trace does not"),
            ));
        }
    }
    if summary.converged != (summary.status == Status::Converged) {
        return Err(violation(rounds, Rule::Records, format!("{SUMMARY} contradicts itself")));
    }
    let ending = match summary.status {
        Status::CheckFailed => return Err(Error::Check(summary.error.clone().unwrap_or_default())),
        Status::Converged => "the run converged",
        Status::Completed => "the run completed its workload",
        Status::MaxRounds if summary.workload.is_some() => "the run reached max_rounds first",
        Status::MaxRounds => "the run reached max_rounds without converging",
        Status::Stuck => "the run ended as stuck",
        _ => "the run is unfinished",
    };
    Ok(format!(
        "Verified {} of {}: every rule holds, and {ending}",
        counted(rounds, "round"),
        folder.display()
    ))
}

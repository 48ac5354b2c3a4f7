//! `dynlb compare`: several runs on one page.

mod entry;
mod overlays;
pub(crate) mod settings;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use maud::{Markup, html};

use self::entry::Entry;
use self::settings::Side;
use super::chart::COLOURS;
use super::fairness::{Unfair, has_fault};
use super::number::{bytes, count, duration, grouped};
use super::page;
use crate::error::{Error, Result};
use crate::record::summary::{Mode, Status};

const HEADINGS: [&str; 9] = [
    "Run",
    "Outcome",
    "Rounds",
    "Final gap",
    "Played",
    "All rounds",
    "Median round",
    "Messages",
    "Bytes",
];

const ONE_RUN_EACH: &str = "One run of each decides nothing about time. For a verdict, play the \
                            settings with dynlb sweep --local --repeats 10.";

/// Writes the page to `out`, and gives its notices.
pub fn write(folders: &[PathBuf], labels: &[String], out: &Path) -> Result<Vec<String>> {
    let runs = folders.len();
    if !(2..=COLOURS).contains(&runs) {
        return Err(Error::Unusable(format!(
            "compare takes 2 to {COLOURS} runs, not {runs}; `dynlb sweep` charts more"
        )));
    }
    let labels = labelled(folders, labels, "runs")?;
    let entries = folders.iter().zip(labels).map(|(folder, label)| Entry::read(folder, label));
    let entries: Vec<_> = entries.collect::<Result<_>>()?;
    let notices = notices(&entries);
    save(out, view(&entries, &notices)?).map(|()| notices)
}

/// Without `labels`, the `things` compared are named after their folders.
pub(crate) fn labelled(
    folders: &[PathBuf],
    labels: &[String],
    things: &str,
) -> Result<Vec<String>> {
    match (labels.len(), folders.len()) {
        (0, _) => Ok(names(folders)),
        (given, wanted) if given == wanted => Ok(labels.to_vec()),
        (_, wanted) => Err(Error::Unusable(format!(
            "give a --label for each of the {wanted} {things}, or none"
        ))),
    }
}

pub(crate) fn save(out: &Path, body: Markup) -> Result<()> {
    // The page replaces the file, which therefore must not be a run's data.
    if !out.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("html")) {
        let why = format!("--out {} is no page; give a file that ends in .html", out.display());
        return Err(Error::Unusable(why));
    }
    if let Some(folder) = out.parent() {
        std::fs::create_dir_all(folder).map_err(|why| Error::writing(out, why))?;
    }
    page::save(out, &page::document("comparison", body))
}

fn notices(entries: &[Entry]) -> Vec<String> {
    let mut unfair = BTreeSet::new();
    for Entry { summary, folder, .. } in entries {
        unfair.extend(Unfair::between(&entries[0].summary, summary));
        unfair.extend(has_fault(summary, folder).then_some(Unfair::Faults));
    }
    unfair.into_iter().map(Unfair::notice).chain([ONE_RUN_EACH.into()]).collect()
}

/// The folders' own names if those differ, and otherwise their paths.
fn names(folders: &[PathBuf]) -> Vec<String> {
    let own: Vec<_> =
        folders.iter().map(|folder| folder.file_name().unwrap_or(folder.as_os_str())).collect();
    let differ = own.iter().enumerate().all(|(index, name)| !own[..index].contains(name));
    let name = |(folder, own): (&PathBuf, _)| {
        if differ { Path::new(own) } else { folder }.display().to_string()
    };
    folders.iter().zip(own).map(name).collect()
}

fn view(entries: &[Entry], notices: &[String]) -> Result<Markup> {
    let sides =
        entries.iter().map(|Entry { label, folder, summary, .. }| Side { label, folder, summary });
    let finished = entries.iter().filter(|entry| entry.summary.status.reached_its_goal()).count();
    let has_workload = entries.iter().any(|entry| entry.summary.workload.is_some());
    let outcome = if has_workload { "completed" } else { "converged" };
    Ok(html! {
        main {
            header #verdict {
                p.kicker { "dynlb compare" }
                h1 { (finished) " of " (entries.len()) " runs " (outcome) "." }
                @for notice in notices { p.notice { (notice) } }
            }
            div #results { (page::table(&HEADINGS, entries.iter().map(results))) }
            (page::section("settings", "Settings that differ", settings::table(&Vec::from_iter(sides))?))
            (page::section("convergence", "Convergence", overlays::convergence(entries)))
            (page::section("timing", "Time", overlays::times(entries)))
        }
    })
}

fn results(entry: &Entry) -> [Markup; HEADINGS.len()] {
    let Entry { label, summary, rounds, .. } = entry;
    let outcome = match summary.status {
        Status::Converged => html! { span.good { "converged" } },
        Status::Completed => html! { span.good { "completed" } },
        Status::Stuck => html! { span.bad { "stuck" } },
        Status::MaxRounds => html! { span.bad { "hit max_rounds" } },
        Status::Running => html! { span.bad { "unfinished" } },
        Status::Interrupted => html! { span.bad { "interrupted" } },
        Status::Failed => html! { span.bad { "failed" } },
        Status::CheckFailed => html! { span.bad { "a check failed" } },
    };
    let median = rounds.times.distribution.percentiles().map(|times| duration(times.p50 as f64));
    let sent = |amount: String| html! { @if summary.mode == Mode::Daemons { (amount) } };
    [
        html! { b { (label) } },
        outcome,
        html! { (count(rounds.last)) },
        html! { (grouped(&rounds.last_gap)) },
        html! { (entry.caveat().unwrap_or("on daemons")) },
        html! { (duration(rounds.times.total_us)) },
        html! { (median.unwrap_or_default()) },
        sent(count(rounds.messages.total)),
        sent(bytes(rounds.bytes.total as f64)),
    ]
}

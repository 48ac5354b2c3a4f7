//! `dynlb compare`: several runs on one page.

mod entry;
mod overlays;
mod settings;

use std::path::{Path, PathBuf};

use maud::{Markup, html};

use self::entry::Entry;
use super::chart::COLOURS;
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

/// Writes the page to `out`. Without `labels`, the runs are named after their folders.
pub fn write(folders: &[PathBuf], labels: &[String], out: &Path) -> Result<()> {
    let refuse = |why: String| Err(Error::Unusable(why));
    let runs = folders.len();
    if !(2..=COLOURS).contains(&runs) {
        return refuse(format!(
            "compare takes 2 to {COLOURS} runs, not {runs}; `dynlb sweep` charts more"
        ));
    }
    if !labels.is_empty() && labels.len() != runs {
        return refuse(format!("give a --label for each of the {runs} runs, or none"));
    }
    // The page replaces the file, which therefore must not be a run's data.
    if !out.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("html")) {
        return refuse(format!(
            "--out {} is no page; give a file that ends in .html",
            out.display()
        ));
    }
    let labels = if labels.is_empty() { names(folders) } else { labels.to_vec() };
    let entries = folders.iter().zip(labels).map(|(folder, label)| Entry::read(folder, label));
    let page = view(&entries.collect::<Result<Vec<_>>>()?)?;
    if let Some(folder) = out.parent() {
        std::fs::create_dir_all(folder).map_err(|why| Error::writing(out, why))?;
    }
    page::save(out, &page)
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

fn view(entries: &[Entry]) -> Result<String> {
    let finished = entries.iter().filter(|entry| entry.summary.status.reached_its_goal()).count();
    let has_workload = entries.iter().any(|entry| entry.summary.workload.is_some());
    let outcome = if has_workload { "completed" } else { "converged" };
    let body = html! {
        main {
            header #verdict {
                p.kicker { "dynlb compare" }
                h1 { (finished) " of " (entries.len()) " runs " (outcome) "." }
            }
            div #results { (page::table(&HEADINGS, entries.iter().map(results))) }
            (page::section("settings", "Settings that differ", settings::table(entries)?))
            (page::section("convergence", "Convergence", overlays::convergence(entries)))
            (page::section("timing", "Time", overlays::times(entries)))
        }
    };
    Ok(page::document("comparison", body))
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

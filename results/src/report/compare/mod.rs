//! `dynlb compare`: several runs on one page.

mod entry;
mod overlays;
pub(crate) mod settings;
mod winner;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use maud::{Markup, html};

use self::entry::Entry;
use self::settings::Side;
use super::chart::COLOURS;
use super::fairness::{Unfair, has_fault};
use super::number::{beside, bytes, count, duration, rounded};
use super::page;
use super::section::{Section, lead};
use crate::error::{Error, Result};
use crate::record::summary::{Mode, Status, Summary};

const HEADINGS: [&str; 10] = [
    "Run",
    "Outcome",
    "Rounds",
    "Final gap",
    "Mean queue",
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
    let settings = settings::table(&Vec::from_iter(sides))?;
    let all = |holds: fn(&Summary) -> bool| entries.iter().all(|entry| holds(&entry.summary));
    // A simulation's times say nothing of a network, and the table has them.
    let is_timed = !all(|run| run.mode == Mode::Simulated);
    let mut sections = [
        match all(|run| run.workload.is_some()) {
            true => Section::new("queues", "Queues").figures(overlays::queues(entries)),
            false => {
                Section::new("convergence", "Convergence").figures(overlays::convergence(entries))
            }
        },
        Section::new("timing", "Time")
            .figures(overlays::times(entries).into_iter().filter(|_| is_timed)),
        Section::new("settings", "Settings that differ").tables(settings),
    ];
    let wanted = ["mean-queue", "longest-queue", "gap", "gap-by-time", "potential"];
    let evidence = html! {
        p.finding { "That is from one run of each." }
        (lead(&mut sections, &wanted))
        div #results { (page::table(&HEADINGS, entries.iter().map(results))) }
        (page::notices(notices))
    };
    Ok(html! {
        main {
            (page::header("dynlb compare", &winner::sentence(entries), evidence))
            @for section in sections { (section) }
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
        html! { @if summary.workload.is_none() { (beside(&rounds.last_gap, &summary.tau.to_string())) } },
        html! { @if let Some(queue) = &summary.workload { (rounded(queue.mean_load)) } },
        html! { (entry.caveat().unwrap_or("on daemons")) },
        html! { (duration(rounds.times.total_us)) },
        html! { (median.unwrap_or_default()) },
        sent(count(rounds.messages.total)),
        sent(bytes(rounds.bytes.total as f64)),
    ]
}

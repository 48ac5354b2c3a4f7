//! The page of a sweep of runs: the verdict, figures, slopes and medians.

use std::collections::BTreeSet;

use maud::{Markup, html};

use super::chart::Drawing;
use super::groups::{Groups, measures};
use super::output::{FigureFiles, NONE, View};
use super::plots::Family;
use super::verdict::Comparison;
use super::{medians, notices, slopes, verdict};
use crate::error::Result;
use crate::record::summary::{Mode, Pace, Status, Summary};
use crate::report::number::{count, counted, grouped};
use crate::report::page;
use crate::report::setup::caveat;
use crate::report::text::clipped;
use crate::sweep::manifest::Manifest;
use crate::sweep::measure::MEASURES;
use crate::sweep::results::{Results, run_folder};
use crate::sweep::shard::Shard;

// Beyond these a page stops being readable, and the CSV files have everything.
const MOST_CHARTS_PER_KEY: usize = 12;
const MOST_NOTICES: usize = 100;
const MOST_NAMES: usize = 6;

pub(super) fn view(
    results: &Results,
    mode: Mode,
    manifest: &Manifest,
    files: &FigureFiles,
) -> Result<View> {
    let Manifest { figure, timing, shard, .. } = manifest;
    let measures = measures(results, mode, figure);
    let groups = Groups::of(results, measures, figure, files.folder, timing.warmup_rounds)?;
    let comparison = Comparison::within(&groups, timing);
    verdict::write_csv(&groups, comparison.as_ref(), files.folder)?;
    medians::write_csv(&groups, files.folder)?;
    let medians = medians::Table::of(&groups);
    let families = Family::all(&groups);
    let fits = slopes::fit(&families);
    let is_emulated = results.finished().any(|run| run.emulated.is_some());
    let is_ahead = results.finished().all(|run| run.pace == Some(Pace::Ahead));
    let caveat = caveat(mode, is_emulated, is_ahead);

    let outcome = outcome(results, *shard);
    let of_times = notices::of_times(&groups, timing.warmup_rounds);
    let of_runs: BTreeSet<_> = results.finished().flat_map(|run| &run.notices).collect();
    remove_figures(&groups, files)?;
    let body = html! {
        (facts(results, mode))
        (failures(results))
        @if is_emulated { p.notice { "Times include a delay that dynlb added to the links." } }
        @for notice in manifest.notices.iter().chain(&of_times) { p.notice { (notice) } }
        div.figures {
            @if let Some(comparison) = &comparison { (comparison.figures(files.sweep)) }
            (verdict::order_of_play(&groups, comparison.as_ref(), files.sweep, caveat))
            @for family in &families { (figures(family, &groups, caveat, files)?) }
        }
        @if let Some(comparison) = &comparison { (comparison.table()) }
        (medians.to_html())
        @if !fits.is_empty() { (slopes::table(&fits)) }
        @for notice in of_runs.into_iter().take(MOST_NOTICES) { p.notice { (notice) } }
    };
    let mut lines = vec![outcome.clone()];
    lines.extend(slopes::lines(&fits));
    if !families.is_empty() {
        lines.extend(medians.lines());
    }
    lines.extend(of_times.iter().map(|notice| notice.replace(char::is_control, " ")));
    if comparison.is_none() && groups.all.len() > 1 && mode == Mode::Daemons {
        lines.push("For a verdict, name the key to compare in sweep.timing.compare.".into());
    }
    let verdict = comparison.map(|comparison| comparison.words());
    Ok(View { outcome, verdict, body, text: lines.join("\n") })
}

fn outcome(results: &Results, shard: Option<Shard>) -> String {
    let [planned, finished, censored] =
        [results.runs.len(), results.finished().count(), results.censored()].map(|n| n as u64);
    let runs = counted(planned, "run");
    if finished < planned {
        let done = format!("{} of {runs} done", count(finished));
        let failed = results.failed().count() as u64;
        return match shard.filter(|&shard| results.pending(shard).is_empty()) {
            Some(shard) => {
                format!("Shard {shard} is finished: {done}. dynlb merge joins the shards.")
            }
            None if failed > 0 => format!("Unfinished: {done}, and {} failed.", count(failed)),
            None => format!("Unfinished: {done}."),
        };
    }
    let goal = if results.has_workload() { "completed" } else { "converged" };
    let converged = format!("{} of {runs} {goal}", count(finished - censored));
    let any_stuck = results.finished().any(|run| run.status == Status::Stuck);
    let limit = if any_stuck { "were stuck or hit max_rounds" } else { "hit max_rounds" };
    match censored {
        0 => format!("{converged}."),
        _ => format!("{converged}; {} {limit} (censored).", count(censored)),
    }
}

fn failures(results: &Results) -> Markup {
    let row = |(run, error)| [run_folder(run), results.grid.describe(run), clipped(error, 400)];
    let rows = Vec::from_iter(results.failed().take(MOST_NOTICES).map(row));
    html! {
        @if !rows.is_empty() {
            div.failures { h3 { "Runs that failed" } (page::table(&["Run", "Settings", "Error"], rows)) }
        }
    }
}

fn facts(results: &Results, mode: Mode) -> Markup {
    let distinct = |describe: fn(&Summary) -> String| {
        let names: BTreeSet<_> = results.finished().map(describe).collect();
        match names.len() {
            0 => NONE.into(),
            1..=MOST_NAMES => Vec::from_iter(names).join(", "),
            many => format!("{many} kinds"),
        }
    };
    let mut facts = vec![
        ("Algorithm", distinct(|run| run.algorithm.clone())),
        ("Adversary", distinct(|run| run.adversary.clone())),
        ("Loads", distinct(|run| run.unit.clone())),
    ];
    let unswept = |name, describe: fn(&Summary) -> String| {
        let values: BTreeSet<_> = results.finished().map(describe).collect();
        (values.len() == 1).then(|| (name, distinct(describe)))
    };
    facts.extend(unswept("Nodes", |run| count(run.nodes.into())));
    facts.extend(unswept("Noise k", |run| run.k.to_string()));
    facts.extend(unswept("Target τ", |run| grouped(&run.tau.to_string())));
    facts.push(("Played", if mode == Mode::Daemons { "on daemons" } else { "simulated" }.into()));
    if results.finished().any(|run| run.pace.is_some()) {
        facts.push(("Pace", distinct(|run| run.pace.unwrap_or_default().name().into())));
        facts.push(("TLS", distinct(|run| on_or_off(run.tls))));
        facts.push(("Host tuning", distinct(|run| on_or_off(run.tuned))));
    }
    facts.extend(results.grid.repeats.map(|repeats| ("Repeats", count(repeats as u64))));
    page::facts(facts)
}

fn on_or_off(is_on: Option<bool>) -> String {
    is_on.map_or("unknown", |is_on| if is_on { "on" } else { "off" }).into()
}

/// Every figure that an earlier drawing of this sweep could have saved.
fn remove_figures(groups: &Groups, files: &FigureFiles) -> Result<()> {
    for measure in MEASURES {
        let against =
            groups.axes.iter().map(|axis| format!("{} against {}", measure.name, axis.key));
        for family in against.chain([measure.name.into()]) {
            (1..=MOST_CHARTS_PER_KEY)
                .try_for_each(|number| files.remove(&file_name(&family, number)))?;
        }
    }
    Ok(())
}

fn file_name(family: &str, number: usize) -> String {
    let family = family.to_lowercase();
    if number == 1 { family } else { format!("{family}-{number}") }
}

fn figures(
    family: &Family,
    groups: &Groups,
    caveat: Option<&str>,
    files: &FigureFiles,
) -> Result<Markup> {
    let (figure, opening) = (groups.figure, format!("{}.", groups.medians_title()));
    let left_out = family.plots.len().saturating_sub(MOST_CHARTS_PER_KEY) as u64;
    Ok(html! {
        @for (plot, number) in family.plots.iter().zip(1..=MOST_CHARTS_PER_KEY) {
            @let drawing = Drawing { family, plot, figure, caveat };
            (files.save(&file_name(&family.name(), number), &drawing.chart(), &drawing.caption(&opening))?)
        }
        @if left_out > 0 {
            p.aside { (family.name()) ": " (counted(left_out, "more figure")) " left out. The tables have their numbers." }
        }
    })
}

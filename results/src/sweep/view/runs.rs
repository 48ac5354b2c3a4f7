//! The page of a sweep of runs: the verdict, figures, slopes and medians.

use std::collections::BTreeSet;

use maud::{Markup, html};

use super::chart::Drawing;
use super::groups::Groups;
use super::output::{FigureFiles, NONE, View};
use super::plots::Family;
use super::{medians, slopes};
use crate::error::Result;
use crate::record::summary::{Mode, Pace, Status, Summary};
use crate::report::number::{count, counted, grouped};
use crate::report::page;
use crate::report::setup::caveat;
use crate::sweep::figure::Figure;
use crate::sweep::measure::Measure;
use crate::sweep::results::Results;
use crate::sweep::shard::Shard;

// Beyond these a page stops being readable, and the CSV files have everything.
const MOST_CHARTS_PER_KEY: usize = 12;
const MOST_NOTICES: usize = 100;
const MOST_NAMES: usize = 6;

pub(super) fn view(
    results: &Results,
    mode: Mode,
    shard: Option<Shard>,
    figure: &Figure,
    files: &FigureFiles,
) -> Result<View> {
    let groups = Groups::of(results, measures(results, mode, figure), figure, files.folder)?;
    medians::write_csv(&groups, files.folder)?;
    let medians = medians::Table::of(&groups);
    let families = Family::all(&groups);
    let fits = slopes::fit(&families);
    let is_emulated = results.finished().any(|run| run.emulated.is_some());
    let is_ahead = results.finished().all(|run| run.pace == Some(Pace::Ahead));
    let caveat = caveat(mode, is_emulated, is_ahead);

    let verdict = verdict(results, shard);
    let notices: BTreeSet<_> = results.finished().flat_map(|run| &run.notices).collect();
    let body = html! {
        (facts(results, mode))
        @if is_emulated { p.notice { "Times include a delay that dynlb added to the links." } }
        div.figures { @for family in &families { (figures(family, figure, caveat, files)?) } }
        (medians.to_html())
        @if !fits.is_empty() { (slopes::table(&fits)) }
        @for notice in notices.into_iter().take(MOST_NOTICES) { p.notice { (notice) } }
    };
    let mut lines = vec![verdict.clone()];
    lines.extend(slopes::lines(&fits));
    if !families.is_empty() {
        lines.extend(medians.lines());
    }
    Ok(View { verdict, body, text: lines.join("\n") })
}

/// Those that the user chose, or else those that suit the runs.
fn measures(results: &Results, mode: Mode, figure: &Figure) -> Vec<&'static Measure> {
    if !figure.measures.is_empty() {
        return figure.measures.iter().filter_map(|key| Measure::with_key(key)).collect();
    }
    // Simulations share the cores, and their times say nothing of a network.
    let is_timed = mode == Mode::Daemons;
    let has_workload = has_workload(results);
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

fn has_workload(results: &Results) -> bool {
    results.finished().any(|run| run.workload.is_some())
}

fn verdict(results: &Results, shard: Option<Shard>) -> String {
    let [planned, finished, censored] =
        [results.runs.len(), results.finished().count(), results.censored()].map(|n| n as u64);
    let runs = counted(planned, "run");
    if finished < planned {
        let done = format!("{} of {runs} done", count(finished));
        return match shard.filter(|&shard| results.pending(shard).is_empty()) {
            Some(shard) => {
                format!("Shard {shard} is finished: {done}. dynlb merge joins the shards.")
            }
            None => format!("Unfinished: {done}."),
        };
    }
    let outcome = if has_workload(results) { "completed" } else { "converged" };
    let converged = format!("{} of {runs} {outcome}", count(finished - censored));
    let any_stuck = results.finished().any(|run| run.status == Status::Stuck);
    let limit = if any_stuck { "were stuck or hit max_rounds" } else { "hit max_rounds" };
    match censored {
        0 => format!("{converged}."),
        _ => format!("{converged}; {} {limit} (censored).", count(censored)),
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
    page::facts(facts)
}

fn on_or_off(is_on: Option<bool>) -> String {
    is_on.map_or("unknown", |is_on| if is_on { "on" } else { "off" }).into()
}

fn figures(
    family: &Family,
    figure: &Figure,
    caveat: Option<&str>,
    files: &FigureFiles,
) -> Result<Markup> {
    let name = family.name().to_lowercase();
    let left_out = family.plots.len().saturating_sub(MOST_CHARTS_PER_KEY) as u64;
    Ok(html! {
        @for (plot, number) in family.plots.iter().zip(1..=MOST_CHARTS_PER_KEY) {
            @let drawing = Drawing { family, plot, figure, caveat };
            @let name = if number == 1 { name.clone() } else { format!("{name}-{number}") };
            (files.save(&name, &drawing.chart(), &drawing.caption())?)
        }
        @if left_out > 0 {
            p.aside { (family.name()) ": " (counted(left_out, "more figure")) " left out. The tables have their numbers." }
        }
    })
}

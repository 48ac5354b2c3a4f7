//! The page of a sweep of runs: the verdict, figures, slopes and medians.

use std::collections::BTreeSet;

use dynlb_results::record::summary::{Mode, Summary};
use dynlb_results::report::number::{count, counted, grouped, rounded};
use dynlb_results::report::page;
use maud::{Markup, html};

use super::curves::{CURVES_PER_CHART, Curve, Family};
use super::groups::{Group, Groups, Measure};
use super::output::{FigureFiles, View};
use crate::error::Result;
use crate::sweep::results::Results;
use crate::sweep::shard::Shard;
use crate::sweep::stats::{Interval, Median, Slope};

// Beyond these a page stops being readable, and `results.csv` has everything.
const MOST_CHARTS_PER_KEY: usize = 4;
const MOST_ROWS: usize = 2_000;
const MOST_NOTICES: usize = 100;
const MOST_PRINTED_SLOPES: usize = 12;
const MOST_NAMES: usize = 6;

const NONE: &str = "–";

pub(super) fn view(
    results: &Results,
    mode: Mode,
    shard: Option<Shard>,
    files: &FigureFiles,
) -> Result<View> {
    let groups = Groups::of(results);
    let measures = [
        Some(Measure::Rounds),
        (results.censored() > 0).then_some(Measure::FinalGap),
        // Simulations share the cores, and their times say nothing of a network.
        (mode == Mode::Daemons).then_some(Measure::RoundTime),
    ];
    let families_of = |measure| match Family::all(&groups, measure) {
        families if families.is_empty() => vec![Family::side_by_side(&groups, measure)],
        families => families,
    };
    let families: Vec<_> = measures.into_iter().flatten().flat_map(families_of).collect();
    let fitted = families.iter().filter(|family| family.measure != Measure::FinalGap);
    let fits: Vec<_> = fitted
        .flat_map(|family| family.curves.iter().filter_map(move |curve| Fit::new(family, curve)))
        .collect();

    let verdict = verdict(results, shard);
    let notices: BTreeSet<_> = results.finished().flat_map(|run| &run.notices).collect();
    let body = html! {
        (facts(results, mode))
        @if results.finished().any(|run| run.emulated.is_some()) {
            p.notice { "Round times include a delay that dynlb added to the links." }
        }
        div.figures { @for family in &families { (figures(family, files)?) } }
        @if !fits.is_empty() { (slopes(&fits)) }
        (medians(&groups, mode))
        @for notice in notices.into_iter().take(MOST_NOTICES) { p.notice { (notice) } }
    };
    let mut lines = vec![verdict.clone()];
    lines.extend(fits.iter().take(MOST_PRINTED_SLOPES).map(Fit::line));
    if fits.len() > MOST_PRINTED_SLOPES {
        lines.push(format!("  and {} more in the report", fits.len() - MOST_PRINTED_SLOPES));
    }
    Ok(View { verdict, body, text: lines.join("\n") })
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
    let converged = format!("{} of {runs} converged", count(finished - censored));
    match censored {
        0 => format!("{converged}."),
        _ => format!("{converged}; {} hit max_rounds (censored).", count(censored)),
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
    page::facts(facts)
}

fn figures(family: &Family, files: &FigureFiles) -> Result<Markup> {
    let name = family.title().to_lowercase();
    let mut caption = String::from("Medians over the seeds, with their confidence intervals.");
    let points = || family.curves.iter().flat_map(|curve| &curve.points).map(|(_, y)| y);
    if points().any(|y| y.censored) {
        caption += " A hollow marker is only a lower bound: its runs hit max_rounds.";
    }
    if points().any(|y| !y.censored && y.interval.is_some_and(|ends| ends.high.is_infinite())) {
        caption += " A bar that reaches the top has no known end.";
    }
    if family.curves.len() > MOST_CHARTS_PER_KEY * CURVES_PER_CHART {
        caption += " There are more curves than these charts show.";
    }
    let chunks = family.curves.chunks(CURVES_PER_CHART).take(MOST_CHARTS_PER_KEY);
    Ok(html! {
        @for (curves, number) in chunks.zip(1..) {
            @let name = if number == 1 { name.clone() } else { format!("{name}-{number}") };
            (files.save(&name, &family.chart(curves), &caption)?)
        }
    })
}

struct Fit<'a> {
    title: String,
    curve: &'a Curve,
    slope: Slope,
}

impl<'a> Fit<'a> {
    fn new(family: &Family, curve: &'a Curve) -> Option<Self> {
        Some(Self { title: family.title(), curve, slope: curve.slope()? })
    }

    fn range(&self) -> Option<String> {
        self.slope.range.map(|(least, most)| format!("{least:.2} to {most:.2}"))
    }

    fn points(&self) -> String {
        let (used, all) = (self.slope.points, self.curve.points.len());
        match self.curve.points.iter().filter(|(_, y)| y.censored).count() {
            0 => format!("{used} of {all}"),
            censored => format!("{used} of {all}; {censored} censored"),
        }
    }

    fn line(&self) -> String {
        let Self { title, curve, slope } = self;
        let range = self.range().map(|range| format!(" ({range})")).unwrap_or_default();
        let mut line = format!("  {title}, {}: slope {:.2}{range}", curve.label, slope.value);
        if slope.points < curve.points.len() {
            line += &format!("; points used: {}", self.points());
        }
        line
    }
}

fn slopes(fits: &[Fit]) -> Markup {
    let row = |fit: &Fit| {
        let bound = fit.curve.slope_of_bound().map(|slope| format!("{:.2}", slope.value));
        [
            fit.title.clone(),
            fit.curve.label.clone(),
            format!("{:.2}", fit.slope.value),
            fit.range().unwrap_or(NONE.into()),
            bound.unwrap_or(NONE.into()),
            fit.points(),
        ]
    };
    let headings = ["Figure", "Curve", "Slope", "Range", "Slope of the bound", "Points used"];
    html! {
        div.slopes {
            h3 { "Log-log slopes" }
            (page::table(&headings, fits.iter().take(MOST_ROWS).map(row)))
            p.aside {
                "Least squares through the medians. The range is how far the slope can move while \
                 each median stays in its interval. Zeros and censored medians cannot be fitted, \
                 so a slope says nothing of them."
                (shortened(fits.len()))
            }
        }
    }
}

fn medians(groups: &Groups, mode: Mode) -> Markup {
    let mut headings: Vec<_> = groups.axes.iter().map(|axis| axis.key.as_str()).collect();
    headings.extend(["Converged", "Median rounds", "Interval", "Coverage", "Proven bound"]);
    headings.extend((mode == Mode::Daemons).then_some("Median round time (ms)"));
    let row = |group: &Group| {
        let chosen = groups.axes.iter().zip(&group.choices);
        let mut cells: Vec<_> = chosen.map(|(axis, &at)| axis.values[at].label.clone()).collect();
        let rounds = group.median(Measure::Rounds);
        let interval = rounds.and_then(|median| median.interval);
        let converged = group.finished.iter().filter(|run| run.converged).count();
        let measured = [
            Some(format!("{converged} of {}", group.planned)),
            Some(rounds.map_or("unfinished".into(), median_rounds)),
            interval.map(ends),
            // Rounded down, so that it is never overstated.
            interval.map(|ends| format!("{}%", (ends.coverage * 100.0 + 1e-9).floor())),
            group.bound().map(count),
        ];
        let time = group.median(Measure::RoundTime).map(|median| rounded(median.value));
        let measured = measured.into_iter().chain((mode == Mode::Daemons).then_some(time));
        cells.extend(measured.map(|cell| cell.unwrap_or(NONE.into())));
        cells
    };
    html! {
        div.medians {
            h3 { "Medians over the seeds" }
            (page::table(&headings, groups.all.iter().take(MOST_ROWS).map(row)))
            p.aside {
                "An interval holds the true median with the stated probability, whatever the \
                 distribution; 95% takes six seeds. A run that hit max_rounds counts as slower \
                 than that, by an unknown amount."
                (shortened(groups.all.len()))
            }
        }
    }
}

fn median_rounds(median: Median) -> String {
    format!("{}{}", if median.censored { "≥ " } else { "" }, grouped(&median.value.to_string()))
}

fn ends(Interval { low, high, .. }: Interval) -> String {
    let low = count(low as u64);
    if high.is_finite() { format!("{low} to {}", count(high as u64)) } else { format!("≥ {low}") }
}

fn shortened(rows: usize) -> String {
    if rows <= MOST_ROWS {
        return String::new();
    }
    format!(" These are the first {} of {} rows.", count(MOST_ROWS as u64), count(rows as u64))
}

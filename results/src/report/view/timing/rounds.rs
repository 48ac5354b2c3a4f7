//! How long the rounds took: in order, as a distribution, and the slowest of them.

use std::collections::BTreeSet;

use maud::{Markup, html};

use super::clock::{Clock, is_emulated};
use super::{bottleneck, is_the_question, steps};
use crate::record::row::Row;
use crate::record::summary::{Emulated, Mode, Percentiles};
use crate::report::chart::{
    Axis, BLACK, BLUE, Chart, GREEN, ORANGE, PURPLE, Series, Shape, VERMILLION,
};
use crate::report::number::{count, counted, duration, rounded};
use crate::report::page;
use crate::report::read::Run;
use crate::report::section::{Figure, Section};
use crate::report::view::axes::{banding, round_axis};

/// A straggler takes more than this many times the median round.
const STRAGGLING: u64 = 5;
const CHANGES_TOLD: usize = 6;

pub(in crate::report::view) fn section(run: &Run) -> Section {
    let clock = Clock::new(run);
    let section = Section::new("timing", clock.title("Time"));
    if run.rounds.last == 0 {
        return section;
    }
    let times = &run.rounds.times;
    let percentiles = times.distribution.percentiles();
    let median = percentiles.map_or(0, |percentiles| percentiles.p50);
    let straggles = |row: &&Row<f64>| row.wall_us > median.max(1).saturating_mul(STRAGGLING);
    let stragglers: Vec<_> = times.slowest.iter().filter(straggles).collect();

    if run.summary.mode == Mode::Simulated {
        let text = html! {
            p { "This run was simulated in one process. Its times say nothing of a network." }
            (facts(run, percentiles))
        };
        return section.text(text).tables(steps::table(run));
    }
    let text = html! {
        @if !is_the_question(run) { (bottleneck(&run.summary)) }
        @if is_emulated(run) {
            p.notice {
                "These times include a delay that dynlb emulated"
                @if let Some(emulated) = run.summary.emulated { ": " (emulation(emulated)) }
                "."
            }
        }
        @if times.ahead {
            p {
                "Rounds overlap in the pace " code { "ahead" } ". A round's time runs from when the last \
                 daemon finished the round before to when the last finishes this one. The coordinator's \
                 own work, " (duration(times.overlapped_us)) " in all, ran alongside and is not counted."
            }
        }
        (facts(run, percentiles))
    };
    let tables = html! {
        div.tables {
            div { h3 { (clock.title("Time by step")) } (steps::table(run)) }
            @if !stragglers.is_empty() {
                div { h3 { (clock.title("The slowest stragglers")) } (straggler_table(run, &stragglers)) }
            }
        }
    };
    let figures = [timeline(run, &clock, &stragglers), distribution(run, &clock, percentiles)];
    section.text(text).figures(figures).figures(steps::figures(run, &clock)).tables(tables)
}

fn emulation(emulated @ Emulated { delay_ms, jitter_ms, .. }: Emulated) -> String {
    let usual = format!("{delay_ms} ms, with {jitter_ms} ms of jitter");
    match (emulated.listed(), delay_ms + jitter_ms > 0.0) {
        (None, _) => usual,
        (Some(named), true) => format!("{named}, and otherwise {usual}"),
        (Some(named), false) => named,
    }
}

/// The rounds played in which a link changes, or changes back, and those changes in words.
fn link_changes(run: &Run) -> (Vec<f64>, String) {
    let is_played = |round: &u64| *round <= run.rounds.last;
    let changes =
        Vec::from_iter(run.summary.link_changes.iter().filter(|it| is_played(&it.first_round)));
    let bounds = changes
        .iter()
        .flat_map(|it| [Some(it.first_round), it.last_round.map(|it| it.saturating_add(1))]);
    let rounds = BTreeSet::from_iter(bounds.flatten().filter(is_played));
    let mut words =
        String::from_iter(changes.iter().take(CHANGES_TOLD).map(|it| format!(" {it}.")));
    words +=
        if changes.len() > CHANGES_TOLD { " summary.json lists the other changes." } else { "" };
    (rounds.into_iter().map(|round| round as f64).collect(), words)
}

fn facts(run: &Run, percentiles: Option<Percentiles>) -> Markup {
    let total_us = run.rounds.times.total_us;
    let mut facts = vec![("All rounds", duration(total_us))];
    if total_us > 0.0 {
        facts.push(("Rounds a second", rounded(run.rounds.last as f64 * 1e6 / total_us)));
    }
    if let Some(Percentiles { p50, p90, p99, max }) = percentiles {
        let slowest = if run.rounds.times.redone_count > 0 {
            "Slowest, redone rounds aside"
        } else {
            "Slowest"
        };
        facts.extend([
            ("Median round", duration(p50 as f64)),
            ("90th percentile", duration(p90 as f64)),
            ("99th percentile", duration(p99 as f64)),
            (slowest, duration(max as f64)),
        ]);
    }
    if run.events.count > 0 || run.rounds.times.redone_count > 0 {
        facts.push(("Faults", count(run.events.faults)));
        facts.push(("Redone rounds", count(run.rounds.times.redone_count)));
    }
    page::facts(facts)
}

fn timeline(run: &Run, clock: &Clock, stragglers: &[&Row<f64>]) -> Option<Figure> {
    let times = &run.rounds.times;
    let marked = stragglers.iter().map(|row| (row.round as f64, row.wall_us as f64));
    let (change_rounds, changes) = link_changes(run);
    let chart = Chart::new(
        clock.title("Time of each round"),
        round_axis(run),
        clock.fitted_axis("Round time"),
    )
    .with(Series::new("round", BLUE, clock.shape(&times.timeline)))
    .with(Series::new("fault", VERMILLION, Shape::Moments(run.events.fault_rounds())))
    .with(Series::new("link change", GREEN, Shape::Moments(change_rounds)))
    .with(Series::new("redone", PURPLE, Shape::dots(clock.points(times.redone.points()))))
    .with(Series::new("straggler", ORANGE, Shape::dots(clock.points(marked))))
    .wide();
    let caption = html! {
        (banding(times.timeline.stretch()))
        @if !stragglers.is_empty() {
            " A straggler takes over " (STRAGGLING) " times the median; up to ten are marked."
        }
        (changes)
    };
    Figure::new("round-times", chart, caption)
}

fn distribution(run: &Run, clock: &Clock, percentiles: Option<Percentiles>) -> Option<Figure> {
    let (times, Percentiles { p50, p99, .. }) = (&run.rounds.times, percentiles?);
    let moment = |time: u64| Shape::Moments(vec![clock.scaled(time as f64)]);
    let x = clock.fitted_axis("Round time").close();
    let y = Axis::linear("Rounds at most this long (%)").spanning(0.0, 100.0);
    let chart = Chart::new(clock.title("Distribution of round times"), x, y)
        .with(Series::new("", BLUE, Shape::Line(times.cumulative(clock.unit_us))))
        .with(Series::new("median", BLACK, moment(p50)))
        .with(Series::new("99th percentile", VERMILLION, moment(p99)));
    let caption = match times.redone_count {
        0 => format!("Over {}.", counted(run.rounds.last, "round")),
        redone => format!("Leaves out {}.", counted(redone, "redone round")),
    };
    Figure::new("round-time-distribution", chart, caption)
}

fn straggler_table(run: &Run, stragglers: &[&Row<f64>]) -> Markup {
    let row = |row: &&Row<f64>| {
        [count(row.round), duration(row.wall_us as f64), steps::longest(run, row)]
    };
    page::table(&["Round", "Time", "Longest step"], stragglers.iter().map(row))
}

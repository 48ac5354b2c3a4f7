//! Charts with a curve for each run.

use super::entry::Entry;
use crate::record::summary::Mode;
use crate::report::chart::{Axis, Chart, GREY, Marker, Series, Shape, look};
use crate::report::number::grouped;
use crate::report::read::rounds::Rounds;
use crate::report::section::Figure;

/// A run this many times as long as another would squeeze it into the edge of a linear axis.
const LOPSIDED: f64 = 20.0;
const ENDS: &str = "A marker ends each curve, and is hollow if the run fell short of its goal.";
const BANDS: &str = "A long run is drawn as medians, in a band that holds the middle 90%.";

pub(super) fn convergence(entries: &[Entry]) -> [Option<Figure>; 2] {
    let overlay = |title, y, pick: fn(&Rounds, bool) -> Shape| {
        let (rounds, logarithmic) = round_axis(entries);
        let curves = curves(entries, false, |rounds| pick(rounds, logarithmic));
        Chart::new(title, rounds, y).with_all(curves)
    };
    let gap = overlay("Gap by round", gap_axis(), |rounds, logarithmic| match logarithmic {
        true => rounds.gap_by_log_round.shape_from_end_to_end(),
        false => rounds.gap.shape_from_end_to_end(),
    });
    let y = Axis::fitted("Potential φ (load units)");
    let potential = overlay("Potential by round", y, |rounds, logarithmic| match logarithmic {
        true => rounds.potential_by_log_round.shape_from_end_to_end(),
        false => rounds.potential.shape_from_end_to_end(),
    });
    [
        Figure::new(
            "gap",
            gap.with_all(target(entries)),
            format!("The heaviest load less the lightest. {ENDS}"),
        ),
        Figure::new("potential", potential, "The sum of the differences over all pairs of nodes."),
    ]
}

pub(super) fn queues(entries: &[Entry]) -> [Option<Figure>; 2] {
    let overlay = |id, title, pick: fn(&Rounds) -> Shape| {
        let chart = Chart::new(title, round_axis(entries).0, Axis::linear("Queue (load units)"));
        let caption = format!("The load left after service. {BANDS}");
        Figure::new(id, chart.with_all(curves(entries, false, pick)), caption)
    };
    [
        overlay("mean-queue", "Mean queue by round", |rounds| rounds.mean_load.shape()),
        overlay("longest-queue", "Longest queue by round", |rounds| rounds.max_load.shape()),
    ]
}

pub(super) fn times(entries: &[Entry]) -> [Option<Figure>; 3] {
    // What holds for all is said once, and otherwise in each run's name.
    let caveat = entries.first().and_then(Entry::caveat);
    let differ = entries.iter().any(|entry| entry.caveat() != caveat);
    let title = |title: &str| match caveat.filter(|_| !differ) {
        Some(caveat) => format!("{title} ({caveat})"),
        None => title.into(),
    };
    let time_axis = || Axis::fitted("Round time (ms)");
    let timelines = curves(entries, differ, |rounds| rounds.times.timeline.shape().divided_by(1e3));
    let by_round = Chart::new(title("Round time by round"), round_axis(entries).0, time_axis())
        .with_all(timelines);
    let shares = Axis::linear("Rounds at most this long (%)").spanning(0.0, 100.0);
    let distribution =
        Chart::new(title("Distribution of round times"), time_axis().close(), shares)
            .with_all(curves(entries, differ, |rounds| Shape::Line(rounds.times.cumulative(1e3))));
    let gaps = curves(entries, differ, |rounds| rounds.gap_by_log_time.shape_from_end_to_end());
    let totals = entries.iter().map(|entry| entry.rounds.times.total_us);
    let seconds = Axis::fitted("Time in rounds so far (s)").logarithmic(Some(is_lopsided(totals)));
    let by_time = Chart::new(title("Gap by time"), seconds, gap_axis()).with_all(gaps);
    let races =
        |Entry { summary, .. }: &Entry| summary.mode == Mode::Daemons && summary.workload.is_none();
    [
        Figure::new("round-times", by_round, BANDS),
        Figure::new("round-time-distribution", distribution, "Redone rounds are left out."),
        Figure::new("gap-by-time", by_time.with_all(target(entries)), ENDS)
            .filter(|_| entries.iter().all(races)),
    ]
}

fn is_lopsided(mut lengths: impl Iterator<Item = f64> + Clone) -> bool {
    let longest = lengths.clone().fold(0.0, f64::max);
    lengths.any(|length| length.max(1.0) * LOPSIDED < longest)
}

/// Also says whether it is logarithmic.
fn round_axis(entries: &[Entry]) -> (Axis, bool) {
    let logarithmic = is_lopsided(entries.iter().map(|entry| entry.rounds.last as f64));
    (Axis::fitted("Round").whole().logarithmic(Some(logarithmic)), logarithmic)
}

fn gap_axis() -> Axis {
    Axis::fitted("Gap (load units)")
}

/// If the runs share one.
fn target(entries: &[Entry]) -> Option<Series> {
    let tau = &entries.first()?.summary.tau;
    let shared = entries.iter().all(|entry| entry.summary.tau.to_f64() == tau.to_f64());
    let label = format!("target τ = {}", grouped(&tau.to_string()));
    shared.then(|| Series::new(label, GREY, Shape::Level(tau.to_f64())))
}

/// The marker at the end of a curve tells the runs apart in grey.
fn curves(entries: &[Entry], with_caveats: bool, shape: impl Fn(&Rounds) -> Shape) -> Vec<Series> {
    let curve = |(index, entry): (usize, &Entry)| {
        let shape = shape(&entry.rounds);
        let end = match &shape {
            Shape::Line(line) | Shape::Banded { line, .. } => line.last(),
            _ => None,
        };
        let hollow = !entry.summary.status.reached_its_goal();
        let end = end.map(|&end| Marker { hollow, ..Marker::at(end) });
        let label = match entry.caveat().filter(|_| with_caveats) {
            Some(caveat) => format!("{} ({caveat})", entry.label),
            None => entry.label.clone(),
        };
        [
            Series::new("", look(index), shape),
            Series::new(label, look(index), Shape::Joined(Vec::from_iter(end))),
        ]
    };
    entries.iter().enumerate().flat_map(curve).collect()
}

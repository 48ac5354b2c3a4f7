//! Charts with a curve for each run.

use maud::{Markup, html};

use super::entry::Entry;
use crate::record::summary::Mode;
use crate::report::chart::{Axis, Chart, GREY, Marker, Point, Series, Shape, colour};
use crate::report::number::grouped;
use crate::report::page;

/// A run this many times as long as another would squeeze it into the edge of a linear axis.
const LOPSIDED: f64 = 20.0;
const ENDS: &str = "A marker ends each curve, and is hollow if the run did not converge.";

pub(super) fn convergence(entries: &[Entry]) -> Markup {
    let (rounds, logarithmic) = round_axis(entries);
    let gaps = curves(entries, false, |Entry { rounds, .. }| {
        if logarithmic { rounds.gap_by_log_round.points() } else { rounds.gap.points() }
    });
    let gap =
        Chart::new("Gap by round", rounds, gap_axis()).with_all(gaps).with_all(target(entries));
    let potentials = curves(entries, false, |Entry { rounds, .. }| {
        if logarithmic { rounds.potential_by_log_round.points() } else { rounds.potential.points() }
    });
    let y = Axis::log("Potential φ (load units, log scale)");
    let potential = Chart::new("Potential by round", round_axis(entries).0, y).with_all(potentials);
    html! {
        div.figures {
            (page::figure("gap", &gap, format!("The heaviest load less the lightest. {ENDS}")))
            (page::figure("potential", &potential, "The sum of the differences over all pairs of nodes."))
        }
    }
}

pub(super) fn times(entries: &[Entry]) -> Markup {
    let time_axis = || Axis::log("Round time (ms, log scale)");
    let means = curves(entries, true, |entry| {
        let stretches = entry.rounds.times.wall.stretches();
        stretches.map(|stretch| (stretch.last_round as f64, stretch.means()[0] / 1e3)).collect()
    });
    let by_round =
        Chart::new("Round time by round", round_axis(entries).0, time_axis()).with_all(means);
    let shares = Axis::linear("Rounds at most this long (%)").spanning(0.0, 100.0);
    let distribution = Chart::new("Distribution of round times", time_axis(), shares)
        .with_all(curves(entries, true, cumulative));
    let gaps = curves(entries, true, |entry| entry.rounds.gap_by_log_time.points());
    let by_time =
        Chart::new("Gap by time", Axis::log("Time in rounds so far (s, log scale)"), gap_axis());
    let by_time = by_time.with_all(gaps).with_all(target(entries));
    let simulated = entries.iter().any(|entry| entry.summary.mode == Mode::Simulated);
    html! {
        div.figures {
            (page::figure("round-times", &by_round, "Means over up to 128 stretches of each run."))
            (page::figure("round-time-distribution", &distribution, "Redone rounds are left out."))
            @if !simulated { (page::figure("gap-by-time", &by_time, ENDS)) }
        }
    }
}

/// Also says whether it is logarithmic.
fn round_axis(entries: &[Entry]) -> (Axis, bool) {
    let lengths = || entries.iter().map(|entry| entry.rounds.last as f64);
    let longest = lengths().fold(0.0, f64::max);
    let logarithmic = lengths().any(|length| length.max(1.0) * LOPSIDED < longest);
    (
        if logarithmic { Axis::log("Round (log scale)") } else { Axis::linear("Round").whole() },
        logarithmic,
    )
}

fn gap_axis() -> Axis {
    Axis::log("Gap (load units, log scale)")
}

/// If the runs share one.
fn target(entries: &[Entry]) -> Option<Series> {
    let tau = &entries.first()?.summary.tau;
    let shared = entries.iter().all(|entry| entry.summary.tau.to_f64() == tau.to_f64());
    let label = format!("target τ = {}", grouped(&tau.to_string()));
    shared.then(|| Series::new(label, GREY, Shape::Level(tau.to_f64())))
}

/// The marker at the end of a curve tells the runs apart in grey.
fn curves(
    entries: &[Entry],
    are_times: bool,
    points: impl Fn(&Entry) -> Vec<Point>,
) -> Vec<Series> {
    let curve = |(index, entry): (usize, &Entry)| {
        let points = points(entry);
        let end = points.last().map(|&end| Marker {
            hollow: !entry.summary.status.reached_its_goal(),
            ..Marker::at(end)
        });
        let label = match entry.caveat().filter(|_| are_times) {
            Some(caveat) => format!("{} ({caveat})", entry.label),
            None => entry.label.clone(),
        };
        [
            Series::new("", colour(index), Shape::Line(points)),
            Series::new(label, colour(index), Shape::Joined(Vec::from_iter(end))),
        ]
    };
    entries.iter().enumerate().flat_map(curve).collect()
}

/// The share of rounds that took at most each time, in steps of at least a quarter of a percent.
fn cumulative(entry: &Entry) -> Vec<Point> {
    let distribution = &entry.rounds.times.distribution;
    let all: u64 = distribution.counts().map(|(_, rounds)| rounds).sum();
    let (mut points, mut seen, mut drawn) = (Vec::new(), 0, 0.0);
    for (micros, rounds) in distribution.counts() {
        let (time, share) = (micros as f64 / 1e3, 100.0 * (seen + rounds) as f64 / all as f64);
        if seen == 0 || seen + rounds == all || share - drawn >= 0.25 {
            points.extend([(time, 100.0 * seen as f64 / all as f64), (time, share)]);
            drawn = share;
        }
        seen += rounds;
    }
    points
}

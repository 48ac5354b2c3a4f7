//! Where a round's time goes.

use maud::{Markup, html};

use super::clock::Clock;
use crate::record::row::Row;
use crate::record::summary::Mode;
use crate::report::chart::{Axis, BLUE, Chart, Colour, ORANGE, PURPLE, Point, SKY, Series, Shape};
use crate::report::number::{counted, duration, share};
use crate::report::page;
use crate::report::read::downsample::Means;
use crate::report::read::{Run, times};
use crate::report::section::Figure;
use crate::report::view::axes::round_axis;

/// In the order of `Row::network_split_us`.
const NETWORK_PARTS: [&str; 4] = ["work", "lag", "links", "coordinator"];
const NETWORK_COLOURS: [Colour; 4] = [BLUE, ORANGE, SKY, PURPLE];

/// In the order of `times::steps`.
fn names(run: &Run) -> [&'static str; 6] {
    let nodes = if run.summary.mode == Mode::Simulated { "nodes" } else { "network" };
    ["adversary", "noise", "dial", nodes, "check", "record"]
}

pub(super) fn longest(run: &Run, row: &Row<f64>) -> String {
    let steps = times::steps(row).into_iter().zip(names(run));
    let (_, step) = steps.fold((row.recovery_us, "recovery"), Ord::max);
    let part = row.network_split_us().and_then(|split| split.into_iter().zip(NETWORK_PARTS).max());
    match part {
        Some((_, part)) if step == "network" => format!("network: {part}"),
        _ => step.into(),
    }
}

pub(super) fn table(run: &Run) -> Markup {
    let times = &run.rounds.times;
    let mut steps = Vec::new();
    for (name, total) in names(run).into_iter().zip(times.steps_us) {
        steps.push((name.to_owned(), total));
        if name == "network" {
            let parts = NETWORK_PARTS.map(|part| format!("– of which {part}"));
            steps.extend(parts.into_iter().zip(times.network_split.totals()));
        }
    }
    steps.push(("recovery".into(), times.recovery_us));
    let rows = steps.into_iter().filter(|&(_, total)| total > 0.0).map(|(name, total)| {
        let mean = total / run.rounds.last as f64;
        [name, duration(total), duration(mean), share(total, times.total_us)]
    });
    page::table(&["Step", "Total", "Mean a round", "Share"], rows)
}

/// What the rounds' time went to, the most first. The parts add up to all of it.
pub(super) fn parts(run: &Run) -> Vec<(&'static str, f64)> {
    let times = &run.rounds.times;
    let [adversary, noise, dial, network, check, record] = times.steps_us;
    let split @ [work, lag, links, coordinator] = times.network_split.totals();
    let mut parts = vec![
        ("messages on links", links),
        ("daemons' work", work),
        ("daemons' lag", lag),
        ("the coordinator", coordinator + adversary + noise + check + record),
        ("opening links", dial),
        ("recovery from faults", times.recovery_us),
        ("unmeasured exchanges", network - split.iter().sum::<f64>()),
    ];
    parts.retain(|&(_, us)| us > 0.0);
    parts.sort_by(|a, b| b.1.total_cmp(&a.1));
    parts
}

pub(super) fn figures(run: &Run, clock: &Clock) -> [Option<Figure>; 2] {
    [shares(run, clock), network_split(run, clock)]
}

fn shares(run: &Run, clock: &Clock) -> Option<Figure> {
    let (parts, total_us) = (parts(run), run.rounds.times.total_us);
    let bars = parts.iter().zip((0..).map(f64::from));
    let bars = bars.map(|((_, us), row)| [(0.0, row - 0.3), (100.0 * us / total_us, row + 0.3)]);
    let x = Axis::linear(format!("Share of {} (%)", duration(total_us))).spanning(0.0, 100.0);
    let y = Axis::categories("", parts.iter().map(|(name, _)| String::from(*name)));
    let chart = Chart::new(clock.title("Where the time went"), x, y).with(Series::new(
        "",
        BLUE,
        Shape::Boxes(bars.collect()),
    ));
    let caption = "Lag is time in which a message had reached a host, but not yet its daemon.";
    Figure::new("steps", chart, caption)
}

/// Means, since medians would not add up.
fn network_split(run: &Run, clock: &Clock) -> Option<Figure> {
    let means = &run.rounds.times.network_split;
    let layer = |part: usize| {
        let (top, bottom) = (staircase(means, part + 1, clock), staircase(means, part, clock));
        let outline = top.into_iter().chain(bottom.into_iter().rev());
        Series::new(NETWORK_PARTS[part], NETWORK_COLOURS[part], Shape::Area(outline.collect()))
    };
    let used = (0..NETWORK_PARTS.len()).filter(|&part| means.totals()[part] > 0.0);
    let title = clock.title("Inside the network step");
    let chart = Chart::new(title, round_axis(run), clock.axis("Time a round"));
    let caption = html! {
        "Along each round's critical path: daemons computing, messages waiting for a daemon's \
         process, messages on links, and the coordinator."
        @if means.stretch() > 1 { " Means over " (counted(means.stretch(), "round")) "." }
    };
    Figure::new("network-split", chart.with_all(used.map(layer)), caption)
}

/// The top of the first `parts`, as they stand on each other.
fn staircase(means: &Means<4>, parts: usize, clock: &Clock) -> Vec<Point> {
    let treads = means.stretches().flat_map(|stretch| {
        let height = clock.scaled(stretch.means()[..parts].iter().sum());
        [(stretch.first_round as f64 - 1.0, height), (stretch.last_round as f64, height)]
    });
    treads.collect()
}

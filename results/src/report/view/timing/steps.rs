//! Where a round's time goes.

use maud::{Markup, html};

use super::clock::Clock;
use crate::record::row::Row;
use crate::record::summary::Mode;
use crate::report::chart::{
    BLUE, Chart, Colour, GREEN, ORANGE, PURPLE, Point, SKY, Series, Shape, VERMILLION, colour,
};
use crate::report::number::{counted, duration, share};
use crate::report::page;
use crate::report::read::downsample::Means;
use crate::report::read::{Run, times};
use crate::report::view::axes::round_axis;

const COLOURS: [Colour; 6] = [VERMILLION, ORANGE, PURPLE, BLUE, GREEN, SKY];
/// In the order of `Row::network_split_us`.
const NETWORK_PARTS: [&str; 4] = ["work", "lag", "links", "coordinator"];
const NETWORK_COLOURS: [Colour; 4] = [BLUE, ORANGE, SKY, PURPLE];
const DAEMON_STEPS: [&str; 4] = ["loads", "proposals", "answers", "payload"];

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
    for (name, total) in names(run).into_iter().zip(times.steps.totals()) {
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

pub(super) fn figures(run: &Run, clock: &Clock) -> Markup {
    html! {
        (stacked(run, clock))
        @if run.summary.mode == Mode::Daemons {
            @if run.rounds.times.network_split.stretches().next().is_some() { (network_split(run, clock)) }
            (inside_daemons(run, clock))
        }
    }
}

fn stacked(run: &Run, clock: &Clock) -> Markup {
    let means = &run.rounds.times.steps;
    let layers = layers(means, names(run), COLOURS, clock);
    let chart =
        Chart::new(clock.title("Round time by step"), round_axis(run), clock.axis("Time a round"));
    let caption = html! {
        "The steps are stacked in their order." (averaging(means))
        @if run.rounds.times.recovery_us > 0.0 { " Recovery from faults is left out; the table has it." }
    };
    page::figure("steps", &chart.with_all(layers), caption)
}

fn inside_daemons(run: &Run, clock: &Clock) -> Markup {
    let means = &run.rounds.times.daemon_steps;
    let lines = used(means).map(|step| {
        let points = staircase(means, |means| clock.scaled(means[step]));
        Series::new(DAEMON_STEPS[step], colour(step), Shape::Line(points))
    });
    let chart = Chart::new(
        clock.title("Steps of the protocol"),
        round_axis(run),
        clock.axis("Time a round"),
    );
    let caption = html! {
        "The longest that any daemon spent on each step, waiting included. These overlap, so they do not add up." (averaging(means))
    };
    page::figure("daemon-steps", &chart.with_all(lines), caption)
}

fn network_split(run: &Run, clock: &Clock) -> Markup {
    let means = &run.rounds.times.network_split;
    let title = clock.title("Inside the network step");
    let chart = Chart::new(title, round_axis(run), clock.axis("Time a round"));
    let caption = html! {
        "Along each round's critical path: daemons computing, messages waiting for a daemon's \
         process, messages on links, and the coordinator." (averaging(means))
    };
    page::figure(
        "network-split",
        &chart.with_all(layers(means, NETWORK_PARTS, NETWORK_COLOURS, clock)),
        caption,
    )
}

/// Areas that stand on each other.
fn layers<const N: usize>(
    means: &Means<N>,
    names: [&str; N],
    colours: [Colour; N],
    clock: &Clock,
) -> Vec<Series> {
    let height = |steps: usize| staircase(means, |means| clock.scaled(means[..steps].iter().sum()));
    let layer = |step: usize| {
        let outline = height(step + 1).into_iter().chain(height(step).into_iter().rev());
        Series::new(names[step], colours[step], Shape::Area(outline.collect()))
    };
    used(means).map(layer).collect()
}

/// The steps that took any time.
fn used<const N: usize>(means: &Means<N>) -> impl Iterator<Item = usize> {
    let totals = means.totals();
    (0..N).filter(move |&step| totals[step] > 0.0)
}

fn staircase<const N: usize>(means: &Means<N>, height: impl Fn([f64; N]) -> f64) -> Vec<Point> {
    let treads = means.stretches().flat_map(|stretch| {
        let height = height(stretch.means());
        [(stretch.first_round as f64 - 1.0, height), (stretch.last_round as f64, height)]
    });
    treads.collect()
}

fn averaging<const N: usize>(means: &Means<N>) -> String {
    match means.stretch() {
        1 => String::new(),
        rounds => format!(" Means over {}.", counted(rounds, "round")),
    }
}

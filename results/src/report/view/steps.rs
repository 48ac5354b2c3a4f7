//! Where a round's time goes, and which daemon it waits for.

use maud::{Markup, html};

use super::axes::round_axis;
use super::clock::Clock;
use crate::error::Result;
use crate::record::row::Row;
use crate::record::summary::Mode;
use crate::report::chart::{
    Axis, BLUE, Chart, Colour, GREEN, ORANGE, PURPLE, Point, SKY, Series, Shape, VERMILLION, colour,
};
use crate::report::number::{counted, duration, share};
use crate::report::page;
use crate::report::read::downsample::Means;
use crate::report::read::{Run, times};

const COLOURS: [Colour; 6] = [VERMILLION, ORANGE, PURPLE, BLUE, GREEN, SKY];
const DAEMON_STEPS: [&str; 4] = ["loads", "proposals", "answers", "payload"];

/// In the order of `times::steps`.
fn names(run: &Run) -> [&'static str; 6] {
    let nodes = if run.summary.mode == Mode::Simulated { "nodes" } else { "network" };
    ["adversary", "noise", "dial", nodes, "check", "record"]
}

pub(super) fn longest(run: &Run, row: &Row<f64>) -> &'static str {
    let steps = times::steps(row).into_iter().zip(names(run));
    steps.fold((row.recovery_us, "recovery"), Ord::max).1
}

pub(super) fn table(run: &Run) -> Markup {
    let times = &run.rounds.times;
    let steps =
        names(run).into_iter().zip(times.steps.totals()).chain([("recovery", times.recovery_us)]);
    let rows = steps.filter(|&(_, total)| total > 0.0).map(|(name, total)| {
        let mean = total / run.rounds.last as f64;
        [name.to_owned(), duration(total), duration(mean), share(total, times.total_us)]
    });
    page::table(&["Step", "Total", "Mean a round", "Share"], rows)
}

pub(super) fn figures(run: &Run, clock: &Clock) -> Result<Markup> {
    Ok(html! {
        (stacked(run, clock)?)
        @if run.summary.mode == Mode::Daemons {
            (inside_daemons(run, clock)?)
            (last_to_report(run, clock)?)
        }
    })
}

fn stacked(run: &Run, clock: &Clock) -> Result<Markup> {
    let means = &run.rounds.times.steps;
    let height = |steps: usize| staircase(means, |means| clock.scaled(means[..steps].iter().sum()));
    let layers = used(means).map(|step| {
        let outline = height(step + 1).into_iter().chain(height(step).into_iter().rev());
        Series::new(names(run)[step], COLOURS[step], Shape::Area(outline.collect()))
    });
    let chart =
        Chart::new(clock.title("Round time by step"), round_axis(run), clock.axis("Time a round"));
    let caption = html! {
        "The steps are stacked in their order." (averaging(means))
        @if run.rounds.times.recovery_us > 0.0 { " Recovery from faults is left out; the table has it." }
    };
    page::figure("steps", &chart.with_all(layers), caption)
}

fn inside_daemons(run: &Run, clock: &Clock) -> Result<Markup> {
    let means = &run.rounds.times.daemon_steps;
    let lines = used(means).map(|step| {
        let points = staircase(means, |means| clock.scaled(means[step]));
        Series::new(DAEMON_STEPS[step], colour(step), Shape::Line(points))
    });
    let chart = Chart::new(
        clock.title("Inside the network step"),
        round_axis(run),
        clock.axis("Time a round"),
    );
    let caption = html! {
        "The longest that any daemon spent on each step. These overlap, so they do not add up." (averaging(means))
    };
    page::figure("daemon-steps", &chart.with_all(lines), caption)
}

fn last_to_report(run: &Run, clock: &Clock) -> Result<Markup> {
    let bars = run.rounds.times.last_to_report.iter().map(|(&daemon, &rounds)| {
        [(f64::from(daemon) - 0.4, 0.0), (f64::from(daemon) + 0.4, rounds as f64)]
    });
    let daemons =
        Axis::linear("Daemon").whole().spanning(-0.5, f64::from(run.summary.daemons) - 0.5);
    let chart = Chart::new(
        clock.title("The last daemon to report"),
        daemons,
        Axis::linear("Rounds").whole(),
    )
    .with(Series::new("", BLUE, Shape::Boxes(bars.collect())));
    let caption =
        "A round waits for its last report. A tall bar is a slow daemon, or one that waits for it.";
    page::figure("last-daemon", &chart, caption)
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

//! Where the load was: over time if there is a trace, and at the start and the end.

use maud::{Markup, html};

use super::axes::{node_axis, thinning};
use super::heat_map;
use crate::report::chart::{Axis, BLUE, Chart, GREY, Point, Series, Shape, VERMILLION};
use crate::report::number::rounded;
use crate::report::page;
use crate::report::read::Run;

/// More markers than this would hide each other.
const MOST_MARKERS: u32 = 128;

pub(super) fn section(run: &Run) -> Markup {
    let traced = !run.heat.columns.is_empty();
    let content = html! {
        @if !traced {
            p { "There is no heat map and no player, as the folder holds no trace. A run with "
                code { "output.trace = true" } " writes one." }
        }
        div.figures {
            @if traced && run.rounds.last > 0 { (heat_map::figure(run)) }
            (first_and_last(run))
        }
    };
    page::section("loads", "Loads", content)
}

fn first_and_last(run: &Run) -> Markup {
    let few = run.summary.nodes <= MOST_MARKERS;
    let shape = |points: Vec<Point>| if few { Shape::dots(points) } else { Shape::Line(points) };
    let (title, last, caption) = if run.has_ended() {
        (
            "Initial and final loads",
            run.loads.last.points(),
            "Each node's load before and after the run.",
        )
    } else {
        ("Initial loads", Vec::new(), "The final loads are recorded only when a run ends.")
    };
    let initial = run.loads.initial.points();
    let mean = run.mean_load();
    // One tall load would flatten all the others.
    let lopsided = mean > 0.0 && initial.iter().any(|&(_, load)| load > 20.0 * mean);
    let y = if lopsided {
        Axis::log("Load (load units, log scale)")
    } else {
        Axis::linear("Load (load units)")
    };
    let mean_name = if run.summary.workload.is_some() { "initial mean" } else { "mean" };
    let chart = Chart::new(title, node_axis(run), y)
        .with(Series::new(format!("{mean_name} {}", rounded(mean)), GREY, Shape::Level(mean)))
        .with(Series::new("initial", VERMILLION, shape(initial)))
        .with(Series::new("final", BLUE, shape(last)))
        .wide();
    let thinning = thinning(run.loads.initial.stretch(), "node");
    page::figure("initial-and-final-loads", &chart, format!("{caption}{thinning}"))
}

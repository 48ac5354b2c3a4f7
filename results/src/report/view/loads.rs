//! Where the load was: over time if there is a trace, and at the start and the end.

use maud::html;

use super::axes::{full_banding, node_axis};
use super::heat_map;
use crate::report::chart::{Axis, BLUE, Chart, GREY, Series, Shape, VERMILLION};
use crate::report::number::rounded;
use crate::report::read::Run;
use crate::report::read::downsample::Curve;
use crate::report::section::{Figure, Section};

/// More markers than this would run together.
const MOST_MARKERS: usize = 48;

pub(super) fn section(run: &Run) -> Section {
    let text = html! {
        @if run.heat.columns.is_empty() {
            p { "There is no heat map and no player, as the folder holds no trace. A run with "
                code { "output.trace = true" } " writes one." }
        }
    };
    // Under a workload the first and the last round are just two of many.
    let ends = first_and_last(run).filter(|_| run.summary.workload.is_none());
    Section::new("loads", "Loads by node").text(text).figures([heat_map::figure(run), ends])
}

fn first_and_last(run: &Run) -> Option<Figure> {
    let shape = |loads: &Curve| match loads.shape_from_end_to_end() {
        Shape::Line(points) if points.len() <= MOST_MARKERS => Shape::dots(points),
        line => line,
    };
    let has_moved = run.summary.last_move_round != Some(0);
    let (title, caption) = match run.has_ended() {
        true if !has_moved => ("Initial loads", "No load has moved."),
        true => ("Initial and final loads", "Each node's load before and after the run."),
        false => ("Initial loads", "The final loads are recorded only when a run ends."),
    };
    let (initial, mean) = (&run.loads.initial, run.mean_load());
    // One tall load would flatten all the others.
    let lopsided = mean > 0.0 && initial.points().iter().any(|&(_, load)| load > 20.0 * mean);
    let y = Axis::fitted("Load (load units)").logarithmic(Some(lopsided)).reaching([mean / 10.0]);
    let chart = Chart::new(title, node_axis(run), y)
        .with(Series::new(format!("mean {}", rounded(mean)), GREY, Shape::Level(mean)))
        .with(Series::new("initial", VERMILLION, shape(initial)))
        .with_all(
            (run.has_ended() && has_moved)
                .then(|| Series::new("final", BLUE, shape(&run.loads.last))),
        )
        .wide();
    let caption = format!("{caption}{}", full_banding(initial.stretch(), "node"));
    Figure::new("initial-and-final-loads", chart, caption)
}

//! What the charts of several sections share.

use crate::report::chart::Axis;
use crate::report::number::counted;
use crate::report::read::Run;

pub(super) fn round_axis(run: &Run) -> Axis {
    Axis::linear("Round").whole().spanning(0.0, run.rounds.last as f64)
}

pub(super) fn node_axis(run: &Run) -> Axis {
    let names = &run.loads.names;
    Axis::linear(if names.is_empty() { "Node number" } else { "Node" })
        .named(names.iter().map(|(&node, name)| (node.into(), name.clone())))
        .whole()
        .spanning(-0.5, f64::from(run.summary.nodes) - 0.5)
}

/// Tells the reader what `Curve::shape` has drawn, if not every round.
pub(super) fn banding(stretch: u64) -> String {
    explained(stretch, "round", "the middle 90% of them")
}

/// The same for `Curve::shape_from_end_to_end`.
pub(super) fn full_banding(stretch: u64, noun: &str) -> String {
    explained(stretch, noun, "them all")
}

fn explained(stretch: u64, noun: &str, held: &str) -> String {
    match stretch {
        1 => String::new(),
        _ => format!(
            " A line is the median of every {}; its band holds {held}.",
            counted(stretch, noun)
        ),
    }
}

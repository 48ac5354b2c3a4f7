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

/// Tells the reader when a curve is not every point.
pub(super) fn banding(stretch: u64, noun: &str) -> String {
    match stretch {
        1 => String::new(),
        _ => format!(
            " A line is the median of every {}, and its band their range.",
            counted(stretch, noun)
        ),
    }
}

//! What balancing did for the queues of a workload.

use super::axes::{banding, round_axis};
use crate::record::effects::Queueing;
use crate::record::summary::Summary;
use crate::report::chart::{Axis, BLUE, Chart, Series, VERMILLION};
use crate::report::number::{amount, counted, rounded, share};
use crate::report::page;
use crate::report::read::Run;
use crate::report::section::{Figure, Section};

/// Goes on from a clause that says how the run ended.
pub(super) fn standing(queue: &Queueing) -> String {
    format!(
        "a node's queue was {} on average and {} at most, and the mean wait was {} rounds",
        rounded(queue.mean_load),
        amount(&queue.max_load.to_string()),
        rounded(queue.mean_wait_rounds)
    )
}

/// A run cannot say what its queues would have been without balancing, only how to find out.
pub(super) fn effect(summary: &Summary, queue: &Queueing) -> String {
    let idle = format!("{} of the service found no load", share(queue.idle_share, 1.0));
    match summary.cost.as_ref().filter(|cost| cost.moved.to_f64() > 0.0) {
        None => format!("No load was moved, and {idle}."),
        Some(cost) => format!(
            "Balancing moved {} while {} arrived, and {idle}. To see the queues without it, \
             compare this run with one that sets algorithm.kind=none.",
            amount(&cost.moved.to_string()),
            amount(&queue.arrived.to_string())
        ),
    }
}

pub(super) fn section(run: &Run, queue: &Queueing) -> Section {
    let facts = [
        ("Arrived", &queue.arrived),
        ("Served", &queue.served),
        ("Left", &queue.left),
        ("99th percentile of a queue", &queue.p99_load),
    ];
    let facts = facts.map(|(label, load)| (label, amount(&load.to_string())));
    let drained = queue.drain_rounds.map(|rounds| ("Drained in", counted(rounds, "round")));
    let (mean, max) = (&run.rounds.mean_load, &run.rounds.max_load);
    let chart = Chart::new("Queues by round", round_axis(run), Axis::linear("Queue (load units)"))
        .with(Series::new("longest queue", VERMILLION, max.shape()))
        .with(Series::new("mean queue", BLUE, mean.shape()))
        .wide();
    let caption = format!("The load left after service.{}", banding(mean.stretch()));
    Section::new("queues", "Queues")
        .text(page::facts(facts.into_iter().chain(drained)))
        .figures([Figure::new("queue", chart, caption)])
}

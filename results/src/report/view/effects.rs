//! What balancing cost, and what it did for the loads or the queues.

use maud::{Markup, html};

use super::axes::{round_axis, thinning};
use crate::record::effects::Queueing;
use crate::record::summary::Summary;
use crate::report::chart::{Axis, BLUE, Chart, Series, Shape, VERMILLION};
use crate::report::number::{count, counted, grouped, rounded, share};
use crate::report::page;
use crate::report::read::Run;

/// Empty for a folder of the first release.
pub(super) fn cost(summary: &Summary) -> Markup {
    let (Some(cost), Some(first), Some(last)) =
        (&summary.cost, summary.initial_spread, summary.final_spread)
    else {
        return html! {};
    };
    let change = |first, last| Some(format!("{} → {}", rounded(first), rounded(last)));
    let times = cost.times_the_least().filter(|_| summary.converged);
    let facts = [
        ("Load moved", Some(rounded(cost.moved.to_f64()))),
        ("Least that had to move", cost.least_moved.as_ref().map(|least| rounded(least.to_f64()))),
        ("Times the least", times.map(rounded)),
        (
            "Last move",
            summary
                .last_move_round
                .filter(|&round| round > 0)
                .map(|round| format!("round {}", count(round))),
        ),
        ("Imbalance, max/mean − 1", change(first.imbalance, last.imbalance)),
        ("Standard deviation", change(first.std_dev, last.std_dev)),
    ];
    let content = html! {
        p {
            "Load counts once for each hop."
            @if cost.least_moved.is_some() { " The least is what reaching τ takes if any node can send to any other." }
        }
        (page::facts(facts.into_iter().filter_map(|(name, value)| Some((name, value?)))))
    };
    page::section("cost", "Cost and gain", content)
}

pub(super) fn queues(run: &Run, queue: &Queueing) -> Markup {
    let facts = [
        ("Arrived", grouped(&queue.arrived.to_string())),
        ("Served", grouped(&queue.served.to_string())),
        ("Mean load", rounded(queue.mean_load)),
        ("99th percentile", rounded(queue.p99_load.to_f64())),
        ("Most on a node", rounded(queue.max_load.to_f64())),
        ("Mean wait", format!("{} rounds", rounded(queue.mean_wait_rounds))),
        ("Service idle", share(queue.idle_share, 1.0)),
    ];
    let drained = queue.drain_rounds.map(|rounds| ("Drained in", counted(rounds, "round")));
    let (mean, max) = (&run.rounds.mean_load, &run.rounds.max_load);
    let chart = Chart::new("Queue by round", round_axis(run), Axis::linear("Load (load units)"))
        .with(Series::new("heaviest node", VERMILLION, Shape::Line(max.points())))
        .with(Series::new("mean", BLUE, Shape::Line(mean.points())))
        .wide();
    let caption = format!("The load left after service.{}", thinning(mean.stretch(), "round"));
    let content = html! {
        @if queue.overloaded {
            p.notice { "More arrived than the nodes could have served, so these figures grow with the length of the run." }
        }
        (page::facts(facts.into_iter().chain(drained)))
        @if run.rounds.last > 0 { div.figures { (page::figure("queue", &chart, caption)) } }
    };
    page::section("queues", "Queues", content)
}

//! The top of the page: how the run ended, and what it was.

use maud::{Markup, html};

use crate::record::summary::{Mode, SlotInfo, Status, Summary};
use crate::report::number::{count, counted, grouped, rounded};
use crate::report::read::Run;
use crate::report::{page, setup};

/// `live` holds the daemons' state if the run is being watched.
pub(super) fn header(run: &Run, live: Option<&[SlotInfo]>) -> Markup {
    let summary = &run.summary;
    let place = match summary.mode {
        Mode::Simulated => "simulated in one process".to_owned(),
        Mode::Daemons => match summary.hosts.len() as u64 {
            0 => counted(summary.daemons.into(), "daemon"),
            hosts => format!(
                "{} on {}",
                counted(summary.daemons.into(), "daemon"),
                counted(hosts, "host")
            ),
        },
    };
    let facts = [
        ("Algorithm", summary.algorithm.clone()),
        ("Adversary", summary.adversary.clone()),
        ("Nodes", count(summary.nodes.into())),
        ("Noise k", summary.k.to_string()),
        ("Total load", format!("{}, {}", grouped(&summary.total.to_string()), summary.unit)),
        ("Seed", summary.seed.to_string()),
        ("Run as", place),
    ];
    html! {
        header #verdict {
            p.kicker { (summary.name) " · dynlb " (summary.version) }
            h1 { (sentence(run, live)) }
            (bottleneck(summary))
            @if let Some(error) = &summary.error { p.notice { (error) } }
            @if run.has_ended() && summary.rounds != run.rounds.last {
                p.notice {
                    "summary.json counts " (counted(summary.rounds, "round")) ", but rounds.csv ends at round "
                    (count(run.rounds.last)) ". This page follows rounds.csv."
                }
            }
            @if let Some(stuck) = &summary.stuck { p.notice { "The run looks stuck, as " (stuck) "." } }
            @for notice in &summary.notices { p.notice { (notice) } }
            (page::facts(facts.into_iter().chain(setup::facts(summary))))
            nav {
                a href="#timing" { "Time" }
                @if summary.mode == Mode::Daemons { a href="#network" { "Links and daemons" } }
                @if summary.workload.is_some() {
                    a href="#queues" { "Queues" }
                } @else {
                    a href="#convergence" { "Convergence" }
                }
                a href="#loads" { "Loads" }
                a href="#traffic" { "Messages" }
            }
        }
    }
}

fn bottleneck(summary: &Summary) -> Markup {
    html! {
        @if let Some(bottleneck) = &summary.bottleneck {
            p #bottleneck { "The " (bottleneck) "." }
            @if let Some(advice) = &bottleneck.advice { p #advice { "What next: " (advice) "." } }
        } @else if summary.measured_rounds > 0 {
            p #bottleneck { "Nothing stands out as slow." }
        }
    }
}

fn sentence(run: &Run, live: Option<&[SlotInfo]>) -> String {
    let summary = &run.summary;
    let rounds = counted(run.rounds.last, "round");
    let (initial, gap) = (grouped(&summary.initial_gap.to_string()), grouped(&run.rounds.last_gap));
    let tau = grouped(&summary.tau.to_string());
    let standing = match &summary.workload {
        None => format!("the gap is {gap}, against a target of τ\u{a0}=\u{a0}{tau}"),
        Some(queue) => {
            let [served, left] = [&queue.served, &queue.left].map(|load| rounded(load.to_f64()));
            format!("{served} served, and {left} left")
        }
    };
    match (summary.status, live) {
        (Status::Converged, _) if summary.rounds == 0 => {
            format!("Balanced from the start: the gap of {initial} is within τ\u{a0}=\u{a0}{tau}.")
        }
        (Status::Converged, _) if summary.rounds == run.rounds.last => format!(
            "Converged in {rounds}: the gap fell from {initial} to {gap}, within τ\u{a0}=\u{a0}{tau}."
        ),
        (Status::Converged, _) => format!("The record breaks off after {rounds}: {standing}."),
        (Status::Completed, _) => format!("Completed {rounds}: {standing}."),
        (Status::Stuck, _) => format!("Stuck after {rounds}: {standing}."),
        (Status::MaxRounds, _) if summary.workload.is_some() => {
            format!("Stopped at the limit of {rounds}: {standing}.")
        }
        (Status::MaxRounds, _) => format!("Did not converge in {rounds}, the limit: {standing}."),
        (Status::Interrupted, _) => format!("Interrupted after {rounds}: {standing}."),
        (Status::Failed, _) => format!("Failed after {rounds}: {standing}."),
        (Status::CheckFailed, _) => {
            format!("A check failed after {rounds}: do not use these results.")
        }
        (Status::Running, None) => {
            format!("Unfinished after {rounds}, killed or still going: {standing}.")
        }
        (Status::Running, Some(slots)) => {
            awaited(slots).unwrap_or_else(|| format!("After {rounds}, {standing}."))
        }
    }
}

/// Says so if the run is held up by absent daemons.
pub(super) fn awaited(slots: &[SlotInfo]) -> Option<String> {
    let connected = slots.iter().filter(|slot| slot.connected).count();
    let all = slots.len();
    (connected < all).then(|| format!("Waiting for daemons: {connected} of {all} connected."))
}

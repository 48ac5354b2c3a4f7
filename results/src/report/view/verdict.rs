//! The first screen: the answer to the run's question, and what the run was.

use maud::{Markup, html};

use super::{convergence, queues, timing};
use crate::record::summary::{Mode, SlotInfo, Status, Summary};
use crate::report::number::{amount, beside, count, counted, duration, grouped};
use crate::report::read::Run;
use crate::report::read::times::Times;
use crate::report::{page, setup};

const OVERLOADED: &str = "More arrived than the nodes could have served, so these figures grow \
                          with the length of the run.";

/// `live` holds the daemons' state if the run is being watched.
pub(super) fn header(run: &Run, live: Option<&[SlotInfo]>, figures: Markup) -> Markup {
    let summary = &run.summary;
    let is_timed = timing::is_the_question(run);
    let mut sentences = vec![outcome(run, live)];
    sentences.extend(timing::sentence(run).filter(|_| is_timed));
    // That a run broke off matters more than its time, and so do the queues of a workload.
    if summary.status.is_finished() && summary.workload.is_none() {
        sentences.reverse();
    }
    sentences.extend(match &summary.workload {
        Some(queue) => Some(queues::effect(summary, queue)),
        None => convergence::against_the_bound(summary).filter(|_| !is_timed),
    });
    sentences.extend(faults(run));
    let evidence = html! {
        @if sentences.len() > 1 { p.finding { (sentences[1..].join(" ")) } }
        @if is_timed { (timing::bottleneck(summary)) }
        (page::notices(warnings(run)))
        (figures)
        (facts(summary))
        (page::notices(&summary.notices))
    };
    page::header(&format!("{} · dynlb {}", summary.name, summary.version), &sentences[0], evidence)
}

/// What to know before believing the figures.
fn warnings(run: &Run) -> impl Iterator<Item = String> {
    let summary = &run.summary;
    let torn = (run.has_ended() && summary.rounds != run.rounds.last).then(|| {
        format!(
            "summary.json counts {}, but rounds.csv ends at round {}. This page follows rounds.csv.",
            counted(summary.rounds, "round"),
            count(run.rounds.last)
        )
    });
    let error = summary.error.clone().filter(|_| summary.status != Status::Interrupted);
    let stuck = summary.stuck.as_ref().map(|why| format!("The run looks stuck, as {why}."));
    let overloaded = summary.workload.as_ref().filter(|queue| queue.overloaded);
    [error, torn, stuck, overloaded.map(|_| OVERLOADED.into())].into_iter().flatten()
}

fn faults(run: &Run) -> Option<String> {
    let Times { recovery_us, redone_count, .. } = run.rounds.times;
    let (recovery, redone) = (duration(recovery_us), counted(redone_count, "redone round"));
    (run.events.faults > 0).then(|| format!("Faults cost {recovery} and {redone}."))
}

fn facts(summary: &Summary) -> Markup {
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
        ("Total load", format!("{}, {}", amount(&summary.total.to_string()), summary.unit)),
        ("Seed", summary.seed.to_string()),
        ("Run as", place),
    ];
    let bounds =
        [("Proven bound", summary.bound), ("dynlb's own bound, unreviewed", summary.sharper_bound)];
    let bounds =
        bounds.into_iter().filter_map(|(name, rounds)| Some((name, counted(rounds?, "round"))));
    page::facts(facts.into_iter().chain(bounds).chain(setup::facts(summary)))
}

fn outcome(run: &Run, live: Option<&[SlotInfo]>) -> String {
    let summary = &run.summary;
    let rounds = counted(run.rounds.last, "round");
    let (tau, first) = (summary.tau.to_string(), summary.initial_gap.to_string());
    let [initial, gap] = [&first, &run.rounds.last_gap].map(|gap| beside(gap, &tau));
    let tau = grouped(&tau);
    let is = if first == run.rounds.last_gap && run.rounds.last > 0 { "is still" } else { "is" };
    let standing = match &summary.workload {
        None => format!("the gap {is} {gap}, against a target of τ\u{a0}=\u{a0}{tau}"),
        Some(queue) => queues::standing(queue),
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

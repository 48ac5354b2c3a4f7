//! Which of the runs won, in a sentence.

use super::entry::Entry;
use crate::record::summary::Mode;
use crate::report::number::{beside, count, counted, duration, rounded};

pub(super) fn sentence(entries: &[Entry]) -> String {
    let arrived = Vec::from_iter(entries.iter().filter(|it| it.summary.status.reached_its_goal()));
    let queue = |entry: &Entry| entry.summary.workload.as_ref().map(|queue| queue.mean_load);
    let queues = entries.iter().filter(|entry| queue(entry).is_some()).count();
    let rounds = |entry: &Entry| Some(entry.rounds.last as f64);
    let time = |entry: &Entry| Some(entry.rounds.times.total_us);
    let in_rounds = |rounds: f64| count(rounds as u64);
    let are_timed = arrived.iter().all(|entry| entry.summary.mode == Mode::Daemons);
    let quickest = || lowest(&arrived, "took the least time", time, duration).filter(|_| are_timed);
    let found = match arrived[..] {
        // A workload and a run to convergence have no measure in common.
        _ if queues > 0 && queues < entries.len() => None,
        _ if queues > 0 => {
            lowest(&arrived, "had the shortest mean queue", queue, rounded).or_else(quickest)
        }
        [] => Some(closest(entries)),
        [only] => Some(format!(
            "Only {} converged, in {}.",
            only.label,
            counted(only.rounds.last, "round")
        )),
        [first, ..] => lowest(&arrived, "converged in the fewest rounds", rounds, in_rounds)
            .or_else(quickest)
            .or_else(|| {
                Some(format!(
                    "No run won: each that converged took {}.",
                    counted(first.rounds.last, "round")
                ))
            }),
    };
    found.unwrap_or_else(|| {
        format!("{} of {} runs reached their goal.", arrived.len(), entries.len())
    })
}

/// Those with the lowest `measure`, against the next. None if they all read the same.
fn lowest(
    entries: &[&Entry],
    feat: &str,
    measure: impl Fn(&Entry) -> Option<f64>,
    write: impl Fn(f64) -> String,
) -> Option<String> {
    let mut ranked =
        Vec::from_iter(entries.iter().filter_map(|it| Some((measure(it)?, &*it.label))));
    ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
    let best = write(ranked.first()?.0);
    let (winners, rest) = ranked.split_at(ranked.iter().position(|it| write(it.0) != best)?);
    let winners = Vec::from_iter(winners.iter().map(|(_, label)| *label)).join(" and ");
    let (next, runner_up) = rest.first()?;
    Some(format!("{winners} {feat}: {best}, against {} for {runner_up}.", write(*next)))
}

fn closest(entries: &[Entry]) -> String {
    let gap = |entry: &&Entry| entry.rounds.last_gap.parse().unwrap_or(f64::INFINITY);
    let least = entries.iter().min_by(|a, b| gap(a).total_cmp(&gap(b))).map(|entry| {
        let gap = beside(&entry.rounds.last_gap, &entry.summary.tau.to_string());
        format!(" The least gap left is {gap}, in {}.", entry.label)
    });
    format!("No run converged.{}", least.unwrap_or_default())
}

//! Keeps a few rounds message by message: the slowest, and one of each length, among which the
//! typical one is chosen once the median is known.

use std::collections::{BTreeMap, BTreeSet};

use dynlb_model::partition::Slot;
use dynlb_results::record::diagram::{Cause, Diagram, Diagrams, Message, Step, Stretch, Work};
use dynlb_results::record::summary::Pace;
use serde::{Deserialize, Serialize};

use super::round::{RoundTimes, Span};

const MOST_LANES: usize = 24;
const MOST_MESSAGES: usize = 600;

/// Lengths that differ by this factor count as different.
const BUCKET_RATIO: f64 = 1.04;

/// What each piece of work follows, and then what each step of a receipt is.
const STEPS: [Step; 5] =
    [Step::Start, Step::Announcements, Step::Proposals, Step::Answers, Step::Payload];

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct DiagramStore {
    /// By the logarithm of their length: how many rounds there were, and one of them.
    buckets: BTreeMap<u32, (u64, Diagram)>,
    slowest: Option<Diagram>,
}

impl DiagramStore {
    pub fn consider(&mut self, times: &RoundTimes, path: Vec<Stretch>) {
        let duration_us = times.window.micros();
        if self.slowest.as_ref().is_none_or(|slowest| duration_us > slowest.duration_us) {
            self.slowest = Some(draw(times, path.clone()));
        }
        let bucket = (duration_us as f64).log(BUCKET_RATIO) as u32;
        self.buckets.entry(bucket).or_insert_with(|| (0, draw(times, path))).0 += 1;
    }

    pub fn choose(&self, pace: Pace) -> Option<Diagrams> {
        let (rounds, mut seen) = (self.buckets.values().map(|(count, _)| count).sum::<u64>(), 0);
        let (_, typical) = self.buckets.values().find(|(count, _)| {
            seen += count;
            2 * seen >= rounds
        })?;
        Some(Diagrams { pace, typical: typical.clone(), slowest: self.slowest.clone()? })
    }
}

fn draw(times: &RoundTimes, mut path: Vec<Stretch>) -> Diagram {
    let origin_us = times.window.from_us;
    let critical = on_path(&path);
    let lanes = lanes(times, &critical);
    let (mut work, mut messages) = (Vec::new(), Vec::new());
    let mut send = |from, to, step, Span { from_us, to_us }| {
        messages.push(Message {
            from,
            to,
            step,
            sent_us: from_us - origin_us,
            arrived_us: to_us - origin_us,
        });
    };
    for &slot in &lanes {
        let daemon = &times.daemons[slot as usize];
        work.extend(STEPS.into_iter().zip(daemon.work).map(|(step, span)| Work {
            daemon: slot,
            step,
            began_us: span.from_us - origin_us,
            ended_us: span.to_us - origin_us,
        }));
        // Ahead, a graph has usually come many rounds earlier, and a report leaves as much later.
        if times.ends_with_reports || daemon.start.span.to_us > origin_us {
            send(None, Some(slot), Step::Start, daemon.start.span);
        }
        if times.ends_with_reports {
            send(Some(slot), None, Step::Report, daemon.report.span);
        }
        for receipt in daemon.receipts.iter().filter(|receipt| lanes.contains(&receipt.peer)) {
            send(Some(receipt.peer), Some(slot), STEPS[receipt.step + 1], receipt.passage.span);
        }
    }
    let near_path = |end: Option<Slot>| end.is_none_or(|slot| critical.contains(&slot));
    messages.sort_by_key(|message| !(near_path(message.from) && near_path(message.to)));
    messages.truncate(MOST_MESSAGES);
    let between_daemons = messages.iter().filter(|message| message.from.and(message.to).is_some());
    let receipts: usize = times.daemons.iter().map(|daemon| daemon.receipts.len()).sum();
    for stretch in &mut path {
        stretch.began_us -= origin_us;
        stretch.ended_us -= origin_us;
    }
    Diagram {
        round: times.round,
        duration_us: times.window.micros(),
        daemons: lanes.into_iter().collect(),
        work,
        omitted_messages: (receipts - between_daemons.count()) as u64,
        messages,
        critical_path: path,
    }
}

fn on_path(path: &[Stretch]) -> BTreeSet<Slot> {
    let ends = path.iter().flat_map(|stretch| match stretch.cause {
        Cause::Work { daemon } | Cause::Lag { daemon } => [Some(daemon), None],
        Cause::Transit { from, to } => [from, to],
        Cause::Coordinator => [None, None],
    });
    ends.flatten().collect()
}

/// The daemons on the critical path, then their peers, then the rest.
fn lanes(times: &RoundTimes, critical: &BTreeSet<Slot>) -> BTreeSet<Slot> {
    let peers = critical.iter().flat_map(|&slot| &times.daemons[slot as usize].receipts);
    let mut lanes = critical.clone();
    for slot in peers.map(|receipt| receipt.peer).chain(0..times.daemons.len() as Slot) {
        if lanes.len() >= MOST_LANES {
            break;
        }
        lanes.insert(slot);
    }
    lanes
}

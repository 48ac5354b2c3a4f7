//! The rounds that are started and not finished: sending their edges and gathering their reports.

mod time;

use std::collections::VecDeque;
use std::sync::Arc;

use dynlb_model::block::Outcome;
use dynlb_model::partition::Slot;
use dynlb_model::round::RoundGraph;
use dynlb_net::{Presence, PressureGauge, clock};
use dynlb_proto::{Pairs, Report, Start, Starts, command, update};
use dynlb_results::record::summary::Pace;
use dynlb_scenario::Scenario;

use super::epoch::Features;
use super::failure::Failure;
use super::links::{Connects, Links};
use super::members::{Heard, Members};
use super::reports::{Control, Reports};
use crate::network::{Cost, nothing_started};
use crate::timing::{Hindrances, RoundTimes, Span};

pub(super) struct Rounds<'a> {
    scenario: &'a Scenario,
    queue: VecDeque<Round>,
    /// How many of them have been sent in this epoch.
    sent: usize,
    /// When the last finished round ended.
    ended_us: Option<u64>,
    features: Features,
    /// The graph that was sent last in this epoch.
    last_graph: Option<Arc<RoundGraph>>,
    /// What keeps this process from running, from the first round on.
    watch: Option<(Presence, PressureGauge)>,
}

pub(super) struct Round {
    pub number: u64,
    graph: Arc<RoundGraph>,
    started_us: u64,
    redone: bool,
    /// When the epoch that redoes it was ready, if it is the first round of that epoch.
    recovered_us: Option<u64>,
    pub attempt: Attempt,
}

/// What an epoch has done about a round.
pub(super) struct Attempt {
    readiness: Readiness,
    dials: u64,
    dial_us: u64,
    sent_us: u64,
    reported_us: u64,
    pub reports: Reports,
}

/// Whether a round may be sent. Links are changed, and faults injected, only while every daemon is
/// idle.
enum Readiness {
    Unknown,
    /// These links must be changed first, and its faults injected.
    Needs(Connects),
    Ready,
}

impl Attempt {
    fn new(scenario: &Scenario) -> Self {
        let reports = Reports::new(scenario.partition.daemons());
        Self {
            readiness: Readiness::Unknown,
            dials: 0,
            dial_us: 0,
            sent_us: 0,
            reported_us: 0,
            reports,
        }
    }

    /// What must be done before the round is sent. The caller does it, and then calls `ready`.
    pub fn take_connects(&mut self) -> Option<Connects> {
        let Readiness::Needs(connects) = &mut self.readiness else { return None };
        self.dials = connects.values().map(|connect| connect.dial.len() as u64).sum();
        Some(std::mem::take(connects))
    }

    pub fn ready(&mut self, dial_us: u64) {
        (self.readiness, self.dial_us) = (Readiness::Ready, dial_us);
    }
}

impl<'a> Rounds<'a> {
    pub fn new(scenario: &'a Scenario) -> Self {
        Self {
            scenario,
            queue: VecDeque::new(),
            sent: 0,
            ended_us: None,
            features: Features::default(),
            last_graph: None,
            watch: None,
        }
    }

    pub fn push(&mut self, number: u64, graph: Arc<RoundGraph>) {
        if self.features.timed && self.watch.is_none() {
            self.watch = Some((Presence::watch(false, 1), PressureGauge::start()));
        }
        let (started_us, attempt) = (clock::now_us(), Attempt::new(self.scenario));
        self.queue.push_back(Round {
            number,
            graph,
            started_us,
            redone: false,
            recovered_us: None,
            attempt,
        });
    }

    pub fn oldest(&mut self) -> Result<&mut Round, Failure> {
        Ok(self.queue.front_mut().ok_or_else(nothing_started)?)
    }

    /// Whether nothing happens until the oldest round is made ready.
    pub fn is_held_up(&self) -> bool {
        self.sent == 0
    }

    /// Forgets all that earlier epochs did.
    pub fn begin_epoch(&mut self, features: Features) {
        (self.sent, self.features, self.last_graph) = (0, features, None);
        for round in &mut self.queue {
            round.redone |= round.attempt.reports.have_begun();
            round.attempt = Attempt::new(self.scenario);
        }
        if let Some(oldest) = self.queue.front_mut() {
            (oldest.redone, oldest.recovered_us) = (true, Some(clock::now_us()));
        }
    }

    /// Sends each daemon its edges, for every round up to one that is not ready.
    pub async fn send(&mut self, members: &mut Members<'_>, links: &mut Links) {
        let (first, mut starts) = (self.sent, Vec::new());
        for Round { number, graph, attempt, .. } in self.queue.iter_mut().skip(first) {
            if matches!(attempt.readiness, Readiness::Unknown) {
                let connects = links.prepare(*number, &graph.edges);
                let harmed = self.scenario.faults.iter().any(|fault| fault.round == *number);
                attempt.readiness = if connects.is_empty() && !harmed {
                    Readiness::Ready
                } else {
                    Readiness::Needs(connects)
                };
            }
            if !matches!(attempt.readiness, Readiness::Ready) {
                break;
            }
            attempt.sent_us = clock::now_us();
            starts.resize_with(self.scenario.partition.daemons() as usize, Vec::new);
            let last = self.last_graph.replace(graph.clone()).filter(|_| self.features.packed);
            let is_new = last.is_none_or(|last| last.edges != graph.edges);
            let mut edges =
                is_new.then(|| edges_by_slot(self.scenario, graph)).into_iter().flatten();
            for starts in &mut starts {
                starts.push(Start { round: *number, edges: edges.next() });
            }
            self.sent += 1;
        }
        let network = &self.scenario.network;
        for (slot, starts) in (0..).zip(starts) {
            let mut starts = starts.into_iter().peekable();
            while let Some(start) = starts.next() {
                let kind = if network.pace == Pace::Lockstep {
                    command::Kind::Start(start)
                } else {
                    // One command meets one state of the link.
                    let [_, last] = network.links.between(None, Some(slot)).stretch(start.round);
                    let alike = std::iter::from_fn(|| starts.next_if(|next| next.round <= last));
                    command::Kind::Starts(Starts {
                        starts: [start].into_iter().chain(alike).collect(),
                    })
                };
                let bytes = members.send(slot, kind).await;
                self.queue[first].attempt.reports.count_control(slot, Control::Command, bytes);
            }
        }
    }

    pub fn hear(&mut self, heard: Heard, members: &mut Members) -> Result<(), Failure> {
        let Heard { slot, kind, bytes, trip, read_us, .. } = heard;
        let (oldest, mut bytes) = (self.oldest()?.number, Some(bytes));
        let mut add = |report: Report| {
            let index = report.round.checked_sub(oldest).filter(|&index| index < self.sent as u64);
            let attempt =
                &mut self.queue[index.ok_or("it sent a report out of turn")? as usize].attempt;
            attempt.reports.add(self.scenario, slot, report, trip)?;
            if let Some(bytes) = bytes.take() {
                attempt.reports.count_control(slot, Control::Update, bytes);
            }
            attempt.reported_us = attempt.reported_us.max(read_us).max(attempt.sent_us);
            Ok(())
        };
        let added = match kind {
            update::Kind::Packed(batch) => {
                batch.unpack().try_for_each(|report| add(report.ok_or("its report is malformed")?))
            }
            update::Kind::Report(report) => add(report),
            update::Kind::Reports(batch) => batch.reports.into_iter().try_for_each(add),
            update::Kind::Fault(fault) => return Err(Failure::Faults(vec![(slot, fault)])),
            _ => Err("it sent no report"),
        };
        added.map_err(|what| members.expel(slot, what))
    }

    /// Ends the oldest round, whose reports are complete.
    pub fn finish(&mut self, members: &mut Members) -> Result<(Outcome, Cost), Failure> {
        let round = self.queue.front().filter(|_| self.features.timed);
        let daemons = round.map(|round| round.attempt.reports.align(&members.offsets)).transpose();
        let daemons = daemons.map_err(|slot| members.expel(slot, "its timing is malformed"))?;
        let round = self.queue.pop_front().ok_or_else(nothing_started)?;
        self.sent -= 1;

        let lockstep = self.scenario.network.pace == Pace::Lockstep;
        let time = if lockstep {
            round.time_in_lockstep()
        } else {
            round.time_ahead(self.ended_us, daemons.as_deref().unwrap_or_default())
        };
        self.ended_us = Some(time.to_us);
        let (outcome, cost) = round.attempt.reports.merge(self.scenario);
        let times = daemons.filter(|_| self.scenario.network.measure).map(|daemons| RoundTimes {
            round: round.number,
            window: Span { from_us: time.from_us as i64, to_us: time.to_us as i64 },
            ends_with_reports: lockstep,
            redone: round.redone,
            coordinator: self.own_hindrances(),
            daemons,
        });
        let cost = Cost {
            dials: round.attempt.dials,
            dial_us: time.dial_us,
            recovery_us: time.recovery_us,
            network_us: Some(time.to_us - time.from_us),
            idle_us: round.attempt.sent_us.clamp(time.from_us, time.to_us) - time.from_us,
            slowest_daemon: time.last_daemon.or(cost.slowest_daemon),
            redone: round.redone,
            times,
            ..cost
        };
        Ok((outcome, cost))
    }

    fn own_hindrances(&mut self) -> Hindrances {
        let Some((presence, gauge)) = &mut self.watch else { return Hindrances::default() };
        Hindrances::new(&presence.take(), gauge.read(), |micros| micros as i64)
    }
}

fn edges_by_slot(Scenario { partition, .. }: &Scenario, graph: &RoundGraph) -> Vec<Pairs> {
    let mut views = vec![Pairs::default(); partition.daemons() as usize];
    for &(u, v) in &graph.edges {
        let [first, second]: [Slot; 2] = [u, v].map(|node| partition.slot_of(node));
        views[first as usize].push((u, v));
        if second != first {
            views[second as usize].push((u, v));
        }
    }
    views
}

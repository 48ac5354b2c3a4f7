//! The daemons, as the round loop sees them: a [`Network`] on which every round succeeds.
//!
//! A round counts only when all daemons have reported it. On any failure the attempt is dropped
//! and a new epoch begins: vacant slots are filled, every daemon is given its nodes' committed
//! state, the links are dialled afresh, and the round is played again. Since nodes are
//! deterministic, the replay gives what the first attempt would have.

mod failure;
mod links;
mod listener;
mod members;
mod recovery;
mod reports;
mod roster;

use dynlb_model::Pair;
use dynlb_model::block::{Outcome, States};
use dynlb_model::partition::Slot;
use dynlb_net::wire;
use dynlb_proto::{Assign, LinkSettings, Pairs, Start, command, update};
use dynlb_results::record::event::EventLog;
use dynlb_results::record::summary;
use tokio::sync::watch;
use tokio::time::Instant;

use self::failure::Failure;
use self::links::{Connects, Links};
pub(crate) use self::listener::{DaemonSource, Listener};
use self::members::Members;
use self::recovery::Recovery;
use self::reports::Reports;
use crate::error::{Error, Result};
use crate::network::{Cost, Network};
use crate::scenario::Scenario;

pub(crate) struct Cluster<'a> {
    scenario: &'a Scenario,
    members: Members,
    links: Links,
    events: EventLog,
}

impl<'a> Cluster<'a> {
    pub fn new(
        listener: Listener,
        scenario: &'a Scenario,
        events: EventLog,
        roster: watch::Sender<Vec<summary::SlotInfo>>,
    ) -> Result<Self> {
        let members = Members::new(listener, scenario, roster)?;
        Ok(Self { scenario, members, links: Links::new(scenario), events })
    }

    /// With `run_is_over`, daemons are told so. Otherwise those that are not ours wait for a resume.
    pub async fn dismiss(self, run_is_over: bool) {
        self.members.dismiss(run_is_over).await;
    }

    async fn begin_epoch(
        &mut self,
        states: &States,
        probe: bool,
        deadline: Instant,
    ) -> Result<(), Failure> {
        let &Scenario { ref partition, network, deadlines, algorithm, ref parameters, .. } =
            self.scenario;
        let epoch = self.members.next_epoch()?;
        let slots = 0..partition.daemons();
        for slot in slots.clone() {
            let (words, block) =
                (algorithm.memory_words, partition.block(slot).map(|id| id as usize));
            let memory = block.clone().flat_map(|node| &states.memory[node * words..][..words]);
            let assign = Assign {
                epoch,
                slot,
                daemons: partition.daemons(),
                parameters: Some(wire::encode_parameters(parameters)),
                loads: Some(block.map(|node| states.loads[node]).collect()),
                memory: Some(memory.copied().collect()),
                links: Some(LinkSettings {
                    silence_us: deadlines.silence.as_micros() as u64,
                    delay_us: network.delay().as_micros() as u64,
                    jitter_us: network.jitter().as_micros() as u64,
                    bytes_per_unit: network.bytes_per_unit,
                }),
            };
            self.members.send(slot, command::Kind::Assign(Box::new(assign)));
        }
        self.members.await_ready(slots, deadline).await?;
        let connects = self.links.reset(probe);
        self.connect(connects, deadline).await
    }

    async fn connect(&mut self, connects: Connects, deadline: Instant) -> Result<(), Failure> {
        let slots: Vec<Slot> = connects.keys().copied().collect();
        for (slot, mut connect) in connects {
            for dial in &mut connect.dial {
                dial.address = self.members.roster.address_of(dial.slot);
            }
            self.members.send(slot, command::Kind::Connect(connect));
        }
        self.members.await_ready(slots, deadline).await.map_err(|failure| match failure {
            Failure::Faults(faults) => Failure::Unreachable(faults),
            other => other,
        })
    }

    async fn attempt(&mut self, round: u64, edges: &[Pair]) -> Result<(Outcome, Cost), Failure> {
        let &Scenario { ref partition, network, deadlines, .. } = self.scenario;
        let began = Instant::now();
        let deadline = began + deadlines.round;
        let mut cost = Cost { emulated: network.emulated().is_some(), ..Cost::default() };
        let connects = self.links.prepare(round, edges);
        if !connects.is_empty() {
            cost.dials = connects.values().map(|connect| connect.dial.len() as u64).sum();
            self.connect(connects, deadline).await?;
            cost.dial_us = began.elapsed().as_micros() as u64;
        }

        let mut views = vec![Pairs::default(); partition.daemons() as usize];
        for &(u, v) in edges {
            let (first, second) = (partition.slot_of(u), partition.slot_of(v));
            views[first as usize].push((u, v));
            if second != first {
                views[second as usize].push((u, v));
            }
        }
        for (slot, edges) in (0..).zip(views) {
            cost.control_messages += 1;
            cost.control_bytes +=
                self.members.send(slot, command::Kind::Start(Start { round, edges: Some(edges) }));
        }

        let mut reports = Reports::new(self.scenario, round, cost);
        while !reports.are_complete() {
            match self.members.next_update(deadline).await? {
                Some((slot, update::Kind::Report(report), bytes)) => {
                    reports
                        .add(slot, report, bytes)
                        .map_err(|what| self.members.expel(slot, what))?;
                }
                Some((slot, update::Kind::Fault(fault), _)) => {
                    return Err(Failure::Faults(vec![(slot, fault)]));
                }
                Some((slot, ..)) => return Err(self.members.expel(slot, "it sent no report")),
                None => {
                    return Err(Failure::Fatal(Error::Runtime(format!(
                        "round {round} took over {:?} (deadlines.round_seconds); no report from {}",
                        deadlines.round,
                        self.members.roster.describe_all(reports.missing())
                    ))));
                }
            }
        }
        Ok(reports.merge())
    }
}

impl Network for Cluster<'_> {
    /// Waits for the daemons and links them, ready for `round`.
    async fn prepare(&mut self, round: u64, states: &States) -> Result<()> {
        let patience = self.scenario.deadlines.join;
        let left = |_, why| {
            tracing::info!("{why}");
            Ok(())
        };
        if let Err(missing) = self.members.fill(Instant::now() + patience, left).await? {
            return Err(Error::Runtime(format!(
                "gave up after {patience:?} (deadlines.join_seconds): {missing}"
            )));
        }
        let mut recovery = Recovery::new(round, self.scenario, self.events.clone());
        while let Err(failure) = self.begin_epoch(states, true, recovery.deadline()).await {
            recovery.recover(failure, &mut self.members).await?;
        }
        self.members.assembled();
        Ok(())
    }

    async fn play(
        &mut self,
        round: u64,
        edges: &[Pair],
        states: &States,
    ) -> Result<(Outcome, Cost)> {
        let began = Instant::now();
        let mut failure = match self.attempt(round, edges).await {
            Ok(played) => return Ok(played),
            Err(failure) => failure,
        };
        let mut recovery = Recovery::new(round, self.scenario, self.events.clone());
        loop {
            recovery.recover(failure, &mut self.members).await?;
            if let Err(again) = self.begin_epoch(states, false, recovery.deadline()).await {
                failure = again;
                continue;
            }
            let lost = began.elapsed();
            let recovery_us = lost.as_micros() as u64;
            match self.attempt(round, edges).await {
                Ok((outcome, cost)) => {
                    tracing::info!("round {round} was replayed; the run goes on");
                    return Ok((outcome, Cost { recovery_us, replayed: true, ..cost }));
                }
                Err(again) => {
                    // A replay is no time spent waiting, but replays that keep failing must end.
                    if began.elapsed() < self.scenario.deadlines.round {
                        recovery.extend(began.elapsed() - lost);
                    }
                    failure = again;
                }
            }
        }
    }
}

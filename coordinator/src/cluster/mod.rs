//! The daemons, as the round loop sees them: a [`Network`] on which every round succeeds.
//!
//! A round counts only when all daemons have reported it. On any setback the attempt is dropped
//! and a new epoch begins: vacant slots are filled, every daemon is given its nodes' committed
//! state, the links are dialled afresh, and the round is played again. Since nodes are
//! deterministic, the replay gives what the first attempt would have.

mod crowding;
mod hosts;
pub(crate) mod launch;
mod links;
mod lobby;
mod members;
mod output;
mod recovery;
mod reports;
mod roster;
pub(crate) mod ssh;

use dynlb_model::Pair;
use dynlb_model::block::{Outcome, States};
use dynlb_model::partition::Slot;
use dynlb_net::wire;
use dynlb_proto::command::Kind as Order;
use dynlb_proto::update::Kind as News;
use dynlb_proto::{Assign, LinkSettings, Pairs, Start};
use dynlb_results::record::event::EventLog;
use dynlb_results::record::summary;
use tokio::sync::watch;
use tokio::time::Instant;

use self::links::{Links, Orders};
pub(crate) use self::lobby::{Lobby, Venue};
use self::members::Members;
use self::recovery::{Recovery, Setback};
use self::reports::Reports;
use crate::error::{Error, Result};
use crate::run::network::{Cost, Network};
use crate::scenario::Scenario;

pub(crate) struct Cluster<'a> {
    scenario: &'a Scenario,
    members: Members,
    links: Links,
    events: EventLog,
}

impl<'a> Cluster<'a> {
    pub fn new(
        lobby: Lobby,
        scenario: &'a Scenario,
        events: EventLog,
        roster: watch::Sender<Vec<summary::SlotInfo>>,
    ) -> Result<Self> {
        let members = Members::new(lobby, scenario, roster)?;
        Ok(Self { scenario, members, links: Links::new(scenario), events })
    }

    /// Waits for the daemons and links them, ready for `round`.
    pub async fn assemble(&mut self, round: u64, states: &States) -> Result<()> {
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
        while let Err(setback) = self.begin_epoch(states, true, recovery.deadline()).await {
            recovery.mend(setback, &mut self.members).await?;
        }
        self.members.assembled();
        Ok(())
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
    ) -> Result<(), Setback> {
        let &Scenario { partition, network, deadlines, algorithm, ref parameters, .. } =
            self.scenario;
        let epoch = self.members.next_epoch()?;
        let slots = 0..partition.daemons();
        for slot in slots.clone() {
            let block = partition.block(slot);
            let (first, end) = (block.start as usize, block.end as usize);
            let memory =
                &states.memory[first * algorithm.memory_words..end * algorithm.memory_words];
            let assign = Assign {
                epoch,
                slot,
                daemons: partition.daemons(),
                parameters: Some(wire::encode_parameters(parameters)),
                loads: Some(states.loads[first..end].iter().copied().collect()),
                memory: Some(memory.iter().copied().collect()),
                links: Some(LinkSettings {
                    silence_us: deadlines.silence.as_micros() as u64,
                    delay_us: network.delay().as_micros() as u64,
                    jitter_us: network.jitter().as_micros() as u64,
                    bytes_per_unit: network.bytes_per_unit,
                }),
            };
            self.members.send(slot, Order::Assign(Box::new(assign)));
        }
        self.members.await_ready(slots, deadline).await?;
        let orders = self.links.reset(probe);
        self.connect(orders, deadline).await
    }

    async fn connect(&mut self, orders: Orders, deadline: Instant) -> Result<(), Setback> {
        let slots: Vec<Slot> = orders.keys().copied().collect();
        for (slot, mut connect) in orders {
            for dial in &mut connect.dial {
                dial.address = self.members.roster.address_of(dial.slot);
            }
            self.members.send(slot, Order::Connect(connect));
        }
        self.members.await_ready(slots, deadline).await
    }

    async fn attempt(&mut self, round: u64, edges: &[Pair]) -> Result<(Outcome, Cost), Setback> {
        let &Scenario { partition, network, deadlines, .. } = self.scenario;
        let began = Instant::now();
        let deadline = began + deadlines.round;
        let mut cost = Cost { emulated: network.emulated().is_some(), ..Cost::default() };
        let orders = self.links.prepare(round, edges);
        if !orders.is_empty() {
            cost.dials = orders.values().map(|connect| connect.dial.len() as u64).sum();
            self.connect(orders, deadline).await?;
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
                self.members.send(slot, Order::Start(Start { round, edges: Some(edges) }));
        }

        let mut reports = Reports::new(self.scenario, round, cost);
        while !reports.are_complete() {
            match self.members.next_news(deadline).await? {
                Some((slot, News::Report(report), bytes)) => {
                    reports
                        .add(slot, report, bytes)
                        .map_err(|what| self.members.expel(slot, what))?;
                }
                Some((slot, News::Fault(fault), _)) => {
                    return Err(Setback::Faults(vec![(slot, fault)]));
                }
                Some((slot, ..)) => return Err(self.members.expel(slot, "it sent no report")),
                None => {
                    return Err(Setback::Fatal(Error::Runtime(format!(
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
    async fn play(
        &mut self,
        round: u64,
        edges: &[Pair],
        states: &States,
    ) -> Result<(Outcome, Cost)> {
        let began = Instant::now();
        let mut setback = match self.attempt(round, edges).await {
            Ok(played) => return Ok(played),
            Err(setback) => setback,
        };
        let mut recovery = Recovery::new(round, self.scenario, self.events.clone());
        loop {
            recovery.mend(setback, &mut self.members).await?;
            if let Err(again) = self.begin_epoch(states, false, recovery.deadline()).await {
                setback = again;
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
                    setback = again;
                }
            }
        }
    }
}

#[cfg(test)]
mod tests;

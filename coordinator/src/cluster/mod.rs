//! The daemons, as the round loop sees them: a [`Network`] on which every round succeeds.
//!
//! A round counts only when all daemons have reported it. A failure drops the rounds under way, and
//! [`recovery`] redoes them. Since nodes are deterministic, that gives what the first attempt would
//! have.

mod admission;
mod awake;
mod epoch;
mod failure;
mod injected;
mod links;
mod listener;
mod members;
mod recovery;
mod reports;
mod roster;
mod rounds;
mod slots;

use std::sync::Arc;
use std::time::Duration;

use dynlb_model::block::Outcome;
use dynlb_model::round::RoundGraph;
use dynlb_model::snapshot::Snapshot;
use dynlb_net::clock;
use dynlb_proto::{Inject, command};
use dynlb_results::record::event::{Event, EventKind, EventLog};
use dynlb_scenario::{Error, Result, Scenario};
use tokio::sync::watch;

use self::failure::Failure;
use self::injected::Injected;
use self::links::Links;
pub(crate) use self::listener::{DaemonSource, Listener};
use self::members::Members;
use self::recovery::Recovery;
use self::rounds::Rounds;
use crate::network::{Cost, Network, SlotDaemons};
use crate::timing::Pinged;

/// Longer than a waiting daemon pauses between its dials.
const REJOIN_WAIT: Duration = Duration::from_millis(1_500);

pub(crate) struct Cluster<'a> {
    scenario: &'a Scenario,
    members: Members<'a>,
    links: Links,
    rounds: Rounds<'a>,
    /// It is dealt with once the rounds that were reported before it are finished.
    failure: Option<Failure>,
    events: EventLog,
    injected: Injected,
}

/// Tells the daemons that still wait for a finished run that it is over.
pub(crate) async fn send_home(listener: Listener, scenario: &Scenario) {
    let mut members = Members::new(listener, scenario, watch::Sender::default());
    members.send_finish(REJOIN_WAIT).await;
}

impl<'a> Cluster<'a> {
    pub fn new(
        listener: Listener,
        scenario: &'a Scenario,
        events: EventLog,
        slot_daemons: watch::Sender<SlotDaemons>,
    ) -> Self {
        if !listener.launches() {
            let daemons = scenario.partition.daemons();
            tracing::info!("listening on {}; waiting for {daemons} daemons", listener.address);
        }
        let members = Members::new(listener, scenario, slot_daemons);
        let (links, rounds) = (Links::new(scenario), Rounds::new(scenario));
        Self {
            scenario,
            members,
            links,
            rounds,
            failure: None,
            events,
            injected: Injected::default(),
        }
    }

    /// With `run_is_over`, daemons are told so. Otherwise those that are not ours wait for a resume.
    pub async fn dismiss(self, run_is_over: bool) {
        self.members.dismiss(run_is_over).await;
    }

    fn recovery(&mut self, round: u64) -> Recovery {
        let (events, injected) = (self.events.clone(), self.injected.in_round(round));
        Recovery::new(round, self.scenario, &mut self.members, events, injected)
    }

    /// The `first` of a run also proves every address, and measures the links.
    async fn begin_epoch(
        &mut self,
        states: &Snapshot,
        first: bool,
        deadline: Duration,
    ) -> Result<Vec<Pinged>, Failure> {
        let features = epoch::assign(&mut self.members, self.scenario, states, deadline).await?;
        epoch::connect(&mut self.members, self.links.reset(first), deadline).await?;
        self.rounds.begin_epoch(features);
        match first && features.timed && self.scenario.network.measure {
            true => epoch::measure(&mut self.members, self.scenario).await,
            false => Ok(Vec::new()),
        }
    }

    /// Plays the oldest round in this epoch.
    async fn attempt(&mut self) -> Result<(Outcome, Cost), Failure> {
        let patience = self.scenario.deadlines.round;
        let deadline = self.members.clock.now() + patience;
        if self.failure.is_none() {
            self.rounds.send(&mut self.members, &mut self.links).await;
            self.send_held_up(deadline).await?;
        }
        while !self.rounds.oldest()?.attempt.reports.are_complete() {
            if let Some(failure) = self.failure.take() {
                return Err(failure);
            }
            let Some(heard) = self.members.next_update(deadline).await? else {
                let round = self.rounds.oldest()?;
                return Err(Failure::Fatal(Error::Runtime(format!(
                    "round {} took over {patience:?} (deadlines.round_seconds); no report from {}{}",
                    round.number,
                    self.members.roster.describe_all(round.attempt.reports.missing()),
                    self.injected.in_round(round.number).on_a_deadline()
                ))));
            };
            self.failure = self.rounds.hear(heard, &mut self.members).err();
        }
        self.rounds.finish(&mut self.members)
    }

    /// Opens the links that the oldest round lacks, injects its faults, and sends it.
    async fn send_held_up(&mut self, deadline: Duration) -> Result<(), Failure> {
        let round = self.rounds.oldest()?;
        let Some(connects) = round.attempt.take_connects() else { return Ok(()) };
        let (began_us, dialling) = (clock::now_us(), !connects.is_empty());
        epoch::connect(&mut self.members, connects, deadline).await?;
        round.attempt.ready(if dialling { clock::now_us() - began_us } else { 0 });
        for fault in self.scenario.faults.iter().filter(|fault| fault.round == round.number) {
            let (daemon, detail) = (Some(fault.daemon), fault.to_string());
            let event = Event { round: fault.round, kind: EventKind::Injected, daemon, detail };
            if !self.events.has(&event) {
                tracing::info!("round {}: {fault}, as the scenario asks", fault.round);
                self.events.record(&event).map_err(Error::from)?;
                self.injected.add(*fault);
                let inject = Inject {
                    kind: fault.kind.into(),
                    duration_us: fault.duration.as_micros() as u64,
                };
                self.members.send(fault.daemon, command::Kind::Inject(inject)).await;
            }
        }
        self.rounds.send(&mut self.members, &mut self.links).await;
        Ok(())
    }

    fn take_updates(&mut self) -> Result<bool, Failure> {
        while let Some(heard) = self.members.try_update()? {
            self.rounds.hear(heard, &mut self.members)?;
        }
        Ok(self.rounds.oldest()?.attempt.reports.are_complete())
    }
}

impl Network for Cluster<'_> {
    /// Waits for the daemons and links them.
    async fn prepare(&mut self, round: u64, states: &Snapshot) -> Result<Vec<Pinged>> {
        let patience = self.scenario.deadlines.join;
        let left = |_, why| {
            tracing::info!("{why}");
            Ok(())
        };
        let deadline = self.members.clock.now() + patience;
        if let Err(missing) = self.members.fill(deadline, left).await? {
            return Err(Error::Runtime(format!(
                "gave up after {patience:?} (deadlines.join_seconds): {missing}"
            )));
        }
        let mut recovery = self.recovery(round);
        loop {
            match self.begin_epoch(states, true, recovery.deadline()).await {
                Ok(pinged) => {
                    self.members.assembled();
                    return Ok(pinged);
                }
                Err(failure) => recovery.recover(failure, &mut self.members).await?,
            }
        }
    }

    fn start(&mut self, round: u64, graph: Arc<RoundGraph>) {
        self.rounds.push(round, graph);
    }

    async fn poll(&mut self) -> bool {
        if self.failure.is_some() {
            return true;
        }
        self.rounds.send(&mut self.members, &mut self.links).await;
        // The tasks that write to the sockets share this thread.
        tokio::task::yield_now().await;
        match self.take_updates() {
            Ok(reported) => reported || self.rounds.is_held_up(),
            Err(failure) => {
                self.failure = Some(failure);
                true
            }
        }
    }

    async fn finish(&mut self, states: &Snapshot) -> Result<(Outcome, Cost)> {
        let mut failure = match self.attempt().await {
            Ok(played) => return Ok(played),
            Err(failure) => failure,
        };
        let round = self.rounds.oldest().map_or(0, |round| round.number);
        let mut recovery = self.recovery(round);
        loop {
            self.failure = None;
            recovery.recover(failure, &mut self.members).await?;
            if let Err(again) = self.begin_epoch(states, false, recovery.deadline()).await {
                failure = again;
                continue;
            }
            let began = self.members.clock.now();
            failure = match self.attempt().await {
                Ok(played) => {
                    tracing::info!("round {round} was redone; the run goes on");
                    return Ok(played);
                }
                Err(again) => again,
            };
            recovery.note_failed_retry(&failure, self.members.clock.now() - began);
        }
    }
}

//! From a failure to a full set of daemons again, or to giving up.
//!
//! Every report carries the new state of its nodes, so the coordinator always holds the last
//! committed round, and no daemon holds anything that could be lost. Every fault therefore has the
//! same cure: fill the slots, begin a new epoch from that state, and redo the rounds that were
//! under way. What is left to decide is who fills the slots, and how long to try.
//!
//! - A daemon whose stream broke leaves its slot vacant. A spare takes it, or a process that we
//!   start, or the same daemon when it joins again.
//! - A broken link has two ends, and either may be the cause. Both get some blame, and we try again
//!   after a pause that grows. After a few such failures the most blamed gives way to a spare.
//! - A fatal fault, such as an error in the algorithm, would only happen again. It ends the run.
//!
//! All attempts at one round share `deadlines.recovery_seconds`. When that is spent, the run stops
//! at its last committed round, and can be resumed from there.

use std::collections::BTreeMap;
use std::time::Duration;

use dynlb_model::partition::Slot;
use dynlb_model::plural::counted;
use dynlb_net::printable;
use dynlb_proto::Fault;
use dynlb_results::record::event::{Event, EventKind, EventLog};
use dynlb_results::report::number::rounded;
use dynlb_scenario::{Error, Result, Scenario};
use tokio::time::{Instant, sleep};

use super::awake::GLANCE;
use super::failure::Failure;
use super::injected::Injected;
use super::members::Members;
use super::roster::{Roster, list_some};

const PAUSE_STEP: Duration = Duration::from_millis(50);
const LONGEST_PAUSE: Duration = Duration::from_secs(1);

/// A daemon whose links fail this often in one round gives way to a spare.
const FAILURES_TO_DEMOTE: u32 = 3;

/// So many retries may end in a daemon's loss without using up the time for recovery, so that a
/// long round survives a second fault.
const FREE_RETRIES: u32 = 2;

/// How often a round that keeps failing in the same way says so.
const REMINDER: Duration = Duration::from_secs(5);

/// The effort to get one round played.
pub(super) struct Recovery {
    round: u64,
    patience: Duration,
    began: Instant,
    /// On the members' clock.
    deadline: Duration,
    events: EventLog,
    injected: Injected,
    /// The last fault, so that retrying does not repeat it, and when we last spoke of it.
    last_detail: String,
    last_said: Instant,
    failures: u32,
    failed_retries: u32,
    link_failures: u32,
    /// How often each slot was an end of a failed link.
    blame: BTreeMap<Slot, u32>,
}

impl Recovery {
    pub fn new(
        round: u64,
        scenario: &Scenario,
        members: &mut Members,
        events: EventLog,
        injected: Injected,
    ) -> Self {
        let patience = scenario.deadlines.recovery;
        Self {
            round,
            patience,
            began: Instant::now(),
            deadline: members.clock.now() + patience,
            events,
            injected,
            last_detail: String::new(),
            last_said: Instant::now(),
            failures: 0,
            failed_retries: 0,
            link_failures: 0,
            blame: BTreeMap::new(),
        }
    }

    pub fn deadline(&self) -> Duration {
        self.deadline
    }

    pub fn note_failed_retry(&mut self, failure: &Failure, lasted: Duration) {
        self.failed_retries += 1;
        if matches!(failure, Failure::Lost { .. }) && self.failed_retries <= FREE_RETRIES {
            self.deadline += lasted;
        }
    }

    /// Records `failure`, and returns when it is worth starting a new epoch.
    pub async fn recover(&mut self, failure: Failure, members: &mut Members<'_>) -> Result<()> {
        match failure {
            Failure::Fatal(error) => return Err(error),
            Failure::Unanswered(slots) => {
                let silent = format!("no answer from {}", members.roster.describe_all(slots));
                return Err(self.give_up(&silent));
            }
            Failure::Lost { slot, why } => {
                self.record_fault(slot, why)?;
            }
            Failure::Unreachable(faults) if !self.injected.explains(&faults) => {
                let advice = format!("; {}", members.link_advice());
                self.recover_links(&faults, &advice, members).await?;
            }
            Failure::Unreachable(faults) | Failure::Faults(faults) => {
                self.recover_links(&faults, "", members).await?
            }
        }
        let filled = members.fill(self.deadline, |slot, why| self.record_fault(slot, why)).await?;
        let filled = filled.map_err(|missing| self.give_up(&missing))?;
        if members.clock.now() >= self.deadline {
            return Err(self.give_up(""));
        }
        for slot in filled {
            let detail = format!("{} takes over", members.roster.describe(slot));
            tracing::info!("{detail}");
            self.events.record(&self.event(EventKind::Takeover, slot, detail))?;
        }
        Ok(())
    }

    async fn recover_links(
        &mut self,
        faults: &[(Slot, Fault)],
        advice: &str,
        members: &mut Members<'_>,
    ) -> Result<()> {
        for (reporter, fault) in faults {
            for &peer in fault.peers.iter().filter(|&&peer| members.roster.has(peer)) {
                // Each end is as likely the cause. The one that was not reached gets the tie.
                *self.blame.entry(*reporter).or_default() += 2;
                *self.blame.entry(peer).or_default() += 3;
            }
        }
        let suspect = self.blame.iter().max_by_key(|(_, blame)| **blame).map(|(&slot, _)| slot);
        let suspect = suspect.or(faults.first().map(|(reporter, _)| *reporter)).unwrap_or(0);
        self.record_fault(suspect, describe(faults, &members.roster) + advice)?;
        self.link_failures += 1;
        if self.link_failures.is_multiple_of(FAILURES_TO_DEMOTE) {
            members.demote(suspect);
            self.blame.clear();
        }
        let until = members.clock.now() + LONGEST_PAUSE.min(PAUSE_STEP * (self.link_failures - 1));
        while members.clock.now() < until {
            sleep(GLANCE).await;
        }
        Ok(())
    }

    fn record_fault(&mut self, slot: Slot, detail: String) -> Result<()> {
        self.failures += 1;
        if detail != self.last_detail {
            tracing::warn!("round {} waits: {detail}", self.round);
            self.events.record(&self.event(EventKind::Fault, slot, detail.clone()))?;
            (self.last_detail, self.last_said) = (detail, Instant::now());
        } else if self.last_said.elapsed() >= REMINDER {
            tracing::warn!("round {} keeps failing, {}: {detail}", self.round, self.effort());
            self.last_said = Instant::now();
        }
        Ok(())
    }

    fn effort(&self) -> String {
        format!(
            "{} in {} s",
            counted(self.failures, "failure"),
            rounded(self.began.elapsed().as_secs_f64())
        )
    }

    fn event(&self, kind: EventKind, slot: Slot, detail: String) -> Event {
        Event { round: self.round, kind, daemon: Some(slot), detail }
    }

    /// `state` is what we were waiting for, if anything.
    fn give_up(&self, state: &str) -> Error {
        let causes =
            [self.last_detail.as_str(), state].into_iter().filter(|cause| !cause.is_empty());
        Error::Runtime(format!(
            "gave up on round {} after {} (deadlines.recovery_seconds is {}): {}{}",
            self.round,
            self.effort(),
            self.patience.as_secs_f64(),
            Vec::from_iter(causes).join("; "),
            self.injected.on_a_deadline()
        ))
    }
}

fn describe(faults: &[(Slot, Fault)], roster: &Roster) -> String {
    let told = |(reporter, fault): &(Slot, Fault)| {
        format!("{} says: {}", roster.describe(*reporter), printable(&fault.detail))
    };
    list_some(faults.iter().map(told), "; ")
}

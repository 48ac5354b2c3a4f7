//! From a failure to a full set of daemons again, or to giving up.

use std::collections::BTreeMap;
use std::time::Duration;

use dynlb_model::partition::Slot;
use dynlb_net::printable;
use dynlb_proto::Fault;
use dynlb_results::record::event::{Event, EventKind, EventLog};
use tokio::time::{Instant, sleep};

use super::failure::Failure;
use super::members::Members;
use super::roster::{Roster, list_some};
use crate::error::{Error, Result};
use crate::scenario::Scenario;

const PAUSE_STEP: Duration = Duration::from_millis(50);
const LONGEST_PAUSE: Duration = Duration::from_secs(1);

/// A daemon whose links fail this often in one round gives way to a spare.
const FAILURES_TO_DEMOTE: u32 = 3;

/// The effort to get one round played.
pub(super) struct Recovery {
    round: u64,
    patience: Duration,
    deadline: Instant,
    events: EventLog,
    /// The last fault, so that retrying does not repeat it.
    last_detail: String,
    link_failures: u32,
    /// How often each slot was an end of a failed link.
    blame: BTreeMap<Slot, u32>,
}

impl Recovery {
    pub fn new(round: u64, scenario: &Scenario, events: EventLog) -> Self {
        let patience = scenario.deadlines.recovery;
        Self {
            round,
            patience,
            deadline: Instant::now() + patience,
            events,
            last_detail: String::new(),
            link_failures: 0,
            blame: BTreeMap::new(),
        }
    }

    pub fn deadline(&self) -> Instant {
        self.deadline
    }

    pub fn extend(&mut self, by: Duration) {
        self.deadline += by;
    }

    /// Records `failure`, and returns when it is worth starting a new epoch.
    pub async fn recover(&mut self, failure: Failure, members: &mut Members) -> Result<()> {
        match failure {
            Failure::Fatal(error) => return Err(error),
            Failure::Unanswered(slots) => {
                let silent = format!("no answer from {}", members.roster.describe_all(slots));
                let causes = [self.last_detail.as_str(), &silent];
                return Err(self.give_up(causes.join("; ").trim_start_matches("; ")));
            }
            Failure::Lost { slot, why } => {
                self.record_fault(slot, why)?;
            }
            Failure::Unreachable(faults) => {
                let advice = "; check firewalls, and those daemons' --listen and --advertise";
                self.recover_links(&faults, advice, members).await?;
            }
            Failure::Faults(faults) => self.recover_links(&faults, "", members).await?,
        }
        let filled = members.fill(self.deadline, |slot, why| self.record_fault(slot, why)).await?;
        let filled = filled.map_err(|missing| self.give_up(&missing))?;
        if Instant::now() >= self.deadline {
            return Err(self.give_up(&self.last_detail));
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
        members: &mut Members,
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
        sleep(LONGEST_PAUSE.min(PAUSE_STEP * (self.link_failures - 1))).await;
        Ok(())
    }

    fn record_fault(&mut self, slot: Slot, detail: String) -> Result<()> {
        if detail != self.last_detail {
            tracing::warn!("round {} waits: {detail}", self.round);
            self.events.record(&self.event(EventKind::Fault, slot, detail.clone()))?;
            self.last_detail = detail;
        }
        Ok(())
    }

    fn event(&self, kind: EventKind, slot: Slot, detail: String) -> Event {
        Event { round: self.round, kind, daemon: Some(slot), detail }
    }

    fn give_up(&self, cause: &str) -> Error {
        let Self { round, patience, .. } = self;
        Error::Runtime(format!(
            "gave up on round {round} after {patience:?} (deadlines.recovery_seconds): {cause}"
        ))
    }
}

fn describe(faults: &[(Slot, Fault)], roster: &Roster) -> String {
    let told = |(reporter, fault): &(Slot, Fault)| {
        format!("{} says: {}", roster.describe(*reporter), printable(&fault.detail))
    };
    list_some(faults.iter().map(told), "; ")
}

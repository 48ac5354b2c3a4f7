//! Waits for all of the daemons: to join, or to reply.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use dynlb_model::partition::Slot;
use dynlb_proto::update;
use dynlb_scenario::Result;
use tracing::info;

use super::{Heard, Members};
use crate::cluster::failure::Failure;
use crate::cluster::roster::list_some;

/// How often a wait for daemons says who is there.
const REMINDER: Duration = Duration::from_secs(10);

impl Members<'_> {
    /// Waits for a reply from each of `slots`, and gives those that `is_reply`. It hears every one
    /// out, so that all who cannot reach each other are named at once.
    pub async fn await_replies(
        &mut self,
        slots: impl IntoIterator<Item = Slot>,
        deadline: Duration,
        is_reply: fn(&update::Kind) -> bool,
    ) -> Result<Vec<Heard>, Failure> {
        let (mut waiting, mut faults) = (BTreeSet::from_iter(slots), BTreeMap::new());
        let mut replies = Vec::new();
        while !waiting.is_empty() {
            let Some(heard) = self.next_update(deadline).await? else {
                return Err(Failure::Unanswered(waiting.into_iter().collect()));
            };
            match (waiting.remove(&heard.slot), heard) {
                (_, Heard { slot, kind: update::Kind::Fault(fault), .. }) => {
                    drop(faults.insert(slot, fault))
                }
                (true, heard) if is_reply(&heard.kind) => replies.push(heard),
                (_, heard) => return Err(self.expel(heard.slot, "it spoke out of turn")),
            }
        }
        if faults.is_empty() {
            Ok(replies)
        } else {
            Err(Failure::Faults(faults.into_iter().collect()))
        }
    }

    /// Waits until every slot has a daemon. Gives the slots that it filled or, at the deadline,
    /// who is missing.
    pub async fn fill(
        &mut self,
        deadline: Duration,
        mut on_loss: impl FnMut(Slot, String) -> Result<()>,
    ) -> Result<Result<BTreeSet<Slot>, String>> {
        let (mut filled, mut reminder) = (BTreeSet::new(), self.clock.now() + REMINDER);
        let mut short_sites = String::new();
        loop {
            for (slot, id) in self.slots.fill() {
                self.assign(slot, id);
                filled.insert(slot);
            }
            if self.slots.are_full() {
                return Ok(Ok(filled));
            }
            if self.supervisor.is_none() && self.roster.short_sites() != short_sites {
                short_sites = self.roster.short_sites();
                info!("sites that still need a daemon (--site NAME): {short_sites}");
            }
            match self.next_event(deadline.min(reminder)).await {
                Some(event) => match self.handle(event) {
                    Err(Failure::Fatal(error)) => return Err(error),
                    Err(Failure::Lost { slot, why }) => on_loss(slot, why)?,
                    _ => {}
                },
                None if reminder >= deadline => return Ok(Err(self.absences())),
                None => {
                    info!("waiting: {}", self.absences());
                    reminder += REMINDER;
                }
            }
        }
    }

    fn absences(&self) -> String {
        let joined = self.members.values().filter_map(|member| member.hello.launch);
        let launched = self.supervisor.as_ref().map(|supervisor| supervisor.absences(joined));
        list_some([self.roster.absences()].into_iter().chain(launched.unwrap_or_default()), "; ")
    }
}

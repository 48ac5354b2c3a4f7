//! The faults that the scenario has caused, for which advice on real ones would mislead.

use dynlb_model::partition::Slot;
use dynlb_proto::Fault;
use dynlb_proto::inject::Kind;
use dynlb_scenario::PlannedFault;

#[derive(Default)]
pub(super) struct Injected(Vec<PlannedFault>);

impl Injected {
    pub fn add(&mut self, fault: PlannedFault) {
        self.0.push(fault);
    }

    /// No later round is played until these are over.
    pub fn in_round(&self, round: u64) -> Self {
        Self(self.0.iter().filter(|fault| fault.round == round).copied().collect())
    }

    /// Whether each link that failed has an end that was cut off.
    pub fn explains(&self, faults: &[(Slot, Fault)]) -> bool {
        let is_cut =
            |&slot: &Slot| self.0.iter().any(|it| (it.kind, it.daemon) == (Kind::Cut, slot));
        faults.iter().all(|(reporter, Fault { peers, .. })| {
            is_cut(reporter) || !peers.is_empty() && peers.iter().all(is_cut)
        })
    }

    /// What to add to the error of a deadline that has passed.
    pub fn on_a_deadline(&self) -> String {
        match self.0.iter().max_by_key(|fault| fault.duration) {
            None => String::new(),
            Some(kill) if kill.kind == Kind::Kill => {
                format!("; the scenario is {kill}, so raise this deadline")
            }
            Some(fault) => {
                format!("; the scenario is {fault}, so shorten that fault or raise this deadline")
            }
        }
    }
}

//! Why an epoch ended.

use dynlb_model::partition::Slot;
use dynlb_proto::Fault;
use dynlb_scenario::Error;

pub(super) enum Failure {
    /// A daemon's stream broke, and its slot is vacant.
    Lost {
        slot: Slot,
        why: String,
    },
    /// Daemons that are with us could not open links to their peers.
    Unreachable(Vec<(Slot, Fault)>),
    /// Daemons that are with us cannot work with their peers.
    Faults(Vec<(Slot, Fault)>),
    /// These had not answered by a deadline.
    Unanswered(Vec<Slot>),
    Fatal(Error),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Fatal(error)
    }
}

//! Why a daemon cannot go on, as it tells the coordinator.

use dynlb_model::block::{Error, ProtocolError};
use dynlb_model::partition::Slot;
use dynlb_proto::Fault;

/// One that a new epoch may mend.
pub(super) fn blame(peers: impl IntoIterator<Item = Slot>, detail: String) -> Fault {
    Fault { peers: Vec::from_iter(peers), detail, fatal: false }
}

pub(super) fn broken(ProtocolError { peer, what }: ProtocolError) -> Fault {
    let culprit = peer.map_or("the coordinator".into(), |slot| format!("daemon {slot}"));
    blame(peer, format!("{culprit} broke the protocol: {what}"))
}

pub(super) fn failed(error: Error) -> Fault {
    match error {
        Error::Protocol(error) => broken(error),
        Error::Algorithm { .. } => Fault { fatal: true, ..blame([], error.to_string()) },
    }
}

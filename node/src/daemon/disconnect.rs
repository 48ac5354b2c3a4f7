//! Why a daemon is not with its coordinator.

use dynlb_net::NetError;

pub(super) enum Disconnect {
    /// Trying again may help.
    Lost(String),
    Fatal(NetError),
}

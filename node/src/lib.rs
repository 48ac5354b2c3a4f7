//! The node daemon of dynlb.
//!
//! This crate is internal to the dynlb binaries. Only [`daemon::main`] is stable.

#![doc(hidden)]

pub mod daemon;
pub mod features;
pub mod logging;
pub mod signals;

// The paths that these had in the first release.
pub use dynlb_model::{
    MAX_DAEMONS, MAX_EDGES, MAX_NODES, NodeId, Pair, algorithm, block, load, partition, random,
};
pub use dynlb_net as net;

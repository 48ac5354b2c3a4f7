//! The nodes of dynlb: the algorithms as pure state machines, and the daemon that runs them.
//!
//! This crate is internal to the dynlb binaries and has no stable API.

#![doc(hidden)]

pub mod algorithm;
pub mod block;
pub mod daemon;
pub mod load;
pub mod logging;
pub mod net;
pub mod partition;
pub mod random;

/// Nodes are `0..n`.
pub type NodeId = u32;

/// An edge (the smaller id first) or an exchange (the proposer first).
pub type Pair = (NodeId, NodeId);

pub const MAX_NODES: u32 = 2_000_000;
pub const MAX_DAEMONS: u32 = 4_096;
/// In an adversary's graph. Noise and repairs may add to it.
pub const MAX_EDGES: usize = 10_000_000;

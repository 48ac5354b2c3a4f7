//! The model and the algorithms of *On the Complexity of Load Balancing in Dynamic Networks*
//! (Gilbert, Meir, Paz, Schwartzman), with no network, file or clock.
//!
//! ```
//! use dynlb_model::Simulation;
//! use dynlb_model::adversary::Kind;
//! use dynlb_model::algorithm::Parameters;
//! use dynlb_model::load::{PICOS, Unit};
//!
//! let mut loads = vec![0; 16];
//! loads[0] = 16_000 * PICOS;
//! let parameters = Parameters::new("deterministic", Unit::Continuous, &loads);
//! let mut run = Simulation::new(&parameters, loads, &Kind::SortedLine)?;
//! while !run.is_balanced() {
//!     run.step()?;
//! }
//! assert_eq!(run.round(), 427);
//! # Ok::<(), dynlb_model::simulation::Error>(())
//! ```
//!
//! In each round an [`adversary`] picks a graph, the [`world`] repairs it and adds [`noise`], each
//! [`node`] follows an [`algorithm`], a [`workload`] may bring and serve load, and the result must
//! pass the [`check`]s. A [`Simulation`] does all of that in one place. To spread the nodes out,
//! give each [`block`] its share of a [`partition`] and carry its messages.

#![warn(missing_docs)]

pub mod adversary;
pub mod algorithm;
pub mod block;
pub mod check;
pub mod graph;
pub mod initial;
pub mod load;
pub mod node;
pub mod noise;
pub mod partition;
#[doc(hidden)]
pub mod plural;
pub mod random;
pub mod ranking;
pub mod round;
pub mod simulation;
pub mod statistics;
pub mod variance;
pub mod workload;
pub mod world;

pub use simulation::Simulation;

/// Nodes are `0..n`.
pub type NodeId = u32;

/// An edge (the smaller id first) or an exchange (the proposer first).
pub type Pair = (NodeId, NodeId);

/// The most nodes in a run.
pub const MAX_NODES: u32 = 2_000_000;
/// The most blocks that a run's nodes are split into.
pub const MAX_DAEMONS: u32 = 4_096;
/// The most edges in an adversary's graph. Noise and repairs may add to it.
pub const MAX_EDGES: usize = 10_000_000;

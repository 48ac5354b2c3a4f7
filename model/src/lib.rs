//! The model and the algorithms of *On the Complexity of Load Balancing in Dynamic Networks*
//! (Gilbert, Meir, Paz, Schwartzman), with no network, file or clock.
//!
//! Start with [`Settings`], which checks what it is given and builds one of two things.
//!
//! - A [`Run`] plays every node in memory, and checks each round against the rules of the model.
//! - A [`Peer`] is one node's end of the protocol, for a program that carries the messages itself.
//!
//! Either can follow an [`Algorithm`] of your own, and a run can face an [`Adversary`] of your own.
//!
//! ```
//! use dynlb_model::adversary::Kind;
//! use dynlb_model::{Settings, Unit};
//!
//! let mut loads = [0; 16];
//! loads[0] = 16_000;
//! let settings = Settings::new("deterministic", Unit::Continuous, loads).tau(1);
//! let mut run = settings.run(&Kind::SortedLine)?;
//! while !run.is_balanced() {
//!     run.step()?;
//! }
//! assert_eq!(run.round(), 427);
//! assert_eq!(run.gap().to_string(), "0.990161488328");
//! # Ok::<(), dynlb_model::Error>(())
//! ```

#![warn(missing_docs)]

pub mod adversary;
pub mod algorithm;
pub mod peer;
mod run;
mod settings;

// For dynlb's own crates, with no stable API.
#[doc(hidden)]
pub mod decimal;
#[doc(hidden)]
pub mod engine;
#[doc(hidden)]
pub mod limits;
#[doc(hidden)]
pub mod plural;
#[doc(hidden)]
pub mod snapshot;
#[doc(hidden)]
pub mod threads;

/// What runs and peers are made of. These trust their caller, where [`Settings`] checks.
///
/// Each is also at the crate's root, as in `dynlb_model::graph`.
#[path = "."]
pub mod parts {
    pub mod block;
    pub mod check;
    pub mod graph;
    pub mod initial;
    pub mod load;
    pub mod node;
    pub mod noise;
    pub mod partition;
    pub mod random;
    pub mod ranking;
    pub mod round;
    pub mod simulation;
    pub mod statistics;
    pub mod variance;
    pub mod workload;
    pub mod world;

    pub use self::simulation::Simulation;
}

#[doc(inline)]
pub use self::adversary::Adversary;
#[doc(inline)]
pub use self::algorithm::Algorithm;
#[doc(inline)]
pub use self::load::Unit;
#[doc(no_inline)]
pub use self::parts::*;
#[doc(inline)]
pub use self::peer::Peer;
pub use self::run::Run;
pub use self::settings::Settings;
#[doc(inline)]
pub use self::simulation::Error;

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

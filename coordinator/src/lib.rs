//! The coordinator of dynlb, and the `dynlb` command.
//!
//! This crate is internal to the dynlb binaries. Only [`main`] is stable.

#![doc(hidden)]

mod adversary;
mod cli;
mod cluster;
mod deploy;
mod effects;
mod error;
mod interrupt;
mod job;
mod launch;
mod live_view;
mod network;
mod run;
mod scenario;
mod shell;
mod sweep;
mod timing;
mod verify;

pub use cli::main;

//! The coordinator of dynlb, and the `dynlb` command.
//!
//! This crate is internal to the dynlb binaries and has no stable API.

#![doc(hidden)]

mod check;
#[cfg(test)]
mod claims;
mod cli;
mod cluster;
mod deploy;
mod error;
mod graph;
mod input;
mod interrupt;
mod ranking;
mod record;
mod report;
mod run;
mod scenario;
mod shell;
mod sweep;
mod verify;
mod words;
mod world;

pub use cli::main;

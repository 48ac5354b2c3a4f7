//! The coordinator of dynlb, and the `dynlb` command.
//!
//! A [`Program`] is that command with algorithms and adversaries of your own.

#![warn(missing_docs)]

mod adversary;
mod cli;
mod cluster;
mod effects;
mod interrupt;
mod job;
mod launch;
mod live_view;
mod network;
mod program;
mod run;
#[cfg(test)]
mod testing;
mod timing;
mod verify;

pub use cli::main;
pub use program::{Program, main_with};

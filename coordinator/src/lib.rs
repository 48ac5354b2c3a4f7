//! The coordinator of dynlb, and the `dynlb` command.
//!
//! A program whose `main` calls [`main_with`] is that command with algorithms of its own.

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
mod run;
#[cfg(test)]
mod testing;
mod timing;
mod verify;

pub use cli::{main, main_with};

//! Algorithms and adversaries written in Starlark.
//!
//! A script's text is one of the options in its [`Parameters`](dynlb_model::algorithm::Parameters),
//! so it reaches every daemon with the scenario. Its top level runs once and is then frozen. Each
//! call gets a heap, limits and random draws of its own, so nothing that it does can depend on which
//! other nodes share its daemon.
//!
//! This crate is internal to the dynlb binaries and has no stable API.

#![doc(hidden)]
#![allow(unexpected_cfgs, reason = "in the expansion of starlark_module")]

mod adversary;
mod advice;
mod algorithm;
pub mod algorithms;
mod arithmetic;
mod builtins;
mod call;
mod fields;
mod functions;
mod limits;
mod memory;
mod nesting;
mod nodes;
mod operators;
mod options;
mod ordering;
mod quick;
mod script;
mod sending;
mod source;
mod value;

pub use adversary::ScriptedAdversary;
pub use algorithm::Scripted;
pub use limits::{Limits, interrupt};
pub use options::{Taken, key};
pub use script::Script;

/// The most bytes in a script.
pub const MAX_BYTES: usize = 1 << 20;

#[cfg(test)]
mod tests;

//! A run's folder: [`record`] writes and reads its files, and [`report`] draws them.
//! [`sweep`] does both for a folder of many runs.
//!
//! This crate is internal to the dynlb binaries and has no stable API.

#![doc(hidden)]

mod error;
pub mod record;
pub mod report;
pub mod sweep;

pub use error::Error;

//! The networking that daemons and the coordinator share.
//!
//! This crate is internal to the dynlb binaries and has no stable API.

#![doc(hidden)]

mod access;
mod address;
mod descriptors;
mod grpc;
mod outbox;
pub mod web;
pub mod wire;

use std::error::Error;

pub use access::{Access, AccessArgs, TLS_FILES, TLS_NAME, Token};
pub use address::{Address, Advertised};
pub use descriptors::raise_descriptor_limit;
pub use grpc::{Connection, Keepalive, bind, connect, serve, wire_bytes};
pub use outbox::{DelayLine, Outbox};

/// Why a process could not take part.
#[derive(Debug, thiserror::Error)]
pub enum NetError {
    /// The command line, or a file that it names, must change.
    #[error("{0}")]
    Usage(String),
    #[error("{0}")]
    Failed(String),
}

/// The innermost cause: the layers above it say little more than "transport error".
pub fn root_cause(mut error: &(dyn Error + 'static)) -> String {
    while let Some(cause) = error.source() {
        error = cause;
    }
    error.downcast_ref::<tonic::Status>().map_or_else(|| error.to_string(), |s| s.message().into())
}

/// A peer's text, made fit for one line of a log.
pub fn printable(text: &str) -> String {
    text.chars().map(|c| if c.is_control() { ' ' } else { c }).take(400).collect()
}

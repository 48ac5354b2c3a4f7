//! The networking that daemons and the coordinator share.
//!
//! This crate is internal to the dynlb binaries and has no stable API.

#![doc(hidden)]

mod access;
mod address;
mod descriptors;
mod error;
mod grpc;
mod outbox;
pub mod web;
pub mod wire;

pub use access::{Access, AccessArgs, TLS_FILES, TLS_NAME, Token};
pub use address::{Address, Advertised};
pub use descriptors::raise_descriptor_limit;
pub use error::{LinkError, NetError, printable, root_cause};
pub use grpc::{Connection, Keepalive, bind, connect, next_message, serve, wire_bytes};
pub use outbox::{DelayLine, Outbox};

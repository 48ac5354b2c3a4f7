//! The networking that daemons and the coordinator share.
//!
//! This crate is internal to the dynlb binaries and has no stable API.

#![doc(hidden)]

mod access;
mod address;
pub mod clock;
mod descriptors;
mod emulation;
mod error;
mod grpc;
mod incoming;
pub mod machine;
mod outbox;
mod socket;
mod tcp;
pub mod transport;
pub mod web;
pub mod wire;
mod worker;

pub use access::{Access, AccessArgs, TLS_FILES, TLS_NAME, Token};
pub use address::{Address, Advertised};
pub use descriptors::raise_descriptor_limit;
pub use emulation::Emulation;
pub use error::{LinkError, NetError, printable, root_cause};
pub use grpc::{Connection, Keepalive, bind, connect, listen, serve, wire_bytes};
pub use incoming::{Incoming, Received};
pub use outbox::{Outbox, Outgoing};
pub use socket::{Arrivals, Listener, Origin, Socket};
pub use worker::Worker;

//! The networking that daemons and the coordinator share.
//!
//! This crate is internal to the dynlb binaries and has no stable API.

#![doc(hidden)]

mod accept;
mod access;
mod address;
mod arrivals;
pub mod clock;
mod descriptors;
mod doorbell;
mod emulation;
mod error;
mod grpc;
mod incoming;
mod letter;
mod lookup;
pub mod machine;
mod outbox;
pub mod pings;
mod presence;
mod pressure;
mod socket;
mod stamped;
mod tcp;
mod throttle;
mod tls;
pub mod transport;
pub mod web;
pub mod wire;
mod worker;

pub use access::{Access, AccessArgs, Token};
pub use address::{Address, Advertised, Ports};
pub use arrivals::{Arrivals, Stamps};
pub use descriptors::raise_descriptor_limit;
pub use doorbell::Doorbell;
pub use emulation::{Emulation, Schedule};
pub use error::{LinkError, NetError, printable, root_cause};
pub use grpc::{Connection, Keepalive, WINDOW_BYTES, bind, connect, listen, serve, wire_bytes};
pub use incoming::{Incoming, Received};
pub use letter::Letter;
pub use outbox::{Outbox, Outgoing, let_it_leave};
pub use presence::Presence;
pub use pressure::PressureGauge;
pub use socket::{Listener, Origin, Socket};
pub use stamped::Stamped;
pub use tls::{TLS_FILES, TLS_NAME};
pub use worker::Worker;

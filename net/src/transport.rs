//! The one seam between dynlb and a real network and clock.
//!
//! A process does all its talking on one thread. A test that gives that thread a [`Transport`] runs
//! the real coordinator and daemons, gRPC included, on a virtual network instead.

use std::cell::Cell;
use std::io;
use std::net::SocketAddr;
use std::task::Waker;
use std::time::Duration;

use dynlb_proto::Pressure;
use futures_util::future::BoxFuture;

use crate::socket::{Listener, Socket};

pub trait Transport: Sync {
    fn listen(&self, on: SocketAddr) -> BoxFuture<'static, io::Result<Listener>>;

    /// With `host_patience`, the connection breaks if the other host is out of reach for that long.
    fn connect(
        &self,
        to: SocketAddr,
        host_patience: Option<Duration>,
    ) -> BoxFuture<'static, io::Result<Socket>>;

    /// As [`now_us`](crate::clock::now_us).
    fn now_us(&self) -> u64;

    fn wake_at(&self, due_us: u64, waker: Waker);

    /// The clock of the stamps that its sockets give to [`Stamps`](crate::Stamps).
    fn wall_us(&self) -> i64 {
        self.now_us() as i64
    }

    /// Of this process, since it began.
    fn pressure(&self) -> Pressure {
        Pressure::default()
    }

    /// The number of this process's machine, if that is not the real one.
    fn machine(&self) -> Option<u64> {
        None
    }
}

thread_local! {
    static REPLACEMENT: Cell<Option<&'static dyn Transport>> = const { Cell::new(None) };
}

/// `None` brings back the system's.
pub fn replace_on_this_thread(transport: Option<&'static dyn Transport>) {
    REPLACEMENT.set(transport);
}

/// Other threads would know neither the virtual clock nor its order of events.
pub fn is_replaced() -> bool {
    replacement().is_some()
}

pub(crate) fn replacement() -> Option<&'static dyn Transport> {
    REPLACEMENT.get()
}

//! How one daemon is started.

use std::net::SocketAddr;
use std::sync::Arc;

use tokio::process::Command;
use tokio::sync::Semaphore;

/// Knows how to start each of a run's daemons.
pub(crate) trait Launcher: Send + Sync {
    /// A process that runs the daemon with `--supervised LAUNCH`, and passes its stdin on to it.
    /// If its stderr is piped, the last lines explain a failure.
    fn command(&self, daemon: u32, coordinator: SocketAddr, launch: u64) -> Command;

    /// Called once before any command, on the thread that will start them.
    fn prepare(&self, _daemons: u32, _coordinator: SocketAddr) {}

    /// Such as "on this host".
    fn place(&self, daemon: u32) -> String;

    /// Limits how many start at once. Each holds a permit until it writes to its piped stdout.
    fn gate(&self, _daemon: u32) -> Option<Arc<Semaphore>> {
        None
    }

    /// The file descriptors that each child costs us: its pipes, and a handle on the process.
    fn descriptors(&self) -> u64 {
        2
    }
}

//! Where a run's daemons go, and how one of them is started.

use std::io;
use std::net::SocketAddr;

use dynlb_scenario::Result;
use tokio::process::{Child, Command};

use super::logins::Ticket;

/// Where one daemon runs, each time that it is started.
#[derive(Debug, PartialEq)]
pub(crate) struct Placement {
    /// An index into the launcher's hosts.
    pub host: usize,
    pub site: Option<String>,
}

/// Knows how to start daemons, for any number of runs.
pub(crate) trait Launcher: Send + Sync {
    /// Places a daemon for each of `sites`, which are all `None` if the scenario has no sites.
    fn deal(&self, sites: &[Option<String>]) -> Result<Vec<Placement>>;

    /// Refuses, before anything starts, sites that the hosts do not fit.
    fn check(&self, sites: &[Option<String>]) -> Result<()> {
        self.deal(sites).map(drop)
    }

    /// A process that runs the daemon with `--supervised LAUNCH`, and passes its stdin on to it.
    /// If its stderr is piped, the last lines explain a failure.
    fn command(&self, placement: &Placement, coordinator: SocketAddr, launch: u64) -> Command;

    fn spawn(&self, mut command: Command) -> io::Result<Child> {
        command.spawn()
    }

    /// Such as "on this host".
    fn describe(&self, placement: &Placement) -> String;

    /// For a command that must log in first, and then says so on its piped stdout.
    fn ticket(&self, _placement: &Placement) -> Option<Ticket> {
        None
    }

    /// What to try when its daemons cannot reach each other.
    fn link_advice(&self) -> &'static str {
        "check this host's firewall"
    }

    /// The file descriptors that each child costs us: its pipes, and a handle on the process.
    fn descriptors(&self) -> u64 {
        2
    }
}

//! Starts daemons on this host.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::path::PathBuf;
use std::process::Stdio;

use tokio::process::Command;

use super::launcher::Launcher;
use crate::error::Result;
use crate::shell;

/// Runs `dynlb node` here.
pub(crate) struct Local {
    program: PathBuf,
    tls: Option<PathBuf>,
}

impl Local {
    pub fn new(tls: Option<PathBuf>) -> Result<Self> {
        Ok(Self { program: shell::this_program()?, tls })
    }
}

impl Launcher for Local {
    fn command(&self, _: u32, mut coordinator: SocketAddr, launch: u64) -> Command {
        match coordinator.ip() {
            IpAddr::V4(Ipv4Addr::UNSPECIFIED) => coordinator.set_ip(Ipv4Addr::LOCALHOST.into()),
            IpAddr::V6(Ipv6Addr::UNSPECIFIED) => coordinator.set_ip(Ipv6Addr::LOCALHOST.into()),
            _ => {}
        }
        let mut command = Command::new(&self.program);
        command.args(["node", "--coordinator", &coordinator.to_string()]);
        command.args(["--supervised", &launch.to_string()]).stdout(Stdio::null());
        if let Some(folder) = &self.tls {
            command.arg("--tls").arg(folder);
        }
        command
    }

    fn prepare(&self, daemons: u32, coordinator: SocketAddr) {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        if daemons as usize > cores && coordinator.ip().is_loopback() {
            super::tuning::tune();
        }
    }

    fn place(&self, _: u32) -> String {
        "on this host".into()
    }
}

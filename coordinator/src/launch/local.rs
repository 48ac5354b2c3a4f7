//! Starts daemons on this host.

use std::io;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::path::PathBuf;
use std::process::Stdio;

use dynlb_deploy::shell;
use dynlb_scenario::{Error, Result};
use tokio::process::{Child, Command};

use super::launcher::{Launcher, Placement};
use super::tuning::TunedThread;

/// Runs `dynlb node` here.
pub(crate) struct Local {
    program: PathBuf,
    tls: Option<PathBuf>,
    tuned: Option<TunedThread>,
}

impl Local {
    pub fn new(tls: Option<PathBuf>) -> Result<Self> {
        Ok(Self { program: shell::this_program()?, tls, tuned: None })
    }

    /// With `--tune-host`, which changes the daemons and nothing else.
    pub fn tuned(self, tune: bool) -> Result<Self> {
        let tuned = tune.then(TunedThread::start).transpose();
        let tuned = tuned.map_err(|why| Error::Runtime(format!("cannot tune the host: {why}")))?;
        Ok(Self { tuned, ..self })
    }
}

impl Launcher for Local {
    fn deal(&self, sites: &[Option<String>]) -> Result<Vec<Placement>> {
        Ok(sites.iter().map(|site| Placement { host: 0, site: site.clone() }).collect())
    }

    fn command(&self, placement: &Placement, mut coordinator: SocketAddr, launch: u64) -> Command {
        match coordinator.ip() {
            IpAddr::V4(Ipv4Addr::UNSPECIFIED) => coordinator.set_ip(Ipv4Addr::LOCALHOST.into()),
            IpAddr::V6(Ipv6Addr::UNSPECIFIED) => coordinator.set_ip(Ipv6Addr::LOCALHOST.into()),
            _ => {}
        }
        let mut command = Command::new(&self.program);
        command.args(["node", "--coordinator", &coordinator.to_string()]);
        command.args(["--supervised", &launch.to_string()]).stdout(Stdio::null());
        command.args(placement.site.iter().map(|site| format!("--site={site}")));
        if let Some(folder) = &self.tls {
            command.arg("--tls").arg(folder);
        }
        command
    }

    fn spawn(&self, mut command: Command) -> io::Result<Child> {
        match &self.tuned {
            Some(thread) => thread.spawn(command),
            None => command.spawn(),
        }
    }

    fn describe(&self, _: &Placement) -> String {
        "on this host".into()
    }
}

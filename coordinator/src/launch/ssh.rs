//! Starts daemons on other hosts, each through a session of the system's `ssh`.
//!
//! ssh passes its stdin on, so a daemon gets its token, and ends with us, just as a local one does.

use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr, TcpListener};
use std::path::Path;
use std::process::Stdio;
use std::sync::LazyLock;

use tokio::process::Command;

use super::hosts::HostsFile;
use super::launcher::{Launcher, Placement};
use super::logins::{Logins, Ticket};
use super::script::Script;
use crate::error::Result;

const OPTIONS: [&str; 8] = [
    // Nobody is there to answer a prompt.
    "BatchMode=yes",
    "ConnectTimeout=10",
    "ServerAliveInterval=5",
    // Ending one daemon's ssh must not end the others'. A master that the user has opened is still
    // used, as it may be the only way past a second factor.
    "ControlMaster=no",
    "ClearAllForwardings=yes",
    "ForwardX11=no",
    "PermitLocalCommand=no",
    "LogLevel=ERROR",
];

/// The same for settings that an older ssh would refuse, and so cannot have been configured with.
static NEWER_OPTIONS: LazyLock<Vec<&str>> = LazyLock::new(|| {
    let options =
        ["RemoteCommand=none", "SessionType=default", "StdinNull=no", "ForkAfterAuthentication=no"];
    let is_known = |option: &&str| {
        let asked = std::process::Command::new("ssh").args(["-o", option, "-V", "--"]).output();
        asked.is_ok_and(|answer| answer.status.success())
    };
    options.into_iter().filter(is_known).collect()
});

pub(crate) struct Ssh {
    file: HostsFile,
    logins: Logins,
    script: Script,
}

impl Ssh {
    pub fn new(hosts_file: &Path, program: Option<&str>, tls: Option<&Path>) -> Result<Self> {
        let file = HostsFile::read(hosts_file)?;
        let logins = Logins::new(file.hosts.iter().map(|host| host.destination.clone()));
        Ok(Self { file, logins, script: Script::new(program.map(Path::new), tls)? })
    }

    /// A free port on all of this host's addresses, since ssh may leave by any of them.
    pub fn everywhere() -> SocketAddr {
        let both_families = SocketAddr::from((Ipv6Addr::UNSPECIFIED, 0));
        TcpListener::bind(both_families)
            .map_or((Ipv4Addr::UNSPECIFIED, 0).into(), |_| both_families)
    }

    fn destination(&self, placement: &Placement) -> &str {
        &self.file.hosts[placement.host].destination
    }
}

impl Launcher for Ssh {
    fn deal(&self, sites: &[Option<String>]) -> Result<Vec<Placement>> {
        self.file.deal(sites)
    }

    fn command(&self, placement: &Placement, coordinator: SocketAddr, launch: u64) -> Command {
        let options = OPTIONS.iter().chain(&*NEWER_OPTIONS);
        let mut command = Command::new("ssh");
        command.arg("-T").args(options.flat_map(|option| ["-o", option]));
        command.args(["--", self.destination(placement)]);
        command.arg(self.script.command(coordinator, placement.site.as_deref(), launch));
        command.stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    fn describe(&self, placement: &Placement) -> String {
        format!("on {} through ssh", self.destination(placement))
    }

    fn ticket(&self, placement: &Placement) -> Option<Ticket> {
        self.logins.ticket(self.destination(placement))
    }

    fn descriptors(&self) -> u64 {
        4
    }
}

//! Starts daemons on other hosts, each through a session of the system's `ssh`.
//!
//! ssh passes its stdin on, so a daemon gets its token, and ends with us, just as a local one does.

use std::collections::{BTreeMap, BTreeSet};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, TcpListener};
use std::path::Path;
use std::process::Stdio;
use std::sync::{LazyLock, Once};

use dynlb_model::plural::counted;
use dynlb_net::{Address, Ports};
use dynlb_scenario::{Error, Result};
use tokio::process::Command;
use tracing::warn;

use super::hosts::HostsFile;
use super::launcher::{Launcher, Placement};
use super::logins::{Logins, Ticket};
use super::script::Script;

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
    ports: Option<Ports>,
}

impl Ssh {
    pub fn new(hosts_file: &Path, program: Option<&str>, tls: Option<&Path>) -> Result<Self> {
        let file = HostsFile::read(hosts_file)?;
        let logins = Logins::new(file.hosts.iter().map(|host| host.destination.clone()));
        Ok(Self { file, logins, script: Script::new(program.map(Path::new), tls)?, ports: None })
    }

    /// Keeps to the ports that a firewall lets in.
    pub fn within(mut self, ports: Option<Ports>) -> Self {
        ports.iter().for_each(|ports| self.script.add_ports(ports));
        Self { ports, ..self }
    }

    /// Where daemons join. Unless `chosen` names one address, that is on all of this host's in
    /// both families, since ssh may leave by any of them.
    pub fn listen(&self, chosen: Option<Address>) -> Result<Address> {
        let is_free = |on: SocketAddr| TcpListener::bind(on).is_ok();
        let both_families = IpAddr::from(Ipv6Addr::UNSPECIFIED);
        let has_ipv6 = is_free((both_families, 0).into());
        let ip = if has_ipv6 { both_families } else { Ipv4Addr::UNSPECIFIED.into() };
        let port = match (chosen, &self.ports) {
            (Some(chosen), _) if chosen.host != "0.0.0.0" => return Ok(chosen),
            (Some(chosen), _) => chosen.port,
            (None, None) => 0,
            (None, Some(ports)) => {
                let free = ports.0.clone().find(|&port| is_free((ip, port).into()));
                let why = || format!("no port of {ports} is free on this host; widen --ports");
                free.ok_or_else(|| Error::Runtime(why()))?
            }
        };
        Ok(SocketAddr::new(ip, port).into())
    }

    fn destination(&self, placement: &Placement) -> &str {
        &self.file.hosts[placement.host].destination
    }
}

impl Launcher for Ssh {
    fn deal(&self, sites: &[Option<String>]) -> Result<Vec<Placement>> {
        let placements = self.file.deal(sites)?;
        let Some(ports) = &self.ports else { return Ok(placements) };
        let mut counts = BTreeMap::new();
        for placement in &placements {
            *counts.entry(self.destination(placement)).or_insert(0) += 1;
        }
        match counts.into_iter().find(|&(_, daemons)| daemons > ports.0.len()) {
            Some((host, daemons)) => Err(Error::Input(format!(
                "{host} gets {daemons} daemons, which need a port each; widen --ports {ports}"
            ))),
            None => Ok(placements),
        }
    }

    fn check(&self, sites: &[Option<String>]) -> Result<()> {
        // A sweep checks each of its runs.
        static TOLD: Once = Once::new();
        let placements = self.deal(sites)?;
        let busy = BTreeSet::from_iter(placements.iter().map(|it| self.destination(it)));
        let hosts = self.file.hosts.iter().map(|host| host.destination.as_str());
        let idle = BTreeSet::from_iter(hosts.filter(|host| !busy.contains(host)));
        if let Some(first) = idle.first() {
            let (daemons, hosts) = (counted(sites.len(), "daemon"), counted(idle.len(), "host"));
            TOLD.call_once(|| warn!("a run of {daemons} leaves {hosts} unused, such as {first}"));
        }
        Ok(())
    }

    fn command(&self, placement: &Placement, coordinator: SocketAddr, launch: u64) -> Command {
        let options = OPTIONS.iter().chain(&*NEWER_OPTIONS);
        let mut command = Command::new("ssh");
        command.arg("-T").args(options.flat_map(|option| ["-o", option]));
        command.args(["--", self.destination(placement)]);
        let pins =
            [("site", &placement.site), ("advertise", &self.file.hosts[placement.host].advertise)];
        let pins =
            Vec::from_iter(pins.iter().filter_map(|(flag, it)| Some((*flag, it.as_deref()?))));
        command.arg(self.script.command(coordinator, &pins, launch));
        command.stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    fn describe(&self, placement: &Placement) -> String {
        format!("on {} through ssh", self.destination(placement))
    }

    fn ticket(&self, placement: &Placement) -> Option<Ticket> {
        self.logins.ticket(self.destination(placement))
    }

    fn link_advice(&self) -> &'static str {
        "check firewalls, and pass --ports with a range that they let in; if this host is in the \
         hosts file, pass --listen with its outside address"
    }

    fn descriptors(&self) -> u64 {
        4
    }
}

//! Starts daemons on other hosts, each through a connection of the system's `ssh`.
//!
//! ssh passes its stdin on, so a daemon gets its token, and ends with us, just as a local one does.

use std::collections::HashMap;
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr, TcpListener};
use std::path::Path;
use std::process::Stdio;
use std::sync::Arc;

use tokio::process::Command;
use tokio::sync::Semaphore;

use super::hosts::HostsFile;
use super::launcher::{Launcher, Placement};
use crate::error::Result;
use crate::shell;

/// By default sshd starts to drop connections when ten are logging in at once.
const LOGINS_AT_ONCE: usize = 4;

const OPTIONS: [&str; 6] = [
    // Nobody is there to answer a prompt.
    "BatchMode=yes",
    "ConnectTimeout=10",
    "ServerAliveInterval=5",
    // Ending one daemon's ssh must not end the others'.
    "ControlMaster=no",
    "ClearAllForwardings=yes",
    "LogLevel=ERROR",
];

/// Sets `$at` to our address as the host sees it.
const FIND_US: &str = r#"at=${SSH_CONNECTION%% *}; case $at in *:*) at="[$at]";; esac"#;

pub(crate) struct Ssh {
    file: HostsFile,
    /// By destination.
    gates: HashMap<String, Arc<Semaphore>>,
    /// Shell code that sets `$dynlb`.
    find_program: String,
    tls_flag: String,
}

impl Ssh {
    pub fn new(hosts_file: &Path, program: Option<&str>, tls: Option<&Path>) -> Result<Self> {
        let file = HostsFile::read(hosts_file)?;
        let gate = || Arc::new(Semaphore::new(LOGINS_AT_ONCE));
        let gates = file.hosts.iter().map(|host| (host.destination.clone(), gate())).collect();
        let find_program = match program {
            // A remote command starts in the home folder.
            Some(path) => format!(
                "dynlb={}",
                shell::quote(
                    &path.strip_prefix("~/").map_or(path.into(), |rest| format!("./{rest}"))
                )
            ),
            None => {
                let here = shell::quote_absolute(&shell::this_program()?)?;
                format!(r#"dynlb={here}; [ -x "$dynlb" ] || dynlb=dynlb"#)
            }
        };
        let tls = tls.map(shell::quote_absolute).transpose()?;
        let tls_flag = tls.map(|folder| format!(" --tls {folder}")).unwrap_or_default();
        Ok(Self { file, gates, find_program, tls_flag })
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

    fn script(&self, placement: &Placement, coordinator: SocketAddr, launch: u64) -> String {
        let Self { find_program, tls_flag, .. } = self;
        let find_us = if coordinator.ip().is_unspecified() {
            format!("{FIND_US}; at=$at:{}", coordinator.port())
        } else {
            format!("at={}", shell::quote(&coordinator.to_string()))
        };
        // We are listening already, so a daemon that cannot reach us should soon say why.
        let mut flags = format!("--wait-seconds 5 --supervised {launch}{tls_flag}");
        flags.extend(placement.site.iter().map(|site| format!(" --site={}", shell::quote(site))));
        let daemon = format!(r#""$dynlb" node --coordinator "$at" {flags}"#);
        let missing = r#"echo "no program $dynlb there; install it, or pass --remote-program" >&2"#;
        format!(
            r#"{find_us}; {find_program}; command -v "$dynlb" || {{ {missing}; exit 127; }}; exec {daemon}"#
        )
    }
}

impl Launcher for Ssh {
    fn deal(&self, sites: &[Option<String>]) -> Result<Vec<Placement>> {
        self.file.deal(sites)
    }

    fn command(&self, placement: &Placement, coordinator: SocketAddr, launch: u64) -> Command {
        let mut command = Command::new("ssh");
        command.arg("-T").args(OPTIONS.iter().flat_map(|option| ["-o", option]));
        command.args(["--", self.destination(placement)]);
        // The login shell may be any. With `exec`, the daemon is sshd's child and dies with it.
        command.arg(format!(
            "exec sh -c {}",
            shell::quote(&self.script(placement, coordinator, launch))
        ));
        // On stdout, the answer of `command -v` shows that the login is over.
        command.stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    fn describe(&self, placement: &Placement) -> String {
        format!("on {} through ssh", self.destination(placement))
    }

    fn gate(&self, placement: &Placement) -> Option<Arc<Semaphore>> {
        self.gates.get(self.destination(placement)).cloned()
    }

    fn descriptors(&self) -> u64 {
        4
    }
}

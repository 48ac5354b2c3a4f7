//! `run`, `simulate` and `coordinator`: one job, with the daemons in three different places.

use std::net::{Ipv4Addr, SocketAddr};
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;

use dynlb_net::{AccessArgs, Address, Ports};
use dynlb_scenario::{Override, Result, Scenario};
use tracing::warn;

use crate::cluster::DaemonSource;
use crate::interrupt::Interrupt;
use crate::job::{Job, Out};
use crate::launch::{Local, Ssh};
use crate::verify::first_reading;

const NOT_CONVERGED: u8 = 3;

/// Run a scenario on daemon processes that this command starts and stops
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  dynlb run my.toml
  dynlb run my.toml --set daemons=4 --set network.delay_ms=1 --ui 127.0.0.1:8080
  dynlb run my.toml --hosts hosts.txt
  dynlb run my.toml --out runs/my-1 --resume")]
pub(super) struct Run {
    #[command(flatten)]
    pub common: Common,
    #[command(flatten)]
    pages: Pages,
    /// Give the daemons batch scheduling and no address randomization, which speeds a crowded host
    #[arg(long, conflicts_with = "hosts", help_heading = None)]
    tune_host: bool,
    #[command(flatten)]
    remote: Remote,
    #[command(flatten)]
    access: AccessArgs,
}

/// Play the same run in this one process, with the same trace
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  dynlb simulate my.toml --set nodes=64 --set seed=7")]
pub(super) struct Simulate {
    #[command(flatten)]
    pub common: Common,
}

/// Run a scenario on daemons that join from anywhere
#[derive(clap::Args)]
#[command(after_help = "\
Example, with the same DYNLB_TOKEN on every host:
  lab1$ dynlb coordinator my.toml --listen 0.0.0.0:7000 --set daemons=2
  lab2$ dynlb-node --coordinator lab1:7000
  lab3$ dynlb-node --coordinator lab1:7000")]
pub(super) struct Coordinator {
    #[command(flatten)]
    pub common: Common,
    /// Where daemons join
    #[arg(long, value_name = "HOST:PORT")]
    listen: Address,
    #[command(flatten)]
    pages: Pages,
    #[command(flatten)]
    access: AccessArgs,
}

#[derive(clap::Args)]
pub(super) struct Common {
    /// The scenario, a TOML file; `dynlb init my.toml` writes one
    pub scenario: PathBuf,
    /// A new or empty folder for the results [default: runs/NAME-N]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Override a setting, as in noise.k=0.5; an empty value removes it
    #[arg(long, value_name = "KEY=VALUE")]
    pub set: Vec<Override>,
    /// Continue the run in --out from its last checkpoint, or start it if that folder is empty
    #[arg(long, requires = "out")]
    resume: bool,
}

#[derive(Default, clap::Args)]
struct Pages {
    /// Serve the report live and read-only
    #[arg(long, value_name = "HOST:PORT")]
    ui: Option<Address>,
    /// Serve Prometheus metrics at /metrics
    #[arg(long, value_name = "HOST:PORT")]
    metrics: Option<Address>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Other hosts")]
struct Remote {
    /// Start the daemons through ssh on these hosts: one a line, as in `ana@lab2 slots=4`
    #[arg(long, value_name = "FILE")]
    hosts: Option<PathBuf>,
    /// Where daemons join [default: a free port, at the address that their ssh comes from]
    #[arg(long, value_name = "HOST:PORT", requires = "hosts")]
    listen: Option<Address>,
    /// Listen only on these ports, here and on the hosts, for a firewall [default: any]
    #[arg(long, value_name = "FIRST-LAST", requires = "hosts")]
    ports: Option<Ports>,
    /// dynlb on the hosts [default: the same path as here, or else dynlb on their PATH]
    #[arg(long, value_name = "PATH", requires = "hosts")]
    remote_program: Option<String>,
}

impl Run {
    pub fn execute(self) -> Result<ExitCode> {
        let scenario = self.common.load()?;
        let (Remote { hosts, listen, ports, remote_program }, tls) =
            (self.remote, &self.access.tls);
        let daemon_source = if let Some(hosts) = hosts {
            let ssh = Ssh::new(&hosts, remote_program.as_deref(), tls.as_deref())?.within(ports);
            DaemonSource { listen: ssh.listen(listen)?, launcher: Some(Arc::new(ssh)) }
        } else {
            let listen = SocketAddr::from((Ipv4Addr::LOCALHOST, 0)).into();
            let local = Local::new(tls.clone())?.tuned(self.tune_host)?;
            DaemonSource { listen, launcher: Some(Arc::new(local)) }
        };
        self.common.play(scenario, Some((daemon_source, self.access)), self.pages)
    }
}

impl Simulate {
    pub fn execute(self) -> Result<ExitCode> {
        self.common.play(self.common.load()?, None, Pages::default())
    }
}

impl Coordinator {
    pub fn execute(self) -> Result<ExitCode> {
        let daemon_source = DaemonSource { listen: self.listen, launcher: None };
        self.common.play(self.common.load()?, Some((daemon_source, self.access)), self.pages)
    }
}

impl Common {
    fn load(&self) -> Result<Scenario> {
        let earlier = self.out.as_deref().filter(|_| self.resume);
        let reading = earlier.and_then(first_reading).unwrap_or_default();
        for Override { key, value, .. } in &reading {
            warn!(
                "an earlier dynlb began this run; {key} = {value:?} keeps its reading of the file"
            );
        }
        Scenario::load(&self.scenario, &[&reading, &self.set[..]].concat())
    }

    fn play(
        &self,
        scenario: Scenario,
        daemons: Option<(DaemonSource, AccessArgs)>,
        Pages { ui, metrics }: Pages,
    ) -> Result<ExitCode> {
        let out = match self.out.clone() {
            None => Out::Numbered,
            Some(path) if self.resume => Out::Resume(path),
            Some(path) => Out::Fresh(path),
        };
        let (daemon_source, access) = daemons.unzip();
        let access = access.map(|access| access.load()).transpose()?.unwrap_or_default();
        let job = Job {
            scenario,
            out,
            daemon_source,
            access,
            metrics,
            ui,
            most_threads: std::thread::available_parallelism().map_or(1, usize::from),
            verbose: true,
            write_report: true,
        };
        let finished = job.execute(&Interrupt::on_signals()?)?;
        super::print(&finished);
        Ok(if finished.summary.status.reached_its_goal() {
            ExitCode::SUCCESS
        } else {
            NOT_CONVERGED.into()
        })
    }
}

//! `dynlb sweep` and `dynlb merge`.

use std::net::{Ipv4Addr, SocketAddr};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use dynlb_net::{self as net, Access, AccessArgs, Address, Ports};
use dynlb_results::record::summary::{Mode, Summary};
use dynlb_results::record::{REPORT, SCENARIO};
use dynlb_results::sweep::shard::Shard;
use dynlb_scenario::{Error, Override, Result, Scenario};
use dynlb_sweep::{Ended, Player, Pool, Sweep};
use tracing::{info, warn};

use crate::cluster::DaemonSource;
use crate::interrupt::Interrupt;
use crate::job::{Job, Out};
use crate::launch::{Local, Ssh};
use crate::verify::first_reading;

/// Run a scenario for every combination in its [sweep] table, and chart the results
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  dynlb init --example sweep
  dynlb sweep sweep.toml
  dynlb sweep sweep.toml --local --set daemons=4 --set seed=1..20
  dynlb sweep sweep.toml --local --repeats 10 --set 'sweep.network.pace=[\"lockstep\", \"ahead\"]'

Runs that reach max_rounds are results too: the sweep marks them as censored, and exits 0.")]
pub(super) struct Args {
    /// A scenario with a [sweep] table, or a folder of such files
    pub file: PathBuf,
    /// A new or empty folder, or one that holds this sweep unfinished [default: runs/NAME-N]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Override a setting, as in tau=2, or a list, as in sweep.seed=[1,2]
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<Override>,
    /// Time every combination N times, in shuffled blocks [default: sweep.timing.repeats, or 1]
    #[arg(long, value_name = "N")]
    repeats: Option<NonZeroUsize>,
    /// Play the other runs after one fails, and list the failures at the end
    #[arg(long)]
    keep_going: bool,
    /// Continue the sweep in --out, and succeed even if it is finished already
    #[arg(long, requires = "out")]
    resume: bool,
    /// Play only the I-th of N parts, for `dynlb merge` to join; I may count from 0 or from 1
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// How many runs to simulate at once [default: one for each core]
    #[arg(long, value_name = "N", conflicts_with_all = ["local", "listen", "hosts"])]
    jobs: Option<NonZeroUsize>,
    /// Play each run in turn on daemons that this command starts
    #[arg(long, conflicts_with_all = ["listen", "hosts"])]
    local: bool,
    /// Give those daemons batch scheduling and no address randomization
    #[arg(long, requires = "local")]
    tune_host: bool,
    /// Play each run in turn on daemons that this command starts through ssh, as `run --hosts` does
    #[arg(long, value_name = "FILE")]
    hosts: Option<PathBuf>,
    /// Listen only on these ports, here and on the hosts, for a firewall [default: any]
    #[arg(long, value_name = "FIRST-LAST", requires = "hosts")]
    ports: Option<Ports>,
    /// dynlb on the hosts [default: the same path as here, or else dynlb on their PATH]
    #[arg(long, value_name = "PATH", requires = "hosts")]
    remote_program: Option<String>,
    /// Play each run in turn on daemons that join here: started with --stay, or by --hosts
    #[arg(long, value_name = "HOST:PORT")]
    listen: Option<Address>,
    #[command(flatten)]
    access: AccessArgs,
}

impl Args {
    pub fn execute(mut self) -> Result<()> {
        self.set.extend(self.repeats.map(|repeats| Override {
            key: "sweep.timing.repeats".into(),
            value: repeats.to_string(),
            origin: "--repeats",
        }));
        let daemon_source = self.daemon_source()?;
        if daemon_source.is_none() && self.access.tls.is_some() {
            warn!("a simulation has no links, so --tls has no effect; add --local");
        }
        let cores = || std::thread::available_parallelism().ok();
        let (access, jobs) = match daemon_source {
            // Runs side by side would slow each other's rounds.
            Some(_) => (self.access.load()?, 1),
            None => (Access::default(), self.jobs.or_else(cores).map_or(1, usize::from)),
        };
        let player = JobPlayer { daemon_source, access, interrupt: Interrupt::on_signals()? };
        let pool = Pool { player: &player, jobs, shard: self.shard, keep_going: self.keep_going };
        let sweep = Sweep::load(&self.file, &self.set, Some(&pool))?;
        if let Some(DaemonSource { listen, launcher: None }) = &player.daemon_source {
            try_listening(listen, &player.access)?;
            info!("start each daemon with --stay, so that it comes back for the next run");
        }
        let Ended { text, failure } = sweep.execute(self.out.as_deref(), self.resume, &pool)?;
        text.into_iter().for_each(super::print);
        failure.map_or(Ok(()), Err)
    }

    fn daemon_source(&self) -> Result<Option<DaemonSource>> {
        let (listen, tls) = (self.listen.clone(), &self.access.tls);
        if let Some(hosts) = &self.hosts {
            let ssh = Ssh::new(hosts, self.remote_program.as_deref(), tls.as_deref())?
                .within(self.ports.clone());
            let listen = ssh.listen(listen)?;
            return Ok(Some(DaemonSource { listen, launcher: Some(Arc::new(ssh)) }));
        }
        if self.local {
            let local = Local::new(tls.clone())?.tuned(self.tune_host)?;
            let listen = SocketAddr::from((Ipv4Addr::LOCALHOST, 0)).into();
            return Ok(Some(DaemonSource { listen, launcher: Some(Arc::new(local)) }));
        }
        Ok(listen.map(|listen| DaemonSource { listen, launcher: None }))
    }
}

/// Plays each run of a sweep as a quiet job.
struct JobPlayer {
    /// Where the daemons are; `None` simulates them.
    daemon_source: Option<DaemonSource>,
    access: Access,
    interrupt: Interrupt,
}

impl Player for JobPlayer {
    fn mode(&self) -> Mode {
        if self.daemon_source.is_some() { Mode::Daemons } else { Mode::Simulated }
    }

    fn check(&self, scenario: &Scenario) -> Result<()> {
        let launcher = self.daemon_source.as_ref().and_then(|source| source.launcher.as_deref());
        launcher.map_or(Ok(()), |launcher| launcher.check(&scenario.slot_sites()))
    }

    fn go_on(&self) -> Result<()> {
        self.interrupt.check()
    }

    fn recorded_in(&self, folder: &Path) -> Result<Scenario> {
        Scenario::recorded_in(folder, &first_reading(folder).unwrap_or_default())
    }

    fn play(&self, scenario: Scenario, folder: &Path) -> Result<Summary> {
        let begun = folder.join(SCENARIO).exists();
        let job = Job {
            scenario,
            out: if begun { Out::Resume(folder.into()) } else { Out::Fresh(folder.into()) },
            daemon_source: self.daemon_source.clone(),
            access: self.access.clone(),
            metrics: None,
            ui: None,
            // So --jobs is the number of cores that the sweep takes.
            most_threads: 1,
            verbose: false,
            // One that the user asked for earlier would go stale.
            write_report: folder.join(REPORT).exists(),
        };
        Ok(job.execute(&self.interrupt)?.summary)
    }
}

/// Join the folders of a sweep's shards, and chart the whole
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  lab1$ dynlb sweep sweep.toml --shard 1/2 --out shards/1
  lab2$ dynlb sweep sweep.toml --shard 2/2 --out shards/2
  lab1$ dynlb merge shards/1 shards/2 --out runs/whole")]
pub(super) struct Merge {
    /// The shards' folders, or a folder that holds them
    #[arg(required = true, value_name = "SHARD")]
    shards: Vec<PathBuf>,
    /// A new or empty folder, or one that holds some of this sweep
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
}

impl Merge {
    pub fn execute(self) -> Result<String> {
        dynlb_sweep::merge(&self.shards, &self.out)
    }
}

/// Each run opens the port anew. Trying it now means that a refusal leaves no folder behind.
fn try_listening(address: &Address, access: &Access) -> Result<()> {
    if address.port == 0 {
        return Err(Error::Input(
            "--listen needs a fixed port, at which the daemons can find each run".into(),
        ));
    }
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
    let runtime = runtime.map_err(|why| Error::Runtime(format!("cannot run: {why}")))?;
    Ok(runtime.block_on(async { net::bind(address, access).await.map(drop) })?)
}

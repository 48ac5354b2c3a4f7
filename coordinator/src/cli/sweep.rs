//! `dynlb sweep` and `dynlb merge`.

use std::net::{Ipv4Addr, SocketAddr};
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::Arc;

use dynlb_net::{self as net, Access, AccessArgs, Address};
use tracing::info;

use crate::cluster::DaemonSource;
use crate::error::{Error, Result};
use crate::interrupt::Interrupt;
use crate::launch::Local;
use crate::scenario::Override;
use crate::sweep::{self, Pool, Shard, Sweep};

/// Run a scenario for every combination in its [sweep] table, and chart the results
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  dynlb sweep examples/sweep.toml
  dynlb sweep examples/sweep.toml --local --set daemons=4 --set seed=1..20
  dynlb sweep examples/paper --out runs/paper

Runs that reach max_rounds are results too: the sweep marks them as censored, and exits 0.")]
pub(super) struct Args {
    /// A scenario with a [sweep] table, or a folder of such files
    file: PathBuf,
    /// A new or empty folder, or one that holds this sweep unfinished [default: runs/NAME-N]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Override a setting, as in tau=2, or a list, as in sweep.seed=[1,2]
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<Override>,
    /// Continue the sweep in --out, and succeed even if it is finished already
    #[arg(long, requires = "out")]
    resume: bool,
    /// Play only the I-th of N parts, for `dynlb merge` to join; I may count from 0 or from 1
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// How many runs to simulate at once [default: one for each core]
    #[arg(long, value_name = "N", conflicts_with_all = ["local", "listen"])]
    jobs: Option<NonZeroUsize>,
    /// Play each run in turn on daemons that this command starts
    #[arg(long, conflicts_with = "listen")]
    local: bool,
    /// Play each run in turn on daemons that join here, started with --stay
    #[arg(long, value_name = "HOST:PORT")]
    listen: Option<Address>,
    #[command(flatten)]
    access: AccessArgs,
}

impl Args {
    pub fn execute(self) -> Result<String> {
        let pool = self.pool()?;
        let sweep = Sweep::load(&self.file, &self.set, &pool)?;
        if let Some(address) = &self.listen {
            try_listening(address, &pool.access)?;
            info!("start each daemon with --stay, so that it comes back for the next run");
        }
        sweep.execute(self.out.as_deref(), self.resume, &pool)
    }

    fn pool(&self) -> Result<Pool> {
        let daemon_source = match self.listen.clone() {
            Some(listen) => Some(DaemonSource { listen, launcher: None }),
            None if self.local => Some(DaemonSource {
                listen: SocketAddr::from((Ipv4Addr::LOCALHOST, 0)).into(),
                launcher: Some(Arc::new(Local::new(self.access.tls.clone())?)),
            }),
            None => None,
        };
        let cores = || std::thread::available_parallelism().ok();
        let (access, jobs) = match daemon_source {
            // Runs side by side would slow each other's rounds.
            Some(_) => (self.access.load()?, 1),
            None => (Access::default(), self.jobs.or_else(cores).map_or(1, usize::from)),
        };
        Ok(Pool {
            daemon_source,
            access,
            jobs,
            shard: self.shard,
            interrupt: Interrupt::on_signals()?,
        })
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
        sweep::merge(&self.shards, &self.out)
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

//! The node daemon: a thin asynchronous shell around a [`Block`](dynlb_model::block::Block).
//!
//! It joins a coordinator (`join`), follows its commands on one stream (`session`), and for each
//! assignment (`epoch`) keeps links to its peers (`link`) over which it plays rounds (`round`).
//! It keeps nothing across epochs, so a restarted daemon is as good as the one it replaces.

mod doorway;
mod epoch;
mod join;
mod link;
mod metrics;
mod round;
mod session;
mod supervision;

use std::process::ExitCode;

use dynlb_net::{AccessArgs, Address, Advertised, NetError, raise_descriptor_limit};
pub use join::serve;
use tokio::signal::unix::{SignalKind, signal};
use tracing::Level;

use crate::logging;

/// Host nodes for a coordinator, and balance their loads with the other daemons
#[derive(Clone, Debug, clap::Parser)]
#[command(name = "dynlb-node", version, after_help = EXAMPLES)]
pub struct Args {
    /// Where the coordinator listens; it need not be up yet
    #[arg(long, value_name = "HOST:PORT", env = "DYNLB_COORDINATOR")]
    coordinator: Address,

    /// Where to listen for peers [default: a free port on the route to the coordinator]
    #[arg(long, value_name = "HOST:PORT")]
    listen: Option<Address>,

    /// What peers should dial, behind NAT or a port map [default: where this daemon listens]
    #[arg(long, value_name = "HOST[:PORT]")]
    advertise: Option<Advertised>,

    /// When a run ends, wait for the next one
    #[arg(long)]
    stay: bool,

    /// Give up after this long without a coordinator [default: 600, or never with --stay]
    #[arg(long, value_name = "SECONDS", env = "DYNLB_WAIT_SECONDS")]
    wait_seconds: Option<u32>,

    /// Serve Prometheus metrics at /metrics
    #[arg(long, value_name = "HOST:PORT")]
    metrics: Option<Address>,

    /// Started by `dynlb run`: read the token from stdin, and exit when stdin closes
    #[arg(long, value_name = "LAUNCH", hide = true)]
    supervised: Option<u64>,

    #[command(flatten)]
    access: AccessArgs,
}

const EXAMPLES: &str = "\
Examples:
  DYNLB_TOKEN=secret dynlb-node --coordinator lab1:7000
  dynlb-node --coordinator lab1:7000 --token-file token --listen 0.0.0.0:7001 --advertise gateway:17001

Exit codes: 0 the run ended, 1 failed, 2 bad input, 130 or 143 stopped by a signal.";

impl Args {
    /// The arguments of `dynlb-node`. Exits 2 if they are bad.
    pub fn from_command_line() -> Self {
        clap::Parser::parse()
    }
}

/// The whole life of a daemon process.
pub fn main(args: Args) -> ExitCode {
    // Under `run` the coordinator tells the story, on the same terminal.
    logging::start(if args.supervised.is_some() { Level::ERROR } else { Level::INFO });
    raise_descriptor_limit();
    match run(args) {
        Ok(code) => ExitCode::from(code),
        Err(error) => {
            logging::fatal(&error);
            ExitCode::from(if matches!(error, NetError::Usage(_)) { 2 } else { 1 })
        }
    }
}

fn run(args: Args) -> Result<u8, NetError> {
    let failed = |why| NetError::Failed(format!("cannot start: {why}"));
    let mut access = args.access.load()?;
    if args.supervised.is_some() {
        access.token = Some(supervision::attach()?);
    }
    // One thread: a round is a chain of tiny steps, and each hop between threads would be timed.
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
    let runtime = runtime.map_err(failed)?;
    let outcome = runtime.block_on(async {
        // As process 1 of a container, a daemon without handlers would ignore these.
        let mut interrupt = signal(SignalKind::interrupt()).map_err(failed)?;
        let mut terminate = signal(SignalKind::terminate()).map_err(failed)?;
        // A task rather than this future, which the runtime would poll only between system calls.
        let serving = tokio::spawn(serve(args, access));
        tokio::select! {
            served = serving => served.map_err(|why| failed(why.into()))?.map(|()| 0),
            _ = interrupt.recv() => Ok(130),
            _ = terminate.recv() => Ok(143),
        }
    });
    // A name lookup that hangs must not keep the process alive.
    runtime.shutdown_background();
    outcome
}

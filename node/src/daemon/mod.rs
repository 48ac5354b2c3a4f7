//! The node daemon: a thin asynchronous shell around a [`Block`](dynlb_model::block::Block).
//!
//! It joins a coordinator (`join`), follows its commands on one stream (`session`), and for each
//! assignment (`epoch`) keeps links to its peers (`link`) over which it plays rounds (`round`).
//! It keeps nothing across epochs, so a restarted daemon is as good as the one it replaces.

mod args;
mod assignment;
mod disconnect;
mod epoch;
mod fault;
mod inbox;
mod injection;
mod join;
mod link;
mod listener;
mod metrics;
mod peers;
mod pings;
mod reach;
mod reporter;
mod round;
mod service;
mod session;
mod supervision;

use std::process::ExitCode;

pub use args::Args;
use dynlb_net::{NetError, raise_descriptor_limit};
pub use join::serve;
use tracing::Level;

use crate::{logging, signals};

/// The whole life of a daemon process.
pub fn main(args: Args) -> ExitCode {
    // Under `run` the coordinator tells the story, on the same terminal.
    logging::start(if args.supervised.is_some() { Level::ERROR } else { Level::INFO });
    raise_descriptor_limit();
    match run(args) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            logging::fatal(&error);
            ExitCode::from(if matches!(error, NetError::Usage(_)) { 2 } else { 1 })
        }
    }
}

fn run(args: Args) -> Result<(), NetError> {
    let failed = |why| NetError::Failed(format!("cannot start: {why}"));
    // A daemon keeps nothing, so it ends at once, even in the middle of a script's long call.
    signals::exit_at_once().map_err(failed)?;
    let mut access = args.access.load()?;
    if args.supervised.is_some() {
        access.token = Some(supervision::attach()?);
    }
    // One thread: a round is a chain of tiny steps, and each hop between threads would be timed.
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
    let runtime = runtime.map_err(failed)?;
    let outcome = runtime.block_on(async {
        // A task rather than this future, which the runtime would poll only between system calls.
        tokio::spawn(serve(args, access)).await.map_err(|why| failed(why.into()))?
    });
    // A name lookup that hangs must not keep the process alive.
    runtime.shutdown_background();
    outcome
}

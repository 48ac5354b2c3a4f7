//! `dynlb supervise`: restarts for the engines that cannot tell a crash from a final exit code.

use std::ffi::OsString;
use std::os::unix::process::ExitStatusExt;
use std::process::ExitCode;
use std::time::Duration;

use dynlb_deploy::shell;
use dynlb_net::Address;
use dynlb_scenario::{Error, Result};
use rustix::process::{Pid, Signal, kill_process};
use tokio::net::TcpStream;
use tokio::process::Command;
use tokio::time::timeout;
use tracing::{info, warn};

use crate::interrupt::Interrupt;
use crate::launch::{KILLED_FOR_MEMORY, MemoryKills};

const MOST_RESTARTS: u32 = 3;
/// Success, bad input, `max_rounds`, a failed check, and a request to stop.
const FINAL: [u8; 6] = [0, 2, 3, 4, 130, 143];
const FAILED: u8 = 1;
const DIAL_PATIENCE: Duration = Duration::from_secs(5);

/// Run a dynlb command, and start it again after a failure or a crash, three times at most
#[derive(clap::Args)]
pub(super) struct Args {
    /// If the command fails and nothing listens here, there is no more to do: exit 0
    #[arg(long, value_name = "HOST:PORT")]
    while_serving: Option<Address>,
    /// The command and its arguments
    #[arg(required = true, trailing_var_arg = true)]
    command: Vec<OsString>,
}

impl Args {
    /// Ends with the command's last exit code.
    pub fn execute(self) -> Result<ExitCode> {
        let interrupt = Interrupt::on_signals()?;
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
        let runtime = runtime.map_err(cannot_run)?;
        let code = runtime.block_on(self.run(&interrupt));
        // A name lookup that hangs must not keep the process alive.
        runtime.shutdown_background();
        code.map(ExitCode::from)
    }

    async fn run(&self, interrupt: &Interrupt) -> Result<u8> {
        let mut restarts = 0;
        loop {
            let code = self.run_once(interrupt).await?;
            if FINAL.contains(&code) {
                return Ok(code);
            }
            interrupt.check()?;
            if let Some(address) = &self.while_serving
                && code == FAILED
                && !is_listening(address).await
            {
                info!("nothing listens at {address}, so there is no run to serve");
                return Ok(0);
            }
            if restarts == MOST_RESTARTS {
                return Ok(code);
            }
            restarts += 1;
            warn!("exit code {code}; restart {restarts} of {MOST_RESTARTS}");
        }
    }

    /// Passes on a request to stop, and gives the exit code as a shell would.
    async fn run_once(&self, interrupt: &Interrupt) -> Result<u8> {
        let memory_kills = MemoryKills::watch();
        let child = Command::new(shell::this_program()?).args(&self.command).spawn();
        let mut child = child.map_err(cannot_run)?;
        let pid = child.id().and_then(|id| Pid::from_raw(id.try_into().ok()?));
        if let Err(Error::Interrupted { signal }) =
            interrupt.guard(async { child.wait().await.map_err(cannot_run) }).await
            && let Some((pid, signal)) = pid.zip(Signal::from_named_raw(signal.into()))
        {
            kill_process(pid, signal).map_err(|why| cannot_run(why.into()))?;
        }
        let status = child.wait().await.map_err(cannot_run)?;
        if memory_kills.explain(status) {
            warn!("dynlb {} {KILLED_FOR_MEMORY}", self.command[0].display());
        }
        let code = status.code().or(status.signal().map(|signal| 128 + signal));
        Ok(code.and_then(|code| code.try_into().ok()).unwrap_or(FAILED))
    }
}

async fn is_listening(address: &Address) -> bool {
    let dial = async { TcpStream::connect(&*address.resolve().await?).await };
    matches!(timeout(DIAL_PATIENCE, dial).await, Ok(Ok(_)))
}

fn cannot_run(why: std::io::Error) -> Error {
    Error::Runtime(format!("cannot run the command: {why}"))
}

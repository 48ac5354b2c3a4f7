//! Starts daemons, and starts them again when they die or freeze.
//!
//! Each child gets the token on its stdin, which then stays open: a daemon exits when it closes,
//! so none outlives this process, however that ends.

use std::io;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::path::PathBuf;
use std::process::{ExitStatus, Stdio};
use std::sync::Arc;
use std::time::Duration;

use dynlb_net::Token;
use tokio::io::AsyncWriteExt;
use tokio::process::Command;
use tokio::sync::{OwnedSemaphorePermit, Semaphore, mpsc, watch};
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};
use tokio_util::sync::CancellationToken;
use tokio_util::task::AbortOnDropHandle;

use super::lobby::Signal;
use super::output::{await_greeting, last_words};
use crate::error::Result;
use crate::shell;

/// A daemon that exits with an error this often in a row is reported.
const FAILURES_TO_REPORT: u32 = 4;
const RESTART_PAUSE: Duration = Duration::from_millis(100);

/// For a child to exit by itself once its stdin is closed.
const GRACE: Duration = Duration::from_secs(1);

/// Knows how to start each of a run's daemons.
pub(crate) trait Launcher: Send + Sync {
    /// A process that runs the daemon with `--supervised LAUNCH`, and passes its stdin on to it.
    /// If its stderr is piped, the last lines explain a failure.
    fn command(&self, daemon: u32, coordinator: SocketAddr, launch: u64) -> Command;

    /// Called once before any command, on the thread that will start them.
    fn prepare(&self, _daemons: u32, _coordinator: SocketAddr) {}

    /// Such as "on this host".
    fn place(&self, daemon: u32) -> String;

    /// Limits how many start at once. Each holds a permit until it writes to its piped stdout.
    fn gate(&self, _daemon: u32) -> Option<Arc<Semaphore>> {
        None
    }

    /// The file descriptors that each child costs us: its pipes, and a handle on the process.
    fn descriptors(&self) -> u64 {
        2
    }
}

/// Runs `dynlb node` here.
pub(crate) struct Local {
    program: PathBuf,
    tls: Option<PathBuf>,
}

impl Local {
    pub fn new(tls: Option<PathBuf>) -> Result<Self> {
        Ok(Self { program: shell::this_program()?, tls })
    }
}

impl Launcher for Local {
    fn command(&self, _: u32, mut coordinator: SocketAddr, launch: u64) -> Command {
        match coordinator.ip() {
            IpAddr::V4(Ipv4Addr::UNSPECIFIED) => coordinator.set_ip(Ipv4Addr::LOCALHOST.into()),
            IpAddr::V6(Ipv6Addr::UNSPECIFIED) => coordinator.set_ip(Ipv6Addr::LOCALHOST.into()),
            _ => {}
        }
        let mut command = Command::new(&self.program);
        command.args(["node", "--coordinator", &coordinator.to_string()]);
        command.args(["--supervised", &launch.to_string()]).stdout(Stdio::null());
        if let Some(folder) = &self.tls {
            command.arg("--tls").arg(folder);
        }
        command
    }

    fn prepare(&self, daemons: u32, coordinator: SocketAddr) {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        if daemons as usize > cores && coordinator.ip().is_loopback() {
            super::crowding::ease();
        }
    }

    fn place(&self, _: u32) -> String {
        "on this host".into()
    }
}

pub(super) struct Supervisor {
    keepers: JoinSet<()>,
    /// For each daemon, the launch that must go.
    condemned: Vec<watch::Sender<Option<u64>>>,
    retired: CancellationToken,
    ended: CancellationToken,
}

/// Looks after one daemon. Its launches are numbered `daemon`, `daemon + daemons`, and so on.
struct Keeper {
    launcher: Arc<dyn Launcher>,
    daemon: u32,
    daemons: u32,
    coordinator: SocketAddr,
    token: Token,
    signaller: mpsc::Sender<Signal>,
    condemned: watch::Receiver<Option<u64>>,
    retired: CancellationToken,
    ended: CancellationToken,
}

impl Supervisor {
    pub fn start(
        launcher: Arc<dyn Launcher>,
        daemons: u32,
        coordinator: SocketAddr,
        token: Token,
        signaller: mpsc::Sender<Signal>,
    ) -> Self {
        launcher.prepare(daemons, coordinator);
        let (retired, ended) = (CancellationToken::new(), CancellationToken::new());
        let mut keepers = JoinSet::new();
        let keep = |daemon| {
            let (condemn, condemned) = watch::channel(None);
            let (launcher, token, signaller) = (launcher.clone(), token.clone(), signaller.clone());
            let (retired, ended) = (retired.clone(), ended.clone());
            let keeper = Keeper {
                launcher,
                daemon,
                daemons,
                coordinator,
                token,
                signaller,
                condemned,
                retired,
                ended,
            };
            keepers.spawn(keeper.keep());
            condemn
        };
        let condemned = (0..daemons).map(keep).collect();
        Self { keepers, condemned, retired, ended }
    }

    /// Ends that launch if it is still running, as a frozen one is. Its keeper starts another.
    pub fn replace(&self, launch: u64) {
        self.condemned[(launch % self.condemned.len() as u64) as usize].send_replace(Some(launch));
    }

    pub fn stop_restarting(&self) {
        self.retired.cancel();
    }

    pub async fn end_all(mut self) {
        self.retired.cancel();
        self.ended.cancel();
        while self.keepers.join_next().await.is_some() {}
    }
}

impl Keeper {
    async fn keep(mut self) {
        // The permit is kept through failures, so that a dead host is reported before its queue moves.
        let (mut failures, mut permit) = (0, None);
        for launch in (u64::from(self.daemon)..).step_by(self.daemons as usize) {
            if permit.is_none()
                && let Some(gate) = self.launcher.gate(self.daemon)
            {
                let Some(turn) = self.retired.run_until_cancelled(gate.acquire_owned()).await
                else {
                    return;
                };
                permit = turn.ok();
            }
            let failure = match self.run_once(launch, &mut permit).await {
                // Ended by a signal, ours or anyone's: the next launch may well do better.
                Ok((status, _)) if status.code().is_none_or(|code| matches!(code, 130 | 143)) => {
                    None
                }
                Ok((status, said)) => Some(said.unwrap_or(format!("it ends with {status}"))),
                Err(why) => Some(why.to_string()),
            };
            failures = if failure.is_some() { failures + 1 } else { 0 };
            if let Some(why) = failure.filter(|_| failures == FAILURES_TO_REPORT) {
                let place = self.launcher.place(self.daemon);
                let _ = self.signaller.try_send(Signal::LaunchFailed(format!(
                    "cannot start a daemon {place}: {why}"
                )));
            }
            let pause = sleep(RESTART_PAUSE * failures.min(20));
            if self.retired.run_until_cancelled(pause).await.is_none() {
                return;
            }
        }
    }

    /// Gives how the child ended, and its last words.
    async fn run_once(
        &mut self,
        launch: u64,
        permit: &mut Option<OwnedSemaphorePermit>,
    ) -> io::Result<(ExitStatus, Option<String>)> {
        let mut command = self.launcher.command(self.daemon, self.coordinator, launch);
        // In a process group of its own, so that Ctrl-C reaches us alone and we end it in order.
        command.stdin(Stdio::piped()).process_group(0).kill_on_drop(true);
        command.env_remove("DYNLB_TOKEN").env_remove("DYNLB_TOKEN_FILE");
        let mut child = command.spawn().map_err(|why| {
            io::Error::other(format!(
                "cannot run {}: {why}",
                command.as_std().get_program().display()
            ))
        })?;
        let (stdout, stderr) = (child.stdout.take(), child.stderr.take());
        let stderr = AbortOnDropHandle::new(tokio::spawn(last_words(stderr)));
        let mut lifeline = child.stdin.take();
        if let Some(stdin) = &mut lifeline {
            // If the child is gone already, its exit status says more than this error would.
            let _ = stdin.write_all(format!("{}\n", self.token.reveal()).as_bytes()).await;
        }
        let condemned =
            async { drop(self.condemned.wait_for(|which| *which == Some(launch)).await) };
        tokio::select! {
            status = child.wait() => {
                // Something that the child started may hold the pipe open.
                let said = timeout(GRACE, stderr).await.ok().and_then(Result::ok).flatten();
                return Ok((status?, said));
            }
            never = await_greeting(stdout, permit) => match never {},
            () = condemned => {}
            () = self.ended.cancelled() => {
                drop(lifeline);
                let _ = timeout(GRACE, child.wait()).await;
            }
        }
        child.kill().await?;
        Ok((child.wait().await?, None))
    }
}

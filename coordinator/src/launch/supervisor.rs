//! Starts daemons, and starts them again when they die or freeze.
//!
//! Each child gets the token on its stdin, which then stays open: a daemon exits when it closes,
//! so none outlives this process, however that ends.

use std::io;
use std::net::SocketAddr;
use std::process::{ExitStatus, Stdio};
use std::sync::Arc;
use std::time::Duration;

use dynlb_net::Token;
use tokio::io::AsyncWriteExt;
use tokio::sync::{OwnedSemaphorePermit, watch};
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};
use tokio_util::sync::CancellationToken;
use tokio_util::task::AbortOnDropHandle;

use super::launcher::{Launcher, Placement};
use super::output::{await_output, last_lines};

/// A daemon that exits with an error this often in a row is reported.
const FAILURES_TO_REPORT: u32 = 4;
const RESTART_PAUSE: Duration = Duration::from_millis(100);

/// For a child to exit by itself once its stdin is closed.
const GRACE: Duration = Duration::from_secs(1);

/// Hears why a daemon keeps failing to start.
pub(crate) type OnFailure = Arc<dyn Fn(String) + Send + Sync>;

pub(crate) struct Supervisor {
    restarters: JoinSet<()>,
    /// For each daemon, the launch that must go.
    to_kill: Vec<watch::Sender<Option<u64>>>,
    retired: CancellationToken,
    ended: CancellationToken,
}

/// Looks after one daemon. Its launches are numbered `daemon`, `daemon + daemons`, and so on.
struct Restarter {
    launcher: Arc<dyn Launcher>,
    placement: Placement,
    daemon: usize,
    daemons: usize,
    coordinator: SocketAddr,
    token: Token,
    on_failure: OnFailure,
    to_kill: watch::Receiver<Option<u64>>,
    retired: CancellationToken,
    ended: CancellationToken,
}

impl Supervisor {
    pub fn start(
        launcher: Arc<dyn Launcher>,
        daemons: u32,
        coordinator: SocketAddr,
        token: Token,
        on_failure: OnFailure,
    ) -> Self {
        Self::start_at_sites(launcher, vec![None; daemons as usize], coordinator, token, on_failure)
    }

    /// Starts a daemon for each of `sites`, which [`Launcher::check`] has passed.
    pub fn start_at_sites(
        launcher: Arc<dyn Launcher>,
        sites: Vec<Option<String>>,
        coordinator: SocketAddr,
        token: Token,
        on_failure: OnFailure,
    ) -> Self {
        let placements = launcher.deal(&sites).map_err(|why| on_failure(why.to_string()));
        let daemons = sites.len();
        let (retired, ended) = (CancellationToken::new(), CancellationToken::new());
        let mut restarters = JoinSet::new();
        let start = |(daemon, placement)| {
            let (kill, to_kill) = watch::channel(None);
            let (launcher, token, on_failure) =
                (launcher.clone(), token.clone(), on_failure.clone());
            let (retired, ended) = (retired.clone(), ended.clone());
            let restarter = Restarter {
                launcher,
                placement,
                daemon,
                daemons,
                coordinator,
                token,
                on_failure,
                to_kill,
                retired,
                ended,
            };
            restarters.spawn(restarter.run());
            kill
        };
        let to_kill = placements.into_iter().flatten().enumerate().map(start).collect();
        Self { restarters, to_kill, retired, ended }
    }

    /// Ends that launch if it is still running, as a frozen one is. Its restarter starts another.
    pub fn replace(&self, launch: u64) {
        if let Some(daemon) = launch.checked_rem(self.to_kill.len() as u64) {
            self.to_kill[daemon as usize].send_replace(Some(launch));
        }
    }

    pub fn stop_restarting(&self) {
        self.retired.cancel();
    }

    pub async fn end_all(mut self) {
        self.retired.cancel();
        self.ended.cancel();
        while self.restarters.join_next().await.is_some() {}
    }
}

impl Restarter {
    async fn run(mut self) {
        // The permit is kept through failures, so that a dead host is reported before its queue moves.
        let (mut failures, mut permit) = (0, None);
        for launch in (self.daemon as u64..).step_by(self.daemons) {
            if permit.is_none()
                && let Some(gate) = self.launcher.gate(&self.placement)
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
                let place = self.launcher.describe(&self.placement);
                (self.on_failure)(format!("cannot start a daemon {place}: {why}"));
            }
            let pause = sleep(RESTART_PAUSE * failures.min(20));
            if self.retired.run_until_cancelled(pause).await.is_none() {
                return;
            }
        }
    }

    /// Gives how the child ended, and its last lines.
    async fn run_once(
        &mut self,
        launch: u64,
        permit: &mut Option<OwnedSemaphorePermit>,
    ) -> io::Result<(ExitStatus, Option<String>)> {
        let mut command = self.launcher.command(&self.placement, self.coordinator, launch);
        // In a process group of its own, so that Ctrl-C reaches us alone and we end it in order.
        command.stdin(Stdio::piped()).process_group(0).kill_on_drop(true);
        command.env_remove("DYNLB_TOKEN").env_remove("DYNLB_TOKEN_FILE");
        let program = command.as_std().get_program().display().to_string();
        let child = self.launcher.spawn(command);
        let mut child =
            child.map_err(|why| io::Error::other(format!("cannot run {program}: {why}")))?;
        let (stdout, stderr) = (child.stdout.take(), child.stderr.take());
        let stderr = AbortOnDropHandle::new(tokio::spawn(last_lines(stderr)));
        let mut stdin = child.stdin.take();
        if let Some(stdin) = &mut stdin {
            // If the child is gone already, its exit status says more than this error would.
            let _ = stdin.write_all(format!("{}\n", self.token.reveal()).as_bytes()).await;
        }
        let to_kill = async { drop(self.to_kill.wait_for(|which| *which == Some(launch)).await) };
        tokio::select! {
            status = child.wait() => {
                // Something that the child started may hold the pipe open.
                let said = timeout(GRACE, stderr).await.ok().and_then(Result::ok).flatten();
                return Ok((status?, said));
            }
            never = await_output(stdout, permit) => match never {},
            () = to_kill => {}
            () = self.ended.cancelled() => {
                drop(stdin);
                let _ = timeout(GRACE, child.wait()).await;
            }
        }
        child.kill().await?;
        Ok((child.wait().await?, None))
    }
}

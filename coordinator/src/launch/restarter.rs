//! Looks after one daemon: starts it, and starts it again when it dies or freezes.
//!
//! The child gets the token on its stdin, which then stays open: a daemon exits when it closes,
//! so none outlives this process, however that ends.

use std::io;
use std::net::SocketAddr;
use std::process::{ExitStatus, Stdio};
use std::sync::Arc;
use std::time::Duration;

use dynlb_net::Token;
use dynlb_net::clock::timeout;
use tokio::io::AsyncWriteExt;
use tokio::process::{Child, ChildStdin, ChildStdout};
use tokio::sync::watch;
use tokio::time::{Instant, sleep};
use tokio_util::sync::CancellationToken;
use tokio_util::task::AbortOnDropHandle;

use super::launcher::{Launcher, Placement};
use super::logins::{Ticket, was_turned_away};
use super::memory::{KILLED_FOR_MEMORY, MemoryKills};
use super::output::{await_text, discard, last_lines};
use super::script::LOGGED_IN;

/// After a failure. It doubles with each further one that comes quickly.
const FIRST_PAUSE: Duration = Duration::from_millis(100);
const LONGEST_PAUSE: Duration = Duration::from_secs(3);

/// A login that takes this long no longer holds up those on other hosts.
const SLOW_LOGIN: Duration = Duration::from_secs(15);
const LOGIN_PATIENCE: Duration = Duration::from_secs(60);
const UNFINISHED_LOGIN: &str = "the login has not finished; check that `ssh HOST true` returns";

/// ssh exits 255 on either, and says nothing.
const KILLED_THERE: &str =
    "was killed, or lost its connection; `dmesg` on that host shows whether memory ran out";

/// For a child to exit by itself once its stdin is closed.
const GRACE: Duration = Duration::from_secs(1);

/// For ssh to say how a lost daemon ended. Its replacement waits that long at most.
const LAST_WORD: Duration = Duration::from_millis(250);

/// A daemon gets these from us, or has no use for them.
const NOT_INHERITED: [&str; 5] =
    ["DYNLB_TOKEN", "DYNLB_TOKEN_FILE", "DYNLB_READ_TOKEN", "DYNLB_READ_TOKEN_FILE", "DYNLB_SITE"];

/// Hears why a daemon keeps failing to start.
pub(crate) type OnFailure = Arc<dyn Fn(String) + Send + Sync>;

/// What the restarters of a run have in common.
pub(super) struct Shared {
    pub launcher: Arc<dyn Launcher>,
    pub coordinator: SocketAddr,
    pub token: Token,
    pub on_failure: OnFailure,
    pub memory_kills: MemoryKills,
    /// No daemon is started any more.
    pub retired: CancellationToken,
    /// Those that run must go.
    pub ended: CancellationToken,
}

pub(super) struct Restarter {
    pub shared: Arc<Shared>,
    pub placement: Placement,
    pub ticket: Option<Ticket>,
    /// The launch that must go.
    pub to_kill: watch::Receiver<Option<u64>>,
    /// Where it is and how far it got, should it fail to join.
    pub state: watch::Sender<Option<String>>,
}

struct Failure {
    why: String,
    /// It is reported once this many launches in a row have failed.
    tries: u32,
}

impl From<io::Error> for Failure {
    fn from(why: io::Error) -> Self {
        Self { why: why.to_string(), tries: 4 }
    }
}

impl Restarter {
    pub async fn run(mut self, launches: impl Iterator<Item = u64>) {
        let (shared, mut failures, mut reported) = (self.shared.clone(), 0, false);
        let mut pause = Duration::ZERO;
        for launch in launches {
            let turn = async {
                sleep(pause).await;
                if let Some(ticket) = &mut self.ticket {
                    ticket.await_turn().await;
                }
            };
            if shared.retired.run_until_cancelled(turn).await.is_none() {
                return;
            }
            let started = Instant::now();
            let outcome = self.run_once(launch).await;
            self.ticket.iter_mut().for_each(Ticket::let_other_hosts_pass);
            let Err(Failure { why, tries }) = outcome else {
                (failures, reported, pause) = (0, false, Duration::ZERO);
                continue;
            };
            self.note(&why);
            failures += 1;
            let doubled = if started.elapsed() < LONGEST_PAUSE { 2 * pause } else { FIRST_PAUSE };
            pause = doubled.clamp(FIRST_PAUSE, LONGEST_PAUSE);
            if failures >= tries && !std::mem::replace(&mut reported, true) {
                (shared.on_failure)(format!("cannot start a daemon {}: {why}", self.place()));
            }
        }
    }

    fn place(&self) -> String {
        self.shared.launcher.describe(&self.placement)
    }

    fn note(&self, state: &str) {
        self.state.send_replace(Some(format!("{}: {state}", self.place())));
    }

    async fn run_once(&mut self, launch: u64) -> Result<(), Failure> {
        let mut child = self.spawn(launch)?;
        let (mut stdin, stdout) = (child.stdin.take(), child.stdout.take());
        let stderr = AbortOnDropHandle::new(tokio::spawn(last_lines(child.stderr.take())));
        let (mut to_kill, ended) = (self.to_kill.clone(), self.shared.ended.clone());
        let to_kill = async { drop(to_kill.wait_for(|which| *which == Some(launch)).await) };
        let outcome = tokio::select! {
            status = child.wait() => {
                // Something that the child started may hold the pipe open.
                let said = timeout(GRACE, stderr).await.and_then(Result::ok).flatten();
                return self.judge(status?, said);
            }
            failure = self.attend(&mut stdin, stdout) => Err(failure),
            () = to_kill => {
                // A death often shows on the daemon's stream first, and we still want its cause.
                drop(stdin);
                if self.ticket.is_none() || timeout(LAST_WORD, child.wait()).await.is_none() {
                    child.start_kill()?;
                }
                self.tell_fate(child.wait().await?);
                return Ok(());
            }
            () = ended.cancelled() => {
                drop(stdin);
                let _ = timeout(GRACE, child.wait()).await;
                Ok(())
            }
        };
        child.kill().await?;
        outcome
    }

    fn spawn(&self, launch: u64) -> io::Result<Child> {
        let Shared { launcher, coordinator, .. } = &*self.shared;
        let mut command = launcher.command(&self.placement, *coordinator, launch);
        // In a process group of its own, so that Ctrl-C reaches us alone and we end it in order.
        command.stdin(Stdio::piped()).process_group(0).kill_on_drop(true);
        for name in NOT_INHERITED {
            command.env_remove(name);
        }
        let program = command.as_std().get_program().display().to_string();
        let child = launcher.spawn(command);
        child.map_err(|why| io::Error::other(format!("cannot run {program}: {why}")))
    }

    /// Hands over the token once no login script can read it. Returns only if the login hangs.
    async fn attend(
        &mut self,
        stdin: &mut Option<ChildStdin>,
        mut stdout: Option<ChildStdout>,
    ) -> Failure {
        let place = self.place();
        self.note(UNFINISHED_LOGIN);
        if let (Some(ticket), Some(stdout)) = (&mut self.ticket, &mut stdout) {
            let mut login = std::pin::pin!(await_text(stdout, LOGGED_IN));
            if timeout(SLOW_LOGIN, &mut login).await.is_none() {
                tracing::warn!("waiting for a daemon {place}: {UNFINISHED_LOGIN}");
                ticket.let_other_hosts_pass();
                if timeout(LOGIN_PATIENCE - SLOW_LOGIN, login).await.is_none() {
                    let why = format!("after {LOGIN_PATIENCE:?} {UNFINISHED_LOGIN}");
                    return Failure { why, tries: 1 };
                }
            }
            ticket.logged_in();
        }
        self.note("started, but has not joined");
        if let Some(stdin) = stdin {
            // If the child is gone already, its exit status says more than this error would.
            let _ = stdin.write_all(format!("{}\n", self.shared.token.reveal()).as_bytes()).await;
        }
        match discard(stdout).await {}
    }

    /// Logs and gives the cause of a death that the daemon could not tell of itself.
    fn tell_fate(&self, status: ExitStatus) -> Option<&'static str> {
        let is_ssh = self.ticket.is_some() && status.code() == Some(255);
        let fate = self.shared.memory_kills.explain(status).then_some(KILLED_FOR_MEMORY);
        let fate = fate.or(is_ssh.then_some(KILLED_THERE))?;
        tracing::warn!("a daemon {} {fate}", self.place());
        Some(fate)
    }

    fn judge(&mut self, status: ExitStatus, said: Option<String>) -> Result<(), Failure> {
        if said.is_none()
            && let Some(fate) = self.tell_fate(status)
        {
            return Err(io::Error::other(format!("it {fate}")).into());
        }
        // Ended by a signal, ours or anyone's: the next launch may well do better.
        if status.code().is_none_or(|code| matches!(code, 130 | 143)) {
            return Ok(());
        }
        let why = said.unwrap_or_else(|| format!("it ends with {status}"));
        match &mut self.ticket {
            Some(ticket) if was_turned_away(&why) => {
                ticket.turned_away();
                Err(Failure { why, tries: 12 })
            }
            _ => Err(io::Error::other(why).into()),
        }
    }
}

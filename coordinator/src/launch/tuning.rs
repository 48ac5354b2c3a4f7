//! `--tune-host`: makes switching between the daemons of one host cheaper.
//!
//! Both settings belong to a thread, and pass to the children that it starts. So a thread that does
//! nothing else takes them.

use std::sync::mpsc;
use std::{io, thread};

use tokio::process::{Child, Command};
use tokio::runtime::Handle;
use tracing::warn;

type Request = (Command, Handle, mpsc::Sender<io::Result<Child>>);

/// Ends when dropped, and so do its daemons: their parent-death signal follows the thread.
pub(super) struct TunedThread(mpsc::Sender<Request>);

impl TunedThread {
    pub fn start() -> io::Result<Self> {
        let (sender, requests) = mpsc::channel::<Request>();
        thread::Builder::new().name("tuned".into()).spawn(move || {
            tune();
            for (mut command, runtime, reply) in requests {
                let _entered = runtime.enter();
                let _ = reply.send(command.spawn());
            }
        })?;
        Ok(Self(sender))
    }

    /// Blocks for about as long as [`Command::spawn`] does.
    pub fn spawn(&self, command: Command) -> io::Result<Child> {
        let (reply, child) = mpsc::channel();
        let _ = self.0.send((command, Handle::current(), reply));
        child.recv().map_err(io::Error::other)?
    }
}

#[cfg(target_os = "linux")]
fn tune() {
    use nix::sys::personality::{self, Persona};
    use rustix::process::{getpriority_process, setpriority_process};
    use thread_priority::{NormalThreadSchedulePolicy, ThreadPriority, ThreadSchedulePolicy};

    // With their code at the same addresses, daemons share what the branch predictor has learnt.
    let layout =
        personality::get().and_then(|now| personality::set(now | Persona::ADDR_NO_RANDOMIZE));
    if let Err(why) = layout {
        warn!("--tune-host: the system refuses to turn off address randomization: {why}");
    }

    // A daemon that a message wakes then lets the sender finish, and finds more work when its turn
    // comes. The call also resets niceness, or fails to once the policy is set, so we put the
    // user's back and judge by the policy.
    let batch = ThreadSchedulePolicy::Normal(NormalThreadSchedulePolicy::Batch);
    let niceness = getpriority_process(None);
    let asked = thread_priority::set_thread_priority_and_policy(
        thread_priority::thread_native_id(),
        ThreadPriority::Os(Default::default()),
        batch,
    );
    let _ = niceness.and_then(|niceness| setpriority_process(None, niceness));
    if let Err(why) = asked
        && thread_priority::thread_schedule_policy() != Ok(batch)
    {
        warn!("--tune-host: the system refuses batch scheduling: {why}");
    }
}

#[cfg(not(target_os = "linux"))]
fn tune() {
    warn!("--tune-host does nothing except on Linux");
}

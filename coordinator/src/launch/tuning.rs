//! Makes switching between daemons cheaper when one host runs more of them than it has cores.
//!
//! Both settings pass from the calling thread to the children that it starts, and either may be
//! refused, as in a container. `docs/performance.md` says what they are worth.

#[cfg(target_os = "linux")]
pub(super) fn tune() {
    use nix::sys::personality::{self, Persona};
    use thread_priority::{NormalThreadSchedulePolicy, ThreadPriority, ThreadSchedulePolicy};

    // With their code at the same addresses, daemons share what the branch predictor has learnt.
    // They listen on loopback only, so they can do without the protection.
    let layout =
        personality::get().and_then(|now| personality::set(now | Persona::ADDR_NO_RANDOMIZE));
    tracing::debug!("fixing the daemons' address layout: {layout:?}");

    // A daemon that a message wakes then lets the sender finish, and finds more work when its turn
    // comes. The call also resets niceness, so we leave one that the user set.
    if rustix::process::getpriority_process(None) == Ok(0) {
        let policy = thread_priority::set_thread_priority_and_policy(
            thread_priority::thread_native_id(),
            ThreadPriority::Os(Default::default()),
            ThreadSchedulePolicy::Normal(NormalThreadSchedulePolicy::Batch),
        );
        tracing::debug!("asking for batch scheduling: {policy:?}");
    }
}

#[cfg(not(target_os = "linux"))]
pub(super) fn tune() {}

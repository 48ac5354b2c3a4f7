//! Keeps all of a run's daemons running.

use std::net::SocketAddr;
use std::sync::Arc;

use dynlb_net::Token;
use tokio::sync::watch;
use tokio::task::JoinSet;
use tokio_util::sync::CancellationToken;

use super::launcher::Launcher;
use super::restarter::{OnFailure, Restarter, Shared};

/// Of `n` daemons, the one at index `i` has the launches `i`, `i + n`, and so on.
pub(crate) struct Supervisor {
    shared: Arc<Shared>,
    restarters: JoinSet<()>,
    /// For each daemon, the launch that must go.
    to_kill: Vec<watch::Sender<Option<u64>>>,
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
        let (retired, ended) = (CancellationToken::new(), CancellationToken::new());
        let shared = Arc::new(Shared { launcher, coordinator, token, on_failure, retired, ended });
        let mut restarters = JoinSet::new();
        let start = |(first_launch, placement)| {
            let (kill, to_kill) = watch::channel(None);
            let ticket = shared.launcher.ticket(&placement);
            let restarter = Restarter { shared: shared.clone(), placement, ticket, to_kill };
            restarters.spawn(restarter.run((first_launch..).step_by(sites.len())));
            kill
        };
        let to_kill = (0..).zip(placements.unwrap_or_default()).map(start).collect();
        Self { shared, restarters, to_kill }
    }

    /// Ends that launch if it is still running, as a frozen one is. Its restarter starts another.
    pub fn replace(&self, launch: u64) {
        if let Some(daemon) = launch.checked_rem(self.to_kill.len() as u64) {
            self.to_kill[daemon as usize].send_replace(Some(launch));
        }
    }

    pub fn stop_restarting(&self) {
        self.shared.retired.cancel();
    }

    pub async fn end_all(mut self) {
        self.shared.retired.cancel();
        self.shared.ended.cancel();
        while self.restarters.join_next().await.is_some() {}
    }
}

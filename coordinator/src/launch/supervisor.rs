//! Keeps all of a run's daemons running.

use std::collections::BTreeSet;
use std::net::SocketAddr;
use std::sync::Arc;

use dynlb_net::Token;
use tokio::sync::watch;
use tokio::task::JoinSet;
use tokio_util::sync::CancellationToken;

use super::launcher::Launcher;
use super::memory::MemoryKills;
use super::restarter::{OnFailure, Restarter, Shared};

/// Of `n` daemons, the one at index `i` has the launches `i`, `i + n`, and so on.
pub(crate) struct Supervisor {
    shared: Arc<Shared>,
    restarters: JoinSet<()>,
    daemons: Vec<Handle>,
}

/// The other ends of a [`Restarter`]'s channels.
struct Handle {
    to_kill: watch::Sender<Option<u64>>,
    state: watch::Receiver<Option<String>>,
}

impl Supervisor {
    /// Starts a daemon for each of `sites`, which [`Launcher::check`] has passed.
    pub fn start(
        launcher: Arc<dyn Launcher>,
        sites: Vec<Option<String>>,
        coordinator: SocketAddr,
        token: Token,
        on_failure: OnFailure,
    ) -> Self {
        let placements = launcher.deal(&sites).map_err(|why| on_failure(why.to_string()));
        let (retired, ended) = (CancellationToken::new(), CancellationToken::new());
        let memory_kills = MemoryKills::watch();
        let shared = Arc::new(Shared {
            launcher,
            coordinator,
            token,
            on_failure,
            memory_kills,
            retired,
            ended,
        });
        let mut restarters = JoinSet::new();
        let start = |(first_launch, placement)| {
            let (kill, to_kill) = watch::channel(None);
            let (state, heard) = watch::channel(None);
            let ticket = shared.launcher.ticket(&placement);
            let restarter = Restarter { shared: shared.clone(), placement, ticket, to_kill, state };
            restarters.spawn(restarter.run((first_launch..).step_by(sites.len())));
            Handle { to_kill: kill, state: heard }
        };
        let daemons = (0..).zip(placements.unwrap_or_default()).map(start).collect();
        Self { shared, restarters, daemons }
    }

    /// Ends that launch if it is still running, as a frozen one is. Its restarter starts another.
    pub fn replace(&self, launch: u64) {
        if let Some(daemon) = self.daemon_of(launch) {
            self.daemons[daemon].to_kill.send_replace(Some(launch));
        }
    }

    fn daemon_of(&self, launch: u64) -> Option<usize> {
        launch.checked_rem(self.daemons.len() as u64).map(|daemon| daemon as usize)
    }

    /// Where the daemons are whose launches have not `joined`, and how far they got.
    pub fn absences(&self, joined: impl Iterator<Item = u64>) -> BTreeSet<String> {
        let joined = BTreeSet::from_iter(joined.filter_map(|launch| self.daemon_of(launch)));
        let absent = self.daemons.iter().enumerate().filter(|(index, _)| !joined.contains(index));
        absent.filter_map(|(_, daemon)| daemon.state.borrow().clone()).collect()
    }

    pub fn link_advice(&self) -> &'static str {
        self.shared.launcher.link_advice()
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

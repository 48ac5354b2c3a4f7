//! Limits the ssh logins that are under way at once.
//!
//! By default sshd starts to drop connections when ten are logging in, and a jump host sees those
//! of all the hosts behind it.

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use tokio::sync::{OwnedSemaphorePermit, Semaphore};

const ON_ONE_HOST: usize = 4;
const IN_ALL: usize = 8;

pub(super) struct Logins {
    by_destination: HashMap<String, Arc<Semaphore>>,
    in_all: Arc<Semaphore>,
    limit_in_all: Arc<AtomicUsize>,
}

/// One daemon's place among the logins.
pub(crate) struct Ticket {
    on_host: Permit,
    in_all: Permit,
    limit_in_all: Arc<AtomicUsize>,
}

struct Permit {
    source: Arc<Semaphore>,
    held: Option<OwnedSemaphorePermit>,
}

impl Logins {
    pub fn new(destinations: impl Iterator<Item = String>) -> Self {
        let limited = |destination| (destination, Arc::new(Semaphore::new(ON_ONE_HOST)));
        Self {
            by_destination: destinations.map(limited).collect(),
            in_all: Arc::new(Semaphore::new(IN_ALL)),
            limit_in_all: Arc::new(IN_ALL.into()),
        }
    }

    pub fn ticket(&self, destination: &str) -> Option<Ticket> {
        let permit = |source: &Arc<Semaphore>| Permit { source: source.clone(), held: None };
        Some(Ticket {
            on_host: permit(self.by_destination.get(destination)?),
            in_all: permit(&self.in_all),
            limit_in_all: self.limit_in_all.clone(),
        })
    }
}

impl Ticket {
    pub async fn await_turn(&mut self) {
        for permit in [&mut self.on_host, &mut self.in_all] {
            if permit.held.is_none() {
                permit.held = permit.source.clone().acquire_owned().await.ok();
            }
        }
    }

    pub fn logged_in(&mut self) {
        (self.on_host.held, self.in_all.held) = (None, None);
    }

    /// Keeps the turn on this host, so that a dead host is reported before its queue moves.
    pub fn let_other_hosts_pass(&mut self) {
        self.in_all.held = None;
    }

    /// Some server's limit is lower than ours, so ours falls by one, though never to nothing.
    pub fn turned_away(&mut self) {
        let lower = |limit: usize| (limit > 1).then(|| limit - 1);
        if let Some(permit) = self.in_all.held.take()
            && self.limit_in_all.fetch_update(Ordering::Relaxed, Ordering::Relaxed, lower).is_ok()
        {
            permit.forget();
        }
    }
}

/// Whether ssh's last words are those of a server that drops logins when it has too many.
pub(super) fn was_turned_away(said: &str) -> bool {
    let dropped = ["exchange_identification", "Connection closed by", "Connection reset by"];
    // The failures of a jump host's own ssh end in the same words.
    let lasting = ["Permission denied", "Host key", "forwarding failed", "ssh: "];
    dropped.iter().any(|words| said.contains(words))
        && !lasting.iter().any(|words| said.contains(words))
}

#[cfg(test)]
mod tests {
    use futures_util::FutureExt;

    use super::*;

    #[test]
    fn logins_are_limited_on_each_host_and_in_all_and_further_by_each_refusal() {
        let logins = Logins::new(["a", "b", "c"].map(String::from).into_iter());
        let admit = |hosts: &str| {
            let tickets = hosts.chars().map(|host| logins.ticket(&host.to_string()).unwrap());
            let turn = |mut ticket: Ticket| ticket.await_turn().now_or_never().map(|()| ticket);
            Vec::from_iter(tickets.filter_map(turn))
        };
        assert_eq!(admit("aaaaaa").len(), 4);
        admit("abcabcabcabc")[..3].iter_mut().for_each(Ticket::turned_away);
        assert_eq!(admit("abcabcabcabc").len(), 5);
        admit("abcabcabcabc").iter_mut().for_each(Ticket::turned_away);
        assert_eq!(admit("abcabcabcabc").len(), 1);
    }
}

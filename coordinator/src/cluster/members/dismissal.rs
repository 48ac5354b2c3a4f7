//! Lets the daemons go.

use std::time::Duration;

use dynlb_proto::{Command, Finish, command};

use super::Members;
use crate::cluster::listener::Event;

/// For daemons to hang up once told that the run is over.
const FINISH_WAIT: Duration = Duration::from_secs(2);

impl Members<'_> {
    pub async fn dismiss(mut self, run_is_over: bool) {
        self.listener.server.abort();
        if let Some(supervisor) = &self.supervisor {
            supervisor.stop_restarting();
        }
        if run_is_over {
            self.send_finish(Duration::ZERO).await;
        }
        if let Some(supervisor) = self.supervisor.take() {
            supervisor.end_all().await;
        }
    }

    /// Tells every daemon that is here, or joins within `linger`, that the run is over.
    pub async fn send_finish(&mut self, linger: Duration) {
        let delay = Duration::from_micros(self.scenario.network.links.longest_delay_us());
        let lingered = self.clock.now() + linger;
        let finish =
            || Command { kind: Some(command::Kind::Finish(Finish {})), ..Default::default() };
        self.members.values().for_each(|member| member.commands.send(finish()));
        loop {
            let patience =
                if self.members.is_empty() { Duration::ZERO } else { FINISH_WAIT + delay };
            match self.next_event(lingered + patience).await {
                Some(Event::Update(id, Err(_))) => drop(self.members.remove(&id)),
                Some(Event::Joined(late)) => {
                    late.commands.send(finish());
                    self.admit(*late);
                }
                Some(_) => {}
                None => return,
            }
        }
    }
}

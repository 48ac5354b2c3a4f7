//! One stream to the coordinator, from Hello to Finish.

use dynlb_net::{Access, LinkError, NetError, Outbox, next_message, printable};
use dynlb_proto::{Command, Ready, Update, command, update};
use tonic::Streaming;

use super::disconnect::Disconnect;
use super::epoch::{BadAssign, Epoch, Event};
use super::listener::Listener;
use super::metrics::Metrics;

pub(super) struct Session {
    pub commands: Streaming<Command>,
    pub updates: Outbox<Update>,
}

impl Session {
    /// Follows the coordinator until the run is over.
    pub async fn follow(
        mut self,
        listener: &mut Listener,
        access: &Access,
        metrics: Option<&Metrics>,
    ) -> Result<(), Disconnect> {
        let mut epoch: Option<Epoch> = None;
        loop {
            let event = tokio::select! {
                biased;
                command = next_message(&mut self.commands) => match kind_of(command)? {
                    command::Kind::Finish(_) => return Ok(()),
                    command::Kind::Assign(assign) => {
                        let assigned = Epoch::new(*assign, access).map_err(refuse)?;
                        listener.limit_messages(assigned.max_message_bytes());
                        self.send(epoch.insert(assigned), update::Kind::Ready(Ready {}));
                        continue;
                    }
                    command::Kind::Connect(connect) => Event::Connect(connect),
                    command::Kind::Start(start) => Event::Start(start),
                },
                event = next_in(&mut epoch) => event,
                Some(request) = listener.requests.recv() => Event::LinkRequest(Box::new(request)),
            };
            if let Some(epoch) = &mut epoch
                && let Some(kind) = epoch.handle(event)
            {
                if let Some(metrics) = metrics {
                    metrics.observe(&kind, epoch.line.delays());
                }
                self.send(epoch, kind);
            }
        }
    }

    fn send(&mut self, epoch: &mut Epoch, kind: update::Kind) {
        let update = Update { epoch: epoch.id(), kind: Some(kind) };
        self.updates.send(&mut epoch.line, update);
    }
}

async fn next_in(epoch: &mut Option<Epoch>) -> Event {
    match epoch {
        Some(epoch) => epoch.next().await,
        None => std::future::pending().await,
    }
}

fn kind_of(command: Result<Command, LinkError>) -> Result<command::Kind, Disconnect> {
    let command = command.map_err(|why| Disconnect::Lost(why.to_string()))?;
    command.kind.ok_or_else(|| Disconnect::Lost("it sent an empty command".into()))
}

fn refuse(why: BadAssign) -> Disconnect {
    match why {
        BadAssign::Malformed(why) => Disconnect::Lost(format!("it sent a bad assignment: {why}")),
        BadAssign::UnknownAlgorithm(name) => Disconnect::Fatal(NetError::Failed(format!(
            "this daemon has no algorithm {:?}; run the same build of dynlb on every host",
            printable(&name)
        ))),
    }
}

//! One stream to the coordinator, from Hello to Finish.

use dynlb_net::{Access, NetError, Outbox, printable, root_cause};
use dynlb_proto::command::Kind as Order;
use dynlb_proto::{Command, Ready, Update, update};
use tonic::Streaming;

use super::doorway::Doorway;
use super::epoch::{Epoch, Happening};
use super::join::Parting;
use super::metrics::Metrics;

pub(super) struct Session {
    pub commands: Streaming<Command>,
    pub updates: Outbox<Update>,
}

impl Session {
    /// Follows the coordinator until the run is over.
    pub async fn follow(
        mut self,
        doorway: &mut Doorway,
        access: &Access,
        metrics: Option<&Metrics>,
    ) -> Result<(), Parting> {
        let mut epoch: Option<Epoch> = None;
        loop {
            let happening = tokio::select! {
                biased;
                command = self.commands.message() => match order_in(command)? {
                    Order::Finish(_) => return Ok(()),
                    Order::Assign(assign) => {
                        let assigned = Epoch::new(*assign, access).map_err(unfit)?;
                        doorway.limit_messages(assigned.max_message_bytes());
                        self.tell(epoch.insert(assigned), update::Kind::Ready(Ready {}));
                        continue;
                    }
                    Order::Connect(connect) => Happening::Connect(connect),
                    Order::Start(start) => Happening::Start(start),
                },
                happening = next_in(&mut epoch) => happening,
                Some(caller) = doorway.callers.recv() => Happening::Call(Box::new(caller)),
            };
            if let Some(epoch) = &mut epoch
                && let Some(news) = epoch.handle(happening)
            {
                if let Some(metrics) = metrics {
                    metrics.observe(&news, epoch.line.delays());
                }
                self.tell(epoch, news);
            }
        }
    }

    fn tell(&mut self, epoch: &mut Epoch, news: update::Kind) {
        let update = Update { epoch: epoch.id(), kind: Some(news) };
        self.updates.send(&mut epoch.line, update);
    }
}

async fn next_in(epoch: &mut Option<Epoch>) -> Happening {
    match epoch {
        Some(epoch) => epoch.next().await,
        None => std::future::pending().await,
    }
}

fn order_in(command: Result<Option<Command>, tonic::Status>) -> Result<Order, Parting> {
    match command {
        Ok(Some(Command { kind: Some(order) })) => Ok(order),
        Ok(Some(_)) => Err(Parting::Lost("it sent an empty command".into())),
        Ok(None) => Err(Parting::Lost("it hung up".into())),
        Err(status) => Err(Parting::Lost(printable(&root_cause(&status)))),
    }
}

fn unfit(why: Unfit) -> Parting {
    match why {
        Unfit::Malformed(why) => Parting::Lost(format!("it sent a bad assignment: {why}")),
        Unfit::UnknownAlgorithm(name) => Parting::Fatal(NetError::Failed(format!(
            "this daemon has no algorithm {:?}; run the same build of dynlb on every host",
            printable(&name)
        ))),
    }
}

/// Why an assignment cannot be taken up.
pub(super) enum Unfit {
    Malformed(String),
    UnknownAlgorithm(String),
}

//! One stream to the coordinator, from Hello to Finish.

use std::future::poll_fn;
use std::task::Poll;

use dynlb_net::{Access, Incoming, NetError, Outbox, Received, printable};
use dynlb_proto::{Assign, Command, Trip, Update, command};

use super::assignment::{Assignment, BadAssign};
use super::disconnect::Disconnect;
use super::epoch::Epoch;
use super::injection::Injector;
use super::listener::Listener;
use super::metrics::Metrics;

pub(super) struct Session {
    pub commands: Incoming<Command>,
    pub updates: Outbox<Update>,
}

impl Session {
    /// Follows the coordinator until the run is over.
    pub async fn follow(
        mut self,
        listener: &mut Listener,
        injector: &mut Injector,
        access: &Access,
        metrics: Option<&Metrics>,
    ) -> Result<(), Disconnect> {
        let (mut epoch, mut last_command) = (None::<Epoch>, None);
        loop {
            // Ends with a command, or without one once the epoch has work to do.
            let waiting = poll_fn(|context| {
                if let Poll::Ready(command) = self.commands.poll_next(context) {
                    return Poll::Ready(Some(command));
                }
                while let Poll::Ready(Some(request)) = listener.poll_request(context) {
                    // Dropping a request turns the peer away.
                    if let Some(epoch) = epoch.as_mut().filter(|_| !injector.is_cut_off()) {
                        epoch.accept_link(request);
                    }
                }
                let has_work = epoch.as_mut().is_some_and(|epoch| epoch.attend(context));
                if has_work { Poll::Ready(None) } else { Poll::Pending }
            });
            let Some(command) = waiting.await else {
                if let Some(epoch) = &mut epoch {
                    epoch.play().await;
                    self.send_updates(epoch, last_command);
                }
                continue;
            };
            let Received { message, trip } =
                command.map_err(|why| Disconnect::Lost(why.to_string()))?;
            last_command = Some(trip);
            match message.kind.ok_or_else(|| Disconnect::Lost("it sent an empty command".into()))? {
                command::Kind::Assign(assign) => {
                    epoch = Some(Epoch::new(self.take_up(*assign, listener)?, access, metrics));
                }
                command::Kind::Inject(fault) => injector.inject(fault),
                command::Kind::Finish(_) => return Ok(()),
                other => {
                    if let Some(epoch) = &mut epoch {
                        epoch.obey(other, trip, injector.is_cut_off()).await;
                    }
                }
            }
        }
    }

    fn send_updates(&self, epoch: &mut Epoch, last_command: Option<Trip>) {
        let id = epoch.id();
        for kind in epoch.reporter.updates.drain(..).map(Some) {
            self.updates.send(Update { epoch: id, kind, last_command, ..Update::default() });
        }
    }

    fn take_up(&self, assign: Assign, listener: &Listener) -> Result<Assignment, Disconnect> {
        let assignment = Assignment::try_from(assign).map_err(|why| match why {
            BadAssign::Malformed(why) => {
                Disconnect::Lost(format!("it sent a bad assignment: {why}"))
            }
            BadAssign::UnknownAlgorithm(name) => Disconnect::Fatal(NetError::Failed(format!(
                "this daemon has no algorithm {:?}; run the same build of dynlb on every host",
                printable(&name)
            ))),
        })?;
        listener.limit_messages(assignment.settings.max_message_bytes);
        let (emulation, random) = assignment.emulations.to(None);
        self.updates.emulate(emulation, random);
        Ok(assignment)
    }
}

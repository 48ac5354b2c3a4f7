//! One stream to the coordinator, from Hello to Finish.

use std::future::poll_fn;
use std::task::Poll;

use dynlb_net::{Access, Incoming, LinkError, NetError, Outbox, Received, printable};
use dynlb_proto::{Assign, Command, Update, command};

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

enum Wakeup {
    Command(Result<Received<Command>, LinkError>),
    /// The epoch has a step to take or an update to send.
    Work,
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
            let wakeup = poll_fn(|context| {
                if let Poll::Ready(command) = self.commands.poll_next(context) {
                    return Poll::Ready(Wakeup::Command(command));
                }
                while let Poll::Ready(Some(request)) = listener.poll_request(context) {
                    // Dropping a request turns the peer away.
                    if let Some(epoch) = epoch.as_mut().filter(|_| !injector.is_cut_off()) {
                        epoch.accept_link(request);
                    }
                }
                let has_work = epoch.as_mut().is_some_and(|epoch| epoch.attend(context));
                if has_work { Poll::Ready(Wakeup::Work) } else { Poll::Pending }
            });
            match (wakeup.await, &mut epoch) {
                (Wakeup::Command(command), epoch) => {
                    let Received { message, trip } =
                        command.map_err(|why| Disconnect::Lost(why.to_string()))?;
                    last_command = Some(trip);
                    match (message.kind, epoch) {
                        (Some(command::Kind::Assign(assign)), epoch) => {
                            let assignment = self.take_up(*assign, listener)?;
                            *epoch = Some(Epoch::new(assignment, access, metrics));
                        }
                        (Some(command::Kind::Inject(fault)), _) => injector.inject(fault),
                        (Some(command::Kind::Finish(_)), _) => return Ok(()),
                        (Some(other), Some(epoch)) => {
                            epoch.obey(other, trip, injector.is_cut_off()).await
                        }
                        (Some(_), None) => {}
                        (None, _) => {
                            return Err(Disconnect::Lost("it sent an empty command".into()));
                        }
                    }
                }
                (Wakeup::Work, Some(epoch)) => {
                    epoch.play().await;
                    let id = epoch.id();
                    for kind in epoch.reporter.updates.drain(..).map(Some) {
                        self.updates.send(Update {
                            epoch: id,
                            kind,
                            last_command,
                            ..Update::default()
                        });
                    }
                }
                (Wakeup::Work, None) => {}
            }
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

//! One stream to the coordinator, from Hello to Finish.

use dynlb_net::{Access, Incoming, NetError, Outbox, Received, printable};
use dynlb_proto::{Assign, Command, Update, command};

use super::assignment::{Assignment, BadAssign};
use super::disconnect::Disconnect;
use super::epoch::{Epoch, Event};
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
        let (mut epoch, mut last_command) = (None, None);
        loop {
            let event = tokio::select! {
                // Most wake-ups are for a peer, and polling the commands costs more than the rest.
                biased;
                event = next_in(&mut epoch) => event,
                command = self.commands.next() => {
                    let Received { message, trip } =
                        command.map_err(|why| Disconnect::Lost(why.to_string()))?;
                    last_command = Some(trip);
                    match message.kind {
                        Some(command::Kind::Assign(assign)) => {
                            epoch = Some(self.begin_epoch(*assign, listener, access)?);
                            Event::Turn
                        }
                        Some(command::Kind::Connect(connect)) => Event::Connect(connect),
                        Some(command::Kind::Measure(measure)) => Event::Measure(measure),
                        Some(command::Kind::Start(start)) => Event::Starts(vec![start], trip),
                        Some(command::Kind::Starts(next)) => Event::Starts(next.starts, trip),
                        Some(command::Kind::Inject(fault)) => {
                            injector.inject(fault);
                            Event::Turn
                        }
                        Some(command::Kind::Finish(_)) => return Ok(()),
                        None => return Err(Disconnect::Lost("it sent an empty command".into())),
                    }
                }
                Some(request) = listener.requests.recv() => Event::LinkRequest(Box::new(request)),
            };
            let Some(epoch) = &mut epoch else { continue };
            let event = match event {
                // Dropping a request turns the peer away.
                Event::LinkRequest(_) if injector.is_cut_off() => continue,
                Event::Connect(_) | Event::Starts(..) if injector.is_cut_off() => Event::CutOff,
                event => event,
            };
            if let (Event::Starts(..), Some(hindrances)) = (&event, &mut epoch.hindrances) {
                hindrances.rounds_have_begun();
            }
            epoch.handle(event).await;
            for mut kind in std::mem::take(&mut epoch.updates) {
                epoch.hindrances.iter_mut().for_each(|hindrances| hindrances.add_to(&mut kind));
                if let Some(metrics) = metrics {
                    metrics.observe(&kind, epoch.emulations().any());
                }
                self.updates.send(Update {
                    epoch: epoch.id(),
                    kind: Some(kind),
                    last_command,
                    ..Update::default()
                });
            }
        }
    }

    fn begin_epoch(
        &self,
        assign: Assign,
        listener: &Listener,
        access: &Access,
    ) -> Result<Epoch, Disconnect> {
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
        Ok(Epoch::new(assignment, access))
    }
}

async fn next_in(epoch: &mut Option<Epoch>) -> Event {
    match epoch {
        Some(epoch) => epoch.next().await,
        None => std::future::pending().await,
    }
}

//! Who holds each slot, who waits as a spare, and what they say.

use std::collections::{BTreeMap, BTreeSet, HashMap, VecDeque};
use std::time::Duration;

use dynlb_model::MAX_DAEMONS;
use dynlb_model::partition::Slot;
use dynlb_model::random::{Purpose, Random};
use dynlb_net::{DelayLine, LinkError, Outbox, next_message, wire_bytes};
use dynlb_proto::{Command, Finish, Hello, Update, command, update};
use dynlb_results::record::summary;
use tokio::sync::watch;
use tokio::time::{Instant, timeout_at};
use tokio_util::task::AbortOnDropHandle;
use tracing::{debug, info};

use super::failure::Failure;
use super::listener::{Event, Joined, Listener};
use super::roster::Roster;
use crate::error::{Error, Result};
use crate::launch::Supervisor;
use crate::scenario::Scenario;

/// How often a wait for daemons says who is there.
const REMINDER: Duration = Duration::from_secs(10);

/// For daemons to hang up once told that the run is over.
const FINISH_WAIT: Duration = Duration::from_secs(2);

pub(super) struct Members {
    listener: Listener,
    supervisor: Option<Supervisor>,
    line: DelayLine,
    finish_wait: Duration,
    /// By id. A daemon that joins again gets a new one, so that its old stream is never heard.
    members: HashMap<u64, Member>,
    last_id: u64,
    holders: Vec<Option<u64>>,
    spares: VecDeque<u64>,
    epoch: u64,
    assembled: bool,
    pub roster: Roster,
}

struct Member {
    hello: Hello,
    from: String,
    slot: Option<Slot>,
    commands: Outbox<Command>,
    _reader: AbortOnDropHandle<()>,
}

impl Members {
    pub fn new(
        listener: Listener,
        scenario: &Scenario,
        roster: watch::Sender<Vec<summary::SlotInfo>>,
    ) -> Result<Self> {
        let (daemons, network) = (scenario.partition.daemons(), scenario.network);
        let line = DelayLine::new(
            network.delay(),
            network.jitter(),
            Random::new(scenario.seed, Purpose::Jitter, 0),
        );
        let supervisor = listener.launch(daemons);
        if supervisor.is_none() {
            info!("listening on {}; waiting for {daemons} daemons", listener.address);
        }
        Ok(Self {
            listener,
            supervisor,
            line: line.map_err(|why| Error::Runtime(format!("cannot emulate delay: {why}")))?,
            finish_wait: FINISH_WAIT + network.delay() + network.jitter(),
            members: HashMap::new(),
            last_id: 0,
            holders: vec![None; daemons as usize],
            spares: VecDeque::new(),
            epoch: 0,
            assembled: false,
            roster: Roster::new(&scenario.partition, roster),
        })
    }

    /// From now on a launch that fails is a fault to wait out, and not a mistake to report.
    pub fn assembled(&mut self) {
        self.assembled = true;
    }

    /// From now on, only updates of the new epoch are heard.
    pub fn next_epoch(&mut self) -> Result<u64> {
        self.epoch =
            getrandom::u64().map_err(|why| Error::Runtime(format!("no randomness: {why}")))?;
        Ok(self.epoch)
    }

    /// Gives the bytes that it takes.
    pub fn send(&mut self, slot: Slot, kind: command::Kind) -> u64 {
        let command = Command { kind: Some(kind) };
        let bytes = wire_bytes(&command);
        if let Some(member) = self.holders[slot as usize].and_then(|id| self.members.get_mut(&id)) {
            member.commands.send(&mut self.line, command);
        }
        bytes
    }

    /// The next update of this epoch, with its sender and size; `None` at the deadline.
    pub async fn next_update(
        &mut self,
        deadline: Instant,
    ) -> Result<Option<(Slot, update::Kind, u64)>, Failure> {
        while let Some(event) = self.next_event(deadline).await {
            if let Some((slot, update)) = self.handle(event)? {
                let bytes = wire_bytes(&update);
                return match update.kind {
                    Some(kind) => Ok(Some((slot, kind, bytes))),
                    None => Err(self.expel(slot, "it sent an empty update")),
                };
            }
        }
        Ok(None)
    }

    /// Hears every one of `slots` out, so that all who cannot reach each other are named at once.
    pub async fn await_ready(
        &mut self,
        slots: impl IntoIterator<Item = Slot>,
        deadline: Instant,
    ) -> Result<(), Failure> {
        let (mut waiting, mut faults) = (BTreeSet::from_iter(slots), BTreeMap::new());
        while !waiting.is_empty() {
            let Some((slot, kind, _)) = self.next_update(deadline).await? else {
                return Err(Failure::Unanswered(waiting.into_iter().collect()));
            };
            match (kind, waiting.remove(&slot)) {
                (update::Kind::Ready(_), true) => {}
                (update::Kind::Fault(fault), _) => drop(faults.insert(slot, fault)),
                _ => return Err(self.expel(slot, "it spoke out of turn")),
            }
        }
        if faults.is_empty() { Ok(()) } else { Err(Failure::Faults(faults.into_iter().collect())) }
    }

    /// Waits until every slot has a daemon. Gives the slots that it filled or, at the deadline,
    /// who is missing.
    pub async fn fill(
        &mut self,
        deadline: Instant,
        mut on_loss: impl FnMut(Slot, String) -> Result<()>,
    ) -> Result<Result<BTreeSet<Slot>, String>> {
        let (mut filled, mut reminder) = (BTreeSet::new(), Instant::now() + REMINDER);
        loop {
            while let Some(vacant) = self.holders.iter().position(Option::is_none)
                && let Some(spare) = self.spares.pop_front()
            {
                self.assign(vacant as Slot, spare);
                filled.insert(vacant as Slot);
            }
            if self.holders.iter().all(Option::is_some) {
                return Ok(Ok(filled));
            }
            match self.next_event(deadline.min(reminder)).await {
                Some(event) => match self.handle(event) {
                    Err(Failure::Fatal(error)) => return Err(error),
                    Err(Failure::Lost { slot, why }) => on_loss(slot, why)?,
                    _ => {}
                },
                None if reminder >= deadline => return Ok(Err(self.roster.absences())),
                None => {
                    info!("waiting: {}", self.roster.absences());
                    reminder += REMINDER;
                }
            }
        }
    }

    /// Ends a daemon's stream because it broke the protocol.
    pub fn expel(&mut self, slot: Slot, why: &str) -> Failure {
        if let Some(id) = self.holders[slot as usize] {
            self.remove(id);
        }
        self.loss(slot, why)
    }

    fn loss(&self, slot: Slot, why: &str) -> Failure {
        Failure::Lost { slot, why: format!("lost {}: {why}", self.roster.describe(slot)) }
    }

    /// Sends a slot's daemon to the back of the spares, if there is one to take its place.
    pub fn demote(&mut self, slot: Slot) {
        if !self.spares.is_empty()
            && let Some(id) = self.holders[slot as usize].take()
            && let Some(member) = self.members.get_mut(&id)
        {
            member.slot = None;
            self.spares.push_back(id);
            self.roster.vacate(slot);
        }
    }

    pub async fn dismiss(mut self, run_is_over: bool) {
        self.listener.server.abort();
        if let Some(supervisor) = &self.supervisor {
            supervisor.stop_restarting();
        }
        if run_is_over {
            self.send_finish().await;
        }
        if let Some(supervisor) = self.supervisor.take() {
            supervisor.end_all().await;
        }
    }

    async fn send_finish(&mut self) {
        let deadline = Instant::now() + self.finish_wait;
        let finish = || Command { kind: Some(command::Kind::Finish(Finish {})) };
        self.members.values_mut().for_each(|member| member.commands.send(&mut self.line, finish()));
        while !self.members.is_empty() {
            match self.next_event(deadline).await {
                Some(Event::Update(id, Err(_))) => drop(self.members.remove(&id)),
                Some(Event::Joined(mut late)) => {
                    late.commands.send(&mut self.line, finish());
                    self.admit(*late);
                }
                Some(_) => {}
                None => return,
            }
        }
    }

    async fn next_event(&mut self, deadline: Instant) -> Option<Event> {
        // Checked first, since a timeout never fires while events keep coming.
        if Instant::now() >= deadline {
            return None;
        }
        timeout_at(deadline, self.listener.events.recv()).await.ok().flatten()
    }

    /// Deals with comings and goings, and passes on what a slot's holder says in this epoch.
    fn handle(&mut self, event: Event) -> Result<Option<(Slot, Update)>, Failure> {
        match event {
            Event::Joined(joined) => {
                self.announce(&joined);
                self.admit(*joined);
            }
            Event::Update(id, Ok(update)) => {
                let slot = self.members.get(&id).and_then(|member| member.slot);
                return Ok(slot.filter(|_| update.epoch == self.epoch).map(|slot| (slot, update)));
            }
            Event::Update(id, Err(why)) => {
                if let Some(slot) = self.remove(id) {
                    return Err(match why {
                        LinkError::Silent => {
                            self.loss(slot, "it went silent (deadlines.silence_seconds)")
                        }
                        why => self.loss(slot, &why.to_string()),
                    });
                }
            }
            Event::LaunchFailed(why) if self.assembled => tracing::warn!("{why}"),
            Event::LaunchFailed(why) => return Err(Error::Runtime(why).into()),
        }
        Ok(None)
    }

    fn announce(&self, Joined { hello, from, .. }: &Joined) {
        let (joined, wanted) = (self.members.len() + 1, self.holders.len());
        let who = format!("{} from {from}, reached at {}", hello.host_name, hello.address);
        if self.supervisor.is_some() {
            debug!("joined: {who}");
        } else if joined > wanted {
            info!("a spare joined: {who}");
        } else {
            info!("{joined} of {wanted} daemons have joined: {who}");
        }
    }

    fn admit(&mut self, Joined { hello, from, mut updates, commands }: Joined) {
        if self.spares.len() >= MAX_DAEMONS as usize {
            return;
        }
        self.last_id += 1;
        let (id, sender) = (self.last_id, self.listener.sender.clone());
        let reader = tokio::spawn(async move {
            loop {
                let next = next_message(&mut updates).await;
                let last = next.is_err();
                if sender.send(Event::Update(id, next)).await.is_err() || last {
                    return;
                }
            }
        });
        let _reader = AbortOnDropHandle::new(reader);
        self.members.insert(id, Member { hello, from, slot: None, commands, _reader });
        self.spares.push_back(id);
    }

    fn assign(&mut self, slot: Slot, id: u64) {
        if let Some(member) = self.members.get_mut(&id) {
            member.slot = Some(slot);
            self.holders[slot as usize] = Some(id);
            self.roster.assign(slot, &member.hello, &member.from);
        }
    }

    /// Gives the slot that this leaves vacant.
    fn remove(&mut self, id: u64) -> Option<Slot> {
        let member = self.members.remove(&id)?;
        self.spares.retain(|&spare| spare != id);
        if let (Some(supervisor), Some(launch)) = (&self.supervisor, member.hello.launch) {
            supervisor.replace(launch);
        }
        let slot = member.slot?;
        self.holders[slot as usize] = None;
        self.roster.vacate(slot);
        Some(slot)
    }
}

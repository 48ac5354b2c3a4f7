//! Who holds each slot, who waits as a spare, and what they say.

use std::collections::{BTreeMap, BTreeSet, HashMap, VecDeque};
use std::time::Duration;

use dynlb_model::MAX_DAEMONS;
use dynlb_model::partition::Slot;
use dynlb_model::random::{Purpose, Random};
use dynlb_net::{DelayLine, Outbox, printable, root_cause, wire_bytes};
use dynlb_proto::command::Kind as Order;
use dynlb_proto::update::Kind as News;
use dynlb_proto::{Command, Finish, Hello, Update};
use dynlb_results::record::summary;
use tokio::sync::watch;
use tokio::time::{Instant, timeout_at};
use tokio_util::task::AbortOnDropHandle;
use tracing::{debug, info};

use super::launch::Supervisor;
use super::lobby::{Lobby, Newcomer, Signal};
use super::recovery::Setback;
use super::roster::Roster;
use crate::error::{Error, Result};
use crate::scenario::Scenario;

/// How often a wait for daemons says who is there.
const REMINDER: Duration = Duration::from_secs(10);

/// For daemons to hang up once told that the run is over.
const FAREWELL: Duration = Duration::from_secs(2);

pub(super) struct Members {
    lobby: Lobby,
    supervisor: Option<Supervisor>,
    line: DelayLine,
    farewell: Duration,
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
        lobby: Lobby,
        scenario: &Scenario,
        roster: watch::Sender<Vec<summary::SlotInfo>>,
    ) -> Result<Self> {
        let (daemons, network) = (scenario.partition.daemons(), scenario.network);
        let line = DelayLine::new(
            network.delay(),
            network.jitter(),
            Random::new(scenario.seed, Purpose::Jitter, 0),
        );
        let supervisor = lobby.launch(daemons);
        if supervisor.is_none() {
            info!("listening on {}; waiting for {daemons} daemons", lobby.address);
        }
        Ok(Self {
            lobby,
            supervisor,
            line: line.map_err(|why| Error::Runtime(format!("cannot emulate delay: {why}")))?,
            farewell: FAREWELL + network.delay() + network.jitter(),
            members: HashMap::new(),
            last_id: 0,
            holders: vec![None; daemons as usize],
            spares: VecDeque::new(),
            epoch: 0,
            assembled: false,
            roster: Roster::new(scenario.partition, roster),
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
    pub fn send(&mut self, slot: Slot, order: Order) -> u64 {
        let command = Command { kind: Some(order) };
        let bytes = wire_bytes(&command);
        if let Some(member) = self.holders[slot as usize].and_then(|id| self.members.get_mut(&id)) {
            member.commands.send(&mut self.line, command);
        }
        bytes
    }

    /// The next update of this epoch, with its sender and size; `None` at the deadline.
    pub async fn next_news(
        &mut self,
        deadline: Instant,
    ) -> Result<Option<(Slot, News, u64)>, Setback> {
        while let Some(signal) = self.next_signal(deadline).await {
            if let Some((slot, update)) = self.handle(signal)? {
                let bytes = wire_bytes(&update);
                return match update.kind {
                    Some(news) => Ok(Some((slot, news, bytes))),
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
    ) -> Result<(), Setback> {
        let (mut waiting, mut faults) = (BTreeSet::from_iter(slots), BTreeMap::new());
        while !waiting.is_empty() {
            let Some((slot, news, _)) = self.next_news(deadline).await? else {
                return Err(Setback::Unanswered(waiting.into_iter().collect()));
            };
            match (news, waiting.remove(&slot)) {
                (News::Ready(_), true) => {}
                (News::Fault(fault), _) => drop(faults.insert(slot, fault)),
                _ => return Err(self.expel(slot, "it spoke out of turn")),
            }
        }
        if faults.is_empty() { Ok(()) } else { Err(Setback::Faults(faults.into_iter().collect())) }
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
                self.seat(vacant as Slot, spare);
                filled.insert(vacant as Slot);
            }
            if self.holders.iter().all(Option::is_some) {
                return Ok(Ok(filled));
            }
            match self.next_signal(deadline.min(reminder)).await {
                Some(signal) => match self.handle(signal) {
                    Err(Setback::Fatal(error)) => return Err(error),
                    Err(Setback::Lost { slot, why }) => on_loss(slot, why)?,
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
    pub fn expel(&mut self, slot: Slot, why: &str) -> Setback {
        if let Some(id) = self.holders[slot as usize] {
            self.remove(id);
        }
        self.loss(slot, why)
    }

    fn loss(&self, slot: Slot, why: &str) -> Setback {
        // These are h2's words for an unanswered ping.
        let unanswered = why.contains("not a result of an error");
        let why = if unanswered { "it went silent (deadlines.silence_seconds)" } else { why };
        Setback::Lost { slot, why: format!("lost {}: {why}", self.roster.describe(slot)) }
    }

    /// Sends a slot's daemon to the back of the spares, if there is one to take its place.
    pub fn bench(&mut self, slot: Slot) {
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
        self.lobby.server.abort();
        if let Some(supervisor) = &self.supervisor {
            supervisor.stop_restarting();
        }
        if run_is_over {
            self.say_farewell().await;
        }
        if let Some(supervisor) = self.supervisor.take() {
            supervisor.end_all().await;
        }
    }

    async fn say_farewell(&mut self) {
        let deadline = Instant::now() + self.farewell;
        let finish = || Command { kind: Some(Order::Finish(Finish {})) };
        self.members.values_mut().for_each(|member| member.commands.send(&mut self.line, finish()));
        while !self.members.is_empty() {
            match self.next_signal(deadline).await {
                Some(Signal::Heard(id, Err(_))) => drop(self.members.remove(&id)),
                Some(Signal::Joined(mut latecomer)) => {
                    latecomer.commands.send(&mut self.line, finish());
                    self.admit(*latecomer);
                }
                Some(_) => {}
                None => return,
            }
        }
    }

    async fn next_signal(&mut self, deadline: Instant) -> Option<Signal> {
        // Checked first, since a timeout never fires while signals keep coming.
        if Instant::now() >= deadline {
            return None;
        }
        timeout_at(deadline, self.lobby.signals.recv()).await.ok().flatten()
    }

    /// Deals with comings and goings, and passes on what a slot's holder says in this epoch.
    fn handle(&mut self, signal: Signal) -> Result<Option<(Slot, Update)>, Setback> {
        match signal {
            Signal::Joined(newcomer) => {
                self.announce(&newcomer);
                self.admit(*newcomer);
            }
            Signal::Heard(id, Ok(update)) => {
                let slot = self.members.get(&id).and_then(|member| member.slot);
                return Ok(slot.filter(|_| update.epoch == self.epoch).map(|slot| (slot, update)));
            }
            Signal::Heard(id, Err(why)) => {
                if let Some(slot) = self.remove(id) {
                    return Err(self.loss(slot, &why));
                }
            }
            Signal::LaunchFailed(why) if self.assembled => tracing::warn!("{why}"),
            Signal::LaunchFailed(why) => return Err(Error::Runtime(why).into()),
        }
        Ok(None)
    }

    fn announce(&self, Newcomer { hello, from, .. }: &Newcomer) {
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

    fn admit(&mut self, Newcomer { hello, from, mut updates, commands }: Newcomer) {
        if self.spares.len() >= MAX_DAEMONS as usize {
            return;
        }
        self.last_id += 1;
        let (id, signaller) = (self.last_id, self.lobby.signaller.clone());
        let reader = tokio::spawn(async move {
            loop {
                let next = updates.message().await.map_err(|why| printable(&root_cause(&why)));
                let next = next.and_then(|update| update.ok_or_else(|| "it hung up".into()));
                let last = next.is_err();
                if signaller.send(Signal::Heard(id, next)).await.is_err() || last {
                    return;
                }
            }
        });
        let _reader = AbortOnDropHandle::new(reader);
        self.members.insert(id, Member { hello, from, slot: None, commands, _reader });
        self.spares.push_back(id);
    }

    fn seat(&mut self, slot: Slot, id: u64) {
        if let Some(member) = self.members.get_mut(&id) {
            member.slot = Some(slot);
            self.holders[slot as usize] = Some(id);
            self.roster.seat(slot, &member.hello, &member.from);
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

//! The daemons that have joined: their streams, their comings and goings, and what they say.

mod dismissal;
mod waiting;

use std::collections::HashMap;
use std::time::Duration;

use dynlb_model::MAX_DAEMONS;
use dynlb_model::partition::Slot;
use dynlb_model::random::{Purpose, Random};
use dynlb_net::{
    Arrivals, LinkError, Outbox, Received, clock, let_it_leave, printable, wire_bytes,
};
use dynlb_proto::{Command, Hello, Trip, Update, command, update};
use dynlb_scenario::{Error, Result, Scenario};
use tokio::sync::watch;
use tokio::time::{Interval, MissedTickBehavior};
use tokio_util::task::AbortOnDropHandle;
use tracing::{debug, info};

use super::awake::{AwakeClock, GLANCE};
use super::failure::Failure;
use super::listener::{Event, Joined, Listener, PINGS_PER_SILENCE};
use super::roster::Roster;
use super::slots::{Candidate, MemberId, Slots};
use crate::launch::Supervisor;
use crate::network::SlotDaemons;
use crate::timing::Offset;

pub(super) struct Members<'a> {
    scenario: &'a Scenario,
    listener: Listener,
    supervisor: Option<Supervisor>,
    members: HashMap<MemberId, Member>,
    last_id: MemberId,
    slots: Slots,
    epoch: u64,
    assembled: bool,
    glances: Interval,
    /// Every deadline is a reading of this.
    pub clock: AwakeClock,
    /// By slot.
    pub offsets: Vec<Offset>,
    pub roster: Roster,
}

struct Member {
    hello: Hello,
    from: String,
    slot: Option<Slot>,
    commands: Outbox<Command>,
    arrivals: Arrivals,
    /// The latest arrival that we have seen, and when we first saw it.
    heard: (u64, Duration),
    _reader: AbortOnDropHandle<()>,
}

/// An update of this epoch, from a slot's holder.
pub(super) struct Heard {
    pub slot: Slot,
    pub kind: update::Kind,
    pub bytes: u64,
    pub trip: Trip,
    /// When its stream's task had it, which the round loop may be too busy to hear at once.
    pub read_us: u64,
    /// The trip of the last command that the daemon had received, and the time of both if that is sure.
    pub round_trip: Option<(Trip, u64)>,
}

impl<'a> Members<'a> {
    pub fn new(
        listener: Listener,
        scenario: &'a Scenario,
        slot_daemons: watch::Sender<SlotDaemons>,
    ) -> Self {
        let daemons = scenario.partition.daemons();
        let supervisor = listener.launch(scenario);
        let mut glances = tokio::time::interval(GLANCE);
        glances.set_missed_tick_behavior(MissedTickBehavior::Delay);
        Self {
            scenario,
            listener,
            supervisor,
            members: HashMap::new(),
            last_id: 0,
            slots: Slots::new(
                (0..daemons).map(|slot| scenario.sites.index_of(Some(slot))).collect(),
            ),
            epoch: 0,
            assembled: false,
            glances,
            clock: AwakeClock::new(),
            offsets: vec![Offset::default(); daemons as usize],
            roster: Roster::new(scenario, slot_daemons),
        }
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
    pub async fn send(&mut self, slot: Slot, kind: command::Kind) -> u64 {
        let command = Command { kind: Some(kind), ..Default::default() };
        let bytes = wire_bytes(&command);
        if let Some(member) = self.slots.holder(slot).and_then(|id| self.members.get(&id)) {
            member.commands.send(command);
        }
        let_it_leave().await;
        bytes
    }

    /// `None` at the deadline.
    pub async fn next_update(&mut self, deadline: Duration) -> Result<Option<Heard>, Failure> {
        while let Some(event) = self.next_event(deadline).await {
            if let Some(heard) = self.handle(event)? {
                return Ok(Some(heard));
            }
        }
        Ok(None)
    }

    /// `None` unless one is here already.
    pub fn try_update(&mut self) -> Result<Option<Heard>, Failure> {
        while let Ok(event) = self.listener.events.try_recv() {
            if let Some(heard) = self.handle(event)? {
                return Ok(Some(heard));
            }
        }
        Ok(None)
    }

    /// What to try when daemons cannot reach each other, in flags that this command has.
    pub fn link_advice(&self) -> &'static str {
        let by_hand = "check firewalls, and those daemons' --listen and --advertise";
        self.supervisor.as_ref().map_or(by_hand, Supervisor::link_advice)
    }

    /// Ends a daemon's stream because it broke the protocol.
    pub fn expel(&mut self, slot: Slot, why: &str) -> Failure {
        if let Some(id) = self.slots.holder(slot) {
            self.remove(id);
        }
        self.loss(slot, why)
    }

    fn loss(&self, slot: Slot, why: &str) -> Failure {
        Failure::Lost { slot, why: format!("lost {}: {why}", self.roster.describe(slot)) }
    }

    /// Makes a slot's daemon a spare, if there is one to take its place.
    pub fn demote(&mut self, slot: Slot) {
        if let Some(member) = self.slots.demote(slot).and_then(|id| self.members.get_mut(&id)) {
            member.slot = None;
            self.roster.vacate(slot);
        }
    }

    async fn next_event(&mut self, deadline: Duration) -> Option<Event> {
        while self.clock.now() < deadline {
            tokio::select! {
                biased;
                event = self.listener.events.recv() => return event,
                _ = self.glances.tick() => {
                    if let Some(id) = self.find_silent() {
                        return Some(Event::Update(id, Err(LinkError::Silent)));
                    }
                }
            }
        }
        None
    }

    /// An idle daemon speaks only when pinged, so its silence may be older than its stall.
    fn find_silent(&mut self) -> Option<MemberId> {
        let (now, silence) = (self.clock.now(), self.scenario.deadlines.silence);
        let patience = silence + silence / PINGS_PER_SILENCE;
        for member in self.members.values_mut() {
            if member.heard.0 != member.arrivals.latest_us() {
                member.heard = (member.arrivals.latest_us(), now);
            }
        }
        self.members
            .iter()
            .filter(|(_, member)| now - member.heard.1 > patience)
            .map(|(&id, _)| id)
            .min()
    }

    /// Deals with comings and goings, and passes on what a slot's holder says in this epoch.
    fn handle(&mut self, event: Event) -> Result<Option<Heard>, Failure> {
        match event {
            Event::Joined(joined) => {
                self.announce(&joined);
                self.admit(*joined);
            }
            Event::Update(id, Ok((received, read_us))) => {
                let slot = self.members.get(&id).and_then(|member| member.slot);
                let slot = slot.filter(|_| received.message.epoch == self.epoch);
                if let (Some(slot), Some(update::Kind::Fault(fault))) =
                    (slot, &received.message.kind)
                    && fault.fatal
                {
                    let (daemon, why) = (self.roster.describe(slot), printable(&fault.detail));
                    return Err(Error::Input(format!("{daemon} cannot go on: {why}")).into());
                }
                return slot.map(|slot| self.hear(slot, received, read_us)).transpose();
            }
            Event::Update(id, Err(why)) => match (self.remove(id), why) {
                (Some(slot), LinkError::Silent) => {
                    return Err(self.loss(slot, "it went silent (deadlines.silence_seconds)"));
                }
                (Some(slot), why) => return Err(self.loss(slot, &why.to_string())),
                (None, _) => {}
            },
            Event::LaunchFailed(why) if self.assembled => tracing::warn!("{why}"),
            Event::LaunchFailed(why) => return Err(Error::Runtime(why).into()),
        }
        Ok(None)
    }

    fn hear(
        &mut self,
        slot: Slot,
        Received { message, trip }: Received<Update>,
        read_us: u64,
    ) -> Result<Heard, Failure> {
        let (bytes, offset) = (wire_bytes(&message), &mut self.offsets[slot as usize]);
        let round_trip =
            message.last_command.and_then(|there| Some((there, offset.note(there, trip)?)));
        let kind = message.kind.ok_or_else(|| self.expel(slot, "it sent an empty update"))?;
        Ok(Heard { slot, kind, bytes, trip, read_us, round_trip })
    }

    fn announce(&self, Joined { hello, from, .. }: &Joined) {
        let (joined, wanted) = (self.members.len() + 1, self.slots.len());
        let who = format!("{} from {from}, reached at {}", hello.host_name, hello.address);
        if self.supervisor.is_some() {
            debug!("joined: {who}");
        } else if joined > wanted {
            info!("a spare joined: {who}");
        } else {
            info!("{joined} of {wanted} daemons have joined: {who}");
        }
    }

    fn admit(&mut self, Joined { hello, site, from, mut updates, commands }: Joined) {
        if self.members.len() >= self.slots.len() + MAX_DAEMONS as usize {
            return;
        }
        self.last_id += 1;
        let (id, sender) = (self.last_id, self.listener.sender.clone());
        let (arrivals, heard) = (updates.arrivals.clone(), (0, self.clock.now()));
        let reader = tokio::spawn(async move {
            loop {
                let next = updates.next().await.map(|received| (received, clock::now_us()));
                let last = next.is_err();
                if sender.send(Event::Update(id, next)).await.is_err() || last {
                    return;
                }
            }
        });
        let _reader = AbortOnDropHandle::new(reader);
        self.members
            .insert(id, Member { hello, from, slot: None, commands, arrivals, heard, _reader });
        self.slots.add(Candidate { id, site });
    }

    fn assign(&mut self, slot: Slot, id: MemberId) {
        let Some(member) = self.members.get_mut(&id) else { return };
        let random = Random::new(self.scenario.seed, Purpose::Jitter, 0).for_node(slot);
        member.commands.emulate(self.scenario.network.links.between(None, Some(slot)), random);
        member.slot = Some(slot);
        self.offsets[slot as usize] = Offset::default();
        self.roster.assign(slot, &member.hello, &member.from);
    }

    /// Gives the slot that this leaves vacant.
    fn remove(&mut self, id: MemberId) -> Option<Slot> {
        let member = self.members.remove(&id)?;
        self.slots.remove(id);
        if let (Some(supervisor), Some(launch)) = (&self.supervisor, member.hello.launch) {
            supervisor.replace(launch);
        }
        member.slot.inspect(|&slot| self.roster.vacate(slot))
    }
}

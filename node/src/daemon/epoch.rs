//! One epoch, as a daemon lives it: a block of nodes, and its links to other daemons.
//!
//! An epoch begins with the coordinator's `Assign`, which holds the nodes' committed state. The
//! daemon answers `Ready`. `Connect` then tells it which peers to dial; the others dial it. When
//! those links are open it says `Ready` again.
//!
//! Each `Start` gives the edges of one round. The daemon sends its announcements, and takes each
//! later step as soon as its peers' messages for that step have come. After the last it sends the
//! coordinator a `Report`. A peer may be a step or some rounds ahead, and its messages wait their
//! turn. No timer ever advances a round.
//!
//! Timers only find faults. While a round drags on, the daemon sends heartbeats to that round's
//! peers. A peer that is awaited and stays silent, a link that breaks, or a message out of turn
//! makes it send one `Fault`. It repairs nothing, and plays no further.
//!
//! The next `Assign` drops all of this: state, links and waiting messages. A link is dialled for
//! one epoch and refused by any other, so nothing from an abandoned attempt can reach a later round.

use std::pin::pin;
use std::time::Duration;

use dynlb_model::block::{self, ProtocolError};
use dynlb_model::partition::Slot;
use dynlb_model::plural::counted;
use dynlb_net::{Access, Presence, Received, clock};
use dynlb_proto::{
    Connect, Fault, Measure, PeerMessage, Ready, Report, Start, Trip, peer_message, update,
};
use futures_util::future::join_all;
use tokio::sync::mpsc;
use tokio::task::JoinSet;
use tokio::time::{Interval, MissedTickBehavior};

use super::assignment::{Assignment, Emulations};
use super::batch::Batch;
use super::hindrances::Hindrances;
use super::link::{Arrival, Dialler, Link, Outbound};
use super::listener::LinkRequest;
use super::peers::{Dialled, HEARTBEAT, PING, Peers, SILENT_TICKS};
use super::pings::Pings;
use super::round::RoundDriver;

/// A daemon that could go on playing attends to its sockets this often.
const LONGEST_TURN_US: u64 = 1_000;

pub(super) enum Event {
    Connect(Connect),
    Measure(Measure),
    Starts(Vec<Start>, Trip),
    LinkRequest(Box<LinkRequest>),
    Arrival(Arrival),
    Dialled(Vec<Dialled>),
    Tick,
    /// A command needs links while an injected cut lasts.
    CutOff,
    /// The last turn ended with steps left to take.
    Turn,
}

pub(super) struct Epoch {
    driver: RoundDriver,
    daemons: u32,
    peers: Peers,
    dialler: Dialler,
    dials: JoinSet<Vec<Dialled>>,
    arrivals: mpsc::Receiver<Arrival>,
    pings: Option<Pings>,
    /// `None` in lockstep, where each report goes at once.
    batch: Option<Batch>,
    ticks: Interval,
    /// The round under way at the last tick; 0 while measuring.
    round_at_tick: Option<u64>,
    failed: bool,
    /// `None` unless the rounds are timed.
    pub hindrances: Option<Hindrances>,
    /// For the caller to send to the coordinator.
    pub updates: Vec<update::Kind>,
}

impl Epoch {
    pub fn new(assignment: Assignment, access: &Access) -> Self {
        let Assignment { epoch, placement, block, settings, emulations } = assignment;
        let delay = Duration::from_micros(emulations.usual.longest_delay_us());
        let mut ticks = tokio::time::interval(settings.silence / SILENT_TICKS + delay);
        ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
        let (sender, arrivals) = mpsc::channel(64);
        let nodes = placement.nodes().len();
        tracing::info!("hosting {} as daemon {}", counted(nodes, "node"), placement.slot);
        let daemons = placement.partition.daemons();
        let presence =
            settings.timing.then(|| Presence::watch(settings.bytes_per_unit > 0, daemons));
        Self {
            driver: RoundDriver::new(block, nodes, settings),
            daemons,
            peers: Peers::new(emulations, presence.clone()),
            dialler: Dialler {
                epoch,
                slot: placement.slot,
                access: access.clone(),
                patience: settings.silence,
                max_message_bytes: settings.max_message_bytes,
                arrivals: sender,
            },
            dials: JoinSet::new(),
            arrivals,
            pings: None,
            batch: settings.ahead.then(Batch::default),
            ticks,
            round_at_tick: None,
            failed: false,
            hindrances: presence.map(Hindrances::new),
            updates: vec![update::Kind::Ready(Ready {})],
        }
    }

    pub fn id(&self) -> u64 {
        self.dialler.epoch
    }

    pub fn emulations(&self) -> &Emulations {
        &self.peers.emulations
    }

    /// Safe to cancel.
    pub async fn next(&mut self) -> Event {
        tokio::select! {
            biased;
            Some(arrival) = self.arrivals.recv() => Event::Arrival(arrival),
            Some(Ok(dialled)) = self.dials.join_next() => Event::Dialled(dialled),
            _ = self.ticks.tick() => Event::Tick,
            () = tokio::task::yield_now(), if !self.failed && self.driver.can_step() => Event::Turn,
        }
    }

    /// After a fault it only waits to be replaced.
    pub async fn handle(&mut self, event: Event) {
        let handled = match event {
            // Still answered after a fault, or the peer would report a second, false one.
            Event::LinkRequest(request) => return self.accept_link(*request),
            _ if self.failed => return,
            Event::Connect(connect) => self.connect(connect),
            Event::Dialled(dialled) => (self.peers.insert_dialled(dialled))
                .map(|()| self.updates.push(update::Kind::Ready(Ready {}))),
            Event::Measure(Measure { pings }) => self.measure(pings).await,
            Event::Starts(starts, trip) => (starts.into_iter())
                .try_for_each(|start| self.driver.enqueue(start, trip).map_err(broken)),
            Event::Arrival((slot, arrival)) => match self.peers.hear(slot, arrival) {
                Some(received) => self.receive(slot, received),
                None => Ok(()),
            },
            Event::Tick => self.tick(),
            Event::CutOff => Err(self.peers.cut()),
            Event::Turn => Ok(()),
        };
        if let Err(fault) = async {
            handled?;
            self.advance().await
        }
        .await
        {
            tracing::warn!("{}", fault.detail);
            self.failed = true;
            self.send_batch();
            self.updates.push(update::Kind::Fault(fault));
        }
    }

    fn accept_link(&mut self, LinkRequest { epoch, from, to, incoming, reply }: LinkRequest) {
        if epoch != self.id() || to != self.dialler.slot {
            return;
        }
        let Some(from) = from else { return drop(reply.send(None)) };
        if from < self.daemons && from != to && self.peers.link_to(from).is_err() {
            let (link, outgoing) = Link::accept(from, incoming, self.dialler.arrivals.clone());
            self.peers.insert(from, link);
            let _ = reply.send(Some(outgoing));
        }
    }

    fn connect(&mut self, Connect { dial, close }: Connect) -> Result<(), Fault> {
        if !self.dials.is_empty() || dial.len() > self.daemons as usize {
            return Err(broken(ProtocolError { peer: None, what: "it asked for too many dials" }));
        }
        close.into_iter().for_each(|slot| self.peers.remove(slot));
        let dialler = self.dialler.clone();
        self.dials.spawn(async move {
            let links = join_all(dial.iter().map(|dial| dialler.dial(dial))).await;
            dial.into_iter().zip(links).collect()
        });
        Ok(())
    }

    async fn measure(&mut self, pings: u32) -> Result<(), Fault> {
        let higher =
            self.peers.open().map(|(slot, _)| slot).filter(|&slot| slot > self.dialler.slot);
        let pings = self.pings.insert(Pings::new(pings, higher));
        self.peers.send_all(&mut pings.awaited().map(|slot| (slot, 0, PING)).collect()).await
    }

    fn receive(&mut self, slot: Slot, received: Received<PeerMessage>) -> Result<(), Fault> {
        let reply = match (&received.message.kind, &mut self.pings) {
            (Some(peer_message::Kind::Ping(_)), _) => {
                Some(Outbound::Message(peer_message::Kind::Pong(received.trip)))
            }
            (&Some(peer_message::Kind::Pong(there)), Some(pings)) => {
                pings.note_pong(slot, there, received.trip).then_some(PING)
            }
            (Some(peer_message::Kind::Pong(_) | peer_message::Kind::Heartbeat(_)), _) => None,
            _ => return self.driver.receive(slot, received).map_err(broken),
        };
        reply.map_or(Ok(()), |reply| self.peers.link_to(slot).map(|link| link.send(0, reply)))
    }

    /// Goes as far as the messages at hand allow, or for one turn.
    async fn advance(&mut self) -> Result<(), Fault> {
        if let Some(pings) = self.pings.take_if(|pings| pings.is_done()) {
            self.updates.push(update::Kind::Measured(pings.into_measured()));
        }
        let mut turn_ends_us = None;
        while self.driver.can_step() {
            let ends_us = *turn_ends_us.get_or_insert_with(|| clock::now_us() + LONGEST_TURN_US);
            let report = self.step().await.map_err(failed)?;
            if !self.driver.is_quick() {
                self.peers.send_all(&mut self.driver.outgoing).await?;
            }
            if let Some(report) = report {
                self.report(report);
                if clock::now_us() >= ends_us {
                    break;
                }
            }
        }
        self.peers.send_all(&mut self.driver.outgoing).await?;
        self.awaited().try_for_each(|slot| self.peers.link_to(slot).map(drop))
    }

    /// A long step runs on another thread, and meanwhile every peer hears that we are alive.
    async fn step(&mut self) -> Result<Option<Report>, block::Error> {
        let mut step = pin!(self.driver.step());
        loop {
            tokio::select! {
                biased;
                done = &mut step => return done,
                _ = self.ticks.tick() => self.peers.open().for_each(|(_, link)| link.send(0, HEARTBEAT)),
            }
        }
    }

    fn report(&mut self, report: Report) {
        if self.batch.is_some() && self.emulations().changes_for_reports_in(report.round) {
            self.send_batch();
        }
        let Some(batch) = &mut self.batch else {
            return self.updates.push(update::Kind::Report(report));
        };
        if batch.push(report) || self.driver.is_idle() {
            self.send_batch();
        }
    }

    fn send_batch(&mut self) {
        self.updates.extend(self.batch.as_mut().and_then(Batch::take).map(update::Kind::Reports));
    }

    fn awaited(&self) -> impl Iterator<Item = Slot> {
        self.driver.missing().chain(self.pings.iter().flat_map(Pings::awaited))
    }

    fn tick(&mut self) -> Result<(), Fault> {
        self.send_batch();
        let waiting = self.driver.in_round().or(self.pings.as_ref().map(|_| (0, [].as_slice())));
        let before = std::mem::replace(&mut self.round_at_tick, waiting.map(|(round, _)| round));
        let Some((round, neighbours)) = waiting.filter(|&(round, _)| before == Some(round)) else {
            self.peers.forget_silence();
            return Ok(());
        };
        let links = |slots: &[Slot]| {
            Vec::from_iter(slots.iter().filter_map(|&slot| self.peers.link_to(slot).ok()))
        };
        links(neighbours).iter().for_each(|link| link.send(round, HEARTBEAT));
        let awaited: Vec<_> = self.awaited().collect();
        // A peer that is rounds behind does not know yet that we wait for it, so we ask.
        if self.batch.is_some() {
            links(&awaited).iter().for_each(|link| link.send(round, PING));
        }
        self.peers.count_silence(&awaited)
    }
}

fn failed(error: block::Error) -> Fault {
    match error {
        block::Error::Protocol(error) => broken(error),
        block::Error::Algorithm { .. } => {
            Fault { peers: Vec::new(), detail: error.to_string(), fatal: true }
        }
    }
}

fn broken(ProtocolError { peer, what }: ProtocolError) -> Fault {
    let culprit = peer.map_or("the coordinator".into(), |slot| format!("daemon {slot}"));
    Fault {
        peers: Vec::from_iter(peer),
        detail: format!("{culprit} broke the protocol: {what}"),
        fatal: false,
    }
}

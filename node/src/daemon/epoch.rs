//! One assignment: a block of nodes and its links. All of it is dropped at the next one, which is
//! why no message of an abandoned attempt can reach a later round.

use std::collections::BTreeMap;
use std::time::Duration;

use dynlb_model::MAX_EDGES;
use dynlb_model::algorithm::Registered;
use dynlb_model::block::{Placement, ProtocolError};
use dynlb_model::partition::{Partition, Slot};
use dynlb_model::plural::counted;
use dynlb_model::random::{Purpose, Random};
use dynlb_net::{Access, DelayLine, LinkError, wire};
use dynlb_proto::{Assign, Connect, Dial, Fault, Heartbeat, Ready, Start, peer_message, update};
use futures_util::future::join_all;
use tokio::sync::mpsc;
use tokio::task::JoinSet;
use tokio::time::{Interval, MissedTickBehavior};

use super::link::{Arrival, CHUNK_BYTES, Dialler, Link, Outbound};
use super::listener::LinkRequest;
use super::round::RoundDriver;

/// A peer counts as cut off after this many ticks without a word.
const SILENT_TICKS: u32 = 4;

/// The most that one edge adds to a message: eight words at their longest.
const BYTES_PER_EDGE: usize = 8 * 16;

pub(super) enum Event {
    Connect(Connect),
    Start(Start),
    LinkRequest(Box<LinkRequest>),
    Arrival(Arrival),
    Dialled(Vec<Dialled>),
    Tick,
}

/// Why an assignment cannot be taken up.
pub(super) enum BadAssign {
    Malformed(String),
    UnknownAlgorithm(String),
}

type Dialled = (Dial, Result<Option<Link>, LinkError>);

pub(super) struct Epoch {
    pub line: DelayLine,
    driver: RoundDriver,
    daemons: u32,
    peers: BTreeMap<Slot, Peer>,
    dialler: Dialler,
    dials: JoinSet<Vec<Dialled>>,
    arrivals: mpsc::Receiver<Arrival>,
    /// Silence is counted in ticks and not by the clock, so that our own stall blames no peer.
    ticks: Interval,
    ticks_in_round: u32,
    failed: bool,
}

struct Peer {
    /// Or why it closed, which matters only once a round needs it.
    link: Result<Link, LinkError>,
    silent_ticks: u32,
}

impl Epoch {
    pub fn new(assign: Assign, access: &Access) -> Result<Self, BadAssign> {
        let malformed = |what: &str| BadAssign::Malformed(what.into());
        let parameters = assign.parameters.and_then(wire::decode_parameters);
        let parameters = parameters.ok_or_else(|| malformed("no valid parameters"))?;
        let algorithm = Registered::find(&parameters.algorithm)
            .ok_or_else(|| BadAssign::UnknownAlgorithm(parameters.algorithm.clone()))?;
        let partition = Partition::new(parameters.nodes, assign.daemons)
            .filter(|_| assign.slot < assign.daemons)
            .ok_or_else(|| malformed("no such slot"))?;
        let placement = Placement { partition: partition.clone(), slot: assign.slot };
        let states = wire::decode_states(assign.loads, assign.memory);
        let block =
            algorithm.host(&parameters, placement, &states).map_err(BadAssign::Malformed)?;

        let links = assign.links.unwrap_or_default();
        let [silence, delay, jitter] =
            [links.silence_us.max(1_000), links.delay_us, links.jitter_us]
                .map(Duration::from_micros);
        let random = Random::new(parameters.seed, Purpose::Jitter, 1).for_node(assign.slot);
        let line =
            DelayLine::new(delay, jitter, random).map_err(|why| malformed(&why.to_string()))?;
        let mut ticks = tokio::time::interval((silence + 4 * (delay + jitter)) / SILENT_TICKS);
        ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);

        let block_size = partition.largest_block();
        let most_edges = block_size.saturating_mul(block_size).min(2 * MAX_EDGES);
        let (sender, arrivals) = mpsc::channel(64);
        tracing::info!("hosting {} as daemon {}", counted(states.loads.len(), "node"), assign.slot);
        Ok(Self {
            line,
            driver: RoundDriver::new(block, links.bytes_per_unit, parameters.unit),
            daemons: assign.daemons,
            peers: BTreeMap::new(),
            dialler: Dialler {
                epoch: assign.epoch,
                slot: assign.slot,
                access: access.clone(),
                patience: silence,
                max_message_bytes: 2 * CHUNK_BYTES + most_edges.saturating_mul(BYTES_PER_EDGE),
                arrivals: sender,
            },
            dials: JoinSet::new(),
            arrivals,
            ticks,
            ticks_in_round: 0,
            failed: false,
        })
    }

    pub fn id(&self) -> u64 {
        self.dialler.epoch
    }

    pub fn max_message_bytes(&self) -> usize {
        self.dialler.max_message_bytes
    }

    /// Safe to cancel.
    pub async fn next(&mut self) -> Event {
        tokio::select! {
            biased;
            Some(arrival) = self.arrivals.recv() => Event::Arrival(arrival),
            Some(Ok(dialled)) = self.dials.join_next() => Event::Dialled(dialled),
            _ = self.ticks.tick() => Event::Tick,
        }
    }

    /// Gives what the coordinator should hear. After a fault it only waits to be replaced.
    pub fn handle(&mut self, event: Event) -> Option<update::Kind> {
        let kind = match event {
            // Still answered after a fault, or the peer would report a second, false one.
            Event::LinkRequest(request) => {
                self.accept_link(*request);
                return None;
            }
            _ if self.failed => return None,
            Event::Connect(connect) => self.connect(connect),
            Event::Dialled(dialled) => self.keep_links(dialled),
            Event::Start(start) => self.start(start),
            Event::Arrival(arrival) => self.receive(arrival),
            Event::Tick => self.tick().map(|()| None),
        };
        kind.unwrap_or_else(|fault| {
            tracing::warn!("{}", fault.detail);
            self.failed = true;
            Some(update::Kind::Fault(fault))
        })
    }

    fn accept_link(&mut self, LinkRequest { epoch, from, to, incoming, reply }: LinkRequest) {
        if epoch != self.id() || to != self.dialler.slot {
            return;
        }
        let Some(from) = from else { return drop(reply.send(None)) };
        let linked = self.peers.get(&from).is_some_and(|peer| peer.link.is_ok());
        if from < self.daemons && from != to && !linked {
            let (link, outgoing) = Link::accept(from, incoming, self.dialler.arrivals.clone());
            self.peers.insert(from, Peer { link: Ok(link), silent_ticks: 0 });
            let _ = reply.send(Some(outgoing));
        }
    }

    fn connect(&mut self, Connect { dial, close }: Connect) -> Result<Option<update::Kind>, Fault> {
        if !self.dials.is_empty() || dial.len() > self.daemons as usize {
            return Err(broken(ProtocolError { peer: None, what: "it asked for too many dials" }));
        }
        for slot in close {
            self.peers.remove(&slot);
        }
        let dialler = self.dialler.clone();
        self.dials.spawn(async move {
            let links = join_all(dial.iter().map(|dial| dialler.dial(dial))).await;
            dial.into_iter().zip(links).collect()
        });
        Ok(None)
    }

    fn keep_links(&mut self, dialled: Vec<Dialled>) -> Result<Option<update::Kind>, Fault> {
        let (mut peers, mut details) = (Vec::new(), Vec::new());
        for (Dial { slot, address, .. }, link) in dialled {
            match link {
                Ok(Some(link)) => {
                    self.peers.insert(slot, Peer { link: Ok(link), silent_ticks: 0 });
                }
                Ok(None) => {}
                Err(why) => {
                    peers.push(slot);
                    details.push(format!("cannot reach daemon {slot} at {address}: {why}"));
                }
            }
        }
        if peers.is_empty() {
            return Ok(Some(update::Kind::Ready(Ready {})));
        }
        Err(Fault { peers, detail: details.join("; ") })
    }

    fn start(&mut self, start: Start) -> Result<Option<update::Kind>, Fault> {
        self.ticks_in_round = 0;
        self.driver.start(start).map_err(broken)?;
        self.advance()
    }

    fn receive(&mut self, (slot, message): Arrival) -> Result<Option<update::Kind>, Fault> {
        let Some(peer) = self.peers.get_mut(&slot) else { return Ok(None) };
        peer.silent_ticks = 0;
        match message {
            Ok(message) => self.driver.receive(slot, message).map_err(broken)?,
            Err(why) => peer.link = Err(why),
        }
        self.advance()
    }

    /// Plays as far as the messages at hand allow.
    fn advance(&mut self) -> Result<Option<update::Kind>, Fault> {
        let report = self.driver.advance().map_err(broken)?;
        for (slot, round, outbound) in self.driver.outgoing.drain(..) {
            link_to(&mut self.peers, slot)?.send(&mut self.line, round, outbound);
        }
        for slot in self.driver.missing() {
            link_to(&mut self.peers, slot)?;
        }
        Ok(report.map(update::Kind::Report))
    }

    fn tick(&mut self) -> Result<(), Fault> {
        let Some((round, neighbours)) = self.driver.in_round() else { return Ok(()) };
        self.ticks_in_round += 1;
        if self.ticks_in_round == 1 {
            self.peers.values_mut().for_each(|peer| peer.silent_ticks = 0);
            return Ok(());
        }
        for &slot in neighbours {
            if let Ok(link) = link_to(&mut self.peers, slot) {
                link.send(
                    &mut self.line,
                    round,
                    Outbound::Message(peer_message::Kind::Heartbeat(Heartbeat {})),
                );
            }
        }
        let silent = self.driver.missing().filter(|slot| {
            self.peers.get_mut(slot).is_none_or(|peer| {
                peer.silent_ticks += 1;
                peer.silent_ticks >= SILENT_TICKS
            })
        });
        let peers: Vec<_> = silent.collect();
        match peers.first() {
            Some(slot) => Err(Fault { detail: format!("daemon {slot} has gone silent"), peers }),
            None => Ok(()),
        }
    }
}

fn link_to(peers: &mut BTreeMap<Slot, Peer>, slot: Slot) -> Result<&mut Link, Fault> {
    let why = match peers.get_mut(&slot).map(|peer| &mut peer.link) {
        Some(Ok(link)) => return Ok(link),
        Some(Err(why)) => why.to_string(),
        None => "it was never opened".into(),
    };
    Err(Fault { peers: vec![slot], detail: format!("the link to daemon {slot} is down: {why}") })
}

fn broken(ProtocolError { peer, what }: ProtocolError) -> Fault {
    let culprit = peer.map_or("the coordinator".into(), |slot| format!("daemon {slot}"));
    Fault { peers: Vec::from_iter(peer), detail: format!("{culprit} broke the protocol: {what}") }
}

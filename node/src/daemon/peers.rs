//! A daemon's links in one epoch: opening and closing them, and noticing when one falls silent.

use std::collections::BTreeMap;

use dynlb_model::partition::Slot;
use dynlb_net::{LinkError, Presence, let_it_leave};
use dynlb_proto::{Dial, Fault, Heartbeat, peer_message};

use super::assignment::Emulations;
use super::link::{Link, Outbound};

/// A peer counts as cut off after this many ticks without a word. Silence is counted in ticks and
/// not by the clock, so that our own stall blames no peer.
pub(super) const SILENT_TICKS: u32 = 4;

pub(super) const HEARTBEAT: Outbound =
    Outbound::Message(peer_message::Kind::Heartbeat(Heartbeat {}));
pub(super) const PING: Outbound = Outbound::Message(peer_message::Kind::Ping(Heartbeat {}));

/// A dial with its link, which a probe lacks.
pub(super) type Dialled = (Dial, Result<Option<Link>, LinkError>);

pub(super) struct Peers {
    pub emulations: Emulations,
    presence: Option<Presence>,
    peers: BTreeMap<Slot, Peer>,
}

struct Peer {
    /// Or why it closed, which matters only once a round needs it.
    link: Result<Link, LinkError>,
    silent_ticks: u32,
}

impl Peers {
    pub fn new(emulations: Emulations, presence: Option<Presence>) -> Self {
        Self { emulations, presence, peers: BTreeMap::new() }
    }

    pub fn insert(&mut self, slot: Slot, mut link: Link) {
        let (emulation, random) = self.emulations.to(Some(slot));
        link.emulate(emulation, random);
        self.presence.iter().for_each(|presence| link.watch(presence.clone()));
        self.peers.insert(slot, Peer { link: Ok(link), silent_ticks: 0 });
    }

    /// Keeps the links that opened, and names every peer that could not be reached.
    pub fn insert_dialled(&mut self, dialled: Vec<Dialled>) -> Result<(), Fault> {
        let (mut peers, mut details) = (Vec::new(), Vec::new());
        for (Dial { slot, address, .. }, link) in dialled {
            match link {
                Ok(Some(link)) => self.insert(slot, link),
                Ok(None) => {}
                Err(why) => {
                    peers.push(slot);
                    details.push(format!("cannot reach daemon {slot} at {address}: {why}"));
                }
            }
        }
        if peers.is_empty() {
            Ok(())
        } else {
            Err(Fault { peers, detail: details.join("; "), fatal: false })
        }
    }

    pub fn remove(&mut self, slot: Slot) {
        self.peers.remove(&slot);
    }

    /// Closes every link.
    pub fn cut(&mut self) -> Fault {
        self.peers.clear();
        Fault {
            peers: Vec::new(),
            detail: "its links are cut, as the scenario asks".into(),
            fatal: false,
        }
    }

    pub fn open(&self) -> impl Iterator<Item = (Slot, &Link)> {
        self.peers.iter().filter_map(|(&slot, peer)| Some((slot, peer.link.as_ref().ok()?)))
    }

    pub fn link_to(&self, slot: Slot) -> Result<&Link, Fault> {
        let why = match self.peers.get(&slot).map(|peer| &peer.link) {
            Some(Ok(link)) => return Ok(link),
            Some(Err(why)) => why.to_string(),
            None => "it was never opened".into(),
        };
        Err(Fault {
            peers: vec![slot],
            detail: format!("the link to daemon {slot} is down: {why}"),
            fatal: false,
        })
    }

    /// All that is for one peer goes together, and so in one write.
    pub async fn send_all(
        &mut self,
        outgoing: &mut Vec<(Slot, u64, Outbound)>,
    ) -> Result<(), Fault> {
        outgoing.sort_by_key(|&(slot, ..)| slot);
        let mut last = None;
        for (slot, round, outbound) in outgoing.drain(..) {
            if last.replace(slot).is_some_and(|last| last != slot) {
                let_it_leave().await;
            }
            self.link_to(slot)?.send(round, outbound);
        }
        Ok(())
    }

    /// Notes what came from `slot`, and passes on a message if that link is still wanted.
    pub fn hear<M>(&mut self, slot: Slot, arrival: Result<M, LinkError>) -> Option<M> {
        let peer = self.peers.get_mut(&slot)?;
        peer.silent_ticks = 0;
        arrival.map_err(|why| peer.link = Err(why)).ok()
    }

    pub fn forget_silence(&mut self) {
        self.peers.values_mut().for_each(|peer| peer.silent_ticks = 0);
    }

    /// Counts a tick against each of the `awaited`.
    pub fn count_silence(&mut self, awaited: &[Slot]) -> Result<(), Fault> {
        let silent = awaited.iter().copied().filter(|slot| {
            self.peers.get_mut(slot).is_none_or(|peer| {
                peer.silent_ticks += 1;
                peer.silent_ticks >= SILENT_TICKS
            })
        });
        let peers: Vec<_> = silent.collect();
        match peers.first() {
            Some(slot) => {
                Err(Fault { detail: format!("daemon {slot} has gone silent"), peers, fatal: false })
            }
            None => Ok(()),
        }
    }
}

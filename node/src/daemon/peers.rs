//! A daemon's links in one epoch: opening and closing them, sending, listening, and noticing when
//! one falls silent.

use std::future::poll_fn;
use std::task::{Context, Poll};

use dynlb_model::block::ProtocolError;
use dynlb_model::partition::Slot;
use dynlb_net::{Doorbell, Letter, LinkError, Presence, Received, clock};
use dynlb_proto::{Dial, Fault, peer_message};

use super::assignment::Emulations;
use super::fault::{blame, broken};
use super::inbox::Inbox;
use super::link::{Link, Outbound};
use super::pings::Pings;

/// A peer counts as cut off after this many ticks without a word. Silence is counted in ticks and
/// not by the clock, so that our own stall blames no peer.
pub(super) const SILENT_TICKS: u32 = 4;

/// A dial with its link, which a probe lacks.
pub(super) type Dialled = (Dial, Result<Option<Link>, LinkError>);

pub(super) struct Peers {
    pub emulations: Emulations,
    presence: Option<Presence>,
    /// In order of slot.
    peers: Vec<Peer>,
    /// Rings for any of their links.
    bell: Doorbell,
    /// Whether any link has closed by itself.
    pub have_lost_a_link: bool,
    pub inbox: Inbox,
    /// While links are being measured.
    pub pings: Option<Pings>,
}

struct Peer {
    slot: Slot,
    /// Or why it closed, which matters only once a round needs it.
    link: Result<Link, LinkError>,
    silent_ticks: u32,
}

impl Peers {
    pub fn new(emulations: Emulations, presence: Option<Presence>) -> Self {
        let (peers, bell, inbox) = Default::default();
        Self { emulations, presence, peers, bell, have_lost_a_link: false, inbox, pings: None }
    }

    fn find(&self, slot: Slot) -> Result<usize, usize> {
        self.peers.binary_search_by_key(&slot, |peer| peer.slot)
    }

    pub fn insert(&mut self, slot: Slot, mut link: Link) {
        let (emulation, random) = self.emulations.to(Some(slot));
        link.emulate(emulation, random);
        self.presence.iter().for_each(|presence| link.watch(presence.clone()));
        let peer = Peer { slot, link: Ok(link), silent_ticks: 0 };
        match self.find(slot) {
            Ok(index) => self.peers[index] = peer,
            Err(index) => self.peers.insert(index, peer),
        }
        self.bell.ring();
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
        if peers.is_empty() { Ok(()) } else { Err(blame(peers, details.join("; "))) }
    }

    pub fn remove(&mut self, slot: Slot) {
        self.peers.retain(|peer| peer.slot != slot);
    }

    /// Closes every link.
    pub fn cut(&mut self) -> Fault {
        self.peers.clear();
        blame([], "its links are cut, as the scenario asks".into())
    }

    pub fn open(&self) -> impl Iterator<Item = (Slot, &Link)> {
        self.peers.iter().filter_map(|peer| Some((peer.slot, peer.link.as_ref().ok()?)))
    }

    pub fn link_to(&self, slot: Slot) -> Result<&Link, Fault> {
        let why = match self.find(slot).map(|index| &self.peers[index].link) {
            Ok(Ok(link)) => return Ok(link),
            Ok(Err(why)) => why.to_string(),
            Err(_) => "it was never opened".into(),
        };
        Err(blame([slot], format!("the link to daemon {slot} is down: {why}")))
    }

    /// All that is for one peer goes together, and so in one write. Between two peers, the tasks
    /// that stamp and write get a turn, for the reason given at [`dynlb_net::let_it_leave`].
    pub async fn send_all(
        &mut self,
        outgoing: &mut Vec<(Slot, Outbound)>,
        now_us: u64,
    ) -> Result<(), Fault> {
        outgoing.sort_by_key(|&(slot, _)| slot);
        let mut last = None;
        for (slot, outbound) in outgoing.drain(..) {
            if last.replace(slot).is_some_and(|last| last != slot) {
                dynlb_net::let_it_leave().await;
                poll_fn(|context| Poll::Ready(self.listen(context))).await?;
            }
            self.link_to(slot)?.send(outbound, now_us);
        }
        Ok(())
    }

    /// Takes in all that has arrived, and has the task woken when more does.
    pub fn listen(&mut self, context: &mut Context<'_>) -> Result<(), Fault> {
        let Self { peers, bell, inbox, pings, have_lost_a_link, .. } = self;
        let breach = bell.poll(context, |context| {
            for peer in peers {
                while let Ok(link) = &mut peer.link
                    && let Poll::Ready(next) = link.incoming.poll_next(context)
                {
                    peer.silent_ticks = 0;
                    match next.map(|received| sort(peer.slot, link, received, inbox, pings)) {
                        Ok(Ok(())) => {}
                        Ok(Err(breach)) => return Poll::Ready(breach),
                        Err(why) => (peer.link, *have_lost_a_link) = (Err(why), true),
                    }
                }
            }
            Poll::Pending
        });
        if let Poll::Ready(breach) = breach { Err(broken(breach)) } else { Ok(()) }
    }

    pub fn forget_silence(&mut self) {
        self.peers.iter_mut().for_each(|peer| peer.silent_ticks = 0);
    }

    /// Counts a tick against each of the `awaited`.
    pub fn count_silence(&mut self, mut awaited: Vec<Slot>) -> Result<(), Fault> {
        awaited.retain(|&slot| {
            self.find(slot).ok().is_none_or(|index| {
                self.peers[index].silent_ticks += 1;
                self.peers[index].silent_ticks >= SILENT_TICKS
            })
        });
        match awaited.first() {
            Some(&slot) => Err(blame(awaited, format!("daemon {slot} has gone silent"))),
            None => Ok(()),
        }
    }
}

/// Deals with pings at once, and leaves a round's messages in the inbox.
fn sort(
    slot: Slot,
    link: &Link,
    received: Received<Letter>,
    inbox: &mut Inbox,
    pings: &mut Option<Pings>,
) -> Result<(), ProtocolError> {
    let Letter::Other(other) = &received.message else { return inbox.push(slot, received) };
    let reply = match (&other.kind, pings) {
        (Some(peer_message::Kind::Ping(_)), _) => Some(Outbound::pong(received.trip)),
        (&Some(peer_message::Kind::Pong(there)), Some(pings)) => {
            pings.note_pong(slot, there, received.trip).then(|| Outbound::ping(0))
        }
        (Some(peer_message::Kind::Pong(_) | peer_message::Kind::Heartbeat(_)), _) => None,
        _ => return inbox.push(slot, received),
    };
    reply.into_iter().for_each(|reply| link.send(reply, clock::now_us()));
    Ok(())
}

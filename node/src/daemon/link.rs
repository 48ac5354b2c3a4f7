//! One long-lived stream between two daemons, in both directions.

use std::sync::LazyLock;
use std::time::Duration;

use bytes::Bytes;
use dynlb_model::partition::Slot;
use dynlb_model::random::{Purpose, Random};
use dynlb_net::clock::timeout;
use dynlb_net::{
    self as net, Access, Incoming, Keepalive, LinkError, Outbox, Outgoing, Presence, Schedule,
};
use dynlb_proto::peer_client::PeerClient;
use dynlb_proto::{Dial, PeerMessage, peer_message};

pub(super) const EPOCH_KEY: &str = "dynlb-epoch";
pub(super) const FROM_KEY: &str = "dynlb-from";
pub(super) const TO_KEY: &str = "dynlb-to";

/// Pinging a whole mesh would disturb the timings, so rounds find lost peers with heartbeats.
pub(super) const KEEPALIVE: Keepalive = Keepalive::Tcp;

pub(super) const CHUNK_BYTES: usize = 64 << 10;

/// Incompressible, so that no tunnel on the way makes a transfer cheaper than it should be.
static CHUNK: LazyLock<Bytes> = LazyLock::new(|| {
    let mut random = Random::new(0, Purpose::Jitter, 0);
    (0..CHUNK_BYTES).map(|_| random.bits() as u8).collect()
});

#[derive(Debug, PartialEq)]
pub(super) enum Outbound {
    Message(peer_message::Kind),
    /// This many bytes, cut into chunks only as the stream has room for them.
    Payload(u64),
}

pub(super) struct Link {
    pub incoming: Incoming<PeerMessage>,
    outbox: Outbox<PeerMessage>,
    schedule: Schedule,
    presence: Option<Presence>,
}

impl Link {
    /// Takes a peer's call. What we send comes out of the returned stream.
    pub fn accept(incoming: Incoming<PeerMessage>) -> (Self, Outgoing<PeerMessage>) {
        let (outbox, outgoing) = Outbox::new();
        (Self::new(outbox, incoming), outgoing)
    }

    fn new(outbox: Outbox<PeerMessage>, incoming: Incoming<PeerMessage>) -> Self {
        Self { incoming, outbox, schedule: Schedule::default(), presence: None }
    }

    pub fn emulate(&mut self, schedule: Schedule, random: Random) {
        self.outbox.emulate(schedule.clone(), random);
        self.schedule = schedule;
    }

    /// Ten milliseconds' worth, so that a narrow link does not seem silent between chunks.
    fn chunk_bytes(&self, round: u64) -> u64 {
        match self.schedule.at(round).bits_per_second {
            0 => CHUNK_BYTES as u64,
            rate => (rate / 800).clamp(512, CHUNK_BYTES as u64),
        }
    }

    /// Lets its payloads tell how long they waited for this process.
    pub fn watch(&mut self, presence: Presence) {
        self.presence = Some(presence);
    }

    pub fn send(&self, round: u64, outbound: Outbound, now_us: u64) {
        let message = move |kind| PeerMessage { round, kind: Some(kind), ..Default::default() };
        match outbound {
            Outbound::Message(kind) => self.outbox.send_at(now_us, message(kind)),
            Outbound::Payload(bytes) => {
                let most = self.chunk_bytes(round);
                let chunk = move |sent| CHUNK.slice(..most.min(bytes - sent) as usize);
                let chunks = (0..bytes).step_by(most as usize).map(chunk);
                let (presence, mut first_us) = (self.presence.clone(), None);
                self.outbox.send_all(chunks.map(move |chunk| {
                    let absent_us = presence.as_ref().map_or(0, Presence::absent_us);
                    let held_us = absent_us - *first_us.get_or_insert(absent_us);
                    PeerMessage { held_us, ..message(peer_message::Kind::Payload(chunk)) }
                }));
            }
        }
    }
}

/// Opens the links of one daemon in one epoch.
#[derive(Clone)]
pub(super) struct Dialler {
    pub epoch: u64,
    pub slot: Slot,
    pub access: Access,
    pub patience: Duration,
    pub max_message_bytes: usize,
}

impl Dialler {
    /// `None` after a probe that got through.
    pub async fn dial(&self, dial: &Dial) -> Result<Option<Link>, LinkError> {
        let address = dial.address.parse().map_err(LinkError::Other)?;
        let connection = net::connect(&address, &self.access, self.patience, KEEPALIVE).await?;
        let (outbox, outgoing) = Outbox::new();
        let mut request = self.access.request(outgoing);
        request.metadata_mut().insert(EPOCH_KEY, self.epoch.into());
        request.metadata_mut().insert(TO_KEY, dial.slot.into());
        if !dial.probe {
            request.metadata_mut().insert(FROM_KEY, self.slot.into());
        }
        let mut client =
            PeerClient::new(connection.channel).max_decoding_message_size(self.max_message_bytes);
        let response = timeout(self.patience, client.link(request)).await;
        let response = response.ok_or(LinkError::Silent)?.map_err(|why| LinkError::of(&why))?;
        let incoming = Incoming::new(response.into_inner(), connection.arrivals);
        Ok((!dial.probe).then(|| Link::new(outbox, incoming)))
    }
}

//! One long-lived stream between two daemons, in both directions.

use std::sync::LazyLock;
use std::time::Duration;

use bytes::Bytes;
use dynlb_model::partition::Slot;
use dynlb_model::random::{Purpose, Random};
use dynlb_net::clock::timeout;
use dynlb_net::{
    self as net, Access, Incoming, Keepalive, Letter, LinkError, Outbox, Outgoing, Presence,
    Schedule,
};
use dynlb_proto::codec::Codec;
use dynlb_proto::{Dial, Heartbeat, PeerMessage, Trip, peer_message};
use tonic::Status;
use tonic::client::Grpc;
use tonic::codegen::http::uri::PathAndQuery;

/// Called by its name, since the generated client and server would not carry [`Letter`]s.
pub(super) const METHOD: &str = "/dynlb.v1.Peer/Link";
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
    Letter(Letter),
    /// It is cut into chunks only as the stream has room for them.
    Payload {
        round: u64,
        bytes: u64,
    },
}

impl Outbound {
    pub fn heartbeat(round: u64) -> Self {
        Self::Letter(Letter::other(round, peer_message::Kind::Heartbeat(Heartbeat {})))
    }

    pub fn ping(round: u64) -> Self {
        Self::Letter(Letter::other(round, peer_message::Kind::Ping(Heartbeat {})))
    }

    pub fn pong(ping: Trip) -> Self {
        Self::Letter(Letter::other(0, peer_message::Kind::Pong(ping)))
    }
}

pub(super) struct Link {
    pub incoming: Incoming<Letter>,
    outbox: Outbox<Letter>,
    schedule: Schedule,
    presence: Option<Presence>,
}

impl Link {
    /// Takes a peer's call. What we send comes out of the returned stream.
    pub fn accept(incoming: Incoming<Letter>) -> (Self, Outgoing<Letter>) {
        let (outbox, outgoing) = Outbox::new();
        (Self::new(outbox, incoming), outgoing)
    }

    fn new(outbox: Outbox<Letter>, incoming: Incoming<Letter>) -> Self {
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

    #[inline]
    pub fn send(&self, outbound: Outbound, now_us: u64) {
        match outbound {
            Outbound::Letter(letter) => self.outbox.send_at(now_us, letter),
            Outbound::Payload { round, bytes } => self.send_payload(round, bytes),
        }
    }

    fn send_payload(&self, round: u64, bytes: u64) {
        let most = self.chunk_bytes(round);
        let chunk = move |sent| CHUNK.slice(..most.min(bytes - sent) as usize);
        let chunks = (0..bytes).step_by(most as usize).map(chunk);
        let (presence, mut first_us) = (self.presence.clone(), None);
        self.outbox.send_all(chunks.map(move |chunk| {
            let absent_us = presence.as_ref().map_or(0, Presence::absent_us);
            let held_us = absent_us - *first_us.get_or_insert(absent_us);
            let kind = Some(peer_message::Kind::Payload(chunk));
            PeerMessage { round, kind, held_us, ..PeerMessage::default() }.into()
        }));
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
            Grpc::new(connection.channel).max_decoding_message_size(self.max_message_bytes);
        let call = async {
            client.ready().await.map_err(|why| Status::from_error(why.into()))?;
            client.streaming(request, PathAndQuery::from_static(METHOD), Codec::default()).await
        };
        let response = timeout(self.patience, call).await;
        let response = response.ok_or(LinkError::Silent)?.map_err(|why| LinkError::of(&why))?;
        let incoming = Incoming::new(response.into_inner(), connection.arrivals);
        Ok((!dial.probe).then(|| Link::new(outbox, incoming)))
    }
}

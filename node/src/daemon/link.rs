//! One long-lived stream between two daemons, in both directions.

use std::pin::Pin;
use std::sync::LazyLock;
use std::task::{Context, Poll};
use std::time::Duration;

use bytes::Bytes;
use dynlb_model::partition::Slot;
use dynlb_model::random::{Purpose, Random};
use dynlb_net::{self as net, Access, DelayLine, Keepalive, LinkError, Outbox, next_message};
use dynlb_proto::peer_client::PeerClient;
use dynlb_proto::{Dial, PeerMessage, peer_message};
use futures_util::stream::{self, BoxStream};
use futures_util::{Stream, StreamExt};
use tokio::sync::mpsc;
use tokio::time::timeout;
use tokio_util::task::AbortOnDropHandle;
use tonic::Streaming;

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

/// Named, because rustc cannot prove a future that holds a bare boxed stream to be `Send`.
pub(super) struct Outgoing(BoxStream<'static, PeerMessage>);

impl Stream for Outgoing {
    type Item = PeerMessage;

    fn poll_next(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<PeerMessage>> {
        self.0.poll_next_unpin(context)
    }
}

/// A peer's next message, or why there will be no more.
pub(super) type Arrival = (Slot, Result<PeerMessage, LinkError>);

#[derive(Debug, PartialEq)]
pub(super) enum Outbound {
    Message(peer_message::Kind),
    /// This many bytes, cut into chunks only as the stream has room for them.
    Payload(u64),
}

pub(super) struct Link {
    outbox: Outbox<(u64, Outbound)>,
    _reader: AbortOnDropHandle<()>,
}

impl Link {
    /// Takes a peer's call. What we send comes out of the returned stream.
    pub fn accept(
        peer: Slot,
        incoming: Streaming<PeerMessage>,
        arrivals: mpsc::Sender<Arrival>,
    ) -> (Self, Outgoing) {
        let (outbox, outgoing) = outbox();
        (Self::new(peer, outbox, incoming, arrivals), outgoing)
    }

    fn new(
        peer: Slot,
        outbox: Outbox<(u64, Outbound)>,
        mut incoming: Streaming<PeerMessage>,
        arrivals: mpsc::Sender<Arrival>,
    ) -> Self {
        let reader = tokio::spawn(async move {
            loop {
                let next = next_message(&mut incoming).await;
                let last = next.is_err();
                if arrivals.send((peer, next)).await.is_err() || last {
                    return;
                }
            }
        });
        Self { outbox, _reader: AbortOnDropHandle::new(reader) }
    }

    pub fn send(&mut self, line: &mut DelayLine, round: u64, outbound: Outbound) {
        self.outbox.send(line, (round, outbound));
    }
}

fn outbox() -> (Outbox<(u64, Outbound)>, Outgoing) {
    let (outbox, queued) = Outbox::new();
    let messages = queued.flat_map(|(round, outbound)| {
        let (message, bytes) = match outbound {
            Outbound::Message(message) => (Some(message), 0),
            Outbound::Payload(bytes) => (None, bytes),
        };
        let chunks = (0..bytes).step_by(CHUNK_BYTES).map(move |sent| {
            peer_message::Kind::Payload(
                CHUNK.slice(..(bytes - sent).min(CHUNK_BYTES as u64) as usize),
            )
        });
        let messages = message.into_iter().chain(chunks);
        stream::iter(messages.map(move |message| PeerMessage { round, kind: Some(message) }))
    });
    (outbox, Outgoing(messages.boxed()))
}

/// Opens the links of one daemon in one epoch.
#[derive(Clone)]
pub(super) struct Dialler {
    pub epoch: u64,
    pub slot: Slot,
    pub access: Access,
    pub patience: Duration,
    pub max_message_bytes: usize,
    pub arrivals: mpsc::Sender<Arrival>,
}

impl Dialler {
    /// `None` after a probe that got through.
    pub async fn dial(&self, dial: &Dial) -> Result<Option<Link>, LinkError> {
        let address = dial.address.parse().map_err(LinkError::Other)?;
        let connection = net::connect(&address, &self.access, self.patience, KEEPALIVE).await?;
        let (outbox, outgoing) = outbox();
        let mut request = self.access.request(outgoing);
        request.metadata_mut().insert(EPOCH_KEY, self.epoch.into());
        request.metadata_mut().insert(TO_KEY, dial.slot.into());
        if !dial.probe {
            request.metadata_mut().insert(FROM_KEY, self.slot.into());
        }
        let mut client =
            PeerClient::new(connection.channel).max_decoding_message_size(self.max_message_bytes);
        let response = timeout(self.patience, client.link(request)).await;
        let response = response.map_err(|_| LinkError::Silent)?;
        let incoming = response.map_err(|why| LinkError::of(&why))?.into_inner();
        Ok((!dial.probe).then(|| Link::new(dial.slot, outbox, incoming, self.arrivals.clone())))
    }
}

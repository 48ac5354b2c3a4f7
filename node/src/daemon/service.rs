//! The `Peer` service. It hands each call to the session, which knows whether it belongs to the epoch.

use std::convert::Infallible;
use std::str::FromStr;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::task::{Context, Poll};

use dynlb_model::partition::Slot;
use dynlb_net::{Incoming, Letter, Outbox, Outgoing};
use dynlb_proto::codec::Codec;
use dynlb_proto::peer_server::SERVICE_NAME;
use futures_util::future::BoxFuture;
use futures_util::{Stream, StreamExt};
use tokio::sync::{mpsc, oneshot};
use tonic::body::Body;
use tonic::codegen::http;
use tonic::server::{Grpc, NamedService};
use tonic::{Request, Response, Status, Streaming};

use super::link::{EPOCH_KEY, FROM_KEY, METHOD, TO_KEY};

/// A peer that asks for a link. Dropping `reply` turns it away.
pub(super) struct LinkRequest {
    pub epoch: u64,
    /// `None` for a probe.
    pub from: Option<Slot>,
    pub to: Slot,
    pub incoming: Incoming<Letter>,
    pub reply: oneshot::Sender<Option<Outgoing<Letter>>>,
}

#[derive(Clone)]
pub(super) struct PeerService {
    session: mpsc::Sender<LinkRequest>,
    most_bytes: Arc<AtomicUsize>,
}

impl PeerService {
    pub fn new(session: mpsc::Sender<LinkRequest>) -> Self {
        Self { session, most_bytes: Arc::default() }
    }

    pub fn limit_messages(&self, bytes: usize) {
        self.most_bytes.store(bytes, Ordering::Relaxed);
    }

    async fn link(
        self,
        request: Request<Streaming<Letter>>,
    ) -> Result<Response<impl Stream<Item = Result<Letter, Status>>>, Status> {
        let refusal =
            || Status::failed_precondition("another daemon or epoch is here, or a cut is injected");
        let (reply, replied) = oneshot::channel();
        let request = LinkRequest {
            epoch: number(&request, EPOCH_KEY).ok_or_else(refusal)?,
            from: number(&request, FROM_KEY),
            to: number(&request, TO_KEY).ok_or_else(refusal)?,
            incoming: request.into(),
            reply,
        };
        self.session.send(request).await.map_err(|_| refusal())?;
        // A probe gets a stream that has ended already.
        let outgoing = replied.await.map_err(|_| refusal())?.unwrap_or_else(|| Outbox::new().1);
        Ok(Response::new(outgoing.map(Ok)))
    }
}

fn number<T: FromStr, M>(request: &Request<M>, key: &str) -> Option<T> {
    request.metadata().get(key)?.to_str().ok()?.parse().ok()
}

impl NamedService for PeerService {
    const NAME: &'static str = SERVICE_NAME;
}

impl tower::Service<http::Request<Body>> for PeerService {
    type Response = http::Response<Body>;
    type Error = Infallible;
    type Future = BoxFuture<'static, Result<Self::Response, Infallible>>;

    fn poll_ready(&mut self, _: &mut Context<'_>) -> Poll<Result<(), Infallible>> {
        Poll::Ready(Ok(()))
    }

    fn call(&mut self, request: http::Request<Body>) -> Self::Future {
        let (service, most_bytes) = (self.clone(), self.most_bytes.load(Ordering::Relaxed));
        Box::pin(async move {
            if request.uri().path() != METHOD {
                return Ok(Status::unimplemented("").into_http());
            }
            let link = tower::service_fn(move |call| service.clone().link(call));
            let mut server = Grpc::new(Codec::default()).max_decoding_message_size(most_bytes);
            Ok(server.streaming(link, request).await)
        })
    }
}

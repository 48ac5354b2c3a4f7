//! Where peers come in: the listener, its advertised address, and the `Peer` service.

use std::convert::Infallible;
use std::net::{IpAddr, SocketAddr};
use std::str::FromStr;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::task::{Context, Poll};

use dynlb_model::partition::Slot;
use dynlb_net::{self as net, Access, Address, Advertised, Incoming, NetError, Outgoing};
use dynlb_proto::PeerMessage;
use dynlb_proto::peer_server::{Peer, PeerServer};
use futures_util::StreamExt;
use futures_util::stream::{self, BoxStream};
use tokio::sync::{mpsc, oneshot};
use tokio_util::task::AbortOnDropHandle;
use tonic::body::Body;
use tonic::codegen::http;
use tonic::server::NamedService;
use tonic::{Request, Response, Status, Streaming};

use super::args::Args;
use super::link;

/// A peer that asks for a link. Dropping `reply` turns it away.
pub(super) struct LinkRequest {
    pub epoch: u64,
    /// `None` for a probe.
    pub from: Option<Slot>,
    pub to: Slot,
    pub incoming: Incoming<PeerMessage>,
    pub reply: oneshot::Sender<Option<Outgoing<PeerMessage>>>,
}

pub(super) struct Listener {
    pub requests: mpsc::Receiver<LinkRequest>,
    service: Limited,
    access: Access,
    advertise: Option<Advertised>,
    listening: Option<Listening>,
}

struct Listening {
    on: SocketAddr,
    /// The route that chose this address; `None` if the user did.
    for_route: Option<IpAddr>,
    _server: AbortOnDropHandle<()>,
}

impl Listener {
    /// Listens at once if `--listen` says where, so that a clash shows before any waiting.
    pub async fn new(args: &Args, access: &Access) -> Result<Self, NetError> {
        let (sender, requests) = mpsc::channel(64);
        let mut listener = Self {
            requests,
            service: Limited {
                server: PeerServer::new(PeerService(sender)),
                bytes: Arc::default(),
            },
            access: access.clone(),
            advertise: args.advertise.clone(),
            listening: None,
        };
        match (&args.listen, &args.advertise) {
            (Some(address), _) => drop(listener.listen(address, None).await?),
            (None, Some(Advertised { port: Some(port), .. })) => tracing::warn!(
                "advertising port {port} while listening on a random one; add --listen with the \
                 port that {port} leads to"
            ),
            (None, _) => {}
        }
        Ok(listener)
    }

    /// The address for peers to dial, given ours on the route to the coordinator. That one can
    /// change, as when a container is reconnected, and a default listener follows it.
    pub async fn open_towards(&mut self, route: IpAddr) -> Result<Address, NetError> {
        let current = self.listening.as_ref();
        let on = match current.filter(|now| now.for_route.is_none_or(|ip| ip == route)) {
            Some(listening) => listening.on,
            None => self.listen_by_default(route).await?,
        };
        Ok(match self.advertise.clone() {
            Some(Advertised { host, port }) => Address { host, port: port.unwrap_or(on.port()) },
            None if on.ip().is_unspecified() => SocketAddr::new(route, on.port()).into(),
            None => on.into(),
        })
    }

    /// On the advertised host if it is one of ours, and otherwise on the route.
    async fn listen_by_default(&mut self, route: IpAddr) -> Result<SocketAddr, NetError> {
        if let Some(Advertised { host, .. }) = self.advertise.clone()
            && let Ok(on) = self.listen(&Address { host, port: 0 }, Some(route)).await
        {
            return Ok(on);
        }
        self.listen(&SocketAddr::new(route, 0).into(), Some(route)).await
    }

    async fn listen(
        &mut self,
        address: &Address,
        for_route: Option<IpAddr>,
    ) -> Result<SocketAddr, NetError> {
        let listener = net::listen(address, &self.access).await?;
        let on = listener.local_addr().map_err(|why| NetError::Failed(why.to_string()))?;
        let server = net::serve(listener, self.service.clone(), &self.access, link::KEEPALIVE)?;
        tracing::info!("listening for peers on {on}");
        self.listening = Some(Listening { on, for_route, _server: server });
        Ok(on)
    }

    /// Applies to the links that open from now on.
    pub fn limit_messages(&self, bytes: usize) {
        self.service.bytes.store(bytes, Ordering::Relaxed);
    }
}

/// Hands each request to the session, which knows whether it belongs to the epoch.
struct PeerService(mpsc::Sender<LinkRequest>);

#[tonic::async_trait]
impl Peer for PeerService {
    type LinkStream = BoxStream<'static, Result<PeerMessage, Status>>;

    async fn link(
        &self,
        request: Request<Streaming<PeerMessage>>,
    ) -> Result<Response<Self::LinkStream>, Status> {
        let refusal = || Status::failed_precondition("another daemon, or another epoch, is here");
        let (reply, replied) = oneshot::channel();
        let request = LinkRequest {
            epoch: number(&request, link::EPOCH_KEY).ok_or_else(refusal)?,
            from: number(&request, link::FROM_KEY),
            to: number(&request, link::TO_KEY).ok_or_else(refusal)?,
            incoming: request.into(),
            reply,
        };
        self.0.send(request).await.map_err(|_| refusal())?;
        let outgoing = replied.await.map_err(|_| refusal())?;
        Ok(Response::new(outgoing.map_or_else(|| stream::empty().boxed(), |s| s.map(Ok).boxed())))
    }
}

fn number<T: FromStr, M>(request: &Request<M>, key: &str) -> Option<T> {
    request.metadata().get(key)?.to_str().ok()?.parse().ok()
}

/// The `Peer` service with a size limit that follows the run, where tonic's is fixed at start.
#[derive(Clone)]
struct Limited {
    server: PeerServer<PeerService>,
    bytes: Arc<AtomicUsize>,
}

impl NamedService for Limited {
    const NAME: &'static str = <PeerServer<PeerService>>::NAME;
}

impl tower::Service<http::Request<Body>> for Limited {
    type Response = http::Response<Body>;
    type Error = Infallible;
    type Future = <PeerServer<PeerService> as tower::Service<http::Request<Body>>>::Future;

    fn poll_ready(&mut self, _: &mut Context<'_>) -> Poll<Result<(), Infallible>> {
        Poll::Ready(Ok(()))
    }

    fn call(&mut self, request: http::Request<Body>) -> Self::Future {
        let bytes = self.bytes.load(Ordering::Relaxed);
        self.server.clone().max_decoding_message_size(bytes).call(request)
    }
}

//! Where peers come in: the listener, its advertised address, and the `Peer` service.

use std::convert::Infallible;
use std::net::{IpAddr, SocketAddr};
use std::str::FromStr;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::task::{Context, Poll};

use dynlb_model::partition::Slot;
use dynlb_net::{self as net, Access, Address, Advertised, Doorbell, Incoming, NetError, Outgoing};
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
use tracing::{info, warn};

use super::args::Args;
use super::link;
use super::reach::{covers, own_addresses};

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
    requests: mpsc::Receiver<LinkRequest>,
    bell: Doorbell,
    service: Limited,
    access: Access,
    args: Args,
    /// On `--listen`.
    chosen: Option<Server>,
    opened: Option<Opened>,
}

struct Server {
    on: SocketAddr,
    task: AbortOnDropHandle<()>,
}

/// What one route to the coordinator calls for.
struct Opened {
    route: IpAddr,
    advertised: Address,
    servers: Vec<Server>,
}

impl Listener {
    /// Listens at once if `--listen` says where, so that a clash shows before any waiting.
    pub async fn new(args: &Args, access: &Access) -> Result<Self, NetError> {
        let (sender, requests) = mpsc::channel(64);
        let mut listener = Self {
            requests,
            bell: Doorbell::default(),
            service: Limited {
                server: PeerServer::new(PeerService(sender)),
                bytes: Arc::default(),
            },
            access: access.clone(),
            args: args.clone(),
            chosen: None,
            opened: None,
        };
        if let Some(address) = &args.listen {
            listener.chosen = Some(listener.listen(address).await?);
        }
        Ok(listener)
    }

    /// The address for peers to dial, given ours on the route to the coordinator. That one can
    /// change, as when a container is reconnected, and a default listener follows it.
    pub async fn open_towards(&mut self, route: IpAddr) -> Result<Address, NetError> {
        if let Some(opened) = self.opened.as_ref().filter(|opened| opened.route == route) {
            return Ok(opened.advertised.clone());
        }
        for Server { task, .. } in self.opened.take().into_iter().flat_map(|old| old.servers) {
            task.abort();
            let _ = task.await;
        }
        let mut servers = Vec::new();
        let advertised = self.open(route, &mut servers).await?;
        self.warn_of_loopback(&advertised, route);
        self.opened = Some(Opened { route, advertised: advertised.clone(), servers });
        Ok(advertised)
    }

    async fn open(&self, route: IpAddr, servers: &mut Vec<Server>) -> Result<Address, NetError> {
        let chosen = self.chosen.as_ref().map(|server| server.on);
        let Advertised { host, port } = self.args.advertise.clone().unwrap_or_else(|| {
            let ip = chosen.map(|on| on.ip()).filter(|ip| !ip.is_unspecified());
            Advertised { host: ip.unwrap_or(route).to_string(), port: None }
        });
        // This refuses a link-local route by name.
        host.parse::<Advertised>().map_err(|why| NetError::Usage(format!("{host}: {why}")))?;
        let mut advertised = Address { host, port: 0 };
        let own = own_addresses(&advertised, route).await;
        let on = match chosen {
            Some(on) => on,
            None => {
                let server = self.listen_by_default(*own.first().unwrap_or(&route), port).await?;
                let on = server.on;
                servers.push(server);
                on
            }
        };
        advertised.port = port.unwrap_or(on.port());
        // Otherwise a port map stands between us and our peers.
        if advertised.port == on.port() {
            servers.extend(self.listen_on_the_rest(&advertised, &own, on).await?);
        }
        Ok(advertised)
    }

    /// Listens on those of our addresses that `advertised` leads to and `on` leaves out.
    async fn listen_on_the_rest(
        &self,
        advertised: &Address,
        own: &[IpAddr],
        on: SocketAddr,
    ) -> Result<Vec<Server>, NetError> {
        let (mut servers, mut failure) = (Vec::new(), None);
        if self.chosen.is_some() && !on.ip().is_unspecified() {
            failure = Some(NetError::Usage(format!(
                "peers would dial {advertised}, and this daemon listens only on {on}; make \
                 --listen and --advertise agree"
            )));
        } else {
            for &ip in own.iter().filter(|&&ip| !covers(on.ip(), ip)) {
                match self.listen(&SocketAddr::new(ip, on.port()).into()).await {
                    Ok(server) => servers.push(server),
                    Err(why) => failure = Some(why),
                }
            }
        }
        let unreached =
            !own.is_empty() && servers.is_empty() && !own.iter().any(|&ip| covers(on.ip(), ip));
        match failure.filter(|_| unreached) {
            // Other hosts may resolve a name differently.
            Some(why) if advertised.names_a_host() => warn!("{why}"),
            Some(why) => return Err(why),
            None => {}
        }
        Ok(servers)
    }

    /// On the `advertised` port if that is free, and otherwise on one of `--ports`, or any.
    async fn listen_by_default(
        &self,
        ip: IpAddr,
        advertised: Option<u16>,
    ) -> Result<Server, NetError> {
        let listen = async |port| self.listen(&SocketAddr::new(ip, port).into()).await;
        if let Some(port) = advertised.filter(|_| self.args.ports.is_none()) {
            match listen(port).await {
                Ok(server) => return Ok(server),
                Err(_) => warn!(
                    "advertising port {port} while listening on a random one; add --listen with \
                     the port that {port} leads to"
                ),
            }
        }
        let Some(ports) = &self.args.ports else { return listen(0).await };
        for port in ports.0.clone() {
            match listen(port).await {
                Err(NetError::Failed(_)) => {}
                listening => return listening,
            }
        }
        Err(NetError::Failed(format!("no port of {ports} is free on {ip}; widen --ports")))
    }

    async fn listen(&self, address: &Address) -> Result<Server, NetError> {
        let listener = net::listen(address, &self.access).await?;
        let on = listener.address;
        let task = net::serve(listener, self.service.clone(), &self.access, link::KEEPALIVE)?;
        info!("listening for peers on {on}");
        Ok(Server { on, task })
    }

    fn warn_of_loopback(&self, advertised: &Address, route: IpAddr) {
        let coordinator = &self.args.coordinator;
        if !advertised.host.parse().is_ok_and(|ip: IpAddr| ip.is_loopback()) {
            return;
        }
        if !route.is_loopback() {
            warn!("other hosts cannot reach this daemon at {advertised}, which is loopback");
        } else if coordinator.names_a_host() {
            warn!(
                "{} leads to loopback here, so other hosts cannot reach this daemon; for them, \
                 give --coordinator this host's outside address",
                coordinator.host
            );
        }
    }

    pub fn poll_request(&mut self, context: &mut Context<'_>) -> Poll<Option<LinkRequest>> {
        self.bell.poll(context, |context| self.requests.poll_recv(context))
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
        let refusal =
            || Status::failed_precondition("another daemon or epoch is here, or a cut is injected");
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

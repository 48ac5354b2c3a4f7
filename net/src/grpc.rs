//! Listening and dialling, with the settings that tonic leaves off by default.

use std::convert::Infallible;
use std::io::{self, ErrorKind};
use std::net::{IpAddr, SocketAddr};
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use futures_util::{FutureExt, StreamExt, future};
use hyper_util::rt::TokioIo;
use tokio::net::TcpListener;
use tokio_util::task::AbortOnDropHandle;
use tonic::Request;
use tonic::body::Body;
use tonic::codegen::http;
use tonic::server::NamedService;
use tonic::service::{Interceptor, Routes};
use tonic::transport::{Channel, Endpoint, Server};
use tower::util::BoxCloneService;
use tower::{Service, ServiceExt};

use crate::accept::accept;
use crate::arrivals::Arrivals;
use crate::clock::timeout;
use crate::descriptors::explain;
use crate::socket::{Listener, Socket};
use crate::{Access, Address, LinkError, NetError, root_cause, tcp, transport};

/// The most that HTTP/2 lets a connection have in flight, and so the most that a peer can make us
/// hold unread. It takes no memory until it is used, and is well above the kernel's own limit, so
/// it is TCP's window that grows with the link. hyper's adaptive window would stop at 16 MiB, and
/// add pings to the measured rounds.
pub const WINDOW_BYTES: u32 = 64 << 20;

const BUSY_PATIENCE: Duration = Duration::from_secs(600);

/// How a connection finds out that its other end is gone.
#[derive(Clone, Copy, Debug)]
pub enum Keepalive {
    /// When idle this long it pings, and gives up if as long again brings no answer.
    Ping(Duration),
    /// Pings as often, but the process there may be busy for long. A client gives up if the other
    /// host stops acknowledging them, and a server leaves it to whoever watches the [`Arrivals`].
    PingHost(Duration),
    /// Only the kernel's slow probes, which cost a message nothing.
    Tcp,
}

impl Keepalive {
    /// How often to ping, and how long to wait for the answer.
    fn pings(self) -> Option<(Duration, Duration)> {
        match self {
            Self::Ping(interval) => Some((interval, interval)),
            Self::PingHost(interval) => Some((interval, BUSY_PATIENCE)),
            Self::Tcp => None,
        }
    }
}

/// What a message takes on a gRPC stream: its encoding and a 5-byte prefix.
pub fn wire_bytes(message: &impl prost::Message) -> u64 {
    message.encoded_len() as u64 + 5
}

/// A listener for [`serve`].
pub async fn listen(address: &Address, access: &Access) -> Result<Listener, NetError> {
    let open = |on| async move {
        let replaced = transport::replacement().map(|transport| transport.listen(on));
        match replaced {
            Some(listening) => listening.await,
            None => tcp::listen(on)?.try_into(),
        }
    };
    bind_with(address, access, open).await
}

/// A plain listener, for anything but gRPC.
pub async fn bind(address: &Address, access: &Access) -> Result<TcpListener, NetError> {
    bind_with(address, access, |on| future::ready(tcp::listen(on))).await
}

/// Listens on the first of `address`'s resolutions that this host has.
async fn bind_with<L, F: Future<Output = io::Result<L>>>(
    address: &Address,
    access: &Access,
    open: impl Fn(SocketAddr) -> F,
) -> Result<L, NetError> {
    let unusable = |why| {
        NetError::Usage(format!("cannot listen on {address}: {why}; give an address of this host"))
    };
    let mut failure = String::new();
    for socket in address.resolve().await.map_err(|why| unusable(why.to_string()))? {
        access.permit_listening(socket)?;
        match open(socket).await {
            Ok(listener) => {
                if address.names_a_host() && socket.ip().is_loopback() {
                    let Address { host, port } = address;
                    tracing::warn!(
                        "{host} leads to loopback here, so other hosts cannot connect; for them, \
                         listen on 0.0.0.0:{port}"
                    );
                }
                return Ok(listener);
            }
            Err(why) if why.kind() == ErrorKind::AddrInUse => {
                return Err(NetError::Failed(format!(
                    "cannot listen on {address}: the port is in use; end the process that holds \
                     it or choose another"
                )));
            }
            Err(why) => failure = explain(&why),
        }
    }
    Err(unusable(failure))
}

/// Serves `service` behind the token, and health and reflection without it, until dropped.
pub fn serve<S>(
    listener: Listener,
    service: S,
    access: &Access,
    keepalive: Keepalive,
) -> Result<AbortOnDropHandle<()>, NetError>
where
    S: Service<http::Request<Body>, Response = http::Response<Body>, Error = Infallible>,
    S: NamedService + Clone + Send + Sync + 'static,
    S::Future: Send + 'static,
{
    Ok(serve_boxed(listener, BoxCloneService::new(service), S::NAME, access, keepalive))
}

/// Not generic, or the whole HTTP/2 server would be compiled for each service.
fn serve_boxed(
    listener: Listener,
    service: BoxCloneService<http::Request<Body>, http::Response<Body>, Infallible>,
    name: &'static str,
    access: &Access,
    keepalive: Keepalive,
) -> AbortOnDropHandle<()> {
    let (interval, patience) = keepalive.pings().unzip();
    let server = Server::builder()
        .initial_stream_window_size(WINDOW_BYTES)
        .initial_connection_window_size(WINDOW_BYTES)
        .max_concurrent_streams(16)
        .http2_keepalive_interval(interval)
        .http2_keepalive_timeout(patience);
    let (health, health_service) = tonic_health::server::health_reporter();
    // Few processes are ever asked, and reading the descriptors takes most of a daemon's start.
    let others =
        Arc::new(LazyLock::new(move || with_reflection(Routes::new(health_service), name)));
    // A router or an interceptor would wrap the streams of a run, at a cost to every message.
    let (prefix, mut guard) = (format!("/{name}/"), access.clone());
    let router = tower::service_fn(move |request: http::Request<Body>| {
        if !request.uri().path().starts_with(&prefix) {
            return Routes::clone(&others).oneshot(request).boxed();
        }
        let (head, body) = request.into_parts();
        match guard.call(Request::from_http(http::Request::from_parts(head.clone(), ()))) {
            Ok(_) => service.clone().oneshot(http::Request::from_parts(head, body)).boxed(),
            Err(refusal) => future::ok(refusal.into_http()).boxed(),
        }
    });
    let tls = access.tls.as_ref().map(|tls| tls.for_members.clone());
    AbortOnDropHandle::new(tokio::spawn(async move {
        health.set_service_status(name, tonic_health::ServingStatus::Serving).await;
        let callers = accept(listener, move |caller| caller.admit(tls.clone()));
        if let Err(why) = server.serve_with_incoming(router, callers.map(io::Result::Ok)).await {
            tracing::error!("the server stopped: {}", root_cause(&why));
        }
    }))
}

fn with_reflection(routes: Routes, name: &str) -> Routes {
    let reflection = || {
        tonic_reflection::server::Builder::configure()
            .register_encoded_file_descriptor_set(dynlb_proto::DESCRIPTORS)
            .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
            .with_service_name(name)
            .with_service_name("grpc.health.v1.Health")
    };
    match (reflection().build_v1(), reflection().build_v1alpha()) {
        (Ok(v1), Ok(v1alpha)) => routes.add_service(v1).add_service(v1alpha),
        (Err(why), _) | (_, Err(why)) => {
            tracing::error!("cannot serve reflection: {}", root_cause(&why));
            routes
        }
    }
}

/// One connection. Unlike tonic's own channels, it is never dialled again behind our back.
pub struct Connection {
    pub channel: Channel,
    /// Our address on the route to the other end.
    pub local_ip: IpAddr,
    pub arrivals: Arrivals,
}

/// Resolves `address` and connects, allowing `patience` for each step after the lookup.
pub async fn connect(
    address: &Address,
    access: &Access,
    patience: Duration,
    keepalive: Keepalive,
) -> Result<Connection, LinkError> {
    let host_patience =
        if let Keepalive::PingHost(interval) = keepalive { Some(2 * interval) } else { None };
    let socket =
        open_socket(address, patience, host_patience).await.map_err(|why| LinkError::of(&why))?;
    let (local_ip, arrivals) = (socket.local.ip().to_canonical(), socket.arrivals.clone());
    let tls = access.tls.as_ref().map(|tls| tls.client.clone());
    let scheme = if tls.is_some() { "https" } else { "http" };
    let mut endpoint = Endpoint::from_shared(format!("{scheme}://{address}"))
        .map_err(|why| LinkError::of(&why))?
        .initial_stream_window_size(WINDOW_BYTES)
        .initial_connection_window_size(WINDOW_BYTES);
    if let Some((interval, patience)) = keepalive.pings() {
        endpoint = endpoint.http2_keep_alive_interval(interval).keep_alive_timeout(patience);
    }
    if let Some(tls) = tls {
        endpoint = endpoint.tls_config(tls).map_err(|why| LinkError::of(&why))?;
    }
    let mut socket = Some(socket);
    let once = tower::service_fn(move |_| {
        let socket = socket.take().ok_or_else(|| io::Error::other("the connection was closed"));
        std::future::ready(socket.map(TokioIo::new))
    });
    let channel = timeout(patience, endpoint.connect_with_connector(once)).await;
    let channel = channel.ok_or_else(|| LinkError::Other("the handshake timed out".into()))?;
    Ok(Connection { channel: channel.map_err(|why| LinkError::of(&why))?, local_ip, arrivals })
}

async fn open_socket(
    address: &Address,
    patience: Duration,
    host_patience: Option<Duration>,
) -> io::Result<Socket> {
    let attempt = async |to: SocketAddr| {
        let connecting =
            transport::replacement().map(|transport| transport.connect(to, host_patience));
        let connecting = connecting.unwrap_or_else(|| Box::pin(tcp::connect(to, host_patience)));
        timeout(patience, connecting).await.ok_or(ErrorKind::TimedOut)?
    };
    let mut failure = None;
    let found = address.resolve().await?;
    for &to in &found {
        match attempt(to).await {
            Ok(socket) => return Ok(socket),
            Err(why) => failure = failure.or(Some(why)),
        }
    }
    let why = failure.unwrap_or_else(|| io::Error::other("the name has no address"));
    if address.names_a_host() && found.iter().all(|to| to.ip().is_loopback()) {
        let (why, host) = (explain(&why), &address.host);
        return Err(io::Error::other(format!("{why}, and {host} leads only to loopback here")));
    }
    Err(why)
}

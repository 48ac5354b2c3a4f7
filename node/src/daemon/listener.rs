//! Where peers come in: the listener, and its advertised address.

use std::net::{IpAddr, SocketAddr};
use std::task::{Context, Poll};

use dynlb_net::{self as net, Access, Address, Advertised, Doorbell, NetError};
use tokio::sync::mpsc;
use tokio_util::task::AbortOnDropHandle;
use tracing::{info, warn};

use super::args::Args;
use super::link;
use super::reach::{covers, own_addresses};
use super::service::{LinkRequest, PeerService};

pub(super) struct Listener {
    requests: mpsc::Receiver<LinkRequest>,
    bell: Doorbell,
    service: PeerService,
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
            service: PeerService::new(sender),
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
        self.service.limit_messages(bytes);
    }
}

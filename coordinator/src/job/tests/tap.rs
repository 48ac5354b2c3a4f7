//! A gRPC relay that stands on every stream of a run, and lets a test see and spoil each message.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use dynlb_net::{self as net, Access, Address, Keepalive};
use dynlb_proto::coordinator_client::CoordinatorClient;
use dynlb_proto::coordinator_server::{Coordinator, CoordinatorServer};
use dynlb_proto::peer_client::PeerClient;
use dynlb_proto::peer_server::{Peer, PeerServer};
use dynlb_proto::{Command, PeerMessage, Report, Update, update};
use tokio::net::TcpListener;
use tokio::sync::mpsc::unbounded_channel;
use tokio_stream::wrappers::UnboundedReceiverStream as Relayed;
use tokio_util::sync::CancellationToken;
use tonic::transport::Channel;
use tonic::{Request, Response, Status, Streaming};

const LONG: Duration = Duration::from_secs(100);

#[derive(Debug)]
pub enum Message<'a> {
    /// With the address of the daemon that it is for.
    Command(&'a mut Command, &'a str),
    Update(&'a mut Update),
    Peer(&'a mut PeerMessage),
}

impl Message<'_> {
    /// Of each report that it holds, if any.
    pub fn edit_reports(self, mut edit: impl FnMut(&mut Report)) {
        let Self::Update(Update { kind: Some(update::Kind::Packed(packed)), .. }) = self else {
            return;
        };
        let reports: Option<Vec<_>> = packed.unpack().collect();
        packed.numbers.clear();
        for mut report in reports.unwrap() {
            edit(&mut report);
            packed.push(&report);
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fate {
    Deliver {
        copies: usize,
    },
    /// Ends the stream in both directions, as a crash or a reset would.
    Cut,
}

pub const PASS: Fate = Fate::Deliver { copies: 1 };

/// One direction of a stream.
#[derive(Clone)]
pub struct Way {
    pub from: End,
    pub to: End,
    /// Does what [`Fate::Cut`] does, at any time.
    pub cut: CancellationToken,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum End {
    Coordinator,
    /// A daemon's end of its stream to the coordinator, by the port of its tap.
    Joined(u16),
    /// An end of a link between daemons. A probe comes from no slot.
    Slot(Option<u32>),
}

impl Way {
    fn there_and_back(from: End, to: End) -> [Self; 2] {
        let cut = CancellationToken::new();
        [Self { from, to, cut: cut.clone() }, Self { from: to, to: from, cut }]
    }
}

type Injector = Arc<Mutex<dyn FnMut(Message, &Way) -> Fate + Send>>;

#[derive(Clone)]
struct Tap {
    upstream: Address,
    injector: Injector,
}

/// Gives the address for daemons to join. Their peer links then pass through taps too.
pub async fn in_front_of(
    upstream: Address,
    injector: impl FnMut(Message, &Way) -> Fate + Send + 'static,
) -> Address {
    let (listener, address) = listen().await;
    let service =
        CoordinatorServer::new(Tap { upstream, injector: Arc::new(Mutex::new(injector)) });
    net::serve(listener, service, &Access::default(), Keepalive::Ping(LONG)).unwrap().detach();
    address
}

async fn listen() -> (net::Listener, Address) {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let address = listener.local_addr().unwrap().into();
    (listener.try_into().unwrap(), address)
}

impl Tap {
    async fn dial(&self) -> Result<Channel, Status> {
        let connection =
            net::connect(&self.upstream, &Access::default(), LONG, Keepalive::Ping(LONG)).await;
        Ok(connection.map_err(|why| Status::unavailable(why.to_string()))?.channel)
    }

    fn relay<M: Clone + Send + 'static, Out: Send + 'static>(
        &self,
        first: Option<M>,
        mut source: Streaming<M>,
        way: Way,
        inject: impl Fn(&mut M, &mut dyn FnMut(Message) -> Fate) -> Fate + Send + 'static,
        wrap: fn(M) -> Out,
    ) -> Relayed<Out> {
        let ((sender, relayed), injector) = (unbounded_channel(), self.injector.clone());
        tokio::spawn(way.cut.clone().run_until_cancelled_owned(async move {
            let mut next = first;
            while let Some(mut message) = match next.take() {
                Some(first) => Some(first),
                None => source.message().await.ok().flatten(),
            } {
                let fate = inject(&mut message, &mut |seen| injector.lock().unwrap()(seen, &way));
                match fate {
                    Fate::Deliver { copies } => {
                        (0..copies).for_each(|_| drop(sender.send(wrap(message.clone()))))
                    }
                    Fate::Cut => break,
                }
            }
            way.cut.cancel();
        }));
        Relayed::new(relayed)
    }
}

#[tonic::async_trait]
impl Coordinator for Tap {
    type JoinStream = Relayed<Result<Command, Status>>;

    async fn join(
        &self,
        request: Request<Streaming<Update>>,
    ) -> Result<Response<Self::JoinStream>, Status> {
        // First, so that no test sees a daemon that came before the coordinator listened.
        let coordinator = self.dial().await?;
        let mut updates = request.into_inner();
        let mut first = updates.message().await?;
        let Some(Update { kind: Some(update::Kind::Hello(hello)), .. }) = &mut first else {
            panic!("{first:?}")
        };
        let (listener, address) = listen().await;
        let [up, down] = Way::there_and_back(End::Joined(address.port), End::Coordinator);
        let daemon = std::mem::replace(&mut hello.address, address.to_string());
        let service = PeerServer::new(Self { upstream: daemon.parse().unwrap(), ..self.clone() });
        net::serve(listener, service, &Access::default(), Keepalive::Ping(LONG)).unwrap().detach();

        let updates = self.relay(
            first,
            updates,
            up,
            |update, injector| injector(Message::Update(update)),
            |update| update,
        );
        let commands = CoordinatorClient::new(coordinator).join(updates).await?.into_inner();
        Ok(Response::new(self.relay(
            None,
            commands,
            down,
            move |command, injector| injector(Message::Command(command, &daemon)),
            Ok,
        )))
    }
}

#[tonic::async_trait]
impl Peer for Tap {
    type LinkStream = Relayed<Result<PeerMessage, Status>>;

    async fn link(
        &self,
        request: Request<Streaming<PeerMessage>>,
    ) -> Result<Response<Self::LinkStream>, Status> {
        let inject = |message: &mut _, injector: &mut dyn FnMut(Message) -> Fate| {
            injector(Message::Peer(message))
        };
        let (metadata, _, there) = request.into_parts();
        let end =
            |key| End::Slot(metadata.get(key).map(|it| it.to_str().unwrap().parse().unwrap()));
        let [way_there, way_back] = Way::there_and_back(end("dynlb-from"), end("dynlb-to"));
        let there = self.relay(None, there, way_there, inject, |message| message);
        let request = Request::from_parts(metadata, Default::default(), there);
        let back = PeerClient::new(self.dial().await?).link(request).await?.into_inner();
        Ok(Response::new(self.relay(None, back, way_back, inject, Ok)))
    }
}

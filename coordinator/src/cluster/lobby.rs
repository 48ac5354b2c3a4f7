//! Where daemons come in: the `Coordinator` service.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use dynlb_net::{self as net, Access, Address, Keepalive, Outbox, Token, printable};
use dynlb_proto::coordinator_server::{Coordinator, CoordinatorServer};
use dynlb_proto::{Command, Hello, PROTOCOL_VERSION, Update, update};
use futures_util::StreamExt;
use futures_util::stream::BoxStream;
use tokio::sync::mpsc;
use tokio::time::timeout;
use tokio_util::task::AbortOnDropHandle;
use tonic::{Request, Response, Status, Streaming};

use super::launch::{Launcher, Supervisor};
use crate::error::{Error, Result};
use crate::scenario::Scenario;

const HELLO_PATIENCE: Duration = Duration::from_secs(10);

/// Descriptors for everything but the daemons.
const SPARE_DESCRIPTORS: u64 = 48;

/// Where a run's daemons come from.
#[derive(Clone)]
pub(crate) struct Venue {
    pub listen: Address,
    /// Starts them. Without one, somebody else does.
    pub launcher: Option<Arc<dyn Launcher>>,
}

/// A daemon that has said Hello.
pub(super) struct Newcomer {
    pub hello: Hello,
    pub from: String,
    pub updates: Streaming<Update>,
    pub commands: Outbox<Command>,
}

/// Everything that the coordinator waits for, in one queue.
pub(super) enum Signal {
    Joined(Box<Newcomer>),
    /// From the member with this id; an error is its last word.
    Heard(u64, Result<Update, String>),
    LaunchFailed(String),
}

pub(crate) struct Lobby {
    pub(super) address: SocketAddr,
    pub(super) signals: mpsc::Receiver<Signal>,
    pub(super) signaller: mpsc::Sender<Signal>,
    pub(super) server: AbortOnDropHandle<()>,
    launch: Option<(Arc<dyn Launcher>, Token)>,
}

impl Lobby {
    pub async fn open(venue: &Venue, scenario: &Scenario, access: &Access) -> Result<Self> {
        require_descriptors(scenario.partition.daemons(), venue.launcher.as_deref())?;
        let mut access = access.clone();
        if venue.launcher.is_some() && access.token.is_none() {
            access.token = Some(Token::generate()?);
        }
        let listener = net::bind(&venue.listen, &access).await?;
        let address = listener.local_addr().map_err(|why| Error::Runtime(why.to_string()))?;
        let (signaller, signals) = mpsc::channel(256);
        // A report names each node at most once, with its state and an exchange.
        let node_bytes = 16 + 20 * (1 + scenario.algorithm.memory_words);
        let service = CoordinatorServer::new(Reception(signaller.clone()))
            .max_decoding_message_size((1 << 20) + scenario.partition.largest_block() * node_bytes);
        let server = net::serve(
            listener,
            service,
            &access,
            Keepalive::Ping(scenario.deadlines.silence / 2),
        )?;
        Ok(Self {
            address,
            signals,
            signaller,
            server,
            launch: venue.launcher.clone().zip(access.token),
        })
    }

    /// Starts the daemons, if that is our job.
    pub(super) fn launch(&self, daemons: u32) -> Option<Supervisor> {
        let (launcher, token) = self.launch.clone()?;
        Some(Supervisor::start(launcher, daemons, self.address, token, self.signaller.clone()))
    }
}

fn require_descriptors(daemons: u32, launcher: Option<&dyn Launcher>) -> Result<()> {
    let socket_and_child = 1 + launcher.map_or(0, Launcher::descriptors);
    let needed = u64::from(daemons) * socket_and_child + SPARE_DESCRIPTORS;
    match net::raise_descriptor_limit() {
        limit if limit < needed => Err(Error::Runtime(format!(
            "{daemons} daemons need {needed} file descriptors and the limit is {limit}; raise the \
             hard limit (ulimit -Hn), or use fewer daemons"
        ))),
        _ => Ok(()),
    }
}

struct Reception(mpsc::Sender<Signal>);

#[tonic::async_trait]
impl Coordinator for Reception {
    type JoinStream = BoxStream<'static, Result<Command, Status>>;

    async fn join(
        &self,
        request: Request<Streaming<Update>>,
    ) -> Result<Response<Self::JoinStream>, Status> {
        let from = request.remote_addr().map(|socket| socket.ip().to_canonical().to_string());
        let from = from.unwrap_or_default();
        let mut updates = request.into_inner();
        let hello = greet(&mut updates).await.inspect_err(|refusal| {
            tracing::warn!("refused a daemon from {from}: {}", printable(refusal.message()));
        })?;
        let (commands, stream) = Outbox::new();
        let newcomer = Box::new(Newcomer { hello, from, updates, commands });
        let admitted = self.0.send(Signal::Joined(newcomer)).await;
        admitted.map_err(|_| Status::unavailable("the run is over"))?;
        Ok(Response::new(stream.map(Ok).boxed()))
    }
}

async fn greet(updates: &mut Streaming<Update>) -> Result<Hello, Status> {
    let first = timeout(HELLO_PATIENCE, updates.message()).await.unwrap_or(Ok(None))?;
    let Some(Update { kind: Some(update::Kind::Hello(hello)), .. }) = first else {
        return Err(Status::invalid_argument("the first message must be Hello"));
    };
    if hello.protocol_version != PROTOCOL_VERSION {
        return Err(Status::failed_precondition(format!(
            "the daemon speaks protocol version {} and the coordinator {PROTOCOL_VERSION}; run \
             the same release on every host",
            hello.protocol_version
        )));
    }
    if let Err(why) = hello.address.parse::<Address>() {
        return Err(Status::invalid_argument(format!("its address is unusable: {why}")));
    }
    Ok(Hello { host_name: printable(&hello.host_name), ..hello })
}

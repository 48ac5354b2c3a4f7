//! Where daemons come in: the `Coordinator` service.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use dynlb_net::{self as net, Access, Address, Keepalive, LinkError, Outbox, Token, printable};
use dynlb_proto::coordinator_server::{Coordinator, CoordinatorServer};
use dynlb_proto::{Command, Hello, PROTOCOL_VERSION, Update, update};
use futures_util::StreamExt;
use futures_util::stream::BoxStream;
use tokio::sync::mpsc;
use tokio::time::timeout;
use tokio_util::task::AbortOnDropHandle;
use tonic::{Request, Response, Status, Streaming};

use crate::error::{Error, Result};
use crate::launch::{Launcher, Supervisor};
use crate::scenario::Scenario;

const HELLO_PATIENCE: Duration = Duration::from_secs(10);

/// Descriptors for everything but the daemons.
const SPARE_DESCRIPTORS: u64 = 48;

/// Where a run's daemons come from.
#[derive(Clone)]
pub(crate) struct DaemonSource {
    pub listen: Address,
    /// Starts them. Without one, somebody else does.
    pub launcher: Option<Arc<dyn Launcher>>,
}

/// A daemon that has said Hello.
pub(super) struct Joined {
    pub hello: Hello,
    pub from: String,
    pub updates: Streaming<Update>,
    pub commands: Outbox<Command>,
}

/// Everything that the coordinator waits for, in one queue.
pub(super) enum Event {
    Joined(Box<Joined>),
    /// From the member with this id, or why there will be no more.
    Update(u64, Result<Update, LinkError>),
    LaunchFailed(String),
}

pub(crate) struct Listener {
    pub(super) address: SocketAddr,
    pub(super) events: mpsc::Receiver<Event>,
    pub(super) sender: mpsc::Sender<Event>,
    pub(super) server: AbortOnDropHandle<()>,
    launch: Option<(Arc<dyn Launcher>, Token)>,
}

impl Listener {
    pub async fn open(
        daemon_source: &DaemonSource,
        scenario: &Scenario,
        access: &Access,
    ) -> Result<Self> {
        require_descriptors(scenario.partition.daemons(), daemon_source.launcher.as_deref())?;
        let mut access = access.clone();
        if daemon_source.launcher.is_some() && access.token.is_none() {
            access.token = Some(Token::generate()?);
        }
        let listener = net::bind(&daemon_source.listen, &access).await?;
        let address = listener.local_addr().map_err(|why| Error::Runtime(why.to_string()))?;
        let (sender, events) = mpsc::channel(256);
        // A report names each node at most once, with its state and an exchange.
        let node_bytes = 16 + 20 * (1 + scenario.algorithm.memory_words);
        let service = CoordinatorServer::new(JoinService(sender.clone()))
            .max_decoding_message_size((1 << 20) + scenario.partition.largest_block() * node_bytes);
        let server = net::serve(
            listener,
            service,
            &access,
            Keepalive::Ping(scenario.deadlines.silence / 2),
        )?;
        Ok(Self {
            address,
            events,
            sender,
            server,
            launch: daemon_source.launcher.clone().zip(access.token),
        })
    }

    /// Starts the daemons, if that is our job.
    pub(super) fn launch(&self, daemons: u32) -> Option<Supervisor> {
        let (launcher, token) = self.launch.clone()?;
        let sender = self.sender.clone();
        let on_failure = Arc::new(move |why| drop(sender.try_send(Event::LaunchFailed(why))));
        Some(Supervisor::start(launcher, daemons, self.address, token, on_failure))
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

struct JoinService(mpsc::Sender<Event>);

#[tonic::async_trait]
impl Coordinator for JoinService {
    type JoinStream = BoxStream<'static, Result<Command, Status>>;

    async fn join(
        &self,
        request: Request<Streaming<Update>>,
    ) -> Result<Response<Self::JoinStream>, Status> {
        let from = request.remote_addr().map(|socket| socket.ip().to_canonical().to_string());
        let from = from.unwrap_or_default();
        let mut updates = request.into_inner();
        let hello = read_hello(&mut updates).await.inspect_err(|refusal| {
            tracing::warn!("refused a daemon from {from}: {}", printable(refusal.message()));
        })?;
        let (commands, stream) = Outbox::new();
        let joined = Box::new(Joined { hello, from, updates, commands });
        let admitted = self.0.send(Event::Joined(joined)).await;
        admitted.map_err(|_| Status::unavailable("the run is over"))?;
        Ok(Response::new(stream.map(Ok).boxed()))
    }
}

async fn read_hello(updates: &mut Streaming<Update>) -> Result<Hello, Status> {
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

//! Where daemons come in: the `Coordinator` service.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use dynlb_net::clock::timeout;
use dynlb_net::{
    self as net, Access, Address, Incoming, Keepalive, LinkError, Origin, Outbox, Received, Token,
    printable,
};
use dynlb_proto::coordinator_server::{Coordinator, CoordinatorServer};
use dynlb_proto::{Command, Hello, Update, update};
use dynlb_scenario::{Error, Result, Scenario};
use futures_util::StreamExt;
use futures_util::stream::BoxStream;
use tokio::sync::mpsc;
use tokio_util::task::AbortOnDropHandle;
use tonic::{Request, Response, Status, Streaming};

use super::admission::Admission;
use super::reports;
use super::slots::MemberId;
use crate::launch::{Launcher, Supervisor};

const HELLO_PATIENCE: Duration = Duration::from_secs(10);

pub(super) const PINGS_PER_SILENCE: u32 = 4;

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
    pub site: Option<usize>,
    pub from: String,
    pub updates: Incoming<Update>,
    pub commands: Outbox<Command>,
}

/// Everything that the coordinator waits for, in one queue.
#[expect(clippy::large_enum_variant, reason = "nearly all are updates")]
pub(super) enum Event {
    Joined(Box<Joined>),
    /// From the member with this id, with the time when it was read; or why there will be no more.
    Update(MemberId, Result<(Received<Update>, u64), LinkError>),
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
        if let Some(launcher) = &daemon_source.launcher {
            launcher.check(&scenario.slot_sites())?;
        }
        let mut access = access.clone();
        if daemon_source.launcher.is_some() && access.token.is_none() {
            access.token = Some(Token::generate()?);
        }
        let listener = net::listen(&daemon_source.listen, &access).await?;
        let address = listener.local_addr().map_err(|why| Error::Runtime(why.to_string()))?;
        let (sender, events) = mpsc::channel(256);
        let service = CoordinatorServer::new(JoinService {
            admission: Admission::new(scenario),
            sender: sender.clone(),
        })
        .max_decoding_message_size((2 << 20) + reports::most_bytes(scenario));
        let server = net::serve(
            listener,
            service,
            &access,
            Keepalive::PingHost(scenario.deadlines.silence / PINGS_PER_SILENCE),
        )?;
        Ok(Self {
            address,
            events,
            sender,
            server,
            launch: daemon_source.launcher.clone().zip(access.token),
        })
    }

    pub(super) fn launches(&self) -> bool {
        self.launch.is_some()
    }

    /// Starts the daemons, if that is our job.
    pub(super) fn launch(&self, scenario: &Scenario) -> Option<Supervisor> {
        let (launcher, token) = self.launch.clone()?;
        let sender = self.sender.clone();
        let on_failure = Arc::new(move |why| drop(sender.try_send(Event::LaunchFailed(why))));
        Some(Supervisor::start(launcher, scenario.slot_sites(), self.address, token, on_failure))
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

struct JoinService {
    admission: Admission,
    sender: mpsc::Sender<Event>,
}

#[tonic::async_trait]
impl Coordinator for JoinService {
    type JoinStream = BoxStream<'static, Result<Command, Status>>;

    async fn join(
        &self,
        request: Request<Streaming<Update>>,
    ) -> Result<Response<Self::JoinStream>, Status> {
        let from =
            Origin::of(&request).address.map(|socket| socket.ip().to_canonical().to_string());
        let (from, mut updates) = (from.unwrap_or_default(), Incoming::from(request));
        let admitted = read_hello(&mut updates).await.and_then(|hello| self.admission.admit(hello));
        let (hello, site) = admitted.inspect_err(|refusal| {
            tracing::warn!("refused a daemon from {from}: {}", printable(refusal.message()));
        })?;
        let (commands, stream) = Outbox::new();
        let joined = Box::new(Joined { hello, site, from, updates, commands });
        let heard = self.sender.send(Event::Joined(joined)).await;
        heard.map_err(|_| Status::unavailable("the run is over"))?;
        Ok(Response::new(stream.map(Ok).boxed()))
    }
}

async fn read_hello(updates: &mut Incoming<Update>) -> Result<Hello, Status> {
    let first = timeout(HELLO_PATIENCE, updates.next()).await.and_then(Result::ok);
    match first.and_then(|received| received.message.kind) {
        Some(update::Kind::Hello(hello)) => Ok(hello),
        _ => Err(Status::invalid_argument("the first message must be Hello")),
    }
}

//! Finding the coordinator, and finding it again.

use std::time::Duration;

use backon::{BackoffBuilder, ExponentialBuilder};
use dynlb_net::clock::timeout;
use dynlb_net::{
    self as net, Access, Incoming, Keepalive, LinkError, NetError, Outbox, machine, printable,
};
use dynlb_proto::coordinator_client::CoordinatorClient;
use dynlb_proto::{Hello, PROTOCOL_VERSION, Update, update};
use tokio::time::{Instant, sleep};
use tonic::{Code, Status};
use tracing::{info, warn};

use super::args::Args;
use super::disconnect::Disconnect;
use super::injection::Injector;
use super::listener::Listener;
use super::metrics::Metrics;
use super::session::Session;
use crate::features;

/// Jitter adds up to as much again, so that a whole cluster does not dial at once.
const BACKOFF: ExponentialBuilder = ExponentialBuilder::new()
    .with_min_delay(Duration::from_millis(12))
    .with_max_delay(Duration::from_millis(500))
    .with_jitter()
    .without_max_times();
const DIAL_PATIENCE: Duration = Duration::from_secs(5);
/// The coordinator answers no ping while it computes a large graph.
const KEEPALIVE: Keepalive = Keepalive::PingHost(Duration::from_secs(5));
const DEFAULT_WAIT_SECONDS: u32 = 600;

/// Room for the largest graph or assignment that the limits allow.
const MAX_COMMAND_BYTES: usize = 256 << 20;

/// Serves runs until one ends, or for good with `--stay`.
pub async fn serve(args: Args, access: Access) -> Result<(), NetError> {
    let mut listener = Listener::new(&args, &access).await?;
    let metrics = Metrics::serve(args.metrics.as_ref(), &access).await?;
    let mut injector = Injector::new(args.supervised.is_some());
    let coordinator = &args.coordinator;
    let wait_seconds = args.wait_seconds.or((!args.stay).then_some(DEFAULT_WAIT_SECONDS));
    let (mut alone_since, mut backoff, mut last_said) = (Instant::now(), BACKOFF.build(), None);
    loop {
        let why = match join(&args, &access, &mut listener).await {
            Ok(session) => {
                let ended =
                    session.follow(&mut listener, &mut injector, &access, metrics.as_ref()).await;
                (alone_since, backoff, last_said) = (Instant::now(), BACKOFF.build(), None);
                match ended {
                    Ok(()) if args.stay => "the run is over".into(),
                    Ok(()) => {
                        info!("the run is over");
                        return Ok(());
                    }
                    Err(Disconnect::Lost(why)) => {
                        warn!("lost the coordinator at {coordinator}");
                        why
                    }
                    Err(Disconnect::Fatal(error)) => return Err(error),
                }
            }
            Err(Disconnect::Lost(why)) => why,
            Err(Disconnect::Fatal(error)) => return Err(error),
        };
        if let Some(seconds) = wait_seconds
            && alone_since.elapsed() >= Duration::from_secs(seconds.into())
        {
            let fix = match args.supervised {
                Some(_) => {
                    "check firewalls, or give `dynlb run` a --listen that this host can reach"
                }
                None => "check the address, or raise --wait-seconds",
            };
            return Err(NetError::Failed(format!(
                "no coordinator at {coordinator} for {seconds} s: {why}; {fix}"
            )));
        }
        if last_said.as_ref() != Some(&why) {
            info!("waiting for the coordinator at {coordinator}: {why}");
            last_said = Some(why);
        }
        sleep(backoff.next().unwrap_or_default()).await;
    }
}

async fn join(
    args: &Args,
    access: &Access,
    listener: &mut Listener,
) -> Result<Session, Disconnect> {
    let connection = net::connect(&args.coordinator, access, DIAL_PATIENCE, KEEPALIVE).await;
    let connection = connection.map_err(|why| classify_transport(args, why))?;
    let address = listener.open_towards(connection.local_ip).await.map_err(Disconnect::Fatal)?;
    let hello = Hello {
        protocol_version: PROTOCOL_VERSION,
        address: address.to_string(),
        host_name: machine::host_name(),
        launch: args.supervised,
        features: features::all(),
        site: args.site.clone().unwrap_or_default(),
        machine: Some(machine::describe()),
        tuned: machine::is_tuned(),
    };
    let (updates, stream) = Outbox::new();
    updates.send(Update { kind: Some(update::Kind::Hello(hello)), ..Update::default() });
    let mut client =
        CoordinatorClient::new(connection.channel).max_decoding_message_size(MAX_COMMAND_BYTES);
    let response = timeout(DIAL_PATIENCE, client.join(access.request(stream))).await;
    let response = response.ok_or_else(|| Disconnect::Lost("it does not answer".into()))?;
    let commands = response.map_err(|status| classify(args, &status))?.into_inner();
    info!("joined the coordinator at {}; peers reach this daemon at {address}", args.coordinator);
    Ok(Session { commands: Incoming::new(commands, connection.arrivals), updates })
}

fn classify(args: &Args, status: &Status) -> Disconnect {
    let refusal = match status.code() {
        Code::Unauthenticated | Code::FailedPrecondition => printable(status.message()),
        Code::Unimplemented => "it is not a dynlb coordinator; check the port".into(),
        _ => return classify_transport(args, LinkError::of(status)),
    };
    let coordinator = &args.coordinator;
    Disconnect::Fatal(NetError::Failed(format!("{coordinator} refused this daemon: {refusal}")))
}

fn classify_transport(args: &Args, why: LinkError) -> Disconnect {
    let LinkError::Mismatch(why) = why else { return Disconnect::Lost(why.to_string()) };
    Disconnect::Fatal(NetError::Failed(format!(
        "cannot talk to {}: {why}; if the coordinator uses TLS, every daemon needs --tls with a \
         copy of the same certificates, and otherwise none may",
        args.coordinator
    )))
}

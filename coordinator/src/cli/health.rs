//! `dynlb health`: a gRPC health check for images that hold nothing but dynlb.

use std::path::PathBuf;
use std::time::Duration;

use dynlb_net::{self as net, Access, AccessArgs, Address, Keepalive, root_cause};
use dynlb_scenario::{Error, Result};
use tonic_health::pb::HealthCheckRequest;
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::health_client::HealthClient;

const PATIENCE: Duration = Duration::from_secs(3);

/// Exit 0 if a coordinator or a daemon is serving, and 1 if not
#[derive(clap::Args)]
#[command(after_help = "Example:\n  dynlb health 127.0.0.1:7000")]
pub(super) struct Args {
    /// Where it listens
    #[arg(value_name = "HOST:PORT")]
    address: Address,
    /// The certificates, if it uses TLS
    #[arg(long, value_name = "DIR", env = "DYNLB_TLS")]
    tls: Option<PathBuf>,
}

impl Args {
    pub fn execute(self) -> Result<String> {
        let Self { address, tls } = self;
        let access = AccessArgs { tls, ..AccessArgs::default() }.load()?;
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
        let checked = runtime
            .map_err(|why| why.to_string())
            .and_then(|runtime| runtime.block_on(check(&address, &access)));
        checked.map_err(|why| Error::Runtime(format!("{address} is not serving: {why}")))?;
        Ok(format!("{address} is serving"))
    }
}

async fn check(address: &Address, access: &Access) -> Result<(), String> {
    let connection = net::connect(address, access, PATIENCE, Keepalive::Ping(PATIENCE))
        .await
        .map_err(|why| why.to_string())?;
    let mut client = HealthClient::new(connection.channel);
    let answer = tokio::time::timeout(PATIENCE, client.check(HealthCheckRequest::default())).await;
    let answer = answer.map_err(|_| "it does not answer")?.map_err(|why| root_cause(&why))?;
    match answer.get_ref().status() {
        ServingStatus::Serving => Ok(()),
        status => Err(format!("it says {}", status.as_str_name())),
    }
}

//! An adversary that is a user's gRPC service (`adversary.proto`).

use std::error::Error as _;
use std::path::Path;
use std::time::Duration;
use std::{fs, io};

use dynlb_model::graph::{self, pack, unpack};
use dynlb_model::load::Load;
use dynlb_model::round::Played;
use dynlb_model::{MAX_EDGES, Pair};
use dynlb_net::clock::timeout;
use dynlb_net::{self as net, Access, Address, Keepalive, printable, root_cause};
use dynlb_proto::adversary_client::AdversaryClient;
use dynlb_proto::{Edge, Exchange, NextGraphRequest};
use dynlb_results::record::files;
use dynlb_scenario::{Error, Result, Scenario};
use tokio::time::{Instant, sleep};
use tonic::codec::CompressionEncoding;
use tonic::transport::Channel;
use tonic::{Code, Request, Status};

const REDIAL: Duration = Duration::from_millis(100);

/// gRPC servers drop clients that ping often. The timeout finds a lost service.
const KEEPALIVE: Keepalive = Keepalive::Tcp;

/// In the run's folder. A checkpoint would not do, as a run can stop before its first.
const RUN_ID: &str = "run.id";

pub(super) struct Remote {
    /// What the service knows the run by.
    run: String,
    address: Address,
    timeout: Duration,
    client: Option<AdversaryClient<Channel>>,
    last_edges: Vec<Pair>,
    last_exchanges: Vec<Pair>,
}

impl Remote {
    pub fn new(address: Address, timeout: Duration) -> Self {
        let (run, last_edges, last_exchanges) = Default::default();
        Self { run, address, timeout, client: None, last_edges, last_exchanges }
    }

    /// Takes the id of the run in `folder`, and gives it one if it has none.
    pub fn name_run(&mut self, folder: &Path) -> Result<()> {
        let path = folder.join(RUN_ID);
        match fs::read_to_string(&path) {
            Ok(id) => self.run = id.trim().into(),
            Err(why) if why.kind() == io::ErrorKind::NotFound => {
                let mut bytes = [0; 16];
                getrandom::fill(&mut bytes)
                    .map_err(|why| Error::Runtime(format!("no randomness: {why}")))?;
                self.run = format!("{:032x}", u128::from_le_bytes(bytes));
                files::replace(&path, format!("{}\n", self.run).as_bytes())?;
            }
            Err(why) => return Err(Error::reading(&path, why)),
        }
        Ok(())
    }

    pub async fn connect(&mut self) -> Result<()> {
        let (patience, mut why) = (self.timeout, "no answer".to_owned());
        let dialling = async {
            while let Err(status) = self.dial().await {
                why = status.message().into();
                sleep(REDIAL).await;
            }
        };
        timeout(patience, dialling).await.ok_or_else(|| {
            self.failed(format!(
                "cannot be reached ({why}); start it first, or raise adversary.timeout_seconds"
            ))
        })
    }

    /// The service is not a member of the cluster, so it gets neither token nor certificate.
    async fn dial(&mut self) -> Result<&mut AdversaryClient<Channel>, Status> {
        let client = match self.client.take() {
            Some(client) => client,
            None => {
                let access = Access::default();
                let dialled = net::connect(&self.address, &access, self.timeout, KEEPALIVE).await;
                let connection = dialled.map_err(|why| Status::unavailable(why.to_string()))?;
                AdversaryClient::new(connection.channel)
                    .accept_compressed(CompressionEncoding::Gzip)
                    .max_decoding_message_size(12 * MAX_EDGES)
            }
        };
        Ok(self.client.insert(client))
    }

    /// Asks again on a new connection for as long as the timeout allows. Proxies close a healthy
    /// connection after so many calls, and answer `UNAVAILABLE` while the service restarts.
    async fn ask(&mut self, question: NextGraphRequest) -> Result<Vec<Edge>> {
        let (round, patience) = (question.round, self.timeout);
        let mut deadline = Instant::now() + patience;
        let mut last_failure = None;
        let asking = async {
            loop {
                let status = match self.ask_once(question.clone(), deadline).await {
                    // If `patience` is not used up too, this process was stopped meanwhile.
                    Err(status) if is_late(&status, deadline) => {
                        sleep(2 * REDIAL).await;
                        deadline = Instant::now() + patience;
                        continue;
                    }
                    Err(status) if is_passing(&status) => status,
                    answer => return answer,
                };
                tracing::debug!("asking the adversary again: {}", describe(&status));
                self.client = None;
                if last_failure.replace(status).is_some() {
                    sleep(REDIAL).await;
                }
            }
        };
        match timeout(patience, asking).await {
            Some(Ok(edges)) => Ok(edges),
            Some(Err(status)) => {
                Err(self.failed(format!("failed in round {round}: {}", describe(&status))))
            }
            None => Err(self.failed(format!(
                "did not answer for round {round} within {:?}{}; recover it, or raise \
                 adversary.timeout_seconds",
                self.timeout,
                last_failure.map(|status| format!(": {}", describe(&status))).unwrap_or_default()
            ))),
        }
    }

    async fn ask_once(
        &mut self,
        question: NextGraphRequest,
        deadline: Instant,
    ) -> Result<Vec<Edge>, Status> {
        let client = self.dial().await?;
        let mut request = Request::new(question);
        request.set_timeout(deadline.saturating_duration_since(Instant::now()));
        Ok(client.next_graph(request).await?.into_inner().edges)
    }

    pub async fn graph(
        &mut self,
        scenario: &Scenario,
        round: u64,
        loads: &[Load],
    ) -> Result<Vec<Pair>> {
        let exchange = |&(proposer, acceptor)| Exchange { proposer, acceptor };
        let request = NextGraphRequest {
            run: self.run.clone(),
            round,
            seed: scenario.seed,
            loads: loads.iter().map(|&load| scenario.unit.show(load).to_string()).collect(),
            edges: self.last_edges.iter().map(|&(u, v)| Edge { u, v }).collect(),
            exchanges: self.last_exchanges.iter().map(exchange).collect(),
        };
        let edges = self.ask(request).await?;
        let nodes = scenario.nodes;
        if let Some(Edge { u, v }) = edges.iter().find(|e| e.u == e.v || e.u.max(e.v) >= nodes) {
            return Err(self.failed(format!(
                "gave the edge ({u}, {v}) for round {round}; an edge joins two different nodes \
                 from 0 to {}",
                nodes - 1
            )));
        }
        if edges.len() > MAX_EDGES {
            return Err(self.failed(format!("gave more than {MAX_EDGES} edges for round {round}")));
        }
        Ok(graph::from_pairs(edges.into_iter().map(|Edge { u, v }| (u, v))))
    }

    fn failed(&self, how: String) -> Error {
        Error::Runtime(format!("the remote adversary at {} {how}", self.address))
    }

    pub fn observe(&mut self, played: Played) {
        self.last_edges.clone_from(&played.graph.edges);
        played.exchanges.clone_into(&mut self.last_exchanges);
    }

    pub fn save(&self) -> Vec<u64> {
        let pairs = self.last_edges.iter().chain(&self.last_exchanges).map(pack);
        std::iter::once(self.last_edges.len() as u64).chain(pairs).collect()
    }

    pub fn restore(&mut self, words: &[u64]) -> Option<()> {
        let (&edge_count, pairs) = words.split_first()?;
        let (edges, exchanges) = pairs.split_at_checked(edge_count as usize)?;
        self.last_edges = edges.iter().map(unpack).collect();
        self.last_exchanges = exchanges.iter().map(unpack).collect();
        Some(())
    }
}

/// The service is told our deadline, and its timer may be coarser than ours.
fn is_late(status: &Status, deadline: Instant) -> bool {
    matches!(status.code(), Code::DeadlineExceeded | Code::Cancelled)
        && Instant::now() + REDIAL >= deadline
}

/// Only a status that comes from the connection, and not from the service, has a source.
fn is_passing(status: &Status) -> bool {
    status.code() == Code::Unavailable || status.source().is_some()
}

/// With the code as gRPC's documents spell it.
fn describe(status: &Status) -> String {
    let mut code = String::new();
    for letter in format!("{:?}", status.code()).chars() {
        code.extend((letter.is_uppercase() && !code.is_empty()).then_some('_'));
        code.push(letter.to_ascii_uppercase());
    }
    let advice = match status.code() {
        Code::ResourceExhausted | Code::OutOfRange => {
            "; most gRPC servers take 4 MiB a message until that limit is raised"
        }
        Code::Unimplemented => "; check that it serves dynlb.v1.Adversary",
        _ => "",
    };
    format!("{} (status {code}){advice}", printable(&root_cause(status))).trim_start().into()
}

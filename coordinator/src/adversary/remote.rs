//! An adversary that is a user's gRPC service (`adversary.proto`).

use std::time::Duration;

use dynlb_model::graph::{self, pack, unpack};
use dynlb_model::load::Load;
use dynlb_model::round::Played;
use dynlb_model::{MAX_EDGES, Pair};
use dynlb_net::{self as net, Access, Address, Keepalive, printable, root_cause};
use dynlb_proto::adversary_client::AdversaryClient;
use dynlb_proto::{Edge, Exchange, NextGraphRequest};
use tokio::time::{Instant, sleep, timeout};
use tonic::transport::Channel;

use crate::error::{Error, Result};
use crate::scenario::Scenario;

const REDIAL: Duration = Duration::from_millis(100);

/// gRPC servers drop clients that ping often. The timeout finds a lost service.
const KEEPALIVE: Keepalive = Keepalive::Tcp;

pub(super) struct Remote {
    address: Address,
    timeout: Duration,
    client: Option<AdversaryClient<Channel>>,
    last_edges: Vec<Pair>,
    last_exchanges: Vec<Pair>,
}

impl Remote {
    pub fn new(address: Address, timeout: Duration) -> Self {
        Self { address, timeout, client: None, last_edges: Vec::new(), last_exchanges: Vec::new() }
    }

    /// The service is not a member of the cluster, so it gets neither token nor certificate.
    pub async fn connect(&mut self) -> Result<AdversaryClient<Channel>> {
        let deadline = Instant::now() + self.timeout;
        loop {
            if let Some(client) = &self.client {
                return Ok(client.clone());
            }
            match net::connect(&self.address, &Access::default(), self.timeout, KEEPALIVE).await {
                Ok(connection) => {
                    let client = AdversaryClient::new(connection.channel);
                    self.client = Some(client.max_decoding_message_size(12 * MAX_EDGES));
                }
                Err(why) if Instant::now() >= deadline => {
                    return Err(self.failed(format!("cannot be reached ({why}); start it first")));
                }
                Err(_) => sleep(REDIAL).await,
            }
        }
    }

    pub async fn graph(
        &mut self,
        scenario: &Scenario,
        round: u64,
        loads: &[Load],
    ) -> Result<Vec<Pair>> {
        let exchange = |&(proposer, acceptor)| Exchange { proposer, acceptor };
        let request = NextGraphRequest {
            round,
            seed: scenario.seed,
            loads: loads.iter().map(|&load| scenario.unit.show(load).to_string()).collect(),
            edges: self.last_edges.iter().map(|&(u, v)| Edge { u, v }).collect(),
            exchanges: self.last_exchanges.iter().map(exchange).collect(),
        };
        let mut client = self.connect().await?;
        let edges = match timeout(self.timeout, client.next_graph(request)).await {
            Ok(Ok(response)) => response.into_inner().edges,
            Ok(Err(status)) => {
                let why = printable(&root_cause(&status));
                return Err(self.failed(format!("failed in round {round}: {why}")));
            }
            Err(_) => {
                return Err(self.failed(format!(
                    "did not answer for round {round} within {:?}; recover it, or raise \
                     adversary.timeout_seconds",
                    self.timeout
                )));
            }
        };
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

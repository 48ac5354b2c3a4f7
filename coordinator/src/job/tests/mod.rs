//! The real coordinator and real daemons in one process, with a tap on every stream between them.

mod faults;
mod protocol;
mod replay;
mod seeded;
mod tap;
mod transcripts;
mod truth;

use std::net::Ipv4Addr;

use clap::Parser;
use dynlb_model::algorithm::ALGORITHMS;
use dynlb_net::{Access, Address, NetError};
use dynlb_node::daemon;
use dynlb_results::record::summary::Summary;
use dynlb_scenario::Result;
use tokio::net::TcpSocket;
use tokio::task::JoinSet;

use self::tap::{Fate, Message, Way};
use crate::cluster::DaemonSource;
use crate::interrupt::Interrupt;
use crate::job::{Job, Out};
use crate::testing::scenario;

const BUSY: &str = "nodes=8 daemons=4 noise.k=2 loads.unit=continuous loads.kind=uniform loads.total=1e6 \
                    tau=0.001 max_rounds=300";

/// Every algorithm, on a schedule short enough that load moves throughout a run.
fn every_algorithm() -> impl Iterator<Item = String> {
    let kinds = ALGORITHMS.iter().map(|algorithm| match algorithm.name {
        name if name.starts_with("gap-") => format!("{name} algorithm.c1=60"),
        // It would be balanced before all the faults had struck.
        "diffusion" => {
            "diffusion workload.rounds=300 workload.arrivals=40 workload.service=30".into()
        }
        name => name.into(),
    });
    kinds
        .chain(["gap-reduce algorithm.schedule=eager".into()])
        .map(|kind| format!("{BUSY} algorithm.kind={kind}"))
}

fn in_both_paces(settings: String) -> [String; 2] {
    ["lockstep", "ahead"].map(|pace| format!("{settings} network.pace={pace}"))
}

struct Played {
    result: Result<Summary>,
    folder: tempfile::TempDir,
}

impl Played {
    fn new(settings: &str, daemon_source: Option<DaemonSource>) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let job = Job {
            scenario: scenario(settings),
            out: Out::Fresh(folder.path().into()),
            daemon_source,
            access: Access::default(),
            metrics: None,
            ui: None,
            most_threads: 1,
            verbose: false,
            write_report: false,
        };
        Self { result: job.execute(&Interrupt::default()).map(|finished| finished.summary), folder }
    }

    fn read(&self, file: &str) -> String {
        std::fs::read_to_string(self.folder.path().join(file)).unwrap()
    }
}

/// Gives the run, and the errors with which daemons ended.
async fn play_tapped(
    settings: &str,
    mut injector: impl FnMut(Message) -> Fate + Send + 'static,
) -> (Played, Vec<NetError>) {
    play_tapped_by_way(settings, move |message, _| injector(message)).await
}

async fn play_tapped_by_way(
    settings: &str,
    injector: impl FnMut(Message, &Way) -> Fate + Send + 'static,
) -> (Played, Vec<NetError>) {
    // Keeps the port for the coordinator, which can bind it too because this never listens.
    let reserved = TcpSocket::new_v4().unwrap();
    reserved.set_reuseaddr(true).unwrap();
    reserved.bind((Ipv4Addr::LOCALHOST, 0).into()).unwrap();
    let listen = Address::from(reserved.local_addr().unwrap());
    let address = tap::in_front_of(listen.clone(), injector).await.to_string();
    let mut daemons = JoinSet::new();
    for _ in 0..scenario(settings).partition.daemons() {
        daemons.spawn(daemon::serve(
            daemon::Args::parse_from(["", "--coordinator", &address]),
            Access::default(),
        ));
    }
    let (settings, daemon_source) = (settings.to_owned(), DaemonSource { listen, launcher: None });
    let played = tokio::task::spawn_blocking(move || Played::new(&settings, Some(daemon_source)))
        .await
        .unwrap();
    (
        played,
        std::iter::from_fn(|| daemons.try_join_next())
            .filter_map(|ended| ended.unwrap().err())
            .collect(),
    )
}

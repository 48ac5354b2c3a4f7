//! Scenarios that bring their own network, loads or adversary.

use std::fs;
use std::sync::{Arc, Mutex};

use dynlb_proto::adversary_server::{Adversary, AdversaryServer};
use dynlb_proto::{Edge, NextGraphRequest, NextGraphResponse};
use serde_json::json;
use tonic::transport::server::TcpIncoming;
use tonic::{Request, Response, Status};

use crate::support::{Sandbox, set};

#[test]
fn a_folder_keeps_its_inputs_and_the_users_names_and_can_be_moved() {
    let sandbox = Sandbox::new();
    sandbox.dynlb("run examples/topology.toml --out first").exits(0);
    fs::rename(sandbox.path("first"), sandbox.path("moved")).unwrap();
    fs::remove_dir_all(sandbox.path("examples")).unwrap();
    sandbox.dynlb("verify moved").exits(0);
    sandbox.assert_trace_is_simulated("moved");
    let first = |column| sandbox.folder("moved").cells("loads.csv", column).remove(0);
    assert_eq!(["name", "label", "initial"].map(first), ["ams", "Amsterdam", "310.5"]);

    sandbox.dynlb("run moved/scenario.toml --out moved --resume").exits(0);
    crate::support::copy_folder(&sandbox.path("moved/inputs"), &sandbox.path("inputs"));
    sandbox.write("edited.toml", sandbox.read("moved/scenario.toml"));
    sandbox.write(
        "inputs/loads/backbone-loads.csv",
        sandbox.read("inputs/loads/backbone-loads.csv").replace("310.5", "310.6"),
    );
    sandbox
        .dynlb("run edited.toml --out moved --resume")
        .exits(2)
        .says("backbone-loads.csv differs");
}

#[test]
fn a_name_that_looks_like_a_formula_stays_text() {
    let sandbox = Sandbox::new();
    sandbox.write("loads.csv", "node,load\n=1+1,4\n-7,0\n");
    sandbox
        .dynlb(&format!(
            "simulate examples/topology.toml --out out {}",
            set("adversary={kind=\"sorted-line\"} loads.path=loads.csv")
        ))
        .exits(0);
    let mut names = sandbox.folder("out").cells("loads.csv", "name");
    names.sort();
    assert_eq!(names, ["'=1+1", "-7"]);
}

#[test]
fn a_disconnected_topology_is_an_error_unless_it_is_allowed_or_repaired() {
    let sandbox = Sandbox::new();
    sandbox.write("islands.txt", "a b\nc d\ne f\n");
    let command = "run examples/greedy.toml --set nodes= --set noise.k=0 --set max_rounds=20 \
                   --set adversary.kind=static --set adversary.path=islands.txt";
    sandbox.dynlb(command).exits(2).says("3 components").says("adversary.disconnected");

    let allowed = sandbox
        .dynlb(&format!("{command} --set adversary.disconnected=allow --out allowed"))
        .exits(3);
    assert_eq!(allowed.stderr.matches("bounds do not apply").count(), 1);
    assert_eq!(sandbox.folder("allowed").column("components"), [3; 20]);

    sandbox
        .dynlb(&format!("{command} --set adversary.disconnected=repair --out repaired"))
        .exits(3);
    let (repaired, lines) =
        (sandbox.folder("repaired"), sandbox.folder("repaired").lines("trace.jsonl"));
    assert_eq!(
        (repaired.column("components"), repaired.column("repairs")),
        (vec![1; 20], vec![2; 20])
    );
    assert!(
        lines[1..]
            .iter()
            .all(|line| line["repairs"] == lines[1]["repairs"] && line["repairs"][1].is_array())
    );
    sandbox.dynlb("verify repaired").exits(0);
}

#[test]
fn flooding_on_a_disconnected_trace_still_keeps_every_rule() {
    let sandbox = Sandbox::new();
    let settings =
        set("algorithm.kind=gap-reduce algorithm.schedule=eager adversary.window=20 noise.k=0.5");
    sandbox.dynlb(&format!("run examples/contacts.toml --out out {settings}")).exits(0);
    assert!(sandbox.folder("out").column("components").iter().any(|&components| components > 1));
    sandbox.dynlb("verify out").exits(0);
    sandbox.assert_trace_is_simulated("out");
}

#[test]
fn empty_windows_and_the_end_of_a_trace_do_as_they_are_told() {
    let sandbox = Sandbox::new();
    sandbox.write("contacts.txt", "t u v\n40 1 2\n10 0 1\n");
    let [first, second, none] = [json!([[0, 1]]), json!([[1, 2]]), json!([])];
    for (settings, expected) in [
        ("", vec![&first, &second, &first, &second, &first]),
        ("adversary.empty=keep", vec![&first, &none, &none, &second, &first]),
        ("adversary.end=hold", vec![&first, &second, &second, &second, &second]),
        ("adversary.end=stop", vec![&first, &second]),
    ] {
        let settings = set(&format!(
            "adversary.path=contacts.txt adversary.window=10 max_rounds=5 {settings}"
        ));
        sandbox.dynlb(&format!("simulate examples/contacts.toml --out out {settings}")).exits(3);
        let lines = sandbox.folder("out").lines("trace.jsonl");
        assert_eq!(Vec::from_iter(lines[1..].iter().map(|line| &line["edges"])), expected);
        sandbox.dynlb("verify out").exits(0);
        fs::remove_dir_all(sandbox.path("out")).unwrap();
    }
}

#[test]
fn by_default_a_long_trace_gets_to_its_end() {
    let sandbox = Sandbox::new();
    sandbox.write("slow.csv", "u,v,start,end\na,b,0,20000\nb,c,20000,20001\n");
    let settings = set(
        "adversary.path=slow.csv adversary.window=1 tau=299 algorithm.kind=deterministic loads.unit=continuous",
    );
    sandbox
        .dynlb(&format!("simulate examples/contacts.toml {settings}"))
        .exits(0)
        .prints("20,001 rounds");
}

#[test]
fn a_runs_own_trace_plays_again_as_an_adversary() {
    let sandbox = Sandbox::new();
    sandbox.dynlb("simulate examples/deterministic.toml --out first").exits(0);
    let settings = set("adversary.kind=trace adversary.path=first/trace.jsonl");
    sandbox
        .dynlb(&format!("simulate examples/deterministic.toml --out second {settings}"))
        .exits(0);
    assert!(sandbox.folder("first").trace() == sandbox.folder("second").trace());
}

/// The sorted line, except that in round 5 it does what `blunder` says.
#[derive(Clone, Default)]
struct SortedLine {
    blunder: Arc<Mutex<&'static str>>,
    requests: Arc<Mutex<Vec<NextGraphRequest>>>,
}

#[tonic::async_trait]
impl Adversary for SortedLine {
    async fn next_graph(
        &self,
        request: Request<NextGraphRequest>,
    ) -> Result<Response<NextGraphResponse>, Status> {
        assert!(request.metadata().contains_key("grpc-timeout"));
        let request = request.into_inner();
        self.requests.lock().unwrap().push(request.clone());
        let mut order: Vec<_> = (0..request.loads.len() as u32).collect();
        order.sort_by_key(|&node| request.loads[node as usize].parse::<u64>().unwrap());
        let mut edges: Vec<_> =
            order.windows(2).map(|pair| Edge { u: pair[0], v: pair[1] }).collect();
        let blunder = if request.round == 5 { *self.blunder.lock().unwrap() } else { "" };
        match blunder {
            "stranger" => edges.push(Edge { u: 0, v: 99 }),
            "loop" => edges.push(Edge { u: 2, v: 2 }),
            "split" => edges.truncate(3),
            "error" => return Err(Status::internal("out of ideas")),
            "away" => return Err(Status::unavailable("restarting")),
            "back soon" => {
                *self.blunder.lock().unwrap() = "";
                return Err(Status::unavailable("restarting"));
            }
            "late" => std::future::pending().await,
            _ => {}
        }
        Ok(Response::new(NextGraphResponse { edges }))
    }
}

/// Serves from a thread of its own, since the test blocks.
#[tokio::main(flavor = "current_thread")]
async fn serve(adversary: SortedLine, listener: std::net::TcpListener) {
    listener.set_nonblocking(true).unwrap();
    let incoming = TcpIncoming::from(tokio::net::TcpListener::from_std(listener).unwrap());
    // It sends GOAWAY every few rounds.
    let server = tonic::transport::Server::builder()
        .max_connection_age(std::time::Duration::from_millis(50));
    server
        .serve_with_incoming(AdversaryServer::new(adversary), incoming.with_nodelay(Some(true)))
        .await
        .unwrap();
}

#[test]
fn a_remote_adversarys_bad_or_late_answer_is_named_and_the_run_resumes() {
    let (sandbox, adversary) = (Sandbox::new(), SortedLine::default());
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let (address, served) = (listener.local_addr().unwrap(), adversary.clone());
    std::thread::spawn(move || serve(served, listener));
    fs::create_dir(sandbox.path("out")).unwrap();
    let base = "examples/greedy.toml --set nodes=8 --set noise.k=0.5";
    let command = format!(
        "run {base} --out out --resume --set adversary.kind=remote --set adversary.timeout_seconds=3 --set adversary.address="
    );

    sandbox
        .dynlb(&format!("{command}{}", crate::support::closed_port()))
        .exits(1)
        .says("cannot be reached");
    for (blunder, complaint) in [
        ("stranger", "gave the edge (0, 99) for round 5"),
        ("loop", "gave the edge (2, 2) for round 5"),
        ("split", "round 5 is not connected"),
        ("error", "failed in round 5: out of ideas (status INTERNAL)"),
        ("away", "within 3s: restarting (status UNAVAILABLE)"),
        ("late", "did not answer for round 5"),
    ] {
        *adversary.blunder.lock().unwrap() = blunder;
        sandbox.dynlb(&format!("{command}{address}")).exits(1).says(complaint).says("--resume");
    }
    *adversary.blunder.lock().unwrap() = "back soon";
    sandbox.dynlb(&format!("{command}{address}")).exits(0);
    sandbox.dynlb("verify out").exits(0);
    sandbox.dynlb(&format!("simulate {base} --out built-in")).exits(0);
    assert!(sandbox.folder("out").trace() == sandbox.folder("built-in").trace());

    let run = sandbox.read("out/run.id").trim().to_owned();
    let moved = set(&format!("adversary.address={address}"));
    assert!(adversary.requests.lock().unwrap().iter().all(|request| request.run == run));
    sandbox
        .dynlb(&format!("simulate out/scenario.toml {moved} --set max_rounds=1 --out again"))
        .exits(3);
    let another = adversary.requests.lock().unwrap().pop().unwrap().run;
    assert!(another.len() == 32 && another != run);

    let lines = sandbox.folder("out").lines("trace.jsonl");
    for request in adversary.requests.lock().unwrap().iter().filter(|request| request.round > 1) {
        let last = &lines[request.round as usize - 1];
        assert_eq!(
            json!(Vec::from_iter(request.edges.iter().map(|edge| [edge.u, edge.v]))),
            last["edges"]
        );
        assert_eq!(
            json!(Vec::from_iter(request.exchanges.iter().map(|e| [e.proposer, e.acceptor]))),
            last["exchanges"]
        );
    }
}

//! The token, mutual TLS, and the services that need neither.

use dynlb_proto::PeerMessage;
use dynlb_proto::peer_client::PeerClient;
use tonic::transport::Channel;
use tonic_reflection::pb::v1::ServerReflectionRequest;
use tonic_reflection::pb::v1::server_reflection_client::ServerReflectionClient;
use tonic_reflection::pb::v1::server_reflection_request::MessageRequest;

use crate::support::{DYNLB, Process, Sandbox, children_of, closed_port, http_get};

const SHORT: &str = "examples/deterministic.toml --set nodes=6 --set daemons=2 --out out";
const SECRET: &str = "correct-horse-battery";

fn sandbox_with_tokens() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("token", format!("{SECRET}\n"));
    sandbox.write("wrong", "correct-horse-batterz");
    sandbox
}

async fn channel(address: &str) -> Channel {
    Channel::from_shared(format!("http://{address}")).unwrap().connect().await.unwrap()
}

#[test]
fn only_the_right_token_joins_and_it_is_never_logged_or_recorded() {
    let sandbox = sandbox_with_tokens();
    let mut command = sandbox.command(DYNLB, &format!("coordinator {SHORT} --listen 127.0.0.1:0"));
    let coordinator = Process::spawn(command.env("DYNLB_TOKEN", SECRET).env("DYNLB_LOG", "trace"));
    let address = coordinator.word_after("listening on ");
    sandbox.daemon(&address, "").wait().exits(1).says("a token is required");
    sandbox.daemon(&address, "--token-file wrong").wait().exits(1).says("the token is wrong");
    coordinator.wait_for_log("refused a call from 127.0.0.1: a token is required");
    sandbox.daemon(&address, "--token-file nowhere").wait().exits(2).says("cannot read nowhere");
    let daemons = sandbox.daemons(2, &address, "--token-file token");
    let mut texts: Vec<_> = [coordinator]
        .into_iter()
        .chain(daemons)
        .map(|process| process.wait().exits(0).stderr)
        .collect();
    texts.extend(
        sandbox
            .path("out")
            .read_dir()
            .unwrap()
            .map(|file| std::fs::read_to_string(file.unwrap().path()).unwrap()),
    );
    assert!(!texts.iter().any(|text| text.contains(SECRET)));
}

#[tokio::test]
async fn a_peers_service_wants_the_token_and_then_the_epoch() {
    let sandbox = sandbox_with_tokens();
    let (_coordinator, address) = sandbox.coordinator(&format!("{SHORT} --token-file token"));
    let daemon = sandbox.daemon(&address, "--token-file token");
    let mut client =
        PeerClient::new(channel(&daemon.word_after("peers reach this daemon at ")).await);
    for (token, code) in
        [("nonsense", tonic::Code::Unauthenticated), (SECRET, tonic::Code::FailedPrecondition)]
    {
        let mut request = tonic::Request::new(tokio_stream::once(PeerMessage::default()));
        for (key, value) in [
            ("authorization", format!("Bearer {token}").as_str()),
            ("dynlb-epoch", "1"),
            ("dynlb-to", "0"),
        ] {
            request.metadata_mut().insert(key, value.parse().unwrap());
        }
        assert_eq!(client.link(request).await.unwrap_err().code(), code);
    }
}

#[test]
fn run_makes_its_own_token_and_keeps_it_off_the_command_line() {
    let sandbox = Sandbox::new();
    let run = sandbox
        .start("run examples/impossibility.toml --set nodes=3 --set max_rounds=1e9 --out out");
    sandbox.folder("out").wait_for_progress();
    let line =
        std::fs::read_to_string(format!("/proc/{}/cmdline", children_of(run.id())[0])).unwrap();
    let words: Vec<_> = line.split_terminator('\0').skip(1).collect();
    let ["node", "--coordinator", address, "--supervised", _] = words[..] else {
        panic!("{words:?}")
    };
    sandbox.daemon(address, "").wait().exits(1).says("a token is required");
}

#[test]
fn listening_beyond_loopback_needs_a_token_or_insecure() {
    let sandbox = sandbox_with_tokens();
    sandbox.dynlb(&format!("coordinator {SHORT} --listen 0.0.0.0:0")).exits(2).says("--insecure");
    sandbox.dynlb(&format!("run {SHORT} --ui 0.0.0.0:0")).exits(2).says("--insecure");
    sandbox.daemon(&closed_port(), "--listen 0.0.0.0:0").wait().exits(2).says("--insecure");
    sandbox
        .daemon(&closed_port(), "--listen 0.0.0.0:0 --insecure")
        .wait_for_log("waiting for the coordinator");

    let (coordinator, _) =
        sandbox.coordinator(&format!("{SHORT} --token-file token --ui 0.0.0.0:0"));
    let ui = coordinator.word_after("live view on http://").replace("0.0.0.0", "127.0.0.1");
    assert!(http_get(&ui, "/", "").starts_with("HTTP/1.0 401"));
    assert!(
        http_get(&ui, "/", &format!("Authorization: Bearer {SECRET}\r\n"))
            .starts_with("HTTP/1.0 200")
    );
}

#[test]
fn the_read_token_opens_pages_and_nothing_else() {
    let sandbox = sandbox_with_tokens();
    sandbox.write("read", "readers");
    sandbox.dynlb("certs tls").exits(0);
    let same = format!("run {SHORT} --token-file token --read-token-file token");
    sandbox.dynlb(&same).exits(2).says("would let readers join");
    let access = "--token-file token --read-token-file read --tls tls";
    let (coordinator, address) = sandbox.coordinator(&format!("{SHORT} {access} --ui 127.0.0.1:0"));
    let ui = coordinator.word_after("live view on http://");
    let status = |token| http_get(&ui, "/", &format!("Authorization: Bearer {token}\r\n"));
    assert!(status("readers").starts_with("HTTP/1.0 200"));
    assert!(status("reader").starts_with("HTTP/1.0 401"));
    coordinator.wait_for_log("refused a request for a page from 127.0.0.1");
    assert!(!coordinator.stderr().contains("in the clear"));
    assert!(status(SECRET).starts_with("HTTP/1.0 200"));
    coordinator.wait_for_log("the cluster's token came in the clear");
    sandbox.daemon(&address, "--token-file read --tls tls").wait().exits(1).says("token is wrong");
    coordinator.wait_for_log("refused a call from 127.0.0.1");
}

#[test]
fn mutual_tls_admits_only_the_clusters_certificate() {
    let sandbox = Sandbox::new();
    for folder in ["ours", "theirs", "mixed"] {
        sandbox.dynlb(&format!("certs {folder}")).exits(0);
    }
    sandbox.dynlb("certs ours").exits(2).says("exists already");
    // It trusts the coordinator, so the refusal has to come from the other side.
    sandbox.write("mixed/ca.pem", sandbox.read("ours/ca.pem"));
    let (coordinator, address) = sandbox.coordinator(&format!("{SHORT} --tls ours"));
    for arguments in ["", "--tls theirs", "--tls mixed"] {
        sandbox.daemon(&address, arguments).wait().exits(1).says("--tls");
    }
    coordinator.wait_for_log("refused a handshake from 127.0.0.1: it does not use TLS");
    sandbox.daemon(&address, "--tls examples").wait().exits(2).says("dynlb certs");
    sandbox.dynlb(&format!("health {address} --tls ours")).exits(0);
    assert!(!coordinator.stderr().contains("1 of 2"));
    let _daemons = sandbox.daemons(2, &address, "--tls ours");
    coordinator.wait().exits(0);
    sandbox.assert_trace_is_simulated("out");
    sandbox.dynlb("run examples/reduction.toml --tls ours").exits(0);

    let (plain, address) = sandbox.coordinator("examples/reduction.toml");
    sandbox.daemon(&address, "--tls ours").wait().exits(1).says("--tls");
    plain.wait_for_log("it uses TLS, and this process has no --tls");
}

#[tokio::test]
async fn health_and_reflection_are_served() {
    let sandbox = sandbox_with_tokens();
    let (_coordinator, address) = sandbox.coordinator(&format!("{SHORT} --token-file token"));
    let daemon = sandbox.daemon(&address, "--token-file token");
    let peer = daemon.word_after("peers reach this daemon at ");
    for (address, service) in [(address, "dynlb.v1.Coordinator"), (peer, "dynlb.v1.Peer")] {
        sandbox.dynlb(&format!("health {address}")).exits(0);
        let question = ServerReflectionRequest {
            host: String::new(),
            message_request: Some(MessageRequest::ListServices(String::new())),
        };
        let mut client = ServerReflectionClient::new(channel(&address).await);
        let mut answers =
            client.server_reflection_info(tokio_stream::once(question)).await.unwrap().into_inner();
        assert!(format!("{:?}", answers.message().await.unwrap()).contains(service));
    }
    sandbox.dynlb(&format!("health {}", closed_port())).exits(1).says("not serving");
}

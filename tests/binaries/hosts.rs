//! `dynlb run --hosts`, with a stand-in for ssh. `suites/ssh` uses the real one.

use std::fs;
use std::path::Path;

use rustix::process::Signal;

use crate::support::{DYNLB, Process, Sandbox, children_of, is_running, send_signal, wait_for};

const ENDLESS: &str = "--set daemons=3 --set max_rounds=1000000000 --set output.trace=false";

fn run(sandbox: &Sandbox, scenario: &str, flags: &str) -> Process {
    let stand_ins = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/support/bin");
    let path = format!("{}:{}", stand_ins.display(), std::env::var("PATH").unwrap());
    let arguments = format!("run examples/{scenario}.toml --hosts hosts --out out {flags}");
    Process::spawn(
        sandbox.command(DYNLB, &arguments).env("PATH", path).env("DYNLB_TOKEN", "s3cret"),
    )
}

fn with_hosts(hosts: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("hosts", hosts);
    sandbox
}

#[test]
fn daemons_are_dealt_to_the_hosts_and_play_the_simulated_trace() {
    let sandbox = with_hosts("\u{feff}# The lab\r\n\r\nana@lab1 slots=7 # big\r\nlab2");
    run(&sandbox, "deterministic", "").wait().exits(0);
    sandbox.assert_trace_is_simulated("out");
    let calls = sandbox.read("ssh.log");
    let logins = ["-- ana@lab1 ", "-- lab2 "].map(|host| calls.matches(host).count());
    assert_eq!(logins, [14, 2]);
    assert!(!calls.contains("s3cret"));
}

#[test]
fn a_host_that_gets_no_daemon_is_named() {
    let sandbox = with_hosts("lab1\nlab2\nlab1\n");
    let ended = run(&sandbox, "deterministic", "--set daemons=1 --set max_rounds=1").wait();
    ended.exits(3).says("a run of 1 daemon leaves 1 host unused, such as lab2");
}

#[test]
fn the_address_program_and_certificates_can_be_chosen() {
    let sandbox = with_hosts("lab1\n");
    std::os::unix::fs::symlink(DYNLB, sandbox.path("it's$mine")).unwrap();
    sandbox.dynlb("certs tls;'").exits(0);
    let flags = "--set daemons=2 --listen 127.0.0.1:0 --remote-program ~/it's$mine --tls tls;'";
    run(&sandbox, "deterministic", flags).wait().exits(0);
    assert!(!sandbox.read("ssh.log").contains("SSH_CONNECTION"));
}

#[test]
fn a_range_is_several_hosts_and_ifhn_is_what_peers_dial() {
    let sandbox = with_hosts("lab[09-10]\nfar ifhn=127.0.0.2 site=\"São Vale\"\n");
    run(&sandbox, "world", "--set max_rounds=1").wait().exits(3);
    let calls = sandbox.read("ssh.log");
    let logins = ["-- lab09 ", "-- lab10 ", "-- far "].map(|host| calls.matches(host).count());
    assert_eq!(logins, [3, 2, 1]);
    let far = &sandbox.folder("out").summary()["slots"][2];
    assert_eq!(far["site"], "São Vale");
    assert!(far["address"].as_str().unwrap().starts_with("127.0.0.2:"), "{far}");
}

#[test]
fn a_host_that_fails_is_named_with_the_reason() {
    let ended = run(&with_hosts("lab1\nlocked\n"), "deterministic", "").wait();
    ended.exits(1).says("on locked through ssh: locked: Permission denied (publickey).");
    let ended = run(&with_hosts("lab1\n"), "deterministic", "--remote-program /no/dynlb").wait();
    ended.exits(1).says("on lab1 through ssh: no program /no/dynlb there");
}

#[test]
fn a_server_that_drops_logins_is_tried_again() {
    run(&with_hosts("busy\n"), "deterministic", "--set daemons=1").wait().exits(0);
}

#[test]
fn a_login_that_hangs_is_named_and_gets_no_token() {
    let sandbox = with_hosts("stuck\n");
    let ended = run(&sandbox, "deterministic", "--set daemons=1 --set deadlines.join_seconds=1");
    ended.wait().exits(1).says("on stuck through ssh: the login has not finished");
    assert_eq!(fs::read_to_string(sandbox.path("stuck.log")).unwrap_or_default(), "");
}

#[test]
fn daemons_are_pinned_to_the_hosts_of_their_sites() {
    let sandbox = with_hosts("lab1 site=ams\nlab2\n");
    let sites = "--set nodes=4 --set sites={ams={nodes=[0,3],daemons=2},nyc={nodes=[1,2]}}";
    run(&sandbox, "deterministic", sites).wait().exits(0);
    let calls = sandbox.read("ssh.log");
    let pinned = |(host, site)| {
        calls.lines().filter(|call| call.contains(host) && call.contains(site)).count()
    };
    assert_eq!([("-- lab1 ", "--site=ams"), ("-- lab2 ", "--site=nyc")].map(pinned), [2, 1]);
}

#[test]
fn too_few_ports_start_nothing() {
    let sandbox = with_hosts("lab1\n");
    let ended = run(&sandbox, "deterministic", "--listen 127.0.0.1:0 --ports 7000-7003").wait();
    ended.exits(2).says("lab1 gets 16 daemons");
    assert!(!sandbox.path("ssh.log").exists() && !sandbox.path("out").exists());
}

#[test]
fn a_bad_hosts_file_starts_nothing() {
    for (hosts, cause) in [
        ("lab1\n-v\n", "hosts, line 2"),
        ("# none\n", "names no host"),
        ("lab1\nlab2 site=ams\n", "line 2: the scenario has no"),
    ] {
        let sandbox = with_hosts(hosts);
        run(&sandbox, "deterministic", "").wait().exits(2).says(cause);
        assert!(!sandbox.path("ssh.log").exists() && !sandbox.path("out").exists());
    }
}

#[test]
#[cfg(target_os = "linux")]
fn tuning_is_asked_for_and_reaches_the_daemons_alone() {
    let settings = |id: u32| {
        let read = |name| fs::read_to_string(format!("/proc/{id}/{name}")).unwrap();
        let stat = read("stat");
        let fields = Vec::from_iter(stat.rsplit_once(") ").unwrap().1.split(' '));
        let personality = u32::from_str_radix(read("personality").trim(), 16).unwrap();
        let (niceness, batch) = (fields[16].to_owned(), fields[38] == "3");
        (niceness, batch, personality & 0x40000 != 0)
    };
    let ours = settings(std::process::id());
    for flag in ["", "--tune-host"] {
        let sandbox = Sandbox::new();
        let run =
            sandbox.start(&format!("run examples/impossibility.toml --out out {ENDLESS} {flag}"));
        sandbox.folder("out").wait_for_progress();
        let granted = |what| !flag.is_empty() && !run.stderr().contains(what);
        let batch = ours.1 || granted("refuses batch");
        let expected = (ours.0.clone(), batch, ours.2 || granted("refuses to turn off"));
        let daemons = Vec::from_iter(children_of(run.id()).into_iter().map(settings));
        assert_eq!(daemons, vec![expected; 3]);
        assert_eq!(settings(run.id()), ours);
    }
    let ended = run(&with_hosts("lab1\n"), "deterministic", "--tune-host").wait();
    ended.exits(2).says("cannot be used with");
}

#[test]
fn a_killed_daemon_is_started_again_and_none_outlives_a_killed_run() {
    let sandbox = with_hosts("lab1\nlab2\n");
    let run = run(&sandbox, "impossibility", ENDLESS);
    let daemons = || Vec::from_iter(children_of(run.id()).into_iter().flat_map(children_of));
    sandbox.folder("out").wait_for_progress();
    send_signal(daemons()[0], Signal::KILL);
    run.wait_for_log("was redone");
    assert!(fs::read_to_string(sandbox.path("out/events.jsonl")).unwrap().contains("takeover"));

    let daemons = daemons();
    assert_eq!(daemons.len(), 3);
    run.signal(Signal::KILL);
    wait_for("the daemons to end", || (!daemons.iter().any(|&id| is_running(id))).then_some(()));
}

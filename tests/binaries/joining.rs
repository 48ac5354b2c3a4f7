//! Daemons that somebody else starts: finding the coordinator, and each other.

use crate::support::{Process, Sandbox, closed_port};

const SHORT: &str = "examples/deterministic.toml --set nodes=6 --set daemons=2";

#[test]
fn daemons_may_start_first_and_all_exit_0_even_a_spare_and_without_convergence() {
    let (sandbox, address) = (Sandbox::new(), closed_port());
    let by_name = address.replace("127.0.0.1", "localhost");
    let early = sandbox.daemon(&by_name, "");
    early.wait_for_log("waiting for the coordinator");
    let coordinator = sandbox
        .start(&format!("coordinator {SHORT} --set max_rounds=20 --listen {address} --out out"));
    coordinator.wait_for_log("1 of 2 daemons have joined");
    // Stopped, so that the run cannot end before the spare has come.
    early.signal(rustix::process::Signal::STOP);
    let late = sandbox.daemons(2, &address, "");
    coordinator.wait_for_log("a spare joined");
    early.signal(rustix::process::Signal::CONT);
    coordinator.wait().exits(3).says("from 127.0.0.1");
    for daemon in late.into_iter().chain([early]) {
        daemon.wait().exits(0);
    }
    sandbox.assert_trace_is_simulated("out");
}

#[test]
fn daemons_that_stay_serve_one_run_after_another() {
    let (sandbox, address) = (Sandbox::new(), closed_port());
    let mut daemons = sandbox.daemons(2, &address, "--stay");
    for example in ["deterministic", "reduction"] {
        let command = format!(
            "coordinator examples/{example}.toml --set daemons=2 --listen {address} --out {example}"
        );
        sandbox.dynlb(&command).exits(0);
        sandbox.assert_trace_is_simulated(example);
    }
    assert!(!daemons.iter_mut().any(Process::has_ended));
}

#[test]
fn ipv6_works_where_the_host_has_it() {
    if std::net::TcpListener::bind("[::1]:0").is_err() {
        return eprintln!("skipped: no IPv6 loopback");
    }
    let sandbox = Sandbox::new();
    let coordinator = sandbox.start(&format!("coordinator {SHORT} --listen [::1]:0"));
    let _daemons = sandbox.daemons(2, &coordinator.word_after("listening on "), "");
    coordinator.wait().exits(0).says("reached at [::1]:");
}

#[test]
fn a_daemon_that_cannot_be_reached_is_named_whichever_slot_it_gets() {
    for joins_first in [true, false] {
        let (sandbox, nowhere) = (Sandbox::new(), closed_port());
        let (coordinator, address) =
            sandbox.coordinator(&format!("{SHORT} --out out --set deadlines.recovery_seconds=2"));
        let mut arguments = [format!("--listen 127.0.0.1:0 --advertise {nowhere}"), String::new()];
        arguments.rotate_left(usize::from(!joins_first));
        let _first = sandbox.daemon(&address, &arguments[0]);
        coordinator.wait_for_log("1 of 2");
        let _second = sandbox.daemon(&address, &arguments[1]);
        let slot = usize::from(!joins_first);
        coordinator
            .wait()
            .exits(1)
            .says(&format!("cannot reach daemon {slot} at {nowhere}"))
            .says("--advertise");
        assert_eq!(sandbox.folder("out").rounds_so_far(), 0);
    }
}

#[test]
fn nobody_waits_forever() {
    let sandbox = Sandbox::new();
    sandbox.daemon(&closed_port(), "--wait-seconds 0").wait().exits(1).says("no coordinator at");
    let (coordinator, _) =
        sandbox.coordinator(&format!("{SHORT} --set deadlines.join_seconds=0.05"));
    coordinator.wait().exits(1).says("0 of 2 daemons have joined; missing: daemon 0, daemon 1");
    let (coordinator, address) = sandbox.coordinator(&format!(
        "{SHORT} --set network.delay_ms=50 --set deadlines.round_seconds=0.05"
    ));
    let _daemons = sandbox.daemons(2, &address, "");
    coordinator.wait().exits(1).says("deadlines.round_seconds); no report from daemon 0");
}

#[test]
fn a_port_in_use_is_one_line_and_leaves_no_folder() {
    let sandbox = Sandbox::new();
    let holder = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let taken = holder.local_addr().unwrap();
    for ended in [
        sandbox.dynlb(&format!("coordinator {SHORT} --listen {taken}")),
        sandbox.dynlb(&format!("run {SHORT} --metrics {taken}")),
        sandbox.daemon(&closed_port(), &format!("--listen {taken}")).wait(),
    ] {
        assert_eq!(
            ended.exits(1).says(&format!("{taken}: the port is in use")).stderr.lines().count(),
            1
        );
    }
    assert!(!sandbox.path("runs").exists());
}

#[test]
fn a_low_soft_limit_on_descriptors_is_raised_and_a_low_hard_one_is_explained() {
    let sandbox = Sandbox::new();
    let under = |limit: &str| {
        sandbox.start_under(limit, "run examples/deterministic.toml --set max_rounds=3").wait()
    };
    under("-Sn 24").exits(3);
    under("-n 24").exits(1).says("16 daemons need 96 file descriptors");
}

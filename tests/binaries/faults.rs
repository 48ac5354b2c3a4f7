//! A fault changes a run's timing, never its result: real processes, real signals.

use std::fs;

use dynlb_model::random::{Purpose, Random};
use rustix::process::Signal;

use crate::support::{Process, Relay, Sandbox, children_of, closed_port, send_signal, set};

/// Flooding never stops, so recovery must restore it. The run cannot end before the test has done
/// its harm, however slow the machine: the test ends it.
const ENDLESS: &str = "examples/gap-reduce-eager.toml --out out --set nodes=64 --set daemons=3 \
    --set loads.kind=uniform --set loads.total=1e18 --set noise.k=0.1 --set adversary.kind=pair-swap \
    --set max_rounds=1e9 --set deadlines.silence_seconds=1 --set output.checkpoint_seconds=0.1";

/// Stops the run once it is moving again, and compares what it recorded with a simulation.
#[track_caller]
fn assert_unharmed(sandbox: &Sandbox, coordinator: Process, events: &[&str]) {
    let folder = sandbox.folder("out");
    crate::support::wait_for("a redone round", || {
        let rows = folder.read("rounds.csv");
        let column = rows.lines().next()?.split(',').position(|name| name == "replayed")?;
        rows.lines().any(|row| row.split(',').nth(column) == Some("1")).then_some(())
    });
    folder.wait_for_progress();
    coordinator.signal(Signal::INT);
    coordinator.wait().exits(130);

    let rounds = folder.rounds_so_far();
    sandbox
        .dynlb(&format!("simulate out/scenario.toml --set max_rounds={rounds} --out expected"))
        .exits(3);
    assert!(folder.trace() == sandbox.folder("expected").trace());
    assert_eq!(folder.column("round"), Vec::from_iter(1..=rounds as u64));
    assert_eq!(folder.summary()["replayed_rounds"], folder.column("replayed").iter().sum::<u64>());
    let recorded = folder.lines("events.jsonl");
    assert!(
        events.iter().all(|kind| recorded.iter().any(|event| event["kind"] == *kind)),
        "{recorded:?}"
    );
}

fn cluster(sandbox: &Sandbox, settings: &str) -> (Process, String, Vec<Process>) {
    let (coordinator, address) = sandbox.coordinator(&format!("{ENDLESS} {}", set(settings)));
    let daemons = sandbox.daemons(3, &address, "");
    sandbox.folder("out").wait_for_progress();
    (coordinator, address, daemons)
}

#[test]
fn run_restarts_a_child_that_is_killed_or_frozen() {
    let cases = [
        (Signal::KILL, "lockstep"),
        (Signal::STOP, "lockstep"),
        (Signal::KILL, "ahead"),
        (Signal::STOP, "ahead"),
    ];
    for (signal, pace) in cases {
        let sandbox = Sandbox::new();
        let run = sandbox.start(&format!("run {ENDLESS} --set network.pace={pace}"));
        sandbox.folder("out").wait_for_progress();
        let victim = children_of(run.id())[1];
        send_signal(victim, signal);
        run.wait_for_log("takes over");
        crate::support::wait_for("the victim to end", || {
            (!crate::support::is_running(victim)).then_some(())
        });
        assert_unharmed(&sandbox, run, &["fault", "takeover"]);
    }
}

#[test]
fn a_spare_takes_over_from_a_frozen_daemon_which_is_ignored_when_it_thaws() {
    let sandbox = Sandbox::new();
    let (coordinator, address, daemons) = cluster(&sandbox, "");
    let _spare = sandbox.daemon(&address, "");
    coordinator.wait_for_log("a spare joined");
    daemons[0].signal(Signal::STOP);
    coordinator.wait_for_log("takes over");
    daemons[0].signal(Signal::CONT);
    daemons[0].wait_for_log("lost the coordinator");
    assert_unharmed(&sandbox, coordinator, &["fault", "takeover"]);
}

#[test]
fn a_cut_peer_link_is_waited_out_or_a_spare_steps_in() {
    for heals in [true, false] {
        let sandbox = Sandbox::new();
        let (coordinator, address) = sandbox.coordinator(ENDLESS);
        let listen = closed_port();
        let relay = Relay::to(listen.clone());
        let _relayed =
            sandbox.daemon(&address, &format!("--listen {listen} --advertise {}", relay.address));
        let _others = sandbox.daemons(2, &address, "");
        sandbox.folder("out").wait_for_progress();
        relay.cut();
        coordinator.wait_for_log(&format!("at {}: ", relay.address));
        let _spare = (!heals).then(|| sandbox.daemon(&address, ""));
        if heals {
            relay.heal();
        }
        assert_unharmed(
            &sandbox,
            coordinator,
            if heals { &["fault"] } else { &["fault", "takeover"] },
        );
    }
}

#[test]
fn a_killed_coordinator_resumes_past_torn_lines_while_its_daemons_wait() {
    let (sandbox, address) = (Sandbox::new(), closed_port());
    let command = format!("coordinator {ENDLESS} --listen {address}");
    let (first, _daemons) = (sandbox.start(&command), sandbox.daemons(3, &address, ""));
    crate::support::wait_for("two checkpoints", || {
        sandbox.path("out/checkpoint-previous.json").exists().then_some(())
    });
    sandbox.dynlb(&format!("{command} --resume")).exits(2).says("in use");
    first.signal(Signal::KILL);
    first.wait();
    for file in ["out/trace.jsonl", "out/rounds.csv", "out/events.jsonl"] {
        sandbox.write(file, sandbox.read(file) + "{\"round\":9");
    }
    sandbox
        .dynlb(&format!("{command} --resume --set seed=2"))
        .exits(2)
        .says("seed was 1 and is now 2");
    let second = sandbox.start(&format!("{command} --resume"));
    assert_ne!(second.word_after("resuming after round "), "0");
    assert_unharmed(&sandbox, second, &["resume"]);
}

#[test]
fn a_resume_goes_back_a_checkpoint_when_committed_lines_are_lost() {
    let sandbox = Sandbox::new();
    let run = sandbox.start(&format!("run {ENDLESS}"));
    crate::support::wait_for("two checkpoints", || {
        sandbox.path("out/checkpoint-previous.json").exists().then_some(())
    });
    run.signal(Signal::TERM);
    run.wait().exits(143);
    fs::rename(sandbox.path("out/trace.jsonl"), sandbox.path("away")).unwrap();
    sandbox.dynlb(&format!("run {ENDLESS} --resume")).exits(2).says("put it back");
    fs::rename(sandbox.path("away"), sandbox.path("out/trace.jsonl")).unwrap();
    let trace = fs::File::options().write(true).open(sandbox.path("out/trace.jsonl")).unwrap();
    trace.set_len(trace.metadata().unwrap().len() - 10).unwrap();
    let resumed = sandbox.start(&format!("run {ENDLESS} --resume"));
    assert_ne!(resumed.word_after("resuming after round "), "0");
    assert_unharmed(&sandbox, resumed, &["resume"]);
}

#[test]
fn a_resume_keeps_every_timing_that_it_cannot_use() {
    let sandbox = Sandbox::new();
    let command = format!("run {ENDLESS} --set output.checkpoint_seconds=3600");
    let mut run = sandbox.start(&command);
    for aside in ["rounds-before-restart.csv", "rounds-before-restart-2.csv"] {
        run.wait_for_log("from a gap of");
        sandbox.folder("out").wait_for_progress();
        run.signal(Signal::INT);
        run.wait().exits(130);
        let (timings, trace) = (sandbox.read("out/rounds.csv"), sandbox.read("out/trace.jsonl"));
        sandbox.write("out/trace.jsonl", &trace[..trace.len() - 10]);
        run = sandbox.start(&format!("{command} --resume"));
        run.wait_for_log("resuming after round 0");
        assert_eq!(sandbox.read(&format!("out/{aside}")), timings);
    }
    assert!(sandbox.path("out/links-before-restart-2.csv").exists());
}

#[test]
fn a_simulation_does_not_resume_a_run_on_daemons_even_without_its_summary() {
    let (sandbox, run) = (Sandbox::new(), "examples/greedy.toml --out out --set daemons=2");
    sandbox.dynlb(&format!("run {run}")).exits(0);
    let timings = sandbox.read("out/rounds.csv");
    fs::remove_file(sandbox.path("out/summary.json")).unwrap();
    sandbox.dynlb(&format!("simulate {run} --resume")).exits(2).says("resume it with `dynlb run`");
    assert_eq!(sandbox.read("out/rounds.csv"), timings);
}

#[test]
fn a_resume_may_raise_max_rounds_and_play_on() {
    let (sandbox, run) = (Sandbox::new(), "run examples/greedy.toml --out out --set daemons=2");
    sandbox.dynlb(&format!("{run} --set max_rounds=20")).exits(3);
    let timings = sandbox.read("out/rounds.csv");
    sandbox
        .dynlb(&format!("{run} --resume --set max_rounds=19"))
        .exits(2)
        .says("max_rounds was 20");
    sandbox.dynlb(&format!("{run} --resume")).exits(0).says("resuming after round 20");
    assert!(sandbox.read("out/rounds.csv").starts_with(&timings));
    assert_eq!(sandbox.folder("out").summary()["replayed_rounds"], 0);
    sandbox.dynlb("verify out").exits(0).prints("converged");
    sandbox.assert_trace_is_simulated("out");
}

#[test]
fn resuming_a_finished_run_sends_its_daemons_home() {
    let (sandbox, address) = (Sandbox::new(), closed_port());
    let scenario = "examples/greedy.toml --out out --set daemons=1";
    sandbox.dynlb(&format!("run {scenario}")).exits(0);
    let mut waiting = sandbox.daemon(&address, "");
    waiting.wait_for_log("waiting for the coordinator");
    // A loaded machine may keep the daemon from dialling in time.
    crate::support::wait_for("the daemon to end", || {
        sandbox.dynlb(&format!("coordinator {scenario} --listen {address} --resume")).exits(0);
        waiting.has_ended().then_some(())
    });
    waiting.wait().exits(0).says("the run is over");
}

#[test]
fn a_stalled_coordinator_blames_no_daemon() {
    let sandbox = Sandbox::new();
    let (coordinator, _, _daemons) =
        cluster(&sandbox, "deadlines.silence_seconds=2 deadlines.round_seconds=2");
    coordinator.signal(Signal::STOP);
    // The stall is the test's input, and has to outlast both deadlines.
    std::thread::sleep(std::time::Duration::from_secs(3));
    coordinator.signal(Signal::CONT);
    (0..2).for_each(|_| sandbox.folder("out").wait_for_progress());
    coordinator.signal(Signal::INT);
    coordinator.wait().exits(130);
    assert_eq!(sandbox.folder("out").summary()["faults"], 0);
}

#[test]
fn the_faults_of_a_scenario_fire_once_each_in_either_pace_however_the_daemons_started() {
    const FAULTS: &str = r#"
        faults = [
            { round = 5, kind = "kill", daemon = 2 },
            { round = 20, kind = "cut", daemon = 0, seconds = 0.2 },
            { round = 30, kind = "stall", daemon = 1, seconds = 0.2 },
        ]
    "#;
    for (pace, by_hand) in [("lockstep", true), ("ahead", false)] {
        let sandbox = Sandbox::new();
        sandbox.write(
            "harm.toml",
            format!("daemons = 3{FAULTS}{}", sandbox.read("examples/greedy.toml")),
        );
        let arguments = format!("harm.toml --out out --set network.pace={pace}");
        if by_hand {
            let (coordinator, address) = sandbox.coordinator(&arguments);
            let daemons = sandbox.daemons(3, &address, "");
            coordinator.wait().exits(0);
            daemons.into_iter().for_each(|daemon| drop(daemon.wait().exits(0)));
        } else {
            sandbox.dynlb(&format!("run {arguments}")).exits(0);
        }
        let folder = sandbox.folder("out");
        let events = folder.lines("events.jsonl");
        let injected = events.iter().filter(|event| event["kind"] == "injected");
        assert_eq!(Vec::from_iter(injected.map(|event| &event["round"])), [5, 20, 30]);
        let (recovery, wall) = (folder.column("recovery_us"), folder.column("wall_us"));
        assert!(recovery[4] > 0 && recovery[19] >= 190_000 && wall[29] >= 190_000, "{pace}");
        sandbox.assert_trace_is_simulated("out");
    }
}

#[test]
fn a_full_disk_fails_the_run_and_leaves_it_resumable() {
    let sandbox = Sandbox::new();
    let command = "simulate examples/gap-reduce.toml --out out --set nodes=16 --set output.checkpoint_seconds=0.01";
    sandbox.start_under("-f 4000", command).wait().exits(1).says("cannot write out/");
    sandbox.dynlb("verify out").exits(0).prints("unfinished");
    sandbox.dynlb(&format!("{command} --resume")).exits(0);
    sandbox.dynlb("verify out").exits(0).prints("converged");
    sandbox.assert_trace_is_simulated("out");
}

#[test]
fn a_run_cut_short_while_copying_its_inputs_can_start_again() {
    for again in ["", "--resume"] {
        let sandbox = Sandbox::new();
        let topology = "examples/data/backbone.graphml";
        sandbox.write(topology, sandbox.read(topology) + &"\n".repeat(10_000));
        let command = "simulate examples/topology.toml --out out";
        sandbox.start_under("-f 4", command).wait().exits(1).says("cannot write out/inputs/");
        sandbox.dynlb(&format!("{command} {again}")).exits(0);
        assert_eq!(sandbox.read("out/inputs/adversary/backbone.graphml"), sandbox.read(topology));
    }
}

#[test]
fn past_the_deadline_the_run_exits_1_names_the_missing_and_can_be_resumed() {
    let sandbox = Sandbox::new();
    let (coordinator, address, mut daemons) = cluster(&sandbox, "deadlines.recovery_seconds=2");
    let missing = daemons[0].word_after("peers reach this daemon at ");
    drop(daemons.remove(0));
    coordinator
        .wait()
        .exits(1)
        .says("deadlines.recovery_seconds")
        .says(&format!("at {missing})"))
        .says("--resume");
    assert_eq!(sandbox.folder("out").summary()["status"], "failed");

    let resumed = sandbox.start(&format!("coordinator {ENDLESS} --listen {address} --resume"));
    daemons.push(sandbox.daemon(&address, ""));
    assert_unharmed(&sandbox, resumed, &["fault", "resume"]);
}

/// Run it with `cargo test --test binaries faults -- --ignored --nocapture`.
#[test]
#[ignore = "takes minutes"]
fn soak_of_200_random_faults() {
    let (sandbox, address) = (Sandbox::new(), closed_port());
    let folder = sandbox.folder("out");
    fs::create_dir(&folder.0).unwrap();
    let start = || {
        sandbox.start(&format!(
            "coordinator {ENDLESS} --set daemons=6 --set nodes=256 --resume --listen {address}"
        ))
    };
    let listens: Vec<_> = (0..6).map(|_| closed_port()).collect();
    let relays: Vec<_> = listens.iter().cloned().map(Relay::to).collect();
    let launch = |slot: usize| {
        sandbox.daemon(
            &address,
            &format!("--listen {} --advertise {}", listens[slot], relays[slot].address),
        )
    };
    let (mut coordinator, mut daemons) = (start(), Vec::from_iter((0..6).map(launch)));
    let (mut random, mut counts) = (Random::new(1, Purpose::Jitter, 0), [0; 4]);
    for _ in 0..200 {
        folder.wait_for_progress();
        let (kind, victim) = (random.index(4), random.index(6));
        let heard = coordinator.stderr().len();
        let noticed = |text| {
            crate::support::wait_for(text, || {
                coordinator.stderr()[heard..].contains(text).then_some(())
            })
        };
        counts[kind] += 1;
        match kind {
            0 => {
                drop(daemons.remove(victim));
                daemons.insert(victim, launch(victim));
            }
            1 => {
                daemons[victim].signal(Signal::STOP);
                noticed("lost daemon");
                daemons[victim].signal(Signal::CONT);
            }
            2 => {
                relays[victim].cut();
                noticed("cannot reach");
                relays[victim].heal();
            }
            _ => {
                drop(coordinator);
                coordinator = start();
                coordinator.wait_for_log("from a gap of");
            }
        }
    }
    assert_unharmed(&sandbox, coordinator, &["fault", "takeover", "resume"]);
    println!(
        "daemons killed, frozen, cut off, and coordinators killed: {counts:?}; {} rounds",
        folder.rounds_so_far()
    );
}

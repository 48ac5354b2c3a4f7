//! A setting that has no effect is named, in the log and in the summary.

use crate::support::{DYNLB, Process, Sandbox, set};

const SMALL: &str = "examples/deterministic.toml --set nodes=4";

fn notices(sandbox: &Sandbox, out: &str) -> Vec<String> {
    serde_json::from_value(sandbox.folder(out).summary()["notices"].clone()).unwrap()
}

#[test]
fn each_setting_without_effect_is_named_once() {
    let sandbox = Sandbox::new();
    sandbox.write("arrivals.csv", "round,node,amount\n1,0,4\n9,1,4\n");
    sandbox.write("contacts.txt", "1 0 1\n1 1 2\n1 2 3\n2 0 1\n2 1 2\n2 2 3\n");
    let stall = |round| format!("{{round={round},kind='stall',daemon=1,seconds=0.01}}");
    let faults = format!("max_rounds=5 faults=[{},{},{}]", stall(9), stall(5), stall(6));
    let trace = "adversary={kind='trace',path='contacts.txt',columns='t,u,v',end='stop'}";
    for (out, (command, settings, notice)) in [
        ("run", &*faults, "2 faults never fired: first stalling daemon 1 for 0.01 s in round 6"),
        ("run", "daemons=1 faults=[{round=1,kind='cut',daemon=0,seconds=1}]", "a lone daemon"),
        ("run", "daemons=1 network.bytes_per_unit=1", "bytes_per_unit had no effect"),
        ("run", "daemons=1 output={trace=false,keep_rounds=false}", "keep_rounds = false has no"),
        ("run", "sites.a.nodes=0..3 network={coordinator='a',delay_ms=1}", "no effect within one"),
        ("simulate", &faults, "its faults do not fire"),
        ("simulate", "daemons=2 deadlines.round_seconds=9", "of: daemons, deadlines.round_seconds"),
        ("simulate", "sites.a.nodes=0..3 checks.replay=false", "of: sites, checks.replay"),
        ("simulate", "workload.rounds=3 patience=1", "patience has no effect"),
        ("simulate", "workload={rounds=8,arrivals='arrivals.csv'}", "up to round 9, never came"),
        ("simulate", trace, "a higher max_rounds has no effect"),
        ("simulate", "noise.kk=", "--set noise.kk= has no effect"),
    ]
    .into_iter()
    .enumerate()
    {
        let ended = sandbox.dynlb(&format!("{command} {SMALL} --out {out} {}", set(settings)));
        assert_eq!(ended.stderr.matches(notice).count(), 1, "{notice}: {ended:?}");
        assert!(notices(&sandbox, &out.to_string()).iter().any(|kept| kept.contains(notice)));
    }
}

#[test]
fn settings_that_had_their_effect_get_no_notice() {
    let sandbox = Sandbox::new();
    let settings = "daemons=2 max_rounds=5 network.bytes_per_unit=1 loads.total= loads.total=8 \
                    network.measure=false faults=[{round=2,kind='stall',daemon=1,seconds=0.01}]";
    sandbox.dynlb(&format!("run {SMALL} --out run {}", set(settings)));
    sandbox.dynlb(&format!("simulate {SMALL} --out first")).exits(0);
    sandbox.dynlb("simulate first/scenario.toml --out second").exits(0);
    for out in ["run", "first", "second"] {
        assert_eq!(notices(&sandbox, out), [""; 0]);
    }
}

#[test]
fn a_variable_is_applied_or_named_even_under_another_programs_log_filter() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "s.star",
        "P = option('portion', 1)\ndef propose(me, neighbours):\n    return None\n",
    );
    let script = set("algorithm.kind=script algorithm.path=s.star max_rounds=1");
    let mut command = sandbox.command(DYNLB, &format!("simulate {SMALL} {script} --out out"));
    let named = ["DYNLB_MAXROUNDS", "DYNLB_FAULTS", "DYNLB_NOSIE_K"];
    let others = ["DYNLB_ALGORITHM_PORTION", "DYNLB_SITE", "DYNLB_TOKEN", "DYNLB_HOME"];
    command
        .envs(named.iter().chain(&others).map(|name| (name, "7")))
        .env("RUST_LOG", "other=debug");
    let ended = Process::spawn(&mut command).wait().exits(3);
    assert!(named.iter().all(|name| ended.stderr.contains(&format!("{name} is no setting"))));
    assert_eq!(notices(&sandbox, "out").len(), named.len());
    assert!(sandbox.read("out/scenario.toml").contains("portion = 7"));
}

#[test]
fn a_daemons_site_is_named_if_the_scenario_has_none() {
    let sandbox = Sandbox::new();
    let (coordinator, address) = sandbox.coordinator(&format!("{SMALL} --set daemons=1"));
    let _daemon = sandbox.daemon(&address, "--site ams");
    coordinator.wait().exits(0).says("--site has no effect");
}

#[test]
fn deploy_names_what_a_sweeps_shards_will_not_get() {
    let sandbox = Sandbox::new();
    let mut command =
        sandbox.command(DYNLB, "deploy slurm examples/sweep.toml --tls tls --out out");
    let ended = Process::spawn(command.env("DYNLB_TAU", "2")).wait().exits(0);
    ended.says("--tls has no effect").says("DYNLB_TAU is not written");
}

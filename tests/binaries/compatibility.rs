//! Released runs stay as they are: the same scenario gives the same trace, and old folders open.

use std::path::Path;

use crate::support::{Sandbox, copy_folder, set};

fn fnv1a(text: &str) -> u64 {
    text.bytes().fold(0xcbf2_9ce4_8422_2325, |hash, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
    })
}

/// Between them these use every source of randomness. A change here changes users' results.
#[test]
fn traces_are_pinned() {
    let sandbox = Sandbox::new();
    for (example, settings, pinned) in [
        ("deterministic", "", 0x1631ed607c982852),
        ("randomized", "loads.kind=uniform noise.k=2.5", 0x3a6c0278421ebd60),
        ("greedy", "adversary.kind=pair-swap", 0x49e7c98dd3cc69e3),
        ("greedy", "nodes=4 noise.k=5", 0xef58b61e91e4117c),
        ("gap-reduce", "", 0x39539dc4e22526f3),
        ("gap-reduce-eager", "", 0xd33b9cae34c5ef5d),
        ("gap-guess", "", 0x8847c3606af7dca8),
        ("reduction", "", 0xc73b9c49f98474ca),
        ("contacts", "adversary.disconnected=repair", 0x278f509e388aac75),
        (
            "randomized",
            "adversary.kind=random adversary.shape=line loads.kind=zipf",
            0x51efcacd523d1cf2,
        ),
        ("randomized", "adversary.kind=random adversary.shape=tree", 0xefc0382d7e7045c2),
        ("randomized", "adversary.kind=random adversary.shape=regular", 0xe468f48163afa1e7),
        (
            "randomized",
            "adversary.kind=random adversary.shape=gnp adversary.p=0.1",
            0xd31956811d353214,
        ),
        ("randomized", "adversary.kind=random adversary.shape=edge-markov", 0x84a8f18d26daa234),
        ("randomized", "adversary.kind=random adversary.shape=waypoint", 0x65cbcfe35cdbb9d3),
    ] {
        sandbox
            .dynlb(&format!("simulate examples/{example}.toml --out out {}", set(settings)))
            .exits(0);
        assert_eq!(fnv1a(&sandbox.folder("out").trace()), pinned, "{example} {settings}");
        std::fs::remove_dir_all(sandbox.path("out")).unwrap();
    }
}

/// The folder is of a run that was interrupted. Never write it again: add one for a new format.
#[test]
fn a_folder_of_format_1_verifies_reports_and_resumes() {
    let sandbox = Sandbox::new();
    copy_folder(
        &Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/format-1"),
        &sandbox.path("old"),
    );
    sandbox.dynlb("verify old").exits(0).prints("unfinished");
    sandbox.dynlb("report old").exits(0);
    let rounds = sandbox.folder("old").rounds_so_far();
    let resume = "run old/scenario.toml --out old --resume";
    sandbox.dynlb(resume).exits(0).says(&format!("resuming after round {rounds}\n"));
    sandbox.dynlb("verify old").exits(0).prints("converged");
    assert_eq!(sandbox.folder("old").summary()["name"], "topology");
    sandbox.assert_trace_is_simulated("old");
}

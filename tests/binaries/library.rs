//! The library beside the command.

use dynlb_model::adversary::Kind;
use dynlb_model::{Settings, Unit};

use crate::support::{Sandbox, set};

#[test]
fn a_run_of_the_library_plays_the_rounds_of_simulate() {
    let sandbox = Sandbox::new();
    let scenario = "nodes=5 seed=7 tau=0.5 noise.k=1 algorithm.kind=gap-reduce \
        algorithm.schedule=eager loads.unit=continuous loads.kind=list loads.values=[90.5,0,31,7,2] \
        adversary.kind=sorted-line";
    sandbox.write("empty.toml", "");
    sandbox.dynlb(&format!("simulate empty.toml --out out {}", set(scenario))).exits(0);

    let settings = Settings::new("gap-reduce", Unit::Continuous, [90.5, 0.0, 31.0, 7.0, 2.0]);
    let settings = settings.option("schedule", "eager").seed(7).tau(0.5).noise(1.0);
    let mut run = settings.run(&Kind::SortedLine).unwrap();
    while !run.is_balanced() {
        run.step().unwrap();
    }
    let summary = sandbox.folder("out").summary();
    assert_eq!(summary["rounds"], run.round());
    assert_eq!(summary["final_gap"], run.gap().to_f64());
}

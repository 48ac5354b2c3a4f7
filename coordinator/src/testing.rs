//! What this crate's tests share.

use std::path::Path;

use dynlb_scenario::Scenario;

const BASE: &str = r#"
nodes = 16
algorithm.kind = "randomized"
loads = { unit = "integral", kind = "ramp" }
adversary.kind = "sorted-line"
"#;

/// Sixteen integral loads on the sorted line, changed by settings such as `nodes=8 noise.k=1`.
pub(crate) fn scenario(settings: &str) -> Scenario {
    let overrides: Vec<_> = settings.split_whitespace().map(|text| text.parse().unwrap()).collect();
    Scenario::parse(BASE, Path::new("test.toml"), [], &overrides).unwrap()
}

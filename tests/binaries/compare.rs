//! `dynlb compare`. `suites/browser` checks its curves.

use crate::report::{leading_figures, verdict};
use crate::support::{Sandbox, copy_folder};

const SCENARIO: &str = "\
algorithm.kind = 'deterministic'
loads = { unit = 'continuous', kind = 'file', path = 'loads.csv' }
adversary.kind = 'sorted-line'
";

/// Plays `a`, and `b` with another first load and these flags.
fn two_runs(flags: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("s.toml", SCENARIO);
    sandbox.write("loads.csv", "node,load\n0,90\n1,0\n2,0\n");
    sandbox.dynlb("simulate s.toml --out a").exits(0);
    sandbox.write("loads.csv", "node,load\n0,900\n1,0\n2,0\n");
    sandbox.dynlb(&format!("run s.toml --out b {flags}"));
    sandbox
}

/// The rows of the table in the element with this id, as the text of their cells.
fn rows(page: &str, id: &str) -> Vec<Vec<String>> {
    let (_, rest) = page.split_once(&format!(" id=\"{id}\"")).unwrap();
    let body = rest.split_once("<tbody>").unwrap().1.split_once("</tbody>").unwrap().0;
    let text =
        |cell: &str| cell.split('<').filter_map(|tag| Some(tag.split_once('>')?.1)).collect();
    body.split_terminator("</tr>")
        .map(|row| row.split_terminator("</td>").map(text).collect())
        .collect()
}

#[test]
fn the_page_has_each_result_and_only_the_settings_that_differ() {
    let sandbox = two_runs("--set max_rounds=3 --set seed=18446744073709551615");
    sandbox
        .dynlb("compare a b --out pages/c.html")
        .exits(0)
        .prints("c.html")
        .says("simulated times");
    let page = sandbox.read("pages/c.html");
    assert!(page.contains("One run of each decides nothing about time."));
    let (results, a) = (rows(&page, "results"), sandbox.folder("a").summary());
    assert_eq!(verdict(&page), format!("Only a converged, in {} rounds.", a["rounds"]));
    assert_eq!(leading_figures(&page), ["gap", "potential"]);
    assert_eq!(results[0][..3], ["a", "converged", &a["rounds"].to_string()]);
    assert_eq!(results[1][..3], ["b", "hit max_rounds", "3"]);
    assert_eq!([&results[0][4], &results[1][4]], ["simulated: compute only", "on daemons"]);

    let settings = rows(&page, "settings");
    let row = |key| settings.iter().find(|row| row[0] == key).map(|row| row[1..].join(" | "));
    assert_eq!(row("seed").unwrap(), "1 | 18446744073709551615");
    assert_eq!(
        row("loads.path").unwrap(),
        "loads/loads.csv | loads/loads.csv (other content, no. 2)"
    );
    assert_eq!((row("tau"), row("algorithm.kind")), (None, None));
    for figure in ["gap", "potential", "round-times"] {
        assert!(page.contains(&format!(" id=\"{figure}\"")), "no {figure}");
    }
}

#[test]
fn the_page_opens_with_the_run_that_took_the_fewest_rounds() {
    let sandbox = two_runs("");
    sandbox.dynlb("compare b a").exits(0);
    let [a, b] = ["a", "b"].map(|run| sandbox.folder(run).summary()["rounds"].clone());
    let expected = format!("a converged in the fewest rounds: {a}, against {b} for b.");
    assert_eq!(verdict(&sandbox.read("comparison.html")), expected);
}

#[test]
fn a_released_folder_compares_and_labels_stay_text() {
    let sandbox = two_runs("");
    copy_folder(
        concat!(env!("CARGO_MANIFEST_DIR"), "/tests/format-1").as_ref(),
        &sandbox.path("old"),
    );
    sandbox.dynlb("compare old b --label <i>then --label now").exits(0);
    let page = sandbox.read("comparison.html");
    assert!(page.contains("&lt;i&gt;then") && !page.contains("<i>"));
}

#[test]
fn a_bad_comparison_is_refused_and_nothing_is_overwritten() {
    let sandbox = two_runs("");
    sandbox.dynlb("sweep s.toml --out swept --set seed=1..2").exits(0);
    let rounds = sandbox.read("a/rounds.csv");
    for (arguments, complaint) in [
        ("a", "2 to 7 runs, not 1"),
        ("a b a b a b a b", "2 to 7 runs, not 8"),
        ("a examples", "give the folder that a run wrote"),
        ("a swept", "such as swept/runs/0001"),
        ("swept swept swept", "give it and one other sweep"),
        ("swept swept --out swept/results.csv", "ends in .html"),
        ("a b --label one", "a --label for each of the 2 runs"),
        ("a b --out a/rounds.csv", "ends in .html"),
    ] {
        sandbox.dynlb(&format!("compare {arguments}")).exits(2).says(complaint);
    }
    assert!(!sandbox.path("comparison.html").exists());
    assert_eq!(sandbox.read("a/rounds.csv"), rounds);
}

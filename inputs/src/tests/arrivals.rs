//! Recorded arrivals, by round and by time.

use super::{assert_notice, assert_refused, file, saved_forms, table_forms, with_columns};
use crate::decimal::{self, Decimal};
use crate::error::Result;
use crate::{ArrivalFile, Destination, Options, lists_arrivals, read_arrivals};

fn bare_options() -> Options {
    Options { is_bare: true, ..Options::default() }
}

fn bare(text: impl AsRef<[u8]>) -> Result<ArrivalFile> {
    let file = file(text);
    assert!(lists_arrivals(file.path(), &bare_options()).unwrap());
    read_arrivals(file.path(), &bare_options(), None)
}

fn windowed(text: impl AsRef<[u8]>, columns: Option<&str>, window: &str) -> Result<ArrivalFile> {
    let window = decimal::parse(window).unwrap().picos;
    read_arrivals(file(text).path(), &with_columns(columns), Some(window))
}

/// Each row as its round, its node or `#key`, and its amount.
fn listed(file: &ArrivalFile) -> String {
    let rows = file.rows.iter().map(|row| {
        let whither = match row.goes_to {
            Destination::Node(node) => file.nodes[node as usize].clone(),
            Destination::Key(key) => format!("#{key}"),
            Destination::Any => "*".into(),
        };
        format!("{} {whither} {}", file.round_of(row), Decimal::from(row.picos))
    });
    Vec::from_iter(rows).join(", ")
}

#[test]
fn rounds_read_the_same_in_every_form() {
    for (form, bytes) in table_forms("round node amount", &["1 a 0.5", "1 b 2", "7 a 3"]) {
        let arrivals = bare(bytes).unwrap_or_else(|error| panic!("{form}: {error}"));
        assert_eq!(listed(&arrivals), "1 a 0.5, 1 b 2, 7 a 3", "{form}");
    }
    assert!(!lists_arrivals(file("node,load\na,1\n").path(), &bare_options()).unwrap());
}

#[test]
fn a_header_says_where_the_columns_are_or_is_refused() {
    for (text, expected) in [
        ("worker,tick,jobs\n2,1,5\n0,2,7\n", "1 2 5, 2 0 7"),
        ("round,amount\n0,4\n1,1\n", "1 * 4, 2 * 1"),
        ("tick,requests\n3,4\n1,1\n", "1 * 1, 3 * 4"),
        ("time,node\n1,4\n1,2\n", "1 4 1, 1 2 1"),
        ("time,key,size\n1,x,2\n2,y,2\n3,x,2\n", "1 #0 2, 2 #1 2, 3 #0 2"),
    ] {
        assert_eq!(listed(&bare(text).unwrap()), expected, "{text}");
    }
    let by_position = bare("moment,who,much\n1,0,5\n").unwrap();
    assert_notice(&by_position.notices, "\"moment\" as time, \"who\" as node, \"much\" as amount");
    assert_notice(&bare("round,node,size,bytes\n1,0,5,9\n").unwrap().notices, "\"bytes\"");
    for (text, parts) in [
        (
            "TIMESTAMP,InTokens,OutTokens\n2023-11-16 18:17:03,4808,10\n",
            ["line 1", "\"time,_,amount\""],
        ),
        ("time,weight\n1,4\n", ["\"weight\"", "\"time,amount\""]),
        ("server,x,y\n1,4,2\n", ["line 1", "columns = "]),
        ("When,Size\n2025-03-01 09:00:00.250,4\n", ["line 2", "`window`"]),
        ("round,node,amount\n0,4,\n1,1,\n", ["line 2", "no amount"]),
        ("1,a,1\n1.5,a,1\n", ["line 2", "whole"]),
        ("1,a,1\n2,a,-1\n", ["line 2", "negative"]),
    ] {
        assert_refused(bare(text), &parts);
    }
}

#[test]
fn windows_start_at_the_earliest_time_and_empty_ones_are_kept() {
    for (text, columns, window) in [
        (
            "When,Size\n2025-03-01 09:00:03.1,5\n2025-03-01 09:00:00.25,4\n2025-03-01 09:00:01.2,6\n",
            None,
            "1",
        ),
        (
            "2025-03-01 09:00:00 4\n2025-03-01 09:00:59 6\n2025-03-01 09:02:00 5\n",
            Some("time,amount"),
            "60",
        ),
        (
            "date;time;jobs\n31.01.2025;23:59;4\n01.02.2025;00:00;6\n01.02.2025;00:03;5\n",
            None,
            "120",
        ),
        ("1700000000,x,4\n1700000000,y,6\n1700000125,z,5\n", Some("time,_,amount"), "60"),
        ("t,size\n-0.3,4\n-0.21,6\n-0.1,5\n", None, "0.1"),
    ] {
        let arrivals = windowed(text, columns, window).unwrap_or_else(|it| panic!("{text}: {it}"));
        assert_eq!(listed(&arrivals), "1 * 4, 1 * 6, 3 * 5", "{text}");
    }
    let stamps = windowed("timestamp\n10\n30\n", None, "10").unwrap();
    assert_eq!(
        stamps.summary(),
        "2 rows over 20, 2 in all, in rounds 1 to 3, from the columns time"
    );
}

#[test]
fn a_job_is_its_seconds_times_its_processors_and_follows_its_user() {
    let job = |time, seconds, processors, user| {
        format!("1 {time} 5  {seconds} {processors} -1 -1 4 200 -1 1 {user} 1 -1 1 -1 -1 -1\n")
    };
    let jobs = [job(0, 100, 4, 7), job(30, -1, 2, 7), job(130, 50, 2, -1), job(131, 1, 1, 7)];
    let text = format!("; Version: 2.2\n; Note: a, b\n{}", jobs.concat());
    for (form, bytes) in saved_forms(&text) {
        let arrivals = windowed(bytes, None, "60").unwrap_or_else(|it| panic!("{form}: {it}"));
        assert_eq!(listed(&arrivals), "1 #0 400, 3 * 100, 3 #0 1", "{form}");
        assert_notice(&arrivals.notices, "skipped 1 job");
    }
    assert_refused(windowed(format!("{text}5 1 2\n"), None, "1"), &["line 7", "3 fields"]);
    assert_refused(windowed(text + &job(1, -2, 1, 1), None, "1"), &["line 7", "field 4"]);
}

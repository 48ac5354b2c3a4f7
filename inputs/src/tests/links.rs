//! Delays between places, in the forms in which they are published.

use super::{assert_notice, assert_refused, file, saved_forms, table_forms};
use crate::error::Result;
use crate::{Delays, Ends, LinkFile, Options, TimeUnit, read_links};

/// Named by its path alone.
fn bare(text: impl AsRef<[u8]>) -> Result<LinkFile> {
    read(text, &Options { is_bare: true, ..Options::default() })
}

fn round_trips(text: impl AsRef<[u8]>) -> Result<LinkFile> {
    read(text, &Options { delays: Some(Delays::RoundTrip), ..Options::default() })
}

fn read(text: impl AsRef<[u8]>, options: &Options) -> Result<LinkFile> {
    read_links(file(text).path(), options, Ends::BySite)
}

/// Such as `a>b 12, a>c 20~2 @100`: the delay and the jitter in ms, and the bandwidth in Mbit/s.
fn listed(file: &LinkFile) -> String {
    let mut links = Vec::from_iter(file.links.iter().map(|link| {
        let [from, to] = link.ends.map(|end| &file.places[usize::from(end)]);
        let mut text = format!("{from}>{to} {}", f64::from(link.delay_us) / 1e3);
        text.extend(link.jitter_us.map(|us| format!("~{}", f64::from(us) / 1e3)));
        let mbit = link.bits_per_second as f64 / 1e6;
        text + &if mbit > 0.0 { format!(" @{mbit}") } else { String::new() }
    }));
    links.sort();
    links.join(", ")
}

#[test]
fn a_table_reads_the_same_in_every_form() {
    for (form, bytes) in table_forms("from to delay_ms", &["a b 0.1", "a c 12", "b c 7.5"]) {
        let links = bare(bytes).unwrap_or_else(|error| panic!("{form}: {error}"));
        assert_eq!(listed(&links), "a>b 0.1, a>c 12, b>c 7.5", "{form}");
        assert!(links.was_readable && links.delays() == Some(Delays::OneWay), "{form}");
    }
}

#[test]
fn the_header_a_row_of_units_or_the_cell_gives_the_unit_and_the_direction() {
    for (text, expected) in [
        ("a,b,1,2,3\nb,c,4\n", "a>b 1~2 @3, b>c 4"),
        ("site_a,site_b,delay_us\na,b,12000\n", "a>b 12"),
        ("src,dst,rtt_ms\na,b,24\nb,a,25\n", "a>b 12, b>a 12.5"),
        ("sender,receiver,avgPing\na,b,24\n", "a>b 12"),
        ("from_dc;to_dc;Round trip [s];jitter\na;b;0,024;0,002\n", "a>b 12~1"),
        ("To,From,One-way latency (µs),jitter (ms)\nb,a,12000,2\n", "a>b 12~2"),
        ("from,to,delay\na,b,12 ms\na,c,0.02 s\nb,c,30ms\n", "a>b 12, a>c 20, b>c 30"),
        ("city1,city2,rtt\na,b,24 ms\nb,c,n/a\n", "a>b 12"),
        ("a,b,12 ms\nb,c,1 s\n", "a>b 12, b>c 1000"),
        ("from,to,delay,bandwidth\n,,s,MB/s\na,b,1,2\na,c,2,n/a\n", "a>b 1000 @16, a>c 2000"),
        ("from,to,delay,bandwidth\n,,ms,Mbit/s\na,b,1,2\n", "a>b 1 @2"),
        (
            "from,to,delay_ms,bandwidth_gbps\na,b,12,0.01\na,c,2,5 kbit/s\n",
            "a>b 12 @10, a>c 2 @0.005",
        ),
        ("# from to rtt_us\na b 24000\n", "a>b 12"),
        ("from,to,delay,rtt_max\na,b,12,99\na,b,12,98\n", "a>b 12"),
        ("coordinator,0,1\n0,1,5\n1,2,5\n", "0>1 5, 1>2 5, coordinator>0 1"),
        (",0,1,2\n0,0,1,5\n1,1,2,7\n2,0,2,3\n", "0>1 5, 0>2 3, 1>2 7"),
    ] {
        let links = bare(text).unwrap_or_else(|error| panic!("{text}: {error}"));
        assert_eq!((listed(&links).as_str(), links.delays().is_some()), (expected, true), "{text}");
    }
    assert_eq!(bare("from,to,latency\na,b,2\n").unwrap().delays(), Some(Delays::OneWay));
    assert_eq!(bare("from,to,latency_us\na,b,2\n").unwrap().delays(), None);
    assert_eq!(read("from,to,latency\na,b,2\n", &Options::default()).unwrap().delays(), None);
    assert_notice(&bare("from,to,delay,rtt_max\na,b,1,9\n").unwrap().notices, "\"rtt_max\"");
    assert_notice(&bare("from,to,delay,mbit\na,b,,9\n").unwrap().notices, "1 row with other");
}

#[test]
fn a_header_that_settles_nothing_is_refused_with_the_columns_to_try() {
    for (text, setting) in [
        ("here,there,mbit,lat_s\na,b,100,0.012\n", "from,to,bandwidth,delay"),
        ("sender,receiver,min,avg,max\na,b,22,24,80\n", "from,to,_,delay,_"),
        ("from,to,rtt_min,rtt_mean,rtt_max\na,b,22,24,80\n", "from,to,_,delay,_"),
        ("here,there,lat,loss\na,b,12,0.1\n", "from,to,delay,_"),
        ("here,there,bw,lat,\na,b,100,\nb,c,100,2\n", "from,to,bandwidth,delay"),
        ("from,to,km\na,b,2\n", "from,to,delay"),
    ] {
        assert_refused(bare(text), &["line 1", &format!("columns = \"{setting}\"")]);
    }
    let text = "here,there,lat,spread\na,b,12,2\n";
    assert_refused(round_trips(text), &["columns = \"from,to,delay,_\""]);
    let links = bare(text).unwrap();
    assert_eq!(listed(&links), "a>b 12~2");
    assert_notice(&links.notices, "\"lat\" as delay, \"spread\" as jitter");
}

#[test]
fn settings_win_and_the_release_can_be_repeated() {
    let text = "here,there,mbit,lat_s\na,b,100,0.012\n";
    let with = |columns: &str, unit| {
        let (columns, delays) = (Some(columns.into()), Some(Delays::OneWay));
        read(text, &Options { columns, delays, unit, ..Options::default() })
    };
    assert_eq!(listed(&with("from,to,bandwidth,delay", None).unwrap()), "a>b 12 @100");
    let in_ms = with("from,to,_,delay", Some(TimeUnit::Millis)).unwrap();
    assert_eq!(listed(&in_ms), "a>b 0.012");
    assert_notice(&in_ms.notices, "`unit` is set, and wins over the name \"lat_s\"");
    assert_notice(&with("from,to,delay", None).unwrap().notices, "ignored column \"lat_s\"");
    assert_refused(with("from,to,_,rtt", None), &["\"rtt\"", "jitter, bandwidth"]);
    assert_refused(with("from,to", None), &["lacks `delay`"]);
    assert_refused(with("from,to,_,_,delay", None), &["column 5"]);
    let released = Options { is_bare: true, as_released: true, ..Options::default() };
    assert_eq!(listed(&read(text, &released).unwrap()), "a>b 100~0.012");
}

#[test]
fn bad_figures_are_refused_with_their_line() {
    for (text, parts) in [
        ("a,b,1\nb,c,-2\n", ["line 2", "negative"]),
        ("a,b,1\nb,c,inf\n", ["line 2", "not a number"]),
        ("a,b,1\nb,c,2 km\n", ["line 2", "unit"]),
        ("a,b,1\nb,c,70000\n", ["line 2", "`unit`"]),
        ("a,b,1\nb,c,1,0,0\n", ["line 2", "bandwidth"]),
        ("a,b,1\nb,c,2\na,b,3\n", ["line 3", "line 1 gives other figures"]),
        ("from,to,delay (min)\na,b,2\n", ["line 1", "unit"]),
        ("from,to,delay,bandwidth (cells)\na,b,2,1\n", ["line 1", "unit"]),
        (",a,b\na,0,1\nb,1,0,7\n", ["line 3", "3 delays for 2 columns"]),
        (",a,b\na,0,1\nb,1,0\nTotal,1,1\n", ["\"Total\"", "no place"]),
        (",a,b,a\na,0,1,0\nb,1,0,1\n", ["line 1", "column 4"]),
        (",a,b,c\na,0,1,1\nb,1,0,one\nc,1,1,0\n", ["line 3", "under \"c\""]),
        ("x a b c\na 1 2\nb 3\nc 1 1 1\n", ["line 2", "write - for a gap"]),
        ("{\"a\": {\"b\": 1,\n \"c\": true}}", ["line 2", "from \"a\" to \"c\""]),
        ("{\"a\": {\"b\": 1}", ["not valid JSON", "line"]),
        ("{\"p50\": {\"a\": {\"b\": 1}}, \"p99\": {\"a\": {}}}", ["\"p50\"", "\"p99\""]),
        ("{\"nodes\": [], \"links\": []}", ["other JSON", "matrix"]),
    ] {
        assert_refused(bare(text), &parts);
    }
}

#[test]
fn a_matrix_reads_the_same_in_every_form() {
    let matrix =
        ",North Port,São Vale,lab:1\nNorth Port,0.4,61.2,18\nSão Vale,60.8,,\nlab:1,-,45,n/a\n";
    let layouts = [
        matrix.replace(',', "\t").replace("\nNorth ", "\nNorth\u{a0}"),
        matrix.replace(',', ";").replace('.', ","),
        matrix.replace(',', " | "),
        format!("Pings in 2024\n\nFrom\\To{matrix}Source: made up\n"),
        matrix.lines().map(|line| format!(",{line},\n")).collect(),
        matrix.replace("61.2", "61.2 ms").replace(",-,", ",-1,"),
    ];
    let layouts = layouts.into_iter().map(|text| ("layout", text.into_bytes()));
    for (form, bytes) in saved_forms(matrix).into_iter().chain(layouts) {
        let shown = format!("{form}: {}", String::from_utf8_lossy(&bytes));
        let links = round_trips(bytes).unwrap_or_else(|error| panic!("{shown}: {error}"));
        assert_eq!(links.places, ["North Port", "São Vale", "lab:1"], "{shown}");
        assert_eq!(
            listed(&links),
            "North Port>North Port 0.2, North Port>São Vale 30.6, North Port>lab:1 9, \
             São Vale>North Port 30.4, lab:1>São Vale 22.5",
            "{shown}"
        );
    }
    assert_eq!(bare(matrix).unwrap().delays(), None);
}

#[test]
fn matrices_and_json_come_in_many_shapes() {
    for text in [
        "\ta\tb\tc\na\t\t24\t\nb\t\t\t60\nc\t40\t\t\n",
        "   a  b  c\na  - 24  -\nb  -  - 60\nc 40  -  -\n",
        "To \\ From,a,b,c\na,,,40\nb,24,,\nc,,60,\n",
        "RTT (s),c,b,a\na,,0.024\nb,0.06\nc,,,0.04\n",
        r#"{"a": {"b": 24.0, "c": NaN}, "b": {"c": "60 ms"}, "c": {"a": 4e1}}"#,
        r#"{"made": "2024", "rtt_us": {"a": {"b": 24000}, "b": {"c": 60000}, "c": {"a": 40000}}}"#,
    ] {
        let links = round_trips(text).unwrap_or_else(|error| panic!("{text}: {error}"));
        assert_eq!(listed(&links), "a>b 12, b>c 30, c>a 20", "{text}");
    }
    assert_eq!(listed(&round_trips(",0,1\n0,,2\n1,4,\n").unwrap()), "0>1 1, 1>0 2");
    assert_refused(round_trips(",OSLO,RIGA\nOslo,0,1\nRiga,1,0\n"), &["line 1", "other names"]);
    let lone = round_trips(",a,b,c\na,0,1,1\nb,1,0,1\nC,1,1,0\n").unwrap();
    assert_notice(&lone.notices, "\"c\" heads a row or a column, and not both");
}

#[test]
fn too_many_places_are_refused_at_the_header() {
    let names = Vec::from_iter((0..2001).map(|place| format!("p{place}")));
    let matrix = format!(",{}\np0{}\n", names.join(","), ",1".repeat(2001));
    assert_refused(round_trips(matrix), &["line 1", "the limit is 2000 places"]);
    let json = format!("{{\"p0\": {{\"{}\": 1}}}}", names.join("\": 1, \""));
    assert_refused(round_trips(json), &["the limit is 2000 places"]);
}

#[test]
fn the_summary_counts_pairs_and_gaps() {
    let links = bare("src,dst,rtt,mbps\na,b,24,1\nb,a,26,1\na,c,40,\nc,d,90,\na,a,1,\n").unwrap();
    assert_eq!(
        links.summary(),
        "4 places, 3 pairs, 3 gaps; round trips in ms (assumed), from the columns \
         from,to,delay,bandwidth; 12 to 45 ms one way, median 16.5; 1 with a bandwidth"
    );
}

#[test]
fn a_runs_links_are_named_by_site_or_by_slot() {
    let text = "from,to,from_site,to_site,delay_ms,jitter_ms,mbit_per_s,rtt_ms,samples\n\
                0,1,'@x,y,1.5,,,3,9\n0,2,,,,,,,0\ncoordinator,1,'@x,y,2,0.25,100,4,9\n";
    let links = bare(text).unwrap();
    assert!(links.measured && links.notices.is_empty(), "{links:?}");
    assert_eq!(listed(&links), "@x>y 1.5, coordinator>y 2~0.25 @100");
    let header = "from,to,from_site,to_site,delay_ms,changed_rounds";
    let changed = bare(format!("{header}\n0,1,x,y,2,\n0,1,x,y,300,5..9\n")).unwrap();
    assert_eq!(listed(&changed), "x>y 2");
    assert_notice(&changed.notices, "skipped 1 row of changed links");
    let by_slot = read_links(file(text).path(), &Options::default(), Ends::BySlot).unwrap();
    assert_eq!(listed(&by_slot), "0>1 1.5, coordinator>1 2~0.25 @100");
}

use super::{assert_notice, assert_refused, file, saved_forms, table_forms};
use crate::decimal::Decimal;
use crate::error::Result;
use crate::{LoadFile, read_loads};

/// `names` is the network's nodes with spaces between them, or nothing.
fn read(bytes: impl AsRef<[u8]>, names: &str) -> Result<LoadFile> {
    let names: Vec<_> = names.split_whitespace().map(String::from).collect();
    read_loads(file(bytes).path(), (!names.is_empty()).then_some(&names))
}

fn values(loads: &LoadFile) -> String {
    loads.picos.iter().map(|&load| Decimal::from(load).to_string()).collect::<Vec<_>>().join(" ")
}

#[test]
fn every_form_of_a_load_table_gives_the_same_loads() {
    for (names, rows) in [
        ("0 1 2 3", ["2 1.125", "0 2.5", "3 1e3", "1 0"]),
        ("-4 9 10 77", ["10 1.125", "-4 2.5", "77 1E+3", "9 -0"]),
        ("Köln n2 n10 x", ["n10 1.125", "Köln 2.5", "x 1000", "n2 0.0"]),
    ] {
        for (form, bytes) in table_forms("node load", &rows) {
            let read =
                |names| read(&bytes, names).unwrap_or_else(|error| panic!("{form}: {error}"));
            let (matched, alone) = (read(names), read(""));
            assert_eq!(values(&matched), "2.5 0 1.125 1000", "{names}, {form}");
            assert_eq!(
                (alone.picos, alone.names.unwrap().join(" ")),
                (matched.picos, names.into()),
                "{form}"
            );
            assert_eq!(matched.names, None);
        }
    }
}

#[test]
fn one_column_is_taken_in_order() {
    for text in [
        "2.5\n0\n7\n",
        "load\n2,5\n0\n7\n",
        "CPU seconds used\n2.5\n0\n7\n",
        "Title\n\"\"\n2.5\n0\n7\n",
        "\"2,5\"\n0\n7\n",
        ",load\n0,2.5\n1,0\n2,7\n",
        "load,note\n2.5,x\n0,x\n7,x\n",
    ] {
        for (form, bytes) in saved_forms(text) {
            let loads = read(bytes, "").unwrap();
            assert_eq!((values(&loads).as_str(), loads.names), ("2.5 0 7", None), "{text}, {form}");
        }
    }
    assert_notice(&read("1\n2\n", "a b").unwrap().notices, "in order");
    assert_refused(read("1\n2\n", "a b c"), &["2 loads for 3 nodes"]);
}

#[test]
fn the_node_column_needs_no_known_name() {
    for text in [
        "site,load\nb,2\na,1\n",
        ",load\nb,2\na,1\n",
        "site,cpu\nb,2\na,1\n",
        "id,name,load\nb,x,2\na,y,1\n",
        "Load (MB),x,Host\n2,,b\n1,,a\n",
    ] {
        assert_eq!(values(&read(text, "a b").unwrap()), "1 2", "{text}");
    }
    assert_eq!(read("Rack 1,2.5\nRack 2,7\n", "").unwrap().names.unwrap(), ["Rack 1", "Rack 2"]);
}

#[test]
fn a_comma_between_digits_is_never_resolved_in_silence() {
    let loads = read("1,7\n0,5\n", "").unwrap();
    assert_eq!(values(&loads), "5 7");
    assert_notice(&loads.notices, "decimal comma");
    assert_eq!(values(&read("20,7\n10,5\n", "10 20").unwrap()), "5 7");
    assert_notice(&read("a;1.250\nb;7\n", "").unwrap().notices, "thousands");
    for text in [
        "20,7\n10,5\n",
        "0,5\n0,25\n",
        "2,5\n3\n4\n",
        "Last\n1,5\n2,5\n3,5\n",
        "Load (MB)\n0,5\n1,5\n",
    ] {
        assert_refused(read(text, ""), &["decimal comma", "header"]);
    }
    for text in
        ["a;1,234\nb;5\n", "a;1.234\nb;0,5\n", "a;1,234.5\nb;5\nc;6\n", "node;load\na;1 234\n"]
    {
        assert_refused(read(text, ""), &["line "]);
    }
}

#[test]
fn rounding_is_reported() {
    let loads = read("0.30000000000000004\n1\n", "").unwrap();
    assert_eq!(values(&loads), "0.3 1");
    assert_eq!(loads.notices, ["rounded 1 load to 12 decimals"]);
}

#[test]
fn a_bad_load_is_refused_with_its_line_and_node() {
    for (text, names, cause) in [
        ("a,1\n", "a b", "node \"b\" has no load"),
        ("a,1\nb,2\na,3\n", "a b", "line 3: node \"a\" already has a load, on line 1"),
        ("a,1\na,3\n", "", "line 2: node \"a\" already has a load"),
        ("a,1\nc,2\n", "a b", "line 2: node \"c\" is not in the network"),
        ("a,1\nb,-2\n", "", "line 2: the load -2 is negative"),
        ("a,NaN\nb,2\n", "", "line 1: the load \"NaN\" is not a number"),
        ("a,1\nb,\n", "", "line 2: \"b\" has no load"),
        ("1\n\"\"\n2\n", "", "line 2"),
        ("1\n#N/A\n2\n", "", "line 2: the load \"#N/A\""),
        ("0,\n1,\n2,\n", "", "second column, for the loads, is empty"),
        ("12x\n2\n", "", "line 1"),
        ("1\n1e40\n", "", "too large"),
        ("a,1\nb,2\nTotal,3\n", "", "line 3: \"Total\" looks like a sum"),
        ("node,initial,final\n0,1,2\n", "", "which column holds the load"),
        ("id,node,load\n0,a,2\n", "", "both mean `node`"),
        ("node;load\na;1\nb;2\nSumme;3\n", "", "line 4: \"Summe\" looks like a sum"),
        ("a,1\nb,2\nSum:,3\n", "a b", "line 3: \"Sum:\" looks like a sum"),
        (",cpu,memory\n7,1,2\n3,4,5\n", "", "which column holds the load"),
    ] {
        assert_refused(read(text, names), &[cause]);
    }
}

#[test]
fn an_index_holds_the_nodes_unless_it_counts_the_rows() {
    for header in [",cpu", ",0", ",load"] {
        let sorted = read(format!("{header}\n0,1\n2,7\n1,50\n"), "0 1 2").unwrap();
        assert_eq!(values(&sorted), "1 50 7", "{header}");
        let sparse = read(format!("{header}\n9,5\n3,10\n7,0\n"), "").unwrap();
        assert_eq!(values(&sparse), "10 0 5", "{header}");
        assert_eq!(sparse.names.unwrap(), ["3", "7", "9"]);
    }
    let counting: String = (0..10_000).map(|row| format!("{row},1\n")).collect();
    assert_refused(
        read(format!(",cpu\n{counting}10001,2\n10000,3\n"), ""),
        &["line 10002", "index"],
    );
}

#[test]
fn a_lone_heading_means_decimal_commas() {
    for (text, expected) in [
        ("Last\n10,5\n20,25\n", "10.5 20.25"),
        ("Last in kW\n1,5\n2\n3,25\n", "1.5 2 3.25"),
        ("Last\n10\n20,25\n7\n", "10 20.25 7"),
        ("Load (MB)\n0,5\n0,25\n", "0.5 0.25"),
    ] {
        let loads = read(text, "").unwrap();
        assert_eq!(values(&loads), expected);
        assert_notice(&loads.notices, "one load with a decimal comma");
    }
    assert_refused(read("Survey\n10,5\n20,25\n", "10 20"), &["decimal comma", "header"]);
}

#[test]
fn a_node_of_the_network_may_be_called_sum() {
    assert_eq!(values(&read("a,1\nsum,1\n", "a sum").unwrap()), "1 1");
}

#[test]
fn a_series_in_time_is_not_taken_for_nodes() {
    for header in ["time,load", "round,amount", "Step\tvalue"] {
        let rows = "0,4\n1,1\n2,2\n".replace(',', if header.contains(',') { "," } else { "\t" });
        assert_refused(read(format!("{header}\n{rows}"), ""), &["holds times", "node,load"]);
    }
}

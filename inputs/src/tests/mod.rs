//! The readers, on real files in a temporary folder.

mod arrivals;
mod contacts;
mod dates;
mod documents;
mod edge_lists;
mod fields;
mod formats;
mod links;
mod loads;
mod no_panic;
mod packing;
mod readings;
mod text;

use std::fmt::Debug;
use std::io::Write;

use tempfile::NamedTempFile;

use self::packing::{bzip2, gzip, xz, zip};
use super::{Options, Topology, read_topology};
use crate::error::{Error, Result};

fn file(bytes: impl AsRef<[u8]>) -> NamedTempFile {
    let mut file = NamedTempFile::new().unwrap();
    file.write_all(bytes.as_ref()).unwrap();
    file
}

fn topology(text: &str) -> Result<Topology> {
    read_topology(file(text).path(), &Options::default())
}

fn with_columns(columns: Option<&str>) -> Options {
    Options { columns: columns.map(str::to_owned), ..Options::default() }
}

/// The same text as different systems save it.
fn saved_forms(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let marked = format!("\u{feff}{text}");
    let little = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
    let big = |text: &str| text.encode_utf16().flat_map(u16::to_be_bytes).collect();
    let (first_half, second_half) = text.as_bytes().split_at(text.len() / 2);
    vec![
        ("clean", text.into()),
        ("gzip", gzip(text.as_bytes())),
        ("two gzip members", [gzip(first_half), gzip(second_half)].concat()),
        ("bzip2", bzip2(text.as_bytes())),
        ("xz", xz(text.as_bytes())),
        ("zip from macOS", zip(&["data/a.txt", "__MACOSX/data/._a.txt"], text.as_bytes())),
        ("BOM", marked.clone().into()),
        ("UTF-16LE", little(text)),
        ("UTF-16BE", big(text)),
        ("UTF-16LE with BOM", little(&marked)),
        ("UTF-16BE with BOM", big(&marked)),
        ("gzip of UTF-16 with CRLF", gzip(&little(&marked.replace('\n', "\r\n")))),
        ("Latin-1", text.chars().map(|c| u8::try_from(c).unwrap()).collect()),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("no final newline", text.trim_end().into()),
        ("blank lines", format!("\n{}", text.replace('\n', "\n  \n")).into()),
    ]
}

/// A table written with single spaces, as people lay it out and then as systems save it.
fn table_forms(header: &str, rows: &[&str]) -> Vec<(String, Vec<u8>)> {
    let lines = |edit: &dyn Fn(usize, &str) -> String| -> String {
        rows.iter().enumerate().map(|(at, row)| edit(at, row) + "\n").collect()
    };
    let bare = lines(&|_, row| row.into());
    let quoted = |row: &str| format!("\"{}\"", row.replace(' ', "\" \""));
    let layouts = [
        ("no header", bare.clone()),
        ("header", format!("{header}\n{bare}")),
        ("capital header", format!("{}\n{bare}", header.to_uppercase())),
        ("header in a comment", format!("# Notes\n# {header}\n{bare}")),
        ("repeated header", lines(&|_, row| format!("{header}\n{row}"))),
        ("comments", lines(&|_, row| format!("# one\n% two\n{row}"))),
        ("quotes", format!("{}\n{}", quoted(header), lines(&|_, row| quoted(row)))),
        ("index", format!("\"\" {header}\n{}", lines(&|at, row| format!("{at} {row}")))),
        ("R index", format!("{header}\n{}", lines(&|at, row| format!("{} {row}", at + 1)))),
        ("extra column", format!("{header} note\n{}", lines(&|_, row| format!("{row} ok")))),
    ];
    let mut forms = Vec::new();
    for (layout, text) in &layouts {
        for separator in [" ", "   ", "\t", ",", ", ", ";", " ; ", ",\t"] {
            let text = text.replace(' ', separator);
            let name = format!("{layout}, split by {separator:?}");
            forms.push((
                format!("title, {name}"),
                format!("Survey of the site in 2024\n\n{text}").into(),
            ));
            forms.push((name, text.into()));
        }
    }
    let mixed = lines(&|at, row| row.replace(' ', [";", " ", "\t", ","][at % 4]));
    forms.push(("mixed separators".into(), mixed.into()));
    forms.push(("decimal commas".into(), bare.replace(' ', ";").replace('.', ",").into()));
    forms.push(("decimal commas and spaces".into(), bare.replace('.', ",").into()));
    forms.push(("closing comments".into(), lines(&|_, row| format!("{row} # a, b")).into()));
    forms.push((
        "Excel".into(),
        format!("sep=;\n{};;\n", lines(&|_, row| row.replace(' ', ";") + ";")).into(),
    ));
    forms.extend(saved_forms(&bare).into_iter().map(|(name, bytes)| (name.into(), bytes)));
    forms
}

/// The error blames the input, and has each of these parts.
#[track_caller]
fn assert_refused<T: Debug>(result: Result<T>, parts: &[&str]) {
    let Err(Error(message)) = result else { panic!("expected {parts:?}, got {result:?}") };
    assert!(parts.iter().all(|part| message.contains(part)), "expected {parts:?} in: {message}");
}

#[track_caller]
fn assert_notice(notices: &[String], part: &str) {
    assert!(notices.iter().any(|notice| notice.contains(part)), "no {part:?} in {notices:?}");
}

//! Tells formats apart by how a file begins. Extensions lie, so they are not consulted.

use std::path::Path;

use quick_xml::events::Event;

use crate::error::{Error, Result};
use crate::format::Format;
use crate::options::Options;
use crate::scanner::Scanner;
use crate::{foreign, text};

/// The format that the user set or that the file declares, and otherwise `Table`.
pub(crate) fn format_of(path: &Path, options: &Options) -> Result<Format> {
    let head = head_of(path)?;
    let refuse = |name| Error::reading(path, foreign::refusal(name));
    let format = options.format.map_or_else(|| declared(&head).map_err(refuse), Ok)?;
    if format == Format::Table
        && options.columns.is_none()
        && let Some(name) = foreign::name_of(&head)
    {
        return Err(refuse(name));
    }
    // A setting that does nothing is a mistake.
    let unused = match options {
        Options { columns: Some(_), .. } if !format.is_table() => "columns",
        Options { separator: Some(_), .. } if !format.has_separator() => "separator",
        _ => return Ok(format),
    };
    Err(Error::reading(
        path,
        format!("{} has no {unused} to set; remove `{unused}`", format.name()),
    ))
}

/// Refuses a file that declares another format. `need` says which columns it should have.
pub(crate) fn require_table(path: &Path, need: &str) -> Result<()> {
    match declared_format(path)?.map(Format::name) {
        Ok("table") => Ok(()),
        Ok(name) | Err(name) => Err(Error::reading(path, format!("it is {name}; {need}"))),
    }
}

/// The inner error names a format that is not read.
pub(crate) fn declared_format(path: &Path) -> Result<Result<Format, &'static str>> {
    Ok(declared(&head_of(path)?))
}

fn head_of(path: &Path) -> Result<String> {
    if path.metadata().is_ok_and(|metadata| !metadata.is_file()) {
        return Err(Error::reading(path, "it is a folder, a pipe or a device; name a file"));
    }
    Ok(text::read_head(path)?.trim_start().to_ascii_lowercase())
}

/// The error names a format that is not read.
fn declared(head: &str) -> Result<Format, &'static str> {
    let openings = ["<?", "<!", "<graphml", "<gexf", "<svg", "<html", "<table"];
    if openings.iter().any(|start| head.starts_with(start)) {
        xml_format(head)
    } else if head.starts_with('%') && head.trim_start_matches('%').starts_with("matrixmarket") {
        Ok(Format::MatrixMarket)
    } else if head.strip_prefix(['{', '[']).is_some_and(begins_json_value) {
        json_format(head)
    } else if head.lines().any(|line| line.trim_start().starts_with("*vertices")) {
        Ok(Format::Pajek)
    } else if begins_dot(head) {
        Ok(Format::Dot)
    } else if begins_gml(head) {
        Ok(Format::Gml)
    } else {
        Ok(Format::Table)
    }
}

fn xml_format(head: &str) -> Result<Format, &'static str> {
    let mut reader = quick_xml::Reader::from_str(head);
    loop {
        match reader.read_event() {
            Ok(Event::Start(root) | Event::Empty(root)) => {
                return match root.local_name().into_inner() {
                    "graphml" => Ok(Format::GraphMl),
                    "gexf" => Ok(Format::Gexf),
                    "svg" => Err("an SVG picture"),
                    "html" | "table" => Err("HTML"),
                    "network" if head.contains("sndlib") => Err("SNDlib's XML"),
                    "gpx" | "kml" | "fcd-export" => Err(foreign::POSITIONS),
                    _ => Err("XML other than GraphML and GEXF"),
                };
            }
            // The parser will say what is wrong, and where.
            Ok(Event::Eof) | Err(_) => return Ok(Format::GraphMl),
            Ok(_) => {}
        }
    }
}

fn begins_json_value(text: &str) -> bool {
    text.trim_start().starts_with(['"', '{', '['])
}

fn json_format(head: &str) -> Result<Format, &'static str> {
    let has = |key| head.contains(key);
    let first_line = head.lines().next().unwrap_or_default();
    let round = first_line.split_once("\"round\"").map(|(_, rest)| rest.trim_matches([':', ' ']));
    if head.starts_with('[') {
        Err(foreign::OTHER_JSON)
    } else if round.is_some_and(|round| round.starts_with(char::is_numeric)) && !has("\"source\"") {
        Ok(Format::Trace)
    } else {
        Ok(Format::NodeLink)
    }
}

/// Takes a word or a string.
fn token<'a>(scanner: &mut Scanner<'a>) -> Option<&'a str> {
    if let Some(inside) = scanner.rest().strip_prefix('"') {
        return scanner.take_string(inside.find('"')).ok();
    }
    let word = scanner.take_while(|c| !c.is_whitespace() && !"[]{}\"".contains(c));
    (!word.is_empty()).then_some(word)
}

/// `strict digraph name {`
fn begins_dot(head: &str) -> bool {
    let mut scanner = Scanner::new(head);
    scanner.eat("strict");
    if !matches!(token(&mut scanner), Some("graph" | "digraph")) {
        return false;
    }
    // A name with quotes in it, or joined with `+`, is several tokens.
    let is_quoted = scanner.rest().starts_with(['"', '<']);
    while token(&mut scanner).is_some() && is_quoted {}
    scanner.eat("{")
}

/// `graph [`, perhaps after `Creator "..."` and the like.
fn begins_gml(head: &str) -> bool {
    let mut scanner = Scanner::new(head);
    while scanner.rest().starts_with(|c: char| c.is_alphabetic() || c == '_') {
        let key = token(&mut scanner);
        if scanner.eat("[") {
            return key == Some("graph");
        }
        token(&mut scanner);
    }
    false
}

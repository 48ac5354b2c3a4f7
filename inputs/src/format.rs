//! Tells formats apart by how a file begins. Extensions lie, so they are not consulted.

use std::path::Path;

use super::scanner::Scanner;
use super::text;
use crate::error::{Error, Result};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Format {
    GraphMl,
    Gml,
    Dot,
    MatrixMarket,
    /// dynlb's own `trace.jsonl`.
    Trace,
    /// Rows and columns: an edge list, contacts or loads.
    Table,
}

impl Format {
    pub fn of(path: &Path) -> Result<Self> {
        if path.metadata().is_ok_and(|metadata| !metadata.is_file()) {
            return Err(Error::reading(path, "it is a folder, a pipe or a device; name a file"));
        }
        let head = text::read_head(path)?.to_ascii_lowercase();
        let head = head.trim_start();
        let unsupported = |name| {
            let fix = "save it as GraphML, GML, DOT, MatrixMarket or a table";
            Err(Error::reading(path, format!("dynlb does not read {name}; {fix}")))
        };
        if ["<?", "<!", "<graphml", "<gexf"].iter().any(|start| head.starts_with(start)) {
            Ok(Self::GraphMl)
        } else if head.starts_with('%') && head.trim_start_matches('%').starts_with("matrixmarket")
        {
            Ok(Self::MatrixMarket)
        } else if head.starts_with('{') && head.contains("\"round\"") {
            Ok(Self::Trace)
        } else if head.strip_prefix(['{', '[']).is_some_and(begins_json_value) {
            unsupported("JSON other than its own trace.jsonl")
        } else if head.lines().any(|line| line.starts_with("*vertices")) {
            unsupported("Pajek files")
        } else if begins_dot(head) {
            Ok(Self::Dot)
        } else if begins_gml(head) {
            Ok(Self::Gml)
        } else {
            Ok(Self::Table)
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::GraphMl => "GraphML",
            Self::Gml => "GML",
            Self::Dot => "DOT",
            Self::MatrixMarket => "MatrixMarket",
            Self::Trace => "dynlb trace",
            Self::Table => "table",
        }
    }

    /// Refuses a file that is not a table. `need` says which columns it should have.
    pub fn require_table(path: &Path, need: &str) -> Result<()> {
        match Self::of(path)? {
            Self::Table => Ok(()),
            other => Err(Error::reading(path, format!("it is a {} file; {need}", other.name()))),
        }
    }

    /// Only a table has columns to name; a setting that does nothing is a mistake.
    pub fn refuse_columns(self, path: &Path, columns: Option<&str>) -> Result<()> {
        if self == Self::Table || columns.is_none() {
            return Ok(());
        }
        Err(Error::reading(
            path,
            format!("a {} file has no columns; remove `columns`", self.name()),
        ))
    }
}

fn begins_json_value(text: &str) -> bool {
    text.trim_start().starts_with(['"', '{', '['])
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

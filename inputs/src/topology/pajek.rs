//! Pajek: `*Vertices n`, then edges as pairs, lists or a matrix. The nodes are 1 to n.

use std::path::Path;

use super::SECOND_GRAPH;
use super::builder::Builder;
use crate::error::Result;
use crate::text::{Encoding, Limits, Lines};
use crate::{Parsed, quoted};

#[derive(Clone, Copy)]
enum Section {
    Opening,
    Vertices,
    Pairs,
    Lists,
    Matrix { rows: u32 },
}

struct Parser<'a> {
    graph: &'a mut Builder,
    section: Section,
    nodes: u32,
}

pub(super) fn read(path: &Path, graph: &mut Builder) -> Result<Encoding> {
    let mut lines = Lines::open(path, Limits::TABLE)?;
    let mut parser = Parser { graph, section: Section::Opening, nodes: 0 };
    while lines.advance()? {
        let line = lines.line().trim();
        if !line.is_empty() && !line.starts_with(['%', '#']) {
            parser.line(line).map_err(|cause| lines.error(cause))?;
        }
    }
    parser.close_section().map_err(|cause| lines.error(cause))?;
    Ok(lines.encoding())
}

impl Parser<'_> {
    fn line(&mut self, line: &str) -> Parsed<()> {
        let (first, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        if let Some(name) = first.strip_prefix('*') {
            return self.open_section(name, rest);
        }
        let mut words = rest.split_whitespace();
        match self.section {
            Section::Opening => Ok(()),
            Section::Vertices => {
                let label =
                    rest.trim_start().strip_prefix('"').and_then(|rest| rest.split('"').next());
                self.graph.label(self.node(first)?, label.or(words.next()).unwrap_or(""));
                Ok(())
            }
            Section::Pairs => {
                let (u, v) = (self.node(first)?, self.node(words.next().unwrap_or(""))?);
                for word in words {
                    if word.starts_with('[') {
                        self.graph.edge_attribute("time");
                    } else if word.parse().is_ok_and(|weight: f64| weight != 1.0) {
                        self.graph.edge_attribute("weight");
                    }
                }
                self.graph.edge(u, v)
            }
            Section::Lists => {
                let u = self.node(first)?;
                words.try_for_each(|word| self.graph.edge(u, self.node(word)?))
            }
            Section::Matrix { rows } => self.matrix_row(rows, line),
        }
    }

    fn open_section(&mut self, name: &str, rest: &str) -> Parsed<()> {
        self.close_section()?;
        self.section = match (name.to_ascii_lowercase().as_str(), self.section) {
            ("network", Section::Opening) => Section::Opening,
            ("vertices", Section::Opening) => {
                let count = rest.split_whitespace().next().and_then(|count| count.parse().ok());
                let count = count.ok_or("`*Vertices` needs the number of nodes after it")?;
                self.nodes = self.graph.declare_from_one(count)?;
                Section::Vertices
            }
            ("network" | "vertices", _) => return Err(SECOND_GRAPH.into()),
            (_, Section::Opening) => return Err("expected `*Vertices` first".into()),
            ("edges" | "arcs", _) => Section::Pairs,
            ("edgeslist" | "arcslist", _) => Section::Lists,
            ("matrix", _) => Section::Matrix { rows: 0 },
            _ => {
                return Err(format!(
                    "the section {} is not read; save the network alone, as .net",
                    quoted(name)
                ));
            }
        };
        Ok(())
    }

    fn close_section(&self) -> Parsed<()> {
        match self.section {
            Section::Matrix { rows } if rows != self.nodes => Err(self.not_square()),
            _ => Ok(()),
        }
    }

    fn matrix_row(&mut self, u: u32, line: &str) -> Parsed<()> {
        let entries: Option<Vec<f64>> =
            line.split_whitespace().map(|word| word.parse().ok()).collect();
        let entries =
            entries.filter(|entries| u < self.nodes && entries.len() == self.nodes as usize);
        let entries = entries.ok_or_else(|| self.not_square())?;
        self.section = Section::Matrix { rows: u + 1 };
        (0..)
            .zip(entries)
            .filter(|(_, value)| *value != 0.0)
            .try_for_each(|(v, _)| self.graph.edge(u, v))
    }

    fn not_square(&self) -> String {
        format!("the matrix is not {0} rows of {0} numbers; save the network as pairs", self.nodes)
    }

    fn node(&self, word: &str) -> Parsed<u32> {
        let number = word.parse::<u32>().ok().filter(|number| (1..=self.nodes).contains(number));
        let expected =
            || format!("expected a node from 1 to {} and found {}", self.nodes, quoted(word));
        number.map(|number| number - 1).ok_or_else(expected)
    }
}

//! What each column of a table means, from a header or from the user's `columns`.

use std::fmt;

use crate::{Parsed, quoted};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    U,
    V,
    Time,
    Start,
    End,
    /// `up` or `down`.
    State,
    Weight,
    Node,
    Load,
    Skip,
}

/// The first name is the one that messages use. Case, spaces and punctuation do not count.
const NAMES: [(Role, &str); 9] = [
    (Role::U, "u i source src from node1 nodea id1 fromnode fromnodeid sourceid sourcenode sender"),
    (
        Role::V,
        "v j target dst dest destination to node2 nodeb id2 tonode tonodeid targetid \
               targetnode tgt receiver",
    ),
    (Role::Time, "t time timestamp ts unixts unixtime contacttime seconds round step timestep"),
    (Role::Start, "start begin onset starttime tstart"),
    (Role::End, "end stop terminus endtime tend"),
    (Role::State, "state"),
    (Role::Weight, "w weight"),
    (Role::Node, "node id nodeid name nodename rank host hostname"),
    (Role::Load, "load loads value"),
];

/// Beside a column of ids, these hold labels.
const LABELS: [&str; 4] = ["name", "nodename", "host", "hostname"];

/// A unit in brackets, as in `time (s)`, is no part of the name.
pub(crate) fn plain_name(cell: &str) -> String {
    let name = cell.chars().take_while(|c| !matches!(c, '(' | '['));
    name.filter(|c| c.is_alphanumeric()).collect::<String>().to_lowercase()
}

impl Role {
    pub fn named(cell: &str) -> Self {
        let name = plain_name(cell);
        let found = NAMES.iter().find(|(_, names)| names.split(' ').any(|known| known == name));
        found.map_or(Self::Skip, |(role, _)| *role)
    }

    pub fn name(self) -> &'static str {
        let names = NAMES.iter().find(|(role, _)| *role == self);
        names.and_then(|(_, names)| names.split(' ').next()).unwrap_or("_")
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Columns(pub Vec<Role>);

impl Columns {
    pub fn from_header(cells: &csv::StringRecord) -> Self {
        let is_label = |cell| LABELS.contains(&plain_name(cell).as_str());
        let has_ids = cells.iter().any(|cell| Role::named(cell) == Role::Node && !is_label(cell));
        let role = |cell| if has_ids && is_label(cell) { Role::Skip } else { Role::named(cell) };
        Self(cells.iter().map(role).collect())
    }

    /// Reads a setting such as `u,v,_,t`.
    pub fn parse(setting: &str) -> Parsed<Self> {
        let role = |word: &str| match Role::named(word) {
            Role::Skip if !matches!(word.trim(), "_" | "-" | "" | "skip") => Err(format!(
                "`columns` has {}; use u, v, t, start, end, state, w, node, load, or _ to skip, \
                 with commas between them",
                quoted(word)
            )),
            role => Ok(role),
        };
        setting.split(',').map(role).collect::<Parsed<_>>().map(Self)
    }

    pub fn has(&self, role: Role) -> bool {
        self.0.contains(&role)
    }

    /// The one column with this role.
    pub fn position(&self, role: Role) -> Parsed<usize> {
        let mut found = (0..self.0.len()).filter(|&column| self.0[column] == role);
        match (found.next(), found.next()) {
            (Some(column), None) => Ok(column),
            (Some(first), Some(second)) => {
                Err(format!("columns {} and {} both mean `{}`", first + 1, second + 1, role.name()))
            }
            (None, _) => Err(format!("the columns {self} lack `{}`", role.name())),
        }
    }
}

impl fmt::Display for Columns {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.iter().map(|role| role.name()).collect::<Vec<_>>().join(","))
    }
}

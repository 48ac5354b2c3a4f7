//! What each column of a table means, from a header or from the user's `columns`.

use std::fmt;

use super::words::Holds;
use crate::{Parsed, quoted};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    U,
    V,
    Time,
    Start,
    End,
    Duration,
    /// `up` or `down`, `+` or `-`.
    State,
    Weight,
    Node,
    Load,
    Skip,
}

/// The first name is the one that messages use. Case, spaces and punctuation do not count.
const NAMES: [(Role, &str); 10] = [
    (Role::U, "u i source src from node1 nodea id1 fromnode fromnodeid sourceid sourcenode sender"),
    (
        Role::V,
        "v j target dst dest destination to node2 nodeb id2 tonode tonodeid targetid \
               targetnode tgt receiver",
    ),
    (Role::Time, "t time timestamp ts unixts unixtime contacttime seconds round step timestep"),
    (Role::Start, "start begin onset starttime tstart"),
    (Role::End, "end stop terminus endtime tend"),
    (Role::Duration, "duration dur"),
    (Role::State, "state"),
    (Role::Weight, "w weight"),
    (Role::Node, "node id nodeid name nodename rank host hostname"),
    (Role::Load, "load loads value"),
];

/// These count only in a header that has no better name for the role.
const FURTHER_NAMES: [(Role, &str); 4] = [
    (Role::Start, "timestart startdate startts begintime begindate fromtime fromdate since"),
    (Role::End, "timeend enddate endts stoptime finish finishtime totime todate until"),
    (Role::Time, "date datetime timestamps times epoch unix snapshot day when"),
    (Role::State, "op operation action event"),
];

/// Likewise for the two nodes, which these name only together.
const PAIRS: &str = "u:i v:w origin:destination origin:dest tail:head ego:alter caller:callee \
                     sender:recipient parent:child";
/// These name the two nodes before or after one of `NOUNS`, as in `user_a` or `from_id`.
const MARKERS: &str = "1:2 a:b i:j u:v from:to source:target source:destination src:dst src:dest \
                       start:end";
const NOUNS: &str =
    "id node nodeid vertex user userid person actor agent individual name ip address station";

/// Beside a column of ids, these hold labels.
const LABELS: [&str; 4] = ["name", "nodename", "host", "hostname"];

/// A unit in brackets, as in `time (s)`, is no part of the name.
pub(crate) fn plain_name(cell: &str) -> String {
    let name = cell.chars().take_while(|c| !matches!(c, '(' | '['));
    name.filter(|c| c.is_alphanumeric()).collect::<String>().to_lowercase()
}

fn are_pair(u: &str, v: &str) -> bool {
    let pairs = |list: &'static str| list.split(' ').filter_map(|pair| pair.split_once(':'));
    let is_marked = |(a, b)| {
        let nouns =
            [(u.strip_prefix(a), v.strip_prefix(b)), (u.strip_suffix(a), v.strip_suffix(b))];
        nouns.iter().any(|(noun, other)| {
            noun == other && NOUNS.split(' ').any(|known| Some(known) == *noun)
        })
    };
    pairs(PAIRS).any(|pair| pair == (u, v)) || pairs(MARKERS).any(is_marked)
}

impl Role {
    pub fn named(cell: &str) -> Self {
        let name = plain_name(cell);
        let found = NAMES.iter().find(|(_, names)| names.split(' ').any(|known| known == name));
        found.map_or(Self::Skip, |(role, _)| *role)
    }

    /// `None` for a column that is not read, or whose cells leave no doubt.
    pub fn holds(self) -> Option<Holds> {
        match self {
            Self::U | Self::V | Self::Node => Some(Holds::Name),
            Self::Time | Self::Start | Self::End | Self::Duration => Some(Holds::Time),
            Self::Load => Some(Holds::Amount),
            Self::State | Self::Weight | Self::Skip => None,
        }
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
        let mut columns = Self(cells.iter().map(role).collect());
        columns.add_further_names(&cells.iter().map(plain_name).collect::<Vec<_>>());
        columns
    }

    fn add_further_names(&mut self, names: &[String]) {
        for (role, known) in FURTHER_NAMES {
            let has_time = self.has(Role::Time) || self.has(Role::Start);
            let is_filled =
                self.has(role) || (has_time && matches!(role, Role::Time | Role::Start));
            let found = names.iter().position(|name| known.split(' ').any(|known| known == name));
            if let Some(column) = found.filter(|_| !is_filled) {
                self.0[column] = role;
            }
        }
        if self.has(Role::U) && self.has(Role::V) {
            return;
        }
        // A pair that follows an unknown column may be a mere attribute.
        let may_be_node = |at: &usize| {
            matches!(self.0[*at], Role::Skip | Role::U | Role::V) && !names[*at].is_empty()
        };
        if let Some(first) = (0..names.len().saturating_sub(1)).find(may_be_node) {
            if are_pair(&names[first], &names[first + 1]) {
                (self.0[first], self.0[first + 1]) = (Role::U, Role::V);
            } else if are_pair(&names[first + 1], &names[first]) {
                (self.0[first], self.0[first + 1]) = (Role::V, Role::U);
            }
        }
    }

    /// Reads a setting such as `u,v,_,t`.
    pub fn parse(setting: &str) -> Parsed<Self> {
        let role = |word: &str| match Role::named(word) {
            Role::Skip if !matches!(word.trim(), "_" | "-" | "" | "skip") => Err(format!(
                "`columns` has {}; use u, v, t, start, end, duration, state, w, node, load, or _ to skip, \
                 with commas between them",
                quoted(word)
            )),
            role => Ok(role),
        };
        setting.split(',').map(role).collect::<Parsed<_>>().map(Self)
    }

    /// As many as a setting has, whose meanings the caller keeps.
    pub fn unread(setting: &str) -> Self {
        Self(setting.split(',').map(|_| Role::Skip).collect())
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

//! Reads which site each node is at.

use std::path::Path;

use crate::MAX_NODES;
use crate::error::Result;
use crate::names::too_many_nodes;
use crate::options::Options;
use crate::signature::require_table;
use crate::table::words::Holds;
use crate::table::{Field, Fields, Opened, node_name};

const FIELDS: Fields<2> = Fields {
    all: [
        Field {
            name: "node",
            holds: Holds::Name,
            names: "node id node_id name node_name rank host hostname",
            fits: |_| false,
        },
        Field {
            name: "site",
            holds: Holds::Name,
            names: "site site_name location region zone datacenter dc cluster group",
            fits: |_| false,
        },
    ],
    needed: 2,
    usual: 2,
    unnamed: 2,
    can_ignore_more: |_| true,
    has_setting: false,
};

#[derive(Debug)]
pub struct SiteFile {
    pub rows: Vec<SiteRow>,
    pub notices: Vec<String>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct SiteRow {
    pub line: u64,
    pub node: String,
    pub site: String,
}

pub fn read_sites(path: &Path, options: &Options) -> Result<SiteFile> {
    require_table(path, "sites need a table of node and site")?;
    let Opened { mut table, columns, .. } = FIELDS.open(path, options)?;
    let [node, site] = columns.map(Option::unwrap_or_default);
    table.note_ignored(&[node, site]);
    let mut rows = Vec::new();
    let (_, notices) = table.read(|row| {
        if rows.len() == MAX_NODES as usize {
            return Err(too_many_nodes());
        }
        let (node, site) =
            (node_name(&row.node(node)?).into_owned(), row.filled(site, "site")?.to_owned());
        rows.push(SiteRow { line: row.line, node, site });
        Ok(())
    })?;
    Ok(SiteFile { rows, notices })
}

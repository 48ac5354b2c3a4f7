//! Reads which site each node is at.

use std::path::Path;

use crate::MAX_NODES;
use crate::error::Result;
use crate::names::too_many_nodes;
use crate::signature::require_table;
use crate::table::{Fields, Table, node_name};

const FIELDS: Fields<2> = Fields {
    names: [
        "node id node_id name node_name rank host hostname",
        "site site_name location region zone datacenter dc cluster group",
    ],
    required: 2,
    unnamed: 2,
    check_header: |_| Ok(()),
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

pub fn read_sites(path: &Path) -> Result<SiteFile> {
    require_table(path, "sites need a table of node and site")?;
    let (table, columns) = Table::open_fields(path, &FIELDS)?;
    let [node, site] = columns.map(Option::unwrap_or_default);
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

//! What a run on daemons measured of them and their links. Each file is small, or bounded.

use std::path::Path;

use crate::error::Result;
use crate::record::daemons::DaemonRow;
use crate::record::diagram::Diagrams;
use crate::record::links::LinkRow;
use crate::record::{DAEMONS, LINKS, table};

/// Empty for a simulation, and for daemons that report no timing.
#[derive(Default)]
pub(in crate::report) struct Measured {
    pub daemons: Vec<DaemonRow>,
    pub links: Vec<LinkRow>,
    pub diagrams: Option<Diagrams>,
}

impl Measured {
    pub(super) fn read(folder: &Path) -> Result<Self> {
        Ok(Self {
            daemons: table::read(&folder.join(DAEMONS))?,
            links: table::read(&folder.join(LINKS))?,
            diagrams: Diagrams::read(folder)?,
        })
    }
}

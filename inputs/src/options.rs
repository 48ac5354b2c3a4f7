//! What a user may say about a file. Each setting wins over what the content suggests.

use crate::format::Format;
use crate::links::Delays;
use crate::separator::Separator;
use crate::table::TimeUnit;
use crate::time::DateOrder;

#[derive(Debug, Default, Clone)]
pub struct Options {
    pub format: Option<Format>,
    pub separator: Option<Separator>,
    /// Such as `u,v,_,t`.
    pub columns: Option<String>,
    pub dates: Option<DateOrder>,
    pub delays: Option<Delays>,
    /// Of delays.
    pub unit: Option<TimeUnit>,
    /// Sites, links or arrivals that a scenario names by their path alone, which keeps the defaults
    /// of the releases.
    pub is_bare: bool,
    /// Repeats the misreadings of commit 02c0377, so that its runs can be verified.
    pub as_released: bool,
}

impl Options {
    /// The user has said that the file is a plain table, so no doubt about that is raised.
    pub(crate) fn insists_on_table(&self) -> bool {
        self.columns.is_some() || self.format.is_some_and(Format::is_table)
    }
}

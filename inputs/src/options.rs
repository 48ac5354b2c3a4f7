//! What a user may say about a file. Each setting wins over what the content suggests.

use crate::format::Format;
use crate::separator::Separator;
use crate::time::DateOrder;

#[derive(Debug, Default, Clone)]
pub struct Options {
    pub format: Option<Format>,
    pub separator: Option<Separator>,
    /// Such as `u,v,_,t`.
    pub columns: Option<String>,
    pub dates: Option<DateOrder>,
}

impl Options {
    /// The user has said that the file is a plain table, so no doubt about that is raised.
    pub(crate) fn insists_on_table(&self) -> bool {
        self.columns.is_some() || self.format.is_some_and(Format::is_table)
    }
}

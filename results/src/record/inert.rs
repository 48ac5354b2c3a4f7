//! For `#[serde(with)]` on a site's name in a table: a spreadsheet must not run it as a formula.

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::files::{cell_text, inert_cell};

pub(super) fn serialize<S: Serializer>(name: &Option<String>, out: S) -> Result<S::Ok, S::Error> {
    name.as_deref().map(inert_cell).serialize(out)
}

pub(super) fn deserialize<'a, D: Deserializer<'a>>(cell: D) -> Result<Option<String>, D::Error> {
    Ok(Option::<String>::deserialize(cell)?.as_deref().map(cell_text))
}

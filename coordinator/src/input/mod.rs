//! Reads the files that users bring.

pub(crate) mod decimal;
pub(crate) mod text;

//! What parts the cells of a row.

use super::line::ANY;

#[derive(Debug, Default, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Separator {
    Semicolon,
    Tab,
    Comma,
    #[default]
    Space,
    Mixed,
}

impl Separator {
    /// In the order in which they win when a line holds several.
    pub const MARKS: [Self; 3] = [Self::Semicolon, Self::Tab, Self::Comma];

    pub fn chars(self) -> &'static [char] {
        match self {
            Self::Semicolon => &[';'],
            Self::Tab => &['\t'],
            Self::Comma => &[','],
            Self::Space => &[' ', '\t', '\u{a0}'],
            Self::Mixed => &ANY,
        }
    }

    pub fn text(self) -> &'static str {
        match self {
            Self::Semicolon => ";",
            Self::Comma => ",",
            Self::Tab | Self::Space | Self::Mixed => " ",
        }
    }
}

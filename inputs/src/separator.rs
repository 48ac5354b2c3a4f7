//! What parts the cells of a row.

/// The characters that any row of a table may be split at.
pub(crate) const ANY: [char; 4] = [';', '\t', ',', ' '];

#[derive(Debug, Default, Clone, Copy, PartialEq, Eq)]
pub enum Separator {
    Semicolon,
    Tab,
    Comma,
    Pipe,
    /// A run of spaces or tabs.
    #[default]
    Space,
    /// Several kinds on one line.
    Mixed,
}

impl Separator {
    /// What `separator` may be set to.
    pub const NAMES: &[(&str, Self)] = &[
        ("comma", Self::Comma),
        ("semicolon", Self::Semicolon),
        ("tab", Self::Tab),
        ("pipe", Self::Pipe),
        ("space", Self::Space),
        (",", Self::Comma),
        (";", Self::Semicolon),
        ("\t", Self::Tab),
        ("|", Self::Pipe),
        (" ", Self::Space),
    ];

    pub(crate) fn name(self) -> &'static str {
        Self::NAMES.iter().find(|(_, known)| *known == self).map_or("mixed", |(name, _)| name)
    }

    pub(crate) fn chars(self) -> &'static [char] {
        match self {
            Self::Semicolon => &[';'],
            Self::Tab => &['\t'],
            Self::Comma => &[','],
            Self::Pipe => &['|'],
            Self::Space => &[' ', '\t', '\u{a0}'],
            Self::Mixed => &ANY,
        }
    }

    /// For quoting a row.
    pub(crate) fn text(self) -> &'static str {
        match self {
            Self::Semicolon => ";",
            Self::Comma => ",",
            Self::Pipe => "|",
            Self::Tab | Self::Space | Self::Mixed => " ",
        }
    }
}

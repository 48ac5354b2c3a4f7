//! Small pieces of English for messages.

/// As in "1 round" and "2 rounds".
pub(crate) fn counted<N: PartialEq + From<u8> + std::fmt::Display>(count: N, noun: &str) -> String {
    let plural = if count == 1.into() { "" } else { "s" };
    format!("{count} {noun}{plural}")
}

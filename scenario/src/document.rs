//! Parses a scenario's TOML, and words its faults briefly.

use toml::de::DeTable;

use crate::error::{Error, Result};

/// What a word processor or a web page puts in the place of a space or a quote.
const LOOK_ALIKES: [(&str, &str); 3] = [
    ("\u{a0}\u{202f}\u{2007}", "a no-break space; replace it with a plain space"),
    ("\u{200b}\u{2060}", "an invisible character; type the line again"),
    ("“”„‘’", "a curly quote; replace it with \""),
];

/// The characters quoted on each side of a fault.
const CONTEXT: usize = 40;
const LONGEST_MESSAGE_LINE: usize = 600;

pub(crate) fn parse(text: &str) -> Result<DeTable<'_>> {
    DeTable::parse(text)
        .map(toml::Spanned::into_inner)
        .map_err(|why| Error::Input(explain(text, &why)))
}

fn explain(text: &str, why: &toml::de::Error) -> String {
    let at = why.span().and_then(|span| text.split_at_checked(span.start));
    let Some((before, after)) = at else { return why.message().into() };
    let left = before.rsplit('\n').next().unwrap_or_default();
    let right = after.lines().next().unwrap_or_default();
    let (line, column) = (before.matches('\n').count() + 1, left.chars().count() + 1);
    let left = left.chars().skip(column.saturating_sub(CONTEXT + 1));
    let piece: String = left.chain(right.chars().take(CONTEXT)).collect();
    let look_alike = LOOK_ALIKES.iter().find(|(chars, _)| piece.contains(|c| chars.contains(c)));
    let hint =
        look_alike.map(|(_, what)| format!("\nnote: the line has {what}")).unwrap_or_default();
    format!(
        "TOML parse error at line {line}, column {column}: {}\n    {piece}{hint}",
        why.message()
    )
}

/// Cuts the middle out of each line of a message that quotes something long.
pub(crate) fn abridged(message: &str) -> String {
    let abridge = |line: &str| match line.chars().count() {
        ..=LONGEST_MESSAGE_LINE => line.to_owned(),
        length => {
            let part = |from| String::from_iter(line.chars().skip(from).take(4 * CONTEXT));
            format!("{} ... {}", part(0), part(length - 4 * CONTEXT))
        }
    };
    Vec::from_iter(message.lines().map(abridge)).join("\n")
}

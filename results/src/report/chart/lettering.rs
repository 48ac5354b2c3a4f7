//! Fits text into a width, in a font that only the reader's machine knows.

use std::collections::BTreeSet;

/// In pixels. At a paper's column width of 3.4 inches, a chart's text is 7 points high.
pub(super) const TEXT: i32 = 13;
pub(super) const TITLE: i32 = 14;
pub(super) const LINE: i32 = 16;

const MOST_LETTERS: usize = 300;
const BREAKS: [char; 5] = [' ', '-', '=', '/', '_'];

/// Enough pixels for the widest of the common sans-serif fonts.
pub(super) fn width(text: &str, size: i32) -> i32 {
    let hundredths = |letter| match letter {
        ' ' | 'i' | 'j' | 'l' | 'I' | '.' | ',' | ':' | '\'' | '/' => 32,
        'f' | 'r' | 't' | '-' | '(' | ')' | '⁰'..='⁻' | '¹' | '²' | '³' => 42,
        'm' | 'w' | 'M' | 'W' | '%' | '…' | '@' | '\u{2e80}'.. => 100,
        'A'..='Z' | '=' | '×' | '+' | '−' | '<' | '>' | '±' => 80,
        _ => 64,
    };
    text.chars().take(MOST_LETTERS).map(hundredths).sum::<i32>() * size / 100
}

/// As much of `text` as fits, with an ellipsis for the rest.
fn shortened(text: &str, room: i32) -> String {
    if width(text, TEXT) <= room {
        return text.into();
    }
    let starts = text.char_indices().map(|(end, _)| format!("{}…", text[..end].trim_end()));
    starts.take_while(|start| width(start, TEXT) <= room).last().unwrap_or_default()
}

/// Shortens `names` to `room` pixels so that no two read alike. A name keeps the part in which it
/// differs from the most similar one, and if that is not enough, all are numbered.
pub fn told_apart(names: &[&str], room: i32) -> Vec<String> {
    let names = Vec::from_iter(names.iter().map(|name| printable(name)));
    let telling = |name: &String| {
        let others = names.iter().filter(|other| *other != name);
        let shared = others.map(|other| shared_start(name, other)).max().unwrap_or(0);
        let plain = shortened(name, room);
        if plain == *name || shared_start(name, &plain) > shared {
            return plain;
        }
        let start = shortened(&name[..shared], room / 3);
        let join = |from: usize| format!("{}…{}", start.trim_end_matches('…'), &name[from..]);
        let word = name[..shared].rfind(BREAKS).map_or(0, |at| at + 1);
        let shows = |from: &usize| {
            let before = join(*from).len() - name[shared..].len();
            shared_start(&join(*from), &shortened(&join(*from), room)) > before
        };
        let from = (word..shared).filter(|&from| name.is_char_boundary(from)).find(shows);
        shortened(&join(from.unwrap_or(shared)), room)
    };
    let short = Vec::from_iter(names.iter().map(telling));
    if BTreeSet::from_iter(&short).len() == short.len() {
        return short;
    }
    (1..).zip(&short).map(|(number, name)| shortened(&format!("{number}: {name}"), room)).collect()
}

/// In bytes.
fn shared_start(one: &str, other: &str) -> usize {
    one.chars().zip(other.chars()).take_while(|(a, b)| a == b).map(|(a, _)| a.len_utf8()).sum()
}

/// Breaks after spaces and joining marks. A word that is too long overflows its line.
pub(super) fn lines(text: &str, size: i32, room: i32) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_inclusive(BREAKS).take(MOST_LETTERS) {
        match lines.last_mut() {
            Some(line) if width(line, size) + width(word.trim_end(), size) <= room => *line += word,
            _ => lines.push(word.into()),
        }
    }
    lines.iter().map(|line| line.trim_end().into()).collect()
}

/// Lines that are no wider than `room`. A very long text loses its middle.
pub(super) fn paragraph(text: &str, size: i32, room: i32) -> Vec<String> {
    let mut letters = Vec::from_iter(text.chars());
    if letters.len() > MOST_LETTERS {
        letters.splice(MOST_LETTERS / 2..=letters.len() - MOST_LETTERS / 2, ['…']);
    }
    let mut broken = Vec::new();
    for line in lines(&String::from_iter(letters), size, room) {
        let mut part = String::new();
        for letter in line.chars() {
            if width(&format!("{part}{letter}"), size) > room {
                broken.push(std::mem::take(&mut part));
            }
            part.push(letter);
        }
        broken.push(part);
    }
    broken
}

/// If it needs two lines, the remarks in brackets get the second.
pub(super) fn axis_title(text: &str, room: i32) -> Vec<String> {
    match text.find(" (") {
        Some(end) if width(text, TEXT) > room => [&text[..end], &text[end + 1..]]
            .iter()
            .flat_map(|part| paragraph(part, TEXT, room))
            .collect(),
        _ => paragraph(text, TEXT, room),
    }
}

/// XML has no way to write a control character, U+FFFE or U+FFFF.
pub(super) fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() || matches!(c, '\u{FFFE}' | '\u{FFFF}'), " ")
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn a_paragraph_stays_within_its_room(text in ".{0,200}", room in 20..400) {
            let lines = paragraph(&text, TEXT, room);
            prop_assert!(lines.iter().all(|line| width(line, TEXT) <= room));
            let letters = |text: &str| text.replace(char::is_whitespace, "");
            prop_assert_eq!(letters(&lines.concat()), letters(&text));
        }

        #[test]
        fn no_two_names_read_alike(
            start in ".{0,400}",
            ends in prop::collection::vec("[ab é-]{0,30}", 1..12),
            room in 60..400,
        ) {
            let names = Vec::from_iter(ends.iter().map(|end| format!("{start}{end}")));
            let short = told_apart(&Vec::from_iter(names.iter().map(String::as_str)), room);
            prop_assert_eq!(BTreeSet::from_iter(&short).len(), names.len());
            prop_assert!(short.iter().all(|name| width(name, TEXT) <= room));
        }
    }

    #[test]
    fn a_long_name_keeps_the_part_that_differs() {
        let names = ["gap-reduce schedule=eager", "gap-reduce schedule=paper", "randomized"];
        assert_eq!(told_apart(&names, 120), ["gap…eager", "gap…paper", "randomized"]);
    }

    #[test]
    fn lines_break_between_words() {
        assert_eq!(lines("the sorted-line", TEXT, 50), ["the", "sorted-", "line"]);
    }
}

//! Fits text into a width, in a font that only the reader's machine knows.

/// In pixels. At a paper's column width of 3.4 inches, a chart's text is 7 points high.
pub(super) const TEXT: i32 = 13;
pub(super) const TITLE: i32 = 14;
pub(super) const LINE: i32 = 16;

const MOST_LETTERS: usize = 300;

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
pub(super) fn shortened(text: &str, size: i32, room: i32) -> String {
    if width(text, size) <= room {
        return text.into();
    }
    let starts = text.char_indices().map(|(end, _)| format!("{}…", &text[..end]));
    starts.take_while(|start| width(start, size) <= room).last().unwrap_or_default()
}

/// Breaks after spaces and joining marks. A word that is too long overflows its line.
pub(super) fn lines(text: &str, size: i32, room: i32) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_inclusive([' ', '-', '=', '/', '_']).take(MOST_LETTERS) {
        match lines.last_mut() {
            Some(line) if width(line, size) + width(word.trim_end(), size) <= room => *line += word,
            _ => lines.push(word.into()),
        }
    }
    lines.iter().map(|line| line.trim_end().into()).collect()
}

/// At most three lines, none wider than `room`.
pub(super) fn paragraph(text: &str, size: i32, room: i32) -> Vec<String> {
    let mut lines = lines(text, size, room);
    if lines.len() > 3 {
        let rest = lines.split_off(2).join(" ");
        lines.push(rest);
    }
    lines.iter().map(|line| shortened(line, size, room)).collect()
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
            prop_assert!(lines.len() <= 3 && lines.iter().all(|line| width(line, TEXT) <= room));
        }
    }

    #[test]
    fn lines_break_between_words() {
        assert_eq!(lines("the sorted-line", TEXT, 50), ["the", "sorted-", "line"]);
    }
}

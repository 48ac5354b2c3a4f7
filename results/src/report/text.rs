//! Users' text, made to fit a page.

/// At most `most_letters` of `text`, and an ellipsis for the rest.
pub fn clipped(text: &str, most_letters: usize) -> String {
    match text.char_indices().nth(most_letters) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

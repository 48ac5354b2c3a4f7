//! A TOML parser takes hundreds of bytes for each value and key, so these are counted beforehand.

use crate::Parsed;

/// The characters that bring each thing. There is room for two lists of `MAX_NODES` entries.
const LIMITS: [(&str, usize, &str); 3] = [
    (",[{", 4_100_000, "values in lists"),
    ("=", 200_000, "keys"),
    (",[]{}=.#\"'\n\t ", 25_000_000, "punctuation marks"),
];

pub(super) fn check_size(text: &str) -> Parsed<()> {
    let (mut counts, mut previous) = ([0; 256], 0);
    for byte in text.bytes() {
        // An indent is one token.
        counts[usize::from(byte)] += usize::from(byte != b' ' || previous != b' ');
        previous = byte;
    }
    for (marks, most, what) in LIMITS {
        if marks.bytes().map(|mark| counts[usize::from(mark)]).sum::<usize>() > most {
            return Err(format!(
                "the limit is {most} {what}; put long lists in files of their own"
            ));
        }
    }
    Ok(())
}

//! A site's name is a part of its keys. Where it is more than a bare word it stands in quotes, with
//! its dots escaped, so that the key is still TOML and still parts at every dot.

use toml::de::{DeTable, DeValue};

pub(crate) fn is_bare(part: &str) -> bool {
    !part.is_empty() && part.chars().all(|c| c.is_ascii_alphanumeric() || "_-".contains(c))
}

pub(crate) fn quote(name: &str) -> String {
    let escaped = |c: char| match c {
        '.' | '"' | '\\' | '\0'..' ' | '\u{7f}' => format!("\\u{:04X}", u32::from(c)),
        _ => c.into(),
    };
    if is_bare(name) {
        name.into()
    } else {
        format!("\"{}\"", String::from_iter(name.chars().map(escaped)))
    }
}

pub(crate) fn unquote(part: &str) -> String {
    match DeValue::parse(part).map(toml::Spanned::into_inner) {
        Ok(DeValue::String(name)) => name.into(),
        _ => part.into(),
    }
}

/// A key as it was typed after `--set`, with any quotes as [`quote`] puts them.
pub(crate) fn normalized(key: &str) -> String {
    let document = format!("{key} = 0");
    let (Ok(table), true) = (DeTable::parse(&document), key.contains(['"', '\''])) else {
        return key.into();
    };
    let (mut parts, mut next) = (Vec::new(), Some(table.get_ref()));
    while let Some((name, value)) = next.and_then(|table| table.iter().next()) {
        parts.push(quote(name.get_ref()));
        next = value.get_ref().as_table();
    }
    parts.join(".")
}

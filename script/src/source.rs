//! Turns a script's text into a syntax tree. Every line keeps its number.

use std::collections::HashMap;

use starlark::codemap::{CodeMap, Pos, Span};
use starlark::syntax::{AstModule, Dialect};
use starlark_syntax::lexer::{Lexer, Token};

use crate::nesting::Nesting;

/// Starlark reserves the word `load`, which no script about loads can do without.
pub(crate) const LOAD: &str = "load__";

/// The parser has no such limit, and would overflow its stack.
const DEEPEST: usize = 400;

const DIALECT: Dialect = Dialect {
    enable_load: false,
    enable_top_level_stmt: true,
    enable_keyword_only_arguments: true,
    enable_f_strings: true,
    ..Dialect::Standard
};

pub(crate) fn parse(name: &str, text: &str) -> starlark::Result<AstModule> {
    let mut module = AstModule::parse(name, prepare(name, text)?, &DIALECT)?;
    module.replace_binary_operators(&HashMap::from([("*".into(), "_multiply".into())]));
    Ok(module)
}

/// What the prepared text calls `name`.
pub(crate) fn prepared_name(name: &str) -> &str {
    if name == "load" { LOAD } else { name }
}

/// Puts a message back into the script's own words.
pub(crate) fn as_written(message: &str) -> String {
    message.replace(LOAD, "load")
}

/// Renames `load`, and spells out `x *= y` so that it goes through the check on products too.
fn prepare(name: &str, text: &str) -> starlark::Result<String> {
    let file = CodeMap::new(name.into(), text.into());
    // The parser words the lexer's errors, and gets no further than we do.
    let tokens = Lexer::new(text, &DIALECT, file.clone()).map_while(Result::ok);
    let tokens = Vec::from_iter(tokens.filter(|(_, token, _)| !matches!(token, Token::Comment(_))));
    let token_at = |index: usize| tokens.get(index).map(|(_, token, _)| token);

    let (mut prepared, mut copied) = (String::new(), 0);
    let (mut nesting, mut previous_word, mut in_product) = (Nesting::default(), "", false);
    for (index, &(start, ref token, end)) in tokens.iter().enumerate() {
        let near = |offset| index.checked_add_signed(offset).and_then(token_at);
        let refusal = |why: &str| {
            let mut error = starlark::Error::new_other(anyhow::anyhow!("{why}"));
            error.set_span(Span::new(Pos::new(start as u32), Pos::new(start as u32)), &file);
            Err(error)
        };
        if nesting.after(token) > DEEPEST {
            return refusal("this is nested too deeply; split it into several statements");
        }
        if matches!(token, Token::Newline | Token::Semicolon) && std::mem::take(&mut in_product) {
            prepared.push(')');
        }
        let Some((gap, written)) = text.get(copied..start).zip(text.get(start..end)) else {
            continue;
        };
        prepared += gap;
        let word = match (token, near(1), near(2)) {
            (Token::Load, Some(Token::OpeningRound), Some(Token::String(_))) => {
                return refusal("a script cannot load another; copy what it needs");
            }
            // The new name would show, as the key of a dict.
            (Token::Load, Some(Token::Equal), _) if nesting.is_in_brackets() => {
                return refusal(
                    "Starlark reserves `load =` here; rename it, or write {\"load\": x}",
                );
            }
            (Token::Load, ..) => LOAD,
            _ => written,
        };
        let is_after_variable = matches!(near(-1), Some(Token::Identifier(_) | Token::Load))
            && near(-2) != Some(&Token::Dot);
        if *token == Token::StarEqual && is_after_variable {
            prepared.extend(["= ", previous_word, " * ("]);
            in_product = true;
        } else {
            prepared += word;
        }
        (previous_word, copied) = (word, end);
    }
    Ok(prepared + &text[copied..])
}

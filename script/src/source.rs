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
    let (mut nesting, mut statement, mut in_product) = (Nesting::default(), None, false);
    for (index, &(start, ref token, end)) in tokens.iter().enumerate() {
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
        let word = match (token, token_at(index + 1), token_at(index + 2)) {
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
        let target = &prepared[*statement.get_or_insert(prepared.len())..];
        // No call may be made twice, no tuple allowed, and no line added.
        if *token == Token::StarEqual && !target.contains(['(', ',', '\n']) {
            prepared += &format!("= {target} * (");
            in_product = true;
        } else {
            prepared += word;
        }
        copied = end;
        if ends_statement(token) && !nesting.is_in_brackets() {
            statement = None;
        }
    }
    Ok(prepared + &text[copied..])
}

fn ends_statement(token: &Token) -> bool {
    matches!(
        token,
        Token::Newline | Token::Semicolon | Token::Colon | Token::Indent | Token::Dedent
    )
}

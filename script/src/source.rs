//! Turns a script's text into a syntax tree. Every line keeps its number.

use std::collections::HashMap;

use starlark::codemap::CodeMap;
use starlark::syntax::{AstModule, Dialect};
use starlark_syntax::lexer::{Lexer, Token};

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

/// Puts a message back into the script's own words.
pub(crate) fn as_written(message: &str) -> String {
    message.replace(LOAD, "load")
}

/// Renames `load`, and spells out `x *= y` so that it goes through the check on products too.
fn prepare(name: &str, text: &str) -> starlark::Result<String> {
    let file = CodeMap::new(name.into(), text.into());
    let (mut prepared, mut copied) = (String::new(), 0);
    let (mut nesting, mut variable, mut in_product) = (Nesting::default(), None, false);
    let mut after_dot = false;
    // The parser words the lexer's errors, and gets no further than we do.
    for (start, token, end) in Lexer::new(text, &DIALECT, file.clone()).map_while(Result::ok) {
        if matches!(token, Token::Comment(_)) {
            continue;
        }
        if nesting.after(&token) > DEEPEST {
            let why =
                anyhow::anyhow!("this is nested too deeply; split it into several statements");
            let mut error = starlark::Error::new_other(why);
            error.set_span(file.line_span(text[..start].matches('\n').count()), &file);
            return Err(error);
        }
        if matches!(token, Token::Newline | Token::Semicolon) && std::mem::take(&mut in_product) {
            prepared.push(')');
        }
        let Some((gap, written)) = text.get(copied..start).zip(text.get(start..end)) else {
            continue;
        };
        let is_import = token == Token::Load && text[end..].starts_with('(');
        let word = if token == Token::Load && !is_import { LOAD } else { written };
        prepared += gap;
        match variable.filter(|_| token == Token::StarEqual) {
            Some(variable) => {
                (prepared, in_product) = (format!("{prepared}= {variable} * ("), true)
            }
            None => prepared += word,
        }
        let is_variable = matches!(token, Token::Identifier(_) | Token::Load) && !after_dot;
        (variable, after_dot, copied) = (is_variable.then_some(word), token == Token::Dot, end);
    }
    Ok(prepared + &text[copied..])
}

/// An upper bound on the depth of the syntax tree, from the tokens alone.
#[derive(Default)]
struct Nesting {
    /// Of the innermost bracket or block.
    current: Level,
    outer: Vec<Level>,
    outer_depth: usize,
}

#[derive(Clone, Copy, Default)]
struct Level {
    /// Each `elif`, `lambda` and `for` of a comprehension holds all that follows it.
    chained: usize,
    /// In the current item or statement.
    tokens: usize,
}

impl Nesting {
    fn after(&mut self, token: &Token) -> usize {
        use Token::{ClosingCurly, ClosingRound, ClosingSquare, Dedent, FStringExprEnd};
        use Token::{FStringExprStart, Indent, OpeningCurly, OpeningRound, OpeningSquare};
        let depth = |level: Level| level.chained + level.tokens;
        match token {
            OpeningRound | OpeningSquare | OpeningCurly | FStringExprStart | Indent => {
                self.current.tokens += 2;
                self.outer_depth += depth(self.current);
                self.outer.push(std::mem::take(&mut self.current));
            }
            ClosingRound | ClosingSquare | ClosingCurly | FStringExprEnd | Dedent => {
                self.current = self.outer.pop().unwrap_or_default();
                self.outer_depth = self.outer_depth.saturating_sub(depth(self.current));
            }
            Token::Comma | Token::Newline | Token::Semicolon => self.current.tokens = 0,
            Token::Elif | Token::Lambda => self.current.chained += 1,
            Token::For if self.current.tokens > 0 => self.current.chained += 1,
            _ => self.current.tokens += 1,
        }
        self.outer_depth + depth(self.current)
    }
}

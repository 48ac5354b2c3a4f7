//! Turns a script's text into a syntax tree. Every line keeps its number.
//!
//! Starlark lets us replace a tree's binary operators and nothing else, so the rest is done to the
//! text: `load` gets another name, `x *= y` is spelled out, and each turn of a comprehension gets a
//! call.

use std::ops::Range;

use starlark::codemap::{CodeMap, Pos, Span};
use starlark::syntax::{AstModule, Dialect};
use starlark_syntax::lexer::{Lexer, Token};

use crate::arithmetic::Arithmetic;
use crate::nesting::{Nesting, closes, opens};
use crate::operators;

/// Starlark reserves the word `load`, which no script about loads can do without.
pub(crate) const LOAD: &str = "load__";

const DIALECT: Dialect = Dialect {
    enable_load: false,
    enable_top_level_stmt: true,
    enable_keyword_only_arguments: true,
    enable_f_strings: true,
    ..Dialect::Standard
};

/// A token, with its bytes in the text.
type Lexeme = (Token, Range<usize>);

/// Some bytes of the text, and what takes their place.
type Edit = (Range<usize>, String);

pub(crate) struct Parsed {
    /// With no change but to the name `load`.
    pub as_written: AstModule,
    /// For Starlark to run.
    pub prepared: AstModule,
    pub arithmetic: Arithmetic,
}

pub(crate) fn parse(name: &str, text: &str, miscomputed: bool) -> starlark::Result<Parsed> {
    let file = CodeMap::new(name.into(), text.into());
    let tokens = tokens(&file);
    refuse_unparsable(&tokens, miscomputed).map_err(|(at, why)| {
        let (mut error, at) =
            (starlark::Error::new_other(anyhow::anyhow!(why)), Pos::new(at as u32));
        error.set_span(Span::new(at, at), &file);
        error
    })?;
    let loads = tokens.iter().filter(|(token, _)| *token == Token::Load);
    let mut edits = Vec::from_iter(loads.map(|(_, at)| (at.clone(), LOAD.into())));
    // First, so that errors are about what the user wrote, and edits meet only sound statements.
    let as_written = AstModule::parse(name, edited(text, &mut edits), &DIALECT)?;

    let arithmetic = match miscomputed {
        true => Arithmetic::Miscomputed,
        false if tokens.iter().any(|(token, _)| may_make_float(token)) => Arithmetic::Mixed,
        false => Arithmetic::Whole,
    };
    for statement in simple_statements(&tokens) {
        edits.extend(spell_out_assignment(statement, text).into_iter().flatten());
    }
    if !miscomputed {
        edits.extend(meter_comprehensions(&tokens));
    }
    let mut prepared = AstModule::parse(name, edited(text, &mut edits), &DIALECT)?;
    prepared.replace_binary_operators(&operators::replacements(arithmetic));
    Ok(Parsed { as_written, prepared, arithmetic })
}

/// What the prepared text calls `name`.
pub(crate) fn prepared_name(name: &str) -> &str {
    if name == "load" { LOAD } else { name }
}

/// Puts a message back into the script's own words.
pub(crate) fn as_written(message: &str) -> String {
    message.replace(LOAD, "load")
}

/// How often `file` has `name`, outside comments and strings.
pub(crate) fn mentions(file: &CodeMap, name: &str) -> usize {
    let is_name = |token: &Token| matches!(token, Token::Identifier(other) if other == name);
    tokens(file).iter().filter(|(token, _)| is_name(token)).count()
}

/// The parser words the lexer's errors, and gets no further than we do.
fn tokens(file: &CodeMap) -> Vec<Lexeme> {
    let tokens = Lexer::new(file.source(), &DIALECT, file.clone()).map_while(Result::ok);
    let code = tokens.filter(|(_, token, _)| !matches!(token, Token::Comment(_)));
    code.map(|(start, token, end)| (token, start..end)).collect()
}

/// Gives the first byte at fault, and why.
fn refuse_unparsable(tokens: &[Lexeme], miscomputed: bool) -> Result<(), (usize, String)> {
    let (mut nesting, token_at) =
        (Nesting::default(), |index| tokens.get(index).map(|(it, _): &Lexeme| it));
    for (index, (token, at)) in tokens.iter().enumerate() {
        nesting.add(token).map_err(|why| (at.start, why))?;
        let why = match (token, token_at(index + 1), token_at(index + 2)) {
            (Token::Load, Some(Token::OpeningRound), Some(Token::String(_))) => {
                "a script cannot load another; copy what it needs"
            }
            // The new name would show, as the key of a dict.
            (Token::Load, Some(Token::Equal), _) if nesting.is_in_brackets() => {
                "Starlark reserves `load =` here; rename it, or write {\"load\": x}"
            }
            (Token::Identifier(name), ..) if name == LOAD && !miscomputed => {
                "dynlb keeps `load` with two underscores after it for itself; rename it"
            }
            _ => continue,
        };
        return Err((at.start, why.into()));
    }
    Ok(())
}

/// The default of an option decides its type, so it is one of these too.
fn may_make_float(token: &Token) -> bool {
    match token {
        Token::Identifier(name) => name == "float" || name == "k",
        other => matches!(other, Token::Float(_) | Token::Slash | Token::SlashEqual),
    }
}

fn edited(text: &str, edits: &mut [Edit]) -> String {
    edits.sort_by_key(|(at, _)| (at.start, at.end));
    let (mut edited, mut copied) = (String::new(), 0);
    for (at, new) in edits {
        edited.extend([text.get(copied..at.start).unwrap_or_default(), new]);
        copied = at.end;
    }
    edited + text.get(copied..).unwrap_or_default()
}

/// Each comes without the `if x:` or the like before it.
fn simple_statements(tokens: &[Lexeme]) -> impl Iterator<Item = &[Lexeme]> {
    use Token::{Dedent, Indent, Newline, Semicolon};
    tokens.split(|(token, _)| matches!(token, Newline | Semicolon | Indent | Dedent)).map(|line| {
        let assigns = line.iter().position(|(token, _)| replaced_operator(token).is_some());
        let mut depth = 0;
        let colon = line[..assigns.unwrap_or(0)].iter().rposition(|(token, _)| {
            depth += i32::from(closes(token)) - i32::from(opens(token));
            depth == 0 && *token == Token::Colon
        });
        &line[colon.map_or(0, |colon| colon + 1)..]
    })
}

/// The operator of an assignment such as `*=`, if [`operators`] may replace it.
fn replaced_operator(token: &Token) -> Option<&'static str> {
    match token {
        Token::StarEqual => Some("*"),
        Token::LessLessEqual => Some("<<"),
        Token::SlashEqual => Some("/"),
        Token::SlashSlashEqual => Some("//"),
        _ => None,
    }
}

/// `x *= y` becomes `x = x * (y)`. No part of `f()[g()] *= y` may run twice, so that becomes
/// `a, b = (f()), (g()); a[b] = a[b] * (y)`.
fn spell_out_assignment(statement: &[Lexeme], text: &str) -> Option<Vec<Edit>> {
    let assigns = statement.iter().position(|(token, _)| replaced_operator(token).is_some())?;
    let (target, (assignment, at)) = (&statement[..assigns], statement[assigns].clone());
    let (start, end) = (target.first()?.1.start, statement.last()?.1.end);
    let operator = replaced_operator(&assignment)?;
    let last = target.iter().rposition(|(token, _)| *token != Token::ClosingRound)?;
    let mut edits = vec![(end..end, ")".into())];
    if target[last].0 == Token::ClosingSquare {
        let mut depth = 0;
        let opening = target[..=last].iter().rposition(|(token, _)| {
            depth += i32::from(closes(token)) - i32::from(opens(token));
            depth == 0
        })?;
        let [a, b] = ["collection", "index"].map(|name| unused_name(name, text));
        edits.extend([
            (start..start, format!("{a}, {b} = (")),
            (target[opening].1.clone(), "), (".into()),
            (target[last].1.clone(), ")".into()),
            (at, format!("; {a}[{b}] = {a}[{b}] {operator} (")),
        ]);
    } else {
        // No attribute can be set, so the error for `x.y *= z` comes either way.
        let is_name = target.iter().all(|(token, _)| *token != Token::Dot);
        let name = text.get(target[last].1.clone()).filter(|_| is_name)?;
        edits.push((at, format!("= {} {operator} (", prepared_name(name))));
    }
    Some(edits)
}

fn unused_name(stem: &str, text: &str) -> String {
    let mut names = (0u32..).map(|number| format!("_{stem}_{number}"));
    names.find(|name| !text.contains(name)).unwrap_or_default()
}

/// Adds a condition that always holds after each `for` of a comprehension. Its product becomes a
/// call, after which the [limits](crate::limits) are checked.
fn meter_comprehensions(tokens: &[Lexeme]) -> Vec<Edit> {
    // For each open bracket, whether we are in a `for` clause of its own.
    let (mut in_clause, mut edits) = (Vec::new(), Vec::new());
    for (token, at) in tokens {
        if opens(token) {
            in_clause.push(false);
        } else if (closes(token) || matches!(token, Token::For | Token::If))
            && let Some(was_in_clause) = in_clause.pop()
        {
            edits.extend(was_in_clause.then(|| (at.start..at.start, " if 1 * 1 ".into())));
            in_clause.extend((!closes(token)).then_some(*token == Token::For));
        }
    }
    edits
}

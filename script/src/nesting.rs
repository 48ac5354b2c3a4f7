//! An upper bound on the depth of a syntax tree, from its tokens alone. The parser has no limit of
//! its own, and would overflow its stack.

use starlark_syntax::lexer::Token;

const DEEPEST: usize = 400;

/// The tree has each `elif` inside the branch before it.
const MOST_BRANCHES: usize = 5_000;

#[derive(Default)]
pub(crate) struct Nesting {
    /// Of the innermost bracket or block.
    current: Level,
    outer: Vec<Level>,
    outer_depth: usize,
    outer_branches: usize,
    /// The next token does.
    starts_statement: bool,
}

#[derive(Clone, Copy, Default)]
struct Level {
    /// Otherwise it is a block.
    is_bracket: bool,
    /// Each `lambda` and `for` of a comprehension holds all that follows it.
    chained: usize,
    /// Those of the latest `if` statement.
    branches: usize,
    /// In the current item or statement.
    tokens: usize,
}

impl Nesting {
    pub fn is_in_brackets(&self) -> bool {
        self.current.is_bracket
    }

    /// Fails if the tree may be too deep with `token`.
    pub fn add(&mut self, token: &Token) -> Result<(), String> {
        let depth = |level: Level| level.chained + level.tokens;
        match token {
            _ if opens(token) || *token == Token::Indent => {
                self.current.tokens += 2;
                self.outer_depth += depth(self.current);
                self.outer_branches += self.current.branches;
                let inner = Level { is_bracket: opens(token), ..Level::default() };
                self.outer.push(std::mem::replace(&mut self.current, inner));
            }
            _ if closes(token) || *token == Token::Dedent => {
                self.current = self.outer.pop().unwrap_or_default();
                self.outer_depth = self.outer_depth.saturating_sub(depth(self.current));
                self.outer_branches = self.outer_branches.saturating_sub(self.current.branches);
                if *token == Token::Dedent {
                    self.current.tokens = 0;
                }
            }
            Token::Newline | Token::Semicolon => {
                (self.current.tokens, self.current.chained) = (0, 0)
            }
            Token::Comma => self.current.tokens = 0,
            Token::If if self.starts_statement => {
                (self.current.branches, self.current.tokens) = (0, 1)
            }
            Token::Elif => {
                (self.current.branches, self.current.tokens) = (self.current.branches + 1, 1)
            }
            Token::Lambda => self.current.chained += 1,
            Token::For if self.current.tokens > 0 => self.current.chained += 1,
            _ => self.current.tokens += 1,
        }
        self.starts_statement = matches!(token, Token::Newline | Token::Indent | Token::Dedent);
        if self.outer_depth + depth(self.current) > DEEPEST {
            return Err("this is nested too deeply; split it into several statements".into());
        }
        if self.outer_branches + self.current.branches > MOST_BRANCHES {
            return Err(format!(
                "an `if` has at most {MOST_BRANCHES} branches; look the cases up in a dict"
            ));
        }
        Ok(())
    }
}

pub(crate) fn opens(token: &Token) -> bool {
    use Token::{FStringExprStart, OpeningCurly, OpeningRound, OpeningSquare};
    matches!(token, OpeningRound | OpeningSquare | OpeningCurly | FStringExprStart)
}

pub(crate) fn closes(token: &Token) -> bool {
    use Token::{ClosingCurly, ClosingRound, ClosingSquare, FStringExprEnd};
    matches!(token, ClosingRound | ClosingSquare | ClosingCurly | FStringExprEnd)
}

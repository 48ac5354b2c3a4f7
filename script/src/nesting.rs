//! An upper bound on the depth of a syntax tree, from its tokens alone.

use starlark_syntax::lexer::Token;

#[derive(Default)]
pub(crate) struct Nesting {
    /// Of the innermost bracket or block.
    current: Level,
    outer: Vec<Level>,
    outer_depth: usize,
}

#[derive(Clone, Copy, Default)]
struct Level {
    /// Otherwise it is a block.
    is_bracket: bool,
    /// Each `elif`, `lambda` and `for` of a comprehension holds all that follows it.
    chained: usize,
    /// In the current item or statement.
    tokens: usize,
}

impl Nesting {
    pub fn is_in_brackets(&self) -> bool {
        self.current.is_bracket
    }

    /// The bound, with `token` added.
    pub fn after(&mut self, token: &Token) -> usize {
        use Token::{ClosingCurly, ClosingRound, ClosingSquare, Dedent, FStringExprEnd};
        use Token::{FStringExprStart, Indent, OpeningCurly, OpeningRound, OpeningSquare};
        let depth = |level: Level| level.chained + level.tokens;
        match token {
            OpeningRound | OpeningSquare | OpeningCurly | FStringExprStart | Indent => {
                self.current.tokens += 2;
                self.outer_depth += depth(self.current);
                let inner = Level { is_bracket: *token != Indent, ..Level::default() };
                self.outer.push(std::mem::replace(&mut self.current, inner));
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

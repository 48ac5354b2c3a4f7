//! A shortcut through the calls that do nothing unusual.
//!
//! A round makes a few small calls for each node. Starlark needs a heap and an evaluator for each,
//! and allocates every number above 2³¹, which continuous loads all are. So a call is first tried
//! here, on `i128`s, for a tenth of the cost.
//!
//! Starlark still defines the language. The shortcut knows whole numbers, nodes, flat lists and
//! dicts, and a few built-in functions, and it *gives up* at anything else: a float, an overflow, a
//! long loop, `print`, and every error. A call has no effects, so Starlark then makes it from the
//! start. The shortcut may therefore leave out what it likes, but what it does answer must be what
//! Starlark would. Its tests hold it to that on random programs.
//!
//! [`compile`] turns a script's syntax into the tree below, and [`run`] walks that. In both of them
//! and in [`value`], `None` means giving up.

mod compile;
mod run;
mod value;

use std::cmp::Ordering;

use starlark_syntax::syntax::ast::BinOp;

pub(crate) use self::value::Value;

/// A script's functions.
#[derive(Default)]
pub(crate) struct Program(Vec<Function>);

struct Function {
    name: String,
    /// They take the first slots.
    parameters: usize,
    slots: usize,
    body: Vec<Statement>,
}

/// The place of a variable among those of its function.
type Slot = usize;

enum Statement {
    Evaluate(Expression),
    Assign(Target, Expression),
    /// As in `x += 1`.
    Modify(Target, BinOp, Expression),
    If(Expression, Vec<Statement>, Vec<Statement>),
    For(Target, Expression, Vec<Statement>),
    Return(Expression),
    Break,
    Continue,
}

enum Target {
    Variable(Slot),
    Unpack(Vec<Target>),
    Index(Expression, Expression),
}

enum Expression {
    GiveUp,
    None,
    Flag(bool),
    Number(i128),
    Text(String),
    Variable(Slot),
    Attribute(Box<Expression>, String),
    Binary(BinOp, Box<[Expression; 2]>),
    /// The condition, and the two choices.
    If(Box<[Expression; 3]>),
    /// Of the program's function at this index.
    Call(usize, Vec<Expression>),
    Builtin(Builtin, Vec<Expression>),
    /// `min` or `max` of a list, perhaps by a key with its parameter.
    Extreme(Ordering, Box<Expression>, Option<(Slot, Box<Expression>)>),
    /// A comprehension: statements that build a value in a slot.
    Built(Vec<Statement>, Slot),
}

/// Whatever needs nothing but the values of its arguments. A method's first is its object.
#[derive(Clone, Copy)]
enum Builtin {
    List,
    Tuple,
    /// Of keys and values in turn.
    Dict,
    Index,
    Not,
    Abs,
    Int,
    Len,
    Random,
    Range,
    Sum,
    Append,
    /// `dict[key] = value`, with the key worked out first.
    Insert,
    Get,
    Items,
    Values,
}

#[cfg(test)]
mod tests;

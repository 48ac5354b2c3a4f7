//! Makes a call by walking its [`Program`].

use std::rc::Rc;

use dynlb_model::load::MAX_LOAD;
use dynlb_model::random::Random;
use starlark_syntax::syntax::ast::BinOp;

use super::value::arithmetic;
use super::{Builtin, Expression, Function, Program, Statement, Target, Value};

/// A longer call is left to Starlark, which has the limits on memory and time.
const MOST_WORK: u64 = 20_000;
const MOST_CALLS: u32 = 8;

impl Program {
    /// The index of a function.
    pub fn find(&self, name: &str) -> Option<usize> {
        self.0.iter().position(|function| function.name == name)
    }

    /// Each of Starlark's steps is at least one piece of work here, so it gives up within `steps`.
    pub fn call<'a>(
        &'a self,
        function: usize,
        arguments: impl IntoIterator<Item = Value<'a>>,
        random: Random,
        steps: u64,
    ) -> Option<Value<'a>> {
        let mut slots = Vec::with_capacity(16);
        slots.extend(arguments.into_iter().map(Some));
        let work_left = steps.min(MOST_WORK) as usize;
        Machine { program: self, slots, frame: 0, calls: 0, random, work_left }.enter(function, 0)
    }
}

struct Machine<'a> {
    program: &'a Program,
    /// The variables of all calls under way. `None` is one that has no value yet.
    slots: Vec<Option<Value<'a>>>,
    /// Where those of the innermost call begin.
    frame: usize,
    calls: u32,
    random: Random,
    work_left: usize,
}

/// How a statement ended.
enum Exit<'a> {
    Next,
    Break,
    Continue,
    Return(Value<'a>),
}

impl<'a> Machine<'a> {
    fn charge(&mut self, work: usize) -> Option<()> {
        self.work_left = self.work_left.checked_sub(work)?;
        Some(())
    }

    /// The arguments are the slots from `frame` on.
    fn enter(&mut self, function: usize, frame: usize) -> Option<Value<'a>> {
        let Function { parameters, slots, body, .. } = &self.program.0[function];
        if self.slots.len() - frame != *parameters || self.calls == MOST_CALLS {
            return None;
        }
        self.charge(*slots)?;
        self.slots.resize(frame + slots, None);
        let outer = std::mem::replace(&mut self.frame, frame);
        self.calls += 1;
        let exit = self.block(body)?;
        self.slots.truncate(frame);
        (self.frame, self.calls) = (outer, self.calls - 1);
        Some(if let Exit::Return(value) = exit { value } else { Value::None })
    }

    fn block(&mut self, statements: &'a [Statement]) -> Option<Exit<'a>> {
        for statement in statements {
            match self.statement(statement)? {
                Exit::Next => {}
                exit => return Some(exit),
            }
        }
        Some(Exit::Next)
    }

    fn statement(&mut self, statement: &'a Statement) -> Option<Exit<'a>> {
        match statement {
            Statement::Evaluate(value) => drop(self.value(value)?),
            Statement::Assign(target, value) => {
                let value = self.value(value)?;
                self.assign(target, value)?;
            }
            Statement::Modify(target, operator, value) => self.modify(target, *operator, value)?,
            Statement::If(test, then, otherwise) => {
                let holds = self.value(test)?.is_true()?;
                return self.block(if holds { then } else { otherwise });
            }
            Statement::For(target, over, body) => {
                for item in self.value(over)?.items()?.iter() {
                    self.assign(target, item.clone())?;
                    match self.block(body)? {
                        Exit::Next | Exit::Continue => {}
                        Exit::Break => break,
                        exit => return Some(exit),
                    }
                }
            }
            Statement::Return(value) => return self.value(value).map(Exit::Return),
            Statement::Break => return Some(Exit::Break),
            Statement::Continue => return Some(Exit::Continue),
        }
        Some(Exit::Next)
    }

    fn assign(&mut self, target: &'a Target, value: Value<'a>) -> Option<()> {
        self.charge(1)?;
        match target {
            Target::Variable(slot) => self.slots[self.frame + slot] = Some(value),
            Target::Unpack(targets) => {
                let items = value.items().filter(|items| items.len() == targets.len())?;
                targets
                    .iter()
                    .zip(items.iter())
                    .try_for_each(|(it, item)| self.assign(it, item.clone()))?;
            }
            Target::Index(collection, index) => {
                let (collection, index) = (self.value(collection)?, self.value(index)?);
                self.charge(collection.len()?)?;
                collection.set_at(index, value)?;
            }
        }
        Some(())
    }

    /// Only numbers: `+=` would change a list in place.
    fn modify(&mut self, target: &'a Target, operator: BinOp, by: &'a Expression) -> Option<()> {
        let modified = |machine: &mut Self, old: Value| {
            arithmetic(old.number()?, operator, machine.value(by)?.number()?).map(Value::Number)
        };
        match target {
            Target::Variable(slot) => {
                let new = modified(self, self.slots[self.frame + slot].clone()?)?;
                self.assign(target, new)
            }
            Target::Index(collection, index) => {
                let (collection, index) = (self.value(collection)?, self.value(index)?);
                self.charge(collection.len()?)?;
                let new = modified(self, collection.at(&index)?)?;
                collection.set_at(index, new)
            }
            Target::Unpack(_) => None,
        }
    }

    fn value(&mut self, expression: &'a Expression) -> Option<Value<'a>> {
        self.charge(1)?;
        match expression {
            Expression::GiveUp => None,
            Expression::None => Some(Value::None),
            Expression::Flag(flag) => Some(Value::Flag(*flag)),
            Expression::Number(number) => Some(Value::Number(*number)),
            Expression::Text(text) => Some(Value::Text(text)),
            Expression::Variable(slot) => self.slots[self.frame + slot].clone(),
            Expression::Attribute(object, name) => self.value(object)?.attribute(name),
            Expression::Binary(operator @ (BinOp::And | BinOp::Or), sides) => {
                let left = self.value(&sides[0])?;
                let decides = left.is_true()? == (*operator == BinOp::Or);
                if decides { Some(left) } else { self.value(&sides[1]) }
            }
            Expression::Binary(operator, sides) => {
                let (left, right) = (self.value(&sides[0])?, self.value(&sides[1])?);
                self.charge(left.len().unwrap_or(0) + right.len().unwrap_or(0))?;
                left.binary(*operator, &right)
            }
            Expression::If(parts) => {
                let holds = self.value(&parts[0])?.is_true()?;
                self.value(&parts[if holds { 1 } else { 2 }])
            }
            Expression::Call(function, arguments) => {
                let frame = self.slots.len();
                for argument in arguments {
                    let argument = self.value(argument)?;
                    self.slots.push(Some(argument));
                }
                self.enter(*function, frame)
            }
            Expression::Builtin(builtin, arguments) => {
                let arguments = arguments.iter().map(|argument| self.value(argument));
                let arguments = arguments.collect::<Option<_>>()?;
                self.builtin(*builtin, arguments)
            }
            Expression::Extreme(better, values, key) => {
                let (values, mut best) = (self.value(values)?, None::<(Value, Value)>);
                for value in values.items()?.iter() {
                    self.charge(1)?;
                    let score = match key {
                        None => value.clone(),
                        Some((parameter, body)) => {
                            self.slots[self.frame + parameter] = Some(value.clone());
                            self.value(body)?
                        }
                    };
                    if best.as_ref().map_or(Some(*better), |(high, _)| score.compare(high))?
                        == *better
                    {
                        best = Some((score, value.clone()));
                    }
                }
                best.map(|(_, value)| value)
            }
            Expression::Built(statements, slot) => {
                self.block(statements)?;
                self.slots[self.frame + slot].take()
            }
        }
    }

    fn builtin(&mut self, builtin: Builtin, arguments: Vec<Value<'a>>) -> Option<Value<'a>> {
        use Value::{Flag, Number};
        if !matches!(builtin, Builtin::Len | Builtin::Append) {
            self.charge(arguments.first().and_then(Value::len).unwrap_or(0))?;
        }
        match (builtin, &arguments[..]) {
            (Builtin::List, _) => Value::list(arguments),
            (Builtin::Tuple, _) => Value::tuple(arguments),
            (Builtin::Dict, _) => {
                let (dict, (entries, _)) = (Value::Dict(Rc::default()), arguments.as_chunks());
                self.charge(entries.len().saturating_pow(2))?;
                entries
                    .iter()
                    .try_for_each(|[key, value]| dict.set_at(key.clone(), value.clone()))?;
                // Starlark refuses a key that is written twice.
                (dict.len()? == entries.len()).then_some(dict)
            }
            (Builtin::Index, [collection, index]) => collection.at(index),
            (Builtin::Not, [value]) => Some(Flag(!value.is_true()?)),
            (Builtin::Abs, [Number(number)]) => number.checked_abs().map(Number),
            (Builtin::Int, [Number(number)]) => Some(Number(*number)),
            (Builtin::Int, [Flag(flag)]) => Some(Number((*flag).into())),
            (Builtin::Len, [collection]) => Some(Number(collection.len()? as i128)),
            (Builtin::Random, [Number(bound)]) => {
                let bound = u128::try_from(*bound).ok().filter(|it| (1..=MAX_LOAD).contains(it))?;
                Some(Number(self.random.up_to(bound - 1) as i128))
            }
            (Builtin::Range, &[Number(stop)]) => self.range(0, stop),
            (Builtin::Range, &[Number(start), Number(stop)]) => self.range(start, stop),
            (Builtin::Sum, [numbers]) => {
                let add = |sum: i128, number: &Value| sum.checked_add(number.number()?);
                numbers.items()?.iter().try_fold(0, add).map(Number)
            }
            (Builtin::Append, [Value::List(items), item]) if item.is_storable() => {
                items.try_borrow_mut().ok()?.push(item.clone());
                Some(Value::None)
            }
            (Builtin::Insert, [dict, key, value]) => {
                dict.set_at(key.clone(), value.clone()).map(|()| Value::None)
            }
            (Builtin::Get, [dict @ Value::Dict(_), key, default]) => {
                if dict.contains(key)? {
                    dict.at(key)
                } else {
                    Some(default.clone())
                }
            }
            (Builtin::Items, [dict]) => {
                let pair = |(key, value): &(Value<'a>, Value<'a>)| {
                    Value::tuple(vec![key.clone(), value.clone()])
                };
                Value::list(dict.entries()?.iter().map(pair).collect::<Option<_>>()?)
            }
            (Builtin::Values, [dict]) => {
                Value::list(dict.entries()?.iter().map(|(_, value)| value.clone()).collect())
            }
            _ => None,
        }
    }

    fn range(&mut self, start: i128, stop: i128) -> Option<Value<'a>> {
        self.charge(stop.checked_sub(start)?.max(0).try_into().ok()?)?;
        Value::list((start..stop).map(Value::Number).collect())
    }
}

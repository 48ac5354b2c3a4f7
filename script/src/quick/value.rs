//! The values that the shortcut knows, and their operators.

use std::cell::{Ref, RefCell};
use std::cmp::Ordering;
use std::rc::Rc;

use starlark_syntax::syntax::ast::BinOp;

use crate::fields::Named;
use crate::nodes::Seen;
use crate::source::LOAD;

type Shared<T> = Rc<RefCell<Vec<T>>>;

/// A tuple holds no collection, and a list or a dict none but tuples. So nothing holds itself.
#[derive(Clone)]
pub(crate) enum Value<'a> {
    None,
    Flag(bool),
    Number(i128),
    Text(&'a str),
    Node(&'a Seen<'a>),
    /// A note or a memory.
    Fields(&'a Named<'a>),
    Tuple(Shared<Self>),
    List(Shared<Self>),
    Dict(Shared<(Self, Self)>),
}

impl<'a> Value<'a> {
    pub fn list(items: Vec<Self>) -> Option<Self> {
        items.iter().all(Self::is_storable).then(|| Self::List(Rc::new(items.into())))
    }

    pub(super) fn tuple(items: Vec<Self>) -> Option<Self> {
        let is_single = |item: &Self| item.is_storable() && !matches!(item, Self::Tuple(_));
        items.iter().all(is_single).then(|| Self::Tuple(Rc::new(items.into())))
    }

    pub(super) fn is_storable(&self) -> bool {
        !matches!(self, Self::List(_) | Self::Dict(_))
    }

    pub fn number(&self) -> Option<i128> {
        if let Self::Number(number) = *self { Some(number) } else { None }
    }

    /// As in Starlark, a list cannot change while these are in use.
    pub(super) fn items(&self) -> Option<Ref<'_, Vec<Self>>> {
        if let Self::List(items) | Self::Tuple(items) = self {
            items.try_borrow().ok()
        } else {
            None
        }
    }

    pub fn entries(&self) -> Option<Ref<'_, Vec<(Self, Self)>>> {
        if let Self::Dict(entries) = self { entries.try_borrow().ok() } else { None }
    }

    pub(super) fn len(&self) -> Option<usize> {
        self.items().map(|items| items.len()).or_else(|| Some(self.entries()?.len()))
    }

    pub(super) fn is_true(&self) -> Option<bool> {
        match *self {
            Self::None => Some(false),
            Self::Flag(flag) => Some(flag),
            Self::Number(number) => Some(number != 0),
            Self::Node(_) => Some(true),
            _ => Some(self.len()? > 0),
        }
    }

    pub(super) fn attribute(&self, name: &str) -> Option<Self> {
        let number = match (self, name) {
            (Self::Node(node), LOAD) => node.load as i128,
            (Self::Node(node), "id") => node.id.into(),
            (Self::Node(node), "round") => node.round.into(),
            (Self::Node(node), "degree") => node.degree?.into(),
            (Self::Node(node), "flow") => node.flow?,
            (Self::Node(node), "service") => node.service? as i128,
            (Self::Node(node), "note") => return node.note.as_ref().map(Self::Fields),
            (Self::Node(node), "memory") => return node.memory.as_ref().map(Self::Fields),
            (Self::Fields((names, numbers)), _) => {
                *numbers.get(names.iter().position(|it| it == name)?)?
            }
            _ => return None,
        };
        Some(Self::Number(number))
    }

    pub(super) fn at(&self, index: &Self) -> Option<Self> {
        if let Some(entries) = self.entries() {
            return Some(entries[find(&entries, index)??].1.clone());
        }
        let items = self.items()?;
        items.get(position(index, items.len())?).cloned()
    }

    pub(super) fn set_at(&self, index: Self, value: Self) -> Option<()> {
        match self {
            _ if !value.is_storable() => return None,
            Self::List(items) => {
                let mut items = items.try_borrow_mut().ok()?;
                let position = position(&index, items.len())?;
                *items.get_mut(position)? = value;
            }
            Self::Dict(entries) => {
                let mut entries = entries.try_borrow_mut().ok()?;
                match find(&entries, &index)? {
                    Some(found) => entries[found].1 = value,
                    None => entries.push((index, value)),
                }
            }
            _ => return None,
        }
        Some(())
    }

    pub(super) fn compare(&self, other: &Self) -> Option<Ordering> {
        match (self, other) {
            (Self::Number(a), Self::Number(b)) => Some(a.cmp(b)),
            (Self::Node(a), Self::Node(b)) => Some(a.id.cmp(&b.id)),
            (Self::Tuple(_), Self::Tuple(_)) => {
                let (a, b) = (self.items()?, other.items()?);
                let mut orders = a.iter().zip(b.iter()).map(|(a, b)| a.compare(b));
                orders
                    .find(|&order| order != Some(Ordering::Equal))
                    .unwrap_or(Some(a.len().cmp(&b.len())))
            }
            _ => None,
        }
    }

    fn equals(&self, other: &Self) -> Option<bool> {
        match (self, other) {
            (Self::None, other) | (other, Self::None) => Some(matches!(other, Self::None)),
            (Self::Flag(a), Self::Flag(b)) => Some(a == b),
            _ => self.compare(other).map(Ordering::is_eq),
        }
    }

    pub(super) fn contains(&self, item: &Self) -> Option<bool> {
        if let Some(entries) = self.entries() {
            return Some(find(&entries, item)?.is_some());
        }
        let items = self.items()?;
        items
            .iter()
            .map(|other| other.equals(item))
            .find(|&it| it != Some(false))
            .unwrap_or(Some(false))
    }

    /// All but `and` and `or`.
    pub(super) fn binary(&self, operator: BinOp, other: &Self) -> Option<Self> {
        let flag = match (operator, self, other) {
            (BinOp::Equal, ..) => self.equals(other)?,
            (BinOp::NotEqual, ..) => !self.equals(other)?,
            (BinOp::Less, ..) => self.compare(other)?.is_lt(),
            (BinOp::LessOrEqual, ..) => self.compare(other)?.is_le(),
            (BinOp::Greater, ..) => self.compare(other)?.is_gt(),
            (BinOp::GreaterOrEqual, ..) => self.compare(other)?.is_ge(),
            (BinOp::In, ..) => other.contains(self)?,
            (BinOp::NotIn, ..) => !other.contains(self)?,
            (BinOp::Add, Self::List(_), Self::List(_)) => {
                return Self::list([&self.items()?[..], &other.items()?].concat());
            }
            _ => return arithmetic(self.number()?, operator, other.number()?).map(Self::Number),
        };
        Some(Self::Flag(flag))
    }
}

pub(super) fn arithmetic(a: i128, operator: BinOp, b: i128) -> Option<i128> {
    let rounds_up = |remainder: i128| remainder != 0 && (remainder < 0) != (b < 0);
    let bits = u32::try_from(b).ok().filter(|&bits| bits < i128::BITS - 1);
    match operator {
        BinOp::Add => a.checked_add(b),
        BinOp::Subtract => a.checked_sub(b),
        BinOp::Multiply => a.checked_mul(b),
        BinOp::FloorDivide => a.checked_div(b).map(|it| it - i128::from(rounds_up(a - it * b))),
        BinOp::Percent => a.checked_rem(b).map(|it| if rounds_up(it) { it + b } else { it }),
        BinOp::BitAnd => Some(a & b),
        BinOp::BitOr => Some(a | b),
        BinOp::BitXor => Some(a ^ b),
        BinOp::LeftShift => a.checked_mul(1 << bits?),
        BinOp::RightShift => Some(a >> bits?),
        _ => None,
    }
}

/// A negative index counts from the end.
fn position(index: &Value, length: usize) -> Option<usize> {
    let index = index.number()?;
    usize::try_from(if index < 0 { index + length as i128 } else { index }).ok()
}

/// Where `key` is, if it is there. The outer `None` is for a key that is no number or text.
fn find(entries: &[(Value, Value)], key: &Value) -> Option<Option<usize>> {
    let is_key = |(other, _): &(Value, Value)| match (other, key) {
        (Value::Number(a), Value::Number(b)) => a == b,
        (Value::Text(a), Value::Text(b)) => a == b,
        _ => false,
    };
    matches!(key, Value::Number(_) | Value::Text(_)).then(|| entries.iter().position(is_key))
}

//! Starlark's values, to and from the model's.

use dynlb_model::load::MAX_LOAD;
use num_bigint::BigInt;
use starlark::values::float::StarlarkFloat;
use starlark::values::list::ListRef;
use starlark::values::tuple::TupleRef;
use starlark::values::{Heap, UnpackValue, Value, ValueLike};

/// The most characters of a script's own words or values that an error quotes.
const LONGEST_QUOTE: usize = 300;

pub(crate) fn from_word(number: u128, heap: Heap<'_>) -> Value<'_> {
    from_signed(number as i128, heap)
}

pub(crate) fn from_signed(number: i128, heap: Heap<'_>) -> Value<'_> {
    i32::try_from(number)
        .map_or_else(|_| heap.alloc(BigInt::from(number)), |small| heap.alloc(small))
}

/// `None` for anything but an integer.
pub(crate) fn integer(value: Value) -> Option<BigInt> {
    BigInt::unpack_value(value).ok().flatten()
}

/// `None` for anything but a float.
pub(crate) fn float(value: Value) -> Option<f64> {
    value.downcast_ref::<StarlarkFloat>().map(|float| float.0)
}

/// `None` for anything but an integer from -10^30 to 10^30.
pub(crate) fn signed(value: Value) -> Option<i128> {
    let number = match value.unpack_i32() {
        Some(small) => small.into(),
        None => i128::try_from(integer(value)?).ok()?,
    };
    (number.unsigned_abs() <= MAX_LOAD).then_some(number)
}

/// `None` for anything but an integer from 0 to 10^30.
pub(crate) fn word(value: Value) -> Option<u128> {
    signed(value)?.try_into().ok()
}

/// The id, if `node` is one.
pub(crate) fn id_of<'v>(node: Value<'v>, heap: Heap<'v>) -> Option<u128> {
    word(node.get_attr("id", heap).ok()??)
}

/// What to do about a `value` that is no integer from `least` to 10^30.
pub(crate) fn advice(value: Value, least: &str) -> String {
    match float(value) {
        Some(_) => "it must be a whole number, so divide with // or round with int()".into(),
        None => format!("it must be a whole number from {least} to 10^30"),
    }
}

/// `None` for anything but a list or a tuple.
pub(crate) fn items<'v>(value: Value<'v>) -> Option<&'v [Value<'v>]> {
    let list = ListRef::from_value(value).map(ListRef::content);
    list.or_else(|| TupleRef::from_value(value).map(TupleRef::content))
}

/// A value for an error message. Only its type if it could be large.
pub(crate) fn show(value: Value) -> String {
    match value.get_type() {
        "NoneType" | "bool" | "float" | "int" | "string" => clipped(&value.to_repr()),
        kind @ ("list" | "tuple") => format!("a {kind} of {}", value.length().unwrap_or(0)),
        other => format!("a {other}"),
    }
}

/// Short, on one line, and safe for a terminal.
pub(crate) fn clipped(text: &str) -> String {
    let plain = text.chars().map(|c| if c.is_control() { ' ' } else { c });
    let rest = if text.chars().nth(LONGEST_QUOTE).is_some() { "..." } else { "" };
    plain.take(LONGEST_QUOTE).chain(rest.chars()).collect()
}

//! Starlark's values, to and from the model's.

use dynlb_model::load::MAX_LOAD;
use num_bigint::BigInt;
use starlark::values::list::ListRef;
use starlark::values::tuple::TupleRef;
use starlark::values::{Heap, UnpackValue, Value};

/// The most characters of a script's own words or values that an error quotes.
const LONGEST_QUOTE: usize = 300;

pub(crate) fn from_word(number: u128, heap: Heap<'_>) -> Value<'_> {
    i32::try_from(number)
        .map_or_else(|_| heap.alloc(BigInt::from(number)), |small| heap.alloc(small))
}

/// `None` for anything but an integer.
pub(crate) fn integer(value: Value) -> Option<BigInt> {
    BigInt::unpack_value(value).ok().flatten()
}

/// `None` for anything but an integer from 0 to 10^30.
pub(crate) fn word(value: Value) -> Option<u128> {
    let word = match value.unpack_i32() {
        Some(small) => u128::try_from(small).ok(),
        None => u128::try_from(integer(value)?).ok(),
    };
    word.filter(|&word| word <= MAX_LOAD)
}

/// What to do about a `value` that is no [`word`].
pub(crate) fn advice(value: Value) -> &'static str {
    match value.get_type() {
        "float" => "it must be a whole number, so divide with // or round with int()",
        _ => "it must be a whole number from 0 to 10^30",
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

//! The operators that a script's syntax tree gets as calls of our own functions. Those have names
//! that no script can spell, so none can replace them.

use std::cmp::Ordering;
use std::collections::HashMap;
use std::ops::Not;
use std::sync::LazyLock;

use anyhow::anyhow;
use starlark::environment::{Globals, GlobalsBuilder};
use starlark::eval::Evaluator;
use starlark::starlark_module;
use starlark::values::Value;

use crate::arithmetic::{self, Arithmetic};
use crate::call::Call;
use crate::{ordering, value};

/// Squaring a larger number again and again would take hours, in a few steps.
const MOST_BITS: u64 = 100_000;

/// Each with its function below. Only the first two matter without floats.
const OPERATORS: [(&str, &str); 12] = [
    ("*", "multiply"),
    ("<<", "shift_left"),
    ("/", "divide"),
    ("//", "floor_divide"),
    ("==", "equal"),
    ("!=", "unequal"),
    ("<", "less"),
    ("<=", "at_most"),
    (">", "greater"),
    (">=", "at_least"),
    ("in", "among"),
    ("not in", "not_among"),
];

static FUNCTIONS: LazyLock<Globals> =
    LazyLock::new(|| GlobalsBuilder::new().with(functions).build());

/// For each operator that is replaced, the name of its function.
pub(crate) fn replacements(arithmetic: Arithmetic) -> HashMap<String, String> {
    let count = match arithmetic {
        Arithmetic::Miscomputed => 1,
        Arithmetic::Whole => 2,
        Arithmetic::Mixed => OPERATORS.len(),
    };
    let entry = |&(operator, function): &(&str, _)| (operator.into(), name(function, arithmetic));
    OPERATORS[..count].iter().map(entry).collect()
}

pub(crate) fn add_to(globals: &mut GlobalsBuilder, arithmetic: Arithmetic) {
    for (function, value) in FUNCTIONS.iter() {
        globals.set(&name(function, arithmetic), value);
    }
}

fn name(function: &str, arithmetic: Arithmetic) -> String {
    match arithmetic {
        Arithmetic::Miscomputed => format!("_{function}"),
        _ => format!("operator {function}"),
    }
}

#[starlark_module]
fn functions(globals: &mut GlobalsBuilder) {
    fn multiply<'v>(
        left: Value<'v>,
        right: Value<'v>,
        eval: &mut Evaluator<'v, '_, '_>,
    ) -> starlark::Result<Value<'v>> {
        for_free(guarded_product(left, right, eval))
    }

    fn shift_left<'v>(
        left: Value<'v>,
        right: Value<'v>,
        eval: &mut Evaluator<'v, '_, '_>,
    ) -> starlark::Result<Value<'v>> {
        for_free(arithmetic::shift_left(left, right, eval.heap()))
    }

    fn divide<'v>(
        left: Value<'v>,
        right: Value<'v>,
        eval: &mut Evaluator<'v, '_, '_>,
    ) -> starlark::Result<Value<'v>> {
        for_free(arithmetic::divide(left, right, eval.heap()))
    }

    fn floor_divide<'v>(
        left: Value<'v>,
        right: Value<'v>,
        eval: &mut Evaluator<'v, '_, '_>,
    ) -> starlark::Result<Value<'v>> {
        for_free(arithmetic::floor_divide(left, right, eval.heap()))
    }

    fn equal<'v>(left: Value<'v>, right: Value<'v>) -> starlark::Result<bool> {
        for_free(ordering::equal(left, right))
    }

    fn unequal<'v>(left: Value<'v>, right: Value<'v>) -> starlark::Result<bool> {
        for_free(ordering::equal(left, right).map(bool::not))
    }

    fn less<'v>(left: Value<'v>, right: Value<'v>) -> starlark::Result<bool> {
        for_free(ordering::compare(left, right).map(Ordering::is_lt))
    }

    fn at_most<'v>(left: Value<'v>, right: Value<'v>) -> starlark::Result<bool> {
        for_free(ordering::compare(left, right).map(Ordering::is_le))
    }

    fn greater<'v>(left: Value<'v>, right: Value<'v>) -> starlark::Result<bool> {
        for_free(ordering::compare(left, right).map(Ordering::is_gt))
    }

    fn at_least<'v>(left: Value<'v>, right: Value<'v>) -> starlark::Result<bool> {
        for_free(ordering::compare(left, right).map(Ordering::is_ge))
    }

    fn among<'v>(left: Value<'v>, right: Value<'v>) -> starlark::Result<bool> {
        for_free(ordering::contains(right, left))
    }

    fn not_among<'v>(left: Value<'v>, right: Value<'v>) -> starlark::Result<bool> {
        for_free(ordering::contains(right, left).map(bool::not))
    }
}

/// An operator is no step, though it is a call.
fn for_free<T>(result: starlark::Result<T>) -> starlark::Result<T> {
    Call::with(|call| {
        call.meter.waive_step();
        Ok(())
    })?;
    result
}

/// Starlark's own `*` could ask for gigabytes in one step.
fn guarded_product<'v>(
    left: Value<'v>,
    right: Value<'v>,
    eval: &Evaluator<'v, '_, '_>,
) -> starlark::Result<Value<'v>> {
    let bytes = repeated_bytes(left, right).or_else(|| repeated_bytes(right, left));
    if let Some(bytes) = bytes {
        Call::with(|call| call.meter.check(eval, 0, bytes))?;
    } else if bits(left) + bits(right) > MOST_BITS {
        return Err(anyhow!("a product has more than {MOST_BITS} bits").into());
    }
    left.mul(right, eval.heap())
}

/// `None` unless it is a list, a tuple or a string times a number.
fn repeated_bytes(sequence: Value, times: Value) -> Option<u64> {
    let times = u64::try_from(times.unpack_i32()?).ok()?;
    let bytes = match sequence.get_type() {
        "string" => sequence.unpack_str()?.len(),
        "list" | "tuple" => sequence.length().ok()? as usize * size_of::<Value>(),
        _ => return None,
    };
    Some(times.saturating_mul(bytes as u64))
}

fn bits(value: Value) -> u64 {
    if value.unpack_i32().is_some() {
        32
    } else {
        value::integer(value).map_or(0, |big| big.bits())
    }
}

//! Starlark's arithmetic, mended where it differs from Python's.
//!
//! Its `<<` wraps at 32 bits. It rounds an integer to a float before it compares or divides, and
//! takes `x // y` of floats to be the floor of the rounded `x / y`. [`operators`](crate::operators)
//! puts these functions in the place of its own.

use anyhow::anyhow;
use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive, Zero};
use starlark::Result;
use starlark::values::{Heap, Value};

use crate::value::{float, integer};

/// Which of Starlark's operators and functions a script gets mended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Arithmetic {
    /// Nothing in its text can make a float, so it keeps Starlark's quicker comparisons.
    Whole,
    Mixed,
    /// None. This only serves to recognize the runs of dynlb 0.1.0.
    Miscomputed,
}

pub(crate) fn shift_left<'v>(
    left: Value<'v>,
    right: Value<'v>,
    heap: Heap<'v>,
) -> Result<Value<'v>> {
    match (left.unpack_i32(), right.unpack_i32()) {
        (Some(small), Some(bits @ 0..32)) => Ok(heap.alloc(i64::from(small) << bits)),
        _ => left.left_shift(right, heap),
    }
}

/// The quotient of two integers is rounded once.
pub(crate) fn divide<'v>(left: Value<'v>, right: Value<'v>, heap: Heap<'v>) -> Result<Value<'v>> {
    let are_small = left.unpack_i32().and(right.unpack_i32()).is_some();
    let integers = if are_small { None } else { integer(left).zip(integer(right)) };
    let Some((dividend, divisor)) = integers.filter(|(_, divisor)| !divisor.is_zero()) else {
        return left.div(right, heap);
    };
    let size = nearest_quotient(dividend.abs(), divisor.abs());
    if size.is_infinite() {
        return Err(anyhow!("the quotient is too large for a float; divide with //").into());
    }
    Ok(heap.alloc(if dividend.is_negative() == divisor.is_negative() { size } else { -size }))
}

/// Works out 63 or 64 bits, and sets the last if anything remains, so that a tie is a true one.
fn nearest_quotient(dividend: BigInt, divisor: BigInt) -> f64 {
    let scale = 63 + divisor.bits() as i64 - dividend.bits() as i64;
    let (dividend, divisor) = (dividend << scale.max(0), divisor << (-scale).max(0));
    let remains = !(&dividend % &divisor).is_zero();
    let bits = (dividend / divisor).to_u64().unwrap_or(u64::MAX) | u64::from(remains);
    libm::scalbn(bits as f64, (-scale).clamp(-9_999, 9_999) as i32)
}

/// With floats, the quotient agrees with the remainder: `1 // 0.1` is 9, as 0.1 is above a tenth.
pub(crate) fn floor_divide<'v>(
    left: Value<'v>,
    right: Value<'v>,
    heap: Heap<'v>,
) -> Result<Value<'v>> {
    let number = |value| float(value).or_else(|| integer(value)?.to_f64());
    let floats = float(left).or(float(right)).and_then(|_| number(left).zip(number(right)));
    let Some((dividend, divisor)) = floats.filter(|&(_, divisor)| divisor != 0.0) else {
        return left.floor_div(right, heap);
    };
    let remainder = dividend % divisor;
    let is_rounded_up = remainder != 0.0 && (remainder < 0.0) != (divisor < 0.0);
    // Whole, but for the error of the division.
    let quotient = (dividend - remainder) / divisor - f64::from(is_rounded_up);
    let whole = quotient.floor() + f64::from(quotient - quotient.floor() > 0.5);
    Ok(heap.alloc(whole.copysign(dividend / divisor)))
}

//! Comparisons that never round an integer, for scripts that mix integers and floats.
//!
//! To Starlark, 2⁵³ + 1 equals the float 2⁵³. Continuous loads pass that size at about 9,000 units.

use std::cmp::Ordering;

use anyhow::anyhow;
use num_bigint::BigInt;
use num_traits::FromPrimitive;
use starlark::environment::GlobalsBuilder;
use starlark::eval::Evaluator;
use starlark::values::Value;
use starlark::values::tuple::UnpackTuple;
use starlark::{Result, starlark_module};

use crate::value::{float, integer, items};

/// Further into lists of lists Starlark takes over, and notices a list that holds itself.
const DEEPEST: u32 = 32;

pub(crate) fn compare<'v>(left: Value<'v>, right: Value<'v>) -> Result<Ordering> {
    compare_within(DEEPEST, left, right)
}

fn compare_within<'v>(depth: u32, left: Value<'v>, right: Value<'v>) -> Result<Ordering> {
    let Some((left, right)) = sequences(left, right).filter(|_| depth > 0) else {
        return mixed(left, right).map_or_else(|| left.compare(right), Ok);
    };
    let mut orders = left.iter().zip(right).map(|(&a, &b)| compare_within(depth - 1, a, b));
    let first_difference = orders.find(|order| !matches!(order, Ok(Ordering::Equal)));
    first_difference.unwrap_or(Ok(left.len().cmp(&right.len())))
}

pub(crate) fn equal<'v>(left: Value<'v>, right: Value<'v>) -> Result<bool> {
    Ok(left.equals(right)? && !differ_unrounded(DEEPEST, left, right))
}

fn differ_unrounded<'v>(depth: u32, left: Value<'v>, right: Value<'v>) -> bool {
    match sequences(left, right) {
        _ if depth == 0 || left.ptr_eq(right) => false,
        Some((left, right)) => {
            left.iter().zip(right).any(|(&a, &b)| differ_unrounded(depth - 1, a, b))
        }
        None => mixed(left, right).is_some_and(Ordering::is_ne),
    }
}

pub(crate) fn contains<'v>(collection: Value<'v>, item: Value<'v>) -> Result<bool> {
    let Some(items) = items(collection) else { return collection.is_in(item) };
    let mut matches = items.iter().map(|&other| equal(other, item));
    matches.find(|found| !matches!(found, Ok(false))).unwrap_or(Ok(false))
}

/// `None` unless both are lists, or both tuples.
fn sequences<'v>(left: Value<'v>, right: Value<'v>) -> Option<(&'v [Value<'v>], &'v [Value<'v>])> {
    Some((items(left)?, items(right)?)).filter(|_| left.get_type() == right.get_type())
}

/// `None` unless one is an integer, and the other a finite float that it might be rounded to.
fn mixed(left: Value, right: Value) -> Option<Ordering> {
    let order = |whole: Value, other: Value| {
        let large =
            float(other).filter(|other| other.abs() >= (1u64 << f64::MANTISSA_DIGITS) as f64)?;
        Some(integer(whole)?.cmp(&BigInt::from_f64(large)?))
    };
    order(left, right).or_else(|| order(right, left).map(Ordering::reverse))
}

#[starlark_module]
pub(crate) fn functions(globals: &mut GlobalsBuilder) {
    fn min<'v>(
        #[starlark(args)] values: UnpackTuple<Value<'v>>,
        key: Option<Value<'v>>,
        eval: &mut Evaluator<'v, '_, '_>,
    ) -> starlark::Result<Value<'v>> {
        extreme(Ordering::Less, values.items, key, eval)
    }

    fn max<'v>(
        #[starlark(args)] values: UnpackTuple<Value<'v>>,
        key: Option<Value<'v>>,
        eval: &mut Evaluator<'v, '_, '_>,
    ) -> starlark::Result<Value<'v>> {
        extreme(Ordering::Greater, values.items, key, eval)
    }

    fn sorted<'v>(
        #[starlark(require = pos)] values: Value<'v>,
        #[starlark(require = named)] key: Option<Value<'v>>,
        #[starlark(require = named, default = false)] reverse: bool,
        eval: &mut Evaluator<'v, '_, '_>,
    ) -> starlark::Result<Vec<Value<'v>>> {
        let keyed = keyed(values.iterate(eval.heap())?.collect(), key, eval)?;
        let first = if reverse { Ordering::Greater } else { Ordering::Less };
        Ok(merge_sorted(&keyed, first)?.into_iter().map(|(_, value)| value).collect())
    }
}

/// A key, and the value that it is of.
type Keyed<'v> = (Value<'v>, Value<'v>);

fn keyed<'v>(
    values: Vec<Value<'v>>,
    key: Option<Value<'v>>,
    eval: &mut Evaluator<'v, '_, '_>,
) -> Result<Vec<Keyed<'v>>> {
    let mut key_of = |value| key.map_or(Ok(value), |key| eval.eval_function(key, &[value], &[]));
    values.into_iter().map(|value| Ok((key_of(value)?, value))).collect()
}

/// Ties go to the first.
fn extreme<'v>(
    better: Ordering,
    mut values: Vec<Value<'v>>,
    key: Option<Value<'v>>,
    eval: &mut Evaluator<'v, '_, '_>,
) -> Result<Value<'v>> {
    if let [only] = values[..] {
        values = only.iterate(eval.heap())?.collect();
    }
    let mut keyed = keyed(values, key, eval)?.into_iter();
    let first = keyed.next().ok_or_else(|| anyhow!("min and max need at least one value"))?;
    let pick = |best: Keyed<'v>, next: Keyed<'v>| {
        compare(next.0, best.0).map(|order| if order == better { next } else { best })
    };
    Ok(keyed.try_fold(first, pick)?.1)
}

/// Stable. The standard library's sort cannot stop at an error, and may panic if it goes on.
fn merge_sorted<'v>(keyed: &[Keyed<'v>], first: Ordering) -> Result<Vec<Keyed<'v>>> {
    if keyed.len() < 2 {
        return Ok(keyed.into());
    }
    let (front, back) = keyed.split_at(keyed.len() / 2);
    let (mut merged, back) = (Vec::with_capacity(keyed.len()), merge_sorted(back, first)?);
    let mut back = back.into_iter().peekable();
    for earlier in merge_sorted(front, first)? {
        while let Some(later) = back.peek()
            && compare(later.0, earlier.0)? == first
        {
            merged.extend(back.next());
        }
        merged.push(earlier);
    }
    merged.extend(back);
    Ok(merged)
}

//! The functions that every script has.

use std::num::NonZeroI32;
use std::sync::OnceLock;

use anyhow::{Context, ensure};
use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive, Zero};
use starlark::environment::{Globals, GlobalsBuilder, LibraryExtension};
use starlark::eval::Evaluator;
use starlark::starlark_module;
use starlark::values::list::AllocList;
use starlark::values::range::Range;
use starlark::values::{Heap, Value};

use crate::arithmetic::Arithmetic;
use crate::call::Call;
use crate::source::prepared_name;
use crate::{operators, options, ordering, value};

/// About what a large integer in a list takes.
const BYTES_PER_INTEGER: u64 = 80;

/// Built on first use, so a process that runs no script pays nothing for them.
pub(crate) fn globals(arithmetic: Arithmetic) -> &'static Globals {
    static BUILT: [OnceLock<Globals>; 3] = [const { OnceLock::new() }; 3];
    BUILT[arithmetic as usize].get_or_init(|| {
        use LibraryExtension::{Filter, Map, Print, SetType, StructType};
        let standard = GlobalsBuilder::extended_by(&[Filter, Map, Print, SetType, StructType]);
        let mut globals = standard.with(added).with(attributes);
        operators::add_to(&mut globals, arithmetic);
        match arithmetic {
            Arithmetic::Whole => globals.with(counting).build(),
            Arithmetic::Mixed => globals.with(counting).with(ordering::functions).build(),
            Arithmetic::Miscomputed => globals.build(),
        }
    })
}

#[starlark_module]
fn added(globals: &mut GlobalsBuilder) {
    fn option<'v>(
        name: &str,
        default: Value<'v>,
        eval: &mut Evaluator<'v, '_, '_>,
    ) -> anyhow::Result<Value<'v>> {
        Call::with(|call| {
            let given = call.options.as_ref().context("call option() outside any function")?;
            let (value, taken) = options::take(given, name, default, eval.heap())?;
            let mut all = call.taken.borrow_mut();
            ensure!(
                all.iter().all(|other| other.name != name),
                "{name} is read twice; keep its value"
            );
            all.push(taken);
            Ok(value)
        })
    }

    fn random<'v>(bound: Value<'v>, eval: &mut Evaluator<'v, '_, '_>) -> anyhow::Result<Value<'v>> {
        let most = value::word(bound).and_then(|bound| bound.checked_sub(1));
        let most = most.context("random() takes a whole number from 1 to 10^30")?;
        let draw = Call::with(|call| Ok(call.random.borrow_mut().up_to(most)))?;
        Ok(value::from_word(draw, eval.heap()))
    }

    fn sum<'v>(
        numbers: Value<'v>,
        eval: &mut Evaluator<'v, '_, '_>,
    ) -> starlark::Result<Value<'v>> {
        let heap = eval.heap();
        numbers.iterate(heap)?.try_fold(heap.alloc(0), |sum, number| sum.add(number, heap))
    }
}

// Starlark's own count in 32 bits and wrap, and its `range` could ask for gigabytes in one step.
#[starlark_module]
fn counting(globals: &mut GlobalsBuilder) {
    fn range<'v>(
        #[starlark(require = pos)] first: BigInt,
        #[starlark(require = pos)] stop: Option<BigInt>,
        #[starlark(require = pos)] step: Option<BigInt>,
        eval: &mut Evaluator<'v, '_, '_>,
    ) -> anyhow::Result<Value<'v>> {
        let (start, stop) = match stop {
            Some(stop) => (first, stop),
            None => (BigInt::ZERO, first),
        };
        let step = step.unwrap_or(1.into());
        ensure!(!step.is_zero(), "the step of a range cannot be 0");
        let length = ((&stop - &start + &step - step.signum()) / &step).max(BigInt::ZERO);
        let length = length.to_u64().unwrap_or(u64::MAX);
        let lazy = lazy_range([&start, &stop, &step]);
        let bytes = if lazy.is_some() { 0 } else { length.saturating_mul(BYTES_PER_INTEGER) };
        Call::with(|call| call.meter.check(eval, length, bytes))?;
        Ok(match lazy {
            Some(range) => eval.heap().alloc(range),
            None => eval.heap().alloc(AllocList((0..length).map(|index| &start + &step * index))),
        })
    }

    fn enumerate<'v>(
        #[starlark(require = pos)] values: Value<'v>,
        start: Option<BigInt>,
        heap: Heap<'v>,
    ) -> starlark::Result<Vec<(BigInt, Value<'v>)>> {
        let (start, values) = (start.unwrap_or_default(), values.iterate(heap)?);
        Ok(values.enumerate().map(|(index, value)| (&start + index, value)).collect())
    }
}

/// `None` where Starlark's own would overflow.
fn lazy_range([start, stop, step]: [&BigInt; 3]) -> Option<Range> {
    let (start, stop, step) = (start.to_i32()?, stop.to_i32()?, step.to_i32()?);
    stop.checked_sub(start)?.checked_abs().and(step.checked_abs())?;
    Some(Range::new(start, stop, NonZeroI32::new(step)?))
}

// Starlark's own would not find `load` under its new name.
#[starlark_module]
fn attributes(globals: &mut GlobalsBuilder) {
    fn getattr<'v>(
        #[starlark(require = pos)] object: Value<'v>,
        #[starlark(require = pos)] name: &str,
        #[starlark(require = pos)] default: Option<Value<'v>>,
        heap: Heap<'v>,
    ) -> starlark::Result<Value<'v>> {
        let name = prepared_name(name);
        let default = default.filter(|_| !object.has_attr(name, heap));
        default.map_or_else(|| object.get_attr_error(name, heap), Ok)
    }

    fn hasattr<'v>(
        #[starlark(require = pos)] object: Value<'v>,
        #[starlark(require = pos)] name: &str,
        heap: Heap<'v>,
    ) -> anyhow::Result<bool> {
        Ok(object.has_attr(prepared_name(name), heap))
    }
}

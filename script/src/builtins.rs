//! The functions that every script has.

use std::num::NonZeroI32;
use std::sync::LazyLock;

use anyhow::{Context, ensure};
use starlark::environment::{Globals, GlobalsBuilder, LibraryExtension};
use starlark::eval::Evaluator;
use starlark::starlark_module;
use starlark::values::range::Range;
use starlark::values::{Heap, Value};

use crate::call::Call;
use crate::source::prepared_name;
use crate::{options, value};

/// Squaring a larger number again and again would take hours, in a few steps.
const MOST_BITS: u64 = 100_000;

/// Built on first use, so a process that runs no script pays nothing for it.
pub(crate) static GLOBALS: LazyLock<Globals> = LazyLock::new(|| {
    use LibraryExtension::{Filter, Map, Print, SetType, StructType};
    let standard = GlobalsBuilder::extended_by(&[Filter, Map, Print, SetType, StructType]);
    standard.with(added).with(limited).with(attributes).build()
});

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

// Starlark's own `range` and `*` could ask for gigabytes in one step.
#[starlark_module]
fn limited(globals: &mut GlobalsBuilder) {
    fn range<'v>(
        #[starlark(require = pos)] first: i32,
        #[starlark(require = pos)] stop: Option<i32>,
        #[starlark(require = pos, default = 1)] step: i32,
        eval: &mut Evaluator<'v, '_, '_>,
    ) -> anyhow::Result<Range> {
        let (start, stop) = stop.map_or((0, first), |stop| (first, stop));
        let step = NonZeroI32::new(step).context("the step of a range cannot be 0")?;
        let length = (i64::from(stop) - i64::from(start)) / i64::from(step.get());
        Call::with(|call| call.meter.check(eval, length.try_into().unwrap_or(0), 0))?;
        Ok(Range::new(start, stop, step))
    }

    fn _multiply<'v>(
        left: Value<'v>,
        right: Value<'v>,
        eval: &mut Evaluator<'v, '_, '_>,
    ) -> starlark::Result<Value<'v>> {
        let bytes = repeated_bytes(left, right).or_else(|| repeated_bytes(right, left));
        if let Some(bytes) = bytes {
            Call::with(|call| call.meter.check(eval, 0, bytes))?;
        } else if bits(left) + bits(right) > MOST_BITS {
            return Err(anyhow::anyhow!("a product has more than {MOST_BITS} bits").into());
        }
        left.mul(right, eval.heap())
    }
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

//! An adversary's dict, as the words that outlive its call and go into a checkpoint.
//!
//! The words are its keys and values in turn, in the dict's order. Each value begins with a word that
//! has its kind in the low bits, and a small number or a length above them.

use starlark::values::dict::{Dict, DictRef};
use starlark::values::tuple::AllocTuple;
use starlark::values::{Heap, Value};

use crate::value::{self, items, show};

/// The coordinator copies them in every round.
const MOST_WORDS: usize = 1_000_000;
const DEEPEST: u32 = 8;

const KIND_BITS: u32 = 3;
const SMALL: u64 = 0;
/// The two halves of an `i128` follow.
const LARGE: u64 = 1;
const FLAG: u64 = 2;
const LIST: u64 = 3;
const TUPLE: u64 = 4;
/// A word for each character follows.
const TEXT: u64 = 5;

pub(crate) fn to_words(memory: Value) -> Result<Vec<u64>, String> {
    let mut words = Vec::new();
    for (key, value) in DictRef::from_value(memory).iter().flat_map(|dict| dict.iter()) {
        let written = match key.unpack_str() {
            Some(text) => {
                words.push(head(TEXT, text.chars().count() as u64));
                words.extend(text.chars().map(u64::from));
                Ok(())
            }
            None => write(key, DEEPEST, &mut words),
        };
        let written = written.and_then(|()| write(value, DEEPEST, &mut words));
        written.map_err(|why| format!("graph cannot remember {}: {why}", show(key)))?;
    }
    Ok(words)
}

fn head(kind: u64, content: u64) -> u64 {
    content << KIND_BITS | kind
}

fn write(value: Value, depth: u32, words: &mut Vec<u64>) -> Result<(), String> {
    if let Some(flag) = value.unpack_bool() {
        words.push(head(FLAG, flag.into()));
    } else if let Some(number) = value::signed(value) {
        match number.unsigned_abs() >> (u64::BITS - KIND_BITS - 1) {
            0 => words.push(head(SMALL, number as u64)),
            _ => words.extend([LARGE, number as u64, (number >> 64) as u64]),
        }
    } else if let Some(items) = items(value) {
        let within = depth.checked_sub(1).ok_or("its lists are nested too deeply; flatten them")?;
        words.push(head(if value.get_type() == "list" { LIST } else { TUPLE }, items.len() as u64));
        items.iter().try_for_each(|&item| write(item, within, words))?;
    } else {
        let shown = show(value);
        return Err(format!(
            "it holds {shown}; keep whole numbers from -10^30 to 10^30, and lists of them"
        ));
    }
    if words.len() > MOST_WORDS {
        return Err(format!("the memory would have more than {MOST_WORDS} entries; keep less"));
    }
    Ok(())
}

/// `None` unless `words` are from [`to_words`].
pub(crate) fn from_words<'v>(words: &[u64], heap: Heap<'v>) -> Option<Value<'v>> {
    let (mut words, mut dict) = (words.iter(), Dict::default());
    while words.len() > 0 {
        let key = read(&mut words, DEEPEST, heap)?.get_hashed().ok()?;
        dict.insert_hashed(key, read(&mut words, DEEPEST, heap)?);
    }
    Some(heap.alloc(dict))
}

fn read<'v>(words: &mut std::slice::Iter<u64>, depth: u32, heap: Heap<'v>) -> Option<Value<'v>> {
    let head = *words.next()?;
    let content = head >> KIND_BITS;
    Some(match head % (1 << KIND_BITS) {
        SMALL => value::from_signed((head as i64 >> KIND_BITS).into(), heap),
        LARGE => {
            let (low, high) = (*words.next()?, *words.next()?);
            value::from_signed(i128::from(high as i64) << 64 | i128::from(low), heap)
        }
        FLAG => Value::new_bool(content > 0),
        kind @ (LIST | TUPLE) => {
            let items = (0..content).map(|_| read(words, depth.checked_sub(1)?, heap));
            let items: Vec<_> = items.collect::<Option<_>>()?;
            if kind == LIST { heap.alloc(items) } else { heap.alloc(AllocTuple(items)) }
        }
        TEXT => {
            let characters =
                (0..content).map(|_| char::from_u32((*words.next()?).try_into().ok()?));
            heap.alloc(characters.collect::<Option<String>>()?)
        }
        _ => return None,
    })
}

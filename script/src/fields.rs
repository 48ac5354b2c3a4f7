//! The named numbers of a note, or of a node's memory.

use dynlb_model::algorithm::Words;
use starlark::values::dict::DictRef;
use starlark::values::structs::AllocStruct;
use starlark::values::{Heap, Value};

use crate::script::Script;
use crate::source::prepared_name;
use crate::value::{self, items, show};

/// Room for `N` fields, of which a script uses the first few.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Values<const N: usize>([u128; N]);

impl<const N: usize> Default for Values<N> {
    fn default() -> Self {
        Self([0; N])
    }
}

impl<const N: usize> Words for Values<N> {
    const LEN: usize = N;

    fn write(&self, word: &mut impl FnMut(u128)) {
        self.0.into_iter().for_each(word);
    }

    fn read(word: &mut impl FnMut() -> u128) -> Self {
        Self(std::array::from_fn(|_| word()))
    }
}

/// The names that a script lists under `NOTE` or `MEMORY`.
pub(crate) struct Fields<const N: usize> {
    list: &'static str,
    names: Vec<String>,
}

impl<const N: usize> Fields<N> {
    pub fn declared(script: &Script, list: &'static str) -> Result<Self, String> {
        let mut names = Vec::new();
        let bad =
            || script.error(format!("{list} must list up to {N} different names, as in [\"low\"]"));
        if let Some(declared) = script.get(list) {
            for name in items(declared.value()).ok_or_else(bad)? {
                let name = name.unpack_str().map(prepared_name).ok_or_else(bad)?;
                if names.len() == N || names.iter().any(|other| other == name) {
                    return Err(bad());
                }
                names.push(name.to_owned());
            }
        }
        Ok(Self { list, names })
    }

    pub fn count(&self) -> usize {
        self.names.len()
    }

    /// `None` if there are no fields.
    pub fn to_value<'v>(&self, values: &Values<N>, heap: Heap<'v>) -> Option<Value<'v>> {
        let fields = self.names.iter().zip(values.0);
        let fields = fields.map(|(name, word)| (name.as_str(), value::from_word(word, heap)));
        (self.count() > 0).then(|| heap.alloc(AllocStruct(fields)))
    }

    /// `values` with the `changes` that `function` returned: a dict of some fields, or `None`.
    pub fn changed(
        &self,
        mut values: Values<N>,
        function: &str,
        changes: Value,
    ) -> Result<Values<N>, String> {
        if changes.is_none() {
            return Ok(values);
        }
        let list = self.list;
        let changes = DictRef::from_value(changes).ok_or_else(|| {
            format!(
                "{function} returned {}; return a dict of names in {list}, or None",
                show(changes)
            )
        })?;
        for (name, value) in changes.iter() {
            let is_meant = |other: &String| name.unpack_str().map(prepared_name) == Some(other);
            let index = self.names.iter().position(is_meant);
            let index = index
                .ok_or_else(|| format!("{function} sets {}; add that to {list}", show(name)))?;
            let word = value.unpack_bool().map(u128::from).or_else(|| value::word(value));
            values.0[index] = word.ok_or_else(|| {
                let advice = value::advice(value);
                format!("{function} sets {} to {}; {advice}", show(name), show(value))
            })?;
        }
        Ok(values)
    }
}

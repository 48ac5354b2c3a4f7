//! The named numbers of a note, or of a node's memory.

use dynlb_model::algorithm::Words;
use dynlb_model::load::MAX_LOAD;
use starlark::values::Value;
use starlark::values::dict::DictRef;

use crate::quick;
use crate::script::Script;
use crate::source::prepared_name;
use crate::value::{self, items, show};

/// Room for `N` fields, of which a script uses the first few.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Values<const N: usize>([i128; N]);

impl<const N: usize> Default for Values<N> {
    fn default() -> Self {
        Self([0; N])
    }
}

impl<const N: usize> Words for Values<N> {
    const LEN: usize = N;
    const SIGNED: bool = true;

    fn write(&self, word: &mut impl FnMut(u128)) {
        self.0.iter().for_each(|value| value.write(word));
    }

    fn read(word: &mut impl FnMut() -> u128) -> Self {
        Self(std::array::from_fn(|_| i128::read(word)))
    }
}

/// Some fields' names, and their numbers.
pub(crate) type Named<'a> = (&'a [String], &'a [i128]);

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
    pub fn named<'a>(&'a self, values: &'a Values<N>) -> Option<Named<'a>> {
        (self.count() > 0).then_some((&self.names, &values.0))
    }

    fn index_of(&self, name: &str) -> Option<usize> {
        self.names.iter().position(|other| other == prepared_name(name))
    }

    /// As [`Self::changed`], with `None` for any error.
    pub fn quickly_changed(
        &self,
        mut values: Values<N>,
        changes: quick::Value,
    ) -> Option<Values<N>> {
        if matches!(changes, quick::Value::None) {
            return Some(values);
        }
        for entry in changes.entries()?.iter() {
            let (name, number) = match *entry {
                (quick::Value::Text(name), quick::Value::Flag(flag)) => (name, flag.into()),
                (quick::Value::Text(name), quick::Value::Number(number)) => (name, number),
                _ => return None,
            };
            values.0[self.index_of(name)?] =
                (number.unsigned_abs() <= MAX_LOAD).then_some(number)?;
        }
        Some(values)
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
            let index = name.unpack_str().and_then(|name| self.index_of(name));
            let index = index
                .ok_or_else(|| format!("{function} sets {}; add that to {list}", show(name)))?;
            let word = value.unpack_bool().map(i128::from).or_else(|| value::signed(value));
            values.0[index] = word.ok_or_else(|| {
                let advice = value::advice(value, "-10^30");
                format!("{function} sets {} to {}; {advice}", show(name), show(value))
            })?;
        }
        Ok(values)
    }
}

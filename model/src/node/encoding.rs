//! How notes and memory travel and are saved.

use super::Failure;
use crate::load::MAX_LOAD;

/// A value that is a fixed number of 128-bit words. All zeros must read as the default.
pub trait Words: Copy + Default + PartialEq + Send + 'static {
    /// The number of words.
    const LEN: usize;

    /// Whether it holds an `i128`, whose words go up to twice [`MAX_LOAD`].
    const SIGNED: bool = false;

    /// Calls `word` with each word in turn. None may exceed [`MAX_LOAD`], unless it is signed.
    fn write(&self, word: &mut impl FnMut(u128));

    /// Words come from peers, so any values must be safe to use.
    fn read(word: &mut impl FnMut() -> u128) -> Self;
}

pub(crate) const fn largest_word<W: Words>() -> u128 {
    if W::SIGNED { 2 * MAX_LOAD } else { MAX_LOAD }
}

/// Peers and checkpoints take no larger words, so one block alone must not either.
pub(crate) fn within_limit<W: Words>(value: W, what: &str) -> Result<W, Failure> {
    let mut largest = 0;
    value.write(&mut |word| largest = largest.max(word));
    match W::SIGNED {
        _ if largest <= largest_word::<W>() => Ok(value),
        true => Err(format!("its {what} is not between -10^30 and 10^30").into()),
        false => Err(format!("its {what} is above 10^30").into()),
    }
}

/// Appends the first `count` words of `value`.
pub(crate) fn write_first(count: usize, value: &impl Words, words: &mut Vec<u128>) {
    let end = words.len() + count;
    value.write(&mut |word| words.push(word));
    words.truncate(end);
}

/// Takes `count` of `words`. Any further ones of the value are 0.
pub(crate) fn read_first<W: Words>(count: usize, words: &mut impl Iterator<Item = u128>) -> W {
    let mut words = words.take(count);
    W::read(&mut || words.next().unwrap_or(0))
}

impl Words for () {
    const LEN: usize = 0;

    fn write(&self, _: &mut impl FnMut(u128)) {}

    fn read(_: &mut impl FnMut() -> u128) -> Self {}
}

impl Words for u128 {
    const LEN: usize = 1;

    fn write(&self, word: &mut impl FnMut(u128)) {
        word(*self);
    }

    fn read(word: &mut impl FnMut() -> u128) -> Self {
        word()
    }
}

/// From −10³⁰ to 10³⁰. The word of −x is 10³⁰ + x, so other numbers are written as a `u128` is.
impl Words for i128 {
    const LEN: usize = 1;
    const SIGNED: bool = true;

    fn write(&self, word: &mut impl FnMut(u128)) {
        word(match self.unsigned_abs() {
            size if size > MAX_LOAD => u128::MAX,
            size if *self < 0 => MAX_LOAD + size,
            size => size,
        });
    }

    fn read(word: &mut impl FnMut() -> u128) -> Self {
        match word().min(2 * MAX_LOAD) {
            word if word > MAX_LOAD => -((word - MAX_LOAD) as i128),
            word => word as i128,
        }
    }
}

impl Words for bool {
    const LEN: usize = 1;

    fn write(&self, word: &mut impl FnMut(u128)) {
        word((*self).into());
    }

    fn read(word: &mut impl FnMut() -> u128) -> Self {
        word() != 0
    }
}

impl<A: Words, B: Words> Words for (A, B) {
    const LEN: usize = A::LEN + B::LEN;
    const SIGNED: bool = A::SIGNED || B::SIGNED;

    fn write(&self, word: &mut impl FnMut(u128)) {
        self.0.write(word);
        self.1.write(word);
    }

    fn read(word: &mut impl FnMut() -> u128) -> Self {
        (A::read(word), B::read(word))
    }
}

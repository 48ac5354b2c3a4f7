//! How notes and memory travel and are saved.

/// A value that is a fixed number of 128-bit words. All zeros must read as the default.
pub trait Words: Copy + Default + PartialEq + Send + 'static {
    /// The number of words.
    const LEN: usize;

    /// Calls `word` with each word in turn. None may exceed [`MAX_LOAD`](crate::load::MAX_LOAD).
    fn write(&self, word: &mut impl FnMut(u128));

    /// Words come from peers, so any values must be safe to use.
    fn read(word: &mut impl FnMut() -> u128) -> Self;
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

    fn write(&self, word: &mut impl FnMut(u128)) {
        self.0.write(word);
        self.1.write(word);
    }

    fn read(word: &mut impl FnMut() -> u128) -> Self {
        (A::read(word), B::read(word))
    }
}

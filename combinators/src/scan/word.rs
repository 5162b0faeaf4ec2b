//! Fixed texts and reserved words, as they are written or in any letter case.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::literal_end;

/// Returns the letter that stands for `character` in all its cases. Only ASCII stands for ASCII:
/// `ſ` is not `s`.
fn folded(character: char) -> char {
    // Returns the result of a change of case, unless that is ASCII or several characters.
    fn only(mut all: impl Iterator<Item = char>) -> Option<char> {
        all.next().filter(|it| !it.is_ascii() && all.next().is_none())
    }
    if character.is_ascii() {
        return character.to_ascii_lowercase();
    }
    let upper = only(character.to_uppercase()).unwrap_or(character);
    only(upper.to_lowercase()).unwrap_or(character)
}

/// Returns `text` in a form that is the same for all its spellings in upper and lower case.
fn fold(text: &str) -> String {
    text.chars().map(folded).collect()
}

/// A text that a terminal matches.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Word {
    pub(crate) text: Box<str>,
    pub(crate) any_case: bool,
}

impl Word {
    pub(crate) fn new(text: impl Into<Box<str>>) -> Self {
        Self { text: text.into(), any_case: false }
    }

    /// Returns the bytes of the word, if it can be matched byte by byte. That fails for a word
    /// beyond ASCII in any case, whose other spellings may have other lengths.
    pub(crate) fn bytes(&self) -> Option<&[u8]> {
        (!self.any_case || self.text.is_ascii()).then_some(self.text.as_bytes())
    }

    /// Returns the bytes that a match can have at `index`.
    pub(crate) fn bytes_at(&self, index: usize) -> super::ByteSet {
        use super::ByteSet;
        match self.text.as_bytes().get(index) {
            None => ByteSet::EMPTY,
            Some(&byte) if !self.any_case => ByteSet::of(byte),
            Some(byte) if self.text.as_bytes()[..=index].is_ascii() => {
                ByteSet::of(byte.to_ascii_lowercase()).union(ByteSet::of(byte.to_ascii_uppercase()))
            }
            Some(_) => ByteSet::characters(),
        }
    }

    /// Returns where the word ends, if it stands at `at`.
    #[inline]
    pub(crate) fn end(&self, text: &str, at: usize) -> Option<usize> {
        if self.any_case {
            self.end_in_any_case(text, at)
        } else {
            literal_end(&self.text, text, at)
        }
    }

    fn end_in_any_case(&self, text: &str, at: usize) -> Option<usize> {
        let mut found = text.get(at..)?.chars();
        let is_there =
            self.text.chars().all(|wanted| found.next().map(folded) == Some(folded(wanted)));
        is_there.then(|| text.len() - found.as_str().len())
    }
}

/// The words that an identifier must not be.
#[derive(Clone, Debug, Default)]
pub(crate) struct Reserved {
    exact: FxHashSet<Box<str>>,
    /// The words that are reserved in any case, [folded](fold).
    folded: FxHashSet<Box<str>>,
}

impl Reserved {
    pub(crate) fn add(&mut self, word: &str, any_case: bool) {
        if any_case {
            self.folded.insert(fold(word).into());
        } else {
            self.exact.insert(word.into());
        }
    }

    #[inline]
    pub(crate) fn contains(&self, word: &str) -> bool {
        self.exact.contains(word) || (!self.folded.is_empty() && self.folded.contains(&*fold(word)))
    }

    /// Returns whether some reserved word may start with these bytes, which may end inside a
    /// character. The automaton's lexer remembers what it has read only as long as this holds.
    pub(crate) fn may_start_with(&self, bytes: &[u8]) -> bool {
        let whole = bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid());
        let start = if self.folded.is_empty() { String::new() } else { fold(whole) };
        self.exact.iter().any(|word| word.as_bytes().starts_with(bytes))
            || self.folded.iter().any(|word| word.starts_with(&start))
    }

    /// Returns a text that is equal for two sets only if they have the same words, so that equal
    /// terminals can be merged.
    pub(crate) fn key(&self) -> String {
        format!("{:?}", [&self.exact, &self.folded].map(BTreeSet::from_iter))
    }
}

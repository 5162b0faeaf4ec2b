//! Relates a computed name to the way in which it is written.
//!
//! With `defines state lower(slice(*name, 2, -2))`, the text `state "Idle"` defines the name
//! `idle`. Its *token* is `"Idle"`, and its *spelling* is the `Idle` in there. Names are compared
//! as they are computed, but a user sees, types and renames their spellings.

use std::borrow::Cow;

use super::file_set::FileId;
use super::index::Word;
use super::session::Session;
use crate::input::Span;
use crate::tree::Forest;

/// What may stand before and after a name in its token.
const QUOTES: [[char; 2]; 5] = [['"', '"'], ['\'', '\''], ['`', '`'], ['[', ']'], ['<', '>']];

/// Returns what `token` has between its quotes, if it has any. Each of those is one byte.
pub(super) fn unquoted(token: &str) -> Option<&str> {
    QUOTES.iter().find_map(|&[opener, closer]| token.strip_prefix(opener)?.strip_suffix(closer))
}

/// Whether two texts differ at most in the case of their letters. In capitals, `ß` is `SS`.
pub(super) fn is_alike(a: &str, b: &str) -> bool {
    a == b || a.to_lowercase() == b.to_lowercase() || a.to_uppercase() == b.to_uppercase()
}

/// Finds the first bytes of `text` that are `part`, in any case.
fn find_alike(text: &str, part: &str) -> Option<Span> {
    let in_any_case = text.to_lowercase().find(&part.to_lowercase());
    // A few letters have another length in the other case, which shifts all that follows.
    let is_there = |&start: &usize| {
        text.get(start..start + part.len()).is_some_and(|found| is_alike(found, part))
    };
    let start = in_any_case.filter(is_there).or_else(|| text.find(part))?;
    Some(start..start + part.len())
}

/// Returns the bytes of `token` that spell the `name` which was computed from it. If they cannot be
/// told, as when signs were replaced, that is all of it but its quotes.
///
/// The search starts at `from`, so that the parts of `a.b.a` each get their own bytes.
pub(super) fn spelling_in(token: &str, from: usize, name: &str) -> Span {
    let margin = usize::from(unquoted(token).is_some_and(|inside| !inside.is_empty()));
    match find_alike(&token[from..], name) {
        Some(found) => from + found.start..from + found.end,
        None => margin..token.len() - margin,
    }
}

impl Word {
    /// Returns what is written at the name's place.
    pub(super) fn spelling<'f>(&self, forest: &'f Forest) -> &'f str {
        forest.source.text().get(self.span.clone()).unwrap_or_default()
    }

    /// Returns the name for a message: as it is spelled, unless more than its case was computed.
    pub(super) fn shown<'f>(&'f self, forest: &'f Forest) -> Cow<'f, str> {
        let name = self.text(forest);
        let spelling = self.spelling(forest);
        if is_alike(&name, spelling) { spelling.into() } else { name }
    }

    /// Returns what the name has before and after its spelling: `get_` and nothing, if `get_size`
    /// was computed from `size`. It is `None` if the spelling is no part of the name.
    fn affixes(&self, forest: &Forest) -> Option<(String, String)> {
        let name = self.text(forest);
        let spelled = find_alike(&name, self.spelling(forest))?;
        Some((name[..spelled.start].into(), name[spelled.end..].into()))
    }

    /// Returns what must be written in the place of this reference for its name to be `name`.
    pub(super) fn spelling_for<'n>(&self, forest: &Forest, name: &'n str) -> Option<&'n str> {
        match self.computed_from.and_then(|_| self.affixes(forest)) {
            Some((before, after)) => name.strip_prefix(&before)?.strip_suffix(&after),
            None => Some(name),
        }
    }
}

impl Session<'_> {
    /// Returns what must be written in the place of a `reference` of `forest` for it to mean the
    /// definition `number` of `file`. Where it can be, that is the definition's own spelling.
    pub(super) fn spelling_to_mean(
        &mut self,
        (reference, forest): (&Word, &Forest),
        (file, number): (FileId, u32),
    ) -> Option<String> {
        let home = self.forest(file);
        let word = &self.index(file).definitions[number as usize].word;
        let name = word.text(home);
        let needed = reference.spelling_for(forest, &name)?;
        if reference.computed_from.is_none() || word.computed_from.is_none() {
            return Some(needed.into());
        }
        let spelling = word.spelling(home);
        if !is_alike(needed, spelling) && word.affixes(home).is_some() {
            return Some(needed.into());
        }
        // In the place of a bare word, a name such as `"Very Idle"` needs its quotes.
        let is_bare = reference.token(forest) == reference.span;
        let length_as_word = self.files.and_then(|files| files.grammar.word_length(spelling));
        if is_bare && length_as_word != Some(spelling.len()) {
            let token = &home.source.text()[word.token(home)];
            if unquoted(token) == Some(spelling) {
                return Some(token.into());
            }
        }
        Some(spelling.into())
    }
}

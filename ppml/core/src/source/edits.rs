//! Changes to a text: applying them, and finding small ones between two texts.
//!
//! A formatter makes a whole new text, but an editor keeps its cursor and its marks only if it is
//! given small edits. From `f( a,b )` to `f(a, b)` those are three, and all touch only spaces.

use std::ops::Range;

use imara_diff::{Algorithm, Diff, InternedInput};

/// Text that takes the place of some bytes of another.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TextEdit {
    span: Range<usize>,
    text: String,
}

impl TextEdit {
    pub(crate) fn new(span: Range<usize>, text: String) -> Self {
        Self { span, text }
    }

    /// The bytes that the edit replaces, in the text as it was before any edit.
    pub fn span(&self) -> Range<usize> {
        self.span.clone()
    }

    /// The text that takes their place.
    pub fn text(&self) -> &str {
        &self.text
    }
}

/// Returns `text` after `edits`, which must be in the order of the text. An edit that starts inside
/// an earlier one is left out.
pub(crate) fn applied(text: &str, edits: &[TextEdit]) -> String {
    let mut result = String::with_capacity(text.len());
    let mut done = 0;
    for edit in edits {
        if let Some(kept) = text.get(done..edit.span.start) {
            result.extend([kept, &edit.text]);
            done = edit.span.end;
        }
    }
    result + &text[done..]
}

/// Returns edits that turn `old` into `new`. It lines up the words and signs that the two have in
/// common, and edits only what is between those.
pub(crate) fn smallest_edits(old: &str, new: &str) -> Vec<TextEdit> {
    let old_words = words(old);
    let new_words = words(new);
    let old_texts = Vec::from_iter(old_words.iter().map(|word| &old[word.clone()]));
    let new_texts = Vec::from_iter(new_words.iter().map(|word| &new[word.clone()]));
    let mut edits = Vec::new();
    let (mut old_done, mut new_done) = (0, 0);
    for (in_old, in_new) in common_words(&old_texts, &new_texts) {
        let (old_word, new_word) = (&old_words[in_old], &new_words[in_new]);
        edits.extend(difference(old, old_done..old_word.start, &new[new_done..new_word.start]));
        (old_done, new_done) = (old_word.end, new_word.end);
    }
    edits.extend(difference(old, old_done..old.len(), &new[new_done..]));
    edits
}

/// Compares two sequences, such as lines or words. Returns the indices of each stretch of `old`
/// that has changed, with those of the stretch of `new` in its place. The changes are few, if not
/// always the fewest.
pub fn changes<'a>(
    old: impl Iterator<Item = &'a [u8]>,
    new: impl Iterator<Item = &'a [u8]>,
) -> Vec<(Range<usize>, Range<usize>)> {
    let mut input = InternedInput::default();
    input.update_before(old);
    input.update_after(new);
    let mut diff = Diff::compute(Algorithm::Myers, &input);
    diff.postprocess_no_heuristic(&input);
    let wide = |range: Range<u32>| range.start as usize..range.end as usize;
    diff.hunks().map(|hunk| (wide(hunk.before), wide(hunk.after))).collect()
}

/// Finds a long sequence of words that both lists have. Returns the index of each such word in
/// `old` and in `new`.
///
/// Formatting adds and drops few words at a time. So at each difference only a short stretch is
/// compared, and the whole takes linear time.
fn common_words(old: &[&str], new: &[&str]) -> Vec<(usize, usize)> {
    const STRETCH: usize = 128;
    let mut pairs = Vec::new();
    let (mut in_old, mut in_new) = (0, 0);
    while in_old < old.len() && in_new < new.len() {
        if old[in_old] == new[in_new] {
            pairs.push((in_old, in_new));
            in_old += 1;
            in_new += 1;
            continue;
        }
        let [ours, theirs] =
            [&old[in_old..], &new[in_new..]].map(|rest| &rest[..STRETCH.min(rest.len())]);
        let changes =
            changes(ours.iter().map(|it| it.as_bytes()), theirs.iter().map(|it| it.as_bytes()));
        // The stretches differ at their start, so they are in step again after the first change.
        let (removed, added) = changes
            .first()
            .map_or((ours.len(), theirs.len()), |(ours, theirs)| (ours.end, theirs.end));
        in_old += removed;
        in_new += added;
    }
    pairs
}

/// Splits `text` into words, and returns their spans. A word is a run of letters, digits and
/// underscores, or any other one character that is not white space.
fn words(text: &str) -> Vec<Range<usize>> {
    let mut words: Vec<Range<usize>> = Vec::new();
    let mut follows_letter = false;
    for (at, character) in text.char_indices() {
        let end = at + character.len_utf8();
        let is_letter = character.is_alphanumeric() || character == '_';
        if follows_letter
            && is_letter
            && let Some(word) = words.last_mut()
        {
            word.end = end;
        } else if !character.is_ascii_whitespace() {
            words.push(at..end);
        }
        follows_letter = is_letter;
    }
    words
}

/// Returns the edit that replaces `span` of `text` by `new`, less what is the same at both ends, or
/// `None` if nothing changes. It never splits a CRLF.
fn difference(text: &str, span: Range<usize>, new: &str) -> Option<TextEdit> {
    /// Splits `text` into characters, but keeps a CR with the one after it.
    fn units(text: &str) -> impl DoubleEndedIterator<Item = &str> {
        text.split_inclusive(|character| character != '\r')
    }
    let old = &text[span.clone()];
    if old == new {
        return None;
    }
    let start: usize =
        units(old).zip(units(new)).take_while(|(a, b)| a == b).map(|(a, _)| a.len()).sum();
    let ends = units(&old[start..]).rev().zip(units(&new[start..]).rev());
    let end: usize = ends.take_while(|(a, b)| a == b).map(|(a, _)| a.len()).sum();
    Some(TextEdit::new(span.start + start..span.end - end, new[start..new.len() - end].into()))
}

//! Changes to a text.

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

    /// The bytes that it replaces, in the text as it was before any edit.
    pub fn span(&self) -> Range<usize> {
        self.span.clone()
    }

    /// What takes their place.
    pub fn text(&self) -> &str {
        &self.text
    }
}

/// `text` after `edits`, which are in its order. One that starts inside another is left out.
pub(crate) fn applied(text: &str, edits: &[TextEdit]) -> String {
    let (mut result, mut done) = (String::with_capacity(text.len()), 0);
    for edit in edits {
        if let Some(kept) = text.get(done..edit.span.start) {
            result.extend([kept, &edit.text]);
            done = edit.span.end;
        }
    }
    result + &text[done..]
}

/// The edits that make `new` of `old`. None of them touches a word or a sign that the two have in
/// common.
pub(crate) fn smallest_edits(old: &str, new: &str) -> Vec<TextEdit> {
    let [ours, theirs] = [old, new].map(words);
    let texts = [(old, &ours), (new, &theirs)]
        .map(|(text, words)| Vec::from_iter(words.iter().map(|it| &text[it.clone()])));
    let common = common_words(&texts[0], &texts[1])
        .into_iter()
        .map(|(a, b)| (ours[a].clone(), theirs[b].clone()));
    let (mut edits, mut done) = (Vec::new(), (0, 0));
    for (ours, theirs) in common.chain([(old.len()..old.len(), new.len()..new.len())]) {
        edits.extend(difference(old, done.0..ours.start, &new[done.1..theirs.start]));
        done = (ours.end, theirs.end);
    }
    edits
}

/// Each stretch of `old` that has changed, with the stretch of `new` that is in its place. They are
/// few, if not always the fewest.
pub(crate) fn changes<'a>(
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

/// The pairs of indices of a long sequence of words that both have.
///
/// Formatting adds and drops few words at a time, so a short stretch is compared at once, and the
/// whole takes linear time.
fn common_words(old: &[&str], new: &[&str]) -> Vec<(usize, usize)> {
    const STRETCH: usize = 128;
    let (mut pairs, mut at) = (Vec::new(), (0, 0));
    while at.0 < old.len() && at.1 < new.len() {
        if old[at.0] == new[at.1] {
            pairs.push(at);
            at = (at.0 + 1, at.1 + 1);
            continue;
        }
        let [ours, theirs] =
            [&old[at.0..], &new[at.1..]].map(|rest| &rest[..STRETCH.min(rest.len())]);
        let changes =
            changes(ours.iter().map(|it| it.as_bytes()), theirs.iter().map(|it| it.as_bytes()));
        // The two start unlike, so what follows the first change is the first that they have in
        // common.
        let equal = changes.first().map(|(ours, theirs)| (ours.end, theirs.end));
        let (ours, theirs) = equal.unwrap_or((ours.len(), theirs.len()));
        at = (at.0 + ours, at.1 + theirs);
    }
    pairs
}

/// Where each run of letters and digits is, and each other character that is no blank.
fn words(text: &str) -> Vec<Range<usize>> {
    let (mut words, mut goes_on) = (Vec::<Range<usize>>::new(), false);
    for (at, character) in text.char_indices() {
        let (end, is_letter) =
            (at + character.len_utf8(), character.is_alphanumeric() || character == '_');
        match (std::mem::replace(&mut goes_on, is_letter) && is_letter, words.last_mut()) {
            (true, Some(word)) => word.end = end,
            _ => words.extend((!character.is_ascii_whitespace()).then_some(at..end)),
        }
    }
    words
}

/// The edit that puts `new` in the place of `span`, without what is the same at both ends. It
/// splits no CRLF.
fn difference(text: &str, span: Range<usize>, new: &str) -> Option<TextEdit> {
    fn units(text: &str) -> impl DoubleEndedIterator<Item = &str> {
        text.split_inclusive(|character| character != '\r')
    }
    let old = Some(&text[span.clone()]).filter(|old| *old != new)?;
    let start: usize =
        units(old).zip(units(new)).take_while(|(a, b)| a == b).map(|(a, _)| a.len()).sum();
    let ends = units(&old[start..]).rev().zip(units(&new[start..]).rev());
    let end: usize = ends.take_while(|(a, b)| a == b).map(|(a, _)| a.len()).sum();
    Some(TextEdit::new(span.start + start..span.end - end, new[start..new.len() - end].into()))
}

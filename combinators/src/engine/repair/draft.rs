//! The *draft* is the text as it is being repaired: the input with the edits that were made so far.
//!
//! ```text
//! input   f(a b)      The one edit puts `,` in place of the empty span 4..4.
//! draft   f(a ,b)     The `b` is at 5 in the draft, and its origin in the input is 4.
//! ```
//!
//! Thousands of edits may be tried for one fault, and each is put in and taken out again. To copy
//! a large file for each would be too slow. So only a beginning of the draft is ever *made*, up to
//! a little past the reading, and trying an edit costs the same in any text.

use std::ops::Range;

use crate::scan::tokens::forget_texts;

/// A token of up to this many bytes is short. The draft always goes on for more than that beyond
/// the reading, so its end cannot cut a short token in two.
pub(super) const SHORT: usize = 256;
/// How many bytes of the input are added to the draft at a time.
const CHUNK: usize = 2048;

/// A difference between a text and its repair.
#[derive(Clone, Debug)]
pub struct Damage {
    /// The tokens of the text that were left out, and the blanks between them. It is empty for what
    /// is missing.
    pub span: Range<usize>,
    /// What a message calls the terminal that was put in, if this is one.
    pub missing: Option<String>,
    /// Where the difference is in the repaired text.
    pub place: Range<usize>,
}

/// A change to the input, which puts `text` in place of `span`. Either can be empty.
#[derive(Clone, Default)]
pub(super) struct Edit {
    pub(super) span: Range<usize>,
    pub(super) text: String,
    /// Where in the input the terminals of `text` count as being, for spans and messages.
    pub(super) anchor: Range<usize>,
    /// The terminals of `text`. They are listed only once the edit is chosen.
    pub(super) missing: Vec<Missing>,
}

/// A terminal that an edit has put in.
#[derive(Clone)]
pub(super) struct Missing {
    /// Where it is in the edit's text.
    pub(super) place: Range<usize>,
    /// What a message calls it, such as "a name".
    pub(super) name: String,
}

/// Maps the spans of a repaired text back to the input. An empty table maps each span to itself.
///
/// Each offset has two entries: the origin of a span that starts there, and that of a span that
/// ends there. They differ where text was left out, which then belongs to neither neighbour.
#[derive(Clone, Copy, Default)]
pub(crate) struct Origins<'a>(pub(crate) &'a [[u32; 2]]);

impl Origins<'_> {
    /// Returns the span of the input that corresponds to `span` of the repaired text.
    #[inline(always)]
    pub(crate) fn of(self, span: Range<usize>) -> Range<usize> {
        match (self.0.get(span.start), self.0.get(span.end)) {
            (Some(&[start, _]), Some(&[_, end])) => start as usize..end.max(start) as usize,
            _ => span,
        }
    }
}

/// The input, its edits, and as much of the edited text as has been needed.
pub(super) struct DraftText<'t> {
    pub(super) input: &'t str,
    /// The beginning of the edited text.
    pub(super) text: String,
    /// The edits are in the order of the input, and do not overlap.
    pub(super) edits: Vec<Edit>,
    /// Where each edit starts in `text`, for those that `text` has reached.
    starts: Vec<usize>,
    /// The offset of the input up to which `text` has been made.
    made: usize,
    /// The tokens of the input that are longer than [`SHORT`], counting the blanks before them.
    /// `text` must not end inside one.
    long_tokens: Vec<Range<usize>>,
    /// The work so far, for the budget.
    pub(super) steps: u64,
}

impl<'t> DraftText<'t> {
    pub(super) fn new(input: &'t str, long_tokens: Vec<Range<usize>>) -> Self {
        Self {
            input,
            text: String::new(),
            edits: Vec::new(),
            starts: Vec::new(),
            made: 0,
            long_tokens,
            steps: 0,
        }
    }

    /// Returns the index of the first edit that starts at the offset `at` of the draft, or later.
    pub(super) fn edit_from(&self, at: usize) -> usize {
        // Nearly all questions are about a place after the last edit, which needs no search.
        if self.starts.last().is_none_or(|&last| last < at) {
            return self.starts.len();
        }
        self.starts.partition_point(|&start| start < at)
    }

    /// Returns where the edit of that index starts in the draft.
    pub(super) fn start_of(&self, index: usize) -> usize {
        self.starts[index]
    }

    /// Returns where the edit of that index ends in the draft.
    pub(super) fn end_of(&self, index: usize) -> usize {
        self.starts[index] + self.edits[index].text.len()
    }

    /// Returns the offset of the input that corresponds to the offset `at` of the draft. For an
    /// offset inside an edit or at its end, that is the end of what the edit has replaced.
    pub(super) fn origin(&self, at: usize) -> usize {
        let Some(before) = self.edit_from(at).checked_sub(1) else { return at };
        self.edits[before].span.end + at.saturating_sub(self.end_of(before))
    }

    /// Returns whether the byte of the draft at `at` was put in by an edit.
    pub(super) fn is_made_up(&self, at: usize) -> bool {
        self.edit_from(at + 1).checked_sub(1).is_some_and(|index| at < self.end_of(index))
    }

    /// Makes more of the draft, unless it is complete or goes on well beyond its offset `at`.
    /// Returns whether it has made more.
    pub(super) fn make_beyond(&mut self, at: usize) -> bool {
        let is_complete = self.made >= self.input.len() && self.starts.len() >= self.edits.len();
        if self.text.len() >= at + 2 * SHORT || is_complete {
            return false;
        }
        let mut end = self.made + CHUNK;
        let next_long = self.long_tokens.partition_point(|token| token.end <= end);
        if let Some(token) = self.long_tokens.get(next_long)
            && token.start < end
        {
            end = token.end + SHORT;
        }
        self.make(end);
        true
    }

    /// Makes the draft up to the offset `end` of the input, with the edits that start there.
    pub(super) fn make(&mut self, end: usize) {
        let end = self.input.ceil_char_boundary(end);
        let old_length = self.text.len();
        while let Some(edit) = self.edits.get(self.starts.len())
            && edit.span.start <= end
        {
            self.text.push_str(&self.input[self.made..edit.span.start]);
            self.starts.push(self.text.len());
            self.text.push_str(&edit.text);
            self.made = edit.span.end;
        }
        self.text.push_str(&self.input[self.made..end.max(self.made)]);
        self.made = end.max(self.made);
        self.steps += (self.text.len() - old_length) as u64 / 512;
    }

    /// Has the draft end at the offset `at` of the input, which lies between the first `kept` edits
    /// and the others. Those others stay listed, and are applied again when more is made.
    fn truncate(&mut self, kept: usize, at: usize) {
        self.make(at);
        let length = match kept.checked_sub(1) {
            Some(last) => self.end_of(last) + at - self.edits[last].span.end,
            None => at,
        };
        self.text.truncate(length);
        forget_texts();
        self.starts.truncate(kept);
        self.made = at;
    }

    /// Adds `edit` to the edits at `index`, and makes the draft up to its end.
    pub(super) fn insert(&mut self, index: usize, edit: Edit) {
        let start = edit.span.start;
        self.truncate(index, start);
        self.steps += (self.edits.len() - index) as u64 / 8;
        self.edits.insert(index, edit);
        self.make(start);
    }

    /// Takes back the edit at `index`, and returns it.
    pub(super) fn remove(&mut self, index: usize) -> Edit {
        self.truncate(index, self.edits[index].span.start);
        self.edits.remove(index)
    }

    /// Keeps the first `kept` bytes of the last edit's text, and puts `end` in place of the rest.
    /// The cost does not grow with `kept`, so a long insertion can be built a terminal at a time.
    pub(super) fn respell_last(&mut self, kept: usize, end: &str) {
        let (Some(edit), Some(start)) = (self.edits.last_mut(), self.starts.last()) else { return };
        edit.text.replace_range(kept.., end);
        self.text.replace_range(start + kept.., end);
        forget_texts();
        self.made = edit.span.end;
    }

    /// Returns the span of the complete draft from the first edit to the last.
    pub(super) fn edited(&self) -> Range<usize> {
        self.edits.len().checked_sub(1).map_or(0..0, |last| self.start_of(0)..self.end_of(last))
    }

    /// Lists what the edits of the complete draft have left out and put in. A change of white space
    /// alone is not listed.
    pub(super) fn damage(&self) -> Vec<Damage> {
        let mut damage = Vec::new();
        for (edit, &at) in self.edits.iter().zip(&self.starts) {
            let place_of = |missing: &Missing| at + missing.place.start..at + missing.place.end;
            let skipped = &self.input[edit.span.clone()];
            let start = edit.span.end - skipped.trim_ascii_start().len();
            let end = edit.span.start + skipped.trim_ascii_end().len();
            if start < end {
                let place = edit.missing.first().map_or(at..at, place_of);
                damage.push(Damage { span: start..end, missing: None, place });
            }
            for missing in &edit.missing {
                damage.push(Damage {
                    span: edit.anchor.clone(),
                    missing: Some(missing.name.clone()),
                    place: place_of(missing),
                });
            }
        }
        damage
    }

    /// Builds the table of [`Origins`] for the complete draft.
    pub(super) fn origins(&self) -> Vec<[u32; 2]> {
        let mut origins = Vec::with_capacity(self.text.len() + 1);
        // The offset of the input up to which the table is built.
        let mut done = 0;
        // Next to an edit, this is the origin of a span that ends at the next offset. Such a span
        // must not take in the text that the edit has left out.
        let mut pending_end: Option<u32> = None;
        for edit in &self.edits {
            let kept = done as u32..edit.span.start as u32;
            origins.extend(kept.map(|at| [at, pending_end.take().unwrap_or(at)]));
            let (anchor_start, anchor_end) = (edit.anchor.start as u32, edit.anchor.end as u32);
            let mut end = pending_end.unwrap_or(anchor_start);
            for _ in 0..edit.text.len() {
                origins.push([anchor_start, end]);
                end = anchor_end;
            }
            pending_end = Some(end);
            done = edit.span.end;
        }
        let rest = done as u32..=self.input.len() as u32;
        origins.extend(rest.map(|at| [at, pending_end.take().unwrap_or(at)]));
        origins
    }
}

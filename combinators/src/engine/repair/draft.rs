//! The text as it is being repaired.
//!
//! Only a beginning of it is ever made, up to a little past the reading. So trying an edit costs
//! the same in any text.

use std::ops::Range;

/// Tokens up to this length cannot be cut by the end of what is made.
pub(super) const SHORT: usize = 256;
/// How much is made beyond the reading at a time.
const AHEAD: usize = 2048;

/// A difference between a text and its repair.
#[derive(Clone, Debug)]
pub struct Damage {
    /// The tokens of the text that were left out, and the blanks between them. It is empty for what
    /// is missing.
    pub span: Range<usize>,
    /// What a terminal that was put in stands for.
    pub missing: Option<String>,
    /// Where it is in the repair.
    pub place: Range<usize>,
}

/// A change to the input.
#[derive(Clone, Default)]
pub(super) struct Edit {
    pub(super) span: Range<usize>,
    pub(super) text: String,
    /// Where in the input the tokens of `text` count as being.
    pub(super) anchor: Range<usize>,
    /// Where in `text` each of them is, and what it stands for.
    pub(super) missing: Vec<(Range<usize>, String)>,
}

/// For each offset of a repaired text, that of the input at which something starts there, and at
/// which something ends there. With none, the two texts are one.
#[derive(Clone, Copy, Default)]
pub(crate) struct Origins<'a>(pub(crate) &'a [[u32; 2]]);

impl Origins<'_> {
    #[inline(always)]
    pub(crate) fn of(self, span: Range<usize>) -> Range<usize> {
        match (self.0.get(span.start), self.0.get(span.end)) {
            (Some(&[start, _]), Some(&[_, end])) => start as usize..end.max(start) as usize,
            _ => span,
        }
    }
}

pub(super) struct Draft<'t> {
    pub(super) input: &'t str,
    pub(super) text: String,
    /// In order, and apart.
    pub(super) edits: Vec<Edit>,
    /// Where each edit that `text` has reached starts in it.
    starts: Vec<usize>,
    /// How much of the input `text` stands for.
    made: usize,
    /// The tokens and blanks of the input that are not short.
    long: Vec<Range<usize>>,
    /// All the work so far.
    pub(super) steps: u64,
}

impl<'t> Draft<'t> {
    pub(super) fn new(input: &'t str, long: Vec<Range<usize>>) -> Self {
        Self {
            input,
            text: String::new(),
            edits: Vec::new(),
            starts: Vec::new(),
            made: 0,
            long,
            steps: 0,
        }
    }

    /// The index of the first edit that starts at the offset `at` of the text, or later.
    pub(super) fn edit_from(&self, at: usize) -> usize {
        // Nearly all questions are about the end.
        let is_last = self.starts.last().is_none_or(|&last| last < at);
        if is_last { self.starts.len() } else { self.starts.partition_point(|&start| start < at) }
    }

    /// Where the edit of that index starts in the text.
    pub(super) fn start_of(&self, index: usize) -> usize {
        self.starts[index]
    }

    /// Where the edit of that index ends in the text.
    pub(super) fn end_of(&self, index: usize) -> usize {
        self.starts[index] + self.edits[index].text.len()
    }

    /// The offset of the input for one of the text. For one in an edit or at its end, it is the end
    /// of that.
    pub(super) fn origin(&self, at: usize) -> usize {
        let before = self.edit_from(at).checked_sub(1);
        before
            .map_or(at, |index| self.edits[index].span.end + at.saturating_sub(self.end_of(index)))
    }

    /// Whether an edit has put in the byte of the text at `at`.
    pub(super) fn is_made_up(&self, at: usize) -> bool {
        self.edit_from(at + 1).checked_sub(1).is_some_and(|index| at < self.end_of(index))
    }

    /// Sees to it that the text goes on well beyond `at`. Says whether that has made it longer.
    pub(super) fn reach(&mut self, at: usize) -> bool {
        let is_short = self.text.len() < at + 2 * SHORT
            && (self.made < self.input.len() || self.starts.len() < self.edits.len());
        if is_short {
            let end = self.made + AHEAD;
            let long = self
                .long
                .get(self.long.partition_point(|long| long.end <= end))
                .filter(|long| long.start < end);
            self.make(long.map_or(end, |long| long.end + SHORT));
        }
        is_short
    }

    /// Makes the text up to the offset `end` of the input, with the edits that start there.
    pub(super) fn make(&mut self, end: usize) {
        let (end, before) = (self.input.ceil_char_boundary(end), self.text.len());
        while let Some(edit) =
            self.edits.get(self.starts.len()).filter(|edit| edit.span.start <= end)
        {
            self.text.push_str(&self.input[self.made..edit.span.start]);
            self.starts.push(self.text.len());
            self.text.push_str(&edit.text);
            self.made = edit.span.end;
        }
        self.text.push_str(&self.input[self.made..end.max(self.made)]);
        self.made = end.max(self.made);
        self.steps += (self.text.len() - before) as u64 / 512;
    }

    /// Takes back the text from the offset `at` of the input on, which lies after the first `kept`
    /// edits.
    fn unmake(&mut self, kept: usize, at: usize) {
        self.make(at);
        let before = kept
            .checked_sub(1)
            .map_or(at, |last| self.end_of(last) + at - self.edits[last].span.end);
        self.text.truncate(before);
        self.starts.truncate(kept);
        self.made = at;
    }

    /// Makes `edit` the one of that index.
    pub(super) fn insert(&mut self, index: usize, edit: Edit) {
        let start = edit.span.start;
        self.unmake(index, start);
        self.steps += (self.edits.len() - index) as u64 / 8;
        self.edits.insert(index, edit);
        self.make(start);
    }

    pub(super) fn remove(&mut self, index: usize) -> Edit {
        self.unmake(index, self.edits[index].span.start);
        self.edits.remove(index)
    }

    /// Changes the text of the last edit from `kept` bytes on, at a cost that does not grow with
    /// that text.
    pub(super) fn respell_last(&mut self, kept: usize, end: &str) {
        let (Some(edit), Some(start)) = (self.edits.last_mut(), self.starts.last()) else { return };
        edit.text.replace_range(kept.., end);
        self.text.replace_range(start + kept.., end);
        self.made = edit.span.end;
    }

    /// The text from the first edit to the last, once all of it is made.
    pub(super) fn edited(&self) -> Range<usize> {
        self.edits.len().checked_sub(1).map_or(0..0, |last| self.start_of(0)..self.end_of(last))
    }

    /// What the edits have done, once all the text is made.
    pub(super) fn damage(&self) -> Vec<Damage> {
        let mut damage = Vec::new();
        for (Edit { span, anchor, missing, .. }, &at) in self.edits.iter().zip(&self.starts) {
            let place = |own: &Range<usize>| at + own.start..at + own.end;
            let (skipped, first) =
                (&self.input[span.clone()], missing.first().map_or(at..at, |it| place(&it.0)));
            let span = span.end - skipped.trim_ascii_start().len()
                ..span.start + skipped.trim_ascii_end().len();
            damage.extend((span.start < span.end).then_some(Damage {
                span,
                missing: None,
                place: first,
            }));
            let missing = missing.iter().map(|(own, name)| Damage {
                span: anchor.clone(),
                missing: Some(name.clone()),
                place: place(own),
            });
            damage.extend(missing);
        }
        damage
    }

    /// The table of [`Origins`], once all the text is made.
    pub(super) fn origins(&self) -> Vec<[u32; 2]> {
        let (mut origins, mut at) = (Vec::with_capacity(self.text.len() + 1), 0);
        // What ends at an edit ends before it, or where its tokens count as being.
        let mut end = None;
        for edit in &self.edits {
            origins.extend(
                (at..edit.span.start).map(|it| [it as u32, end.take().unwrap_or(it as u32)]),
            );
            let [from, to] = [edit.anchor.start as u32, edit.anchor.end as u32];
            end = end.or(Some(from));
            origins.extend(edit.text.bytes().map(|_| [from, end.replace(to).unwrap_or(to)]));
            at = edit.span.end;
        }
        origins
            .extend((at..=self.input.len()).map(|it| [it as u32, end.take().unwrap_or(it as u32)]));
        origins
    }
}

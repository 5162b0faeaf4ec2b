//! Weaves a text's comments and blank lines into the boxes that its trees are printed as.
//!
//! It follows the source's tokens as the rules print them. A box is opened only when its first text comes. So
//! what stood between two tokens goes into the smallest box that holds both, at the gap between them.

mod comments;

use std::ops::Range;

use ppml_printer::{Builder, Class, Format, Gap};
use rustc_hash::FxHashSet;

use super::fusion::Fusion;
use crate::compile::{Look, Mode};
use crate::engine::Target;
use crate::grammar::form::{Form, Wrapper};
use crate::grammar::{Grammar, Kind, Parsed, Piece};
use crate::tree::Son;

/// How many literals the rules may leave out in a row, before a string of theirs is taken to be a new one.
const LEFT_OUT: usize = 3;

/// Where a space is put between two tokens that the rules glue together, and that were apart.
#[derive(Clone, Copy)]
pub(super) enum Spacing<'a> {
    AsTheRules,
    Against(&'a Fusion<'a>),
    AsTheSource,
}

/// How far the source has been followed.
#[derive(Clone, Copy, Default)]
pub(super) struct Progress {
    /// The next piece that a text may be, and the first that is not printed if it is a comment.
    next: usize,
    unprinted: usize,
    /// The piece that the last text ended with, if it was one.
    last: Option<usize>,
}

/// What is to be a son.
#[derive(Clone, Copy, Default)]
struct Slot {
    gap: Option<Gap>,
    is_item: bool,
}

struct Open {
    format: Format,
    /// Its last son so far is an item or a comment, so a blank line may follow.
    after_item: bool,
    /// The gap before its last son so far, unless that is its first.
    last_gap: Option<Gap>,
    /// The piece that it starts with.
    first: Option<usize>,
    /// For a `first` box, where each layout starts.
    restart: Progress,
}

#[derive(Clone, Copy)]
pub(super) enum Mark {
    Empty,
    Shown(ppml_printer::Mark, Option<usize>, Progress),
}

pub(super) struct Weaver<'a> {
    builder: Builder,
    grammar: &'a Grammar,
    text: &'a str,
    pieces: &'a [Piece],
    /// The starts of the comments that the rules print themselves.
    taken: FxHashSet<usize>,
    spacing: Spacing<'a>,
    /// The grammar has indented blocks.
    has_blocks: bool,
    /// A keyword of the rules may stand for one in another letter case.
    ignores_case: bool,
    progress: Progress,
    slot: Slot,
    /// The first is the builder's own.
    open: Vec<Open>,
    /// The boxes that have no text yet: `None` closes one.
    waiting: Vec<Option<(Slot, Format)>>,
    waiting_depth: usize,
    /// The first piece of the last son. `None` if that son is empty.
    finished: Option<Option<usize>>,
    /// The last text, if it is no piece and may fuse.
    added: String,
    is_line_ended: bool,
}

impl<'a> Weaver<'a> {
    pub(super) fn new(
        grammar: &'a Grammar,
        given: &'a Parsed,
        terminals: &[Son],
        spacing: Spacing<'a>,
    ) -> Self {
        let mut taken = FxHashSet::default();
        if given.has_annotations {
            let comments: FxHashSet<_> =
                given.pieces.iter().filter(|it| !it.is_token()).map(|it| it.span().start).collect();
            let starts = terminals
                .iter()
                .filter(|son| son.stands_for().is_none())
                .filter_map(|son| Some(son.value_span()?.start));
            taken.extend(starts.filter(|start| comments.contains(start)));
        }
        let (builder, progress, slot, waiting, finished, added) = Default::default();
        let open = vec![Open {
            format: Format::v(),
            after_item: false,
            last_gap: None,
            first: None,
            restart: progress,
        }];
        let (text, pieces) = (given.source.text(), &given.pieces[..]);
        Self {
            builder,
            grammar,
            text,
            pieces,
            taken,
            spacing,
            ignores_case: grammar.lowering.rules.has_any_case(),
            has_blocks: grammar
                .lowering
                .rules
                .uses(|form| matches!(form, Form::Wrapped(Wrapper::Indented | Wrapper::Aligned, _))),
            progress,
            slot,
            open,
            waiting,
            waiting_depth: 0,
            finished,
            added,
            is_line_ended: true,
        }
    }

    #[inline(always)]
    fn piece(&self, index: usize) -> &'a str {
        &self.text[self.pieces[index].span()]
    }

    #[inline(always)]
    fn is_woven(&self, index: usize) -> bool {
        !self.pieces[index].is_token() && !self.taken.contains(&self.pieces[index].span().start)
    }

    /// How many line ends are right before the piece at `index`, or before the end. Two stands for more too.
    fn line_ends_before(&self, index: usize) -> usize {
        self.gap_before(index).iter().filter(|&&byte| byte == b'\n').take(2).count()
    }

    #[inline(always)]
    fn gap_before(&self, index: usize) -> &'a [u8] {
        let start = index.checked_sub(1).map_or(0, |before| self.pieces[before].span().end);
        let end = self.pieces.get(index).map_or(self.text.len(), |piece| piece.span().start);
        &self.text.as_bytes()[start..end]
    }

    /// The pieces that a text of the rules is, if they are still to come. Mostly it is just the next one.
    #[inline(always)]
    fn find(&self, text: &str, origin: Option<Son>, is_optional: bool) -> Option<Range<usize>> {
        let (next, span) = (self.progress.next, origin.and_then(Son::value_span));
        let is_next = self.pieces.get(next).is_some_and(|piece| match &span {
            Some(span) => piece.span() == *span,
            None => {
                piece.kind == Kind::Literal
                    && piece.span().len() == text.len()
                    && starts_with(text, self.piece(next))
            }
        });
        if is_next { Some(next..next + 1) } else { self.search(text, span, is_optional) }
    }

    /// `span` is where the text is in the source, if it is a value of that.
    #[inline(never)]
    fn search(&self, text: &str, span: Option<Range<usize>>, is_optional: bool) -> Option<Range<usize>> {
        let next = self.progress.next;
        if let Some(span) = span {
            let (rest, is_before) = (&self.pieces[next..], |piece: &Piece| piece.span().start < span.start);
            let index = next
                + rest
                    .iter()
                    .take(4)
                    .position(|it| !is_before(it))
                    .unwrap_or_else(|| rest.partition_point(is_before));
            return (self.pieces.get(index)?.span() == span).then_some(index..index + 1);
        }
        let (mut rest, mut tokens) = (
            text.trim_ascii_start(),
            (next..self.pieces.len())
                .filter(|&it| matches!(self.pieces[it].kind, Kind::Literal | Kind::Value)),
        );
        let starts_with = |text: &str, token: &str| {
            starts_with(text, token)
                || (self.ignores_case
                    && text.get(..token.len()).is_some_and(|it| it.to_lowercase() == token.to_lowercase()))
        };
        let mut candidates = tokens.by_ref().take(if is_optional { 1 } else { LEFT_OUT + 1 });
        let first = loop {
            match candidates.next()? {
                index if starts_with(rest, self.piece(index)) => break index,
                index if self.pieces[index].kind == Kind::Value => return None,
                _ => {}
            }
        };
        let mut last = first;
        loop {
            rest = rest[self.piece(last).len()..].trim_ascii_start();
            match tokens.next().filter(|&index| !rest.is_empty() && starts_with(rest, self.piece(index))) {
                Some(index) => last = index,
                None => return Some(first..last + 1),
            }
        }
    }

    /// A new layout of a `first` box goes over the same tokens again.
    fn rewind(&mut self) {
        if let Some(first) = self.open.last().filter(|open| open.format.is_first()) {
            self.progress = first.restart;
        }
    }

    /// Makes ready for a son that starts with `text`, which is the piece `first`.
    #[inline(always)]
    fn arrive(&mut self, text: &str, first: Option<usize>) {
        let slot = self.waiting.first().copied().flatten().map_or(self.slot, |(slot, _)| slot);
        // A string that the rules add goes with the item that it starts, or else with what came before.
        let next_token = || (self.progress.next..self.pieces.len()).find(|&index| !self.is_woven(index));
        let is_led_to = |&next: &usize| !text.trim_ascii().is_empty() || !self.pieces[next].is_token();
        let limit = first.or_else(|| slot.is_item.then(next_token)?.filter(is_led_to));
        let gap = self.join(slot, limit, (text, first));
        if let Some(Some((slot, _))) = self.waiting.first_mut() {
            slot.gap = gap;
            self.flush(first);
        } else {
            self.slot.gap = gap;
        }
        std::mem::take(&mut self.slot).gap.into_iter().for_each(|gap| _ = self.builder.gap(gap));
        self.finished = Some(first);
    }

    /// Opens the boxes that wait.
    #[inline(never)]
    fn flush(&mut self, first: Option<usize>) {
        let (mut waiting, old) = (std::mem::take(&mut self.waiting), self.open.len());
        for event in waiting.drain(..) {
            let Some((slot, format)) = event else {
                self.open.pop();
                self.builder.close();
                continue;
            };
            slot.gap.into_iter().for_each(|gap| _ = self.builder.gap(gap));
            self.builder.open(format);
            self.open[old..].last_mut().into_iter().for_each(|around| around.after_item = slot.is_item);
            self.open.push(Open { format, after_item: true, last_gap: None, first, restart: self.progress });
        }
        (self.waiting, self.waiting_depth) = (waiting, 0);
    }

    /// Prints the comments before the piece `limit`, and gives the gap before the son in `slot`.
    #[inline(always)]
    fn join(
        &mut self,
        slot: Slot,
        limit: Option<usize>,
        (text, first): (&str, Option<usize>),
    ) -> Option<Gap> {
        let around = self.open.len() - 1;
        let (format, mut gap) = (self.open[around].format, slot.gap);
        if format.is_first() {
            return gap;
        }
        let mut any = false;
        if let Some(limit) = limit.filter(|&limit| limit >= self.progress.unprinted) {
            for index in std::mem::replace(&mut self.progress.unprinted, limit)..limit {
                if self.is_woven(index) {
                    (gap, any) = (self.comment(index, limit, slot, gap), true);
                }
            }
            // What is less indented than its brothers, as an `else`, ends what came before it.
            let is_level =
                || format.resolve(gap.unwrap_or_default()).indent >= format.resolve(Gap::new()).indent;
            if slot.is_item
                && self.open[around].after_item
                && self.gap_before(limit).len() > 1
                && self.line_ends_before(limit) > 1
                && is_level()
            {
                let own = gap.unwrap_or_default();
                gap = Some(own.blank_lines(format.resolve(own).blank_lines.max(1)));
            }
        }
        self.open[around].after_item = slot.is_item;
        if self.has_blocks {
            self.open[around].last_gap = Some(slot.gap.unwrap_or_default());
        }
        if !matches!(self.spacing, Spacing::AsTheRules)
            && format.resolve(gap.unwrap_or_default()).spaces == 0
            && (any || self.needs_space(text, first))
        {
            gap = Some(gap.unwrap_or_default().spaces(1));
        }
        gap
    }

    #[inline(never)]
    fn needs_space(&self, text: &str, first: Option<usize>) -> bool {
        let left = self.progress.last.map_or(self.added.as_str(), |last| self.piece(last));
        let touched =
            self.progress.last.zip(first).is_some_and(|(a, b)| self.pieces[a].end == self.pieces[b].start);
        let is_tight = !left.ends_with(char::is_whitespace) && !text.starts_with(char::is_whitespace);
        !left.is_empty()
            && !text.is_empty()
            && is_tight
            && !touched
            && match self.spacing {
                Spacing::Against(fusion) => fusion.would_fuse(left, text),
                _ => true,
            }
    }
}

/// Tokens are a few bytes long, so a call to `memcmp` costs more than the comparison.
#[inline(always)]
fn starts_with(text: &str, token: &str) -> bool {
    text.len() >= token.len() && text.bytes().zip(token.bytes()).all(|(a, b)| a == b)
}

#[inline(always)]
fn ends_with(text: &str, token: &str) -> bool {
    std::ptr::eq(text, token)
        || text.get(text.len().wrapping_sub(token.len())..).is_some_and(|end| starts_with(end, token))
}

impl Target for Weaver<'_> {
    type Mark = Mark;

    fn builder(&mut self) -> &mut Builder {
        &mut self.builder
    }

    fn next_is_item(&mut self) {
        self.slot.is_item = true;
    }

    fn open(&mut self, format: Format, is_item: bool) {
        self.slot.is_item |= is_item;
        self.waiting.push(Some((std::mem::take(&mut self.slot), format)));
        self.waiting_depth += 1;
    }

    fn close(&mut self) {
        self.slot = Slot::default();
        if self.waiting_depth == 0 {
            if self.has_blocks {
                self.end_block();
            }
            self.finished = self.open.pop().map(|open| open.first);
            self.builder.close();
            return;
        }
        self.waiting.push(None);
        (self.waiting_depth, self.finished) = (self.waiting_depth - 1, None);
        if self.waiting_depth == 0 {
            self.flush(None);
        }
    }

    fn group(&mut self, opens: bool) {
        self.slot.gap = self.slot.gap.filter(|_| opens);
    }

    fn gap(&mut self, gap: Gap) {
        self.slot.gap = Some(gap);
    }

    fn text(&mut self, text: &str, origin: Option<Son>, mut look: Look, class: Class) {
        self.rewind();
        let found = self.find(text, origin, matches!(look.mode, Mode::IfBroken | Mode::IfFlat));
        if let Some(found) = found.clone().filter(|found| found.len() > 2 && look.mode == Mode::Always)
            && found.clone().any(|index| self.is_woven(index))
        {
            return self.text_around_comments(text, found, look, class);
        }
        let (is_item, first) = (self.slot.is_item, found.as_ref().map(|found| found.start));
        let is_direct = self.waiting.is_empty();
        self.arrive(text, first);
        self.open.last_mut().into_iter().filter(|_| !is_direct).for_each(|open| open.after_item = is_item);
        if first.is_some_and(|first| {
            !self.pieces[first].is_token()
                && self.grammar.skipped(true, &format!("{text} x")) != Some(text.len())
        }) {
            look.mode = Mode::EndsLine;
        }
        self.progress.next = found.as_ref().map_or(self.progress.next, |found| found.end);
        if !text.is_empty() {
            self.progress.last =
                found.map(|found| found.end - 1).filter(|&last| ends_with(text, self.piece(last)));
            self.is_line_ended = look.mode == Mode::EndsLine;
            if !matches!(self.spacing, Spacing::AsTheRules) {
                self.added.clear();
                self.added.extend(self.progress.last.is_none().then_some(text));
            }
        }
        Target::text(&mut self.builder, text, origin, look, class);
    }

    fn mark(&mut self) -> Option<Mark> {
        Some(
            self.finished
                .zip(self.builder.mark())
                .map_or(Mark::Empty, |(first, mark)| Mark::Shown(mark, first, self.progress)),
        )
    }

    fn again(&mut self, mark: Mark) {
        let Mark::Shown(mark, first, after) = mark else {
            self.open(Format::h(), false);
            return self.close();
        };
        self.rewind();
        self.arrive(first.map_or("", |first| self.piece(first)), first);
        (self.progress, self.is_line_ended) = (after, false);
        self.builder.again(mark);
    }

    fn finish(mut self) -> Builder {
        self.join(Slot::default(), Some(self.pieces.len()), ("", None));
        self.builder
    }
}

//! What a run keeps: frames, choice points, columns and marks.

use super::classes::ClassId;
use super::moves::StateId;
use crate::engine::marks::Mark;
use crate::graph::{BlankId, Margin, Margins};
use crate::scan::{Cursor, Skipper};

/// A run may read what it has seen this many times over, and this much more. Each way back counts
/// as a few bytes. One token can take dozens of them, as `+=` does under many levels of operators,
/// and that still beats the search.
const PASSES: usize = 64;
const ALLOWANCE: usize = 4096;
const BACKTRACK_COST: usize = 2;
/// Stacks with room for more entries than this are not kept for the next text.
const MAX_KEPT: usize = 1 << 18;

#[derive(Clone, Copy, Default)]
pub(super) struct Frame {
    pub(super) back: StateId,
    pub(super) caller: u32,
    /// How many choice points a cut leaves.
    pub(super) points: u32,
    /// At least as many guarded calls as are open.
    pub(super) depth: u32,
    pub(super) start: usize,
    /// How many marks there were at its start.
    pub(super) marks: usize,
}

/// The token at the cursor.
#[derive(Clone, Copy)]
pub(super) struct Token {
    pub(super) cursor: Cursor,
    pub(super) class: ClassId,
    /// Where the scan ended.
    pub(super) end: usize,
}

/// What going back to a choice point does.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Resume {
    /// Goes to its state.
    There,
    /// Nothing so far: the threads that wait here have had no parse of their shared call to go on
    /// with.
    Asleep,
    /// Goes on with the one such parse, which has this index.
    Saved(u32),
}

pub(super) struct Point {
    pub(super) state: StateId,
    pub(super) resume: Resume,
    pub(super) token: Token,
    pub(super) frame: u32,
    /// The frames below this index are needed to resume.
    frames: u32,
    scope: u32,
    marks: usize,
}

/// A parse of a shared call, put aside while the first thread tries the others.
struct Saved {
    state: StateId,
    token: Token,
    /// How many marks trying the others leaves alone, and those that come after them.
    kept: usize,
    marks: Vec<Mark>,
}

/// The memory that runs reuse.
#[derive(Default)]
pub(super) struct Stacks {
    pub(super) frames: Vec<Frame>,
    pub(super) points: Vec<Point>,
    pub(super) marks: Vec<Mark>,
    /// How many choice points there were below the last frame that returned.
    pub(super) below: u32,
    saved: Vec<Saved>,
    /// The columns in force, which are those of the scope with that index.
    pub(super) margins: Margins,
    scope: u32,
    /// The columns of each scope, and the index of the one around it.
    scopes: Vec<(Margins, u32)>,
    /// The last line end that was looked past, under which blank, and what was found. Each open
    /// block asks.
    line: Option<((usize, BlankId), Option<Cursor>)>,
    origin: usize,
    /// The furthest offset at which something failed.
    pub(super) furthest: usize,
    wasted: usize,
    /// The bytes that the lexer has read past the ends of tokens.
    overrun: usize,
}

impl Stacks {
    pub(super) fn are_large(&self) -> bool {
        self.frames.capacity()
            + self.points.capacity()
            + self.marks.capacity()
            + self.scopes.capacity()
            > MAX_KEPT
    }

    pub(super) fn reset(&mut self, start: usize) {
        self.frames.clear();
        self.frames.push(Frame { start, ..Frame::default() });
        self.points.clear();
        self.marks.clear();
        self.saved.clear();
        (self.margins, self.scope, self.line) = (Margins::default(), 0, None);
        self.scopes.clear();
        self.scopes.push((self.margins, 0));
        (self.origin, self.furthest, self.wasted, self.overrun) = (start, start, 0, 0);
    }

    /// Millions of marks get more room by a small share. Twice the room could pass a limit on the
    /// address space.
    #[cold]
    pub(super) fn make_room_for_marks(&mut self) {
        let count = self.marks.len();
        self.marks.reserve_exact(if count > MAX_KEPT { count / 16 } else { count });
    }

    /// Gives `visit` the marks, which no choice point can take back any more.
    ///
    /// Millions pile up in a long expression. Their memory is then freed as fast as `visit` is
    /// likely to need its own.
    pub(super) fn hand_over(&mut self, visit: &mut dyn FnMut(&[Mark])) {
        if self.marks.len() > MAX_KEPT {
            self.points = Vec::new();
            self.marks.reverse();
            while self.marks.len() > MAX_KEPT {
                let left = self.marks.len() - MAX_KEPT.max(self.marks.len() / 8);
                self.marks[left..].reverse();
                visit(&self.marks[left..]);
                self.marks.truncate(left);
                self.marks.shrink_to_fit();
            }
            self.marks.reverse();
        }
        visit(&self.marks);
        self.marks.clear();
    }

    /// How many frames the current one and the choice points need.
    #[inline(always)]
    pub(super) fn frames_in_use(&self, frame: u32) -> u32 {
        (frame + 1).max(self.points.last().map_or(0, |point| point.frames))
    }

    #[inline(always)]
    pub(super) fn push_point(&mut self, state: StateId, resume: Resume, token: Token, frame: u32) {
        let (frames, scope, marks) = (self.frames_in_use(frame), self.scope, self.marks.len());
        self.points.push(Point { state, resume, token, frame, frames, scope, marks });
    }

    /// Gives up the way that has failed at `failed_at`, for the last choice point that has
    /// something to try.
    #[inline(always)]
    pub(super) fn backtrack(&mut self, failed_at: usize) -> Option<Point> {
        self.furthest = self.furthest.max(failed_at);
        let mut point =
            std::iter::from_fn(|| self.points.pop()).find(|it| it.resume != Resume::Asleep)?;
        match point.resume {
            Resume::Saved(index) => (point.state, point.token) = self.restore(index),
            _ => self.marks.truncate(point.marks),
        }
        if point.scope != self.scope {
            (self.scope, self.margins) = (point.scope, self.scopes[point.scope as usize].0);
        }
        self.wasted += failed_at.saturating_sub(point.token.cursor.at) + BACKTRACK_COST;
        Some(point)
    }

    #[inline(always)]
    pub(super) fn has_wasted_too_much(&self) -> bool {
        self.wasted > ALLOWANCE + PASSES * (self.furthest - self.origin)
    }

    /// Counts bytes that were scanned for a terminal which did not match, or was not wanted. With
    /// `"a"` and `/a+c/` in one grammar, each `a` of a long row is scanned to the end of the row.
    #[inline(always)]
    pub(super) fn scans_too_far(&mut self, bytes: usize, text: &str) -> bool {
        self.overrun += bytes;
        self.overrun / PASSES > text.len()
    }

    /// After a shared call: whether that was its only parse. All its threads then go on, and need
    /// no choice point.
    #[inline(always)]
    pub(super) fn rejoins(&mut self) -> bool {
        self.points.len() == self.below as usize
            && self.points.pop_if(|it| it.resume == Resume::Asleep).is_some()
    }

    /// Leaves this parse of a shared call to the later threads, which could go on from the state
    /// `others`.
    ///
    /// The search tries every parse with the first thread before any with the next. Mostly the call
    /// turns out to have no other, so if the first thread has no use for this one, it is saved.
    /// Otherwise the later threads make the call again.
    #[inline(never)]
    pub(super) fn postpone(&mut self, others: StateId, token: Token, is_used: bool) {
        let (own, inner) = self.points.split_at_mut(self.below as usize);
        let Some(own) = own.last_mut() else { return };
        own.resume = match inner.first().filter(|_| own.resume == Resume::Asleep && !is_used) {
            Some(&Point { marks: kept, .. }) => {
                self.wasted += self.marks.len() - kept;
                self.furthest = self.furthest.max(token.cursor.at);
                self.saved.push(Saved {
                    state: others,
                    token,
                    kept,
                    marks: self.marks[kept..].to_vec(),
                });
                Resume::Saved(self.saved.len() as u32 - 1)
            }
            None => Resume::There,
        };
    }

    #[inline(never)]
    fn restore(&mut self, index: u32) -> (StateId, Token) {
        let saved = &mut self.saved[index as usize];
        self.marks.truncate(saved.kept);
        self.marks.extend(std::mem::take(&mut saved.marks));
        let resumed = (saved.state, saved.token);
        if index as usize + 1 == self.saved.len() {
            self.saved.pop();
        }
        resumed
    }

    #[inline(never)]
    pub(super) fn open(&mut self, margin: Margin, text: &str, cursor: Cursor) {
        self.margins = self.margins.inside(margin, text, cursor);
        self.scopes.push((self.margins, self.scope));
        self.scope = self.scopes.len() as u32 - 1;
    }

    #[inline(never)]
    pub(super) fn close(&mut self) {
        self.scope = self.scopes[self.scope as usize].1;
        self.margins = self.scopes[self.scope as usize].0;
        if self.points.is_empty() {
            self.scopes.truncate(self.scope as usize + 1);
        }
    }

    /// The next line that has a terminal, if the current one ends at `at`, and how it compares with
    /// the block's column.
    #[inline(never)]
    pub(super) fn next_line(
        &mut self,
        text: &str,
        at: usize,
        (id, blank): (BlankId, &Skipper),
    ) -> Option<(Cursor, std::cmp::Ordering)> {
        self.line.take_if(|(asked, _)| *asked != (at, id));
        let line = self.line.get_or_insert_with(|| ((at, id), blank.next_line(text, at))).1?;
        Some((line, self.margins.block.compare(text, line)?))
    }
}

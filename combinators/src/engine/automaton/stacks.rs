//! What a run of the automaton keeps: frames, choice points, columns and marks.
//!
//! A frame cannot be freed when its call returns, because a choice point inside that call may bring
//! the run back into it. So each frame names its caller, and a new one goes above all that the
//! current frame and the choice points still need. The columns of indented blocks are kept in the
//! same way.
//!
//! The run also counts the work that backtracking wastes, so that it can give way to the general
//! search before its time becomes exponential.

use super::classes::ClassId;
use super::moves::StateId;
use super::visits::Visits;
use crate::engine::marks::Mark;
use crate::graph::{BlankId, Captures, Margin, Margins};
use crate::scan::{Cursor, Skipper};

/// A run may read the text that it has seen this many times over. One token can cause dozens of
/// backtracks, as `+=` does under many levels of operators, and that still beats the search.
const PASSES: usize = 64;
/// After this many passes, a run starts to remember its visits.
const PLAIN_PASSES: usize = 8;
/// How many bytes any run may waste besides.
const ALLOWANCE: usize = 4096;
/// How many wasted bytes each backtrack counts for, besides those that are read again.
const BACKTRACK_COST: usize = 2;
/// Stacks with room for more entries than this are not kept for the next text.
const MAX_KEPT: usize = 1 << 18;

/// A call that is in progress, or several that started at the same place.
#[derive(Clone, Copy, Default)]
pub(super) struct CallFrame {
    /// The state that its return leads to.
    pub(super) back: StateId,
    /// The index of the frame that its return leads to.
    pub(super) caller: u32,
    /// How many choice points there were at its start, which is how many a cut leaves.
    pub(super) points: u32,
    /// An upper bound on the open calls that count towards the depth limit.
    pub(super) depth: u32,
    /// The offset at which it started.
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
    /// Nothing: the point is skipped. The threads that wait here have had no parse of their shared
    /// call to go on with so far.
    Asleep,
    /// Goes on after the one parse of the shared call, which is saved at this index.
    Saved(u32),
}

/// A choice point: all that is needed to try another alternative from an earlier place.
pub(super) struct Point {
    pub(super) state: StateId,
    pub(super) resume: Resume,
    pub(super) token: Token,
    pub(super) frame: u32,
    /// The frames below this index are needed to resume.
    frames: u32,
    /// The index of the scope whose columns were in force.
    scope: u32,
    /// How many marks there were.
    marks: usize,
}

/// A parse of a shared call, put aside while the first thread tries the others.
struct Saved {
    state: StateId,
    token: Token,
    /// How many marks stay in place while the other parses are tried.
    kept: usize,
    /// The marks of this parse that come after those.
    marks: Vec<Mark>,
}

/// A part of the text in which a routine has set a column.
#[derive(Clone, Copy, Default)]
struct Scope {
    margins: Margins,
    /// The index of the scope around this one.
    outer: u32,
}

/// What was found by looking past the line end at `at`, under `blank`.
struct NextLine {
    at: usize,
    blank: BlankId,
    line: Option<Cursor>,
}

/// The memory that runs reuse.
#[derive(Default)]
pub(super) struct Stacks {
    pub(super) frames: Vec<CallFrame>,
    pub(super) points: Vec<Point>,
    pub(super) marks: Vec<Mark>,
    /// How many choice points there were below the last frame that returned.
    pub(super) below: u32,
    saved: Vec<Saved>,
    /// The columns in force, which are a copy of those in `scopes[scope]`.
    pub(super) margins: Margins,
    pub(super) captures: Captures,
    scope: u32,
    /// The scopes that are open, or that a choice point may go back to.
    scopes: Vec<Scope>,
    /// The last look at a next line. It is kept since every block that ends there asks again.
    last_look: Option<NextLine>,
    /// The offset at which the run started.
    origin: usize,
    /// The furthest offset at which something failed.
    pub(super) furthest: usize,
    /// The work that backtracking has thrown away, in bytes.
    wasted: usize,
    /// It is `None` while the run backtracks plainly.
    pub(super) visits: Option<Visits>,
    /// The bytes that the lexer has read past the ends of tokens.
    overrun: usize,
}

impl Stacks {
    /// Returns whether the stacks hold too much memory to be kept for the next text.
    pub(super) fn are_large(&self) -> bool {
        self.frames.capacity()
            + self.points.capacity()
            + self.marks.capacity()
            + self.scopes.capacity()
            + self.captures.count()
            > MAX_KEPT
    }

    /// Prepares for a run from the offset `start`, with only the root's frame.
    pub(super) fn reset(&mut self, start: usize) {
        self.frames.clear();
        self.frames.push(CallFrame { start, ..CallFrame::default() });
        self.points.clear();
        self.marks.clear();
        self.saved.clear();
        self.margins = Margins::default();
        if self.captures.count() > 0 {
            self.captures = Captures::default();
        }
        self.scope = 0;
        self.last_look = None;
        self.scopes.clear();
        self.scopes.push(Scope::default());
        self.origin = start;
        self.furthest = start;
        self.wasted = 0;
        self.visits = None;
        self.overrun = 0;
    }

    /// Grows the list of marks. One with millions grows only by a small share, since doubling it
    /// could pass a limit on the address space.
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
            // A vector can only shrink at its end, so the marks are reversed and taken from there.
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

    /// Returns how many frames are needed by the current `frame` and by the choice points. That is
    /// the index for a new frame.
    #[inline(always)]
    pub(super) fn frames_in_use(&self, frame: u32) -> u32 {
        (frame + 1).max(self.points.last().map_or(0, |point| point.frames))
    }

    #[inline(always)]
    pub(super) fn push_point(&mut self, state: StateId, resume: Resume, token: Token, frame: u32) {
        let (frames, scope, marks) = (self.frames_in_use(frame), self.scope, self.marks.len());
        self.points.push(Point { state, resume, token, frame, frames, scope, marks });
    }

    /// Gives up the way that has failed at `failed_at`. Pops and returns the last choice point that
    /// has something to try, and puts the marks and columns back as they were there.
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
            self.scope = point.scope;
            self.margins = self.scopes[point.scope as usize].margins;
        }
        self.wasted += failed_at.saturating_sub(point.token.cursor.at) + BACKTRACK_COST;
        Some(point)
    }

    /// Returns whether backtracking has cost too much to go on plainly.
    #[inline(always)]
    pub(super) fn wastes_much(&self) -> bool {
        self.wasted > (ALLOWANCE + PASSES * (self.furthest - self.origin)) / (PASSES / PLAIN_PASSES)
    }

    /// Starts to remember visits. Returns false if backtracking has cost so much even so that the
    /// general search should take over.
    #[inline(never)]
    pub(super) fn can_go_on_remembering(&mut self) -> bool {
        self.visits.get_or_insert_with(|| Visits::new(self.frames.len()));
        !self.has_wasted_too_much()
    }

    pub(super) fn has_wasted_too_much(&self) -> bool {
        self.wasted > ALLOWANCE + PASSES * (self.furthest - self.origin)
    }

    /// Counts `bytes` that the lexer scanned beyond what was then read, and returns whether there
    /// have been too many. With `"a"` and `/a+c/` in one grammar, each `a` of a long row is scanned
    /// to the end of the row, which would take quadratic time.
    #[inline(always)]
    pub(super) fn scans_too_far(&mut self, bytes: usize, text: &str) -> bool {
        self.overrun += bytes;
        self.overrun / PASSES > text.len()
    }

    /// After a call that several threads share, returns whether that was its only parse. All the
    /// threads then go on together, and their sleeping choice point is dropped.
    #[inline(always)]
    pub(super) fn rejoins(&mut self) -> bool {
        self.points.len() == self.below as usize
            && self.points.pop_if(|it| it.resume == Resume::Asleep).is_some()
    }

    /// Leaves this parse of a shared call to the later threads, which could go on from the state
    /// `others`. `is_used` says that the first thread goes on with it now.
    ///
    /// The search tries every parse with the first thread before any with the next. Mostly the call
    /// turns out to have no other, so if the first thread has no use for this one, it is saved.
    /// Otherwise the later threads make the call again.
    #[inline(never)]
    pub(super) fn postpone(&mut self, others: StateId, token: Token, is_used: bool) {
        let (own, inner) = self.points.split_at_mut(self.below as usize);
        let Some(own) = own.last_mut() else { return };
        own.resume = match inner.first() {
            Some(&Point { marks: kept, .. }) if own.resume == Resume::Asleep && !is_used => {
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
            _ => Resume::There,
        };
    }

    /// Puts back the marks of a saved parse, and returns the state and the token after it.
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

    /// Enters the routine of `frame`, which sets a column or a capture at `cursor`.
    #[inline(never)]
    pub(super) fn open(&mut self, margin: Margin, text: &str, frame: u32, cursor: Cursor) {
        let start = self.frames[frame as usize].start;
        self.margins = self.margins.inside(margin, text, start, cursor, &self.captures);
        self.scopes.push(Scope { margins: self.margins, outer: self.scope });
        self.scope = self.scopes.len() as u32 - 1;
    }

    /// Leaves the routine that set a column last. Its scope is freed if no choice point can go back
    /// to it.
    #[inline(never)]
    pub(super) fn close(&mut self) {
        self.scope = self.scopes[self.scope as usize].outer;
        self.margins = self.scopes[self.scope as usize].margins;
        if self.points.is_empty() {
            self.scopes.truncate(self.scope as usize + 1);
        }
    }

    /// If a line ends at `at`, returns the next line that has a terminal, and how that compares
    /// with the block's column. `id` is that of `blank`.
    #[inline(never)]
    pub(super) fn next_line(
        &mut self,
        text: &str,
        at: usize,
        id: BlankId,
        blank: &Skipper,
    ) -> Option<(Cursor, std::cmp::Ordering)> {
        self.last_look.take_if(|look| look.at != at || look.blank != id);
        let look = || NextLine { at, blank: id, line: blank.next_line(text, at) };
        let line = self.last_look.get_or_insert_with(look).line?;
        Some((line, self.margins.block.compare(text, line)?))
    }
}

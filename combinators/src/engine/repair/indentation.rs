//! Compares a reading with the text's indentation, in a language that gives that no meaning.
//!
//! Authors indent what a construct holds, and put its closer under its opener. A line that goes
//! against that is an indentation *mismatch*.
//!
//! ```text
//! function f()
//!   if a then
//!     g()
//!   h()          <- a mismatch: the `if` is still open, but this line is not indented under it
//! end
//! x = 1          <- the parse fails only after this, at the end of the text
//! ```
//!
//! A mismatch is no error. But a missing `end` shows as one long before the parse fails, which
//! tells the repair where to look. A wrong repair causes mismatches too, so they count in its
//! score. De Jonge, Kats and Visser use layout to the same end.
//!
//! A *construct* here is a call of a routine, and is known by the offset where it starts. It is
//! *unfinished* while it needs at least one more terminal.

use crate::graph::Role;
use crate::scan::{self, Cursor};

/// How many spaces a tab counts for.
const TAB: u32 = 8;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Line {
    /// Where the line's first terminal starts.
    pub(super) first: usize,
    pub(super) indent: u32,
}

/// The least indentation that a line should have inside some unfinished constructs: one more than
/// that of the most indented line on which one of them starts.
#[derive(Clone, Copy, Default)]
pub(super) struct MinIndent {
    pub(super) indent: u32,
    /// The construct that asks for it.
    pub(super) construct: usize,
}

impl MinIndent {
    /// Returns the least indentation inside one more unfinished `construct`, which starts on
    /// `line`.
    pub(super) fn inside(self, line: Line, construct: usize) -> Self {
        let own = Self { indent: line.indent + 1, construct };
        if own.indent >= self.indent { own } else { self }
    }
}

/// An opening bracket that was read. The chart keeps those of all states in one list, so that a
/// state needs only one index for its whole stack of open brackets.
#[derive(Clone, Copy)]
pub(super) struct Bracket {
    pub(super) at: usize,
    /// The indentation of its line.
    indent: u32,
    /// The index of the bracket around it.
    outer: Option<u32>,
}

/// What a state knows of the lines so far.
#[derive(Clone, Copy, Default)]
pub(super) struct Indentation {
    /// The line of the last terminal.
    pub(super) line: Line,
    /// The innermost construct that was unfinished at the start of that line.
    container: usize,
    /// The index of the innermost open bracket.
    bracket: Option<u32>,
    /// How many mismatches there have been since the start of the text.
    pub(super) mismatches: u32,
    /// The constructs that the last few mismatches were blamed on, the latest first. A construct
    /// that is listed is not blamed again, or one missing `end` would count on each later line.
    blamed: [usize; 4],
}

/// How one thread reads the first terminal of a line.
pub(super) struct LineStart {
    pub(super) role: Role,
    /// The terminal starts with `{`.
    pub(super) is_a_brace: bool,
    /// The construct that the terminal continues: the innermost that has started before it.
    pub(super) construct: usize,
    /// The line on which that construct starts.
    pub(super) construct_line: Line,
    /// What the constructs around that one ask for.
    pub(super) min_indent: MinIndent,
    /// The construct is the whole text.
    pub(super) is_the_root: bool,
    /// The construct needs more text after the part that the terminal starts.
    pub(super) is_unfinished: bool,
    /// The construct could also start with that part, as a list can with any of its items.
    pub(super) could_come_first: bool,
}

/// What one way of reading a new line says of its indentation.
#[derive(Default)]
struct Judgement {
    /// The construct that is to blame, if the line is a mismatch.
    blamed: Option<usize>,
    /// The innermost unfinished construct that holds the line.
    container: usize,
}

impl Indentation {
    /// Returns the line of the next terminal, which is at `cursor`.
    pub(super) fn line_at(&self, text: &str, cursor: Cursor) -> Line {
        let gap = &text.as_bytes()[cursor.token_end..cursor.at];
        let line_start = match gap.iter().rposition(|&byte| scan::is_line_end(byte)) {
            Some(line_end) => line_end + 1,
            None if scan::starts_line(text, cursor) => 0,
            None => return self.line,
        };
        let widths = gap[line_start..].iter().map_while(|byte| match byte {
            b' ' => Some(1),
            b'\t' => Some(TAB),
            _ => None,
        });
        // `MinIndent` has to be able to add one.
        let indent = widths.fold(0, u32::saturating_add).min(u32::MAX - 1);
        Line { first: cursor.at, indent }
    }

    /// Returns the construct that the latest mismatch was blamed on.
    pub(super) fn last_blamed(&self) -> usize {
        self.blamed[0]
    }

    /// Returns the innermost open bracket. `all` is the chart's list.
    pub(super) fn innermost_bracket<'b>(&self, all: &'b [Bracket]) -> Option<&'b Bracket> {
        self.bracket.map(|index| &all[index as usize])
    }

    /// Returns the open brackets, the innermost first.
    pub(super) fn open_brackets<'b>(
        &self,
        all: &'b [Bracket],
    ) -> impl Iterator<Item = &'b Bracket> {
        let outer = |bracket: &&Bracket| Some(&all[bracket.outer? as usize]);
        std::iter::successors(self.innermost_bracket(all), outer)
    }

    /// Opens or closes a bracket, if the terminal at `at` with that `role` is one.
    pub(super) fn pass_bracket(&mut self, role: Role, at: usize, all: &mut Vec<Bracket>) {
        match role {
            Role::Opener => {
                all.push(Bracket { at, indent: self.line.indent, outer: self.bracket });
                self.bracket = Some(all.len() as u32 - 1);
            }
            Role::Closer => {
                self.bracket = self.innermost_bracket(all).and_then(|bracket| bracket.outer);
            }
            _ => {}
        }
    }

    /// Moves on to a new `line`. It counts as a mismatch only if it is one in each of the
    /// `readings` of its first terminal, and there is at least one.
    pub(super) fn start_line(
        &mut self,
        line: Line,
        readings: impl Iterator<Item = LineStart>,
        brackets: &[Bracket],
    ) {
        let judgements = readings.map(|start| self.judge(line, &start, brackets));
        let kindest = judgements.min_by_key(|it| it.blamed.is_some()).unwrap_or_default();
        if let Some(construct) = kindest.blamed {
            self.blame(construct);
        }
        self.line = line;
        self.container = kindest.container;
    }

    /// Counts a mismatch, unless `construct` has just been blamed for another.
    fn blame(&mut self, construct: usize) {
        if self.mismatches == 0 {
            // The initial zeros must not be taken for a construct at the start of the text.
            self.blamed.fill(construct);
        } else if self.blamed.contains(&construct) {
            return;
        }
        self.blamed.rotate_right(1);
        self.blamed[0] = construct;
        self.mismatches += 1;
    }

    /// Judges the indentation of a new `line`, whose first terminal is read as `start` says.
    fn judge(&self, line: Line, start: &LineStart, brackets: &[Bracket]) -> Judgement {
        let (construct, outer) = (start.construct, start.min_indent);
        // The line is measured against that of the construct's own open bracket, if it has one,
        // and else against the construct's first line.
        let bracket = self.innermost_bracket(brackets).filter(|bracket| bracket.at >= construct);
        let base = bracket.map_or(start.construct_line.indent, |bracket| bracket.indent);
        if start.role == Role::Closer {
            let blamed = (line.indent != base).then_some(construct);
            return Judgement { blamed, container: outer.construct };
        }
        let container = if start.is_unfinished { construct } else { outer.construct };
        let above = self.line;

        // Only the next item of a list, a word such as `else`, and a `{` go right under the start
        // of their construct.
        let is_next_item = start.could_come_first && construct == start.construct_line.first;
        let may_line_up =
            bracket.is_none() && (is_next_item || start.role == Role::Keyword || start.is_a_brace);
        let is_left_of_its_construct =
            line.indent < base || (line.indent == base && !may_line_up && !start.is_the_root);

        // Two constructs that start on one line share a level of indentation. After the line
        // `f(if a then`, an `else` may stand under the `f`, although the `(` is still open.
        let shares_its_level = start.is_unfinished && outer.construct >= start.construct_line.first;
        let is_left_of_an_outer_construct = line.indent < outer.indent && !shares_its_level;

        // The line is indented further, although nothing has opened on the line above. An opener
        // such as `if a then` may be missing there.
        let is_a_sibling =
            construct < above.first || (construct == above.first && start.could_come_first);
        let is_indented_for_nothing = line.indent > above.indent && is_a_sibling;

        // Something has closed on the line above, but this line has not moved left. That closer
        // may be one too many.
        let ignores_a_closer = line.indent >= above.indent && container < self.container;

        let blamed = if is_left_of_its_construct {
            Some(construct)
        } else if is_left_of_an_outer_construct {
            Some(outer.construct)
        } else if is_indented_for_nothing || ignores_a_closer {
            Some(line.first)
        } else {
            None
        };
        Judgement { blamed, container }
    }
}

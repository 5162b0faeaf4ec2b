//! What the indentation says of a reading, in a language that gives it no meaning.
//!
//! Authors indent what a construct holds, and put its closer under its opener. A line that goes
//! against that is a *strain*. It is no error, but a missing `end` shows as one long before the
//! parse fails, and so does a wrong repair.

use crate::graph::Role;
use crate::scan::{self, Cursor};

/// What a tab counts for.
const TAB: u32 = 8;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Line {
    /// Where its first terminal is.
    pub(super) first: usize,
    pub(super) indent: u32,
}

/// The most indented construct around a frame that still owes text.
#[derive(Clone, Copy, Default)]
pub(super) struct Floor {
    /// The least that a line inside it should have.
    pub(super) indent: u32,
    pub(super) start: usize,
}

impl Floor {
    /// The same inside a construct that starts on `line`, and owes text.
    pub(super) fn with(self, line: Line, start: usize) -> Self {
        let own = Self { indent: line.indent + 1, start };
        if own.indent >= self.indent { own } else { self }
    }
}

/// An open bracket.
#[derive(Clone, Copy)]
pub(super) struct Bracket {
    pub(super) at: usize,
    indent: u32,
    outer: Option<u32>,
}

/// What a state knows of the lines so far.
#[derive(Clone, Copy, Default)]
pub(super) struct Indentation {
    pub(super) line: Line,
    /// The start of the innermost construct that owed text at the start of that line.
    container: usize,
    /// The index of the innermost open bracket.
    bracket: Option<u32>,
    pub(super) strains: u32,
    /// The starts of the constructs that the last few were blamed on, the latest first. Each is
    /// blamed once.
    pub(super) blamed: [usize; 4],
}

/// A terminal that one thread has read at the start of a line.
pub(super) struct Reading {
    pub(super) role: Role,
    pub(super) is_a_brace: bool,
    /// Of the innermost frame that had started before.
    pub(super) start: usize,
    pub(super) line: Line,
    pub(super) floor: Floor,
    pub(super) is_the_root: bool,
    /// That frame owes more text after the part that the terminal starts.
    pub(super) is_owed: bool,
    /// That frame could start with this part.
    pub(super) could_lead: bool,
}

impl Indentation {
    /// The line of the terminal at `cursor`, which is the next one.
    pub(super) fn line_at(&self, text: &str, cursor: Cursor) -> Line {
        let gap = &text.as_bytes()[cursor.token_end..cursor.at];
        let start = gap.iter().rposition(|&byte| scan::is_line_end(byte)).map(|end| end + 1);
        let Some(start) = start.or(scan::starts_line(text, cursor).then_some(0)) else {
            return self.line;
        };
        let width = |byte: &u8| match byte {
            b' ' => Some(1),
            b'\t' => Some(TAB),
            _ => None,
        };
        Line {
            first: cursor.at,
            indent: gap[start..]
                .iter()
                .map_while(width)
                .fold(0, u32::saturating_add)
                .min(u32::MAX - 1),
        }
    }

    pub(super) fn bracket<'b>(&self, brackets: &'b [Bracket]) -> Option<&'b Bracket> {
        self.bracket.map(|index| &brackets[index as usize])
    }

    /// Those that are open, the innermost first.
    pub(super) fn brackets<'b>(&self, all: &'b [Bracket]) -> impl Iterator<Item = &'b Bracket> {
        std::iter::successors(self.bracket(all), |bracket| Some(&all[bracket.outer? as usize]))
    }

    /// Takes in the terminal at `at`, if that is a bracket.
    pub(super) fn pass_bracket(&mut self, role: Role, at: usize, brackets: &mut Vec<Bracket>) {
        match role {
            Role::Opener => {
                brackets.push(Bracket { at, indent: self.line.indent, outer: self.bracket });
                self.bracket = Some(brackets.len() as u32 - 1);
            }
            Role::Closer => self.bracket = self.bracket(brackets).and_then(|bracket| bracket.outer),
            _ => {}
        }
    }

    /// Goes to a new `line`. It is a strain if it is one to each of its `readings`.
    pub(super) fn start(
        &mut self,
        line: Line,
        readings: impl Iterator<Item = Reading>,
        brackets: &[Bracket],
    ) {
        let verdicts = readings.map(|reading| self.judge(line, &reading, brackets));
        let (blamed, container) =
            verdicts.min_by_key(|(blamed, _)| blamed.is_some()).unwrap_or_default();
        if let Some(blamed) =
            blamed.filter(|blamed| self.strains == 0 || !self.blamed.contains(blamed))
        {
            self.blamed = if self.strains == 0 { [blamed; 4] } else { self.blamed };
            self.blamed.rotate_right(1);
            (self.blamed[0], self.strains) = (blamed, self.strains + 1);
        }
        (self.line, self.container) = (line, container);
    }

    /// The start of the construct that `line` strains, if any, and of the innermost that holds it.
    fn judge(&self, line: Line, reading: &Reading, brackets: &[Bracket]) -> (Option<usize>, usize) {
        let start = reading.start;
        let bracket = self.bracket(brackets).filter(|bracket| bracket.at >= start);
        let own = bracket.map_or(reading.line.indent, |bracket| bracket.indent);
        if reading.role == Role::Closer {
            return ((line.indent != own).then_some(start), reading.floor.start);
        }
        let container = if reading.is_owed { start } else { reading.floor.start };
        let is_with_its_floor = reading.is_owed && reading.floor.start >= reading.line.first;
        let is_a_sibling =
            start < self.line.first || (start == self.line.first && reading.could_lead);
        // Only the next item of a list, and a word such as `else`, go under the start of their
        // construct.
        let is_next_item = reading.could_lead && start == reading.line.first;
        let may_line_up = bracket.is_none()
            && (is_next_item || reading.role == Role::Keyword || reading.is_a_brace);
        let blamed = match () {
            () if line.indent < own
                || (line.indent == own && !may_line_up && !reading.is_the_root) =>
            {
                Some(start)
            }
            () if line.indent < reading.floor.indent && !is_with_its_floor => {
                Some(reading.floor.start)
            }
            // Nothing opened on the line above, or something closed there.
            () if line.indent > self.line.indent && is_a_sibling => Some(line.first),
            () if line.indent >= self.line.indent && container < self.container => Some(line.first),
            () => None,
        };
        (blamed, container)
    }
}

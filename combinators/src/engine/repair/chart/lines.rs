//! Tells a state's [`Indentation`] what a step has read: a bracket, or the first terminal of a
//! line.

use super::{Chart, Shift};
use crate::engine::repair::indentation::{Indentation, LineStart};
use crate::engine::repair::state::{Frame, State, Thread};
use crate::graph::Role;
use crate::scan::{self, byte_at};

impl Chart<'_> {
    /// Returns the indentation of the state after `state`. `threads` are the new ones, one for each
    /// shift of this step.
    pub(super) fn indentation_after(
        &mut self,
        state: &State,
        threads: &[Thread],
        text: &str,
    ) -> Indentation {
        let mut indentation = state.indentation;
        // The first terminal that has matched stands for all, in its line and as a bracket.
        let Some(shift) = self.shifts.iter().find(|it| self.role_of(it) != Role::LineBreak) else {
            return indentation;
        };
        let cursor = shift.item.cursor;
        let line = indentation.line_at(text, cursor);
        if line != indentation.line {
            if scan::starts_line(text, cursor) {
                // Where the grammar has read the line break, it has judged the indentation too.
                indentation.start_line(line, std::iter::empty(), &self.brackets);
            } else {
                let shifts = self.shifts.iter().zip(threads);
                let readings = shifts.map(|(it, thread)| self.line_start(it, &thread.frame, text));
                indentation.start_line(line, readings, &self.brackets);
            }
        }
        // A name or a string is no bracket, whatever it holds.
        if self.role_of(shift).is_fixed() {
            let role = Role::of(&text[cursor.at..shift.end]);
            indentation.pass_bracket(role, cursor.at, &mut self.brackets);
        }
        indentation
    }

    fn role_of(&self, shift: &Shift) -> Role {
        self.program_of(shift.item.slot).outline().role(shift.terminal)
    }

    /// Describes the terminal of `shift`, which is read in `frame` and is the first of its line.
    fn line_start(&self, shift: &Shift, frame: &Frame, text: &str) -> LineStart {
        let at = shift.item.cursor.at;
        // The calls that start with the terminal are passed, to find the one that it continues.
        // `part` is the node of that construct which the terminal is the start of.
        let (mut part, mut construct) = (shift.item.node, frame);
        while construct.head.start.at == at
            && let Some((call, caller)) = construct.callers.first()
        {
            (part, construct) = (*call, caller);
        }
        let program = self.programs.get(construct.head.program);
        LineStart {
            role: self.role_of(shift),
            is_a_brace: byte_at(text, at) == b'{',
            construct: construct.head.start.at,
            construct_line: construct.line,
            min_indent: construct.min_indent,
            is_the_root: construct.callers.is_empty(),
            is_unfinished: program.outline().distance(program.graph.after(part)) > 0,
            could_come_first: program.outline().leads(part),
        }
    }
}

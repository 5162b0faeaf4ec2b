//! Tells the [`Indentation`] what a step has read.

use super::{Chart, Item};
use crate::engine::repair::indentation::{Indentation, Reading};
use crate::engine::repair::state::{Frame, State, Thread};
use crate::graph::Role;
use crate::scan::byte_at;

impl Chart<'_> {
    /// What is known of the lines once `threads` have read the terminals of this step.
    pub(super) fn indentation_after(
        &mut self,
        state: &State,
        threads: &[Thread],
        text: &str,
    ) -> Indentation {
        let mut indentation = state.indentation;
        let role = |&(item, terminal, _): &(Item, _, _)| {
            self.program_of(item.slot).outline().role(terminal)
        };
        let Some(shift @ &(Item { cursor, .. }, _, end)) =
            self.shifts.iter().find(|it| role(it) != Role::LineBreak)
        else {
            return indentation;
        };
        let line = indentation.line_at(text, cursor);
        // Where the grammar has read the line break, it has judged the indentation too.
        if line != indentation.line && crate::scan::starts_line(text, cursor) {
            indentation.start(line, std::iter::empty(), &self.brackets);
        } else if line != indentation.line {
            let readings = self
                .shifts
                .iter()
                .zip(threads)
                .map(|(it, thread)| self.reading(it.0, role(it), &thread.frame, text));
            indentation.start(line, readings, &self.brackets);
        }
        if role(shift).is_fixed() {
            indentation.pass_bracket(
                Role::of(&text[cursor.at..end]),
                cursor.at,
                &mut self.brackets,
            );
        }
        indentation
    }

    fn reading(&self, item: Item, role: Role, frame: &Frame, text: &str) -> Reading {
        let (mut node, mut owner) = (item.node, frame);
        while let Some((call, caller)) =
            owner.callers.first().filter(|_| owner.head.start.at == item.cursor.at)
        {
            (node, owner) = (*call, caller);
        }
        let program = self.programs.get(owner.head.program);
        let is_owed = program.outline().distance(program.graph.after(node)) > 0;
        Reading {
            role,
            is_a_brace: byte_at(text, item.cursor.at) == b'{',
            start: owner.head.start.at,
            line: owner.line,
            floor: owner.floor,
            is_the_root: owner.callers.is_empty(),
            is_owed,
            could_lead: program.outline().leads(node),
        }
    }
}

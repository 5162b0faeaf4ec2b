//! What the box builders of generated Rust call, and how they are run.
//!
//! Each such builder is a function, and a dummy in it is a call of the next rule's function on the
//! native stack. A deep tree would overflow that, so from some depth on the interpreter takes over.

use ppml_printer::Class;

use super::boxes::{Filler, add_text};
use super::trace::{SHAREABLE, STRING};
use crate::compile::Look;
use crate::input::Result;

/// How deep generated builders may nest. Deeper calls are interpreted, with their frames on the
/// heap.
const MAX_DEPTH: u32 = 100;

/// The result of a box builder: an error if the boxes are too large, or cannot be written.
pub type Built = Result<()>;

/// The box builder of one rule, as generated Rust. It is given the class that its strings inherit.
pub type BoxBuilder = fn(&mut Filler<'_, '_>, Class) -> Built;

impl Filler<'_, '_> {
    /// Adds a string of the rule. Once this is inlined, the tests of its characters and of `look`
    /// are made by the compiler.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn text(&mut self, text: &str, look: Look, inherited: Class) {
        let class = self.class(look, inherited);
        add_text(&mut self.builder, text, look, class);
    }

    /// Adds the next string of the trace.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn terminal(&mut self, look: Look, inherited: Class) {
        self.add_terminal(look, inherited);
    }

    /// Fills a dummy with the next call or string of the trace.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn dummy(&mut self, look: Look, inherited: Class) -> Built {
        if self.words.first() != Some(&STRING) {
            return self.call(look, inherited);
        }
        self.next_word();
        self.terminal(look, inherited);
        Ok(())
    }

    /// Prints what is finished, if the boxes have grown large. If they are too large, it fails and
    /// names the rule at `index`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn check(&mut self, index: u32) -> Built {
        if self.is_due() { self.drain(self.trace.tables.rules.get(index as usize)) } else { Ok(()) }
    }

    /// Builds the boxes of the next call of the trace: by its rule's generated function if there is
    /// one and the stack has room, and else by the interpreter.
    #[inline]
    pub(super) fn call(&mut self, look: Look, inherited: Class) -> Built {
        // Strings and calls that share boxes have larger words, and are left to the interpreter.
        let word =
            self.words.first().copied().filter(|&word| word < SHAREABLE && self.depth < MAX_DEPTH);
        let Some(&Some(code)) = word.and_then(|word| self.trace.builders.get(word as usize)) else {
            return self.run_tables(look, inherited);
        };
        let index = self.next_word();
        self.depth += 1;
        code(self, self.class(look, inherited))?;
        self.depth -= 1;
        self.check(index)
    }
}

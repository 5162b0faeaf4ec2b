//! Parsing with no values: for the marks of a text, or for the length of a match.

use super::GrammarOf;
use crate::engine::automaton::{Automaton, Outcome};
use crate::engine::marks::{Mark, Marks};
use crate::engine::search;
use crate::engine::typed::check_state;
use crate::erased::Lent;
use crate::error::ParseError;
use crate::graph::{Programs, ROOT};
use crate::shape::Shape;

impl<S: Shape> GrammarOf<S> {
    /// Parses all of `text`, and gives `visit` each match of a [`marked`](crate::Parser::marked) parser in its first
    /// parse, after those inside it.
    ///
    /// This suits a grammar that is assembled at run time, and one that needs much lookahead: it is then several times
    /// faster than [`parse`](Self::parse). Whether actions run is left open, but for those that steer the search.
    ///
    /// ```
    /// # use ppml_combinators::*;
    /// fn list() -> Rule<()> {
    ///     rule("list", || regex("[a-z]+").marked(0).to(()).or(('(', list().many(), ')').marked(1).to(())))
    /// }
    ///
    /// let mut marks = Vec::new();
    /// Grammar::new(list(), Blank::whitespace())?.marks("(a (bc))", |it| marks.push((it.tag(), it.span(), it.inner())))?;
    /// assert_eq!(marks, [(0, 1..2, 0), (0, 4..6, 0), (1, 3..7, 1), (1, 0..8, 3)]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As [`parse`](Self::parse). The marks of some beginning of the text have then been visited.
    ///
    /// # Panics
    ///
    /// As [`parse`](Self::parse).
    #[track_caller]
    #[doc(alias = "events", alias = "captures", alias = "pairs")]
    pub fn marks(&self, text: &str, mut visit: impl FnMut(Mark)) -> Result<(), ParseError> {
        self.marks_in_batches(text, &mut |batch| batch.iter().copied().for_each(&mut visit))
    }

    #[track_caller]
    fn marks_in_batches(&self, text: &str, visit: &mut dyn FnMut(&[Mark])) -> Result<(), ParseError> {
        check_state(&self.program, &Lent::nothing());
        let (automaton, mut visited) = (self.automaton.get_or_init(|| Automaton::new(&self.program)), 0);
        let outcome =
            automaton.run(&self.program, text, self.program.start(text), self.max_depth, &mut |batch| {
                visited += batch.len();
                visit(batch);
            });
        let done = match outcome {
            Outcome::Parsed(_) => Ok(()),
            Outcome::NoParse(furthest) => {
                let (programs, start) = (Programs::new(&self.program), self.program.start(text));
                let passed = automaton.calls_before(&self.program, text, furthest, self.max_depth);
                Err(search::diagnose(programs.env(text, self.max_depth), ROOT, start, passed))
            }
            Outcome::Unsure => self
                .run_marking(&self.program, text, Lent::nothing(), Vec::new(), Some(Marks::default()))
                .map(|parsed| visit(&parsed.marks[visited..])),
        };
        done.map_err(|failure| self.error(failure, text))
    }

    /// How many bytes [`parse_prefix`](Self::parse_prefix) would read. No value is made, and no error explained.
    #[doc(alias = "recognize", alias = "matches")]
    pub fn prefix_length(&self, text: &str) -> Option<usize> {
        let program = self.partial_program().ok()?;
        let automaton = self.partial_automaton.get_or_init(|| Automaton::new(program));
        Some(automaton.recognise(program, text, program.start(text), self.max_depth)?.token_end)
    }
}

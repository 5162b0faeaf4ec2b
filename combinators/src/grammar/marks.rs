//! Parsing with no values: for the marks of a text, or for the length of a match.

use super::{GrammarOf, Manner};
use crate::engine::automaton::{Automaton, Outcome};
use crate::engine::marks::Mark;
use crate::engine::search;
use crate::engine::typed::check_state;
use crate::erased::Lent;
use crate::error::{Failure, ParseError};
use crate::graph::{Program, Programs, ROOT};
use crate::shape::Shape;

/// Why a text has no marks.
pub(super) enum Refusal {
    /// No way gets much further than this offset.
    Near(usize),
    Explained(Failure),
}

impl<S: Shape> GrammarOf<S> {
    /// Parses all of `text`, and gives `visit` each match of a [`marked`](crate::Parser::marked)
    /// parser in its first parse, after those inside it.
    ///
    /// This suits a grammar that is assembled at run time, and one that needs much lookahead: it is
    /// then several times faster than [`parse`](Self::parse). Whether actions run is left open, but
    /// for those that steer the search.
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
    fn marks_in_batches(
        &self,
        text: &str,
        visit: &mut dyn FnMut(&[Mark]),
    ) -> Result<(), ParseError> {
        let automaton = self.automaton();
        let done = self.mark_by(&self.program, automaton, text, visit);
        done.map_err(|refusal| {
            self.error(self.explain_refusal(refusal, &self.program, automaton, text), text)
        })
    }

    /// As [`marks`](Self::marks), but `visit` gets many at a time, and it says only whether the
    /// text has a parse.
    #[doc(hidden)]
    pub fn marks_if_sound(&self, text: &str, visit: &mut dyn FnMut(&[Mark])) -> bool {
        self.mark_by(&self.program, self.automaton(), text, visit).is_ok()
    }

    pub(super) fn automaton(&self) -> &Automaton {
        self.automaton.get_or_init(|| Automaton::new(&self.program))
    }

    #[track_caller]
    pub(super) fn mark_by(
        &self,
        program: &Program,
        automaton: &Automaton,
        text: &str,
        visit: &mut dyn FnMut(&[Mark]),
    ) -> Result<(), Refusal> {
        check_state(program, &Lent::nothing());
        let mut visited = 0;
        let outcome =
            automaton.run(program, text, program.start(text), self.max_depth, &mut |batch| {
                visited += batch.len();
                visit(batch);
            });
        match outcome {
            Outcome::Parsed(_) => Ok(()),
            Outcome::NoParse(furthest) => Err(Refusal::Near(furthest)),
            Outcome::Unsure => self
                .run_as(
                    program,
                    text,
                    Lent::nothing(),
                    Manner { is_marking: true, ..Manner::default() },
                )
                .map(|parsed| visit(&parsed.marks[visited..]))
                .map_err(Refusal::Explained),
        }
    }

    pub(super) fn explain_refusal(
        &self,
        refusal: Refusal,
        program: &Program,
        automaton: &Automaton,
        text: &str,
    ) -> Failure {
        match refusal {
            Refusal::Explained(failure) => failure,
            Refusal::Near(furthest) => {
                let passed = automaton.calls_before(program, text, furthest, self.max_depth);
                search::diagnose(
                    Programs::new(program).env(text, self.max_depth),
                    ROOT,
                    program.start(text),
                    passed,
                )
            }
        }
    }

    /// How many bytes [`parse_prefix`](Self::parse_prefix) would read. No value is made, and no
    /// error explained.
    #[doc(alias = "recognize", alias = "matches")]
    pub fn prefix_length(&self, text: &str) -> Option<usize> {
        let program = self.partial_program().ok()?;
        let automaton = self.partial_automaton.get_or_init(|| Automaton::new(program));
        Some(automaton.recognise(program, text, program.start(text), self.max_depth)?.token_end)
    }
}

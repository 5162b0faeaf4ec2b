//! Parsing with no values: for the marks of a text, or for the length of a match.
//!
//! Both run on the [automaton](crate::engine::automaton), which is the fastest engine but does not
//! run actions and does not explain errors. The typed code takes over where the automaton is
//! unsure, and the search says what is wrong with a text that it refuses.

use super::{GrammarOf, RunOptions};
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
    /// The automaton found no parse, and got about as far as this offset.
    Near(usize),
    /// The typed code took over, and has already worked out the error.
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
    ///     rule("list", || {
    ///         let word = regex("[a-z]+").marked(0).to(());
    ///         word.or(('(', list().many(), ')').marked(1).to(()))
    ///     })
    /// }
    ///
    /// let mut marks = Vec::new();
    /// let grammar = Grammar::new(list(), Blank::whitespace())?;
    /// grammar.marks("(a (bc))", |it| marks.push((it.tag(), it.span(), it.inner())))?;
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

    /// Does the work of [`marks`](Self::marks), in code that is not compiled anew for each visitor.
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

    /// Returns the automaton for whole texts, which is built when it is first needed.
    pub(super) fn automaton(&self) -> &Automaton {
        self.automaton.get_or_init(|| Automaton::new(&self.program))
    }

    /// Gives `visit` the marks of `text` under `program`, whose automaton is `automaton`.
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
            Outcome::Unsure => {
                let options = RunOptions { is_marking: true, ..RunOptions::default() };
                let parsed = self
                    .run_with(program, text, Lent::nothing(), options)
                    .map_err(Refusal::Explained)?;
                // The typed code starts over, so it finds the automaton's marks again.
                visit(&parsed.marks[visited..]);
                Ok(())
            }
        }
    }

    /// Works out the error for a text that [`mark_by`](Self::mark_by) has refused.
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
                // The search is slower, so it jumps over the calls that end well before the error.
                let passed = automaton.calls_before(program, text, furthest, self.max_depth);
                let programs = Programs::new(program);
                let env = programs.env(text, self.max_depth);
                search::diagnose(env, ROOT, program.start(text), passed)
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

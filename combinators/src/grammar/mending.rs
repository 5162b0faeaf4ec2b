//! Parsing that goes on after errors.
//!
//! No engine knows of errors. A text that does not parse is [repaired](crate::engine::repair), the
//! repair is parsed as any text is, and its places are mapped back to the input. So `f(1,, 2` is
//! parsed as `f(1, 2)`, and the action for `2` still gets the span 6..7.

use std::any::Any;

use super::{GrammarOf, RunOptions, explain};
use crate::engine::automaton::Automaton;
use crate::engine::marks::Mark;
use crate::engine::repair::{Goal, Repair, fitting, repair, repair_again, unbroken, unclosed};
use crate::engine::search::{self, Scratch};
use crate::erased::Lent;
use crate::error::{Failure, ParseError};
use crate::graph::{Program, Programs, Purpose, ROOT, Strictness};
use crate::shape::{Owned, Shape};

/// A failure to parse a repair is blamed on an edit that is within so many bytes of it.
const NEAR_AN_EDIT: usize = 40;

/// What the typed code gives when it goes on after the errors of actions.
struct Recovered<T> {
    /// `None` if a chain of non-associative operators has cost the value.
    value: Option<T>,
    /// What `validate` and such chains have reported, with places in the text that was read.
    reported: Vec<Failure>,
}

impl<S: Shape> GrammarOf<S> {
    /// Parses all of `text`, and goes on after errors where
    /// [`recover_until`](crate::Parser::recover_until) or [`recover_as`](crate::Parser::recover_as)
    /// allows.
    ///
    /// A closer or a last terminator that is missing is supplied. The errors are those that
    /// [`parse`](Self::parse) would give, in the order of the text. There is no value if one could
    /// not be recovered from, but the later ones are found all the same.
    ///
    /// # Panics
    ///
    /// As [`parse`](Self::parse).
    #[track_caller]
    pub fn parse_recovering<'i>(&self, text: &'i str) -> (Option<S::Value<'i>>, Vec<ParseError>) {
        self.parse_recovering_with(text, &mut ())
    }

    /// As [`parse_recovering`](Self::parse_recovering), with the state of
    /// [`parse_with`](Self::parse_with).
    #[track_caller]
    pub fn parse_recovering_with<'i, T: Any>(
        &self,
        text: &'i str,
        state: &mut T,
    ) -> (Option<S::Value<'i>>, Vec<ParseError>) {
        self.parse_recovering_with_borrowed::<Owned<T>>(text, state)
    }

    /// As [`parse_recovering`](Self::parse_recovering), with the state of
    /// [`parse_with_borrowed`](Self::parse_with_borrowed).
    #[track_caller]
    pub fn parse_recovering_with_borrowed<'i, T: Shape>(
        &self,
        text: &'i str,
        state: &mut T::Value<'i>,
    ) -> (Option<S::Value<'i>>, Vec<ParseError>) {
        self.parse_despite_errors(text, Lent::new::<T>(state), Goal::Items)
    }

    /// Parses all of `text`, and repairs each mistake by the fewest tokens. The grammar needs
    /// nothing for this.
    ///
    /// Missing literals are put in, and extra tokens are left out. Actions see the spans and the
    /// slices of `text` itself. Each error says what was done, and may have a
    /// [`hint`](ParseError::hint) and [`related`](ParseError::related) places.
    ///
    /// No name, number or [`slice`](crate::Parser::slice) is ever made up or changed. Where that is
    /// needed, or an action gives up, the innermost item that has
    /// [`recover_until`](crate::Parser::recover_until) is `None`, or the one that has
    /// [`recover_as`](crate::Parser::recover_as) gets your value. With no such item there is no
    /// value, only the errors.
    ///
    /// ```
    /// # use ppml_combinators::*;
    /// let list = rule("list", || {
    ///     regex("[a-z]+").map(str::len).separated_by(',').delimited_by('(', ')')
    /// });
    /// let grammar = Grammar::new(list, Blank::whitespace())?;
    /// let (lengths, errors) = grammar.parse_repairing("(a,, bc, d, ef ghi, j, k");
    /// assert_eq!(lengths.unwrap(), [1, 2, 1, 2, 3, 1, 1]);
    /// assert_eq!(
    ///     Vec::from_iter(errors.iter().map(ParseError::to_string)),
    ///     ["1:4: unexpected `,`", "1:16: a `,` is missing here", "1:25: a `)` is missing here"],
    /// );
    /// assert_eq!(errors[2].related().last(), Some((0..1, "this needs its `)`")));
    /// # Ok::<(), GrammarError>(())
    /// ```
    ///
    /// # Panics
    ///
    /// As [`parse`](Self::parse).
    #[track_caller]
    #[doc(alias = "repair", alias = "error_recovery")]
    pub fn parse_repairing<'i>(&self, text: &'i str) -> (Option<S::Value<'i>>, Vec<ParseError>) {
        self.parse_repairing_with::<Owned<()>>(text, &mut ())
    }

    /// As [`parse_repairing`](Self::parse_repairing), with the state of
    /// [`parse_with_borrowed`](Self::parse_with_borrowed).
    ///
    /// For the state of [`parse_with`](Self::parse_with), `T` is [`Owned`].
    #[track_caller]
    pub fn parse_repairing_with<'i, T: Shape>(
        &self,
        text: &'i str,
        state: &mut T::Value<'i>,
    ) -> (Option<S::Value<'i>>, Vec<ParseError>) {
        self.parse_despite_errors(text, Lent::new::<T>(state), Goal::Value)
    }

    /// Parses `input`, or failing that a repair of it for `goal`. Returns the value, if there is
    /// one, and all the errors in the order of the text.
    #[track_caller]
    fn parse_despite_errors<'i>(
        &self,
        input: &'i str,
        mut state: Lent<'i, '_>,
        goal: Goal,
    ) -> (Option<S::Value<'i>>, Vec<ParseError>) {
        let plain = self.run_recovering(&self.program, input, None, state.reborrow(), goal);
        let (value, errors) = match plain {
            Ok(Recovered { value, reported }) => (value, reported),
            Err(failure) if failure.is_a_limit() => (None, vec![failure]),
            Err(failure) => {
                let (value, mut errors) = self.repair_and_run(input, state, goal);
                // `parse_recovering` promises the error of a plain parse. And the repair finds no
                // error in a text that only a `delim` refuses.
                if errors.is_empty() || goal == Goal::Items {
                    errors.retain(|error| error.offset() != failure.offset());
                    errors.push(failure);
                }
                (value, errors)
            }
        };
        (value, ParseError::all(errors, input, self.max_depth))
    }

    /// Repairs `input`, which does not parse. Returns the value of the repair, and the errors.
    #[track_caller]
    fn repair_and_run<'i>(
        &self,
        input: &'i str,
        mut state: Lent<'i, '_>,
        goal: Goal,
    ) -> (Option<S::Value<'i>>, Vec<Failure>) {
        let program = self.lenient(Strictness::Holes);
        let (repair, mut errors) = repair(program, input, None, self.max_depth, goal);
        let Some(repair) = repair else { return (None, errors) };
        let run = |program: &Program| {
            self.run_recovering(program, input, Some(&repair), state.reborrow(), goal)
        };
        let Some(recovered) = self.parse_repair(&repair, program, &mut errors, run) else {
            return (None, errors);
        };
        for error in recovered.reported {
            errors.push(error.moved(|span| repair.origin(span)));
        }
        (recovered.value, errors)
    }

    /// Runs the typed code on `input`, or on its `repair` if one is given.
    #[track_caller]
    fn run_recovering<'i>(
        &self,
        program: &Program,
        input: &'i str,
        repair: Option<&Repair>,
        state: Lent<'i, '_>,
        goal: Goal,
    ) -> Result<Recovered<S::Value<'i>>, Failure> {
        // Actions with a state must run only once, so the search alone first finds out whether the
        // text parses.
        if program.typed.state.is_some() {
            self.recognise(program, repair.map_or(input, |repair| &repair.text))?;
        }
        let options = RunOptions { is_recovering: true, repair, ..RunOptions::default() };
        let parsed = self.run_with(program, input, state, options)?;
        // `parse_repairing` keeps `a < b < c`, grouped to the left. `parse_recovering` does not
        // guess.
        let keeps_value = !parsed.has_chain || goal == Goal::Value;
        Ok(Recovered {
            value: keeps_value.then_some(parsed.value),
            reported: parsed.errors.into_iter().map(Failure::GaveUp).collect(),
        })
    }

    /// Whether each of `phrases`, which start with a keyword, could take the place of the token at
    /// `offset` of `text`. An empty one asks whether that token itself fits.
    #[doc(hidden)]
    pub fn fitting(&self, text: &str, offset: usize, phrases: &[String]) -> Vec<bool> {
        fitting(&self.program, text, self.max_depth, offset, phrases)
    }

    /// For each of the rising `offsets` of a sound `text`, whether some way to read it has a token
    /// across that place.
    #[doc(hidden)]
    pub fn unbroken(&self, text: &str, offsets: &[usize]) -> Vec<bool> {
        unbroken(&self.program, text, self.max_depth, offsets)
    }

    /// Where a comment or a fenced token starts that `text` never closes, if that is before
    /// `limit`.
    #[doc(hidden)]
    pub fn unclosed(&self, text: &str, limit: usize) -> Option<usize> {
        unclosed(&self.program, text, limit)
    }

    /// Returns a repair of `text` with its [marks](Self::marks), if there is one, and what is wrong
    /// with `text`.
    ///
    /// An editor gives as `typed` the offset at which the user's last change ends, if the text was
    /// sound before that change.
    #[doc(hidden)]
    pub fn repair(
        &self,
        text: &str,
        typed: Option<usize>,
    ) -> (Option<(Repair, Vec<Mark>)>, Vec<ParseError>) {
        let (repair, mut errors) = repair(&self.program, text, typed, self.max_depth, Goal::Marks);
        let Some(repair) = repair else {
            return (None, ParseError::all(errors, text, self.max_depth));
        };
        let mut marked = self.mark_repair(repair, &mut errors);
        // Rarely, an edit has changed how text far above it is read. A more careful repair sees
        // that.
        if marked.is_none() && !errors.iter().any(Failure::is_a_limit) {
            let again = repair_again(&self.program, text, self.max_depth);
            marked = again.and_then(|repair| self.mark_repair(repair, &mut Vec::new()));
        }
        (marked, ParseError::all(errors, text, self.max_depth))
    }

    /// Returns `repair` with the marks of its text, if that parses.
    fn mark_repair(
        &self,
        repair: Repair,
        errors: &mut Vec<Failure>,
    ) -> Option<(Repair, Vec<Mark>)> {
        let mark = |program: &Program| {
            // A lenient program is needed too seldom for its automaton to be kept.
            let temporary;
            let automaton = if std::ptr::eq(program, &self.program) {
                self.automaton()
            } else {
                temporary = Automaton::new(program);
                &temporary
            };
            let mut marks = Vec::new();
            self.mark_by(program, automaton, &repair.text, &mut |batch| marks.extend(batch))
                .map_err(|refusal| {
                    self.explain_refusal(refusal, program, automaton, &repair.text)
                })?;
            Ok(marks)
        };
        let marks = self.parse_repair(&repair, &self.program, errors, mark)?;
        Some((repair, marks))
    }

    /// Has `parse` read the text of `repair` with `program`.
    ///
    /// A repair does not see what a `delim` forbids, so its text may still be refused. That is then
    /// one more error, unless an edit is to blame, and `parse` is called again with a program in
    /// which no `delim` cuts.
    fn parse_repair<T>(
        &self,
        repair: &Repair,
        program: &Program,
        errors: &mut Vec<Failure>,
        mut parse: impl FnMut(&Program) -> Result<T, Failure>,
    ) -> Option<T> {
        let failure = match parse(program) {
            Ok(parsed) => return Some(parsed),
            Err(failure) => failure,
        };
        let is_a_limit = failure.is_a_limit();
        let is_near_an_edit = (repair.damage.iter())
            .any(|damage| damage.place.end.abs_diff(failure.offset()) <= NEAR_AN_EDIT);
        if is_a_limit || !is_near_an_edit {
            errors.push(failure.moved(|span| repair.origin(span)));
        }
        if is_a_limit {
            return None;
        }
        parse(self.lenient(Strictness::Uncut)).ok()
    }

    /// Returns the program of that `strictness`, which is built when it is first needed.
    ///
    /// It cannot be built if left recursion runs through an item that may be left out. The plain
    /// program then serves, so no item is left out.
    fn lenient(&self, strictness: Strictness) -> &Program {
        let cell = if strictness == Strictness::Holes { &self.with_holes } else { &self.uncut };
        cell.get_or_try_init(|| self.lower(Purpose { strictness, ..Purpose::default() }))
            .unwrap_or(&self.program)
    }

    /// Checks that `text` has a parse, with no action run but those that steer the search.
    fn recognise(&self, program: &Program, text: &str) -> Result<(), Failure> {
        let programs = Programs::new(program);
        let env = programs.env(text, self.max_depth);
        match search::recognise(env, &mut Scratch::default(), ROOT, program.start(text)) {
            Ok(_) => Ok(()),
            Err(stop) => Err(explain(stop, env)),
        }
    }
}

//! Parsing that goes on after errors. The text is repaired, and the repair is parsed as any text
//! is.

use std::any::Any;

use super::{GrammarOf, Manner, explain};
use crate::engine::automaton::Automaton;
use crate::engine::marks::Mark;
use crate::engine::repair::{
    Goal, Origins, Repair, fitting, repair, repair_again, unbroken, unclosed,
};
use crate::engine::search::{self, Scratch};
use crate::erased::Lent;
use crate::error::{Failure, ParseError};
use crate::graph::{Program, Programs, Purpose, ROOT, Strictness};
use crate::shape::{Owned, Shape};

/// A value, if there is one, and all the errors in the order of the text.
type Mended<'i, S> = (Option<<S as Shape>::Value<'i>>, Vec<ParseError>);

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

    /// The same, with the state of [`parse_with_borrowed`](Self::parse_with_borrowed).
    #[track_caller]
    pub fn parse_recovering_with_borrowed<'i, T: Shape>(
        &self,
        text: &'i str,
        state: &mut T::Value<'i>,
    ) -> (Option<S::Value<'i>>, Vec<ParseError>) {
        self.run_mending(text, Lent::new::<T>(state), Goal::Items)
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
    /// let list = rule("list", || regex("[a-z]+").map(str::len).separated_by(',').delimited_by('(', ')'));
    /// let (lengths, errors) = Grammar::new(list, Blank::whitespace())?.parse_repairing("(a,, bc, d, ef ghi, j, k");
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
        self.run_mending(text, Lent::new::<T>(state), Goal::Value)
    }

    #[track_caller]
    fn run_mending<'i>(
        &self,
        input: &'i str,
        mut state: Lent<'i, '_>,
        goal: Goal,
    ) -> Mended<'i, S> {
        let mut run = |program: &Program, repaired: Option<(&str, Origins<'_>)>| {
            // Actions with a state must run only once, so the search alone finds out if the text is
            // right.
            if program.typed.state.is_some() {
                self.recognise(program, repaired.map_or(input, |(text, _)| text))?;
            }
            let manner = Manner { is_recovering: true, repaired, ..Manner::default() };
            let parsed = self.run_as(program, input, state.again(), manner)?;
            let value = Some(parsed.value).filter(|_| !parsed.has_chain || goal == Goal::Value);
            Ok((value, Vec::from_iter(parsed.errors.into_iter().map(Failure::GaveUp))))
        };
        let (value, errors) = match run(&self.program, None) {
            Ok(found) => found,
            Err(first) if Failure::is_a_limit(&first) => (None, vec![first]),
            Err(first) => {
                let program = self.lenient(Strictness::Holes);
                let (repair, mut errors) = repair(program, input, None, self.max_depth, goal);
                let value = repair.and_then(|repair| {
                    let parse =
                        |program: &Program| run(program, Some((&repair.text, repair.origins())));
                    let (value, reported) =
                        self.parse_repair(&repair, program, &mut errors, parse)?;
                    errors.extend(
                        reported.into_iter().map(|error| error.moved(|span| repair.origin(span))),
                    );
                    value
                });
                (value, with_plain(errors, first, goal))
            }
        };
        (value, ParseError::all(errors, input, self.max_depth))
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

    /// A repair of `text` with its [marks](Self::marks), if there is one, and what is wrong with
    /// `text`.
    ///
    /// `typed` is where a change ends, if the text was sound before that.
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
        if marked.is_none() && !errors.iter().any(Failure::is_a_limit) {
            let again = repair_again(&self.program, text, self.max_depth);
            marked = again.and_then(|repair| self.mark_repair(repair, &mut Vec::new()));
        }
        (marked, ParseError::all(errors, text, self.max_depth))
    }

    /// `repair` with the marks of its text, if that parses.
    fn mark_repair(
        &self,
        repair: Repair,
        errors: &mut Vec<Failure>,
    ) -> Option<(Repair, Vec<Mark>)> {
        let parse = |program: &Program| {
            let (own, mut marks) = (
                (!std::ptr::eq(program, &self.program)).then(|| Automaton::new(program)),
                Vec::new(),
            );
            let automaton = own.as_ref().unwrap_or_else(|| self.automaton());
            let done =
                self.mark_by(program, automaton, &repair.text, &mut |batch| marks.extend(batch));
            done.map(|()| marks)
                .map_err(|refusal| self.explain_refusal(refusal, program, automaton, &repair.text))
        };
        self.parse_repair(&repair, &self.program, errors, parse).map(|marks| (repair, marks))
    }

    /// Runs `parse` for the text of `repair`. That knows of no `delim`, so if one refuses it, that
    /// is one more error.
    fn parse_repair<T>(
        &self,
        repair: &Repair,
        program: &Program,
        errors: &mut Vec<Failure>,
        mut parse: impl FnMut(&Program) -> Result<T, Failure>,
    ) -> Option<T> {
        /// A failure within so many bytes of an edit is put down to that.
        const NEAR: usize = 40;
        let failure = match parse(program) {
            Ok(parsed) => return Some(parsed),
            Err(failure) => failure,
        };
        let is_a_limit = failure.is_a_limit();
        if is_a_limit
            || repair.damage.iter().all(|damage| damage.place.end.abs_diff(failure.offset()) > NEAR)
        {
            errors.push(failure.moved(|span| repair.origin(span)));
        }
        (!is_a_limit).then(|| parse(self.lenient(Strictness::Uncut)).ok())?
    }

    /// The plain program serves where left recursion runs through an item that has `recover_until`.
    fn lenient(&self, strictness: Strictness) -> &Program {
        let cell = if strictness == Strictness::Holes { &self.with_holes } else { &self.uncut };
        cell.get_or_try_init(|| self.lower(Purpose { strictness, ..Purpose::default() }))
            .unwrap_or(&self.program)
    }

    /// Whether `text` has a parse, with no action run but those that steer the search.
    fn recognise(&self, program: &Program, text: &str) -> Result<(), Failure> {
        let programs = Programs::new(program);
        let env = programs.env(text, self.max_depth);
        search::recognise(env, &mut Scratch::default(), ROOT, program.start(text))
            .map(drop)
            .map_err(|stop| explain(stop, env))
    }
}

/// `errors`, among which the `plain` one is if there is no other, or if the goal is to give such
/// ones.
fn with_plain(mut errors: Vec<Failure>, plain: Failure, goal: Goal) -> Vec<Failure> {
    if errors.is_empty() || goal == Goal::Items {
        errors.retain(|error| error.offset() != plain.offset());
        errors.push(plain);
    }
    errors
}

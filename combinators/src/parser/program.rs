//! Makes a program of a rule: for a grammar, a blank, or a dependent sequence.

use std::sync::Arc;

use super::{Parser, RuleOf, end};
use crate::engine::automaton::Automaton;
use crate::engine::search::{self, Passed};
use crate::error::GrammarError;
use crate::graph::{Blank, Lowering, Program, Programs, Purpose, ROOT};
use crate::scan::{Cursor, Longer};
use crate::shape::Shape;

/// A comment that is nested deeper is none.
const MAX_BLANK_DEPTH: u32 = 500_000;

/// The program whose root calls `start`.
pub(crate) fn program<S: Shape>(
    start: &RuleOf<S>,
    blank: &Blank,
    purpose: Purpose,
) -> Result<Program, GrammarError> {
    Lowering::program(start.name(), blank, purpose, |lowering, done| {
        let (mut start, is_whole) = (start.clone(), !lowering.purpose.partial);
        let end = if is_whole { end().lower(lowering, done) } else { done };
        // Only lowering the rule tells whether empty lines may follow it.
        let after = lowering.node(lowering.graph.node(end));
        let entry = start.lower(lowering, if is_whole { after } else { done });
        if is_whole && lowering.graph.skips_empty_lines {
            lowering.graph.nodes[after.index()] = super::lines::last_line_break(lowering, end);
        }
        (entry, Box::new(start))
    })
}

/// The same for a rule that a dependent sequence has picked. The grammar keeps it.
pub(super) fn dependent<S: Shape>(
    rule: &RuleOf<S>,
    blank: &Blank,
    purpose: &Purpose,
) -> Result<Arc<Program>, GrammarError> {
    let build = || program(rule, blank, purpose.clone()).map(Arc::new);
    match purpose.extensions.upgrade() {
        Some(extensions) => {
            extensions.dependent((rule.key().clone(), blank.clone(), purpose.strictness), build)
        }
        None => build(),
    }
}

impl Blank {
    /// Skips the first match of a rule, inside which no blank is skipped. Its actions do not run.
    ///
    /// ```
    /// # use ppml_combinators::*;
    /// fn comment() -> Rule<()> {
    ///     rule("comment", || ("{", choice((comment(), regex("[^{}]+").to(()))).many(), "}").to(()))
    /// }
    ///
    /// let blank = Blank::any_of([Blank::whitespace(), Blank::rule(comment())]);
    /// let digits = Grammar::new(rule("digits", || class("0-9").many()), blank)?;
    /// assert_eq!(digits.parse("1 { 2 { 3 } 4 } 5").unwrap(), ['1', '5']);
    /// # Ok::<(), GrammarError>(())
    /// ```
    pub fn rule<S: Shape>(rule: RuleOf<S>) -> Self {
        Self::recognising(rule.key().clone(), move |blank_depth| {
            let purpose = Purpose { partial: true, blank_depth, ..Purpose::default() };
            let program = program(&rule, &Self::none(), purpose)?;
            let (automaton, program) = (Automaton::new(&program), Arc::new(program));
            let (first, again) =
                (program.sets.first(program.graph.routine(ROOT).entry), Arc::clone(&program));
            let skip = move |text: &str, at| {
                let start = Cursor { at, token_end: at };
                automaton.recognise(&program, text, start, MAX_BLANK_DEPTH).map_or(at, |end| end.at)
            };
            let unclosed = move |text: &str, at| runs_out(&again, text, at);
            Ok(Longer { first, skip: Arc::new(skip), unclosed: Arc::new(unclosed) })
        })
    }
}

/// Whether `program`, which has no parse from `at`, fails only for want of more text, and what text
/// if that is known.
fn runs_out(program: &Program, text: &str, at: usize) -> Option<Option<String>> {
    let (programs, start) = (Programs::new(program), Cursor { at, token_end: at });
    let stuck =
        search::diagnose(programs.env(text, MAX_BLANK_DEPTH), ROOT, start, Passed::default())
            .offset();
    let mut terminals = program.outline().tokens_before(&program.graph, text, stuck);
    let open = terminals.find(|terminal| terminal.end_of_prefix(text, stuck) == text.len());
    (stuck == text.len() || open.is_some())
        .then(|| Some(open?.unclosed_fence(text, stuck).filter(|_| stuck == at)?.1))
}

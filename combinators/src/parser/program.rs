//! Makes a program of a rule: for a grammar, a blank, or a dependent sequence.

use std::sync::Arc;

use super::{Parser, RuleOf, end};
use crate::engine::automaton::Automaton;
use crate::engine::search::{self, Passed};
use crate::error::GrammarError;
use crate::graph::{Blank, Lowering, Program, Programs, Purpose, ROOT};
use crate::scan::{Cursor, Longer};
use crate::shape::Shape;

/// How deep the rule of a blank may nest. A comment that is nested deeper is not skipped.
const MAX_BLANK_DEPTH: u32 = 500_000;

/// Builds the program that parses `start`, and then the end of the input unless `purpose` is
/// partial.
pub(crate) fn program<S: Shape>(
    start: &RuleOf<S>,
    blank: &Blank,
    purpose: Purpose,
) -> Result<Program, GrammarError> {
    Lowering::program(start.name(), blank, purpose, |lowering, done| {
        let mut start = start.clone();
        let is_whole = !lowering.purpose.partial;
        let end = if is_whole { end().lower(lowering, done) } else { done };
        // Only lowering the rule tells whether empty lines may follow it. So the rule leads to a
        // copy of the node `end`, which is replaced afterwards if they may.
        let after = lowering.node(lowering.graph.node(end));
        let entry = start.lower(lowering, if is_whole { after } else { done });
        if is_whole && lowering.graph.skips_empty_lines {
            lowering.graph.nodes[after.index()] = super::lines::last_line_break(lowering, end);
        }
        (entry, Box::new(start))
    })
}

/// Returns the program for a rule that a dependent sequence has picked. A grammar builds each such
/// program once, and keeps it with its extensions. A blank has no place to keep one.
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
    ///     rule("comment", || ("{", comment().or(regex("[^{}]+").to(())).many(), "}").to(()))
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
            let automaton = Automaton::new(&program);
            let first = program.sets.first(program.graph.routine(ROOT).entry);
            let program = Arc::new(program);
            let shared = Arc::clone(&program);
            let skip = move |text: &str, at| {
                let start = Cursor { at, token_end: at };
                automaton.recognise(&program, text, start, MAX_BLANK_DEPTH).map_or(at, |end| end.at)
            };
            let unclosed = move |text: &str, at| runs_out(&shared, text, at);
            Ok(Longer { first, skip: Arc::new(skip), unclosed: Arc::new(unclosed) })
        })
    }
}

/// Finds out whether a comment starts at `at` that is never closed. `program` is the comment's
/// rule, and has no parse from there.
///
/// It returns `None` unless the parse fails only for want of more text. The inner option is what
/// would close the comment, which is known if the comment is one `fenced` terminal.
fn runs_out(program: &Program, text: &str, at: usize) -> Option<Option<String>> {
    let programs = Programs::new(program);
    let env = programs.env(text, MAX_BLANK_DEPTH);
    let start = Cursor { at, token_end: at };
    let stuck = search::diagnose(env, ROOT, start, Passed::default()).offset();
    let mut terminals = program.outline().tokens_before(&program.graph, text, stuck);
    match terminals.find(|terminal| terminal.end_of_prefix(text, stuck) == text.len()) {
        Some(cut_short) if stuck == at => {
            Some(cut_short.unclosed_fence(text, stuck).map(|(_, close)| close))
        }
        Some(_) => Some(None),
        None if stuck == text.len() => Some(None),
        None => None,
    }
}

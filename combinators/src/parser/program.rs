//! Makes a program of a rule: for a grammar, a blank, or a dependent sequence.

use std::sync::Arc;

use super::{Parser, RuleOf, Shape, end};
use crate::blank::Blank;
use crate::error::GrammarError;
use crate::graph::Program;
use crate::lower::{Lowering, Purpose};

/// The program whose root calls `start`.
pub(crate) fn program<S: Shape>(
    start: &RuleOf<S>,
    blank: &Blank,
    purpose: Purpose,
) -> Result<Program, GrammarError> {
    Lowering::program(start.name(), blank, purpose, |lowering, done| {
        let (mut start, next) =
            (start.clone(), if lowering.purpose.partial { done } else { end().lower(lowering, done) });
        (start.lower(lowering, next), Box::new(start))
    })
}

/// The same for a rule that a dependent sequence has picked. The grammar keeps it.
pub(super) fn dependent<S: Shape>(
    rule: &RuleOf<S>,
    blank: &Blank,
    purpose: &Purpose,
) -> Result<Arc<Program>, GrammarError> {
    let build = || program(rule, blank, purpose.clone()).map(Arc::new);
    match purpose.library.upgrade() {
        Some(library) => library.dependent((rule.key().clone(), blank.clone(), purpose.recovering), build),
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
            program(&rule, &Self::none(), Purpose { partial: true, blank_depth, ..Purpose::default() })
        })
    }
}

//! Finds the definitions that nothing uses, and the functions that never return.
//!
//! A constant or a function is *needed* if a rule uses it, or a needed function does. So two
//! functions that only call each other are both reported as unused.
//!
//! A function never returns if each of its clauses is sure to call a function that never returns,
//! as with `f(*x) = 1 + g(*x)` and `g(*x) = f(*x - 1)`. A call under an `if` is not sure to be
//! made.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Program;
use crate::input::{Diagnostic, Place, Source, quoted};
use crate::syntax::ast::Name;

/// A handle through which the uses of one definition are recorded.
#[derive(Clone)]
pub(super) struct Usage {
    /// The index of the definition in [`Lints::definitions`].
    index: usize,
    uses: Rc<Uses>,
}

#[derive(Default)]
struct Uses {
    /// Whether a rule is known to use the definition, directly or through others.
    is_needed: Cell<bool>,
    /// The indices of the definitions that this one uses.
    others: RefCell<Vec<usize>>,
}

impl Usage {
    /// Records a use of this definition by the definition `user`, or by a rule if that is `None`.
    pub(super) fn note(&self, user: Option<&Self>) {
        match user {
            Some(user) => user.uses.others.borrow_mut().push(self.index),
            None => self.uses.is_needed.set(true),
        }
    }
}

/// A call of one of the program's functions.
#[derive(Clone)]
pub(super) struct Call {
    pub(super) function: u32,
    pub(super) place: Place,
}

/// For each function, and each of its clauses, the calls that the clause makes whatever happens.
type CallsByClause = FxHashMap<u32, Vec<Vec<Call>>>;

/// What the compiler records for the two lints.
#[derive(Default)]
pub(super) struct Lints {
    /// Each definition, with the warning to give if it is unused.
    definitions: Vec<(Usage, Diagnostic)>,
    pub(super) unconditional_calls: CallsByClause,
}

impl Lints {
    /// Starts to record the uses of a definition. `what` is "constant" or "function".
    pub(super) fn define(&mut self, what: &str, name: &Name, source: &Source) -> Usage {
        let usage = Usage { index: self.definitions.len(), uses: Rc::default() };
        let warning = Diagnostic::warning(format!("the {what} {} is never used", quoted(&name.it)));
        let warning = warning
            .at(Place::new(source, name.span.clone()), "")
            .with_hint("use it in a rule, or remove it");
        self.definitions.push((usage.clone(), warning));
        usage
    }

    /// Warns of each definition that no rule needs.
    pub(super) fn report_unused(&self, warnings: &mut Vec<Diagnostic>) {
        let uses = |index: usize| &self.definitions[index].0.uses;
        let mut pending: Vec<_> =
            (0..self.definitions.len()).filter(|&index| uses(index).is_needed.get()).collect();
        while let Some(index) = pending.pop() {
            for &other in uses(index).others.borrow().iter() {
                let was_needed = uses(other).is_needed.replace(true);
                if !was_needed {
                    pending.push(other);
                }
            }
        }
        for (usage, warning) in &self.definitions {
            if !usage.uses.is_needed.get() {
                warnings.push(warning.clone());
            }
        }
    }

    /// Reports each function that is part of an endless recursion.
    pub(super) fn report_loops(&self, program: &Program, errors: &mut Vec<Diagnostic>) {
        let endless = self.endless_functions();
        let next_call = |function: u32| {
            endless[&function].iter().flatten().find(|call| endless.contains_key(&call.function))
        };
        for &function in endless.keys() {
            let Some(first) = next_call(function) else { continue };
            // A function that only leads into a loop is not at fault.
            let chain = std::iter::successors(Some(first), |call| next_call(call.function));
            if chain.take(endless.len()).any(|call| call.function == function) {
                let name = quoted(&program.functions[function as usize].name);
                let message = format!("the function {name} loops: every clause leads back to it");
                let hint = "add a clause that ends the recursion, before the others";
                errors.push(Diagnostic::error(message).at(first.place.clone(), "").with_hint(hint));
            }
        }
    }

    /// Returns the functions that never return. It starts from all of them, and removes each that
    /// has a clause with no sure call of one that is left.
    fn endless_functions(&self) -> CallsByClause {
        let mut endless = self.unconditional_calls.clone();
        loop {
            let may_return = |clause: &Vec<Call>| {
                !clause.iter().any(|call| endless.contains_key(&call.function))
            };
            let returning: Vec<u32> = endless
                .iter()
                .filter(|(_, clauses)| clauses.iter().any(may_return))
                .map(|(&function, _)| function)
                .collect();
            if returning.is_empty() {
                return endless;
            }
            for function in returning {
                endless.remove(&function);
            }
        }
    }
}

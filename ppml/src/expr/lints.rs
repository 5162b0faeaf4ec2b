//! Finds the definitions that nothing uses, and the functions that never return.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Program;
use crate::input::{Diagnostic, Place, Source, quoted};
use crate::syntax::ast::Name;

/// Keeps track of the uses of one definition.
#[derive(Clone)]
pub(super) struct Usage(usize, Rc<Uses>);

#[derive(Default)]
struct Uses {
    /// A rule uses it, or something that a rule uses.
    is_needed: Cell<bool>,
    /// The definitions that it uses.
    others: RefCell<Vec<usize>>,
}

impl Usage {
    /// Notes a use by another definition, or else by a rule.
    pub(super) fn note(&self, user: Option<&Self>) {
        match user {
            Some(user) => user.1.others.borrow_mut().push(self.0),
            None => self.1.is_needed.set(true),
        }
    }
}

#[derive(Default)]
pub(super) struct Lints {
    /// Each with its warning for when it is unused.
    definitions: Vec<(Usage, Diagnostic)>,
    /// For each clause of each function, the calls that it makes whatever happens.
    pub(super) sure_calls: FxHashMap<u32, Vec<Vec<(u32, Place)>>>,
}

impl Lints {
    pub(super) fn define(&mut self, what: &str, name: &Name, source: &Source) -> Usage {
        let usage = Usage(self.definitions.len(), Rc::default());
        let warning = Diagnostic::warning(format!("the {what} {} is never used", quoted(&name.it)));
        let warning = warning
            .at(Place::new(source, name.span.clone()), "")
            .with_hint("use it in a rule, or remove it");
        self.definitions.push((usage.clone(), warning));
        usage
    }

    pub(super) fn report_unused(&self, warnings: &mut Vec<Diagnostic>) {
        let uses = |index: usize| &self.definitions[index].0.1;
        let mut pending: Vec<_> =
            (0..self.definitions.len()).filter(|&index| uses(index).is_needed.get()).collect();
        while let Some(index) = pending.pop() {
            pending.extend(
                uses(index)
                    .others
                    .borrow()
                    .iter()
                    .filter(|&&other| !uses(other).is_needed.replace(true)),
            );
        }
        warnings.extend(
            self.definitions.iter().filter(|it| !it.0.1.is_needed.get()).map(|it| it.1.clone()),
        );
    }

    /// A function never returns if each of its clauses is sure to call one that never does.
    pub(super) fn report_loops(&self, program: &Program, errors: &mut Vec<Diagnostic>) {
        let mut endless = self.sure_calls.clone();
        loop {
            let ends = |clause: &Vec<(u32, Place)>| {
                !clause.iter().any(|(callee, _)| endless.contains_key(callee))
            };
            let ending: Vec<u32> =
                endless.iter().filter(|(_, all)| all.iter().any(ends)).map(|it| *it.0).collect();
            if ending.is_empty() {
                break;
            }
            ending.iter().for_each(|function| _ = endless.remove(function));
        }
        let next = |function: u32| {
            endless[&function].iter().flatten().find(|call| endless.contains_key(&call.0))
        };
        for &function in endless.keys() {
            // Those that only lead into a loop are not at fault.
            let mut chain =
                std::iter::successors(next(function), |call| next(call.0)).take(endless.len());
            if let Some((_, place)) =
                next(function).filter(|_| chain.any(|call| call.0 == function))
            {
                let name = quoted(&program.functions[function as usize].name);
                let error = Diagnostic::error(format!(
                    "the function {name} loops: every clause leads back to it"
                ));
                errors.push(
                    error
                        .at(place.clone(), "")
                        .with_hint("add a clause that ends the recursion, before the others"),
                );
            }
        }
    }
}

//! Gives the sons of a grammar's nodes their names.
//!
//! The names are taken out of the rules as soon as their [layouts](super::layouts) are known, so no
//! other code sees them. Only where a layout is not fixed does the parser mark them, and the
//! [reader](super::reader) then keeps them beside its results until their node is made.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::form::{Form, Rule, Rules, Wrapper};
use super::layouts::{Layout, Layouts};
use crate::tree::{FieldsByArity, Forest, NamedRun, Son};

/// The names in one grammar.
pub(crate) struct Naming {
    /// The rules with all their names.
    pub(super) written: BTreeMap<String, Rule>,
    pub(crate) layouts: Layouts,
    /// The fields of each operator, by its number.
    pub(super) by_operator: Arc<[FieldsByArity]>,
    /// The names of operands, by the `naming` of their roles.
    pub(super) operands: Vec<[Option<String>; 2]>,
    /// The names that the parser marks, in order. A mark has an index into this.
    marked_names: Vec<String>,
    /// The rules with just those names, if there are any.
    pub(super) marked_rules: Option<BTreeMap<String, Rule>>,
}

impl Naming {
    /// Takes the names out of `rules`, if they have any.
    pub(super) fn take_from(rules: &mut Rules) -> Option<Self> {
        let operands = std::mem::take(&mut rules.operand_names);
        let names_operands = operands.iter().flatten().any(Option::is_some);
        if !names_operands
            && !rules.uses(|form| matches!(form, Form::Wrapped(Wrapper::Named(..), _)))
        {
            return None;
        }
        let written = rules.rules.clone();
        let mut layouts = Layouts::of(&rules.sorts(&written, true));
        rules.warnings.append(&mut layouts.warnings);
        let fields = |name| layouts.all.get(name).map(|it| it.fields.clone()).unwrap_or_default();
        let by_operator = rules.operators.names().map(fields).collect();
        let marked_names = layouts.names_to_mark();
        let mut marked_rules = None;
        if !marked_names.is_empty() {
            keep_names(&mut rules.rules, &marked_names);
            marked_rules = Some(rules.rules.clone());
        }
        keep_names(&mut rules.rules, &[]);
        Some(Self { written, layouts, by_operator, operands, marked_names, marked_rules })
    }

    /// Returns the number of `name`, if the parser marks it.
    pub(super) fn number(&self, name: &str) -> Option<u32> {
        self.marked_names.binary_search_by(|own| own.as_str().cmp(name)).ok().map(|it| it as u32)
    }
}

/// Removes all the names but the sorted `kept` from `rules`.
fn keep_names(rules: &mut BTreeMap<String, Rule>, kept: &[String]) {
    for rule in rules.values_mut() {
        let signs = rule.operators.iter_mut().map(|operator| &mut operator.sign);
        for form in rule.alternatives.iter_mut().chain(signs) {
            keep_names_in(form, kept);
        }
    }
}

fn keep_names_in(form: &mut Form, kept: &[String]) {
    match form {
        Form::Sequence(parts) | Form::Choice(parts) => {
            for part in parts {
                keep_names_in(part, kept);
            }
        }
        Form::Blanks(parts, _) => keep_names_in(&mut parts[1], kept),
        Form::Wrapped(wrapper, inner) => {
            keep_names_in(inner, kept);
            if matches!(wrapper, Wrapper::Named(name) if kept.binary_search(&name.text).is_err()) {
                *form = std::mem::replace(inner, Form::none());
            }
        }
        _ => {}
    }
}

/// The names of the results that a reader holds, which wait for their node.
#[derive(Default)]
pub(super) struct PendingNames {
    /// Each has the number of its name, and indices into the reader's results.
    runs: Vec<NamedRun<u32>>,
}

impl PendingNames {
    /// Whether any result from the index `first` on has a name.
    #[inline(always)]
    pub(super) fn any_from(&self, first: usize) -> bool {
        self.runs.last().is_some_and(|run| run.start as usize >= first)
    }

    /// Removes the names of the results from the index `first` on, and returns them.
    pub(super) fn take_from(&mut self, first: usize) -> std::vec::Drain<'_, NamedRun<u32>> {
        let inside = self.runs.iter().rev().take_while(|run| run.start as usize >= first).count();
        self.runs.drain(self.runs.len() - inside..)
    }

    /// Names the last `count` of `all` results. Those lose any name that they had.
    pub(super) fn name_last(&mut self, name: u32, count: usize, all: usize) {
        self.take_from(all - count);
        if count > 0 {
            self.put_back(NamedRun { count: count as u32, ..NamedRun::one(name, all - count) });
        }
    }

    /// Adds a run that is after all the others.
    pub(super) fn put_back(&mut self, run: NamedRun<u32>) {
        self.runs.push(run);
    }

    /// Gives `node` the names of its sons, which were the results from the index `first` on.
    #[inline(never)]
    pub(super) fn give_to(
        &mut self,
        node: Son,
        first: usize,
        forest: &mut Forest,
        naming: &Naming,
    ) {
        let runs = self.take_from(first);
        let layout = naming.layouts.all.get(forest.spelling(node));
        let Some(layout @ Layout { is_fixed: false, .. }) = layout else { return };
        let named = runs.as_slice().iter().map(|run| {
            let name = &*naming.marked_names[run.name as usize];
            let is_list = layout.count(name).is_some_and(|count| count.may_repeat());
            NamedRun { is_list, ..run.within(name, first) }
        });
        let empty = layout.empty_lists(named.clone(), forest.sons(node).len());
        forest.set_fields(node, named.clone().chain(empty));
    }
}

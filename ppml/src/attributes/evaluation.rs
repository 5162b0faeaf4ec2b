//! The attributes of one forest, as programs use them.

use std::fmt;
use std::sync::Arc;

use super::evaluator::Evaluator;
use super::names::Meaning;
use super::store::{Instance, Task};
use super::system::Attributes;
use crate::input::{Diagnostic, Result, tidy};
use crate::tree::{Forest, Term, Text, Tree, Value, View, deeper};

/// The attributes of a forest's nodes. Each is computed when it is first needed, and kept.
pub struct Evaluation<'a> {
    evaluator: Evaluator<'a>,
}

impl Attributes {
    pub(crate) fn has_checks(&self) -> bool {
        self.rules.iter().any(|rule| !rule.checks.is_empty())
    }

    /// Makes ready to compute the attributes of `forest`. None is computed yet.
    ///
    /// # Errors
    ///
    /// If its trees share a node.
    pub fn evaluate<'a>(&'a self, forest: &'a Forest) -> Result<Evaluation<'a>> {
        let roots: Vec<_> = forest.root_terms().collect();
        Ok(Evaluation { evaluator: Evaluator::new(self, forest, &roots)? })
    }
}

impl<'a> Evaluation<'a> {
    fn view(&self, tree: Tree<'_>) -> Result<View<'static>> {
        if std::ptr::eq(tree.forest, self.evaluator.matching.forest) {
            return Ok(View::Son(tree.son));
        }
        Err(Diagnostic::error("this tree is of another forest").hint("evaluate that one").into())
    }

    /// The attribute `name` of a node, at any depth.
    ///
    /// # Errors
    ///
    /// If it has no such attribute, or that cannot be computed. Others can still be asked for.
    pub fn get(&mut self, node: Tree<'a>, name: &str) -> Result<Value<'a>> {
        let meaning = self.evaluator.run.store.system.meaning(name)?;
        Ok(Value::new(node.forest, self.evaluator.read(meaning, self.view(node)?)?))
    }

    /// Each synthesized attribute of a node that is not undefined, in the order of their declarations.
    ///
    /// # Errors
    ///
    /// If one cannot be computed, or no sort has the node's operator.
    pub fn synthesized(&mut self, node: Tree<'a>) -> Result<Vec<(&'a str, Value<'a>)>> {
        let (view, system, mut all) = (self.view(node)?, self.evaluator.run.store.system, Vec::new());
        let store = &mut self.evaluator.run.store;
        if self.evaluator.matching.operator(view).is_none() {
            let error = Diagnostic::error(format!("{} is of no sort", node.forest.sketch(view)));
            return Err(error
                .at(store.place(view), "")
                .hint("if the file is source text, read it with its grammar: `--grammar`")
                .into());
        }
        let number = store.nodes.number(view).ok_or_else(|| store.nodes.not_a_node(view))?;
        for (known, attribute) in system.attributes.iter().zip(0..).filter(|(it, _)| it.kind.is_synthesized())
        {
            let (instance, Evaluator { run, matching, .. }) =
                (Instance { node: number, attribute }, &mut self.evaluator);
            if run.store.has(instance, matching) && !run.store.is_left_out(instance, matching)? {
                all.push((
                    &*known.name,
                    Value::new(node.forest, self.evaluator.read(Meaning::Defined(attribute), view)?),
                ));
            }
        }
        Ok(all)
    }

    /// Holds every node against the sorts. Nothing else does, and one that does not fit may be passed over.
    ///
    /// # Errors
    ///
    /// At the first son that its father cannot have.
    pub fn check_sorts(&mut self) -> Result<()> {
        let Evaluator { run, matching, .. } = &mut self.evaluator;
        let (all, store) = (run.store.nodes.all(), &run.store);
        let misfit =
            all.into_iter().find_map(|node| store.system.sorts.misfit(store.nodes.view(node), matching));
        misfit.map_or(Ok(()), |error| Err(error.into()))
    }

    /// Runs the `error` and `warning` checks of every node, and gives what they report in the order of the source.
    ///
    /// If one cannot be computed, that is an error among them, and the later nodes are left out.
    pub fn check(&mut self) -> Vec<Diagnostic> {
        let (mut reports, store) = (Vec::new(), &mut self.evaluator.run.store);
        let nodes = if store.system.has_checks() { store.nodes.all() } else { Vec::new() };
        let fault = nodes.into_iter().try_for_each(|node| self.check_node(node, &mut reports)).err();
        tidy(&mut reports);
        reports.extend(fault);
        reports
    }

    fn check_node(
        &mut self,
        node: u32,
        reports: &mut Vec<Diagnostic>,
    ) -> std::result::Result<(), Diagnostic> {
        let rule = self.evaluator.run.store.rule(node, &self.evaluator.matching)?;
        let sublist = rule.sublist(self.evaluator.run.store.nodes.arity(node));
        let runs = rule.checks.iter().flat_map(|check| {
            if check.is_for_each { sublist.clone() } else { 0..1 }.map(move |element| (check, element))
        });
        for (check, element) in runs {
            let report = self.evaluator.perform(Task { start: check.start, node, element })?;
            let (store, forest) = (&self.evaluator.run.store, self.evaluator.matching.forest);
            let Some(message) = report.view().son(forest, 0) else { continue };
            let message = message.text(forest).map_or_else(|| forest.sketch(message), Into::into);
            let about = report.view().son(forest, 1).and_then(|about| store.place(about));
            let report =
                if check.is_error { Diagnostic::error(message) } else { Diagnostic::warning(message) };
            reports.push(report.at(about.or_else(|| store.place(store.nodes.view(node))), ""));
        }
        Ok(())
    }

    /// The trees, with each synthesized attribute that has been computed so far as an annotation of its node.
    pub fn decorated(&mut self) -> Vec<Value<'a>> {
        let forest = self.evaluator.matching.forest;
        forest.roots.iter().map(|&root| Value::new(forest, self.decorate(View::Son(root)))).collect()
    }

    fn decorate(&mut self, view: View<'_>) -> Term {
        let (View::Son(son), forest) = (view, self.evaluator.matching.forest) else { return view.to_term() };
        let Some(mut node) = view.to_node(forest) else { return view.to_term() };
        node.sons = deeper(|| view.sons(forest).map(|son| self.decorate(son)).collect());
        let store = &self.evaluator.run.store;
        let computed = store.system.attributes.iter().zip(0..).filter_map(|(it, attribute)| {
            let value = store
                .known(Instance { node: son.index(), attribute })
                .filter(|_| it.kind.is_synthesized())?;
            Some(Term::node(Some(Text::new(&*it.name)), [value].into_iter().collect()))
        });
        node.annotations = view.annotations(forest).map(View::to_term).chain(computed).collect();
        Term::Node(Arc::new(node))
    }
}

impl fmt::Debug for Evaluation<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Evaluation").finish_non_exhaustive()
    }
}

//! The attributes of one forest, as programs use them.

use std::fmt;
use std::sync::Arc;

use super::damage::Damage;
use super::file_set::{FileId, FileSet};
use super::session::Session;
use super::workspace::Workspace;
use crate::attributes::{Attributes, Instance, Meaning, World};
use crate::editing::Roots;
use crate::input::{Diagnostic, Result, tidy};
use crate::tree::{Forest, Term, Text, Tree, Value, View, deeper};

/// The attributes of a forest's nodes. Each is computed when it is first needed, and kept.
pub struct Evaluation<'a> {
    session: Session<'a>,
}

impl Attributes {
    /// Makes ready to compute the attributes of `forest`. None is computed yet.
    ///
    /// # Errors
    ///
    /// If its trees share a node.
    pub fn evaluate<'a>(&'a self, forest: &'a Forest) -> Result<Evaluation<'a>> {
        let roots = Vec::from_iter(forest.root_terms());
        Ok(Evaluation { session: Session::new(self, None, forest, &roots)? })
    }
}

/// Makes ready to compute the attributes of a `forest` that is no file of `workspace`, but may
/// import its files.
///
/// # Errors
///
/// If its trees share a node.
pub fn evaluate_among<'a>(workspace: &'a Workspace, forest: &'a Forest) -> Result<Evaluation<'a>> {
    let files = &*workspace.files;
    let roots = Vec::from_iter(forest.root_terms());
    Ok(Evaluation { session: Session::new(&files.attributes, Some(files), forest, &roots)? })
}

/// Runs the checks of `evaluation` on `roots`, which edits have made of the trees of its forest.
pub fn check_roots(evaluation: &Evaluation<'_>, roots: &Roots) -> Vec<Diagnostic> {
    let Session { system, files, store, .. } = &evaluation.session;
    let forest = store.nodes.forest;
    match Session::new(system, *files, forest, &roots.terms(forest)) {
        Ok(session) => Evaluation { session }.check(),
        Err(error) => vec![error],
    }
}

/// Gives the synthesized attribute `name` of `node`, if the node's own rule has an equation for it
/// and that can be computed. So a `hover` is not shown for each node that it would be copied up to.
pub fn own_attribute<'a>(
    evaluation: &mut Evaluation<'a>,
    node: Tree<'a>,
    name: &str,
) -> Option<Value<'a>> {
    let view = evaluation.view(node).ok()?;
    let session = &mut evaluation.session;
    let (_, attribute) = session.system.synthesized().find(|(own, _)| *own == name)?;
    let instance = Instance { node: session.store.nodes.number(view)?, attribute };
    if !session.store.has_equation(instance) {
        return None;
    }
    Some(Value::new(node.forest, session.read(Meaning::Defined(attribute), view).ok()?))
}

/// Returns the synthesized attributes that `node` has, without the halves of threaded ones.
///
/// # Errors
///
/// If one of them fails.
pub fn declared_attributes<'a>(
    evaluation: &mut Evaluation<'a>,
    node: Tree<'a>,
) -> Result<Vec<(&'a str, Value<'a>)>> {
    let system = evaluation.session.system;
    evaluation.some_synthesized(node, |attribute| !system.is_threaded(attribute))
}

impl<'a> Evaluation<'a> {
    /// Makes ready to compute the attributes of a `file` of a workspace.
    pub(crate) fn of_file(files: &'a FileSet, file: FileId) -> Self {
        let mut session = Session::of(files);
        session.switch(file);
        Self { session }
    }

    /// Returns `tree` as the session takes it. Fails if it is not of the forest that is evaluated.
    fn view(&self, tree: Tree<'_>) -> Result<View<'static>> {
        if std::ptr::eq(tree.forest, self.session.store.nodes.forest) {
            return Ok(View::Son(tree.son));
        }
        Err(Diagnostic::error("this tree is of another forest")
            .with_hint("evaluate that one")
            .into())
    }

    /// Returns the attribute `name` of a node, which may be at any depth.
    ///
    /// # Errors
    ///
    /// If it has no such attribute, or that cannot be computed. Others can still be asked for.
    pub fn get(&mut self, node: Tree<'a>, name: &str) -> Result<Value<'a>> {
        let meaning = self.session.system.meaning(name)?;
        Ok(Value::new(node.forest, self.session.read(meaning, self.view(node)?)?))
    }

    /// Returns each synthesized attribute of a node that is not undefined, in the order of their
    /// declarations.
    ///
    /// # Errors
    ///
    /// If one cannot be computed, or no sort has the node's operator.
    pub fn synthesized(&mut self, node: Tree<'a>) -> Result<Vec<(&'a str, Value<'a>)>> {
        self.some_synthesized(node, |_| true)
    }

    /// Returns those synthesized attributes of `node` whose numbers are `wanted`.
    fn some_synthesized(
        &mut self,
        node: Tree<'a>,
        wanted: impl Fn(u32) -> bool,
    ) -> Result<Vec<(&'a str, Value<'a>)>> {
        let view = self.view(node)?;
        let system = self.session.system;
        let mut all = Vec::new();
        let store = &mut self.session.store;
        if store.matching.operator(view).is_none() {
            let error = Diagnostic::error(format!("{} is of no sort", node.forest.sketch(view)));
            return Err(error
                .at(store.place(view), "")
                .with_hint("if the file is source text, read it with its grammar: `--grammar`")
                .into());
        }
        let number = store.nodes.number(view).ok_or_else(|| store.nodes.not_a_node(view))?;
        for (name, attribute) in system.synthesized().filter(|&(_, it)| wanted(it)) {
            let instance = Instance { node: number, attribute };
            let store = &mut self.session.store;
            if store.has(instance) && !store.is_left_out(instance)? {
                all.push((
                    name,
                    Value::new(node.forest, self.session.read(Meaning::Defined(attribute), view)?),
                ));
            }
        }
        Ok(all)
    }

    /// Checks that every node fits the sorts. Nothing else does so, and a node that does not fit
    /// may be passed over.
    ///
    /// # Errors
    ///
    /// At the first son that its father cannot have.
    pub fn check_sorts(&mut self) -> Result<()> {
        self.session.store.misfit().map_or(Ok(()), |error| Err(error.into()))
    }

    /// Runs the `error` and `warning` checks of every node, and resolves every name. Gives what
    /// that reports, in the order of the source.
    ///
    /// If one cannot be computed, that is an error among them, and the later nodes are left out.
    pub fn check(&mut self) -> Vec<Diagnostic> {
        let parsed = self.session.state(self.session.file).parsed;
        let none = Damage::default();
        let damage = parsed.map_or(&none, |parsed| &parsed.damage);
        let (mut reports, fault) = self.session.reports_and_fault(damage, Vec::new());
        tidy(&mut reports);
        reports.extend(fault);
        reports
    }

    /// Returns the trees, with each synthesized attribute that has been computed so far as an
    /// annotation of its node.
    pub fn decorated(&mut self) -> Vec<Value<'a>> {
        let forest = self.session.store.nodes.forest;
        forest
            .roots
            .iter()
            .map(|&root| Value::new(forest, self.decorate(View::Son(root))))
            .collect()
    }

    /// Copies the tree at `view`, and adds the computed attributes as annotations.
    fn decorate(&mut self, view: View<'_>) -> Term {
        let View::Son(son) = view else { return view.to_term() };
        let forest = self.session.store.nodes.forest;
        let Some(mut node) = view.to_node(forest) else { return view.to_term() };
        node.sons = deeper(|| view.sons(forest).map(|son| self.decorate(son)).collect());
        let store = &self.session.store;
        let computed = store.system.synthesized().filter_map(|(name, attribute)| {
            let value = store.known(Instance { node: son.index(), attribute })?;
            Some(Term::node(Some(Text::new(name)), [value].into_iter().collect()))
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

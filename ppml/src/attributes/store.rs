//! The values on the nodes, and the search for the equation of one that is not there yet.
//!
//! A node holds only the index of a value, or a small integer. So a copy, whether written or by
//! default, runs no code and clones nothing.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::nodes::Nodes;
use super::predefined::Conditions;
use super::system::{Attributes, Definition, Kind, Rule, Whose};
use crate::expr::Machine;
use crate::input::{Diagnostic, Place, quoted};
use crate::matching::Matching;
use crate::tree::{Forest, Term, View};

pub(crate) type Result<T> = std::result::Result<T, Diagnostic>;

const UNKNOWN: u32 = 0;
const UNDER_WAY: u32 = 1;
const FAILED: u32 = 2;
/// The cell of the first value.
const FIRST: u32 = 3;
/// A cell from here on is itself an integer, of which this one is zero.
const INTEGERS: u32 = 1 << 31;
const ZERO: i64 = 3 << 30;

/// What a cell holds once it has a value.
#[derive(Clone, Copy)]
pub(super) struct Kept(u32);

/// An attribute of a node.
#[derive(Clone, Copy)]
pub(crate) struct Instance {
    pub(crate) node: u32,
    pub(crate) attribute: u32,
}

/// Code to run for a node, and for the element of its sublist at an index.
#[derive(Clone, Copy)]
pub(crate) struct Task {
    pub(crate) start: u32,
    pub(crate) node: u32,
    pub(crate) element: u32,
}

/// Where the value of an instance comes from.
pub(super) enum Source {
    Same(Instance),
    Code(Task),
}

pub(super) enum Found {
    Value(Kept),
    Code(Task),
}

/// What runs equations. Another is needed for an attribute that is read in the middle of a run.
pub(super) type Worker<'a> = (Matching<'a>, Machine<'a>);

pub(crate) struct Store<'a> {
    pub(crate) system: &'a Attributes,
    pub(crate) nodes: Nodes<'a>,
    values: Vec<Term>,
    /// For each attribute, a cell for each node. Memory that is never touched costs nothing.
    cells: Vec<u32>,
    /// The cells that are under way. Those that wait for the same value are side by side.
    pub(crate) trail: Vec<usize>,
    /// Where on the trail the cell is that was last found to wait for itself.
    pub(crate) cycle: Option<usize>,
    /// Why each cell has failed.
    failures: FxHashMap<usize, Arc<Diagnostic>>,
    pub(crate) matching: Matching<'a>,
    /// Those that run no equation at the moment.
    #[expect(clippy::vec_box, reason = "each is moved twice for a run")]
    pub(super) workers: Vec<Box<Worker<'a>>>,
    /// For the conditions of patterns.
    guards: Machine<'a>,
    /// The rules of the nodes that took more than a few tests to match.
    matched: FxHashMap<u32, u32>,
}

impl<'a> Store<'a> {
    /// `roots` are those of the forest, or what edits have made of them.
    pub(crate) fn new(system: &'a Attributes, forest: &'a Forest, roots: &[Term]) -> Self {
        let nodes = Nodes::new(forest, roots);
        let (cells, guards) = (
            vec![UNKNOWN; nodes.len() * system.attributes.len()],
            Machine::new(&system.program, nodes.forest),
        );
        Self {
            system,
            nodes,
            values: Vec::new(),
            cells,
            trail: Vec::new(),
            cycle: None,
            failures: FxHashMap::default(),
            matching: Matching::new(&system.names, forest),
            workers: Vec::new(),
            guards,
            matched: FxHashMap::default(),
        }
    }

    #[inline(always)]
    fn cell(&self, Instance { node, attribute }: Instance) -> usize {
        attribute as usize * self.nodes.len() + node as usize
    }

    pub(super) fn instance(&self, cell: usize) -> Instance {
        Instance {
            node: (cell % self.nodes.len()) as u32,
            attribute: (cell / self.nodes.len()) as u32,
        }
    }

    pub(crate) fn known(&self, instance: Instance) -> Option<Term> {
        let cell = self.cells[self.cell(instance)];
        (cell >= FIRST).then(|| self.term(Kept(cell)))
    }

    #[inline(always)]
    pub(super) fn keep(&mut self, value: &Term) -> Kept {
        if let Term::Integer(integer) = *value
            && let Ok(cell @ INTEGERS..) = u32::try_from(integer.wrapping_add(ZERO))
        {
            return Kept(cell);
        }
        self.values.push(value.clone());
        Kept(FIRST + self.values.len() as u32 - 1)
    }

    #[inline(always)]
    pub(super) fn term(&self, Kept(cell): Kept) -> Term {
        match cell {
            INTEGERS.. => Term::Integer(i64::from(cell) - ZERO),
            _ => self.values[(cell - FIRST) as usize].clone(),
        }
    }

    /// Gives a value to the cells of the trail from `mark`.
    #[inline(always)]
    pub(super) fn settle(&mut self, mark: usize, Kept(value): Kept) {
        for &cell in &self.trail[mark..] {
            self.cells[cell] = value;
        }
        // This only brings later cells into the cache, as `Forest::look_ahead` does for nodes.
        if let Some(later) =
            self.trail.get(mark).and_then(|cell| self.cells.get_mut(cell + Forest::AHEAD))
        {
            *later |= std::hint::black_box(0);
        }
        self.trail.truncate(mark);
    }

    /// Gives `error` to the cells of the trail from `mark`, so that they are not tried again.
    #[cold]
    pub(super) fn give_up(&mut self, mark: usize, error: &Diagnostic) {
        let error = Arc::new(error.clone().settled());
        for cell in self.trail.drain(mark..) {
            self.cells[cell] = FAILED;
            self.failures.insert(cell, error.clone());
        }
    }

    /// Makes what flows out of a damaged `node` fail with `error`, and what would flow past a gap
    /// into its son `after_gap`.
    pub(crate) fn distrust(
        &mut self,
        node: View<'_>,
        after_gap: Option<View<'_>>,
        error: &Diagnostic,
    ) {
        let [node, next] = [Some(node), after_gap].map(|view| self.nodes.number(view?));
        for (it, attribute) in
            self.system.attributes.iter().zip(0..).filter(|(it, _)| it.kind != Kind::Global)
        {
            let holder = if it.kind.is_synthesized() { node } else { next };
            let cell = holder.map(|node| self.cell(Instance { node, attribute }));
            self.trail.extend(cell);
        }
        self.give_up(0, error);
    }

    /// The first node whose sons do not fit its sort.
    pub(crate) fn misfit(&mut self) -> Option<Diagnostic> {
        let all = self.nodes.all();
        all.into_iter()
            .find_map(|node| self.system.sorts.misfit(self.nodes.view(node), &self.matching))
    }

    #[cold]
    fn failure(&mut self, instance: Instance) -> Diagnostic {
        let cell = self.cell(instance);
        if let Some(known) = self.failures.get(&cell) {
            return Diagnostic::clone(known);
        }
        self.cycle = self.trail.iter().position(|&it| it == cell);
        self.fault(instance, "depends on itself", "the tree does not fit the sorts")
    }

    /// Follows copies as far as a value or code. The cells that wait for that code are left on the
    /// trail.
    #[inline(always)]
    pub(super) fn find(&mut self, mut source: Source) -> Result<Found> {
        let mark = self.trail.len();
        loop {
            let instance = match source {
                Source::Same(instance) => instance,
                Source::Code(task) => return Ok(Found::Code(task)),
            };
            let cell = self.cell(instance);
            match self.cells[cell] {
                UNKNOWN => self.cells[cell] = UNDER_WAY,
                UNDER_WAY | FAILED => return Err(self.failure(instance)),
                known => {
                    self.settle(mark, Kept(known));
                    return Ok(Found::Value(Kept(known)));
                }
            }
            self.trail.push(cell);
            source = self.source(instance)?.ok_or_else(|| self.undefined(instance))?;
        }
    }

    /// The node whose rule defines an instance, and the index of the son that has it. `None` at a
    /// root.
    #[inline(always)]
    fn definer(&self, Instance { node, attribute }: Instance) -> Option<(u32, Option<u32>)> {
        let is_own = self.system.attributes[attribute as usize].kind.is_synthesized();
        if is_own {
            Some((node, None))
        } else {
            Some((self.nodes.father(node)?, Some(self.nodes.index(node))))
        }
    }

    #[inline(always)]
    fn definition(
        &self,
        rule: &Rule,
        (node, index): (u32, Option<u32>),
        attribute: u32,
    ) -> Definition {
        let whose = index.map_or(Whose::Own, |index| rule.whose(index, self.nodes.arity(node)));
        rule.definition(whose, attribute, self.system.attributes.len())
    }

    /// `None` if it is undefined.
    #[inline(always)]
    pub(super) fn source(&mut self, instance: Instance) -> Result<Option<Source>> {
        let Some((node, index)) = self.definer(instance) else {
            let initial = self.system.attributes[instance.attribute as usize].initial;
            let start =
                initial.and_then(|function| self.system.program.functions[function as usize].start);
            return Ok(
                start.map(|start| Source::Code(Task { start, node: instance.node, element: 0 }))
            );
        };
        if self.system.attributes[instance.attribute as usize].is_only_copied(
            #[inline(always)]
            || self.matching.operator(self.nodes.view(node)),
        ) {
            return Ok(Some(Source::Same(Instance { node, ..instance })));
        }
        let (rule, element) = (self.rule(node)?, index.unwrap_or(0));
        Ok(match self.definition(rule, (node, index), instance.attribute) {
            Definition::Code(start) => Some(Source::Code(Task { start, node, element })),
            Definition::Copy(read) => {
                let node = self.node(node, read.whose, element)?;
                Some(Source::Same(Instance { node, attribute: read.attribute }))
            }
            Definition::Undefined(_) => None,
            Definition::Default | Definition::Start(_) => {
                let sons = index.unwrap_or_else(|| self.nodes.arity(node));
                self.default(rule, Instance { node, ..instance }, sons)
            }
        })
    }

    /// Whether the rule of a node has an equation for one of its synthesized attributes.
    #[cfg(feature = "cli")]
    pub(crate) fn has_equation(&mut self, Instance { node, attribute }: Instance) -> bool {
        let definition = self.rule(node).map(|rule| self.definition(rule, (node, None), attribute));
        matches!(definition, Ok(Definition::Code(_) | Definition::Copy(_)))
    }

    /// Whether the rule of a node gives no value to one of its synthesized attributes, on purpose.
    pub(crate) fn is_left_out(&mut self, instance: Instance) -> Result<bool> {
        let is_matched = self.rule(instance.node)?.place.is_some();
        Ok(is_matched && self.source(instance)?.is_none())
    }

    /// What an attribute is by default in the rule of a node, after so many of its `sons`.
    #[inline(always)]
    pub(super) fn default(
        &mut self,
        rule: &Rule,
        Instance { node, attribute }: Instance,
        sons: u32,
    ) -> Option<Source> {
        let (of_son, of_node) = self.system.default_sources(attribute);
        if let Some(source) = of_son {
            for passed in (0..=sons).rev() {
                if let (Some(entering), true) = (of_node, passed == rule.before)
                    && let Definition::Start(start) =
                        rule.definition(Whose::Thread, entering, self.system.attributes.len())
                {
                    return Some(Source::Code(Task { start, node, element: 0 }));
                }
                let son = passed.checked_sub(1).and_then(|index| self.nodes.son(node, index));
                if let Some(node) = son.filter(|&node| self.has(Instance { node, attribute })) {
                    return Some(Source::Same(Instance { node, attribute: source }));
                }
            }
        }
        of_node.map(|attribute| Source::Same(Instance { node, attribute }))
    }

    #[inline(always)]
    pub(crate) fn has(&self, Instance { node, attribute }: Instance) -> bool {
        self.matching
            .operator(self.nodes.view(node))
            .is_some_and(|it| self.system.attributes[attribute as usize].is_on(it.0))
    }

    /// The one node that the rule of `node` means by `whose`.
    #[inline(always)]
    pub(super) fn node(&mut self, node: u32, whose: Whose, element: u32) -> Result<u32> {
        let index = match whose {
            Whose::Own => return Ok(node),
            Whose::Son(index) => index,
            Whose::FromEnd(back) => self.nodes.arity(node) - back,
            Whose::Element | Whose::List | Whose::Thread => element,
        };
        self.nodes.son(node, index).ok_or_else(|| {
            self.nodes.not_a_node(
                self.nodes
                    .view(node)
                    .son(self.nodes.forest, index as usize)
                    .unwrap_or(self.nodes.view(node)),
            )
        })
    }

    #[inline(always)]
    pub(crate) fn rule(&mut self, node: u32) -> Result<&'a Rule> {
        let rule = match self.first_rule(node) {
            Some(rule) => rule,
            None => self.matched(node)?,
        };
        Ok(&self.system.rules[rule as usize])
    }

    #[inline(always)]
    fn first_rule(&self, node: u32) -> Option<u32> {
        let View::Son(son) = self.nodes.view(node) else { return None };
        let (outline, rule) =
            self.system.first_rules[self.matching.operator(View::Son(son))?.0 as usize].as_ref()?;
        let sons = self.nodes.forest.sons(son);
        outline.takes(sons.len(), |index| sons[index].is_value()).then_some(*rule)
    }

    #[inline(never)]
    fn matched(&mut self, node: u32) -> Result<u32> {
        if let Some(&known) = self.matched.get(&node) {
            return Ok(known);
        }
        let (system, mut is_costly) = (self.system, self.system.compares_subtrees);
        let subject = self.nodes.view(node).to_term();
        let mut host = Conditions { subject: subject.view(), system, nodes: &mut self.nodes };
        let rule = self.guards.first_rule(&system.matcher, &self.matching, &mut host, |rule| {
            is_costly = true;
            system.rules[rule as usize].guard
        })?;
        if is_costly {
            self.matched.insert(node, rule);
        }
        Ok(rule)
    }

    pub(crate) fn place(&self, view: View<'_>) -> Option<Place> {
        self.nodes.forest.place_of(view)
    }

    #[cold]
    pub(crate) fn fault(
        &self,
        Instance { node, attribute }: Instance,
        what: &str,
        hint: &str,
    ) -> Diagnostic {
        let (view, name) =
            (self.nodes.view(node), &self.system.attributes[attribute as usize].name);
        let operator = quoted(view.operator(self.nodes.forest).unwrap_or_default());
        Diagnostic::error(format!("{} of this {operator} {what}", quoted(name)))
            .at(self.place(view), "")
            .with_hint(hint)
    }

    #[cold]
    fn undefined(&mut self, instance: Instance) -> Diagnostic {
        let Some((definer, rule)) =
            self.definer(instance).and_then(|it| Some((it, self.rule(it.0).ok()?)))
        else {
            return self.fault(
                instance,
                "has no value at a root",
                "give it one in its declaration, as in `inherited depth = 0;` or `threaded n = 0;`",
            );
        };
        match self.definition(rule, definer, instance.attribute) {
            Definition::Undefined(equation) => self
                .fault(instance, "is undefined", "read it only where it has a value, under an `if`")
                .at(rule.equations[equation as usize].place.clone(), "by this equation"),
            _ => self
                .fault(
                    instance,
                    "has no equation",
                    "check that the tree fits the sorts, and that a rule matches this node",
                )
                .at(rule.place.clone(), "in this rule"),
        }
    }
}

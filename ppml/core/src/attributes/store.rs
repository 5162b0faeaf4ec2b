//! Holds the values of the attributes of one file's nodes, and finds the equation for one that has
//! no value yet.
//!
//! Each instance (an attribute of a node) has a *cell* of 32 bits, with a small integer or the
//! index of a value. Most instances are only copies: a `depth` that is handed down ten levels has
//! one equation, at the top. [`Store::find`] follows such a chain without running any code, and
//! notes its cells on the *trail*. Once the value at the end is known, they all get its index, and
//! nothing is cloned.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::dependencies::DefaultSources;
use super::nodes::Nodes;
use super::predefined::Conditions;
use super::system::{Attributes, Definition, FirstRule, Kind, Position, Rule};
use crate::expr::Machine;
use crate::input::{Diagnostic, Place, quoted};
use crate::matching::Matching;
use crate::tree::{Forest, Term, View};

pub(crate) type Result<T> = std::result::Result<T, Diagnostic>;

// What a cell can hold. These are plain numbers, with zero for a fresh cell, so that the table of
// cells is small and need not be written before it is used.

/// Nothing has asked for the instance yet.
const UNKNOWN: u32 = 0;
/// The cell is on the trail, and waits for its value.
const UNDER_WAY: u32 = 1;
/// Computing the instance gave an error, which is in [`Store::failures`].
const FAILED: u32 = 2;
/// From here on, a cell is this number plus an index into [`Store::values`].
const FIRST_VALUE: u32 = 3;
/// From here on, a cell is an integer plus [`ZERO`].
const INTEGERS: u32 = 1 << 31;
/// The cell for the integer 0, in the middle of the range of integers.
const ZERO: i64 = 3 << 30;

/// What a cell holds once it has a value.
#[derive(Clone, Copy)]
pub(super) struct Stored(u32);

/// An attribute of a node.
#[derive(Clone, Copy)]
pub(crate) struct Instance {
    pub(crate) node: u32,
    pub(crate) attribute: u32,
}

/// A piece of code to run for a node.
#[derive(Clone, Copy)]
pub(crate) struct Task {
    /// The first instruction.
    pub(crate) start: u32,
    pub(crate) node: u32,
    /// The index of the son that the code is for, if it is run for each element of a sublist.
    pub(crate) element: u32,
}

/// Where the value of an instance comes from.
pub(super) enum ValueSource {
    /// It is a copy of that instance.
    Same(Instance),
    /// It is the result of this code.
    Code(Task),
}

/// What is at the end of a chain of copies.
pub(super) enum Found {
    Value(Stored),
    Code(Task),
}

/// What is needed to run equations. An attribute that is read through the world, in the middle of a
/// run, needs a second one.
pub(super) struct Worker<'a> {
    pub(super) matching: Matching<'a>,
    pub(super) machine: Machine<'a>,
}

/// The node whose rule defines an instance.
#[derive(Clone, Copy)]
struct Definer {
    node: u32,
    /// The index of the son that has the instance, or `None` if the node itself has it.
    son: Option<u32>,
}

/// The attributes of the nodes of one file, as far as they have been computed.
pub(crate) struct Store<'a> {
    pub(crate) system: &'a Attributes,
    pub(crate) nodes: Nodes<'a>,
    /// The values that do not fit in a cell.
    values: Vec<Term>,
    /// For each attribute, a cell for each node. Memory that is never touched costs nothing.
    cells: Vec<u32>,
    /// The cells that are under way, in the order in which they were asked for. Those that wait for
    /// the same value are side by side.
    pub(crate) trail: Vec<usize>,
    /// The index on the trail of the cell that was last found to wait for itself.
    pub(crate) cycle: Option<usize>,
    /// Why each cell has failed.
    failures: FxHashMap<usize, Arc<Diagnostic>>,
    pub(crate) matching: Matching<'a>,
    /// The workers that run no equation at the moment.
    #[expect(clippy::vec_box, reason = "each is moved twice for a run")]
    pub(super) workers: Vec<Box<Worker<'a>>>,
    /// The machine for the `where` conditions of patterns.
    guards: Machine<'a>,
    /// The rules of the nodes that were costly to match. Other nodes are matched again when needed.
    matched: FxHashMap<u32, u32>,
}

impl<'a> Store<'a> {
    /// Makes an empty store. `roots` are those of the forest, or what edits have made of them.
    pub(crate) fn new(system: &'a Attributes, forest: &'a Forest, roots: &[Term]) -> Self {
        let nodes = Nodes::new(forest, roots);
        let cells = vec![UNKNOWN; nodes.len() * system.attributes.len()];
        let guards = Machine::new(&system.program, nodes.forest);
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

    /// Returns the index of the cell of an instance.
    #[inline(always)]
    fn cell(&self, Instance { node, attribute }: Instance) -> usize {
        attribute as usize * self.nodes.len() + node as usize
    }

    /// Returns the instance that has the cell at this index.
    pub(super) fn instance(&self, cell: usize) -> Instance {
        Instance {
            node: (cell % self.nodes.len()) as u32,
            attribute: (cell / self.nodes.len()) as u32,
        }
    }

    /// Returns the value of `instance`, if it has been computed.
    pub(crate) fn known(&self, instance: Instance) -> Option<Term> {
        let cell = self.cells[self.cell(instance)];
        (cell >= FIRST_VALUE).then(|| self.term(Stored(cell)))
    }

    /// Stores `value`, and returns what a cell holds for it.
    #[inline(always)]
    pub(super) fn keep(&mut self, value: &Term) -> Stored {
        if let Term::Integer(integer) = *value
            && let Ok(cell @ INTEGERS..) = u32::try_from(integer.wrapping_add(ZERO))
        {
            return Stored(cell);
        }
        self.values.push(value.clone());
        Stored(FIRST_VALUE + self.values.len() as u32 - 1)
    }

    /// Returns the value that a cell stands for.
    #[inline(always)]
    pub(super) fn term(&self, Stored(cell): Stored) -> Term {
        match cell {
            INTEGERS.. => Term::Integer(i64::from(cell) - ZERO),
            _ => self.values[(cell - FIRST_VALUE) as usize].clone(),
        }
    }

    /// Gives a value to the cells of the trail from `trail_start` on, and takes them off the trail.
    #[inline(always)]
    pub(super) fn settle(&mut self, trail_start: usize, Stored(value): Stored) {
        for &cell in &self.trail[trail_start..] {
            self.cells[cell] = value;
        }
        // This changes nothing. It brings the cells that a walk will soon need into the processor's
        // cache, for the reason given at `Forest::look_ahead`.
        if let Some(later) =
            self.trail.get(trail_start).and_then(|cell| self.cells.get_mut(cell + Forest::AHEAD))
        {
            *later |= std::hint::black_box(0);
        }
        self.trail.truncate(trail_start);
    }

    /// Gives `error` to the cells of the trail from `trail_start` on, so that they are not tried
    /// again.
    #[cold]
    pub(super) fn give_up(&mut self, trail_start: usize, error: &Diagnostic) {
        let error = Arc::new(error.clone().settled());
        for cell in self.trail.drain(trail_start..) {
            self.cells[cell] = FAILED;
            self.failures.insert(cell, error.clone());
        }
    }

    /// Makes the attributes that a syntax error has spoilt fail with `error`.
    ///
    /// It marks the synthesized attributes of the damaged `node`. If text was skipped before its
    /// son `after_gap`, it also marks the inherited ones of that son, but for the global ones,
    /// which do not pass through brothers.
    pub(crate) fn distrust(
        &mut self,
        node: View<'_>,
        after_gap: Option<View<'_>>,
        error: &Diagnostic,
    ) {
        let [node, next] = [Some(node), after_gap].map(|view| self.nodes.number(view?));
        for (declared, attribute) in self.system.attributes.iter().zip(0..) {
            let holder = if declared.kind.is_synthesized() { node } else { next };
            if let Some(node) = holder
                && declared.kind != Kind::Global
            {
                self.trail.push(self.cell(Instance { node, attribute }));
            }
        }
        self.give_up(0, error);
    }

    /// Returns the error for the first node whose sons do not fit its sort.
    pub(crate) fn misfit(&mut self) -> Option<Diagnostic> {
        let all = self.nodes.all();
        all.into_iter()
            .find_map(|node| self.system.sorts.misfit(self.nodes.view(node), &self.matching))
    }

    /// Returns the error for an instance that has failed before, or that is under way and so needs
    /// itself.
    #[cold]
    fn failure(&mut self, instance: Instance) -> Diagnostic {
        let cell = self.cell(instance);
        if let Some(known) = self.failures.get(&cell) {
            return Diagnostic::clone(known);
        }
        self.cycle = self.trail.iter().position(|&it| it == cell);
        self.fault(instance, "depends on itself", "the tree does not fit the sorts")
    }

    /// Does for the son at `index` of `father` what [`find`](Self::find) does, in the usual case:
    /// the son is in the forest, takes the first rule of its operator, and has an equation of its
    /// own for the attribute, which has not been run. Otherwise it changes nothing.
    #[inline(always)]
    pub(super) fn equation_of_son(
        &mut self,
        father: u32,
        index: u32,
        attribute: u32,
    ) -> Option<Task> {
        let forest = self.nodes.forest;
        let son = *forest.sons_at(father)?.get(index as usize)?;
        let operator = self.matching.operator(View::Son(son))?;
        let first = self.system.first_rules[operator.0 as usize].as_ref()?;
        let start = first.equations[attribute as usize]?;
        let (sons, node) = (forest.sons(son), son.index());
        let cell = self.cell(Instance { node, attribute });
        if self.cells[cell] != UNKNOWN || !first.outline.takes(sons.len(), |at| sons[at].is_value())
        {
            return None;
        }
        self.cells[cell] = UNDER_WAY;
        self.trail.push(cell);
        self.nodes.link(self.nodes.identify(View::Son(son))?, father, index);
        Some(Task { start, node, element: 0 })
    }

    /// Follows copies from `source` as far as a value or some code.
    ///
    /// At a value, all the cells on the way get it. At code, they are left on the trail, and the
    /// caller must run the code and [`settle`](Self::settle) them.
    #[inline(never)]
    pub(super) fn find(&mut self, mut source: ValueSource) -> Result<Found> {
        let trail_start = self.trail.len();
        loop {
            let instance = match source {
                ValueSource::Same(instance) => instance,
                ValueSource::Code(task) => return Ok(Found::Code(task)),
            };
            let cell = self.cell(instance);
            match self.cells[cell] {
                UNKNOWN => self.cells[cell] = UNDER_WAY,
                UNDER_WAY | FAILED => return Err(self.failure(instance)),
                known => {
                    self.settle(trail_start, Stored(known));
                    return Ok(Found::Value(Stored(known)));
                }
            }
            self.trail.push(cell);
            source = self.source(instance)?.ok_or_else(|| self.undefined(instance))?;
        }
    }

    /// Returns the node whose rule defines an instance: its own node if it is synthesized, and else
    /// that node's father. Returns `None` for an inherited attribute of a root.
    #[inline(always)]
    fn definer(&self, Instance { node, attribute }: Instance) -> Option<Definer> {
        if self.system.attributes[attribute as usize].kind.is_synthesized() {
            Some(Definer { node, son: None })
        } else {
            Some(Definer { node: self.nodes.father(node)?, son: Some(self.nodes.index(node)) })
        }
    }

    /// Returns how `rule`, which is the rule of the definer's node, defines `attribute` there.
    #[inline(always)]
    fn definition(
        &self,
        rule: &Rule,
        Definer { node, son }: Definer,
        attribute: u32,
    ) -> Definition {
        let position =
            son.map_or(Position::Own, |index| rule.position_of_son(index, self.nodes.arity(node)));
        rule.definition(position, attribute, self.system.attributes.len())
    }

    /// Returns where the value of `instance` comes from, or `None` if it is undefined.
    #[inline(always)]
    pub(super) fn source(&mut self, instance: Instance) -> Result<Option<ValueSource>> {
        let Some(definer @ Definer { node, son }) = self.definer(instance) else {
            let initial = self.system.attributes[instance.attribute as usize].initial;
            let start =
                initial.and_then(|function| self.system.program.functions[function as usize].start);
            return Ok(start
                .map(|start| ValueSource::Code(Task { start, node: instance.node, element: 0 })));
        };
        if self.system.attributes[instance.attribute as usize].is_only_copied(
            #[inline(always)]
            || self.matching.operator(self.nodes.view(node)),
        ) {
            return Ok(Some(ValueSource::Same(Instance { node, ..instance })));
        }
        let rule = self.rule(node)?;
        let element = son.unwrap_or(0);
        Ok(match self.definition(rule, definer, instance.attribute) {
            Definition::Code(start) => Some(ValueSource::Code(Task { start, node, element })),
            Definition::Copy(read) => {
                let node = self.node(node, read.position, element)?;
                Some(ValueSource::Same(Instance { node, attribute: read.attribute }))
            }
            Definition::Undefined(_) => None,
            Definition::Default | Definition::Start(_) => {
                let sons = son.unwrap_or_else(|| self.nodes.arity(node));
                self.default(rule, Instance { node, ..instance }, sons)
            }
        })
    }

    /// Whether the rule of a node has an equation for one of its synthesized attributes.
    pub(crate) fn has_equation(&mut self, Instance { node, attribute }: Instance) -> bool {
        let definer = Definer { node, son: None };
        let definition = self.rule(node).map(|rule| self.definition(rule, definer, attribute));
        matches!(definition, Ok(Definition::Code(_) | Definition::Copy(_)))
    }

    /// Whether the rule of a node gives no value to one of its synthesized attributes, on purpose.
    pub(crate) fn is_left_out(&mut self, instance: Instance) -> Result<bool> {
        let is_matched = self.rule(instance.node)?.place.is_some();
        Ok(is_matched && self.source(instance)?.is_none())
    }

    /// Returns the source of an attribute that has no equation in `rule`, the rule of `node`.
    ///
    /// The attribute is copied from the last of the first `sons` sons that has it, or else from the
    /// node. An equation that starts a thread hides what is before the sublist.
    #[inline(always)]
    pub(super) fn default(
        &mut self,
        rule: &Rule,
        Instance { node, attribute }: Instance,
        sons: u32,
    ) -> Option<ValueSource> {
        let DefaultSources { of_son, of_node } = self.system.default_sources(attribute);
        if let Some(source) = of_son {
            for passed in (0..=sons).rev() {
                if let Some(entering) = of_node
                    && passed == rule.before
                    && let Definition::Start(start) =
                        rule.definition(Position::Thread, entering, self.system.attributes.len())
                {
                    return Some(ValueSource::Code(Task { start, node, element: 0 }));
                }
                let son = passed.checked_sub(1).and_then(|index| self.nodes.son(node, index));
                if let Some(node) = son.filter(|&node| self.has(Instance { node, attribute })) {
                    return Some(ValueSource::Same(Instance { node, attribute: source }));
                }
            }
        }
        of_node.map(|attribute| ValueSource::Same(Instance { node, attribute }))
    }

    /// Whether the node's operator has the attribute at all.
    #[inline(always)]
    pub(crate) fn has(&self, Instance { node, attribute }: Instance) -> bool {
        self.matching
            .operator(self.nodes.view(node))
            .is_some_and(|it| self.system.attributes[attribute as usize].is_on(it.0))
    }

    /// Returns the node at `position` in the rule of `node`. `element` is the index of the son that
    /// is meant in the sublist. It is an error if that son is a value.
    #[inline(always)]
    pub(super) fn node(&mut self, node: u32, position: Position, element: u32) -> Result<u32> {
        let index = match position {
            Position::Own => return Ok(node),
            Position::Son(index) => index,
            Position::FromEnd(back) => self.nodes.arity(node) - back,
            Position::Element | Position::List | Position::Thread => element,
        };
        self.nodes.son(node, index).ok_or_else(|| {
            let father = self.nodes.view(node);
            self.nodes.not_a_node(father.son(self.nodes.forest, index as usize).unwrap_or(father))
        })
    }

    /// Returns the first rule that `node` matches, or rule 0. It fails only if a condition does.
    #[inline(always)]
    pub(crate) fn rule(&mut self, node: u32) -> Result<&'a Rule> {
        let rule = match self.rule_by_outline(node) {
            Some(rule) => rule,
            None => self.rule_by_matcher(node)?,
        };
        Ok(&self.system.rules[rule as usize])
    }

    /// Returns the first rule for the operator of `node`, if a look at the node's sons shows that
    /// it matches.
    #[inline(always)]
    fn rule_by_outline(&self, node: u32) -> Option<u32> {
        let View::Son(son) = self.nodes.view(node) else { return None };
        let FirstRule { outline, rule, .. } =
            self.system.first_rules[self.matching.operator(View::Son(son))?.0 as usize].as_ref()?;
        let sons = self.nodes.forest.sons(son);
        outline.takes(sons.len(), |index| sons[index].is_value()).then_some(*rule)
    }

    /// Runs the matcher on `node`. The result is remembered if it took a condition, or may have
    /// compared subtrees.
    #[inline(never)]
    fn rule_by_matcher(&mut self, node: u32) -> Result<u32> {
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

    /// Returns an error about an instance. `what` ends the sentence, as in "`size` of this `leaf`
    /// is undefined".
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

    /// Returns the error for an instance that has no source, which says why.
    #[cold]
    fn undefined(&mut self, instance: Instance) -> Diagnostic {
        let Some((definer, rule)) =
            self.definer(instance).and_then(|it| Some((it, self.rule(it.node).ok()?)))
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

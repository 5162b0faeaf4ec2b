//! Draws the graph of dependencies among the attributes of one production, and reports the
//! equations that it lacks.
//!
//! The equation `.value = *a.value + .bonus` gives two edges from the node's `value`: to the
//! `value` of son `a`, and to the node's `bonus`.
//!
//! An attribute with no equation has a *default*: it is copied from the nearest earlier son that
//! has it, or else from the node. The evaluator picks that son by looking at the tree. Here a son
//! may be one of several operators, so there is an edge to each son that could be picked.

use std::ops::Range;

use super::productions::{Demand, Production};
use super::sorts::Sorts;
use super::system::{Attributes, Definition, Equation, Kind, Occurrence, Position, Reader, Rule};
use crate::input::{Diagnostic, Place, quoted};
use crate::tree::Symbol;

/// An attribute in a production. The number after the last attribute's stands for all the checks in
/// a subtree, as if they were one more synthesized attribute.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Vertex {
    /// An attribute of the node.
    Own(u32),
    /// The index of a son, and an attribute of that son.
    Son(u32, u32),
    /// A threaded attribute as it enters the sublist.
    Start(u32),
}

/// A dependency: `from` needs `to`.
pub(super) struct Edge<'a> {
    pub(super) from: Vertex,
    pub(super) to: Vertex,
    /// Whether both ends are at the repeated son, which stands for several, and `to` is of an
    /// earlier one of those. Such an edge from a vertex to itself is no cycle.
    pub(super) goes_left: bool,
    /// The equation that gives this edge, or `None` for a default.
    pub(super) equation: Option<&'a Place>,
}

/// The dependencies in one production.
pub(super) struct Graph<'a> {
    pub(super) production: &'a Production<'a>,
    /// Where errors point to: the production's rule, or its operator if no rule is for it.
    pub(super) place: &'a Place,
    pub(super) edges: Vec<Edge<'a>>,
}

struct GraphBuilder<'a> {
    system: &'a Attributes,
    rule: &'a Rule,
    graph: Graph<'a>,
}

/// Returns the graph of `production`, and reports the equations that are missing from it.
pub(super) fn of<'a>(
    production: &'a Production<'a>,
    system: &'a Attributes,
    wanted: &Demand,
    sorts: &'a Sorts,
    errors: &mut Vec<Diagnostic>,
) -> Graph<'a> {
    let rule = &system.rules[production.rule];
    let place = rule.place.as_ref().unwrap_or(&sorts.operators[production.operator as usize].place);
    let mut builder =
        GraphBuilder { system, rule, graph: Graph { production, place, edges: Vec::new() } };
    builder.add_equations();
    builder.add_checks();
    for (attribute, number) in system.attributes.iter().zip(0..) {
        let missing = if attribute.kind.is_synthesized() {
            builder.add_synthesized_default(number, wanted)
        } else {
            builder.add_inherited_defaults(number)
        };
        if let Some(error) = missing
            && production.is_reached
        {
            errors.push(error);
        }
    }
    builder.graph
}

impl<'a> GraphBuilder<'a> {
    fn arity(&self) -> u32 {
        self.graph.production.sons.len() as u32
    }

    fn edge(&mut self, from: Vertex, to: Vertex, equation: Option<&'a Place>) {
        self.graph.edges.push(Edge { from, to, goes_left: false, equation });
    }

    fn add_equations(&mut self) {
        let (rule, production) = (self.rule, self.graph.production);
        for Equation { defined, place, reads } in &rule.equations {
            let Occurrence { position, attribute } = *defined;
            match position {
                Position::Own => self.add_reads(Vertex::Own(attribute), reads, place),
                Position::Thread => self.add_reads(Vertex::Start(attribute), reads, place),
                _ => {
                    for son in production.indices(position, rule) {
                        self.add_reads(Vertex::Son(son, attribute), reads, place);
                    }
                }
            }
        }
    }

    /// Makes the checks of the subtree need what those of this rule read, and the checks of each
    /// son. That shows which inherited attributes a root must have for its checks to run.
    fn add_checks(&mut self) {
        let checks = self.system.attributes.len() as u32;
        for Reader { place, reads } in &self.rule.readers {
            self.add_reads(Vertex::Own(checks), reads, place);
        }
        for son in 0..self.arity() {
            self.edge(Vertex::Own(checks), Vertex::Son(son, checks), None);
        }
    }

    /// Whether the rule leaves `attribute` at `position` to its default.
    fn is_default(&self, position: Position, attribute: u32) -> bool {
        let definition = self.rule.definition(position, attribute, self.system.attributes.len());
        matches!(definition, Definition::Default | Definition::Start(_))
    }

    /// Adds the default of an inherited attribute for each son that has it and gets no equation.
    /// Returns the error for the first son that may be left without a value.
    fn add_inherited_defaults(&mut self, attribute: u32) -> Option<Diagnostic> {
        let mut error = None;
        for (heads, son) in self.graph.production.sons.iter().zip(0..) {
            if self.system.attributes[attribute as usize].is_on_any(heads)
                && self.is_default(self.rule.position_of_son(son, self.arity()), attribute)
            {
                let has_source =
                    self.add_default(Vertex::Son(son, attribute), attribute, son, None);
                if !has_source && error.is_none() {
                    error = Some(self.missing(attribute, Some(son)));
                }
            }
        }
        error
    }

    /// Adds the default of a synthesized attribute, if the node has it and gets no equation.
    /// Returns an error if the attribute is needed and may be left without a value.
    fn add_synthesized_default(&mut self, attribute: u32, wanted: &Demand) -> Option<Diagnostic> {
        let operator = self.graph.production.operator;
        if !self.system.attributes[attribute as usize].is_on(operator)
            || !self.is_default(Position::Own, attribute)
        {
            return None;
        }
        let own = Vertex::Own(attribute);
        let is_needed = wanted[attribute as usize][operator as usize]
            || self.graph.edges.iter().any(|edge| edge.to == own);
        let has_source = self.add_default(own, attribute, self.arity(), None);
        (is_needed && !has_source).then(|| self.missing(attribute, None))
    }

    /// Makes `from` need each occurrence that the code at `place` reads.
    fn add_reads(&mut self, from: Vertex, reads: &Range<usize>, place: &'a Place) {
        for &Occurrence { position, attribute } in &self.system.reads[reads.clone()] {
            match (position, from) {
                (Position::Own, _) => self.edge(from, Vertex::Own(attribute), Some(place)),
                (Position::Element, Vertex::Son(son, _)) => {
                    self.edge(from, Vertex::Son(son, attribute), Some(place))
                }
                (Position::Thread, _) => {
                    // What leaves the sublist is what a son right after it would get by default.
                    let sons = self.rule.sublist(self.arity()).end;
                    self.add_default(from, attribute, sons, Some(place));
                }
                _ => {
                    for son in self.graph.production.indices(position, self.rule) {
                        self.edge(from, Vertex::Son(son, attribute), Some(place));
                    }
                }
            }
        }
    }

    /// Makes `from` need each source that the default of `attribute` can have, after the first
    /// `sons` sons. Returns whether one of those sources is sure to exist.
    ///
    /// This follows the same search as `Store::default`, which does it on a tree.
    fn add_default(
        &mut self,
        from: Vertex,
        attribute: u32,
        sons: u32,
        equation: Option<&'a Place>,
    ) -> bool {
        let (system, production) = (self.system, self.graph.production);
        let DefaultSources { of_son, of_node } = system.default_sources(attribute);
        let declared = &system.attributes[attribute as usize];
        // The repeated son stands for several, so it can be its own left brother.
        if let (Some(source), Vertex::Son(son, _), None) = (of_son, from, equation)
            && production.repeated == Some(son)
        {
            self.graph.edges.push(Edge {
                from,
                to: Vertex::Son(son, source),
                goes_left: true,
                equation,
            });
        }
        // Go left through the sons. An equation that starts the thread ends the search at the front
        // of the sublist.
        for passed in (0..=sons).rev() {
            if let Some(entering) = of_node
                && passed == self.rule.before
                && let Definition::Start(_) =
                    self.rule.definition(Position::Thread, entering, system.attributes.len())
            {
                self.edge(from, Vertex::Start(entering), equation);
                return true;
            }
            let Some((source, son)) = of_son.zip(passed.checked_sub(1)) else { continue };
            if declared.is_on_any(&production.sons[son as usize]) {
                self.edge(from, Vertex::Son(son, source), equation);
                if declared.is_on_all(&production.sons[son as usize]) {
                    return true;
                }
            }
        }
        match of_node {
            Some(source) if declared.is_on(production.operator) => {
                self.edge(from, Vertex::Own(source), equation);
                true
            }
            _ => false,
        }
    }

    /// Returns the error that nothing defines `attribute` of that `son`, or of the node if that is
    /// `None`.
    fn missing(&self, attribute: u32, son: Option<u32>) -> Diagnostic {
        let (production, name) =
            (self.graph.production, &self.system.attributes[attribute as usize].name);
        let operator = quoted(self.system.names.operators.name(Symbol(production.operator)));
        let (message, hint) = match son.map(|son| self.rule.position_of_son(son, self.arity())) {
            None => (
                format!("no equation gives {} of {operator}", quoted(name)),
                format!("no son is sure to have it; add `.{name} = …`, or `.{name} = undefined`"),
            ),
            Some(position) => {
                let son = match position {
                    Position::Son(index) => format!("son {}", index + 1),
                    Position::FromEnd(back) => format!("son {back} from the end"),
                    _ => "the sons".into(),
                };
                let hint = format!(
                    "add `*son.{name} = …`, or declare it `global` to hand it down everywhere"
                );
                (format!("no equation gives {} to {son} of {operator}", quoted(name)), hint)
            }
        };
        let error = Diagnostic::error(message);
        let declared = self.system.attributes[attribute as usize].place.clone();
        match production.rule {
            0 => error
                .at(declared, "")
                .at(self.graph.place.clone(), "no rule is for this")
                .with_hint(hint),
            _ => error.at(self.graph.place.clone(), "").with_hint(hint),
        }
    }
}

/// The attributes that an attribute with no equation is copied from.
pub(super) struct DefaultSources {
    /// The attribute to take from the nearest earlier son that has it.
    pub(super) of_son: Option<u32>,
    /// The attribute to take from the rule's own node if no son gives one.
    pub(super) of_node: Option<u32>,
}

impl Attributes {
    /// Returns what `attribute` is copied from where it has no equation.
    #[inline(always)]
    pub(super) fn default_sources(&self, attribute: u32) -> DefaultSources {
        let (of_son, of_node) = match self.attributes[attribute as usize].kind {
            Kind::Synthesized => (Some(attribute), None),
            Kind::Inherited => (Some(attribute), Some(attribute)),
            Kind::Global => (None, Some(attribute)),
            // Both halves of a thread take what comes out of a son, or else what goes into the
            // node. The `-out` half is right after the `-in` half.
            Kind::In => (Some(attribute + 1), Some(attribute)),
            Kind::Out => (Some(attribute), Some(attribute - 1)),
        };
        DefaultSources { of_son, of_node }
    }
}

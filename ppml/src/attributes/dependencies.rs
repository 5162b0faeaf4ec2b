//! The dependencies among the attributes of one production, by its equations and by the default
//! ones.
//!
//! The evaluator picks a default by the sons that a node has. Here it depends on all that it could
//! pick.

use std::ops::Range;

use super::productions::{Demand, Production};
use super::sorts::Sorts;
use super::system::{Attributes, Definition, Kind, Occurrence, Rule, Whose};
use crate::input::{Diagnostic, Place, quoted};
use crate::tree::Symbol;

/// An attribute of the node, of a son, or as it enters the sublist. The number after the last
/// attribute's stands for the checks in a subtree.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Vertex {
    Own(u32),
    Son(u32, u32),
    Start(u32),
}

/// `from` needs `to`.
pub(super) struct Edge<'a> {
    pub(super) from: Vertex,
    pub(super) to: Vertex,
    /// Both are of the repeated son, and `to` of an earlier one of those that it stands for.
    pub(super) goes_left: bool,
    /// `None` for a default.
    pub(super) equation: Option<&'a Place>,
}

pub(super) struct Graph<'a> {
    pub(super) production: &'a Production<'a>,
    /// Of its rule, or else of its operator.
    pub(super) place: &'a Place,
    pub(super) edges: Vec<Edge<'a>>,
}

struct Tracer<'a> {
    system: &'a Attributes,
    rule: &'a Rule,
    graph: Graph<'a>,
}

/// Reports the equations that are missing.
pub(super) fn of<'a>(
    production: &'a Production<'a>,
    system: &'a Attributes,
    wanted: &Demand,
    sorts: &'a Sorts,
    errors: &mut Vec<Diagnostic>,
) -> Graph<'a> {
    let (rule, checks) = (&system.rules[production.rule], system.attributes.len() as u32);
    let place = rule.place.as_ref().unwrap_or(&sorts.operators[production.operator as usize].0);
    let mut tracer = Tracer { system, rule, graph: Graph { production, place, edges: Vec::new() } };
    for equation in &rule.equations {
        let (Occurrence { whose, attribute }, reads) = (equation.defined, &equation.reads);
        match whose {
            Whose::Own => tracer.reads(Vertex::Own(attribute), reads, &equation.place),
            Whose::Thread => tracer.reads(Vertex::Start(attribute), reads, &equation.place),
            _ => production
                .indices(whose, rule)
                .for_each(|son| tracer.reads(Vertex::Son(son, attribute), reads, &equation.place)),
        }
    }
    rule.readers.iter().for_each(|(place, reads)| tracer.reads(Vertex::Own(checks), reads, place));
    (0..tracer.arity())
        .for_each(|son| tracer.edge(Vertex::Own(checks), Vertex::Son(son, checks), None));
    for (attribute, number) in system.attributes.iter().zip(0..) {
        let is_default = |whose| {
            matches!(
                rule.definition(whose, number, checks as usize),
                Definition::Default | Definition::Start(_)
            )
        };
        let mut missing = None;
        if !attribute.kind.is_synthesized() {
            for son in (0..production.sons.len() as u32)
                .filter(|&it| attribute.is_on_any(&production.sons[it as usize]))
            {
                if is_default(rule.whose(son, tracer.arity()))
                    && !tracer.default(Vertex::Son(son, number), number, son, None)
                {
                    missing.get_or_insert(Some(son));
                }
            }
        } else if attribute.is_on(production.operator) && is_default(Whose::Own) {
            let is_needed = wanted[number as usize][production.operator as usize]
                || tracer.graph.edges.iter().any(|edge| edge.to == Vertex::Own(number));
            missing = (!tracer.default(Vertex::Own(number), number, tracer.arity(), None)
                && is_needed)
                .then_some(None);
        }
        errors
            .extend(missing.filter(|_| production.is_sure).map(|son| tracer.missing(number, son)));
    }
    tracer.graph
}

impl<'a> Tracer<'a> {
    fn arity(&self) -> u32 {
        self.graph.production.sons.len() as u32
    }

    fn edge(&mut self, from: Vertex, to: Vertex, equation: Option<&'a Place>) {
        self.graph.edges.push(Edge { from, to, goes_left: false, equation });
    }

    fn reads(&mut self, from: Vertex, reads: &Range<usize>, place: &'a Place) {
        for &Occurrence { whose, attribute } in &self.system.reads[reads.clone()] {
            match (whose, from) {
                (Whose::Own, _) => self.edge(from, Vertex::Own(attribute), Some(place)),
                (Whose::Element, Vertex::Son(son, _)) => {
                    self.edge(from, Vertex::Son(son, attribute), Some(place))
                }
                (Whose::Thread, _) => {
                    _ = self.default(
                        from,
                        attribute,
                        self.rule.sublist(self.arity()).end,
                        Some(place),
                    )
                }
                _ => {
                    let sons = self.graph.production.indices(whose, self.rule);
                    sons.for_each(|son| self.edge(from, Vertex::Son(son, attribute), Some(place)));
                }
            }
        }
    }

    /// Makes `from` need what `attribute` is by default after so many `sons`. Gives whether there
    /// surely is such.
    fn default(
        &mut self,
        from: Vertex,
        attribute: u32,
        sons: u32,
        equation: Option<&'a Place>,
    ) -> bool {
        let (system, production) = (self.system, self.graph.production);
        let (of_son, of_node) = system.default_sources(attribute);
        let has = &system.attributes[attribute as usize];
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
        for passed in (0..=sons).rev() {
            if let (Some(entering), true) = (of_node, passed == self.rule.before)
                && let Definition::Start(_) =
                    self.rule.definition(Whose::Thread, entering, system.attributes.len())
            {
                self.edge(from, Vertex::Start(entering), equation);
                return true;
            }
            let Some((source, son)) = of_son.zip(passed.checked_sub(1)) else { continue };
            if has.is_on_any(&production.sons[son as usize]) {
                self.edge(from, Vertex::Son(son, source), equation);
                if has.is_on_all(&production.sons[son as usize]) {
                    return true;
                }
            }
        }
        let source = of_node.filter(|_| has.is_on(production.operator));
        source.inspect(|&source| self.edge(from, Vertex::Own(source), equation)).is_some()
    }

    /// For the attribute of that son, or else of the node.
    fn missing(&self, attribute: u32, son: Option<u32>) -> Diagnostic {
        let (production, name) =
            (self.graph.production, &self.system.attributes[attribute as usize].name);
        let operator = quoted(self.system.names.operators.name(Symbol(production.operator)));
        let (message, hint) = match son.map(|son| self.rule.whose(son, self.arity())) {
            None => (
                format!("no equation gives {} of {operator}", quoted(name)),
                format!("no son is sure to have it; add `.{name} = …`, or `.{name} = undefined`"),
            ),
            Some(whose) => {
                let son = match whose {
                    Whose::Son(index) => format!("son {}", index + 1),
                    Whose::FromEnd(back) => format!("son {back} from the end"),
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

impl Attributes {
    /// What an attribute with no equation copies: one of the nearest earlier son that has it, or
    /// else one of the node whose rule it is.
    #[inline(always)]
    pub(super) fn default_sources(&self, attribute: u32) -> (Option<u32>, Option<u32>) {
        match self.attributes[attribute as usize].kind {
            Kind::Synthesized => (Some(attribute), None),
            Kind::Inherited => (Some(attribute), Some(attribute)),
            Kind::Global => (None, Some(attribute)),
            Kind::In => (Some(attribute + 1), Some(attribute)),
            Kind::Out => (Some(attribute), Some(attribute - 1)),
        }
    }
}

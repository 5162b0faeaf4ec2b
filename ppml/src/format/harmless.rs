//! The changes that a spec declares to be harmless: what trees are compared as, and what a refused
//! change would need.

use crate::expr::{Focus, Machine};
use crate::input::Diagnostic;
use crate::matching::Matching;
use crate::print::Printer;
use crate::syntax::as_operator;
use crate::tree::{Forest, Son, Term, View};

/// How often in a row the `harmless` clauses may change one node, beside once for each node of its
/// forest.
const MAX_CHANGES: usize = 1000;

/// Gives the nodes of a forest the form in which the `harmless` clauses of a printer compare them.
pub(super) struct Normaliser<'a> {
    forest: &'a Forest,
    printer: &'a Printer,
    machine: Machine<'a>,
    matching: Matching<'a>,
    /// For each of the forest's operators, whether a clause may match its nodes.
    is_concerned: Vec<bool>,
}

impl<'a> Normaliser<'a> {
    pub(super) fn new(printer: &'a Printer, forest: &'a Forest) -> Self {
        let (machine, matching) = (
            Machine::new(&printer.tables.program, forest),
            Matching::new(&printer.tables.names, forest),
        );
        let is_concerned =
            forest.symbols.names().map(|name| Self::concerns(printer, Some(name))).collect();
        Self { forest, printer, machine, matching, is_concerned }
    }

    fn concerns(printer: &Printer, operator: Option<&str>) -> bool {
        printer
            .tables
            .conventions
            .harmless
            .iter()
            .any(|(_, operators)| is_among(operator, operators))
    }

    #[inline]
    pub(super) fn may_change(&self, node: View<'_>) -> bool {
        match node {
            View::Son(son) if let Some(operator) = son.operator() => {
                self.is_concerned[operator.0 as usize]
            }
            _ => Self::concerns(self.printer, node.operator(self.forest)),
        }
    }

    /// Applies the clauses to the top of `node`. They go on with what they give, unless that is new
    /// and has its operator.
    pub(super) fn normal(&mut self, mut node: Term) -> Result<Term, Diagnostic> {
        for _ in 0..MAX_CHANGES + self.forest.node_count() {
            let mut changed = None;
            for (function, operators) in self.printer.tables.conventions.harmless.iter().rev() {
                if changed.is_none() && is_among(node.view().operator(self.forest), operators) {
                    let result = self.machine.evaluate(
                        *function,
                        &self.matching,
                        &mut Focus::on(node.view()),
                    );
                    let result = result.map_err(|error| {
                        error.at(self.forest.place_of(node.view()), "while checking this")
                    })?;
                    changed = Some(result).filter(|result| !result.view().is(node.view()));
                }
            }
            let Some(new) = changed else { return Ok(node) };
            if new.view().origin().is_none()
                && new.view().operator(self.forest) == node.view().operator(self.forest)
            {
                return Ok(new);
            }
            node = new;
        }
        let error = Diagnostic::error("the `harmless` clauses loop")
            .at(self.forest.place_of(node.view()), "on this");
        Err(error
            .with_hint("of two forms that mean the same, only one may be changed into the other"))
    }
}

/// With no `operators`, all are.
fn is_among(operator: Option<&str>, operators: &[String]) -> bool {
    operators.is_empty()
        || operator.is_some_and(|operator| operators.iter().any(|it| it == operator))
}

/// A clause like the one that would allow two sons to differ. `fathers` are the nodes around them.
pub(super) fn way_out(
    ours: &Forest,
    theirs: &Forest,
    fathers: [Option<Son>; 2],
    sons: [Option<Son>; 2],
) -> String {
    let wrapper = |forest: &Forest, son: Option<Son>, other: &Forest, unwrapped: Option<Son>| {
        let (son, unwrapped) = (son?, unwrapped?);
        let holds = matches!(forest.sons(son), &[only] if forest.spelling(only) == other.spelling(unwrapped));
        holds.then(|| format!("{}(*x) = *x", as_operator(forest.spelling(son))))
    };
    let is_elsewhere = |son: Son, father: Son| {
        let text = |forest: &Forest, son| {
            forest.source.text()[forest.extent(son)].replace(char::is_whitespace, "")
        };
        theirs.sons(father).iter().any(|&other| text(theirs, other) == text(ours, son))
    };
    // The sons may be the first values of two items that have changed places.
    let lists = [(ours, sons[0]), (theirs, sons[1])]
        .map(|(forest, son)| son.map(|son| ancestors(forest, son)).unwrap_or_default());
    let mut levels = lists[0].windows(2).zip(lists[1].windows(2)).rev().take(8);
    let moved = levels.find(|(own, other)| {
        ours.sons(own[0]).len() == theirs.sons(other[0]).len() && is_elsewhere(own[1], other[0])
    });
    let clause =
        wrapper(ours, sons[0], theirs, sons[1]).or_else(|| wrapper(theirs, sons[1], ours, sons[0]));
    let clause = clause.or_else(|| {
        moved.map(|(own, _)| {
            format!("{0}[**x] = {0}[sort(**x)]", as_operator(ours.spelling(own[0])))
        })
    });
    let respelled = fathers[0].filter(|&father| {
        ours.sons(father).len() == 1 && sons.iter().flatten().all(|son| son.is_value())
    });
    let clause = clause.or_else(|| {
        respelled
            .map(|father| format!("{0} *x = {0}[lower(*x)]", as_operator(ours.spelling(father))))
    });
    clause.unwrap_or_else(|| "PATTERN = WHAT IT MEANS".into())
}

/// The nodes from a root down to `son`.
fn ancestors(forest: &Forest, son: Son) -> Vec<Son> {
    let start = forest.extent(son).start;
    let below = |sons: &[Son]| {
        sons.get(sons.partition_point(|&it| forest.extent(it).end <= start)).copied()
    };
    std::iter::successors(below(&forest.roots), |&node| {
        below(forest.sons(node)).filter(|_| node != son)
    })
    .collect()
}

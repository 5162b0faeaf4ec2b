//! One application of a rule: which rule it is, what its entries stand for, and the calls that they
//! make.

use super::{AttributeReader, Printer};
use crate::compile::{Entry, Show, Tables};
use crate::expr::{Focus, Host, Machine, Origin, Variable};
use crate::input::{Diagnostic, Limit, Place, counted, quoted};
use crate::matching::{Decision, Hidden, Matching, Probe, Root};
use crate::syntax::ast::Level;
use crate::syntax::is_name;
use crate::tree::{Forest, Map, Son, Symbol, Term, View, quote};

pub(crate) type Result<T> = std::result::Result<T, Diagnostic>;

/// The level when no depth was given. No call changes it by steps.
pub(crate) const UNLIMITED: i64 = i64::MAX;
/// How often in a row rules may be applied to one node, while its level changes.
const MAX_CHAIN: usize = 10_000;
/// How many calls may be under way, and how many more for each node and value of the forest.
const MAX_NESTING: Limit = Limit(1 << 20, 8);

/// All that a call passes to its rule, besides the node.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Setting {
    pub(crate) hidden: Hidden,
    pub(crate) context: Symbol,
    pub(crate) level: i64,
    /// The class that its strings inherit.
    pub(crate) class: u32,
}

/// A printer's tables, set against one forest.
pub(crate) struct Applier<'a> {
    pub(crate) tables: &'a Tables,
    pub(crate) forest: &'a Forest,
    pub(crate) matching: Matching<'a>,
    machine: Machine<'a>,
    pub(super) printer: &'a Printer,
    /// The attributes of the trees that are being printed, if the rules read any.
    pub(crate) evaluator: Option<Box<dyn AttributeReader + 'a>>,
    pub(crate) strict: bool,
    pub(crate) max_nesting: usize,
}

impl<'a> Applier<'a> {
    pub(crate) fn new(printer: &'a Printer, forest: &'a Forest, strict: bool) -> Self {
        let tables = &printer.tables;
        let (matching, machine) =
            (Matching::new(&tables.names, forest), Machine::new(&tables.program, forest));
        let max_nesting = MAX_NESTING.for_size(forest.son_count());
        Self { tables, forest, matching, machine, printer, evaluator: None, strict, max_nesting }
    }

    /// Another like it, which knows no attribute and has spent no step.
    pub(crate) fn sibling(&self) -> Self {
        let (matching, machine) =
            (self.matching.clone(), Machine::new(&self.tables.program, self.forest));
        Self { matching, machine, evaluator: None, ..*self }
    }

    /// Makes ready to print these trees: no step of an expression is spent, and no attribute known.
    pub(crate) fn start_job(&mut self, roots: impl Iterator<Item = Term>) -> Result<()> {
        self.machine = Machine::new(&self.tables.program, self.forest);
        if let Some(attributes) = &self.printer.attributes {
            self.evaluator = Some(attributes.reader(self.forest, &Vec::from_iter(roots))?);
        }
        Ok(())
    }

    /// The index of the first rule that matches `node`, or 0.
    pub(crate) fn rule_for(&mut self, node: View<'_>, setting: &Setting) -> Result<u32> {
        let decided = self.tables.matcher.decide(self.start(setting), &self.probe(node, setting));
        self.go_on(decided, node, setting)
    }

    /// The part of that which is the same for all nodes that look alike from the top.
    #[cold]
    pub(crate) fn decide_by_top(&self, node: Son, setting: &Setting) -> Decision {
        let probe = self.matching.on_forest(node, setting.hidden, setting.level);
        self.tables.matcher.decide_by_top(self.start(setting), &probe)
    }

    /// The rest of it, for a node of the forest.
    #[inline(never)]
    pub(crate) fn rule_from(
        &mut self,
        decision: Decision,
        node: Son,
        setting: &Setting,
    ) -> Result<u32> {
        let probe = self.matching.on_forest(node, setting.hidden, setting.level);
        match self.tables.matcher.decide(decision, &probe) {
            Ok(rule @ 1..) => Ok(rule),
            decided => self.go_on(decided, View::Son(node), setting),
        }
    }

    fn start(&self, setting: &Setting) -> Decision {
        self.tables.matcher.starts[self.tables.active[0] + setting.context.0 as usize]
    }

    fn probe<'b>(&'b self, node: View<'b>, setting: &Setting) -> impl Probe {
        self.matching.on_terms(Root::Tree(node, setting.hidden), setting.level)
    }

    /// Tries the conditions that the matcher stops at, and the further layers if it finds no rule.
    #[inline(never)]
    fn go_on(
        &mut self,
        mut decided: std::result::Result<u32, u32>,
        node: View<'_>,
        setting: &Setting,
    ) -> Result<u32> {
        let (matcher, mut layers) = (&self.tables.matcher, self.tables.active[1..].iter());
        loop {
            let next = match decided {
                Ok(0) if let Some(layer) = layers.next() => {
                    matcher.starts[layer + setting.context.0 as usize]
                }
                Ok(rule) => return Ok(rule),
                Err(guard) => {
                    let guard = matcher.guards[guard as usize];
                    let function = self.tables.rules[guard.rule as usize].guard.unwrap_or_default();
                    let holds = self.evaluate(
                        function,
                        Focus { subject: node, hidden: setting.hidden, element: node },
                    )?;
                    if matches!(holds, Term::Boolean(true)) {
                        Decision::Rule(guard.rule)
                    } else {
                        guard.otherwise
                    }
                }
            };
            decided = matcher.decide(next, &self.probe(node, setting));
        }
    }

    fn evaluate(&mut self, function: u32, focus: Focus<'_>) -> Result<Term> {
        let outcome = match &mut self.evaluator {
            None => self.machine.evaluate(function, &self.matching, &mut { focus }),
            Some(evaluator) => self.machine.evaluate(
                function,
                &self.matching,
                &mut WithAttributes { focus, evaluator: &mut **evaluator },
            ),
        };
        outcome.map_err(|error| error.at(self.place(focus.subject), "while printing this"))
    }

    /// The index of the arm that a conditional takes.
    pub(crate) fn arm(&mut self, function: u32, focus: Focus<'_>) -> Result<usize> {
        Ok(if let Term::Integer(index) = self.evaluate(function, focus)? {
            index as usize
        } else {
            0
        })
    }

    /// The node at a variable's path. A map is printed as the list of its pairs.
    pub(crate) fn node(&mut self, variable: &Variable, focus: Focus<'_>) -> Result<Term> {
        let computed;
        let root = match variable.origin {
            Origin::Subject | Origin::Local(_) => Root::Tree(focus.subject, focus.hidden),
            Origin::Element => Root::Tree(focus.element, Hidden::NONE),
            Origin::Computed(function) => {
                computed = self.evaluate(function, focus)?;
                Root::Tree(computed.view(), Hidden::NONE)
            }
        };
        let node = self.matching.follow(root, &variable.spot.path).ok_or_else(impure)?;
        Ok(node.as_map().map_or_else(|| node.to_term(), Map::pairs))
    }

    /// The value that `entry` prints of `node`, if it makes no call.
    #[inline(always)]
    pub(crate) fn as_string<'b>(&self, node: View<'b>, entry: &Entry) -> Result<Option<View<'b>>> {
        if node.is_value() || (entry.look.show == Show::Text) {
            return Ok(node.is_value().then_some(node));
        }
        match (node.atom(self.forest), entry.look.mode.function()) {
            (_, None) if entry.look.show == Show::Spelling => Ok(None),
            (None, Some(function)) => {
                Err(Diagnostic::error(format!("`{function}` needs a value, but got a node"))
                    .at(entry.place.clone(), "")
                    .at(self.place(node), "this node")
                    .with_hint(format!(
                        "apply `{function}` in the rule that prints the node's last string"
                    )))
            }
            (value, _) => Ok(value),
        }
    }

    /// The setting of the call that `entry` makes on `node`, and the calls before it on that node
    /// since an annotation was last hidden. `chain` has those of the caller, if it is on the same
    /// node.
    #[inline(always)]
    pub(crate) fn call(
        &mut self,
        entry: &Entry,
        from: &Setting,
        node: View<'_>,
        chain: Option<u32>,
    ) -> Result<(Setting, u32)> {
        let level = match entry.level {
            Level::By(_) if from.level == UNLIMITED => UNLIMITED,
            Level::By(change) => from.level + change,
            Level::To(level) => level,
        };
        let (mut hidden, mut chain) =
            chain.map_or((Hidden::NONE, 0), |chain| (from.hidden, chain + 1));
        if !entry.hides.is_empty() {
            (hidden, chain) = (self.matching.hide(node, hidden, &entry.hides), 0);
        }
        if chain > 0 {
            self.check_chain(entry, node, level, chain as usize)?;
        }
        let class = if entry.look.class == 0 { from.class } else { entry.look.class };
        Ok((Setting { hidden, context: entry.context, level, class }, chain))
    }

    /// With no level to change, a chain longer than there are contexts has repeated itself.
    fn check_chain(&self, entry: &Entry, node: View<'_>, level: i64, chain: usize) -> Result<()> {
        let contexts = self.tables.contexts.names().len();
        if chain <= if level == UNLIMITED { contexts } else { MAX_CHAIN.max(contexts) } {
            return Ok(());
        }
        let hint =
            "print a son of the node instead, or call it in a context whose rules do: `inner:*x`";
        Err(Diagnostic::error("the rules loop: this call prints the same node again and again")
            .at(entry.place.clone(), "")
            .at(self.place(node), "this node")
            .with_hint(if self.forest.shares { CYCLE_HINT } else { hint }))
    }

    pub(crate) fn place(&self, node: View<'_>) -> Option<Place> {
        self.forest.place_of(node)
    }

    #[cold]
    pub(crate) fn too_deep(&self, entry: &Entry) -> Diagnostic {
        let hint = "a function's result is printed by the rules again, so it must get smaller";
        Diagnostic::error(format!("the rules never end: {} calls are under way", self.max_nesting))
            .at(entry.place.clone(), "")
            .with_hint(if self.forest.shares { CYCLE_HINT } else { hint })
    }

    #[cold]
    pub(crate) fn no_rule(&self, node: View<'_>, context: Symbol) -> Diagnostic {
        let (operator, arity) =
            (node.operator(self.forest).unwrap_or_default(), node.sons(self.forest).len());
        let (within, prefix) = match self.tables.contexts.name(context) {
            "" => Default::default(),
            context => (format!(" in the context {}", quoted(context)), format!("{context}:")),
        };
        let pattern = if is_name(operator) { operator.into() } else { quote(operator) };
        Diagnostic::error(format!(
            "no rule prints {} with {}{within}",
            quoted(operator),
            counted(arity, "son")
        ))
        .at(self.place(node), "")
        .with_hint(format!(
            "add one, such as {}",
            quoted(&format!("{prefix}{pattern}[**x] -> [<hv> (**x)];"))
        ))
    }
}

struct WithAttributes<'b> {
    focus: Focus<'b>,
    evaluator: &'b mut dyn AttributeReader,
}

impl Host for WithAttributes<'_> {
    fn focus(&self) -> Focus<'_> {
        self.focus
    }

    fn attribute(&mut self, name: u32, node: View<'_>) -> Result<Term> {
        self.evaluator.read(name, node)
    }
}

const CYCLE_HINT: &str =
    "a tree with a cycle needs a depth limit, and a first rule such as `*x!0 -> \"…\";`";

#[cold]
pub(crate) fn impure() -> Diagnostic {
    Diagnostic::error("a function gave two results for the same arguments")
        .with_hint("an external function must be pure")
}

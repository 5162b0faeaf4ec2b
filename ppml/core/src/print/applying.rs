//! The steps of applying a rule to a node: finding the rule, finding the node that each entry of
//! its path table stands for, and working out the call that the entry makes.
//!
//! For `plus(*x, *y) -> [<h> inner:*x "+" *y]`, the first entry stands for the first son. If that
//! is a value, it is printed as a string. Otherwise the entry makes a call on it, in the context
//! `inner` and one holophrasting level lower. The pass, the tracer, documents and the formatter
//! each walk the tree in their own way, and all take these steps from here, so that they print
//! alike.

use super::{AttributeReader, Printer};
use crate::compile::{Entry, Show, Tables};
use crate::expr::{Focus, Host, Machine, Origin, Recall, Variable};
use crate::grammar::{Pair, PlacedBrackets};
use crate::input::{Diagnostic, Limit, Place, counted, quoted};
use crate::matching::{Decision, Hidden, Matching, Probe, Root};
use crate::syntax::ast::Level;
use crate::syntax::is_name;
use crate::tree::{Forest, Map, Son, Symbol, Term, View, quote};

pub(crate) type Result<T> = std::result::Result<T, Diagnostic>;

/// The holophrasting level when no depth was given. Calls do not count it down.
pub(crate) const UNLIMITED: i64 = i64::MAX;
/// How often in a row rules may be applied to one node, while its level changes.
const MAX_CHAIN: usize = 10_000;
/// How many calls may be under way, and how many more for each node and value of the forest.
const MAX_NESTING: Limit = Limit { base: 1 << 20, per_unit: 8 };

/// All that a call passes to its rule, besides the node.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct CallSetting {
    /// The node's annotations that rules have matched already, and that patterns no longer see.
    pub(crate) hidden: Hidden,
    pub(crate) context: Symbol,
    /// The holophrasting level: how many more levels of the tree are shown.
    pub(crate) level: i64,
    /// The class that the rule's strings inherit, or 0 for none.
    pub(crate) class: u32,
}

impl CallSetting {
    /// Returns the setting of a call in `context` that hides nothing, and has no level or class.
    #[inline]
    pub(crate) fn plain(context: Symbol) -> Self {
        Self { hidden: Hidden::NONE, context, level: UNLIMITED, class: 0 }
    }
}

/// Applies the rules of one printer to the nodes of one forest.
pub(crate) struct Applier<'a> {
    pub(crate) tables: &'a Tables,
    pub(crate) forest: &'a Forest,
    pub(crate) matching: Matching<'a>,
    /// Evaluates the rules' expressions.
    machine: Machine<'a>,
    recall: Recall,
    pub(super) printer: &'a Printer,
    /// The attributes of the trees that are being printed, if the rules read any.
    pub(crate) evaluator: Option<Box<dyn AttributeReader + 'a>>,
    /// The brackets of those trees, if the rules ask for them.
    brackets: Option<PlacedBrackets<'a>>,
    /// A formatter will put the source's own brackets into the rules that keep tokens.
    pub(crate) restores_brackets: bool,
    /// Whether a node that no rule matches is an error.
    pub(crate) strict: bool,
    /// How many calls may be under way at once.
    pub(crate) max_nesting: usize,
}

impl<'a> Applier<'a> {
    pub(crate) fn new(printer: &'a Printer, forest: &'a Forest, strict: bool) -> Self {
        let tables = &printer.tables;
        let matching = Matching::new(&tables.names, forest);
        let machine = Machine::new(&tables.program, forest);
        let max_nesting = MAX_NESTING.for_size(forest.son_count());
        let recall = Recall::default();
        Self {
            tables,
            forest,
            matching,
            machine,
            recall,
            printer,
            evaluator: None,
            brackets: None,
            restores_brackets: false,
            strict,
            max_nesting,
        }
    }

    /// Returns a fresh applier for the same printer and forest. It knows no attributes and no
    /// brackets, and has its whole budget of evaluation steps.
    pub(crate) fn sibling(&self) -> Self {
        let matching = self.matching.clone();
        let machine = Machine::new(&self.tables.program, self.forest);
        Self {
            matching,
            machine,
            recall: Recall::default(),
            evaluator: None,
            brackets: None,
            ..*self
        }
    }

    /// Makes ready to print `roots`: renews the budget of evaluation steps, and forgets the
    /// attributes and the brackets of any earlier trees.
    pub(crate) fn start_job(&mut self, roots: impl Iterator<Item = Term>) -> Result<()> {
        self.machine = Machine::new(&self.tables.program, self.forest);
        let is_asked =
            self.tables.bracket_uses.needing_grammar.is_some() || !self.restores_brackets;
        let brackets = self.tables.brackets.as_ref().filter(|_| is_asked);
        if brackets.is_none() && self.printer.attributes.is_none() {
            return Ok(());
        }
        let roots = Vec::from_iter(roots);
        self.brackets = brackets.map(|brackets| brackets.place(self.forest, &roots));
        if let Some(attributes) = &self.printer.attributes {
            self.evaluator = Some(attributes.reader(self.forest, &roots)?);
        }
        Ok(())
    }

    /// Whether what a rule prints may depend on more than its node, as attributes and brackets do.
    /// An edit may then change any call, and no part of the trees can be printed by itself.
    pub(crate) fn reads_whole_trees(&self) -> bool {
        self.evaluator.is_some() || self.brackets.is_some()
    }

    /// Returns what is left of the budget of evaluation steps.
    pub(super) fn steps_left(&self) -> u64 {
        self.machine.steps_left()
    }

    pub(super) fn set_steps_left(&mut self, steps: u64) {
        self.machine.set_steps_left(steps);
    }

    /// Returns the index of the first rule that matches `node`, or 0 if none does.
    pub(crate) fn rule_for(&mut self, node: View<'_>, setting: &CallSetting) -> Result<u32> {
        let decided = self.tables.matcher.decide(self.start(setting), &self.probe(node, setting));
        self.go_on(decided, node, setting)
    }

    /// Runs the matcher as far as it gets on the top of `node`: its operator, its arity, and
    /// whether its first son is a value. The tracer caches the result for all nodes with that top.
    #[cold]
    pub(crate) fn decide_by_top(&self, node: Son, setting: &CallSetting) -> Decision {
        let probe = self.matching.on_forest(node, setting.hidden, setting.level);
        self.tables.matcher.decide_by_top(self.start(setting), &probe)
    }

    /// Finishes [`rule_for`](Self::rule_for) from a `decision` that
    /// [`decide_by_top`](Self::decide_by_top) gave.
    #[inline(never)]
    pub(crate) fn rule_from(
        &mut self,
        decision: Decision,
        node: Son,
        setting: &CallSetting,
    ) -> Result<u32> {
        let probe = self.matching.on_forest(node, setting.hidden, setting.level);
        match self.tables.matcher.decide(decision, &probe) {
            Ok(rule @ 1..) => Ok(rule),
            decided => self.go_on(decided, View::Son(node), setting),
        }
    }

    /// Returns the matcher's first decision for the context of `setting`.
    fn start(&self, setting: &CallSetting) -> Decision {
        self.tables.matcher.starts[self.tables.active[0] + setting.context.0 as usize]
    }

    /// Returns what the matcher reads `node` through.
    fn probe<'b>(&'b self, node: View<'b>, setting: &CallSetting) -> impl Probe {
        self.matching.on_terms(Root::Tree(node, setting.hidden), setting.level)
    }

    /// Finishes matching from where the matcher has stopped, and returns the index of the rule.
    ///
    /// `decided` is `Ok` with a rule, or `Err` with a guard whose condition must be evaluated. If
    /// no rule is found and extensions are tried one by one, matching goes on with the next of
    /// them.
    #[inline(never)]
    fn go_on(
        &mut self,
        mut decided: std::result::Result<u32, u32>,
        node: View<'_>,
        setting: &CallSetting,
    ) -> Result<u32> {
        let matcher = &self.tables.matcher;
        let mut layers = self.tables.active[1..].iter();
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
                    if matches!(holds, Term::True) {
                        Decision::Rule(guard.rule)
                    } else {
                        guard.otherwise
                    }
                }
            };
            decided = matcher.decide(next, &self.probe(node, setting));
        }
    }

    /// Evaluates the compiled expression `function` of a rule on the nodes in `focus`.
    fn evaluate(&mut self, function: u32, focus: Focus<'_>) -> Result<Term> {
        let reads_whole_trees = self.reads_whole_trees();
        let Self { recall, machine, matching, evaluator, brackets, .. } = self;
        let outcome = if reads_whole_trees {
            let restores_brackets = self.restores_brackets;
            let host = &mut InWholeTrees { focus, evaluator, brackets, restores_brackets };
            recall.evaluate(machine, function, matching, host)
        } else {
            recall.evaluate(machine, function, matching, &mut { focus })
        };
        outcome.map_err(|error| error.at(self.place(focus.subject), "while printing this"))
    }

    /// Returns the value of the compiled expression `function`, if that is known without computing.
    #[inline(always)]
    pub(super) fn known(&self, function: u32, focus: Focus<'_>) -> Option<&Term> {
        self.recall.known(&self.machine, function, &self.matching, focus)
    }

    /// Whether `function` is that of a `bracketed` whose brackets a formatter takes from the
    /// source.
    pub(crate) fn leaves_brackets_out(&self, function: u32) -> bool {
        let tests = &self.tables.bracket_uses.tests_keeping_tokens;
        self.restores_brackets && tests.binary_search(&function).is_ok()
    }

    /// The index of the arm that a conditional takes.
    pub(crate) fn arm(&mut self, function: u32, focus: Focus<'_>) -> Result<usize> {
        match self.evaluate(function, focus)? {
            Term::Integer(index) => Ok(index as usize),
            _ => Ok(0),
        }
    }

    /// Returns the node that `variable` stands for, and computes it first if it is an expression. A
    /// map becomes the list of its pairs, since that is how it is printed.
    pub(crate) fn node(&mut self, variable: &Variable, focus: Focus<'_>) -> Result<Term> {
        let computed;
        let root = match variable.origin {
            Origin::Subject | Origin::Local(_) => Root::Tree(focus.subject, focus.hidden),
            Origin::Element => Root::Tree(focus.element, Hidden::NONE),
            Origin::Computed(function) => {
                computed = self.evaluate(function, focus)?;
                if variable.spot.path.is_empty() && computed.view().as_map().is_none() {
                    return Ok(computed);
                }
                Root::Tree(computed.view(), Hidden::NONE)
            }
        };
        let node = self.matching.follow(root, &variable.spot.path).ok_or_else(impure)?;
        Ok(node.as_map().map_or_else(|| node.to_term(), Map::pairs))
    }

    /// Returns the value that `entry` prints as a string, or `None` if it makes a call on `node`.
    ///
    /// A value is always a string. A node is one if it is atomic and the skeleton asks for its
    /// value, as `verbatim(*x)` does.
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

    /// Works out the call that `entry` makes on `node`, in a rule that was applied with the setting
    /// `from`. Returns the setting of that call, and its chain.
    ///
    /// A call's *chain* is how many calls in a row before it were on the same node, since an
    /// annotation was last hidden. A long one means that the rules loop. `chain` is that of the
    /// caller if it is on the same node, and otherwise `None`.
    #[inline(always)]
    pub(crate) fn call(
        &mut self,
        entry: &Entry,
        from: &CallSetting,
        node: View<'_>,
        chain: Option<u32>,
    ) -> Result<(CallSetting, u32)> {
        let level = match entry.level {
            Level::By(_) if from.level == UNLIMITED => UNLIMITED,
            Level::By(change) => from.level + change,
            Level::To(level) => level,
        };
        let (mut hidden, mut chain) = match chain {
            Some(chain) => (from.hidden, chain + 1),
            None => (Hidden::NONE, 0),
        };
        if !entry.hides.is_empty() {
            // Hiding an annotation is progress, since a node has only so many.
            hidden = self.matching.hide(node, hidden, &entry.hides);
            chain = 0;
        }
        if chain > 0 {
            self.check_chain(entry, node, level, chain)?;
        }
        let class = if entry.look.class == 0 { from.class } else { entry.look.class };
        Ok((CallSetting { hidden, context: entry.context, level, class }, chain))
    }

    /// Fails if `chain` calls in a row on one node show that the rules loop.
    ///
    /// With no depth limit, only the context can differ between those calls, so a chain longer than
    /// there are contexts has repeated itself. With one, the level may be counting down to an end.
    pub(super) fn check_chain(
        &self,
        entry: &Entry,
        node: View<'_>,
        level: i64,
        chain: u32,
    ) -> Result<()> {
        let contexts = self.tables.contexts.names().len();
        let longest = if level == UNLIMITED { contexts } else { MAX_CHAIN.max(contexts) };
        if chain as usize <= longest {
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

    /// Returns the error for a call by `entry` that would nest deeper than `max_nesting`.
    #[cold]
    pub(crate) fn too_deep(&self, entry: &Entry) -> Diagnostic {
        let hint = "a function's result is printed by the rules again, so it must get smaller";
        Diagnostic::error(format!("the rules never end: {} calls are under way", self.max_nesting))
            .at(entry.place.clone(), "")
            .with_hint(if self.forest.shares { CYCLE_HINT } else { hint })
    }

    /// Returns the error of strict printing for a node that no rule matches.
    #[cold]
    pub(crate) fn no_rule(&self, node: View<'_>, context: Symbol) -> Diagnostic {
        let operator = node.operator(self.forest).unwrap_or_default();
        let arity = node.sons(self.forest).len();
        let (within, prefix) = match self.tables.contexts.name(context) {
            "" => (String::new(), String::new()),
            context => (format!(" in the context {}", quoted(context)), format!("{context}:")),
        };
        let pattern = if is_name(operator) { operator.into() } else { quote(operator) };
        let mut hint = format!(
            "add one, such as {}",
            quoted(&format!("{prefix}{pattern}[**x] -> [<hv> (**x)];"))
        );
        if let Some(fields) = self.forest.fields(node).map(|fields| &fields.0)
            && !fields.is_empty()
        {
            let names = Vec::from_iter(fields.iter().take(12).map(|field| quoted(&field.name)));
            let more = if names.len() < fields.len() { ", …" } else { "" };
            hint += &format!("; its sons have the names {}{more}", names.join(", "));
        }
        Diagnostic::error(format!(
            "no rule prints {} with {}{within}",
            quoted(operator),
            counted(arity, "son")
        ))
        .at(self.place(node), "")
        .with_hint(hint)
    }
}

/// What an expression is evaluated in, if the rules read attributes or ask for brackets.
struct InWholeTrees<'a, 'b> {
    focus: Focus<'b>,
    evaluator: &'b mut Option<Box<dyn AttributeReader + 'a>>,
    brackets: &'b mut Option<PlacedBrackets<'a>>,
    restores_brackets: bool,
}

impl Host for InWholeTrees<'_, '_> {
    fn focus(&self) -> Focus<'_> {
        self.focus
    }

    fn attribute(&mut self, name: u32, node: View<'_>) -> Result<Term> {
        match self.evaluator {
            Some(evaluator) => evaluator.read(name, node),
            None => self.focus.attribute(name, node),
        }
    }

    fn brackets(
        &mut self,
        tree: View<'_>,
        index: Option<usize>,
        keeps_tokens: bool,
    ) -> Option<&Pair> {
        if keeps_tokens && self.restores_brackets {
            return None;
        }
        self.brackets.as_mut()?.pair(self.focus.subject, tree, index)
    }
}

const CYCLE_HINT: &str =
    "a tree with a cycle needs a depth limit, and a first rule such as `*x!0 -> \"…\";`";

/// Returns the error for a computed tree that has another shape than when it was matched.
#[cold]
pub(crate) fn impure() -> Diagnostic {
    Diagnostic::error("a function gave two results for the same arguments")
        .with_hint("an external function must be pure")
}

//! A copy of a grammar whose nodes tell which rule has made them.
//!
//! An operator does not: Python's `tuple` is made in ten rules. So in the copy, each place that
//! makes a node has an operator of its own. And each rule puts its results in one more node, a
//! *frame*, which shows in which rule two parses part.
//!
//! ```text
//! pair = "(" item item ")" -> list;      becomes      pair = ("(" item item ")" -> (0)) -> (1);
//! ```

use ppml_core::internal::{Form, GrammarInfo, Rules, SETTINGS, Symbol, Wrapper};
use ppml_core::{Grammar, Place, Result, Tree};
use rustc_hash::FxHashMap;

/// The copy of a grammar, with what its operators stand for.
pub(super) struct Origins {
    pub(super) grammar: Grammar,
    by_operator: FxHashMap<String, Origin>,
}

/// A place in a grammar that makes a node.
pub(super) struct Origin {
    /// The operator that the author has written there. A frame has none.
    pub(super) operator: Option<String>,
    /// The rule that the author has written it in, and where that is defined.
    pub(super) rule: String,
    pub(super) place: Place,
    /// The rule that has it now, which may be an anonymous part of the other.
    pub(super) start: String,
}

impl Origins {
    pub(super) fn of(grammar: &Grammar) -> Result<Self> {
        let rules = GrammarInfo(grammar).rules();
        let mut copy = rules.clone();
        let Rules { rules: copied_rules, operators, made_at, .. } = &mut copy;
        let mut by_operator = FxHashMap::default();
        for (name, rule) in copied_rules {
            let (written, place) = rules.written_rule(name);
            let mut add = |operator: Option<&str>| {
                // No operator of a grammar file has brackets in its name.
                let own = format!("({})", by_operator.len());
                let origin = Origin {
                    operator: operator.map(String::from),
                    rule: written.into(),
                    place: place.clone(),
                    start: name.clone(),
                };
                made_at.push(place.clone());
                by_operator.insert(own.clone(), origin);
                operators.intern(&own)
            };
            let mut rename =
                |symbol: &mut Symbol| *symbol = add(Some(rules.operators.name(*symbol)));
            for form in &mut rule.alternatives {
                rename_nodes(form, &mut rename);
            }
            for operator in &mut rule.operators {
                rename(&mut operator.node);
                rename_nodes(&mut operator.sign, &mut rename);
            }
            if !rule.is_anonymous && !rule.is_lexical && !SETTINGS.contains(&name.as_str()) {
                let frame = Wrapper::Node(add(None));
                let framed = |form: Form| Form::Wrapped(frame.clone(), form.into());
                rule.alternatives = rule.alternatives.drain(..).map(framed).collect();
            }
        }
        Ok(Self { grammar: GrammarInfo::compile(copy, GrammarInfo(grammar).start())?, by_operator })
    }

    /// Returns where `node` was made, or `None` for a value.
    pub(super) fn of_node(&self, node: Tree<'_>) -> Option<&Origin> {
        self.by_operator.get(node.operator()?)
    }

    /// Returns the operator that `node` has in the grammar itself. A value and a frame have none.
    pub(super) fn operator(&self, node: Tree<'_>) -> Option<&str> {
        self.of_node(node)?.operator.as_deref()
    }

    pub(super) fn is_frame(&self, node: Tree<'_>) -> bool {
        self.of_node(node).is_some_and(|origin| origin.operator.is_none())
    }

    /// Returns `trees` with the contents of each frame in its place, as the grammar itself has
    /// them.
    pub(super) fn unframed<'a>(
        &self,
        trees: impl DoubleEndedIterator<Item = Tree<'a>>,
    ) -> Vec<Tree<'a>> {
        let mut pending = Vec::from_iter(trees.rev());
        let mut unframed = Vec::new();
        while let Some(tree) = pending.pop() {
            if self.is_frame(tree) {
                pending.extend(tree.sons().rev());
            } else {
                unframed.push(tree);
            }
        }
        unframed
    }

    /// Returns the copy of the grammar for texts that are one `rule`, if there can be one.
    pub(super) fn starting_at(&self, rule: &str) -> Option<Grammar> {
        GrammarInfo::compile(GrammarInfo(&self.grammar).rules().clone(), rule).ok()
    }
}

/// Gives the operator of each node that `form` makes to `rename`.
fn rename_nodes(form: &mut Form, rename: &mut impl FnMut(&mut Symbol)) {
    match form {
        Form::Sequence(parts) | Form::Choice(parts) => {
            for part in parts {
                rename_nodes(part, rename);
            }
        }
        Form::Wrapped(wrapper, inner) => {
            if let Wrapper::Node(operator) = wrapper {
                rename(operator);
            }
            rename_nodes(inner, rename);
        }
        Form::Blanks(parts, _) => rename_nodes(&mut parts[1], rename),
        _ => {}
    }
}

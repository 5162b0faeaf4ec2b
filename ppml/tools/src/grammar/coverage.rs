//! Finds the alternatives of a grammar that a set of texts does not reach.
//!
//! A tree does not tell which alternatives its parse took, since many of them make no node. So the
//! texts are parsed with a copy of the grammar in which every alternative makes a node of its own:
//!
//! ```text
//! value = number | "[" value* "]";                         -- as written
//! value = (number -> (0)) | ("[" value* "]" -> (1));       -- the copy
//! ```
//!
//! If no tree has a node `(1)`, then no text had a list. The copies of a rule with parameters share
//! their marks, so an alternative is reached if it is with any arguments.

use ppml_core::internal::{Form, GrammarInfo, Rules, SETTINGS, Symbol, Wrapper};
use ppml_core::{Grammar, Place, Result, Source};
use rustc_hash::{FxHashMap, FxHashSet};

use super::notation::Written;

/// Records which alternatives of a grammar the texts so far have reached.
pub struct Coverage {
    /// The copy of the grammar in which each alternative makes a node.
    marked_grammar: Grammar,
    /// The index of the alternative that each operator of that grammar stands for.
    by_operator: FxHashMap<String, usize>,
    /// All the alternatives, with those of one rule next to each other.
    alternatives: Vec<Alternative>,
}

/// An alternative of a rule or of a choice inside it, or one of the rule's operators.
struct Alternative {
    /// The name of the rule that has the alternative.
    rule: String,
    /// The alternative, as a report shows it.
    text: String,
    /// The index of the alternative that this one is nested in.
    outer: Option<usize>,
    is_reached: bool,
}

/// Rewrites the forms of one rule so that each alternative makes a node.
struct Marker<'a> {
    rules: &'a Rules,
    rule: &'a str,
    alternatives: &'a mut Vec<Alternative>,
    /// The indices of the rule's alternatives, in the order in which they are met. It starts full
    /// if another copy of the rule has been marked.
    indices: &'a mut Vec<usize>,
    /// How many of those have been met in this copy.
    met: usize,
    /// Collects the rules that this one calls, which have to be marked too.
    called: &'a mut Vec<String>,
}

impl Marker<'_> {
    /// Registers an alternative. Returns its index, and the operator of the node that will mark it.
    /// These operators are numbered after the grammar's own, and [`Coverage::of`] names them.
    fn add(&mut self, text: String, outer: Option<usize>) -> (usize, Symbol) {
        if self.met == self.indices.len() {
            self.indices.push(self.alternatives.len());
            self.alternatives.push(Alternative {
                rule: self.rule.into(),
                text,
                outer,
                is_reached: false,
            });
        }
        let index = self.indices[self.met];
        self.met += 1;
        (index, Symbol((self.rules.operators.names().len() + index) as u32))
    }

    /// Registers `form` as an alternative, and returns it wrapped in its marking node.
    fn alternative(&mut self, form: &Form, outer: Option<usize>) -> Form {
        let (index, operator) = self.add(Written(form, self.rules).to_string(), outer);
        Form::Wrapped(Wrapper::Node(operator), self.form(form, Some(index)).into())
    }

    /// Copies `form`, marking the alternatives of each choice in it. `outer` is the index of the
    /// alternative that `form` is a part of.
    fn form(&mut self, form: &Form, outer: Option<usize>) -> Form {
        match form {
            Form::Choice(parts) if parts.len() > 1 => {
                Form::Choice(parts.iter().map(|part| self.alternative(part, outer)).collect())
            }
            Form::Choice(parts) => {
                Form::Choice(parts.iter().map(|part| self.form(part, outer)).collect())
            }
            Form::Sequence(parts) => {
                Form::Sequence(parts.iter().map(|part| self.form(part, outer)).collect())
            }
            // A node that is made inside one of these would not be in the tree.
            Form::Wrapped(Wrapper::Token | Wrapper::Ahead(_) | Wrapper::Drop, _) => form.clone(),
            Form::Wrapped(wrapper, inner) => {
                Form::Wrapped(wrapper.clone(), self.form(inner, outer).into())
            }
            Form::Blanks(parts, comments) => {
                Form::Blanks([parts[0].clone(), self.form(&parts[1], outer)].into(), *comments)
            }
            Form::Rule(name) => {
                self.called.push(name.clone());
                form.clone()
            }
            _ => form.clone(),
        }
    }
}

impl Coverage {
    /// Starts a record for the rules that the start of `grammar` leads to, with nothing reached.
    ///
    /// # Errors
    ///
    /// If the marked copy of the grammar does not compile.
    pub fn of(grammar: &Grammar) -> Result<Self> {
        let rules = GrammarInfo(grammar).rules();
        let mut marked = rules.clone();
        let mut alternatives = Vec::new();
        let mut called = vec![GrammarInfo(grammar).start().to_owned()];
        let mut seen = FxHashSet::default();
        let mut indices_by_place = FxHashMap::<_, Vec<usize>>::default();
        while let Some(name) = called.pop() {
            let Some(rule) = marked.rules.get_mut(&name) else { continue };
            if SETTINGS.contains(&name.as_str()) || !seen.insert(name.clone()) {
                continue;
            }
            let place = (rule.place.source().name().to_owned(), rule.place.span());
            let indices = indices_by_place.entry(place).or_default();
            let mut marker = Marker {
                rules,
                rule: &name,
                indices,
                met: 0,
                alternatives: &mut alternatives,
                called: &mut called,
            };
            for form in &mut rule.alternatives {
                *form = marker.alternative(form, None);
            }
            // An operator makes a node anyway, so the mark takes the place of that node.
            for operator in &mut rule.operators {
                let text = format!("the operator {}", Written(&operator.sign, rules));
                let (index, node) = marker.add(text, None);
                operator.node = node;
                operator.sign = marker.form(&operator.sign, Some(index));
            }
        }
        let mut by_operator = FxHashMap::default();
        for (index, alternative) in alternatives.iter().enumerate() {
            // No operator of a grammar file has brackets in its name.
            let operator = format!("({index})");
            marked.operators.intern(&operator);
            marked.made_at.push(rules.rules[&alternative.rule].place.clone());
            by_operator.insert(operator, index);
        }
        let marked_grammar = GrammarInfo::compile(marked, GrammarInfo(grammar).start())?;
        Ok(Self { marked_grammar, by_operator, alternatives })
    }

    /// Records the alternatives that the parse of `source` takes. A text with errors counts for
    /// nothing.
    pub fn add(&mut self, source: &Source) {
        let (forest, errors) = self.marked_grammar.parse_recovering(source);
        if !errors.is_empty() {
            return;
        }
        for operator in forest.nodes().filter_map(|node| node.operator()) {
            if let Some(&index) = self.by_operator.get(operator) {
                self.alternatives[index].is_reached = true;
            }
        }
    }

    /// Returns how many alternatives were reached, and how many there are.
    pub fn share(&self) -> (usize, usize) {
        (self.alternatives.iter().filter(|it| it.is_reached).count(), self.alternatives.len())
    }

    /// Describes each alternative that was not reached, with the place of its rule, in the order of
    /// the files. A rule of which nothing was reached is listed once, as a whole, and so is an
    /// alternative with others nested in it.
    pub fn missed(&self) -> Vec<(Place, String)> {
        let rules = GrammarInfo(&self.marked_grammar).rules();
        let mut missed = Vec::new();
        for of_rule in self.alternatives.chunk_by(|a, b| a.rule == b.rule) {
            let name = &of_rule[0].rule;
            let place = &rules.rules[name].place;
            let is_named = !rules.is_anonymous(name);
            let name = name
                .split_once('(')
                .map_or(name.as_str(), |(without_arguments, _)| without_arguments);
            if !of_rule.iter().any(|it| it.is_reached) {
                if is_named {
                    missed.push((place.clone(), format!("all of {name}")));
                }
                continue;
            }
            for Alternative { text, outer, is_reached, .. } in of_rule {
                if !is_reached && outer.is_none_or(|outer| self.alternatives[outer].is_reached) {
                    let text = if is_named { format!("in {name}, {text}") } else { text.clone() };
                    missed.push((place.clone(), text));
                }
            }
        }
        missed.sort_by(|(a, _), (b, _)| {
            (a.source().name(), a.span().start).cmp(&(b.source().name(), b.span().start))
        });
        missed
    }
}

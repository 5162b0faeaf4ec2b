//! A grammar as categories and productions.
//!
//! A *category* is a form with one result, such as the rule `atom` here. It makes a node or a value
//! itself, or *links* to other categories.
//!
//! ```text
//! atom = word -> var        a bare link to a category with the production `var`
//!      | "(" sum ")"        a link to `sum`, in brackets
//!      | "+" atom;          a link to `atom`, with a token that is no bracket
//! ```

use std::collections::BTreeSet;

use once_cell::sync::OnceCell;
use regex::Regex;
use rustc_hash::{FxHashMap, FxHashSet};

use super::cues::{self, Cue};
use super::reach::Reach;
use super::results::{Results, unwrapped};
use super::slots::{self, Exits, Slot, Transition};
use crate::grammar::Lowering;
use crate::grammar::form::{Form, Operator, Role, Rules, Wrapper};
use crate::tree::{Symbol, Symbols};

/// The index of a category in its model.
pub(super) type CategoryId = usize;

/// Some terminals, each by the number of its text or its regex.
pub(super) type Tokens = BTreeSet<u32>;

pub(super) struct Model {
    pub(super) operators: Symbols,
    pub(super) categories: Vec<Category>,
    /// The categories of the rules, in the order of the grammar.
    pub(super) rules: Vec<CategoryId>,
    pub(super) productions: Vec<Production>,
    /// The indices of the productions of each operator.
    pub(super) by_operator: Vec<Vec<usize>>,
    /// The index of the production of a whole text, whose sons are the roots. It has no operator.
    pub(super) text: usize,
}

#[derive(Default)]
pub(super) struct Category {
    /// The indices of the productions that it has itself.
    pub(super) productions: Vec<usize>,
    pub(super) value: Option<Value>,
    pub(super) links: Vec<Link>,
    pub(super) reach: OnceCell<Reach>,
}

/// A terminal that gives a value.
pub(super) struct Value {
    pub(super) token: u32,
    pub(super) is_indented_text: bool,
    /// The terminal's regex, if it is just one.
    pattern: Option<String>,
    compiled: OnceCell<Option<Regex>>,
}

pub(super) struct Link {
    pub(super) to: CategoryId,
    pub(super) around: Around,
    /// The first token before the linked category, if there is any.
    pub(super) first: Option<u32>,
    /// What is written before and after the linked category.
    pub(super) cues: [Vec<Cue>; 2],
}

/// What a link has around the category that it leads to.
pub(super) enum Around {
    Nothing,
    /// An opening and a closing text.
    Brackets([String; 2]),
    /// Tokens on one side only, which a spec prints by itself.
    Other,
}

/// One way to write a node: an alternative with an arrow, or an operator of a level.
pub(super) struct Production {
    pub(super) operator: Symbol,
    /// The category that has it.
    pub(super) owner: CategoryId,
    /// For an operator of a level: its precedence, and the category of its rule.
    pub(super) level: Option<(Role, CategoryId)>,
    /// The ways on from the start of the node.
    pub(super) start: Exits,
    pub(super) slots: Vec<Slot>,
    /// The automaton of its form: what leaves each state.
    pub(super) transitions: Vec<Vec<Transition>>,
    /// The first rule that has it with no brackets.
    pub(super) home: OnceCell<Option<CategoryId>>,
}

impl Value {
    /// Whether the terminal may have read `text`.
    pub(super) fn reads(&self, text: &str) -> bool {
        let compile = || Regex::new(&format!("^(?:{})$", self.pattern.as_ref()?)).ok();
        self.compiled.get_or_init(compile).as_ref().is_none_or(|regex| regex.is_match(text))
    }
}

/// What a production is written as.
#[derive(Clone, Copy)]
pub(super) enum Written<'a> {
    /// A node that is this category.
    Node(Symbol, &'a Form, CategoryId),
    /// An operator of the rule that is this category.
    Operator(&'a Operator, CategoryId),
}

/// Makes a model.
pub(super) struct Builder<'a> {
    pub(super) results: Results<'a>,
    categories: Vec<Category>,
    written: Vec<Written<'a>>,
    /// The category of each rule that has been met.
    of_rules: FxHashMap<&'a str, CategoryId>,
    /// The category of each other form that has been met, by its address.
    of_forms: FxHashMap<*const Form, CategoryId>,
    /// The rules whose categories are still empty.
    unread: Vec<&'a str>,
    tokens: Symbols,
}

impl Model {
    /// Makes the model of a grammar whose texts are the rule `start`.
    pub(super) fn of(lowering: &Lowering, start: &str) -> Self {
        let start = Form::Rule(start.into());
        let rules = lowering.naming.as_ref().map_or(&lowering.rules.rules, |it| &it.written);
        let mut builder = Builder::new(Results::of(rules));
        builder.read_all_rules();
        let text = builder.written.len();
        builder.written.push(Written::Node(Symbol(0), &start, 0));
        let mut productions = Vec::new();
        while let Some(&written) = builder.written.get(productions.len()) {
            productions.push(slots::production(&mut builder, written));
            builder.read_called_rules();
        }
        let operators = lowering.rules.operators.clone();
        let mut by_operator = vec![Vec::new(); operators.names().len()];
        for (index, production) in productions.iter().enumerate() {
            if index != text {
                by_operator[production.operator.0 as usize].push(index);
            }
        }
        let mut named = Vec::from_iter(builder.of_rules);
        named.sort_by_key(|&(name, id)| (rules[name].place.span.start, id));
        let rules = named.into_iter().map(|(_, id)| id).collect();
        Self { operators, categories: builder.categories, rules, productions, by_operator, text }
    }
}

/// Returns the numbers of the operators whose nodes can stand in brackets that make no node.
pub(in crate::grammar) fn operators_in_brackets(rules: &Rules) -> BTreeSet<u32> {
    let mut builder = Builder::new(Results::of(&rules.rules));
    builder.read_all_rules();
    let categories = &builder.categories;
    // For each category, those that a bare link leads to, and those that one comes from.
    let mut below = vec![Vec::new(); categories.len()];
    let mut above = below.clone();
    for (id, category) in categories.iter().enumerate() {
        for link in category.links.iter().filter(|link| matches!(link.around, Around::Nothing)) {
            below[id].push(link.to);
            above[link.to].push(id);
        }
    }
    // Tokens are brackets only in a place where a son can also stand without any.
    let makes_tree =
        |&id: &CategoryId| categories[id].value.is_some() || !categories[id].productions.is_empty();
    let places = reached((0..categories.len()).filter(makes_tree), &above);
    let links = reached(places, &below).into_iter().flat_map(|id| &categories[id].links);
    let brackets = links.filter(|link| matches!(link.around, Around::Brackets(_)));
    let inside = reached(brackets.map(|link| link.to), &below);
    let productions = inside.into_iter().flat_map(|id| &categories[id].productions);
    let operator = |&index: &usize| match builder.written[index] {
        Written::Node(operator, ..) => operator.0,
        Written::Operator(operator, _) => operator.node.0,
    };
    productions.map(operator).collect()
}

/// Returns the categories in `from`, and all that `edges` lead to from those.
fn reached(
    from: impl IntoIterator<Item = CategoryId>,
    edges: &[Vec<CategoryId>],
) -> FxHashSet<CategoryId> {
    let mut pending = Vec::from_iter(from);
    let mut seen = FxHashSet::default();
    while let Some(id) = pending.pop() {
        if seen.insert(id) {
            pending.extend(&edges[id]);
        }
    }
    seen
}

impl<'a> Builder<'a> {
    fn new(results: Results<'a>) -> Self {
        Self {
            results,
            categories: Vec::new(),
            written: Vec::new(),
            of_rules: FxHashMap::default(),
            of_forms: FxHashMap::default(),
            unread: Vec::new(),
            tokens: Symbols::default(),
        }
    }

    /// Makes a category of each part of a rule that has one result.
    fn read_all_rules(&mut self) {
        let mut rules = Vec::from_iter(self.results.rules);
        rules.sort_by_key(|(_, rule)| rule.place.span.start);
        for (name, rule) in rules.into_iter().filter(|(_, rule)| !rule.is_lexical) {
            if self.results.is_single_rule(name) {
                self.category_of_rule(name);
                self.read_called_rules();
            }
            rule.walk(&mut |form, is_lexical| {
                if !is_lexical && self.results.is_single(form) {
                    self.category(form);
                }
            });
        }
        self.read_called_rules();
    }

    /// Fills the categories of the rules that have been called so far, and of those that they call.
    fn read_called_rules(&mut self) {
        while let Some(name) = self.unread.pop() {
            let (id, rule) = (self.of_rules[name], &self.results.rules[name]);
            for operator in &rule.operators {
                self.categories[id].productions.push(self.written.len());
                self.written.push(Written::Operator(operator, id));
            }
            self.categories[id].links = self.bare_links(&rule.alternatives);
        }
    }

    pub(super) fn token(&mut self, text: &str) -> u32 {
        self.tokens.intern(text).0
    }

    fn category_of_rule(&mut self, name: &'a str) -> CategoryId {
        *self.of_rules.entry(name).or_insert_with(|| {
            self.unread.push(name);
            self.categories.push(Category::default());
            self.categories.len() - 1
        })
    }

    /// Returns the category of `form`, which has one result.
    pub(super) fn category(&mut self, form: &'a Form) -> CategoryId {
        if let Some(&id) = self.of_forms.get(&std::ptr::from_ref(form)) {
            return id;
        }
        let mut category = Category::default();
        match form {
            _ if let Some(inner) = unwrapped(form) => return self.category(inner),
            Form::Rule(name) => return self.category_of_rule(name),
            Form::Choice(parts) => category.links = self.bare_links(parts),
            Form::Sequence(parts) => category.links.extend(self.link(parts)),
            Form::Wrapped(Wrapper::Node(operator), inner) => {
                category.productions.push(self.written.len());
                self.written.push(Written::Node(*operator, inner, self.categories.len()));
            }
            _ => {
                let pattern = if let Form::Regex(it) = form { Some(it.clone()) } else { None };
                // No literal has a space at its start, so this name is not that of one.
                let name = format!(" {}", pattern.as_deref().unwrap_or_default());
                let token = self.token(&name);
                category.value = Some(Value {
                    token,
                    is_indented_text: matches!(form, Form::IndentedText(_)),
                    pattern,
                    compiled: OnceCell::new(),
                });
            }
        }
        self.of_forms.insert(form, self.categories.len());
        self.categories.push(category);
        self.categories.len() - 1
    }

    fn bare_links(&mut self, alternatives: &'a [Form]) -> Vec<Link> {
        let mut links = Vec::new();
        for form in alternatives {
            if self.results.is_single(form) {
                let (to, cues) = (self.category(form), cues::of_wrappers(form));
                links.push(Link { to, around: Around::Nothing, first: None, cues });
            }
        }
        links
    }

    /// Returns the link that a sequence with one result is.
    fn link(&mut self, parts: &'a [Form]) -> Option<Link> {
        let framed = self.results.framed(parts)?;
        let around = match framed.brackets() {
            Some([before, after]) => {
                // The node in the brackets may start or end with a word, as `a` does.
                let opening = spaced(&[&before[..], &["a"]].concat());
                let closing = spaced(&[&["a"], &after[..]].concat());
                Around::Brackets([opening[..opening.len() - 1].into(), closing[1..].into()])
            }
            None if framed.is_bare() => Around::Nothing,
            None => Around::Other,
        };
        let first = cues::words(&framed.before).first().map(|text| self.token(text));
        let [opening, closing] = cues::of_wrappers(framed.inner);
        let cues = [[framed.before, opening].concat(), [closing, framed.after].concat()];
        Some(Link { to: self.category(framed.inner), around, first, cues })
    }
}

/// Joins `tokens`, with a space wherever two words would run together.
fn spaced(tokens: &[&str]) -> String {
    let is_of_word = |character: char| character.is_alphanumeric() || character == '_';
    let mut text = String::new();
    for token in tokens {
        if text.ends_with(is_of_word) && token.starts_with(is_of_word) {
            text.push(' ');
        }
        text += token;
    }
    text
}

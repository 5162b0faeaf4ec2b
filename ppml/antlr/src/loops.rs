//! Rewrites the two things that a ppml grammar refuses and ANTLR may let pass.
//!
//! A rule that needs itself in each alternative matches no text, and becomes `none`. A loop whose
//! body can be empty is made to read something in each round:
//!
//! ```text
//! (line | EOF)+            becomes            line+ | (line | EOF)
//! ```

use rustc_hash::{FxHashMap, FxHashSet};

use crate::Report;
use crate::facts::{EOF, least_set, may_be_empty};
use crate::files::File;
use crate::syntax::{Alternative, Atom, Element, Item, Name, Rule};

/// What the name of a rule's twin ends with, which matches all that the rule does but no text.
pub(crate) const NOT_EMPTY: &str = "-not-empty";
/// The most elements that rewriting may add. Each nested loop can double them.
const MAX_ADDED: usize = 200_000;

struct Mender<'a> {
    nullable: &'a FxHashSet<&'a str>,
    /// The rules whose twins are called.
    twins: Vec<String>,
    added: usize,
}

pub(crate) fn mend(files: &mut [File], reports: &mut Vec<Report>) {
    let endless = endless_rules(files);
    let all =
        Vec::from_iter(files.iter().flat_map(|it| it.syntax.rules()).filter(|it| !it.is_token()));
    let names = Vec::from_iter(least_set(&all, may_be_empty).into_iter().map(String::from));
    let nullable = names.iter().map(String::as_str).collect();
    let mut mender = Mender { nullable: &nullable, twins: Vec::new(), added: 0 };
    let mut places = FxHashMap::default();
    for (rank, file) in files.iter_mut().enumerate() {
        for (index, item) in file.syntax.items.iter_mut().enumerate() {
            let Item::Rule(rule) = item else { continue };
            places.insert(rule.name.text.clone(), (rank, index));
            if endless.contains(&rule.name.text) {
                rule.alternatives.clear();
                reports.push(Report {
                    file: file.index,
                    span: rule.name.span.clone(),
                    is_error: false,
                    message: format!("the rule `{}` matches no text", rule.name.text),
                    hint: "add an alternative that ends its recursion".into(),
                });
            } else if !rule.is_token() {
                mender.mend_loops(&mut rule.alternatives);
            }
        }
    }
    let mut done = 0;
    while let Some(name) = mender.twins.get(done).cloned() {
        let (rank, index) = places[&name];
        let items = &mut files[rank].syntax.items;
        if let Item::Rule(rule) = &items[index] {
            let alternatives = mender.not_empty(&rule.alternatives);
            let name = Name { text: name + NOT_EMPTY, ..rule.name.clone() };
            items.push(Item::Rule(Rule { name, alternatives, code: Vec::new(), ..rule.clone() }));
        }
        done += 1;
    }
}

/// Returns the rules that match no text, since each of their alternatives leads to a cycle.
fn endless_rules(files: &[File]) -> FxHashSet<String> {
    let all = Vec::from_iter(files.iter().flat_map(|file| file.syntax.rules()));
    let defined = FxHashSet::from_iter(all.iter().map(|rule| rule.name.text.as_str()));
    let finite = least_set(&all, |element, finite| can_end(element, &defined, finite));
    defined.difference(&finite).map(|&name| name.into()).collect()
}

fn can_end(element: &Element, defined: &FxHashSet<&str>, finite: &FxHashSet<&str>) -> bool {
    element.may_be_left_out()
        || match &element.atom {
            Atom::Name(name) => finite.contains(name.as_str()) || !defined.contains(name.as_str()),
            Atom::Group(inner) => {
                inner.iter().any(|it| it.parts().all(|it| can_end(it, defined, finite)))
            }
            _ => true,
        }
}

impl Mender<'_> {
    fn mend_loops(&mut self, alternatives: &mut [Alternative]) {
        for alternative in alternatives {
            for mut element in std::mem::take(&mut alternative.elements) {
                if let Atom::Group(inner) = &mut element.atom {
                    self.mend_loops(inner);
                }
                if element.repeats() {
                    element = self.mended(element);
                }
                alternative.elements.push(element);
            }
        }
    }

    /// Returns a repetition that matches what `element` does, and has no empty round.
    fn mended(&mut self, element: Element) -> Element {
        let once = Element { suffix: "", ..element.clone() };
        if !may_be_empty(&once, self.nullable) {
            return element;
        }
        let suffix = if element.is_lazy() { "+?" } else { "+" };
        let rounds = self.filled(&once).map(|round| row(vec![Element { suffix, ..round }]));
        // A `+` with no such round still needs an empty one, which may be what reads `EOF`.
        let no_rounds = row(if element.may_be_left_out() { Vec::new() } else { vec![once] });
        let mut ways = Vec::from_iter(rounds);
        ways.insert(if element.is_lazy() { 0 } else { ways.len() }, no_rounds);
        Element { label: None, atom: Atom::Group(ways), suffix: "", span: element.span }
    }

    /// Returns what matches all that `element` does but no text. `None` if that is nothing.
    fn filled(&mut self, element: &Element) -> Option<Element> {
        let suffix = match element.suffix {
            "*" => "+",
            "*?" => "+?",
            "?" | "??" => "",
            other => other,
        };
        let once = Element { suffix: "", ..element.clone() };
        let atom = match &element.atom {
            _ if !may_be_empty(&once, self.nullable) => once.atom,
            Atom::Name(name) if name != EOF => {
                if !self.twins.contains(name) {
                    self.twins.push(name.clone());
                }
                Atom::Name(format!("{name}{NOT_EMPTY}"))
            }
            Atom::Group(inner) => {
                Atom::Group(Some(self.not_empty(inner)).filter(|it| !it.is_empty())?)
            }
            _ => return None,
        };
        Some(Element { atom, suffix, ..element.clone() })
    }

    /// Returns alternatives that match all that `alternatives` do but no text. In each, one element
    /// is the first that reads something.
    fn not_empty(&mut self, alternatives: &[Alternative]) -> Vec<Alternative> {
        let mut filled = Vec::new();
        for alternative in alternatives {
            let parts = Vec::from_iter(alternative.parts().cloned());
            if !parts.iter().all(|part| may_be_empty(part, self.nullable)) {
                filled.push(Alternative { elements: parts, ..alternative.clone() });
                continue;
            }
            for (index, part) in parts.iter().enumerate() {
                self.added += parts.len() - index;
                if self.added < MAX_ADDED
                    && let Some(first) = self.filled(part)
                {
                    let elements = [&[first], &parts[index + 1..]].concat();
                    filled.push(Alternative { elements, ..alternative.clone() });
                }
            }
        }
        filled
    }
}

fn row(elements: Vec<Element>) -> Alternative {
    Alternative { elements, ..Alternative::default() }
}

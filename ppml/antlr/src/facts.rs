//! What is known of all the rules of a grammar together.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::characters::{self, FixedText};
use crate::files::File;
use crate::syntax::{Alternative, Atom, Element, Name, Rule, is_token, setting};

pub(crate) const EOF: &str = "EOF";

/// How many calls deep the text of a token is looked for.
const MAX_DEPTH: u32 = 8;
/// The most bytes of a token's text that is written out.
const MAX_FIXED_LENGTH: usize = 200;

pub(crate) struct Facts<'a> {
    /// Each rule, and whether it matches in any letter case.
    rules: FxHashMap<&'a str, (&'a Rule, bool)>,
    /// The first rule that ends with `EOF`, or else the first. `None` for a lexer alone.
    pub(crate) start: Option<&'a str>,
    /// The tokens that no rule defines, in the order of their first uses. Only code can make them.
    pub(crate) undefined_tokens: Vec<Name>,
    /// The tokens whose text is always the same.
    pub(crate) fixed: FxHashMap<&'a str, FixedText>,
    /// Whether the token that is defined as just each literal matches in any case.
    pub(crate) literals: FxHashMap<&'a str, bool>,
    /// The parser's rules that can match no text.
    pub(crate) nullable: FxHashSet<&'a str>,
}

impl<'a> Facts<'a> {
    pub(crate) fn of(files: &'a [File]) -> Self {
        let mut all = Vec::new();
        for file in files {
            for rule in file.syntax.rules() {
                let option = setting(&rule.options, "caseInsensitive");
                all.push((rule, option.map_or(file.any_case, |value| value.text == "true")));
            }
        }
        let of_parser = Vec::from_iter(all.iter().map(|it| it.0).filter(|it| !it.is_token()));
        let ends_text = |it: &Alternative| it.parts().next_back().is_some_and(ends_with_eof);
        let whole = of_parser.iter().find(|rule| rule.alternatives.iter().any(ends_text));
        let mut facts = Self {
            rules: all.iter().map(|&it| (it.0.name.text.as_str(), it)).collect(),
            start: whole.or(of_parser.first()).map(|rule| rule.name.text.as_str()),
            undefined_tokens: Vec::new(),
            fixed: FxHashMap::default(),
            literals: FxHashMap::default(),
            nullable: least_set(&of_parser, may_be_empty),
        };
        for &(rule, any_case) in &all {
            facts.note_undefined_tokens(rule, &files[0].syntax.name);
            if rule.is_token() && !rule.is_fragment {
                facts.note_fixed_text(rule, any_case);
            }
        }
        facts
    }

    pub(crate) fn rule(&self, name: &str) -> Option<&'a Rule> {
        self.rules.get(name).map(|it| it.0)
    }

    /// Returns the name of the token that a parser means by `name`. A fragment is no token, so its
    /// name stands for one that no rule defines.
    pub(crate) fn name_of_kind(&self, name: &str) -> String {
        if self.rule(name).is_some_and(|rule| rule.is_fragment) {
            format!("{name}-token")
        } else {
            name.into()
        }
    }

    pub(crate) fn is_any_case(&self, rule: &Rule) -> bool {
        self.rules[rule.name.text.as_str()].1
    }

    fn note_undefined_tokens(&mut self, rule: &Rule, header: &Name) {
        let mut used = Vec::new();
        for alternative in &rule.alternatives {
            for (command, argument) in &alternative.commands {
                used.extend(argument.iter().filter(|_| command.text == "type").map(|it| &it.text));
            }
            alternative.walk(&mut |atom, _| match atom {
                Atom::Name(name) if !rule.is_token() && is_token(name) => used.push(name),
                _ => {}
            });
        }
        for name in used {
            let is_known = name == EOF || self.rule(name).is_some_and(|rule| !rule.is_fragment);
            let text = self.name_of_kind(name);
            if !is_known && self.undefined_tokens.iter().all(|it| it.text != text) {
                self.undefined_tokens.push(Name { text, span: header.span.clone() });
            }
        }
    }

    fn note_fixed_text(&mut self, rule: &'a Rule, any_case: bool) {
        let mut text = FixedText::default();
        if self.spell(&rule.alternatives, any_case, 0, &mut text).is_none() || text.text.is_empty()
        {
            return;
        }
        if let [Element { atom: Atom::Literal(literal), .. }] =
            Vec::from_iter(rule.alternatives[0].parts())[..]
        {
            self.literals.entry(literal).or_insert(text.any_case == Some(true));
        }
        self.fixed.insert(&rule.name.text, text);
    }

    /// Adds to `text` what `alternatives` match, if that is always the same but for its case.
    fn spell(
        &self,
        alternatives: &[Alternative],
        any_case: bool,
        depth: u32,
        text: &mut FixedText,
    ) -> Option<()> {
        if let Some(letter) = characters::letter_in_both_cases(alternatives) {
            return text.push(letter, true);
        }
        let [only] = alternatives else { return None };
        for element in only.parts() {
            if !element.suffix.is_empty()
                || depth == MAX_DEPTH
                || text.text.len() > MAX_FIXED_LENGTH
            {
                return None;
            }
            match &element.atom {
                Atom::Literal(written) => {
                    for character in characters::decode(written)?.chars() {
                        text.push(character, any_case)?;
                    }
                }
                Atom::Name(name) => {
                    let &(rule, any_case) = self.rules.get(name.as_str())?;
                    self.spell(&rule.alternatives, any_case, depth + 1, text)?;
                }
                Atom::Group(inner) => self.spell(inner, any_case, depth + 1, text)?,
                set => text.push(characters::set_of_both_cases(set)?, true)?,
            }
        }
        Some(())
    }

    /// Returns the tokens that `elements` can start with, each as its text or else its name.
    pub(crate) fn first_tokens(&self, elements: &[&'a Element]) -> FxHashSet<String> {
        let (mut first, mut called) = (FxHashSet::default(), FxHashSet::default());
        let mut pending = vec![elements.to_vec()];
        let rows = |all: &'a [Alternative]| all.iter().map(|it| Vec::from_iter(it.parts()));
        while let Some(row) = pending.pop() {
            for element in row {
                match &element.atom {
                    Atom::Name(name) if is_token(name) => {
                        let fixed = self.fixed.get(name.as_str());
                        first.insert(fixed.map_or(name.clone(), |it| it.text.to_lowercase()));
                    }
                    Atom::Name(name) if called.insert(name) => {
                        pending.extend(
                            self.rule(name).into_iter().flat_map(|it| rows(&it.alternatives)),
                        );
                    }
                    Atom::Literal(text) => drop(first.insert(text.to_lowercase())),
                    Atom::Group(inner) => pending.extend(rows(inner)),
                    _ => {}
                }
                if !may_be_empty(element, &self.nullable) {
                    break;
                }
            }
        }
        first
    }
}

fn ends_with_eof(element: &Element) -> bool {
    match &element.atom {
        Atom::Group(inner) => {
            inner.iter().all(|it| it.parts().next_back().is_some_and(ends_with_eof))
        }
        _ => element.is_call_of(EOF),
    }
}

/// Whether `element` can match with no token read, given the rules that can.
pub(crate) fn may_be_empty(element: &Element, nullable: &FxHashSet<&str>) -> bool {
    element.may_be_left_out()
        || match &element.atom {
            Atom::Name(name) => name == EOF || nullable.contains(name.as_str()),
            Atom::Group(inner) => {
                inner.iter().any(|it| it.parts().all(|it| may_be_empty(it, nullable)))
            }
            _ => false,
        }
}

/// Returns the least set of `rules` that have an alternative of whose elements all `holds`, given
/// that set.
pub(crate) fn least_set<'a>(
    rules: &[&'a Rule],
    holds: impl Fn(&Element, &FxHashSet<&str>) -> bool,
) -> FxHashSet<&'a str> {
    // Rules mostly call later ones, so to start with the last takes few rounds.
    let mut others = Vec::from_iter(rules.iter().rev());
    let mut set = FxHashSet::default();
    loop {
        let count = others.len();
        others.retain(|rule| {
            let is_in = rule.alternatives.iter().any(|it| it.parts().all(|it| holds(it, &set)));
            if is_in {
                set.insert(rule.name.text.as_str());
            }
            !is_in
        });
        if others.len() == count {
            return set;
        }
    }
}

//! The keywords of a grammar, and the least text of each construct that starts with one.

use std::collections::BTreeSet;

use ppml_core::Grammar;
use ppml_core::internal::{Form, GrammarInfo, Rules, SETTINGS, Signs, Wrapper};
use regex_syntax::hir::literal::Extractor;

/// How deep the rules that a construct calls are spelled out, and how many parts it may have.
const MAX_DEPTH: usize = 3;
const MAX_PARTS: usize = 40;

/// A part of a construct that completion offers.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Part {
    /// A token, or the blanks between two. A line of a block starts with a tab.
    Text(String),
    /// Something to fill in, with the name of its rule.
    Hole(String),
    /// Items, of which there may be none.
    Items,
    /// The same, on lines of their own.
    Block,
    /// The next part has no blank before it. An offer never has this.
    #[doc(hidden)]
    Touching,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Phrase {
    /// The first is a keyword. With no other, this is just that.
    pub(super) parts: Vec<Part>,
}

pub(super) fn phrases(grammar: &Grammar) -> Vec<Phrase> {
    let (rules, signs) = (GrammarInfo(grammar).rules(), GrammarInfo(grammar).signs());
    let mut all = BTreeSet::new();
    let is_word = |text: &str| {
        text.starts_with(char::is_alphabetic)
            && text.chars().all(|it| it.is_alphanumeric() || "_-".contains(it))
    };
    for (_, rule) in rules.rules.iter().filter(|(name, _)| !SETTINGS.contains(&name.as_str())) {
        rule.walk(&mut |form, _| {
            all.extend(
                words(form)
                    .into_iter()
                    .filter(|it| is_word(it))
                    .map(|word| Phrase { parts: vec![Part::Text(word)] }),
            );
            let Form::Sequence(forms) = form else { return };
            let mut parts = Vec::new();
            forms.iter().for_each(|form| spell(form, rules, signs, 0, &mut parts));
            while parts.pop_if(|last| matches!(last, Part::Items | Part::Touching)).is_some() {}
            let has_more_text = parts.iter().skip(1).any(|part| matches!(part, Part::Text(_)));
            if has_more_text
                && parts.len() <= MAX_PARTS
                && matches!(&parts[0], Part::Text(word) if is_word(word))
            {
                all.insert(Phrase { parts });
            }
        });
    }
    all.into_iter().collect()
}

/// The texts of a terminal, if they are few.
fn words(form: &Form) -> Vec<String> {
    match form {
        Form::Literal(text) => vec![text.clone()],
        Form::Word(word) => vec![word.text.clone()],
        Form::Regex(regex) => {
            let literals = regex_syntax::parse(regex)
                .map(|hir| Extractor::new().limit_class(2).limit_total(32).extract(&hir));
            let exact = literals
                .iter()
                .filter(|all| all.is_exact())
                .flat_map(|all| all.literals())
                .flatten();
            exact
                .filter_map(|it| String::from_utf8(it.as_bytes().into()).ok())
                .filter(|it| it.len() > 1)
                .collect()
        }
        _ => Vec::new(),
    }
}

fn spell(form: &Form, rules: &Rules, signs: &Signs, depth: usize, parts: &mut Vec<Part>) {
    match form {
        _ if parts.len() > MAX_PARTS => {}
        Form::Literal(text) if text.trim().is_empty() => {}
        Form::Literal(_) | Form::Word(_) => parts.extend(words(form).into_iter().map(Part::Text)),
        Form::Sequence(forms) => {
            forms.iter().for_each(|form| spell(form, rules, signs, depth, parts))
        }
        Form::Choice(forms) => {
            forms.iter().take(1).for_each(|form| spell(form, rules, signs, depth, parts))
        }
        Form::Rule(name) => {
            let (rule, mut own) = (&rules.rules[name], Vec::new());
            let is_spelled = depth < MAX_DEPTH && rule.operators.is_empty() && !rule.is_lexical;
            let spelled = |form: &Form| {
                (spell(form, rules, signs, depth + 1, &mut own), std::mem::take(&mut own)).1
            };
            let ways = Vec::from_iter(
                rule.alternatives.iter().filter(|_| is_spelled).take(MAX_PARTS).map(spelled),
            );
            let has_layout = |way: &&Vec<Part>| {
                way.iter().any(|part| !matches!(part, Part::Hole(_) | Part::Items))
            };
            match &ways[..] {
                [only] if has_layout(&only) || only.iter().all(|it| *it == Part::Items) => {
                    parts.extend_from_slice(only)
                }
                _ if ways.iter().any(Vec::is_empty) => {}
                _ if let Some(block) = ways.iter().find(|way| way[..] == [Part::Block]) => {
                    parts.extend_from_slice(block)
                }
                _ => parts.push(Part::Hole(match name.as_str() {
                    "word" => "name".into(),
                    _ if rule.is_anonymous => String::new(),
                    _ => name.clone(),
                })),
            }
        }
        Form::Regex(_) | Form::Fenced(_) | Form::Wrapped(Wrapper::Token, _) => {
            parts.push(Part::Hole(String::new()))
        }
        Form::Wrapped(Wrapper::Indented | Wrapper::Lines(_) | Wrapper::Aligned, _) => {
            parts.push(Part::Block)
        }
        // Items that a separator starts only go on with a list.
        Form::Wrapped(Wrapper::Many, inner) if matches!(&**inner, Form::Sequence(it) if matches!(it.first(), Some(Form::Literal(_)))) =>
            {}
        Form::Wrapped(Wrapper::Many | Wrapper::Optional, _) => {
            let is_many = matches!(form, Form::Wrapped(Wrapper::Many, _));
            match parts.last() {
                Some(Part::Text(text)) if opens_tightly(text, signs) || text == "<" => {
                    parts.push(Part::Items)
                }
                Some(Part::Text(text)) if is_many || signs.is_opener(text) => {
                    parts.push(Part::Block)
                }
                None if is_many && depth > 0 => parts.push(Part::Block),
                _ => {}
            }
        }
        Form::Wrapped(Wrapper::Ahead(_), _) | Form::Spaced | Form::NextLine | Form::End => {}
        Form::Wrapped(_, inner) => spell(inner, rules, signs, depth, parts),
        Form::Blanks(forms, _) => spell(&forms[1], rules, signs, depth, parts),
        Form::Touching => parts.push(Part::Touching),
    }
}

/// Whether `token` opens brackets that touch what is in them. Braces do not, since they hold
/// blocks.
fn opens_tightly(token: &str, signs: &Signs) -> bool {
    signs.is_opener(token) && !Signs::is_brace(token)
}

impl Phrase {
    pub(super) fn keyword(&self) -> &str {
        if let Part::Text(word) = &self.parts[0] { word } else { "" }
    }

    /// Its first so many parts, as far as they can be spelled. `name` stands for a name, or with
    /// `for_any` for any hole.
    pub(super) fn start(&self, parts: usize, name: &str, for_any: bool) -> String {
        let spelled = self.parts.iter().take(parts).map_while(|part| match part {
            Part::Text(text) => Some(text.as_str()),
            Part::Hole(rule) if for_any || rule == "name" => Some(name),
            _ => None,
        });
        Vec::from_iter(spelled).join(" ")
    }

    /// Its parts with the blanks between them. A line of a block starts with a tab.
    pub(super) fn laid_out(&self, signs: &Signs) -> Vec<Part> {
        let mut all = Vec::new();
        for (rank, part) in self.parts.iter().enumerate() {
            let before = rank.checked_sub(1).map(|it| &self.parts[it]);
            let gap = match (before, part) {
                (Some(Part::Block), Part::Block) => continue,
                (None | Some(Part::Touching | Part::Items), _)
                | (_, Part::Touching | Part::Items) => "",
                (_, Part::Block) => "\n\t",
                (Some(Part::Block), _) => "\n",
                (Some(Part::Text(text)), _)
                    if opens_tightly(text, signs)
                        || text.ends_with('.')
                        || (text == "<" && rank == 2) =>
                {
                    ""
                }
                (_, Part::Text(text))
                    if signs.is_punctuation(text)
                        || (signs.is_closer(text) && !Signs::is_brace(text))
                        || text.starts_with('.')
                        || text == ":" =>
                {
                    ""
                }
                (Some(Part::Hole(_)), Part::Text(text))
                    if *text == signs.parentheses()[0]
                        || (text == ">" && self.parts[1] == Part::Text("<".into())) =>
                {
                    ""
                }
                (_, Part::Text(text)) if text == "<" && rank == 1 => "",
                _ => " ",
            };
            all.extend(
                [Part::Text(gap.into()), part.clone()]
                    .into_iter()
                    .filter(|it| *it != Part::Touching),
            );
        }
        all
    }
}

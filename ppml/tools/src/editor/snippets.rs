//! Finds what completion can offer from a grammar alone: its keywords, and a skeleton of each
//! construct that starts with one.
//!
//! From `"while" expr "do" statement* "end"` come three keywords, and this skeleton, in which
//! `expr` is a hole for the user to fill in:
//!
//! ```text
//! while expr do
//!     (a block)
//! end
//! ```
//!
//! Optional parts are left out, and the first alternative of a choice stands for all.

use std::collections::BTreeSet;

use ppml_core::Grammar;
use ppml_core::internal::{Form, GrammarInfo, Rules, SETTINGS, Signs, Wrapper};
use regex_syntax::hir::literal::Extractor;

/// How deep the rules that a construct calls are written out.
const MAX_DEPTH: usize = 3;
/// The most parts of a construct that is offered.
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
    /// Items on lines of their own, of which there may be none.
    Block,
}

/// A part of a construct as the grammar has it, before blanks are put between the parts.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Element {
    /// A token.
    Text(String),
    Hole(String),
    Items,
    Block,
    /// The next element has no blank before it.
    Touching,
}

/// A keyword, or a construct that starts with one.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Phrase {
    /// The first part is the keyword. A phrase with no other part offers just that.
    pub(super) parts: Vec<Element>,
}

/// Lists the keywords and the constructs of `grammar`, sorted and each once.
pub(super) fn phrases(grammar: &Grammar) -> Vec<Phrase> {
    let rules = GrammarInfo(grammar).rules();
    let signs = GrammarInfo(grammar).signs();
    let mut all = BTreeSet::new();
    for (_, rule) in rules.rules.iter().filter(|(name, _)| !SETTINGS.contains(&name.as_str())) {
        rule.walk(&mut |form, _| {
            for text in texts_of(form) {
                if is_word(&text) {
                    all.insert(Phrase { parts: vec![Element::Text(text)] });
                }
            }
            if let Some(phrase) = construct(form, rules, signs) {
                all.insert(phrase);
            }
        });
    }
    all.into_iter().collect()
}

/// Returns the skeleton of `form`, if that is a sequence which starts with a keyword and has at
/// least one more token. With only holes after it, the keyword alone serves as well.
fn construct(form: &Form, rules: &Rules, signs: &Signs) -> Option<Phrase> {
    if !matches!(form, Form::Sequence(_)) {
        return None;
    }
    let mut parts = Vec::new();
    add_parts(form, rules, signs, 0, &mut parts);
    while matches!(parts.last(), Some(Element::Items | Element::Touching)) {
        parts.pop();
    }
    let [Element::Text(first), rest @ ..] = &parts[..] else { return None };
    let has_more_text = rest.iter().any(|part| matches!(part, Element::Text(_)));
    (is_word(first) && has_more_text && parts.len() <= MAX_PARTS).then_some(Phrase { parts })
}

/// Returns whether `text` looks like a keyword, and not like a sign. A keyword may have signs in
/// it, as `@note` and `set!` do. But `0x`, `\n` and `rb"` are only parts of other tokens.
fn is_word(text: &str) -> bool {
    let is_plain = text.starts_with(char::is_alphabetic)
        && text.chars().all(|it| it.is_alphanumeric() || "_-".contains(it));
    let has_signs = text.chars().filter(|it| it.is_alphabetic()).count() > 1
        && !text.starts_with(char::is_numeric)
        && !text.contains(|it: char| it.is_whitespace() || "\"'`".contains(it));
    is_plain || has_signs
}

/// Lists the texts that `form` reads, if it is a terminal with only a few. So the regex
/// `/true|false/` gives two keywords. Texts of one byte are not taken from a regex.
fn texts_of(form: &Form) -> Vec<String> {
    match form {
        Form::Literal(text) => vec![text.clone()],
        Form::Word(word) => vec![word.text.clone()],
        Form::Regex(regex) => {
            let Ok(regex) = regex_syntax::parse(regex) else { return Vec::new() };
            let extracted = Extractor::new().limit_class(2).limit_total(32).extract(&regex);
            // Literals that are not exact are only the starts of longer matches.
            let Some(literals) = extracted.literals().filter(|_| extracted.is_exact()) else {
                return Vec::new();
            };
            literals
                .iter()
                .filter_map(|it| String::from_utf8(it.as_bytes().into()).ok())
                .filter(|it| it.len() > 1)
                .collect()
        }
        _ => Vec::new(),
    }
}

/// Adds the skeleton of `form` to `parts`. `depth` is the number of calls that were followed to get
/// here.
fn add_parts(form: &Form, rules: &Rules, signs: &Signs, depth: usize, parts: &mut Vec<Element>) {
    match form {
        _ if parts.len() > MAX_PARTS => {}
        Form::Literal(text) if text.trim().is_empty() => {}
        Form::Literal(_) | Form::Word(_) => {
            parts.extend(texts_of(form).into_iter().map(Element::Text))
        }
        Form::Sequence(forms) => {
            for form in forms {
                add_parts(form, rules, signs, depth, parts);
            }
        }
        Form::Choice(forms) => {
            if let Some(first) = forms.first() {
                add_parts(first, rules, signs, depth, parts);
            }
        }
        Form::Rule(name) => parts.extend(parts_of_call(name, rules, signs, depth)),
        Form::Regex(_)
        | Form::Fenced(_)
        | Form::Same(_)
        | Form::IndentedText(_)
        | Form::Wrapped(Wrapper::Token, _) => parts.push(Element::Hole(String::new())),
        Form::Wrapped(Wrapper::Indented | Wrapper::Lines(_) | Wrapper::Aligned, _) => {
            parts.push(Element::Block)
        }
        // In `item ("," item)*`, the repetition only goes on with a list that has begun.
        Form::Wrapped(Wrapper::Many, inner) if starts_with_literal(inner) => {}
        // What may be absent gets a place only after an opening bracket, or if it is a list after a
        // token or at the start of a called rule.
        Form::Wrapped(Wrapper::Many | Wrapper::Optional, _) => {
            let is_many = matches!(form, Form::Wrapped(Wrapper::Many, _));
            match parts.last() {
                Some(Element::Text(text)) if opens_tightly(text, signs) || text == "<" => {
                    parts.push(Element::Items)
                }
                Some(Element::Text(text)) if is_many || signs.is_opener(text) => {
                    parts.push(Element::Block)
                }
                None if is_many && depth > 0 => parts.push(Element::Block),
                _ => {}
            }
        }
        Form::Wrapped(Wrapper::Ahead(_), _)
        | Form::Spaced
        | Form::NextLine
        | Form::DeeperLine
        | Form::End => {}
        Form::Wrapped(_, inner) => add_parts(inner, rules, signs, depth, parts),
        Form::Blanks(forms, _) => add_parts(&forms[1], rules, signs, depth, parts),
        Form::Touching => parts.push(Element::Touching),
    }
}

/// Returns the parts that stand for a call of the rule `name`: the rule's own skeleton if there is
/// just one, and otherwise a block, a hole, or nothing.
fn parts_of_call(name: &str, rules: &Rules, signs: &Signs, depth: usize) -> Vec<Element> {
    let rule = &rules.rules[name];
    let mut skeletons = Vec::new();
    if depth < MAX_DEPTH && rule.operators.is_empty() && !rule.is_lexical {
        for alternative in rule.alternatives.iter().take(MAX_PARTS) {
            let mut parts = Vec::new();
            add_parts(alternative, rules, signs, depth + 1, &mut parts);
            skeletons.push(parts);
        }
    }
    if let [only] = &skeletons[..] {
        // A skeleton of nothing but holes says less than one hole with the rule's name.
        let has_layout = only.iter().any(|part| !matches!(part, Element::Hole(_) | Element::Items));
        if has_layout || only.iter().all(|part| *part == Element::Items) {
            return only.clone();
        }
    }
    if skeletons.iter().any(Vec::is_empty) {
        return Vec::new();
    }
    if skeletons.iter().any(|parts| parts[..] == [Element::Block]) {
        return vec![Element::Block];
    }
    let label = match name {
        "word" => "name",
        _ if rule.is_anonymous => "",
        _ => name,
    };
    vec![Element::Hole(label.into())]
}

/// Returns whether `form` is a sequence whose first part is a literal.
fn starts_with_literal(form: &Form) -> bool {
    matches!(form, Form::Sequence(parts) if matches!(parts.first(), Some(Form::Literal(_))))
}

/// Returns whether `token` opens brackets that touch what is in them. Braces do not, since they
/// hold blocks.
fn opens_tightly(token: &str, signs: &Signs) -> bool {
    signs.is_opener(token) && !Signs::is_brace(token)
}

impl Phrase {
    /// Returns the keyword that the phrase starts with.
    pub(super) fn keyword(&self) -> &str {
        if let Element::Text(word) = &self.parts[0] { word } else { "" }
    }

    /// Writes the first `parts` parts as a text, with which completion tests whether the phrase
    /// fits at the cursor. `name` fills a hole for a name, or with `for_any` any hole. The text
    /// stops at the first part that cannot be written.
    pub(super) fn start(&self, parts: usize, name: &str, for_any: bool) -> String {
        let spelled = self.parts.iter().take(parts).map_while(|part| match part {
            Element::Text(text) => Some(text.as_str()),
            Element::Hole(rule) if for_any || rule == "name" => Some(name),
            _ => None,
        });
        Vec::from_iter(spelled).join(" ")
    }

    /// Returns the parts, each after a [`Part::Text`] with the blanks before it, which may be
    /// empty. A line of a block starts with a tab.
    pub(super) fn laid_out(&self, signs: &Signs) -> Vec<Part> {
        let mut all = Vec::new();
        for (index, part) in self.parts.iter().enumerate() {
            let before = self.parts[..index].last();
            let gap = match (before, part) {
                (Some(Element::Block), Element::Block) => continue,
                (None | Some(Element::Touching | Element::Items), _)
                | (_, Element::Touching | Element::Items) => "",
                (_, Element::Block) => "\n\t",
                (Some(Element::Block), _) => "\n",
                _ if self.touches_previous(index, signs) => "",
                _ => " ",
            };
            all.push(Part::Text(gap.into()));
            match part {
                Element::Text(text) => all.push(Part::Text(text.clone())),
                Element::Hole(rule) => all.push(Part::Hole(rule.clone())),
                Element::Items => all.push(Part::Items),
                Element::Block => all.push(Part::Block),
                Element::Touching => {}
            }
        }
        all
    }

    /// Returns whether the part at `index`, which is not the first, is usually written with no
    /// space before it, as in `f(x)`, `a.b` and `a, b`.
    fn touches_previous(&self, index: usize, signs: &Signs) -> bool {
        let before = &self.parts[index - 1];
        // A `<` right after the keyword is a bracket, as in `template<T>`.
        let has_angles = matches!(&self.parts[1], Element::Text(text) if text == "<");
        if has_angles && index <= 2 {
            return true;
        }
        if let Element::Text(text) = before
            && (opens_tightly(text, signs) || text.ends_with('.'))
        {
            return true;
        }
        let Element::Text(text) = &self.parts[index] else { return false };
        let closes_tightly = signs.is_closer(text) && !Signs::is_brace(text);
        if signs.is_punctuation(text) || closes_tightly || text.starts_with('.') || text == ":" {
            return true;
        }
        matches!(before, Element::Hole(_))
            && (*text == signs.parentheses()[0] || (text == ">" && has_angles))
    }
}

//! Sorts the tokens of a grammar by their kinds, for editors that colour a text without parsing it.
//!
//! A grammar does not say which of its tokens are strings or numbers, so that is guessed from what
//! each can read. From
//!
//! ```text
//! value = "null" | /[0-9]+/ | /"[^"]*"/ | "[" value* "]";
//! ```
//!
//! come the keyword `null`, a number (it starts with a digit), a string (it ends with a quote), and
//! the signs `[` and `]`. A [`Lexicon`] then gives a TextMate grammar, and the
//! [`EditorConventions`] that editors have settings for.

mod conventions;
mod edges;
mod oniguruma;
mod pattern;
mod quoted;
mod textmate;

use std::cmp::Reverse;

use ppml_core::Grammar;
use ppml_core::internal::{Form, GrammarInfo, Rules, Word, Wrapper};
use rustc_hash::FxHashSet;

pub use conventions::EditorConventions;

use edges::{EdgeSet, Side};
use pattern::{Pattern, Translation};
use quoted::QUOTES;

/// The tokens of one grammar, by their kinds.
pub struct Lexicon<'a> {
    grammar: GrammarInfo<'a>,
    /// The rule `comment`, if the grammar has one.
    comment: Option<Pattern>,
    /// The rule `word`, which reads names, if the grammar has one.
    word: Option<Pattern>,
    strings: Vec<Pattern>,
    numbers: Vec<Pattern>,
    /// Tokens with no colour, inside which no other starts.
    others: Vec<Pattern>,
    /// The reserved words, the longest first.
    keywords: Vec<Word>,
    /// The keywords that may also be names, as `match` may in Python.
    soft: Vec<Word>,
    /// The literals that are no words, the longest first.
    signs: Vec<Word>,
}

impl<'a> Lexicon<'a> {
    /// Sorts the tokens of the rules that the start of `grammar` leads to.
    pub fn of(grammar: &'a Grammar) -> Self {
        let grammar = GrammarInfo(grammar);
        let rules = grammar.rules();
        let mut lexicon = Self {
            grammar,
            comment: rules
                .rules
                .contains_key("comment")
                .then(|| Translation::of_token(rules).call("comment")),
            word: rules.word().map(Pattern::regex),
            strings: Vec::new(),
            numbers: Vec::new(),
            others: Vec::new(),
            keywords: Vec::new(),
            soft: Vec::new(),
            signs: Vec::new(),
        };
        for token in tokens(rules, grammar.start()) {
            match token {
                Form::Literal(text) => lexicon.add_literal(Word::plain(text)),
                Form::Word(word) => lexicon.add_literal(word.clone()),
                _ => lexicon.add_value(token),
            }
        }
        lexicon.soft.retain(|soft| lexicon.keywords.iter().all(|it| it.text != soft.text));
        // A regex takes its first alternative that matches, so `<=` must come before `<`.
        for words in [&mut lexicon.keywords, &mut lexicon.signs] {
            words.sort_by_key(|it| Reverse(it.text.len()));
        }
        lexicon
    }

    fn rules(&self) -> &'a Rules {
        self.grammar.rules()
    }

    /// Files a literal as a keyword, a soft keyword or a sign. One with a blank in it is left out.
    fn add_literal(&mut self, mut word: Word) {
        if word.text.is_empty()
            || word.text.contains(|it: char| it.is_whitespace() || it.is_control())
        {
            return;
        }
        let is_word =
            word.text.starts_with(char::is_alphabetic) || word.text.ends_with(char::is_alphabetic);
        word.any_case |= is_word && self.rules().any_case;
        let all = match (is_word, word.is_soft) {
            (false, _) => &mut self.signs,
            (true, false) => &mut self.keywords,
            (true, true) => &mut self.soft,
        };
        match all.iter_mut().find(|it| it.text == word.text) {
            Some(known) => known.any_case |= word.any_case,
            None => all.push(word),
        }
    }

    /// Files a token whose text varies as a string, a number or a token with no colour.
    fn add_value(&mut self, token: &Form) {
        if let Some(pattern) = quoted::string(self.rules(), token) {
            if !self.strings.contains(&pattern) {
                self.strings.push(pattern);
            }
            return;
        }
        let pattern = Translation::of_token(self.rules()).form(token);
        let [start, end] = [Side::Start, Side::End].map(|side| EdgeSet::of(&pattern, side));
        let is_token = self.grammar.reads(token);
        let reads = |texts: &[&str]| texts.iter().any(|text| is_token(text));
        let is_delimited = end.is_among(QUOTES)
            || start.is_among("\"")
            || (start.is_among("/") && end.is_among("/"));
        let starts_as_number = start.is_among("0123456789.") && !start.is_among(".");
        // A string must be able to hold a letter, and a number must not be a name: a token that
        // reads both `1` and `g` is no number.
        let all = if matches!(token, Form::Fenced(_)) || (is_delimited && pattern.can_read('a')) {
            &mut self.strings
        } else if starts_as_number || (reads(&["1", "1.0", "-1", "0x1"]) && !reads(&["g", "G"])) {
            &mut self.numbers
        } else if start.may_be_empty || reads(&["a b", "A B"]) {
            // Free text is a token only where the parser expects it.
            return;
        } else {
            &mut self.others
        };
        if !all.contains(&pattern) {
            all.push(pattern);
        }
    }
}

/// Lists the forms that read one token each, in the rules that `start` leads to. The tokens of one
/// rule keep their order. The rule `word` is left out, since the lexicon has it apart.
fn tokens<'a>(rules: &'a Rules, start: &'a str) -> Vec<&'a Form> {
    let mut found = Vec::new();
    let mut seen = FxHashSet::from_iter(["word"]);
    let mut pending = Vec::new();
    // `pending` is a stack, so forms are pushed in reverse.
    let mut enter = |name: &'a str, pending: &mut Vec<&'a Form>| {
        if let Some(rule) = rules.rules.get(name).filter(|_| seen.insert(name)) {
            pending.extend(
                rule.alternatives.iter().chain(rule.operators.iter().map(|it| &it.sign)).rev(),
            );
        }
    };
    enter(start, &mut pending);
    while let Some(form) = pending.pop() {
        match form {
            Form::Literal(_) | Form::Word(_) | Form::Regex(_) | Form::Fenced(_) => found.push(form),
            // A keyword that is kept as a son is still a keyword.
            Form::Wrapped(Wrapper::Token, inner) if rules.is_choice_of_tokens(inner) => {
                pending.push(inner)
            }
            Form::Wrapped(Wrapper::Token, _) => found.push(form),
            _ if quoted::string(rules, form).is_some() => found.push(form),
            Form::Rule(name) => enter(name, &mut pending),
            Form::Sequence(parts) | Form::Choice(parts) => pending.extend(parts.iter().rev()),
            Form::Wrapped(Wrapper::Ahead(_), _) => {}
            Form::Wrapped(_, inner) => pending.push(inner),
            Form::Blanks(parts, _) => pending.push(&parts[1]),
            Form::Touching | Form::Spaced | Form::NextLine | Form::DeeperLine | Form::End => {}
            // What these read depends on the text around them.
            Form::Same(_) | Form::IndentedText(_) => {}
        }
    }
    found
}

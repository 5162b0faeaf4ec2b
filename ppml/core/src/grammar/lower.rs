//! Makes combinators of a grammar's rules.
//!
//! The combinators build no values. They only put *marks* around what matters for the tree, and the
//! [reader](super::reader) makes the tree of those. `"(" /[a-z]+/ ")" -> group` becomes, roughly:
//!
//! ```text
//! (literal("("), regex("[a-z]+").marked(Value), literal(")")).marked(Node(group))
//! ```
//!
//! One grammar gives several parsers, which differ in their start and in how much they mark.

use std::cmp::Reverse;
use std::sync::Arc;

use ppml_combinators::tokens::Token;
use ppml_combinators::{
    Blank, Boxed, Grammar, GrammarError, Parser, RuleSet, Rules as Defined, aligned, anycase,
    capture, choice, deeper_line, empty, end, followed_by, identifier, indented, indented_text,
    keyword, lines, literal, next_line, not, offside, regex, same, spaced, touching,
};
use regex_syntax::hir::{Class, HirKind};
use rustc_hash::{FxHashMap, FxHashSet};

use super::comparison::Comparison;
use super::form::{Comments, Form, Operator, Role, Rule, Rules, Word, Wrapper, defined_name};
use super::naming::Naming;
use super::reader::{Action, Reader};
use super::tightness;
use super::tokens::Tokens;
use crate::input::Source;
use crate::syntax::grammar::Fixity;
use crate::syntax::is_name;

/// How deeply a text may nest. A level takes up to a few kB of stack.
const MAX_DEPTH: u32 = 200_000;

/// The most characters that a class may have for a blank to skip them without a regex.
const MAX_BLANK_CHARACTERS: usize = 40;

/// The name of the rule that a [scanner](Lowering::scanner) starts with. No other rule has it.
const SCANNED: &str = "";

/// A grammar, ready to be made into parsers.
pub(crate) struct Lowering {
    pub(crate) rules: Rules,
    /// The names of sons, if the grammar has any.
    pub(crate) naming: Option<Naming>,
    /// The literals that have the shape of `word`.
    keywords: FxHashSet<Keyword>,
    /// A parser for the regex of `word`, which matches keywords too.
    pub(super) word: Option<Grammar<()>>,
    /// The names of the rules that are only read under `blanks(none, …)`.
    pub(super) tight_rules: FxHashSet<String>,
    /// The roles of all the operators. The mark of a sign holds an index into this.
    roles: Vec<Role>,
    /// The index of each role in `roles`.
    role_numbers: FxHashMap<Role, u32>,
}

/// A literal that matches only a whole word, and that `word` never matches.
#[derive(PartialEq, Eq, Hash)]
struct Keyword {
    text: String,
    any_case: bool,
}

/// How much a parser marks. Each level has the marks of the one before.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Detail {
    /// The parser only recognises a text.
    Nothing,
    /// It marks values, nodes and operators.
    Trees,
    /// It marks the literals too. The gaps between all tokens then tell where comments are.
    Tokens,
}

/// Makes the combinators for the forms at one place of a grammar.
#[derive(Clone, Copy)]
struct Context<'a> {
    lowering: &'a Lowering,
    /// The rules of the parser that is being made.
    defined: &'a Defined<()>,
    /// A second lowering of the rules, with no marks, for blanks. A blank must be the same rule
    /// wherever it is used.
    recognisers: &'a Defined<()>,
    /// The tokens that the terminals are, unless they read characters.
    tokens: Option<&'a Tokens>,
    /// The place is inside a blank, a comment or a token, where no literal is a keyword.
    is_lexical: bool,
    /// The place is under `blanks(none, …)`.
    is_tight: bool,
    detail: Detail,
}

impl Lowering {
    pub(crate) fn new(mut rules: Rules) -> Arc<Self> {
        let naming = Naming::take_from(&mut rules);
        let word = rules.word().and_then(parser_of_regex);
        let keywords = word.as_ref().map(|word| keywords(&rules, word)).unwrap_or_default();
        let operators = rules.rules.values().flat_map(|rule| &rule.operators);
        let roles = Vec::from_iter(operators.map(Operator::role));
        let role_numbers = roles.iter().copied().zip(0..).collect();
        let tight_rules = tightness::tight_rules(&rules);
        Arc::new(Self { rules, naming, keywords, word, tight_rules, roles, role_numbers })
    }

    /// Makes a reader for the marks of a parse of `source`.
    pub(super) fn reader<'a>(
        &'a self,
        source: &Source,
        comparison: Option<Comparison<'a>>,
        keeps_tokens: bool,
    ) -> Reader<'a> {
        Reader::new(
            source,
            &self.rules,
            &self.roles,
            self.naming.as_ref(),
            comparison,
            keeps_tokens,
        )
    }

    /// Makes the parser for texts that are one rule `start`, with the grammar's blanks.
    pub(super) fn parser(
        self: &Arc<Self>,
        start: &str,
        detail: Detail,
    ) -> Result<Grammar<()>, GrammarError> {
        let recognisers = self.rule_set(None, Detail::Nothing).finish();
        let blank_rule = self.rules.rules.contains_key("blank").then_some("blank");
        let blank = self.blank(blank_rule, Comments::Skipped, &recognisers);
        let defined = self.rule_set(Some(recognisers.into()), detail).finish();
        Ok(Grammar::new(defined.get(start), blank)?.max_depth(MAX_DEPTH))
    }

    /// Makes a *scanner*: a parser that only recognises `form`, and skips no blanks. It tells how
    /// long a comment or a token at the start of some text is.
    pub(crate) fn scanner(self: &Arc<Self>, form: &Form) -> Result<Grammar<()>, GrammarError> {
        let mut set = self.rule_set(None, Detail::Nothing);
        let (lowering, form) = (self.clone(), form.clone());
        set.define(SCANNED, move |defined| {
            let context = Context {
                lowering: &lowering,
                defined,
                recognisers: defined,
                tokens: None,
                is_lexical: true,
                is_tight: true,
                detail: Detail::Nothing,
            };
            context.parser(&form)
        });
        Ok(Grammar::new(set.finish().get(SCANNED), Blank::none())?.max_depth(MAX_DEPTH))
    }

    /// Defines a combinator rule for each rule of the grammar. If no `recognisers` are given, the
    /// rules serve as their own.
    fn rule_set(
        self: &Arc<Self>,
        recognisers: Option<Arc<Defined<()>>>,
        detail: Detail,
    ) -> RuleSet<()> {
        let mut set = RuleSet::new();
        for (name, rule) in &self.rules.rules {
            let mut define = |full_name: &str, body: fn(Context<'_>, &str, &Rule) -> Boxed<()>| {
                let (lowering, name, recognisers) =
                    (self.clone(), name.clone(), recognisers.clone());
                set.define(full_name, move |defined| {
                    let marked = lowering.naming.as_ref().and_then(|it| it.marked_rules.as_ref());
                    let rule = &marked.unwrap_or(&lowering.rules.rules)[&name];
                    let context = Context {
                        lowering: &lowering,
                        defined,
                        recognisers: recognisers.as_deref().unwrap_or(defined),
                        tokens: lowering.rules.tokens.as_deref().filter(|_| recognisers.is_some()),
                        is_lexical: rule.is_lexical,
                        is_tight: lowering.tight_rules.contains(&name),
                        detail,
                    };
                    body(context, &name, rule)
                });
            };
            define(name, |context, name, rule| context.rule(name, rule));
            if rule.operators.iter().any(|operator| operator.is_lazy) {
                define(&name_of_operand(name), |context, name, rule| context.prefixed(name, rule));
            }
        }
        set
    }

    /// Makes the blank that skips the rule `name`, or else white space, and perhaps comments.
    fn blank(&self, name: Option<&str>, comments: Comments, recognisers: &Defined<()>) -> Blank {
        let mut blanks = Vec::new();
        match (&self.rules.tokens, name) {
            (Some(tokens), None) => return Blank::tokens(&tokens.lexer, false),
            (None, None) => blanks.push(Blank::whitespace()),
            _ => {}
        }
        match &self.rules.tokens {
            _ if comments == Comments::Off => {}
            Some(tokens) => blanks.push(Blank::tokens(&tokens.lexer, true)),
            None => self.add_blanks("comment", recognisers, &mut blanks),
        }
        if let Some(name) = name {
            self.add_blanks(name, recognisers, &mut blanks);
        }
        Blank::any_of(blanks)
    }

    /// Adds to `blanks` what skips the rule `name`, if the grammar has it. A few characters are
    /// skipped much faster than a regex is, and a regex faster than a rule, so each alternative
    /// gets the fastest kind that fits it.
    fn add_blanks(&self, name: &str, recognisers: &Defined<()>, blanks: &mut Vec<Blank>) {
        let Some(rule) = self.rules.rules.get(name) else { return };
        let mut other_regexes = Vec::new();
        let mut has_only_regexes = rule.operators.is_empty();
        for alternative in &rule.alternatives {
            let Form::Regex(pattern) = alternative else {
                has_only_regexes = false;
                continue;
            };
            match few_characters(pattern) {
                Some(blank) => blanks.push(blank),
                None => other_regexes.push(pattern),
            }
        }
        if has_only_regexes {
            blanks.extend(other_regexes.into_iter().map(|pattern| Blank::regex(pattern)));
        } else {
            blanks.push(Blank::rule(recognisers.get(name)));
        }
    }
}

/// Returns the name of the combinator rule for an operand of the rule `name`, with its prefixes.
fn name_of_operand(name: &str) -> String {
    format!("operand of {name}")
}

fn parser_of_regex(pattern: &str) -> Option<Grammar<()>> {
    let mut set = RuleSet::new();
    let pattern = pattern.to_owned();
    set.define("word", move |_| regex(pattern.clone()).to(()));
    Grammar::new(set.finish().get("word"), Blank::none()).ok()
}

/// Returns the literals of `rules` that `word` matches as a whole, unless they are lexical or soft.
fn keywords(rules: &Rules, word: &Grammar<()>) -> FxHashSet<Keyword> {
    let mut literals = FxHashSet::default();
    for rule in rules.rules.values() {
        rule.walk(&mut |form, is_lexical| {
            let (text, any_case) = match form {
                Form::Literal(text) => (text, false),
                Form::Word(word) if !word.is_soft => (&word.text, word.any_case),
                _ => return,
            };
            if !is_lexical {
                let any_case = any_case || rules.any_case;
                literals.insert(Keyword { text: text.clone(), any_case });
            }
        });
    }
    let is_word = |text: &str| word.prefix_length(text) == Some(text.len());
    literals.retain(|Keyword { text, any_case }| {
        is_word(text)
            || (*any_case && (is_word(&text.to_lowercase()) || is_word(&text.to_uppercase())))
    });
    literals
}

/// Returns a blank of single characters that skips what `pattern` does, if that is a small class or
/// a run of one, such as `[ \t]+`.
fn few_characters(pattern: &str) -> Option<Blank> {
    let whole = regex_syntax::parse(pattern).ok()?;
    let repeated = match whole.kind() {
        HirKind::Repetition(run) if run.min <= 1 => &run.sub,
        _ => &whole,
    };
    let HirKind::Class(Class::Unicode(class)) = repeated.kind() else { return None };
    let characters = class.iter().flat_map(|range| range.start()..=range.end());
    let characters = String::from_iter(characters.take(MAX_BLANK_CHARACTERS + 1));
    (characters.chars().count() <= MAX_BLANK_CHARACTERS).then(|| Blank::chars(&characters))
}

/// Whether `form` is a terminal that an error could only describe by its regex.
fn is_pattern(form: &Form) -> bool {
    match form {
        Form::Wrapped(Wrapper::Named(_), inner) => is_pattern(inner),
        _ => matches!(form, Form::Regex(_) | Form::Fenced(_)),
    }
}

fn many(parser: Boxed<()>) -> Boxed<()> {
    parser.many().to(()).boxed()
}

fn any_of(mut parsers: Vec<Boxed<()>>) -> Boxed<()> {
    if parsers.len() == 1 { parsers.remove(0) } else { choice(parsers).boxed() }
}

/// Makes the sequence of `parsers`. They are joined four at a time, again and again, so that a long
/// sequence is a shallow tree of tuples and not a deep chain.
fn sequence(mut parsers: Vec<Boxed<()>>) -> Boxed<()> {
    while parsers.len() > 1 {
        let mut rest = std::mem::take(&mut parsers).into_iter();
        while let Some(a) = rest.next() {
            parsers.push(match (rest.next(), rest.next(), rest.next()) {
                (Some(b), Some(c), Some(d)) => (a, b, c, d).to(()).boxed(),
                (Some(b), Some(c), None) => (a, b, c).to(()).boxed(),
                (Some(b), None, _) => (a, b).to(()).boxed(),
                (None, ..) => a,
            });
        }
    }
    parsers.pop().unwrap_or_else(|| empty().to(()).boxed())
}

impl Context<'_> {
    /// Makes the body of the rule `name`.
    fn rule(self, name: &str, rule: &Rule) -> Boxed<()> {
        if !rule.operators.is_empty() {
            return self.expression(name, rule);
        }
        // A token is called as a rule only if it is the start.
        if let Some(token) = self.token(&Form::Rule(name.into())) {
            return self.value(token);
        }
        match &rule.alternatives[..] {
            [Form::Regex(shape)] if name == "word" && self.tokens.is_none() => {
                self.unreserved_word(shape)
            }
            // In an error, "expected number" says more than the regex of `number` would.
            all @ [_, ..] if all.iter().all(is_pattern) && !rule.is_anonymous => {
                self.choice(all).labelled(defined_name(name)).boxed()
            }
            all => self.choice(all),
        }
    }

    /// Makes the rule `word`: a match of the regex `shape` that is no keyword.
    fn unreserved_word(self, shape: &str) -> Boxed<()> {
        let keywords = |any_case| {
            let all = self.lowering.keywords.iter();
            all.filter(move |keyword| keyword.any_case == any_case).map(|keyword| &keyword.text)
        };
        let word = identifier(shape.to_owned(), keywords(false)).reserving_anycase(keywords(true));
        self.value(word).labelled("a name").boxed()
    }

    /// Makes a rule with operators as a flat row, `operand (infix operand)*`. The reader nests it.
    fn expression(self, name: &str, rule: &Rule) -> Boxed<()> {
        let is_infix = |it: &Operator| !matches!(it.fixity, Fixity::Prefix | Fixity::Postfix);
        let infix = self.signs(rule, is_infix).map(|signs| signs.labelled("an operator"));
        let postfix = || self.signs(rule, |it| it.fixity == Fixity::Postfix);
        let row = if self.tokens.is_some() {
            // Among tokens an infix is tried before a postfix, as it is by ANTLR.
            let infix = infix.map(|infix| (infix, self.operand(name, rule)).to(()).boxed());
            let more = Vec::from_iter(infix.into_iter().chain(postfix()));
            sequence(vec![self.operand(name, rule), many(any_of(more))])
        } else {
            let operand = || {
                sequence(Vec::from_iter(
                    [self.operand(name, rule)].into_iter().chain(postfix().map(many)),
                ))
            };
            match infix {
                Some(infix) => (operand(), (infix, operand()).to(()).many()).to(()).boxed(),
                None => operand(),
            }
        };
        self.marked(row, Action::Expression)
    }

    /// Makes an operand of the rule `name`, with its prefixes.
    fn operand(self, name: &str, rule: &Rule) -> Boxed<()> {
        if rule.operators.iter().any(|operator| operator.is_lazy) {
            return self.defined.get(&name_of_operand(name)).boxed();
        }
        self.prefixed(name, rule)
    }

    /// Makes `prefix* (alternatives | lazy-prefix operand)` of the rule `name`.
    fn prefixed(self, name: &str, rule: &Rule) -> Boxed<()> {
        let mut rest = self.marked(self.choice(&rule.alternatives), Action::Operand);
        if let Some(lazy) = self.signs(rule, |it| it.is_lazy) {
            rest = any_of(vec![rest, sequence(vec![lazy, self.operand(name, rule)])]);
        }
        match self.signs(rule, |it| it.fixity == Fixity::Prefix && !it.is_lazy) {
            Some(prefix) => sequence(vec![many(prefix), rest]),
            None => rest,
        }
    }

    /// Makes the choice among the signs of `rule` that are `wanted`, if it has any. Among tokens
    /// the tightest is tried first.
    fn signs(self, rule: &Rule, wanted: impl Fn(&Operator) -> bool) -> Option<Boxed<()>> {
        let mut operators = Vec::from_iter(rule.operators.iter().filter(|it| wanted(it)));
        if self.tokens.is_some() {
            operators.sort_by_key(|operator| Reverse(operator.level));
        }
        let mut signs = Vec::new();
        for operator in operators {
            let action = Action::Sign(self.lowering.role_numbers[&operator.role()]);
            signs.push(self.marked(self.parser(&operator.sign), action));
        }
        (!signs.is_empty()).then(|| any_of(signs))
    }

    /// Makes the terminal for `form`, if that is one of the grammar's competing tokens.
    fn token(self, form: &Form) -> Option<Token> {
        let tokens = self.tokens?;
        let (lexer, kind) = (&tokens.lexer, tokens.kind(form)?);
        Some(match form {
            Form::Literal(text) => Token::spelled(lexer, kind, text, false),
            Form::Word(word) => Token::spelled(lexer, kind, &word.text, word.any_case),
            Form::Rule(name) => Token::named(lexer, kind, name),
            Form::Regex(regex) => Token::named(lexer, kind, &format!("/{regex}/")),
            _ => return None,
        })
    }

    /// Makes `token(form)`, where `form` is a competing token or a choice of such.
    fn token_as_value(self, form: &Form) -> Boxed<()> {
        match (form, self.token(form)) {
            (_, Some(token)) => self.value(token),
            (Form::Choice(parts), _) => {
                any_of(parts.iter().map(|part| self.token_as_value(part)).collect())
            }
            _ => self.parser(form),
        }
    }

    /// Marks what `parser` reads for `action`, if the parser that is being made has such detail.
    fn marked(self, parser: impl Parser, action: Action) -> Boxed<()> {
        let needed =
            if matches!(action, Action::Literal { .. }) { Detail::Tokens } else { Detail::Trees };
        if self.detail >= needed {
            parser.marked(action.tag()).to(()).boxed()
        } else {
            parser.to(()).boxed()
        }
    }

    fn value(self, parser: impl Parser) -> Boxed<()> {
        self.marked(parser, Action::Value { is_tight: self.is_tight })
    }

    /// Makes a literal of the grammar. A keyword or a soft literal matches only a whole word.
    fn literal(self, Word { text, any_case, is_soft, .. }: &Word) -> Boxed<()> {
        if text.trim().is_empty() {
            // White space, such as `"\n"`, is layout and no token.
            return literal(text).to(()).boxed();
        }
        let Lowering { rules, keywords, .. } = self.lowering;
        let action = Action::Literal { is_tight: self.is_tight };
        let as_keyword = Keyword { text: text.clone(), any_case: *any_case || rules.any_case };
        let is_keyword = !self.is_lexical && keywords.contains(&as_keyword);
        if !is_keyword && !is_soft {
            return self.marked(if *any_case { anycase(text) } else { literal(text) }, action);
        }
        let mut word = keyword(text);
        if let Some(shape) = rules.word() {
            word = word.among(shape.to_owned());
        }
        self.marked(if as_keyword.any_case { word.anycase() } else { word }, action)
    }

    fn choice(self, forms: &[Form]) -> Boxed<()> {
        any_of(forms.iter().map(|form| self.parser(form)).collect())
    }

    /// Makes the sequence of `forms`. Each capture among them holds for all that come after it.
    fn sequence(self, forms: &[Form]) -> Boxed<()> {
        let mut backwards = Vec::new();
        for form in forms.iter().rev() {
            let mut parser = self.parser(form);
            if let Some(tag) = form.captured_tag() {
                let rest = sequence(backwards.drain(..).rev().collect());
                parser = capture(tag.number, parser, rest).to(()).boxed();
            }
            backwards.push(parser);
        }
        sequence(backwards.into_iter().rev().collect())
    }

    fn indented_text(self, indentation: Option<&str>) -> Boxed<()> {
        let mut text = indented_text();
        if let Some(pattern) = indentation {
            text = text.indented_by(pattern.to_owned());
        }
        if self.detail >= Detail::Trees {
            text = text.marking_text(Action::IndentedText.tag());
        }
        text.to(()).boxed()
    }

    /// Makes the combinator for any form.
    fn parser(self, form: &Form) -> Boxed<()> {
        match form {
            Form::Literal(_) | Form::Word(_) if let Some(token) = self.token(form) => {
                self.marked(token, Action::Literal { is_tight: self.is_tight })
            }
            _ if let Some(token) = self.token(form) => self.value(token),
            Form::Wrapped(Wrapper::Token, inner)
                if self.tokens.is_some() && self.lowering.rules.is_choice_of_tokens(inner) =>
            {
                self.token_as_value(inner)
            }
            Form::Literal(text) => self.literal(&Word::plain(text)),
            Form::Word(word) => self.literal(word),
            Form::Regex(pattern) => self.value(regex(pattern.clone())),
            Form::Fenced(fence) => self.value(fence.parser()),
            Form::Same(tag) => self.value(same(tag.number)),
            Form::IndentedText(indentation) => self.indented_text(indentation.as_deref()),
            Form::Rule(name) => self.defined.get(name).boxed(),
            Form::Sequence(parts) => self.sequence(parts),
            Form::Choice(parts) => self.choice(parts),
            Form::Wrapped(wrapper, inner) => self.wrapped(wrapper, inner),
            Form::Blanks(parts, comments) => {
                let [blank, inner] = &**parts;
                let inside = Self { is_tight: tightness::is_none(blank), ..self };
                let blank = match blank {
                    Form::Rule(name) => {
                        self.lowering.blank(Some(name), *comments, self.recognisers)
                    }
                    _ => Blank::none(),
                };
                inside.parser(inner).change_layout(blank).boxed()
            }
            Form::Touching => touching().to(()).boxed(),
            Form::Spaced => spaced().to(()).boxed(),
            Form::NextLine => next_line().to(()).boxed(),
            Form::DeeperLine => deeper_line().to(()).boxed(),
            Form::End => end().to(()).boxed(),
        }
    }

    /// Makes the combinator for `form` inside `wrapper`.
    fn wrapped(self, wrapper: &Wrapper, form: &Form) -> Boxed<()> {
        let is_lexical = self.is_lexical || *wrapper == Wrapper::Token;
        let inner = Self { is_lexical, ..self }.parser(form);
        match *wrapper {
            Wrapper::Node(operator) => {
                let name = self.lowering.rules.operators.name(operator);
                // For `/[0-9]+/ -> number`, an error says "expected number".
                if is_pattern(form) && is_name(name) {
                    self.marked(inner.labelled(name), Action::Node(operator))
                } else {
                    self.marked(inner, Action::Node(operator))
                }
            }
            Wrapper::Token => self.marked(inner.change_layout(Blank::none()), Action::Token),
            Wrapper::Optional => inner.optional().to(()).boxed(),
            Wrapper::Many => many(inner),
            Wrapper::AtLeastOne => inner.many1().to(()).boxed(),
            Wrapper::Ahead(true) => followed_by(inner).to(()).boxed(),
            Wrapper::Ahead(false) => not(inner).to(()).boxed(),
            Wrapper::Delim => inner.delim().boxed(),
            Wrapper::Drop => self.marked(inner, Action::Drop),
            Wrapper::Aligned => aligned(inner).to(()).boxed(),
            Wrapper::Offside => offside(inner).boxed(),
            Wrapper::Lines(_) => lines(inner).to(()).boxed(),
            Wrapper::Indented => indented(inner).to(()).boxed(),
            Wrapper::Named(ref name) => {
                match self.lowering.naming.as_ref().and_then(|it| it.number(&name.text)) {
                    Some(number) => self.marked(inner, Action::Name(number)),
                    None => inner,
                }
            }
            // The sequence around it makes the capture.
            Wrapper::Capture(_) => inner,
            Wrapper::Label(ref label) => inner.labelled(label).boxed(),
        }
    }
}

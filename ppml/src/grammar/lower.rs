//! Makes combinators of a grammar's rules.

use std::sync::Arc;

use ppml_combinators::{
    Blank, Boxed, Grammar, GrammarError, Parser, RuleSet, Rules as Defined, aligned, anycase,
    choice, empty, end, followed_by, identifier, indented, keyword, lines, literal, next_line, not,
    offside, regex, spaced, touching,
};
use regex_syntax::hir::{Class, HirKind};
use rustc_hash::{FxHashMap, FxHashSet};

use super::comparison::Comparison;
use super::form::{Comments, Form, Operator, Role, Rule, Rules, Word, Wrapper};
use super::reader::{Action, Reader};
use super::tightness;
use crate::input::Source;
use crate::syntax::grammar::Fixity;

/// A level of nesting takes up to a few kB of stack.
const MAX_DEPTH: u32 = 200_000;

/// A grammar, ready to be made into parsers.
pub(crate) struct Lowering {
    pub(crate) rules: Rules,
    /// The literals that have the shape of `word`, each with whether it is written in any case.
    keywords: FxHashSet<(String, bool)>,
    /// What reads that shape.
    #[cfg_attr(not(feature = "cli"), expect(dead_code))]
    pub(super) word: Option<Grammar<()>>,
    /// The rules that are only read under `blanks(none, …)`.
    pub(super) tight_rules: FxHashSet<String>,
    /// Those of all the operators, and the index of each.
    roles: Vec<Role>,
    role_numbers: FxHashMap<Role, u32>,
}

/// What a parser marks.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Detail {
    Nothing,
    Trees,
    /// The literals too, which tell where comments are.
    Tokens,
}

/// What a form is made into a parser with.
#[derive(Clone, Copy)]
struct Context<'a> {
    grammar: &'a Lowering,
    defined: &'a Defined<()>,
    /// The same rules, which only recognise. A blank must be the same rule wherever it is used.
    recognisers: &'a Defined<()>,
    is_lexical: bool,
    /// It is under `blanks(none, …)`.
    is_tight: bool,
    detail: Detail,
}

impl Lowering {
    pub(super) fn new(rules: Rules) -> Arc<Self> {
        let mut keywords = FxHashSet::default();
        let shape = rules.word().and_then(|word| {
            let mut set = RuleSet::new();
            let word = word.to_owned();
            set.define("word", move |_| regex(word.clone()).to(()));
            Grammar::new(set.finish().get("word"), Blank::none()).ok()
        });
        for rule in rules.rules.values() {
            rule.walk(&mut |form, is_lexical| match form {
                _ if is_lexical => {}
                Form::Literal(text) => _ = keywords.insert((text.clone(), rules.any_case)),
                Form::Word(word) if !word.is_soft => {
                    _ = keywords.insert((word.text.clone(), word.any_case || rules.any_case))
                }
                _ => {}
            });
        }
        let has_shape = |text: &str| {
            shape.as_ref().is_some_and(|it| it.prefix_length(text) == Some(text.len()))
        };
        keywords.retain(|(text, any_case)| {
            has_shape(text)
                || (*any_case
                    && (has_shape(&text.to_lowercase()) || has_shape(&text.to_uppercase())))
        });
        let roles: Vec<_> =
            rules.rules.values().flat_map(|rule| &rule.operators).map(Operator::role).collect();
        let role_numbers = roles.iter().copied().zip(0..).collect();
        let tight_rules = tightness::tight_rules(&rules);
        Arc::new(Self { rules, keywords, word: shape, tight_rules, roles, role_numbers })
    }

    /// What takes the marks of a parse of `source`.
    pub(super) fn reader<'a>(
        &'a self,
        source: &Source,
        comparison: Option<Comparison<'a>>,
        keeps_tokens: bool,
    ) -> Reader<'a> {
        Reader::new(source, &self.rules, &self.roles, comparison, keeps_tokens)
    }

    /// The parser that starts with the rule `start`.
    pub(super) fn parser(
        self: &Arc<Self>,
        start: &str,
        detail: Detail,
    ) -> Result<Grammar<()>, GrammarError> {
        let recognisers = self.define(None, Detail::Nothing, None);
        let blank = self.blank(
            self.rules.rules.contains_key("blank").then_some("blank"),
            Comments::Skipped,
            &recognisers,
        );
        Ok(Grammar::new(self.define(Some(recognisers.into()), detail, None).get(start), blank)?
            .max_depth(MAX_DEPTH))
    }

    /// A parser that recognises `form`, with no blanks.
    pub(crate) fn scanner(self: &Arc<Self>, form: &Form) -> Result<Grammar<()>, GrammarError> {
        Ok(Grammar::new(
            self.define(None, Detail::Nothing, Some(form.clone())).get(""),
            Blank::none(),
        )?
        .max_depth(MAX_DEPTH))
    }

    /// The rules, which are their own `recognisers` if none are given. `extra` gets the empty name.
    fn define(
        self: &Arc<Self>,
        recognisers: Option<Arc<Defined<()>>>,
        detail: Detail,
        extra: Option<Form>,
    ) -> Defined<()> {
        let mut set = RuleSet::new();
        for name in self.rules.rules.keys() {
            let (grammar, own, recognisers) = (self.clone(), name.clone(), recognisers.clone());
            set.define(name, move |defined| {
                let rule = &grammar.rules.rules[&own];
                let recognisers = recognisers.as_deref().unwrap_or(defined);
                let (is_lexical, is_tight) = (rule.is_lexical, grammar.tight_rules.contains(&own));
                Context { grammar: &grammar, defined, recognisers, is_lexical, is_tight, detail }
                    .rule(&own, rule)
            });
        }
        if let Some(form) = extra {
            let grammar = self.clone();
            set.define("", move |defined| {
                Context {
                    grammar: &grammar,
                    defined,
                    recognisers: defined,
                    is_lexical: true,
                    is_tight: true,
                    detail,
                }
                .parser(&form)
            });
        }
        set.finish()
    }

    /// Skips the rule of that name, or else white space.
    fn blank(&self, name: Option<&str>, comments: Comments, recognisers: &Defined<()>) -> Blank {
        let mut blanks = Vec::from_iter(name.is_none().then(Blank::whitespace));
        let comment = (comments == Comments::Skipped).then_some("comment");
        for (name, rule) in
            comment.into_iter().chain(name).filter_map(|name| self.rules.rules.get_key_value(name))
        {
            let regexes = rule
                .alternatives
                .iter()
                .map(|form| if let Form::Regex(pattern) = form { Some(pattern) } else { None });
            // A few characters are skipped much faster than a regex is, and a regex faster than a
            // rule.
            blanks.extend(regexes.clone().flatten().filter_map(|pattern| few_characters(pattern)));
            match regexes.collect::<Option<Vec<_>>>().filter(|_| rule.operators.is_empty()) {
                Some(all) => blanks.extend(
                    all.into_iter()
                        .filter(|it| few_characters(it).is_none())
                        .map(|it| Blank::regex(it)),
                ),
                None => blanks.push(Blank::rule(recognisers.get(name))),
            }
        }
        Blank::any_of(blanks)
    }
}

/// The blank of `pattern`, if that is a run of a small class.
fn few_characters(pattern: &str) -> Option<Blank> {
    let hir = regex_syntax::parse(pattern).ok()?;
    let one = if let HirKind::Repetition(run) = hir.kind()
        && run.min <= 1
    {
        &run.sub
    } else {
        &hir
    };
    let HirKind::Class(Class::Unicode(class)) = one.kind() else { return None };
    let characters: String =
        class.iter().flat_map(|range| range.start()..=range.end()).take(41).collect();
    (characters.chars().count() <= 40).then(|| Blank::chars(&characters))
}

fn many(parser: Boxed<()>) -> Boxed<()> {
    parser.many().to(()).boxed()
}

fn any_of(mut parsers: Vec<Boxed<()>>) -> Boxed<()> {
    if parsers.len() == 1 { parsers.remove(0) } else { choice(parsers).boxed() }
}

/// Few wide tuples, so that a long sequence is not a deep one.
fn sequence(mut parsers: Vec<Boxed<()>>) -> Boxed<()> {
    while parsers.len() > 1 {
        let mut rest = parsers.into_iter();
        let next = || {
            Some(match (rest.next()?, rest.next(), rest.next(), rest.next()) {
                (a, Some(b), Some(c), Some(d)) => (a, b, c, d).to(()).boxed(),
                (a, Some(b), Some(c), None) => (a, b, c).to(()).boxed(),
                (a, Some(b), None, _) => (a, b).to(()).boxed(),
                (a, None, ..) => a,
            })
        };
        parsers = std::iter::from_fn(next).collect();
    }
    parsers.pop().unwrap_or_else(|| empty().to(()).boxed())
}

impl Context<'_> {
    fn rule(self, name: &str, rule: &Rule) -> Boxed<()> {
        let operand = || any_of(rule.alternatives.iter().map(|form| self.parser(form)).collect());
        let is_pattern = |form: &Form| matches!(form, Form::Regex(_) | Form::Fenced(_));
        match &rule.alternatives[..] {
            _ if !rule.operators.is_empty() => self.operators(&operand, &rule.operators),
            [Form::Regex(shape)] if name == "word" => {
                let keywords = |any_case| {
                    self.grammar.keywords.iter().filter(move |it| it.1 == any_case).map(|it| &it.0)
                };
                self.value(
                    identifier(shape.clone(), keywords(false)).reserving_anycase(keywords(true)),
                )
                .labelled("a name")
                .boxed()
            }
            all @ [_, ..] if all.iter().all(is_pattern) && !name.starts_with(char::is_numeric) => {
                operand().labelled(name).boxed()
            }
            _ => operand(),
        }
    }

    /// `prefix* operand postfix*`, again and again with an infix between. The reader nests it.
    fn operators(self, operand: &dyn Fn() -> Boxed<()>, operators: &[Operator]) -> Boxed<()> {
        let signs = |wanted: &[Fixity]| {
            let sign = |it: &Operator| {
                self.marked(
                    self.parser(&it.sign),
                    Action::Sign(self.grammar.role_numbers[&it.role()]),
                )
            };
            let all: Vec<_> =
                operators.iter().filter(|it| wanted.contains(&it.fixity)).map(sign).collect();
            (!all.is_empty()).then(|| any_of(all))
        };
        let operand = || {
            let [prefixes, postfixes] =
                [Fixity::Prefix, Fixity::Postfix].map(|fixity| signs(&[fixity]).map(many));
            sequence(
                prefixes
                    .into_iter()
                    .chain([self.marked(operand(), Action::Operand)])
                    .chain(postfixes)
                    .collect(),
            )
        };
        match signs(&[Fixity::Left, Fixity::Right, Fixity::Neither]) {
            Some(infix) => self.marked(
                (operand(), (infix.labelled("an operator"), operand()).to(()).many()),
                Action::Expression,
            ),
            None => self.marked(operand(), Action::Expression),
        }
    }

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

    fn literal(self, parser: impl Parser) -> Boxed<()> {
        self.marked(parser, Action::Literal { is_tight: self.is_tight })
    }

    fn word(self, Word { text, any_case, is_soft }: &Word) -> Boxed<()> {
        let Lowering { rules, keywords, .. } = self.grammar;
        let is_keyword =
            !self.is_lexical && keywords.contains(&(text.clone(), *any_case || rules.any_case));
        if text.trim().is_empty() {
            literal(text).to(()).boxed()
        } else if is_keyword || *is_soft {
            let word = rules
                .word()
                .into_iter()
                .fold(keyword(text), |word, shape| word.among(shape.to_owned()));
            self.literal(if *any_case || rules.any_case { word.anycase() } else { word })
        } else {
            self.literal(if *any_case { anycase(text) } else { literal(text) })
        }
    }

    fn parser(self, form: &Form) -> Boxed<()> {
        let all = |forms: &[Form]| forms.iter().map(|form| self.parser(form)).collect();
        match form {
            Form::Literal(text) => {
                self.word(&Word { text: text.clone(), any_case: false, is_soft: false })
            }
            Form::Word(word) => self.word(word),
            Form::Regex(pattern) => self.value(regex(pattern.clone())),
            Form::Fenced(fence) => self.value(fence.parser()),
            Form::Rule(name) => self.defined.get(name).boxed(),
            Form::Sequence(parts) => sequence(all(parts)),
            Form::Choice(parts) => any_of(all(parts)),
            Form::Wrapped(wrapper, inner) => self.wrapped(wrapper, inner),
            Form::Blanks(parts, comments) => {
                let blank = match &parts[0] {
                    Form::Rule(name) => self.grammar.blank(Some(name), *comments, self.recognisers),
                    _ => Blank::none(),
                };
                let inside = Self { is_tight: tightness::is_none(&parts[0]), ..self };
                inside.parser(&parts[1]).change_layout(blank).boxed()
            }
            Form::Touching => touching().to(()).boxed(),
            Form::Spaced => spaced().to(()).boxed(),
            Form::NextLine => next_line().to(()).boxed(),
            Form::End => end().to(()).boxed(),
        }
    }

    fn wrapped(self, wrapper: &Wrapper, form: &Form) -> Boxed<()> {
        let inner =
            Self { is_lexical: self.is_lexical || *wrapper == Wrapper::Token, ..self }.parser(form);
        match *wrapper {
            Wrapper::Node(operator) => match self.grammar.rules.operators.name(operator) {
                // The node's name says more than its regex.
                name if matches!(form, Form::Regex(_) | Form::Fenced(_))
                    && crate::syntax::is_name(name) =>
                {
                    self.marked(inner.labelled(name), Action::Node(operator))
                }
                _ => self.marked(inner, Action::Node(operator)),
            },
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
            Wrapper::Label(ref label) => inner.labelled(label).boxed(),
        }
    }
}

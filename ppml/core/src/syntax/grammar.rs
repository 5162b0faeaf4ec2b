//! Grammar files as they are written, and their parser. Names are resolved later, in `grammar/`.
//!
//! `languages/grammar.grammar` describes the same syntax for the formatter and the editor, and must
//! accept all that this parser does.

use once_cell::sync::Lazy;
use ppml_combinators::{
    ParseError, Parser, Rule, choice, end, followed_by, keyword, not, regex, rule, touching,
};

use super::ast::{At, Name};
use super::tokens::{at, blank, name, string};
use crate::input::{Diagnostic, Result, Source};

/// How deeply a rule may nest. The later passes walk a rule recursively, and rely on this bound.
const MAX_DEPTH: u32 = 100;

/// `grammar NAME extends BASE, … is … end`
pub(crate) struct Grammar {
    pub(crate) name: Name,
    pub(crate) extends: Vec<Name>,
    /// Has a `None` for each rule or mistake that is lost to an error of syntax.
    pub(crate) rules: Vec<Option<Definition>>,
    pub(crate) mistakes: Vec<MistakeDeclaration>,
    /// The name in each `mode NAME`.
    pub(crate) modes: Vec<Name>,
    /// The name in `start NAME`.
    pub(crate) start: Option<Name>,
}

/// What stands between two `;` of a grammar.
enum Entry {
    Rule(Definition),
    Mistake(MistakeDeclaration),
    Mode(Name),
    Start(Name),
}

/// `mistake NAME = …`
pub(crate) struct MistakeDeclaration {
    pub(crate) name: Name,
    /// `None` for `mistake NAME = none`, which removes an inherited mistake.
    pub(crate) description: Option<MistakeDescription>,
}

/// How to recognise a usual mistake, and what to say of it.
#[derive(Clone)]
pub(crate) struct MistakeDescription {
    /// One of these must match the text around the error.
    pub(crate) regexes: Vec<At<String>>,
    /// What the parser must have expected at the error.
    pub(crate) expecting: Option<String>,
    pub(crate) message: String,
    pub(crate) hint: String,
}

/// A rule: `name = body levels`, or `name(parameters) = body levels`.
pub(crate) struct Definition {
    pub(crate) name: Name,
    pub(crate) parameters: Vec<Name>,
    /// The rule is written with `|=`, and so adds to an earlier one.
    pub(crate) adds: bool,
    pub(crate) body: At<Term>,
    /// The levels of precedence, from the loosest to the tightest.
    pub(crate) levels: Vec<Level>,
    pub(crate) kind: Kind,
}

/// What a definition is of.
pub(crate) enum Kind {
    Rule,
    /// `fragment name = body`
    Fragment,
    /// `token name = body => actions`, after the last `mode` of its grammar if there is any.
    Token {
        mode: Option<String>,
        actions: Vec<Action>,
    },
}

/// What a token does, such as `skip` or `push(code)`.
pub(crate) struct Action {
    pub(crate) name: Name,
    pub(crate) argument: Option<Name>,
}

/// A level of precedence: `%left<name> "+" -> add | "-" -> sub`.
pub(crate) struct Level {
    pub(crate) fixity: Fixity,
    pub(crate) name: Option<Name>,
    /// A choice, with an alternative for each operator.
    pub(crate) operators: At<Term>,
}

/// Where the operators of a level stand, and how they group.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Fixity {
    /// `%left`: `a - b - c` is `(a - b) - c`.
    Left,
    /// `%right`: `a ^ b ^ c` is `a ^ (b ^ c)`.
    Right,
    /// `%none`: an infix that may not follow another of its level.
    Neither,
    /// `%prefix`: before its operand.
    Prefix,
    /// `%postfix`: after its operand.
    Postfix,
}

/// An expression of a grammar, as it is written.
pub(crate) enum Term {
    Literal(String),
    Regex(String),
    Rule(String),
    Sequence(Vec<At<Term>>),
    Choice(Vec<At<Term>>),
    /// `… -> operator`
    Node(Box<At<Term>>, Name),
    /// `name:…`
    Named(Name, Box<At<Term>>),
    /// A term with its `?`, `*` or `+`.
    Repeat(Box<At<Term>>, char),
    /// A lookahead: `&x` with `true`, and `!x` with `false`.
    Ahead(bool, Box<At<Term>>),
    /// `~`
    Touching,
    /// A name with brackets right after it: a function or a rule with its arguments, or else a rule
    /// and then a group.
    Call(Name, Vec<At<Term>>),
}

impl Term {
    /// Returns the name that this term is, if it is nothing else.
    pub(crate) fn as_name(&self) -> Option<&str> {
        match self {
            Self::Rule(name) => Some(name),
            Self::Sequence(parts) | Self::Choice(parts) if parts.len() == 1 => {
                parts[0].it.as_name()
            }
            _ => None,
        }
    }
}

static GRAMMAR: Lazy<ppml_combinators::Grammar<Vec<Grammar>>> = Lazy::new(|| {
    let file = rule("file", || grammar().many1());
    ppml_combinators::Grammar::new(file, blank())
        .expect("the grammar of grammars is sound")
        .max_depth(MAX_DEPTH)
});

/// Parses the grammars of a file. What has an error of syntax is left out, and the error is added
/// to `errors`.
pub(crate) fn parse_grammars(
    source: &Source,
    errors: &mut Vec<Diagnostic>,
) -> Result<Vec<Grammar>> {
    super::size::check(source)?;
    let (grammars, found) = GRAMMAR.parse_repairing(source.text());
    errors.extend(found.iter().map(|error| Diagnostic::syntax(source, error, hint(source, error))));
    source.refuse_repair_outside(errors)?;
    Ok(grammars.unwrap_or_default())
}

/// Guesses from what was found and what was expected which advice helps with `error`.
fn hint(source: &Source, error: &ParseError) -> &'static str {
    let expects = |name: &str| error.expected().iter().any(|expected| expected == name);
    let (_, found) = super::hints::around(source, error);
    match found {
        _ if expects("`grammar`") || expects("`is`") => {
            "a grammar is written `grammar NAME is RULE… end`"
        }
        "/" => "close it on the same line",
        _ if expects("`error`") || expects("`hint`") || expects("`none`") => {
            r#"a mistake is written `mistake NAME = /before\Gafter/ error "…" hint "…";`"#
        }
        "=" if expects("`;`") => "end the rule before with `;`",
        _ => "a rule is written `name = \"literal\" /regex/ other -> operator | alternative;`",
    }
}

fn grammar() -> Rule<Grammar> {
    rule("grammar", || {
        let extends = keyword("extends").ignore_then(name().separated_by(',').at_least_one());
        let header = (keyword("grammar").ignore_then(name()), extends.optional(), keyword("is"));
        // A rule is tried first, so that one may be named `mistake` or `token`.
        let entry = choice((
            definition().or(token()).map(Entry::Rule),
            mistake().map(Entry::Mistake),
            declared("mode").map(Entry::Mode),
            declared("start").map(Entry::Start),
        ));
        let entry = not(closing()).ignore_then(entry.recover_until(';'.or(closing())));
        (header, entry.delim().separated_by(';').allow_trailing(), closing()).map(
            |((name, extends, ()), entries, ())| {
                Grammar::of(name, extends.unwrap_or_default(), entries)
            },
        )
    })
}

impl Grammar {
    /// Sorts the `entries` of a grammar by their kinds. A `None` is one with an error of syntax.
    fn of(name: Name, extends: Vec<Name>, entries: Vec<Option<Entry>>) -> Self {
        let (rules, mistakes, modes) = Default::default();
        let mut grammar = Self { name, extends, rules, mistakes, modes, start: None };
        for entry in entries {
            match entry {
                Some(Entry::Rule(mut rule)) => {
                    if let Kind::Token { mode, .. } = &mut rule.kind {
                        *mode = grammar.modes.last().map(|name| name.it.clone());
                    }
                    grammar.rules.push(Some(rule));
                }
                Some(Entry::Mistake(mistake)) => grammar.mistakes.push(mistake),
                Some(Entry::Mode(name)) => grammar.modes.push(name),
                Some(Entry::Start(name)) => grammar.start = Some(name),
                None => grammar.rules.push(None),
            }
        }
        grammar
    }
}

/// Reads `word` and a name, and gives the name.
fn declared(word: &'static str) -> impl for<'i> Parser<Output<'i> = Name> {
    // Where a rule could start, an error need not offer this word beside a name.
    keyword(word).labelled("a name").ignore_then(name())
}

/// Reads the definition of a token or of a fragment.
fn token() -> Rule<Definition> {
    rule("token", || {
        let action = (name(), name().delimited_by('(', ')').optional());
        let actions = action.map(|(name, argument)| Action { name, argument }).separated_by(',');
        let actions = "=>".ignore_then(actions.at_least_one()).optional();
        let token = (declared("token"), '='.ignore_then(alternatives()), actions).map(
            |(name, body, actions)| {
                (name, body, Kind::Token { mode: None, actions: actions.unwrap_or_default() })
            },
        );
        let fragment = (declared("fragment"), '='.ignore_then(alternatives()));
        token.or(fragment.map(|(name, body)| (name, body, Kind::Fragment))).map(
            |(name, body, kind)| Definition {
                name,
                parameters: Vec::new(),
                adds: false,
                body,
                levels: Vec::new(),
                kind,
            },
        )
    })
}

fn mistake() -> Rule<MistakeDeclaration> {
    rule("mistake", || {
        let clause = |word| keyword(word).ignore_then(string());
        let regexes = at(regex_between_slashes()).labelled("a regex").separated_by('|');
        let description = (
            regexes.at_least_one(),
            clause("expecting").optional(),
            clause("error"),
            clause("hint"),
        )
            .map(|(regexes, expecting, message, hint)| {
                Some(MistakeDescription { regexes, expecting, message, hint })
            });
        (declared("mistake").then_ignore('='), description.or(keyword("none").map(|()| None)))
            .map(|(name, description)| MistakeDeclaration { name, description })
    })
}

/// Reads `/…/` and gives what is between the slashes. A `/` inside a class needs no backslash.
fn regex_between_slashes() -> impl for<'i> Parser<Output<'i> = String> {
    regex(r"/(\[\^?\]?([^\]\\\r\n]|\\[^\r\n])*\]|[^/\\\r\n]|\\[^\r\n])+/")
        .map(|text| text[1..text.len() - 1].to_owned())
}

/// Reads the `end` of a grammar. No word is reserved, so it counts only before the end of the file
/// or the next grammar. Anywhere else, `end` is the name of a rule.
fn closing() -> Rule<()> {
    rule("end", || {
        let last = followed_by(
            end().or((keyword("grammar"), name(), keyword("is").or(keyword("extends"))).to(())),
        );
        (keyword("end"), keyword("grammar").optional(), ';'.optional(), last).to(())
    })
}

fn definition() -> Rule<Definition> {
    rule("definition", || {
        let fixities = [
            ("%left", Fixity::Left),
            ("%right", Fixity::Right),
            ("%none", Fixity::Neither),
            ("%prefix", Fixity::Prefix),
            ("%postfix", Fixity::Postfix),
        ];
        let fixity = choice(Vec::from(fixities.map(|(word, fixity)| keyword(word).to(fixity))));
        let level = (fixity, name().delimited_by('<', '>').optional(), alternatives());
        let level = level.map(|(fixity, name, operators)| Level { fixity, name, operators });
        // Negated twice, the bracket is not among what an error says was expected after a name.
        let names = name().separated_by(',').at_least_one().delimited_by((not(not('(')), '('), ')');
        let parameters = names.optional().map(Option::unwrap_or_default);
        (name(), parameters, '='.to(false).or("|=".to(true)), alternatives(), level.many()).map(
            |(name, parameters, adds, body, levels)| Definition {
                name,
                parameters,
                adds,
                body,
                levels,
                kind: Kind::Rule,
            },
        )
    })
}

/// Reads `a b -> node | c`. The result is always a choice, even of one alternative.
fn alternatives() -> Rule<At<Term>> {
    rule("alternatives", || {
        let operator = "->".ignore_then(name().or(at(string())));
        let sequence = at(item().many().map(Term::Sequence));
        let alternative =
            (sequence, operator.optional()).map_span(|(sequence, operator), span| match operator {
                Some(operator) => At { it: Term::Node(sequence.into(), operator), span },
                None => sequence,
            });
        at(alternative.separated_by('|').at_least_one().map(Term::Choice))
    })
}

/// Reads one part of a sequence: an atom with its name, `&`, `!`, `?`, `*` or `+`, or else a `~`.
fn item() -> Rule<At<Term>> {
    rule("item", || {
        let ahead = ('&'.to(true).or('!'.to(false)), item())
            .map(|(wanted, item)| Term::Ahead(wanted, item.into()));
        let repeated = (at(atom()), regex("[?*+]").labelled("`*`").optional()).map(
            |(atom, sign)| match sign {
                Some(sign) => Term::Repeat(atom.into(), sign.chars().next().unwrap_or('?')),
                None => atom.it,
            },
        );
        // Negated twice, the colon is not among what an error says was expected after a name.
        let named = (name().then_ignore((not(not(':')), ':')), item())
            .map(|(name, item)| Term::Named(name, item.into()));
        not(closing())
            .ignore_then(at(choice((ahead, '~'.map(|()| Term::Touching), named, repeated))))
            .labelled("an item")
    })
}

fn atom() -> Rule<Term> {
    rule("atom", || {
        let function = name().then_ignore(not(not((touching(), '('))));
        // Only `delim` may have a blank before its bracket.
        let function = function.or(at(keyword("delim").slice().map(str::to_owned)));
        let call =
            (function, alternatives().separated_by(',').at_least_one().delimited_by('(', ')'));
        choice((
            string().map(Term::Literal),
            regex_between_slashes().map(Term::Regex),
            alternatives().delimited_by('(', ')').map(|inner| inner.it),
            call.map(|(function, arguments)| Term::Call(function, arguments)),
            name().map(|name| Term::Rule(name.it)),
        ))
        .delim()
    })
}

//! The grammar of attribute files.
//!
//! ```text
//! sort sum = add(sum, sum) | num(value);
//! synthesized value on sum;
//! add(*a, *b) -> .value = *a.value + *b.value, warning "adds zero" when *b.value = 0;
//! ```

use once_cell::sync::Lazy;
use ppml_combinators::{
    Grammar, ParseError, Parser, Rule, choice, end, followed_by, keyword, not, regex, rule,
};

use super::ast::{At, Clause, Definitions, Expr, Name, Pattern};
use super::definition::{Definition, definitions};
use super::expression::{attribute, expression};
use super::grammar::Term;
use super::names::{self, Naming};
use super::pattern::pattern;
use super::tokens::{MAX_DEPTH, at, blank, name, not_an_operator, string, sublist, variable};
use crate::input::{Diagnostic, Result, Source, without_outside_text};

/// A parsed attribute file.
#[derive(Default)]
pub(crate) struct File {
    /// The grammar that the file's header names.
    pub(crate) language: Option<Name>,
    pub(crate) definitions: Definitions,
    /// The `sort` declarations. Their terms have only names, nodes, named sons, sequences,
    /// choices and repetitions.
    pub(crate) sorts: Vec<(Name, At<Term>)>,
    pub(crate) declarations: Vec<Declaration>,
    /// The declarations about names and lints.
    pub(crate) vocabulary: Vec<names::Declaration>,
    pub(crate) rules: Vec<Clause<Vec<At<Statement>>>>,
}

/// The word that starts a declaration of attributes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Flow {
    Synthesized,
    Inherited,
    Global,
    Threaded,
}

/// A declaration such as `inherited depth, width on tree = 0`.
pub(crate) struct Declaration {
    pub(crate) flow: Flow,
    pub(crate) names: Vec<Name>,
    pub(crate) sorts: Vec<Name>,
    /// The value that the attributes have at a root.
    pub(crate) initial: Option<At<Expr>>,
}

/// One of the statements after the `->` of a rule.
pub(crate) enum Statement {
    /// `*son.name = value`. Without a son, it is for the rule's own node. The value is `None` for
    /// `undefined`.
    Equation {
        son: Option<At<Expr>>,
        name: Name,
        value: Option<At<Expr>>,
    },
    Check(Box<Check>),
    Naming(Naming),
}

/// An `error` or a `warning` statement.
pub(crate) struct Check {
    pub(crate) is_error: bool,
    /// One expression for the whole statement. It gives `false` if the `when` does not hold.
    /// Otherwise it gives a list: the message, the tree that it is `at` (or `false`), and the same
    /// two for each note.
    pub(crate) report: At<Expr>,
    /// The sublist that the check is `at`, if any. The check is then run for each element.
    pub(crate) each: Option<At<Expr>>,
    /// The name by which the check can be allowed or denied.
    pub(crate) code: Option<Name>,
    /// What to replace, and by what.
    pub(crate) fix: Option<(At<Expr>, At<Expr>)>,
}

/// Anything that can stand between two `;` at the top of a file.
enum Entry {
    Definitions(Vec<Definition>),
    Sort(Name, At<Term>),
    Declaration(Declaration),
    Vocabulary(names::Declaration),
    Rule(Clause<Vec<At<Statement>>>),
}

/// The grammar that the header names, and the entries. One that has errors is `None`.
type Parsed = (Option<Name>, Vec<Option<Entry>>);

static GRAMMAR: Lazy<Grammar<Parsed>> = Lazy::new(|| {
    let file = rule("file", || {
        let header = (keyword("attributes"), name(), keyword("of"), name(), keyword("is"));
        let entry = entry().recover_until(';'.or(closing()));
        let entry = not(closing()).ignore_then(entry).then_ignore(';'.or(followed_by(closing())));
        let entry = (keyword("rules"), not_an_operator()).delim().optional().ignore_then(entry);
        let language = header.map(|((), _name, (), language, ())| language);
        (language.optional().delim(), entry.delim().many()).then_ignore(closing())
    });
    Grammar::new(file, blank())
        .expect("the grammar of attribute files is sound")
        .max_depth(MAX_DEPTH)
});

/// Parses an attribute file, or returns all its errors of syntax.
pub(crate) fn parse_attributes(source: &Source) -> Result<File> {
    super::size::check(source)?;
    let (parsed, errors) = GRAMMAR.parse_repairing(source.text());
    let errors: Vec<_> =
        errors.iter().map(|it| Diagnostic::syntax(source, it, hint(source, it))).collect();
    crate::Error::unless_empty(errors).map_err(without_outside_text)?;
    let (language, entries) = parsed.unwrap_or_default();
    let mut file = File { language, ..File::default() };
    for entry in entries.into_iter().flatten() {
        match entry {
            Entry::Definitions(definitions) => file.definitions.add(definitions),
            Entry::Sort(name, sons) => file.sorts.push((name, sons)),
            Entry::Declaration(declaration) => file.declarations.push(declaration),
            Entry::Vocabulary(declaration) => file.vocabulary.push(declaration),
            Entry::Rule(rule) => file.rules.push(rule),
        }
    }
    Ok(file)
}

/// Returns the hint for an error of syntax, by what the parser expected there.
fn hint(source: &Source, error: &ParseError) -> &'static str {
    let expects = |name: &str| error.expected().iter().any(|expected| expected == name);
    if let Some(hint) = super::hints::common(source, error) {
        hint
    } else if expects("`|`") {
        "a sort is like `sort tree = leaf(value) | fork(tree, tree+);`"
    } else if expects("an expression") {
        "an expression is like `*x.size + .depth`"
    } else if expects("`;`") {
        "put `,` between the equations of a rule, and `;` after the last"
    } else {
        "a rule is like `add(*a, *b) -> .value = *a.value + *b.value, *b.depth = 0;`"
    }
}

/// Reads the end of the file, with the optional `end attributes;` before it.
fn closing() -> Rule<()> {
    rule("end", || {
        ((keyword("end"), keyword("attributes").optional(), ';'.optional()).optional(), end())
            .to(())
    })
}

/// Reads a rule or a declaration. No word is reserved: what reads as a rule is one, even if its
/// operator is `sort`.
fn entry() -> Rule<Entry> {
    rule("entry", || {
        let statements = at(choice((equation(), check(), names::naming().map(Statement::Naming))))
            .labelled("an equation")
            .separated_by(',')
            .at_least_one();
        let rule =
            (pattern(), "->", statements).map(|(pattern, (), body)| Clause { pattern, body });
        let sort = (name().delimited_by(keyword("sort"), '='), sons());
        choice((
            rule.map(Entry::Rule),
            sort.map(|(name, sons)| Entry::Sort(name, sons)),
            declaration().map(Entry::Declaration),
            names::declaration().map(Entry::Vocabulary),
            definitions().map(Entry::Definitions),
        ))
        .labelled("a rule or a declaration")
    })
}

fn declaration() -> Rule<Declaration> {
    rule("declaration", || {
        let flows = [
            ("synthesized", Flow::Synthesized),
            ("inherited", Flow::Inherited),
            ("global", Flow::Global),
            ("threaded", Flow::Threaded),
        ];
        let flow = choice(Vec::from(flows.map(|(word, flow)| keyword(word).to(flow))));
        let names = || name().separated_by(',').at_least_one();
        (
            flow,
            names(),
            keyword("on").ignore_then(names()).optional(),
            '='.ignore_then(expression()).optional(),
        )
            .map(|(flow, names, sorts, initial)| Declaration {
                flow,
                names,
                sorts: sorts.unwrap_or_default(),
                initial,
            })
    })
}

/// Reads the right side of a `sort` declaration, such as `leaf(value) | fork(tree, tree+)`.
fn sons() -> Rule<At<Term>> {
    rule("sons", || {
        let row = || at(sons().separated_by(',').map(Term::Sequence));
        let node = (
            name().or(at(string())),
            row().delimited_by('(', ')').or(row().delimited_by('[', ']')),
        );
        let atom = choice((
            node.map(|(operator, sons)| Term::Node(sons.into(), operator)),
            name().map(|name| Term::Rule(name.it)),
            row().delimited_by('(', ')').map(|row| row.it),
        ));
        let item =
            (at(atom), regex("[?*+]").labelled("`*`").map(|sign| sign.chars().next()).optional())
                .map(|(atom, sign)| {
                    if let Some(sign) = sign.flatten() {
                        Term::Repeat(atom.into(), sign)
                    } else {
                        atom.it
                    }
                });
        let called = name().or(at(string())).then_ignore(':');
        let item = (called.optional(), at(item)).map(|(name, item)| match name {
            Some(name) => Term::Named(name, item.into()),
            None => item.it,
        });
        at(at(item).separated_by('|').at_least_one().map(Term::Choice))
    })
}

/// Reads `*son.name = value`, which may end in `after EXPRESSION`.
fn equation() -> Rule<Statement> {
    rule("equation", || {
        let son = at(variable().map(Expr::Variable).or(sublist().map(Expr::Sublist)));
        let computed = (expression(), keyword("after").ignore_then(expression()).optional());
        let computed = computed.map_span(|(value, first), span| match (&value.it, first) {
            (Expr::Constant(word), None) if word == "undefined" => None,
            (_, None) => Some(value),
            // `value after first` is `let _ = first in value`, which computes `first` before.
            (_, Some(first)) => {
                let pattern = At { it: Pattern::Variable("_".into()), span: first.span.clone() };
                Some(At {
                    it: Expr::Let(first.into(), Clause { pattern, body: value }.into()),
                    span,
                })
            }
        });
        (son.optional(), attribute(), '=', computed)
            .map(|(son, name, (), value)| Statement::Equation { son, name, value })
    })
}

/// Reads `error MESSAGE at TREE when CONDITION`, or the same with `warning`, and the `code`, the
/// notes and the `fix` that may follow.
fn check() -> Rule<Statement> {
    rule("check", || {
        let part = |word| keyword(word).ignore_then(expression());
        let is_error = keyword("error").to(true).or(keyword("warning").to(false));
        let (code, notes) = (keyword("code").ignore_then(name()), (part("note"), part("at")));
        let fix = (part("fix"), "->".ignore_then(expression()));
        let extras = (code.optional(), notes.many(), fix.optional());
        (is_error, expression(), part("at").optional(), part("when").optional(), extras).map_span(
            |(is_error, message, about, condition, (code, notes, fix)), span| {
                let at = |it| At { it, span: span.clone() };
                let each = about.as_ref().and_then(At::sublist);
                let about = about.unwrap_or_else(|| at(Expr::Boolean(false)));
                let items = [(message, about)].into_iter().chain(notes).flat_map(<[_; 2]>::from);
                let report = At::list(items.collect(), &span);
                let condition = condition.unwrap_or_else(|| at(Expr::Boolean(true)));
                let report =
                    at(Expr::If(vec![(condition, report)], at(Expr::Boolean(false)).into()));
                Statement::Check(Check { is_error, report, each, code, fix }.into())
            },
        )
    })
}

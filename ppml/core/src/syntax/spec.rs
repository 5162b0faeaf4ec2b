//! The grammar of a spec file: headers, declarations and rules.

use once_cell::sync::Lazy;
use ppml_combinators::{
    Grammar, ParseError, Parser, Rule, choice, end, followed_by, keyword, not, rule,
};

use super::ast::{self, At, Clause, Combinator, Constant, Expr, Header, Name, Pattern, Printer};
use super::definition::{Definition, definitions, section};
use super::expression::expression;
use super::pattern::pattern;
use super::skeleton::{combinator, item};
use super::tokens::{MAX_DEPTH, blank, constant, context, name, not_an_operator, string};
use crate::input::{Diagnostic, Result, Source};

static GRAMMAR: Lazy<Grammar<Vec<Option<Declaration>>>> = Lazy::new(|| {
    let file = rule("file", || declaration().delim().many());
    Grammar::new(file, blank()).expect("the grammar of specs is sound").max_depth(MAX_DEPTH)
});

static PATTERN: Lazy<Grammar<At<Pattern>>> = Lazy::new(|| {
    Grammar::new(pattern(), blank()).expect("the grammar of patterns is sound").max_depth(MAX_DEPTH)
});

/// Anything that can stand at the top of a spec.
enum Declaration {
    Header(Header),
    Definitions(Vec<Definition>),
    Defaults(Vec<Combinator>),
    Settings(Vec<(Name, At<Constant>)>),
    Harmless(Box<Clause<At<Expr>>>),
    /// What is read and ignored: the keyword `rules`, or the `auxiliary package` that the original
    /// PPML took its external functions from.
    Nothing,
    Rule(Box<ast::Rule>),
    /// The `end` of a printer.
    End,
}

/// Parses a spec, and returns its printers, of which there is at least one. A declaration with an
/// error of syntax is left out, and the error is added to `errors`.
pub(crate) fn parse_spec(source: &Source, errors: &mut Vec<Diagnostic>) -> Result<Vec<Printer>> {
    super::size::check(source)?;
    let (declarations, found) = GRAMMAR.parse_repairing(source.text());
    errors.extend(found.iter().map(|error| Diagnostic::syntax(source, error, hint(source, error))));
    source.refuse_repair_outside(errors)?;
    let mut printers = Vec::new();
    let mut current: Option<Printer> = None;
    for declaration in declarations.into_iter().flatten().flatten() {
        match declaration {
            Declaration::Header(header) => {
                // A header ends the printer before it, even without an `end`.
                printers.extend(current.take());
                current = Some(Printer { header: Some(header), ..Printer::default() });
            }
            Declaration::Definitions(it) => current.get_or_insert_default().definitions.add(it),
            Declaration::Defaults(defaults) => {
                current.get_or_insert_default().defaults.extend(defaults)
            }
            Declaration::Settings(all) => current.get_or_insert_default().settings.extend(all),
            Declaration::Harmless(clause) => current.get_or_insert_default().harmless.push(*clause),
            Declaration::Rule(rule) => current.get_or_insert_default().rules.push(*rule),
            Declaration::Nothing => {}
            Declaration::End => printers.extend(current.take()),
        }
    }
    printers.extend(current);
    if printers.is_empty() {
        printers.push(Printer::default());
    }
    Ok(printers)
}

/// Parses a text that is one pattern, as a query is.
pub(crate) fn parse_pattern(source: &Source) -> Result<At<Pattern>> {
    super::size::check(source)?;
    let hint = "a pattern is like `name(*x, \"text\", _)`; `name[**_]` has any sons";
    Ok(PATTERN.parse(source.text()).map_err(|error| Diagnostic::syntax(source, &error, hint))?)
}

/// Returns the hint for an error of syntax, by what the parser expected and what it found.
fn hint(source: &Source, error: &ParseError) -> &'static str {
    let expects = |name: &str| error.expected().iter().any(|expected| expected == name);
    let (before, found) = super::hints::around(source, error);
    match found {
        _ if let Some(hint) = super::hints::common(source, error) => hint,
        "(" | ";" if before.trim().is_empty() => {
            "this looks like a tree; the spec comes first, then the tree"
        }
        _ if expects("`then`") => "a conditional is written `if CONDITION then … else … end if`",
        _ if expects("an expression") => {
            "an expression is like `f(*x) + 1`; a variable starts with `*`"
        }
        _ if expects("`elsif`") => "end the conditional with `end if`",
        _ if expects("`=`")
            || (expects("`is`") && before.split_whitespace().nth_back(1) == Some("function")) =>
        {
            "a function is written `function f is f(PATTERN) = EXPRESSION; end f;`"
        }
        _ if expects("`is`") || expects("`of`") => {
            "a header is written `pretty printer NAME of LANGUAGE is`"
        }
        "-" if expects("`(`") => {
            "an operator with no sons is written `name()`, and one with any `name[**_]`"
        }
        "+" | "-" | "/" | "%" if expects("`;`") || expects("an item") => {
            "a sign to print needs quotes, and an expression a function around it: `text(*x + 1)`"
        }
        _ if expects("`;`") => {
            "end each rule with `;`, and put several items in a box: `[<h> *x \"+\" *y]`"
        }
        _ if expects("`]`") && expects("an item") => {
            "close the box with `]`; its items have no commas between them"
        }
        _ if expects("a combinator such as `<h>`") => {
            "a box starts with `<h>`, `<v>`, `<hov>` or `<hv>`"
        }
        _ if expects("a rule") => {
            "a rule is written `pattern -> skeleton;`; an operator that is no name \
             needs quotes: `\"+\"(*x, *y)`"
        }
        _ => "a rule is written `pattern -> skeleton;`, as in `plus(*x, *y) -> [<h> *x \"+\" *y];`",
    }
}

/// Reads one declaration, or gives `None` where an error has left no rule. No word is reserved:
/// what reads as a rule is one, whatever its operator is called.
fn declaration() -> Rule<Option<Declaration>> {
    rule("declaration", || {
        let defaults =
            section(combinator().separated_by(','.optional()).at_least_one(), ('<', not(':')))
                .map(|entries| entries.into_iter().flatten().collect());
        let package = (
            keyword("auxillary").or(keyword("auxiliary")),
            keyword("package"),
            string().to(()).or(name().separated_by('.').at_least_one().to(())),
        );
        let end = (keyword("end"), printer_keyword().optional(), ';'.optional());
        choice((
            (keyword("rules"), not_an_operator()).map(|_| Some(Declaration::Nothing)),
            printing_rule_or_definition().recover_until(';').then_ignore(semicolon()),
            header().map(|header| Some(Declaration::Header(header))),
            defaults
                .delimited_by(keyword("default"), semicolon())
                .map(|all| Some(Declaration::Defaults(all))),
            (package, semicolon()).map(|_| Some(Declaration::Nothing)),
            (end, last()).map(|_| Some(Declaration::End)),
        ))
        .labelled("a rule")
    })
}

fn printing_rule_or_definition() -> Rule<Declaration> {
    rule("rule", || {
        let rule = (context().optional(), pattern(), "->", item()).map(
            |(context, pattern, (), skeleton)| {
                Declaration::Rule(ast::Rule { context, pattern, skeleton }.into())
            },
        );
        let setting = (name(), '=', constant()).map(|(name, (), value)| (name, value));
        let harmless = (keyword("harmless"), pattern(), '=', expression())
            .map(|((), pattern, (), body)| Declaration::Harmless(Clause { pattern, body }.into()));
        choice((
            rule,
            definitions().map(Declaration::Definitions),
            keyword("setting")
                .ignore_then(section(setting, (name(), '=')))
                .map(Declaration::Settings),
            harmless,
        ))
    })
}

/// Reads `pretty printer NAME of LANGUAGE is`, which may have `extends` and some bases.
fn header() -> Rule<Header> {
    rule("header", || {
        let bases = name().separated_by(',').at_least_one();
        let extends =
            bases.delimited_by(keyword("extends"), (keyword("is"), not_an_operator()).optional());
        let rest = extends.or(keyword("is").map(|()| Vec::new()));
        (printer_keyword(), name(), keyword("of"), name(), rest)
            .map(|((), name, (), language, extends)| Header { name, language, extends })
    })
}

fn printer_keyword() -> Rule<()> {
    rule("printer", || keyword("prettyprinter").or((keyword("pretty"), keyword("printer")).to(())))
}

/// Succeeds, and reads nothing, where a printer's text may stop: at the end of the file, or before
/// the next header.
fn last() -> Rule<()> {
    rule("last", || followed_by(end().or(printer_keyword())))
}

/// Reads the `;` after a declaration. The last one of a printer may be left out.
fn semicolon() -> Rule<()> {
    rule("semicolon", || choice((';', last(), followed_by(keyword("end")))).labelled("`;`"))
}

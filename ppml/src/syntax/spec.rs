//! The grammar of a spec file: headers, declarations and rules.

use once_cell::sync::Lazy;
use ppml_combinators::{
    Grammar, ParseError, Parser, Rule, choice, class, end, followed_by, keyword, not, rule,
};

use super::ast::{self, At, Combinator, Constant, Header, Name, Printer};
use super::pattern::pattern;
use super::skeleton::{combinator, item};
use super::tokens::{blank, constant, context, name};
use crate::input::{Diagnostic, Result, Source};

/// What comes after parsing walks a spec recursively, and relies on this.
const MAX_DEPTH: u32 = 200;

static GRAMMAR: Lazy<Grammar<Vec<Declaration>>> = Lazy::new(|| {
    let file = rule("file", || declaration().delim().many());
    Grammar::new(file, blank()).expect("the grammar of specs is sound").max_depth(MAX_DEPTH)
});

enum Declaration {
    Header(Header),
    Constant(Name, At<Constant>),
    Defaults(Vec<Combinator>),
    /// The keyword `rules`, which means nothing.
    Rules,
    Rule(Box<ast::Rule>),
    End,
}

/// The printers of a file. There is at least one, though it may have no rules.
pub(crate) fn parse_spec(source: &Source) -> Result<Vec<Printer>> {
    source.check_size()?;
    let declarations = GRAMMAR
        .parse(source.text())
        .map_err(|error| Diagnostic::syntax(source, &error, hint(source, &error)))?;
    let (mut printers, mut current) = (Vec::new(), None);
    for declaration in declarations {
        match declaration {
            Declaration::Header(header) => {
                printers.extend(current.replace(Printer { header: Some(header), ..Printer::default() }))
            }
            Declaration::Constant(name, value) => {
                current.get_or_insert_default().constants.push((name, value))
            }
            Declaration::Defaults(defaults) => current.get_or_insert_default().defaults.extend(defaults),
            Declaration::Rule(rule) => current.get_or_insert_default().rules.push(*rule),
            Declaration::Rules => {}
            Declaration::End => printers.extend(current.take()),
        }
    }
    printers.extend(current.or_else(|| printers.is_empty().then(Printer::default)));
    Ok(printers)
}

fn hint(source: &Source, error: &ParseError) -> &'static str {
    let expects = |name: &str| error.expected().iter().any(|expected| expected == name);
    let (before, found) = (&source.text()[..error.span().start], &source.text()[error.span()]);
    match found {
        "(" | ";" if before.trim().is_empty() => {
            "this looks like a tree; the spec comes first, then the tree"
        }
        "\"" | "'" if expects("a string") || expects("an item") || expects("a pattern") => {
            "close the string on the same line"
        }
        _ if expects("`is`") => "a header is written `pretty printer NAME of LANGUAGE is`",
        "-" if expects("`(`") => "an operator with no sons is written `name()`, and one with any `name[**_]`",
        _ if expects("`;`") => "end each rule with `;`, and put several items in a box: `[<h> *x \"+\" *y]`",
        _ if expects("`]`") && expects("an item") => {
            "close the box with `]`; its items have no commas between them"
        }
        _ if expects("a combinator such as `<h>`") => "a box starts with `<h>`, `<v>`, `<hov>` or `<hv>`",
        _ => "a rule is written `pattern -> skeleton;`, as in `plus(*x, *y) -> [<h> *x \"+\" *y];`",
    }
}

/// No word is reserved: what reads as a rule is one, whatever its operator is called.
fn declaration() -> Rule<Declaration> {
    rule("declaration", || {
        let constant = (keyword("constant"), name(), '=', constant(), semicolon());
        let defaults = combinator().separated_by(','.optional()).at_least_one();
        let end = (keyword("end"), printer_keyword().optional(), ';'.optional());
        choice((
            (keyword("rules"), not_an_operator()).map(|_| Declaration::Rules),
            printing_rule().map(|rule| Declaration::Rule(Box::new(rule))),
            header().map(Declaration::Header),
            constant.map(|((), name, (), value, ())| Declaration::Constant(name, value)),
            defaults.delimited_by(keyword("default"), semicolon()).map(Declaration::Defaults),
            (end, last()).map(|_| Declaration::End),
        ))
        .labelled("a rule")
    })
}

fn printing_rule() -> Rule<ast::Rule> {
    rule("rule", || {
        (context().optional(), pattern(), "->", item(), semicolon())
            .map(|(context, pattern, (), skeleton, ())| ast::Rule { context, pattern, skeleton })
    })
}

fn header() -> Rule<Header> {
    rule("header", || {
        let bases = name().separated_by(',').at_least_one();
        let extends = bases.delimited_by(keyword("extends"), (keyword("is"), not_an_operator()).optional());
        let rest = extends.or(keyword("is").map(|()| Vec::new()));
        (printer_keyword(), name(), keyword("of"), name(), rest)
            .map(|((), name, (), language, extends)| Header { name, language, extends })
    })
}

fn printer_keyword() -> Rule<()> {
    rule("printer", || keyword("prettyprinter").or((keyword("pretty"), keyword("printer")).to(())))
}

/// After `rules` or `is`: the word is the keyword, and not the start of a pattern.
fn not_an_operator() -> Rule<()> {
    rule("not an operator", || not(class(r"(\[:\-")))
}

/// Where a printer's text may stop.
fn last() -> Rule<()> {
    rule("last", || followed_by(end().or(printer_keyword())))
}

fn semicolon() -> Rule<()> {
    rule("semicolon", || choice((';', last(), followed_by(keyword("end")))).labelled("`;`"))
}

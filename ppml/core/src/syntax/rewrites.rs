//! The grammar of a file of rewrite rules, each of which is `PATTERN -> REPLACEMENT;`.

use once_cell::sync::Lazy;
use ppml_combinators::{Grammar, Parser, end, followed_by, rule};

use super::ast::{At, Clause, Definitions, Expr};
use super::definition::{Definition, definitions};
use super::expression::expression;
use super::pattern::pattern;
use super::tokens::{MAX_DEPTH, blank};
use crate::input::{Diagnostic, Result, Source};

enum Entry {
    Rule(Box<Clause<At<Expr>>>),
    Definitions(Vec<Definition>),
}

static GRAMMAR: Lazy<Grammar<Vec<Entry>>> = Lazy::new(|| {
    let file = rule("file", || {
        let rule = (pattern(), "->", expression())
            .map(|(pattern, (), body)| Entry::Rule(Clause { pattern, body }.into()));
        let entry = rule.or(definitions().map(Entry::Definitions)).labelled("a rule");
        entry.then_ignore(';'.or(followed_by(end()))).delim().many()
    });
    Grammar::new(file, blank()).expect("the grammar of rewrite rules is sound").max_depth(MAX_DEPTH)
});

/// Parses a file of rewrite rules. Returns the rules, and the file's constants and functions.
pub(crate) fn parse_rewrites(source: &Source) -> Result<(Vec<Clause<At<Expr>>>, Definitions)> {
    super::size::check(source)?;
    let hint = "a rule is `PATTERN -> REPLACEMENT;`, as in `<:expression< old($x$) >> \
        -> <:expression< new($x$) >>;`";
    let (mut rules, mut definitions) = (Vec::new(), Definitions::default());
    for entry in
        GRAMMAR.parse(source.text()).map_err(|error| Diagnostic::syntax(source, &error, hint))?
    {
        match entry {
            Entry::Rule(rule) => rules.push(*rule),
            Entry::Definitions(more) => definitions.add(more),
        }
    }
    Ok((rules, definitions))
}

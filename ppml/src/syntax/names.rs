//! The grammar of what an attribute file says of names. Which parts a statement may have is checked
//! later.

use ppml_combinators::{Parser, Rule, choice, keyword, regex, rule};

use super::ast::{At, Expr, Name};
use super::expression::expression;
use super::tokens::{at, name, string};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Verb {
    Scope,
    Imports,
    Defines,
    Refers,
}

/// `defines local *name afterward`
pub(crate) struct Naming {
    pub(crate) verb: Verb,
    pub(crate) kinds: Vec<Name>,
    /// It gives the names, or the path of a file.
    pub(crate) subject: Option<At<Expr>>,
    pub(crate) parts: Vec<(Name, Argument)>,
}

/// What follows the word of a part.
pub(crate) enum Argument {
    None,
    Expr(At<Expr>),
    Kinds(Vec<Name>),
}

/// What is done with the reports of a lint.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Level {
    /// They are dropped.
    Allow,
    /// They are warnings.
    Warn,
    /// They are errors.
    Deny,
}

pub(crate) enum Declaration {
    /// Its name, and its kinds.
    Namespace(Name, Vec<Name>),
    /// A kind, and its names.
    Builtin(Name, Vec<String>),
    /// A kind, and those of its names that cannot be renamed. With none, it is all of them.
    Fixed(Name, Vec<String>),
    Level(Level, Vec<Name>),
}

pub(super) fn declaration() -> Rule<Declaration> {
    rule("declaration of names", || {
        let names = || name().separated_by(',').at_least_one();
        let level = choice((
            keyword("allow").to(Level::Allow),
            keyword("warn").to(Level::Warn),
            keyword("deny").to(Level::Deny),
        ));
        choice((
            (name().delimited_by(keyword("namespace"), keyword("is")), names())
                .map(|(name, kinds)| Declaration::Namespace(name, kinds)),
            (keyword("builtin").ignore_then(name()), string().separated_by(',').at_least_one())
                .map(|(kind, names)| Declaration::Builtin(kind, names)),
            (keyword("fixed").ignore_then(name()), string().separated_by(','))
                .map(|(kind, names)| Declaration::Fixed(kind, names)),
            (level, names()).map(|(level, codes)| Declaration::Level(level, codes)),
        ))
    })
}

pub(super) fn naming() -> Rule<Naming> {
    rule("naming", || {
        let verb = choice((
            keyword("defines").to(Verb::Defines),
            keyword("refers").to(Verb::Refers),
            (keyword("scope"), keyword("shared")).to(Verb::Scope),
        ));
        let head = choice((
            (verb, kinds(), expression().map(Some)),
            keyword("imports")
                .ignore_then(expression())
                .map(|path| (Verb::Imports, Vec::new(), Some(path))),
            keyword("scope").map(|()| (Verb::Scope, Vec::new(), None)),
        ));
        (head, part().many()).map(|((verb, kinds, subject), parts)| Naming {
            verb,
            kinds,
            subject,
            parts,
        })
    })
}

fn kinds() -> Rule<Vec<Name>> {
    rule("kinds", || name().labelled("a kind of name").separated_by(keyword("or")).at_least_one())
}

fn part() -> Rule<(Name, Argument)> {
    rule("part", || {
        let word = |words| at(regex(words).map(str::to_owned));
        choice((
            word(r"(inside|onward|afterward|private|qualified|public|optional)\b")
                .map(|word| (word, Argument::None)),
            (word(r"(in|as|at|over|inherits|when)\b"), expression().map(Argument::Expr)),
            (word(r"(else|hiding)\b"), kinds().map(Argument::Kinds)),
        ))
        .labelled("a part such as `when`")
    })
}

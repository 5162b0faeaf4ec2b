//! The grammar of what an attribute file says of names. Which parts a statement may have is checked
//! later.

use ppml_combinators::{Parser, Rule, choice, keyword, regex, rule};

use super::ast::{At, Expr, Name};
use super::expression::expression;
use super::tokens::{at, name, string};

/// The word that starts a statement about names. The statements of a rule are run in this order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Verb {
    Scope,
    Imports,
    Defines,
    Refers,
}

/// A statement about names, such as `defines local *name afterward`: a verb, kinds of name, a
/// subject, and parts.
pub(crate) struct Naming {
    pub(crate) verb: Verb,
    pub(crate) kinds: Vec<Name>,
    /// The expression that gives the names, or the path of an imported file.
    pub(crate) subject: Option<At<Expr>>,
    /// The word and the argument of each part, such as `when *x > 0`.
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
pub enum LintLevel {
    /// They are dropped.
    Allow,
    /// They are warnings.
    Warn,
    /// They are errors.
    Deny,
}

/// A declaration about names or lints, outside any rule.
pub(crate) enum Declaration {
    /// `namespace NAME is KINDS`
    Namespace(Name, Vec<Name>),
    /// `builtin KIND "a", "b"`, for names that need no definition.
    Builtin(Name, Vec<String>),
    /// `fixed KIND "a", "b"`, for names that cannot be renamed. With none listed, it is all of that
    /// kind. The kinds after `hiding` come last.
    Fixed(Name, Vec<String>, Vec<Name>),
    /// `allow`, `warn` or `deny`, and the codes of some lints.
    LintLevel(LintLevel, Vec<Name>),
}

pub(super) fn declaration() -> Rule<Declaration> {
    rule("declaration of names", || {
        let names = || name().separated_by(',').at_least_one();
        let level = choice((
            keyword("allow").to(LintLevel::Allow),
            keyword("warn").to(LintLevel::Warn),
            keyword("deny").to(LintLevel::Deny),
        ));
        let hiding = keyword("hiding").ignore_then(kinds());
        choice((
            (name().delimited_by(keyword("namespace"), keyword("is")), names())
                .map(|(name, kinds)| Declaration::Namespace(name, kinds)),
            (keyword("builtin").ignore_then(name()), string().separated_by(',').at_least_one())
                .map(|(kind, names)| Declaration::Builtin(kind, names)),
            (keyword("fixed").ignore_then(name()), string().separated_by(','), hiding.optional())
                .map(|(kind, names, hidden)| {
                    Declaration::Fixed(kind, names, hidden.unwrap_or_default())
                }),
            (level, names()).map(|(level, codes)| Declaration::LintLevel(level, codes)),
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
            word(r"(inside|onward|afterward|private|internal|qualified|public|optional)\b")
                .map(|word| (word, Argument::None)),
            (word(r"(in|as|at|over|inherits|when)\b"), expression().map(Argument::Expr)),
            (word(r"(else|hiding)\b"), kinds().map(Argument::Kinds)),
        ))
        .labelled("a part such as `when`")
    })
}

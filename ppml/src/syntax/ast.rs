//! A spec as it is written.

use crate::input::Span;

/// Something with the bytes it was read from.
#[derive(Clone, Debug)]
pub(crate) struct At<T> {
    pub(crate) it: T,
    pub(crate) span: Span,
}

pub(crate) type Name = At<String>;

#[derive(Debug, Default)]
pub(crate) struct Printer {
    pub(crate) header: Option<Header>,
    pub(crate) constants: Vec<(Name, At<Constant>)>,
    pub(crate) defaults: Vec<Combinator>,
    pub(crate) rules: Vec<Rule>,
}

#[derive(Debug)]
pub(crate) struct Header {
    pub(crate) name: Name,
    pub(crate) language: Name,
    pub(crate) extends: Vec<Name>,
}

#[derive(Clone, Debug)]
pub(crate) enum Constant {
    Number(i64),
    Text(String),
    Named(String),
}

#[derive(Debug)]
pub(crate) struct Rule {
    pub(crate) context: Option<Name>,
    pub(crate) pattern: At<Pattern>,
    pub(crate) skeleton: At<Item>,
}

#[derive(Debug)]
pub(crate) enum Pattern {
    /// `*x`, or `_` with the name `_`.
    Variable(String),
    /// `**x`
    Sublist(String),
    Value(String),
    /// `op(p, q)`
    Node(At<Label>, Vec<At<Pattern>>),
    /// `op p`
    Atomic(At<Label>, Box<At<Pattern>>),
    /// `p!n`, `p^name`
    Only(Box<At<Pattern>>, Vec<At<Condition>>),
}

/// The name of an operator or of an annotation.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Label {
    Named(String),
    Variable(String),
}

#[derive(Debug)]
pub(crate) enum Condition {
    LevelAtMost(i64),
    Annotated(Label),
}

#[derive(Debug)]
pub(crate) enum Item {
    Constant(Constant),
    Call(Call),
    Box(Combinator, Vec<At<Item>>),
    Iteration(Vec<At<Item>>),
    /// `<1,0,0>`, `<h 1>` or `<v>`
    Gap(Option<Name>, Vec<At<Constant>>),
    /// `in class = name : item`, or `in term class`
    Styled {
        class: String,
        strings_only: bool,
        item: Box<At<Item>>,
    },
    /// `name(item)`
    Apply(Name, Box<At<Item>>),
}

#[derive(Debug)]
pub(crate) struct Combinator {
    pub(crate) name: Name,
    pub(crate) numbers: Vec<At<Constant>>,
}

#[derive(Debug)]
pub(crate) struct Call {
    pub(crate) context: Option<Name>,
    pub(crate) target: At<Target>,
    pub(crate) level: Option<Level>,
}

#[derive(Debug)]
pub(crate) enum Target {
    Variable(String),
    Sublist(String),
    Annotation(Label),
}

/// The holophrasting level of a call.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Level {
    /// `!+1`, `!-1`
    By(i64),
    /// `!3`
    To(i64),
}

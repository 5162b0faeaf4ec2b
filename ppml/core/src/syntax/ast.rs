//! The syntax tree of a spec, as it is written: no name is resolved yet. Attribute files and
//! rewrite rules share its patterns and expressions.
//!
//! In the rule `add(*a, *b) -> [<h 1> *a "+" *b]`, the left side is a [`Pattern`]. The right side
//! is the *skeleton*, an [`Item`]: here a box with a [`Combinator`], two [`Call`]s and a constant.

use std::cell::OnceCell;

use crate::input::Span;

/// Something with the bytes it was read from.
#[derive(Clone, Debug)]
pub(crate) struct At<T> {
    pub(crate) it: T,
    pub(crate) span: Span,
}

pub(crate) type Name = At<String>;

/// One printer of a spec file, with its declarations sorted by their kind.
#[derive(Debug, Default)]
pub(crate) struct Printer {
    pub(crate) header: Option<Header>,
    pub(crate) definitions: Definitions,
    /// The combinators after `default`, which give the numbers that a box leaves out.
    pub(crate) defaults: Vec<Combinator>,
    pub(crate) settings: Vec<(Name, At<Constant>)>,
    /// Each `harmless pattern = expression`: a change of the tree that the formatter may make.
    pub(crate) harmless: Vec<Clause<At<Expr>>>,
    pub(crate) rules: Vec<Rule>,
}

/// The constants and the functions that expressions can refer to.
#[derive(Debug, Default)]
pub(crate) struct Definitions {
    pub(crate) constants: Vec<(Name, At<Constant>)>,
    pub(crate) functions: Vec<Function>,
}

#[derive(Debug)]
pub(crate) struct Function {
    pub(crate) name: Name,
    pub(crate) body: Body,
    /// The name after the function's `end`, which should repeat its own.
    pub(crate) closing: Option<Name>,
}

/// How a function is defined.
#[derive(Debug)]
pub(crate) enum Body {
    /// The pattern of each clause is a node with the function's name, whose sons are the
    /// parameters.
    Clauses(Vec<Clause<At<Expr>>>),
    /// The function is `external`, so a program supplies it. It has this many parameters.
    External(usize),
    /// A clause has an error of syntax, so nothing is known of the function but its name.
    Unknown,
}

/// A pattern, and what applies if it matches: a clause of a function, or an arm of a `case`.
#[derive(Debug)]
pub(crate) struct Clause<T> {
    pub(crate) pattern: At<Pattern>,
    pub(crate) body: T,
}

/// `pretty printer NAME of LANGUAGE extends BASE, … is`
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
    /// The name of a declared constant.
    Named(String),
}

/// `context: pattern -> skeleton`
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
    /// A string, a number, `true` or `false`, which matches a value with that text.
    Value(String),
    /// `op(p, q)`
    Node(At<Label>, Vec<At<Pattern>>),
    /// `op{name: p, other: q}`
    Named(At<Label>, Vec<(Name, At<Pattern>)>),
    /// `op p`: a node whose only son is a value
    Atomic(At<Label>, Box<At<Pattern>>),
    /// A quotation, and the pattern that it stands for, once its grammar has parsed it.
    Quotation(Box<(Quotation, OnceCell<At<Pattern>>)>),
    /// `p!n`, `p^name`
    Only(Box<At<Pattern>>, Vec<At<Condition>>),
    /// `p where condition`
    Where(Box<At<Pattern>>, Box<At<Expr>>),
}

/// The name of an operator or of an annotation.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Label {
    Named(String),
    Variable(String),
}

/// What a pattern asks for beside the shape of a tree.
#[derive(Debug)]
pub(crate) enum Condition {
    /// `!n`: the holophrasting level is at most `n`.
    LevelAtMost(i64),
    /// `^name`: the node has such an annotation.
    Annotated(Label),
}

/// A part of a skeleton.
#[derive(Debug)]
pub(crate) enum Item {
    Constant(Constant),
    Call(Call),
    /// `[<h 1> items]`
    Box(Combinator, Vec<At<Item>>),
    /// `(items)`, which are repeated for each element of the sublists in them
    Iteration(Vec<At<Item>>),
    /// `<1,0,0>`, `<h 1>` or `<v>`
    Gap(Option<Name>, Vec<At<Constant>>),
    /// `in class = name : item`, or `in term class`
    Styled {
        class: String,
        strings_only: bool,
        item: Box<At<Item>>,
    },
    /// `name(item)`, where the function says how a string is shown, as `verbatim` does
    Apply(Name, Box<At<Item>>),
    /// Each condition with its items, then the items of `else`.
    If(Vec<(At<Expr>, Vec<At<Item>>)>, Vec<At<Item>>),
    Case(At<Expr>, Vec<Clause<Vec<At<Item>>>>),
}

/// The kind of a box and its numbers, such as `<hov 1, 2>`.
#[derive(Debug)]
pub(crate) struct Combinator {
    pub(crate) name: Name,
    pub(crate) numbers: Vec<At<Constant>>,
}

/// `context: target !level`: an item that prints the value of `target`, a tree by its own rule.
#[derive(Debug)]
pub(crate) struct Call {
    pub(crate) context: Option<Name>,
    pub(crate) target: At<Expr>,
    pub(crate) level: Option<Level>,
}

#[derive(Debug)]
pub(crate) enum Expr {
    Integer(i64),
    Float(f64),
    Boolean(bool),
    Text(String),
    /// A bare name
    Constant(String),
    /// `*x`
    Variable(String),
    /// `**x`
    Sublist(String),
    /// `^name`
    Annotation(Label),
    /// `*x.name`, or `.name` of the rule's own node
    Attribute(Option<Box<At<Expr>>>, Name),
    Quotation(Box<Quotation>),
    /// `name(a, b)`
    Call(Name, Vec<At<Expr>>),
    /// `name[a, b]`, or the list `[a, b]`, whose operator is empty
    Node(At<Label>, Vec<At<Expr>>),
    /// `{key: value, …}`
    Map(Vec<(At<Expr>, At<Expr>)>),
    /// `item for pattern in list`, among the sons or the arguments of another expression
    Comprehension(Box<Comprehension>),
    Not(Box<At<Expr>>),
    Negative(Box<At<Expr>>),
    /// Operations of one precedence, from left to right.
    Chain(Box<At<Expr>>, Vec<(At<Operator>, At<Expr>)>),
    /// `a in {p, q}`
    In(Box<At<Expr>>, Vec<At<Pattern>>),
    /// Each condition with its result, then the result of `else`.
    If(Vec<(At<Expr>, At<Expr>)>, Box<At<Expr>>),
    Case(Box<At<Expr>>, Vec<Clause<At<Expr>>>),
    /// `let pattern = value in body`: the value, then the pattern with the body.
    Let(Box<At<Expr>>, Box<Clause<At<Expr>>>),
}

#[derive(Debug)]
pub(crate) struct Comprehension {
    pub(crate) item: At<Expr>,
    /// The pattern and the list of each `for`. A `where` after the list is a part of the pattern.
    pub(crate) loops: Vec<Clause<At<Expr>>>,
    pub(crate) collection: Collection,
    /// The key of each item, unless the collection is a plain list.
    pub(crate) key: Option<At<Expr>>,
}

/// What a comprehension makes of its items.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Collection {
    /// The items in their order
    List,
    /// `sorted by key`
    Sorted,
    /// `grouped by key`
    Grouped,
    /// `{key: item for …}`
    Map,
}

impl At<Expr> {
    /// Makes the expression `[items]`.
    pub(crate) fn list(items: Vec<Self>, span: &Span) -> Self {
        let nameless = At { it: Label::Named(String::new()), span: span.clone() };
        Self { it: Expr::Node(nameless, items), span: span.clone() }
    }

    /// Returns a copy of the expression, if it is `**name`.
    pub(crate) fn sublist(&self) -> Option<Self> {
        let Expr::Sublist(name) = &self.it else { return None };
        Some(Self { it: Expr::Sublist(name.clone()), span: self.span.clone() })
    }
}

/// An infix operator of expressions.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Or,
    And,
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Join,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

impl Operator {
    /// Each way to write an operator. Where one has two, the first is used in messages.
    const SIGNS: [(Self, &str); 16] = [
        (Self::Or, "or"),
        (Self::And, "and"),
        (Self::Equal, "="),
        (Self::Equal, "=="),
        (Self::Unequal, "<>"),
        (Self::Unequal, "!="),
        (Self::Less, "<"),
        (Self::AtMost, "<="),
        (Self::Greater, ">"),
        (Self::AtLeast, ">="),
        (Self::Join, "++"),
        (Self::Add, "+"),
        (Self::Subtract, "-"),
        (Self::Multiply, "*"),
        (Self::Divide, "/"),
        (Self::Remainder, "%"),
    ];

    pub(super) fn of_sign(sign: &str) -> Self {
        let found = Self::SIGNS.into_iter().find(|&(_, own)| own == sign);
        let (operator, _) = found.expect("the grammar reads only these signs");
        operator
    }

    pub(crate) fn sign(self) -> &'static str {
        Self::SIGNS.into_iter().find(|&(own, _)| own == self).map_or("", |(_, sign)| sign)
    }

    /// Returns a number that is higher for an operator that binds more tightly.
    pub(crate) fn precedence(self) -> u8 {
        match self {
            Self::Or => 0,
            Self::And => 1,
            Self::Equal | Self::Unequal => 2,
            Self::Less | Self::AtMost | Self::Greater | Self::AtLeast => 2,
            Self::Join => 3,
            Self::Add | Self::Subtract => 4,
            Self::Multiply | Self::Divide | Self::Remainder => 5,
        }
    }
}

/// The holophrasting level of a call: how many levels of the tree are shown before `...` stands for
/// the rest.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Level {
    /// `!+1`, `!-1`
    By(i64),
    /// `!3`
    To(i64),
}

/// `<:language.rule< text >>`
#[derive(Debug)]
pub(crate) struct Quotation {
    /// The bytes of `<:language.rule<`.
    pub(crate) opening: Span,
    pub(crate) language: Option<String>,
    pub(crate) rule: Option<String>,
    /// The bytes between the brackets.
    pub(crate) text: Span,
    pub(crate) holes: Vec<Hole>,
}

/// `$rule:name$`, or `$rule:**name$`
#[derive(Debug)]
pub(crate) struct Hole {
    pub(crate) span: Span,
    pub(crate) rule: Option<String>,
    pub(crate) name: String,
    /// The hole has `**`, and stands for any number of sons.
    pub(crate) is_list: bool,
}

impl Hole {
    /// Turns the hole into a pattern or an expression: `variable(name)`, or `sublist(name)`.
    pub(crate) fn to<T>(&self, variable: fn(String) -> T, sublist: fn(String) -> T) -> At<T> {
        let make = if self.is_list { sublist } else { variable };
        At { it: make(self.name.clone()), span: self.span.clone() }
    }
}

//! A compiled attribute file: its attributes, and its rules with their equations and checks.
//!
//! Attributes are known by their index, and code by the index of its first instruction.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use super::naming::{Naming, Vocabulary};
use super::sorts::{Heads, Sorts};
use crate::expr::Program;
use crate::input::{Diagnostic, Place, Result};
use crate::matching::{Matcher, Names, Outline};
use crate::syntax::template::Template;
use crate::tree::{Symbol, Value};

/// The compiled equations of an attribute file. It is `Send + Sync`, and serves any number of
/// trees.
///
/// ```
/// use ppml::{Attributes, Forest, Source};
///
/// let attributes = Attributes::compile(&Source::new("sum.attr", "
///     sort sum = add(sum, sum) | num(value);
///     add(*a, *b) -> .value = *a.value + *b.value;
///     num *n -> .value = integer(*n);
/// "))?;
/// let forest = Forest::parse(&Source::new("tree", "(add (num 40) (num 2))"))?;
/// let root = forest.trees().next().unwrap();
/// assert_eq!(attributes.evaluate(&forest)?.get(root, "value")?.integer(), Some(42));
/// # Ok::<(), ppml::Error>(())
/// ```
pub struct Attributes {
    pub(super) names: Names,
    pub(super) program: Program,
    pub(super) matcher: Matcher,
    pub(super) sorts: Arc<Sorts>,
    /// For each operator, the first rule that its nodes can have.
    pub(super) first_rules: Vec<Option<FirstRule>>,
    /// Whether some pattern has a variable twice, which makes matching costly.
    pub(super) compares_subtrees: bool,
    pub(super) attributes: Vec<Attribute>,
    /// The rules, as the matcher numbers them. Rule 0 is for the nodes that match none, and has no
    /// equation.
    pub(super) rules: Vec<Rule>,
    /// What each `Occurrence` instruction reads.
    pub(super) reads: Vec<Occurrence>,
    /// What each `Attribute` instruction reads.
    pub(super) meanings: Meanings,
    /// What the file says of names.
    pub(crate) vocabulary: Vocabulary,
    /// The argument selector, as text.
    pub(super) selector: String,
    pub(super) warnings: Vec<Diagnostic>,
}

/// The first rule that the nodes of an operator can have. Most of them take it, and need no
/// matcher.
pub(super) struct FirstRule {
    pub(super) rule: u32,
    /// What the rule asks of a node.
    pub(super) outline: Outline,
    /// For each synthesized attribute that the rule computes, where the code for that starts.
    pub(super) equations: Box<[Option<u32>]>,
}

/// How an attribute flows through a tree.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Synthesized,
    Inherited,
    /// An inherited attribute that by default comes straight from the father, and never from a
    /// brother.
    Global,
    /// The inherited half, `name-in`, of a *threaded* attribute, which passes through the tree from
    /// left to right. The next attribute is the other half.
    In,
    /// The synthesized half, `name-out`, of a threaded attribute.
    Out,
}

impl Kind {
    pub(super) fn is_synthesized(self) -> bool {
        matches!(self, Self::Synthesized | Self::Out)
    }
}

pub(super) struct Attribute {
    pub(super) name: String,
    pub(super) kind: Kind,
    /// The attribute's declaration, or else its first equation.
    pub(super) place: Place,
    /// The function that gives the attribute's value at a root.
    pub(super) initial: Option<u32>,
    /// For each operator, whether its nodes have the attribute.
    pub(super) on: Vec<bool>,
    /// For a global attribute: for each operator, whether its nodes always hand it to their sons
    /// unchanged, since none of their rules has an equation for it. It is empty for other kinds.
    pub(super) copied_by: Vec<bool>,
}

impl Attribute {
    #[inline(always)]
    pub(super) fn is_on(&self, operator: u32) -> bool {
        self.on.get(operator as usize).is_some_and(|&on| on)
    }

    /// Whether a node hands the attribute to its sons unchanged, so that its rule need not be
    /// found. `operator` gives the node's operator, and is called only for a global attribute.
    #[inline(always)]
    pub(super) fn is_only_copied(&self, operator: impl FnOnce() -> Option<Symbol>) -> bool {
        !self.copied_by.is_empty()
            && operator().is_some_and(|it| self.copied_by.get(it.0 as usize) == Some(&true))
    }

    pub(super) fn is_on_any(&self, heads: &Heads) -> bool {
        heads.iter().any(|&head| self.is_on(head))
    }

    pub(super) fn is_on_all(&self, heads: &Heads) -> bool {
        heads.iter().all(|&head| self.is_on(head))
    }
}

/// A position in a rule: the node that the rule is applied to, or some of that node's sons.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Position {
    /// The node itself.
    Own,
    /// A son before the sublist, from 0.
    Son(u32),
    /// A son after the sublist. 1 is the last.
    FromEnd(u32),
    /// The element of the sublist that the equation is being run for.
    Element,
    /// All the elements of the sublist, whose attributes are read as a list.
    List,
    /// A threaded attribute as it enters the sublist (if it is defined), or as it leaves the
    /// sublist (if it is read).
    Thread,
}

/// An attribute at a position in a rule, such as `*a.value`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Occurrence {
    pub(super) position: Position,
    pub(super) attribute: u32,
}

/// How a rule defines an occurrence.
#[derive(Clone, Copy)]
pub(super) enum Definition {
    /// There is no equation, so the value is copied from a neighbour, as `default_sources` says.
    Default,
    /// The code of the equation starts at this instruction.
    Code(u32),
    /// The equation only reads another occurrence, so no code is run.
    Copy(Occurrence),
    /// The code at this instruction gives the value with which a thread enters the sublist. The
    /// default passes it on from there.
    Start(u32),
    /// The rule's equation at this index says `undefined`.
    Undefined(u32),
}

pub(super) struct Equation {
    pub(super) defined: Occurrence,
    pub(super) place: Place,
    /// The occurrences that the equation reads, as a range of [`Attributes::reads`].
    pub(super) reads: Range<usize>,
}

/// A piece of code of a check or of a statement about names. It reads attributes, and defines none.
pub(super) struct Reader {
    /// The statement that the code is part of.
    pub(super) place: Place,
    /// The occurrences that the code reads, as a range of [`Attributes::reads`].
    pub(super) reads: Range<usize>,
}

/// An `error` or a `warning` statement.
pub(crate) struct Check {
    pub(crate) is_error: bool,
    /// Whether the check is run for each element of the rule's sublist.
    pub(crate) is_for_each: bool,
    /// The first instruction of the code that gives the report, or `false` if there is none.
    pub(crate) start: u32,
    /// The name by which the check can be allowed or denied.
    pub(crate) code: Option<String>,
    pub(crate) fix: Option<Fix>,
}

/// The `fix` of a check.
pub(crate) struct Fix {
    /// The first instruction of code that gives a list: what is replaced, by which trees, and what
    /// each hole of the template stands for.
    pub(crate) start: u32,
    /// The text of the replacement, if it is a quotation or a variable.
    pub(crate) template: Option<Arc<Template>>,
}

/// One alternative of a rule of the file, compiled.
#[derive(Default)]
pub(crate) struct Rule {
    /// The rule's pattern. It is `None` for rule 0.
    pub(super) place: Option<Place>,
    /// The function that computes the pattern's `where` condition.
    pub(super) guard: Option<u32>,
    /// How many sons come before the pattern's sublist. Without a sublist, that is all of them.
    pub(super) before: u32,
    /// How many sons come after the sublist.
    pub(super) after: u32,
    /// For each [slot](Self::slot), a definition for each attribute. It is empty if all are
    /// defaults.
    pub(super) definitions: Vec<Definition>,
    pub(super) equations: Vec<Equation>,
    pub(crate) checks: Vec<Check>,
    /// The statements about names. Those that open a scope come first.
    pub(crate) namings: Vec<Naming>,
    /// What the checks and the statements about names read, for the test of circularity.
    pub(super) readers: Vec<Reader>,
}

impl Rule {
    /// Returns the row of `definitions` for a position. The node has the first, and its sons follow
    /// in order, with one slot for all the elements of the sublist.
    pub(super) fn slot(&self, position: Position) -> u32 {
        match position {
            Position::Own => 0,
            Position::Son(index) => 1 + index,
            Position::FromEnd(back) => 2 + self.before + self.after - back,
            Position::Element | Position::List | Position::Thread => 1 + self.before,
        }
    }

    /// Returns the position of the son at `index`, in a node with `arity` sons that matches this
    /// rule.
    #[inline(always)]
    pub(super) fn position_of_son(&self, index: u32, arity: u32) -> Position {
        match index {
            _ if index < self.before => Position::Son(index),
            _ if arity - index <= self.after => Position::FromEnd(arity - index),
            _ => Position::Element,
        }
    }

    /// Returns the indices of the sons in the sublist, for a node with `arity` sons.
    pub(crate) fn sublist(&self, arity: u32) -> Range<u32> {
        self.before..arity - self.after
    }

    /// Returns how the rule defines `attribute` at `position`. `count` is the number of attributes
    /// in the file.
    #[inline(always)]
    pub(super) fn definition(
        &self,
        position: Position,
        attribute: u32,
        count: usize,
    ) -> Definition {
        let index = self.slot(position) as usize * count + attribute as usize;
        self.definitions.get(index).copied().unwrap_or(Definition::Default)
    }
}

impl Attributes {
    /// Whether the file can report anything of a tree.
    pub(crate) fn has_checks(&self) -> bool {
        self.rules.iter().any(|rule| !rule.checks.is_empty() || !rule.namings.is_empty())
    }

    /// Returns the codes of all that the file can report.
    pub(crate) fn codes(&self) -> Vec<String> {
        let checks = self.rules.iter().flat_map(|rule| &rule.checks);
        checks.filter_map(|check| check.code.clone()).chain(self.vocabulary.codes()).collect()
    }

    pub(crate) fn name_of(&self, attribute: u32) -> &str {
        &self.attributes[attribute as usize].name
    }

    pub(crate) fn is_threaded(&self, attribute: u32) -> bool {
        matches!(self.attributes[attribute as usize].kind, Kind::In | Kind::Out)
    }

    /// Returns the name and the number of each synthesized attribute.
    pub(crate) fn synthesized(&self) -> impl Iterator<Item = (&str, u32)> {
        let all = self.attributes.iter().zip(0..).filter(|(it, _)| it.kind.is_synthesized());
        all.map(|(it, number)| (it.name.as_str(), number))
    }

    /// Returns the argument selector, for people to read: the inherited attributes that each
    /// synthesized one can depend on.
    pub fn selector(&self) -> impl fmt::Display {
        &self.selector
    }

    /// Returns the warnings about what is suspect in the file.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// Gives a function that the file declares `external`, as
    /// [`Printer::register`](crate::Printer::register) does.
    ///
    /// # Errors
    ///
    /// If it declares no such function.
    pub fn register(
        &mut self,
        name: &str,
        function: impl for<'a> Fn(&[Value<'a>]) -> std::result::Result<Value<'a>, String>
        + Send
        + Sync
        + 'static,
    ) -> Result<()> {
        Ok(self.program.register(name, Box::new(function))?)
    }
}

impl fmt::Debug for Attributes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.attributes.iter().map(|it| &it.name)).finish()
    }
}

/// What the name of an attribute stands for: an attribute of the file, or a predefined one.
#[derive(Clone, Copy)]
pub(crate) enum Meaning {
    /// The file's attribute at this index.
    Defined(u32),
    Node,
    Text,
    Line,
    Column,
    Rank,
    File,
    Definition,
    Resolved,
}

/// The meaning of each text of a program that names an attribute, by the number of that text.
pub(crate) type Meanings = Vec<Option<Meaning>>;

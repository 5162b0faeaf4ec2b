//! A compiled attribute file.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use super::naming::{Naming, Vocabulary};
use super::sorts::{Heads, Sorts};
use crate::expr::Program;
use crate::input::{Diagnostic, Place, Result};
use crate::matching::{Matcher, Names, Outline};
use crate::syntax::template::Chunk;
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
    /// For each operator, the first rule that it can have. Most nodes take that, and need no
    /// matcher.
    pub(super) first_rules: Vec<Option<(Outline, u32)>>,
    /// Some pattern has a variable twice.
    pub(super) compares_subtrees: bool,
    pub(super) attributes: Vec<Attribute>,
    /// As the matcher numbers them. Rule 0 has no equation.
    pub(super) rules: Vec<Rule>,
    /// What each `Occurrence` instruction reads.
    pub(super) reads: Vec<Occurrence>,
    /// What each `Attribute` instruction reads.
    pub(super) meanings: Meanings,
    pub(crate) vocabulary: Vocabulary,
    pub(super) selector: String,
    pub(super) warnings: Vec<Diagnostic>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Synthesized,
    Inherited,
    Global,
    /// The inherited half of a threaded one. The next attribute is the other half.
    In,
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
    /// Its declaration, or its first equation.
    pub(super) place: Place,
    /// The function that gives it at a root.
    pub(super) initial: Option<u32>,
    /// Whether each operator has it.
    pub(super) on: Vec<bool>,
    /// For a global one, the operators that no rule gives it to the sons of.
    pub(super) copied_by: Vec<bool>,
}

impl Attribute {
    #[inline(always)]
    pub(super) fn is_on(&self, operator: u32) -> bool {
        self.on.get(operator as usize).is_some_and(|&on| on)
    }

    /// Whether a node hands it to its sons as it is, whatever its rule.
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

/// The node that a rule is applied to, or some of its sons.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Whose {
    Own,
    /// From 0.
    Son(u32),
    /// 1 is the last.
    FromEnd(u32),
    /// The one of the sublist that the equation is for.
    Element,
    /// All those of the sublist.
    List,
    /// The thread as it enters the sublist, or as it leaves that.
    Thread,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Occurrence {
    pub(super) whose: Whose,
    pub(super) attribute: u32,
}

#[derive(Clone, Copy)]
pub(super) enum Definition {
    Default,
    /// It starts at that instruction.
    Code(u32),
    /// It only reads another attribute, so no code is run.
    Copy(Occurrence),
    /// The code gives what enters the sublist, and the default threads it on.
    Start(u32),
    /// By that equation of the rule.
    Undefined(u32),
}

pub(super) struct Equation {
    pub(super) defined: Occurrence,
    pub(super) place: Place,
    /// Its part of the reads.
    pub(super) reads: Range<usize>,
}

pub(crate) struct Check {
    pub(crate) is_error: bool,
    /// It is run for each element of the rule's sublist.
    pub(crate) is_for_each: bool,
    pub(crate) start: u32,
    pub(crate) code: Option<String>,
    pub(crate) fix: Option<Fix>,
}

pub(crate) struct Fix {
    /// Its code gives a list: what is replaced, by which trees, and what each hole of the template
    /// stands for.
    pub(crate) start: u32,
    pub(crate) template: Option<Arc<[Chunk]>>,
}

#[derive(Default)]
pub(crate) struct Rule {
    pub(super) place: Option<Place>,
    pub(super) guard: Option<u32>,
    /// How many sons come before its sublist and after it. Without one, all come before.
    pub(super) before: u32,
    pub(super) after: u32,
    /// For each slot, a definition for each attribute. Empty if all are defaults.
    pub(super) definitions: Vec<Definition>,
    pub(super) equations: Vec<Equation>,
    pub(crate) checks: Vec<Check>,
    /// Those that open a scope come first.
    pub(crate) namings: Vec<Naming>,
    /// For each piece of code of those two, its statement and its part of the reads.
    pub(super) readers: Vec<(Place, Range<usize>)>,
}

impl Rule {
    /// The node has the first slot. Each son has one, and the sublist one for all its elements.
    pub(super) fn slot(&self, whose: Whose) -> u32 {
        match whose {
            Whose::Own => 0,
            Whose::Son(index) => 1 + index,
            Whose::FromEnd(back) => 2 + self.before + self.after - back,
            Whose::Element | Whose::List | Whose::Thread => 1 + self.before,
        }
    }

    /// What stands for the son at `index` of a node that it matches.
    #[inline(always)]
    pub(super) fn whose(&self, index: u32, arity: u32) -> Whose {
        match index {
            _ if index < self.before => Whose::Son(index),
            _ if arity - index <= self.after => Whose::FromEnd(arity - index),
            _ => Whose::Element,
        }
    }

    /// The indices of the sons in its sublist.
    pub(crate) fn sublist(&self, arity: u32) -> Range<u32> {
        self.before..arity - self.after
    }

    /// `count` is the number of attributes.
    #[inline(always)]
    pub(super) fn definition(&self, whose: Whose, attribute: u32, count: usize) -> Definition {
        let index = self.slot(whose) as usize * count + attribute as usize;
        self.definitions.get(index).copied().unwrap_or(Definition::Default)
    }
}

impl Attributes {
    /// Whether it can report anything of a tree.
    pub(crate) fn has_checks(&self) -> bool {
        self.rules.iter().any(|rule| !rule.checks.is_empty() || !rule.namings.is_empty())
    }

    /// The codes of all that it can report.
    #[cfg(feature = "cli")]
    pub(crate) fn codes(&self) -> Vec<String> {
        let checks = self.rules.iter().flat_map(|rule| &rule.checks);
        checks.filter_map(|check| check.code.clone()).chain(self.vocabulary.codes()).collect()
    }

    pub(crate) fn name_of(&self, attribute: u32) -> &str {
        &self.attributes[attribute as usize].name
    }

    /// Each synthesized attribute, with its number.
    pub(crate) fn synthesized(&self) -> impl Iterator<Item = (&str, u32)> {
        let all = self.attributes.iter().zip(0..).filter(|(it, _)| it.kind.is_synthesized());
        all.map(|(it, number)| (it.name.as_str(), number))
    }

    /// The argument selector, for people to read: the inherited attributes that each synthesized
    /// one can depend on.
    pub fn selector(&self) -> impl fmt::Display {
        &self.selector
    }

    /// What is suspect in the file.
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

/// What the name of an attribute stands for.
#[derive(Clone, Copy)]
pub(crate) enum Meaning {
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

/// By the number of a program's text, for those that name an attribute.
pub(crate) type Meanings = Vec<Option<Meaning>>;

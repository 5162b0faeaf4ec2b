//! A compiled rule: its box builder and its path table.
//!
//! `plus[*x, **y] -> [<h> *x ("+" **y)]` has two entries, for `*x` and for an element of `**y`, and
//! these two lists of instructions:
//!
//! ```text
//! builder:  Open(h)  Dummy(0)  Repeat  Text("+")  Dummy(1)  Again  Close
//! visits:            Entry(0)  Repeat             Entry(1)  Again
//! ```
//!
//! The visits are the builder without its boxes and strings. They are all that the tracer needs.

use std::borrow::Cow;

use ppml_printer::{Format, Gap};

use super::BoxStep;
use crate::expr::Variable;
use crate::input::Place;
use crate::syntax::ast::Level;
use crate::tree::{Forest, Symbol, View};

/// A compiled rule. One that is written with `where *x in {p, q}` is compiled once for each
/// alternative.
pub struct Rule {
    /// The number of the rule in the spec, which its alternatives share.
    pub number: u32,
    /// Where the rule's pattern is written.
    pub place: Place,
    /// The function that evaluates the rule's condition, if it has one.
    pub guard: Option<u32>,
    /// The sublists of the pattern, then those of the skeleton's `case`s that it iterates over.
    pub sublists: Vec<Variable>,
    /// How many of the sublists are the pattern's. The trace records their lengths.
    pub matched: u32,
    /// Whether the skeleton has expressions.
    pub computes: bool,
    /// The path table, in the order of the boxes.
    pub entries: Vec<Entry>,
    /// The order in which the entries are followed, iterations and conditionals included.
    pub visits: Vec<Visit>,
    /// The box builder.
    pub builder: Vec<Op>,
}

/// A line of a path table: a variable's place in the tree, and the dummy that it fills.
pub struct Entry {
    /// Where the call is written in the skeleton.
    pub place: Place,
    /// What is printed. It is never a whole sublist, but may be the element of one.
    pub variable: Variable,
    /// The other places in the tree that hold the same, because the pattern has a variable twice.
    /// For an element, these may be sublists that are equal to its own.
    pub twins: Vec<Variable>,
    /// The sublist of the iteration that the entry is in.
    pub iteration: Option<u32>,
    /// The path of its dummy in the rule's boxes.
    pub box_path: Vec<BoxStep>,
    /// Whether it is known to be a string, and never a recursive call.
    pub terminal: bool,
    pub look: Look,
    /// The context of the call.
    pub context: Symbol,
    /// How the call changes the holophrasting level.
    pub level: Level,
    /// The annotations that the pattern matched on this node, which the call no longer sees.
    pub hides: Box<[Option<Symbol>]>,
    /// Whether it is in a `first` box, whose other layouts are likely to make the same call.
    pub shared: bool,
}

/// An instruction of the tracer, which goes through a rule's path table.
pub enum Visit {
    /// Follows the entry at this index.
    Entry(u32),
    /// Starts an iteration over a sublist. Its body is the next `length` visits, the last being
    /// `Again`.
    Repeat { sublist: u32, length: u32 },
    /// Ends a round of an iteration, and goes back `length` visits if there is another element.
    Again { length: u32 },
    /// Starts a conditional, whose `function` gives the index of an arm. `arms` has how many visits
    /// to skip to reach each of those, and last to pass them all.
    Choose { function: u32, arms: Box<[u32]> },
    /// Ends an arm, and skips this many visits to the end of the conditional.
    Leave(u32),
}

/// An instruction of the box builder.
pub enum Op {
    Open(Format),
    Close,
    /// Starts a *group*, which holds the items of an arm that has not exactly one. The group takes
    /// one rank, so the ranks after it do not depend on the arm. Its items are laid out as sons of
    /// the box around it.
    OpenGroup,
    CloseGroup,
    /// Sets the gap before the next son.
    Gap(Gap),
    /// Adds a string that is written in the rule.
    Text(Box<str>, Look),
    /// The paper's `?`, to be filled by that entry.
    Dummy {
        entry: u32,
        terminal: bool,
        look: Look,
    },
    /// As [`Visit::Repeat`]. `gap` comes before the first son that the iteration gives.
    Repeat {
        sublist: u32,
        length: u32,
        gap: Option<Gap>,
    },
    Again {
        length: u32,
    },
    /// As [`Visit::Choose`]. An arm is one son, perhaps with a gap before it.
    Choose {
        function: u32,
        arms: Box<[u32]>,
    },
    Leave(u32),
}

/// How a string is shown.
#[derive(Clone, Copy, Debug, Default)]
pub struct Look {
    /// The number of its class. With 0, it inherits the class of the call that it is in.
    pub class: u32,
    pub show: Show,
    pub mode: Mode,
}

impl Look {
    pub(crate) fn verbatim() -> Self {
        Self { show: Show::Verbatim, ..Self::default() }
    }

    /// Returns this look as it is for `view`, which differs if that is an indented text.
    #[inline]
    pub(crate) fn of(self, view: View<'_>, forest: &Forest) -> Self {
        let is_indented = matches!(view, View::Son(son) if forest.is_indented_text(son));
        if is_indented && self.show != Show::Spelling && self.mode == Mode::Always {
            return Self { show: Show::Lines, ..self };
        }
        self
    }

    /// Returns the text to show for `view`: that of a value, or the operator of a node.
    pub(crate) fn text<'a>(self, view: View<'a>, forest: &'a Forest) -> Cow<'a, str> {
        let value =
            if self.show == Show::Spelling { view.spelling(forest) } else { view.text(forest) };
        value.unwrap_or_else(|| view.operator(forest).unwrap_or_default().into())
    }
}

/// What is shown of a value.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Show {
    /// The value's text, with no quotes or escapes. A node is printed by a call.
    #[default]
    Text,
    /// The value's text. An atomic node is shown as its value.
    Value,
    /// As `Value`, with every byte kept.
    Verbatim,
    /// The value as it is written in the tree file, with its quotes and escapes.
    Spelling,
    /// As `Verbatim`, with each later line under the start of the first. No rule says this: it is
    /// how the value of an `indented-text()` is shown.
    Lines,
}

/// When a string is shown, and what it does to its line.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Mode {
    #[default]
    Always,
    /// Only if the box around it breaks.
    IfBroken,
    /// Only if the box around it stays on one line.
    IfFlat,
    /// Always, and nothing may follow it on its line.
    EndsLine,
}

impl Mode {
    /// Returns the name of the function that asks for this mode in a spec.
    pub(crate) fn function(self) -> Option<&'static str> {
        match self {
            Self::Always => None,
            Self::IfBroken => Some("broken"),
            Self::IfFlat => Some("flat"),
            Self::EndsLine => Some("eol"),
        }
    }
}

//! A compiled rule: its box builder and its path table.

use std::borrow::Cow;

use ppml_printer::{Format, Gap};

use super::BoxStep;
use crate::expr::Variable;
use crate::input::Place;
use crate::syntax::ast::Level;
use crate::tree::{Forest, Symbol, View};

/// A rule with `where *x in {p, q}` gives one of these for each alternative.
pub struct Rule {
    /// Of the rule as it is written.
    pub number: u32,
    /// Its pattern.
    pub place: Place,
    /// The function that gives its condition.
    pub guard: Option<u32>,
    /// Those of its pattern, then those of its `case`s that it iterates over.
    pub sublists: Vec<Variable>,
    /// How many of the sublists are the pattern's. The trace records their lengths.
    pub matched: u32,
    /// Its skeleton has expressions.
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
    pub place: Place,
    /// It is never a whole sublist.
    pub variable: Variable,
    /// The other places that repeated variables give it. For an element, these may be sublists like
    /// its own.
    pub twins: Vec<Variable>,
    /// The sublist of the iteration that it is in.
    pub iteration: Option<u32>,
    pub box_path: Vec<BoxStep>,
    /// It is known to be a string, and never a recursive call.
    pub terminal: bool,
    pub look: Look,
    pub context: Symbol,
    pub level: Level,
    /// The annotations that the pattern matched on this node, which the call no longer sees.
    pub hides: Box<[Option<Symbol>]>,
    /// It is in a `first` box, whose other layouts are likely to make the same call.
    pub shared: bool,
}

pub enum Visit {
    Entry(u32),
    /// Starts an iteration over a sublist. Its body is the next `length` visits, the last being
    /// `Again`.
    Repeat {
        sublist: u32,
        length: u32,
    },
    Again {
        length: u32,
    },
    /// Starts a conditional, whose `function` gives the index of an arm. `arms` has how many visits
    /// to skip to reach each of those, and last to pass them all.
    Choose {
        function: u32,
        arms: Box<[u32]>,
    },
    /// Ends an arm, and skips so many.
    Leave(u32),
}

/// An instruction of the box builder.
pub enum Op {
    Open(Format),
    Close,
    /// The items of an arm that is not exactly one. They take one rank, but are laid out as sons of
    /// the box.
    OpenGroup,
    CloseGroup,
    Gap(Gap),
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
    /// Its class. With 0 it has that of the call that the rule was applied by.
    pub class: u32,
    pub show: Show,
    pub mode: Mode,
}

impl Look {
    pub(crate) fn verbatim() -> Self {
        Self { show: Show::Verbatim, ..Self::default() }
    }

    /// What it shows of a value, or of a node's operator.
    pub(crate) fn text<'a>(self, view: View<'a>, forest: &'a Forest) -> Cow<'a, str> {
        let value =
            if self.show == Show::Spelling { view.spelling(forest) } else { view.text(forest) };
        value.unwrap_or_else(|| view.operator(forest).unwrap_or_default().into())
    }
}

/// What is shown of a value.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Show {
    #[default]
    Text,
    /// Its text, and for an atomic node that of its value.
    Value,
    /// As `Value`, with every byte kept.
    Verbatim,
    Spelling,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Mode {
    #[default]
    Always,
    IfBroken,
    IfFlat,
    EndsLine,
}

impl Mode {
    /// The function that a spec asks for it with.
    pub(crate) fn function(self) -> Option<&'static str> {
        match self {
            Self::Always => None,
            Self::IfBroken => Some("broken"),
            Self::IfFlat => Some("flat"),
            Self::EndsLine => Some("eol"),
        }
    }
}

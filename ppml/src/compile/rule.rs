//! A compiled rule: its box builder and its path table.

use ppml_printer::{Format, Gap};

use super::box_paths::BoxStep;
use crate::input::Place;
use crate::syntax::ast::Level;
use crate::tree::Symbol;

/// One move down from a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Step {
    /// The son at this index, from 0.
    Son(u32),
    /// The son this far from the end: 1 is the last.
    FromEnd(u32),
    /// The first annotation that is not hidden, of this name or of any.
    Annotation(Option<Symbol>),
}

/// The sons of a list that a sublist variable stands for: all but some at each end.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Sublist {
    pub(crate) list: Box<[Step]>,
    pub(crate) before: u32,
    pub(crate) after: u32,
}

pub(crate) struct Rule {
    /// Its pattern.
    pub(crate) place: Place,
    /// The trace records the length of each.
    pub(crate) sublists: Vec<Sublist>,
    /// The path table, in the order of the boxes.
    pub(crate) entries: Vec<Entry>,
    /// The order in which the entries are followed, iterations included.
    pub(crate) visits: Vec<Visit>,
    /// The box builder.
    pub(crate) builder: Vec<Op>,
}

/// A line of a path table: a variable's place in the tree, and the dummy that it fills.
pub(crate) struct Entry {
    pub(crate) place: Place,
    pub(crate) tree_path: Box<[Step]>,
    pub(crate) part: Part,
    pub(crate) box_path: Vec<BoxStep>,
    /// It is known to be a string, and never a recursive call.
    pub(crate) terminal: bool,
    pub(crate) look: Look,
    pub(crate) context: Symbol,
    pub(crate) level: Level,
    /// The annotations that the pattern matched on this node, which the call no longer sees.
    pub(crate) hides: Box<[Option<Symbol>]>,
    /// It is in a `first` box, whose other layouts are likely to make the same call.
    pub(crate) shared: bool,
}

/// What an entry prints of the node at its tree path.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Part {
    Whole,
    Operator,
    /// The current element of this sublist.
    Element(u32),
}

#[derive(Clone, Copy)]
pub(crate) enum Visit {
    Entry(u32),
    /// Starts an iteration over a sublist. Its body is the next `length` visits, the last being `Again`.
    Repeat {
        sublist: u32,
        length: u32,
    },
    Again {
        length: u32,
    },
}

/// An instruction of the box builder.
pub(crate) enum Op {
    Open(Format),
    Close,
    Gap(Gap),
    Text(Box<str>, Look),
    /// The paper's `?`, to be filled by the next entry.
    Dummy {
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
}

/// How a string is shown.
#[derive(Clone, Copy, Default)]
pub(crate) struct Look {
    /// Its class. With 0 it has that of the call that the rule was applied by.
    pub(crate) class: u32,
    pub(crate) show: Show,
    pub(crate) mode: Mode,
}

/// What is shown of a value.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Show {
    #[default]
    Text,
    /// Its text, and for an atomic node that of its value.
    Value,
    /// As `Value`, with every byte kept.
    Verbatim,
    Spelling,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Mode {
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

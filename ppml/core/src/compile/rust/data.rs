//! Writes each part of the tables as the Rust expression that makes it again.
//!
//! `Visit::Entry(0)` is written as just that. A type that gets a new field or variant must be
//! changed here too, and the exhaustive patterns make the compiler say so.

use std::fmt::{self, Write};
use std::ops::Range;

use ppml_printer::{Format, Gap};

use crate::compile::{
    BoxStep, Conventions, Count, Directive, Entry, Layer, Look, Mode, Op, Show, Visit,
};
use crate::expr::{
    BracketQuestion, Builtin, Cases, Function, Instruction, Operand, Origin, Variable,
};
use crate::input::{Place, Source};
use crate::matching::{Decision, Guard, Matcher, Part, Reading, Spot, Step, Switch};
use crate::syntax::ast::{Collection, Level, Operator};
use crate::tree::{Forest, Symbol, Term, View};

/// The Rust that is being written.
#[derive(Default)]
pub(super) struct RustText {
    pub(super) text: String,
    /// The files of the places that were written so far. A place refers to its file by this index.
    pub(super) files: Vec<Source>,
}

impl RustText {
    /// Adds `text` as it is.
    pub(super) fn put(&mut self, text: impl fmt::Display) -> &mut Self {
        write!(self.text, "{text}").expect("a string takes any text");
        self
    }

    pub(super) fn line(&mut self, text: impl fmt::Display) -> &mut Self {
        self.put(text).put('\n')
    }

    /// Adds the expression that makes `value`.
    pub(super) fn add(&mut self, value: &(impl ToRust + ?Sized)) -> &mut Self {
        value.to_rust(self);
        self
    }

    /// Adds `margin` and then a vector with an item a line.
    pub(super) fn rows(&mut self, margin: &str, items: &[impl ToRust]) -> &mut Self {
        self.put(margin).put("vec![");
        for item in items {
            self.put("\n            ").add(item).put(',');
        }
        self.put(if items.is_empty() { "]" } else { "\n        ]" })
    }

    /// Adds `items` with commas between them, between `open` and `close`.
    pub(super) fn list(&mut self, open: &str, items: &[impl ToRust], close: &str) -> &mut Self {
        self.put(open);
        for (index, item) in items.iter().enumerate() {
            self.put(if index == 0 { "" } else { ", " }).add(item);
        }
        self.put(close)
    }

    fn call(&mut self, function: &str, arguments: &[&dyn ToRust]) -> &mut Self {
        self.put(function).list("(", arguments, ")")
    }

    /// Adds a struct expression: `name { field: value, … }`.
    fn record(&mut self, name: &str, fields: &[(&str, &dyn ToRust)]) -> &mut Self {
        self.put(name);
        for (index, (field, value)) in fields.iter().enumerate() {
            self.put(if index == 0 { " { " } else { ", " }).put(field).put(": ").add(*value);
        }
        self.put(" }")
    }
}

/// A value that can be written as a Rust expression.
pub(super) trait ToRust {
    fn to_rust(&self, out: &mut RustText);
}

/// Implements [`ToRust`] for each type, with the generics in brackets before it.
macro_rules! to_rust {
    ($([$($generics:tt)*] $type:ty => |$it:pat_param, $out:ident| $body:expr;)*) => {$(
        impl<$($generics)*> ToRust for $type {
            fn to_rust(&self, $out: &mut RustText) {
                let $it = self;
                $body;
            }
        }
    )*};
}

/// Implements [`ToRust`] for types whose `Debug` output is Rust once it has a prefix.
macro_rules! as_debug {
    ($($prefix:literal $type:ty),*) => {
        to_rust! { $([] $type => |it, out| out.put(format_args!("{}{it:?}", $prefix));)* }
    };
}

/// Writes a struct or a variant with these fields, which must be variables in scope.
macro_rules! record {
    ($out:ident, $name:path { $($field:ident),* }) => {
        $out.record(stringify!($name), &[$((stringify!($field), $field)),*])
    };
}

/// Implements [`ToRust`] for structs that are written field by field.
macro_rules! records {
    ($($name:ident { $($field:ident),* })*) => {
        to_rust! {
            $([] $name => |$name { $($field),* }, out| record!(out, $name { $($field),* });)*
        }
    };
}

as_debug!("" bool, "" u16, "" u32, "" i64, "" f64, "" Symbol, "" Format, "" Gap);
as_debug!("Step::" Step, "Part::" Part, "Origin::" Origin, "Decision::" Decision, "Level::" Level);
as_debug!("Operator::" Operator, "Show::" Show, "Mode::" Mode, "Directive::" Directive);
as_debug!("Operand::" Operand, "Collection::" Collection, "" Range<u32>);

records! {
    Spot { path, part }
    Variable { origin, spot }
    Look { class, show, mode }
    Count { fixed, iterations }
    BoxStep { before, after, within }
    Entry {
        variable, twins, box_path, terminal, iteration, look, context, level, hides, shared, place
    }
    Conventions {
        indent, comment_gap, aligns_comments, comments_count, pragmas, keeping_tokens, directives,
        harmless, indents_by_brackets, keeps_outer_blank_lines
    }
    Guard { rule, otherwise }
    Cases { matcher, subjects, guard, targets, function }
    Function { name, start, parameters, variables }
}

to_rust! {
    [] String => |text, out| out.put(format_args!("{text:?}.into()"));
    [] Box<str> => |text, out| out.put(format_args!("{text:?}.into()"));
    [T: ToRust + ?Sized] &T => |it, out| out.add(*it);
    [T: ToRust] Vec<T> => |items, out| out.list("vec![", items, "]");
    [T: ToRust] Box<[T]> => |items, out| out.list("[", items, "].into()");
    [T: ToRust] Option<T> => |it, out| match it {
        Some(it) => out.call("Some", &[it]),
        None => out.put("None"),
    };
    [A: ToRust, B: ToRust] (A, B) => |(a, b), out| out.call("", &[a, b]);
    [A: ToRust, B: ToRust, C: ToRust] (A, B, C) => |(a, b, c), out| out.call("", &[a, b, c]);
    [] Place => |place, out| {
        let known = out.files.iter().position(|known| known.is(&place.source));
        let file = known.unwrap_or_else(|| {
            out.files.push(place.source.clone());
            out.files.len() - 1
        });
        let (line, column) = place.line_and_column();
        out.put(format_args!("Place::without_text(&files[{file}], {line}, {column})"))
    };
    [] Matcher => |it, out| {
        out.put("Matcher { starts: ").add(&it.starts).put(", guards: ").add(&it.guards);
        out.put(", switches: ").rows("", &it.switches).put(" }")
    };
    [] Layer => |Layer { name, bases, .. }, out| {
        let file = &String::new();
        record!(out, Layer { name, file, bases })
    };
    [] Switch => |it, out| out.call("Switch::new", &[&it.reading, &it.cases, &it.otherwise]);
    [] Reading => |it, out| match it {
        Reading::Head(path) => out.call("Reading::Head", &[path]),
        Reading::Arity(path) => out.call("Reading::Arity", &[path]),
        Reading::Text(path) => out.call("Reading::Text", &[path]),
        Reading::Exists(path) => out.call("Reading::Exists", &[path]),
        Reading::Level => out.put("Reading::Level"),
        Reading::Equal(spots) => out.list("Reading::Equal([", &spots[..], "].into())"),
    };
    [] Visit => |it, out| match it {
        Visit::Entry(entry) => out.call("Visit::Entry", &[entry]),
        Visit::Repeat { sublist, length } => record!(out, Visit::Repeat { sublist, length }),
        Visit::Again { length } => record!(out, Visit::Again { length }),
        Visit::Choose { function, arms } => record!(out, Visit::Choose { function, arms }),
        Visit::Leave(length) => out.call("Visit::Leave", &[length]),
    };
    [] Op => |it, out| match it {
        Op::Open(format) => out.call("Op::Open", &[format]),
        Op::Close => out.put("Op::Close"),
        Op::OpenGroup => out.put("Op::OpenGroup"),
        Op::CloseGroup => out.put("Op::CloseGroup"),
        Op::Gap(gap) => out.call("Op::Gap", &[gap]),
        Op::Text(text, look) => out.call("Op::Text", &[text, look]),
        Op::Dummy { entry, terminal, look } => record!(out, Op::Dummy { entry, terminal, look }),
        Op::Repeat { sublist, length, gap } => record!(out, Op::Repeat { sublist, length, gap }),
        Op::Again { length } => record!(out, Op::Again { length }),
        Op::Choose { function, arms } => record!(out, Op::Choose { function, arms }),
        Op::Leave(length) => out.call("Op::Leave", &[length]),
    };
    [] BracketQuestion => |it, out| out.put(format_args!("BracketQuestion::{it:?}"));
    [] Builtin => |it, out| out.put(format_args!("Builtin::named({:?})", it.name()));
    [] Instruction => |it, out| match it {
        Instruction::Copy { to, from } => record!(out, Instruction::Copy { to, from }),
        Instruction::Son { to, of, index } => record!(out, Instruction::Son { to, of, index }),
        Instruction::Load { to, variable } => record!(out, Instruction::Load { to, variable }),
        Instruction::Attribute { to, of, name, of_each } => {
            record!(out, Instruction::Attribute { to, of, name, of_each })
        }
        Instruction::Occurrence { to, index } => {
            record!(out, Instruction::Occurrence { to, index })
        }
        Instruction::Brackets { to, of, step, question, keeps_tokens } => {
            record!(out, Instruction::Brackets { to, of, step, question, keeps_tokens })
        }
        Instruction::Negative { to, of } => record!(out, Instruction::Negative { to, of }),
        Instruction::Operate { to, operator, a, b } => {
            record!(out, Instruction::Operate { to, operator, a, b })
        }
        Instruction::Builtin { to, builtin, arguments } => {
            record!(out, Instruction::Builtin { to, builtin, arguments })
        }
        Instruction::Call { to, function } => record!(out, Instruction::Call { to, function }),
        Instruction::Node { to, operator, sons } => {
            record!(out, Instruction::Node { to, operator, sons })
        }
        Instruction::Map { to, entries } => record!(out, Instruction::Map { to, entries }),
        Instruction::Jump { target } => record!(out, Instruction::Jump { target }),
        Instruction::JumpIf { test, truth, target } => {
            record!(out, Instruction::JumpIf { test, truth, target })
        }
        Instruction::JumpIfCompared { operator, a, b, truth, target } => {
            record!(out, Instruction::JumpIfCompared { operator, a, b, truth, target })
        }
        Instruction::Gather { to } => record!(out, Instruction::Gather { to }),
        Instruction::Loop { list } => record!(out, Instruction::Loop { list }),
        Instruction::Next { list, target } => record!(out, Instruction::Next { list, target }),
        Instruction::Collect { to, collection } => {
            record!(out, Instruction::Collect { to, collection })
        }
        Instruction::Return { value, used } => record!(out, Instruction::Return { value, used }),
        Instruction::Match(cases) => out.call("Instruction::Match", &[cases]),
        Instruction::MatchOn(cases) => out.call("Instruction::MatchOn", &[cases]),
        Instruction::Refuse(cases) => out.call("Instruction::Refuse", &[cases]),
        Instruction::Keep(item) => out.call("Instruction::Keep", &[item]),
    };
    [] Term => |it, out| constant(it.view(), out);
}

/// Writes a constant of a program as the `Value` that it is.
fn constant(view: View<'_>, out: &mut RustText) {
    let forest = Forest::none();
    match view {
        View::Computed(Term::Integer(integer)) => {
            out.put(format_args!("Value::from({integer}_i64)"))
        }
        View::Computed(Term::Float(it)) => out.put(format_args!("Value::from({:?}_f64)", it.get())),
        View::Computed(Term::True) => out.put("Value::from(true)"),
        View::Computed(Term::False) => out.put("Value::from(false)"),
        View::Computed(Term::Map(map)) => {
            let entries = map.entries().into_iter().map(|(key, value)| (key.to_owned(), value));
            out.call("map", &[&Vec::from_iter(entries)])
        }
        _ => match view.text(forest) {
            Some(text) => out.put(format_args!("Value::from({text:?})")),
            None => {
                let sons = Vec::from_iter(view.sons(forest).map(View::to_term));
                let operator = view.operator(forest).unwrap_or_default();
                out.put(format_args!("Value::node({operator:?}, ")).add(&sons).put(')')
            }
        },
    };
}

//! What the output of `ppml compile --emit rust` is written against.
//!
//! People keep that output in their programs. So what is in `v1` is only added to: tables of
//! another shape get a module of their own, and the old ones are converted.

pub mod v1 {
    pub use ppml_printer::{Class, Format, Gap};

    pub use crate::compile::{
        BoxStep, Conventions, Count, Directive, Entry, Layer, Look, Mode, Op, Rule, Show, Tables,
        Visit, Words,
    };
    pub use crate::expr::{Builtin, Cases, Function, Instruction, Origin, Program, Variable};
    pub use crate::input::{Place, Source};
    pub use crate::matching::{
        Decision, Guard, Matcher, Part, Probe, Reading, Spot, Step, Switch, Switches,
    };
    pub use crate::print::boxes::Filler;
    pub use crate::print::compiled::{BoxBuilder, Built};
    pub use crate::syntax::ast::{Level, Operator};
    pub use crate::tree::Symbol;

    pub fn strings(texts: &[&str]) -> Vec<String> {
        texts.iter().map(|&text| text.into()).collect()
    }

    pub fn assemble(tables: Tables) -> crate::Printer {
        crate::Printer::of(tables)
    }

    pub fn assemble_with(
        tables: Tables,
        builders: &'static [Option<BoxBuilder>],
    ) -> crate::Printer {
        let mut printer = assemble(tables);
        printer.builders = builders;
        printer
    }
}

//! What the output of `ppml compile --emit rust` is written against. Nothing else should use it.
//!
//! That output must be generated again with each release of ppml, so the tables and the
//! instructions here are free to change. `compile/rust/` writes it, and must change with them.

pub mod v1 {
    pub use ppml_printer::{Format, Gap};

    pub use crate::compile::{
        BoxStep, Conventions, Count, Directive, Entry, Layer, Look, Mode, Op, Rule, Show, Tables,
        Visit, Words,
    };
    pub use crate::expr::{
        BracketQuestion, Builtin, Cases, Function, Instruction, Operand, Origin, Program, Variable,
    };
    pub use crate::input::{Place, Source};
    pub use crate::matching::{Decision, Guard, Matcher, Part, Reading, Spot, Step, Switch};
    pub use crate::syntax::ast::{Collection, Level, Operator};
    pub use crate::tree::{Symbol, Value};

    /// Copies a list of names of the tables.
    pub fn strings(texts: &[&str]) -> Vec<String> {
        texts.iter().map(|&text| text.into()).collect()
    }

    /// Makes a constant map.
    pub fn map(entries: Vec<(String, Value<'static>)>) -> Value<'static> {
        let mut map = crate::tree::Map::default();
        for (key, value) in entries {
            map.insert(key.into(), value.term);
        }
        Value::new(crate::Forest::none(), map.into())
    }

    /// Makes the printer from its tables.
    pub fn assemble(tables: Tables) -> crate::Printer {
        crate::Printer::of(tables)
    }
}

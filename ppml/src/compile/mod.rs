//! Compiles a spec to the paper's three products: a matcher, a box builder and path tables.

mod box_paths;
mod listing;
mod load;
mod matcher;
mod pattern;
mod scope;
mod skeleton;
mod tables;

use crate::input::{Error, Place, Result, Source};
use crate::syntax::{ast, parse_spec};
use crate::tree::Symbols;

pub(crate) use matcher::{Decision, Matcher, Operand, Reading, UNKNOWN, VALUE};
use scope::Scope;
pub(crate) use tables::{Entry, Look, Mode, Op, Part, Rule, Show, Step, Sublist, Visit};

/// What prints a node that no rule matches.
const RULE_0: &str = r#"*op[**sons] -> [<h> "(" [<hv 1,1,0> spelling(*op) (**sons)] ")"]"#;

/// The names that a printer's tables refer to by number.
#[derive(Default)]
pub(crate) struct Names {
    /// Operators and annotations.
    pub(crate) operators: Symbols,
    pub(crate) values: Symbols,
    /// Number 0 is the empty context.
    pub(crate) contexts: Symbols,
    /// Number 0 is no class.
    pub(crate) classes: Symbols,
}

/// A compiled printer. It displays as the paper shows its three parts.
pub(crate) struct Tables {
    pub(crate) names: Names,
    pub(crate) matcher: Matcher,
    /// Rule 0, then the printer's rules, then those of the printers that it extends.
    pub(crate) rules: Vec<Rule>,
}

impl Tables {
    /// Compiles the printer called `name` in `source`, or the last one there.
    pub(crate) fn compile(source: &Source, name: Option<&str>) -> Result<Self> {
        let builtin = Source::new("rule 0", RULE_0);
        let mut units = load::printers(source, name)?;
        units.push(load::Unit {
            printer: parse_spec(&builtin)?.remove(0),
            source: builtin,
            bases: Vec::new(),
        });
        let mut names = Names::default();
        names.contexts.intern("");
        names.classes.intern("");
        let mut errors = Vec::new();
        let scopes = Scope::of_units(&units, &mut errors);
        let (mut rules, mut rows) = (Vec::new(), Vec::new());
        for (unit, scope) in units.iter().zip(&scopes).rev() {
            for ast::Rule { context, pattern, skeleton } in &unit.printer.rules {
                let (tests, bindings) = pattern::compile(pattern, &unit.source, &mut names, &mut errors);
                let place = Place::new(&unit.source, pattern.span.clone());
                let context = names.contexts.intern(context.as_ref().map_or("", |context| &context.it));
                rows.push((context, tests));
                rules.push(skeleton::compile(skeleton, place, bindings, scope, &mut names, &mut errors));
            }
        }
        Error::unless_empty(errors)?;
        let matcher = Matcher::new(rows.into_iter().zip(0..).skip(1), names.contexts.names().len());
        Ok(Self { names, matcher, rules })
    }
}

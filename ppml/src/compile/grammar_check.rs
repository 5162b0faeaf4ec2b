//! Holds a grammar against its specs.

use super::check::unprinted;
use crate::grammar::Grammar;
use crate::grammar::form::SETTINGS;
use crate::input::{Diagnostic, Source, quoted, tidy};

impl Grammar {
    /// What is suspect in it: rules that nothing uses, and operators that none of the `specs` prints.
    pub fn warnings(&self, specs: &[Source]) -> Vec<Diagnostic> {
        let rules = &self.lowering.rules;
        let used = rules.reached(SETTINGS.into_iter().chain([rules.start.as_str()]), true);
        let is_own = |name: &str| rules.rules[name].place.source.name() == rules.source.name();
        let unused = self.rule_names().filter(|name| !used.contains(name) && is_own(name)).map(|name| {
            let warning = Diagnostic::warning(format!("the rule {} is never used", quoted(name)));
            warning
                .at(rules.rules[name].place.clone(), "")
                .hint("use it or remove it, unless it is for `--start`")
        });
        let mut unprinted: Vec<&str> = rules.operators.names().filter(|_| !specs.is_empty()).collect();
        for spec in specs {
            unprinted = self::unprinted(spec, unprinted.into_iter()).unwrap_or_default();
        }
        let unprinted = unprinted.into_iter().map(|name| {
            let place = rules.operators.find(name).map(|symbol| rules.made_at[symbol.0 as usize].clone());
            let warning =
                Diagnostic::warning(format!("the spec has no rule for the operator {}", quoted(name)));
            warning
                .at(place, "it is made here")
                .hint(format!("add one: {}", quoted(&format!("{name}[**x] -> [<hv> (**x)];"))))
        });
        let mut warnings = unused.chain(unprinted).collect();
        tidy(&mut warnings);
        warnings
    }
}

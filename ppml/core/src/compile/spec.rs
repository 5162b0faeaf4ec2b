//! Compiles the definitions and the rules of a printer and its bases. The patterns are left apart:
//! `tables.rs` joins them into a matcher, and `check.rs` compares them.

use super::formats::Formats;
use super::load::Unit;
use super::skeleton::SkeletonCompiler;
use super::{Conventions, Layer, Rule};
use crate::expr::{BRACKETED, BracketUses, Compilation, Scope};
use crate::input::{Place, Result, Source};
use crate::matching::Row;
use crate::syntax::{ast, parse_spec};
use crate::tree::Symbols;

/// What prints a node that no rule matches.
const RULE_0: &str = r#"*op[**sons] -> [<h> "(" [<hv 1,1,0> spelling(*op) (**sons)] ")"]"#;

/// One alternative of a rule's pattern, as a row for the matcher, with where the rule belongs.
pub(super) struct RuleRow<'a> {
    pub(super) row: Row,
    pub(super) layer: usize,
    pub(super) context: usize,
    pub(super) written: &'a ast::Rule,
}

/// Some printers, compiled but for their matcher.
pub(super) struct Spec<'a> {
    pub(super) compilation: Compilation,
    pub(super) contexts: Symbols,
    pub(super) classes: Symbols,
    /// One for each alternative of each rule, those of later units first.
    pub(super) rules: Vec<Rule>,
    /// The pattern of each of the `rules` but rule 0.
    pub(super) rows: Vec<RuleRow<'a>>,
    pub(super) layers: Vec<Layer>,
    pub(super) conventions: Conventions,
    /// Some pattern has the operator `bracketed`.
    hides_bracketed: bool,
}

impl<'a> Spec<'a> {
    /// Compiles `units`, in which each printer comes after those that it extends. If `checking`, it
    /// also gathers what warnings need. The errors of the spec go to the compilation's diagnostics.
    pub(super) fn compile(units: &'a [Unit], checking: bool) -> Result<Self> {
        let spec = Self::attempt(units, checking, false)?;
        // An operator hides the item of its name, and may be in a later rule than the call.
        let Compilation { names, bracket_uses, .. } = &spec.compilation;
        let has_items = bracket_uses.as_ref().is_some_and(|uses| uses.has_items);
        if has_items && names.operators.find(BRACKETED).is_some() {
            return Self::attempt(units, checking, true);
        }
        Ok(spec)
    }

    fn attempt(units: &'a [Unit], checking: bool, hides_bracketed: bool) -> Result<Self> {
        let layer = |unit: &Unit| Layer {
            name: unit.name.clone(),
            file: unit.source.name().into(),
            bases: unit.bases.iter().map(|&it| it as u32).collect(),
        };
        let mut spec = Self {
            compilation: Compilation::new(checking),
            contexts: Symbols::from_iter([String::new()]),
            classes: Symbols::from_iter([String::new()]),
            rules: Vec::new(),
            rows: Vec::new(),
            layers: units.iter().map(layer).collect(),
            conventions: Conventions::default(),
            hides_bracketed,
        };
        spec.compilation.bracket_uses = Some(BracketUses::default());
        // Definitions and defaults are inherited, so those of the bases are compiled first. But
        // rules are numbered in the order that they are tried, from the last unit back.
        let mut scopes: Vec<Scope<'_>> = Vec::new();
        let mut formats: Vec<Formats> = Vec::new();
        let mut first_rule =
            1 + units.iter().map(|unit| unit.printer.rules.len() as u32).sum::<u32>();
        for Unit { source, printer, bases, .. } in units {
            first_rule -= printer.rules.len() as u32;
            if let Some(header) = &printer.header {
                spec.compilation.quoter.add_header(source, &header.language);
            }
            let scope = Scope::new(
                source,
                &printer.definitions,
                bases.iter().map(|&it| &scopes[it]),
                &mut spec.compilation,
            );
            let inherited = bases.iter().map(|&base| &formats[base]);
            formats.push(Formats::new(
                &printer.defaults,
                inherited,
                &scope,
                &mut spec.compilation.diagnostics,
            ));
            spec.conventions.add(printer, first_rule, &scope, &mut spec.compilation);
            scopes.push(scope);
        }
        let source = Source::new("rule 0", RULE_0);
        let builtin = parse_spec(&source, &mut spec.compilation.diagnostics)?.remove(0);
        let scope = Scope::new(&source, &builtin.definitions, [], &mut spec.compilation);
        spec.rule(&builtin.rules[0], 0, &scope, &Formats::default());
        let mut numbers = 1..;
        for (layer, unit) in units.iter().enumerate().rev() {
            for (written, number) in unit.printer.rules.iter().zip(&mut numbers) {
                let context =
                    spec.contexts.intern(written.context.as_ref().map_or("", |it| &it.it)).0
                        as usize;
                let rows = spec.rule(written, number, &scopes[layer], &formats[layer]);
                spec.rows.extend(rows.into_iter().map(|row| RuleRow {
                    row,
                    layer,
                    context,
                    written,
                }));
            }
        }
        spec.compilation.finish();
        Ok(spec)
    }

    /// Compiles one rule for each alternative of its pattern, and returns their rows for the
    /// matcher.
    fn rule(
        &mut self,
        written: &ast::Rule,
        number: u32,
        scope: &Scope<'_>,
        formats: &Formats,
    ) -> Vec<Row> {
        let pattern = &written.pattern;
        let alternatives = self.compilation.patterns(scope.source, true).compile(
            [(None, pattern)],
            None,
            &pattern.span,
        );
        let each = alternatives.iter().map(|alternative| {
            let Self { compilation, contexts, classes, .. } = self;
            let skeleton = SkeletonCompiler {
                compilation,
                scope,
                formats,
                contexts,
                classes,
                keeps_tokens: self.conventions.keeps_tokens(number),
                hides_bracketed: self.hides_bracketed,
            };
            self.rules.push(skeleton.compile(written, number, alternative));
            let place = Place::new(scope.source, pattern.span.clone());
            self.compilation.mention(alternative, &place, number > 0 && written.context.is_none());
            alternative.row(self.rules.len() as u32 - 1)
        });
        each.collect()
    }
}

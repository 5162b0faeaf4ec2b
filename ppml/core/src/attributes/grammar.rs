//! Finds the sorts of an attribute file in a grammar, and starts its compilation.
//!
//! Each rule of the grammar is a sort, of the trees that it gives. What leaves no trace in a tree
//! is dropped: a rule that reads `"(" sum ")"` has just the trees of `sum`.

use super::Attributes;
use super::sorts::{Signature, Sons, WrittenSort};
use crate::grammar::form::{Form, Operator, Rule, Rules, Wrapper};
use crate::grammar::{Grammar, beside};
use crate::input::{Diagnostic, Place, Result, Source, quoted};
use crate::syntax::attributes::parse_attributes;
use crate::syntax::grammar::Fixity;
use crate::tree::Symbol;

impl Attributes {
    /// Compiles an attribute file, with the sorts that it declares.
    ///
    /// If it declares none, they are those of the grammar that its header names. That is looked for
    /// in `NAME.grammar` beside its file, then among the built-in ones.
    ///
    /// # Errors
    ///
    /// If an equation is wrong, missing or there twice, or the equations are not strongly
    /// non-circular.
    pub fn compile(source: &Source) -> Result<Self> {
        let file = parse_attributes(source)?;
        if !file.sorts.is_empty() {
            return Self::build(source, &file, None);
        }
        let found =
            file.language.as_ref().map(|name| beside(source, &name.it)).transpose()?.flatten();
        let Some(grammar) = found else {
            let (span, hint) = match &file.language {
                Some(name) => (
                    name.span.clone(),
                    format!("put {} beside this file", quoted(&format!("{}.grammar", name.it))),
                ),
                None => (0..0, "name its grammar with `attributes NAME of GRAMMAR is`".into()),
            };
            let hint = format!("{hint}, or declare them: `sort sum = add(sum, sum) | num(value);`");
            return Err(Diagnostic::error("these attributes have no sorts")
                .at(Place::new(source, span), "")
                .with_hint(hint)
                .into());
        };
        Self::build(source, &file, Some(&Grammar::compile(&grammar)?))
    }

    /// Compiles an attribute file, with the sorts of `grammar` and any that it declares.
    ///
    /// # Errors
    ///
    /// As [`compile`](Self::compile).
    pub fn compile_for(source: &Source, grammar: &Grammar) -> Result<Self> {
        Self::build(source, &parse_attributes(source)?, Some(grammar))
    }
}

impl Grammar {
    /// Returns a sort for each rule that is in use. The start rule is first, as the sort of the
    /// roots.
    pub(super) fn signature(&self) -> Signature {
        let rules = &self.lowering.rules;
        let used = rules.reached([self.start.as_str(), rules.start.as_str()], false);
        let mut sorts: Vec<_> =
            rules.rules.iter().filter(|(name, _)| used.contains(name.as_str())).collect();
        sorts.sort_by_key(|(name, rule)| (**name != self.start, rule.place.span.start));
        let mut signature = Signature::default();
        for (name, rule) in sorts {
            let (sons, is_anonymous) = (rules.sort(name, rule), rule.is_anonymous);
            signature.0.push(WrittenSort { name: name.clone(), sons, is_anonymous });
        }
        signature
    }
}

impl Rules {
    /// Returns the trees that the rule `name` gives, by its alternatives and by its operators.
    fn sort(&self, name: &str, rule: &Rule) -> Sons {
        let operations = rule.operators.iter().map(|Operator { fixity, sign, node, .. }| {
            let mut sons = Vec::new();
            if *fixity != Fixity::Prefix {
                sons.push(Sons::Sort(name.into()));
            }
            sons.push(self.sons(sign));
            if *fixity != Fixity::Postfix {
                sons.push(Sons::Sort(name.into()));
            }
            self.node(*node, Sons::Sequence(sons))
        });
        Sons::Choice(
            rule.alternatives.iter().map(|form| self.sons(form)).chain(operations).collect(),
        )
    }

    fn node(&self, operator: Symbol, sons: Sons) -> Sons {
        Sons::Node(
            self.operators.name(operator).into(),
            self.made_at[operator.0 as usize].clone(),
            sons.into(),
        )
    }

    /// Returns the sequences of trees that `form` gives.
    fn sons(&self, form: &Form) -> Sons {
        match form {
            Form::Regex(_) | Form::Fenced(_) | Form::Wrapped(Wrapper::Token, _) => Sons::Value,
            Form::Rule(name) => Sons::Sort(name.clone()),
            Form::Sequence(parts) => {
                Sons::Sequence(parts.iter().map(|part| self.sons(part)).collect())
            }
            Form::Choice(parts) => Sons::Choice(parts.iter().map(|part| self.sons(part)).collect()),
            Form::Blanks(parts, _) => self.sons(&parts[1]),
            Form::Wrapped(Wrapper::Node(operator), inner) => self.node(*operator, self.sons(inner)),
            Form::Wrapped(Wrapper::Optional, inner) => self.sons(inner).repeated('?'),
            Form::Wrapped(Wrapper::Many | Wrapper::Lines(_), inner) => {
                self.sons(inner).repeated('*')
            }
            Form::Wrapped(Wrapper::AtLeastOne | Wrapper::Indented | Wrapper::Aligned, inner) => {
                self.sons(inner).repeated('+')
            }
            Form::Wrapped(Wrapper::Delim | Wrapper::Offside | Wrapper::Label(_), inner) => {
                self.sons(inner)
            }
            Form::Literal(_)
            | Form::Word(_)
            | Form::Wrapped(Wrapper::Ahead(_) | Wrapper::Drop, _)
            | Form::Touching
            | Form::Spaced
            | Form::NextLine
            | Form::End => Sons::Sequence(Vec::new()),
        }
    }
}

//! Computes at once the expressions that have no variable and no call.
//!
//! So the map in `get({"add": "+", "sub": "-"}, *op)` is made when the spec is compiled, and not
//! each time that it is read.

use super::{Compiler, Operand};
use crate::input::Span;
use crate::syntax::ast::{At, Constant, Expr, Label};
use crate::tree::{Forest, Map, Term, Text};

impl Compiler<'_> {
    /// Adds `term` to the constants of the program.
    pub(super) fn constant(&mut self, term: Term) -> Operand {
        let constants = &mut self.compilation.program.constants;
        constants.push(term);
        Operand::Constant(constants.len() as u32 - 1)
    }

    /// Returns the value of `expr`, if it is a literal or a constant, or a node or a map of such.
    pub(super) fn folded(&mut self, expr: &At<Expr>) -> Option<Term> {
        Some(match &expr.it {
            &Expr::Integer(integer) => Term::Integer(integer),
            &Expr::Float(float) => Term::float(float),
            &Expr::Boolean(truth) => Term::truth(truth),
            Expr::Text(text) => Term::text(&**text),
            Expr::Constant(name) => match self.named_constant(name, &expr.span).ok()? {
                Constant::Number(number) => Term::Integer(number),
                Constant::Text(text) | Constant::Named(text) => Term::text(text),
            },
            Expr::Node(At { it: Label::Named(operator), .. }, sons) => {
                let sons = sons.iter().map(|son| self.folded(son)).collect::<Option<Vec<_>>>()?;
                if self.compilation.checking {
                    self.compilation.built.push(operator.clone());
                }
                Term::node(Some(Text::new(&**operator)), sons.into_iter().collect())
            }
            Expr::Map(entries) => {
                let mut map = Map::default();
                for (key, value) in entries {
                    let key = self.folded(key)?.view().text(Forest::none())?.into();
                    map.insert(key, self.folded(value)?);
                }
                map.into()
            }
            _ => return None,
        })
    }

    fn named_constant(&self, name: &str, span: &Span) -> Result<Constant, crate::Diagnostic> {
        self.scope.constant_for(self.in_function.as_ref(), &Constant::Named(name.into()), span)
    }

    /// Reports that there is no constant `name`.
    pub(super) fn report_unknown_constant(&mut self, name: &str, span: &Span) {
        match self.named_constant(name, span) {
            Ok(_) => {}
            Err(error) if self.environment.is_sublist(name).is_some() => {
                self.fail(error.with_hint(format!("write `*{name}` for the variable")));
            }
            Err(error) => self.fail(error),
        }
    }
}

//! The constants and functions that an expression can name. `definitions.rs` fills a scope.

use std::ops::RangeInclusive;

use rustc_hash::FxHashMap;

use super::lints::Usage;
use crate::input::{Diagnostic, Place, Source, Span, hint_if_misspelt, quoted};
use crate::syntax::ast::{self, At, Constant, Pattern};

/// What a call needs to know of a function.
#[derive(Clone)]
pub(super) struct FunctionSignature {
    /// The function's number in the program.
    pub(super) function: u32,
    /// The numbers of arguments that its clauses take.
    pub(super) arities: Vec<RangeInclusive<usize>>,
    pub(super) place: Place,
    pub(super) usage: Usage,
}

/// What the expressions of one printer can refer to: its own definitions, and those of its bases.
pub(crate) struct Scope<'a> {
    pub(crate) source: &'a Source,
    /// The value of each constant: a number or a text, and never the name of another.
    pub(super) constants: FxHashMap<&'a str, (Constant, Usage)>,
    pub(super) functions: FxHashMap<&'a str, FunctionSignature>,
}

impl<'a> Scope<'a> {
    /// Returns the place of `span` in this scope's file.
    pub(crate) fn place(&self, span: &Span) -> Place {
        Place::new(self.source, span.clone())
    }

    pub(crate) fn has_function(&self, name: &str) -> bool {
        self.functions.contains_key(name)
    }

    pub(crate) fn error(&self, span: &Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).at(self.place(span), "")
    }

    /// Returns the number or the text that a rule means by `constant`, which may be a name.
    pub(crate) fn constant(
        &self,
        constant: &Constant,
        span: &Span,
    ) -> Result<Constant, Diagnostic> {
        self.constant_for(None, constant, span)
    }

    /// Returns whether a constant of that name is defined.
    pub(crate) fn has_constant(&self, name: &str) -> bool {
        self.constants.contains_key(name)
    }

    /// Returns the number or the text that `constant` stands for. A name is recorded as used by the
    /// definition `user`, or by a rule if that is `None`.
    pub(super) fn constant_for(
        &self,
        user: Option<&Usage>,
        constant: &Constant,
        span: &Span,
    ) -> Result<Constant, Diagnostic> {
        let Constant::Named(name) = constant else { return Ok(constant.clone()) };
        let Some((value, usage)) = self.constants.get(name.as_str()) else {
            let hint = hint_if_misspelt(name, self.constants.keys().copied());
            let hint = hint.or_else(|| match name.as_str() {
                "undefined" => {
                    Some("`undefined` must be all of the right side of an equation".into())
                }
                _ if self.functions.contains_key(name.as_str()) => {
                    Some(format!("put `(` right after `{name}`"))
                }
                _ => None,
            });
            let define = format!(
                "define it with `constant {name} = …;`, or write `*{name}` for a \
                 variable or `\"{name}\"` for a text"
            );
            return Err(self
                .error(span, format!("there is no constant {}", quoted(name)))
                .with_hint(hint.unwrap_or(define)));
        };
        usage.note(user);
        Ok(value.clone())
    }
}

/// What stands before the `=` of a function's clause.
#[derive(Default)]
pub(super) struct Head<'a> {
    pub(super) name: Option<&'a At<ast::Label>>,
    pub(super) parameters: &'a [At<Pattern>],
    pub(super) condition: Option<&'a At<ast::Expr>>,
}

impl<'a> Head<'a> {
    /// Takes the pattern of a clause apart. The parser makes it a node, whose operator is the
    /// function's name and whose sons are the parameters.
    pub(super) fn of(pattern: &'a At<Pattern>) -> Self {
        match &pattern.it {
            Pattern::Where(head, condition) => {
                Self { condition: Some(condition), ..Self::of(head) }
            }
            Pattern::Node(name, parameters) => {
                Self { name: Some(name), parameters, condition: None }
            }
            _ => Self::default(),
        }
    }
}

//! The variables that an expression or a skeleton can use, while it is being compiled.
//!
//! Each pattern around it adds its variables. Inside an iteration a sublist changes its meaning: in
//! the skeleton `(**x ",")`, `**x` stands for one element at a time.

use super::{Origin, Variable};
use crate::input::{Diagnostic, Place, Source, Span, did_you_mean, quoted};
use crate::matching::{Alternative, Part, Spot, Step};
use crate::syntax::ast::{At, Expr, Label};

/// What a name is bound to.
#[derive(Clone)]
pub(crate) struct Bound {
    pub(crate) variable: Variable,
    /// Whether the variable is known to hold a value, and not a node.
    pub(crate) is_value: bool,
}

/// Why a variable cannot be used as it is written.
struct Misuse {
    message: String,
    hint: String,
}

/// The variables and annotations that are in scope.
#[derive(Clone, Default)]
pub(crate) struct Environment {
    /// A later variable hides an earlier one of the same name.
    variables: Vec<(String, Bound)>,
    /// For each pattern, the annotations that it matches. The variable of one is for its contents.
    annotations: Vec<Vec<(Label, Variable)>>,
    /// In an iteration, how many variables were bound before it started, and else 0. The sublists
    /// among those stand for one element.
    iterable: usize,
    /// The sublists that the current iteration has used, each with where it did.
    iterated: Vec<(Variable, Span)>,
}

impl Environment {
    /// Adds the variables of a pattern. `locate` says where a spot of the matched tree is.
    pub(crate) fn push(&mut self, pattern: &Alternative<'_>, locate: impl Fn(Spot) -> Variable) {
        self.variables.extend(pattern.bindings.iter().map(|binding| {
            (
                binding.name.clone(),
                Bound { variable: locate(binding.spot.clone()), is_value: binding.is_value },
            )
        }));
        let son = |path: &[Step]| Spot {
            path: [path, &[Step::Son(0)]].concat().into(),
            part: Part::Whole,
        };
        self.annotations.push(
            pattern
                .annotations
                .iter()
                .map(|(label, path)| (label.clone(), locate(son(path))))
                .collect(),
        );
    }

    /// Undoes the [`push`](Self::push) of `pattern`.
    pub(crate) fn pop(&mut self, pattern: &Alternative<'_>) {
        self.variables.truncate(self.variables.len() - pattern.bindings.len());
        self.annotations.pop();
    }

    /// Returns the environment of a rule, whose pattern is matched against the subject.
    pub(crate) fn of_rule(pattern: &Alternative<'_>) -> Self {
        let mut environment = Self::default();
        environment.push(pattern, |spot| Variable { origin: Origin::Subject, spot });
        environment
    }

    /// Makes each sublist that is bound so far stand for one of its elements.
    pub(crate) fn start_iteration(&mut self) {
        self.iterable = self.variables.len();
    }

    /// Ends the iteration, and returns the sublists whose elements it has used.
    pub(crate) fn end_iteration(&mut self) -> Vec<(Variable, Span)> {
        self.iterable = 0;
        std::mem::take(&mut self.iterated)
    }

    /// Returns whether `name` is bound to a sublist, or `None` if it is not bound.
    pub(super) fn is_sublist(&self, name: &str) -> Option<bool> {
        let (_, bound) = self.variables.iter().rfind(|(known, _)| known == name)?;
        Some(matches!(bound.variable.spot.part, Part::Sublist(..)))
    }

    /// Returns what `expr` stands for, or the error in its use. Returns `None` if it is not a
    /// variable or an annotation.
    pub(crate) fn resolve(
        &mut self,
        expr: &At<Expr>,
        source: &Source,
    ) -> Option<Result<Bound, Diagnostic>> {
        let found = match &expr.it {
            Expr::Variable(name) => self.variable(name, false, &expr.span),
            Expr::Sublist(name) => self.variable(name, true, &expr.span),
            Expr::Annotation(label) => self.annotation(label),
            _ => return None,
        };
        let place = || Place::new(source, expr.span.clone());
        Some(found.map_err(|Misuse { message, hint }| {
            Diagnostic::error(message).at(place(), "").with_hint(hint)
        }))
    }

    /// Looks up `*name`, or `**name` if it `wants_sublist`.
    fn variable(&mut self, name: &str, wants_sublist: bool, span: &Span) -> Result<Bound, Misuse> {
        let Some(index) = self.variables.iter().rposition(|(known, _)| known == name) else {
            let hint = did_you_mean(name, self.variables.iter().map(|(known, _)| known.as_str()));
            let hint = hint.unwrap_or_else(|| "the pattern has no variable; add one to it".into());
            return Err(Misuse {
                message: format!("the pattern does not bind {}", quoted(name)),
                hint,
            });
        };
        let bound = self.variables[index].1.clone();
        match (matches!(bound.variable.spot.part, Part::Sublist(..)), wants_sublist) {
            (true, false) => Err(Misuse {
                message: format!("{} is a sublist", quoted(name)),
                hint: format!("write `**{name}`; an iteration prints its elements: `(**{name})`"),
            }),
            (false, true) => Err(Misuse {
                message: format!("{} is not a sublist", quoted(name)),
                hint: format!("write `*{name}`"),
            }),
            (true, true) if index < self.iterable => {
                self.iterated.push((bound.variable, span.clone()));
                let spot = Spot { path: Box::default(), part: Part::Whole };
                Ok(Bound { variable: Variable { origin: Origin::Element, spot }, is_value: false })
            }
            _ => Ok(bound),
        }
    }

    /// Looks up `^label` in the innermost pattern that has it.
    fn annotation(&self, label: &Label) -> Result<Bound, Misuse> {
        let written = match label {
            Label::Named(name) => format!("^{name}"),
            Label::Variable(name) => format!("^*{name}"),
        };
        let pattern = self
            .annotations
            .iter()
            .rfind(|pattern| pattern.iter().any(|(known, _)| known == label));
        let mut matched = pattern.into_iter().flatten().filter(|(known, _)| known == label);
        match (matched.next(), matched.next()) {
            (Some((_, variable)), None) => {
                Ok(Bound { variable: variable.clone(), is_value: false })
            }
            (None, _) => Err(Misuse {
                message: format!("the pattern has no {}", quoted(&written)),
                hint: format!("match it there: `*x{written}`"),
            }),
            _ => Err(Misuse {
                message: format!("the pattern has {} twice", quoted(&written)),
                hint: "print each with a rule of its own".into(),
            }),
        }
    }
}

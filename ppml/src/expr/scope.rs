//! Constants and functions by name, and what a compilation gathers as it goes.

use std::ops::RangeInclusive;

use rustc_hash::{FxHashMap, FxHashSet};

use super::lints::{Lints, Usage};
use super::{Builtin, Instruction, Program, Variable, shortcuts};
use crate::grammar::Quoter;
use crate::input::{Diagnostic, Place, Source, Span, hint_if_misspelt, quoted};
use crate::matching::{Alternative, Mention, Names, Patterns};
use crate::syntax::SHOWING;
use crate::syntax::ast::{self, At, Constant, Name, Pattern};

/// What is made of some files that are compiled together.
#[derive(Default)]
pub(crate) struct Workshop {
    pub(crate) names: Names,
    pub(crate) program: Program,
    pub(crate) quoter: Quoter,
    /// With warnings too, if it is checking.
    pub(crate) diagnostics: Vec<Diagnostic>,
    /// It also looks for what is suspect.
    pub(crate) checking: bool,
    /// If it is checking: the nodes in the patterns of rules and of skeletons, and the operators
    /// that expressions build.
    pub(crate) mentions: Vec<Mention>,
    pub(crate) built: Vec<String>,
    /// In an attribute file, the names that it defines. Each use of one is left in `reads`.
    pub(crate) own_attributes: FxHashSet<String>,
    pub(crate) reads: Vec<Read>,
    /// That file resolves names. So an attribute may also be read of a node that is computed, or is
    /// a function's argument.
    pub(crate) reads_any_node: bool,
    pub(super) lints: Lints,
    /// Calls of no function. Each builds a node if some pattern has that operator, and is an error
    /// if not.
    pub(super) doubtful: Vec<(String, Place)>,
    pub(super) yielding: Vec<YieldingCall>,
}

/// A call that is compiled as a node, and that becomes one of a built-in function unless a pattern
/// has that operator.
pub(super) struct YieldingCall {
    pub(super) builtin: Builtin,
    /// The instructions that give the operator, and that make the node.
    pub(super) start: u32,
    pub(super) end: u32,
    /// Of its arguments, and the error if the function takes another number.
    pub(super) count: u32,
    pub(super) error: Option<Diagnostic>,
}

/// A use of an attribute, whose `Occurrence` instruction is still to be aimed.
pub(crate) struct Read {
    pub(crate) instruction: u32,
    /// What has it, if that is a variable.
    pub(crate) variable: Option<Variable>,
    pub(crate) name: Name,
    pub(crate) span: Span,
}

impl Workshop {
    pub(crate) fn new(checking: bool) -> Self {
        Self { checking, ..Self::default() }
    }

    pub(crate) fn patterns<'a>(&'a mut self, source: &'a Source, has_level: bool) -> Patterns<'a> {
        Patterns {
            source,
            names: &mut self.names,
            quoter: &mut self.quoter,
            errors: &mut self.diagnostics,
            has_level,
        }
    }

    /// Notes a pattern that leads to printing. `is_default` is whether every node may come to it.
    pub(crate) fn mention(&mut self, pattern: &Alternative<'_>, place: &Place, is_default: bool) {
        if self.checking {
            self.mentions.extend(pattern.mentions(&self.names, place, is_default));
        }
    }

    /// Reports what can only be known once all is compiled.
    pub(crate) fn finish(&mut self) {
        let unknown =
            self.doubtful.drain(..).filter(|(name, _)| self.names.operators.find(name).is_none());
        self.diagnostics
            .extend(unknown.map(|(name, place)| no_function(&name, place, &self.program)));
        for YieldingCall { builtin, start, end, count, error } in std::mem::take(&mut self.yielding)
        {
            if self.names.operators.find(builtin.name()).is_some() {
                self.built.push(builtin.name().into());
                continue;
            }
            // The places of the stack were counted with an operator, so something still stands for
            // it.
            self.program.code[start as usize] = Instruction::Boolean(false);
            self.program.code[end as usize] = Instruction::Builtin(builtin, count + 1);
            self.diagnostics.extend(error);
        }
        shortcuts::take(&mut self.program.code);
        if self.checking {
            self.lints.report_loops(&self.program, &mut self.diagnostics);
        }
    }

    /// Warns of the constants and functions that nothing but each other use.
    pub(crate) fn report_unused(&mut self) {
        self.lints.report_unused(&mut self.diagnostics);
    }
}

fn no_function(name: &str, place: Place, program: &Program) -> Diagnostic {
    let defined = program.functions.iter().map(|it| it.name.as_str()).filter(|it| !it.is_empty());
    let known = defined.chain(Builtin::names().map(|it| -> &str { it })).chain(SHOWING);
    let hint = match hint_if_misspelt(name, known) {
        _ if SHOWING.contains(&name) => {
            "it says how an item is shown, so put it around the call".into()
        }
        Some(hint) => format!("{hint} One that a Rust program gives must be declared `external`"),
        None => format!(
            "define it with `function {name} is … end {name};`, declare it `external` if a Rust program gives it, \
             or build a node with `{name}[…]`"
        ),
    };
    Diagnostic::error(format!("there is no function {}", quoted(name)))
        .at(place, "")
        .with_hint(hint)
}

#[derive(Clone)]
pub(super) struct Signature {
    pub(super) function: u32,
    /// The numbers of arguments that its clauses take.
    pub(super) arities: Vec<RangeInclusive<usize>>,
    pub(super) place: Place,
    pub(super) usage: Usage,
}

/// What the expressions of one printer can refer to: its own definitions, and those of its bases.
pub(crate) struct Scope<'a> {
    pub(crate) source: &'a Source,
    /// No constant here is a name.
    pub(super) constants: FxHashMap<&'a str, (Constant, Usage)>,
    pub(super) functions: FxHashMap<&'a str, Signature>,
}

impl<'a> Scope<'a> {
    pub(crate) fn place(&self, span: &Span) -> Place {
        Place::new(self.source, span.clone())
    }

    pub(crate) fn error(&self, span: &Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).at(self.place(span), "")
    }

    /// The number or the text that a rule means by `constant`.
    pub(crate) fn constant(
        &self,
        constant: &Constant,
        span: &Span,
    ) -> Result<Constant, Diagnostic> {
        self.constant_for(None, constant, span)
    }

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
                "define it with `constant {name} = …;`, or write `*{name}` for a variable or `\"{name}\"` for a text"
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

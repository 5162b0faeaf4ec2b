//! What a compilation gathers as it goes, and the decisions that must wait for its end.
//!
//! `wrap(*x)` calls a function if there is one of that name, and builds a node if some pattern has
//! the operator `wrap`. That pattern may come later in the file, so such calls are settled last.

use rustc_hash::FxHashSet;

use super::lints::Lints;
use super::{BracketUses, Builtin, Instruction, Program, Variable, shortcuts};
use crate::grammar::Quoter;
use crate::input::{Diagnostic, Place, Source, Span, hint_if_misspelt, quoted};
use crate::matching::{Alternative, Mention, Names, Patterns};
use crate::syntax::SHOWING;
use crate::syntax::ast::Name;

/// The state that is shared by all the files of one compilation.
#[derive(Default)]
pub(crate) struct Compilation {
    pub(crate) names: Names,
    pub(crate) program: Program,
    /// Parses the quotations in patterns and expressions.
    pub(crate) quoter: Quoter,
    /// The errors, and also the warnings if `checking` is set.
    pub(crate) diagnostics: Vec<Diagnostic>,
    /// Whether to look for what is suspect too, and not only for what is wrong.
    pub(crate) checking: bool,
    /// The nodes in the patterns of rules and skeletons. They are gathered only when checking.
    pub(crate) mentions: Vec<Mention>,
    /// The operators of the nodes that expressions build, which a check needs.
    pub(crate) built: Vec<String>,
    /// In an attribute file, the names of the attributes that it defines.
    pub(crate) own_attributes: FxHashSet<String>,
    /// The uses of those attributes that the compiler of attribute files has yet to take.
    pub(crate) reads: Vec<AttributeUse>,
    /// Whether one of those attributes may also be read of a computed node or of a function's
    /// argument. A file that resolves names allows that, since a definition can be anywhere.
    pub(crate) reads_any_node: bool,
    /// Where the rules ask for brackets. `None` unless a spec is being compiled.
    pub(crate) bracket_uses: Option<BracketUses>,
    pub(super) lints: Lints,
    /// The calls of a name that is no function. Each builds a node if some pattern has that
    /// operator, and is an error if none has.
    pub(super) unknown_calls: Vec<(String, Place)>,
    pub(super) tentative_calls: Vec<TentativeCall>,
}

/// A call that is compiled as a node for now. It becomes a call of a built-in function unless some
/// pattern has that operator.
pub(super) struct TentativeCall {
    pub(super) builtin: Builtin,
    /// The instruction that makes the node.
    pub(super) instruction: u32,
    /// The error to report if this is a call, and the function takes another number of arguments.
    pub(super) error: Option<Diagnostic>,
}

/// A use of an attribute in an equation. Its `Occurrence` instruction has no index yet.
pub(crate) struct AttributeUse {
    pub(crate) instruction: u32,
    /// The node whose attribute is read, unless that node is computed.
    pub(crate) variable: Option<Variable>,
    pub(crate) name: Name,
    pub(crate) span: Span,
}

impl Compilation {
    pub(crate) fn new(checking: bool) -> Self {
        Self { checking, ..Self::default() }
    }

    /// Returns a compiler for the patterns of `source`. `has_level` is whether they can test a
    /// level.
    pub(crate) fn patterns<'a>(&'a mut self, source: &'a Source, has_level: bool) -> Patterns<'a> {
        Patterns {
            source,
            names: &mut self.names,
            quoter: &mut self.quoter,
            errors: &mut self.diagnostics,
            has_level,
            layouts: None,
        }
    }

    /// Records a pattern that leads to printing, to be checked against the grammar. `is_default` is
    /// whether every node may come to it.
    pub(crate) fn mention(&mut self, pattern: &Alternative<'_>, place: &Place, is_default: bool) {
        if self.checking {
            self.mentions.extend(pattern.mentions(&self.names, place, is_default));
        }
    }

    /// Settles the calls that may be nodes, optimises the code, and reports what can only be known
    /// once all is compiled.
    pub(crate) fn finish(&mut self) {
        let unknown = self
            .unknown_calls
            .drain(..)
            .filter(|(name, _)| self.names.operators.find(name).is_none());
        self.diagnostics
            .extend(unknown.map(|(name, place)| no_function(&name, place, &self.program)));
        for TentativeCall { builtin, instruction, error } in
            std::mem::take(&mut self.tentative_calls)
        {
            if self.names.operators.find(builtin.name()).is_some() {
                self.built.push(builtin.name().into());
                continue;
            }
            let code = &mut self.program.code[instruction as usize];
            if let Instruction::Node { to, sons, .. } = code {
                let arguments = sons.iter().map(|&(operand, _)| operand).collect();
                *code = Instruction::Builtin { to: *to, builtin, arguments };
            }
            if error.is_none() {
                self.settle_bracket_call(instruction as usize);
            }
            self.diagnostics.extend(error);
        }
        shortcuts::thread_jumps(&mut self.program);
        if self.checking {
            self.lints.report_loops(&self.program, &mut self.diagnostics);
        }
    }

    /// Warns of the constants and functions that nothing but each other use.
    pub(crate) fn report_unused(&mut self) {
        self.lints.report_unused(&mut self.diagnostics);
    }
}

/// Returns the error for a call of `name`, which is neither a function nor an operator.
fn no_function(name: &str, place: Place, program: &Program) -> Diagnostic {
    let defined = program.functions.iter().map(|it| it.name.as_str()).filter(|it| !it.is_empty());
    let known = defined.chain(Builtin::names().map(|it| -> &str { it })).chain(SHOWING);
    let hint = match hint_if_misspelt(name, known) {
        _ if SHOWING.contains(&name) => {
            "it says how an item is shown, so put it around the call".into()
        }
        Some(hint) => format!("{hint} One that a Rust program gives must be declared `external`"),
        None => format!(
            "define it with `function {name} is … end {name};`, declare it `external` \
             if a Rust program gives it, \
             or build a node with `{name}[…]`"
        ),
    };
    Diagnostic::error(format!("there is no function {}", quoted(name)))
        .at(place, "")
        .with_hint(hint)
}

//! Compiles the constants and functions that a file defines, and makes a scope of them.

use rustc_hash::FxHashMap;

use super::scope::{FunctionSignature, Head};
use super::{Compilation, Compiler, Environment, Function, Scope};
use crate::input::{Source, quoted};
use crate::syntax::ast::{self, At, Body, Constant, Definitions, Name, Pattern};

impl<'a> Scope<'a> {
    /// Compiles `definitions` into a scope that also has those of `bases`, the printers that this
    /// one extends. Of two bases that define a name, the later wins.
    pub(crate) fn new<'b>(
        source: &'a Source,
        definitions: &'a Definitions,
        bases: impl IntoIterator<Item = &'b Self>,
        compilation: &mut Compilation,
    ) -> Self
    where
        'a: 'b,
    {
        let mut scope =
            Self { source, constants: FxHashMap::default(), functions: FxHashMap::default() };
        for base in bases {
            scope.constants.extend(base.constants.clone());
            scope.functions.extend(base.functions.clone());
        }
        scope.check_names(
            "constant",
            definitions.constants.iter().map(|(name, _)| name),
            compilation,
        );
        scope.check_names("function", definitions.functions.iter().map(|it| &it.name), compilation);
        for (name, value) in &definitions.constants {
            let usage = compilation.lints.define("constant", name, source);
            let value =
                scope.constant_for(Some(&usage), &value.it, &value.span).unwrap_or_else(|error| {
                    compilation.diagnostics.push(error);
                    Constant::Number(0)
                });
            scope.constants.insert(&name.it, (value, usage));
        }
        // All functions are declared before any is compiled, so that they can call each other.
        let signatures: Vec<_> =
            definitions.functions.iter().map(|it| scope.declare(it, compilation)).collect();
        for (function, signature) in definitions.functions.iter().zip(&signatures) {
            if let Body::Clauses(clauses) = &function.body {
                Compiler::new(compilation, &scope, &mut Environment::default())
                    .function(function, clauses, signature);
            }
        }
        scope
    }

    /// Reports each of `names` that is a keyword or is defined twice. `what` is "constant" or
    /// "function".
    fn check_names(
        &self,
        what: &str,
        names: impl Iterator<Item = &'a Name>,
        compilation: &mut Compilation,
    ) {
        let mut seen = FxHashMap::default();
        for name in names {
            if crate::syntax::KEYWORDS.contains(&name.it.as_str()) {
                let error = self
                    .error(&name.span, format!("{} is a word of expressions", quoted(&name.it)));
                compilation
                    .diagnostics
                    .push(error.with_hint(format!("give the {what} another name")));
            }
            if let Some(first) = seen.insert(&name.it, &name.span) {
                let error = self
                    .error(&name.span, format!("the {what} {} is defined twice", quoted(&name.it)));
                compilation.diagnostics.push(
                    error.at(self.place(first), "first here").with_hint("remove one of them"),
                );
            }
        }
    }

    /// Adds a function to the scope and to the program, as yet without code, and returns its
    /// signature.
    fn declare(
        &mut self,
        ast::Function { name, body, closing }: &'a ast::Function,
        compilation: &mut Compilation,
    ) -> FunctionSignature {
        let arity = |head: &At<Pattern>| {
            let parameters = Head::of(head).parameters;
            let fixed =
                parameters.iter().filter(|it| !matches!(it.it, Pattern::Sublist(_))).count();
            fixed..=if fixed < parameters.len() { usize::MAX } else { fixed }
        };
        let mut arities = match body {
            Body::Clauses(clauses) => clauses.iter().map(|clause| arity(&clause.pattern)).collect(),
            &Body::External(count) => vec![count..=count],
            Body::Unknown => vec![0..=usize::MAX],
        };
        arities.sort_by_key(|range| (*range.start(), *range.end()));
        arities.dedup();
        // Unless all clauses take the same fixed number of arguments, those come as one list.
        let parameters = match &arities[..] {
            [only] if only.start() == only.end() => Some(*only.start() as u32),
            _ => None,
        };
        if let Some(other) = closing
            && other.it != name.it
            && other.it != "function"
        {
            let error =
                self.error(&other.span, format!("this ends the function {}", quoted(&name.it)));
            compilation
                .diagnostics
                .push(error.with_hint(format!("write `end {};`, or only `end;`", name.it)));
        }
        if crate::syntax::SHOWING.contains(&name.it.as_str()) {
            let error =
                self.error(&name.span, format!("{} is a word of skeletons", quoted(&name.it)));
            compilation.diagnostics.push(error.with_hint("give the function another name"));
        }
        let function = compilation.program.functions.len() as u32;
        let usage = compilation.lints.define("function", name, self.source);
        compilation.program.functions.push(Function {
            name: name.it.clone(),
            start: None,
            parameters,
            variables: Vec::new(),
        });
        let signature =
            FunctionSignature { function, arities, place: self.place(&name.span), usage };
        self.functions.insert(&name.it, signature.clone());
        signature
    }
}

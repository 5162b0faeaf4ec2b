//! Compiles rewrite rules, `PATTERN -> REPLACEMENT;`, with the matcher and the expressions of a
//! spec.
//!
//! A replacement is an expression, which gives the intended trees. If it is a quotation, its text
//! is kept too, as a *template*, so that it is written as its author spelled it.

use super::plan::Replacement;
use crate::expr::{Compilation, Compiler, Environment, Focus, Machine, Program, Scope};
use crate::grammar::{Grammar, Quoter};
use crate::input::{Diagnostic, Error, Place, Result, Source, quoted, tidy};
use crate::matching::{Matching, Names};
use crate::query::finder::Finder;
use crate::syntax::parse_rewrites;
use crate::syntax::template::Template;
use crate::tree::{Forest, Son, View};

/// Rules that replace what their patterns match in a text, and leave the rest as it is.
///
/// ```
/// use ppml::{Formatter, Rewriter, Source};
///
/// let lua = Formatter::builtin("lua")?;
/// let rule = "<:expression< double($x$) >> -> <:expression< $x$ * 2 >>;";
/// let rewriter = Rewriter::compile(&Source::new("rules", rule), lua.grammar())?;
/// let text = rewriter.rewrite(&lua, &Source::new("a.lua", "y  =  double(a + b) -- kept"))?;
/// assert_eq!(text, "y  =  (a + b) * 2 -- kept");
/// # Ok::<(), ppml::Error>(())
/// ```
pub struct Rewriter {
    names: Names,
    finder: Finder,
    program: Program,
    /// The replacement for each alternative of the finder.
    rules: Vec<Rule>,
}

/// The replacement for one alternative of a rule's pattern.
struct Rule {
    /// The function that computes the intended tree, or the list of them.
    value: u32,
    /// The text of the replacement, if the rule spells it.
    template: Option<Template>,
}

impl Rewriter {
    /// Compiles the rules `PATTERN -> REPLACEMENT;` of `source`, whose quotations are of `grammar`.
    ///
    /// # Errors
    ///
    /// All the errors of the rules, and if they have only operators that the grammar lacks.
    pub fn compile(source: &Source, grammar: &Grammar) -> Result<Self> {
        let (written, definitions) = parse_rewrites(source)?;
        let mut compilation = Compilation::new(false);
        if written.is_empty() {
            let error = Diagnostic::error(format!("{} has no rule", quoted(source.name())));
            return Err(error.with_hint("a rule is `PATTERN -> REPLACEMENT;`").into());
        }
        compilation.quoter = Quoter::of(Some(grammar));
        let scope = Scope::new(source, &definitions, [], &mut compilation);
        let mut alternatives = Vec::new();
        let mut rules = Vec::new();
        for clause in &written {
            for found in compilation.patterns(source, false).compile_search(&clause.pattern) {
                let mut environment = Environment::of_rule(&found);
                let value =
                    Compiler::new(&mut compilation, &scope, &mut environment).value(&clause.body);
                let template = compilation.quoter.template(&clause.body.it, source);
                rules.push(Rule { value, template });
                alternatives.push(found);
            }
        }
        let finder = Finder::new(&alternatives, &mut compilation, &scope);
        compilation.finish();
        compilation.diagnostics.extend(foreign_operator(
            &compilation.names,
            grammar,
            Place::new(source, written[0].pattern.span.clone()),
        ));
        tidy(&mut compilation.diagnostics);
        Error::unless_empty(compilation.diagnostics)?;
        Ok(Self { names: compilation.names, finder, program: compilation.program, rules })
    }

    /// Returns a function that gives the replacement of each node of `forest` that a rule matches.
    pub(super) fn replacer<'a>(
        &'a self,
        forest: &'a Forest,
    ) -> impl FnMut(Son) -> Result<Option<Replacement<'a>>> {
        let matching = Matching::new(&self.names, forest);
        let mut machine = Machine::new(&self.program, forest);
        move |son| {
            let Some(found) = self.finder.find(&mut machine, &matching, View::Son(son))? else {
                return Ok(None);
            };
            let rule = &self.rules[found.alternative];
            let mut focus = Focus::on(found.subject.view());
            let trees = machine.evaluate(rule.value, &matching, &mut focus);
            Ok(Some(Replacement {
                trees: trees
                    .map_err(|error| error.at(forest.place(son), "while rewriting this"))?,
                template: rule.template.as_ref(),
                bindings: self.finder.bindings(&found, &matching),
            }))
        }
    }
}

impl std::fmt::Debug for Rewriter {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Rewriter").finish_non_exhaustive()
    }
}

/// Returns an error if the patterns name operators, but none that `grammar` has. They could match
/// nothing, and were probably meant as a quotation.
fn foreign_operator(names: &Names, grammar: &Grammar, place: Place) -> Option<Diagnostic> {
    let own = || names.operators.names().filter(|name| !name.is_empty());
    let known = &grammar.lowering.rules.operators;
    let first = own().next().filter(|_| own().all(|name| known.find(name).is_none()))?;
    let error = Diagnostic::error(format!(
        "the grammar {} has no operator {}",
        quoted(grammar.name()),
        quoted(first)
    ));
    let hint = "`ppml parse` shows the trees; \
                a pattern in the language's own syntax is written `<:RULE< text >>`";
    Some(error.at(place, "").with_hint(hint))
}

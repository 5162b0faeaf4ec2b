//! Compiles rewrite rules, `PATTERN -> REPLACEMENT;`, with the matcher and the expressions of a
//! spec.
//!
//! A replacement is an expression, which gives the intended trees. If it is a quotation, its text
//! is kept too, as a *template*, so that it is written as its author spelled it.

use super::plan::Replacement;
use crate::expr::{Compilation, Compiler, Environment, Focus, Machine, Program, Scope};
use crate::grammar::{Grammar, Quoter};
use crate::input::{Diagnostic, Error, Place, Result, Source, quoted, tidy};
use crate::matching::{Hidden, Matcher, Matching, Names, Root, Spot};
use crate::syntax::parse_rewrites;
use crate::syntax::template::{Chunk, template};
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
    matcher: Matcher,
    program: Program,
    /// Rule `n` of the matcher is at `n - 1`.
    rules: Vec<Rule>,
}

/// One alternative of a rule's pattern, with the replacement.
struct Rule {
    /// The function that computes its condition, if it has one.
    guard: Option<u32>,
    /// The function that computes the intended tree, or the list of them.
    value: u32,
    /// The name of each variable, and where it is in a matching tree.
    variables: Vec<(String, Spot)>,
    /// The text of the replacement, if the rule spells it.
    template: Option<Vec<Chunk>>,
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
        let mut rows = Vec::new();
        let mut rules = Vec::new();
        for clause in &written {
            for found in compilation.patterns(source, false).compile(
                [(None, &clause.pattern)],
                None,
                &clause.pattern.span,
            ) {
                let environment = || Environment::of_rule(&found);
                let guard = (!found.guards.is_empty()).then(|| {
                    Compiler::new(&mut compilation, &scope, &mut environment()).all(&found.guards)
                });
                let value =
                    Compiler::new(&mut compilation, &scope, &mut environment()).value(&clause.body);
                let variables =
                    found.bindings.iter().map(|it| (it.name.clone(), it.spot.clone())).collect();
                rules.push(Rule {
                    guard,
                    value,
                    variables,
                    template: template(&clause.body.it, source),
                });
                rows.push(found.row(rules.len() as u32));
            }
        }
        compilation.finish();
        compilation.diagnostics.extend(foreign_operator(
            &compilation.names,
            grammar,
            Place::new(source, written[0].pattern.span.clone()),
        ));
        tidy(&mut compilation.diagnostics);
        Error::unless_empty(compilation.diagnostics)?;
        Ok(Self {
            names: compilation.names,
            matcher: Matcher::new([&rows]),
            program: compilation.program,
            rules,
        })
    }

    /// Returns a function that gives the replacement of each node of `forest` that a rule matches.
    pub(super) fn replacer<'a>(
        &'a self,
        forest: &'a Forest,
    ) -> impl FnMut(Son) -> Result<Option<Replacement<'a>>> {
        let matching = Matching::new(&self.names, forest);
        let mut machine = Machine::new(&self.program, forest);
        move |son| {
            let mut focus = Focus::on(View::Son(son));
            let number = machine.first_rule(&self.matcher, &matching, &mut focus, |rule| {
                self.rules[rule as usize - 1].guard
            })?;
            let Some(rule) = (number as usize).checked_sub(1).map(|index| &self.rules[index])
            else {
                return Ok(None);
            };
            let trees = machine.evaluate(rule.value, &matching, &mut focus);
            let bound = |(name, spot): &'a (String, Spot)| {
                let node = matching.follow(Root::Tree(View::Son(son), Hidden::NONE), &spot.path)?;
                Some((name.as_str(), matching.part(node, spot.part)))
            };
            Ok(Some(Replacement {
                trees: trees
                    .map_err(|error| error.at(forest.place(son), "while rewriting this"))?,
                template: rule.template.as_deref(),
                bindings: rule.variables.iter().filter_map(bound).collect(),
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

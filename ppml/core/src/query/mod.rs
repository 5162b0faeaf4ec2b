//! Matching one pattern against trees, and rewriting what rules match.
//!
//! A [`Pattern`] is compiled by the same matcher and expression compiler as the rules of a spec.
//! Its `finder` says whether a node matches, and what the variables then stand for.

mod finder;
mod rewrite;

use std::fmt;

use rustc_hash::FxHashSet;

use crate::expr::{Compilation, Machine, Program, Scope};
use crate::grammar::layouts::Layouts;
use crate::grammar::{Grammar, Quoter};
use crate::input::{Error, Result, Source, tidy};
use crate::matching::{Matching, Names, Step};
use crate::syntax::ast::Definitions;
use crate::syntax::parse_pattern;
use crate::tree::{Forest, Son, Tree, Value, View};
use finder::Finder;

pub use rewrite::Rewriter;
pub(crate) use rewrite::{TreeChange, apply_changes};

/// A compiled pattern, as in a spec. Its `where` can use the built-in functions.
///
/// ```
/// use ppml::{Forest, Pattern, Source};
///
/// let text = "pin(*name, *number) where *number > 1";
/// let pattern = Pattern::compile(&Source::new("pattern", text))?;
/// let forest = Forest::parse(&Source::new("part", "(part (pin vcc 1) (pin gnd 2))"))?;
/// let found = pattern.search(&forest).collect::<Result<Vec<_>, _>>()?;
/// assert_eq!(found.len(), 1);
/// assert_eq!(found[0].get("name").unwrap().to_string(), "gnd");
/// # Ok::<(), ppml::Error>(())
/// ```
pub struct Pattern {
    names: Names,
    finder: Finder,
    program: Program,
}

/// A tree that a [`Pattern`] matched, and what its variables stand for.
#[derive(Clone, Debug)]
pub struct Match<'a> {
    tree: Tree<'a>,
    bindings: Vec<(&'a str, Value<'a>)>,
}

impl Pattern {
    /// Compiles a text that is one pattern.
    ///
    /// # Errors
    ///
    /// If the text is no valid pattern.
    pub fn compile(source: &Source) -> Result<Self> {
        Self::build(source, None)
    }

    /// Compiles a text that is one pattern, whose quotations are in the language of `grammar`.
    ///
    /// ```
    /// use ppml::{Grammar, Pattern, Source};
    ///
    /// let lua = Grammar::builtin("lua")?;
    /// let text = Source::new("pattern", "<:expression< $x$ == $x$ >>");
    /// let pattern = Pattern::compile_for(&text, &lua)?;
    /// let forest = lua.parse(&Source::new("a.lua", "print(a == b, f(a) == f( a ))"))?;
    /// assert_eq!(pattern.search(&forest).count(), 1);
    /// # Ok::<(), ppml::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the text is no valid pattern.
    pub fn compile_for(source: &Source, grammar: &Grammar) -> Result<Self> {
        Self::build(source, Some(grammar))
    }

    pub(crate) fn build(source: &Source, grammar: Option<&Grammar>) -> Result<Self> {
        let pattern = parse_pattern(source)?;
        let definitions = Definitions::default();
        let mut compilation = Compilation::new(false);
        compilation.quoter = Quoter::of(grammar);
        let scope = Scope::new(source, &definitions, [], &mut compilation);
        let alternatives = compilation.patterns(source, false).compile_search(&pattern);
        let finder = Finder::new(&alternatives, &mut compilation, &scope);
        compilation.finish();
        tidy(&mut compilation.diagnostics);
        Error::unless_empty(compilation.diagnostics)?;
        Ok(Self { names: compilation.names, finder, program: compilation.program })
    }

    /// Whether the pattern names operators and `grammar` makes none of them, or names only sons and
    /// that grammar has none of those names. It is then meant for other trees.
    #[doc(hidden)]
    pub fn is_foreign_to(&self, grammar: &Grammar) -> bool {
        let (operators, values) = (self.names.operators.names(), &self.names.values);
        if operators.len() > 0 {
            let made = &grammar.lowering.rules.operators;
            return operators.into_iter().all(|name| made.find(name).is_none());
        }
        let steps = self.finder.readings().filter_map(|reading| reading.path()?.last());
        let mut names = steps.filter_map(|step| match step {
            Step::Named(name) => Some(values.name(*name)),
            _ => None,
        });
        let layouts = Layouts::of(&grammar.sorts());
        names.any(|name| layouts.all.values().all(|layout| layout.count(name).is_none()))
    }

    /// Matches `tree` itself.
    ///
    /// # Errors
    ///
    /// If its condition fails to compute.
    pub fn matches<'a>(&'a self, tree: Tree<'a>) -> Result<Option<Match<'a>>> {
        Search::new(self, tree.forest).at(tree.son)
    }

    /// Returns the matches among all the nodes and values of a forest, those in annotations too. A
    /// node comes before what is in it. An item is an error where the condition fails to compute.
    pub fn search<'a>(&'a self, forest: &'a Forest) -> impl Iterator<Item = Result<Match<'a>>> {
        let mut search = Search::new(self, forest);
        // In a forest that shares nodes, each is visited once.
        let mut seen = FxHashSet::default();
        let mut open = vec![forest.roots.iter()];
        let all = std::iter::from_fn(move || {
            loop {
                let Some(&son) = open.last_mut()?.next() else {
                    open.pop();
                    continue;
                };
                if !forest.shares || seen.insert(son) {
                    open.push(forest.sons(son).iter());
                    open.extend(
                        forest.annotations(son).iter().rev().map(|&it| forest.sons(it).iter()),
                    );
                    return Some(son);
                }
            }
        });
        all.filter_map(move |son| search.at(son).transpose())
    }
}

/// What is needed to match one pattern against many nodes of one forest.
pub(crate) struct Search<'a> {
    pattern: &'a Pattern,
    matching: Matching<'a>,
    machine: Machine<'a>,
}

impl<'a> Search<'a> {
    pub(crate) fn new(pattern: &'a Pattern, forest: &'a Forest) -> Self {
        Self {
            pattern,
            matching: Matching::new(&pattern.names, forest),
            machine: Machine::new(&pattern.program, forest),
        }
    }

    /// Returns the index of the first alternative that `node` matches.
    pub(crate) fn alternative(&mut self, node: View<'_>) -> Result<Option<usize>> {
        let found = self.pattern.finder.find(&mut self.machine, &self.matching, node)?;
        Ok(found.map(|found| found.alternative))
    }

    /// Matches `son` itself, and finds what the variables stand for.
    fn at(&mut self, son: Son) -> Result<Option<Match<'a>>> {
        let forest = self.matching.forest;
        let finder = &self.pattern.finder;
        let Some(found) = finder.find(&mut self.machine, &self.matching, View::Son(son))? else {
            return Ok(None);
        };
        let bindings = finder.bindings(&found, &self.matching).into_iter();
        let bindings = bindings.map(|(name, term)| (name, Value::new(forest, term)));
        Ok(Some(Match { tree: Tree::new(forest, son), bindings: bindings.collect() }))
    }
}

impl<'a> Match<'a> {
    /// Returns the tree that was matched.
    pub fn tree(&self) -> Tree<'a> {
        self.tree
    }

    /// Returns what a variable stands for. `name` has no stars, and a sublist gives a list.
    pub fn get(&self, name: &str) -> Option<&Value<'a>> {
        self.bindings().find(|(known, _)| *known == name).map(|(_, value)| value)
    }

    /// Returns each variable with what it stands for, in the order of the pattern.
    pub fn bindings(&self) -> impl ExactSizeIterator<Item = (&'a str, &Value<'a>)> {
        self.bindings.iter().map(|(name, value)| (*name, value))
    }
}

impl fmt::Debug for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Pattern").finish_non_exhaustive()
    }
}

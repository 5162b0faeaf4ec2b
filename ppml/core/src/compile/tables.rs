//! A compiled printer.

use once_cell::sync::OnceCell;

use super::layers::{Layer, by_priority};
use super::spec::Spec;
use super::steps::Steps;
use super::{Conventions, Rule, Run, Which, runs};
use crate::expr::{BracketUses, Program};
use crate::grammar::Brackets;
use crate::input::{Error, Result, Source, tidy};
use crate::matching::{Matcher, Names};
use crate::tree::Symbols;

/// The names that tables refer to by number.
pub struct Words {
    pub language: String,
    pub operators: Vec<String>,
    pub values: Vec<String>,
    pub contexts: Vec<String>,
    pub classes: Vec<String>,
}

/// All that a printer is compiled to. It displays as the paper shows its three parts.
pub struct Tables {
    pub(crate) language: String,
    pub(crate) names: Names,
    /// Number 0 is the empty context.
    pub(crate) contexts: Symbols,
    /// Number 0 is no class.
    pub(crate) classes: Symbols,
    /// It has a start for each context, which tries the rules of all layers. If there are several
    /// layers, a start for each context follows for each layer alone, for use when some are
    /// switched off.
    pub(crate) matcher: Matcher,
    /// Rule 0, then the printer's rules, then those of the printers that it extends.
    pub(crate) rules: Vec<Rule>,
    /// For each rule, its path table in short, if it has such a form.
    pub(crate) runs: Vec<Option<Box<[Run]>>>,
    /// The rules as they print in one pass, compiled when they first do.
    steps: OnceCell<Steps>,
    pub(crate) program: Program,
    pub(crate) conventions: Conventions,
    /// What the grammar says of brackets, if the rules ask for them.
    pub(crate) brackets: Option<Brackets>,
    pub(crate) bracket_uses: BracketUses,
    /// The printer itself is the last.
    pub(crate) layers: Vec<Layer>,
    /// For each layer, whether its rules are switched off.
    switched_off: Vec<bool>,
    /// The groups of the matcher's starts to try in turn, each by the index of its start for the
    /// empty context. It is just `[0]` unless a layer is switched off.
    pub(crate) active: Vec<usize>,
}

impl Tables {
    /// Puts together the parts that generated Rust has made.
    pub fn new(
        words: Words,
        layers: Vec<Layer>,
        matcher: Matcher,
        rules: Vec<Rule>,
        program: Program,
    ) -> Self {
        let [operators, values, contexts, classes] =
            [words.operators, words.values, words.contexts, words.classes].map(Symbols::from_iter);
        Self {
            language: words.language,
            names: Names { operators, values },
            contexts,
            classes,
            matcher,
            runs: runs::of_rules(&rules),
            steps: OnceCell::new(),
            rules,
            program,
            conventions: Conventions::default(),
            brackets: None,
            bracket_uses: BracketUses::default(),
            switched_off: vec![false; layers.len()],
            layers,
            active: vec![0],
        }
    }

    /// Sets the formatter's settings.
    #[must_use]
    pub fn with(self, conventions: Conventions) -> Self {
        Self { conventions, ..self }
    }

    /// Compiles a printer of `source`, with all that it extends. `grammar` is the one to make
    /// `derived` from and to take brackets from, if the caller has it.
    pub(crate) fn compile(
        source: &Source,
        which: Which<'_>,
        grammar: Option<&dyn super::AwaitedGrammar>,
    ) -> Result<Self> {
        let mut errors = Vec::new();
        let units = super::load::printer(source, which, grammar, &mut errors)?;
        let Spec { mut compilation, contexts, classes, rules, rows, layers, conventions, .. } =
            Spec::compile(&units, false)?;
        errors.append(&mut compilation.diagnostics);
        tidy(&mut errors);
        Error::unless_empty(errors)?;
        let uses = compilation.bracket_uses.unwrap_or_default();
        let brackets = super::load::brackets(&units, &uses, grammar)?;
        // There is a list of rows for each start of the matcher.
        let count = contexts.names().len();
        let has_bases = layers.len() > 1;
        let groups = if has_bases { 1 + layers.len() } else { 1 };
        let mut lists = vec![Vec::new(); groups * count];
        for row in &rows {
            lists[row.context].push(&row.row);
            if has_bases {
                lists[(row.layer + 1) * count + row.context].push(&row.row);
            }
        }
        let header = units.last().and_then(|unit| unit.printer.header.as_ref());
        Ok(Self {
            language: header.map(|header| header.language.it.clone()).unwrap_or_default(),
            names: compilation.names,
            contexts,
            classes,
            matcher: Matcher::new(lists),
            runs: runs::of_rules(&rules),
            steps: OnceCell::new(),
            rules,
            program: compilation.program,
            conventions,
            brackets,
            bracket_uses: uses,
            switched_off: vec![false; layers.len()],
            layers,
            active: vec![0],
        })
    }

    pub(crate) fn steps(&self) -> &Steps {
        self.steps.get_or_init(|| Steps::of(&self.rules))
    }

    /// The layers that the printer extends, by falling priority, and whether each is switched on.
    pub(crate) fn extensions(&self) -> impl Iterator<Item = (usize, bool)> {
        (0..self.layers.len() - 1).rev().map(|layer| (layer, !self.switched_off[layer]))
    }

    /// Switches the rules of a layer on or off, and works out which starts to try from now on.
    pub(crate) fn switch(&mut self, layer: usize, on: bool) {
        self.switched_off[layer] = !on;
        let order = by_priority(&self.layers, self.layers.len() - 1, self.switched_off.clone());
        let starts = order.into_iter().map(|layer| (layer + 1) * self.contexts.names().len());
        self.active = if self.switched_off.contains(&true) { starts.collect() } else { vec![0] };
    }
}

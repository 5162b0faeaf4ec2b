//! What a document works out once from its printer.

use std::sync::{Arc, Mutex, Weak};

use once_cell::sync::Lazy;
use ppml_printer::{BoxTree, Format, Text};
use rustc_hash::FxHashMap;

use super::calls::{Call, Key, Live};
use super::table::{PathTable, TreeStep};
use crate::compile::{BoxStep, Entry, Look, Mode, Op, Rule, Show, Tables};
use crate::expr::{Instruction, Origin, Variable};
use crate::input::{Place, Source};
use crate::matching::{Part, Spot};
use crate::print::applying::Applier;
use crate::syntax::ast::Level;
use crate::tree::Symbol;

/// Prints the list of a document's trees, as `[**trees] -> [<v> (**trees)]` would.
static TOP: Lazy<Rule> = Lazy::new(|| {
    let (place, look) = (Place::new(&Source::new("", ""), 0..0), Look::default());
    let variable = |origin, part| Variable { origin, spot: Spot { path: Box::default(), part } };
    let entry = Entry {
        place: place.clone(),
        variable: variable(Origin::Element, Part::Whole),
        twins: Vec::new(),
        iteration: Some(0),
        box_path: vec![BoxStep { within: Some((1, 1)), ..BoxStep::default() }],
        terminal: false,
        look,
        context: Symbol(0),
        level: Level::By(0),
        hides: Box::default(),
        shared: false,
    };
    let (dummy, repeat) = (
        Op::Dummy { entry: 0, terminal: false, look },
        Op::Repeat { sublist: 0, length: 2, gap: None },
    );
    Rule {
        number: 0,
        place,
        guard: None,
        sublists: vec![variable(Origin::Subject, Part::Sublist(0, 0))],
        matched: 1,
        computes: false,
        entries: vec![entry],
        visits: Vec::new(),
        builder: vec![Op::Open(Format::v()), repeat, dummy, Op::Again { length: 2 }, Op::Close],
    }
});

pub(super) struct Prepared<'a> {
    tables: &'a Tables,
    applier: Applier<'a>,
    /// The calls under `first` boxes that were found by opening others.
    pub(super) shared: Mutex<FxHashMap<Key, Weak<Call<Live>>>>,
    /// One for each rule, then that of [`top`](Self::top), then that of [`folded`](Self::folded).
    pub(super) path_tables: Vec<PathTable>,
    classes: Vec<Arc<str>>,
    /// The box of each of the rules' own strings, by its address and its class.
    strings: FxHashMap<(usize, u32), BoxTree>,
    /// For each iteration, by its address: what it uses of the subject. `None` if that may be
    /// anything.
    uses: FxHashMap<usize, Option<Arc<[Spot]>>>,
}

impl<'a> Prepared<'a> {
    pub(super) fn new(applier: &Applier<'a>) -> Self {
        let (tables, applier) = (applier.tables, applier.sibling());
        let own = [PathTable { number: None, ..PathTable::of(&TOP) }, PathTable::default()];
        let path_tables = tables.rules.iter().map(PathTable::of).chain(own).collect();
        let (classes, (strings, uses)) =
            (tables.classes.names().map(Arc::from).collect(), Default::default());
        Self { tables, applier, shared: Mutex::default(), path_tables, classes, strings, uses }
    }

    /// One to work with, which agrees with the document's own.
    pub(super) fn applier(&self) -> Applier<'a> {
        self.applier.sibling()
    }

    /// The index of the rule for the list of the trees.
    pub(super) fn top(&self) -> u32 {
        self.tables.rules.len() as u32
    }

    /// What stands for the rule of a folded node that the spec does not elide.
    pub(super) fn folded(&self) -> u32 {
        self.top() + 1
    }

    pub(super) fn rule(&self, index: u32) -> &'a Rule {
        self.tables.rules.get(index as usize).unwrap_or(&TOP)
    }

    /// A string of a rule.
    pub(super) fn constant(&mut self, text: &'a str, look: Look, inherited: u32) -> BoxTree {
        let key = (text.as_ptr().addr(), inherited);
        // Empty strings have no address of their own.
        self.strings.get(&key).filter(|_| !text.is_empty()).cloned().unwrap_or_else(|| {
            let made = self.text(text, look, inherited);
            self.strings.insert(key, made.clone());
            made
        })
    }

    pub(super) fn text(&self, text: &str, look: Look, inherited: u32) -> BoxTree {
        let text = match (look.mode, look.show) {
            (Mode::IfBroken, _) => Text::new(text).if_broken(),
            (Mode::IfFlat, _) => Text::new(text).if_flat(),
            (_, Show::Text | Show::Value) => Text::new(text),
            (_, Show::Verbatim | Show::Spelling) => Text::verbatim(text),
        };
        let text = if look.mode == Mode::EndsLine { text.ending_line() } else { text };
        match if look.class == 0 { inherited } else { look.class } {
            0 => text.into(),
            class => text.class(self.classes[class as usize].clone()).into(),
        }
    }

    /// What the `body` of an iteration of the rule at `index` uses besides its element.
    pub(super) fn uses(&mut self, index: u32, body: &[Op]) -> Option<Arc<[Spot]>> {
        if let Some(known) = self.uses.get(&body.as_ptr().addr()) {
            return known.clone();
        }
        let (program, mut spots, mut functions, mut is_plain) =
            (&self.tables.program, Vec::new(), Vec::new(), true);
        for op in body {
            match *op {
                Op::Choose { function, .. } => functions.push(function),
                Op::Dummy { entry, .. } => {
                    let link = &self.path_tables[index as usize].links[entry as usize];
                    let mut outer = link
                        .trees
                        .iter()
                        .take(1)
                        .flatten()
                        .take_while(|it| !matches!(it, TreeStep::Element(_)));
                    is_plain &= outer.all(|step| *step != TreeStep::Recorded);
                    match &self.rule(index).entries[entry as usize].variable {
                        Variable { origin: Origin::Subject, spot } => spots.push(spot.clone()),
                        &Variable { origin: Origin::Computed(function), .. } => {
                            functions.push(function)
                        }
                        _ => {}
                    }
                }
                _ => {}
            }
        }
        while let Some(function) = functions.pop() {
            let start = program.functions[function as usize].start.unwrap_or_default() as usize;
            for instruction in
                program.code[start..].iter().take_while(|it| !matches!(it, Instruction::Return))
            {
                match *instruction {
                    Instruction::Load(Variable { origin: Origin::Subject, ref spot }) => {
                        spots.push(spot.clone())
                    }
                    Instruction::Call(inner)
                        if program.functions[inner as usize].name.is_empty() =>
                    {
                        functions.push(inner)
                    }
                    _ => {}
                }
            }
        }
        self.uses.entry(body.as_ptr().addr()).or_insert(is_plain.then(|| spots.into())).clone()
    }
}

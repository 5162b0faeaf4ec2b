//! What a document works out from its printer once, and keeps from one edit to the next: the path
//! tables for navigation, the boxes of the rules' own strings, and what each iteration reads.

use std::sync::{Arc, Mutex, Weak};

use once_cell::sync::Lazy;
use ppml_printer::{BoxTree, Format, Text};
use rustc_hash::FxHashMap;

use super::calls::{Call, CallState, Key, Subject};
use super::table::{PathTable, TreeStep};
use crate::compile::{BoxStep, Entry, Look, Mode, Op, Rule, Show, Tables};
use crate::expr::{Origin, Variable};
use crate::input::{Place, Source};
use crate::matching::{Part, Spot};
use crate::print::applying::Applier;
use crate::syntax::ast::Level;
use crate::tree::Symbol;

/// The rule that prints the list of a document's trees, as `[**trees] -> [<v> (**trees)]` would.
static TOP: Lazy<Rule> = Lazy::new(|| {
    let place = Place::new(&Source::new("", ""), 0..0);
    let look = Look::default();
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
    let dummy = Op::Dummy { entry: 0, terminal: false, look };
    let repeat = Op::Repeat { sublist: 0, length: 2, gap: None };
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

/// A printer, with the tables and caches that a document adds to it.
pub(super) struct PreparedPrinter<'a> {
    tables: &'a Tables,
    /// It is never run itself. Opening a call, which has only shared access, works with a copy.
    applier: Applier<'a>,
    /// The calls under `first` boxes that were found by opening others.
    pub(super) shared: Mutex<FxHashMap<Key, Weak<Call<CallState>>>>,
    /// A table for each rule, then one for [`top`](Self::top) and one for [`folded`](Self::folded).
    /// Each rule then has a second table, for calls on named lists.
    pub(super) path_tables: Vec<PathTable>,
    /// The name of each class, by its number.
    classes: Vec<Arc<str>>,
    /// The box of each of the rules' own strings, by its address and its class.
    strings: FxHashMap<(usize, u32), BoxTree>,
    /// The results of [`spots_read`](Self::spots_read), by the address of the iteration's body.
    spots_read: FxHashMap<usize, Option<Arc<[Spot]>>>,
}

impl<'a> PreparedPrinter<'a> {
    pub(super) fn new(applier: &Applier<'a>) -> Self {
        let tables = applier.tables;
        let own = [PathTable { number: None, ..PathTable::of(&TOP) }, PathTable::default()];
        let mut path_tables = Vec::from_iter(tables.rules.iter().map(PathTable::of).chain(own));
        path_tables.extend(tables.rules.iter().map(PathTable::on_named_list));
        Self {
            tables,
            applier: applier.sibling(),
            shared: Mutex::default(),
            path_tables,
            classes: tables.classes.names().map(Arc::from).collect(),
            strings: FxHashMap::default(),
            spots_read: FxHashMap::default(),
        }
    }

    /// Returns a fresh applier for the document's printer and forest.
    pub(super) fn applier(&self) -> Applier<'a> {
        self.applier.sibling()
    }

    /// The index of the rule for the list of the trees.
    pub(super) fn top(&self) -> u32 {
        self.tables.rules.len() as u32
    }

    /// The index that stands for a rule when a node is folded and the spec has no rule for level 0.
    pub(super) fn folded(&self) -> u32 {
        self.top() + 1
    }

    /// Returns the index of the path table for a call of the rule at `index` on `subject`.
    pub(super) fn table_for(&self, index: u32, subject: &Subject) -> usize {
        let is_on_list = self.applier.forest.ranks_of_list(subject.node.view()).is_some();
        (if is_on_list && index < self.top() { self.folded() + 1 + index } else { index }) as usize
    }

    /// Returns the rule at `index`, which may be [`top`](Self::top).
    pub(super) fn rule(&self, index: u32) -> &'a Rule {
        self.tables.rules.get(index as usize).unwrap_or(&TOP)
    }

    /// Returns the box of `text`, a string written in a rule. All calls of the rule share one box.
    pub(super) fn constant(&mut self, text: &'a str, look: Look, inherited: u32) -> BoxTree {
        let key = (text.as_ptr().addr(), inherited);
        // Empty strings have no address of their own.
        if !text.is_empty()
            && let Some(made) = self.strings.get(&key)
        {
            return made.clone();
        }
        let made = self.text(text, look, inherited);
        self.strings.insert(key, made.clone());
        made
    }

    /// Makes the box of a string. It has the `inherited` class unless `look` gives one.
    pub(super) fn text(&self, text: &str, look: Look, inherited: u32) -> BoxTree {
        let text = match (look.mode, look.show) {
            (Mode::IfBroken, _) => Text::new(text).if_broken(),
            (Mode::IfFlat, _) => Text::new(text).if_flat(),
            (_, Show::Lines) => {
                let line = |line| self.text(line, Look { show: Show::Verbatim, ..look }, inherited);
                return BoxTree::new(Format::v(), text.split('\n').map(|it| line(it).into()));
            }
            (_, Show::Text | Show::Value) => Text::new(text),
            (_, Show::Verbatim | Show::Spelling) => Text::verbatim(text),
        };
        let text = if look.mode == Mode::EndsLine { text.ending_line() } else { text };
        let class = if look.class == 0 { inherited } else { look.class };
        if class == 0 {
            text.into()
        } else {
            text.class(self.classes[class as usize].clone()).into()
        }
    }

    /// Returns the places of the rule's node that the `body` of an iteration reads, apart from its
    /// element. If none of them has changed, an update can skip the rounds of unchanged elements.
    /// `index` is that of the rule.
    ///
    /// Returns `None` if no round may be skipped, because a round records a move that is above its
    /// element, which an edit elsewhere in the node may shift.
    pub(super) fn spots_read(&mut self, index: u32, body: &[Op]) -> Option<Arc<[Spot]>> {
        let address = body.as_ptr().addr();
        if let Some(known) = self.spots_read.get(&address) {
            return known.clone();
        }
        let spots = self.find_spots_read(index, body).map(Arc::from);
        self.spots_read.insert(address, spots.clone());
        spots
    }

    fn find_spots_read(&self, index: u32, body: &[Op]) -> Option<Vec<Spot>> {
        let mut spots = Vec::new();
        // The compiled expressions of the body, whose code is still to be searched.
        let mut functions = Vec::new();
        for op in body {
            match *op {
                Op::Choose { function, .. } => functions.push(function),
                Op::Dummy { entry, .. } => {
                    let link = &self.path_tables[index as usize].links[entry as usize];
                    let steps = link.trees.first().map_or(&[][..], Vec::as_slice);
                    let mut above_the_element =
                        steps.iter().take_while(|it| !matches!(it, TreeStep::Element(_)));
                    if above_the_element.any(TreeStep::is_recorded) {
                        return None;
                    }
                    let variable = &self.rule(index).entries[entry as usize].variable;
                    match variable.origin {
                        Origin::Subject => spots.push(variable.spot.clone()),
                        Origin::Computed(function) => functions.push(function),
                        _ => {}
                    }
                }
                _ => {}
            }
        }
        while let Some(function) = functions.pop() {
            for Variable { origin, spot } in
                &self.tables.program.functions[function as usize].variables
            {
                match *origin {
                    Origin::Subject => spots.push(spot.clone()),
                    Origin::Computed(inner) => functions.push(inner),
                    Origin::Element | Origin::Local(_) => {}
                }
            }
        }
        Some(spots)
    }
}

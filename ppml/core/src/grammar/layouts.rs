//! Works out which names the sons of each operator have.
//!
//! ```text
//! item = "let" name:word (":" type:word)? "=" value:e -> let;
//! ```
//!
//! The sons of a `let` are one of two *rows*: `name value`, or `name type value`. The number of
//! sons tells which, so the layout of `let` is *fixed*: one table names the sons of all its nodes,
//! and the parser does nothing for that. With `(":" type:word)? ("=" value:e)?` two rows have two
//! sons. The parser must then mark those names, and each node gets fields of its own.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::sons::{Sons, WrittenSort};
use crate::input::{Diagnostic, quoted};
use crate::tree::{Bound, Field, Fields, FieldsByArity, NamedRun, Ranks, deeper};

/// An operator with more rows than this, or with a longer one, has no fixed layout.
const MAX_ROWS: usize = 32;
const MAX_SLOTS: usize = 64;

/// How often something comes in one node.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Count {
    pub(crate) may_be_none: bool,
    /// The most times, where 2 stands for any number.
    most: u8,
}

impl Count {
    const NONE: Self = Self { may_be_none: true, most: 0 };
    const ONE: Self = Self { may_be_none: false, most: 1 };

    pub(crate) fn may_repeat(self) -> bool {
        self.most > 1
    }

    fn then(self, other: Self) -> Self {
        let most = (self.most + other.most).min(2);
        Self { may_be_none: self.may_be_none && other.may_be_none, most }
    }

    fn or(self, other: Self) -> Self {
        Self { may_be_none: self.may_be_none || other.may_be_none, most: self.most.max(other.most) }
    }
}

/// How many sons some sequences of trees have.
#[derive(Clone, PartialEq)]
struct Counts<'a> {
    all: Count,
    /// The sons with each name, in the order in which the names come. `None` is for those with
    /// none.
    by_name: Vec<(Option<&'a str>, Count)>,
}

impl<'a> Counts<'a> {
    fn of(name: Option<&'a str>, count: Count) -> Self {
        Self { all: count, by_name: if count.most > 0 { vec![(name, count)] } else { Vec::new() } }
    }

    /// Joins the counts of each name with those of `other`.
    fn join(mut self, other: &Self, join: fn(Count, Count) -> Count) -> Self {
        for &(name, _) in &other.by_name {
            if self.by_name.iter().all(|(own, _)| *own != name) {
                self.by_name.push((name, Count::NONE));
            }
        }
        for (name, count) in &mut self.by_name {
            let theirs = other.by_name.iter().find(|(own, _)| own == name);
            *count = join(*count, theirs.map_or(Count::NONE, |(_, count)| *count));
        }
        Self { all: join(self.all, other.all), by_name: self.by_name }
    }
}

/// One son of a row, or any number of sons with one name.
#[derive(Clone, PartialEq)]
pub(crate) struct Slot {
    pub(crate) name: Option<Arc<str>>,
    pub(crate) repeats: bool,
}

pub(crate) type Row = Vec<Slot>;

/// The names of the sons of one operator.
pub(crate) struct Layout {
    /// Each name in the order in which it is written, with how many sons have it. `None` is for the
    /// sons without a name.
    pub(crate) names: Vec<(Option<Arc<str>>, Count)>,
    /// The rows that the sons can be, if they are few and each has one slot at most that repeats.
    pub(crate) rows: Option<Vec<Row>>,
    /// Whether the number of sons tells their names.
    pub(crate) is_fixed: bool,
    /// The fields of a node that has none of its own.
    pub(crate) fields: FieldsByArity,
}

impl Layout {
    /// Returns the names, without the entry for the sons that have none.
    pub(crate) fn named(&self) -> impl Iterator<Item = (&str, Count)> + Clone {
        self.names.iter().filter_map(|(name, count)| Some((name.as_deref()?, *count)))
    }

    /// Returns how many sons have the `name`, if any can.
    pub(crate) fn count(&self, name: &str) -> Option<Count> {
        self.named().find(|(own, _)| *own == name).map(|(_, count)| count)
    }

    /// Returns an empty run for each name that can repeat and is not among the `runs` of a node of
    /// `arity` sons. It is before the first son whose name is written later.
    pub(crate) fn empty_lists<'a, 'r>(
        &'a self,
        runs: impl Iterator<Item = NamedRun<&'r str>> + Clone,
        arity: usize,
    ) -> impl Iterator<Item = NamedRun<&'a str>> + Clone {
        self.named().enumerate().filter_map(move |(index, (name, count))| {
            if !count.may_repeat() || runs.clone().any(|run| run.name == name) {
                return None;
            }
            let is_later =
                |run: &NamedRun<&str>| self.named().skip(index).any(|it| it.0 == run.name);
            let start = runs.clone().find(is_later).map_or(arity as u32, |run| run.start);
            Some(NamedRun { name, is_list: true, start, count: 0 })
        })
    }

    /// Returns the fields of a node whose sons have these `names`.
    fn fields_of(&self, names: &[Option<&str>]) -> Fields {
        let run = |(index, name): (usize, &Option<&'_ str>)| {
            let (name, count) = self.named().find(|(own, _)| Some(*own) == *name)?;
            Some(NamedRun { is_list: count.may_repeat(), ..NamedRun::one(name, index) })
        };
        let runs = names.iter().enumerate().filter_map(run);
        Fields::of(runs.clone().chain(self.empty_lists(runs, names.len())), |name| name.into())
    }

    /// Returns the fields for each number of sons, if that number tells them.
    fn by_arity(&self) -> Option<FieldsByArity> {
        let rows = self.rows.as_ref()?;
        // From this many sons on, no row's two ends meet those of another.
        let longest = rows.iter().map(Vec::len).max().unwrap_or(0);
        let many = 2 * longest + 1;
        let mut exact = Vec::new();
        for arity in 0..=many {
            let mut namings = rows.iter().filter_map(|row| names_in(row, arity));
            let first = namings.next();
            if namings.any(|other| Some(other) != first) {
                return None;
            }
            exact.push(first.map(|names| self.fields_of(&names)));
        }
        // With `many` sons or more, what is past the middle counts from the end.
        let mut more = exact.pop().flatten();
        for Field { ranks, .. } in more.iter_mut().flat_map(|fields| &mut fields.0) {
            let bound = |index: usize| {
                if index <= longest {
                    Bound::After(index as u32)
                } else {
                    Bound::BeforeLast((many - index) as u32)
                }
            };
            let range = ranks.range(many)?;
            *ranks = Ranks::Between(bound(range.start), bound(range.end));
        }
        let exact = exact.into_iter().map(|fields| fields.map(Arc::new)).collect();
        Some(FieldsByArity { exact, more: more.map(Arc::new) })
    }
}

/// Returns the name of each son, if `row` can have `arity` sons.
pub(crate) fn names_in(row: &Row, arity: usize) -> Option<Vec<Option<&str>>> {
    let repeated = arity.checked_sub(row.iter().filter(|slot| !slot.repeats).count())?;
    let times = |slot: &Slot| if slot.repeats { repeated } else { 1 };
    let names = row.iter().flat_map(|slot| std::iter::repeat_n(slot.name.as_deref(), times(slot)));
    Some(Vec::from_iter(names)).filter(|names| names.len() == arity)
}

/// The layout of each operator of some sorts.
#[derive(Default)]
pub(crate) struct Layouts {
    pub(crate) all: BTreeMap<String, Layout>,
    /// A warning for each name that no son can get.
    pub(crate) warnings: Vec<Diagnostic>,
}

impl Layouts {
    pub(crate) fn of(sorts: &[WrittenSort]) -> Self {
        let mut survey = Survey::of(sorts);
        let mut forms = BTreeMap::<&str, Vec<&Sons>>::new();
        let mut warnings = Vec::new();
        for sort in sorts {
            sort.sons.walk(&mut |sons| match sons {
                Sons::Node(operator, _, sons) => forms.entry(operator).or_default().push(sons),
                Sons::Named(name, Some(place), inner)
                    if survey.counts(inner).is_some_and(|counts| counts.all.most == 0) =>
                {
                    let message = format!("no son gets the name {}", quoted(name));
                    let warning = Diagnostic::warning(message).at(place.clone(), "this gives none");
                    warnings.push(warning.with_hint("to keep a literal, write `token(\"…\")`"));
                }
                _ => {}
            });
        }
        let mut all = BTreeMap::new();
        for (operator, forms) in forms {
            all.insert(operator.into(), survey.layout(&forms));
        }
        Self { all, warnings }
    }

    /// Returns the names that the parser must mark, because a layout that is not fixed has them.
    pub(crate) fn names_to_mark(&self) -> Vec<String> {
        let loose = self.all.values().filter(|layout| !layout.is_fixed);
        let mut names = Vec::from_iter(loose.flat_map(Layout::named).map(|(name, _)| name.into()));
        names.sort_unstable();
        names.dedup();
        names
    }
}

/// What is known of the sorts, which are the rules of a grammar.
struct Survey<'a> {
    sorts: FxHashMap<&'a str, &'a Sons>,
    /// The counts of each sort that stands for any sequence at all.
    counts: FxHashMap<&'a str, Counts<'a>>,
    /// The rows of the sorts that have names of their own. A sort that is under way has `None`.
    rows: FxHashMap<&'a str, Option<Vec<Row>>>,
}

impl<'a> Survey<'a> {
    /// Finds the counts of all the sorts, as a least fixpoint.
    fn of(sorts: &'a [WrittenSort]) -> Self {
        let by_name = sorts.iter().map(|sort| (&*sort.name, &sort.sons)).collect();
        let mut survey =
            Self { sorts: by_name, counts: FxHashMap::default(), rows: FxHashMap::default() };
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            // A sort mostly names later ones, so going backward takes fewer rounds.
            for WrittenSort { name, sons, .. } in sorts.iter().rev() {
                let Some(mut counts) = survey.counts(sons) else { continue };
                if let Some(known) = survey.counts.get(&**name) {
                    counts = known.clone().join(&counts, Count::or);
                }
                has_changed |= survey.counts.get(&**name) != Some(&counts);
                survey.counts.insert(name, counts);
            }
        }
        survey
    }

    /// Returns the counts of `sons`, or `None` if it is known to stand for no sequence so far.
    fn counts(&self, sons: &'a Sons) -> Option<Counts<'a>> {
        match sons {
            Sons::Value | Sons::Node(..) => Some(Counts::of(None, Count::ONE)),
            Sons::Sort(name) => self.counts.get(&**name).cloned(),
            Sons::Named(name, _, inner) => Some(Counts::of(Some(name), self.counts(inner)?.all)),
            Sons::Sequence(parts) => {
                parts.iter().try_fold(Counts::of(None, Count::NONE), |all, part| {
                    Some(all.join(&self.counts(part)?, Count::then))
                })
            }
            Sons::Choice(parts) => self.counts_of_any(parts),
            Sons::Many(inner) => self.counts(inner).map(|it| it.clone().join(&it, Count::then)),
        }
    }

    fn counts_of_any(&self, parts: impl IntoIterator<Item = &'a Sons>) -> Option<Counts<'a>> {
        let each = parts.into_iter().filter_map(|part| self.counts(part));
        each.reduce(|all, part| all.join(&part, Count::or))
    }

    /// Returns the layout of an operator whose sons are any of the `forms`.
    fn layout(&mut self, forms: &[&'a Sons]) -> Layout {
        let counts = self.counts_of_any(forms.iter().copied()).map(|counts| counts.by_name);
        let names = counts.into_iter().flatten().map(|(name, count)| (name.map(Arc::from), count));
        let fields = FieldsByArity::default();
        let mut layout = Layout { names: names.collect(), rows: None, is_fixed: true, fields };
        if layout.named().next().is_none() {
            return layout;
        }
        let has_one_repeat = |row: &Row| row.iter().filter(|slot| slot.repeats).count() <= 1;
        layout.rows =
            self.rows_of_any(forms.iter().copied()).filter(|rows| rows.iter().all(has_one_repeat));
        match layout.by_arity() {
            Some(fields) => layout.fields = fields,
            None => {
                layout.is_fixed = false;
                layout.fields.more = Some(layout.fields_of(&[]).into());
            }
        }
        layout
    }

    /// Returns the rows that `sons` stands for, and perhaps some more, unless they are too many.
    fn rows(&mut self, sons: &'a Sons) -> Option<Vec<Row>> {
        let Some(Counts { all, by_name }) = self.counts(sons) else { return Some(Vec::new()) };
        // The structure does not matter where all the sons have one name. Only a sequence can be
        // told more exactly.
        match (sons, &by_name[..]) {
            (_, []) => Some(vec![Row::new()]),
            (Sons::Sequence(parts), _) => {
                let mut rows = vec![Row::new()];
                for part in parts {
                    let ends = self.rows(part)?;
                    let joined = rows.iter().flat_map(|row| ends.iter().map(|end| join(row, end)));
                    rows = distinct(joined)?;
                }
                Some(rows)
            }
            (_, [(name, _)]) => {
                let row = vec![Slot { name: name.map(Arc::from), repeats: all.may_repeat() }];
                let may_be_empty = all.may_be_none && !all.may_repeat();
                Some(if may_be_empty { vec![row, Row::new()] } else { vec![row] })
            }
            (Sons::Choice(parts), _) => self.rows_of_any(parts),
            (Sons::Sort(name), _) => {
                if !self.rows.contains_key(&**name) {
                    self.rows.insert(name, None);
                    let rows = deeper(|| self.rows(self.sorts[&**name]));
                    self.rows.insert(name, rows);
                }
                self.rows[&**name].clone()
            }
            _ => None,
        }
    }

    fn rows_of_any(&mut self, parts: impl IntoIterator<Item = &'a Sons>) -> Option<Vec<Row>> {
        let each = parts.into_iter().map(|part| self.rows(part)).collect::<Option<Vec<_>>>()?;
        distinct(each.into_iter().flatten())
    }
}

/// Returns `start` and then `end`. A slot that repeats takes in its neighbours of the same name.
fn join(start: &Row, end: &Row) -> Row {
    let mut row = Row::new();
    for slot in start.iter().chain(end) {
        while slot.repeats && row.pop_if(|last| last.name == slot.name).is_some() {}
        if !row.last().is_some_and(|last| last.repeats && last.name == slot.name) {
            row.push(slot.clone());
        }
    }
    row
}

/// Returns each of `rows` once, unless they are over a limit.
fn distinct(rows: impl Iterator<Item = Row>) -> Option<Vec<Row>> {
    let mut all = Vec::new();
    for row in rows {
        if all.len() > MAX_ROWS || row.len() > MAX_SLOTS {
            return None;
        }
        if !all.contains(&row) {
            all.push(row);
        }
    }
    Some(all)
}

//! Writes and reads a trace with its path tables, as a file of S-expressions. With it, another
//! process can translate paths without the spec or the tree.
//!
//! The file is a header, then `(rule …)` tables and `(call …)`s, and `(end)`. Each is numbered in
//! its order, and refers only to earlier ones, so the last call is the top one.
//! `docs/navigation.md` gives the format. The `read_` functions return `None` for a damaged file.

use std::fmt::{self, Formatter};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::calls::{Call, Filled, Inside, Iteration, Opener, Slot, all_rounds, each_dummy};
use super::navigate::Navigator;
use super::rounds::Round;
use super::table::{Link, PathTable, Shows, TreeStep};
use super::{Rooting, box_indices};
use crate::compile::{BoxStep, Count};
use crate::input::{Diagnostic, Result, Source, quoted};
use crate::tree::{Forest, MultiplePath, Path, Tree, deeper, quote};

const VERSION: u32 = 1;
/// The operator that an entry is written with.
const SHOWS: [(Shows, &str); 3] =
    [(Shows::All, "all"), (Shows::Atom, "atom"), (Shows::Name, "name")];

/// What [`Document::saved_trace`](crate::Document::saved_trace) wrote. It translates paths with no
/// spec and no tree.
///
/// It cannot tell a path that leads nowhere from one to something that is not printed, nor which
/// layout of a `first` box is shown.
pub struct SavedTrace {
    tables: Vec<PathTable>,
    top: Arc<Call<()>>,
    rooting: Rooting,
}

impl SavedTrace {
    /// Reads a saved trace.
    ///
    /// # Errors
    ///
    /// If it is none, is cut short, or is of a later version of the format.
    pub fn parse(source: &Source) -> Result<Self> {
        let forest = Forest::parse(source)?;
        let error = |tree: Tree<'_>, message: String, hint: &str| {
            Diagnostic::error(message).at(forest.place(tree.son), "").with_hint(hint)
        };
        let name = quoted(source.name());
        let mut trees = forest.trees();
        let first = trees.next().expect("a forest that was read has a tree");
        let header: Vec<_> = first.sons().collect();
        let is_trace = first.operator() == Some("ppml-trace");
        let version = if is_trace { header.first().copied().and_then(number) } else { None };
        match version {
            Some(VERSION) => {}
            Some(other) => {
                let message = format!(
                    "{name} is a trace of version {other}, and this program reads version {VERSION}"
                );
                return Err(
                    error(first, message, "use a later ppml, or save the trace again").into()
                );
            }
            None => {
                return Err(error(
                    first,
                    format!("{name} is no saved trace"),
                    "`ppml render --emit paths` writes one",
                )
                .into());
            }
        }
        let mut tables = Vec::new();
        let mut calls = Vec::new();
        let mut last = first;
        let is_one = header.get(1).and_then(|it| it.text()).is_some_and(|it| it == "one");
        let damaged =
            |tree| error(tree, format!("{name} is damaged or cut short"), "save the trace again");
        for tree in trees {
            match tree.operator() {
                Some("rule") => tables.push(read_table(tree).ok_or_else(|| damaged(tree))?),
                Some("call") => calls
                    .push(Arc::new(read_call(tree, &tables, &calls).ok_or_else(|| damaged(tree))?)),
                Some("end") if let Some(top) = calls.pop() => {
                    return Ok(Self { tables, top, rooting: Rooting { is_one } });
                }
                _ => return Err(damaged(tree).into()),
            }
            last = tree;
        }
        Err(damaged(last).into())
    }

    /// The boxes of a node, or else of its nearest ancestor that is printed.
    ///
    /// # Errors
    ///
    /// If nested `first` boxes make them too many.
    pub fn boxes_of(&self, node: &Path) -> Result<MultiplePath> {
        let (_, found) = self.navigator().boxes_of(&self.rooting.inner(node).0, &|_| true)?;
        Ok(found
            .iter()
            .map(|it| Path::from_indices(self.rooting.outer(&it.boxes).iter().copied()))
            .collect())
    }

    /// As [`Document::nodes_of`](crate::Document::nodes_of).
    ///
    /// # Errors
    ///
    /// If the path has an annotation in it.
    pub fn nodes_of(&self, boxes: &Path) -> Result<MultiplePath> {
        let nodes = self.navigator().nodes_of(&box_indices(&self.rooting.inner(boxes))?);
        Ok(nodes.iter().map(|moves| Path(self.rooting.outer(moves).into())).collect())
    }

    fn navigator(&self) -> Navigator<'_, ()> {
        Navigator { tables: &self.tables, top: &self.top, opener: self }
    }
}

/// A saved trace is read whole, so there is never a call to open.
impl Opener<()> for SavedTrace {
    fn open(&self, _: &Call<()>) -> Option<Inside<()>> {
        None
    }
}

impl fmt::Debug for SavedTrace {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.debug_struct("SavedTrace").finish_non_exhaustive()
    }
}

fn number(tree: Tree<'_>) -> Option<u32> {
    tree.text()?.parse().ok()
}

/// Reads the sons of `tree`, which must be exactly `N` numbers.
fn numbers<const N: usize>(tree: Tree<'_>) -> Option<[u32; N]> {
    tree.sons().map(number).collect::<Option<Vec<_>>>()?.try_into().ok()
}

/// Reads `(rule NUMBER ENTRY…)`.
fn read_table(tree: Tree<'_>) -> Option<PathTable> {
    let mut sons = tree.sons();
    Some(PathTable {
        number: number(sons.next()?),
        links: sons.map(read_link).collect::<Option<_>>()?,
    })
}

/// Reads an entry of a path table, such as `(all (tree 1) (box (2)))`.
fn read_link(tree: Tree<'_>) -> Option<Link> {
    let shows = SHOWS.iter().find(|(_, word)| tree.operator() == Some(word))?.0;
    let mut link =
        Link { trees: Vec::new(), boxes: Vec::new(), iteration: None, shows, may_be_hidden: false };
    let tree_step = |step: Tree<'_>| match step.operator() {
        None if step.text()? == "?" => Some(TreeStep::Recorded),
        None if step.text()? == "*" => Some(TreeStep::AllRecorded),
        None => number(step).map(TreeStep::Son),
        Some("after") => numbers(step).map(|[sublist, index]| TreeStep::After { sublist, index }),
        Some("element") => numbers(step).map(|[first]| TreeStep::Element(first)),
        Some(_) => None,
    };
    let box_step = |step: Tree<'_>| {
        let mut terms = step.sons();
        let mut step = BoxStep {
            before: Count { fixed: number(terms.next()?)?, iterations: Vec::new() },
            ..BoxStep::default()
        };
        for term in terms {
            match (term.operator()?, numbers(term)?) {
                ("after", [sublist, size]) => step.before.iterations.push((sublist, size)),
                ("within", [index, size]) if index < size => step.within = Some((index + 1, size)),
                _ => return None,
            }
        }
        Some(step)
    };
    for part in tree.sons() {
        match part.operator()? {
            "tree" => link.trees.push(part.sons().map(tree_step).collect::<Option<_>>()?),
            "box" => link.boxes = part.sons().map(box_step).collect::<Option<_>>()?,
            "each" => link.iteration = Some(numbers::<1>(part)?[0]),
            _ => return None,
        }
    }
    Some(link)
}

/// Reads `(call TABLE (LENGTH…) SLOT…)`, given the `tables` and the `calls` before it.
fn read_call(tree: Tree<'_>, tables: &[PathTable], calls: &[Arc<Call<()>>]) -> Option<Call<()>> {
    let mut sons = tree.sons();
    let (rule, lengths) =
        (number(sons.next()?)?, sons.next()?.sons().map(number).collect::<Option<_>>()?);
    let links = tables.get(rule as usize)?.links.len();
    let filled = |slot: Tree<'_>| {
        let mut parts = slot.sons().peekable();
        let entry = number(parts.next()?).filter(|&entry| (entry as usize) < links)?;
        // A dummy is `(ENTRY CALL "PATH")`, where both the call and the recorded path may be
        // missing. A call's number has no quotes.
        let call = match parts
            .next_if(|it| number(*it).is_some() && it.spelling() == it.text().as_deref())
        {
            Some(call) => Some(calls.get(number(call)? as usize)?.clone()),
            None => None,
        };
        let recorded = match parts.next() {
            Some(path) => Some(Arc::new(path.text()?.parse::<Path>().ok()?.0)),
            None => None,
        };
        Some(Slot::Filled(Filled { entry, recorded, call }))
    };
    let slot = |slot: Tree<'_>| {
        if slot.operator()? != "each" {
            return filled(slot);
        }
        let mut parts = slot.sons();
        let sublist = number(parts.next()?)?;
        let rounds = parts
            .map(|round| round.sons().map(filled).collect::<Option<_>>().map(Round::Known))
            .collect::<Option<_>>()?;
        Some(Slot::Iteration(Arc::new(Iteration { sublist, size: 0, rounds, flat: None })))
    };
    Some(Call::new(rule, Inside { lengths, slots: sons.map(slot).collect::<Option<_>>()? }, ()))
}

/// Writes a trace.
pub(super) struct Writer<'a, 'f, T> {
    navigator: &'a Navigator<'a, T>,
    f: &'a mut Formatter<'f>,
    /// The number in the file of each table that was written, by its index.
    tables: FxHashMap<usize, usize>,
    /// The number in the file of each call that was written, by its address.
    calls: FxHashMap<usize, usize>,
}

impl<'a, 'f, T> Writer<'a, 'f, T> {
    pub(super) fn write(
        navigator: &'a Navigator<'a, T>,
        rooting: Rooting,
        f: &'a mut Formatter<'f>,
    ) -> fmt::Result {
        writeln!(f, "(ppml-trace {VERSION} {})", if rooting.is_one { "one" } else { "several" })?;
        let mut writer =
            Self { navigator, f, tables: FxHashMap::default(), calls: FxHashMap::default() };
        writer.call(navigator.top)?;
        writeln!(writer.f, "(end)")
    }

    /// Writes `call`, after the calls and the table that it refers to. A shared call is written
    /// once.
    fn call(&mut self, call: &Call<T>) -> fmt::Result {
        if self.calls.contains_key(&std::ptr::from_ref(call).addr()) {
            return Ok(());
        }
        let (lengths, slots) = call.parts(self.navigator.opener);
        each_dummy(slots, self.navigator.opener, 0, &all_rounds, &mut |it, _| match &it.call {
            Some(inner) => deeper(|| self.call(inner)),
            None => Ok(()),
        })?;
        let table = self.navigator.opener.table_of(call);
        if !self.tables.contains_key(&table) {
            self.tables.insert(table, self.tables.len());
            self.table(&self.navigator.tables[table])?;
        }
        let lengths: Vec<_> = lengths.iter().map(u32::to_string).collect();
        write!(self.f, "(call {} ({})", self.tables[&table], lengths.join(" "))?;
        self.slots(slots)?;
        self.calls.insert(std::ptr::from_ref(call).addr(), self.calls.len());
        writeln!(self.f, ")")
    }

    /// Writes the slots of a call or of a round. Navigation does not need to know of conditionals,
    /// so the slots of an arm are written in its place.
    fn slots(&mut self, slots: &[Slot<T>]) -> fmt::Result {
        for slot in slots {
            match slot {
                Slot::Filled(Filled { entry, recorded, call }) => {
                    write!(self.f, " ({entry}")?;
                    if let Some(call) = call {
                        write!(self.f, " {}", self.calls[&Arc::as_ptr(call).addr()])?;
                    }
                    if let Some(moves) = recorded {
                        write!(self.f, " {}", quote(&Path(moves.to_vec()).to_string()))?;
                    }
                    self.f.write_str(")")?;
                }
                Slot::Arm(_, inside) => self.slots(inside)?,
                Slot::Iteration(iteration) => {
                    write!(self.f, " (each {}", iteration.sublist)?;
                    for round in 0..iteration.rounds.len() {
                        self.f.write_str(" (t")?;
                        self.slots(
                            iteration.round(round, self.navigator.opener).unwrap_or_default(),
                        )?;
                        self.f.write_str(")")?;
                    }
                    self.f.write_str(")")?;
                }
            }
        }
        Ok(())
    }

    /// Writes a path table on one line.
    fn table(&mut self, table: &PathTable) -> fmt::Result {
        let f = &mut *self.f;
        write!(f, "(rule {}", table.number.map_or("none".into(), |number| number.to_string()))?;
        for link in &table.links {
            write!(
                f,
                " ({}",
                SHOWS.iter().find(|(shows, _)| *shows == link.shows).map_or("", |it| it.1)
            )?;
            for steps in &link.trees {
                f.write_str(" (tree")?;
                steps.iter().try_for_each(|step| match step {
                    TreeStep::Son(index) => write!(f, " {index}"),
                    TreeStep::After { sublist, index } => write!(f, " (after {sublist} {index})"),
                    TreeStep::Element(first) => write!(f, " (element {first})"),
                    TreeStep::Recorded => f.write_str(" ?"),
                    TreeStep::AllRecorded => f.write_str(" *"),
                })?;
                f.write_str(")")?;
            }
            f.write_str(" (box")?;
            for step in &link.boxes {
                write!(f, " ({}", step.before.fixed)?;
                for (sublist, size) in &step.before.iterations {
                    write!(f, " (after {sublist} {size})")?;
                }
                if let Some((rank, size)) = step.within {
                    write!(f, " (within {} {size})", rank - 1)?;
                }
                f.write_str(")")?;
            }
            f.write_str(")")?;
            if let Some(sublist) = link.iteration {
                write!(f, " (each {sublist})")?;
            }
            f.write_str(")")?;
        }
        writeln!(f, ")")
    }
}

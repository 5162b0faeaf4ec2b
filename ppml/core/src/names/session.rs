//! What one thread has computed of some files: their attributes, and what their references mean.

use std::ops::Deref;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::file_set::{FileId, FileSet, Target, Unit};
use super::index::Index;
use crate::attributes::{Attributes, Instance, Meaning, Nodes, Store, World, value};
use crate::input::{Diagnostic, Place, quoted};
use crate::tree::{Forest, Identity, Term, View, deeper};

pub(crate) type Result<T> = std::result::Result<T, Diagnostic>;

/// The number of trees that are no file of the workspace.
const ELSEWHERE: FileId = FileId::MAX;
/// How many goals may wait for each other, and how many of a cycle are shown.
const MAX_GOALS: usize = 20_000;
const SHOWN: usize = 12;

pub(crate) struct Session<'a> {
    pub(crate) system: &'a Attributes,
    pub(super) files: Option<&'a FileSet>,
    /// The current file, and its attributes. Every term is of its forest.
    pub(super) file: FileId,
    pub(super) store: Store<'a>,
    /// At the [`slot`] of each file.
    states: Vec<Option<Box<State<'a>>>>,
    goals: Vec<Goal>,
    pub(super) is_indexing: bool,
    /// The copies that stand for nodes and values in other files, by their address. With each are
    /// its original and itself.
    pub(super) originals: FxHashMap<usize, (FileId, Term, Term)>,
    /// The copy of each term that was made for another file, beside that term.
    pub(super) copies: FxHashMap<(FileId, Identity), (Term, Term)>,
}

pub(super) struct State<'a> {
    pub(super) forest: &'a Forest,
    /// Trees that were handed in have none.
    pub(super) unit: Option<&'a Unit>,
    /// Unless it is the current file, or no attribute was needed.
    store: Option<Box<Store<'a>>>,
    index: Option<Held<'a>>,
    pub(super) targets: Option<Arc<[Target]>>,
    /// The files that it sees, and those that its importers see through it.
    pub(super) seen: [Option<Arc<Seen>>; 2],
    pub(super) referents: Vec<Memo<Referent>>,
    /// By the number of an alias, and by that of a scope with bases.
    pub(super) aliases: FxHashMap<u32, Memo<Referent>>,
    pub(super) bases: FxHashMap<u32, Memo<Arc<[Referent]>>>,
}

#[derive(Clone)]
pub(crate) enum Held<'a> {
    Shared(&'a Index),
    Own(Arc<Index>),
}

impl Deref for Held<'_> {
    type Target = Index;

    fn deref(&self) -> &Index {
        match self {
            Self::Shared(index) => index,
            Self::Own(index) => index,
        }
    }
}

/// FileSet, each with the import that leads to it.
pub(super) struct Seen {
    pub(super) files: Vec<(FileId, u32)>,
    /// No import on the way is missing or broken.
    pub(super) is_complete: bool,
}

/// What a reference or an expression means.
#[derive(Clone)]
pub(crate) enum Referent {
    Definition(FileId, u32),
    Node(FileId, Term),
    /// Its name, as a text.
    Builtin(Term),
    Undefined,
}

#[derive(Clone, Default)]
pub(super) enum Memo<T> {
    #[default]
    Unknown,
    /// By the goal of this rank.
    UnderWay(usize),
    Known(Result<T>),
}

/// Something that is being computed, and that no rule's pattern led to.
struct Goal {
    file: FileId,
    subject: Term,
    what: What,
    /// The file that asked, and how many of its cells were under way then.
    asker: (FileId, usize),
}

#[derive(Clone, Copy)]
pub(super) enum What {
    Attribute(u32),
    Other(&'static str),
}

impl<'a> Session<'a> {
    /// `roots` are those of the forest, or what edits have made of them. Its imports are among
    /// `files`.
    pub(crate) fn new(
        system: &'a Attributes,
        files: Option<&'a FileSet>,
        forest: &'a Forest,
        roots: &[Term],
    ) -> Result<Self> {
        if forest.shares {
            let error =
                Diagnostic::error("these trees share a node, which would inherit from two fathers");
            return Err(error.with_hint("build them without `Rc` and `Arc`"));
        }
        Ok(Self::unchecked(system, files, forest, roots))
    }

    /// One whose current file is still to be chosen.
    pub(crate) fn of(files: &'a FileSet) -> Self {
        Self::unchecked(&files.attributes, Some(files), Forest::none(), &[])
    }

    fn unchecked(
        system: &'a Attributes,
        files: Option<&'a FileSet>,
        forest: &'a Forest,
        roots: &[Term],
    ) -> Self {
        let file =
            files.zip(forest.source.path()).map_or(ELSEWHERE, |(files, path)| files.number(path));
        let mut session = Self {
            system,
            files,
            file,
            store: Store::new(system, forest, roots),
            states: Vec::new(),
            goals: Vec::new(),
            is_indexing: false,
            originals: FxHashMap::default(),
            copies: FxHashMap::default(),
        };
        *session.place_of_state(file) = Some(Box::new(State::new(forest, None)));
        session
    }

    #[inline]
    pub(super) fn state(&mut self, file: FileId) -> &mut State<'a> {
        let files = self.files;
        self.place_of_state(file).get_or_insert_with(|| State::of(files, file))
    }

    #[inline]
    fn place_of_state(&mut self, file: FileId) -> &mut Option<Box<State<'a>>> {
        if self.states.len() <= slot(file) {
            self.states.resize_with(slot(file) + 1, || None);
        }
        &mut self.states[slot(file)]
    }

    pub(crate) fn forest(&mut self, file: FileId) -> &'a Forest {
        self.state(file).forest
    }

    /// Frees what is known of a file that is not the current one. It is computed again if it is
    /// needed.
    pub(super) fn forget(&mut self, file: FileId) {
        self.states.get_mut(slot(file)).map(Option::take);
    }

    pub(crate) fn index(&mut self, file: FileId) -> Held<'a> {
        if let Some(known) = &self.state(file).index {
            return known.clone();
        }
        let system = self.system;
        let index = match self.state(file).unit {
            Some(Unit { forest, index, .. }) => Held::Shared(index.get_or_init(|| {
                Session::unchecked(system, None, forest, &Vec::from_iter(forest.root_terms()))
                    .make_index()
            })),
            None => Held::Own(self.within(file, Self::make_index).into()),
        };
        let state = self.state(file);
        state.referents.resize(index.references.len(), Memo::Unknown);
        state.index.insert(index).clone()
    }

    /// Does `work` with `file` as the current one.
    pub(crate) fn within<T>(&mut self, file: FileId, work: impl FnOnce(&mut Self) -> T) -> T {
        let before = self.file;
        self.switch(file);
        let result = work(self);
        self.switch(before);
        result
    }

    pub(super) fn switch(&mut self, file: FileId) {
        if file == self.file {
            return;
        }
        let (system, State { forest, unit, store, .. }) = (self.system, self.state(file));
        let mut store = store.take().unwrap_or_else(|| {
            let mut store = Store::new(system, forest, &Vec::from_iter(forest.root_terms()));
            // An index speaks of nodes by their numbers, which mean something only once they are
            // linked.
            store.nodes.link_all();
            unit.inspect(|unit| unit.damage.distrust(&mut store));
            store.into()
        });
        std::mem::swap(&mut self.store, &mut store);
        let before = std::mem::replace(&mut self.file, file);
        self.state(before).store = Some(store);
    }

    /// Does `work`, which computes `what` of `subject` in `file`, so that a cycle through it can be
    /// shown.
    fn pursue<T>(
        &mut self,
        file: FileId,
        subject: Term,
        what: What,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        if self.goals.len() == MAX_GOALS {
            let error =
                Diagnostic::error(format!("over {MAX_GOALS} definitions wait for each other"));
            return Err(error
                .at(self.state(file).forest.place_of(subject.view()), "")
                .with_hint("put each after those that it needs")
                .settled());
        }
        self.goals.push(Goal { file, subject, what, asker: (self.file, self.store.trail.len()) });
        let result = deeper(|| work(self)).map_err(Diagnostic::settled);
        self.goals.pop();
        result
    }

    /// The same, once for the memo that `cell` finds.
    pub(super) fn remember<T: Clone>(
        &mut self,
        (file, subject, what): (FileId, &Term, &'static str),
        cell: impl for<'s> Fn(&'s mut State<'a>) -> &'s mut Memo<T>,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let rank = self.goals.len();
        match cell(self.state(file)) {
            Memo::Known(known) => return known.clone(),
            &mut Memo::UnderWay(first) => return Err(self.cycle(first)),
            unknown => *unknown = Memo::UnderWay(rank),
        }
        let result = self.pursue(file, subject.clone(), What::Other(what), work);
        *cell(self.state(file)) = Memo::Known(result.clone());
        result
    }

    /// The error for the goals from the rank `first`, the last of which needs that one. It is the
    /// same wherever the cycle was entered.
    #[cold]
    fn cycle(&mut self, first: usize) -> Diagnostic {
        let link = |goal: &Goal| {
            let what = match goal.what {
                What::Attribute(attribute) => {
                    format!("{} of this", quoted(self.system.name_of(attribute)))
                }
                What::Other(what) => what.into(),
            };
            Some((
                self.states[slot(goal.file)].as_ref()?.forest.place_of(goal.subject.view())?,
                what,
            ))
        };
        let mut chain: Vec<(Place, String)> = self.goals[first..].iter().filter_map(link).collect();
        let start = (0..chain.len())
            .min_by_key(|&it| (chain[it].0.source.name(), chain[it].0.span.start, &chain[it].1));
        chain.rotate_left(start.unwrap_or(0));
        let error = Diagnostic::error("this depends on itself")
            .with_hint("break the chain at one of these places");
        let hint = (chain.len() > SHOWN)
            .then(|| format!("the chain has {} links; break it at one of them", chain.len()));
        let label = |error: Diagnostic, (place, what): (Place, String)| {
            error.at(place, format!("{what} is needed"))
        };
        hint.into_iter()
            .fold(chain.into_iter().take(SHOWN).fold(error, label), Diagnostic::with_hint)
            .into_cycle()
    }

    /// Of a node of the current file.
    fn defined(&mut self, attribute: u32, node: View<'_>, asker: (FileId, usize)) -> Result<Term> {
        let known = self
            .store
            .nodes
            .number(node)
            .and_then(|node| self.store.known(Instance { node, attribute }));
        if self.system.vocabulary.is_empty() || known.is_some() {
            return known.map_or_else(|| value(self, attribute, node), Ok);
        }
        self.pursue(self.file, node.to_term(), What::Attribute(attribute), |session| {
            session.goals.last_mut().into_iter().for_each(|goal| goal.asker = asker);
            value(session, attribute, node)
        })
    }
}

impl<'a> State<'a> {
    #[cold]
    fn of(files: Option<&'a FileSet>, file: FileId) -> Box<Self> {
        let unit = files.and_then(|files| files.unit(file).ok());
        Box::new(Self::new(unit.map_or(Forest::none(), |unit| &unit.forest), unit))
    }

    fn new(forest: &'a Forest, unit: Option<&'a Unit>) -> Self {
        let (aliases, bases) = Default::default();
        Self {
            forest,
            unit,
            store: None,
            index: None,
            targets: None,
            seen: [None, None],
            referents: Vec::new(),
            aliases,
            bases,
        }
    }
}

impl<'a> World<'a> for Session<'a> {
    #[inline(always)]
    fn store(&mut self) -> &mut Store<'a> {
        &mut self.store
    }

    #[inline(always)]
    fn nodes(&self) -> &Nodes<'a> {
        &self.store.nodes
    }

    fn read(&mut self, meaning: Meaning, node: View<'_>) -> Result<Term> {
        let ((file, node), asker) = (self.original(node), (self.file, self.store.trail.len()));
        let read = self.within(file, |session| match meaning {
            Meaning::Defined(attribute) => session.defined(attribute, node.view(), asker),
            Meaning::Definition | Meaning::Resolved => {
                session.definition_of(node.view(), matches!(meaning, Meaning::Resolved))
            }
            _ => session.store.nodes.predefined(meaning, node.view()),
        });
        Ok(self.copied(file, &read?))
    }

    fn explain(&mut self, error: Diagnostic) -> Diagnostic {
        let is_later = |cell: usize| {
            self.goals.iter().position(|goal| goal.asker.0 == self.file && goal.asker.1 > cell)
        };
        let first = self.store.cycle.and_then(is_later);
        self.store.cycle = None;
        first.map_or(error, |first| self.cycle(first))
    }
}

/// [`ELSEWHERE`] comes first.
fn slot(file: FileId) -> usize {
    file.wrapping_add(1) as usize
}

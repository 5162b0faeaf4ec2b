//! A session: what one thread has computed of some files, namely their attributes and what their
//! references mean.
//!
//! The evaluator of attributes knows only one file, the *current* one. When an equation reads
//! `*type.definition.size` and the type is defined elsewhere, the session resolves the reference,
//! makes that other file current, computes `size` there, and comes back.
//!
//! Such questions can form a cycle, as with the aliases `type A = B; type B = A;`. So the session
//! keeps a stack of the *goals* that are under way. When a goal needs one that is already on the
//! stack, the goals in between are the chain that the error shows.

use std::ops::Deref;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::contested::Census;
use super::crossing::Original;
use super::file_set::{FileId, FileSet, ParsedFile, Target};
use super::index::Index;
use crate::attributes::{Attributes, Instance, Meaning, Nodes, Store, World, value};
use crate::input::{Diagnostic, Place, quoted};
use crate::tree::{Forest, Identity, Term, View, deeper};

pub(crate) type Result<T> = std::result::Result<T, Diagnostic>;

/// The file number that is given to trees that are no file of the workspace.
const ELSEWHERE: FileId = FileId::MAX;
/// How many goals may wait for each other.
const MAX_GOALS: usize = 20_000;
/// How many links of a cycle are shown.
const MAX_LINKS_SHOWN: usize = 12;

/// One thread's evaluation of attributes and resolution of names, over any number of files.
pub(crate) struct Session<'a> {
    /// The compiled attribute file.
    pub(crate) system: &'a Attributes,
    /// The files of the workspace. Without them, imports cannot be followed.
    pub(super) files: Option<&'a FileSet>,
    /// The current file. A term that comes with no file is of this one's forest.
    pub(super) file: FileId,
    /// The attributes of the current file.
    pub(super) store: Store<'a>,
    /// What is known of each file, at its [`slot`].
    states: Vec<Option<Box<FileState<'a>>>>,
    /// The goals that are under way. Each waits for the next.
    goals: Vec<Goal>,
    /// An index is being made, so no definition may be read yet.
    pub(super) is_indexing: bool,
    /// For the address of each copy of a node or value of another file, what it is a copy of.
    pub(super) originals: FxHashMap<usize, Original>,
    /// For each term that was copied for another file, that term and its copy. The term is held so
    /// that its identity is not used again.
    pub(super) copies: FxHashMap<(FileId, Identity), (Term, Term)>,
    /// Which names several of the files define. It is filled only if `clashing-import` is on.
    pub(super) census: Census,
}

/// What a session knows of one file.
pub(super) struct FileState<'a> {
    pub(super) forest: &'a Forest,
    /// The file of the workspace. Trees that a caller has handed in have none.
    pub(super) parsed: Option<&'a ParsedFile>,
    /// The file's attributes, while another file is current. It is `None` too until one is needed.
    store: Option<Box<Store<'a>>>,
    index: Option<IndexRef<'a>>,
    /// The file that each import means.
    pub(super) targets: Option<Arc<[Target]>>,
    /// The other files whose names this one sees.
    pub(super) visible_inside: Option<Arc<VisibleFiles>>,
    /// The other files whose names this one's importers see through it.
    pub(super) visible_to_importers: Option<Arc<VisibleFiles>>,
    /// What each reference means, by its number.
    pub(super) referents: Vec<Memo<Referent>>,
    /// What each alias stands for, by the number of its definition.
    pub(super) aliases: FxHashMap<u32, Memo<Referent>>,
    /// What each scope inherits from, by its number.
    pub(super) bases: FxHashMap<u32, Memo<Arc<[Referent]>>>,
}

/// An index that can be held while the session changes. It is borrowed from the workspace, or owned
/// if the trees are no file of one.
#[derive(Clone)]
pub(crate) enum IndexRef<'a> {
    Shared(&'a Index),
    Own(Arc<Index>),
}

impl Deref for IndexRef<'_> {
    type Target = Index;

    fn deref(&self) -> &Index {
        match self {
            Self::Shared(index) => index,
            Self::Own(index) => index,
        }
    }
}

/// The files whose names are visible through imports, in the order in which they are searched.
pub(super) struct VisibleFiles {
    pub(super) files: Vec<FileId>,
    /// No import on the way is missing or broken.
    pub(super) is_complete: bool,
}

/// What a reference or an expression means.
#[derive(Clone)]
pub(crate) enum Referent {
    /// A definition, by its file and its number in that file's index.
    Definition(FileId, u32),
    /// A node that an expression gave, and that stands for itself.
    Node(FileId, Term),
    /// A name that needs no definition. The term is that name, as a text.
    Builtin(Term),
    Undefined,
}

/// An answer that is computed once.
#[derive(Clone, Default)]
pub(super) enum Memo<T> {
    #[default]
    Unknown,
    /// The goal at this position of the stack is computing the answer.
    UnderWay(usize),
    Known(Result<T>),
}

/// A question about `subject` that is being answered. The attributes that a rule's pattern leads to
/// are no goals, since the evaluator follows those itself.
struct Goal {
    file: FileId,
    subject: Term,
    what: Question,
    asker: Asker,
}

/// Where the evaluator was when it asked for a goal.
#[derive(Clone, Copy)]
struct Asker {
    file: FileId,
    /// How many attributes of that file were being computed then.
    trail_length: usize,
}

/// What a goal computes of its subject.
#[derive(Clone, Copy)]
pub(super) enum Question {
    Attribute(u32),
    /// Something about names, in the words of a cycle's label, such as "the definition of this".
    Other(&'static str),
}

impl<'a> Session<'a> {
    /// Makes a session whose current file is `forest`. `roots` are the trees of that forest, or
    /// what edits have made of them. Imports are looked for among `files`.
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

    /// Makes a session for `files`, whose current file is still to be chosen.
    pub(crate) fn of(files: &'a FileSet) -> Self {
        Self::unchecked(&files.attributes, Some(files), Forest::none(), &[])
    }

    /// Makes a session as [`new`](Self::new) does, for a forest that is known to share no node.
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
            census: Census::default(),
        };
        *session.place_of_state(file) = Some(Box::new(FileState::new(forest, None)));
        session
    }

    /// Returns what is known of `file`, which is read and parsed if this is its first use.
    #[inline]
    pub(super) fn state(&mut self, file: FileId) -> &mut FileState<'a> {
        let files = self.files;
        self.place_of_state(file).get_or_insert_with(|| FileState::of(files, file))
    }

    #[inline]
    fn place_of_state(&mut self, file: FileId) -> &mut Option<Box<FileState<'a>>> {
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
        if let Some(state) = self.states.get_mut(slot(file)) {
            *state = None;
        }
    }

    /// Returns the index of `file`, which is made on first use.
    pub(crate) fn index(&mut self, file: FileId) -> IndexRef<'a> {
        if let Some(known) = &self.state(file).index {
            return known.clone();
        }
        let system = self.system;
        let index = match self.state(file).parsed {
            // Other threads use this index too, so a session that knows no other file makes it.
            Some(ParsedFile { forest, index, .. }) => IndexRef::Shared(index.get_or_init(|| {
                Session::unchecked(system, None, forest, &Vec::from_iter(forest.root_terms()))
                    .make_index()
            })),
            None => IndexRef::Own(self.within(file, Self::make_index).into()),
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

    /// Makes `file` the current one. The attributes of the file that was current are put aside in
    /// its state.
    pub(super) fn switch(&mut self, file: FileId) {
        if file == self.file {
            return;
        }
        let system = self.system;
        let FileState { forest, parsed, store, .. } = self.state(file);
        let mut store = store.take().unwrap_or_else(|| {
            let mut store = Store::new(system, forest, &Vec::from_iter(forest.root_terms()));
            // An index speaks of nodes by their numbers, which mean something only once they are
            // linked.
            store.nodes.link_all();
            if let Some(parsed) = parsed {
                parsed.damage.distrust(&mut store);
            }
            store.into()
        });
        std::mem::swap(&mut self.store, &mut store);
        let before = std::mem::replace(&mut self.file, file);
        self.state(before).store = Some(store);
    }

    /// Runs `work` as a goal that computes `what` of `subject` in `file`. The goal is on the stack
    /// meanwhile, so that a cycle through it can be shown.
    fn pursue<T>(
        &mut self,
        file: FileId,
        subject: Term,
        what: Question,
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
        self.goals.push(Goal { file, subject, what, asker: self.asker() });
        let result = deeper(|| work(self)).map_err(Diagnostic::settled);
        self.goals.pop();
        result
    }

    /// Returns the answer in the memo that `cell` selects from the state of `file`. The first time,
    /// `work` computes it as a goal. To ask for an answer that is under way is a cycle, and fails.
    pub(super) fn remember<T: Clone>(
        &mut self,
        (file, subject, what): (FileId, &Term, &'static str),
        cell: impl for<'s> Fn(&'s mut FileState<'a>) -> &'s mut Memo<T>,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let rank = self.goals.len();
        match cell(self.state(file)) {
            Memo::Known(known) => return known.clone(),
            &mut Memo::UnderWay(first) => return Err(self.cycle(first)),
            unknown => *unknown = Memo::UnderWay(rank),
        }
        let result = self.pursue(file, subject.clone(), Question::Other(what), work);
        *cell(self.state(file)) = Memo::Known(result.clone());
        result
    }

    /// Makes the error for the cycle that starts at the goal `first` and ends at the top of the
    /// stack. The error is the same wherever the cycle was entered.
    #[cold]
    fn cycle(&mut self, first: usize) -> Diagnostic {
        let link = |goal: &Goal| {
            let what = match goal.what {
                Question::Attribute(attribute) => {
                    format!("{} of this", quoted(self.system.name_of(attribute)))
                }
                Question::Other(what) => what.into(),
            };
            Some((
                self.states[slot(goal.file)].as_ref()?.forest.place_of(goal.subject.view())?,
                what,
            ))
        };
        let mut chain: Vec<(Place, String)> = self.goals[first..].iter().filter_map(link).collect();
        // Start at the link that comes first by file name and offset.
        let start = (0..chain.len())
            .min_by_key(|&it| (chain[it].0.source.name(), chain[it].0.span.start, &chain[it].1));
        chain.rotate_left(start.unwrap_or(0));
        let hint = if chain.len() > MAX_LINKS_SHOWN {
            format!("the chain has {} links; break it at one of them", chain.len())
        } else {
            "break the chain at one of these places".to_owned()
        };
        let mut error = Diagnostic::error("this depends on itself").with_hint(hint);
        for (place, what) in chain.into_iter().take(MAX_LINKS_SHOWN) {
            error = error.at(place, format!("{what} is needed"));
        }
        error.into_cycle()
    }

    fn asker(&self) -> Asker {
        Asker { file: self.file, trail_length: self.store.trail.len() }
    }

    /// Returns an `attribute` that equations define, for a `node` of the current file.
    fn defined_attribute(&mut self, attribute: u32, node: View<'_>, asker: Asker) -> Result<Term> {
        let known = self
            .store
            .nodes
            .number(node)
            .and_then(|node| self.store.known(Instance { node, attribute }));
        if let Some(known) = known {
            return Ok(known);
        }
        // Without names, no cycle leads out of the evaluator, so no goal has to be recorded.
        if self.system.vocabulary.is_empty() {
            return value(self, attribute, node);
        }
        self.pursue(self.file, node.to_term(), Question::Attribute(attribute), |session| {
            // The question came from the file that was current before this node's.
            if let Some(goal) = session.goals.last_mut() {
                goal.asker = asker;
            }
            value(session, attribute, node)
        })
    }
}

impl<'a> FileState<'a> {
    #[cold]
    fn of(files: Option<&'a FileSet>, file: FileId) -> Box<Self> {
        let parsed = files.and_then(|files| files.parsed(file).ok());
        Box::new(Self::new(parsed.map_or(Forest::none(), |parsed| &parsed.forest), parsed))
    }

    fn new(forest: &'a Forest, parsed: Option<&'a ParsedFile>) -> Self {
        Self {
            forest,
            parsed,
            store: None,
            index: None,
            targets: None,
            visible_inside: None,
            visible_to_importers: None,
            referents: Vec::new(),
            aliases: FxHashMap::default(),
            bases: FxHashMap::default(),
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

    /// Computes an attribute of `node` in the file that the node comes from, and copies the result
    /// for the current file.
    fn read(&mut self, meaning: Meaning, node: View<'_>) -> Result<Term> {
        let (file, node) = self.original(node);
        let asker = self.asker();
        let read = self.within(file, |session| match meaning {
            Meaning::Defined(attribute) => session.defined_attribute(attribute, node.view(), asker),
            Meaning::Definition | Meaning::Resolved => {
                session.definition_of(node.view(), matches!(meaning, Meaning::Resolved))
            }
            _ => session.store.nodes.predefined(meaning, node.view()),
        });
        Ok(self.copied(file, &read?))
    }

    /// Replaces the evaluator's `error` with the whole chain, if it is a cycle that goes through
    /// goals. Those are the goals that were asked for after the cycle's first attribute was
    /// started.
    fn explain(&mut self, error: Diagnostic) -> Diagnostic {
        let Some(start) = self.store.cycle.take() else { return error };
        let is_in_cycle =
            |goal: &Goal| goal.asker.file == self.file && goal.asker.trail_length > start;
        match self.goals.iter().position(is_in_cycle) {
            Some(first) => self.cycle(first),
            None => error,
        }
    }
}

/// Returns the position of `file` in [`Session::states`]. [`ELSEWHERE`] wraps round to 0, and the
/// files follow it.
fn slot(file: FileId) -> usize {
    file.wrapping_add(1) as usize
}

//! Finds the son of a node that has a given name.
//!
//! A node has [fields](super::fields) in one of two ways. Most of a grammar's operators have theirs
//! in a table, by the number of sons. Any other node has *own* fields, as a JSON object does.
//!
//! A name that can repeat stands for a list that is not in the tree: in `(fn "f" "x" "y" "z")`,
//! `params` is `("x" "y")`. Such a *named list* is made when it is first asked for. Those of a
//! forest are numbered after its nodes, so that all other code takes them for nodes.

use std::hash::{Hash, Hasher};
use std::ops::Range;
use std::sync::Arc;

use once_cell::race::OnceBox;
use once_cell::sync::OnceCell;
use rustc_hash::{FxHashMap, FxHashSet, FxHasher};

use super::arena::StoredNode;
use super::fields::{Field, Fields, FieldsByArity, NamedRun, Ranks};
use super::term::Node;
use super::{Forest, Sequence, Son, Term, Text, View};

/// The fields of all the nodes of a forest. It is empty if no son has a name.
#[derive(Clone, Default)]
pub(super) struct FieldTables {
    /// The table of the grammar, by the numbers of the operators.
    by_operator: Option<Arc<[FieldsByArity]>>,
    /// For each node, 0 or one more than the index in `all` of its own fields. It ends with the
    /// last node that has any.
    own: Vec<u32>,
    all: Vec<Arc<Fields>>,
    /// The entry for `own` of the last fields with each hash. Most nodes have those of another.
    by_hash: FxHashMap<u64, u32>,
    /// The names in `all`, which share their strings.
    names: FxHashSet<Arc<str>>,
    pub(super) lists: OnceCell<Lists>,
}

/// One more than the index of some fields in [`FieldTables::all`].
#[derive(Clone, Copy)]
pub(crate) struct FieldsId(u32);

impl FieldTables {
    /// Forgets the fields of all nodes but the first `count`.
    pub(super) fn truncate(&mut self, count: usize) {
        self.own.truncate(count);
    }
}

/// The named lists of a forest.
#[derive(Clone, Default)]
pub(super) struct Lists {
    /// For each node, the index in `all` of its first list.
    first: Vec<Option<u32>>,
    all: Vec<List>,
    /// The sons of the lists, which count as coming after those of the arena.
    sons: Vec<Son>,
}

#[derive(Clone)]
pub(super) struct List {
    pub(super) node: StoredNode,
    /// Where its last son ends in the source.
    pub(super) end: u32,
    pub(super) father: Son,
    /// The indices of its sons in the father.
    ranks: Ranks,
}

/// What a computed node has to do with names.
#[derive(Default)]
pub(crate) struct NodeNames {
    pub(super) own: Option<Arc<Fields>>,
    /// If the node is a named list, the indices of its sons in the node that it is a list of.
    ranks: Option<Box<Ranks>>,
    lists: OnceBox<Vec<Term>>,
}

impl NodeNames {
    pub(super) fn of(own: Option<Arc<Fields>>) -> Self {
        Self { own, ..Self::default() }
    }
}

/// A node is cloned in order to be changed, so the clone keeps no lists.
impl Clone for NodeNames {
    fn clone(&self) -> Self {
        Self::of(self.own.clone())
    }
}

impl Forest {
    /// Gives the forest the fields that a grammar's operators have.
    pub(crate) fn set_fields_by_operator(&mut self, table: Arc<[FieldsByArity]>) {
        self.symbols.intern("");
        self.fields.by_operator = Some(table);
    }

    /// Gives `node` the own fields that are made of `runs`, and returns those.
    pub(crate) fn set_fields<'a>(
        &mut self,
        node: Son,
        runs: impl Iterator<Item = NamedRun<&'a str>> + Clone,
    ) -> FieldsId {
        let mut hasher = FxHasher::default();
        for run in runs.clone() {
            run.hash(&mut hasher);
        }
        let FieldTables { all, by_hash, names, .. } = &mut self.fields;
        let entry = by_hash.entry(hasher.finish()).or_default();
        if *entry == 0 || !all[*entry as usize - 1].are_of(runs.clone()) {
            let share = |name: &str| {
                if let Some(shared) = names.get(name) {
                    return Arc::clone(shared);
                }
                let shared = Arc::<str>::from(name);
                names.insert(shared.clone());
                shared
            };
            all.push(Fields::of(runs, share).into());
            *entry = all.len() as u32;
            self.symbols.intern("");
        }
        let fields = FieldsId(*entry);
        self.set_known_fields(node, fields);
        fields
    }

    /// Gives `node` the own `fields` that another node of this forest has.
    #[inline]
    pub(super) fn set_known_fields(&mut self, node: Son, fields: FieldsId) {
        let (own, index) = (&mut self.fields.own, node.index() as usize);
        if own.len() <= index {
            own.resize(index + 1, 0);
        }
        own[index] = fields.0;
    }

    /// Adds the own fields of `other`, whose nodes are numbered from `first` on in this forest.
    pub(super) fn append_fields(&mut self, other: FieldTables, first: usize) {
        let FieldTables { own, all, .. } = &mut self.fields;
        if !other.own.is_empty() {
            own.resize(first, 0);
            own.extend(other.own.iter().map(|&it| if it == 0 { 0 } else { it + all.len() as u32 }));
            all.extend(other.all);
        }
    }

    /// Returns the fields of `node`, if they are its own and not those of its operator.
    #[inline]
    pub(crate) fn own_fields<'a>(&'a self, node: View<'a>) -> Option<&'a Arc<Fields>> {
        match node {
            View::Son(son) if son.is_value() => None,
            View::Son(son) => {
                let entry = self.fields.own.get(son.index() as usize)?.checked_sub(1)?;
                Some(&self.fields.all[entry as usize])
            }
            View::Computed(_) => node.as_node()?.names.own.as_ref(),
        }
    }

    /// Returns the fields of `node`, if it has any.
    #[inline]
    pub(crate) fn fields<'a>(&'a self, node: View<'a>) -> Option<&'a Arc<Fields>> {
        self.own_fields(node).or_else(|| {
            let table = self.fields.by_operator.as_ref()?;
            let operator = match node {
                View::Son(son) => son.operator()?,
                View::Computed(_) => self.symbols.find(node.operator(self)?)?,
            };
            table.get(operator.0 as usize)?.get(node.arity(self)?)
        })
    }

    /// Returns the field of each son of `node`. The list is empty if none has a name.
    pub(crate) fn fields_by_rank<'a>(&'a self, node: View<'a>) -> Vec<Option<&'a Field>> {
        self.fields(node).map_or_else(Vec::new, |it| it.by_rank(node.arity(self).unwrap_or(0)))
    }

    /// Returns the index of the son of `node` that is called `name`, unless that name is a list.
    pub(crate) fn index_of_named(&self, node: View<'_>, name: &str) -> Option<usize> {
        let fields = self.fields(node)?;
        let field = Some(&fields.0[fields.find(name)?]).filter(|field| !field.is_list)?;
        field.ranks.nth(0, node.arity(self)?)
    }

    /// Returns the son of `node` that is called `name`, or the list of those that are.
    pub(crate) fn named<'a>(&self, node: View<'a>, name: &str) -> Option<View<'a>> {
        let (fields, arity) = (self.fields(node)?, node.arity(self)?);
        let index = fields.find(name)?;
        if !fields.0[index].is_list {
            return node.son(self, fields.0[index].ranks.nth(0, arity)?);
        }
        let nth = fields.0[..index].iter().filter(|field| field.is_list).count();
        if let View::Son(son) = node {
            let first = self.lists().first[son.index() as usize]?;
            let number = self.node_count() as u32 + first + nth as u32;
            return Some(View::Son(Son::node(number, self.symbols.find("")?)));
        }
        let computed = node.as_node()?;
        let make = || {
            let lists = fields.0.iter().filter(|field| field.is_list);
            Box::new(lists.map(|field| self.computed_list(computed, &field.ranks)).collect())
        };
        Some(computed.names.lists.get_or_init(make)[nth].view())
    }

    /// Makes a node of `operator` whose `sons` have the names of those of `original`.
    pub(crate) fn node_named_as(&self, original: View<'_>, operator: &str, sons: Sequence) -> Term {
        let mut node = Node::default();
        node.operator = (!operator.is_empty()).then(|| Text::new(operator));
        (node.sons, node.names.own) = (sons, self.fields(original).cloned());
        Term::Node(node.into())
    }

    /// Returns the named list of the sons of `father` that have these `ranks`.
    fn computed_list(&self, father: &Node, ranks: &Ranks) -> Term {
        let arity = father.sons.len();
        let mut list = Node::default();
        list.sons = match ranks.range(arity) {
            Some(range) => father.sons.slice(self, range),
            None => {
                let sons = ranks.all(arity).filter_map(|index| father.sons.get(self, index));
                sons.map(View::to_term).collect()
            }
        };
        list.names.ranks = Some(ranks.fixed(arity).into());
        Term::Node(list.into())
    }

    /// If `node` is a named list, returns the indices that its sons have in their real father.
    pub(crate) fn ranks_of_list<'a>(&'a self, node: View<'a>) -> Option<&'a Ranks> {
        match node {
            View::Son(son) => self.is_named_list(son).then(|| &self.list(son).ranks),
            View::Computed(_) => node.as_node()?.names.ranks.as_deref(),
        }
    }

    /// Whether `son` is a named list, and so is no part of the trees.
    #[inline]
    pub(crate) fn is_named_list(&self, son: Son) -> bool {
        !son.is_value() && son.index() as usize >= self.node_count()
    }

    /// Returns what is stored of the named list `son`.
    #[cold]
    pub(super) fn list(&self, son: Son) -> &List {
        &self.lists().all[son.index() as usize - self.node_count()]
    }

    /// Returns the sons of named lists at `indices`, which are beyond the arena.
    #[cold]
    pub(super) fn sons_of_lists(&self, indices: Range<usize>) -> &[Son] {
        &self.lists().sons[indices.start - self.son_count()..indices.end - self.son_count()]
    }

    fn lists(&self) -> &Lists {
        self.fields.lists.get_or_init(|| {
            let mut lists = Lists { first: vec![None; self.node_count()], ..Lists::default() };
            for &father in self.all_sons().iter().chain(&self.roots) {
                let Some(fields) = self.fields(View::Son(father)) else { continue };
                let first = &mut lists.first[father.index() as usize];
                if first.is_none() {
                    *first = Some(lists.all.len() as u32);
                    for field in fields.0.iter().filter(|field| field.is_list) {
                        self.add_list(&mut lists, father, &field.ranks);
                    }
                }
            }
            lists
        })
    }

    /// Adds to `lists` that of the sons of `father` which have these `ranks`.
    fn add_list(&self, lists: &mut Lists, father: Son, ranks: &Ranks) {
        let (sons, before) = (self.sons(father), lists.sons.len());
        lists.sons.extend(ranks.all(sons.len()).map(|index| sons[index]));
        let extent = match &lists.sons[before..] {
            [first, .., last] => self.extent(*first).start..self.extent(*last).end,
            [only] => self.extent(*only),
            // An empty list counts as being after the son before it.
            [] => {
                let elders = &sons[..ranks.range(sons.len()).map_or(0, |range| range.start)];
                let at = elders.last().map_or(self.extent(father).start, |&it| self.extent(it).end);
                at..at
            }
        };
        let [start, end] = [before, lists.sons.len()].map(|it| (self.son_count() + it) as u32);
        let node = StoredNode { sons: start, annotations: end, end, offset: extent.start as u32 };
        lists.all.push(List {
            node,
            end: extent.end as u32,
            father,
            ranks: ranks.fixed(sons.len()),
        });
    }
}

//! Makes a forest of a program's own data, through the trait [`ToTree`].

use std::any::Any;
use std::borrow::Cow;
use std::cell::RefCell;
use std::fmt::{self, Write};
use std::ops::{Range, RangeInclusive};
use std::{rc, sync};

use rustc_hash::FxHashMap;

use super::fields::NamedRun;
use super::read::MAX_DEPTH;
use super::{Forest, Son, deeper, quote};
use crate::input::{Diagnostic, Result, Source, quoted};

/// How many nodes and values a forest may be given.
const MAX_SONS: usize = 1 << 26;

/// Data that can be seen as a tree, for [`Forest::of`].
///
/// A string, a number or a `bool` is a value. A `Vec`, a slice, an `Option` or a tuple adds each of
/// its items, with no node around them, and a range its two ends. What an `Rc` or an `Arc` points
/// to is added once and shared, so it may be part of a cycle.
///
/// ```
/// use ppml::{Forest, ToTree, TreeBuilder};
///
/// enum Expr {
///     Number(i64),
///     Call(String, Vec<Expr>),
/// }
///
/// impl ToTree for Expr {
///     fn to_tree(&self, tree: &mut TreeBuilder) {
///         match self {
///             Expr::Number(number) => tree.node("num", number),
///             Expr::Call(name, arguments) => tree.node("call", (name, arguments)),
///         };
///     }
/// }
///
/// let call = Expr::Call("max".into(), vec![Expr::Number(1), Expr::Number(2)]);
/// assert_eq!(Forest::of(&call)?.to_string(), "(call \"max\" (num 1) (num 2))\n");
/// # Ok::<(), ppml::Error>(())
/// ```
pub trait ToTree {
    /// Adds `self` to the node that is being built, most often as one node.
    fn to_tree(&self, tree: &mut TreeBuilder);
}

/// What a [`ToTree`] adds its nodes and values to. [`Forest::of`] reports what went wrong.
pub struct TreeBuilder {
    forest: Forest,
    /// The spellings of the values so far, which become the forest's source.
    text: String,
    /// The sons so far of all the nodes that are being built, the innermost last. A node is here,
    /// as a son of its parent, from the moment that it opens, so that a cycle can refer to it.
    sons: Vec<Son>,
    /// The annotations so far of those nodes.
    annotations: Vec<Son>,
    /// The names so far of their sons, with indices into `sons`.
    runs: Vec<NamedRun<String>>,
    depth: u32,
    /// What was added for each key of [`shared`](Self::shared).
    shared: FxHashMap<usize, Shared>,
    /// The shared pointers that were met, so that no other gets the address of one.
    kept: Vec<Box<dyn Any>>,
    /// The first error. Once there is one, nothing more is added.
    error: Option<Diagnostic>,
}

/// What a key of [`TreeBuilder::shared`] stands for.
enum Shared {
    /// It is still being added.
    Open {
        /// The index in [`TreeBuilder::sons`] of the first thing that it adds.
        first: usize,
        /// Whether a cycle has come back to it.
        is_cyclic: bool,
    },
    Done(Box<[Son]>),
}

impl Forest {
    /// The trees of a program's own data.
    ///
    /// A cycle stands for an infinite tree. To print one, give a [depth](crate::Settings::depth),
    /// and the spec a rule such as `*x!0 -> "…";`.
    ///
    /// # Errors
    ///
    /// If there are over 67 million nodes and values, or 1.5 million levels. If an annotation has
    /// not exactly one son, or is outside any node. If a cycle comes back to a pointer that is not
    /// one node.
    pub fn of(data: &(impl ToTree + ?Sized)) -> Result<Self> {
        let mut tree = TreeBuilder::new();
        data.to_tree(&mut tree);
        tree.finish()
    }
}

/// A node that is being built.
pub(super) struct OpenNode {
    node: Son,
    /// How high the builder's stacks were when its sons began.
    sons: usize,
    annotations: usize,
    runs: usize,
}

impl TreeBuilder {
    pub(super) fn new() -> Self {
        Self {
            forest: Forest::none().clone(),
            text: String::new(),
            sons: Vec::new(),
            annotations: Vec::new(),
            runs: Vec::new(),
            depth: 0,
            shared: FxHashMap::default(),
            kept: Vec::new(),
            error: None,
        }
    }

    /// Returns the forest of all that was added, or the first error.
    pub(super) fn finish(mut self) -> Result<Forest> {
        if let Some(error) = self.error {
            return Err(error.into());
        }
        self.forest.source = Source::verbatim("data", self.text);
        self.forest.roots = self.sons;
        Ok(self.forest)
    }

    /// Adds a node with these sons.
    pub fn node(&mut self, operator: &str, sons: impl ToTree) -> &mut Self {
        self.node_with(operator, |tree| sons.to_tree(tree))
    }

    /// Adds a node whose sons and annotations `fill` adds.
    pub fn node_with(&mut self, operator: &str, fill: impl FnOnce(&mut Self)) -> &mut Self {
        if let Some(node) = self.open(operator) {
            deeper(|| fill(self));
            self.close(node);
        }
        self
    }

    /// Starts a node, unless that is over a limit.
    pub(super) fn open(&mut self, operator: &str) -> Option<OpenNode> {
        if self.depth == MAX_DEPTH {
            let hint = "if it has a cycle, \
                        let that pass through an `Rc`, an `Arc` or `TreeBuilder::shared`";
            self.fail(format!("the data is over {MAX_DEPTH} levels deep"), hint);
        }
        if !self.has_room() {
            return None;
        }
        let operator = self.forest.symbols.intern(operator);
        let node = self.forest.add_node(operator, &[], &[], 0..0);
        self.sons.push(node);
        self.depth += 1;
        let (sons, annotations, runs) = (self.sons.len(), self.annotations.len(), self.runs.len());
        Some(OpenNode { node, sons, annotations, runs })
    }

    pub(super) fn close(&mut self, OpenNode { node, sons, annotations, runs }: OpenNode) {
        self.depth -= 1;
        self.forest.set_sons(node, &self.sons[sons..], &self.annotations[annotations..]);
        if self.runs.len() > runs {
            let own = self.runs[runs..].iter().map(|run| run.within(&*run.name, sons));
            self.forest.set_fields(node, own);
        }
        self.sons.truncate(sons);
        self.annotations.truncate(annotations);
        self.runs.truncate(runs);
    }

    /// Adds `son` under a name, as `name:` does in a grammar. `None` adds nothing, and several sons
    /// are a [list](Self::named_list).
    pub fn named(&mut self, name: &str, son: impl ToTree) -> &mut Self {
        let first = self.son_count();
        self.add(son).name_since(first, name, false)
    }

    /// Adds `sons` under a name that can repeat. A pattern sees them as a list, even one or none.
    pub fn named_list(&mut self, name: &str, sons: impl ToTree) -> &mut Self {
        let first = self.son_count();
        self.add(sons).name_since(first, name, true)
    }

    /// Returns how many sons the nodes that are being built have so far.
    pub(super) fn son_count(&self) -> usize {
        self.sons.len()
    }

    /// Names the sons that were added since there were `first`. That replaces the names they had.
    pub(super) fn name_since(&mut self, first: usize, name: &str, is_list: bool) -> &mut Self {
        let (start, count) = (first as u32, (self.sons.len() - first) as u32);
        while self.runs.pop_if(|run| run.start >= start && run.indices().end > first).is_some() {}
        if count > 0 || is_list {
            self.runs.push(NamedRun {
                name: name.into(),
                is_list: is_list || count > 1,
                start,
                count,
            });
        }
        self
    }

    /// Adds whatever `data` is.
    pub fn add(&mut self, data: impl ToTree) -> &mut Self {
        data.to_tree(self);
        self
    }

    /// Gives the node that is being built an annotation.
    pub fn annotation(&mut self, name: &str, son: impl ToTree) -> &mut Self {
        let before = self.sons.len();
        self.node(name, son);
        match self.sons.split_off(before).pop() {
            Some(it) if self.depth > 0 && self.forest.sons(it).len() == 1 => {
                self.annotations.push(it)
            }
            _ => self.fail(
                format!("the annotation {} is not one son inside a node", quoted(name)),
                "add it in `node_with`, and put several sons in a node of their own",
            ),
        }
        self
    }

    /// Adds what `fill` adds. Later calls with the same `key`, also from inside `fill`, share that.
    ///
    /// This is for graphs whose nodes are indices or references. The keys of `Rc` and `Arc` are
    /// addresses.
    pub fn shared(&mut self, key: usize, fill: impl FnOnce(&mut Self)) -> &mut Self {
        if !self.has_room() {
            return self;
        }
        match self.shared.get_mut(&key) {
            Some(Shared::Done(sons)) => {
                self.forest.shares = true;
                self.sons.extend_from_slice(sons);
            }
            // A cycle can only be closed on a node, which exists before its sons are known.
            Some(Shared::Open { first, is_cyclic }) => match self.sons.get(*first) {
                Some(&node) if !node.is_value() => {
                    *is_cyclic = true;
                    self.forest.shares = true;
                    self.sons.push(node);
                }
                _ => self.fail_cycle(),
            },
            None => {
                let first = self.sons.len();
                self.shared.insert(key, Shared::Open { first, is_cyclic: false });
                deeper(|| fill(self));
                let before = self.shared.insert(key, Shared::Done(self.sons[first..].into()));
                let is_cyclic = matches!(before, Some(Shared::Open { is_cyclic: true, .. }));
                if is_cyclic && self.sons.len() != first + 1 {
                    self.fail_cycle();
                }
            }
        }
        self
    }

    fn fail_cycle(&mut self) {
        self.fail(
            "a cycle comes back to something that is not one node",
            "make what is shared add a single node",
        );
    }

    /// Adds a value that is written as `spelling` in a tree file.
    pub(super) fn value(&mut self, spelling: impl fmt::Display) {
        let start = self.text.len();
        if self.has_room() && write!(self.text, "{spelling}").is_ok() && self.has_room() {
            let span: Range<usize> = start..self.text.len();
            self.sons.push(Son::value(span, self.text[start..].contains('\\')));
        }
    }

    /// Whether more may be added: there is no error so far, and the data is within the limits.
    pub(super) fn has_room(&mut self) -> bool {
        if self.forest.son_count() + self.sons.len() > MAX_SONS
            || self.text.len() > Source::MAX_SIZE
        {
            self.fail(
                "the data is too large for a tree",
                "share what is repeated, with `TreeBuilder::shared`",
            );
        }
        self.error.is_none()
    }

    fn fail(&mut self, message: impl Into<String>, hint: &str) {
        self.error.get_or_insert_with(|| Diagnostic::error(message).with_hint(hint));
    }
}

impl fmt::Debug for TreeBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("TreeBuilder").field("depth", &self.depth).finish_non_exhaustive()
    }
}

/// Implements [`ToTree`] for each type, with the generics in brackets before it.
macro_rules! to_tree {
    ($([$($generics:tt)*] $($type:ty),+ => |$it:pat_param, $tree:pat_param| $body:expr;)*) => {$(
        to_tree!(@each [$($generics)*] $($type),+ => |$it, $tree| $body);
    )*};
    (@each $generics:tt $($type:ty),+ => |$it:pat_param, $tree:pat_param| $body:expr) => {$(
        to_tree!(@one $generics $type => |$it, $tree| $body);
    )+};
    (@one [$($generics:tt)*] $type:ty => |$it:pat_param, $tree:pat_param| $body:expr) => {
        impl<$($generics)*> ToTree for $type {
            fn to_tree(&self, $tree: &mut TreeBuilder) {
                let $it = self;
                $body;
            }
        }
    };
}

to_tree! {
    [] str, String, Cow<'_, str> => |text, tree| tree.value(quote(text));
    [] char => |character, tree| tree.add(&*character.encode_utf8(&mut [0; 4]));
    [] bool, i8, i16, i32, i64, i128, isize => |it, tree| tree.value(it);
    [] u8, u16, u32, u64, u128, usize => |it, tree| tree.value(it);
    [] f32, f64 => |float, tree| tree.value(format_args!("{float:?}"));
    [T: ToTree + ?Sized] &T, Box<T> => |pointer, tree| T::to_tree(pointer, tree);
    [T: ToTree + ?Sized] RefCell<T> => |cell, tree| tree.add(&*cell.borrow());
    [T: ToTree] [T], Vec<T>, Option<T> => |items, tree| {
        items.iter().for_each(|item| item.to_tree(tree))
    };
    [T: ToTree, const N: usize] [T; N] => |items, tree| tree.add(&items[..]);
    [T: ToTree + ?Sized + 'static] rc::Weak<T>, sync::Weak<T> => |weak, tree| {
        tree.add(weak.upgrade())
    };
    [T: ToTree + ?Sized + 'static] rc::Rc<T>, sync::Arc<T> => |pointer, tree| {
        tree.shared(Self::as_ptr(pointer).addr(), |tree| {
            tree.add(&**pointer).kept.push(Box::new(pointer.clone()))
        })
    };
    [T: ToTree] Range<T> => |range, tree| tree.add(&range.start).add(&range.end);
    [T: ToTree] RangeInclusive<T> => |range, tree| tree.add(range.start()).add(range.end());
    [] () => |(), _| {};
    [A: ToTree, B: ToTree] (A, B) => |(a, b), tree| tree.add(a).add(b);
    [A: ToTree, B: ToTree, C: ToTree] (A, B, C) => |(a, b, c), tree| tree.add((a, b)).add(c);
    [A: ToTree, B: ToTree, C: ToTree, D: ToTree] (A, B, C, D) => |(a, b, c, d), tree| {
        tree.add((a, b, c)).add(d)
    };
    [A: ToTree, B: ToTree, C: ToTree, D: ToTree, E: ToTree]
    (A, B, C, D, E) => |(a, b, c, d, e), tree| {
        tree.add((a, b, c, d)).add(e)
    };
}

//! The arena. A son is eight bytes and holds its operator, so most tests of a pattern load nothing
//! more.

use std::borrow::Cow;
use std::ops::Range;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use once_cell::sync::{Lazy, OnceCell};
use rustc_hash::FxHashMap;

use super::around::Fathers;
use super::{Piece, Pieces, unescape};
use crate::input::{Place, Source};

/// An interned name.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Symbol(pub u32);

/// Names, numbered in the order they were first met.
#[derive(Clone, Debug, Default)]
pub(crate) struct Symbols {
    names: Vec<Box<str>>,
    numbers: FxHashMap<Box<str>, Symbol>,
    /// That of the empty name, which is the operator of lists. See
    /// [`are_same`](super::strings::are_same) for why it is not looked up.
    empty: Option<Symbol>,
}

impl FromIterator<String> for Symbols {
    fn from_iter<I: IntoIterator<Item = String>>(names: I) -> Self {
        let mut symbols = Self::default();
        names.into_iter().for_each(|name| _ = symbols.intern(&name));
        symbols
    }
}

impl Symbols {
    #[inline]
    pub(crate) fn intern(&mut self, name: &str) -> Symbol {
        self.find(name).unwrap_or_else(|| {
            let symbol = Symbol(self.names.len() as u32);
            self.names.push(name.into());
            match name.is_empty() {
                true => self.empty = Some(symbol),
                false => _ = self.numbers.insert(name.into(), symbol),
            }
            symbol
        })
    }

    #[inline]
    pub(crate) fn find(&self, name: &str) -> Option<Symbol> {
        if name.is_empty() { self.empty } else { self.numbers.get(name).copied() }
    }

    #[inline]
    pub(crate) fn name(&self, symbol: Symbol) -> &str {
        &self.names[symbol.0 as usize]
    }

    pub(crate) fn names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.names.iter().map(|name| &**name)
    }
}

/// A node or a value. Two are equal when they are the same place of a forest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Son {
    /// A node's index, or where a value's spelling starts in the source.
    at: u32,
    /// A node's operator, or the length of a value's spelling, under the flags.
    word: u32,
}

impl Son {
    const NODE: u32 = 1 << 31;
    /// A string with a backslash in it.
    const ESCAPED: u32 = 1 << 30;
    const STAND_IN: u32 = u32::MAX;

    pub(crate) fn value(span: Range<usize>, escaped: bool) -> Self {
        Self {
            at: span.start as u32,
            word: span.len() as u32 | if escaped { Self::ESCAPED } else { 0 },
        }
    }

    #[inline(always)]
    pub(crate) fn node(index: u32, operator: Symbol) -> Self {
        Self { at: index, word: Self::NODE | operator.0 }
    }

    /// Tells a node from the others of its forest.
    pub(crate) fn index(self) -> u32 {
        self.at
    }

    /// Stands for the term at `index` of some list beside the forest, which must never be asked
    /// about it.
    pub(crate) fn stand_in(index: usize) -> Self {
        Self { at: index as u32, word: Self::STAND_IN }
    }

    /// The index that it stands in for, if it does.
    #[inline(always)]
    pub(crate) fn stands_for(self) -> Option<usize> {
        (self.word == Self::STAND_IN).then_some(self.at as usize)
    }

    /// `None` for a value.
    #[inline(always)]
    pub(crate) fn operator(self) -> Option<Symbol> {
        self.word.checked_sub(Self::NODE).map(Symbol)
    }

    #[inline(always)]
    pub(crate) fn is_value(self) -> bool {
        self.word < Self::NODE
    }

    /// Where a value is spelled in the source.
    #[inline(always)]
    pub(crate) fn value_span(self) -> Option<Range<usize>> {
        self.is_value().then(|| self.span())
    }

    #[inline(always)]
    fn span(self) -> Range<usize> {
        self.at as usize..(self.at + (self.word & !Self::ESCAPED)) as usize
    }
}

/// A node's sons lie side by side, followed by its annotations. Those are nodes with one son.
#[derive(Clone, Copy, Debug)]
struct Node {
    sons: u32,
    annotations: u32,
    end: u32,
    /// Where its opening bracket is in the source.
    offset: u32,
}

/// The trees of one file, in one arena.
///
/// It displays as S-expressions, a tree a line, with values as they were spelled and without
/// comments.
#[derive(Clone)]
pub struct Forest {
    pub(crate) source: Source,
    nodes: Vec<Node>,
    /// Where each node ends in the source.
    ends: Vec<u32>,
    sons: Vec<Son>,
    pub(crate) symbols: Symbols,
    pub(crate) roots: Vec<Son>,
    /// Its trees were read from the source, and so have places there.
    was_read: bool,
    /// A grammar read it. Its values are then strings whose text is just their bytes of the source.
    pub(crate) is_raw: bool,
    /// A node is the son of several, perhaps of one below it.
    pub(crate) shares: bool,
    /// The nodes that a repair has marked.
    pub(crate) damaged: Vec<Son>,
    /// The values that the source does not spell, each with its place there. They are numbered from
    /// beyond its end.
    unspelled: Vec<(usize, String)>,
    /// The tokens and comments of a raw forest. Most jobs need none, so they can be found later, by
    /// parsing again.
    pub(crate) pieces: OnceCell<Vec<Piece>>,
    piece_blocks: OnceCell<Vec<u32>>,
    pub(crate) find_pieces: Option<Arc<FindPieces>>,
    pub(super) fathers: OnceCell<Fathers>,
}

type FindPieces = dyn Fn(&Source) -> Vec<Piece> + Send + Sync + RefUnwindSafe;

impl Forest {
    pub(super) fn empty(source: &Source) -> Self {
        Self {
            source: source.clone(),
            nodes: Vec::new(),
            ends: Vec::new(),
            sons: Vec::new(),
            symbols: Symbols::default(),
            roots: Vec::new(),
            was_read: true,
            is_raw: false,
            shares: false,
            damaged: Vec::new(),
            unspelled: Vec::new(),
            pieces: OnceCell::new(),
            piece_blocks: OnceCell::new(),
            find_pieces: None,
            fathers: OnceCell::new(),
        }
    }

    /// One for a grammar to fill, which has these operators, and `room` for so many nodes.
    pub(crate) fn raw(source: &Source, symbols: Symbols, room: usize) -> Self {
        let (nodes, ends, sons) =
            (Vec::with_capacity(room), Vec::with_capacity(room), Vec::with_capacity(room));
        Self { symbols, is_raw: true, nodes, ends, sons, ..Self::empty(source) }
    }

    /// The forest of terms that hold no part of any.
    pub(crate) fn none() -> &'static Self {
        static NONE: Lazy<Forest> =
            Lazy::new(|| Forest { was_read: false, ..Forest::empty(&Source::new("", "")) });
        &NONE
    }

    /// The text that the trees were read from, if they were.
    pub fn source(&self) -> Option<&Source> {
        self.was_read.then_some(&self.source)
    }

    /// There are none unless a grammar read it.
    pub(crate) fn pieces(&self) -> Pieces<'_> {
        let find = || self.find_pieces.as_ref().map_or_else(Vec::new, |find| find(&self.source));
        Pieces {
            text: self.source.text(),
            all: self.pieces.get_or_init(find),
            blocks: &self.piece_blocks,
        }
    }

    #[inline(always)]
    pub(crate) fn add_node(
        &mut self,
        operator: Symbol,
        sons: &[Son],
        annotations: &[Son],
        span: Range<usize>,
    ) -> Son {
        let node = self.store(sons, annotations, span.start as u32);
        self.ends.push(span.end as u32);
        self.nodes.push(node);
        Son::node(self.nodes.len() as u32 - 1, operator)
    }

    pub(crate) fn set_sons(&mut self, node: Son, sons: &[Son], annotations: &[Son]) {
        self.nodes[node.at as usize] =
            self.store(sons, annotations, self.nodes[node.at as usize].offset);
    }

    #[inline(always)]
    fn store(&mut self, sons: &[Son], annotations: &[Son], offset: u32) -> Node {
        let start = self.sons.len() as u32;
        // A call to `memcpy` is slow for the one or two sons that most nodes have.
        match *sons {
            [only] => self.sons.push(only),
            [first, second] => self.sons.extend([first, second]),
            _ => self.sons.extend_from_slice(sons),
        }
        if !annotations.is_empty() {
            self.sons.extend_from_slice(annotations);
        }
        Node {
            sons: start,
            annotations: start + sons.len() as u32,
            end: self.sons.len() as u32,
            offset,
        }
    }

    /// About the bytes of its file, which the limits on what is printed grow with.
    pub(crate) fn size(&self) -> usize {
        self.source.text().len() + if self.was_read { 0 } else { 4 * self.sons.len() }
    }

    #[inline(always)]
    pub(crate) fn node_count(&self) -> usize {
        self.nodes.len()
    }

    /// How many nodes and values there are below the roots.
    pub(crate) fn son_count(&self) -> usize {
        self.sons.len()
    }

    /// A value has none.
    #[inline(always)]
    pub(crate) fn sons(&self, son: Son) -> &[Son] {
        let Some(node) = self.node(son) else { return &[] };
        &self.sons[node.sons as usize..node.annotations as usize]
    }

    #[inline(always)]
    pub(crate) fn annotations(&self, son: Son) -> &[Son] {
        self.node(son).map_or(&[], |node| &self.sons[node.annotations as usize..node.end as usize])
    }

    /// How many nodes further on a walk looks.
    pub(crate) const AHEAD: usize = 256;

    /// Brings what a walk will soon need into the processor's cache, given the number of the node
    /// where it is.
    ///
    /// Sons are stored before their father, so a walk from above jumps back and forth, and the
    /// processor cannot tell what to fetch. On the whole, though, it moves forward.
    #[inline(always)]
    pub(crate) fn look_ahead(&self, node: u32) {
        let later = self.nodes.get(node as usize + Self::AHEAD);
        std::hint::black_box(later.and_then(|node| self.sons.get(node.sons as usize)).copied());
    }

    /// Where its sons are stored, and where its annotations are.
    pub(super) fn stretches(&self, son: Son) -> [Range<u32>; 2] {
        self.node(son)
            .map_or([0..0, 0..0], |node| [node.sons..node.annotations, node.annotations..node.end])
    }

    #[inline(always)]
    pub(super) fn stored(&self, index: usize) -> Son {
        self.sons[index]
    }

    #[inline(always)]
    fn node(&self, son: Son) -> Option<&Node> {
        if son.is_value() { None } else { Some(&self.nodes[son.at as usize]) }
    }

    /// A value as it is in the source, or a node's operator.
    #[inline(always)]
    pub(crate) fn spelling(&self, son: Son) -> &str {
        match son.operator() {
            Some(operator) => self.symbols.name(operator),
            None => self.source.text().get(son.span()).unwrap_or_else(|| &self.unspelled(son).1),
        }
    }

    #[cold]
    fn unspelled(&self, value: Son) -> &(usize, String) {
        &self.unspelled[value.at as usize - self.source.text().len() - 1]
    }

    /// A value of a raw forest that has this `text`, and counts as being at the offset `at` of the
    /// source.
    pub(crate) fn add_value(&mut self, text: String, at: usize) -> Son {
        self.unspelled.push((at, text));
        let number = self.source.text().len() + self.unspelled.len();
        Son::value(number..number, false)
    }

    /// Makes it the forest of another `source`, in which `origin` finds what each span of its own
    /// stands for.
    pub(crate) fn move_to(
        &mut self,
        source: &Source,
        origin: impl Fn(Range<usize>) -> Range<usize>,
    ) {
        for (node, end) in self.nodes.iter_mut().zip(&mut self.ends) {
            let span = origin(node.offset as usize..*end as usize);
            (node.offset, *end) = (span.start as u32, span.end as u32);
        }
        let values = self.sons.iter_mut().chain(&mut self.roots).filter(|son| son.is_value());
        values.for_each(|value| *value = Son::value(origin(value.span()), false));
        self.source = source.clone();
    }

    /// Adds `annotations` after those that `node` has.
    pub(crate) fn annotate(&mut self, node: Son, annotations: impl IntoIterator<Item = Son>) {
        let (sons, old) = (self.sons(node).to_vec(), self.annotations(node).iter().copied());
        self.set_sons(node, &sons, &Vec::from_iter(old.chain(annotations)));
    }

    /// A value's text, which for a string has no quotes or escapes, or a node's operator.
    #[inline(always)]
    pub(crate) fn text(&self, son: Son) -> Cow<'_, str> {
        let spelling = self.spelling(son);
        if self.is_raw || !son.is_value() || !spelling.starts_with('"') {
            return spelling.into();
        }
        let inside = &spelling[1..spelling.len() - 1];
        if son.word & Son::ESCAPED == 0 { inside.into() } else { unescape(inside) }
    }

    /// Where it starts in the source.
    pub(super) fn offset(&self, son: Son) -> usize {
        self.node(son).map_or(son.at, |node| node.offset) as usize
    }

    /// All the bytes of the source that it covers.
    #[inline]
    pub(crate) fn extent(&self, son: Son) -> Range<usize> {
        match son.value_span() {
            Some(span) if span.end <= self.source.text().len() => span,
            Some(_) => self.unspelled(son).0..self.unspelled(son).0,
            None => self.offset(son)..self.ends[son.at as usize] as usize,
        }
    }

    /// Where a value is, or the bracket and operator of a node.
    pub(crate) fn place(&self, son: Son) -> Option<Place> {
        let source = self.source().filter(|_| son.stands_for().is_none())?;
        if son.is_value() || self.is_raw {
            return Some(Place::new(source, self.extent(son)));
        }
        let (start, name) = (self.offset(son), self.spelling(son));
        let length =
            1 + if self.source.text()[start + 1..].starts_with(name) { name.len() } else { 0 };
        Some(Place::new(source, start..start + length))
    }
}

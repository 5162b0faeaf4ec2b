//! The arena that holds the trees of one file.
//!
//! There is no object for each node. All sons of all nodes lie in one vector, and a node is the
//! range of its own. For `(plus (var x) 1)` that vector is `x, (var …), 1`: the node `var` has the
//! first item, and `plus` the other two. A value is a span of the source, so no text is copied. A
//! [`Son`] is eight bytes and holds its operator, so most tests of a pattern load nothing more.

use std::borrow::Cow;
use std::ops::Range;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use once_cell::sync::{Lazy, OnceCell};
use rustc_hash::FxHashMap;

use super::around::Fathers;
use super::named::FieldTables;
use super::strings::without_indentation;
use super::{Piece, Pieces, json, unescape};
use crate::input::{Place, Source};

/// An interned name.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Symbol(pub u32);

/// Names, numbered in the order they were first met. Copies share them until one gets a new name,
/// since each forest starts with the operators of its grammar, and those can be thousands.
#[derive(Clone, Debug, Default)]
pub struct Symbols(Arc<SymbolTable>);

#[derive(Clone, Debug, Default)]
struct SymbolTable {
    names: Vec<Box<str>>,
    numbers: FxHashMap<Box<str>, Symbol>,
    /// The symbol of the empty name, which is the operator of every list. It is kept out of
    /// `numbers` because a look-up there would compare two empty strings, and
    /// [`are_same`](super::strings::are_same) explains why that is slow.
    empty: Option<Symbol>,
}

impl FromIterator<String> for Symbols {
    fn from_iter<I: IntoIterator<Item = String>>(names: I) -> Self {
        let mut symbols = Self::default();
        for name in names {
            symbols.intern(&name);
        }
        symbols
    }
}

impl Symbols {
    /// Returns the symbol of `name`, which gets the next number if it is new.
    #[inline]
    pub fn intern(&mut self, name: &str) -> Symbol {
        self.find(name).unwrap_or_else(|| {
            let table = Arc::make_mut(&mut self.0);
            let symbol = Symbol(table.names.len() as u32);
            table.names.push(name.into());
            if name.is_empty() {
                table.empty = Some(symbol);
            } else {
                table.numbers.insert(name.into(), symbol);
            }
            symbol
        })
    }

    #[inline]
    pub(crate) fn find(&self, name: &str) -> Option<Symbol> {
        if name.is_empty() { self.0.empty } else { self.0.numbers.get(name).copied() }
    }

    #[inline]
    pub fn name(&self, symbol: Symbol) -> &str {
        &self.0.names[symbol.0 as usize]
    }

    pub fn names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.0.names.iter().map(|name| &**name)
    }
}

/// A node or a value. Two are equal when they are the same place of a forest.
///
/// A son has two halves, `at` and `word`. They are one integer so that a term fits in two
/// registers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Son(u64);

impl Son {
    /// The flag of a node.
    const NODE: u32 = 1 << 31;
    /// The flag of a string with a backslash in it, whose text must be unescaped. In a raw forest
    /// it is that of an indented text, whose lines must lose their indentation.
    const ESCAPED: u32 = 1 << 30;
    /// The whole word of a [stand-in](Self::stand_in).
    const STAND_IN: u32 = u32::MAX;

    #[inline(always)]
    fn new(at: u32, word: u32) -> Self {
        Self(u64::from(word) << 32 | u64::from(at))
    }

    /// Returns a node's index, or where a value's spelling starts in the source.
    #[inline(always)]
    fn at(self) -> u32 {
        self.0 as u32
    }

    /// Returns a node's operator, or the length of a value's spelling, under the flags.
    #[inline(always)]
    fn word(self) -> u32 {
        (self.0 >> 32) as u32
    }

    /// Makes the value that is spelled at `span` of the source.
    #[inline]
    pub(crate) fn value(span: Range<usize>, escaped: bool) -> Self {
        Self::new(span.start as u32, span.len() as u32 | if escaped { Self::ESCAPED } else { 0 })
    }

    #[inline(always)]
    pub(crate) fn node(index: u32, operator: Symbol) -> Self {
        Self::new(index, Self::NODE | operator.0)
    }

    /// Returns the number of a node, which tells it from the other nodes of its forest.
    #[inline]
    pub(crate) fn index(self) -> u32 {
        self.at()
    }

    /// Makes a *stand-in*: a son that stands for a computed term, which is at `index` of a list
    /// that the caller keeps. It lets the tracer treat such terms as sons. The forest must never be
    /// asked about one.
    pub(crate) fn stand_in(index: usize) -> Self {
        Self::new(index as u32, Self::STAND_IN)
    }

    /// Returns the index that a stand-in was made with, or `None` for a real son.
    #[inline(always)]
    pub(crate) fn stands_for(self) -> Option<usize> {
        (self.word() == Self::STAND_IN).then_some(self.at() as usize)
    }

    /// Returns the operator of a node, or `None` for a value.
    #[inline(always)]
    pub(crate) fn operator(self) -> Option<Symbol> {
        self.word().checked_sub(Self::NODE).map(Symbol)
    }

    #[inline(always)]
    pub(crate) fn is_value(self) -> bool {
        self.word() < Self::NODE
    }

    /// Returns where a value is spelled in the source, or `None` for a node.
    #[inline(always)]
    pub(crate) fn value_span(self) -> Option<Range<usize>> {
        self.is_value().then(|| self.span())
    }

    /// Makes the value of an `indented-text()`, which starts after its first line's indentation.
    pub(crate) fn indented_text(span: Range<usize>) -> Self {
        Self::value(span, true)
    }

    /// Returns the text of a value that a grammar has read in `source`.
    #[inline]
    pub(crate) fn text_in(self, source: &str) -> Cow<'_, str> {
        if self.has_escape() {
            without_indentation(source, self.span()).into()
        } else {
            source[self.span()].into()
        }
    }

    /// Whether a value is a string with a backslash in it.
    #[inline]
    pub(crate) fn has_escape(self) -> bool {
        self.word() & Self::ESCAPED != 0
    }

    #[inline(always)]
    fn span(self) -> Range<usize> {
        self.at() as usize..(self.at() + (self.word() & !Self::ESCAPED)) as usize
    }
}

/// Where a node's sons are in [`Forest::sons`]. They are `sons..annotations`, and its annotations
/// follow them at `annotations..end`. An annotation is a node with one son.
#[derive(Clone, Copy, Debug)]
pub(super) struct StoredNode {
    pub(super) sons: u32,
    pub(super) annotations: u32,
    pub(super) end: u32,
    /// Where its opening bracket is in the source.
    pub(super) offset: u32,
}

/// The trees of one file, in one arena.
///
/// It displays as S-expressions, a tree a line, with values as they were spelled and without
/// comments.
#[derive(Clone)]
pub struct Forest {
    pub(crate) source: Source,
    nodes: Vec<StoredNode>,
    /// Where each node ends in the source.
    ends: Vec<u32>,
    sons: Vec<Son>,
    pub(crate) symbols: Symbols,
    pub(crate) roots: Vec<Son>,
    /// Whether the trees were read from the source, and so have places there. If a program built
    /// them, the source only holds the spellings of their values.
    was_read: bool,
    /// Whether a grammar read the text, which is then no file of S-expressions. In such a *raw*
    /// forest the text of a value is just its bytes of the source, with no quotes or escapes.
    pub(crate) is_raw: bool,
    /// Whether the text is JSON, whose strings have escapes of their own.
    pub(super) is_json: bool,
    /// The names of the sons.
    pub(super) fields: FieldTables,
    /// Whether some node is the son of several. The trees may then have cycles.
    pub(crate) shares: bool,
    /// The nodes that have the mark of a repair, made where the text did not parse.
    pub(crate) damaged: Vec<Son>,
    /// The values that the source does not spell, such as one that a repair has made up: the offset
    /// where each counts as being, and its text. The nth has an empty span n bytes past the end of
    /// the source.
    unspelled: Vec<(usize, String)>,
    /// The tokens and comments of a raw forest. Most jobs need none, so they can be found later, by
    /// parsing again.
    pub(crate) pieces: OnceCell<Vec<Piece>>,
    /// The index that [`Pieces::at`] searches with.
    piece_blocks: OnceCell<Vec<u32>>,
    /// Parses the text again to find `pieces`, if the first parse did not keep them.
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
            is_json: false,
            fields: FieldTables::default(),
            shares: false,
            damaged: Vec::new(),
            unspelled: Vec::new(),
            pieces: OnceCell::new(),
            piece_blocks: OnceCell::new(),
            find_pieces: None,
            fathers: OnceCell::new(),
        }
    }

    /// Makes an empty forest with room for `room` nodes.
    pub(super) fn with_room(source: &Source, room: usize) -> Self {
        Self {
            nodes: Vec::with_capacity(room),
            ends: Vec::with_capacity(room),
            sons: Vec::with_capacity(room),
            ..Self::empty(source)
        }
    }

    /// Makes an empty forest for a grammar to fill. It knows the operators in `symbols`, and has
    /// room for `room` nodes.
    pub(crate) fn raw(source: &Source, symbols: Symbols, room: usize) -> Self {
        Self { symbols, is_raw: true, ..Self::with_room(source, room) }
    }

    /// Adds the nodes of `other`, which is of the same source. Returns what tells, for a son of
    /// `other`, which it now is.
    pub(super) fn append(&mut self, other: Self) -> impl Fn(Son) -> Son + use<> {
        let operators = Vec::from_iter(other.symbols.names().map(|name| self.symbols.intern(name)));
        let (nodes, sons) = (self.nodes.len() as u32, self.sons.len() as u32);
        let moved = move |son: Son| match son.operator() {
            Some(operator) => Son::node(son.at() + nodes, operators[operator.0 as usize]),
            None => son,
        };
        self.append_fields(other.fields, nodes as usize);
        self.sons.extend(other.sons.into_iter().map(&moved));
        self.ends.extend(other.ends);
        self.nodes.extend(other.nodes.into_iter().map(|node| StoredNode {
            sons: node.sons + sons,
            annotations: node.annotations + sons,
            end: node.end + sons,
            ..node
        }));
        moved
    }

    /// Returns an empty forest, to go with terms that hold no part of any forest.
    pub(crate) fn none() -> &'static Self {
        static NONE: Lazy<Forest> =
            Lazy::new(|| Forest { was_read: false, ..Forest::empty(&Source::new("", "")) });
        &NONE
    }

    /// The text that the trees were read from, if they were.
    pub fn source(&self) -> Option<&Source> {
        self.was_read.then_some(&self.source)
    }

    /// Returns the tokens and comments, and finds them if this is the first call. There are none
    /// unless a grammar read the text.
    pub(crate) fn pieces(&self) -> Pieces<'_> {
        let find = || self.find_pieces.as_ref().map_or_else(Vec::new, |find| find(&self.source));
        Pieces {
            text: self.source.text(),
            all: self.pieces.get_or_init(find),
            blocks: &self.piece_blocks,
        }
    }

    /// Adds a node that covers `span` of the source.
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

    /// Gives `node` another `operator`, and the `span` of the source. Returns it as it then is.
    pub(super) fn renamed(&mut self, node: Son, operator: Symbol, span: Range<usize>) -> Son {
        self.nodes[node.at() as usize].offset = span.start as u32;
        self.ends[node.at() as usize] = span.end as u32;
        Son::node(node.at(), operator)
    }

    /// Forgets all nodes but the first `count`.
    pub(super) fn truncate(&mut self, count: usize) {
        let kept = self.nodes[count..].iter().map(|node| node.sons as usize).min();
        self.sons.truncate(kept.unwrap_or(usize::MAX));
        self.nodes.truncate(count);
        self.ends.truncate(count);
        self.fields.truncate(count);
    }

    /// Replaces the sons and annotations of `node`. The old ones stay in the arena, unused.
    pub(crate) fn set_sons(&mut self, node: Son, sons: &[Son], annotations: &[Son]) {
        self.fields.lists.take();
        self.nodes[node.at() as usize] =
            self.store(sons, annotations, self.nodes[node.at() as usize].offset);
    }

    /// Appends `sons` and `annotations` to the arena, and returns the node that has them.
    #[inline(always)]
    fn store(&mut self, sons: &[Son], annotations: &[Son], offset: u32) -> StoredNode {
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
        StoredNode {
            sons: start,
            annotations: start + sons.len() as u32,
            end: self.sons.len() as u32,
            offset,
        }
    }

    /// Returns roughly how many bytes the trees take as a file. The limits on what is printed grow
    /// with this.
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

    /// Returns the sons and the annotations of all the nodes, in no order.
    pub(super) fn all_sons(&self) -> &[Son] {
        &self.sons
    }

    /// Returns the sons of a node. A value has none.
    #[inline(always)]
    pub(crate) fn sons(&self, son: Son) -> &[Son] {
        let Some(node) = self.node(son) else { return &[] };
        let indices = node.sons as usize..node.annotations as usize;
        self.sons.get(indices.clone()).unwrap_or_else(|| self.sons_of_lists(indices))
    }

    /// Returns the sons of the node with that index, if there is one.
    #[inline(always)]
    pub(crate) fn sons_at(&self, node: u32) -> Option<&[Son]> {
        let node = self.nodes.get(node as usize)?;
        self.sons.get(node.sons as usize..node.annotations as usize)
    }

    #[inline(always)]
    pub(crate) fn annotations(&self, son: Son) -> &[Son] {
        let Some(node) = self.node(son) else { return &[] };
        self.sons.get(node.annotations as usize..node.end as usize).unwrap_or_default()
    }

    /// How many nodes ahead [`look_ahead`](Self::look_ahead) reaches.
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

    /// Returns the indices in the arena of a node's sons, and those of its annotations.
    pub(super) fn stretches(&self, son: Son) -> [Range<u32>; 2] {
        self.node(son)
            .map_or([0..0, 0..0], |node| [node.sons..node.annotations, node.annotations..node.end])
    }

    /// Returns the son at an index that [`stretches`](Self::stretches) gave.
    #[inline(always)]
    pub(super) fn stored(&self, index: usize) -> Son {
        self.sons.get(index).copied().unwrap_or_else(|| self.sons_of_lists(index..index + 1)[0])
    }

    #[inline(always)]
    fn node(&self, son: Son) -> Option<&StoredNode> {
        if son.is_value() {
            return None;
        }
        Some(self.nodes.get(son.at() as usize).unwrap_or_else(|| &self.list(son).node))
    }

    /// A value as it is in the source, or a node's operator.
    #[inline(always)]
    pub(crate) fn spelling(&self, son: Son) -> &str {
        match son.operator() {
            Some(operator) => self.symbols.name(operator),
            None => self.source.text().get(son.span()).unwrap_or_else(|| &self.unspelled(son).1),
        }
    }

    /// Returns the offset and the text of a value that the source does not spell.
    #[cold]
    fn unspelled(&self, value: Son) -> &(usize, String) {
        &self.unspelled[value.at() as usize - self.source.text().len() - 1]
    }

    /// Adds a value to a raw forest that the source does not spell. It has this `text`, and counts
    /// as being at the offset `at`.
    pub(crate) fn add_value(&mut self, text: String, at: usize) -> Son {
        self.unspelled.push((at, text));
        let number = self.source.text().len() + self.unspelled.len();
        Son::value(number..number, false)
    }

    /// Makes this the forest of another `source`. `origin` converts a span of the old source to one
    /// of the new. The trees of a repaired text are moved so to the text that the user wrote.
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
        for value in values {
            *value = Son::value(origin(value.span()), value.has_escape());
        }
        self.source = source.clone();
        self.fields.lists.take();
    }

    /// Adds `annotations` after those that `node` has.
    pub(crate) fn annotate(&mut self, node: Son, annotations: impl IntoIterator<Item = Son>) {
        let sons = self.sons(node).to_vec();
        let old = self.annotations(node).iter().copied();
        self.set_sons(node, &sons, &Vec::from_iter(old.chain(annotations)));
    }

    /// Whether `son` was read by an `indented-text()`.
    #[inline(always)]
    pub(crate) fn is_indented_text(&self, son: Son) -> bool {
        self.is_raw && son.is_value() && son.has_escape()
    }

    /// A value's text, which for a string has no quotes or escapes, or a node's operator.
    #[inline(always)]
    pub(crate) fn text(&self, son: Son) -> Cow<'_, str> {
        if self.is_indented_text(son) {
            return son.text_in(self.source.text());
        }
        let spelling = self.spelling(son);
        if self.is_raw || !son.is_value() || !spelling.starts_with('"') {
            return spelling.into();
        }
        let inside = &spelling[1..spelling.len() - 1];
        if son.has_escape() { self.unescaped(inside) } else { inside.into() }
    }

    #[inline(never)]
    fn unescaped<'a>(&self, inside: &'a str) -> Cow<'a, str> {
        if self.is_json { json::unescape(inside) } else { unescape(inside) }
    }

    /// Returns where the text of a value of a tree file is in the source, unless it has escapes.
    #[inline(always)]
    pub(crate) fn span_of_text(&self, value: Son) -> Option<Range<usize>> {
        let span = value.span();
        let quotes = usize::from(*self.source.text().as_bytes().get(span.start)? == b'"');
        (value.word() & Son::ESCAPED == 0).then(|| span.start + quotes..span.end - quotes)
    }

    /// Returns where a node or a value starts in the source.
    pub(super) fn offset(&self, son: Son) -> usize {
        self.node(son).map_or(son.at(), |node| node.offset) as usize
    }

    /// Returns all the bytes of the source that a node or a value covers.
    #[inline]
    pub(crate) fn extent(&self, son: Son) -> Range<usize> {
        match son.value_span() {
            Some(span) if span.end <= self.source.text().len() => span,
            Some(_) => self.unspelled(son).0..self.unspelled(son).0,
            None => {
                let end = self.ends.get(son.at() as usize).unwrap_or_else(|| &self.list(son).end);
                self.offset(son)..*end as usize
            }
        }
    }

    /// Returns the place that a diagnostic about `son` underlines. In a file of S-expressions, that
    /// is only the opening bracket and the operator of a node.
    pub(crate) fn place(&self, son: Son) -> Option<Place> {
        let source = self.source().filter(|_| son.stands_for().is_none())?;
        if son.is_value() || self.is_raw || self.is_named_list(son) {
            return Some(Place::new(source, self.extent(son)));
        }
        let start = self.offset(son);
        let name = self.spelling(son);
        let has_name = self.source.text()[start + 1..].starts_with(name);
        let length = if has_name { 1 + name.len() } else { 1 };
        Some(Place::new(source, start..start + length))
    }
}

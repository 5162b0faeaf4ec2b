//! The arena. A son is eight bytes and holds its operator, so most tests of a pattern load nothing more.

use std::borrow::Cow;
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::unescape;
use crate::input::{Place, Source};

/// An interned name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Symbol(pub(crate) u32);

/// Names, numbered in the order they were first met.
#[derive(Clone, Debug, Default)]
pub(crate) struct Symbols {
    names: Vec<Box<str>>,
    numbers: FxHashMap<Box<str>, Symbol>,
}

impl Symbols {
    #[inline]
    pub(crate) fn intern(&mut self, name: &str) -> Symbol {
        self.find(name).unwrap_or_else(|| {
            let symbol = Symbol(self.names.len() as u32);
            self.names.push(name.into());
            self.numbers.insert(name.into(), symbol);
            symbol
        })
    }

    #[inline]
    pub(crate) fn find(&self, name: &str) -> Option<Symbol> {
        self.numbers.get(name).copied()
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

    pub(super) fn value(span: Range<usize>, escaped: bool) -> Self {
        Self { at: span.start as u32, word: span.len() as u32 | if escaped { Self::ESCAPED } else { 0 } }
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
    pub(super) fn value_span(self) -> Option<Range<usize>> {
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
/// It displays as S-expressions, a tree a line, with values as they were spelled and without comments.
#[derive(Clone)]
pub struct Forest {
    pub(super) source: Source,
    nodes: Vec<Node>,
    sons: Vec<Son>,
    pub(crate) symbols: Symbols,
    pub(crate) roots: Vec<Son>,
}

impl Forest {
    pub(super) fn empty(source: &Source) -> Self {
        Self {
            source: source.clone(),
            nodes: Vec::new(),
            sons: Vec::new(),
            symbols: Symbols::default(),
            roots: Vec::new(),
        }
    }

    #[inline]
    pub(super) fn add_node(
        &mut self,
        operator: Symbol,
        sons: &[Son],
        annotations: &[Son],
        offset: usize,
    ) -> Son {
        let start = self.sons.len() as u32;
        self.sons.extend_from_slice(sons);
        self.sons.extend_from_slice(annotations);
        let end = self.sons.len() as u32;
        self.nodes.push(Node {
            sons: start,
            annotations: start + sons.len() as u32,
            end,
            offset: offset as u32,
        });
        Son { at: self.nodes.len() as u32 - 1, word: Son::NODE | operator.0 }
    }

    /// The size of the source, which the limits on what is printed grow with.
    pub(crate) fn size(&self) -> usize {
        self.source.text().len()
    }

    /// How many nodes and values there are below the roots.
    pub(crate) fn son_count(&self) -> usize {
        self.sons.len()
    }

    /// A value has none.
    #[inline(always)]
    pub(crate) fn sons(&self, son: Son) -> &[Son] {
        self.node(son).map_or(&[], |node| &self.sons[node.sons as usize..node.annotations as usize])
    }

    #[inline(always)]
    pub(crate) fn annotations(&self, son: Son) -> &[Son] {
        self.node(son).map_or(&[], |node| &self.sons[node.annotations as usize..node.end as usize])
    }

    #[inline(always)]
    fn node(&self, son: Son) -> Option<&Node> {
        (!son.is_value()).then(|| &self.nodes[son.at as usize])
    }

    /// A value as it was written, or a node's operator.
    #[inline(always)]
    pub(crate) fn spelling(&self, son: Son) -> &str {
        match son.operator() {
            Some(operator) => self.symbols.name(operator),
            None => &self.source.text()[son.span()],
        }
    }

    /// A value's text, which for a string has no quotes or escapes, or a node's operator.
    #[inline(always)]
    pub(crate) fn text(&self, son: Son) -> Cow<'_, str> {
        let spelling = self.spelling(son);
        if !son.is_value() || !spelling.starts_with('"') {
            return spelling.into();
        }
        let inside = &spelling[1..spelling.len() - 1];
        if son.word & Son::ESCAPED == 0 { inside.into() } else { unescape(inside) }
    }

    /// Where it starts in the source.
    pub(super) fn offset(&self, son: Son) -> usize {
        self.node(son).map_or(son.at, |node| node.offset) as usize
    }

    /// Where a value is, or the bracket and operator of a node.
    pub(crate) fn place(&self, son: Son) -> Place {
        let span = son.value_span().unwrap_or_else(|| {
            let (start, name) = (self.offset(son), self.spelling(son));
            start..start + 1 + if self.source.text()[start + 1..].starts_with(name) { name.len() } else { 0 }
        });
        Place::new(&self.source, span)
    }

    /// Whether two lists of trees have the same operators and texts. Annotations do not count.
    pub(crate) fn equal(&self, left: &[Son], right: &[Son]) -> bool {
        let (mut lists, mut pending) = ((left, right), Vec::new());
        loop {
            let (left, right) = lists;
            if left.len() != right.len() {
                return false;
            }
            for (&a, &b) in left.iter().zip(right) {
                match (a.operator(), b.operator()) {
                    (None, None) if self.text(a) == self.text(b) => {}
                    (Some(ours), Some(theirs)) if ours == theirs => {
                        pending.push((self.sons(a), self.sons(b)))
                    }
                    _ => return false,
                }
            }
            let Some(next) = pending.pop() else { return true };
            lists = next;
        }
    }
}

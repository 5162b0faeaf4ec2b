//! What expressions compute: a part of the forest, or something new that may hold such parts.
//!
//! A list is a node with the empty operator, and a number or a truth is a value with a text. So
//! patterns match all of them as they match a file's trees.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use once_cell::race::OnceBox;
use regex::Regex;

use super::named::NodeNames;
use super::strings::{is_number, text_of};
use super::{Forest, Map, Sequence, Son, quote};
use crate::input::Place;

/// A tree that an expression or an edit has given. It may hold [`Son`]s, and so means something
/// only together with their forest.
///
/// Each variant holds one integer or pointer of 64 bits, or nothing. Only then is a term passed in
/// two registers, and not through memory.
#[derive(Clone)]
pub(crate) enum Term {
    Son(Son),
    Integer(i64),
    Float(Float),
    False,
    True,
    Text(Arc<Text>),
    Node(Arc<Node>),
    Map(Arc<Map>),
}

const _: () = assert!(size_of::<Term>() <= 16);

/// A float, which is always finite, as its bits.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Float(u64);

impl Float {
    pub(crate) fn get(self) -> f64 {
        f64::from_bits(self.0)
    }
}

/// A string or a symbol that is not in the forest.
pub(crate) struct Text {
    text: Box<str>,
    /// How it was written, if it came from a file.
    spelling: Option<Box<str>>,
    /// The value of the forest that it was computed from, as `lower(*name)` is from `*name`.
    computed_from: Option<Son>,
    /// The regex that it spells, once it has been used as one.
    pub(crate) regex: OnceBox<Arc<Regex>>,
}

/// A node that is not in the forest.
#[derive(Clone, Default)]
pub(crate) struct Node {
    /// `None` for the empty operator, that of a list.
    pub(crate) operator: Option<Arc<Text>>,
    pub(crate) sons: Sequence,
    /// Each annotation is a node with one son.
    pub(crate) annotations: Sequence,
    /// The node of the forest that this is an edited copy of, if any.
    pub(crate) origin: Option<Son>,
    /// The holophrasting level that a document prints it at, whatever its father's rule says.
    pub(crate) level: Option<u32>,
    pub(super) names: NodeNames,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Number {
    Integer(i64),
    Float(f64),
}

/// A borrowed term, which can also stand for a son that no term holds.
#[derive(Clone, Copy)]
pub(crate) enum View<'a> {
    Son(Son),
    /// Never a [`Term::Son`].
    Computed(&'a Term),
}

/// Runs `work`, and first moves to a new stack if the present one is nearly full. Every recursion
/// that follows the depth of a tree goes through this, so that no tree overflows the stack.
#[inline]
pub fn deeper<T>(work: impl FnOnce() -> T) -> T {
    if stacker::remaining_stack().is_some_and(|left| left >= 64 << 10) {
        return work();
    }
    // The rare case takes a `dyn` closure, so that it is compiled once and not for each caller.
    let (mut work, mut result) = (Some(work), None);
    on_a_new_stack(&mut || result = work.take().map(|work| work()));
    result.expect("it was run")
}

#[cold]
fn on_a_new_stack(work: &mut dyn FnMut()) {
    stacker::grow(4 << 20, work);
}

impl Forest {
    pub(crate) fn root_terms(&self) -> impl Iterator<Item = Term> + Clone {
        self.roots.iter().copied().map(Term::Son)
    }

    /// Where a term is in the source, or was before some edits.
    pub(crate) fn place_of(&self, view: View<'_>) -> Option<Place> {
        self.place(view.origin()?)
    }
}

/// Nodes may nest very deep, so dropping their sons needs room on the stack.
impl Drop for Node {
    fn drop(&mut self) {
        if !(self.sons.is_stored() && self.annotations.is_stored()) {
            deeper(|| (self.sons, self.annotations) = Default::default());
        }
    }
}

impl Text {
    pub(crate) fn new(text: impl Into<Box<str>>) -> Arc<Self> {
        Self::with(text.into(), None, None)
    }

    fn with(text: Box<str>, spelling: Option<Box<str>>, computed_from: Option<Son>) -> Arc<Self> {
        Arc::new(Self { text, spelling, computed_from, regex: OnceBox::new() })
    }

    /// Makes the value that a tree file spells this way, such as `x` or `"a\n"`.
    pub(crate) fn spelled(spelling: &str) -> Arc<Self> {
        Self::written(&text_of(spelling), spelling)
    }

    /// Makes the value with this `text` that a file has written as `spelling`.
    pub(super) fn written(text: &str, spelling: &str) -> Arc<Self> {
        Self::with(text.into(), Some(spelling.into()), None)
    }

    pub(crate) fn as_str(&self) -> &str {
        &self.text
    }
}

impl Number {
    /// The number that `text` spells. One too large for an integer is a float.
    pub(crate) fn read(text: &str) -> Option<Self> {
        if let Ok(integer) = text.parse() {
            return Some(Self::Integer(integer));
        }
        let float = text.parse().ok().filter(|float: &f64| float.is_finite() && is_number(text));
        float.map(Self::Float)
    }

    /// Reads an integer, which may have a sign, in `base`. With no base, a prefix `0x`, `0o` or
    /// `0b` must name one. A prefix of another base than the given one counts as digits.
    pub(crate) fn integer_in(text: &str, base: Option<u32>) -> Option<i64> {
        let (sign, digits) = text.split_at(text.starts_with(['-', '+']).into());
        let prefix = digits.get(..2).map(str::to_ascii_lowercase);
        let named = [("0x", 16), ("0o", 8), ("0b", 2)]
            .into_iter()
            .find(|it| Some(it.0) == prefix.as_deref());
        let (digits, base) = match named.filter(|named| base.is_none_or(|base| base == named.1)) {
            Some((_, base)) => (&digits[2..], base),
            None => (digits, base?),
        };
        i64::from_str_radix(&format!("{sign}{digits}"), base)
            .ok()
            .filter(|_| !digits.starts_with(['-', '+']))
    }

    pub(crate) fn to_float(self) -> f64 {
        match self {
            Self::Integer(integer) => integer as f64,
            Self::Float(float) => float,
        }
    }
}

impl From<Number> for Term {
    fn from(number: Number) -> Self {
        match number {
            Number::Integer(integer) => Self::Integer(integer),
            Number::Float(float) => Self::float(float),
        }
    }
}

impl Term {
    #[inline]
    pub(crate) fn float(float: f64) -> Self {
        Self::Float(Float(float.to_bits()))
    }

    #[inline]
    pub(crate) fn truth(truth: bool) -> Self {
        if truth { Self::True } else { Self::False }
    }

    /// Whether dropping the term does anything.
    #[inline(always)]
    pub(crate) fn owns_memory(&self) -> bool {
        matches!(self, Self::Text(_) | Self::Node(_) | Self::Map(_))
    }

    pub(crate) fn text(text: impl Into<Box<str>>) -> Self {
        Self::Text(Text::new(text))
    }

    /// Makes a text that was computed from the value `other`. If it becomes a name, that is written
    /// where `other` is.
    pub(crate) fn text_from(other: &Self, text: impl Into<Box<str>>) -> Self {
        Self::Text(Text::with(text.into(), None, other.view().computed_from()))
    }

    /// Makes a node with no annotations. With no operator or an empty one, it is a list.
    pub(crate) fn node(operator: Option<Arc<Text>>, sons: Sequence) -> Self {
        let operator = operator.filter(|name| !name.text.is_empty());
        Self::Node(Arc::new(Node {
            operator,
            sons,
            annotations: Sequence::default(),
            origin: None,
            level: None,
            names: NodeNames::default(),
        }))
    }

    pub(crate) fn list(items: impl IntoIterator<Item = Self>) -> Self {
        Self::node(None, items.into_iter().collect())
    }

    #[inline(always)]
    pub(crate) fn view(&self) -> View<'_> {
        if let &Self::Son(son) = self { View::Son(son) } else { View::Computed(self) }
    }
}

impl<'a> View<'a> {
    #[inline(always)]
    pub(crate) fn to_term(self) -> Term {
        match self {
            Self::Son(son) => Term::Son(son),
            Self::Computed(term) => term.clone(),
        }
    }

    #[inline(always)]
    pub(crate) fn is_value(self) -> bool {
        match self {
            Self::Son(son) => son.is_value(),
            Self::Computed(term) => !matches!(term, Term::Node(_) | Term::Map(_)),
        }
    }

    #[inline(always)]
    pub(crate) fn as_map(self) -> Option<&'a Map> {
        if let Self::Computed(Term::Map(map)) = self { Some(map) } else { None }
    }

    #[inline(always)]
    pub(crate) fn as_node(self) -> Option<&'a Node> {
        if let Self::Computed(Term::Node(node)) = self { Some(node) } else { None }
    }

    /// Returns the operator of a node. A value or a map has none.
    #[inline]
    pub(crate) fn operator(self, forest: &'a Forest) -> Option<&'a str> {
        match self {
            Self::Son(son) => Some(forest.symbols.name(son.operator()?)),
            Self::Computed(_) => Some(self.as_node()?.operator.as_deref().map_or("", Text::as_str)),
        }
    }

    /// Returns how many sons a node has. It is `None` for a value or a map.
    #[inline(always)]
    pub(crate) fn arity(self, forest: &Forest) -> Option<usize> {
        match self {
            Self::Son(son) => (!son.is_value()).then(|| forest.sons(son).len()),
            Self::Computed(_) => Some(self.as_node()?.sons.len()),
        }
    }

    #[inline(always)]
    pub(crate) fn son(self, forest: &Forest, index: usize) -> Option<Self> {
        match self {
            Self::Son(son) => forest.sons(son).get(index).copied().map(Self::Son),
            Self::Computed(_) => self.as_node()?.sons.get(forest, index),
        }
    }

    pub(crate) fn sons(
        self,
        forest: &'a Forest,
    ) -> impl ExactSizeIterator<Item = Self> + DoubleEndedIterator {
        (0..self.arity(forest).unwrap_or(0))
            .map(move |index| self.son(forest, index).unwrap_or(self))
    }

    pub(crate) fn annotation(self, forest: &Forest, index: usize) -> Option<Self> {
        match self {
            Self::Son(son) => forest.annotations(son).get(index).copied().map(Self::Son),
            Self::Computed(_) => self.as_node()?.annotations.get(forest, index),
        }
    }

    pub(crate) fn annotations(self, forest: &'a Forest) -> impl Iterator<Item = Self> {
        (0..).map_while(move |index| self.annotation(forest, index))
    }

    /// Returns the sons as a list that other nodes can share, in constant time.
    pub(crate) fn sequence(self, forest: &Forest) -> Sequence {
        match self {
            Self::Son(son) => Sequence::stored(forest.stretches(son)[0].clone()),
            Self::Computed(_) => self.as_node().map(|node| node.sons.clone()).unwrap_or_default(),
        }
    }

    /// Returns a copy of a node that can be changed, in constant time. It shares the sons and the
    /// annotations. It is `None` for a value or a map.
    pub(crate) fn to_node(self, forest: &Forest) -> Option<Node> {
        let Self::Son(son) = self else { return self.as_node().cloned() };
        let operator = Some(forest.symbols.name(son.operator()?))
            .filter(|name| !name.is_empty())
            .map(Text::new);
        let [sons, annotations] = forest.stretches(son).map(Sequence::stored);
        let names = NodeNames::of(forest.own_fields(self).cloned());
        Some(Node { operator, sons, annotations, origin: Some(son), level: None, names })
    }

    /// Returns the part of the forest that this is, or is an edited copy of.
    pub(crate) fn origin(self) -> Option<Son> {
        if let Self::Son(son) = self { Some(son) } else { self.as_node()?.origin }
    }

    /// The value of the forest that this is, or that this text was computed from.
    pub(crate) fn computed_from(self) -> Option<Son> {
        match self {
            Self::Son(son) => son.is_value().then_some(son),
            Self::Computed(Term::Text(text)) => text.computed_from,
            Self::Computed(_) => None,
        }
    }

    /// Whether the two are one and the same, and not merely equal.
    pub(crate) fn is(self, other: Self) -> bool {
        match (self, other) {
            (Self::Son(a), Self::Son(b)) => a == b,
            (Self::Computed(Term::Text(a)), Self::Computed(Term::Text(b))) => Arc::ptr_eq(a, b),
            (Self::Computed(Term::Integer(a)), Self::Computed(Term::Integer(b))) => a == b,
            (Self::Computed(Term::Float(a)), Self::Computed(Term::Float(b))) => a == b,
            (Self::Computed(Term::True), Self::Computed(Term::True))
            | (Self::Computed(Term::False), Self::Computed(Term::False)) => true,
            _ => self.identity().is_some() && self.identity() == other.identity(),
        }
    }

    /// Returns the indices of the sons without the first `before` and the last `after`. Those are
    /// the elements of a sublist.
    #[inline]
    pub(crate) fn between(self, forest: &Forest, before: u32, after: u32) -> Range<usize> {
        let end = self.arity(forest).unwrap_or(0).saturating_sub(after as usize);
        end.min(before as usize)..end
    }

    /// The text of a value.
    #[inline]
    pub(crate) fn text(self, forest: &'a Forest) -> Option<Cow<'a, str>> {
        match self {
            Self::Son(son) => son.is_value().then(|| forest.text(son)),
            Self::Computed(Term::Text(text)) => Some(text.as_str().into()),
            Self::Computed(Term::Integer(integer)) => Some(integer.to_string().into()),
            Self::Computed(Term::Float(float)) => Some(format!("{:?}", float.get()).into()),
            Self::Computed(Term::True) => Some("true".into()),
            Self::Computed(Term::False) => Some("false".into()),
            Self::Computed(Term::Son(_) | Term::Node(_) | Term::Map(_)) => None,
        }
    }

    /// Returns a value as a tree file has it, or would have it: a string with its quotes and
    /// escapes.
    pub(crate) fn spelling(self, forest: &'a Forest) -> Option<Cow<'a, str>> {
        match self {
            Self::Son(son) if forest.is_raw => {
                son.is_value().then(|| quote(&forest.text(son)).into())
            }
            Self::Son(son) => son.is_value().then(|| forest.spelling(son).into()),
            Self::Computed(Term::Text(text)) => {
                Some(text.spelling.as_deref().map_or_else(|| quote(&text.text).into(), Cow::from))
            }
            Self::Computed(_) => self.text(forest),
        }
    }

    /// Returns a value itself, or the value of an atomic node, which is one whose only son is a
    /// value.
    #[inline]
    pub(crate) fn atom(self, forest: &Forest) -> Option<Self> {
        if self.is_value() {
            return Some(self);
        }
        self.son(forest, 0).filter(|son| son.is_value() && self.arity(forest) == Some(1))
    }

    /// The number that a value is or spells.
    #[inline]
    pub(crate) fn number(self, forest: &'a Forest) -> Option<Number> {
        match self {
            Self::Computed(&Term::Integer(integer)) => Some(Number::Integer(integer)),
            Self::Computed(&Term::Float(float)) => Some(Number::Float(float.get())),
            Self::Son(son)
                if let Some(integer) =
                    son.is_value().then(|| small_integer(forest.spelling(son)))? =>
            {
                Some(Number::Integer(integer))
            }
            _ => Number::read(&self.text(forest)?),
        }
    }

    /// The truth that a value is or spells.
    #[inline]
    pub(crate) fn truth(self, forest: &'a Forest) -> Option<bool> {
        match self {
            Self::Computed(Term::True) => Some(true),
            Self::Computed(Term::False) => Some(false),
            _ => self.text(forest)?.parse().ok(),
        }
    }

    /// Returns what tells a node or a map from every other that is alive. A value has no identity.
    pub(crate) fn identity(self) -> Option<Identity> {
        match self {
            Self::Son(son) => (!son.is_value()).then_some(Identity::Stored(son)),
            Self::Computed(Term::Node(node)) => Some(Identity::Computed(Arc::as_ptr(node).addr())),
            Self::Computed(Term::Map(map)) => Some(Identity::Computed(Arc::as_ptr(map).addr())),
            Self::Computed(_) => None,
        }
    }
}

/// Reads an integer of up to 18 digits with no sign, which cannot overflow. Most numbers in trees
/// are such, and this reads them much faster than `parse` does.
#[inline(always)]
fn small_integer(text: &str) -> Option<i64> {
    let digits = text.as_bytes();
    let mut integer = 0;
    for byte in digits.iter().take(18) {
        let digit = byte.wrapping_sub(b'0');
        if digit >= 10 {
            return None;
        }
        integer = 10 * integer + i64::from(digit);
    }
    (1..=18).contains(&digits.len()).then_some(integer)
}

/// Which node or map a term is, as opposed to what it holds.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Identity {
    Stored(Son),
    /// The address of a computed one. Another may get it once that is dropped.
    Computed(usize),
}

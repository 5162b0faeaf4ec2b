//! Says which node a JSON object is.
//!
//! | Object | Node |
//! |---|---|
//! | `{"type": "neg", "of": 1}`, where `type` is the tag | `neg`, with a son called `of` |
//! | `{"Add": [1, 2]}`, as serde writes an enum | `Add`, with two sons |
//! | `{"operator": "add", "sons": […]}`, in our own dialect | `add`, with those sons |
//! | `{"x": 1}` | The empty operator, with a son called `x` |

use std::borrow::Cow;

use super::{Open, Reader, unescape};
use crate::tree::fields::NamedRun;
use crate::tree::{Son, View};

/// The keys that can be the tag, the most likely first.
const TAGS: [&str; 3] = ["type", "_type", "kind"];

/// How the objects under one root are read.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Dialect<'a> {
    /// The string under this key is an object's operator.
    Tagged(&'a str),
    /// They are as `ppml parse --json` writes them.
    Own,
    Untagged,
}

impl<'a> Reader<'a> {
    /// Returns the text of `value`, if it is a string.
    #[inline(always)]
    fn text_of(&self, value: Son) -> Option<Cow<'a, str>> {
        let inside = self.text[value.value_span()?].strip_prefix('"')?;
        let inside = &inside[..inside.len() - 1];
        Some(if value.has_escape() { unescape(inside) } else { inside.into() })
    }

    /// Returns the index among the members of the object that is `open` of the last one with that
    /// `key`. Its value may be still to come.
    #[inline]
    fn index_of(&self, open: Open, key: &str) -> Option<usize> {
        let keys = &self.keys[open.keys as usize..];
        // Most keys are ruled out by their length, which has the two quotes in it.
        let may_be = |own: Son| {
            own.has_escape() || own.value_span().is_some_and(|span| span.len() == key.len() + 2)
        };
        keys.iter().rposition(|&own| may_be(own) && self.text_of(own).is_some_and(|own| own == key))
    }

    /// Returns the value of the member with that `key`.
    fn member(&self, open: Open, key: &str) -> Option<Son> {
        self.sons.get(open.sons as usize + self.index_of(open, key)?).copied()
    }

    fn has_string(&self, open: Open, key: &str) -> bool {
        self.member(open, key).and_then(|value| self.text_of(value)).is_some()
    }

    /// Returns the dialect that the members so far of the `root` show.
    pub(super) fn dialect_of(&self, root: Open) -> Dialect<'a> {
        let has = |key| self.index_of(root, key).is_some();
        let keys = &self.keys[root.keys as usize..];
        let is_of_parse =
            |&key: &Son| matches!(self.text_of(key).as_deref(), Some("trees" | "errors"));
        match self.tag.or_else(|| TAGS.into_iter().find(|tag| self.has_string(root, tag))) {
            Some(tag) => Dialect::Tagged(tag),
            None if has("trees") && keys.iter().all(is_of_parse) => Dialect::Own,
            None if self.has_string(root, "operator") && has("sons") => Dialect::Own,
            None => Dialect::Untagged,
        }
    }

    /// Makes the node of the object that was `open`, and ends at the offset `end`.
    #[inline]
    pub(super) fn node_of_object(&mut self, open: Open, end: usize) -> Son {
        let mut tag = None;
        let dialect = self.dialect;
        match dialect {
            Some(Dialect::Tagged(key)) => {
                let index = self.index_of_tag(open, key);
                let value = |index| self.text_of(self.sons[open.sons as usize + index]);
                tag = index.and_then(|index| Some((index, value(index)?)));
            }
            Some(Dialect::Own) if let Some(own) = self.own_tree(open, end) => return own,
            _ => {}
        }
        if tag.is_none()
            && let Some(variant) = self.variant(open, end)
        {
            return variant;
        }
        let (tag, operator) = tag.unzip();
        let operator = self.forest.symbols.intern(&operator.unwrap_or_default());
        // The members that are sons are copied to the top of the stack.
        let (first, top, mut members) = (open.sons as usize, self.sons.len(), 0);
        for index in 0..top - first {
            if self.is_son(open, index, tag) {
                self.sons.push(self.sons[first + index]);
                members |= 1 << (index % 64);
            }
        }
        let node =
            self.forest.add_node(operator, &self.sons[top..], &[], open.offset as usize..end);
        match self.orders.get(open.order).and_then(|order| order.fields(members)) {
            Some(fields) => self.forest.set_known_fields(node, fields),
            None if members == 0 => {}
            None => self.name_members(node, open, tag, members),
        }
        node
    }

    /// Does [`Self::index_of`] for the `key` of the tag, once for each order of keys.
    #[inline]
    fn index_of_tag(&mut self, open: Open, key: &'a str) -> Option<usize> {
        if let Some((known, index)) = self.orders.get(open.order).and_then(|order| order.tag)
            && std::ptr::eq(known, key)
        {
            return index;
        }
        let index = self.index_of(open, key);
        if let Some(order) = self.orders.get(open.order) {
            order.tag = Some((key, index));
        }
        index
    }

    /// Whether the member at `index` of an object is a son of its node: neither the `tag` nor null.
    #[inline]
    fn is_son(&self, open: Open, index: usize, tag: Option<usize>) -> bool {
        Some(index) != tag && !self.is_null(self.sons[open.sons as usize + index])
    }

    /// Names the sons of `node` by their keys. They are the `members` with these bits.
    fn name_members(&mut self, node: Son, open: Open, tag: Option<usize>, members: u64) {
        let mut runs = std::mem::take(&mut self.runs);
        for (index, &key) in self.keys[open.keys as usize..].iter().enumerate() {
            if self.is_son(open, index, tag) {
                runs.push(NamedRun::one(self.text_of(key).unwrap_or_default(), runs.len()));
            }
        }
        let fields = self.forest.set_fields(node, runs.iter().map(|run| run.within(&*run.name, 0)));
        if let Some(order) = self.orders.get(open.order) {
            order.remember(members, fields);
        }
        runs.clear();
        self.runs = runs;
    }

    #[inline]
    fn is_null(&self, son: Son) -> bool {
        son.value_span().is_some_and(|span| self.text.as_bytes()[span.start] == b'n')
    }

    /// Makes the node of an object with one member whose key starts with a capital.
    #[inline]
    fn variant(&mut self, open: Open, end: usize) -> Option<Son> {
        let (&[key], &[inside]) =
            (&self.keys[open.keys as usize..], &self.sons[open.sons as usize..])
        else {
            return None;
        };
        let name = self.text_of(key).filter(|name| name.starts_with(char::is_uppercase))?;
        let (operator, span) = (self.forest.symbols.intern(&name), open.offset as usize..end);
        // In `{"Neg": {"Var": "x"}}` the inner object is a node of its own, and stays one.
        if !inside.is_value() && self.forest.spelling(inside).is_empty() {
            return Some(self.forest.renamed(inside, operator, span));
        }
        let sons = if self.is_null(inside) { &[][..] } else { &[inside] };
        Some(self.forest.add_node(operator, sons, &[], span))
    }

    /// Returns the node, the value or the annotation that an object of our own dialect is.
    fn own_tree(&mut self, open: Open, end: usize) -> Option<Son> {
        let string = |key| self.member(open, key).filter(|&value| self.text_of(value).is_some());
        let list = |key| self.member(open, key).filter(|list| !list.is_value());
        let (span, field) = (open.offset as usize..end, string("field"));
        let tree = match (string("operator").zip(list("sons")), string("text"), string("name")) {
            (Some((operator, sons)), ..) => {
                let (annotations, lists) = (list("annotations"), list("lists"));
                let operator = self.forest.symbols.intern(&self.text_of(operator)?);
                let node = self.forest.renamed(sons, operator, span);
                self.name_sons(node, lists);
                if let Some(annotations) = annotations {
                    let all = self.forest.sons(annotations).iter().copied();
                    let sound = Vec::from_iter(all.filter(|&it| self.forest.sons(it).len() == 1));
                    self.forest.annotate(node, sound);
                }
                node
            }
            (None, Some(text), Some(name)) => {
                let name = self.forest.symbols.intern(&self.text_of(name)?);
                self.forest.add_node(name, &[text], &[], span)
            }
            (None, text, _) => text?,
        };
        if let Some(field) = field {
            self.own_names.push((tree, field));
        }
        Some(tree)
    }

    /// Gives the sons of `node` the names of their `field`. A name is a list if it repeats, or is
    /// among `lists`.
    fn name_sons(&mut self, node: Son, lists: Option<Son>) {
        let mut runs = Vec::new();
        for (index, &son) in self.forest.sons(node).iter().enumerate().rev() {
            if let Some((_, name)) = self.own_names.pop_if(|(named, _)| *named == son) {
                runs.push(NamedRun::one(self.text_of(name).unwrap_or_default(), index));
            }
        }
        runs.reverse();
        let arity = self.forest.sons(node).len() as u32;
        for name in lists.into_iter().flat_map(|it| self.forest.sons(it)) {
            let name = self.text_of(*name).unwrap_or_default();
            runs.push(NamedRun { name, is_list: true, start: arity, count: 0 });
        }
        let mut counts = rustc_hash::FxHashMap::<&str, u32>::default();
        for run in &runs {
            *counts.entry(&run.name).or_default() += if run.is_list { 2 } else { 1 };
        }
        if !runs.is_empty() {
            let runs = runs.iter().map(|run| NamedRun {
                is_list: counts[&*run.name] > 1,
                ..run.within(&*run.name, 0)
            });
            self.forest.set_fields(node, runs);
        }
    }

    /// Adds the outermost object `node` as a son. That of `ppml parse --json` gives its trees.
    pub(super) fn add_root(&mut self, node: Son) {
        let is_whole = self.dialect == Some(Dialect::Own) && self.forest.spelling(node).is_empty();
        match self.forest.index_of_named(View::Son(node), "trees").filter(|_| is_whole) {
            Some(index) if !self.forest.sons(node)[index].is_value() => {
                self.sons.extend(self.forest.sons(self.forest.sons(node)[index]));
            }
            _ => self.sons.push(node),
        }
        self.own_names.clear();
    }
}

//! Reads JSON and JSON Lines as trees.
//!
//! This file has the syntax. As for S-expressions, sons wait on a stack, and each closing bracket
//! makes a node of those since its opening one. `objects.rs` says which node an object is.
//!
//! That depends on the [`Dialect`], which the outermost object decides, and its tag may be its last
//! member. So the dialect is guessed from the members before the first nested object. If the guess
//! turns out wrong, that outermost object is read again.

mod ahead;
mod objects;
mod orders;
mod tokens;

use super::fields::NamedRun;
use super::read::{MAX_DEPTH, too_deep};
use super::scan::end_of_spaces;
use super::{Forest, Son};
use crate::input::{Diagnostic, Place, Source, quoted};

use ahead::{Ahead, Dialects};
use objects::Dialect;
use orders::{OrderId, Orders};
pub(super) use tokens::unescape;

type Result<T> = std::result::Result<T, Diagnostic>;

impl Forest {
    /// Reads JSON, or JSON Lines with a tree for each value. From 2 MiB on, a second thread reads
    /// half of it.
    ///
    /// An array is a list, and an object a node whose members are named sons. Its operator is the
    /// string under the key `tag`. With no `tag`, that key is the first of `type`, `_type` and
    /// `kind` that the root has. An enum as serde writes it is a node too, and so is one that
    /// `ppml parse --json` has written.
    ///
    /// ```
    /// use ppml::{Forest, Source};
    ///
    /// let json = r#"{"type": "neg", "of": {"type": "num", "value": 1.50}, "note": null}"#;
    /// let forest = Forest::parse_json(&Source::new("a.json", json), None)?;
    /// assert_eq!(forest.to_string(), "(neg (^of : (num (^value : 1.50))))\n");
    /// # Ok::<(), ppml::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the text is not JSON, or is empty.
    pub fn parse_json(source: &Source, tag: Option<&str>) -> crate::Result<Self> {
        source.check_size()?;
        let mut reader = Reader::new(source, tag);
        let mut at = reader.skip_blanks(0);
        if at == reader.text.len() {
            let error = Diagnostic::error(format!("{} holds no tree", quoted(source.name())));
            let hint = "a tree in JSON is like `{\"type\": \"num\", \"value\": 1}`";
            return Err(error.at(Place::new(source, 0..0), "").with_hint(hint).into());
        }
        std::thread::scope(|scope| {
            reader.start_ahead(scope);
            while at < reader.text.len() {
                at = reader.tree(at)?;
            }
            Ok(())
        })
        .map_err(Diagnostic::into_syntax)?;
        reader.forest.roots = reader.sons;
        Ok(reader.forest)
    }

    /// Whether the trees were read from JSON.
    #[doc(hidden)]
    pub fn is_json(&self) -> bool {
        self.is_json
    }
}

/// An array or an object whose closing bracket is still to come.
#[derive(Clone, Copy)]
struct Open {
    offset: u32,
    /// Where its sons start on the reader's stack, and the keys of its members on theirs.
    sons: u32,
    keys: u32,
    is_object: bool,
    /// The keys of an object so far.
    order: OrderId,
}

/// The outermost object that is open.
#[derive(Clone, Copy)]
struct Root {
    /// How many arrays are around it.
    depth: usize,
    /// How many nodes the forest had at its start.
    nodes: usize,
    /// It has been read once already, so the dialect is no guess.
    is_read_again: bool,
}

struct Reader<'a> {
    source: &'a Source,
    text: &'a str,
    forest: Forest,
    /// The key of the tag, if the caller has given it.
    tag: Option<&'a str>,
    /// The dialect of the root, once an object inside it has needed that.
    dialect: Option<Dialect<'a>>,
    root: Option<Root>,
    open: Vec<Open>,
    /// The sons so far of all that is open, the innermost last. Below them are the finished trees.
    sons: Vec<Son>,
    /// The key of each member so far of the open objects, as a string of the forest.
    keys: Vec<Son>,
    orders: Orders<'a>,
    /// Room for the named sons of one object, kept to save allocating it.
    runs: Vec<NamedRun<std::borrow::Cow<'a, str>>>,
    /// In our own JSON: each finished son that has a `field`, with that string, until its father is
    /// finished.
    own_names: Vec<(Son, Son)>,
    max_depth: usize,
    /// The dialects of the roots so far.
    dialects: Dialects<'a>,
    ahead: Ahead<'a>,
}

impl<'a> Reader<'a> {
    fn new(source: &'a Source, tag: Option<&'a str>) -> Self {
        let mut forest = Forest::with_room(source, source.text().len() / 32);
        forest.is_json = true;
        Self {
            source,
            text: source.text(),
            forest,
            tag,
            dialect: None,
            root: None,
            open: Vec::new(),
            sons: Vec::new(),
            keys: Vec::new(),
            orders: Orders::new(),
            runs: Vec::new(),
            own_names: Vec::new(),
            max_depth: MAX_DEPTH as usize,
            dialects: Dialects::NoObject,
            ahead: Ahead::NONE,
        }
    }

    #[inline]
    fn skip_blanks(&self, mut at: usize) -> usize {
        while matches!(self.text.as_bytes().get(at), Some(b' ' | b'\n' | b'\r' | b'\t')) {
            at = end_of_spaces(self.text, at + 1);
        }
        at
    }

    /// Reads the tree that starts at `at`. Returns the start of the next one.
    fn tree(&mut self, mut at: usize) -> Result<usize> {
        let bytes = self.text.as_bytes();
        loop {
            // A value comes next, or the end of an empty array or object.
            match bytes.get(at) {
                Some(b'"') => {
                    let string = self.string(&mut at)?;
                    self.sons.push(string);
                }
                Some(b'[' | b'{')
                    if at >= self.ahead.start
                        && let Some(end) = self.leap(at) =>
                {
                    at = end;
                }
                Some(&bracket @ (b'[' | b'{')) => {
                    self.open(at, bracket == b'{')?;
                    at = self.skip_blanks(at + 1);
                    if !matches!(bytes.get(at), Some(b']' | b'}')) {
                        at = if bracket == b'{' { self.key(at)? } else { at };
                        continue;
                    }
                }
                _ => {
                    let end = tokens::end_of_word(bytes, at);
                    let end = end.ok_or_else(|| self.expected("a value", at))?;
                    self.sons.push(Son::value(at..end, false));
                    at = end;
                }
            }
            at = self.after_value(at)?;
            if self.open.is_empty() && self.root.is_none() {
                return Ok(at);
            }
        }
    }

    /// Reads the closing brackets from `at` on, and then a comma and any key. Returns the start of
    /// the next value.
    #[inline]
    fn after_value(&mut self, mut at: usize) -> Result<usize> {
        loop {
            at = self.skip_blanks(at);
            let Some(&open) = self.open.last() else { return Ok(at) };
            match (self.text.as_bytes().get(at), open.is_object) {
                (Some(b','), true) => return self.key(self.skip_blanks(at + 1)),
                (Some(b','), false) => return Ok(self.skip_blanks(at + 1)),
                (Some(b']'), false) => {
                    self.open.pop();
                    let operator = self.forest.symbols.intern("");
                    let (sons, span) =
                        (&self.sons[open.sons as usize..], open.offset as usize..at + 1);
                    let list = self.forest.add_node(operator, sons, &[], span);
                    self.sons.truncate(open.sons as usize);
                    self.sons.push(list);
                }
                (Some(b'}'), true) => {
                    self.open.pop();
                    if !self.close_object(open, at + 1) {
                        return Ok(open.offset as usize);
                    }
                }
                (_, true) => return Err(self.expected("`,` or `}`", at)),
                (_, false) => return Err(self.expected("`,` or `]`", at)),
            }
            at += 1;
        }
    }

    #[inline]
    fn open(&mut self, offset: usize, is_object: bool) -> Result<()> {
        if self.open.len() == self.max_depth {
            return Err(too_deep(self.source, offset));
        }
        match self.root {
            _ if !is_object => {}
            None => {
                let (depth, nodes) = (self.open.len(), self.forest.node_count());
                self.root = Some(Root { depth, nodes, is_read_again: false });
            }
            Some(root) if self.dialect.is_none() => {
                self.dialect = Some(self.dialect_of(self.open[root.depth]));
            }
            Some(_) => {}
        }
        let (sons, keys) = (self.sons.len() as u32, self.keys.len() as u32);
        self.open.push(Open {
            offset: offset as u32,
            sons,
            keys,
            is_object,
            order: OrderId::EMPTY,
        });
        Ok(())
    }

    /// Makes the node of the object that was `open` and ends at the offset `end`. Returns false if
    /// it is a root that must be read again.
    #[inline]
    fn close_object(&mut self, open: Open, end: usize) -> bool {
        let root = self.root.filter(|root| root.depth == self.open.len());
        let mut is_sound = true;
        if root.is_some_and(|root| !root.is_read_again) {
            let dialect = self.dialect_of(open);
            is_sound = self.dialect.replace(dialect).is_none_or(|guess| guess == dialect);
        }
        let node = is_sound.then(|| self.node_of_object(open, end));
        self.sons.truncate(open.sons as usize);
        self.keys.truncate(open.keys as usize);
        match (root, node) {
            (None, _) => self.sons.extend(node),
            (Some(root), None) => {
                self.forest.truncate(root.nodes);
                self.own_names.clear();
                self.ahead.forget();
                self.root = Some(Root { is_read_again: true, ..root });
            }
            (Some(_), Some(node)) => {
                self.dialects.add(self.dialect.unwrap_or(Dialect::Untagged));
                self.add_root(node);
                (self.root, self.dialect) = (None, None);
            }
        }
        is_sound
    }

    /// Reads the string at `at`, and moves past it.
    #[inline(always)]
    fn string(&self, at: &mut usize) -> Result<Son> {
        let string = tokens::end_of_string(self.text, *at).map_err(|bad| {
            Diagnostic::error(bad.message).at(self.source.character(bad.at), "").with_hint(bad.hint)
        })?;
        Ok(Son::value(std::mem::replace(at, string.end)..string.end, string.has_escape))
    }

    /// Reads the key at `at` and its colon. Returns the start of the value.
    #[inline]
    fn key(&mut self, mut at: usize) -> Result<usize> {
        let (start, last) = (at, self.open.len() - 1);
        let (order, rest) = (self.open[last].order, &self.text.as_bytes()[at..]);
        if let Some((length, longer)) = self.orders.predicted(order, rest) {
            at += length;
            self.keys.push(Son::value(start..at, false));
            self.open[last].order = longer;
        } else if rest.starts_with(b"\"") {
            let key = self.string(&mut at)?;
            self.keys.push(key);
            self.open[last].order = self.orders.with_key(order, &self.text[start..at]);
        } else {
            return Err(self.expected("a key in double quotes", at));
        }
        at = self.skip_blanks(at);
        if self.text.as_bytes().get(at) != Some(&b':') {
            return Err(self.expected("`:`", at));
        }
        Ok(self.skip_blanks(at + 1))
    }

    /// Returns the error for a text that does not have what is `wanted` at the offset `at`.
    #[cold]
    fn expected(&self, wanted: &str, at: usize) -> Diagnostic {
        let (before, rest) = self.text.split_at(at);
        if let (Some(open), "") = (self.open.last(), rest) {
            let bracket = if open.is_object { '{' } else { '[' };
            return Diagnostic::error(format!("this `{bracket}` is never closed"))
                .at(self.source.character(open.offset as usize), "")
                .with_hint(format!("the file ends where {wanted} should be; it may be cut short"));
        }
        let length = rest.find(|it: char| !it.is_alphanumeric() && !"+-._".contains(it));
        let found = &rest[..rest.ceil_char_boundary(length.unwrap_or(rest.len()).clamp(1, 40))];
        let hint = match found {
            "]" | "}" if before.trim_end().ends_with(',') => "JSON has no comma after a last item",
            "/" | "#" => "JSON has no comments",
            "'" => "a string of JSON has double quotes",
            "(" | ";" if self.open.is_empty() => "read S-expressions with `--input sexp`",
            "NaN" | "Infinity" | "-Infinity" => "JSON has no such number; write it as a string",
            _ if wanted.contains(',') => "a comma may be missing before this",
            _ => "JSON is like `{\"key\": [\"text\", -1.5, true, null]}`",
        };
        Diagnostic::error(format!("expected {wanted}, found {}", quoted(found)))
            .at(Place::new(self.source, at..at + found.len()), "")
            .with_hint(hint)
    }
}

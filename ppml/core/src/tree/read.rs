//! Reads tree files, which are S-expressions such as `(plus (^note "sum") (var x) 1)`.
//!
//! The arena is filled directly: sons wait on a stack, and each `)` makes a node of those since its
//! `(`. If the first is a symbol, it is the node's operator. If that starts with `^`, the node is
//! an annotation of the node around it. `(^name : son)` and `(^name : [ son… ])` are no nodes, and
//! only give their sons a name.
//!
//! A large file is read in two halves at once. The second starts at a `(` near the middle, which
//! might be inside a string or a comment. So it is only a guess, and is used if the first half ends
//! just there and neither has a fault. Otherwise the first goes on alone.

use std::borrow::Cow;
use std::ops::Range;

use super::fields::NamedRun;
use super::scan::{self, ends_word};
use super::strings::{is_number, text_of};
use super::{Forest, Son, Symbol};
use crate::input::{Diagnostic, Place, Result, Source, quoted};

/// How deep a tree may nest.
pub(super) const MAX_DEPTH: u32 = 1_500_000;

/// From this many bytes on, a second thread saves more than it costs.
pub(super) const LARGE: usize = 2 << 20;

impl Forest {
    /// Reads the S-expressions of a tree file. From 2 MiB on, a second thread reads half of it.
    ///
    /// # Errors
    ///
    /// If they are not well formed, or there are none.
    pub fn parse(source: &Source) -> Result<Self> {
        source.check_size()?;
        let length = source.text().len();
        let mut reader = Reader::new(source, 0);
        if length >= LARGE && std::thread::available_parallelism().is_ok_and(|it| it.get() > 1) {
            reader.read_in_halves()?;
        }
        reader.read_until(length)?;
        Ok(reader.finish()?)
    }

    /// Fails if the trees that a grammar has read nest deeper than a tree file may. The parser's
    /// own limit does not catch that: it reads `1 + 1 + …` as a flat list, and nests it afterwards.
    pub(crate) fn check_depth(&self) -> Result<()> {
        if self.node_count() <= MAX_DEPTH as usize {
            return Ok(());
        }
        let mut open = vec![self.roots.iter()];
        while let Some(sons) = open.last_mut() {
            match sons.find(|son| !son.is_value()) {
                Some(&son) if open.len() > MAX_DEPTH as usize => {
                    let error = Diagnostic::error(format!(
                        "the tree of this text is over {MAX_DEPTH} levels deep"
                    ));
                    let place = self.source.character(self.extent(son).start);
                    return Err(error
                        .at(place, "here")
                        .with_hint("each operator of a chain is a level; split the chain")
                        .into());
                }
                Some(&son) => open.push(self.sons(son).iter()),
                None => {
                    open.pop();
                }
            }
        }
        Ok(())
    }
}

/// What the first word of a list makes of it.
#[derive(Clone, Copy)]
struct Head {
    operator: Symbol,
    is_annotation: bool,
}

/// A list whose closing bracket is still to come.
struct Open {
    offset: u32,
    head: Option<Head>,
    /// Where its sons and its annotations start on the reader's stacks.
    sons: u32,
    annotations: u32,
    /// Where the names of its sons start.
    runs: u32,
}

/// A `)` of the second half that closes a list of the first.
struct OuterClose {
    end: usize,
    /// How high the stacks of the second half were there.
    sons: usize,
    annotations: usize,
    runs: usize,
}

/// A short word that has started a list, as its bytes, with its length in the last.
type ShortWord = u128;

/// Reads a text, or its second half.
struct Reader<'a> {
    source: &'a Source,
    forest: Forest,
    /// The offset up to which the text has been read.
    at: usize,
    open: Vec<Open>,
    /// The sons so far of all the open lists, the innermost last. Below them are the finished
    /// roots.
    sons: Vec<Son>,
    annotations: Vec<Son>,
    /// The names so far of those sons, with indices into `sons`.
    runs: Vec<NamedRun<Cow<'a, str>>>,
    /// It is `Some` exactly in the second half.
    outer_closes: Option<Vec<OuterClose>>,
    /// Saves hashing and comparing the names of operators, of which most files have few.
    recent_heads: [Option<(ShortWord, Head)>; 256],
    /// The first annotation that is out of place. It does not stop the reading.
    error: Option<Diagnostic>,
}

impl<'a> Reader<'a> {
    /// Makes a reader for the text from the offset `start` on.
    fn new(source: &'a Source, start: usize) -> Self {
        Self {
            source,
            // Few files have more nodes than this, and room that is not used costs nothing.
            forest: Forest::with_room(source, (source.text().len() - start) / 32),
            at: start,
            open: Vec::new(),
            sons: Vec::new(),
            annotations: Vec::new(),
            runs: Vec::new(),
            outer_closes: (start > 0).then(Vec::new),
            recent_heads: [None; 256],
            error: None,
        }
    }

    /// Reads the tokens that start before the offset `end`.
    fn read_until(&mut self, end: usize) -> std::result::Result<(), Diagnostic> {
        let text = self.source.text();
        let bytes = &text.as_bytes()[..end];
        let mut at = self.at;
        while let Some(&byte) = bytes.get(at) {
            at = match byte {
                b'(' => self.open(at)?,
                b')' => self.close(at + 1)?,
                b'"' => {
                    let string = scan::end_of_string(text, at).ok_or_else(|| self.unclosed(at))?;
                    self.sons.push(Son::value(at..string.end, string.has_escape));
                    string.end
                }
                b'\n' | b' ' => scan::end_of_spaces(text, at + 1),
                _ => match scan::end_of_word(text, at) {
                    end if end == at => scan::end_of_blanks(text, at),
                    end => {
                        self.sons.push(Son::value(at..end, false));
                        end
                    }
                },
            };
            // Passing one space here takes no branch, and so none that is guessed wrong.
            at += usize::from(bytes.get(at) == Some(&b' '));
        }
        self.at = at;
        Ok(())
    }

    /// Reads the `(` at `offset`, and the operator after it if there is one. Returns their end.
    #[inline(always)]
    fn open(&mut self, offset: usize) -> std::result::Result<usize, Diagnostic> {
        if self.open.len() == MAX_DEPTH as usize {
            return Err(too_deep(self.source, offset));
        }
        let text = self.source.text();
        let mut word = offset + 1..offset + 1;
        if !text.as_bytes().get(word.start).is_some_and(u8::is_ascii_alphabetic) {
            word.start = scan::end_of_blanks(text, word.start);
        }
        word.end =
            if word.start < text.len() { scan::end_of_word(text, word.start) } else { word.start };
        let head = if word.is_empty() { None } else { self.head(word.clone()) };
        let (sons, annotations) = (self.sons.len() as u32, self.annotations.len() as u32);
        let runs = self.runs.len() as u32;
        self.open.push(Open { offset: offset as u32, head, sons, annotations, runs });
        Ok(if head.is_some() { word.end } else { word.start })
    }

    /// Returns what the `word` at the start of a list makes of it. A number makes nothing.
    #[inline(always)]
    fn head(&mut self, word: Range<usize>) -> Option<Head> {
        let bytes = self.source.text().as_bytes()[word.start..].first_chunk();
        let Some(&bytes) = bytes.filter(|_| word.len() < size_of::<ShortWord>()) else {
            return self.new_head(word);
        };
        let own_bits = (1 << (8 * word.len())) - 1;
        let short = ShortWord::from_le_bytes(bytes) & own_bits | (word.len() as ShortWord) << 120;
        // Multiplying by 2⁶⁴ over the golden ratio spreads the keys over the high bits.
        let hash = (short as u64 ^ (short >> 64) as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let slot = (hash >> 56) as usize;
        match self.recent_heads[slot] {
            Some((known, head)) if known == short => Some(head),
            _ => self.new_head(word).inspect(|&head| self.recent_heads[slot] = Some((short, head))),
        }
    }

    #[inline(never)]
    fn new_head(&mut self, word: Range<usize>) -> Option<Head> {
        let word = &self.source.text()[word];
        if is_number(word) {
            return None;
        }
        let annotation = word.strip_prefix('^').filter(|name| name.starts_with(is_name_start));
        let operator = self.forest.symbols.intern(annotation.unwrap_or(word));
        Some(Head { operator, is_annotation: annotation.is_some() })
    }

    /// Makes a node of the innermost open list, whose `)` ends at the offset `end`. Returns `end`.
    #[inline(always)]
    fn close(&mut self, end: usize) -> std::result::Result<usize, Diagnostic> {
        let Some(open) = self.open.pop() else { return self.close_outer(end).map(|()| end) };
        let Head { operator, is_annotation } = open.head.unwrap_or_else(|| Head {
            operator: self.forest.symbols.intern(""),
            is_annotation: false,
        });
        if is_annotation && self.name_sons(&open, operator) {
            return Ok(end);
        }
        let sons = &self.sons[open.sons as usize..];
        let annotations = &self.annotations[open.annotations as usize..];
        let node = self.forest.add_node(operator, sons, annotations, open.offset as usize..end);
        if self.runs.len() > open.runs as usize {
            self.give_names(node, &open);
        }
        self.sons.truncate(open.sons as usize);
        self.annotations.truncate(open.annotations as usize);
        if is_annotation {
            self.add_annotation(node);
        } else {
            self.sons.push(node);
        }
        Ok(end)
    }

    /// If the annotation that was `open` only names its sons, leaves those on the stack for the
    /// node around, and returns true. Each such form has two sons or more, as no annotation may.
    #[inline(never)]
    fn name_sons(&mut self, open: &Open, operator: Symbol) -> bool {
        let (text, first) = (self.source.text(), open.sons as usize);
        let word = |son: &Son| son.value_span().map_or("", |span| &text[span]);
        let (name, colon): (Cow<'a, str>, _) = match &self.sons[first..] {
            [colon, _, ..] if word(colon) == ":" => {
                (self.forest.symbols.name(operator).to_owned().into(), first)
            }
            [name, colon, _, ..]
                if word(colon) == ":" && self.forest.symbols.name(operator) == "_" =>
            {
                (text_of(word(name)), first + 1)
            }
            _ => return false,
        };
        let (sons, is_list) = match &self.sons[colon + 1..] {
            [only] if word(only) == "[]" => (0..0, true),
            [_] => (colon + 1..colon + 2, false),
            [left, .., right] if (word(left), word(right)) == ("[", "]") => {
                (colon + 2..self.sons.len() - 1, true)
            }
            _ => return false,
        };
        let holds_only_sons = self.annotations.len() == open.annotations as usize
            && self.runs.len() == open.runs as usize;
        if !holds_only_sons || (self.open.is_empty() && self.outer_closes.is_none()) {
            return false;
        }
        self.runs.push(NamedRun { name, is_list, start: open.sons, count: sons.len() as u32 });
        self.sons.copy_within(sons.clone(), first);
        self.sons.truncate(first + sons.len());
        true
    }

    /// Gives `node` the names that its sons got while it was `open`.
    #[inline(never)]
    fn give_names(&mut self, node: Son, open: &Open) {
        let runs = self.runs[open.runs as usize..].iter();
        self.forest.set_fields(node, runs.map(|run| run.within(&*run.name, open.sons as usize)));
        self.runs.truncate(open.runs as usize);
    }

    /// Takes a `)` for which no list is open.
    #[cold]
    fn close_outer(&mut self, end: usize) -> std::result::Result<(), Diagnostic> {
        let Some(closes) = &mut self.outer_closes else {
            return Err(Diagnostic::error("this `)` closes nothing")
                .at(Place::new(self.source, end - 1..end), "")
                .with_hint("remove it, or look further up for a missing `(`"));
        };
        let (sons, annotations, runs) = (self.sons.len(), self.annotations.len(), self.runs.len());
        closes.push(OuterClose { end, sons, annotations, runs });
        Ok(())
    }

    #[inline(never)]
    fn add_annotation(&mut self, node: Son) {
        self.annotations.push(node);
        let problem = if self.open.is_empty() && self.outer_closes.is_none() {
            "is not inside a node"
        } else if self.forest.sons(node).len() != 1 || !self.forest.annotations(node).is_empty() {
            "must hold exactly one son"
        } else {
            return;
        };
        self.error.get_or_insert_with(|| {
            let name = quoted(self.forest.spelling(node));
            Diagnostic::error(format!("the annotation {name} {problem}"))
                .at(self.forest.place(node), "")
                .with_hint(
                    "an annotation is written `(operator (^name son) …)`, a named son \
                     `(^name : son)`, and several `(^name : [ son… ])`",
                )
        });
    }

    #[cold]
    fn unclosed(&self, quote: usize) -> Diagnostic {
        Diagnostic::error("this string is never closed")
            .at(Place::new(self.source, quote..quote + 1), "")
            .with_hint("end it with `\"`, and write a quote inside it as `\\\"`")
    }

    /// Reads the first half of the text, and the second too if another thread's guess is right.
    fn read_in_halves(&mut self) -> std::result::Result<(), Diagnostic> {
        let (source, length) = (self.source, self.source.text().len());
        let later = memchr::memchr(b'(', &source.text().as_bytes()[length / 2..]);
        let Some(middle) = later.map(|offset| length / 2 + offset) else { return Ok(()) };
        std::thread::scope(|scope| {
            let thread = std::thread::Builder::new().spawn_scoped(scope, || {
                let mut second = Reader::new(source, middle);
                second.read_until(length).ok().map(|()| second)
            });
            self.read_until(middle)?;
            match thread.ok().and_then(|thread| thread.join().ok()?) {
                Some(second) if self.at == middle && self.goes_on_with(&second) => {
                    self.join(second)
                }
                _ => Ok(()),
            }
        })
    }

    /// Returns whether the `second` half closes just the lists that are open, and has no fault.
    fn goes_on_with(&self, second: &Self) -> bool {
        let closes = second.outer_closes.as_deref().unwrap_or_default();
        let inner_annotations = closes.last().map_or(0, |close| close.annotations);
        second.error.is_none()
            && second.open.is_empty()
            && closes.len() == self.open.len()
            && second.annotations.len() == inner_annotations
            && second.runs.len() == closes.last().map_or(0, |close| close.runs)
            // A stack's capacity is at least its greatest depth.
            && self.open.len() + second.open.capacity() <= MAX_DEPTH as usize
    }

    /// Adds what the reader of the `second` half has read.
    fn join(&mut self, second: Self) -> std::result::Result<(), Diagnostic> {
        let moved = self.forest.append(second.forest);
        let (mut sons, mut annotations, mut runs) = (0, 0, 0);
        for close in second.outer_closes.unwrap_or_default() {
            for run in &second.runs[runs..close.runs] {
                let start = run.start - sons as u32 + self.sons.len() as u32;
                self.runs.push(NamedRun { start, ..run.clone() });
            }
            self.sons.extend(second.sons[sons..close.sons].iter().map(|&son| moved(son)));
            let own = &second.annotations[annotations..close.annotations];
            self.annotations.extend(own.iter().map(|&son| moved(son)));
            self.close(close.end)?;
            (sons, annotations, runs) = (close.sons, close.annotations, close.runs);
        }
        self.sons.extend(second.sons[sons..].iter().map(|&son| moved(son)));
        self.at = second.at;
        Ok(())
    }

    /// Returns the forest, once all the text has been read.
    fn finish(mut self) -> std::result::Result<Forest, Diagnostic> {
        if let Some(open) = self.open.last() {
            let short = self.open.len();
            return Err(Diagnostic::error("this `(` is never closed")
                .at(self.source.character(open.offset as usize), "")
                .with_hint(format!(
                    "the file ends {short} `)` short; one may be missing further up"
                )));
        }
        if let Some(error) = self.error {
            return Err(error);
        }
        if self.sons.is_empty() {
            return Err(Diagnostic::error(format!("{} holds no tree", quoted(self.source.name())))
                .at(Place::new(self.source, 0..0), "")
                .with_hint("a tree is written `(operator son…)`"));
        }
        self.forest.roots = self.sons;
        Ok(self.forest)
    }
}

/// Returns the error for the bracket at `offset`, which is one level too deep.
#[cold]
pub(super) fn too_deep(source: &Source, offset: usize) -> Diagnostic {
    let error = Diagnostic::error(format!("nested more than {MAX_DEPTH} levels deep"));
    error.at(source.character(offset), "").with_hint("nest less deeply").into_syntax()
}

/// Whether a tree file can have a node of this operator.
pub(crate) fn is_operator(name: &str) -> bool {
    let is_annotation = name.strip_prefix('^').is_some_and(|rest| rest.starts_with(is_name_start));
    !(name.contains(ends_word) || is_number(name) || is_annotation)
}

pub(super) fn is_name_start(character: char) -> bool {
    character.is_alphabetic() || character == '_'
}

//! The patterns of tokens as one network of nodes, which is an automaton with calls.
//!
//! ```text
//! comment = "/*" lazy((comment | /(?s)./)*) "*/"
//!
//! '/' → '*' → lazy fork ─→ '*' → '/' → return
//!               ↑      └─→ call comment, or any character ─┐
//!               └──────────────────────────────────────────┘
//! ```

use std::collections::VecDeque;

use regex_syntax::hir::{Class, ClassUnicode, Hir, HirKind, Look};
use rustc_hash::FxHashSet;

use super::LexerError;
use crate::scan::ByteSet;
use crate::scan::sample::{LIKED, member};

/// The most nodes of all patterns together.
const MAX_NODES: usize = 4_000_000;
/// How many steps the search for a sample may take.
const MAX_SAMPLE_STEPS: usize = 100_000;

/// What a token, or a part of one, is made of.
pub enum Pattern {
    /// This text. With `true`, in any letter case.
    Text(String, bool),
    /// A regex. Its alternatives and repetitions mean what those of a pattern do.
    Regex(String),
    /// The pattern of this index.
    Call(usize),
    /// These, one after the other.
    Sequence(Vec<Pattern>),
    /// Any of these.
    Choice(Vec<Pattern>),
    /// Any of these, but a later one is given up once the token can end by an earlier one.
    Lazy(Vec<Pattern>),
    /// This, any number of times.
    Many(Box<Pattern>),
    /// This, once or more.
    AtLeastOne(Box<Pattern>),
    /// The end of the text.
    End,
}

/// The index of a node.
pub(super) type NodeId = u32;

/// The one node at which all patterns end.
pub(super) const RETURN: NodeId = 0;

pub(super) enum Node {
    Return,
    /// Reads one of these two characters.
    Character([char; 2], NodeId),
    /// Reads a character of the class of this index.
    Class(u32, NodeId),
    /// Goes on at the end of the text.
    End(NodeId),
    /// Goes on if the token starts a line, and nothing of it has been read.
    LineStart(NodeId),
    Fork {
        ways: Vec<NodeId>,
        is_lazy: bool,
    },
    Call {
        pattern: u32,
        next: NodeId,
    },
}

pub(super) struct Network {
    pub(super) nodes: Vec<Node>,
    classes: Vec<ClassUnicode>,
    /// The first node of each pattern.
    pub(super) entries: Vec<NodeId>,
    /// How each pattern can start.
    starts: Vec<Start>,
}

#[derive(Clone, Copy, Default)]
struct Start {
    bytes: ByteSet,
    may_be_empty: bool,
}

/// How far the start of a pattern has been worked out.
#[derive(Clone, Copy, PartialEq)]
enum Progress {
    NotBegun,
    Begun,
    Done,
}

impl Network {
    pub(super) fn new(patterns: &[Pattern]) -> Result<Self, LexerError> {
        let starts = vec![Start::default(); patterns.len()];
        let mut network =
            Self { nodes: vec![Node::Return], classes: Vec::new(), entries: Vec::new(), starts };
        for (index, pattern) in patterns.iter().enumerate() {
            let entry = network.add(pattern, RETURN);
            network.entries.push(entry.map_err(|message| LexerError { pattern: index, message })?);
        }
        let mut progress = vec![Progress::NotBegun; patterns.len()];
        for pattern in 0..patterns.len() {
            network.find_start(pattern, &mut progress)?;
        }
        Ok(network)
    }

    /// Returns the bytes that a match of `pattern` can start with.
    pub(super) fn first(&self, pattern: usize) -> ByteSet {
        self.starts[pattern].bytes
    }

    /// Returns the node after `node`, if that reads `character`. `None` is the end of the text.
    pub(super) fn after(&self, node: NodeId, character: Option<char>) -> Option<NodeId> {
        match (&self.nodes[node as usize], character) {
            (&Node::Character(own, next), Some(found)) => own.contains(&found).then_some(next),
            (&Node::Class(class, next), Some(found)) => {
                let ranges = self.classes[class as usize].ranges();
                let range = ranges.get(ranges.partition_point(|range| range.end() < found))?;
                (range.start() <= found).then_some(next)
            }
            (&Node::End(next), None) => Some(next),
            _ => None,
        }
    }

    fn push(&mut self, node: Node) -> Result<NodeId, &'static str> {
        if self.nodes.len() == MAX_NODES {
            return Err("makes the tokens too large, with its repetitions written out");
        }
        self.nodes.push(node);
        Ok(self.nodes.len() as NodeId - 1)
    }

    /// Adds the nodes of `pattern`, which go on to `next`. Returns the first.
    fn add(&mut self, pattern: &Pattern, mut next: NodeId) -> Result<NodeId, &'static str> {
        match pattern {
            Pattern::Text(text, any_case) => self.add_text(text, *any_case, next),
            Pattern::Regex(regex) => {
                self.add_regex(&regex_syntax::parse(regex).map_err(|_| "has a bad regex")?, next)
            }
            &Pattern::Call(pattern) => self.push(Node::Call { pattern: pattern as u32, next }),
            Pattern::Sequence(parts) => {
                for part in parts.iter().rev() {
                    next = self.add(part, next)?;
                }
                Ok(next)
            }
            Pattern::Choice(parts) | Pattern::Lazy(parts) => {
                let ways =
                    parts.iter().map(|part| self.add(part, next)).collect::<Result<_, _>>()?;
                self.push(Node::Fork { ways, is_lazy: matches!(pattern, Pattern::Lazy(_)) })
            }
            Pattern::Many(inner) | Pattern::AtLeastOne(inner) => {
                let [fork, body] = self.add_loop(false, next, |own, next| own.add(inner, next))?;
                Ok(if matches!(pattern, Pattern::Many(_)) { fork } else { body })
            }
            Pattern::End => self.push(Node::End(next)),
        }
    }

    fn add_text(
        &mut self,
        text: &str,
        any_case: bool,
        mut next: NodeId,
    ) -> Result<NodeId, &'static str> {
        for own in text.chars().rev() {
            let cases = if any_case { both_cases(own) } else { [own, own] };
            next = self.push(Node::Character(cases, next))?;
        }
        Ok(next)
    }

    /// Adds a repetition of what `add_body` adds. Returns its fork, and the first node of its body.
    fn add_loop(
        &mut self,
        is_lazy: bool,
        next: NodeId,
        add_body: impl FnOnce(&mut Self, NodeId) -> Result<NodeId, &'static str>,
    ) -> Result<[NodeId; 2], &'static str> {
        let fork = self.push(Node::Return)?;
        let body = add_body(self, fork)?;
        self.nodes[fork as usize] = option(is_lazy, body, next);
        Ok([fork, body])
    }

    fn add_regex(&mut self, regex: &Hir, mut next: NodeId) -> Result<NodeId, &'static str> {
        match regex.kind() {
            HirKind::Empty => Ok(next),
            HirKind::Literal(bytes) => {
                self.add_text(&String::from_utf8_lossy(&bytes.0), false, next)
            }
            HirKind::Class(class) => {
                self.classes.push(match class {
                    Class::Unicode(class) => class.clone(),
                    Class::Bytes(class) => class.to_unicode_class().ok_or("has a bad regex")?,
                });
                self.push(Node::Class(self.classes.len() as u32 - 1, next))
            }
            HirKind::Look(Look::End) => self.push(Node::End(next)),
            HirKind::Look(Look::StartLF | Look::StartCRLF) => self.push(Node::LineStart(next)),
            HirKind::Look(_) => Err("looks around it; a token can only have `(?m)^` and `\\z`"),
            HirKind::Capture(group) => self.add_regex(&group.sub, next),
            HirKind::Concat(parts) => {
                for part in parts.iter().rev() {
                    next = self.add_regex(part, next)?;
                }
                Ok(next)
            }
            HirKind::Alternation(parts) => {
                let ways =
                    parts.iter().map(|it| self.add_regex(it, next)).collect::<Result<_, _>>()?;
                self.push(Node::Fork { ways, is_lazy: false })
            }
            HirKind::Repetition(repeated) => {
                let (is_lazy, exit) = (!repeated.greedy, next);
                let add_body = |own: &mut Self, next| own.add_regex(&repeated.sub, next);
                let mut needed = repeated.min;
                if let Some(most) = repeated.max {
                    for _ in needed..most {
                        let body = add_body(self, next)?;
                        next = self.push(option(is_lazy, body, exit))?;
                    }
                } else {
                    // The loop's own body serves as the last of the rounds that are needed.
                    let [fork, body] = self.add_loop(is_lazy, exit, add_body)?;
                    next = if needed == 0 { fork } else { body };
                    needed = needed.saturating_sub(1);
                }
                for _ in 0..needed {
                    next = add_body(self, next)?;
                }
                Ok(next)
            }
        }
    }

    /// Works out how `pattern` can start, and first how those that it starts with can.
    fn find_start(&mut self, pattern: usize, progress: &mut [Progress]) -> Result<(), LexerError> {
        match std::mem::replace(&mut progress[pattern], Progress::Begun) {
            Progress::NotBegun => {}
            Progress::Begun => {
                return Err(LexerError {
                    pattern,
                    message: "calls itself before it has read anything",
                });
            }
            Progress::Done => {
                progress[pattern] = Progress::Done;
                return Ok(());
            }
        }
        let mut start = Start::default();
        let (mut pending, mut seen) = (vec![self.entries[pattern]], FxHashSet::default());
        while let Some(node) = pending.pop() {
            if !seen.insert(node) {
                continue;
            }
            match self.nodes[node as usize] {
                Node::Return => start.may_be_empty = true,
                Node::Character(cases, _) => {
                    for own in cases {
                        start.bytes.insert_range(first_byte(own), first_byte(own));
                    }
                }
                Node::Class(class, _) => {
                    for range in self.classes[class as usize].ranges() {
                        start
                            .bytes
                            .insert_range(first_byte(range.start()), first_byte(range.end()));
                    }
                }
                Node::End(next) | Node::LineStart(next) => pending.push(next),
                Node::Fork { ref ways, .. } => pending.extend(ways),
                Node::Call { pattern: called, next } => {
                    let find = || self.find_start(called as usize, progress);
                    stacker::maybe_grow(64 << 10, 1 << 20, find)?;
                    let inner = self.starts[called as usize];
                    start.bytes.absorb(inner.bytes);
                    if inner.may_be_empty {
                        pending.push(next);
                    }
                }
            }
        }
        (self.starts[pattern], progress[pattern]) = (start, Progress::Done);
        Ok(())
    }

    /// Returns a few short texts that `pattern` matches. None is empty.
    pub(super) fn samples(&self, pattern: usize) -> impl Iterator<Item = String> {
        LIKED.iter().filter_map(move |liked| self.shortest(pattern, liked))
    }

    /// Searches breadth first for a text of `pattern`, with `liked` characters where it can.
    fn shortest(&self, pattern: usize, liked: &str) -> Option<String> {
        // Each entry is a node, the nodes that its calls return to, and the text so far.
        let mut queue = VecDeque::from([(self.entries[pattern], Vec::new(), String::new())]);
        let mut seen = FxHashSet::default();
        while let Some((node, mut calls, text)) = queue.pop_front() {
            if seen.len() == MAX_SAMPLE_STEPS
                || !seen.insert((node, calls.clone(), text.is_empty()))
            {
                continue;
            }
            match self.nodes[node as usize] {
                Node::Return => match calls.pop() {
                    Some(next) => queue.push_front((next, calls, text)),
                    None if text.is_empty() => {}
                    None => return Some(text),
                },
                Node::Character([own, _], next) => {
                    queue.push_back((next, calls, format!("{text}{own}")))
                }
                Node::Class(class, next) => {
                    if let Some(own) = member(&self.classes[class as usize], liked) {
                        queue.push_back((next, calls, text + &own));
                    }
                }
                Node::End(_) => {}
                Node::LineStart(next) => queue.push_front((next, calls, text)),
                Node::Fork { ref ways, .. } => {
                    for &way in ways.iter().rev() {
                        queue.push_front((way, calls.clone(), text.clone()));
                    }
                }
                Node::Call { pattern, next } => {
                    calls.push(next);
                    queue.push_front((self.entries[pattern as usize], calls, text));
                }
            }
        }
        None
    }
}

/// Returns the fork between `body` and `exit`. A lazy one prefers the exit.
fn option(is_lazy: bool, body: NodeId, exit: NodeId) -> Node {
    Node::Fork { ways: if is_lazy { vec![exit, body] } else { vec![body, exit] }, is_lazy }
}

/// Returns `own`, and the same letter in its other case if that is one character.
fn both_cases(own: char) -> [char; 2] {
    let other = Vec::from_iter(if own.is_lowercase() {
        own.to_uppercase().collect::<Vec<_>>()
    } else {
        own.to_lowercase().collect()
    });
    if let [other] = other[..] { [own, other] } else { [own, own] }
}

fn first_byte(character: char) -> u8 {
    character.encode_utf8(&mut [0; 4]).as_bytes()[0]
}

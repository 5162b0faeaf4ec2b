//! Lets a second thread read the second half of a large JSON text.
//!
//! That thread starts at a `{` near the middle. It knows nothing of what is open there, so it reads
//! only the arrays and objects that are whole, and passes over all between them:
//!
//! ```text
//! … {"type": "a"}, {"type": "b"}], "rest": [1, 2]}
//!   ‾‾‾‾‾‾‾‾‾‾‾‾‾  ‾‾‾‾‾‾‾‾‾‾‾‾‾           ‾‾‾‾‾‾
//! ```
//!
//! The first thread goes on past the middle, and leaps over each of those that it comes to, if it
//! would have read it in the same dialect. So a wrong guess, such as a `{` inside a string, costs
//! only time.

use std::ops::Range;
use std::sync::mpsc::{self, Receiver};
use std::thread::{self, Scope};

use super::objects::Dialect;
use super::{Reader, tokens};
use crate::tree::read::{LARGE, MAX_DEPTH};
use crate::tree::{Forest, Son};

/// The second thread gives up on a value that is nested deeper than this.
const MAX_DEPTH_AHEAD: usize = 10_000;

/// The dialects of the outermost objects of a value.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Dialects<'a> {
    NoObject,
    All(Dialect<'a>),
    Several,
    /// One is our own, whose objects are not read each by itself.
    Own,
}

impl<'a> Dialects<'a> {
    /// Notes one more object.
    pub(super) fn add(&mut self, dialect: Dialect<'a>) {
        *self = match *self {
            _ if dialect == Dialect::Own => Self::Own,
            Self::NoObject => Self::All(dialect),
            Self::All(other) if other != dialect => Self::Several,
            same => same,
        };
    }
}

/// An array or an object that the second thread has read.
struct Ready<'a> {
    span: Range<usize>,
    tree: Son,
    dialects: Dialects<'a>,
}

/// What the first thread knows of the second.
pub(super) struct Ahead<'a> {
    /// No value is ready before this offset.
    pub(super) start: usize,
    /// Gives the second thread's work, until that has been taken.
    coming: Option<Receiver<(Forest, Vec<Ready<'a>>)>>,
    /// The values that are still to come, the next one last.
    ready: Vec<Ready<'a>>,
}

impl Ahead<'_> {
    /// There is no second thread.
    pub(super) const NONE: Self = Self { start: usize::MAX, coming: None, ready: Vec::new() };

    /// Forgets the values that are ready, since the forest has lost their nodes.
    pub(super) fn forget(&mut self) {
        self.ready.clear();
    }
}

impl<'a> Reader<'a> {
    /// Starts the second thread, if the text is large and there is a core for it.
    pub(super) fn start_ahead<'scope>(&mut self, scope: &'scope Scope<'scope, '_>)
    where
        'a: 'scope,
    {
        let (source, tag, half) = (self.source, self.tag, self.text.len() / 2);
        if self.text.len() < LARGE || !thread::available_parallelism().is_ok_and(|it| it.get() > 1)
        {
            return;
        }
        let Some(offset) = memchr::memchr(b'{', &self.text.as_bytes()[half..]) else { return };
        let (sender, receiver) = mpsc::channel();
        let read = move || drop(sender.send(Reader::new(source, tag).whole_values(half + offset)));
        if thread::Builder::new().spawn_scoped(scope, read).is_ok() {
            self.ahead = Ahead { start: half + offset, coming: Some(receiver), ..Ahead::NONE };
        }
    }

    /// Reads the whole arrays and objects from `at` on, as far as the first fault.
    fn whole_values(mut self, mut at: usize) -> (Forest, Vec<Ready<'a>>) {
        self.max_depth = MAX_DEPTH_AHEAD;
        let mut values = Vec::new();
        while let Some(byte) = self.text.as_bytes().get(at) {
            match byte {
                b'[' | b'{' => {
                    self.dialects = Dialects::NoObject;
                    let Ok(end) = self.tree(at) else { break };
                    if let [tree] = self.sons[..] {
                        values.push(Ready { span: at..end, tree, dialects: self.dialects });
                    }
                    self.sons.clear();
                    at = end;
                }
                b'"' => match tokens::end_of_string(self.text, at) {
                    Ok(string) => at = string.end,
                    Err(_) => break,
                },
                _ => at += 1,
            }
        }
        (self.forest, values)
    }

    /// Takes the value at `at` from the second thread, if it has one that serves. Returns its end.
    pub(super) fn leap(&mut self, at: usize) -> Option<usize> {
        if let Some((forest, values)) = self.ahead.coming.take().and_then(|it| it.recv().ok()) {
            let moved = self.forest.append(forest);
            let values = values.into_iter().rev();
            self.ahead.ready = values.map(|it| Ready { tree: moved(it.tree), ..it }).collect();
        }
        while self.ahead.ready.pop_if(|next| next.span.start < at).is_some() {}
        let next = self.ahead.ready.pop_if(|next| next.span.start == at);
        self.ahead.start = self.ahead.ready.last().map_or(usize::MAX, |next| next.span.start);
        let Ready { span, tree, dialects } = next?;
        let is_read_alike = match dialects {
            Dialects::Own => false,
            Dialects::NoObject => true,
            _ if self.root.is_none() => true,
            Dialects::All(dialect) => self.dialect == Some(dialect),
            Dialects::Several => false,
        };
        if !is_read_alike || self.open.len() + MAX_DEPTH_AHEAD > MAX_DEPTH as usize {
            return None;
        }
        self.sons.push(tree);
        Some(span.end)
    }
}

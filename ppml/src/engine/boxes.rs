//! Builds the boxes from a trace: runs each rule's box builder, and fills its dummies.

use std::io;

use ppml_printer::{Boxes, BuildError, Builder, Class, Format, Options, Stream};

use super::target::Target;
use super::trace::{SHAREABLE, SHARED, STRING, Trace};
use super::tracing::{too_much, view};
use crate::compile::{Look, Op, Rule, Show};
use crate::input::{Diagnostic, Result};
use crate::tree::Son;

/// The boxes may take this many bytes, and so many more for each byte of the tree file.
const MAX_SIZE: (usize, usize) = (200 << 20, 256);

/// The same for the text, with room for a line at the deepest indentation for each byte.
const MAX_OUTPUT: (usize, usize) = (256 << 20, 4096);

/// How many bytes of boxes are built before they are printed. They stay in the processor's cache.
const BATCH: usize = 128 << 10;

/// A box builder that is running.
struct Frame<'a> {
    rule: &'a Rule,
    next_op: u32,
    /// The lengths of its pattern's sublists.
    lengths: &'a [u32],
    /// How many more times its iteration runs.
    times_left: u32,
    class: Class,
    shareable: bool,
}

struct Filler<'a, 'out, T: Target> {
    trace: &'a Trace<'a>,
    words: &'a [u32],
    terminals: std::slice::Iter<'a, Son>,
    target: T,
    keeps_bytes: bool,
    classes: Vec<Class>,
    shareable: Vec<Option<T::Mark>>,
    stream: Option<&'a mut Stream<'out>>,
    /// The size of the boxes at which they are next drained and checked.
    checkpoint: usize,
}

/// Refuses to write more than is `left`.
struct Bounded<'a> {
    out: &'a mut dyn io::Write,
    left: usize,
}

impl io::Write for Bounded<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if bytes.len() > self.left {
            return Err(io::Error::other(BuildError::TooLarge));
        }
        self.out.write(bytes).inspect(|count| self.left -= count)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

fn not_written(error: io::Error, rule: Option<&Rule>) -> Diagnostic {
    error.downcast::<BuildError>().map_or_else(|error| Diagnostic::output(&error), |_| too_much(rule))
}

impl Trace<'_> {
    /// The boxes, ready to be laid out at any width. Each tree of the forest starts a line.
    ///
    /// # Errors
    ///
    /// If they would be out of all proportion to the tree.
    pub fn boxes(&self) -> Result<Boxes> {
        Ok(self.fill(Builder::new(), false, None)?.finish().map_err(|_| too_much(None))?)
    }

    /// Writes the text of the [`boxes`](Self::boxes) while building them, which takes less time and memory.
    ///
    /// # Errors
    ///
    /// As [`boxes`](Self::boxes), and the first error of `out`.
    pub fn write(&self, options: &Options, out: &mut dyn io::Write) -> Result<()> {
        self.write_through(Builder::new(), false, options, out)
    }

    /// The same, with `target` between the rules and the boxes. If it `keeps_bytes`, each value is verbatim.
    pub(crate) fn write_through(
        &self,
        target: impl Target,
        keeps_bytes: bool,
        options: &Options,
        out: &mut dyn io::Write,
    ) -> Result<()> {
        let mut out = Bounded {
            out,
            left: MAX_OUTPUT.0.saturating_add(self.forest.size().saturating_mul(MAX_OUTPUT.1)),
        };
        let mut stream = Stream::new(options, &mut out);
        let builder = self.fill(target, keeps_bytes, Some(&mut stream))?;
        Ok(stream.finish(builder).map_err(|error| not_written(error, None))?)
    }

    fn fill(
        &self,
        mut target: impl Target,
        keeps_bytes: bool,
        stream: Option<&mut Stream<'_>>,
    ) -> Result<Builder> {
        let named = self.tables.classes.names().skip(1).map(|name| target.builder().class(name));
        let mut filler = Filler {
            trace: self,
            words: &self.words,
            terminals: self.terminals.iter(),
            classes: std::iter::once(Class::NONE).chain(named).collect(),
            target,
            keeps_bytes,
            shareable: Vec::new(),
            stream,
            checkpoint: BATCH,
        };
        let mut around = Vec::new();
        while !filler.words.is_empty() {
            filler.target.next_is_item();
            if let Some(frame) = filler.fill(false, Look::default(), Class::NONE) {
                filler.finish(frame, &mut around)?;
            }
        }
        Ok(filler.target.finish())
    }
}

impl<'a, T: Target> Filler<'a, '_, T> {
    fn finish(&mut self, mut frame: Frame<'a>, around: &mut Vec<Frame<'a>>) -> Result<()> {
        loop {
            let ops = &frame.rule.builder;
            let op = ops.get(frame.next_op as usize);
            frame.next_op += 1;
            match op {
                Some(&Op::Open(format)) => self.target.open(format, frame.times_left > 0),
                Some(Op::Close) => self.target.close(),
                Some(&Op::Gap(gap)) => self.target.gap(gap),
                Some(Op::Text(text, look)) => {
                    if frame.times_left > 0 {
                        self.target.next_is_item();
                    }
                    self.target.text(text, None, *look, self.class(*look, frame.class));
                }
                Some(&Op::Dummy { terminal, look, .. }) => {
                    self.target.next_is_item();
                    if let Some(inner) = self.fill(terminal, look, frame.class) {
                        around.push(std::mem::replace(&mut frame, inner));
                    }
                }
                Some(&Op::Repeat { sublist, length, gap }) => {
                    frame.times_left =
                        frame.lengths.get(sublist as usize).copied().unwrap_or_else(|| self.next_word());
                    if frame.times_left == 0 {
                        frame.next_op += length;
                    } else if let Some(gap) = gap {
                        self.target.gap(gap);
                        frame.next_op += u32::from(matches!(ops[frame.next_op as usize], Op::Gap(_)));
                    }
                }
                Some(&Op::Again { length }) => {
                    frame.times_left -= 1;
                    frame.next_op -= if frame.times_left == 0 { 0 } else { length };
                    self.check_size(frame.rule)?;
                }
                Some(Op::OpenGroup) => self.target.group(true),
                Some(Op::CloseGroup) => self.target.group(false),
                Some(Op::Choose { arms, .. }) => frame.next_op += arms[self.next_word() as usize],
                Some(Op::Leave(length)) => frame.next_op += length,
                None => {
                    self.check_size(frame.rule)?;
                    if frame.shareable {
                        self.shareable.push(self.target.mark());
                    }
                    let Some(outer) = around.pop() else { return Ok(()) };
                    frame = outer;
                }
            }
        }
    }

    #[inline(always)]
    fn check_size(&mut self, rule: &Rule) -> Result<()> {
        if self.target.builder().size() <= self.checkpoint { Ok(()) } else { self.drain(rule) }
    }

    #[inline(never)]
    fn drain(&mut self, rule: &Rule) -> Result<()> {
        if let Some(stream) = &mut self.stream {
            stream.drain(self.target.builder()).map_err(|error| not_written(error, Some(rule)))?;
        }
        let (size, max_size) =
            (self.target.builder().size(), MAX_SIZE.0 + MAX_SIZE.1 * self.trace.forest.size());
        // Draining reads what it has to keep, so the next time waits for as much again.
        self.checkpoint = (2 * size).clamp(BATCH, max_size);
        if size <= max_size { Ok(()) } else { Err(too_much(Some(rule)).into()) }
    }

    #[inline(always)]
    fn next_word(&mut self) -> u32 {
        *self.words.split_off_first().expect("the trace has a word for each dummy")
    }

    /// Fills a dummy with a string or a shared box, or gives the frame of the rule that fills it.
    #[inline(always)]
    fn fill(&mut self, terminal: bool, look: Look, inherited: Class) -> Option<Frame<'a>> {
        match if terminal { STRING } else { self.next_word() } {
            STRING => self.add_terminal(look, inherited),
            SHARED => {
                let number = self.next_word();
                self.target.again(self.shareable[number as usize]?);
            }
            word => {
                let rule = &self.trace.tables.rules[(word & !SHAREABLE) as usize];
                let (lengths, class) =
                    (self.words.split_off(..rule.matched as usize)?, self.class(look, inherited));
                // Most calls are of leaves, which need no frame.
                if let (&[Op::Dummy { terminal: true, look, .. }], 0) = (&rule.builder[..], word & SHAREABLE)
                {
                    self.add_terminal(look, class);
                    return None;
                }
                return Some(Frame {
                    rule,
                    next_op: 0,
                    lengths,
                    times_left: 0,
                    class,
                    shareable: word & SHAREABLE != 0,
                });
            }
        }
        None
    }

    #[inline(always)]
    fn class(&self, look: Look, inherited: Class) -> Class {
        if look.class == 0 { inherited } else { self.classes[look.class as usize] }
    }

    #[inline(always)]
    fn add_terminal(&mut self, look: Look, inherited: Class) {
        let (forest, son) = (self.trace.forest, *self.terminals.next().expect("the trace has each string"));
        let (is_spelling, class) = (look.show == Show::Spelling, self.class(look, inherited));
        let text = match son.stands_for() {
            None if !is_spelling => forest.text(son),
            None if !forest.is_raw => forest.spelling(son).into(),
            _ => look.text(view(son, &self.trace.computed), forest),
        };
        if is_spelling && text.is_empty() {
            // The empty operator is not spelled at all, so it has no gap after it either.
            self.target.open(Format::h(), false);
            self.target.close();
        } else {
            let show = if self.keeps_bytes { Show::Verbatim } else { look.show };
            self.target.text(&text, Some(son), Look { show, ..look }, class);
        }
    }
}

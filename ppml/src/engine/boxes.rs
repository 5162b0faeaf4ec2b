//! Builds the boxes from a trace: runs each rule's box builder, and fills its dummies.

use std::io;

use ppml_printer::{Boxes, BuildError, Builder, Class, Format, Mark, Options, Stream};

use super::trace::{SHAREABLE, SHARED, STRING, Trace};
use super::tracing::too_much;
use crate::compile::{Look, Mode, Op, Rule, Show};
use crate::input::{Diagnostic, Result};
use crate::tree::Son;

/// The boxes may take this many bytes, and so many more for each byte of the tree file.
const MAX_SIZE: (usize, usize) = (200 << 20, 256);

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

struct Filler<'a, 'out> {
    trace: &'a Trace<'a>,
    words: &'a [u32],
    terminals: std::slice::Iter<'a, Son>,
    builder: Builder,
    classes: Vec<Class>,
    shareable: Vec<Option<Mark>>,
    stream: Option<&'a mut Stream<'out>>,
    /// The size of the boxes at which they are next drained and checked.
    checkpoint: usize,
}

impl Trace<'_> {
    /// The boxes, ready to be laid out at any width. Each tree of the forest starts a line.
    ///
    /// # Errors
    ///
    /// If they would be out of all proportion to the tree.
    pub fn boxes(&self) -> Result<Boxes> {
        Ok(self.fill(None)?.finish().map_err(|_| too_much(None))?)
    }

    /// Writes the text of the [`boxes`](Self::boxes) while building them, which takes less time and memory.
    ///
    /// # Errors
    ///
    /// As [`boxes`](Self::boxes), and the first error of `out`.
    pub fn write(&self, options: &Options, out: &mut dyn io::Write) -> Result<()> {
        let mut stream = Stream::new(options, out);
        let builder = self.fill(Some(&mut stream))?;
        stream.finish(builder).map_err(|error| match error.downcast::<BuildError>() {
            Ok(_) => too_much(None).into(),
            Err(error) => Diagnostic::output(&error).into(),
        })
    }

    fn fill(&self, stream: Option<&mut Stream<'_>>) -> Result<Builder> {
        let mut builder = Builder::new();
        let named = self.tables.classes.names().skip(1).map(|name| builder.class(name));
        let mut filler = Filler {
            trace: self,
            words: &self.words,
            terminals: self.terminals.iter(),
            classes: std::iter::once(Class::NONE).chain(named).collect(),
            builder,
            shareable: Vec::new(),
            stream,
            checkpoint: BATCH,
        };
        let mut around = Vec::new();
        while !filler.words.is_empty() {
            if let Some(frame) = filler.fill(false, Look::default(), Class::NONE) {
                filler.finish(frame, &mut around)?;
            }
        }
        Ok(filler.builder)
    }
}

impl<'a> Filler<'a, '_> {
    fn finish(&mut self, mut frame: Frame<'a>, around: &mut Vec<Frame<'a>>) -> Result<()> {
        loop {
            let ops = &frame.rule.builder;
            let op = ops.get(frame.next_op as usize);
            frame.next_op += 1;
            match op {
                Some(&Op::Open(format)) => _ = self.builder.open(format),
                Some(Op::Close) => _ = self.builder.close(),
                Some(&Op::Gap(gap)) => _ = self.builder.gap(gap),
                Some(Op::Text(text, look)) => self.add_text(text, *look, frame.class),
                Some(&Op::Dummy { terminal, look, .. }) => {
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
                        self.builder.gap(gap);
                        frame.next_op += u32::from(matches!(ops[frame.next_op as usize], Op::Gap(_)));
                    }
                }
                Some(&Op::Again { length }) => {
                    frame.times_left -= 1;
                    frame.next_op -= if frame.times_left == 0 { 0 } else { length };
                    self.check_size(frame.rule)?;
                }
                Some(Op::OpenGroup) => _ = self.builder.open_group(),
                Some(Op::CloseGroup) => _ = self.builder.close_group(),
                Some(Op::Choose { arms, .. }) => frame.next_op += arms[self.next_word() as usize],
                Some(Op::Leave(length)) => frame.next_op += length,
                None => {
                    self.check_size(frame.rule)?;
                    if frame.shareable {
                        self.shareable.push(self.builder.mark());
                    }
                    let Some(outer) = around.pop() else { return Ok(()) };
                    frame = outer;
                }
            }
        }
    }

    #[inline(always)]
    fn check_size(&mut self, rule: &Rule) -> Result<()> {
        if self.builder.size() <= self.checkpoint { Ok(()) } else { self.drain(rule) }
    }

    #[inline(never)]
    fn drain(&mut self, rule: &Rule) -> Result<()> {
        if let Some(stream) = &mut self.stream {
            stream.drain(&mut self.builder).map_err(|error| Diagnostic::output(&error))?;
        }
        let (size, max_size) = (self.builder.size(), MAX_SIZE.0 + MAX_SIZE.1 * self.trace.forest.size());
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
                self.builder.again(self.shareable[number as usize]?);
            }
            word => {
                let rule = &self.trace.tables.rules[(word & !SHAREABLE) as usize];
                let (lengths, class) =
                    (self.words.split_off(..rule.matched as usize)?, self.class(look, inherited));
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
        if let Some(index) = son.stands_for() {
            return self.add_computed(index, look, inherited);
        }
        if look.show == Show::Spelling {
            self.add_spelling(forest.spelling(son), look, inherited);
        } else {
            self.add_text(&forest.text(son), look, inherited);
        }
    }

    #[inline(never)]
    fn add_computed(&mut self, index: usize, look: Look, inherited: Class) {
        let text = look.text(self.trace.computed[index].view(), self.trace.forest);
        if look.show == Show::Spelling {
            self.add_spelling(&text, look, inherited)
        } else {
            self.add_text(&text, look, inherited)
        }
    }

    #[inline(always)]
    fn add_spelling(&mut self, spelling: &str, look: Look, inherited: Class) {
        match spelling {
            // The empty operator is not spelled at all, so it has no gap after it either.
            "" => _ = self.builder.open(Format::h()).close(),
            _ => self.add_text(spelling, look, inherited),
        }
    }

    #[inline(always)]
    fn add_text(&mut self, text: &str, look: Look, inherited: Class) {
        let class = self.class(look, inherited);
        let builder = self.builder.set_class(class);
        if look.mode == Mode::EndsLine {
            builder.ending_line();
        }
        match (look.mode, look.show) {
            (Mode::IfBroken, _) => builder.if_broken(text),
            (Mode::IfFlat, _) => builder.if_flat(text),
            (_, Show::Text | Show::Value) => builder.text(text),
            (_, Show::Verbatim | Show::Spelling) => builder.verbatim(text),
        };
    }
}

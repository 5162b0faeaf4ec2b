//! Builds the boxes from a trace: runs each rule's box builder, and fills its dummies.

use std::io;

use ppml_printer::{Boxes, BuildError, Builder, Class, Format, Mark, Options, Stream};

use super::trace::{SHAREABLE, SHARED, STRING, Trace};
use super::tracer::{too_much, view};
use crate::compile::{Look, Mode, Op, Rule, Show};
use crate::input::{Diagnostic, Limit, Result};
use crate::tree::Son;

/// The boxes may take this many bytes, and so many more for each byte of the tree file.
const MAX_SIZE: Limit = Limit(200 << 20, 256);

/// The same for the text, with room for a line at the deepest indentation for each byte.
const MAX_OUTPUT: Limit = Limit(256 << 20, 4096);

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

/// Goes along a trace, and builds its boxes.
pub struct Filler<'a, 'out> {
    pub(super) trace: &'a Trace<'a>,
    pub(super) words: &'a [u32],
    terminals: std::slice::Iter<'a, Son>,
    /// Has the boxes that are not yet printed.
    pub builder: Builder,
    /// How many builders that are code are running.
    pub(super) depth: u32,
    /// The frames that wait for the running one.
    around: Vec<Frame<'a>>,
    /// Each value is verbatim.
    keeps_bytes: bool,
    classes: Vec<Class>,
    root_class: Class,
    shareable: Vec<Option<Mark>>,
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
    error
        .downcast::<BuildError>()
        .map_or_else(|error| Diagnostic::output(&error), |_| too_much(rule))
}

impl Trace<'_> {
    /// The boxes, ready to be laid out at any width. Each tree of the forest starts a line.
    ///
    /// # Errors
    ///
    /// If they would be out of all proportion to the tree.
    pub fn boxes(&self) -> Result<Boxes> {
        Ok(self.fill(false, None, Filler::all_calls)?.finish().map_err(|_| too_much(None))?)
    }

    /// The same for roots that inherit `class`. `None` if the boxes are too large, or calls may
    /// nest deeper than `max_depth`.
    pub(crate) fn boxes_within(&self, class: u32, max_depth: usize) -> Option<Boxes> {
        let mut is_deep = false;
        let builder = self.fill(false, None, |filler| {
            filler.root_class = filler.classes[class as usize];
            Filler::all_calls(filler)?;
            is_deep = filler.around.capacity() >= max_depth;
            Ok(())
        });
        builder.ok().filter(|_| !is_deep)?.finish().ok()
    }

    /// Writes the text of the [`boxes`](Self::boxes) while building them, which takes less time and
    /// memory.
    ///
    /// # Errors
    ///
    /// As [`boxes`](Self::boxes), and the first error of `out`.
    pub fn write(&self, options: &Options, out: &mut dyn io::Write) -> Result<()> {
        self.write_by(false, options, out, Filler::all_calls)
    }

    /// The same, for what `build` makes of the calls. If it `keeps_bytes`, each value is verbatim.
    pub(crate) fn write_by(
        &self,
        keeps_bytes: bool,
        options: &Options,
        out: &mut dyn io::Write,
        build: impl FnOnce(&mut Filler<'_, '_>) -> Result<()>,
    ) -> Result<()> {
        let mut out = Bounded { out, left: MAX_OUTPUT.for_size(self.forest.size()) };
        let mut stream = Stream::new(options, &mut out);
        let builder = self.fill(keeps_bytes, Some(&mut stream), build)?;
        Ok(stream.finish(builder).map_err(|error| not_written(error, None))?)
    }

    fn fill(
        &self,
        keeps_bytes: bool,
        stream: Option<&mut Stream<'_>>,
        build: impl FnOnce(&mut Filler<'_, '_>) -> Result<()>,
    ) -> Result<Builder> {
        let mut builder = Builder::new();
        let named = self.tables.classes.names().skip(1).map(|name| builder.class(name));
        let mut filler = Filler {
            trace: self,
            words: &self.words,
            terminals: self.terminals.iter(),
            classes: std::iter::once(Class::NONE).chain(named).collect(),
            root_class: Class::NONE,
            builder,
            depth: 0,
            around: Vec::new(),
            keeps_bytes,
            shareable: Vec::new(),
            stream,
            checkpoint: BATCH,
        };
        build(&mut filler)?;
        Ok(filler.builder)
    }
}

impl<'a> Filler<'a, '_> {
    fn all_calls(filler: &mut Filler<'_, '_>) -> Result<()> {
        while !filler.words.is_empty() {
            filler.next_call()?;
        }
        Ok(())
    }

    /// Builds the boxes of the next call that is in no other.
    pub(crate) fn next_call(&mut self) -> Result<()> {
        self.call(Look::default(), self.root_class)
    }

    /// Fills a dummy, and all that is below it, by the instructions of the builders.
    #[inline(never)]
    pub(super) fn run_tables(&mut self, look: Look, inherited: Class) -> Result<()> {
        let Some(mut frame) = self.fill(false, look, inherited) else { return Ok(()) };
        loop {
            let ops = &frame.rule.builder;
            let op = ops.get(frame.next_op as usize);
            frame.next_op += 1;
            match op {
                Some(&Op::Open(format)) => _ = self.builder.open(format),
                Some(Op::Close) => _ = self.builder.close(),
                Some(&Op::Gap(gap)) => _ = self.builder.gap(gap),
                Some(Op::Text(text, look)) => {
                    let class = self.class(*look, frame.class);
                    add_text(&mut self.builder, text, *look, class);
                }
                Some(&Op::Dummy { terminal, look, .. }) => {
                    if let Some(inner) = self.fill(terminal, look, frame.class) {
                        self.around.push(std::mem::replace(&mut frame, inner));
                    }
                }
                Some(&Op::Repeat { sublist, length, gap }) => {
                    frame.times_left = frame
                        .lengths
                        .get(sublist as usize)
                        .copied()
                        .unwrap_or_else(|| self.next_word());
                    if frame.times_left == 0 {
                        frame.next_op += length;
                    } else if let Some(gap) = gap {
                        self.builder.gap(gap);
                        frame.next_op +=
                            u32::from(matches!(ops[frame.next_op as usize], Op::Gap(_)));
                    }
                }
                Some(&Op::Again { length }) => {
                    frame.times_left -= 1;
                    frame.next_op -= if frame.times_left == 0 { 0 } else { length };
                    self.check_size(Some(frame.rule))?;
                }
                Some(Op::OpenGroup) => _ = self.builder.open_group(),
                Some(Op::CloseGroup) => _ = self.builder.close_group(),
                Some(Op::Choose { arms, .. }) => frame.next_op += arms[self.next_word() as usize],
                Some(Op::Leave(length)) => frame.next_op += length,
                None => {
                    self.check_size(Some(frame.rule))?;
                    if frame.shareable {
                        self.shareable.push(self.builder.mark());
                    }
                    let Some(outer) = self.around.pop() else { return Ok(()) };
                    frame = outer;
                }
            }
        }
    }

    #[inline(always)]
    pub(crate) fn check_size(&mut self, rule: Option<&Rule>) -> Result<()> {
        if self.is_due() { self.drain(rule) } else { Ok(()) }
    }

    #[inline(always)]
    pub(super) fn is_due(&self) -> bool {
        self.builder.size() > self.checkpoint
    }

    #[inline(never)]
    pub(super) fn drain(&mut self, rule: Option<&Rule>) -> Result<()> {
        if let Some(stream) = &mut self.stream {
            stream.drain(&mut self.builder).map_err(|error| not_written(error, rule))?;
        }
        let (size, max_size) = (self.builder.size(), MAX_SIZE.for_size(self.trace.forest.size()));
        // Draining reads what it has to keep, so the next time waits for as much again.
        self.checkpoint = (2 * size).clamp(BATCH, max_size);
        if size <= max_size { Ok(()) } else { Err(too_much(rule).into()) }
    }

    /// The next number of the trace, such as the length of a sublist or the arm of a conditional.
    #[inline(always)]
    pub fn next_word(&mut self) -> u32 {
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
                // Most calls are of leaves, which need no frame.
                if let (&[Op::Dummy { terminal: true, look, .. }], 0) =
                    (&rule.builder[..], word & SHAREABLE)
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
    pub(super) fn class(&self, look: Look, inherited: Class) -> Class {
        if look.class == 0 { inherited } else { self.classes[look.class as usize] }
    }

    #[inline(always)]
    pub(super) fn add_terminal(&mut self, look: Look, inherited: Class) {
        let (forest, son) =
            (self.trace.forest, *self.terminals.next().expect("the trace has each string"));
        let (is_spelling, class) = (look.show == Show::Spelling, self.class(look, inherited));
        let text = match son.stands_for() {
            None if !is_spelling => forest.text(son),
            None if !forest.is_raw => forest.spelling(son).into(),
            _ => look.text(view(son, &self.trace.computed), forest),
        };
        if is_spelling && text.is_empty() {
            // The empty operator is not spelled at all, so it has no gap after it either.
            self.builder.open(Format::h()).close();
        } else {
            let show = if self.keeps_bytes { Show::Verbatim } else { look.show };
            add_text(&mut self.builder, &text, Look { show, ..look }, class);
        }
    }
}

#[inline(always)]
pub(crate) fn add_text(builder: &mut Builder, text: &str, look: Look, class: Class) {
    builder.set_class(class);
    if look.mode == Mode::Always {
        plain_text(builder, text, look.show)
    } else {
        special_text(builder, text, look)
    }
}

#[inline(always)]
fn plain_text(builder: &mut Builder, text: &str, show: Show) {
    match show {
        Show::Text | Show::Value => builder.text(text),
        Show::Verbatim | Show::Spelling => builder.verbatim(text),
    };
}

#[inline(never)]
fn special_text(builder: &mut Builder, text: &str, look: Look) {
    match look.mode {
        Mode::IfBroken => _ = builder.if_broken(text),
        Mode::IfFlat => _ = builder.if_flat(text),
        Mode::Always | Mode::EndsLine => plain_text(builder.ending_line(), text, look.show),
    }
}

//! The second pass of printing: builds the boxes from a trace.
//!
//! Each call of the trace names a rule, whose box builder is run. The builder of
//! `plus(*x, *y) -> [<h> *x "+" *y]` gives `[<h> ? "+" ?]`, and each dummy `?` is filled by what
//! comes next in the trace: a string, or the boxes of another call. No tree is matched or walked.
//!
//! When the text is written as it is made, finished boxes are laid out and dropped in batches, so
//! that a large tree never has all its boxes in memory.

use std::io;

use ppml_printer::{Boxes, BuildError, Builder, Class, Format, Mark, Options, Stream};

use super::trace::{SHAREABLE, SHARED, STRING, Trace};
use super::tracer::{too_much, view};
use crate::compile::{Look, Mode, Op, Rule, Show};
use crate::input::{Diagnostic, Limit, Result};
use crate::tree::{Forest, Son};

/// The boxes may take this many bytes, and so many more for each byte of the tree file.
pub(super) const MAX_SIZE: Limit = Limit { base: 200 << 20, per_unit: 256 };

/// The text may take this many bytes, and so many more for each byte of the tree file. That leaves
/// room for each byte to start a line at the deepest indentation.
pub(super) const MAX_OUTPUT: Limit = Limit { base: 256 << 20, per_unit: 4096 };

/// How many bytes of boxes are built before they are printed. They stay in the processor's cache.
const BATCH: usize = 128 << 10;

/// A box builder that is running.
struct BuilderFrame<'a> {
    rule: &'a Rule,
    next_op: u32,
    /// The lengths of the sublists of the rule's pattern.
    lengths: &'a [u32],
    /// How many rounds of its iteration are still to run, counting the current one.
    rounds_left: u32,
    /// The class that its strings inherit.
    class: Class,
    /// Whether a later call may use the same boxes again.
    shareable: bool,
}

/// Goes along a trace, and builds its boxes.
struct Filler<'a, 'out> {
    trace: &'a Trace<'a>,
    /// The words of the trace that are still to be read.
    words: &'a [u32],
    /// The strings of the trace that are still to be read.
    terminals: std::slice::Iter<'a, Son>,
    /// Holds the boxes that are not yet printed.
    builder: &'a mut Builder,
    /// The frames that wait for the running one.
    around: Vec<BuilderFrame<'a>>,
    /// Whether every value is printed verbatim, as a formatter needs.
    keeps_bytes: bool,
    /// The builder's class for each class number of the printer.
    classes: &'a [Class],
    /// Where the boxes of each shareable call are, by its number in the trace.
    shareable: &'a mut Vec<Option<Mark>>,
    /// What finished boxes are written to. With `None` they are all kept.
    stream: Option<&'a mut Stream<'out>>,
    /// The size of the boxes at which they are next drained and checked.
    checkpoint: usize,
}

/// A writer that fails with [`BuildError::TooLarge`] rather than write more than `left` bytes.
pub(crate) struct LimitedWriter<W> {
    out: W,
    left: usize,
}

impl<W> LimitedWriter<W> {
    /// Limits `out` to the most text that the trees of `forest` may be printed as.
    pub(crate) fn new(out: W, forest: &Forest) -> Self {
        Self { out, left: MAX_OUTPUT.for_size(forest.size()) }
    }
}

impl<W: io::Write> io::Write for LimitedWriter<W> {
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

/// Explains why writing stopped in `rule`: the text was too long, or the output failed.
pub(super) fn not_written(error: io::Error, rule: Option<&Rule>) -> Diagnostic {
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
        let (builder, _) = self.build(0, None)?;
        Ok(builder.finish().map_err(|_| too_much(None))?)
    }

    /// Builds the boxes for a document, whose roots inherit `class`. Returns `None` if they are too
    /// large, or if calls may have nested `max_depth` deep.
    pub(crate) fn boxes_within(&self, class: u32, max_depth: usize) -> Option<Boxes> {
        let (builder, depth) = self.build(class, None).ok()?;
        builder.finish().ok().filter(|_| depth < max_depth)
    }

    /// Writes the text of the [`boxes`](Self::boxes) while building them, which takes less time and
    /// memory. [`Printer::write`](crate::Printer::write) needs no trace, and is faster still.
    ///
    /// # Errors
    ///
    /// As [`boxes`](Self::boxes), and the first error of `out`.
    pub fn write(&self, options: &Options, out: &mut dyn io::Write) -> Result<()> {
        let mut out = LimitedWriter::new(out, self.forest);
        let mut stream = Stream::new(options, &mut out);
        let (builder, _) = self.build(0, Some(&mut stream))?;
        Ok(stream.finish(builder).map_err(|error| not_written(error, None))?)
    }

    /// Adds the boxes of all the calls to `builder`. They inherit the class with the number
    /// `inherited`, and may share the earlier calls in `shareable`.
    pub(super) fn add_boxes(
        &self,
        builder: &mut Builder,
        shareable: &mut Vec<Option<Mark>>,
        classes: &[Class],
        inherited: u32,
        keeps_bytes: bool,
    ) -> Result<()> {
        Filler { keeps_bytes, ..Filler::new(self, builder, shareable, classes) }
            .all_calls(inherited)
    }

    /// Builds the boxes of all the calls. Returns the builder, with the boxes that have not gone to
    /// `stream`, and a depth that no call has passed.
    fn build(&self, inherited: u32, stream: Option<&mut Stream<'_>>) -> Result<(Builder, usize)> {
        let (mut builder, mut shareable) = (Builder::new(), Vec::new());
        let mut classes = vec![Class::NONE];
        classes.extend(self.tables.classes.names().skip(1).map(|name| builder.class(name)));
        let mut filler =
            Filler { stream, ..Filler::new(self, &mut builder, &mut shareable, &classes) };
        filler.all_calls(inherited)?;
        // The stack's capacity is at least its greatest depth, and costs nothing to keep track of.
        let depth = filler.around.capacity();
        Ok((builder, depth))
    }
}

impl<'a> Filler<'a, '_> {
    fn new(
        trace: &'a Trace<'a>,
        builder: &'a mut Builder,
        shareable: &'a mut Vec<Option<Mark>>,
        classes: &'a [Class],
    ) -> Self {
        Self {
            trace,
            words: &trace.words,
            terminals: trace.terminals.iter(),
            builder,
            around: Vec::new(),
            keeps_bytes: false,
            classes,
            shareable,
            stream: None,
            checkpoint: BATCH,
        }
    }

    /// Builds the boxes of all the calls, which inherit the class with that number.
    fn all_calls(&mut self, inherited: u32) -> Result<()> {
        while !self.words.is_empty() {
            self.next_call(self.classes[inherited as usize])?;
        }
        Ok(())
    }

    /// Builds the boxes of the next outermost call, by interpreting the box builders' instructions.
    fn next_call(&mut self, inherited: Class) -> Result<()> {
        let Some(mut frame) = self.fill(false, Look::default(), inherited) else { return Ok(()) };
        loop {
            let ops = &frame.rule.builder;
            let op = ops.get(frame.next_op as usize);
            frame.next_op += 1;
            match op {
                Some(&Op::Open(format)) => {
                    self.builder.open(format);
                }
                Some(Op::Close) => {
                    self.builder.close();
                }
                Some(&Op::Gap(gap)) => {
                    self.builder.gap(gap);
                }
                Some(Op::Text(text, look)) => {
                    let class = self.class(*look, frame.class);
                    add_text(self.builder, text, *look, class);
                }
                Some(&Op::Dummy { terminal, look, .. }) => {
                    if let Some(inner) = self.fill(terminal, look, frame.class) {
                        self.around.push(std::mem::replace(&mut frame, inner));
                    }
                }
                Some(&Op::Repeat { sublist, length, gap }) => {
                    // The length of a `case`'s sublist is not with the pattern's, but here in the
                    // trace.
                    frame.rounds_left = match frame.lengths.get(sublist as usize) {
                        Some(&length) => length,
                        None => self.next_word(),
                    };
                    if frame.rounds_left == 0 {
                        frame.next_op += length;
                    } else if let Some(gap) = gap {
                        // In the first round, this gap replaces the one that the body may start
                        // with.
                        self.builder.gap(gap);
                        frame.next_op +=
                            u32::from(matches!(ops[frame.next_op as usize], Op::Gap(_)));
                    }
                }
                Some(&Op::Again { length }) => {
                    frame.rounds_left -= 1;
                    frame.next_op -= if frame.rounds_left == 0 { 0 } else { length };
                    self.check_size(frame.rule)?;
                }
                Some(Op::OpenGroup) => {
                    self.builder.open_group();
                }
                Some(Op::CloseGroup) => {
                    self.builder.close_group();
                }
                Some(Op::Choose { arms, .. }) => frame.next_op += arms[self.next_word() as usize],
                Some(Op::Leave(length)) => frame.next_op += length,
                None => {
                    self.check_size(frame.rule)?;
                    if frame.shareable {
                        self.shareable.push(self.builder.mark());
                    }
                    let Some(outer) = self.around.pop() else { return Ok(()) };
                    frame = outer;
                }
            }
        }
    }

    /// Drains the boxes if enough have been built. `rule` is the one to name if they are too large.
    #[inline(always)]
    fn check_size(&mut self, rule: &Rule) -> Result<()> {
        if self.builder.size() > self.checkpoint { self.drain(rule) } else { Ok(()) }
    }

    /// Writes and drops the finished boxes, if there is a stream. Fails if those that remain are
    /// too large.
    #[inline(never)]
    fn drain(&mut self, rule: &Rule) -> Result<()> {
        if let Some(stream) = &mut self.stream {
            stream.drain(self.builder).map_err(|error| not_written(error, Some(rule)))?;
        }
        let size = self.builder.size();
        let max_size = MAX_SIZE.for_size(self.trace.forest.size());
        // Draining reads all that it has to keep. Waiting until that has doubled keeps the total
        // work linear.
        self.checkpoint = (2 * size).clamp(BATCH, max_size);
        if size <= max_size { Ok(()) } else { Err(too_much(Some(rule)).into()) }
    }

    /// Takes the next word of the trace: a rule's index, a marker, the length of a sublist or the
    /// arm of a conditional.
    #[inline(always)]
    fn next_word(&mut self) -> u32 {
        *self.words.split_off_first().expect("the trace has each word that its rules read")
    }

    /// Starts to fill a dummy from the trace. A string or a shared box is added at once. For a
    /// call, it returns the frame of the rule that the caller must run.
    ///
    /// A `terminal` dummy is known to take a string, so the trace has no word for it.
    #[inline(always)]
    fn fill(&mut self, terminal: bool, look: Look, inherited: Class) -> Option<BuilderFrame<'a>> {
        match if terminal { STRING } else { self.next_word() } {
            STRING => self.add_terminal(look, inherited),
            SHARED => {
                let number = self.next_word();
                self.builder.again(self.shareable[number as usize]?);
            }
            word => {
                let rule = &self.trace.tables.rules[(word & !SHAREABLE) as usize];
                let lengths = self.words.split_off(..rule.matched as usize)?;
                let class = self.class(look, inherited);
                // Most calls are of leaves, which need no frame.
                if let (&[Op::Dummy { terminal: true, look, .. }], 0) =
                    (&rule.builder[..], word & SHAREABLE)
                {
                    self.add_terminal(look, class);
                    return None;
                }
                return Some(BuilderFrame {
                    rule,
                    next_op: 0,
                    lengths,
                    rounds_left: 0,
                    class,
                    shareable: word & SHAREABLE != 0,
                });
            }
        }
        None
    }

    /// Returns the class that `look` gives, or else the `inherited` one.
    #[inline(always)]
    fn class(&self, look: Look, inherited: Class) -> Class {
        if look.class == 0 { inherited } else { self.classes[look.class as usize] }
    }

    /// Adds the next string of the trace.
    #[inline(always)]
    fn add_terminal(&mut self, look: Look, inherited: Class) {
        let forest = self.trace.forest;
        let son = *self.terminals.next().expect("the trace has each string");
        let is_spelling = look.show == Show::Spelling;
        let class = self.class(look, inherited);
        // The first two cases are shortcuts for the third.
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
            let look = Look { show, ..look }.of(view(son, &self.trace.computed), forest);
            add_text(self.builder, &text, look, class);
        }
    }
}

/// Adds a string to `builder`, in the way that `look` says.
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
        Show::Lines => lines(builder, text),
    };
}

/// Adds the lines of an indented text, one under another.
#[inline(never)]
fn lines<'a>(builder: &'a mut Builder, text: &str) -> &'a mut Builder {
    builder.open(Format::v());
    for line in text.split('\n') {
        builder.verbatim(line);
    }
    builder.close()
}

/// Adds a string that is under `broken`, `flat` or `eol`. Such strings are rare, so this is kept
/// out of the hot loop.
#[inline(never)]
fn special_text(builder: &mut Builder, text: &str, look: Look) {
    match look.mode {
        Mode::IfBroken => {
            builder.if_broken(text);
        }
        Mode::IfFlat => {
            builder.if_flat(text);
        }
        Mode::Always | Mode::EndsLine => plain_text(builder.ending_line(), text, look.show),
    }
}

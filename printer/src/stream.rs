//! Printing boxes while they are being built.

use std::{fmt, io};

use crate::builder::Builder;
use crate::layout::{Progress, Unfinished};
use crate::output::{Options, Writer};

/// Prints the boxes of one [`Builder`] as they come, so that it holds little more than its open
/// boxes.
///
/// The text is exactly that of [`Boxes::write`](crate::Boxes::write).
///
/// ```
/// use ppml_printer::{Builder, Format, Options, Stream};
///
/// let (options, mut out) = (Options::new(80), std::io::sink());
/// let (mut builder, mut stream) = (Builder::new(), Stream::new(&options, &mut out));
/// builder.open(Format::hv());
/// for number in 0..100_000 {
///     builder.text(&number.to_string());
///     if number % 1000 == 0 {
///         stream.drain(&mut builder)?;
///         assert!(builder.size() < 1000);
///     }
/// }
/// builder.close();
/// stream.finish(builder)?;
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct Stream<'a> {
    writer: Writer<'a>,
    progress: Progress,
}

impl fmt::Debug for Stream<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Stream").finish_non_exhaustive()
    }
}

impl<'a> Stream<'a> {
    /// Makes a stream that writes to `out` in large pieces.
    pub fn new(options: &'a Options, out: &'a mut dyn io::Write) -> Self {
        Self { writer: Writer::new(options, Some(out)), progress: Progress::new(options) }
    }

    /// Prints what no later son can change, and drops it from `builder`, whose earlier marks become
    /// void.
    ///
    /// It takes time in proportion to what `builder` holds. It does nothing inside a table or a
    /// `hug` box, or once there has been a `first` box or a shared son.
    ///
    /// # Errors
    ///
    /// The error of the writer.
    pub fn drain(&mut self, builder: &mut Builder) -> io::Result<()> {
        if let Some((boxes, limit)) = builder.so_far(self.progress.width()) {
            self.writer.learn_classes(boxes);
            self.progress.advance(boxes, limit, &mut self.writer);
            if let Some(Unfinished { entered, next }) = self.progress.unfinished() {
                builder.forget(entered, next);
            }
        }
        self.writer.take_error()
    }

    /// Prints the rest.
    ///
    /// # Errors
    ///
    /// The error of the writer, or one that wraps a [`BuildError`](crate::BuildError).
    pub fn finish(mut self, builder: Builder) -> io::Result<()> {
        self.writer.print_rest(&builder.finish().map_err(io::Error::other)?, self.progress);
        self.writer.take_error()
    }
}

//! Prints a draft, with its comments and its calls.

use std::io;

use ppml_printer::{Format, Gap, Options};
use rustc_hash::FxHashMap;

use super::canvas::{Canvas, Shows};
use super::comments::Note;
use super::copying::Copier;
use super::draft::{Draft, Id, What};
use super::optional::OptionalComments;
use crate::input::Result;
use crate::print::applying::Applier;
use crate::print::tracer::Tracer;
use crate::print::{LimitedWriter, Pass};
use crate::source::SourceTree;

/// Returns the text of `draft` with the comments of `notes`. It is laid out again as long as some
/// [optional](super::optional) comment does not show.
pub(crate) fn write(
    draft: &Draft<'_>,
    notes: &[Note],
    applier: Applier<'_>,
    tree: &SourceTree,
    options: &Options,
) -> Result<String> {
    let mut optional = OptionalComments::of(draft, notes, tree.source().text());
    let mut tracer = Tracer::new(applier);
    loop {
        // All the text is held back, so the writer only gets a text that is too long, and refuses it.
        let mut out = LimitedWriter::new(io::sink(), &tree.forest);
        let held = out.left + 1;
        let mut canvas = Canvas::new(Pass::new(tracer, options, &mut out, held).keeping_bytes());
        print(draft, notes, &optional, tree, &mut canvas)?;
        let mut text;
        (text, tracer) = canvas.pass.finish()?;
        if text == "\n" {
            text.clear();
        }
        if let Some(text) = optional.finish(text) {
            return Ok(text);
        }
    }
}

/// Gives the parts of `draft` and the comments of `notes` to `canvas`, in their order.
fn print(
    draft: &Draft<'_>,
    notes: &[Note],
    optional: &OptionalComments,
    tree: &SourceTree,
    canvas: &mut Canvas<'_, '_>,
) -> Result<()> {
    let mut notes = notes.iter().peekable();
    let mut calls = draft.calls.iter();
    // What the builder needs to show each shared part again. Those are all in `first` boxes.
    let mut marks = FxHashMap::default();
    // The innermost box that is not yet closed.
    let mut open = 0;
    let mut copier = Copier::new(tree.pieces());
    for id in 1..=draft.parts.len() as Id {
        // Before the part `id` come the ends of the boxes that close here, each after its last
        // comments.
        loop {
            while let Some(note) = notes.next_if(|note| (note.at, note.father) == (id, open)) {
                let tag = optional.tag(note);
                let optional_gap = note.optional_gap.filter(|_| !tag.is_empty());
                set_gap(canvas, draft, open, optional_gap.or(Some(note.gap)));
                if optional_gap.is_some() {
                    canvas.open_built(Format::h());
                    copier.comment(canvas, note, &tag)?;
                    canvas.close(Shows::IfBroken)?;
                } else {
                    copier.comment(canvas, note, &tag)?;
                }
            }
            if draft[open].end > id || open == 0 {
                break;
            }
            canvas.close(Shows::Always)?;
            if draft[open].is_shared {
                marks.insert(open, canvas.builder().and_then(|builder| builder.mark()));
            }
            if draft[open].is_hidden {
                canvas.close(Shows::Never)?;
            }
            open = draft[open].father;
        }
        let Some(part) = draft.parts.get(id as usize) else { break };
        set_gap(canvas, draft, open, part.gap);
        match part.what {
            What::Box(format) => {
                if part.is_hidden {
                    canvas.open(Format::h());
                }
                canvas.open(if part.is_broken { Format::v().hanging() } else { format });
                open = id;
                continue;
            }
            What::Text(ref text, look, _) => canvas.text(text, look),
            What::Call => canvas.call(calls.next().expect("each such part has its call"))?,
            What::Again(shown)
                if let Some(&Some(mark)) = marks.get(&shown)
                    && let Some(builder) = canvas.builder() =>
            {
                builder.again(mark);
            }
            What::Kept => copier.region(canvas, part.tokens.range())?,
            What::Again(_) | What::Nothing => {
                canvas.open(Format::h());
                canvas.close(Shows::Always)?;
            }
        }
        if part.is_shared {
            marks.insert(id, canvas.builder().and_then(|builder| builder.mark()));
        }
    }
    Ok(())
}

/// Sets the gap before the next son of the box `father`. With `None`, it is the usual gap of that
/// box.
fn set_gap(canvas: &mut Canvas<'_, '_>, draft: &Draft<'_>, father: Id, gap: Option<Gap>) {
    // An `h` box cannot indent from its line, so a `v` with glued sons stands for it.
    if draft[father].is_broken
        && let own = draft.gap_in(father, gap)
        && !own.may_break
    {
        canvas.gap(Gap::glued().spaces(own.spaces));
    } else if let Some(gap) = gap {
        canvas.gap(gap);
    }
}

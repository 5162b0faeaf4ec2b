//! Prints a draft, with its comments and its calls.

use ppml_printer::{Format, Gap, LineEnd, Options};
use rustc_hash::FxHashMap;

use super::Landmarks;
use super::canvas::{Canvas, Shows};
use super::comments::Note;
use super::copying::Copier;
use super::draft::{Draft, Id, What};
use super::optional::OptionalComments;
use super::sketch::Sketch;
use crate::input::Result;
use crate::print::Pass;
use crate::print::applying::Applier;
use crate::print::tracer::Tracer;
use crate::source::SourceTree;

/// Returns the text of `draft` with the comments of `notes`. It is laid out again as long as some
/// [optional](super::optional) comment does not show.
///
/// If the text is a result already, `doubted` may have the only places that another run could
/// change.
pub(crate) fn write(
    draft: &Draft<'_>,
    notes: &[Note],
    applier: Applier<'_>,
    tree: &SourceTree,
    options: &Options,
    doubted: &Landmarks,
) -> Result<String> {
    let mut optional = OptionalComments::of(draft, notes, tree.source().text());
    let mut sketch = (!optional.is_empty() || !doubted.is_empty())
        .then(|| Sketch::of(draft, notes.iter().filter(|note| optional.has(note)), doubted));
    let mut tracer = Tracer::new(applier);
    loop {
        let mut canvas = Canvas::new(Pass::new(tracer, options).keeping_bytes());
        let is_whole = print(draft, notes, &optional, sketch.as_ref(), tree, &mut canvas)?;
        let mut texts;
        (texts, tracer) = canvas.pass.finish()?;
        let mut text = texts.pop().unwrap_or_default();
        if text == "\n" {
            text.clear();
        }
        let Some(text) = optional.finish(text) else { continue };
        if is_whole || (!doubted.is_empty() && text == tree.source().text()) {
            return Ok(text);
        }
        sketch = None;
    }
}

/// Gives the parts of `draft` and the comments of `notes` to `canvas`, in their order. Returns
/// false if some were only copied for the `sketch`.
fn print(
    draft: &Draft<'_>,
    notes: &[Note],
    optional: &OptionalComments,
    sketch: Option<&Sketch<'_>>,
    tree: &SourceTree,
    canvas: &mut Canvas<'_, '_>,
) -> Result<bool> {
    let mut notes = notes.iter().peekable();
    let mut calls = draft.calls.iter();
    // What the builder needs to show each shared part again. Those are all in `first` boxes.
    let mut marks = FxHashMap::default();
    // The innermost box that is not yet closed.
    let mut open = 0;
    let mut copier = Copier::new(tree);
    let mut is_whole = true;
    let mut ids = 1..=draft.parts.len() as Id;
    while let Some(id) = ids.next() {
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
        if sketch.is_some_and(|sketch| sketch.copies(draft, id)) {
            let mut span = part.tokens.range();
            while let Some(note) = notes.next_if(|note| (id..part.end).contains(&note.father)) {
                let comment = tree.pieces().all[note.piece].span();
                span = span.start.min(comment.start)..span.end.max(comment.end);
            }
            canvas.verbatim(&tree.source().text()[span], LineEnd::None);
            for _ in (id..part.end).filter(|&inner| matches!(draft[inner].what, What::Call)) {
                calls.next();
            }
            (ids, is_whole) = (part.end..=*ids.end(), false);
            continue;
        }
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
    Ok(is_whole)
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

//! Builds the boxes of a draft, with its comments and the calls of its trace, and lays them out.

use ppml_printer::{Builder, Class, Format, Gap, Options};
use rustc_hash::FxHashMap;

use super::comments::Note;
use super::copying::Copier;
use super::draft::{Draft, Id, What};
use super::optional::OptionalComments;
use crate::input::Result;
use crate::print::{Filler, Trace, add_text};
use crate::source::SourceTree;

/// Returns the text of `draft` with the comments of `notes`. It is laid out again as long as some
/// [optional](super::optional) comment does not show.
pub(crate) fn write(
    draft: &Draft<'_>,
    notes: &[Note],
    trace: &Trace<'_>,
    tree: &SourceTree,
    options: &Options,
) -> Result<String> {
    let mut optional = OptionalComments::of(draft, notes, tree.source().text());
    loop {
        let mut bytes = Vec::with_capacity(2 * tree.source().text().len());
        trace.write_by(true, options, &mut bytes, |filler| {
            build(draft, notes, &optional, tree, filler)
        })?;
        if bytes == b"\n" {
            bytes.clear();
        }
        if let Some(text) = optional.finish(String::from_utf8(bytes).expect("boxes hold text")) {
            return Ok(text);
        }
    }
}

/// Gives the parts of `draft` and the comments of `notes` to the builder of `filler`, in their
/// order. The calls among the parts are filled from the trace.
fn build(
    draft: &Draft<'_>,
    notes: &[Note],
    optional: &OptionalComments,
    tree: &SourceTree,
    filler: &mut Filler<'_, '_>,
) -> Result<()> {
    let mut notes = notes.iter().peekable();
    // What the builder needs to show each shared part again.
    let mut marks = FxHashMap::default();
    // The innermost box that is not yet closed.
    let mut open = 0;
    let mut copier = Copier::new(tree.pieces());
    for id in 1..=draft.parts.len() as Id {
        let builder = &mut filler.builder;
        // Before the part `id` come the ends of the boxes that close here, each after its last
        // comments.
        loop {
            while let Some(note) = notes.next_if(|note| (note.at, note.father) == (id, open)) {
                let tag = optional.tag(note);
                let optional_gap = note.optional_gap.filter(|_| !tag.is_empty());
                set_gap(builder, draft, open, optional_gap.or(Some(note.gap)));
                if optional_gap.is_some() {
                    builder.open(Format::h());
                    copier.comment(builder, note, &tag);
                    builder.close_if_broken();
                } else {
                    copier.comment(builder, note, &tag);
                }
            }
            if draft[open].end > id || open == 0 {
                break;
            }
            builder.close();
            if draft[open].is_shared {
                marks.insert(open, builder.mark());
            }
            if draft[open].is_hidden {
                builder.close_hidden();
            }
            open = draft[open].father;
        }
        let Some(part) = draft.parts.get(id as usize) else { break };
        set_gap(builder, draft, open, part.gap);
        match part.what {
            What::Box(format) => {
                if part.is_hidden {
                    builder.open(Format::h());
                }
                builder.open(if part.is_broken { Format::v().hanging() } else { format });
                open = id;
                continue;
            }
            What::Text(ref text, look, _) => add_text(builder, text, look, Class::NONE),
            What::Call => filler.next_call()?,
            What::Again(shown) if let Some(&Some(mark)) = marks.get(&shown) => {
                builder.again(mark);
            }
            What::Kept => copier.region(builder, part.tokens.range()),
            What::Again(_) | What::Nothing => {
                builder.open(Format::h()).close();
            }
        }
        if part.is_shared {
            marks.insert(id, filler.builder.mark());
        }
        filler.check_size(None)?;
    }
    Ok(())
}

/// Sets the gap before the next son of the box `father`. With `None`, it is the usual gap of that
/// box.
fn set_gap(builder: &mut Builder, draft: &Draft<'_>, father: Id, gap: Option<Gap>) {
    // An `h` box cannot indent from its line, so a `v` with glued sons stands for it.
    if draft[father].is_broken
        && let own = draft.gap_in(father, gap)
        && !own.may_break
    {
        builder.gap(Gap::glued().spaces(own.spaces));
    } else if let Some(gap) = gap {
        builder.gap(gap);
    }
}

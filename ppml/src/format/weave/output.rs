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

fn build(
    draft: &Draft<'_>,
    notes: &[Note],
    optional: &OptionalComments,
    tree: &SourceTree,
    filler: &mut Filler<'_, '_>,
) -> Result<()> {
    let (mut notes, mut marks, mut open) = (notes.iter().peekable(), FxHashMap::default(), 0);
    let mut copier = Copier::new(tree.pieces());
    for id in 1..=draft.parts.len() as Id {
        let builder = &mut filler.builder;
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
            marks.extend(draft[open].is_shared.then(|| (open, builder.mark())));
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
                _ = builder.again(mark)
            }
            What::Kept => copier.region(builder, part.tokens.range()),
            What::Again(_) | What::Nothing => _ = builder.open(Format::h()).close(),
        }
        marks.extend(part.is_shared.then(|| (id, filler.builder.mark())));
        filler.check_size(None)?;
    }
    Ok(())
}

fn set_gap(builder: &mut Builder, draft: &Draft<'_>, father: Id, gap: Option<Gap>) {
    // An `h` box cannot indent from its line, so a `v` with glued sons stands for it.
    let own =
        draft[father].is_broken.then(|| draft.gap_in(father, gap)).filter(|gap| !gap.may_break);
    if let Some(gap) = own.map(|own| Gap::glued().spaces(own.spaces)).or(gap) {
        builder.gap(gap);
    }
}

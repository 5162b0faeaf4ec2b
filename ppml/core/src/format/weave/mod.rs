//! Weaves a text's comments and blank lines into the boxes that its trees are printed as.
//!
//! The rule `call(*f, *x) -> [<h> *f "(" *x ")"]` knows nothing of the comment in `f(/* why */ x)`.
//! So printing takes these steps, each a file:
//!
//! 1. `applying` runs the rules to make a [`Draft`], which is boxes that can still be changed.
//! 2. `tokens` finds the token of the source that each string stands for, here `(` and `)`.
//! 3. `restoring`, `line_breaks`, `regions` and `spacing` amend the draft, where the source must
//!    win over the rules. Then `indenting` may set the indentation of its lines.
//! 4. `comments` puts what stood between two tokens into the smallest box that holds both.
//! 5. `output` prints the draft to a `canvas`, with the help of `copying`, `optional` and
//!    `sketch`.

mod applying;
mod canvas;
mod comments;
mod copying;
mod draft;
mod indenting;
mod line_breaks;
mod optional;
mod output;
mod regions;
mod restoring;
mod sketch;
mod spacing;
mod tokens;
mod trivia;

pub(super) use applying::draft;
pub(super) use comments::{Closers, place_comments};
pub(super) use draft::Draft;
pub(super) use indenting::indent_by_brackets;
pub(super) use line_breaks::{follows_source, keep_line_breaks};
pub(super) use output::write;
pub(super) use regions::keep_regions;
pub(super) use restoring::restore_tokens;
pub(super) use spacing::{Spacing, add_spaces, close_joints};
pub(super) use tokens::match_tokens;
pub(super) use trivia::Landmarks;

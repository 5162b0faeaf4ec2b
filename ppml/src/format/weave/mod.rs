//! Weaves a text's comments and blank lines into the boxes that its trees are printed as.
//!
//! The rules are first applied to make a [`Draft`]. Each of its strings is then matched with its
//! token, and what stood between two tokens goes into the smallest box that holds both. So no rule
//! needs to know of comments.

mod applying;
mod comments;
mod copying;
mod draft;
mod optional;
mod output;
mod regions;
mod restoring;
mod spacing;
mod tokens;
mod trivia;

pub(super) use applying::draft;
pub(super) use comments::{Closers, place_comments};
pub(super) use draft::Draft;
pub(super) use output::write;
pub(super) use regions::keep_regions;
pub(super) use restoring::restore_tokens;
pub(super) use spacing::{Spacing, add_spaces, close_joints};
pub(super) use tokens::match_tokens;
pub(super) use trivia::Landmarks;

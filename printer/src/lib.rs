//! Nested boxes of text, laid out at a width in time linear in the output.
//!
//! A [`Builder`] takes texts and boxes in reading order. Each box has a [`Format`] that says where
//! its lines may break. The finished [`Boxes`] render at any width, plain or in the colours of a
//! [`Theme`].
//!
//! ```
//! use ppml_printer::{Builder, Format, Gap, Options};
//!
//! let mut list = Builder::new();
//! list.open(Format::hov().indent(2).hanging()).text("[").gap(Gap::new().spaces(0));
//! list.text("alpha,").text("beta").gap(Gap::glued()).if_broken(",");
//! list.gap(Gap::new().spaces(0).indent(0)).text("]").close();
//! let boxes = list.finish()?;
//!
//! assert_eq!(boxes.render(&Options::new(20)), "[alpha, beta]\n");
//! assert_eq!(boxes.render(&Options::new(10)), "[\n  alpha,\n  beta,\n]\n");
//! # Ok::<(), ppml_printer::BuildError>(())
//! ```
//!
//! A [`Stream`] prints while the boxes are still being built, in memory that does not grow with the
//! text.
//!
//! A [`BoxTree`] holds the same boxes in a form that can be edited. Its [`Layout`] knows where each
//! is on the screen, and gives the lines that an edit changes.
//!
//! Width is in terminal cells: two for CJK and emoji, none for combining marks. Building, layout
//! and dropping work at any depth of nesting.

mod boxes;
mod builder;
mod cells;
mod format;
mod hug;
mod layout;
mod live;
mod measure;
mod notation;
mod output;
mod stream;
mod theme;
mod unshared_size;

pub use boxes::{Boxes, Class};
pub use builder::{BuildError, Builder, Mark};
#[doc(hidden)]
pub use cells::code_of;
pub use format::{Format, Gap, ResolvedGap};
pub use live::{BoxEdit, BoxTree, Fragment, Layout, LineChange, Position, Son, Text};
pub use output::Options;
pub use stream::Stream;
pub use theme::{Theme, ThemeError};

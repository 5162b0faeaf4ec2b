//! Nested boxes of text, laid out at a width in time linear in the output.
//!
//! A [`Doc`] is a text or a box, as a value that functions return and combine. This one prints a
//! type for an error message:
//!
//! ```
//! use ppml_printer::{Doc, Format, Options};
//!
//! enum Type {
//!     Name(&'static str),
//!     Tuple(Vec<Type>),
//!     Function(Box<Type>, Box<Type>),
//! }
//!
//! fn doc(ty: &Type) -> Doc {
//!     let parens = |inner| Doc::text("(") + inner + ")";
//!     let left = |ty: &Type| if let Type::Function(..) = ty { parens(doc(ty)) } else { doc(ty) };
//!     match ty {
//!         Type::Name(name) => Doc::text(name).class("type"),
//!         Type::Tuple(items) => parens(Doc::separated(Format::hov(), ",", items.iter().map(doc))),
//!         Type::Function(from, to) => Doc::new(Format::hov(), [left(from) + " ->", doc(to)]),
//!     }
//! }
//!
//! let pair = Type::Tuple(vec![Type::Name("Key"), Type::Name("Value")]);
//! let test = Type::Function(pair.into(), Type::Name("Bool").into());
//! let ty = doc(&Type::Function(test.into(), Type::Name("Table").into()));
//! assert_eq!(format!("found `{ty}`"), "found `((Key, Value) -> Bool) -> Table`");
//!
//! let prefix = "expected type ";
//! let options = Options::new(36).start_column(prefix.len());
//! assert_eq!(format!("{prefix}{}", ty.display(&options)), "\
//! expected type ((Key, Value) ->
//!                Bool) ->
//!               Table");
//!
//! assert!(ty.html(&options).to_string().ends_with(r#"<span class="type">Table</span>"#));
//! ```
//!
//! # Terms
//!
//! A *box* holds texts and other boxes, its *sons*. Between two sons is a *gap*, which shows as
//! spaces or as a line break. A box that takes one line is *flat*, and any other is *broken*. The
//! box's [`Format`] says at which gaps it breaks:
//!
//! | Format | Its sons are |
//! |---|---|
//! | [`h`](Format::h) | Side by side |
//! | [`v`](Format::v) | One below the other |
//! | [`hov`](Format::hov) | Side by side if all fit, or else one below the other |
//! | [`hv`](Format::hv) | As many on each line as fit |
//! | [`hug`](Format::hug) | As in `hov`, but side by side also if one can break inside itself |
//! | [`table`](Format::table) | Rows, whose own sons line up in columns |
//! | [`columns`](Format::columns) | As in `table`, in groups that a blank line or a tall row ends |
//! | [`first`](Format::first) | Alternative layouts, of which the first that fits is shown |
//!
//! A text can have a *class*, such as `keyword`. A [`Theme`] gives each class a colour on a
//! terminal, and in HTML a style sheet does.
//!
//! # Large texts
//!
//! A [`Builder`] takes texts and boxes in reading order, and allocates nothing for each, so it is
//! the faster way to print a whole file. The finished [`Boxes`] render at any width.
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
mod doc;
mod flow;
mod format;
mod html;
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
pub use doc::Doc;
#[doc(hidden)]
pub use flow::{Flow, LineEnd, Manner, Seam, ShortText};
#[doc(hidden)]
pub use format::Spacing;
pub use format::{Format, Gap, ResolvedGap};
pub use live::{BoxEdit, BoxTree, Fragment, Layout, LineChange, Position, Son, Text};
pub use output::Options;
pub use stream::Stream;
pub use theme::{Theme, ThemeError};

/// Runs the example of the README as a test.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;

//! From a grammar file to a parser, for texts and for quotations.

mod broken;
pub(crate) mod comments;
mod fence;
pub(crate) mod form;
mod functions;
mod holes;
mod line_ends;
mod load;
mod lower;
mod midline;
mod mistakes;
mod parser;
mod quotation;
mod reader;
mod resolve;
mod twin;

pub(crate) use line_ends::LineEnds;
pub(crate) use load::beside;
pub use parser::Grammar;
pub(crate) use parser::{Parsed, Parser, prefix_length};
pub(crate) use quotation::Quoter;
pub(crate) use reader::{Kind, Piece};

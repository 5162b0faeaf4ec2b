//! What a structure editor needs beyond a [`Document`](crate::Document): moving about in edited
//! trees, and showing and editing a source text as its formatter prints it. It knows no terminal.

mod answers;
mod page;
mod roots;
mod walker;

pub use answers::Answer;
pub use page::Page;
pub use roots::Roots;
pub use walker::Walker;

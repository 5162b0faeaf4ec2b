//! S-expressions, with each list on one line if it fits, or else one son a line.

use ppml::Tree;
use pretty::{Arena, DocAllocator, DocBuilder};

use super::{Job, WIDTH, assert_same};
use crate::{Race, Runner};

/// Our side.
pub const SPEC: &str =
    r#"*op[**sons] -> [<h> "(" [<hov1 1,2,0> spelling(*op) (spelling(**sons))] ")"];"#;

/// The peer's tree.
pub enum Sexp {
    /// As it is spelled.
    Atom(String),
    /// The operator, if there is one, and the sons.
    List(Vec<Sexp>),
}

impl Sexp {
    /// Copies the trees of `job`.
    pub fn all(job: &Job) -> Vec<Self> {
        job.forest.trees().map(Self::new).collect()
    }

    fn new(tree: Tree<'_>) -> Self {
        let operator =
            tree.operator().filter(|name| !name.is_empty()).map(|name| Self::Atom(name.into()));
        match tree.spelling() {
            Some(value) => Self::Atom(value.into()),
            None => Self::List(operator.into_iter().chain(tree.sons().map(Self::new)).collect()),
        }
    }

    /// Prints with the `pretty` crate.
    pub fn pretty(trees: &[Self]) -> String {
        let (arena, mut text) = (Arena::new(), String::new());
        let doc = arena.concat(trees.iter().map(|tree| tree.doc(&arena).append(arena.hardline())));
        doc.render_fmt(WIDTH, &mut text).expect("a string takes any text");
        text
    }

    fn doc<'a>(&'a self, arena: &'a Arena<'a>) -> DocBuilder<'a, Arena<'a>> {
        match self {
            Self::Atom(text) => arena.text(text.as_str()),
            Self::List(items) => arena
                .intersperse(items.iter().map(|item| item.doc(arena)), arena.line().into_doc())
                .nest(2)
                .group()
                .parens(),
        }
    }
}

/// Races on the S-expressions of `text`.
///
/// # Panics
///
/// If the results do not agree.
pub fn race(workload: String, text: String) {
    let job = Job::new(SPEC, text);
    let (ours, trees) = (job.render(), Sexp::all(&job));
    assert_same(&ours, &Sexp::pretty(&trees));
    let runners =
        vec![Runner::new("ppml", || job.render()), Runner::new("pretty", || Sexp::pretty(&trees))];
    Race { workload, bytes: ours.len(), runners }.run();
}

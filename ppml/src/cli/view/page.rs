//! A source text as `fmt` prints it, and its tree. The viewer makes a new one for each edit.

use std::ops::Range;

use crate::format::Formatting;
use crate::sorting::Sort as _;
use crate::source::{LineEnds, SourceTree};
use crate::tree::{Move, Son, Term};
use crate::{Forest, Path, Result, Source, Style};

pub(super) struct Page {
    /// What was formatted. Another width starts from that again.
    pub(super) given: Source,
    /// With the line ends and the encoding of the file.
    pub(super) formatted: Source,
    pub(super) tree: SourceTree,
    pub(super) ends: LineEnds,
    /// The tokens that have a class, in their order.
    pub(super) classes: Vec<(Range<usize>, Box<str>)>,
}

impl Page {
    /// `edited` are trees that were made of those of `given`.
    pub(super) fn new(
        formatting: Formatting<'_>,
        given: &Source,
        edited: Option<&[Term]>,
        style: &Style,
    ) -> Result<Self> {
        let formatted = given.with_text(formatting.format(given, edited, style)?);
        let (mut tree, ends) = formatting.grammar.read(&formatted, true)?;
        tree.attach_comments();
        let comments =
            tree.pieces().comments().map(|index| (tree.pieces().all[index].span(), "comment"));
        let classes = formatting
            .classes(&tree)?
            .into_iter()
            .filter(|(_, class)| !class.is_empty())
            .chain(comments);
        let mut classes = Vec::from_iter(classes.map(|(span, class)| (span, class.into())));
        classes.order_by_key(|(span, _)| span.start);
        classes.dedup_by(|next, last| next.0.start < last.0.end);
        let given = if edited.is_some() { &formatted } else { given }.clone();
        Ok(Self { given, formatted, tree, ends, classes })
    }

    /// With `\n` for each line end.
    pub(super) fn text(&self) -> &str {
        self.tree.source().text()
    }

    /// The bytes of the node at `path`. That of the root is the whole text.
    pub(super) fn extent(&self, path: &Path) -> Option<Range<usize>> {
        let forest = &self.tree.forest;
        if path.0.is_empty() {
            Some(0..self.text().len())
        } else {
            node_at(forest, path).map(|son| forest.extent(son))
        }
    }

    /// The smallest node around the byte at `offset`. An atomic node stands for its value.
    pub(super) fn path_at(&self, offset: usize) -> Path {
        let (forest, mut path) = (&self.tree.forest, Path::root());
        let mut sons = sons_at(forest, &path);
        while let index = sons.partition_point(|&son| forest.extent(son).end <= offset)
            && let Some(&son) = sons.get(index).filter(|&&son| forest.extent(son).start <= offset)
            && !(son.is_value() && sons.len() == 1 && !path.0.is_empty())
        {
            path.0.push(Move::Son(index));
            sons = forest.sons(son);
        }
        path
    }
}

/// `None` too for the list of several trees.
pub(super) fn node_at(forest: &Forest, path: &Path) -> Option<Son> {
    let all = Term::list(forest.root_terms());
    let root = all.view().son(forest, 0).filter(|_| forest.roots.len() == 1).unwrap_or(all.view());
    forest.follow(root, path).ok()?.origin()
}

pub(super) fn sons_at<'a>(forest: &'a Forest, path: &Path) -> &'a [Son] {
    match node_at(forest, path) {
        Some(node) => forest.sons(node),
        None if path.0.is_empty() => &forest.roots,
        None => &[],
    }
}

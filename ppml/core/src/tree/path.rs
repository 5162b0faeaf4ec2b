//! Single and multiple paths in the notation of the paper: reading, writing and following them.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use super::{Forest, View, quote, unescape};
use crate::input::{Diagnostic, Error, Place, Result, Source, counted, quoted};

/// One move down a tree.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Move {
    /// To the son of an annotation. It has the annotation's name, and how many annotations of that
    /// name come before it.
    Annotation(Arc<str>, usize),
    /// To the son at this index, from 0.
    Son(usize),
}

/// A place in a tree or in boxes: the rank of each son on the way, from 1, and then `s`.
///
/// `s` is the root, and `2.1.s` the first son of its second. `^note.s` is what the root's first
/// annotation `note` holds, and `^note:2.s` what its second does. Paths are ordered as their nodes
/// are in a file.
///
/// ```
/// let path: ppml::Path = "2.^note.s".parse()?;
/// assert_eq!(path.parent().unwrap().son(0).to_string(), "2.1.s");
/// # Ok::<(), ppml::Error>(())
/// ```
#[derive(Clone, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Path(pub(crate) Vec<Move>);

impl Path {
    /// The path of the root, `s`.
    pub fn root() -> Self {
        Self::default()
    }

    /// The path through the sons at these indices, from 0, as a [`BoxTree`](crate::BoxTree) takes
    /// them.
    pub fn from_indices(indices: impl IntoIterator<Item = usize>) -> Self {
        Self(indices.into_iter().map(Move::Son).collect())
    }

    /// The index of each son on the way, from 0. `None` if it goes through an annotation.
    pub fn indices(&self) -> Option<Vec<usize>> {
        self.0
            .iter()
            .map(|step| if let Move::Son(index) = step { Some(*index) } else { None })
            .collect()
    }

    /// The path to the son at an index, from 0.
    #[must_use]
    pub fn son(&self, index: usize) -> Self {
        Self([&self.0[..], &[Move::Son(index)]].concat())
    }

    /// The path without its last move. `None` for the root.
    pub fn parent(&self) -> Option<Self> {
        Some(Self(self.0.split_last()?.1.to_vec()))
    }

    /// Reads the moves from byte `start` of `source`, and tells where they end.
    pub(super) fn read(source: &Source, mut start: usize) -> Result<(Self, usize)> {
        let mut path = Self::root();
        loop {
            let rest = &source.text()[start..];
            if !rest.starts_with(|first: char| first == '^' || first.is_ascii_digit()) {
                return Ok((path, start));
            }
            let (step, after) = read_move(rest)
                .ok_or_else(|| malformed(source, start, "expected a rank from 1 and a dot"))?;
            path.0.push(step);
            start += rest.len() - after.len();
        }
    }

    /// Reads a path that starts at `start`, and ends with `s` at `end`.
    fn read_whole(source: &Source, start: usize, end: usize) -> Result<Self> {
        let (path, at) = Self::read(source, start)?;
        if source.text().get(at..end) == Some("s") {
            Ok(path)
        } else {
            Err(malformed(source, at, "expected a rank or a last `s`").into())
        }
    }

    /// Writes each move with a dot after it, as in `2.^note.`. The caller adds the last letter.
    pub(super) fn write_moves(moves: &[Move], f: &mut fmt::Formatter<'_>) -> fmt::Result {
        moves.iter().try_for_each(|step| match step {
            Move::Son(index) => write!(f, "{}.", index.saturating_add(1)),
            Move::Annotation(name, before) => {
                let is_plain = !name.is_empty()
                    && name.chars().all(|it| it.is_alphanumeric() || "_-".contains(it));
                write!(f, "^{}", if is_plain { name.to_string() } else { quote(name) })?;
                if *before == 0 { f.write_str(".") } else { write!(f, ":{}.", before + 1) }
            }
        })
    }
}

/// Reads the move at the start of `text`: `2.`, `^name.`, `^name:2.` or `^"any name".`. Returns it
/// with the text after its dot.
fn read_move(text: &str) -> Option<(Move, &str)> {
    let index = |rank: &str| rank.parse::<u32>().ok()?.checked_sub(1).map(|index| index as usize);
    let Some(rest) = text.strip_prefix('^') else {
        let (rank, after) = text.split_once('.')?;
        return Some((Move::Son(index(rank)?), after));
    };
    let (name, rest) = match rest.strip_prefix('"') {
        Some(inside) => {
            let end = closing_quote(inside)?;
            (unescape(&inside[..end]), &inside[end + 1..])
        }
        None => rest
            .find([':', '.'])
            .filter(|&end| end > 0)
            .map(|end| (rest[..end].into(), &rest[end..]))?,
    };
    let (count, after) = rest.split_once('.')?;
    let before = if count.is_empty() { 0 } else { index(count.strip_prefix(':')?)? };
    Some((Move::Annotation(name.into(), before), after))
}

/// Finds the first quote of `text` that no backslash escapes.
fn closing_quote(text: &str) -> Option<usize> {
    let mut is_escaped = false;
    for (at, character) in text.char_indices() {
        if character == '"' && !is_escaped {
            return Some(at);
        }
        is_escaped = character == '\\' && !is_escaped;
    }
    None
}

/// Returns the error for a path or an edit that cannot be read from the offset `at` on.
pub(super) fn malformed(source: &Source, at: usize, message: &str) -> Diagnostic {
    let hint = "a path is like `2.1.s`, and an edit like `2.c[(var x)]`, `4.i[(var y)]` or `2.d`";
    Diagnostic::error(message)
        .at(Place::new(source, at..source.text().ceil_char_boundary(at + 1)), "")
        .with_hint(hint)
}

impl Forest {
    /// Returns the index, among all the annotations of `node`, of the one called `name` that has
    /// `before` others of that name before it.
    pub(super) fn annotation_index(
        &self,
        node: View<'_>,
        name: &str,
        before: usize,
    ) -> Option<usize> {
        node.annotations(self)
            .enumerate()
            .filter(|(_, it)| it.operator(self) == Some(name))
            .nth(before)
            .map(|it| it.0)
    }

    /// The move to the annotation of `node` at an index.
    pub(crate) fn annotation_move(&self, node: View<'_>, index: usize) -> Option<Move> {
        let name = node.annotation(self, index)?.operator(self)?;
        let before =
            node.annotations(self).take(index).filter(|it| it.operator(self) == Some(name)).count();
        Some(Move::Annotation(name.into(), before))
    }

    /// Returns the part of `node` that one move leads to, if it has one.
    pub(crate) fn step<'a>(&self, node: View<'a>, step: &Move) -> Option<View<'a>> {
        match step {
            Move::Son(index) => node.son(self, *index),
            Move::Annotation(name, before) => {
                node.annotation(self, self.annotation_index(node, name, *before)?)?.son(self, 0)
            }
        }
    }

    /// The part of `root` at `path`.
    pub(crate) fn follow<'a>(&self, root: View<'a>, path: &Path) -> Result<View<'a>> {
        let mut node = root;
        for (depth, step) in path.0.iter().enumerate() {
            node = self.step(node, step).ok_or_else(|| self.outside(node, path, depth))?;
        }
        Ok(node)
    }

    /// The error for a path that gets as far as `node` in `depth` moves, and no further.
    pub(super) fn outside(&self, node: View<'_>, path: &Path, depth: usize) -> Diagnostic {
        let has = match (&path.0[depth], node.arity(self)) {
            (_, None) => "is a value".into(),
            (Move::Son(_), Some(arity)) => format!("has {}", counted(arity, "son")),
            (Move::Annotation(..), _) => "has no such annotation".into(),
        };
        let known = quoted(&Path(path.0[..depth].to_vec()).to_string());
        Diagnostic::error(format!("the path {} is outside the tree", quoted(&path.to_string())))
            .at(node.origin().and_then(|son| self.place(son)), "")
            .with_hint(format!("{}, at {known}, {has}", self.sketch(node)))
    }
}

impl FromStr for Path {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let source = Source::verbatim("<path>", text.trim());
        Self::read_whole(&source, 0, source.text().len())
    }
}

impl fmt::Display for Path {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Self::write_moves(&self.0, f)?;
        f.write_str("s")
    }
}

impl fmt::Debug for Path {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// Several places at once, in order and each once.
///
/// It is written a path a line. An indented one goes on from the nearest above it that is indented
/// less.
///
/// ```
/// use ppml::{MultiplePath, Path};
///
/// let all: MultiplePath = "s\n1.s\n  1.s\n  2.s\n2.s".parse()?;
/// assert_eq!(all.paths()[3], "1.2.s".parse::<Path>()?);
/// assert_eq!(all.to_string(), "s\n1.s\n  1.s\n  2.s\n2.s");
/// # Ok::<(), ppml::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct MultiplePath(Vec<Path>);

impl MultiplePath {
    /// The single paths, in order.
    pub fn paths(&self) -> &[Path] {
        &self.0
    }
}

impl FromIterator<Path> for MultiplePath {
    fn from_iter<I: IntoIterator<Item = Path>>(paths: I) -> Self {
        let mut paths: Vec<_> = paths.into_iter().collect();
        paths.sort();
        paths.dedup();
        Self(paths)
    }
}

impl FromStr for MultiplePath {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let source = Source::verbatim("<path>", text);
        let mut paths = Vec::new();
        // The paths that a later line may go on from, each with its indentation.
        let mut open: Vec<(usize, Path)> = Vec::new();
        let mut next_line = 0;
        for line in source.text().split_inclusive(['\n', '\r']) {
            let start = next_line;
            next_line += line.len();
            let indent = line.len() - line.trim_start().len();
            if indent == line.len() {
                continue;
            }
            let own = Path::read_whole(&source, start + indent, start + line.trim_end().len())?;
            while open.pop_if(|(outer, _)| *outer >= indent).is_some() {}
            let above = open.last().map_or(&[][..], |(_, above)| &above.0);
            let path = Path([above, &own.0].concat());
            open.push((indent, path.clone()));
            paths.push(path);
        }
        Ok(Self::from_iter(paths))
    }
}

impl fmt::Display for MultiplePath {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // The paths written so far that the current one is below. The root is not counted, so that
        // it does not indent all the others.
        let mut open: Vec<&[Move]> = Vec::new();
        for (index, Path(moves)) in self.0.iter().enumerate() {
            while open.pop_if(|above| above.is_empty() || !moves.starts_with(above)).is_some() {}
            write!(f, "{}{}", if index == 0 { "" } else { "\n" }, "  ".repeat(open.len()))?;
            Path::write_moves(&moves[open.last().map_or(0, |above| above.len())..], f)?;
            f.write_str("s")?;
            open.push(moves);
        }
        Ok(())
    }
}

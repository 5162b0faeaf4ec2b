//! Walks down a layout, knowing where each part is on the screen.

use std::fmt;
use std::ops::Range;

use super::memoised::Laid;
use super::tree::{Role, Shape};
use super::{BoxTree, Son, Text, deeper};
use crate::format::Kind;

/// A place between two cells of the screen. Both numbers count from 0, but it displays as
/// `LINE:COLUMN` from 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Position {
    /// The lines above it.
    pub line: usize,
    /// The terminal cells to its left.
    pub column: usize,
}

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.line + 1, self.column + 1)
    }
}

/// A part that shows.
#[derive(Clone, Copy)]
pub(super) struct Placed<'a> {
    pub(super) tree: &'a BoxTree,
    /// `None` for a text, and for what is on one line.
    pub(super) laid: Option<&'a Laid>,
    pub(super) start: Position,
}

impl<'a> Placed<'a> {
    pub(super) fn end(self) -> Position {
        let Position { line, column } = self.start;
        match (&self.tree.0, self.laid) {
            (_, Some(laid)) => Position { line: line + laid.line_breaks, column: laid.end.column },
            (Shape::Text(text), _) => {
                Position { line: line + text.line_breaks(), column: text.end_column(column) }
            }
            _ => Position { line, column: column + self.tree.measure_in(Kind::H).width as usize },
        }
    }

    /// The sons that show, each with its index among those that it holds directly. For a `first`
    /// box, it is one of its leaves.
    pub(super) fn inside(self) -> impl Iterator<Item = (usize, Self)> {
        self.inside_from(0)
    }

    /// The same, perhaps without those that end above `line`.
    fn inside_from(self, line: usize) -> impl Iterator<Item = (usize, Self)> {
        let above = self
            .laid
            .map_or(0, |laid| laid.pieces.partition_point(|it| self.start.line + it.line < line));
        let (mut next, mut column, mut any) = (above.saturating_sub(1), self.start.column, false);
        std::iter::from_fn(move || {
            let (parent, line) = (self.tree.parent()?, self.start.line);
            let is_first = parent.format.kind == Kind::First;
            let son = |index| {
                if is_first { self.tree.leaves().nth(index) } else { parent.sons.get(index) }
            };
            if let Some(laid) = self.laid {
                let piece = laid.pieces.get(next)?;
                next += 1;
                let start = Position { line: line + piece.line, column: piece.column };
                return Some((
                    piece.index,
                    Self { tree: &son(piece.index)?.tree, laid: piece.inner.as_deref(), start },
                ));
            }
            let mut rest = (next..)
                .map_while(|index| Some((index, son(index)?)))
                .take_while(|_| !(is_first && any));
            let (index, son, (spacing, measure)) =
                rest.find_map(|(at, son)| Some((at, son, son.shown(parent.format, true)?)))?;
            let start =
                Position { line, column: column + if any { spacing.spaces.into() } else { 0 } };
            (next, column, any) = (index + 1, start.column + measure.width as usize, true);
            Some((index, Self { tree: &son.tree, laid: None, start }))
        })
    }

    /// The part at the end of `path`, if it shows.
    pub(super) fn find(mut self, mut path: &[usize]) -> Option<Self> {
        while let Some(&(mut index)) = path.first() {
            if self.tree.parent()?.format.kind == Kind::First {
                let (leaf, shown) = self.inside().next()?;
                let way = leaf_path(self.tree, leaf);
                let common = way.len().min(path.len());
                (self, path) = (shown, path.strip_prefix(&way[..common])?);
                continue;
            }
            loop {
                let sons = &self.tree.parent()?.sons;
                let at = sons.iter().position(|son| {
                    index.checked_sub(son.ranks()).map(|rest| index = rest).is_none()
                })?;
                self = self.inside().find(|(found, _)| *found == at)?.1;
                if self.tree.with_role(Role::Run).is_none() {
                    break;
                }
            }
            path = &path[1..];
        }
        Some(self)
    }

    /// Where its first son starts, if it is a group. That is after the gap.
    pub(super) fn first_position(mut self) -> Position {
        while let Some((_, first)) = self.tree.transparent().and_then(|_| self.inside().next()) {
            self = first;
        }
        self.start
    }

    /// The path to the smallest part that covers the cell at `position`. A gap belongs to the box
    /// around it.
    pub(super) fn path_at(mut self, position: Position) -> Vec<usize> {
        let (mut path, mut known, mut before) = (Vec::new(), 0, 0);
        while let Some((index, son)) =
            self.inside().find(|(_, son)| (son.start..son.end()).contains(&position))
            && let Some(parent) = self.tree.parent()
        {
            if parent.format.kind == Kind::First {
                path.extend(leaf_path(self.tree, index));
            } else {
                before += parent.sons[..index].iter().map(Son::ranks).sum::<usize>();
                path.extend(
                    son.tree.with_role(Role::Run).is_none().then(|| std::mem::take(&mut before)),
                );
            }
            known = if son.tree.transparent().is_some() { known } else { path.len() };
            self = son;
        }
        path.truncate(known);
        path
    }

    /// Visits the texts of each part that `wants` is true of, by where that starts and ends. All
    /// those touch `lines`.
    pub(super) fn texts(
        self,
        lines: &Range<usize>,
        wants: &impl Fn(Position, Position) -> bool,
        visit: &mut impl FnMut(Position, &'a Text),
    ) {
        match &self.tree.0 {
            _ if !wants(self.start, self.end()) => {}
            Shape::Text(text) => visit(self.start, text),
            Shape::Parent(_) | Shape::Packed(_) => deeper(|| {
                let sons =
                    self.inside_from(lines.start).take_while(|(_, son)| son.start.line < lines.end);
                sons.for_each(|(_, son)| son.texts(lines, wants, visit))
            }),
        }
    }
}

/// The path to the leaf of that index, through the groups that it is in.
fn leaf_path(mut tree: &BoxTree, mut leaf: usize) -> Vec<usize> {
    let mut path = Vec::new();
    while let Some((index, son)) = tree
        .sons()
        .enumerate()
        .find(|(_, son)| leaf.checked_sub(son.leaves().count()).map(|rest| leaf = rest).is_none())
    {
        path.push(index);
        if son.tree.transparent().is_none() {
            break;
        }
        tree = &son.tree;
    }
    path
}

//! Walks down a layout, knowing where each part is on the screen.
//!
//! A layout stores the line of each son relative to its parent, so that it stays valid when lines
//! are added above it, and it stores nothing for the inside of a flat box. A walk therefore works
//! positions out as it goes down: from the stored pieces in a broken box, and by adding up widths
//! in a flat one.
//!
//! Two kinds of node have no box of their own. A *group* has an index in a path. A *run*, which is
//! a slice of the sons of a long box, has none.

use std::fmt;
use std::ops::Range;

use super::memoised::PartLayout;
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

/// A text, box, group or run that shows, with the position where it starts.
#[derive(Clone, Copy)]
pub(super) struct Placed<'a> {
    pub(super) tree: &'a BoxTree,
    /// The layout of its sons. It is `None` for a text, and for a part that is on one line.
    pub(super) laid: Option<&'a PartLayout>,
    pub(super) start: Position,
}

impl<'a> Placed<'a> {
    /// Returns the position just after this part.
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

    /// Returns the direct sons that show, each with its index among the direct sons. A `first` box
    /// gives the one layout that it shows, with its index among the ungrouped sons.
    pub(super) fn inside(self) -> impl Iterator<Item = (usize, Self)> {
        self.inside_from(0)
    }

    /// Returns the sons as [`inside`](Self::inside) does, but may leave out those that end above
    /// `line`.
    fn inside_from(self, line: usize) -> impl Iterator<Item = (usize, Self)> {
        let start_above = match self.laid {
            Some(laid) => laid.pieces.partition_point(|it| self.start.line + it.line < line),
            None => 0,
        };
        // The last son that starts above the line may reach down to it.
        let mut next = start_above.saturating_sub(1);
        // These two serve only a part that is on one line.
        let mut column = self.start.column;
        let mut any_shown = false;
        std::iter::from_fn(move || {
            let (parent, line) = (self.tree.parent()?, self.start.line);
            let is_first = parent.format.kind == Kind::First;
            let son = |index| {
                if is_first {
                    self.tree.ungrouped_sons().nth(index)
                } else {
                    parent.sons.get(index)
                }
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
            if is_first && any_shown {
                return None;
            }
            let mut rest = (next..).map_while(|index| Some((index, son(index)?)));
            let (index, son, (spacing, measure)) =
                rest.find_map(|(at, son)| Some((at, son, son.shown(parent.format, true)?)))?;
            let start = Position {
                line,
                column: column + if any_shown { spacing.spaces.into() } else { 0 },
            };
            next = index + 1;
            column = start.column + measure.width as usize;
            any_shown = true;
            Some((index, Self { tree: &son.tree, laid: None, start }))
        })
    }

    /// Returns the part at the end of `path`, if it shows.
    pub(super) fn find(mut self, mut path: &[usize]) -> Option<Self> {
        while let Some(&(mut index)) = path.first() {
            if self.tree.parent()?.format.kind == Kind::First {
                // Only one layout shows, so the path has to lead to that one.
                let (ungrouped_index, shown) = self.inside().next()?;
                let way = path_through_groups(self.tree, ungrouped_index);
                let common = way.len().min(path.len());
                path = path.strip_prefix(&way[..common])?;
                self = shown;
                continue;
            }
            // Go down through runs, which take no step of the path.
            loop {
                let (at, index_inside) = self.tree.parent()?.locate(index)?;
                index = index_inside;
                self = self.inside().find(|(found, _)| *found == at)?.1;
                if self.tree.with_role(Role::Run).is_none() {
                    break;
                }
            }
            path = &path[1..];
        }
        Some(self)
    }

    /// Returns where the first text or box of this part starts. That differs from `start` for a
    /// group, which starts before the gap of its first son.
    pub(super) fn first_position(mut self) -> Position {
        while let Some((_, first)) = self.tree.as_group_or_run().and_then(|_| self.inside().next())
        {
            self = first;
        }
        self.start
    }

    /// Returns the path to the smallest text or box that covers the cell at `position`. A gap
    /// belongs to the box around it.
    pub(super) fn path_at(mut self, position: Position) -> Vec<usize> {
        let mut path = Vec::new();
        // The length of the path to the last text or box. The steps into groups after it do not
        // count.
        let mut length = 0;
        // The sons that have been passed over in the runs of the current box or group.
        let mut before = 0;
        while let Some((index, son)) =
            self.inside().find(|(_, son)| (son.start..son.end()).contains(&position))
            && let Some(parent) = self.tree.parent()
        {
            if parent.format.kind == Kind::First {
                path.extend(path_through_groups(self.tree, index));
            } else {
                before += parent.sons[..index].iter().map(Son::ranks).sum::<usize>();
                if son.tree.with_role(Role::Run).is_none() {
                    path.push(before);
                    before = 0;
                }
            }
            if son.tree.as_group_or_run().is_none() {
                length = path.len();
            }
            self = son;
        }
        path.truncate(length);
        path
    }

    /// Calls `visit` for the texts in this part, in order, each with its position.
    ///
    /// `wants` is given where a part starts and ends, and a part that it refuses is skipped whole.
    /// It must refuse those that do not touch `lines`, which only serve to skip such sons faster.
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
                for (_, son) in sons {
                    son.texts(lines, wants, visit);
                }
            }),
        }
    }
}

/// Returns the path from the box `tree` to the son that has this `index` among its ungrouped sons.
fn path_through_groups(mut tree: &BoxTree, mut index: usize) -> Vec<usize> {
    let mut path = Vec::new();
    'down: loop {
        for (step, son) in tree.sons().enumerate() {
            let count = son.ungrouped().count();
            if index >= count {
                index -= count;
                continue;
            }
            path.push(step);
            if son.tree.as_group_or_run().is_none() {
                return path;
            }
            tree = &son.tree;
            continue 'down;
        }
        return path;
    }
}

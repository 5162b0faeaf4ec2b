//! Finds the stops of a table in a [`BoxTree`], without reading all its rows after each edit.
//!
//! A long table keeps its rows in runs, and a group of rows can reach over several of those:
//!
//! ```text
//! runs     [a b c d] [e f g h] [i j k l]
//! groups   (a b) (c d e f g h i) (j k l)
//! ```
//!
//! Only the first and the last group of a run can have rows outside it. So a run remembers what its
//! own rows require of those two, and is told their stops when it is laid out.

use std::sync::{Arc, PoisonError};

use super::tree::{Parent, Role};
use super::{BoxTree, Son, deeper};
use crate::format::Kind;
use crate::hug::Shown;
use crate::layout::{Cell, Columns, Membership, Page};

/// Where the cell of each rank starts in its row, for the first and for the last group of some sons
/// of a table.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct Stops {
    pub(super) first: Arc<[usize]>,
    last: Arc<[usize]>,
}

/// What the rows of a table, or of a stretch of one, require of the columns.
pub(super) struct RowGroups {
    /// The width of the page, on which it depends whether a row is tall.
    width: usize,
    /// The column that the table's indentation counts from, on which that depends too.
    base: usize,
    /// One entry for each group that a direct son starts or ends in, in their order.
    groups: Vec<Columns>,
    /// For each direct son, the indices of its first and its last group. A son that is not lined up
    /// has none.
    of_sons: Vec<Option<[usize; 2]>>,
}

impl Stops {
    /// Returns the stops of a whole `table`, whose indentation counts from the column `base`.
    pub(super) fn of_table(table: &Parent, page: Page, base: usize) -> Self {
        let RowGroups { groups, .. } = &*RowGroups::of(table, page, base);
        Self { first: groups[0].stops().into(), last: groups[groups.len() - 1].stops().into() }
    }

    /// Given that these are the stops of `part`, returns those of each of its direct sons.
    pub(super) fn of_sons(&self, part: &Parent, page: Page, base: usize) -> Vec<Option<Self>> {
        let RowGroups { groups, of_sons, .. } = &*RowGroups::of(part, page, base);
        let mut stops = vec![self.first.clone()];
        if let [_, inner @ .., _] = &groups[..] {
            stops.extend(inner.iter().map(|group| group.stops().into()));
            stops.push(self.last.clone());
        }
        let of_son = |[first, last]: [usize; 2]| Self {
            first: stops[first].clone(),
            last: stops[last].clone(),
        };
        of_sons.iter().map(|groups| groups.map(of_son)).collect()
    }
}

impl RowGroups {
    /// Returns the groups of `part`. It remembers its latest answer, so after an edit only the
    /// changed runs are read again.
    fn of(part: &Parent, page: Page, base: usize) -> Arc<Self> {
        let latest = || part.cache.row_groups.lock().unwrap_or_else(PoisonError::into_inner);
        // No row of a plain table is tall, so its answer holds in any place.
        let holds = |known: &Arc<Self>| {
            part.format.kind == Kind::Table || (known.width, known.base) == (page.width, base)
        };
        if let Some(known) = latest().clone().filter(holds) {
            return known;
        }
        let groups = vec![Columns::default()];
        let mut all = Self { width: page.width, base, groups, of_sons: Vec::new() };
        for son in &part.sons {
            let groups = match son.tree.as_group_or_run() {
                Some(stretch) => Some(all.add_stretch(&deeper(|| Self::of(stretch, page, base)))),
                None => all.add_son(son, part, page),
            };
            all.of_sons.push(groups);
        }
        latest().insert(Arc::new(all)).clone()
    }

    /// Adds the groups of a `stretch` of sons. Returns the indices of its first and its last.
    fn add_stretch(&mut self, stretch: &Self) -> [usize; 2] {
        let first = self.groups.len() - 1;
        self.groups[first].merge(&stretch.groups[0]);
        if let [_, .., last] = &stretch.groups[..] {
            self.groups.push(last.clone());
        }
        [first, self.groups.len() - 1]
    }

    /// Adds a text or a box that is a `son` of `part`. Returns the index of its group twice, if it
    /// is a row that is lined up.
    fn add_son(&mut self, son: &Son, part: &Parent, page: Page) -> Option<[usize; 2]> {
        let (gap, measure) = son.shown(part.format, false)?;
        let fits = page.fits(self.base.saturating_add_signed(gap.indent.into()), measure, 0);
        let shown = Shown { gap, measure, son: &son.tree };
        let membership = Membership::of(part.format.kind, shown, fits, inside);
        if membership.starts_group {
            self.groups.push(Columns::default());
        }
        let cells = row(&son.tree).filter(|_| membership.is_lined_up)?;
        let group = self.groups.len() - 1;
        self.groups[group].add_row(cells);
        Some([group, group])
    }
}

/// Returns the kind of `tree` and the sons that it shows when it is broken, unless it is a text.
fn inside(tree: &BoxTree) -> Option<(Kind, impl Iterator<Item = Shown<&BoxTree>>)> {
    let format = tree.parent()?.format;
    let sons = tree.ungrouped_sons().filter_map(move |son| {
        let (gap, measure) = son.shown(format, false)?;
        Some(Shown { gap, measure, son: &son.tree })
    });
    Some((format.kind, sons))
}

/// Returns the cells of `tree` that show, if it can be a row of a table: if it is an `h` box.
pub(super) fn row(tree: &BoxTree) -> Option<impl Iterator<Item = Cell>> {
    let format = tree.with_role(Role::Box)?.format;
    if format.kind != Kind::H {
        return None;
    }
    Some(tree.ungrouped_sons().enumerate().filter_map(move |(rank, cell)| {
        let (gap, measure) = cell.shown(format, false)?;
        Some(Cell { rank, spaces: gap.spaces.into(), measure })
    }))
}

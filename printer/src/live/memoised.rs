//! Lays a [`BoxTree`] out by the rules of [`crate::layout`], and remembers what each part did.
//!
//! What a box or a run does depends only on its [`Situation`]. It keeps a weak link to each layout
//! of it that is still in use, so after an edit only what is new, or has moved sideways, is laid
//! out again.

use std::sync::{Arc, Mutex, OnceLock, PoisonError, Weak};

use super::tree::{Parent, Role, Shape};
use super::{BoxTree, Son, Text, deeper};
use crate::cells;
use crate::format::{Breaks, Format, Kind, Spacing};
use crate::layout::{Columns, Page};
use crate::measure::{Flags, Measure, NEVER_FITS};
use crate::output::Options;

#[derive(Default)]
pub(super) struct Memory {
    layouts: Mutex<Layouts>,
    /// Of the rows that it holds, if it is in a table.
    columns: OnceLock<Box<Columns>>,
}

/// Most have one, which is then reached with one cache miss less.
#[derive(Default)]
struct Layouts {
    first: Weak<Laid>,
    others: Box<[Weak<Laid>]>,
}

impl Layouts {
    fn in_use(&self) -> impl Iterator<Item = Arc<Laid>> {
        std::iter::once(&self.first).chain(&self.others).filter_map(Weak::upgrade)
    }

    fn add(&mut self, laid: &Arc<Laid>) {
        let older = std::mem::replace(&mut self.first, Arc::downgrade(laid));
        let all = std::mem::take(&mut self.others).into_iter().chain([older]);
        self.others = all.filter(|other| other.strong_count() > 0).collect();
    }
}

/// What is the same for all the sons of a box.
#[derive(Clone, PartialEq, Eq)]
struct Frame {
    page: Page,
    flat: bool,
    /// It is a `hug` box whose sons stay side by side.
    hugs: bool,
    /// The column that indentation counts from, and where a line goes on that breaks where none
    /// should.
    base: usize,
    resume: usize,
    /// For a table, where the cell of each rank starts in its row. For a row, the column of each
    /// cell that shows.
    stops: Option<Arc<[usize]>>,
}

/// What changes from son to son.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct State {
    pub(super) column: usize,
    line_indent: usize,
    /// A text has ended the line.
    ended: bool,
    any_shown: bool,
    /// A line has ended since the last gap where this box could break.
    broke: bool,
    /// In a row, how many cells have shown.
    cells: usize,
}

#[derive(Clone, PartialEq, Eq)]
struct Situation {
    frame: Frame,
    start: State,
    trail: usize,
}

/// A son that shows.
pub(super) struct Piece {
    /// Among those that its parent holds directly.
    pub(super) index: usize,
    /// Where it starts, the line counted from the parent's first. A group or a run starts before
    /// its first gap.
    pub(super) line: usize,
    pub(super) column: usize,
    /// `None` for a text, and for a box that fits.
    pub(super) inner: Option<Arc<Laid>>,
}

/// A box, a group or a run in one situation.
pub(super) struct Laid {
    situation: Situation,
    /// The pass that made it.
    pub(super) pass: u64,
    pub(super) pieces: Vec<Piece>,
    pub(super) end: State,
    pub(super) line_breaks: usize,
    /// The last of its lines that has a character.
    pub(super) last_ink: Option<usize>,
    /// A line is too long, or a `first` box has no layout that fits.
    overflows: bool,
    /// It was only tried, and given up where it overflowed.
    given_up: bool,
    /// The layouts of a `first` box that did not fit. They are kept for the next edit.
    tried: Vec<Arc<Laid>>,
}

impl Drop for Laid {
    fn drop(&mut self) {
        deeper(|| (self.pieces, self.tried) = Default::default());
    }
}

/// One bringing up to date.
#[derive(Clone, Copy)]
pub(super) struct Pass {
    pub(super) number: u64,
    /// A layout of a `first` box is being tried.
    trial: bool,
}

impl Pass {
    /// Lays out `top`, a `v` box at the start column.
    pub(super) fn run(number: u64, top: &BoxTree, options: &Options) -> Option<Arc<Laid>> {
        let (page, column) = (options.page(), options.first_column());
        let frame =
            Frame { page, flat: false, hugs: false, base: column, resume: column, stops: None };
        let start = State { column, line_indent: column, ..State::default() };
        Some(Self { number, trial: false }.lay(top.parent()?, Situation { frame, start, trail: 0 }))
    }

    fn lay(self, parent: &Parent, situation: Situation) -> Arc<Laid> {
        let layouts = || parent.memory.layouts.lock().unwrap_or_else(PoisonError::into_inner);
        let serves =
            |laid: &Arc<Laid>| laid.situation == situation && (self.trial || !laid.given_up);
        if let Some(known) = layouts().in_use().find(serves) {
            return known;
        }
        let mut laid = self.begin(situation);
        deeper(|| match (parent.role, parent.format.kind) {
            (Role::Box, Kind::First) => self.choose(parent, &mut laid),
            _ => self.sons(parent, &mut laid),
        });
        let laid = Arc::new(laid);
        layouts().add(&laid);
        laid
    }

    fn begin(self, situation: Situation) -> Laid {
        let (pass, end, (pieces, tried)) = (self.number, situation.start, Default::default());
        Laid {
            situation,
            pass,
            pieces,
            end,
            line_breaks: 0,
            last_ink: None,
            overflows: false,
            given_up: false,
            tried,
        }
    }

    fn sons(self, parent: &Parent, laid: &mut Laid) {
        let (format, frame) = (parent.format, laid.situation.frame.clone());
        let trails = trails(parent, &frame, laid.situation.trail);
        laid.pieces.reserve_exact(parent.sons.len());
        for ((index, son), trail) in parent.sons.iter().enumerate().zip(trails.into_iter().rev()) {
            let Some((spacing, measure)) = son.shown(format, frame.flat || frame.hugs) else {
                continue;
            };
            if let Some(inner) = son.tree.transparent() {
                let inner =
                    self.lay(inner, Situation { frame: frame.clone(), start: laid.end, trail });
                let end = inner.end;
                laid.add_laid(index, inner);
                laid.end = end;
            } else {
                if std::mem::replace(&mut laid.end.any_shown, true) {
                    laid.gap(format.kind, spacing.glued_if(frame.hugs), measure, trail);
                }
                self.aligned(son, index, format.kind, trail, laid);
            }
            if self.trial && laid.overflows {
                return laid.given_up = true;
            }
        }
    }

    /// Adds a son after its gap, as a row or a cell if it is one.
    fn aligned(self, son: &Son, index: usize, kind: Kind, trail: usize, laid: &mut Laid) {
        let Frame { flat, stops, .. } = &laid.situation.frame;
        // Asking for its cells would unpack it.
        match (stops, (kind == Kind::Table).then(|| row(&son.tree)).flatten()) {
            (Some(stops), Some(cells)) => {
                let columns = cells.map(|(rank, ..)| laid.end.column + stops[rank]).collect();
                self.enter(&son.tree, index, (false, trail), Some(columns), laid);
            }
            (Some(columns), _) if kind == Kind::H => {
                laid.end.column = laid.end.column.max(columns[laid.end.cells]);
                laid.end.cells += 1;
                let flat =
                    laid.end.cells < columns.len() && son.tree.measure_in(kind).width != NEVER_FITS;
                self.put(&son.tree, index, (flat, trail), laid);
            }
            _ => self.put(&son.tree, index, (*flat, trail), laid),
        }
    }

    fn put(self, tree: &BoxTree, index: usize, (flat, trail): (bool, usize), laid: &mut Laid) {
        let (measure, page) = (tree.measure_in(Kind::Hov), laid.situation.frame.page);
        match &tree.0 {
            Shape::Text(text) => laid.add_text(index, text),
            _ if page.fits(laid.end.column, measure, trail) => {
                laid.add_flat(index, measure, tree.has_ink())
            }
            _ => {
                let table =
                    tree.parent().filter(|parent| parent.format.kind == Kind::Table && !flat);
                let stops = table.map(|table| columns(table).stops().into());
                self.enter(tree, index, (flat, trail), stops, laid);
            }
        }
    }

    fn enter(
        self,
        tree: &BoxTree,
        index: usize,
        (flat, trail): (bool, usize),
        stops: Option<Arc<[usize]>>,
        laid: &mut Laid,
    ) {
        let (Some(parent), around) = (tree.parent(), &laid.situation.frame) else { return };
        let (Format { kind, spacing, .. }, State { column, line_indent, .. }) =
            (parent.format, laid.end);
        let base = if spacing.from_line { line_indent } else { column };
        let resume = match kind {
            Kind::H | Kind::First => around.resume,
            _ => base.saturating_add_signed(spacing.indent.into()).min(around.page.max_indent),
        };
        let room = around.page.width.checked_sub(column).filter(|_| kind == Kind::Hug && !flat);
        let hugs = room.is_some_and(|room| hugs(tree, room));
        let frame = Frame { page: around.page, flat, hugs, base, resume, stops };
        let inner = self.lay(
            parent,
            Situation { frame, start: State { column, line_indent, ..State::default() }, trail },
        );
        let State { column, line_indent, ended, .. } = inner.end;
        let broke = laid.end.broke || inner.line_breaks > 0;
        laid.add_laid(index, inner);
        laid.end = State { column, line_indent, ended, broke, ..laid.end };
    }

    /// Takes the first layout that fits, or else the last. Its piece has its index among the box's
    /// leaves.
    fn choose(self, first: &Parent, laid: &mut Laid) {
        let (Situation { frame, start, trail }, format) = (laid.situation.clone(), first.format);
        let leaves = first.sons.iter().flat_map(Son::leaves).enumerate();
        let layouts: Vec<_> = leaves.filter(|(_, son)| son.shown(format, true).is_some()).collect();
        if frame.flat {
            return layouts
                .first()
                .into_iter()
                .for_each(|&(index, son)| self.put(&son.tree, index, (true, 0), laid));
        }
        for &(index, son) in layouts.iter().filter(|_| start.column <= frame.page.width) {
            let mut trial = self.begin(laid.situation.clone());
            Self { trial: true, ..self }.put(&son.tree, index, (false, trail), &mut trial);
            if !trial.overflows && (trial.end.ended || trial.end.column + trail <= frame.page.width)
            {
                trial.tried = std::mem::take(&mut laid.tried);
                return *laid = trial;
            }
            laid.tried.extend(trial.pieces.pop().and_then(|piece| piece.inner));
        }
        if let (false, Some(&(index, son))) = (self.trial, layouts.last()) {
            self.put(&son.tree, index, (false, trail), laid);
        }
        (laid.overflows, laid.given_up) = (true, self.trial);
    }
}

impl Laid {
    fn gap(&mut self, kind: Kind, spacing: Spacing, son: Measure, trail: usize) {
        let (frame, state) = (&self.situation.frame, &mut self.end);
        let moves_down = || {
            state.broke || !frame.page.fits(state.column + usize::from(spacing.spaces), son, trail)
        };
        let breaks = !frame.flat && spacing.breaks_line(kind, state.ended, moves_down);
        if breaks {
            let (blank_lines, indent) = match spacing.breaks {
                Breaks::Never => (0, frame.resume),
                _ => (spacing.blank_lines, frame.base.saturating_add_signed(spacing.indent.into())),
            };
            let column = indent.min(frame.page.max_indent);
            *state = State { column, line_indent: column, ended: false, ..*state };
            self.line_breaks += usize::from(blank_lines) + 1;
        } else {
            state.column += usize::from(spacing.spaces);
        }
        state.broke &= !breaks && spacing.breaks == Breaks::Never;
    }

    fn add(
        &mut self,
        index: usize,
        inner: Option<Arc<Self>>,
        ink: Option<usize>,
        line_breaks: usize,
    ) {
        self.pieces.push(Piece { index, line: self.line_breaks, column: self.end.column, inner });
        self.last_ink = ink.map(|line| self.line_breaks + line).or(self.last_ink);
        self.line_breaks += line_breaks;
    }

    fn add_laid(&mut self, index: usize, inner: Arc<Self>) {
        self.overflows |= inner.overflows;
        self.given_up |= inner.given_up;
        let (ink, line_breaks) = (inner.last_ink, inner.line_breaks);
        self.add(index, Some(inner), ink, line_breaks);
    }

    fn add_flat(&mut self, index: usize, measure: Measure, has_ink: bool) {
        self.add(index, None, has_ink.then_some(0), 0);
        self.end.column += measure.width as usize;
        self.end.ended = measure.flags.has(Flags::ENDS_LINE);
    }

    fn add_text(&mut self, index: usize, text: &Text) {
        let (line_breaks, width) = (text.line_breaks(), self.situation.frame.page.width);
        // The line after a text's last line end has nothing on it yet.
        let ink =
            (!text.text.is_empty()).then(|| line_breaks - usize::from(text.text.ends_with('\n')));
        self.add(index, None, ink, line_breaks);
        self.overflows |= ink.is_some() && self.end.column + text.measure.head as usize > width;
        self.overflows |= line_breaks > 0
            && cells::lines(&text.text).skip(1).any(|line| cells::width(line) > width);
        self.end.column = text.end_column(self.end.column);
        self.end.ended = text.measure.flags.has(Flags::ENDS_LINE);
        self.end.broke |= line_breaks > 0;
    }
}

/// The width of what is glued after each son, the last son first. `after` is that of the box.
fn trails(parent: &Parent, frame: &Frame, after: usize) -> Vec<usize> {
    let mut trail = if frame.flat { 0 } else { after };
    let pass = |trail: usize, son: &Son| match son.shown(parent.format, frame.hugs) {
        None => trail,
        Some((spacing, _)) if spacing.breaks != Breaks::Never && !frame.hugs => 0,
        Some((spacing, measure)) => {
            let further = if measure.flags.has(Flags::BREAKS) { 0 } else { trail };
            (usize::from(spacing.spaces) + measure.head as usize + further)
                .min(frame.page.width + 1)
        }
    };
    let each = parent.sons.iter().rev().map(|son| {
        let own = trail;
        if frame.hugs {
            // The measure of a run or a group takes its gaps to break.
            trail = Vec::from_iter(son.leaves()).into_iter().rfold(trail, pass);
        } else if !frame.flat {
            trail = pass(trail, son);
        }
        own
    });
    each.collect()
}

fn hugs(tree: &BoxTree, room: usize) -> bool {
    fn shown(
        tree: &BoxTree,
        flat: bool,
    ) -> Option<impl Iterator<Item = (Spacing, Measure, &BoxTree)>> {
        let format = Some(tree.parent()?.format).filter(|format| format.kind != Kind::First)?;
        Some(
            tree.leaves().filter_map(move |son| {
                son.shown(format, flat).map(|(gap, it)| (gap, it, &son.tree))
            }),
        )
    }
    shown(tree, true).is_some_and(|sons| crate::hug::hugs(sons, room, |son| shown(son, false)))
}

/// The cells that show, if `tree` is a row: each with its rank, the spaces before it and its
/// measure.
fn row(tree: &BoxTree) -> Option<impl Iterator<Item = (usize, usize, Measure)>> {
    let format =
        tree.with_role(Role::Box).map(|row| row.format).filter(|format| format.kind == Kind::H)?;
    let cells = std::iter::once(tree).flat_map(BoxTree::leaves).enumerate();
    Some(cells.filter_map(move |(rank, cell)| {
        cell.shown(format, false).map(|(gap, it)| (rank, gap.spaces.into(), it))
    }))
}

fn columns(rows: &Parent) -> &Columns {
    rows.memory.columns.get_or_init(|| {
        let mut all = Box::<Columns>::default();
        for son in &rows.sons {
            match son.tree.transparent() {
                Some(more) => all.merge(deeper(|| columns(more))),
                None => all.add_row(row(&son.tree).into_iter().flatten()),
            }
        }
        all
    })
}

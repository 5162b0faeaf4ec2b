//! Lays a [`BoxTree`] out by the rules of [`crate::layout`], and remembers what each part did.
//!
//! After one argument of one call in a long file has changed, nearly all boxes are the same objects
//! as before and start in the same column. They should not be laid out again. What a part does
//! depends only on its [`Situation`], in which no line number appears. So each part keeps a weak
//! link to every layout of it that is still in use, and only what is new or has moved sideways
//! costs any work.
//!
//! A *part* is a box, a group or a run. Groups and runs hold some of the sons of a box, and are
//! laid out as a stretch of that box. A son's *trail* is the width of the text glued after it.

use std::sync::{Arc, Mutex, PoisonError, Weak};

use super::table::{self, RowGroups, Stops};
use super::tree::{Parent, Role, Shape};
use super::{BoxTree, Son, Text, deeper};
use crate::cells;
use crate::format::{Breaks, Format, Kind, Spacing};
use crate::hug::{self, Shown};
use crate::layout::Page;
use crate::measure::{Flags, Measure, NEVER_FITS};
use crate::output::Options;

/// What a part remembers from earlier layouts.
#[derive(Default)]
pub(super) struct LayoutCache {
    layouts: Mutex<Layouts>,
    /// What the rows in the part require of the columns, if it is a table or a stretch of one.
    pub(super) row_groups: Mutex<Option<Arc<RowGroups>>>,
}

/// The layouts of one part. Most parts have only one, which is kept inline to save a cache miss.
#[derive(Default)]
struct Layouts {
    first: Weak<PartLayout>,
    others: Box<[Weak<PartLayout>]>,
}

impl Layouts {
    fn in_use(&self) -> impl Iterator<Item = Arc<PartLayout>> {
        std::iter::once(&self.first).chain(&self.others).filter_map(Weak::upgrade)
    }

    /// Adds a layout, and forgets those that are no longer used.
    fn add(&mut self, laid: &Arc<PartLayout>) {
        let older = std::mem::replace(&mut self.first, Arc::downgrade(laid));
        let all = std::mem::take(&mut self.others).into_iter().chain([older]);
        self.others = all.filter(|other| other.strong_count() > 0).collect();
    }
}

/// What is the same for all the sons of a box.
#[derive(Clone, PartialEq, Eq)]
struct BoxSetting {
    page: Page,
    flat: bool,
    /// It is a `hug` box whose sons stay side by side.
    hugs: bool,
    /// The column that indentation counts from.
    base: usize,
    /// The column at which the text goes on if a line has to break at a glued gap.
    resume: usize,
    alignment: Option<Arc<Alignment>>,
}

/// The columns of a table or of a row.
#[derive(PartialEq, Eq)]
enum Alignment {
    /// The stops of a table, or of the stretch of it that is being laid out.
    Table(Stops),
    /// The column of each cell that shows.
    Row(Vec<usize>),
}

/// Where the next son of a box goes, with all else that changes from son to son.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Pen {
    pub(super) column: usize,
    line_indent: usize,
    /// A text has ended the line.
    ended: bool,
    /// A son of this box has been shown, so the next one has a gap before it.
    any_shown: bool,
    /// A line has ended since the last gap where this box could break.
    broke: bool,
    /// In a row, how many cells have shown.
    cells: usize,
}

/// All that the layout of a part depends on, besides the part itself.
#[derive(Clone, PartialEq, Eq)]
struct Situation {
    setting: BoxSetting,
    start: Pen,
    trail: usize,
}

/// A son that shows, with its place in the layout of its parent.
pub(super) struct Piece {
    /// The index of the son among the direct sons of its parent.
    pub(super) index: usize,
    /// The line on which the son starts, counted from the parent's first. A group or a run starts
    /// before its first gap.
    pub(super) line: usize,
    pub(super) column: usize,
    /// The son's own layout. It is `None` for a text, and for a box that fits on its line.
    pub(super) inner: Option<Arc<PartLayout>>,
}

/// The layout of a box, a group or a run in one situation.
pub(super) struct PartLayout {
    situation: Situation,
    /// The number of the pass that made it, by which a diff tells new layouts from shared ones.
    pub(super) pass: u64,
    pub(super) pieces: Vec<Piece>,
    pub(super) end: Pen,
    pub(super) line_breaks: usize,
    /// The last of its lines that has a character, counted from its first.
    pub(super) last_used_line: Option<usize>,
    /// A line is too long, or a `first` box has no layout that fits.
    overflows: bool,
    /// The layout is incomplete: it was only tried, and was given up where it overflowed.
    given_up: bool,
    /// The layouts of a `first` box that did not fit. They are kept for the next edit.
    tried: Vec<Arc<PartLayout>>,
}

impl Drop for PartLayout {
    fn drop(&mut self) {
        deeper(|| (self.pieces, self.tried) = Default::default());
    }
}

/// One run of layout over a tree, which makes the layouts that no earlier pass has left.
#[derive(Clone, Copy)]
pub(super) struct Pass {
    number: u64,
    /// A layout of a `first` box is being tried.
    trial: bool,
}

impl Pass {
    /// Lays out `top`, a `v` box at the start column.
    pub(super) fn run(number: u64, top: &BoxTree, options: &Options) -> Option<Arc<PartLayout>> {
        let (page, column) = (options.page(), options.first_column());
        let setting = BoxSetting {
            page,
            flat: false,
            hugs: false,
            base: column,
            resume: column,
            alignment: None,
        };
        let start = Pen { column, line_indent: column, ..Pen::default() };
        Some(
            Self { number, trial: false }
                .lay(top.parent()?, Situation { setting, start, trail: 0 }),
        )
    }

    /// Returns the layout of `parent` in `situation`: a remembered one if there is one, or else a
    /// new one, which is then remembered.
    fn lay(self, parent: &Parent, situation: Situation) -> Arc<PartLayout> {
        let layouts = || parent.cache.layouts.lock().unwrap_or_else(PoisonError::into_inner);
        let serves =
            |laid: &Arc<PartLayout>| laid.situation == situation && (self.trial || !laid.given_up);
        if let Some(known) = layouts().in_use().find(serves) {
            return known;
        }
        let mut laid = self.begin(situation);
        deeper(|| match (parent.role, parent.format.kind) {
            (Role::Box, Kind::First) => self.choose(parent, &mut laid),
            _ => self.lay_sons(parent, &mut laid),
        });
        let laid = Arc::new(laid);
        layouts().add(&laid);
        laid
    }

    /// Returns a layout that has no sons yet.
    fn begin(self, situation: Situation) -> PartLayout {
        PartLayout {
            end: situation.start,
            situation,
            pass: self.number,
            pieces: Vec::new(),
            line_breaks: 0,
            last_used_line: None,
            overflows: false,
            given_up: false,
            tried: Vec::new(),
        }
    }

    /// Adds the sons of `parent` to `laid`, one after another with their gaps.
    fn lay_sons(self, parent: &Parent, laid: &mut PartLayout) {
        let (format, setting) = (parent.format, laid.situation.setting.clone());
        let trails = trails(parent, &setting, laid.situation.trail);
        let stops = match setting.alignment.as_deref() {
            Some(Alignment::Table(own)) => own.of_sons(parent, setting.page, setting.base),
            _ => Vec::new(),
        };
        let mut stops = stops.into_iter();
        laid.pieces.reserve_exact(parent.sons.len());
        for ((index, son), trail) in parent.sons.iter().enumerate().zip(trails.into_iter().rev()) {
            let stops = stops.next().flatten();
            let Some((spacing, measure)) = son.shown(format, setting.flat || setting.hugs) else {
                continue;
            };
            if let Some(inner) = son.tree.as_group_or_run() {
                // A group or a run goes on in the setting of its box, and writes its own first gap.
                let mut setting = setting.clone();
                if let Some(stops) = stops {
                    setting.alignment = Some(Arc::new(Alignment::Table(stops)));
                }
                let inner = self.lay(inner, Situation { setting, start: laid.end, trail });
                let end = inner.end;
                laid.add_laid(index, inner);
                laid.end = end;
            } else {
                if std::mem::replace(&mut laid.end.any_shown, true) {
                    laid.gap(format.kind, spacing.glued_if(setting.hugs), measure, trail);
                }
                self.aligned(&son.tree, index, stops, trail, laid);
            }
            if self.trial && laid.overflows {
                laid.given_up = true;
                return;
            }
        }
    }

    /// Adds a son of a box, once its gap is written. A row of a table comes with the `stops` of its
    /// group, and is given its columns. A cell of a row is moved to its column.
    fn aligned(
        self,
        tree: &BoxTree,
        index: usize,
        stops: Option<Stops>,
        trail: usize,
        laid: &mut PartLayout,
    ) {
        let BoxSetting { flat, alignment, .. } = &laid.situation.setting;
        if let Some(stops) = stops
            && let Some(cells) = table::row(tree)
        {
            let columns = cells.map(|cell| laid.end.column + stops.first[cell.rank]).collect();
            self.enter(tree, index, false, trail, Some(columns), laid);
        } else if let Some(Alignment::Row(columns)) = alignment.as_deref() {
            laid.end.column = laid.end.column.max(columns[laid.end.cells]);
            laid.end.cells += 1;
            // The columns were worked out for flat cells, so only the last is free to break.
            let flat =
                laid.end.cells < columns.len() && tree.measure_in(Kind::H).width != NEVER_FITS;
            self.put(tree, index, flat, trail, laid);
        } else {
            self.put(tree, index, *flat, trail, laid);
        }
    }

    /// Adds the text or box `tree` to `laid` at the pen. A box that fits is not looked into. `flat`
    /// forbids a box that does not fit to break all the same.
    fn put(self, tree: &BoxTree, index: usize, flat: bool, trail: usize, laid: &mut PartLayout) {
        let (measure, page) = (tree.measure_in(Kind::Hov), laid.situation.setting.page);
        match &tree.0 {
            Shape::Text(text) => laid.add_text(index, text),
            _ if page.fits(laid.end.column, measure, trail) => {
                laid.add_flat(index, measure, tree.has_characters())
            }
            _ => self.enter(tree, index, flat, trail, None, laid),
        }
    }

    /// Lays out the box `tree` son by son from the pen, and adds it to `laid`. `cells` are the
    /// columns of its cells, if it is a row.
    fn enter(
        self,
        tree: &BoxTree,
        index: usize,
        flat: bool,
        trail: usize,
        cells: Option<Vec<usize>>,
        laid: &mut PartLayout,
    ) {
        let (Some(parent), around) = (tree.parent(), &laid.situation.setting) else { return };
        let Format { kind, spacing, .. } = parent.format;
        let Pen { column, line_indent, .. } = laid.end;
        let base = if spacing.from_line { line_indent } else { column };
        let resume = match kind {
            Kind::H | Kind::First => around.resume,
            _ => base.saturating_add_signed(spacing.indent.into()).min(around.page.max_indent),
        };
        let room = around.page.width.checked_sub(column);
        let hugs = kind == Kind::Hug && !flat && room.is_some_and(|room| hugs(tree, room));
        let alignment = if kind.has_rows() && !flat {
            Some(Alignment::Table(Stops::of_table(parent, around.page, base)))
        } else {
            cells.map(Alignment::Row)
        };
        let alignment = alignment.map(Arc::new);
        let setting = BoxSetting { page: around.page, flat, hugs, base, resume, alignment };
        let inner = self.lay(
            parent,
            Situation { setting, start: Pen { column, line_indent, ..Pen::default() }, trail },
        );
        let Pen { column, line_indent, ended, .. } = inner.end;
        let broke = laid.end.broke || inner.line_breaks > 0;
        laid.add_laid(index, inner);
        laid.end = Pen { column, line_indent, ended, broke, ..laid.end };
    }

    /// Lays out the `first` box as the first of its layouts that fits, or else as the last. The
    /// index of the resulting piece counts the box's ungrouped sons.
    fn choose(self, first: &Parent, laid: &mut PartLayout) {
        let Situation { setting, start, trail } = laid.situation.clone();
        let sons = first.sons.iter().flat_map(Son::ungrouped).enumerate();
        let layouts: Vec<_> =
            sons.filter(|(_, son)| son.shown(first.format, true).is_some()).collect();
        if setting.flat {
            if let Some(&(index, son)) = layouts.first() {
                self.put(&son.tree, index, true, 0, laid);
            }
            return;
        }
        // Nothing fits on a line that is already too long.
        let candidates = if start.column <= setting.page.width { &layouts[..] } else { &[] };
        for &(index, son) in candidates {
            let mut trial = self.begin(laid.situation.clone());
            Self { trial: true, ..self }.put(&son.tree, index, false, trail, &mut trial);
            if !trial.overflows
                && (trial.end.ended || trial.end.column + trail <= setting.page.width)
            {
                trial.tried = std::mem::take(&mut laid.tried);
                *laid = trial;
                return;
            }
            if let Some(Piece { inner: Some(failed), .. }) = trial.pieces.pop() {
                laid.tried.push(failed);
            }
        }
        if !self.trial
            && let Some(&(index, son)) = layouts.last()
        {
            self.put(&son.tree, index, false, trail, laid);
        }
        laid.overflows = true;
        laid.given_up = self.trial;
    }
}

impl PartLayout {
    /// Moves the pen over the gap before a son with the measure `son`, in a box of that `kind`.
    fn gap(&mut self, kind: Kind, spacing: Spacing, son: Measure, trail: usize) {
        let (setting, pen) = (&self.situation.setting, &mut self.end);
        let moves_down = || {
            pen.broke || !setting.page.fits(pen.column + usize::from(spacing.spaces), son, trail)
        };
        let breaks = !setting.flat && spacing.breaks_line(kind, pen.ended, moves_down);
        if breaks {
            let (blank_lines, indent) = match spacing.breaks {
                Breaks::Never => (0, setting.resume),
                _ => {
                    (spacing.blank_lines, setting.base.saturating_add_signed(spacing.indent.into()))
                }
            };
            let column = indent.min(setting.page.max_indent);
            *pen = Pen { column, line_indent: column, ended: false, ..*pen };
            self.line_breaks += usize::from(blank_lines) + 1;
        } else {
            pen.column += usize::from(spacing.spaces);
        }
        if breaks || spacing.breaks != Breaks::Never {
            pen.broke = false;
        }
    }

    /// Records a son that starts at the pen and holds `line_breaks`. `last_used_line` is the last
    /// line of that son that has a character. The caller moves the pen.
    fn add(
        &mut self,
        index: usize,
        inner: Option<Arc<Self>>,
        last_used_line: Option<usize>,
        line_breaks: usize,
    ) {
        self.pieces.push(Piece { index, line: self.line_breaks, column: self.end.column, inner });
        if let Some(line) = last_used_line {
            self.last_used_line = Some(self.line_breaks + line);
        }
        self.line_breaks += line_breaks;
    }

    /// Records a son that has a layout of its own. The caller moves the pen.
    fn add_laid(&mut self, index: usize, inner: Arc<Self>) {
        self.overflows |= inner.overflows;
        self.given_up |= inner.given_up;
        let (last_used_line, line_breaks) = (inner.last_used_line, inner.line_breaks);
        self.add(index, Some(inner), last_used_line, line_breaks);
    }

    /// Records a box that fits on the line, and moves the pen past it.
    fn add_flat(&mut self, index: usize, measure: Measure, has_characters: bool) {
        self.add(index, None, has_characters.then_some(0), 0);
        self.end.column += measure.width as usize;
        self.end.ended = measure.flags.has(Flags::ENDS_LINE);
    }

    /// Records a text, and moves the pen past it.
    fn add_text(&mut self, index: usize, text: &Text) {
        let (line_breaks, width) = (text.line_breaks(), self.situation.setting.page.width);
        // The line after a text's last line end has nothing on it yet.
        let last_used_line =
            (!text.text.is_empty()).then(|| line_breaks - usize::from(text.text.ends_with('\n')));
        self.add(index, None, last_used_line, line_breaks);
        self.overflows |=
            last_used_line.is_some() && self.end.column + text.measure.head as usize > width;
        self.overflows |= line_breaks > 0
            && cells::lines(&text.text).skip(1).any(|line| cells::width(line) > width);
        self.end.column = text.end_column(self.end.column);
        self.end.ended = text.measure.flags.has(Flags::ENDS_LINE);
        self.end.broke |= line_breaks > 0;
    }
}

/// Returns the trail of each direct son of `parent`, that of the last son first. `after` is the
/// trail of `parent` itself.
fn trails(parent: &Parent, setting: &BoxSetting, after: usize) -> Vec<usize> {
    let mut trail = if setting.flat { 0 } else { after };
    // Given the trail of `son`, returns the trail of the son before it.
    let trail_before = |trail: usize, son: &Son| match son.shown(parent.format, setting.hugs) {
        None => trail,
        Some((spacing, _)) if spacing.breaks != Breaks::Never && !setting.hugs => 0,
        Some((spacing, measure)) => {
            let further = if measure.flags.has(Flags::BREAKS) { 0 } else { trail };
            (usize::from(spacing.spaces) + measure.head as usize + further)
                .min(setting.page.width + 1)
        }
    };
    let mut trails = Vec::with_capacity(parent.sons.len());
    for son in parent.sons.iter().rev() {
        trails.push(trail);
        if setting.hugs {
            // The measure of a run or a group assumes that its gaps can break, which here they
            // cannot. So its sons are passed one by one.
            trail = Vec::from_iter(son.ungrouped()).into_iter().rfold(trail, trail_before);
        } else if !setting.flat {
            trail = trail_before(trail, son);
        }
    }
    trails
}

/// Returns whether the `hug` box `tree` keeps its sons side by side, with `room` cells left on the
/// line.
fn hugs(tree: &BoxTree, room: usize) -> bool {
    let Some(sons) = shown_sons(tree, true) else { return false };
    hug::hugs(sons, room, |son| shown_sons(son, false))
}

/// Returns the sons that `tree` shows when it is `flat`, or else when it is broken. Returns `None`
/// for a text and for a `first` box.
fn shown_sons(tree: &BoxTree, flat: bool) -> Option<impl Iterator<Item = Shown<&BoxTree>>> {
    let format = tree.parent()?.format;
    if format.kind == Kind::First {
        return None;
    }
    Some(tree.ungrouped_sons().filter_map(move |son| {
        let (gap, measure) = son.shown(format, flat)?;
        Some(Shown { gap, measure, son: &son.tree })
    }))
}

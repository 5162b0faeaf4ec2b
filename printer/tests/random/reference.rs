//! The layout rules as they are documented: recursive, with nothing measured ahead and nothing
//! remembered.

use unicode_width::UnicodeWidthStr;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    H,
    V,
    Hov,
    Hv,
    First,
    Table,
    Hug,
    Columns,
    Keep,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Breaks {
    AsTheBox,
    Never,
    Always,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gap {
    pub breaks: Breaks,
    pub dx: u16,
    pub indent: i16,
    pub dy: u16,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Doc {
    Text(&'static str),
    EndsLine(&'static str),
    IfBroken(&'static str),
    IfFlat(&'static str),
    Box { kind: Kind, hanging: bool, own: Gap, sons: Vec<(Option<Gap>, Doc)> },
}

impl Doc {
    fn is_real(&self) -> bool {
        !matches!(self, Self::Box { sons, .. } if sons.iter().all(|(_, son)| !son.is_real()))
    }

    /// The sons that show, each with its rank and its gap.
    fn shown(&self, broken: bool) -> Vec<(usize, Gap, &Self)> {
        let Self::Box { kind, own, sons, .. } = self else { return Vec::new() };
        let (broken, default) = match kind {
            Kind::H | Kind::First | Kind::Keep => (false, Breaks::Never),
            Kind::V | Kind::Table | Kind::Columns => (true, Breaks::Always),
            Kind::Hov | Kind::Hv | Kind::Hug => (broken, Breaks::AsTheBox),
        };
        let gap = |gap: Gap| Gap {
            breaks: if gap.breaks == Breaks::AsTheBox { default } else { gap.breaks },
            ..gap
        };
        let shows = |son: &Self| {
            son.is_real()
                && !matches!((son, broken), (Self::IfFlat(_), true) | (Self::IfBroken(_), false))
        };
        (sons.iter().enumerate())
            .filter(|(_, (_, son))| shows(son))
            .map(|(rank, (local, son))| (rank, gap(local.unwrap_or(*own)), son))
            .collect()
    }

    fn text(&self) -> Option<&'static str> {
        match self {
            Self::Text(text) | Self::EndsLine(text) | Self::IfBroken(text) | Self::IfFlat(text) => {
                Some(text)
            }
            Self::Box { .. } => None,
        }
    }

    fn is(&self, wanted: Kind) -> bool {
        matches!(self, Self::Box { kind, .. } if *kind == wanted)
    }

    /// The sons on one line: all that show, or the first layout.
    fn flat_sons(&self) -> Vec<(usize, Gap, &Self)> {
        self.shown(false)
            .into_iter()
            .take(if self.is(Kind::First) { 1 } else { usize::MAX })
            .collect()
    }

    /// The width on one line and whether that ends the line, if it can be on one line.
    fn flat(&self) -> Option<(usize, bool)> {
        if let Some(text) = self.text() {
            return (!text.contains('\n'))
                .then(|| (text.width(), matches!(self, Self::EndsLine(_))));
        }
        let (mut width, mut ended) = (0, false);
        for (index, (_, gap, son)) in self.flat_sons().into_iter().enumerate() {
            if index > 0 && (ended || gap.breaks == Breaks::Always) {
                return None;
            }
            let (own, ends) = son.flat()?;
            (width, ended) = (width + own + if index > 0 { usize::from(gap.dx) } else { 0 }, ends);
        }
        Some((width, ended))
    }

    /// The width of its first line, if it breaks.
    fn first_line(&self) -> usize {
        if self.text().is_some() || self.is(Kind::First) {
            return self.head().0;
        }
        let sons = self.shown(true);
        let gap = (1..sons.len()).find(|&at| sons[at].1.breaks != Breaks::Never);
        let line = &sons[..gap.unwrap_or(sons.len())];
        first_line(line, breaking(line).filter(|&at| gap.is_none() || line[at].2.flat().is_none()))
    }

    fn hugs(&self, column: usize, width: usize) -> bool {
        let sons = self.shown(false);
        let may_touch = |pair: &[(usize, Gap, &Self)]| {
            pair[1].1.breaks != Breaks::Always && !pair[0].2.ends_line()
        };
        self.is(Kind::Hug)
            && sons.first().is_some_and(|first| first.2.flat().is_some())
            && sons.windows(2).all(may_touch)
            && breaking(&sons[1..])
                .is_some_and(|at| column + first_line(&sons, Some(at + 1)) <= width)
    }

    /// Whether a line can break at one of the gaps in it.
    fn can_break(&self) -> bool {
        if self.is(Kind::First) || self.is(Kind::Table) || self.is(Kind::Columns) {
            return self.head().1;
        }
        let sons = self.shown(true);
        sons.windows(2).any(|pair| pair[1].1.breaks != Breaks::Never || pair[0].2.ends_line())
            || sons.iter().any(|son| son.2.can_break())
    }

    fn ends_line(&self) -> bool {
        matches!(self, Self::EndsLine(_))
            || self.flat_sons().last().is_some_and(|last| last.2.ends_line())
    }

    /// The width up to the first place where a line may break, and whether there is one.
    fn head(&self) -> (usize, bool) {
        if let Some(text) = self.text() {
            return (
                text.split('\n').next().unwrap().width(),
                text.contains('\n') || matches!(self, Self::EndsLine(_)),
            );
        }
        match self.shown(true).as_slice() {
            [] => (0, false),
            [.., (_, _, last)] if self.is(Kind::First) => last.head(),
            [(_, _, first), rest @ ..] => match first.head() {
                (head, false) => (head + glued(rest).0, glued(rest).1),
                broken => broken,
            },
        }
    }
}

/// Of sons that are side by side, the index of the one that breaks: the first that must, or else
/// the last that can.
fn breaking(sons: &[(usize, Gap, &Doc)]) -> Option<usize> {
    sons.iter()
        .position(|son| son.2.flat().is_none())
        .or(sons.iter().rposition(|son| son.2.head().1))
}

/// The first line of sons that are side by side, if the one at `index` breaks, or else none.
fn first_line(sons: &[(usize, Gap, &Doc)], index: Option<usize>) -> usize {
    let width = |(at, (_, gap, son)): (usize, &(usize, Gap, &Doc))| {
        let own = if Some(at) == index { son.first_line() } else { son.flat().unwrap().0 };
        own + if at > 0 { gap.dx.into() } else { 0 }
    };
    sons.iter().enumerate().take(index.map_or(usize::MAX, |index| index + 1)).map(width).sum()
}

/// The width of `sons` up to the first place where a line may break, and whether there is one.
fn glued(sons: &[(usize, Gap, &Doc)]) -> (usize, bool) {
    let mut width = 0;
    for (_, gap, son) in sons {
        if gap.breaks != Breaks::Never {
            return (width, true);
        }
        width += usize::from(gap.dx) + son.head().0;
        if son.head().1 {
            return (width, true);
        }
    }
    (width, false)
}

/// Added spaces are `~` until the end, so that they can be told from a text's own.
#[derive(Clone)]
struct Page {
    width: usize,
    text: String,
    indent: usize,
    ended: bool,
    overflowed: bool,
}

/// Lays `doc` out on a line that is already indented by `start` cells, which are not returned.
pub fn render(doc: &Doc, width: usize, start: usize) -> String {
    let text = "~".repeat(start);
    let mut page = Page { width, text, indent: start, ended: false, overflowed: false };
    page.put(doc, 0, start);
    let lines: Vec<_> = page.text[start..]
        .split('\n')
        .map(|line| line.trim_end_matches('~').replace('~', " "))
        .collect();
    lines.join("\n").trim_end_matches('\n').to_owned() + "\n"
}

impl Page {
    fn column(&self) -> usize {
        self.text.rsplit('\n').next().unwrap().width()
    }

    fn line(&self) -> usize {
        self.text.matches('\n').count()
    }

    fn fits(&self, doc: &Doc, spaces: usize, trail: usize) -> bool {
        doc.flat().is_some_and(|(width, ends)| {
            self.column() + spaces + width + if ends { 0 } else { trail } <= self.width
        })
    }

    fn break_line(&mut self, blank_lines: u16, indent: usize) {
        self.text += &("\n".repeat(usize::from(blank_lines) + 1) + &"~".repeat(indent));
        (self.indent, self.ended) = (indent, false);
    }

    fn put_flat(&mut self, doc: &Doc) {
        if let Some(text) = doc.text() {
            for line in text.split_inclusive('\n') {
                self.text += line.trim_end_matches('\n');
                self.overflowed |= self.column() > self.width;
                self.text += if line.ends_with('\n') { "\n" } else { "" };
            }
            self.ended = matches!(doc, Doc::EndsLine(_));
        }
        for (index, (_, gap, son)) in doc.flat_sons().into_iter().enumerate() {
            self.text += &"~".repeat(if index > 0 { gap.dx.into() } else { 0 });
            self.put_flat(son);
        }
    }

    fn put(&mut self, doc: &Doc, trail: usize, resume: usize) {
        if doc.text().is_some() || self.fits(doc, 0, trail) {
            self.put_flat(doc);
        } else if doc.is(Kind::First) {
            let layouts = doc.shown(true);
            let fits = |layout: &&(usize, Gap, &Doc)| {
                let mut trial = Page { overflowed: self.column() > self.width, ..self.clone() };
                trial.put(layout.2, trail, resume);
                !trial.overflowed && (trial.ended || trial.column() + trail <= self.width)
            };
            let chosen = layouts.iter().find(fits);
            self.overflowed |= chosen.is_none();
            chosen
                .or(layouts.last())
                .into_iter()
                .for_each(|layout| self.put(layout.2, trail, resume));
        } else {
            self.put_broken(doc, trail, resume, None);
        }
    }

    fn put_broken(&mut self, doc: &Doc, trail: usize, resume: usize, stops: Option<&[usize]>) {
        let Doc::Box { kind, hanging, own, .. } = doc else { return };
        let (start, hugs) = (self.column(), doc.hugs(self.column(), self.width));
        let mut sons = doc.shown(!hugs);
        sons.iter_mut().filter(|_| hugs).for_each(|son| son.1.breaks = Breaks::Never);
        let base = if *hanging { self.indent } else { start };
        let resume =
            if *kind == Kind::H { resume } else { base.saturating_add_signed(own.indent.into()) };
        let mut line_at_gap = self.line();
        for (index, &(rank, gap, son)) in sons.iter().enumerate() {
            let (after, stopped) = glued(&sons[index + 1..]);
            let trail = after + if stopped { 0 } else { trail };
            if index > 0 {
                let stays = *kind == Kind::Hv
                    && line_at_gap == self.line()
                    && self.fits(son, gap.dx.into(), trail);
                let may_break = self.ended || gap.breaks != Breaks::Never;
                match gap.breaks {
                    Breaks::Never if self.ended => self.break_line(0, resume),
                    Breaks::Never => self.text += &"~".repeat(gap.dx.into()),
                    Breaks::AsTheBox if stays && !self.ended => {
                        self.text += &"~".repeat(gap.dx.into())
                    }
                    _ => self.break_line(gap.dy, base.saturating_add_signed(gap.indent.into())),
                }
                line_at_gap = if may_break { self.line() } else { line_at_gap };
            }
            if let Some(stops) = stops {
                self.text += &"~".repeat((start + stops[rank]).saturating_sub(self.column()));
            }
            if stops.is_some() && index + 1 < sons.len() && son.flat().is_some() {
                self.put_flat(son);
            } else if let Some(rows) = self.rows_lined_up_with(index, doc, base) {
                self.put_broken(son, trail, resume, Some(&table_stops(&rows)));
            } else {
                self.put(son, trail, resume);
            }
        }
    }

    /// If the son at `index` of those that `table` shows is a row that is lined up, the rows of its
    /// group.
    fn rows_lined_up_with<'a>(
        &self,
        index: usize,
        table: &'a Doc,
        base: usize,
    ) -> Option<Vec<&'a Doc>> {
        let is_grouped = table.is(Kind::Columns);
        if !is_grouped && !table.is(Kind::Table) {
            return None;
        }
        let mut groups: Vec<Vec<(usize, &Doc)>> = vec![Vec::new()];
        for (at, (_, gap, son)) in table.shown(true).into_iter().enumerate() {
            let column = base.saturating_add_signed(gap.indent.into());
            let fits = son.flat().is_some_and(|(width, _)| column + width <= self.width);
            let (is_tall, starts_line) = (!fits && son.can_break(), gap.breaks != Breaks::Never);
            if is_grouped && (is_tall || (starts_line && (gap.dy > 0 || !son.is(Kind::H)))) {
                groups.push(Vec::new());
            }
            if son.is(Kind::H) && (!is_grouped || (starts_line && !is_tall)) {
                groups.last_mut().unwrap().push((at, son));
            }
        }
        let group = groups.into_iter().find(|group| group.iter().any(|row| row.0 == index))?;
        Some(group.into_iter().map(|row| row.1).collect())
    }
}

/// The least column for each rank that leaves room for every row's earlier cells.
fn table_stops(rows: &[&Doc]) -> Vec<usize> {
    let mut stops = vec![0; 8];
    for rank in 1..stops.len() {
        stops[rank] = stops[rank - 1];
        for row in rows {
            let cells = row.shown(true);
            let on_one_line =
                cells.windows(2).take_while(|pair| pair[0].2.flat().is_some_and(|(_, ends)| !ends));
            for pair in on_one_line.filter(|pair| pair[1].0 == rank) {
                stops[rank] = stops[rank].max(
                    stops[pair[0].0] + pair[0].2.flat().unwrap().0 + usize::from(pair[1].1.dx),
                );
            }
        }
    }
    stops
}

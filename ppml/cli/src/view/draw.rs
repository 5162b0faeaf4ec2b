//! Draws the text, the status line, the prompt and the panels.

use anstyle::Effects;
use ppml_core::Path;
use ppml_core::internal::visible;
use ratatui::Frame;
use ratatui::buffer::{Buffer, CellDiffOption};
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::style::{Color, Modifier, Style, Stylize};
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, Clear, Padding, Paragraph};
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use super::keys::HELP;
use super::placing::{self, Placed};
use super::state::{Message, Mode, Question, Viewer};
use crate::query::shortened;

pub(super) fn draw(viewer: &Viewer<'_, '_>, frame: &mut Frame<'_>) {
    let rows = [Constraint::Fill(1), Constraint::Length(1), Constraint::Length(1)];
    let [body, status, last] = Layout::vertical(rows).areas(frame.area());
    text(viewer, body, frame.buffer_mut());
    status_line(viewer, status, frame);
    last_line(viewer, last, frame);
    if let Some(error) = &viewer.state.spec_error {
        let lines: Vec<_> = error.lines().map(Line::from).collect();
        let [_, area] = Layout::vertical([
            Constraint::Fill(1),
            Constraint::Length(lines.len().min(12) as u16 + 2),
        ])
        .areas(body);
        panel(" The spec has errors, so the last good one is shown ", lines, area, frame);
    }
    if let Mode::Help = viewer.state.mode {
        let lines =
            HELP.map(|(keys, what)| Line::from(vec![format!("{keys:18}").bold(), what.into()]));
        panel(
            " Keys ",
            lines.into(),
            frame
                .area()
                .centered(Constraint::Length(56), Constraint::Length(HELP.len() as u16 + 2)),
            frame,
        );
    }
}

/// Draws `lines` in a frame, over whatever is in `area`.
fn panel(title: &str, lines: Vec<Line<'_>>, area: Rect, frame: &mut Frame<'_>) {
    frame.render_widget(Clear, area);
    frame.render_widget(
        Paragraph::new(lines).block(Block::bordered().title(title).padding(Padding::horizontal(1))),
        area,
    );
}

/// Draws the part of the text that is in sight, with the selection in reverse video.
fn text(viewer: &Viewer<'_, '_>, area: Rect, buffer: &mut Buffer) {
    let corner = viewer.state.corner;
    let lines = corner.line..corner.line + usize::from(area.height);
    let spans = viewer.spans.iter();
    // The root is not marked, as that would be the whole screen.
    let spans: Vec<_> = spans
        .filter(|it| {
            it.start.line < lines.end
                && lines.start <= it.end.line
                && viewer.state.selection != Path::root()
        })
        .collect();
    // The line of the last fragment, and the cell after it.
    let mut after = None;
    for Placed { fragment, cells, symbols } in placing::placed(viewer, lines) {
        let start = fragment.position;
        let y = area.y + (start.line - corner.line) as u16;
        let style = viewer
            .state
            .theme
            .as_ref()
            .map_or(Style::new(), |theme| converted(theme.style(fragment.class)));
        for (x, symbol) in symbols {
            if let Some(cell) = buffer.cell_mut((area.x + x, y)) {
                cell.set_symbol(&symbol).set_style(style);
            }
            // A terminal that cannot join emoji draws each part, over the cells that follow. Those
            // are drawn again.
            let parts = symbol.chars().filter_map(UnicodeWidthChar::width).sum::<usize>();
            for covered in (usize::from(x) + symbol.width()..usize::from(x) + parts)
                .take_while(|&it| it < area.width.into())
            {
                buffer[(area.x + covered as u16, y)].set_diff_option(CellDiffOption::AlwaysUpdate);
            }
        }
        let x = |cell: isize| area.x + cell.clamp(0, area.width as isize) as u16;
        if let Some(span) = spans.iter().find(|span| span.contains(&start)) {
            // The gap since the previous fragment is marked too, if it is inside the selection.
            let from = after
                .filter(|&(line, _)| line == start.line && span.start < start)
                .map_or(cells.start, |it| it.1);
            buffer.set_style(Rect::new(x(from), y, x(cells.end) - x(from), 1), Modifier::REVERSED);
        }
        after = Some((start.line, cells.end));
    }
}

/// Draws the selection's path, operator and rule on the left, and the file and line on the right.
fn status_line(viewer: &Viewer<'_, '_>, area: Rect, frame: &mut Frame<'_>) {
    let state = &viewer.state;
    let first = viewer.occurrences.first();
    let node = viewer.node(&state.selection);
    let what = node.as_ref().map_or(String::new(), |node| match node.operator() {
        Some("") => "a list".into(),
        Some(operator) => operator.into(),
        None => shortened(node, 30),
    });
    let how = match first.filter(|first| *first.node() == state.selection).map(|first| first.rule())
    {
        _ if viewer.level(&state.selection) == Some(0) => "folded".into(),
        Some(Some(rule)) => format!("rule {rule}"),
        Some(None) if node.is_some_and(|node| node.operator().is_some()) => {
            "no rule of its own".into()
        }
        Some(None) => "a value".into(),
        None if viewer.page.is_some() && !viewer.spans.is_empty() => "no rule of its own".into(),
        None => "not printed".into(),
    };
    let times =
        if viewer.spans.len() > 1 { format!("  ×{}", viewer.spans.len()) } else { String::new() };
    let name = state
        .forest
        .source()
        .and_then(|source| std::path::Path::new(source.name()).file_name())
        .unwrap_or_default();
    let mark = if state.is_modified() { " [+]" } else { "" };
    let right = format!(
        " {}{mark}  {}/{} ",
        name.display(),
        viewer.cursor.line + 1,
        viewer.layout().line_count()
    );
    let about = visible(&format!("  {what}  {how}{times}"));
    let path = state.selection.to_string();
    // Of a long path, the end says the most.
    let room = usize::from(area.width).saturating_sub(about.width() + right.width() + 2).max(12);
    let cut = path.ceil_char_boundary(path.len().saturating_sub(room));
    let left = Line::from(vec![
        Span::from(format!(" {}{}", if cut > 0 { "…" } else { "" }, &path[cut..])).bold(),
        about.into(),
    ]);
    frame.render_widget(Line::from(visible(&right)).right_aligned().reversed(), area);
    frame.render_widget(left, area);
}

/// Draws the open prompt, or else the last message, or else a reminder of the keys.
fn last_line(viewer: &Viewer<'_, '_>, area: Rect, frame: &mut Frame<'_>) {
    let message = viewer.state.message.as_ref().map(|Message { text, is_failure }| {
        let colour =
            if *is_failure && viewer.state.theme.is_some() { Color::Red } else { Color::Reset };
        Line::from(visible(text)).fg(colour)
    });
    match &viewer.state.mode {
        Mode::Quitting => frame.render_widget(
            "Save before quitting? y: save, n: discard, any other key: stay".bold(),
            area,
        ),
        Mode::Prompt(question, input) => {
            let label = match question {
                Question::Text => "text: ",
                Question::Pattern => "pattern: ",
                Question::Replacement => "replace with: ",
                Question::Before => "insert before: ",
                Question::After => "insert after: ",
                Question::LastSon => "last son: ",
            };
            let [start, field] =
                Layout::horizontal([Constraint::Length(label.len() as u16), Constraint::Fill(1)])
                    .areas(area);
            let cursor =
                visible(&String::from_iter(input.value().chars().take(input.cursor()))).width();
            let scroll = cursor.saturating_sub(usize::from(field.width).saturating_sub(1));
            frame.render_widget(label.bold(), start);
            frame.render_widget(
                Paragraph::new(visible(input.value())).scroll((0, scroll as u16)),
                field,
            );
            frame.set_cursor_position((field.x + (cursor - scroll) as u16, field.y));
            if let Some(message) = message {
                let above = Rect { y: area.y.saturating_sub(1), ..area };
                frame.render_widget(Clear, above);
                frame.render_widget(message, above);
            }
        }
        Mode::Browsing | Mode::Help => {
            frame.render_widget(message.unwrap_or_else(|| " ? help  q quit".dim().into()), area)
        }
    }
}

/// Converts a style of the theme into ratatui's type.
fn converted(style: anstyle::Style) -> Style {
    let colour = |colour| match colour {
        anstyle::Color::Ansi(ansi) => Color::Indexed(anstyle::Ansi256Color::from_ansi(ansi).0),
        anstyle::Color::Ansi256(index) => Color::Indexed(index.0),
        anstyle::Color::Rgb(anstyle::RgbColor(red, green, blue)) => Color::Rgb(red, green, blue),
    };
    let effects = [
        (Effects::BOLD, Modifier::BOLD),
        (Effects::DIMMED, Modifier::DIM),
        (Effects::ITALIC, Modifier::ITALIC),
        (Effects::UNDERLINE, Modifier::UNDERLINED),
        (Effects::INVERT, Modifier::REVERSED),
        (Effects::STRIKETHROUGH, Modifier::CROSSED_OUT),
    ];
    let plain = Style {
        fg: style.get_fg_color().map(colour),
        bg: style.get_bg_color().map(colour),
        ..Style::new()
    };
    effects
        .into_iter()
        .filter(|(effect, _)| style.get_effects().contains(*effect))
        .fold(plain, |it, (_, more)| it.add_modifier(more))
}

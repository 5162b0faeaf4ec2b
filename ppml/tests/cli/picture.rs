//! A terminal's screen as a picture for the README.

#![cfg(unix)]

use std::path::Path;

use vt100::{Cell, Color, Screen};

const PALETTE: [&str; 8] =
    ["#1e222a", "#e06c75", "#98c379", "#e5c07b", "#61afef", "#c678dd", "#56b6c2", "#d7dae0"];

/// Checks that the file at `path` shows `screen`. `PPML_BLESS=1` writes it anew.
#[track_caller]
pub(crate) fn check(screen: &Screen, path: &Path) {
    let picture = picture(screen);
    if std::env::var_os("PPML_BLESS").is_some() {
        std::fs::write(path, &picture).unwrap();
    }
    assert_eq!(std::fs::read_to_string(path).unwrap(), picture);
}

fn picture(screen: &Screen) -> String {
    let (rows, columns) = (screen.size().0.get(), screen.size().1.get());
    let mut svg = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{}\" height=\"{}\" font-family=\"monospace\" font-size=\"15\">\n\
         <rect width=\"100%\" height=\"100%\" rx=\"6\" fill=\"{}\"/>\n",
        9 * columns + 20,
        19 * rows + 20,
        PALETTE[0]
    );
    for row in 0..rows {
        let cells = Vec::from_iter(
            (0..columns).filter_map(|column| Some((column, screen.cell(row, column)?))),
        );
        for run in cells.chunk_by(|a, b| look(a.1) == look(b.1)) {
            let ((fill, background, style, is_blank), (x, y)) =
                (look(run[0].1), (9 * run[0].0 + 10, 19 * row + 10));
            let width = 9 * run.len();
            if let Some(colour) = background {
                svg += &format!(
                    "<rect x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"19\" fill=\"{colour}\"/>\n"
                );
            }
            if !is_blank {
                let text = String::from_iter(run.iter().map(|it| it.1.contents()));
                let (text, y) = (text.replace('&', "&amp;").replace('<', "&lt;"), y + 14);
                svg += &format!(
                    "<text x=\"{x}\" y=\"{y}\" textLength=\"{width}\" fill=\"{fill}\"{style}>{text}</text>\n"
                );
            }
        }
    }
    svg + "</svg>\n"
}

/// The colours of its text and of its background, its other attributes, and whether it is blank.
fn look(cell: &Cell) -> (&'static str, Option<&'static str>, String, bool) {
    let named = |colour, grey| match colour {
        Color::Idx(index) => Some(*PALETTE.get(usize::from(index)).unwrap_or(&grey)),
        _ => None,
    };
    let text = named(cell.fgcolor(), "#7f848e").unwrap_or(PALETTE[7]);
    let (text, background) = if cell.inverse() {
        (PALETTE[0], Some(text))
    } else {
        (text, named(cell.bgcolor(), "#3a404c"))
    };
    let styles = [
        (cell.bold(), " font-weight=\"bold\""),
        (cell.underline(), " text-decoration=\"underline\""),
    ];
    let style = styles.iter().filter(|it| it.0).map(|it| it.1).collect();
    (text, background, style, cell.contents().trim().is_empty())
}

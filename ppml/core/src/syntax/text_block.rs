//! The grammar of text blocks, which are short for a `v` box of lines.
//!
//! ```text
//! """                          [<v 0, 0>
//!   class ${*name}:              [<h 0> "class " *name ":"]
//!       ${(**members)}           <v 4, 0> [<v 0, 0> (**members)]]
//!   """
//! ```
//!
//! A hole that has its line to itself is a `v` box, so its items get a line each. If they print
//! nothing, the box is empty and the line is left out.

use ppml_combinators::{Blank, Parser, Rule, black_box, choice, not, regex, rule};

use super::ast::{At, Combinator, Constant, Item};
use super::skeleton::item;
use super::tokens::{at, blank};
use crate::input::Span;

const QUOTES: &str = "\"\"\"";

/// A stretch of one line.
enum Piece {
    Text(String),
    /// `${ items }`
    Hole(Vec<At<Item>>),
}

/// A line, without the line end before it.
struct Line {
    /// The spaces and tabs that it starts with.
    indentation: String,
    pieces: Vec<At<Piece>>,
}

pub(super) fn text_block() -> Rule<Item> {
    rule("text block", || {
        let hole = item().many().delimited_by("${", '}').change_layout(blank());
        let sign = not(choice((QUOTES, "${"))).ignore_then(regex(r#"[$"]"#));
        let text = regex(r#"[^$"\r\n]+"#).or(sign).map(|text| Piece::Text(text.into()));
        let piece = choice((hole.map(Piece::Hole), "$${".map(|()| Piece::Text("${".into())), text));
        let start =
            regex(r"(\r\n?|\n)[ \t]*").map(|it| it.trim_start_matches(['\r', '\n']).to_owned());
        let line = (start.labelled("a line end"), at(piece).delim().many())
            .map(|(indentation, pieces)| Line { indentation, pieces });
        // A repair never inserts a black box. Opening quotes would seem to mend any mistake, since
        // all that follows them is text.
        let opening = black_box("an item", |rest: &str| {
            let after = rest.strip_prefix(QUOTES)?.trim_start_matches([' ', '\t']);
            Some(((), rest.len() - after.len()))
        });
        let opening = opening.starting_with("\"");
        let lines = line.many1().delimited_by(opening, QUOTES).change_layout(Blank::none());
        lines.map_span(box_of_lines)
    })
}

/// Returns the box of the `lines` of a text block, which is written at `span`.
fn box_of_lines(mut lines: Vec<Line>, span: Span) -> Item {
    // The line of the closing quotes counts only if it has more than those.
    lines.pop_if(|last| last.pieces.is_empty());
    let filled = lines.iter().filter(|line| !line.pieces.is_empty());
    let margin = filled.map(|line| line.indentation.len()).min().unwrap_or(0);
    let at = |it| At { it, span: span.clone() };
    let text = |text: &str| at(Item::Constant(Constant::Text(text.into())));
    let (mut sons, mut blank_lines) = (Vec::new(), 0);
    for Line { indentation, pieces } in lines {
        if pieces.is_empty() && sons.is_empty() {
            sons.push(text(""));
        } else if pieces.is_empty() {
            blank_lines += 1;
        } else {
            // A gap indents by spaces, and the first son of a box has none.
            let own = &indentation[margin..];
            let is_gap = !sons.is_empty() && !own.contains('\t');
            let numbers = [if is_gap { own.len() } else { 0 }, std::mem::take(&mut blank_lines)];
            sons.push(at(Item::Gap(
                Some(combinator("v", &[], &span).name),
                numbers_of(&numbers, &span),
            )));
            let mut line = at(box_of_line(pieces, &span));
            if !is_gap && !own.is_empty() {
                line = at(Item::Box(combinator("h", &[0], &span), vec![text(own), line]));
            }
            sons.push(line);
        }
    }
    // Blank lines at the end are kept too, to part this text from the next.
    sons.extend((0..blank_lines).map(|_| text("")));
    Item::Box(combinator("v", &[0, 0], &span), sons)
}

/// Returns the box of the `pieces` of one line, in the text block at `span`.
fn box_of_line(pieces: Vec<At<Piece>>, span: &Span) -> Item {
    let is_one_hole = matches!(pieces[..], [At { it: Piece::Hole(_), .. }]);
    let mut sons: Vec<At<Item>> = Vec::new();
    for At { it: piece, span } in pieces {
        match (piece, sons.last_mut().map(|son| &mut son.it)) {
            (Piece::Text(text), Some(Item::Constant(Constant::Text(earlier)))) => *earlier += &text,
            (Piece::Text(text), _) => {
                sons.push(At { it: Item::Constant(Constant::Text(text)), span })
            }
            (Piece::Hole(items), _) if is_one_hole => {
                return Item::Box(combinator("v", &[0, 0], &span), items);
            }
            (Piece::Hole(items), _) => {
                sons.push(At { it: Item::Box(combinator("h", &[0], &span), items), span })
            }
        }
    }
    Item::Box(combinator("h", &[0], span), sons)
}

/// Returns the combinator `name` with all its `numbers`, so that no `default` of the spec changes
/// it.
fn combinator(name: &str, numbers: &[usize], span: &Span) -> Combinator {
    Combinator {
        name: At { it: name.into(), span: span.clone() },
        numbers: numbers_of(numbers, span),
    }
}

fn numbers_of(numbers: &[usize], span: &Span) -> Vec<At<Constant>> {
    numbers.iter().map(|&it| At { it: Constant::Number(it as i64), span: span.clone() }).collect()
}

//! Draws a grammar as one HTML page of syntax diagrams.
//!
//! Each named rule gets a section with the comments above it, its diagram, and links to the rules
//! that use it. The `railroad` crate lays the diagrams out; this file chooses a shape for each
//! form. For example, `item ("," item)*` is drawn as one `item` with a loop back through `","`.

use std::cmp::Reverse;

use ppml_core::internal::{Fixity, Form, GrammarInfo, Rule, Rules, SETTINGS, Wrapper, visible};
use ppml_core::{Grammar, Place};
use railroad::{
    Choice, Comment, Diagram, Empty, LabeledBox, Link, Node, NonTerminal, Optional, Repeat,
    Sequence, SimpleEnd, SimpleStart, Stack, Terminal,
};
use rustc_hash::FxHashMap;

use super::notation::Written;

/// A part of a diagram.
type Drawn = Box<dyn Node>;

/// A sequence that is wider than this many pixels goes on below.
const MAX_WIDTH: i64 = 820;
/// The most characters of a regex or a lookahead in a diagram. A longer one is cut short there, and
/// given whole below the diagram.
const MAX_LABEL: usize = 48;

/// The style sheet of the page.
const STYLE: &str = "
body { font: 16px/1.5 system-ui, sans-serif; max-width: 62em; margin: 2em auto; padding: 0 1em; \
    color: #1c1c1c; background: #fff }
h2 { font: bold 1.15em ui-monospace, monospace; margin: 2em 0 .3em; border-top: 1px solid #ddd; \
    padding-top: 1em }
a { color: #1a55a0 } nav a { margin-right: .8em; font-family: ui-monospace, monospace; \
    white-space: nowrap }
p { margin: .3em 0 } .used { color: #555; font-size: .9em } pre { white-space: pre-wrap; \
    overflow-wrap: anywhere; font-size: .85em }
figure { margin: .5em 0; overflow-x: auto }
svg.railroad path { stroke: #333; stroke-width: 2px; fill: none }
svg.railroad text { font: 13px ui-monospace, monospace; text-anchor: middle; fill: #1c1c1c; \
    white-space: pre }
svg.railroad text.comment { font: italic 11px ui-monospace, monospace; fill: #555 }
svg.railroad rect { stroke: #333; stroke-width: 1.5px; fill: #fff3cf }
svg.railroad .nonterminal rect { fill: #dcebff } svg.railroad [data-regex] rect { fill: #e2f4dc }
svg.railroad g.labeledbox > rect { stroke: #999; stroke-width: 1px; stroke-dasharray: 4px; \
    fill: none }
svg.railroad rect.railroad_canvas { stroke: none; fill: none }";

/// Draws `grammar` as one HTML page, with a section for each rule and the comments above it.
///
/// The start rule comes first, and the rules of blanks, comments and words last. The rest are in
/// the order of their files, with the grammar's own before those that it inherits.
pub fn diagrams(grammar: &Grammar) -> String {
    let rules = GrammarInfo(grammar).rules();
    let mut named = Vec::from_iter(rules.rules.iter().filter(|(_, rule)| !rule.is_anonymous));
    named.sort_by_key(|&(name, rule)| {
        let is_start = *name == GrammarInfo(grammar).start();
        let is_inherited = !rule.place.source().is(&rules.source);
        (!is_start, SETTINGS.contains(&name.as_str()), is_inherited, rule.place.span().start)
    });
    let mut users = FxHashMap::<&str, Vec<&str>>::default();
    for &(user, rule) in &named {
        for name in called(rule, rules) {
            users.entry(name).or_default().push(user);
        }
    }

    let title = escaped(grammar.name());
    let header = rules.source.text().lines().take_while(|line| line.starts_with("--"));
    let mut page = format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width\">\n\
         <title>{title}</title>\n<style>{STYLE}\n</style>\n<h1>{title}</h1>\n{}<nav>{}</nav>\n",
        paragraph(header),
        links(named.iter().map(|(name, _)| name.as_str()), " "),
    );
    for (name, rule) in named {
        page += &section(name, rule, rules);
        if let Some(users) = users.get(name.as_str()) {
            let users = links(users.iter().copied(), ", ");
            page += &format!("<p class=\"used\">Used by {users}</p>\n");
        }
    }
    page + "</html>\n"
}

/// Writes the heading, the comments and the diagram of one rule, and then the labels that were too
/// long for the diagram.
fn section(name: &str, rule: &Rule, rules: &Rules) -> String {
    let mut drawer = Drawer { rules, shortened_labels: Vec::new() };
    let diagram = Diagram::new(Sequence::<Drawn>::new(vec![
        Box::new(SimpleStart),
        drawer.rule(name, rule),
        Box::new(SimpleEnd),
    ]));
    let size = format!("<svg width=\"{}\" height=\"{}\" ", diagram.width(), diagram.height());
    // The line end after a tag would show as a space before its label.
    let svg = diagram.to_string().replacen("<svg ", &size, 1).replace(">\n", ">");
    let id = escaped(name);
    let comments = paragraph(comments_above(&rule.place));
    let mut html = format!("<h2 id=\"{id}\">{id}</h2>\n{comments}<figure>{svg}</figure>\n");
    for label in &drawer.shortened_labels {
        html += &format!("<pre>{}</pre>\n", escaped(label));
    }
    html
}

/// Lists the rules that `rule` calls, each once. What an anonymous rule calls counts as called by
/// `rule`, since it is drawn in place.
fn called<'a>(rule: &'a Rule, rules: &'a Rules) -> Vec<&'a str> {
    let (mut names, mut pending) = (Vec::new(), vec![rule]);
    while let Some(rule) = pending.pop() {
        rule.walk(&mut |form, _| match form {
            Form::Rule(name) if names.contains(&name.as_str()) => {}
            Form::Rule(name) => {
                names.push(name.as_str());
                pending.extend(rules.rules.get(name).filter(|rule| rule.is_anonymous));
            }
            _ => {}
        });
    }
    names
}

/// Yields the unbroken run of comment lines just above the line of `place`, from the top down.
fn comments_above(place: &Place) -> impl Iterator<Item = &str> {
    let before = &place.source().text()[..place.span().start];
    let lines = before[..before.rfind('\n').unwrap_or(0)].lines().rev().map(str::trim_start);
    Vec::from_iter(lines.take_while(|line| line.starts_with("--"))).into_iter().rev()
}

/// Joins lines of comment into an HTML paragraph, in which text between two backquotes is code.
/// Returns an empty string if there is no text.
fn paragraph<'a>(comments: impl Iterator<Item = &'a str>) -> String {
    let text = Vec::from_iter(comments.map(|line| line.trim_start_matches('-').trim())).join(" ");
    if text.is_empty() {
        return text;
    }
    let parts = Vec::from_iter(text.split('`').map(escaped));
    let mut html = String::new();
    for (index, part) in parts.iter().enumerate() {
        if index % 2 == 0 {
            html += part;
        } else if index + 1 < parts.len() {
            html += &format!("<code>{part}</code>");
        } else {
            // A backquote that is never closed stands for itself.
            html += &format!("`{part}");
        }
    }
    format!("<p>{html}</p>\n")
}

/// Writes a link to the section of each rule in `names`.
fn links<'a>(names: impl Iterator<Item = &'a str>, separator: &str) -> String {
    Vec::from_iter(names.map(|name| format!("<a href=\"#{0}\">{0}</a>", escaped(name))))
        .join(separator)
}

/// Escapes `text` for HTML, and makes its invisible characters visible.
fn escaped(text: &str) -> String {
    visible(text)
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

/// Draws the diagram of one rule.
struct Drawer<'a> {
    rules: &'a Rules,
    /// The whole text of each label that was cut short.
    shortened_labels: Vec<String>,
}

impl Drawer<'_> {
    /// Draws a rule as a choice, with a row for each alternative and then one for each level of
    /// operators, from the tightest on.
    fn rule(&mut self, name: &str, rule: &Rule) -> Drawn {
        let mut rows = Vec::from_iter(rule.alternatives.iter().map(|form| self.form(form)));
        let mut operators = Vec::from_iter(&rule.operators);
        operators.sort_by_key(|operator| Reverse(operator.level));
        let levels = operators.chunk_by(|a, b| (a.level, a.fixity) == (b.level, b.fixity));
        for (rank, level) in levels.enumerate() {
            let fixity = level[0].fixity;
            let mut row = Vec::new();
            if fixity != Fixity::Prefix {
                row.push(call(name));
            }
            row.push(choice(level.iter().map(|operator| self.form(&operator.sign)).collect()));
            if fixity != Fixity::Postfix {
                row.push(call(name));
            }
            let strength = if rank == 0 { "binds tightest" } else { "looser" };
            let grouping = match fixity {
                Fixity::Left => ", from the left",
                Fixity::Right => ", from the right",
                Fixity::Neither => ", not chained",
                Fixity::Prefix | Fixity::Postfix => "",
            };
            rows.push(labelled(sequence(row), &format!("{strength}{grouping}")));
        }
        choice(rows)
    }

    /// Draws one form. What only shapes the tree, such as `-> node`, is not shown.
    fn form(&mut self, form: &Form) -> Drawn {
        match form {
            Form::Literal(text) => Box::new(Terminal::new(visible(&text.replace('\n', "\\n")))),
            Form::Word(word) => Box::new(Terminal::new(visible(&word.text))),
            Form::Regex(pattern) => self.regex(format!("/{pattern}/")),
            Form::Fenced(fence) => self.regex(format!("/{}/ … {}", fence.open, fence.close)),
            Form::Same(tag) => self.regex(format!("the same {}", tag.name)),
            Form::IndentedText(_) => self.regex("indented text".into()),
            Form::Rule(name)
                if let Some(inner) = self.rules.rules.get(name).and_then(Rule::lazy_repetition) =>
            {
                self.form(&inner)
            }
            Form::Rule(name) if self.rules.is_anonymous(name) => {
                self.rule(name, &self.rules.rules[name])
            }
            Form::Rule(name) => call(name),
            Form::Sequence(parts) => match &parts[..] {
                // `item (separator item)*` is one loop.
                [Form::Rule(item), Form::Wrapped(Wrapper::Many, more)]
                    if let Form::Sequence(more) = &**more
                        && let [separator, Form::Rule(again)] = &more[..]
                        && item == again =>
                {
                    Box::new(Repeat::new(self.form(&parts[0]), self.form(separator)))
                }
                _ => sequence(parts.iter().map(|part| self.form(part)).collect()),
            },
            Form::Choice(parts) => choice(parts.iter().map(|part| self.form(part)).collect()),
            Form::Blanks(parts, _) => self.form(&parts[1]),
            Form::Wrapped(Wrapper::Ahead(wanted), inner) => {
                let text = Written(inner, self.rules).to_string();
                note(&format!(
                    "{}before {}",
                    if *wanted { "" } else { "not " },
                    self.shortened(text)
                ))
            }
            Form::Wrapped(wrapper, inner) => {
                let inner = self.form(inner);
                match wrapper {
                    Wrapper::Optional => Box::new(Optional::new(inner)),
                    Wrapper::Many => Box::new(Optional::new(Repeat::new(inner, Empty))),
                    Wrapper::AtLeastOne => Box::new(Repeat::new(inner, Empty)),
                    Wrapper::Lines(_) => {
                        Box::new(Optional::new(Repeat::new(inner, note("new line"))))
                    }
                    Wrapper::Indented => {
                        labelled(Box::new(Repeat::new(inner, note("new line"))), "indented")
                    }
                    Wrapper::Aligned => {
                        labelled(Box::new(Repeat::new(inner, note("new line"))), "in one column")
                    }
                    Wrapper::Offside => labelled(inner, "later lines further right"),
                    Wrapper::Capture(tag) => labelled(inner, &tag.name),
                    Wrapper::Token => labelled(inner, "no blanks"),
                    _ => inner,
                }
            }
            Form::Touching => note("no blank"),
            Form::Spaced => note("a blank"),
            Form::NextLine => note("new line"),
            Form::DeeperLine => note("new line, further right"),
            Form::End => note("the end"),
        }
    }

    /// Returns `text` as a label of at most [`MAX_LABEL`] characters and an ellipsis. If that cuts
    /// it, the whole is kept to be shown below the diagram.
    fn shortened(&mut self, text: String) -> String {
        let Some((cut, _)) = text.char_indices().nth(MAX_LABEL) else { return visible(&text) };
        let short = visible(&text[..cut]) + "…";
        self.shortened_labels.push(text);
        short
    }

    /// Draws a terminal that is marked as a regex, which the style sheet colours differently.
    fn regex(&mut self, text: String) -> Drawn {
        let mut drawn = Terminal::new(self.shortened(text));
        drawn.attr("data-regex".into()).or_default();
        Box::new(drawn)
    }
}

/// Draws the call of a rule, as a link to its section.
fn call(name: &str) -> Drawn {
    Box::new(Link::new(NonTerminal::new(name.into()), format!("#{name}")))
}

/// Draws a remark on the line, for a condition that reads no text.
fn note(text: &str) -> Drawn {
    Box::new(Comment::new(text.into()))
}

/// Draws a dashed box with a `label` around `inner`.
fn labelled(inner: Drawn, label: &str) -> Drawn {
    Box::new(LabeledBox::new(inner, note(label)))
}

/// Draws `rows` as branches. A single row needs no branching.
fn choice(mut rows: Vec<Drawn>) -> Drawn {
    if rows.len() > 1 { Box::new(Choice::new(rows)) } else { rows.pop().unwrap_or(Box::new(Empty)) }
}

/// Draws `parts` one after the other, and starts a new row where one would pass [`MAX_WIDTH`].
fn sequence(mut parts: Vec<Drawn>) -> Drawn {
    /// The pixels of line between two parts.
    const GAP: i64 = 10;

    if parts.len() < 2 {
        return parts.pop().unwrap_or(Box::new(Empty));
    }
    let mut rows = Vec::<Sequence<Drawn>>::new();
    let mut row_width = 0;
    for part in parts {
        let width = part.width() + GAP;
        if let Some(row) = rows.last_mut()
            && row_width + width <= MAX_WIDTH
        {
            row.push(part);
            row_width += width;
        } else {
            let mut row = Sequence::new(Vec::new());
            row.push(part);
            rows.push(row);
            row_width = width;
        }
    }
    if rows.len() == 1 { Box::new(rows.remove(0)) } else { Box::new(Stack::new(rows)) }
}

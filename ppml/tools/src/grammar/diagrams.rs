//! A grammar as one HTML page of syntax diagrams.

use std::fmt::Write;

use ppml_core::internal::{Fixity, Form, GrammarInfo, Rule, Rules, Wrapper, visible};
use ppml_core::{Grammar, Place};
use railroad::{
    Choice, Comment, Diagram, Empty, LabeledBox, Link, Node, NonTerminal, Optional, Repeat,
    Sequence, SimpleEnd, SimpleStart, Stack, Terminal,
};

use super::notation::Written;

type Drawn = Box<dyn Node>;

/// A sequence that is wider than this many pixels goes on below.
const WIDTH: i64 = 820;
/// The most characters of a regex in a diagram. A longer one is given whole below it.
const REGEX: usize = 48;

const STYLE: &str = "
body { font: 16px/1.5 system-ui, sans-serif; max-width: 62em; margin: 2em auto; padding: 0 1em; color: #1c1c1c; background: #fff }
h2 { font: bold 1.15em ui-monospace, monospace; margin: 2em 0 .3em; border-top: 1px solid #ddd; padding-top: 1em }
a { color: #1a55a0 } nav a { margin-right: .8em; font-family: ui-monospace, monospace; white-space: nowrap }
p { margin: .3em 0 } .used { color: #555; font-size: .9em } pre { white-space: pre-wrap; overflow-wrap: anywhere; font-size: .85em }
figure { margin: .5em 0; overflow-x: auto }
svg.railroad path { stroke: #333; stroke-width: 2px; fill: none }
svg.railroad text { font: 13px ui-monospace, monospace; text-anchor: middle; fill: #1c1c1c; white-space: pre }
svg.railroad text.comment { font: italic 11px ui-monospace, monospace; fill: #555 }
svg.railroad rect { stroke: #333; stroke-width: 1.5px; fill: #fff3cf }
svg.railroad .nonterminal rect { fill: #dcebff } svg.railroad [data-regex] rect { fill: #e2f4dc }
svg.railroad g.labeledbox > rect { stroke: #999; stroke-width: 1px; stroke-dasharray: 4px; fill: none }
svg.railroad rect.railroad_canvas { stroke: none; fill: none }";

/// Draws `grammar` as one HTML page, with a section for each rule and the comments above it. They
/// are in the order of the file, but for those of blanks and words.
pub fn diagrams(grammar: &Grammar) -> String {
    let (rules, title) = (GrammarInfo(grammar).rules(), escaped(grammar.name()));
    let mut named = Vec::from_iter(rules.rules.iter().filter(|(_, rule)| !rule.is_anonymous));
    named.sort_by_key(|&(name, rule)| {
        (
            *name != GrammarInfo(grammar).start(),
            ["blank", "comment", "word"].contains(&name.as_str()),
            !rule.place.source().is(&rules.source),
            rule.place.span().start,
        )
    });
    let mut users = rustc_hash::FxHashMap::<&str, Vec<&str>>::default();
    named.iter().for_each(|&(user, rule)| {
        called(rule, rules).into_iter().for_each(|name| users.entry(name).or_default().push(user))
    });
    let header = rules.source.text().lines().take_while(|line| line.starts_with("--"));
    let mut page = format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n<meta name=\"viewport\" content=\"width=device-width\">\n\
             <title>{title}</title>\n<style>{STYLE}\n</style>\n<h1>{title}</h1>\n{}<nav>{}</nav>\n",
        paragraph(header),
        links(named.iter().map(|(name, _)| name.as_str()), " "),
    );
    for (name, rule) in named {
        let mut drawer = Drawer { rules, long: Vec::new() };
        let diagram = Diagram::new(Sequence::<Drawn>::new(vec![
            Box::new(SimpleStart),
            drawer.rule(name, rule),
            Box::new(SimpleEnd),
        ]));
        let size = format!("<svg width=\"{}\" height=\"{}\" ", diagram.width(), diagram.height());
        // The line end after a tag would show as a space before its label.
        let (id, svg) =
            (escaped(name), diagram.to_string().replacen("<svg ", &size, 1).replace(">\n", ">"));
        _ = writeln!(
            page,
            "<h2 id=\"{id}\">{id}</h2>\n{}<figure>{svg}</figure>",
            paragraph(comments_above(&rule.place))
        );
        drawer.long.iter().for_each(|regex| _ = writeln!(page, "<pre>{}</pre>", escaped(regex)));
        if let Some(users) = users.get(name.as_str()) {
            _ = writeln!(
                page,
                "<p class=\"used\">Used by {}</p>",
                links(users.iter().copied(), ", ")
            );
        }
    }
    page + "</html>\n"
}

/// The rules with names that it calls, each once.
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

fn comments_above(place: &Place) -> impl Iterator<Item = &str> {
    let before = &place.source().text()[..place.span().start];
    let lines = before[..before.rfind('\n').unwrap_or(0)].lines().rev().map(str::trim_start);
    Vec::from_iter(lines.take_while(|line| line.starts_with("--"))).into_iter().rev()
}

/// What is between two backquotes is code.
fn paragraph<'a>(comments: impl Iterator<Item = &'a str>) -> String {
    let text = Vec::from_iter(comments.map(|line| line.trim_start_matches('-').trim())).join(" ");
    let count = text.split('`').count();
    let part = |(rank, part): (usize, &str)| match rank % 2 {
        1 if rank + 1 < count => format!("<code>{}</code>", escaped(part)),
        1 => format!("`{}", escaped(part)),
        _ => escaped(part),
    };
    if text.is_empty() {
        text
    } else {
        format!("<p>{}</p>\n", String::from_iter(text.split('`').enumerate().map(part)))
    }
}

fn links<'a>(names: impl Iterator<Item = &'a str>, separator: &str) -> String {
    Vec::from_iter(names.map(|name| format!("<a href=\"#{0}\">{0}</a>", escaped(name))))
        .join(separator)
}

fn escaped(text: &str) -> String {
    visible(text)
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

struct Drawer<'a> {
    rules: &'a Rules,
    /// The regexes that were cut short.
    long: Vec<String>,
}

impl Drawer<'_> {
    fn rule(&mut self, name: &str, rule: &Rule) -> Drawn {
        let mut rows = Vec::from_iter(rule.alternatives.iter().map(|form| self.form(form)));
        let mut operators = Vec::from_iter(&rule.operators);
        operators.sort_by_key(|operator| std::cmp::Reverse(operator.level));
        for (rank, level) in
            operators.chunk_by(|a, b| (a.level, a.fixity) == (b.level, b.fixity)).enumerate()
        {
            let (fixity, signs) = (
                level[0].fixity,
                choice(level.iter().map(|operator| self.form(&operator.sign)).collect()),
            );
            let operand = |is_there: bool| is_there.then(|| call(name));
            let row = operand(fixity != Fixity::Prefix)
                .into_iter()
                .chain([signs])
                .chain(operand(fixity != Fixity::Postfix));
            let grouping = match fixity {
                Fixity::Left => ", from the left",
                Fixity::Right => ", from the right",
                Fixity::Neither => ", not chained",
                Fixity::Prefix | Fixity::Postfix => "",
            };
            rows.push(labelled(
                sequence(row.collect()),
                &format!("{}{grouping}", if rank == 0 { "binds tightest" } else { "looser" }),
            ));
        }
        choice(rows)
    }

    fn form(&mut self, form: &Form) -> Drawn {
        match form {
            Form::Literal(text) => Box::new(Terminal::new(visible(&text.replace('\n', "\\n")))),
            Form::Word(word) => Box::new(Terminal::new(visible(&word.text))),
            Form::Regex(pattern) => self.regex(format!("/{pattern}/")),
            Form::Fenced(fence) => self.regex(format!("/{}/ … {}", fence.open, fence.close)),
            Form::Rule(name) if self.rules.is_anonymous(name) => {
                self.rule(name, &self.rules.rules[name])
            }
            Form::Rule(name) => call(name),
            Form::Sequence(parts) => match &parts[..] {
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
                    Wrapper::Token => labelled(inner, "no blanks"),
                    _ => inner,
                }
            }
            Form::Touching => note("no blank"),
            Form::Spaced => note("a blank"),
            Form::NextLine => note("new line"),
            Form::End => note("the end"),
        }
    }

    fn shortened(&mut self, text: String) -> String {
        let Some((cut, _)) = text.char_indices().nth(REGEX) else { return visible(&text) };
        let short = visible(&text[..cut]) + "…";
        self.long.push(text);
        short
    }

    fn regex(&mut self, text: String) -> Drawn {
        let mut drawn = Terminal::new(self.shortened(text));
        drawn.attr("data-regex".into()).or_default();
        Box::new(drawn)
    }
}

fn call(name: &str) -> Drawn {
    Box::new(Link::new(NonTerminal::new(name.into()), format!("#{name}")))
}

fn note(text: &str) -> Drawn {
    Box::new(Comment::new(text.into()))
}

fn labelled(inner: Drawn, label: &str) -> Drawn {
    Box::new(LabeledBox::new(inner, note(label)))
}

fn choice(mut rows: Vec<Drawn>) -> Drawn {
    if rows.len() > 1 { Box::new(Choice::new(rows)) } else { rows.pop().unwrap_or(Box::new(Empty)) }
}

fn sequence(mut parts: Vec<Drawn>) -> Drawn {
    if parts.len() < 2 {
        return parts.pop().unwrap_or(Box::new(Empty));
    }
    let (mut rows, mut width) = (Vec::<Sequence<Drawn>>::new(), WIDTH);
    for part in parts {
        let own = part.width() + 10;
        if width + own > WIDTH {
            rows.push(Sequence::new(Vec::new()));
            width = 0;
        }
        width += own;
        rows.last_mut().map(|row| row.push(part));
    }
    if rows.len() == 1 { Box::new(rows.remove(0)) } else { Box::new(Stack::new(rows)) }
}

//! The paper's semantics, transcribed with closures: no tables, no machine, no memory.

use std::cell::{Cell, RefCell};
use std::cmp::Ordering;
use std::collections::BTreeSet;
use std::sync::LazyLock;

use crate::grammar::{G, REGEXES, picked, refused, skips_empty_lines};

static COMPILED: LazyLock<[regex::Regex; 5]> =
    LazyLock::new(|| REGEXES.map(|pattern| regex::Regex::new(&format!("^(?:{pattern})")).unwrap()));

#[derive(Clone, Copy)]
struct Place {
    at: usize,
    token_end: usize,
}

/// The blank and the columns in force. A column is the text of its line before it.
#[derive(Clone, Copy)]
struct Mode<'a> {
    spaces: bool,
    joins: bool,
    block: &'a str,
    offside: &'a str,
    /// The block is one of `aligned`, so lines are measured to their first terminal.
    is_aligned: bool,
    /// The text of the innermost capture with each tag.
    captures: [Option<&'a str>; 2],
}

impl Mode<'_> {
    const START: Self = Self {
        spaces: true,
        joins: false,
        block: "",
        offside: "",
        is_aligned: false,
        captures: [None; 2],
    };
}

/// How two columns compare, if that is the same for all widths of a tab.
fn compare(first: &str, second: &str) -> Option<Ordering> {
    let width = |text: &str, tab: usize| {
        text.chars().fold(0, |at, c| if c == '\t' { (at / tab + 1) * tab } else { at + 1 })
    };
    let orders =
        [1, 2, 3, 4, 5, 6, 7, 8, 1000].map(|tab| width(first, tab).cmp(&width(second, tab)));
    Some(orders[0]).filter(|order| orders.iter().all(|it| it == order))
}

/// Returns whether the whole parse succeeded.
type Continuation<'a> = &'a mut dyn FnMut(Place, String) -> bool;

pub struct Reference<'a> {
    rules: &'a [G],
    text: &'a str,
    fuel: Cell<u32>,
    /// The rules that are waiting for their first terminal, and where.
    waiting: RefCell<Vec<(usize, usize)>>,
    pub met_left_recursion: Cell<bool>,
    /// The furthest failure, and the terminals that failed there.
    pub furthest: RefCell<(usize, BTreeSet<String>)>,
}

impl<'a> Reference<'a> {
    pub fn new(rules: &'a [G], text: &'a str) -> Self {
        Self {
            rules,
            text,
            fuel: Cell::new(20_000),
            waiting: RefCell::default(),
            met_left_recursion: Cell::new(false),
            furthest: RefCell::default(),
        }
    }

    /// The first parse, if any. `None` if finding out takes too long.
    pub fn first(&self) -> Option<Option<String>> {
        let mut found = None;
        self.call(0, self.start(), Mode::START, &mut |place, value| {
            self.parse(&G::End, self.finish(place), Mode::START, &mut |_, _| {
                found.replace(value.clone()).is_none()
            })
        });
        (self.fuel.get() > 0).then_some(found)
    }

    /// All parses, in order. `None` if finding them takes too long.
    pub fn all(&self) -> Option<Vec<String>> {
        let mut found = Vec::new();
        self.call(0, self.start(), Mode::START, &mut |place, value| {
            found.extend((self.finish(place).at == self.text.len()).then_some(value));
            false
        });
        (self.fuel.get() > 0).then_some(found)
    }

    fn start(&self) -> Place {
        let start = self.after(0, Mode::START);
        self.line_break(start, Mode::START)
            .filter(|_| skips_empty_lines(self.rules))
            .unwrap_or(start)
    }

    fn finish(&self, place: Place) -> Place {
        let is_last = |after: &Place| after.at == self.text.len() && skips_empty_lines(self.rules);
        self.line_break(place, Mode::START).filter(is_last).unwrap_or(place)
    }

    fn after(&self, token_end: usize, mode: Mode) -> Place {
        let rest = &self.text[token_end..];
        let at = self.text.len()
            - if mode.spaces { rest.trim_start_matches([' ', '\t']) } else { rest }.len();
        let is_right =
            |line: &Place| compare(self.before(line.at), mode.offside) == Some(Ordering::Greater);
        let joined = mode
            .joins
            .then(|| self.next_line(Place { at, token_end }, mode))
            .flatten()
            .filter(is_right);
        Place { at: joined.map_or(at, |line| line.at), token_end }
    }

    /// The text of the line before `at`.
    fn before(&self, at: usize) -> &'a str {
        self.text[..at].rsplit(['\n', '\r']).next().unwrap()
    }

    fn indentation(&self, line: Place) -> &'a str {
        let rest = &self.text[line.token_end..];
        &rest[..rest.len() - rest.trim_start_matches([' ', '\t']).len()]
    }

    /// The place after the line ends at `from`.
    fn line_break(&self, from: Place, mode: Mode) -> Option<Place> {
        let after = self.text[from.at..]
            .starts_with(['\n', '\r'])
            .then(|| self.after(from.at + 1, Mode { joins: false, ..mode }))?;
        self.line_break(after, mode).or(Some(after))
    }

    fn next_line(&self, from: Place, mode: Mode) -> Option<Place> {
        self.line_break(from, mode).filter(|line| line.at < self.text.len())
    }

    /// The next line, if it compares so with the block's column.
    fn line_that_is(&self, wanted: Ordering, from: Place, mode: Mode) -> Option<Place> {
        let column = |line: Place| {
            if mode.is_aligned { self.before(line.at) } else { self.indentation(line) }
        };
        self.next_line(from, mode).filter(|&line| compare(column(line), mode.block) == Some(wanted))
    }

    /// Items for as long as the next line is in the block's column, after those in `before`.
    fn aligned(
        &self,
        item: &G,
        before: &[String],
        from: Place,
        mode: Mode,
        k: Continuation,
    ) -> bool {
        self.parse(item, from, mode, &mut |place, value| {
            let all = [before, &[value]].concat();
            match self.line_that_is(Ordering::Equal, place, mode) {
                Some(line) => self.aligned(item, &all, line, mode, k),
                None => k(place, format!("[{}]", all.join(","))),
            }
        })
    }

    /// A block at `from`, with the indentation of its line or else in its own column.
    fn block(&self, item: &G, is_aligned: bool, from: Place, mode: Mode, k: Continuation) -> bool {
        let offside = self.before(from.at);
        let block = if is_aligned { offside } else { self.indentation(from) };
        self.aligned(
            item,
            &[],
            from,
            Mode { block, offside, is_aligned, ..mode },
            &mut |place, value| {
                k(
                    if mode.joins && place.token_end > from.at {
                        self.after(place.token_end, mode)
                    } else {
                        place
                    },
                    value,
                )
            },
        )
    }

    fn has_joined_a_deeper_line(&self, from: Place, mode: Mode) -> bool {
        let plain = self.after(from.token_end, Mode { joins: false, ..mode });
        mode.joins
            && self
                .line_that_is(Ordering::Greater, plain, mode)
                .is_some_and(|line| line.at == from.at)
    }

    /// Where the indented text after `from` ends, and its lines. It tries each indentation that
    /// the first line has, and takes the longest of those that reach furthest.
    fn indented_text(
        &self,
        pattern: Option<&str>,
        from: Place,
        mode: Mode,
    ) -> Option<(usize, String)> {
        let rest = self.text[from.at..].strip_prefix(['\n', '\r'])?;
        let lines = Vec::from_iter(rest.split_inclusive(['\n', '\r']));
        let block = mode.block.replace(|it| it != '\t', " ");
        let is_empty = |line: &str| line.trim().is_empty();
        let is_inside = |line: &str, indentation: &str| {
            line.strip_prefix(indentation)
                .is_some_and(|rest| !rest.trim_end_matches(['\n', '\r']).is_empty())
        };
        let indentations = |line: &'a str| {
            let all =
                (1..=line.len() - line.trim_start_matches([' ', '\t']).len()).map(|it| &line[..it]);
            let mut all = Vec::from_iter(all);
            match pattern {
                None => all
                    .retain(|it| !is_empty(line) && compare(it, &block) == Some(Ordering::Greater)),
                Some(" ") => all.retain(|it| *it == format!("{block} ")),
                Some(_) => all.retain(|it| {
                    let beyond = it.strip_prefix(&block).unwrap_or_default();
                    !beyond.is_empty()
                        && !beyond.contains('\t')
                        && !line[it.len()..].starts_with(' ')
                }),
            }
            all.retain(|it| is_inside(line, it));
            all
        };
        let first =
            lines.iter().position(|line| !is_empty(line) || !indentations(line).is_empty())?;
        let within = |indentation| {
            lines[first..]
                .iter()
                .take_while(move |line| is_empty(line) || is_inside(line, indentation))
        };
        let indentation =
            indentations(lines[first]).into_iter().max_by_key(|it| within(*it).count())?;
        let mut own = Vec::from_iter(within(indentation).copied());
        while own.pop_if(|line| !is_inside(line, indentation)).is_some() {}
        let length = own.concat().trim_end_matches(['\n', '\r']).len();
        let stripped = own.iter().map(|line| {
            line.strip_prefix(indentation).unwrap_or(line.trim_start_matches([' ', '\t']))
        });
        let end = from.at + 1 + lines[..first].concat().len() + length;
        Some((end, String::from_iter(stripped).trim_end_matches(['\n', '\r']).into()))
    }

    fn indented(&self, item: &G, from: Place, mode: Mode, k: Continuation) -> bool {
        if self.has_joined_a_deeper_line(from, mode) {
            return self.block(item, !self.before(from.token_end).is_empty(), from, mode, k);
        }
        self.line_that_is(Ordering::Greater, from, mode)
            .is_some_and(|line| self.block(item, false, line, mode, k))
    }

    fn lines(&self, item: &G, from: Place, mode: Mode, k: Continuation) -> bool {
        self.line_break(from, mode).into_iter().chain([from]).any(|from| {
            let is_indented =
                self.before(from.token_end).is_empty() && !self.indentation(from).is_empty();
            let mut after = |place, value: String| {
                self.line_break(place, mode)
                    .into_iter()
                    .chain([place])
                    .any(|place| k(place, value.clone()))
            };
            (!is_indented && self.aligned(item, &[], from, mode, &mut after))
                || k(from, "[]".into())
        })
    }

    /// More items, after those in `before`, up to a count from `least` to `most`.
    fn counted(
        &self,
        all @ (item, least, most): (&G, usize, usize),
        before: &[String],
        from: Place,
        mode: Mode,
        k: Continuation,
    ) -> bool {
        let mut more =
            |place, value| self.counted(all, &[before, &[value]].concat(), place, mode, k);
        (before.len() < most && self.parse(item, from, mode, &mut more))
            || (before.len() >= least && k(from, format!("[{}]", before.join(","))))
    }

    fn terminal(
        &self,
        name: String,
        length: Option<usize>,
        from: Place,
        mode: Mode,
        k: Continuation,
    ) -> bool {
        let Some(length) = length else {
            let mut furthest = self.furthest.borrow_mut();
            if from.at > furthest.0 {
                *furthest = (from.at, BTreeSet::new());
            }
            if from.at == furthest.0 {
                furthest.1.insert(name);
            }
            return false;
        };
        let place = if length == 0 { from } else { self.after(from.at + length, mode) };
        k(place, self.text[from.at..][..length].to_owned())
    }

    fn first_success(&self, g: &G, from: Place, mode: Mode) -> Option<(Place, String)> {
        let mut found = None;
        self.parse(g, from, mode, &mut |place, value| found.replace((place, value)).is_none());
        found
    }

    fn parse(&self, g: &G, from: Place, mode: Mode, k: Continuation) -> bool {
        self.fuel.set(self.fuel.get().saturating_sub(1));
        let rest = &self.text[from.at..];
        let reblank = |place: Place, mode| {
            if place.token_end > from.at { self.after(place.token_end, mode) } else { place }
        };
        let local = |spaces| Mode { spaces, joins: mode.joins && spaces, ..mode };
        match g {
            _ if self.fuel.get() == 0 => false,
            G::Text(text) => self.terminal(
                format!("`{text}`"),
                rest.starts_with(text).then_some(text.len()),
                from,
                mode,
                k,
            ),
            G::Keyword(word) => {
                let whole = rest
                    .strip_prefix(word)
                    .is_some_and(|after| !after.starts_with(char::is_alphanumeric));
                self.terminal(format!("`{word}`"), whole.then_some(word.len()), from, mode, k)
            }
            G::Regex(which) => {
                let length = COMPILED[*which].find(rest).map(|found| found.end());
                self.terminal(format!("/{}/", REGEXES[*which]), length, from, mode, k)
            }
            G::Empty => k(from, String::new()),
            G::End => self.terminal(
                "the end of the input".into(),
                rest.is_empty().then_some(0),
                from,
                mode,
                k,
            ),
            G::Seq(a, b) => self.parse(a, from, mode, &mut |middle, a| {
                self.parse(b, middle, mode, &mut |place, b| k(place, format!("({a} {b})")))
            }),
            G::Alt(all) => (all.iter().enumerate()).any(|(rank, g)| {
                self.parse(g, from, mode, &mut |place, value| k(place, format!("{rank}:{value}")))
            }),
            G::Opt(g) => {
                self.parse(g, from, mode, &mut |place, value| k(place, format!("[{value}]")))
                    || k(from, "[]".into())
            }
            G::Many(g) => {
                self.items((g, &G::Empty, false), None, from, mode, k) || k(from, "[]".into())
            }
            G::Many1(g) => self.items((g, &G::Empty, false), None, from, mode, k),
            G::Separated(item, separator, trailing) => {
                self.items((item, separator, *trailing), None, from, mode, k)
                    || (!trailing && k(from, "[]".into()))
            }
            G::Delim(g) => {
                self.first_success(g, from, mode).is_some_and(|(place, value)| k(place, value))
            }
            G::Check(g) => {
                self.parse(g, from, mode, &mut |place, value| !refused(&value) && k(place, value))
            }
            G::Span(g) => self.parse(g, from, mode, &mut |place, value| {
                k(place, format!("<{value}@{:?}>", from.at..place.token_end.max(from.at)))
            }),
            G::Look(g, negative) => {
                self.first_success(g, from, mode).is_some() != *negative && k(from, String::new())
            }
            G::Layout(g, inside) => self
                .parse(g, from, local(*inside), &mut |place, value| k(reblank(place, mode), value)),
            G::Glue(g) => self
                .parse(g, from, mode, &mut |place, value| k(reblank(place, local(false)), value)),
            G::Call(rule) => self.call(*rule, from, mode, k),
            G::Touching => from.at == from.token_end && k(from, String::new()),
            G::Repeated(g, least, most) => {
                self.counted((g, *least, most.unwrap_or(usize::MAX)), &[], from, mode, k)
            }
            G::AnyOrder(a, b) => {
                self.parse(a, from, mode, &mut |place, a| {
                    self.parse(b, place, mode, &mut |place, b| k(place, format!("{{{a} {b}}}")))
                        || k(place, format!("{{{a} -}}"))
                }) || self.parse(b, from, mode, &mut |place, b| {
                    self.parse(a, place, mode, &mut |place, a| k(place, format!("{{{a} {b}}}")))
                })
            }
            G::Lines(g) => self.lines(g, from, mode, k),
            G::Indented(g) => self.indented(g, from, mode, k),
            G::Aligned(g) => self.block(g, true, from, mode, k),
            G::Offside(g) => {
                let inside = Mode { joins: true, offside: self.before(from.at), ..mode };
                self.parse(g, from, inside, &mut |place, value| k(reblank(place, mode), value))
            }
            G::NextLine => self
                .line_that_is(Ordering::Equal, from, mode)
                .is_some_and(|line| k(line, String::new())),
            G::DeeperLine if self.has_joined_a_deeper_line(from, mode) => k(from, String::new()),
            G::DeeperLine => self
                .line_that_is(Ordering::Greater, from, mode)
                .is_some_and(|line| k(line, String::new())),
            G::IndentedText(pattern) => self
                .indented_text(*pattern, from, mode)
                .is_some_and(|(end, lines)| k(self.after(end, mode), lines)),
            G::Capture(tag, a, b) => self.parse(a, from, mode, &mut |middle, a| {
                let mut inside = mode;
                inside.captures[*tag as usize] =
                    Some(&self.text[from.at..middle.token_end.max(from.at)]);
                self.parse(b, middle, inside, &mut |place, b| k(place, format!("({a} {b})")))
            }),
            G::Same(tag) => {
                let captured = mode.captures[*tag as usize].filter(|it| rest.starts_with(it));
                self.terminal("the same".into(), captured.map(str::len), from, mode, k)
            }
            G::Dependent(first) => self.parse(first, from, mode, &mut |place, value| {
                self.call(picked(&value, self.rules), place, mode, k)
            }),
        }
    }

    /// Each left call of a rule adds a character, so there can be no more of them than there are
    /// characters.
    fn call(&self, rule: usize, from: Place, mode: Mode, k: Continuation) -> bool {
        let depth = self.waiting.borrow().iter().filter(|&&call| call == (rule, from.at)).count();
        self.met_left_recursion.set(self.met_left_recursion.get() || depth > 0);
        if depth > self.text.len() - from.at {
            return false;
        }
        self.waiting.borrow_mut().push((rule, from.at));
        let accepted = self.parse(&self.rules[rule], from, mode, &mut |place, value| {
            let call = self.waiting.borrow_mut().pop();
            let accepted = k(place, value);
            self.waiting.borrow_mut().extend(call);
            accepted
        });
        self.waiting.borrow_mut().pop();
        accepted
    }

    /// One item or more, after those in `before`.
    fn items(
        &self,
        list: (&G, &G, bool),
        before: Option<&str>,
        from: Place,
        mode: Mode,
        k: Continuation,
    ) -> bool {
        let (item, separator, trailing) = list;
        self.parse(item, from, mode, &mut |place, value| {
            let all = before.map_or(value.clone(), |before| format!("{before},{value}"));
            self.parse(separator, place, mode, &mut |place, _| {
                self.items(list, Some(&all), place, mode, k)
                    || (trailing && k(place, format!("[{all}]")))
            }) || k(place, format!("[{all}]"))
        })
    }
}

//! A `.g4` file as it is written, and its parser.

use std::ops::Range;
use std::sync::LazyLock;

use ppml_combinators::{
    self as c, Blank, Grammar, ParseError, Parser, black_box, choice, keyword, not, regex, rule,
};

use crate::comments::{COMMENT, QUOTED, SET, length_of_nest};

/// How deeply a rule may nest. A ppml grammar may nest no deeper.
const MAX_DEPTH: u32 = 100;

pub(crate) type Span = Range<usize>;

#[derive(Clone)]
pub(crate) struct Name {
    pub(crate) text: String,
    pub(crate) span: Span,
}

pub(crate) struct Syntax {
    pub(crate) is_parser: bool,
    pub(crate) name: Name,
    pub(crate) options: Vec<Setting>,
    pub(crate) imports: Vec<Name>,
    pub(crate) items: Vec<Item>,
}

/// `name = value`, among options.
#[derive(Clone)]
pub(crate) struct Setting {
    pub(crate) name: String,
    pub(crate) value: Name,
}

pub(crate) enum Item {
    Rule(Rule),
    /// `mode NAME;`
    Mode(Name),
    /// `@members { … }`
    Code(Span),
}

/// What can stand between the header and the rules.
enum Preface {
    Options(Vec<Setting>),
    Imports(Vec<Name>),
    Code(Span),
    /// `tokens { … }` and `channels { … }`, whose names need no declaration here.
    Names,
}

#[derive(Clone)]
pub(crate) struct Rule {
    pub(crate) name: Name,
    pub(crate) span: Span,
    pub(crate) is_fragment: bool,
    pub(crate) options: Vec<Setting>,
    pub(crate) alternatives: Vec<Alternative>,
    /// The rule's `@init`, `@after`, `catch` and `finally`.
    pub(crate) code: Vec<Span>,
}

#[derive(Clone, Default)]
pub(crate) struct Alternative {
    pub(crate) elements: Vec<Element>,
    pub(crate) span: Span,
    /// `# Label`
    pub(crate) label: Option<Name>,
    /// `<assoc=right>`
    pub(crate) groups_right: bool,
    /// `-> skip, pushMode(INSIDE)`, each with its argument.
    pub(crate) commands: Vec<(Name, Option<Name>)>,
}

#[derive(Clone)]
pub(crate) struct Element {
    /// `label=…` or `label+=…`
    pub(crate) label: Option<String>,
    pub(crate) atom: Atom,
    /// `?`, `*`, `+`, `??`, `*?`, `+?` or nothing.
    pub(crate) suffix: &'static str,
    pub(crate) span: Span,
}

#[derive(Clone)]
pub(crate) enum Atom {
    /// A rule, a token or `EOF`.
    Name(String),
    /// What stands between single quotes, with its escapes.
    Literal(String),
    /// `'a'..'z'`
    Range(String, String),
    /// What stands between square brackets, with its escapes.
    Set(String),
    /// `~…`
    Not(Box<Atom>),
    /// `.`
    Any,
    Group(Vec<Alternative>),
    Action,
    Predicate,
}

/// Whether `name` is that of a token or a fragment, and not of a parser's rule.
pub(crate) fn is_token(name: &str) -> bool {
    name.starts_with(char::is_uppercase)
}

/// Returns the value of the option `name`.
pub(crate) fn setting<'a>(options: &'a [Setting], name: &str) -> Option<&'a Name> {
    options.iter().find(|it| it.name == name).map(|it| &it.value)
}

impl Syntax {
    pub(crate) fn rules(&self) -> impl Iterator<Item = &Rule> {
        self.items.iter().filter_map(|item| if let Item::Rule(it) = item { Some(it) } else { None })
    }
}

impl Rule {
    pub(crate) fn is_token(&self) -> bool {
        is_token(&self.name.text)
    }
}

impl Alternative {
    /// Returns the elements that are no code.
    pub(crate) fn parts(&self) -> impl DoubleEndedIterator<Item = &Element> + Clone {
        self.elements.iter().filter(|it| !matches!(it.atom, Atom::Action | Atom::Predicate))
    }

    /// Gives `visit` each element, also those inside groups.
    pub(crate) fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Atom, &'a Span)) {
        for element in &self.elements {
            element.atom.walk(&element.span, visit);
        }
    }
}

impl Atom {
    fn walk<'a>(&'a self, span: &'a Span, visit: &mut impl FnMut(&'a Atom, &'a Span)) {
        visit(self, span);
        match self {
            Self::Not(inner) => inner.walk(span, visit),
            Self::Group(alternatives) => {
                for alternative in alternatives {
                    alternative.walk(visit);
                }
            }
            _ => {}
        }
    }
}

impl Element {
    pub(crate) fn may_be_left_out(&self) -> bool {
        self.suffix.starts_with(['?', '*'])
    }

    pub(crate) fn repeats(&self) -> bool {
        self.suffix.starts_with(['*', '+'])
    }

    pub(crate) fn is_lazy(&self) -> bool {
        self.suffix.len() == 2
    }

    /// Whether this is just the name `name`, with no suffix.
    pub(crate) fn is_call_of(&self, name: &str) -> bool {
        self.suffix.is_empty() && matches!(&self.atom, Atom::Name(own) if own == name)
    }
}

pub(crate) fn parse(text: &str) -> Result<Syntax, ParseError> {
    static GRAMMAR: LazyLock<Grammar<Syntax>> = LazyLock::new(|| {
        let blank = Blank::any_of([Blank::chars(" \t\r\n\x0C\u{FEFF}"), Blank::regex(COMMENT)]);
        Grammar::new(file(), blank).expect("the grammar of .g4 files is sound").max_depth(MAX_DEPTH)
    });
    GRAMMAR.parse(text)
}

fn file() -> c::Rule<Syntax> {
    rule("file", || {
        let kind = choice((keyword("parser").to(true), keyword("lexer").to(false))).optional();
        let header = (kind, name().delimited_by(keyword("grammar"), ';'));
        let mode = name().delimited_by(keyword("mode"), ';').map(Item::Mode);
        let items = mode.or(definition().map(Item::Rule)).delim().many();
        (header, preface().many(), items).map(|((kind, name), prefaces, rules)| {
            let (options, imports, items) = (Vec::new(), Vec::new(), Vec::new());
            let mut syntax =
                Syntax { is_parser: kind == Some(true), name, options, imports, items };
            for preface in prefaces {
                match preface {
                    Preface::Options(options) => syntax.options.extend(options),
                    Preface::Imports(names) => syntax.imports.extend(names),
                    Preface::Code(span) => syntax.items.push(Item::Code(span)),
                    Preface::Names => {}
                }
            }
            syntax.items.extend(rules);
            syntax
        })
    })
}

fn preface() -> c::Rule<Preface> {
    rule("preface", || {
        let imported = (name(), '='.ignore_then(name()).optional());
        let imports = imported.map(|(first, second)| second.unwrap_or(first)).separated_by(',');
        let names = name().separated_by(',').allow_trailing().delimited_by('{', '}');
        choice((
            options().map(Preface::Options),
            imports.delimited_by(keyword("import"), ';').map(Preface::Imports),
            (keyword("tokens").or(keyword("channels")), names).map(|_| Preface::Names),
            named_code().map(Preface::Code),
        ))
        .delim()
    })
}

fn options() -> c::Rule<Vec<Setting>> {
    rule("options", || {
        let value = regex(format!(r"[\w.]+|{QUOTED}"))
            .map_span(|text, span| Name { text: text.trim_matches('\'').into(), span });
        let value = value.or(code().map(|span| Name { text: String::new(), span }));
        let setting = (name().then_ignore('='), value.labelled("a value").then_ignore(';'));
        let settings = setting.map(|(name, value)| Setting { name: name.text, value }).many();
        settings.delimited_by((keyword("options"), '{'), '}')
    })
}

/// Reads `@name { … }` or `@lexer::name { … }`.
fn named_code() -> c::Rule<Span> {
    rule("named code", || ('@', name(), ("::", name()).optional(), code()).map_span(|_, span| span))
}

fn code() -> c::Rule<Span> {
    rule("code", || {
        let scan = |rest: &str| Some(((), length_of_nest(rest, '{', '}')?));
        black_box("`{`", scan).starting_with("{").map_span(|(), span| span)
    })
}

/// Reads the `[int x]` of a parser's rule, which only code can use.
fn arguments() -> c::Rule<()> {
    rule("arguments", || {
        black_box("`[`", |rest: &str| Some(((), length_of_nest(rest, '[', ']')?)))
            .starting_with(r"\[")
    })
}

fn name() -> c::Rule<Name> {
    rule("name", || {
        let word = regex(r"[\w--\d]\w*");
        word.map_span(|text, span| Name { text: text.into(), span }).labelled("a name")
    })
}

fn definition() -> c::Rule<Rule> {
    rule("rule", || {
        let modifier = (regex(r"(fragment|public|private|protected)\b"), not(':'));
        let modifiers = modifier.map(|(word, ())| word == "fragment").labelled("a name").many();
        let clause = choice((
            (keyword("returns").or(keyword("locals")), arguments()).to(()),
            (keyword("throws"), name().separated_by(',')).to(()),
            arguments(),
        ));
        let prequel = choice((
            options().map(|options| (options, None)),
            named_code().map(|span| (Vec::new(), Some(span))),
        ));
        let handler =
            (keyword("catch"), arguments()).to(()).or(keyword("finally")).ignore_then(code());
        let head = (modifiers, name(), clause.many().to(()), prequel.many());
        (head, alternatives().delimited_by(':', ';'), handler.many()).map_span(
            |((modifiers, name, (), prequels), alternatives, mut code), span| {
                let mut options = Vec::new();
                for (more, span) in prequels {
                    options.extend(more);
                    code.extend(span);
                }
                let is_fragment = modifiers.contains(&true);
                Rule { name, span, is_fragment, options, alternatives, code }
            },
        )
    })
}

fn alternatives() -> c::Rule<Vec<Alternative>> {
    rule("alternatives", || {
        let argument = regex(r"\w+").map_span(|text, span| Name { text: text.into(), span });
        let command = (name(), argument.labelled("a name").delimited_by('(', ')').optional());
        let commands = "->".ignore_then(command.separated_by(',').at_least_one()).optional();
        let label = '#'.ignore_then(name()).optional();
        let alternative = (element_options().optional(), element().many(), commands, label);
        let alternative = alternative.map_span(|(options, elements, commands, label), span| {
            let (groups_right, commands) = (options == Some(true), commands.unwrap_or_default());
            Alternative { elements, span, label, groups_right, commands }
        });
        alternative.separated_by('|').at_least_one()
    })
}

/// Reads `<name=value, …>`, and tells whether it has `assoc=right`.
fn element_options() -> c::Rule<bool> {
    rule("options of an element", || {
        let word =
            regex(format!(r"[\w.]+|{QUOTED}")).map(|text| text == "right").labelled("a value");
        let value = '='.ignore_then(word.or(code().map(|_| false))).optional();
        let option =
            (name(), value).map(|(name, value)| name.text == "assoc" && value == Some(true));
        option.separated_by(',').delimited_by('<', '>').map(|all| all.contains(&true))
    })
}

fn element() -> c::Rule<Element> {
    rule("element", || {
        let label = name().then_ignore("+=".or("=")).map(|name| name.text).optional();
        let sign = choice(('?'.to(0), '*'.to(1), '+'.to(2)));
        let suffix = (sign, '?'.optional()).map(|(sign, lazy): (usize, _)| {
            if lazy.is_some() { ["??", "*?", "+?"][sign] } else { ["?", "*", "+"][sign] }
        });
        let plain = (label, atom(), element_options().optional(), suffix.optional());
        let plain = plain.map_span(|(label, atom, _, suffix), span| Element {
            label,
            atom,
            suffix: suffix.unwrap_or_default(),
            span,
        });
        let code = (code(), '?'.optional(), element_options().optional()).map(|(span, mark, _)| {
            let atom = if mark.is_some() { Atom::Predicate } else { Atom::Action };
            Element { label: None, atom, suffix: "", span }
        });
        plain.or(code).delim().labelled("an element")
    })
}

fn atom() -> c::Rule<Atom> {
    rule("atom", || {
        let inside = |text: &str| text[1..text.len() - 1].to_owned();
        let literal = move || regex(QUOTED).map(inside).labelled("a literal");
        let literal_or_range = (literal(), "..".ignore_then(literal()).optional());
        let call = (regex(r"[\w--\d--\p{Lu}]\w*").map(str::to_owned), arguments().optional());
        let prefix = (options().optional(), named_code().many(), ':').optional();
        choice((
            literal_or_range.map(|(first, last)| match last {
                Some(last) => Atom::Range(first, last),
                None => Atom::Literal(first),
            }),
            regex(r"\p{Lu}\w*").map(|name| Atom::Name(name.into())),
            call.map(|(name, _)| Atom::Name(name)),
            regex(SET).map(move |text| Atom::Set(inside(text))),
            '~'.ignore_then(atom()).map(|inner| Atom::Not(inner.into())),
            '.'.map(|()| Atom::Any),
            alternatives().delimited_by(('(', prefix), ')').map(Atom::Group),
        ))
        .delim()
    })
}

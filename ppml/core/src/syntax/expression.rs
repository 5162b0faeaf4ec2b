//! The grammar of expressions.
//!
//! From the loosest to the tightest, there are `or` and `and`, then `not`, one comparison or `in`,
//! arithmetic, and operands. A row of operators is read flat, and nested afterwards by
//! [`by_precedence`].

use ppml_combinators::{Parser, Rule, choice, identifier, keyword, not, regex, rule, touching};

use super::ast::{At, Clause, Collection, Comprehension, Expr, Label, Name, Operator};
use super::pattern::{alternatives, condition_after, pattern, with_condition};
use super::quotation::quotation;
use super::tokens::{annotation, at, name, string, sublist};
use crate::tree::Number;

/// A name in an expression. Unlike elsewhere, a dash before a digit ends it, so that `*n-1` is a
/// subtraction.
const NAME: &str = r"[\w--\d]\w*(-[\w--\d]\w*)*";
/// The words that cannot name a constant or a function.
pub(crate) const KEYWORDS: [&str; 15] = [
    "if", "then", "elsif", "else", "end", "case", "of", "let", "in", "and", "or", "not", "where",
    "true", "false",
];

/// The longest chain such as `*x.a.b.c`. Each attribute nests the expression one deeper, which the
/// parser's own limit on depth does not see.
const MAX_ATTRIBUTES: usize = 16;

/// The rest of a row of operations: each operator with the operand on its right.
type Operations = Vec<(At<Operator>, At<Expr>)>;

pub(super) fn expression() -> Rule<At<Expr>> {
    rule("expression", || {
        let connective = at(keyword("and").or(keyword("or")).slice().map(Operator::of_sign));
        (negation(), (connective.labelled("an operator"), negation()).many()).map(by_precedence)
    })
}

fn negation() -> Rule<At<Expr>> {
    rule("negation", || {
        let negated =
            at(keyword("not").ignore_then(negation()).map(|operand| Expr::Not(operand.into())));
        negated.or(comparison()).labelled("an expression")
    })
}

/// What may follow the left side of a comparison.
enum Test {
    Compare(At<Operator>, At<Expr>),
    Match(Vec<At<super::ast::Pattern>>),
}

fn comparison() -> Rule<At<Expr>> {
    rule("comparison", || {
        let sign = at(regex("<>|!=|[<>=]=?").map(Operator::of_sign));
        let test = choice((
            (sign, arithmetic()).map(|(sign, right)| Test::Compare(sign, right)),
            (keyword("in"), not(('{', '}')))
                .ignore_then(alternatives().delimited_by('{', '}'))
                .map(Test::Match),
        ));
        (arithmetic(), test.labelled("an operator").optional()).map_span(|(left, test), span| {
            match test {
                None => left,
                Some(Test::Compare(sign, right)) => {
                    At { it: Expr::Chain(left.into(), vec![(sign, right)]), span }
                }
                Some(Test::Match(patterns)) => At { it: Expr::In(left.into(), patterns), span },
            }
        })
    })
}

fn arithmetic() -> Rule<At<Expr>> {
    rule("arithmetic", || {
        let sign = not("->").ignore_then(at(regex(r"\+\+|[-+*/%]").map(Operator::of_sign)));
        (operand(), (sign.labelled("an operator"), operand()).many()).map(by_precedence)
    })
}

/// Nests a row of operations by precedence: `a + b * c - d` becomes a chain of `a`, `b * c` and
/// `d`. Operations of one precedence stay side by side, so a long sum is not a deep one.
fn by_precedence((first, rest): (At<Expr>, Operations)) -> At<Expr> {
    let Some(loosest) = rest.iter().map(|(sign, _)| sign.it.precedence()).min() else {
        return first;
    };
    let span = first.span.start..rest[rest.len() - 1].1.span.end;
    // Cut the row at its loosest operators. Each piece is a row of tighter ones.
    let mut first = (first, Operations::new());
    let mut later = Vec::new();
    for (sign, operand) in rest {
        if sign.it.precedence() == loosest {
            later.push((sign, (operand, Operations::new())));
        } else {
            let (_, operations) = later.last_mut().map_or(&mut first, |(_, piece)| piece);
            operations.push((sign, operand));
        }
    }
    let later = later.into_iter().map(|(sign, row)| (sign, by_precedence(row)));
    At { it: Expr::Chain(by_precedence(first).into(), later.collect()), span }
}

fn operand() -> Rule<At<Expr>> {
    rule("operand", || {
        let nameless =
            |items, span| Expr::Node(At { it: Label::Named(String::new()), span }, items);
        let operand = choice((
            application().or(quotation().map(|it| Expr::Quotation(it.into()))),
            attribute().map(|name| Expr::Attribute(None, name)),
            variable().map(Expr::Variable),
            sublist().map(Expr::Sublist),
            annotation().map(Expr::Annotation),
            regex(r"0x[0-9a-fA-F]+|0o[0-7]+|-?[0-9]+(\.[0-9]+)?([eE][+-]?[0-9]+)?").try_map(number),
            string().map(Expr::Text),
            keyword("true").or(keyword("false")).slice().map(|word| Expr::Boolean(word == "true")),
            word().map(Expr::Constant),
            '-'.ignore_then(operand()).map(|operand| Expr::Negative(operand.into())),
            expression().delimited_by('(', ')').map(|inner| inner.it),
            expressions().delimited_by('[', ']').map_span(nameless),
            map(),
            conditional(),
            case_of(expression()).map(|(subject, clauses)| Expr::Case(subject.into(), clauses)),
            binding(),
        ));
        with_attribute(at(operand)).delim().labelled("an expression")
    })
}

/// Reads `.name`, and gives the name.
pub(super) fn attribute() -> Rule<Name> {
    rule("attribute", || {
        '.'.ignore_next_blank()
            .ignore_then(at(regex(NAME).map(str::to_owned)).labelled("an attribute"))
    })
}

/// Reads `node`, `node.name` or `node.name.name`, with no blank before a dot.
pub(super) fn with_attribute(
    node: impl for<'i> Parser<Output<'i> = At<Expr>>,
) -> impl for<'i> Parser<Output<'i> = At<Expr>> {
    // The dot is looked for first, and negated twice, so that an error lists neither it nor the
    // test of touching among what was expected.
    let name = (not(not('.')), touching()).ignore_then(attribute());
    // What an action may refuse is parsed by the search first, so the node stays outside that part.
    let names = name.many1().try_map(|names: Vec<Name>| {
        if names.len() > MAX_ATTRIBUTES { Err("too many attributes in a row") } else { Ok(names) }
    });
    (node, names.optional()).map(|(node, names): (At<Expr>, Option<Vec<Name>>)| {
        let read = |node: At<Expr>, name: Name| At {
            span: node.span.start..name.span.end,
            it: Expr::Attribute(Some(node.into()), name),
        };
        names.into_iter().flatten().fold(node, read)
    })
}

/// Converts the text of a number, which is an integer unless it has a fraction or an exponent.
fn number(digits: &str) -> Result<Expr, &'static str> {
    let number = if digits.contains(['x', 'o']) {
        Number::integer_in(digits, None).map(Expr::Integer)
    } else if digits.contains(['.', 'e', 'E']) {
        digits.parse().ok().filter(|float: &f64| float.is_finite()).map(Expr::Float)
    } else {
        digits.parse().ok().map(Expr::Integer)
    };
    number.ok_or("this number is too large")
}

/// Reads a name that is not a keyword.
fn word() -> Rule<String> {
    rule("word", || identifier(NAME, KEYWORDS).map(str::to_owned))
}

/// Reads `*name`, with the [`NAME`] of expressions.
fn variable() -> Rule<String> {
    rule("variable", || regex(format!(r"\*{NAME}")).map(|variable| variable[1..].to_owned()))
}

/// Reads the sons of a node or the arguments of a call, each of which may be a comprehension.
fn expressions() -> Rule<Vec<At<Expr>>> {
    rule("expressions", || {
        let order = keyword("sorted").to(Collection::Sorted);
        let order =
            (order.or(keyword("grouped").to(Collection::Grouped)), keyword("by"), expression());
        let rest = (loops(), order.optional()).labelled("an operator");
        let each = (expression(), rest.optional()).map_span(|(item, rest), span| {
            let Some((loops, order)) = rest else { return item };
            let (collection, key) =
                order.map_or((Collection::List, None), |(it, (), key)| (it, Some(key)));
            At {
                it: Expr::Comprehension(Comprehension { item, loops, collection, key }.into()),
                span,
            }
        });
        each.separated_by(',').allow_trailing()
    })
}

/// Reads `for pattern in list where condition`, once or more.
fn loops() -> Rule<Vec<Clause<At<Expr>>>> {
    rule("for", || {
        let head = pattern().delimited_by(keyword("for"), keyword("in"));
        let each =
            (head, expression(), condition_after().optional()).map(|(pattern, body, condition)| {
                Clause { pattern: with_condition((pattern, condition)), body }
            });
        each.many1()
    })
}

/// Reads `{key: value, …}` or `{key: value for …}`.
fn map() -> Rule<Expr> {
    rule("map", || {
        let entry = (expression().then_ignore(':'), expression());
        let entries =
            (entry.separated_by(',').allow_trailing(), loops().labelled("an operator").optional());
        entries.delimited_by('{', '}').try_map(|(mut entries, loops): (Vec<_>, _)| {
            let Some(loops) = loops else { return Ok(Expr::Map(entries)) };
            let (Some((key, item)), []) = (entries.pop(), &entries[..]) else {
                return Err("a map with `for` has one entry");
            };
            let (collection, key) = (Collection::Map, Some(key));
            Ok(Expr::Comprehension(Comprehension { item, loops, collection, key }.into()))
        })
    })
}

/// Reads `function(a, b)` or `operator[a, b]`.
fn application() -> Rule<Expr> {
    rule("application", || {
        let operator = string().map(Label::Named).or(variable().map(Label::Variable));
        let node = (at(operator), expressions().delimited_by('[', ']'));
        applied(at(word())).or(node.map(|(operator, sons)| Expr::Node(operator, sons)))
    })
}

/// Reads `function(a, b)` or `operator[a, b]` with no blank before the bracket. In a skeleton,
/// `f (*x)` is a constant and an iteration.
pub(super) fn tight_application() -> Rule<Expr> {
    rule("application", || applied(at(word()).ignore_next_blank()))
}

/// Reads `name`, and then arguments in round brackets or sons in square ones.
fn applied(name: impl for<'i> Parser<Output<'i> = Name>) -> impl for<'i> Parser<Output<'i> = Expr> {
    let arguments = expressions().delimited_by('(', ')').map(|arguments| (true, arguments));
    let sons = expressions().delimited_by('[', ']').map(|sons| (false, sons));
    (name, arguments.or(sons)).map(|(name, (is_call, inside)): (Name, _)| {
        if is_call {
            Expr::Call(name, inside)
        } else {
            Expr::Node(At { it: Label::Named(name.it), span: name.span }, inside)
        }
    })
}

/// Reads `end`, and then `word` if it is there, as in `end if`.
pub(super) fn end_of(word: &'static str) -> impl for<'i> Parser<Output<'i> = ()> {
    (keyword("end"), keyword(word).optional()).delim().to(())
}

fn conditional() -> Rule<Expr> {
    rule("if", || {
        let branch = (expression().then_ignore(keyword("then")), expression());
        let branches =
            keyword("if").ignore_then(branch.separated_by(keyword("elsif")).at_least_one());
        (branches, expression().delimited_by(keyword("else"), end_of("if")))
            .map(|(branches, otherwise)| Expr::If(branches, otherwise.into()))
    })
}

/// Reads `case subject of pattern -> body; … end case`, in an expression or in a skeleton.
pub(super) fn case_of<T: 'static>(
    body: impl for<'i> Parser<Output<'i> = T>,
) -> impl for<'i> Parser<Output<'i> = (At<Expr>, Vec<Clause<T>>)> {
    let clause =
        (pattern().then_ignore("->"), body).map(|(pattern, body)| Clause { pattern, body });
    (expression().delimited_by(keyword("case"), keyword("of")), clauses(clause), end_of("case"))
        .map(|(subject, clauses, ())| (subject, clauses.into_iter().flatten().collect()))
}

/// Reads one `clause` or more, with `;` between them and perhaps after them, up to an `end`. A
/// clause that has errors gives `None`.
pub(super) fn clauses<T: 'static>(
    clause: impl for<'i> Parser<Output<'i> = T>,
) -> impl for<'i> Parser<Output<'i> = Vec<Option<T>>> {
    // An `end` closes the clauses unless a bracket follows, as in a pattern `end(*x)`.
    let closes = (keyword("end"), name().optional(), not(regex(r"[(\[]"))).delim().to(());
    let clause = clause.recover_until(';'.or((keyword("end"), not(keyword("if"))).to(())));
    not(closes).ignore_then(clause).delim().separated_by(';').allow_trailing().at_least_one()
}

/// Reads `let pattern = value in body`.
fn binding() -> Rule<Expr> {
    rule("let", || {
        (pattern().delimited_by(keyword("let"), '='), expression(), keyword("in"), expression())
            .map(|(pattern, value, (), body)| {
                Expr::Let(value.into(), Clause { pattern, body }.into())
            })
    })
}

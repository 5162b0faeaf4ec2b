//! A program with statements, and expressions that get only the brackets that they need. Unlike the
//! other workloads, its spec has conditions and functions.

use ppml::Tree;
use pretty::{Arena, DocAllocator, DocBuilder};

use super::{Job, WIDTH, assert_same};
use crate::{Race, Runner};

/// Our side.
pub const SPEC: &str = include_str!("program.ppml");

type Doc<'a> = DocBuilder<'a, Arena<'a>>;

/// The peer's tree.
pub struct Function {
    name: String,
    parameters: Vec<Expr>,
    body: Vec<Statement>,
}

enum Statement {
    Let(String, Expr),
    Do(Expr),
    Return(Expr),
    While(Expr, Vec<Statement>),
    If(Expr, Vec<Statement>, Vec<Statement>),
}

enum Expr {
    /// A name or a number, as it is spelled.
    Atom(String),
    Call(String, Vec<Expr>),
    Negative(Box<Expr>),
    Binary {
        sign: &'static str,
        rank: u8,
        left: Box<Expr>,
        right: Box<Expr>,
    },
}

fn son(tree: Tree<'_>, index: usize) -> Tree<'_> {
    tree.sons().nth(index).expect("the generated tree has that son")
}

/// Returns the text of the first son of `tree`.
fn name(tree: Tree<'_>) -> String {
    son(tree, 0).spelling().expect("that son is a value").into()
}

impl Function {
    /// Copies the trees of `job`.
    pub fn all(job: &Job) -> Vec<Self> {
        let function = |tree| Self {
            name: name(tree),
            parameters: son(tree, 1).sons().map(Expr::new).collect(),
            body: Statement::all(son(tree, 2)),
        };
        job.forest.trees().flat_map(|program| program.sons()).map(function).collect()
    }

    /// Prints with the `pretty` crate.
    pub fn pretty(functions: &[Self]) -> String {
        let (arena, mut text) = (Arena::new(), String::new());
        let each = functions.iter().map(|function| {
            let head = arena.text("fn ").append(function.name.as_str());
            head.append(list(&function.parameters, &arena)).append(block(&function.body, &arena))
        });
        let blank_line = arena.hardline().append(arena.hardline()).into_doc();
        let doc = arena.intersperse(each, blank_line);
        doc.render_fmt(WIDTH, &mut text).expect("a string takes any text");
        text + "\n"
    }
}

impl Statement {
    fn all(block: Tree<'_>) -> Vec<Self> {
        block.sons().map(Self::new).collect()
    }

    fn new(tree: Tree<'_>) -> Self {
        let (expr, block) =
            (|index| Expr::new(son(tree, index)), |index| Self::all(son(tree, index)));
        match tree.operator() {
            Some("let") => Self::Let(name(tree), expr(1)),
            Some("do") => Self::Do(expr(0)),
            Some("return") => Self::Return(expr(0)),
            Some("while") => Self::While(expr(0), block(1)),
            _ => Self::If(expr(0), block(1), block(2)),
        }
    }

    fn doc<'a>(&'a self, arena: &'a Arena<'a>) -> Doc<'a> {
        match self {
            Self::Let(name, value) => {
                let head = arena.text("let ").append(name.as_str()).append(" = ");
                head.append(value.doc(arena)).append(";")
            }
            Self::Do(value) => value.doc(arena).append(";"),
            Self::Return(value) => arena.text("return ").append(value.doc(arena)).append(";"),
            Self::While(test, body) => {
                arena.text("while ").append(test.doc(arena)).append(block(body, arena))
            }
            Self::If(test, then, otherwise) => {
                let doc = arena.text("if ").append(test.doc(arena)).append(block(then, arena));
                if otherwise.is_empty() {
                    return doc;
                }
                doc.append(" else").append(block(otherwise, arena))
            }
        }
    }
}

fn block<'a>(body: &'a [Statement], arena: &'a Arena<'a>) -> Doc<'a> {
    let lines = arena.concat(body.iter().map(|it| arena.hardline().append(it.doc(arena))));
    arena.text(" {").append(lines.nest(4)).append(arena.hardline()).append("}")
}

fn list<'a>(items: &'a [Expr], arena: &'a Arena<'a>) -> Doc<'a> {
    if items.is_empty() {
        return arena.text("()");
    }
    let comma = arena.text(",").append(arena.line()).into_doc();
    let items = arena.intersperse(items.iter().map(|item| item.doc(arena)), comma);
    let last_comma = arena.text(",").flat_alt(arena.nil());
    arena.line_().append(items).append(last_comma).nest(4).append(arena.line_()).parens().group()
}

impl Expr {
    fn new(tree: Tree<'_>) -> Self {
        let operand = |index| Box::new(Self::new(son(tree, index)));
        let (sign, rank) = match tree.operator().unwrap_or_default() {
            "or" => ("||", 1),
            "and" => ("&&", 2),
            "less" => ("<", 3),
            "equal" => ("==", 3),
            "add" => ("+", 4),
            "sub" => ("-", 4),
            "mul" => ("*", 5),
            "div" => ("/", 5),
            "neg" => return Self::Negative(operand(0)),
            "call" => return Self::Call(name(tree), son(tree, 1).sons().map(Self::new).collect()),
            _ => return Self::Atom(name(tree)),
        };
        Self::Binary { sign, rank, left: operand(0), right: operand(1) }
    }

    fn rank(&self) -> u8 {
        match self {
            Self::Binary { rank, .. } => *rank,
            Self::Negative(_) => 6,
            Self::Atom(_) | Self::Call(..) => 7,
        }
    }

    /// Prints an operand, in brackets if its rank is below `least`.
    fn operand<'a>(&'a self, least: u8, arena: &'a Arena<'a>) -> Doc<'a> {
        if self.rank() < least { self.doc(arena).parens() } else { self.doc(arena) }
    }

    fn doc<'a>(&'a self, arena: &'a Arena<'a>) -> Doc<'a> {
        match self {
            Self::Atom(text) => arena.text(text.as_str()),
            Self::Call(name, arguments) => arena.text(name.as_str()).append(list(arguments, arena)),
            Self::Negative(operand) => arena.text("-").append(operand.operand(7, arena)),
            Self::Binary { sign, rank, left, right } => {
                let rest = arena.line().append(*sign).append(" ");
                let rest = rest.append(right.operand(rank + 1, arena)).nest(4);
                left.operand(*rank, arena).append(rest).group()
            }
        }
    }
}

/// Races on the program whose tree is `text`.
///
/// # Panics
///
/// If the results do not agree.
pub fn race(text: String) {
    let job = Job::new(SPEC, text);
    let (ours, functions) = (job.render(), Function::all(&job));
    assert_same(&ours, &Function::pretty(&functions));
    let runners = vec![
        Runner::new("ppml", || job.render()),
        Runner::new("pretty", || Function::pretty(&functions)),
    ];
    Race { workload: "program".into(), bytes: ours.len(), runners }.run();
}

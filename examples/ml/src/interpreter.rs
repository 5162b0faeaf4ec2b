//! `ml run FILE`

use std::ffi::OsString;
use std::io::Write;
use std::rc::Rc;

use ppml::typed::{Span, Text, Typed};
use ppml::{Diagnostic, Error, Language, Result};

use crate::syntax::{Block, Expression, Let, Statement};

/// How deeply expressions and calls may nest while they run, and a stack with room for that.
const MAX_DEPTH: usize = 10_000;
const STACK_SIZE: usize = 128 << 20;

/// The most bytes that a program's variables and strings may take. None is ever freed.
const MAX_MEMORY: usize = 1 << 28;

#[derive(Clone)]
enum Value<'a> {
    Int(i64),
    Str(Rc<str>),
    Bool(bool),
    Pair(Rc<(Self, Self)>),
    /// A function that has got so many of its arguments, which are in the scope.
    Function(&'a Let, usize, Scope),
}

/// The index of the latest variable that can be seen.
type Scope = Option<usize>;

struct Variable<'a> {
    name: &'a Text,
    value: Value<'a>,
    outer: Scope,
}

#[derive(Default)]
struct Machine<'a> {
    variables: Vec<Variable<'a>>,
    memory: usize,
    depth: usize,
}

/// Runs the program that `arguments` name, unless `ml lint` would find an error in it.
pub fn run(language: &Language, arguments: &[OsString]) -> Result<()> {
    let [path] = arguments else {
        return Err(Diagnostic::error("give one file").with_hint("`ml run main.ml`").into());
    };
    let workspace = language.workspace(["."])?;
    Error::unless_empty(workspace.check(path).into_iter().filter(Diagnostic::is_error).collect())?;
    // A project can turn off a check of `ml lint`, but a program runs only if it has types.
    let (forest, mut names) = workspace.evaluate(path)?;
    Error::unless_empty(crate::checker::check(forest, &mut names))?;
    let blocks = Block::from_forest(forest)?;

    let run = move || blocks.iter().try_for_each(|it| Machine::default().block(it, None).map(drop));
    let thread = std::thread::Builder::new().stack_size(STACK_SIZE).spawn(run);
    let thread = thread.map_err(|error| Diagnostic::error(format!("cannot run it: {error}")))?;
    thread.join().expect("the interpreter does not panic")
}

impl<'a> Machine<'a> {
    /// Runs the statements, and returns the value of the last.
    fn block(&mut self, block: &'a Block, mut scope: Scope) -> Result<Value<'a>> {
        let mut last = Value::Int(0);
        for statement in &block.statements {
            last = match statement {
                Statement::Let(binding) => {
                    let value = self.binding(binding, scope)?;
                    scope = self.define(&binding.name, value.clone(), scope)?;
                    value
                }
                Statement::Print(print) => {
                    let value = self.evaluate(&print.value, scope)?;
                    let Value::Str(line) = &value else { return Err(unchecked(&print.span)) };
                    writeln!(std::io::stdout(), "{line}").map_err(|it| Diagnostic::output(&it))?;
                    value
                }
                Statement::Result(result) => self.evaluate(&result.value, scope)?,
                Statement::Missing(missing) => return Err(unchecked(missing.span())),
            };
        }
        Ok(last)
    }

    fn binding(&mut self, binding: &'a Let, scope: Scope) -> Result<Value<'a>> {
        if binding.parameters.is_empty() {
            self.depth += 1;
            let value = self.block(&binding.body, scope)?;
            self.depth -= 1;
            return Ok(value);
        }
        // A function that may call itself sees the variable that is about to be defined for it.
        let own = Some(self.variables.len());
        Ok(Value::Function(binding, 0, if binding.result.is_some() { own } else { scope }))
    }

    fn define(&mut self, name: &'a Text, value: Value<'a>, outer: Scope) -> Result<Scope> {
        self.spend(size_of::<Variable>(), name.span())?;
        self.variables.push(Variable { name, value, outer });
        Ok(Some(self.variables.len() - 1))
    }

    fn evaluate(&mut self, expression: &'a Expression, scope: Scope) -> Result<Value<'a>> {
        if self.depth >= MAX_DEPTH {
            let message = format!("calls are nested over {MAX_DEPTH} deep");
            return Err(failure(&message, expression.span(), "does this recursion end?"));
        }
        self.depth += 1;
        let value = self.compute(expression, scope)?;
        self.depth -= 1;
        Ok(value)
    }

    fn compute(&mut self, expression: &'a Expression, scope: Scope) -> Result<Value<'a>> {
        let span = expression.span();
        let operands = match expression {
            Expression::Number(it) => {
                return int(it.digits.as_str().and_then(|it| it.parse().ok()), span);
            }
            Expression::Quote(it) => {
                return self.string(it.quoted.as_str().unwrap_or_default().trim_matches('"'), span);
            }
            Expression::Variable(it) => return self.look_up(&it.name, scope),
            Expression::If(it) => {
                let holds = matches!(self.evaluate(&it.test, scope)?, Value::Bool(true));
                return self.evaluate(if holds { &it.yes } else { &it.operand }, scope);
            }
            Expression::Less(it) => vec![&it.left, &it.right],
            Expression::Add(it) => vec![&it.left, &it.right],
            Expression::Subtract(it) => vec![&it.left, &it.right],
            Expression::Multiply(it) => vec![&it.left, &it.right],
            Expression::Pair(it) => vec![&it.left, &it.right],
            Expression::Apply(it) => vec![&it.function, &it.argument],
            Expression::Show(it) => vec![&it.operand],
            Expression::First(it) => vec![&it.operand],
            Expression::Second(it) => vec![&it.operand],
            Expression::Missing(_) => return Err(unchecked(span)),
        };
        let values = operands.into_iter().map(|operand| self.evaluate(operand, scope));
        let values = values.collect::<Result<Vec<_>>>()?;
        self.operate(expression, &values)
    }

    /// Computes an `operation` from the values of its operands.
    fn operate(&mut self, operation: &Expression, values: &[Value<'a>]) -> Result<Value<'a>> {
        let span = operation.span();
        match (operation, values) {
            (Expression::Less(_), [Value::Int(a), Value::Int(b)]) => Ok(Value::Bool(a < b)),
            (Expression::Add(_), [Value::Int(a), Value::Int(b)]) => int(a.checked_add(*b), span),
            (Expression::Add(_), [Value::Str(a), Value::Str(b)]) => {
                self.string(&format!("{a}{b}"), span)
            }
            (Expression::Subtract(_), [Value::Int(a), Value::Int(b)]) => {
                int(a.checked_sub(*b), span)
            }
            (Expression::Multiply(_), [Value::Int(a), Value::Int(b)]) => {
                int(a.checked_mul(*b), span)
            }
            (Expression::Show(_), [Value::Int(a)]) => self.string(&a.to_string(), span),
            (Expression::Pair(_), [a, b]) => Ok(Value::Pair((a.clone(), b.clone()).into())),
            (Expression::First(_), [Value::Pair(pair)]) => Ok(pair.0.clone()),
            (Expression::Second(_), [Value::Pair(pair)]) => Ok(pair.1.clone()),
            (Expression::Apply(_), [Value::Function(binding, given, scope), argument]) => {
                let scope =
                    self.define(&binding.parameters[*given].name, argument.clone(), *scope)?;
                if given + 1 < binding.parameters.len() {
                    return Ok(Value::Function(binding, given + 1, scope));
                }
                self.block(&binding.body, scope)
            }
            _ => Err(unchecked(span)),
        }
    }

    fn look_up(&self, name: &Text, mut scope: Scope) -> Result<Value<'a>> {
        while let Some(variable) = scope.map(|index| &self.variables[index]) {
            if variable.name == name {
                return Ok(variable.value.clone());
            }
            scope = variable.outer;
        }
        Err(unchecked(name.span()))
    }

    fn string(&mut self, text: &str, span: &Span) -> Result<Value<'a>> {
        self.spend(text.len(), span)?;
        Ok(Value::Str(text.into()))
    }

    fn spend(&mut self, bytes: usize, span: &Span) -> Result<()> {
        self.memory += bytes;
        if self.memory > MAX_MEMORY {
            return Err(failure("the memory is full", span, "a run may use 256 MiB in all"));
        }
        Ok(())
    }
}

fn int<'a>(number: Option<i64>, span: &Span) -> Result<Value<'a>> {
    number.map(Value::Int).ok_or_else(|| failure("this is too large", span, "a number has 64 bits"))
}

/// Returns the error for a mistake whose check was turned off.
fn unchecked(span: &Span) -> Error {
    failure("this has no value", span, "turn on all the checks of `ml lint`")
}

fn failure(message: &str, span: &Span, hint: &str) -> Error {
    Diagnostic::error(message).at(span, "").with_hint(hint).into()
}

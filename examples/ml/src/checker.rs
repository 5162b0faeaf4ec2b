//! The type checker, which reports to `ml lint` and to the editor, and answers its hovers.
//!
//! A type is `None` where the text is broken or a mistake was reported, so that one mistake gives
//! one report. The scopes are those of `ml.attr`.

use std::collections::HashMap;

use ppml::typed::{Span, Typed};
use ppml::{Diagnostic, Evaluation, Fix, Forest, Tree, TreeId};

use crate::syntax::{Add, Apply, Block, Expression, Let, Statement, Type};

/// The most parts that a type may have. Each `let` could double one.
const MAX_TYPE: usize = 200;

struct Checker<'a, 'n> {
    forest: &'a Forest,
    names: &'n mut Evaluation<'a>,
    /// The type of each expression, parameter and `let` so far.
    types: HashMap<TreeId, Type>,
    mistakes: Vec<Diagnostic>,
}

/// Reports the mistakes of type in a file.
pub fn check<'a>(forest: &'a Forest, names: &mut Evaluation<'a>) -> Vec<Diagnostic> {
    Checker::run(forest, names).mistakes
}

/// Says what type `node` has.
pub fn hover<'a>(node: Tree<'a>, names: &mut Evaluation<'a>) -> Option<String> {
    Some(Checker::run(node.forest(), names).types.get(&node.id())?.to_string())
}

impl<'a, 'n> Checker<'a, 'n> {
    fn run(forest: &'a Forest, names: &'n mut Evaluation<'a>) -> Self {
        let mut checker = Self { forest, names, types: HashMap::new(), mistakes: Vec::new() };
        match Block::from_forest(forest) {
            Ok(blocks) => {
                for block in &blocks {
                    checker.block(block);
                }
            }
            Err(too_deep) => checker.mistakes.extend_from_slice(too_deep.diagnostics()),
        }
        checker
    }

    /// Checks the statements, and returns the type of the last.
    fn block(&mut self, block: &Block) -> Option<Type> {
        let mut last = None;
        for statement in &block.statements {
            last = match statement {
                Statement::Let(binding) => self.binding(binding),
                Statement::Print(print) => self.expect(&print.value, &Type::string()),
                Statement::Result(result) => self.expression(&result.value),
                Statement::Missing(_) => None,
            };
        }
        last
    }

    fn binding(&mut self, binding: &Let) -> Option<Type> {
        for parameter in &binding.parameters {
            self.record(&parameter.span, parameter.r#type.clone());
        }
        let Some(result) = &binding.result else {
            let result = self.block(&binding.body)?;
            return self.record_function(binding, result);
        };
        // The type is recorded first, since the body may call the function.
        let stated = self.record_function(binding, result.clone());
        let found = self.block(&binding.body);
        if let (Some(_), Some(found), Some(last)) = (&stated, found, binding.body.statements.last())
        {
            self.compare(last.span(), &found, result);
        }
        stated
    }

    /// Records the type of a function with the parameters of `binding`.
    fn record_function(&mut self, binding: &Let, result: Type) -> Option<Type> {
        let mut whole = self.record(&binding.span, result);
        for parameter in binding.parameters.iter().rev() {
            whole = self.record(&binding.span, Type::arrow(parameter.r#type.clone(), whole?));
        }
        whole
    }

    fn expression(&mut self, expression: &Expression) -> Option<Type> {
        let found = match expression {
            Expression::Number(_) => Type::int(),
            Expression::Quote(_) => Type::string(),
            Expression::Variable(variable) => {
                let tree = variable.span.tree(self.forest)?;
                let definition = self.names.get(tree, "definition").ok()?.tree()?;
                self.types.get(&definition.id())?.clone()
            }
            Expression::If(it) => {
                self.expect(&it.test, &Type::bool());
                let (yes, no) = (self.expression(&it.yes), self.expression(&it.operand));
                self.compare(it.operand.span(), &no?, &yes?)?
            }
            Expression::Less(it) => self.of_numbers(&it.left, &it.right, Type::bool()),
            Expression::Add(sum) => self.sum(sum)?,
            Expression::Subtract(it) => self.of_numbers(&it.left, &it.right, Type::int()),
            Expression::Multiply(it) => self.of_numbers(&it.left, &it.right, Type::int()),
            Expression::Show(it) => {
                self.expect(&it.operand, &Type::int());
                Type::string()
            }
            Expression::Pair(it) => {
                let (left, right) = (self.expression(&it.left), self.expression(&it.right));
                Type::product(left?, right?)
            }
            Expression::First(it) => self.halves(&it.operand)?.0,
            Expression::Second(it) => self.halves(&it.operand)?.1,
            Expression::Apply(call) => self.call(call)?,
            Expression::Missing(_) => return None,
        };
        self.record(expression.span(), found)
    }

    fn of_numbers(&mut self, left: &Expression, right: &Expression, result: Type) -> Type {
        self.expect(left, &Type::int());
        self.expect(right, &Type::int());
        result
    }

    /// Checks a sum of two numbers or of two strings.
    fn sum(&mut self, Add { left, right, span }: &Add) -> Option<Type> {
        let (of_left, of_right) = (self.expression(left), self.expression(right));
        let (of_left, of_right) = (of_left?, of_right?);
        let number = match (&of_left, &of_right) {
            (Type::Int(_), Type::Int(_)) | (Type::Str(_), Type::Str(_)) => return Some(of_left),
            (Type::Str(_), Type::Int(_)) => Some(right),
            (Type::Int(_), Type::Str(_)) => Some(left),
            _ => None,
        };
        let mut report = Diagnostic::error(format!("`{of_left}` and `{of_right}` cannot be added"))
            .at(span, "")
            .with_hint("`+` takes two numbers or two strings, and `show` converts a number");
        if let Some(place) = number.and_then(|number| number.span().place()) {
            let shown = format!("show ({})", &place.source().text()[place.span()]);
            report = report.with_fix(Fix::new("Convert the number").replace(place, shown));
        }
        self.fail(report)
    }

    fn halves(&mut self, pair: &Expression) -> Option<(Type, Type)> {
        match self.expression(pair)? {
            Type::Product(product) => Some((product.left, product.right)),
            other => self.mismatch(pair.span(), "a pair", &other),
        }
    }

    fn call(&mut self, Apply { function, argument, .. }: &Apply) -> Option<Type> {
        let (of_function, of_argument) = (self.expression(function), self.expression(argument));
        match of_function? {
            Type::Arrow(arrow) => {
                self.compare(argument.span(), &of_argument?, &arrow.left);
                Some(arrow.right)
            }
            other => self.mismatch(function.span(), "a function", &other),
        }
    }

    fn expect(&mut self, expression: &Expression, wanted: &Type) -> Option<Type> {
        let found = self.expression(expression)?;
        self.compare(expression.span(), &found, wanted)
    }

    fn compare(&mut self, span: &Span, found: &Type, wanted: &Type) -> Option<Type> {
        if found != wanted {
            return self.mismatch(span, &format!("`{wanted}`"), found);
        }
        Some(found.clone())
    }

    /// Notes that the node at `span` has the type `found`, or none if that is broken or too large.
    fn record(&mut self, span: &Span, found: Type) -> Option<Type> {
        let id = span.id()?;
        self.types.remove(&id);
        if found.size()? > MAX_TYPE {
            let report = Diagnostic::error(format!("this has a type of over {MAX_TYPE} parts"));
            return self.fail(report.at(span, "").with_hint("split it into several values"));
        }
        self.types.insert(id, found.clone());
        Some(found)
    }

    fn mismatch<T>(&mut self, span: &Span, wanted: &str, found: &Type) -> Option<T> {
        self.fail(Diagnostic::error(format!("expected {wanted}, found `{found}`")).at(span, ""))
    }

    fn fail<T>(&mut self, report: Diagnostic) -> Option<T> {
        self.mistakes.push(report);
        None
    }
}

//! Makes and prints types. They are the grammar's own, so the spec prints `(int -> int) -> int`
//! with just the brackets that it needs, in a message as in a program.

use std::fmt;
use std::sync::LazyLock;

use ppml::typed::Span;
use ppml::{Forest, Grammar, Printer, Source};

use crate::syntax::{Arrow, Bool, Int, Product, Str, Type};

static PRINTER: LazyLock<Printer> = LazyLock::new(|| {
    let grammar = Grammar::compile(&Source::new("ml.grammar", crate::GRAMMAR));
    let spec = Source::new("ml.ppml", crate::SPEC);
    Printer::compile_for(&spec, None, &grammar.expect("the build has compiled it"))
        .expect("the tests have compiled it")
});

impl Type {
    pub fn int() -> Self {
        Self::Int(Int { span: Span::default() })
    }

    pub fn string() -> Self {
        Self::Str(Str { span: Span::default() })
    }

    pub fn bool() -> Self {
        Self::Bool(Bool { span: Span::default() })
    }

    pub fn arrow(left: Self, right: Self) -> Self {
        Self::Arrow(Arrow { left, right, span: Span::default() }.into())
    }

    pub fn product(left: Self, right: Self) -> Self {
        Self::Product(Product { left, right, span: Span::default() }.into())
    }

    /// Counts the parts of the type. It is `None` if one is missing from the text.
    pub fn size(&self) -> Option<usize> {
        match self {
            Self::Int(_) | Self::Str(_) | Self::Bool(_) => Some(1),
            Self::Arrow(it) => Some(it.left.size()? + 1 + it.right.size()?),
            Self::Product(it) => Some(it.left.size()? + 1 + it.right.size()?),
            Self::Missing(_) => None,
        }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let printed = Forest::of(self).and_then(|forest| PRINTER.render(&forest, 80));
        f.write_str(printed.map_err(|_| fmt::Error)?.trim_end())
    }
}

//! The languages that are built in. Each is only a grammar and a spec.

use super::{Diagnostic, Source, did_you_mean, quoted};

pub(crate) struct Builtin {
    pub(crate) name: &'static str,
    #[cfg_attr(not(feature = "cli"), expect(dead_code))]
    pub(crate) extensions: &'static [&'static str],
    grammar: &'static str,
    spec: &'static str,
}

macro_rules! builtin {
    ($name:literal: $($extension:literal)*) => {
        builtin!($name printed as $name: $($extension)*)
    };
    ($name:literal printed as $spec:literal: $($extension:literal)*) => {
        Builtin {
            name: $name,
            extensions: &[$($extension),*],
            grammar: include_str!(concat!("../../languages/", $name, ".grammar")),
            spec: include_str!(concat!("../../languages/", $spec, ".ppml")),
        }
    };
}

impl Builtin {
    pub(crate) const ALL: &[Self] = &[
        builtin!("json": "json"),
        builtin!("sexp": "sexp" "kicad_sym" "kicad_mod" "kicad_sch" "kicad_pcb"),
        builtin!("smt2" printed as "sexp": "smt2"),
        builtin!("lua": "lua" "rockspec"),
        builtin!("ppml": "ppml"),
        builtin!("grammar": "grammar"),
        builtin!("attr": "attr"),
    ];

    pub(crate) fn named(name: &str) -> Result<&'static Self, Diagnostic> {
        Self::ALL.iter().find(|it| it.name == name).ok_or_else(|| {
            let hint = did_you_mean(name, Self::ALL.iter().map(|it| it.name)).unwrap_or_default();
            Diagnostic::error(format!("there is no built-in language {}", quoted(name))).hint(hint)
        })
    }

    pub(crate) fn grammar(&self) -> Source {
        Source::new(format!("{}.grammar", self.name), self.grammar)
    }

    pub(crate) fn spec(&self) -> Source {
        Source::new(format!("{}.ppml", self.name), self.spec)
    }
}

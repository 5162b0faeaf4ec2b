//! The protocol's names and numbers for style classes and for kinds of name.

pub(super) const TOKEN_TYPES: [&str; 23] = [
    "namespace",
    "type",
    "class",
    "enum",
    "interface",
    "struct",
    "typeParameter",
    "parameter",
    "variable",
    "property",
    "enumMember",
    "event",
    "function",
    "method",
    "macro",
    "keyword",
    "modifier",
    "comment",
    "string",
    "number",
    "regexp",
    "operator",
    "decorator",
];
pub(super) const TOKEN_MODIFIERS: [&str; 2] = ["definition", "defaultLibrary"];

/// The words that kinds and classes may end in, with their type of token, kind of symbol and kind
/// of completion. Each number is of the protocol's first version, which all clients know.
const KINDS: [(&[&str], &str, u32, u32); 13] = [
    (&["package", "module", "namespace", "grammar", "printer", "heading"], "namespace", 3, 9),
    (&["class"], "class", 5, 7),
    (&["message", "struct", "record"], "struct", 5, 7),
    (&["type", "sort", "scalar"], "type", 5, 7),
    (&["enum"], "enum", 10, 13),
    (&["interface", "service", "trait"], "interface", 11, 8),
    (&["function", "procedure", "rule", "task"], "function", 12, 3),
    (&["method"], "method", 6, 2),
    (&["macro"], "macro", 12, 3),
    (&["field", "property", "member", "oneof", "attribute"], "property", 8, 5),
    (&["constant", "variant", "label"], "enumMember", 14, 12),
    (&["parameter", "argument"], "parameter", 13, 6),
    (&[], "variable", 13, 6),
];

fn known(name: &str) -> Option<&'static (&'static [&'static str], &'static str, u32, u32)> {
    KINDS.iter().find(|it| it.0.contains(&name.rsplit(['-', '_']).next().unwrap_or(name)))
}

/// A class that the protocol has no type for leaves it to the `kind`, which is empty for what is no
/// name.
pub(super) fn token_type(class: &str, kind: &str) -> Option<u32> {
    let rank = |name: &str| {
        TOKEN_TYPES.iter().position(|it| it.eq_ignore_ascii_case(&name.replace(['-', '_'], "")))
    };
    let of = |name: &str| rank(name).or_else(|| rank(known(name)?.1));
    of(class)
        .or_else(|| of(kind))
        .or_else(|| rank("variable").filter(|_| !kind.is_empty()))
        .map(|it| it as u32)
}

pub(super) fn symbol(kind: &str) -> u32 {
    known(kind).unwrap_or(&KINDS[KINDS.len() - 1]).2
}

pub(super) fn completion(kind: &str) -> u32 {
    known(kind).unwrap_or(&KINDS[KINDS.len() - 1]).3
}

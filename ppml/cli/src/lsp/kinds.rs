//! Translates a language's own style classes and kinds of name into the protocol's fixed ones.
//!
//! A language may call a kind anything, so the last word decides: `local-function` is a function.

use gen_lsp_types::{
    CompletionItemKind, SemanticTokenModifiers, SemanticTokenTypes, SemanticTokensLegend,
    SymbolKind,
};
use ppml_tools::editor::Colour;

/// The types of token that the server uses. A token names its type by the index here.
static TOKEN_TYPES: [SemanticTokenTypes; 23] = [
    SemanticTokenTypes::Namespace,
    SemanticTokenTypes::Type,
    SemanticTokenTypes::Class,
    SemanticTokenTypes::Enum,
    SemanticTokenTypes::Interface,
    SemanticTokenTypes::Struct,
    SemanticTokenTypes::TypeParameter,
    SemanticTokenTypes::Parameter,
    SemanticTokenTypes::Variable,
    SemanticTokenTypes::Property,
    SemanticTokenTypes::EnumMember,
    SemanticTokenTypes::Event,
    SemanticTokenTypes::Function,
    SemanticTokenTypes::Method,
    SemanticTokenTypes::Macro,
    SemanticTokenTypes::Keyword,
    SemanticTokenTypes::Modifier,
    SemanticTokenTypes::Comment,
    SemanticTokenTypes::String,
    SemanticTokenTypes::Number,
    SemanticTokenTypes::Regexp,
    SemanticTokenTypes::Operator,
    SemanticTokenTypes::Decorator,
];

/// Returns the lists that the numbers in a semantic token refer to.
pub(super) fn legend() -> SemanticTokensLegend {
    let modifiers = [SemanticTokenModifiers::Definition, SemanticTokenModifiers::DefaultLibrary];
    SemanticTokensLegend {
        token_types: TOKEN_TYPES.iter().map(ToString::to_string).collect(),
        token_modifiers: modifiers.iter().map(ToString::to_string).collect(),
    }
}

/// Returns the modifiers of a token, with a bit for each one of the [`legend`].
pub(super) fn token_modifiers(colour: &Colour<'_>) -> u32 {
    u32::from(colour.is_definition) | u32::from(colour.is_builtin) << 1
}

/// What the protocol calls one kind of name, in each of the three places where it has kinds.
struct ProtocolKinds {
    token: SemanticTokenTypes,
    symbol: SymbolKind,
    completion: CompletionItemKind,
}

/// Looks a kind or a class up by its last word. The kinds of symbol and of completion are all of
/// the protocol's first version, which every client knows.
fn protocol_kinds(name: &str) -> Option<ProtocolKinds> {
    use {CompletionItemKind as Item, SemanticTokenTypes as Token, SymbolKind as Symbol};

    let last_word = name.rsplit(['-', '_']).next().unwrap_or(name);
    let (token, symbol, completion) = match last_word {
        "package" | "module" | "namespace" | "grammar" | "printer" | "heading" => {
            (Token::Namespace, Symbol::Namespace, Item::Module)
        }
        "class" => (Token::Class, Symbol::Class, Item::Class),
        "message" | "struct" | "record" => (Token::Struct, Symbol::Class, Item::Class),
        "type" | "sort" | "scalar" => (Token::Type, Symbol::Class, Item::Class),
        "enum" => (Token::Enum, Symbol::Enum, Item::Enum),
        "interface" | "service" | "trait" => (Token::Interface, Symbol::Interface, Item::Interface),
        "function" | "procedure" | "rule" | "task" => {
            (Token::Function, Symbol::Function, Item::Function)
        }
        "method" => (Token::Method, Symbol::Method, Item::Method),
        "macro" => (Token::Macro, Symbol::Function, Item::Function),
        "field" | "property" | "member" | "oneof" | "attribute" => {
            (Token::Property, Symbol::Field, Item::Field)
        }
        "constant" | "variant" | "label" => (Token::EnumMember, Symbol::Constant, Item::Value),
        "parameter" | "argument" => (Token::Parameter, Symbol::Variable, Item::Variable),
        _ => return None,
    };
    Some(ProtocolKinds { token, symbol, completion })
}

/// Returns the index in the [`legend`] of a token's type, or `None` if it gets no colour.
///
/// The token's style `class` decides if the protocol has a type for it, and otherwise its `kind`
/// of name. That is empty for a token that is no name. A name of an unknown kind is a variable.
pub(super) fn token_type(class: &str, kind: &str) -> Option<u32> {
    let mut index = token_type_called(class).or_else(|| token_type_called(kind));
    if index.is_none() && !kind.is_empty() {
        index = index_of(&SemanticTokenTypes::Variable);
    }
    index.map(|index| index as u32)
}

/// Finds the type that is spelled like `name`, as `enumMember` is like `enum-member`, or else the
/// type for its last word.
fn token_type_called(name: &str) -> Option<usize> {
    let joined = name.replace(['-', '_'], "");
    let alike = TOKEN_TYPES.iter().position(|it| it.as_str().eq_ignore_ascii_case(&joined));
    alike.or_else(|| index_of(&protocol_kinds(name)?.token))
}

fn index_of(token_type: &SemanticTokenTypes) -> Option<usize> {
    TOKEN_TYPES.iter().position(|it| it == token_type)
}

/// Returns how a name of this `kind` is shown in an outline.
pub(super) fn symbol(kind: &str) -> SymbolKind {
    protocol_kinds(kind).map_or(SymbolKind::Variable, |kinds| kinds.symbol)
}

/// Returns how a name of this `kind` is shown in a list of completions.
pub(super) fn completion(kind: &str) -> CompletionItemKind {
    protocol_kinds(kind).map_or(CompletionItemKind::Variable, |kinds| kinds.completion)
}

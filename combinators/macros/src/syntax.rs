//! The notation, and its parser. Every error is put at the user's own token.
//!
//! ```text
//! grammar     = state? rule*
//! rule        = attribute* visibility "rule" name generics? parameters? ("->" type)? "{" group "}"
//! group       = ("->" type ";")? alternative (("," | "|") alternative)*
//! alternative = (name "@")? item* ("when" expression)? (("=>" | "=>?" | "=>>") expression)?
//! item        = (pattern ":")? ("&" | "!")? primary ("*" | "+" | "?" | "." method)*
//! primary     = literal | regex | path arguments? | "(" expression ")" | "{" group "}"
//! ```

use proc_macro2::{Punct, Span, TokenStream, TokenTree};
use quote::quote;
use syn::parse::{Parse, ParseStream, Result};
use syn::punctuated::Punctuated;
use syn::token::{Brace, Paren};
use syn::{
    Attribute, Error, Expr, ExprClosure, ExprPath, Generics, Ident, Lit, LitStr, ReturnType, Token,
    Type, Visibility, braced, parenthesized,
};

syn::custom_keyword!(rule);
syn::custom_keyword!(state);
syn::custom_keyword!(when);

/// The longest tuple that is a parser.
const MAX_VALUES: usize = 12;

pub(crate) struct Grammar {
    pub(crate) state: Option<State>,
    pub(crate) rules: Vec<Rule>,
}

/// `state name: Type;`
pub(crate) struct State {
    pub(crate) visibility: Visibility,
    pub(crate) name: Ident,
    pub(crate) value: Type,
}

/// `rule name(parameters) -> Type { … }`
pub(crate) struct Rule {
    pub(crate) attributes: Vec<Attribute>,
    pub(crate) visibility: Visibility,
    pub(crate) name: Ident,
    pub(crate) generics: Generics,
    pub(crate) parameters: Vec<Parameter>,
    /// `None` if the rule gives nothing.
    pub(crate) output: Option<Type>,
    pub(crate) body: Group,
}

/// `name: Type`
pub(crate) struct Parameter {
    pub(crate) name: Ident,
    pub(crate) value: Type,
}

/// What stands between the braces of a rule or of a group.
pub(crate) struct Group {
    pub(crate) alternatives: Vec<Alternative>,
    /// The type in `{ -> Type; … }`.
    pub(crate) output: Option<Type>,
}

/// A sequence of items, such as `a:sum "+" b:term => a + b`.
pub(crate) struct Alternative {
    /// Where it starts in the user's source.
    pub(crate) start: Span,
    /// The name in `span @ …`.
    pub(crate) span: Option<Ident>,
    pub(crate) items: Vec<Item>,
    /// The condition after `when`.
    pub(crate) guard: Option<Expr>,
    pub(crate) action: Option<Action>,
}

/// An arrow, and the Rust after it.
pub(crate) struct Action {
    pub(crate) arrow: Arrow,
    pub(crate) code: Expr,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Arrow {
    /// `=>`: the action gives the value.
    Value,
    /// `=>?`: the action gives a `Result`, and may so give up.
    GiveUp,
    /// `=>>`: the action gives the rule to parse next.
    Dependent,
}

/// One element of an alternative, such as `names:name.separated_by(",")?`.
pub(crate) struct Item {
    /// Where it starts in the user's source.
    pub(crate) start: Span,
    /// What stands before the colon.
    pub(crate) pattern: Option<TokenStream>,
    /// The pattern is `_`.
    is_dropped: bool,
    /// The name of the function that an `&` or a `!` stands for.
    pub(crate) lookahead: Option<&'static str>,
    pub(crate) primary: Primary,
    /// The method calls that its operators stand for, and those that were written.
    pub(crate) methods: Vec<Method>,
}

/// An item without its pattern and its operators.
pub(crate) enum Primary {
    Literal(Lit),
    Regex(LitStr),
    /// A rule or a function. It has `arguments` if it is followed by brackets.
    Call {
        function: ExprPath,
        arguments: Option<TokenStream>,
    },
    /// A Rust expression in round brackets.
    Rust(TokenStream),
    Group(Group),
}

/// A method of `Parser` that is applied to an item.
pub(crate) enum Method {
    /// An operator, such as the `*` at `span` for the `name` "many".
    Operator { name: &'static str, span: Span },
    /// A `call` that the user wrote, from its dot on.
    Written {
        call: TokenStream,
        /// The closure, if the call is `.map(|…| …)` and names no result type.
        map_closure: Option<ExprClosure>,
    },
}

impl Item {
    /// Whether an alternative with no action leaves this item's value out.
    pub(crate) fn is_silent(&self) -> bool {
        let is_word = match &self.primary {
            Primary::Literal(_) => true,
            Primary::Call { function, .. } => function.path.is_ident("keyword"),
            _ => false,
        };
        match &self.pattern {
            Some(_) => self.is_dropped,
            None => self.lookahead.is_some() || (is_word && self.methods.is_empty()),
        }
    }
}

/// If the token `K` comes next, skips it and parses a `T`.
fn parse_after<K, T: Parse>(input: ParseStream) -> Result<Option<T>>
where
    Option<K>: Parse,
{
    match input.parse::<Option<K>>()? {
        Some(_) => input.parse().map(Some),
        None => Ok(None),
    }
}

impl Parse for Grammar {
    fn parse(input: ParseStream) -> Result<Self> {
        let ahead = input.fork();
        let has_state = ahead.parse::<Visibility>().is_ok() && ahead.peek(state);
        let state = if has_state { Some(input.parse()?) } else { None };
        let mut rules = Vec::new();
        while !input.is_empty() {
            rules.push(input.parse()?);
        }
        Ok(Self { state, rules })
    }
}

impl Parse for State {
    fn parse(input: ParseStream) -> Result<Self> {
        let visibility = input.parse()?;
        input.parse::<state>()?;
        let name = input.parse()?;
        input.parse::<Token![:]>()?;
        let value = input.parse()?;
        input.parse::<Token![;]>()?;
        Ok(Self { visibility, name, value })
    }
}

impl Parse for Rule {
    fn parse(input: ParseStream) -> Result<Self> {
        let attributes = input.call(Attribute::parse_outer)?;
        let visibility = input.parse()?;
        if input.peek(state) {
            return Err(input.error("a grammar has one state, which comes before its rules"));
        }
        input
            .parse::<rule>()
            .map_err(|error| Error::new(error.span(), "expected `rule name -> Type { … }`"))?;
        let name = input.parse()?;
        let mut generics: Generics = input.parse()?;
        if let Some(lifetime) = generics.lifetimes().next() {
            let message =
                "a rule declares no lifetime; write `'i` in its type, which is that of the input";
            return Err(Error::new_spanned(lifetime, message));
        }
        // A rule is known by a `TypeId`, which only `'static` types have.
        for parameter in generics.type_params_mut() {
            parameter.bounds.push(syn::parse_quote!('static));
        }
        let mut parameters = Vec::new();
        if input.peek(Paren) {
            let inside;
            parenthesized!(inside in input);
            parameters.extend(Punctuated::<Parameter, Token![,]>::parse_terminated(&inside)?);
        }
        let output = parse_after::<Token![->], _>(input)?;
        generics.where_clause = input.parse()?;
        let body = braces(input)?.parse()?;
        Ok(Self { attributes, visibility, name, generics, parameters, output, body })
    }
}

impl Parse for Parameter {
    fn parse(input: ParseStream) -> Result<Self> {
        let name = input.parse()?;
        input.parse::<Token![:]>()?;
        Ok(Self { name, value: input.parse()? })
    }
}

/// Passes a pair of braces, and returns a stream of what is between them.
fn braces<'a>(input: ParseStream<'a>) -> Result<syn::parse::ParseBuffer<'a>> {
    let inside;
    braced!(inside in input);
    Ok(inside)
}

/// Passes a pair of round brackets, and returns the tokens between them.
fn parentheses(input: ParseStream) -> Result<TokenStream> {
    let inside;
    parenthesized!(inside in input);
    inside.parse()
}

impl Parse for Group {
    fn parse(input: ParseStream) -> Result<Self> {
        let output = parse_after::<Token![->], _>(input)?;
        if output.is_some() {
            input.parse::<Token![;]>()?;
        }
        let mut alternatives: Vec<Alternative> = Vec::new();
        while alternatives.is_empty() || !input.is_empty() {
            let alternative: Alternative = input.parse()?;
            // As in a `match`, no comma is needed after a block.
            let ends_in_block =
                matches!(alternative.action, Some(Action { code: Expr::Block(_), .. }));
            alternatives.push(alternative);
            let separated = input.parse::<Option<Token![,]>>()?.is_some()
                || input.parse::<Option<Token![|]>>()?.is_some();
            if !(separated || ends_in_block || input.is_empty()) {
                return Err(input.error("expected `,` before the next alternative"));
            }
        }
        Ok(Self { alternatives, output })
    }
}

impl Parse for Alternative {
    fn parse(input: ParseStream) -> Result<Self> {
        let start = input.span();
        let names_its_span = input.peek(Ident) && input.peek2(Token![@]);
        let span: Option<Ident> = if names_its_span { Some(input.parse()?) } else { None };
        input.parse::<Option<Token![@]>>()?;
        let mut items: Vec<Item> = Vec::new();
        while !is_at_end_of_items(input) {
            items.push(input.parse()?);
        }
        let guard = parse_after::<when, _>(input)?;
        let action = parse_after::<Token![=>], Action>(input)?;

        let kept = |item: &&Item| !item.is_silent() && (action.is_none() || item.pattern.is_some());
        if let Some(item) = items.iter().filter(kept).nth(MAX_VALUES) {
            return Err(Error::new(
                item.start,
                format!("an alternative can keep {MAX_VALUES} values; put some in a group"),
            ));
        }
        let named = items
            .iter()
            .find(|item| item.pattern.is_some() && !item.is_silent())
            .map(|item| item.start);
        match (&action, named.or(span.as_ref().map(Ident::span))) {
            (None, Some(name)) => {
                Err(Error::new(name, "this name needs an action to use it: add `=> …`"))
            }
            (None, None) if items.is_empty() => {
                Err(Error::new(start, "expected an item; for nothing, write `=> value` or `empty`"))
            }
            _ => Ok(Self { start, span, items, guard, action }),
        }
    }
}

fn is_at_end_of_items(input: ParseStream) -> bool {
    input.is_empty()
        || input.peek(Token![,])
        || input.peek(Token![|])
        || input.peek(Token![=>])
        || input.peek(when)
}

/// The input starts after the `=>`, with the rest of the arrow.
impl Parse for Action {
    fn parse(input: ParseStream) -> Result<Self> {
        let arrow = match (input.parse::<Option<Token![?]>>()?, input.parse::<Option<Token![>]>>()?)
        {
            (None, None) => Arrow::Value,
            (Some(_), _) => Arrow::GiveUp,
            (_, Some(_)) => Arrow::Dependent,
        };
        // As in a `match`, a block ends the action.
        Ok(Self { arrow, code: Expr::parse_with_earlier_boundary_rule(input)? })
    }
}

/// Whether a pattern and its colon come next.
fn is_at_pattern(input: ParseStream) -> bool {
    let is_one_token = input.peek(Ident) || input.peek(Token![_]) || input.peek(Paren);
    input.peek(Token![mut]) || (is_one_token && input.peek2(Token![:]) && !input.peek2(Token![::]))
}

impl Parse for Item {
    fn parse(input: ParseStream) -> Result<Self> {
        let start = input.span();
        let mut pattern = None;
        let mut is_dropped = false;
        if is_at_pattern(input) {
            is_dropped = input.peek(Token![_]);
            let mutable = input.parse::<Option<Token![mut]>>()?;
            let name = input.parse::<TokenTree>()?;
            input.parse::<Token![:]>()?;
            pattern = Some(quote!(#mutable #name));
        }
        let positive = input.parse::<Option<Token![&]>>()?.map(|_| "followed_by");
        let negative = input.parse::<Option<Token![!]>>()?.map(|_| "not");
        let primary = input.parse()?;
        let methods = methods(input)?;
        Ok(Self { start, pattern, is_dropped, lookahead: positive.or(negative), primary, methods })
    }
}

/// Parses the operators and the method calls after an item.
fn methods(input: ParseStream) -> Result<Vec<Method>> {
    let mut methods = Vec::new();
    loop {
        if input.peek(Token![.]) {
            methods.push(written_method(input)?);
            continue;
        }
        let Some((sign, rest)) = input.cursor().punct() else { break };
        let name = match sign.as_char() {
            '*' => "many",
            '+' => "many1",
            '?' => "optional",
            _ => break,
        };
        methods.push(Method::Operator { name, span: input.parse::<Punct>()?.span() });
        // `a**` is `a.many().delim()`.
        if rest.punct().is_some_and(|(next, _)| next.as_char() == sign.as_char()) {
            methods.push(Method::Operator { name: "delim", span: input.parse::<Punct>()?.span() });
        }
    }
    Ok(methods)
}

/// Parses `.name(arguments)` or `.name::<Types>(arguments)`.
fn written_method(input: ParseStream) -> Result<Method> {
    let dot: Token![.] = input.parse()?;
    let name: Ident = input.parse()?;
    let types: Option<syn::AngleBracketedGenericArguments> =
        if input.peek(Token![::]) { Some(input.parse()?) } else { None };
    let arguments = parentheses(input)?;
    let map_closure = syn::parse2::<ExprClosure>(arguments.clone()).ok().filter(|closure| {
        name == "map" && types.is_none() && matches!(closure.output, ReturnType::Default)
    });
    let call = quote::quote_spanned!(name.span()=> #dot #name #types (#arguments));
    Ok(Method::Written { call, map_closure })
}

impl Parse for Primary {
    fn parse(input: ParseStream) -> Result<Self> {
        if input.peek(Brace) {
            return braces(input)?.parse().map(Self::Group);
        }
        if input.peek(Paren) {
            let inside;
            parenthesized!(inside in input);
            let whole: TokenStream = inside.fork().parse()?;
            let is_rust = inside.parse::<Expr>().is_ok() && inside.is_empty();
            let message =
                "round brackets hold a Rust expression; a group is written with braces: `{ … }`";
            return if is_rust {
                Ok(Self::Rust(whole))
            } else {
                Err(syn::Error::new_spanned(whole, message))
            };
        }
        if input.peek(Lit) {
            return match input.parse()? {
                // `syn` does not say whether a string is raw, so its spelling is looked at.
                Lit::Str(text) if text.token().to_string().starts_with('r') => regex(text),
                literal @ (Lit::Str(_) | Lit::Char(_)) => Ok(Self::Literal(literal)),
                other => Err(Error::new(
                    other.span(),
                    "a terminal is a string, a character, or a raw string for a regex",
                )),
            };
        }
        let expected = |error: Error| {
            Error::new(error.span(), "expected an item: a literal, a rule, or a group in braces")
        };
        let function = input.parse().map_err(expected)?;
        // In `name (x, y):pair`, the brackets are the pattern of the next item.
        let has_arguments = input.peek(Paren) && !is_at_pattern(input);
        let arguments = if has_arguments { Some(parentheses(input)?) } else { None };
        Ok(Self::Call { function, arguments })
    }
}

/// Checks a regex now, so that a wrong one is an error of the compiler.
fn regex(pattern: LitStr) -> Result<Primary> {
    let problem = match regex_syntax::parse(&pattern.value()) {
        Ok(_) => return Ok(Primary::Regex(pattern)),
        Err(regex_syntax::Error::Parse(error)) => error.kind().to_string(),
        Err(regex_syntax::Error::Translate(error)) => error.kind().to_string(),
        Err(other) => other.to_string(),
    };
    Err(Error::new(pattern.span(), format!("bad regex: {problem}")))
}

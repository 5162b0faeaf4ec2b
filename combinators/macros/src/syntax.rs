//! The notation, and its parser. Every error is put at the user's own token.

use proc_macro2::{Span, TokenStream};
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

pub(crate) struct Rule {
    pub(crate) attributes: Vec<Attribute>,
    pub(crate) visibility: Visibility,
    pub(crate) name: Ident,
    pub(crate) generics: Generics,
    pub(crate) parameters: Vec<(Ident, Type)>,
    /// `None` if the rule gives nothing.
    pub(crate) output: Option<Type>,
    pub(crate) body: Group,
}

pub(crate) struct Group {
    pub(crate) alternatives: Vec<Alternative>,
    pub(crate) output: Option<Type>,
}

pub(crate) struct Alternative {
    pub(crate) start: Span,
    /// The name in `span @ …`.
    pub(crate) span: Option<Ident>,
    pub(crate) items: Vec<Item>,
    pub(crate) guard: Option<Expr>,
    pub(crate) action: Option<(Arrow, Expr)>,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Arrow {
    Value,
    /// `=>?`
    GiveUp,
    /// `=>>`
    Dependent,
}

pub(crate) struct Item {
    pub(crate) start: Span,
    pub(crate) pattern: Option<TokenStream>,
    /// `&` or `!`, as the name of its function.
    pub(crate) lookahead: Option<&'static str>,
    pub(crate) primary: Primary,
    /// The method calls that its operators stand for, and those that were written.
    pub(crate) methods: Vec<Method>,
}

pub(crate) enum Primary {
    Literal(Lit),
    Regex(LitStr),
    /// With its arguments, if it has brackets.
    Call(ExprPath, Option<TokenStream>),
    Rust(TokenStream),
    Group(Group),
}

pub(crate) enum Method {
    Operator(&'static str, Span),
    /// With its closure, if it is `.map(|…| …)` and that names no result type.
    Written(TokenStream, Option<ExprClosure>),
}

impl Item {
    /// Whether an alternative with no action leaves this item's value out.
    pub(crate) fn is_silent(&self) -> bool {
        let is_word = match &self.primary {
            Primary::Literal(_) => true,
            Primary::Call(function, _) => function.path.is_ident("keyword"),
            _ => false,
        };
        match &self.pattern {
            Some(pattern) => pattern.to_string() == "_",
            None => self.lookahead.is_some() || (is_word && self.methods.is_empty()),
        }
    }
}

impl Parse for Grammar {
    fn parse(input: ParseStream) -> Result<Self> {
        let ahead = input.fork();
        let has_state = ahead.parse::<Visibility>().is_ok() && ahead.peek(state);
        let state = has_state.then(|| input.parse()).transpose()?;
        let rules = std::iter::from_fn(|| (!input.is_empty()).then(|| input.parse()))
            .collect::<Result<_>>()?;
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
        let (attributes, visibility) = (input.call(Attribute::parse_outer)?, input.parse()?);
        if input.peek(state) {
            return Err(input.error("a grammar has one state, which comes before its rules"));
        }
        input
            .parse::<rule>()
            .map_err(|error| Error::new(error.span(), "expected `rule name -> Type { … }`"))?;
        let (name, mut generics, mut parameters) =
            (input.parse()?, input.parse::<Generics>()?, Vec::new());
        if let Some(lifetime) = generics.lifetimes().next() {
            let message =
                "a rule declares no lifetime; write `'i` in its type, which is that of the input";
            return Err(Error::new_spanned(lifetime, message));
        }
        generics
            .type_params_mut()
            .for_each(|parameter| parameter.bounds.push(syn::parse_quote!('static)));
        if input.peek(Paren) {
            let inside;
            parenthesized!(inside in input);
            let parameter = |input: ParseStream| {
                Ok((input.parse()?, input.parse::<Token![:]>().and_then(|_| input.parse())?))
            };
            parameters
                .extend(Punctuated::<_, Token![,]>::parse_terminated_with(&inside, parameter)?);
        }
        let output = output(input)?;
        generics.where_clause = input.parse()?;
        Ok(Self {
            attributes,
            visibility,
            name,
            generics,
            parameters,
            output,
            body: braces(input)?.parse()?,
        })
    }
}

fn output(input: ParseStream) -> Result<Option<Type>> {
    input.parse::<Option<Token![->]>>()?.map(|_| input.parse()).transpose()
}

fn braces<'a>(input: ParseStream<'a>) -> Result<syn::parse::ParseBuffer<'a>> {
    let inside;
    braced!(inside in input);
    Ok(inside)
}

fn parentheses(input: ParseStream) -> Result<TokenStream> {
    let inside;
    parenthesized!(inside in input);
    inside.parse()
}

impl Parse for Group {
    fn parse(input: ParseStream) -> Result<Self> {
        let output = output(input)?;
        if output.is_some() {
            input.parse::<Token![;]>()?;
        }
        let mut alternatives: Vec<Alternative> = Vec::new();
        while alternatives.is_empty() || !input.is_empty() {
            alternatives.push(input.parse()?);
            let ends_in_block = matches!(
                alternatives.last(),
                Some(Alternative { action: Some((_, Expr::Block(_))), .. })
            );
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
        let span = (input.peek(Ident) && input.peek2(Token![@]))
            .then(|| input.parse::<Ident>())
            .transpose()?;
        input.parse::<Option<Token![@]>>()?;
        let ends = || {
            input.is_empty()
                || input.peek(Token![,])
                || input.peek(Token![|])
                || input.peek(Token![=>])
                || input.peek(when)
        };
        let items: Vec<Item> =
            std::iter::from_fn(|| (!ends()).then(|| input.parse())).collect::<Result<_>>()?;
        let guard = input.parse::<Option<when>>()?.map(|_| input.parse()).transpose()?;
        let action = input.parse::<Option<Token![=>]>>()?.map(|_| action(input)).transpose()?;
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

fn action(input: ParseStream) -> Result<(Arrow, Expr)> {
    let arrow = match (input.parse::<Option<Token![?]>>()?, input.parse::<Option<Token![>]>>()?) {
        (None, None) => Arrow::Value,
        (Some(_), _) => Arrow::GiveUp,
        (_, Some(_)) => Arrow::Dependent,
    };
    // As in a `match`, a block ends the action.
    Ok((arrow, Expr::parse_with_earlier_boundary_rule(input)?))
}

/// Whether a pattern and its colon come next.
fn is_at_pattern(input: ParseStream) -> bool {
    let is_one_token = input.peek(Ident) || input.peek(Token![_]) || input.peek(Paren);
    input.peek(Token![mut]) || (is_one_token && input.peek2(Token![:]) && !input.peek2(Token![::]))
}

impl Parse for Item {
    fn parse(input: ParseStream) -> Result<Self> {
        let (start, mut pattern) = (input.span(), None);
        if is_at_pattern(input) {
            let (mutable, name) =
                (input.parse::<Option<Token![mut]>>()?, input.parse::<proc_macro2::TokenTree>()?);
            input.parse::<Token![:]>()?;
            pattern = Some(quote!(#mutable #name));
        }
        let positive = input.parse::<Option<Token![&]>>()?.map(|_| "followed_by");
        let lookahead = positive.or(input.parse::<Option<Token![!]>>()?.map(|_| "not"));
        let (primary, mut methods) = (input.parse()?, Vec::new());
        while let Some(more) = postfix(input)? {
            methods.extend(more);
        }
        Ok(Self { start, pattern, lookahead, primary, methods })
    }
}

/// An operator or a method call after an item.
fn postfix(input: ParseStream) -> Result<Option<Vec<Method>>> {
    if let Some(dot) = input.parse::<Option<Token![.]>>()? {
        let (name, types) = (
            input.parse::<Ident>()?,
            input.peek(Token![::]).then(|| input.parse::<syn::AngleBracketedGenericArguments>()),
        );
        let (types, arguments) = (types.transpose()?, parentheses(input)?);
        let is_plain = |it: &ExprClosure| {
            name == "map" && types.is_none() && matches!(it.output, ReturnType::Default)
        };
        let closure = syn::parse2(arguments.clone()).ok().filter(is_plain);
        return Ok(Some(vec![Method::Written(
            quote::quote_spanned!(name.span()=> #dot #name #types (#arguments)),
            closure,
        )]));
    }
    let Some((sign, rest)) = input.cursor().punct() else { return Ok(None) };
    let method = match sign.as_char() {
        '*' => "many",
        '+' => "many1",
        '?' => "optional",
        _ => return Ok(None),
    };
    let doubled = rest.punct().is_some_and(|(next, _)| next.as_char() == sign.as_char());
    let methods = [method, "delim"].into_iter().take(1 + usize::from(doubled));
    methods
        .map(|method| Ok(Method::Operator(method, input.parse::<proc_macro2::Punct>()?.span())))
        .collect::<Result<_>>()
        .map(Some)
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
        let arguments =
            (input.peek(Paren) && !is_at_pattern(input)).then(|| parentheses(input)).transpose()?;
        Ok(Self::Call(function, arguments))
    }
}

fn regex(pattern: LitStr) -> Result<Primary> {
    let problem = match regex_syntax::parse(&pattern.value()) {
        Ok(_) => return Ok(Primary::Regex(pattern)),
        Err(regex_syntax::Error::Parse(error)) => error.kind().to_string(),
        Err(regex_syntax::Error::Translate(error)) => error.kind().to_string(),
        Err(other) => other.to_string(),
    };
    Err(Error::new(pattern.span(), format!("bad regex: {problem}")))
}

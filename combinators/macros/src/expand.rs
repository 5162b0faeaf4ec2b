//! Translates the notation to combinators. The code takes the spans of the tokens that it comes from.

use proc_macro2::{Span, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{Ident, Type, Visibility};

use crate::syntax::{Alternative, Arrow, Group, Item, Method, Primary, Rule};

/// The longest tuple that `choice` takes.
const MAX_ALTERNATIVES: usize = 16;

/// What the alternatives of a group must give.
#[derive(Clone, Copy)]
enum Output<'a> {
    Inferred,
    Nothing,
    Owned(&'a Type),
    /// A type that mentions `'i`, and the name of the shape that is declared for it.
    Borrowed(&'a Type, &'a Ident),
}

impl<'a> Output<'a> {
    fn of(output: Option<&'a Type>, shape: &'a Ident, absent: Self) -> Self {
        output.map_or(absent, |it| {
            if borrows(it.to_token_stream()) { Self::Borrowed(it, shape) } else { Self::Owned(it) }
        })
    }

    fn shape(self) -> TokenStream {
        match self {
            Self::Inferred => quote!(_),
            Self::Nothing => quote!(::ppml_combinators::Owned<()>),
            Self::Owned(output) => quote!(::ppml_combinators::Owned<#output>),
            Self::Borrowed(_, shape) => quote!(#shape),
        }
    }

    fn declaration(self, visibility: &Visibility) -> TokenStream {
        let Self::Borrowed(output, shape) = self else { return quote!() };
        quote! {
            /// The shape of a rule's value.
            #[derive(Debug)]
            #visibility enum #shape {}

            impl ::ppml_combinators::Shape for #shape {
                type Value<'i> = #output;
            }
        }
    }
}

fn borrows(tokens: TokenStream) -> bool {
    let tokens: Vec<_> = tokens.into_iter().collect();
    tokens.iter().any(|token| matches!(token, TokenTree::Group(group) if borrows(group.stream())))
        || tokens.windows(2).any(|pair| matches!(pair, [TokenTree::Punct(tick), TokenTree::Ident(name)] if tick.as_char() == '\'' && name == "i"))
}

/// The path of an item of the library, located at `span`.
fn library(name: &str, span: Span) -> TokenStream {
    let name = Ident::new(name, span);
    quote_spanned!(span=> ::ppml_combinators::#name)
}

pub(crate) fn rule(rule: &Rule) -> TokenStream {
    let Rule { attributes, visibility, name, parameters, output, body } = rule;
    let (names, types): (Vec<_>, Vec<_>) = parameters.iter().cloned().unzip();
    let capitalised = |word: &str| {
        word.chars().take(1).flat_map(char::to_uppercase).chain(word.chars().skip(1)).collect::<String>()
    };
    let shape =
        format_ident!("{}Shape", name.unraw().to_string().split('_').map(capitalised).collect::<String>());
    let output = Output::of(output.as_ref(), &shape, Output::Nothing);
    let declaration = output.declaration(visibility);
    let (shape, body) = (output.shape(), alternatives(body, output, &names));
    let list = vec!["{:?}"; names.len()].join(", ");
    let label = name.unraw().to_string() + &if names.is_empty() { list } else { format!("({list})") };
    let key = Ident::new("key", Span::mixed_site());
    quote_spanned! {name.span()=>
        #declaration

        #(#attributes)*
        #[allow(clippy::type_complexity)]
        #visibility fn #name(#(#names: #types),*) -> ::ppml_combinators::RuleOf<#shape> {
            #[allow(unused_imports)]
            use ::ppml_combinators::Parser as _;
            let #key = ::std::fmt::format(::std::format_args!(#label, #(#names),*));
            ::ppml_combinators::RuleOf::<#shape>::family(&#key, (#(#names,)*), |(#(#names,)*)| #body)
        }
    }
}

/// `parameters` are those of the rule around, which each action gets its own clone of.
pub(crate) fn group(group: &Group, parameters: &[Ident]) -> TokenStream {
    let shape = format_ident!("GroupShape");
    let output = Output::of(group.output.as_ref(), &shape, Output::Inferred);
    let (declaration, parser) =
        (output.declaration(&Visibility::Inherited), alternatives(group, output, parameters));
    quote!({
        #declaration
        #[allow(unused_imports)]
        use ::ppml_combinators::Parser as _;
        #parser
    })
}

fn alternatives(group: &Group, output: Output<'_>, parameters: &[Ident]) -> TokenStream {
    let mut parsers: Vec<_> =
        group.alternatives.iter().map(|it| alternative(it, output, parameters)).collect();
    while parsers.len() > 1 {
        parsers = parsers
            .chunks(MAX_ALTERNATIVES)
            .map(
                |some| quote_spanned!(group.alternatives[0].start=> ::ppml_combinators::choice((#(#some,)*))),
            )
            .collect();
    }
    parsers.remove(0)
}

fn alternative(alternative: &Alternative, output: Output<'_>, parameters: &[Ident]) -> TokenStream {
    let Alternative { start, items, guard, action, .. } = alternative;
    let is_kept = |item: &Item| match action {
        Some(_) => item.pattern.is_some() && !item.is_silent(),
        None => !item.is_silent() && !matches!(output, Output::Nothing),
    };
    let sequence = sequence(items, &is_kept, parameters, *start);
    let patterns: Vec<_> = items.iter().filter(|item| is_kept(item)).map(|item| &item.pattern).collect();
    let pattern = if let [only] = patterns[..] { quote!(#only) } else { quote!((#(#patterns),*)) };
    let mut parser = with_action(sequence, pattern, alternative, output);
    if !matches!(output, Output::Inferred) {
        // This puts a value of the wrong type at its own alternative.
        let (check, shape) = (library("__gives", *start), output.shape());
        parser = quote_spanned!(*start=> #check::<#shape, _>(#parser));
    }
    // In a rule's body the parameters are references, and in a group they are the clones.
    let clones =
        quote!(#(#[allow(unused_variables, clippy::clone_on_copy)] let #parameters = #parameters.clone();)*);
    match guard {
        Some(guard) => quote!({ #clones ::ppml_combinators::when(#guard, || #parser) }),
        None if parameters.is_empty() => parser,
        None => quote!({ #clones #parser }),
    }
}

/// The parser of `items`. It gives the one value that is kept, or else the tuple of them.
fn sequence(
    items: &[Item],
    is_kept: &dyn Fn(&Item) -> bool,
    parameters: &[Ident],
    start: Span,
) -> TokenStream {
    let (mut leading, mut kept): (Option<TokenStream>, Vec<TokenStream>) = (None, Vec::new());
    let combined = |method: &str, before: &TokenStream, after: TokenStream, span: Span| {
        let (parser, method) = (library("Parser", span), Ident::new(method, span));
        quote_spanned!(span=> #parser::#method(#before, #after))
    };
    for each in items {
        let parser = item(each, parameters);
        let after_leading = |parser| {
            leading.iter().fold(parser, |parser, before| combined("ignore_then", before, parser, each.start))
        };
        match kept.last_mut() {
            Some(last) if !is_kept(each) => *last = combined("then_ignore", last, parser, each.start),
            Some(_) => kept.push(parser),
            None if is_kept(each) => kept.push(after_leading(parser)),
            None => leading = Some(after_leading(parser)),
        }
    }
    match (&kept[..], leading) {
        ([], None) => quote_spanned!(start=> ::ppml_combinators::empty()),
        ([], Some(all)) => combined("to", &all, quote!(()), start),
        ([only], _) => only.clone(),
        _ => quote_spanned!(start=> (#(#kept,)*)),
    }
}

fn with_action(
    sequence: TokenStream,
    pattern: TokenStream,
    alternative: &Alternative,
    output: Output<'_>,
) -> TokenStream {
    let Some((arrow, action)) = &alternative.action else { return sequence };
    let (at, parser) = (action.span(), library("Parser", action.span()));
    let (sequence, pattern) = match &alternative.span {
        Some(span) => (quote_spanned!(at=> #parser::spanned(#sequence)), quote!((#pattern, #span))),
        None => (sequence, pattern),
    };
    let owned = match output {
        Output::Owned(output) => quote!(#output),
        Output::Nothing => quote!(()),
        Output::Inferred | Output::Borrowed(..) => quote!(_),
    };
    // The user wrote no closure, so a lint should not ask them to remove one.
    let (shape, closure) = (
        output.shape(),
        quote_spanned!(at=> #[allow(clippy::redundant_closure, clippy::redundant_closure_for_method_calls)] move),
    );
    match (arrow, output) {
        (Arrow::Dependent, _) => {
            quote_spanned!(at=> #parser::then_with::<_, _>(#sequence, #closure |#pattern| #action))
        }
        (Arrow::Value, Output::Borrowed(..)) => {
            quote_spanned!(at=> #parser::map_borrowed::<#shape, _>(#sequence, #closure |#pattern, _| #action))
        }
        (Arrow::GiveUp, Output::Borrowed(..)) => quote_spanned! {at=>
            #parser::or_give_up(#parser::map_borrowed::<::std::result::Result<#shape, ::std::string::String>, _>(
                #sequence,
                #closure |#pattern, _| ::ppml_combinators::types::Fallible::or_message(#action),
            ))
        },
        (Arrow::Value, _) => {
            quote_spanned!(at=> #parser::map::<#owned, _>(#sequence, #closure |#pattern| #action))
        }
        (Arrow::GiveUp, _) => {
            quote_spanned!(at=> #parser::try_map::<#owned, _, _>(#sequence, #closure |#pattern| #action))
        }
    }
}

fn item(item: &Item, parameters: &[Ident]) -> TokenStream {
    let mut parser = match &item.primary {
        Primary::Literal(literal) => quote!(#literal),
        Primary::Regex(pattern) => quote_spanned!(pattern.span()=> ::ppml_combinators::regex(#pattern)),
        Primary::Call(function, arguments) => quote_spanned!(function.span()=> #function(#arguments)),
        Primary::Rust(expression) => quote!(::std::convert::identity(#expression)),
        Primary::Group(inner) => {
            let inner = group(inner, parameters);
            quote!(::std::convert::identity(#inner))
        }
    };
    for method in &item.methods {
        parser = match method {
            Method::Operator(name, span) => {
                let (path, name) = (library("Parser", *span), Ident::new(name, *span));
                quote_spanned!(*span=> #path::#name(#parser))
            }
            Method::Written(call) => quote!(#parser #call),
        };
    }
    item.lookahead
        .map(|name| library(name, item.start))
        .iter()
        .fold(parser, |parser, function| quote!(#function(#parser)))
}

//! Translates the notation to combinators. The code takes the spans of the tokens that it comes
//! from.

use proc_macro2::{Span, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{Expr, ExprClosure, Generics, Ident, Visibility};

use crate::output::Output;
use crate::syntax::{Alternative, Arrow, Grammar, Group, Item, Method, Primary, Rule};

/// The longest tuple that `choice` takes.
const MAX_ALTERNATIVES: usize = 16;

/// What the code of a rule can refer to.
#[derive(Default)]
pub(crate) struct Scope {
    /// Each action gets its own clone of these.
    parameters: Vec<Ident>,
    generics: Generics,
    /// The name of the state, and its shape.
    state: Option<(Ident, TokenStream)>,
}

/// The path of an item of the library, located at `span`.
fn library(name: &str, span: Span) -> TokenStream {
    let name = Ident::new(name, span);
    quote_spanned!(span=> ::ppml_combinators::#name)
}

/// The start of a closure. The user wrote none, so a lint should not ask them to remove one.
fn closure(at: Span) -> TokenStream {
    quote_spanned!(at=> #[allow(clippy::redundant_closure, clippy::redundant_closure_for_method_calls)] move)
}

/// The value of `action` in the type `advice`, whose name is then in the error if that value
/// borrows.
fn advised(advice: &str, action: &Expr) -> TokenStream {
    let (at, advice) = (action.span(), Ident::new(advice, action.span()));
    // The closure is what a `return` or a `?` in the action leaves.
    let value = quote_spanned!(at=> #[allow(clippy::redundant_closure_call, clippy::redundant_closure)] (|| #action)());
    quote_spanned!(at=> ::ppml_combinators::__support::#advice(#value))
}

/// Whether `name` is among `tokens`, and not as a field or a method.
fn mentions(tokens: TokenStream, name: &Ident) -> bool {
    let mut dots = 0;
    tokens.into_iter().any(|token| {
        let is_member = dots == 1;
        dots = if matches!(&token, TokenTree::Punct(sign) if sign.as_char() == '.') {
            dots + 1
        } else {
            0
        };
        match token {
            TokenTree::Ident(found) => found == *name && !is_member,
            TokenTree::Group(group) => mentions(group.stream(), name),
            _ => false,
        }
    })
}

pub(crate) fn grammar(Grammar { state, rules }: &Grammar) -> TokenStream {
    let no_generics = Generics::default();
    let state =
        state.as_ref().map(|state| (state, Output::of(&state.value, &state.name, &no_generics)));
    let declaration = state.iter().map(|(state, output)| output.declaration(&state.visibility));
    let rules = rules.iter().map(|rule| {
        let scope = Scope {
            parameters: rule.parameters.iter().map(|(name, _)| name.clone()).collect(),
            generics: rule.generics.clone(),
            state: state.as_ref().map(|(state, output)| (state.name.clone(), output.shape())),
        };
        scope.rule(rule)
    });
    declaration.chain(rules).collect()
}

impl Scope {
    fn rule(&self, rule: &Rule) -> TokenStream {
        let Rule { attributes, visibility, name, generics, parameters, output, body } = rule;
        let (names, types): (Vec<_>, Vec<_>) = parameters.iter().cloned().unzip();
        let output =
            output.as_ref().map_or(Output::Nothing, |value| Output::of(value, name, generics));
        let (declaration, shape) = (output.declaration(visibility), output.shape());
        let body =
            self.recursion(rule, &output).unwrap_or_else(|| self.alternatives(body, &output));
        let list = vec!["{:?}"; names.len()].join(", ");
        let label =
            name.unraw().to_string() + &if names.is_empty() { list } else { format!("({list})") };
        let (key, (generics, _, bounds)) =
            (Ident::new("key", Span::mixed_site()), generics.split_for_impl());
        quote_spanned! {name.span()=>
            #declaration

            #(#attributes)*
            #[allow(clippy::type_complexity, clippy::multiple_bound_locations)]
            #visibility fn #name #generics (#(#names: #types),*) -> ::ppml_combinators::RuleOf<#shape> #bounds {
                #[allow(unused_imports)]
                use ::ppml_combinators::Parser as _;
                let #key = ::std::fmt::format(::std::format_args!(#label, #(#names),*));
                ::ppml_combinators::RuleOf::<#shape>::family(&#key, (#(#names,)*), |(#(#names,)*)| #body)
            }
        }
    }

    pub(crate) fn group(&self, group: &Group) -> TokenStream {
        let of = |value| Output::of(value, &format_ident!("group"), &self.generics);
        let output = group.output.as_ref().map_or(Output::Inferred, of);
        let (declaration, parser) =
            (output.declaration(&Visibility::Inherited), self.alternatives(group, &output));
        quote!({
            #declaration
            #[allow(unused_imports)]
            use ::ppml_combinators::Parser as _;
            #parser
        })
    }

    fn alternatives(&self, group: &Group, output: &Output<'_>) -> TokenStream {
        let mut parsers: Vec<_> =
            group.alternatives.iter().map(|it| self.alternative(it, output)).collect();
        while parsers.len() > 1 {
            let choice = |some: &[_]| quote_spanned!(group.alternatives[0].start=> ::ppml_combinators::choice((#(#some,)*)));
            parsers = parsers.chunks(MAX_ALTERNATIVES).map(choice).collect();
        }
        parsers.remove(0)
    }

    /// The body of a rule that has alternatives which start with itself, as a loop.
    fn recursion(&self, rule: &Rule, output: &Output<'_>) -> Option<TokenStream> {
        let order: Vec<_> =
            rule.body.alternatives.iter().map(|it| self.grows(it, rule, output)).collect();
        let of_kind = |grows| {
            rule.body
                .alternatives
                .iter()
                .zip(&order)
                .filter(move |it| *it.1 == grows)
                .map(|it| it.0)
        };
        let first = &of_kind(true).next()?.items[0];
        if !(1..=MAX_ALTERNATIVES).contains(&of_kind(false).count())
            || of_kind(true).count() > 2 * MAX_ALTERNATIVES
        {
            return None;
        }
        let seeds = of_kind(false).map(|it| self.alternative(it, output));
        let growths =
            of_kind(true).rev().fold(quote!(()), |others, it| self.growth(it, output, &others));
        let (shape, own) = (output.shape(), self.with_clones(self.item(first)));
        Some(
            quote!(::ppml_combinators::__support::recursion::<#shape, _, _>(#own, &[#(#order),*], (#(#seeds,)*), #growths)),
        )
    }

    /// Whether `alternative` starts with a plain call of `rule` itself, and has a plain action.
    fn grows(&self, alternative: &Alternative, rule: &Rule, output: &Output<'_>) -> bool {
        let Some(Item {
            lookahead: None,
            primary: Primary::Call(function, arguments),
            methods,
            ..
        }) = alternative.items.first()
        else {
            return false;
        };
        let (parameters, arguments) = (&self.parameters, arguments.clone().unwrap_or_default());
        let is_plain = match alternative.action {
            Some((arrow, _)) => arrow == Arrow::Value,
            None => matches!(output, Output::Nothing),
        };
        function.path.is_ident(&rule.name)
            && arguments.to_string() == quote!(#(#parameters),*).to_string()
            && self.generics.params.is_empty()
            && methods.is_empty()
            && is_plain
    }

    /// The growth that `alternative` is, before the list `others`.
    fn growth(
        &self,
        alternative: &Alternative,
        output: &Output<'_>,
        others: &TokenStream,
    ) -> TokenStream {
        let (rest, pattern) = self.sequence(alternative, &alternative.items[1..], output);
        let rest = self.guarded(alternative, rest);
        let left = alternative.items[0].pattern.clone().unwrap_or_else(|| quote!(_));
        let (all, shape) = (Ident::new("_all", Span::mixed_site()), output.shape());
        let action = alternative.action.as_ref().map(|(_, action)| action);
        let at = action.map_or(alternative.start, Spanned::span);
        let (function, state) = match action.and_then(|action| self.state_in(action)) {
            Some((name, state)) => {
                (quote_spanned!(at=> growth_with_state::<#state, #shape, _>), quote!(#name,))
            }
            None => (quote_spanned!(at=> growth::<#shape, _>), quote!()),
        };
        let body = match (&alternative.span, action) {
            (Some(span), _) => {
                quote!({ let #span = #all.span(); ::std::convert::identity(#action) })
            }
            (_, action) => action.map_or(quote!(()), Expr::to_token_stream),
        };
        let (closure, clones) = (closure(at), self.clones());
        let action = quote_spanned!(at=> #closure |#state #left, #pattern, #all| #body);
        let (list, call) = (
            Ident::new("others", Span::mixed_site()),
            quote_spanned!(at=> ::ppml_combinators::__support::#function),
        );
        quote!({ let #list = #others; #clones #call(#rest, #action, #list) })
    }

    fn alternative(&self, alternative: &Alternative, output: &Output<'_>) -> TokenStream {
        let (sequence, pattern) = self.sequence(alternative, &alternative.items, output);
        let mut parser = self.with_action(sequence, pattern, alternative, output);
        if !matches!(output, Output::Inferred) {
            // This puts a value of the wrong type at its own alternative.
            let shape = output.shape();
            parser = quote_spanned!(alternative.start=> ::ppml_combinators::__support::gives::<#shape, _>(#parser));
        }
        self.guarded(alternative, parser)
    }

    fn guarded(&self, alternative: &Alternative, parser: TokenStream) -> TokenStream {
        self.with_clones(match &alternative.guard {
            Some(guard) => quote!(::ppml_combinators::when(#guard, || #parser)),
            None => parser,
        })
    }

    /// In a rule's body the parameters are references, and further in they are the clones.
    fn clones(&self) -> TokenStream {
        let parameters = &self.parameters;
        quote!(#(#[allow(unused_variables, clippy::clone_on_copy)] let #parameters = #parameters.clone();)*)
    }

    fn with_clones(&self, code: TokenStream) -> TokenStream {
        let clones = self.clones();
        if clones.is_empty() { code } else { quote!({ #clones #code }) }
    }

    /// The parser of some `items` of `alternative`, and the pattern of its value: the one that is
    /// kept, or a tuple.
    fn sequence(
        &self,
        alternative: &Alternative,
        items: &[Item],
        output: &Output<'_>,
    ) -> (TokenStream, TokenStream) {
        let is_kept = |item: &Item| match alternative.action {
            Some(_) => item.pattern.is_some() && !item.is_silent(),
            None => !item.is_silent() && !matches!(output, Output::Nothing),
        };
        let (mut leading, mut kept): (Option<TokenStream>, Vec<TokenStream>) = (None, Vec::new());
        let combined = |method: &str, before: &TokenStream, after: TokenStream, span: Span| {
            let (parser, method) = (library("Parser", span), Ident::new(method, span));
            quote_spanned!(span=> #parser::#method(#before, #after))
        };
        for each in items {
            let parser = self.item(each);
            let after_leading = |parser| {
                leading.iter().fold(parser, |parser, before| {
                    combined("ignore_then", before, parser, each.start)
                })
            };
            match kept.last_mut() {
                Some(last) if !is_kept(each) => {
                    *last = combined("then_ignore", last, parser, each.start)
                }
                Some(_) => kept.push(parser),
                None if is_kept(each) => kept.push(after_leading(parser)),
                None => leading = Some(after_leading(parser)),
            }
        }
        let parser = match (&kept[..], leading) {
            ([], None) => quote_spanned!(alternative.start=> ::ppml_combinators::empty()),
            ([], Some(all)) => combined("to", &all, quote!(()), alternative.start),
            ([only], _) => only.clone(),
            _ => quote_spanned!(alternative.start=> (#(#kept,)*)),
        };
        let patterns: Vec<_> =
            items.iter().filter(|item| is_kept(item)).map(|item| &item.pattern).collect();
        (parser, if let [only] = patterns[..] { quote!(#only) } else { quote!((#(#patterns),*)) })
    }

    /// The state, if `action` uses it.
    fn state_in(&self, action: &Expr) -> Option<&(Ident, TokenStream)> {
        self.state.as_ref().filter(|(name, _)| mentions(action.to_token_stream(), name))
    }

    fn with_action(
        &self,
        sequence: TokenStream,
        pattern: TokenStream,
        alternative: &Alternative,
        output: &Output<'_>,
    ) -> TokenStream {
        let Some((arrow, action)) = &alternative.action else { return sequence };
        let (at, parser) = (action.span(), library("Parser", action.span()));
        let (sequence, pattern) = match &alternative.span {
            Some(span) => {
                (quote_spanned!(at=> #parser::spanned(#sequence)), quote!((#pattern, #span)))
            }
            None => (sequence, pattern),
        };
        let (shape, owned, closure) = (output.shape(), output.owned(), closure(at));
        match (arrow, output, self.state_in(action)) {
            (Arrow::Value, _, Some((name, state))) => quote_spanned! {at=>
                #parser::map_state_borrowed::<#state, #shape, _>(#sequence, #closure |#name, #pattern, _| #action)
            },
            (.., Some(_)) => quote_spanned! {at=>
                ::std::compile_error!("this action may run more than once, so it cannot use the state; give up in a group of its own first")
            },
            (Arrow::Dependent, ..) => {
                quote_spanned!(at=> #parser::then_with::<_, _>(#sequence, #closure |#pattern| #action))
            }
            (Arrow::Value, Output::Borrowed(..), _) => {
                quote_spanned!(at=> #parser::map_borrowed::<#shape, _>(#sequence, #closure |#pattern, _| #action))
            }
            (Arrow::GiveUp, Output::Borrowed(..), _) => quote_spanned! {at=>
                #parser::or_give_up(#parser::map_borrowed::<::std::result::Result<#shape, ::ppml_combinators::__support::GiveUp>, _>(
                    #sequence,
                    #closure |#pattern, _| ::ppml_combinators::__support::erased(#action),
                ))
            },
            (Arrow::Value, Output::Inferred, _) => {
                let value = advised("ToBorrowStartTheGroupWithItsType", action);
                quote_spanned!(at=> ::ppml_combinators::__support::map(#sequence, move |#pattern| #value))
            }
            (Arrow::Value, ..) => {
                quote_spanned!(at=> #parser::map::<#owned, _>(#sequence, #closure |#pattern| #action))
            }
            (Arrow::GiveUp, ..) => {
                quote_spanned!(at=> #parser::try_map::<#owned, _, _>(#sequence, #closure |#pattern| #action))
            }
        }
    }

    fn item(&self, item: &Item) -> TokenStream {
        let mut parser = match &item.primary {
            Primary::Literal(literal) => quote!(#literal),
            Primary::Regex(pattern) => {
                quote_spanned!(pattern.span()=> ::ppml_combinators::regex(#pattern))
            }
            Primary::Call(name, None)
                if self.parameters.iter().any(|it| name.path.is_ident(it)) =>
            {
                quote_spanned!(name.span()=> ::ppml_combinators::__support::Mention::mention(&#name))
            }
            Primary::Call(function, arguments) => {
                quote_spanned!(function.span()=> #function(#arguments))
            }
            Primary::Rust(expression) => quote!(::std::convert::identity(#expression)),
            Primary::Group(inner) => {
                let inner = self.group(inner);
                quote!(::std::convert::identity(#inner))
            }
        };
        // Only the last call must give a parser. An earlier `map` may be that of an iterator.
        let last = item.methods.iter().rposition(|method| matches!(method, Method::Written(..)));
        for (index, method) in item.methods.iter().enumerate() {
            parser = match method {
                Method::Operator(name, span) => {
                    let (path, name) = (library("Parser", *span), Ident::new(name, *span));
                    quote_spanned!(*span=> #path::#name(#parser))
                }
                Method::Written(_, Some(closure)) if Some(index) == last => {
                    let body =
                        Expr::Verbatim(advised("ToBorrowWriteMapBorrowed", &closure.body)).into();
                    let closure = ExprClosure { body, ..closure.clone() };
                    quote_spanned!(closure.span()=> ::ppml_combinators::__support::map(#parser, #closure))
                }
                Method::Written(call, _) => quote!(#parser #call),
            };
        }
        item.lookahead
            .map(|name| library(name, item.start))
            .iter()
            .fold(parser, |parser, function| quote!(#function(#parser)))
    }
}

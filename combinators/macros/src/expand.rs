//! Translates the notation to combinators.
//!
//! ```text
//! rule pair -> u8 { "(" a:digit "," b:digit ")" => a + b }
//! ```
//!
//! becomes, with its paths shortened:
//!
//! ```text
//! fn pair() -> RuleOf<Owned<u8>> {
//!     RuleOf::family("pair", (), |()| {
//!         ("(".ignore_then(digit()).then_ignore(","), digit().then_ignore(")"))
//!             .map(|(a, b)| a + b)
//!     })
//! }
//! ```
//!
//! Each piece of code takes the span of the tokens that it comes from, so that the compiler shows a
//! wrong type at the user's own item or action.

use proc_macro2::{Span, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::ext::IdentExt;
use syn::parse::Parser as _;
use syn::punctuated::Punctuated;
use syn::spanned::Spanned;
use syn::{Expr, ExprClosure, Generics, Ident, Token, Visibility};

use crate::output::Output;
use crate::syntax::{Action, Alternative, Arrow, Grammar, Group, Item, Method, Primary, Rule};

/// The longest tuple that `choice` takes.
const MAX_ALTERNATIVES: usize = 16;
/// The most left-recursive alternatives that are written as a loop. Their list is a nested type.
const MAX_GROWTHS: usize = 32;

/// What the code of a rule can refer to.
#[derive(Default)]
pub(crate) struct Scope {
    /// The names of the rule's parameters. Each action gets its own clone of these.
    parameters: Vec<Ident>,
    generics: Generics,
    state: Option<StateInScope>,
}

/// The state that a grammar declares.
#[derive(Clone)]
struct StateInScope {
    name: Ident,
    shape: TokenStream,
}

/// The code for the items of an alternative.
struct Sequence {
    parser: TokenStream,
    /// The pattern that binds the parser's value: that of the one item that is kept, or a tuple.
    pattern: TokenStream,
}

/// Returns the path of an item of the library, located at `span`.
fn library(name: &str, span: Span) -> TokenStream {
    let name = Ident::new(name, span);
    quote_spanned!(span=> ::ppml_combinators::#name)
}

/// Returns the path of an item of the library's hidden module, located at `span`.
fn support(name: &str, span: Span) -> TokenStream {
    let name = Ident::new(name, span);
    quote_spanned!(span=> ::ppml_combinators::__support::#name)
}

/// Returns the path of a method of `Parser`, located at `span`.
fn method(name: &str, span: Span) -> TokenStream {
    let name = Ident::new(name, span);
    quote_spanned!(span=> ::ppml_combinators::Parser::#name)
}

/// Returns the start of a closure, up to its first `|`. The user wrote no closure, so a lint should
/// not ask them to remove one.
fn closure(at: Span) -> TokenStream {
    quote_spanned! {at=>
        #[allow(clippy::redundant_closure, clippy::redundant_closure_for_method_calls)] move
    }
}

/// Wraps the value of `action` in the type `advice`. If that value borrows from the input where it
/// must not, the compiler's error names this type, and so says what to do.
fn advised(advice: &str, action: &Expr) -> TokenStream {
    let at = action.span();
    let advice = support(advice, at);
    // The closure is what a `return` or a `?` in the action leaves.
    let value = quote_spanned! {at=>
        #[allow(clippy::redundant_closure_call, clippy::redundant_closure)] (|| #action)()
    };
    quote_spanned!(at=> #advice(#value))
}

/// Whether `name` is among `tokens`, and not as a field or a method.
fn mentions(tokens: TokenStream, name: &Ident) -> bool {
    // One dot makes a member of what follows it. Two are a range, as in `..name`.
    let mut dots = 0;
    for token in tokens {
        match &token {
            TokenTree::Ident(found) if found == name && dots != 1 => return true,
            TokenTree::Group(group) if mentions(group.stream(), name) => return true,
            TokenTree::Punct(sign) if sign.as_char() == '.' => dots += 1,
            _ => dots = 0,
        }
    }
    false
}

/// Returns the code for a whole `grammar!`: the shape of its state, and a function for each rule.
pub(crate) fn grammar(grammar: &Grammar) -> TokenStream {
    let mut code = TokenStream::new();
    let mut state = None;
    if let Some(declared) = &grammar.state {
        let no_generics = Generics::default();
        let output = Output::of(&declared.value, &declared.name, &no_generics);
        code.extend(output.declaration(&declared.visibility));
        state = Some(StateInScope { name: declared.name.clone(), shape: output.shape() });
    }
    for rule in &grammar.rules {
        let scope = Scope {
            parameters: rule.parameters.iter().map(|it| it.name.clone()).collect(),
            generics: rule.generics.clone(),
            state: state.clone(),
        };
        code.extend(scope.rule(rule));
    }
    code
}

impl Scope {
    /// Returns the function that gives `rule`, after the declaration of its shape.
    fn rule(&self, rule: &Rule) -> TokenStream {
        let Rule { attributes, visibility, name, generics, parameters, output, body } = rule;
        let names = &self.parameters;
        let types = parameters.iter().map(|parameter| &parameter.value);
        let output =
            output.as_ref().map_or(Output::Nothing, |value| Output::of(value, name, generics));
        let declaration = output.declaration(visibility);
        let shape = output.shape();
        let body =
            self.recursion(rule, &output).unwrap_or_else(|| self.alternatives(body, &output));

        // The format of the name that errors and EBNF show, such as `expr({:?})` for `expr(Sum)`.
        let mut label = name.unraw().to_string();
        if !names.is_empty() {
            label += &format!("({})", vec!["{:?}"; names.len()].join(", "));
        }
        let key = Ident::new("key", Span::mixed_site());
        let (generics, _, bounds) = generics.split_for_impl();
        quote_spanned! {name.span()=>
            #declaration

            #(#attributes)*
            #[allow(clippy::type_complexity, clippy::multiple_bound_locations)]
            #visibility fn #name #generics (#(#names: #types),*)
                -> ::ppml_combinators::RuleOf<#shape> #bounds
            {
                #[allow(unused_imports)]
                use ::ppml_combinators::Parser as _;
                let #key = ::std::fmt::format(::std::format_args!(#label, #(#names),*));
                ::ppml_combinators::RuleOf::<#shape>::family(
                    &#key,
                    (#(#names,)*),
                    |(#(#names,)*)| #body
                )
            }
        }
    }

    /// Returns a block whose value is the parser for `group`.
    pub(crate) fn group(&self, group: &Group) -> TokenStream {
        let output = match &group.output {
            Some(value) => Output::of(value, &format_ident!("group"), &self.generics),
            None => Output::Inferred,
        };
        let declaration = output.declaration(&Visibility::Inherited);
        let parser = self.alternatives(group, &output);
        quote!({
            #declaration
            #[allow(unused_imports)]
            use ::ppml_combinators::Parser as _;
            #parser
        })
    }

    /// Returns the choice among the alternatives of `group`. If they are too many for one tuple, it
    /// is a choice of choices.
    fn alternatives(&self, group: &Group, output: &Output<'_>) -> TokenStream {
        let at = group.alternatives[0].start;
        let choice = |some: &[_]| quote_spanned!(at=> ::ppml_combinators::choice((#(#some,)*)));
        let mut parsers: Vec<_> =
            group.alternatives.iter().map(|it| self.alternative(it, output)).collect();
        while parsers.len() > 1 {
            parsers = parsers.chunks(MAX_ALTERNATIVES).map(choice).collect();
        }
        parsers.remove(0)
    }

    /// Returns the body of a left-recursive rule, in a form that the library can run as a loop.
    ///
    /// In `sum { a:sum "+" b:term => a + b, term }`, the first alternative is a *growth* and the
    /// second a *seed*. It returns `None` unless the rule has both kinds, and not too many of them.
    /// The rule is then written as a plain choice, which is correct too, but slower.
    fn recursion(&self, rule: &Rule, output: &Output<'_>) -> Option<TokenStream> {
        let mut order = Vec::new();
        let mut growths = Vec::new();
        let mut seeds = Vec::new();
        for alternative in &rule.body.alternatives {
            let is_growth = self.is_growth(alternative, rule, output);
            order.push(is_growth);
            if is_growth { growths.push(alternative) } else { seeds.push(alternative) }
        }
        if !(1..=MAX_GROWTHS).contains(&growths.len())
            || !(1..=MAX_ALTERNATIVES).contains(&seeds.len())
        {
            return None;
        }
        let own = self.with_clones(self.item(&growths[0].items[0]));
        let seeds = seeds.iter().map(|seed| self.alternative(seed, output));
        let mut list = quote!(());
        for growth in growths.iter().rev() {
            list = self.growth(growth, output, &list);
        }
        let shape = output.shape();
        Some(quote! {
            ::ppml_combinators::__support::recursion::<#shape, _, _>(
                #own, &[#(#order),*], (#(#seeds,)*), #list
            )
        })
    }

    /// Whether `alternative` starts with a plain call of `rule` itself, with the rule's own
    /// parameters as its arguments, and has a plain action.
    fn is_growth(&self, alternative: &Alternative, rule: &Rule, output: &Output<'_>) -> bool {
        let Some(first) = alternative.items.first() else { return false };
        let Primary::Call { function, arguments } = &first.primary else { return false };
        let has_plain_action = match &alternative.action {
            Some(action) => action.arrow == Arrow::Value,
            None => matches!(output, Output::Nothing),
        };
        function.path.is_ident(&rule.name)
            && self.are_the_parameters(arguments.clone().unwrap_or_default())
            && self.generics.params.is_empty()
            && first.lookahead.is_none()
            && first.methods.is_empty()
            && has_plain_action
    }

    /// Whether `arguments` are just the names of the rule's parameters, in their order.
    fn are_the_parameters(&self, arguments: TokenStream) -> bool {
        let names = Punctuated::<Ident, Token![,]>::parse_terminated.parse2(arguments);
        names.is_ok_and(|names| !names.trailing_punct() && names.iter().eq(&self.parameters))
    }

    /// Returns the code that puts the growth `alternative` before the list of growths `others`.
    fn growth(
        &self,
        alternative: &Alternative,
        output: &Output<'_>,
        others: &TokenStream,
    ) -> TokenStream {
        let Sequence { parser, pattern } =
            self.sequence(alternative, &alternative.items[1..], output);
        let rest = self.guarded(alternative, parser);
        let left = alternative.items[0].pattern.clone().unwrap_or_else(|| quote!(_));
        let all = Ident::new("_all", Span::mixed_site());
        let shape = output.shape();
        let action = alternative.action.as_ref().map(|action| &action.code);
        let at = action.map_or(alternative.start, Spanned::span);
        let (function, state) = match action.and_then(|action| self.state_in(action)) {
            Some(StateInScope { name, shape: state }) => {
                (quote_spanned!(at=> growth_with_state::<#state, #shape, _>), quote!(#name,))
            }
            None => (quote_spanned!(at=> growth::<#shape, _>), quote!()),
        };
        let body = match (&alternative.span, action) {
            (Some(span), _) => {
                quote!({ let #span = #all.span(); ::std::convert::identity(#action) })
            }
            (None, Some(action)) => action.to_token_stream(),
            (None, None) => quote!(()),
        };
        let closure = closure(at);
        let action = quote_spanned!(at=> #closure |#state #left, #pattern, #all| #body);
        let call = quote_spanned!(at=> ::ppml_combinators::__support::#function);
        // The other growths are made first, before this one's clones hide the parameters.
        let list = Ident::new("others", Span::mixed_site());
        let clones = self.clones();
        quote!({ let #list = #others; #clones #call(#rest, #action, #list) })
    }

    /// Returns the parser for `alternative`, with its action and its `when`.
    fn alternative(&self, alternative: &Alternative, output: &Output<'_>) -> TokenStream {
        let sequence = self.sequence(alternative, &alternative.items, output);
        let mut parser = self.with_action(sequence, alternative, output);
        if !matches!(output, Output::Inferred) {
            // This puts a value of the wrong type at its own alternative.
            let shape = output.shape();
            let gives = support("gives", alternative.start);
            parser = quote_spanned!(alternative.start=> #gives::<#shape, _>(#parser));
        }
        self.guarded(alternative, parser)
    }

    /// Puts `parser` under the `when` of `alternative` if it has one, and gives both their own
    /// clones of the parameters.
    fn guarded(&self, alternative: &Alternative, parser: TokenStream) -> TokenStream {
        self.with_clones(match &alternative.guard {
            Some(guard) => quote!(::ppml_combinators::when(#guard, || #parser)),
            None => parser,
        })
    }

    /// Returns a `let` for each parameter, which hides it by a clone. A rule's body gets references
    /// to the parameters, but an action outlives the body and must own what it uses.
    fn clones(&self) -> TokenStream {
        let parameters = &self.parameters;
        quote! {#(
            #[allow(unused_variables, clippy::clone_on_copy)]
            let #parameters = #parameters.clone();
        )*}
    }

    fn with_clones(&self, code: TokenStream) -> TokenStream {
        let clones = self.clones();
        if clones.is_empty() { code } else { quote!({ #clones #code }) }
    }

    /// Returns the code for some `items` of `alternative`.
    ///
    /// Only the items whose values are kept become elements of a tuple. Each other one is attached
    /// to the kept item before it with `then_ignore`, or failing that to the first with
    /// `ignore_then`.
    fn sequence(&self, alternative: &Alternative, items: &[Item], output: &Output<'_>) -> Sequence {
        let is_kept = |item: &Item| match alternative.action {
            Some(_) => item.pattern.is_some() && !item.is_silent(),
            None => !item.is_silent() && !matches!(output, Output::Nothing),
        };
        let combined = |name: &str, before: &TokenStream, after: TokenStream, span: Span| {
            let method = method(name, span);
            quote_spanned!(span=> #method(#before, #after))
        };
        // The items before the first one that is kept.
        let mut leading: Option<TokenStream> = None;
        let mut kept: Vec<TokenStream> = Vec::new();
        for item in items {
            let mut parser = self.item(item);
            if let Some(before) = leading.take() {
                parser = combined("ignore_then", &before, parser, item.start);
            }
            if is_kept(item) {
                kept.push(parser);
            } else if let Some(last) = kept.last_mut() {
                *last = combined("then_ignore", last, parser, item.start);
            } else {
                leading = Some(parser);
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
        let pattern = match patterns[..] {
            [only] => quote!(#only),
            _ => quote!((#(#patterns),*)),
        };
        Sequence { parser, pattern }
    }

    /// Returns the state, if `action` uses it.
    fn state_in(&self, action: &Expr) -> Option<&StateInScope> {
        self.state.as_ref().filter(|state| mentions(action.to_token_stream(), &state.name))
    }

    /// Applies the action of `alternative` to its `sequence`. Which method does that depends on the
    /// arrow, on whether the result borrows, and on whether the action uses the state.
    fn with_action(
        &self,
        sequence: Sequence,
        alternative: &Alternative,
        output: &Output<'_>,
    ) -> TokenStream {
        let Sequence { parser: mut sequence, mut pattern } = sequence;
        let Some(Action { arrow, code: action }) = &alternative.action else { return sequence };
        let at = action.span();
        let parser = library("Parser", at);
        if let Some(span) = &alternative.span {
            sequence = quote_spanned!(at=> #parser::spanned(#sequence));
            pattern = quote!((#pattern, #span));
        }
        let shape = output.shape();
        let owned = output.owned();
        let closure = closure(at);
        match (arrow, output, self.state_in(action)) {
            (Arrow::Value, _, Some(StateInScope { name, shape: state })) => quote_spanned! {at=>
                #parser::map_state_borrowed::<#state, #shape, _>(
                    #sequence,
                    #closure |#name, #pattern, _| #action
                )
            },
            (.., Some(_)) => {
                let message = "this action may run more than once, so it cannot use the state; \
                               give up in a group of its own first";
                quote_spanned!(at=> ::std::compile_error!(#message))
            }
            (Arrow::Dependent, ..) => quote_spanned! {at=>
                #parser::then_with::<_, _>(#sequence, #closure |#pattern| #action)
            },
            (Arrow::Value, Output::Borrowed { .. }, _) => quote_spanned! {at=>
                #parser::map_borrowed::<#shape, _>(#sequence, #closure |#pattern, _| #action)
            },
            (Arrow::GiveUp, Output::Borrowed { .. }, _) => {
                let give_up = support("GiveUp", at);
                quote_spanned! {at=>
                    #parser::or_give_up(
                        #parser::map_borrowed::<::std::result::Result<#shape, #give_up>, _>(
                            #sequence,
                            #closure |#pattern, _| ::ppml_combinators::__support::erased(#action),
                        )
                    )
                }
            }
            (Arrow::Value, Output::Inferred, _) => {
                let value = advised("ToBorrowStartTheGroupWithItsType", action);
                let map = support("map", at);
                quote_spanned!(at=> #map(#sequence, move |#pattern| #value))
            }
            (Arrow::Value, ..) => quote_spanned! {at=>
                #parser::map::<#owned, _>(#sequence, #closure |#pattern| #action)
            },
            (Arrow::GiveUp, ..) => quote_spanned! {at=>
                #parser::try_map::<#owned, _, _>(#sequence, #closure |#pattern| #action)
            },
        }
    }

    /// Returns the parser for `item`, with its operators, its methods and its lookahead.
    fn item(&self, item: &Item) -> TokenStream {
        let mut parser = self.primary(&item.primary);
        // Only the last call must give a parser. An earlier `map` may be that of an iterator.
        let last = item.methods.iter().rposition(|it| matches!(it, Method::Written { .. }));
        for (index, applied) in item.methods.iter().enumerate() {
            parser = match applied {
                Method::Operator { name, span } => {
                    let method = method(name, *span);
                    quote_spanned!(*span=> #method(#parser))
                }
                Method::Written { map_closure: Some(closure), .. } if Some(index) == last => {
                    let body =
                        Expr::Verbatim(advised("ToBorrowWriteMapBorrowed", &closure.body)).into();
                    let closure = ExprClosure { body, ..closure.clone() };
                    let map = support("map", closure.span());
                    quote_spanned!(closure.span()=> #map(#parser, #closure))
                }
                Method::Written { call, .. } => quote!(#parser #call),
            };
        }
        if let Some(name) = item.lookahead {
            let function = library(name, item.start);
            parser = quote!(#function(#parser));
        }
        parser
    }

    /// Returns the parser for `primary`, as an expression that a method call can follow.
    fn primary(&self, primary: &Primary) -> TokenStream {
        match primary {
            Primary::Literal(literal) => quote!(#literal),
            Primary::Regex(pattern) => {
                quote_spanned!(pattern.span()=> ::ppml_combinators::regex(#pattern))
            }
            Primary::Call { function: name, arguments: None }
                if self.parameters.iter().any(|it| name.path.is_ident(it)) =>
            {
                let mention = support("Mention", name.span());
                quote_spanned!(name.span()=> #mention::mention(&#name))
            }
            Primary::Call { function, arguments } => {
                quote_spanned!(function.span()=> #function(#arguments))
            }
            // `identity` groups as brackets would, but no lint ever calls it needless.
            Primary::Rust(expression) => quote!(::std::convert::identity(#expression)),
            Primary::Group(inner) => {
                let inner = self.group(inner);
                quote!(::std::convert::identity(#inner))
            }
        }
    }
}

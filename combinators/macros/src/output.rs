//! The types that rules, groups and states have, and the shapes that are declared for those that
//! borrow.
//!
//! The library names a result type by its *shape*, which has no lifetime. For `rule sum -> f64`
//! that is `Owned<f64>`. For `rule sum -> Expr<'i>` the macro declares a type `SumShape`, whose
//! `Value<'i>` is `Expr<'i>`.

use proc_macro2::{TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};
use syn::ext::IdentExt;
use syn::{Generics, Ident, Type, Visibility};

/// What the alternatives of a group must give.
pub(crate) enum Output<'a> {
    /// A group with no type: the compiler infers one, which cannot borrow.
    Inferred,
    /// A rule with no type, which gives `()`.
    Nothing,
    /// A type that does not borrow from the input.
    Owned(&'a Type),
    /// A type that mentions `'i`.
    Borrowed {
        value: &'a Type,
        /// The name of the shape that is declared for it.
        shape: Ident,
        /// The generics of its rule, which the shape has too.
        generics: &'a Generics,
    },
}

impl<'a> Output<'a> {
    /// Returns the output for the type `value`. If it borrows, its shape is named after `owner`:
    /// `SumShape` for `sum`.
    pub(crate) fn of(value: &'a Type, owner: &Ident, generics: &'a Generics) -> Self {
        if !borrows(value.to_token_stream()) {
            return Self::Owned(value);
        }
        let name = owner.unraw().to_string().split('_').map(capitalised).collect::<String>();
        Self::Borrowed { value, shape: format_ident!("{name}Shape"), generics }
    }

    /// Returns the code for the shape of this output.
    pub(crate) fn shape(&self) -> TokenStream {
        match self {
            Self::Inferred => quote!(::ppml_combinators::Owned<_>),
            Self::Nothing => quote!(::ppml_combinators::Owned<()>),
            Self::Owned(value) => quote!(::ppml_combinators::Owned<#value>),
            Self::Borrowed { shape, generics, .. } => {
                let (_, arguments, _) = generics.split_for_impl();
                quote!(#shape #arguments)
            }
        }
    }

    /// Returns the code for the type itself if it is known and does not borrow, and else `_`.
    pub(crate) fn owned(&self) -> TokenStream {
        match self {
            Self::Owned(value) => quote!(#value),
            Self::Nothing => quote!(()),
            Self::Inferred | Self::Borrowed { .. } => quote!(_),
        }
    }

    /// Returns the declaration of the shape of a type that borrows. Other types need none.
    pub(crate) fn declaration(&self, visibility: &Visibility) -> TokenStream {
        let Self::Borrowed { value, shape, generics } = self else { return quote!() };
        let (parameters, arguments, bounds) = generics.split_for_impl();
        let types = generics.type_params().map(|parameter| &parameter.ident);
        let declared = if generics.params.is_empty() {
            quote!(enum #shape {})
        } else {
            let unused = quote!(::std::marker::PhantomData<fn() -> (#(#types,)*)>);
            quote!(struct #shape #parameters (#unused) #bounds;)
        };
        quote! {
            /// The shape of a value that borrows from the input.
            #[derive(Debug)]
            #visibility #declared

            impl #parameters ::ppml_combinators::Shape for #shape #arguments #bounds {
                type Value<'i> = #value;
            }
        }
    }
}

fn capitalised(word: &str) -> String {
    let mut characters = word.chars();
    match characters.next() {
        Some(first) => first.to_uppercase().chain(characters).collect(),
        None => String::new(),
    }
}

/// Whether the lifetime `'i` is among `tokens`, at any depth of brackets.
fn borrows(tokens: TokenStream) -> bool {
    let mut is_after_a_tick = false;
    for token in tokens {
        match &token {
            TokenTree::Ident(name) if is_after_a_tick && name == "i" => return true,
            TokenTree::Group(group) if borrows(group.stream()) => return true,
            _ => {}
        }
        is_after_a_tick = matches!(&token, TokenTree::Punct(sign) if sign.as_char() == '\'');
    }
    false
}

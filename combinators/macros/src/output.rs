//! The types that rules, groups and states have, and the shapes that are declared for those that
//! borrow.

use proc_macro2::{TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};
use syn::ext::IdentExt;
use syn::{Generics, Ident, Type, Visibility};

/// What the alternatives of a group must give.
pub(crate) enum Output<'a> {
    Inferred,
    Nothing,
    Owned(&'a Type),
    /// A type that mentions `'i`, the name of the shape that is declared for it, and the generics
    /// of its rule.
    Borrowed(&'a Type, Ident, &'a Generics),
}

impl<'a> Output<'a> {
    /// That of the type `value`. If it borrows, its shape is named after `owner`: `SumShape` for
    /// `sum`.
    pub(crate) fn of(value: &'a Type, owner: &Ident, generics: &'a Generics) -> Self {
        if !borrows(value.to_token_stream()) {
            return Self::Owned(value);
        }
        let capitalised = |word: &str| {
            word.chars()
                .take(1)
                .flat_map(char::to_uppercase)
                .chain(word.chars().skip(1))
                .collect::<String>()
        };
        let name = owner.unraw().to_string().split('_').map(capitalised).collect::<String>();
        Self::Borrowed(value, format_ident!("{name}Shape"), generics)
    }

    pub(crate) fn shape(&self) -> TokenStream {
        match self {
            Self::Inferred => quote!(::ppml_combinators::Owned<_>),
            Self::Nothing => quote!(::ppml_combinators::Owned<()>),
            Self::Owned(value) => quote!(::ppml_combinators::Owned<#value>),
            Self::Borrowed(_, shape, generics) => {
                let (_, arguments, _) = generics.split_for_impl();
                quote!(#shape #arguments)
            }
        }
    }

    /// The type itself, for one that does not borrow.
    pub(crate) fn owned(&self) -> TokenStream {
        match self {
            Self::Owned(value) => quote!(#value),
            Self::Nothing => quote!(()),
            Self::Inferred | Self::Borrowed(..) => quote!(_),
        }
    }

    pub(crate) fn declaration(&self, visibility: &Visibility) -> TokenStream {
        let Self::Borrowed(value, shape, generics) = self else { return quote!() };
        let (parameters, arguments, bounds) = generics.split_for_impl();
        let types = generics.type_params().map(|parameter| &parameter.ident);
        let declared = if generics.params.is_empty() {
            quote!(enum #shape {})
        } else {
            quote!(struct #shape #parameters (::std::marker::PhantomData<fn() -> (#(#types,)*)>) #bounds;)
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

fn borrows(tokens: TokenStream) -> bool {
    let tokens: Vec<_> = tokens.into_iter().collect();
    tokens.iter().any(|token| matches!(token, TokenTree::Group(group) if borrows(group.stream())))
        || tokens.windows(2).any(|pair| matches!(pair, [TokenTree::Punct(tick), TokenTree::Ident(name)] if tick.as_char() == '\'' && name == "i"))
}

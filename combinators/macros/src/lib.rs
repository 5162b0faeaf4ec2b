//! The EBNF macros of `ppml-combinators`, which documents them. Use them through that crate.
//!
//! `syntax` parses the notation, `output` deals with the types of rules, and `expand` writes the
//! calls of combinators that the notation stands for.

mod expand;
mod output;
mod syntax;

use proc_macro::TokenStream;
use syn::parse_macro_input;

/// Defines rules in EBNF. Each becomes a function that gives the rule.
#[proc_macro]
pub fn grammar(input: TokenStream) -> TokenStream {
    expand::grammar(&parse_macro_input!(input as syntax::Grammar)).into()
}

/// A parser written as the alternatives of one rule, for use wherever a combinator can stand.
#[proc_macro]
pub fn parser(input: TokenStream) -> TokenStream {
    expand::Scope::default().group(&parse_macro_input!(input as syntax::Group)).into()
}

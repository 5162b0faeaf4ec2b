//! Holds boxes that are made as values to the builder, and both to the recursive layout.

use fastrand::Rng;
use ppml_printer::{Builder, Doc as Value, Options};

use crate::reference::{self, Doc};

/// Prepares `doc` to be a value. A value has no text that ends its line, so those become plain
/// texts. Some sons are doubled, so that there is something to share.
fn adapt(doc: &mut Doc, rng: &mut Rng) {
    match doc {
        Doc::EndsLine(text) => *doc = Doc::Text(text),
        Doc::Box { sons, .. } => {
            for (_, son) in sons.iter_mut() {
                adapt(son, rng);
            }
            if !sons.is_empty() && rng.u32(..4) == 0 {
                sons.push(sons[rng.usize(..sons.len())].clone());
            }
        }
        _ => {}
    }
}

/// Makes the value for `doc`, with a class here and there. Equal sons are clones of one value.
fn value(doc: &Doc, rng: &mut Rng) -> Value {
    let plain = match doc {
        Doc::Text(text) | Doc::EndsLine(text) => Value::text(text),
        Doc::IfBroken(text) => Value::if_broken(text),
        Doc::IfFlat(text) => Value::if_flat(text),
        Doc::Box { kind, hanging, own, sons } => {
            let mut values: Vec<Value> = Vec::new();
            for (index, (_, son)) in sons.iter().enumerate() {
                values.push(match sons[..index].iter().position(|(_, other)| other == son) {
                    Some(earlier) => values[earlier].clone(),
                    None => value(son, rng),
                });
            }
            let with_gaps = values.into_iter().zip(sons).map(|(value, (gap, _))| match gap {
                Some(gap) => value.after(crate::local_gap(*gap)),
                None => value,
            });
            Value::new(crate::format(*kind, *hanging, own), with_gaps)
        }
    };
    if rng.u32(..8) == 0 { plain.class("c") } else { plain }
}

#[test]
fn values_give_the_text_of_the_builder() {
    for seed in 0..crate::seeds() {
        let rng = &mut Rng::with_seed(seed);
        let mut doc = crate::random(rng, 4, true);
        adapt(&mut doc, rng);
        let value = value(&doc, rng);
        let mut builder = Builder::new();
        crate::build(&doc, &mut builder, &mut |_| {});
        let boxes = builder.finish().unwrap();

        let (width, start) = (rng.usize(..40), rng.usize(..12));
        let options = Options::new(width).start_column(start);
        let context = format!("seed {seed}, width {width}, from {start}: {boxes}");
        let text = value.display(&options).to_string();
        assert_eq!(text.clone() + "\n", boxes.render(&options), "{context}");
        let wanted = reference::render(&crate::top(doc), width, start);
        assert_eq!(text.clone() + "\n", wanted, "{context}");
        let html = value.html(&options).to_string();
        assert_eq!(
            html.replace("<span class=\"c\">", "").replace("</span>", ""),
            text,
            "{context}"
        );
    }
}

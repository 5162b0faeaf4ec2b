//! The printers that a printer extends, and the order in which their rules are tried.
//!
//! If `c` extends `a, b` and both of those extend `base`, the order is `c`, `a`, `b`, `base`. A
//! printer always comes before all that it extends.

/// A *layer* is a printer, or one that it extends.
#[derive(Clone)]
pub struct Layer {
    /// Empty if it has no header.
    pub name: String,
    /// The file that it is in. Generated code leaves this empty.
    pub file: String,
    /// The layers that it extends, in rising priority.
    pub bases: Vec<u32>,
}

/// Returns `top` and the layers that it extends, in the order in which their rules are tried. It
/// does not go into or through a layer that is `left_out`.
pub(super) fn by_priority(layers: &[Layer], top: usize, mut left_out: Vec<bool>) -> Vec<usize> {
    fn visit(layers: &[Layer], layer: usize, seen: &mut [bool], order: &mut Vec<usize>) {
        if !std::mem::replace(&mut seen[layer], true) {
            for &base in &layers[layer].bases {
                crate::tree::deeper(|| visit(layers, base as usize, seen, order));
            }
            order.push(layer);
        }
    }
    let mut order = Vec::new();
    visit(layers, top, &mut left_out, &mut order);
    order.reverse();
    order
}

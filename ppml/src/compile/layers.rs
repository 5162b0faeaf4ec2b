//! The printers that a printer extends, and their order.

/// A printer, or one that it extends.
#[derive(Clone)]
pub struct Layer {
    /// Empty if it has no header.
    pub name: String,
    /// The file that it is in. Generated code leaves this empty.
    pub file: String,
    /// The layers that it extends, in rising priority.
    pub bases: Vec<u32>,
}

/// `top` and the layers that it extends without going through one that is `left_out`, by falling
/// priority.
pub(super) fn by_priority(layers: &[Layer], top: usize, mut left_out: Vec<bool>) -> Vec<usize> {
    fn visit(layers: &[Layer], layer: usize, seen: &mut [bool], order: &mut Vec<usize>) {
        if !std::mem::replace(&mut seen[layer], true) {
            layers[layer].bases.iter().for_each(|&base| {
                crate::tree::deeper(|| visit(layers, base as usize, seen, order))
            });
            order.push(layer);
        }
    }
    let mut order = Vec::new();
    visit(layers, top, &mut left_out, &mut order);
    order.reverse();
    order
}

//! Nodes that read a picture's neighbouring pixels.

mod blur;
mod sample;
mod sobel;

use crate::buffer::ContentHash;
use crate::filter::Filter;
use crate::graph::{Builtin, Compiler, Needs};
use crate::tape::Wire;

pub use sample::sampled;

pub static NODES: &[&Builtin] = &[&sobel::NODE, &blur::NODE, &sample::NODE];

/// The wires of the `count` planes that `filter` makes of the pixel wires `reads`.
fn filtered(
    cx: &mut Compiler<'_>,
    label: &'static str,
    filter: impl Filter + 'static,
    reads: &[Wire],
    count: usize,
) -> Vec<Wire> {
    let key = ContentHash::default().and_debug(&filter);
    let needs = Needs { key, reads: reads.to_vec(), margin: filter.margin(), ..Needs::default() };
    cx.planes_step(label, needs, count, move |job| {
        Ok(filter.run(&job.plane_refs(), job.canvas.size, job.rows.clone(), job.cancel))
    })
}

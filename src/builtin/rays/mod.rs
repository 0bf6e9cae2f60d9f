//! Nodes that cast rays into the scene.

mod cast;
mod occlusion;
mod reflect;
mod refract;
mod trace;
mod traced_shadows;

use super::passes::{Origin, Passes};
use crate::diagnostic::{Diagnostic, Result};
use crate::graph::{Builtin, Call};
use std::rc::Rc;

pub static NODES: &[&Builtin] =
    &[&reflect::NODE, &refract::NODE, &trace::NODE, &traced_shadows::NODE, &occlusion::NODE];

/// The node's `pass`. All ray nodes share one warning for a file, so it has no place.
fn passes(call: &mut Call<'_, '_>) -> Result<Rc<Passes>> {
    let passes = call.object::<Passes>("pass")?;
    if let Origin::File(file) = &passes.origin
        && !call.is_only_checking()
    {
        let warning = Diagnostic::warning(format!("{} has no geometry, so every ray misses", file.location));
        call.reader
            .warn(warning.with_hint("its own shadows and `ao` stay; `has(pass.geometry)` tells a scene from a file"));
    }
    Ok(passes)
}

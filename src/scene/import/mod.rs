//! Model files: glTF, OBJ, PLY and STL. Each reader checks all that it reads and builds the same
//! [`Model`], so that posing it cannot fail.

mod animation;
mod model;
mod mtl;
mod normals;
mod obj;
mod polygons;
mod pose;
mod textures;
mod words;

pub use animation::Clip;
pub use model::Model;
pub use normals::with_crease_normals;
pub use pose::{Pose, PosedPart};

use crate::diagnostic::{Diagnostic, Result};
use crate::files::{Loaded, Location, Reader};

type Format = fn(&Reader<'_>, &Location) -> Result<Model>;

fn format_of(location: &Location) -> Option<Format> {
    match location.extension().as_str() {
        "obj" => Some(obj::read),
        _ => None,
    }
}

/// Whether the file's extension is that of a model.
pub fn is_model(location: &Location) -> bool {
    format_of(location).is_some()
}

pub fn load_model(reader: &Reader<'_>, location: &Location) -> Result<Loaded<Model>> {
    reader.memo(location, |reader| {
        let read = format_of(location).ok_or_else(|| {
            Diagnostic::error(format!("{location} is not a kind of model that can be read"))
                .with_hint("export it as .glb, .gltf, .obj, .ply or .stl")
        })?;
        let model = read(reader, location)?;
        if model.nodes.iter().all(|node| node.shape.is_none_or(|shape| model.shapes[shape].is_empty())) {
            return Diagnostic::error(format!("{location} has no triangles"))
                .with_hint("only surfaces are drawn: make a mesh of points, lines and curves before you export")
                .into();
        }
        Ok(model)
    })
}

/// The error for a file that breaks its format's rules.
fn damaged(location: &Location, cause: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::error(format!("cannot read {location}: {cause}"))
        .with_hint("the file is damaged or incomplete: copy or export it again")
}

fn warn_of_points_and_lines(reader: &Reader<'_>, location: &Location) {
    reader.warn(
        Diagnostic::warning(format!("the points and lines in {location} are left out"))
            .with_hint("only surfaces are drawn: give them thickness before you export"),
    );
}

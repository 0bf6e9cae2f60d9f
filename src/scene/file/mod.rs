//! Scene files: RON in, a [`Stage`] out, with every error at once.

mod landscape;
mod materials;
mod objects;
mod rigs;

use super::stage::Stage;
use super::{keys::Track, shapes};
use crate::diagnostic::{Diagnostic, Report, Result};
use crate::files::{Location, Reader};
use crate::syntax::{Entry, Fields, Item, parse};
use glam::Vec3;

const NEWEST_VERSION: i64 = 1;

/// A scene file while it is read.
struct SceneFile<'a> {
    reader: &'a Reader<'a>,
    location: &'a Location,
    stage: Stage,
    /// The names under `materials`, with their places in the stage.
    named_materials: Vec<(String, usize)>,
    /// Of all objects so far.
    triangles: usize,
}

pub(super) fn read(reader: &Reader<'_>, location: &Location) -> Result<Stage> {
    let root = parse(&reader.text(location)?)?;
    if root.name() == Some("Graph") {
        let error = Diagnostic::error("this file is a graph, not a scene").at(&root.name_span());
        return error.with_hint("a source is a `Scene(...)` file, a model, an EXR or an image").into();
    }
    if root.name().is_some_and(|name| name != "Scene") {
        return root.expected("`Scene(...)`", "Scene(objects: {\"ball\": Sphere()})");
    }
    let mut fields = root.fields()?;
    fields.version(NEWEST_VERSION)?;
    let mut file = SceneFile { reader, location, stage: Stage::default(), named_materials: Vec::new(), triangles: 0 };
    file.stage.doc = fields.optional("doc", Item::text).unwrap_or_default().to_owned();
    fields.optional("materials", |item| each_entry(item, |entry| file.named_material(entry)));
    fields.required("objects", |item| file.objects(item, &objects::Parent::default()));
    let cameras = fields.optional("cameras", |item| each_entry(item, |entry| named(entry, rigs::camera)));
    let lights = fields.optional("lights", |item| each_entry(item, |entry| named(entry, rigs::light)));
    fields.finish()?;
    Ok(Stage { cameras: cameras.unwrap_or_default(), lights: lights.unwrap_or_default(), ..file.stage })
}

/// Reads every entry of a map, and reports the errors of all.
fn each_entry<'a, T>(item: &'a Item, mut read: impl FnMut(&'a Entry) -> Result<T>) -> Result<Vec<T>> {
    let mut errors = Report::default();
    let values = item.map(&mut errors)?.iter().filter_map(|entry| errors.keep(read(entry))).collect();
    errors.or(values)
}

fn named<T>(entry: &Entry, read: fn(&Item) -> Result<T>) -> Result<(String, T)> {
    Ok((entry.key.clone(), read(&entry.value)?))
}

fn vector_track(fields: &mut Fields<'_>, key: &'static str) -> Option<Track<Vec3>> {
    fields.optional(key, |item| Track::read(item, shapes::point))
}

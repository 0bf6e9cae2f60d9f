//! Files that other programs wrote.

use super::*;
use crate::scene::Bounds;
use std::path::PathBuf;

fn shared(path: &str) -> PathBuf {
    Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../shared/data")).join(path)
}

fn models_in(folder: &Path) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let paths = paths.flat_map(|path| if path.is_dir() { models_in(&path) } else { vec![path] });
    paths.filter(|path| is_model(&Location::Disk(path.clone()))).collect()
}

#[test]
#[ignore = "needs ../shared"]
fn every_public_model_loads_and_poses() {
    let mut paths = models_in(&shared("public"));
    assert!(paths.len() > 40);
    paths.push(shared("blender/still_life.glb"));
    for path in paths {
        let (model, warnings) = load_path(&path);
        let model = model.unwrap_or_else(|report| panic!("{report}"));
        assert_sound(&model);
        let pose = model.pose(None, 0.0);
        let bounds = pose.parts.iter().fold(Bounds::EMPTY, |bounds, part| bounds.union(Bounds::of(&part.positions)));
        let (name, triangles, clips) =
            (path.file_name().unwrap().display(), triangle_count(&pose), model.clips().len());
        print!("{name}: {triangles} triangles, {clips} clips, {:.3} to {:.3}\n{warnings}", bounds.min, bounds.max);
        assert!(bounds.diagonal() > 0.0);
    }
}

use super::{scene, shot};
use crate::scene::{Lens, rest_area};
use glam::Vec3;
use std::sync::Arc;

#[test]
fn the_hash_changes_only_while_something_moves() {
    let scene = scene(
        r#"objects: {"post": Box(), "ball": Sphere(position: Keys(frames: [(10, (0, 0, 0)), (20, (5, 0, 0))]))}"#,
    );
    let [start, waiting, moving, done, later] = [0, 10, 14, 20, 99].map(|frame| shot(&scene, frame));
    assert!(start.hash() == waiting.hash() && done.hash() == later.hash());
    assert!(moving.hash() != start.hash() && moving.hash() != done.hash());
    assert_eq!(moving.geometry.rest_hash, start.geometry.rest_hash);
    let (now, then) = (&moving.geometry.parts, &start.geometry.parts);
    assert!(Arc::ptr_eq(&now[0].positions, &then[0].positions));
    assert!(now[1].bounds.center().abs_diff_eq(Vec3::X * 2.0, 1e-5) && now[1].rest == then[1].positions);
    assert_eq!(now[1].id, then[1].id);
}

#[test]
fn a_color_edit_keeps_the_rest_hash_and_a_shape_edit_does_not() {
    let hashes = |fields: &str| {
        let geometry = shot(&scene(&format!("objects: {{\"a\": Box({fields})}}")), 0).geometry;
        (geometry.hash, geometry.rest_hash)
    };
    let [first, recolored, resized] = ["material: 0.5", "material: 0.6", "material: 0.5, size: 2"].map(hashes);
    assert!(first.0 != recolored.0 && first.1 == recolored.1 && first.1 != resized.1);
}

#[test]
fn cameras_lights_and_colors_follow_their_keys() {
    let scene = scene(
        r#"objects: {"a": Box(material: Keys(frames: [(0, 0), (8, 1)]))},
        cameras: {"c": Perspective(position: Keys(frames: [(0, (0, 0, 4)), (8, (8, 0, 4))]), target: (0, 0, 0),
                                   fov: Keys(frames: [(0, 90), (8, 10)], basis: Step))},
        lights: {"l": Point(position: (0, 4, 0), intensity: Keys(frames: [(0, 1), (8, 3)]))}"#,
    );
    let shot = shot(&scene, 4);
    assert!(shot.camera.forward().abs_diff_eq(Vec3::new(-1.0, 0.0, -1.0).normalize(), 1e-6));
    assert_eq!(shot.camera.lens, Lens::Perspective { fov: std::f32::consts::FRAC_PI_2 });
    assert_eq!((shot.lights[0].color, shot.geometry.materials[0].color.factor.x), (Vec3::splat(2.0), 0.5));
}

#[test]
fn what_grows_from_nothing_has_its_full_area_at_rest() {
    let shot = shot(&scene(r#"objects: {"a": Box(scale: Keys(frames: [(0, 0), (8, 2)]))}"#), 0);
    assert_eq!((shot.geometry.bounds().diagonal(), rest_area(&shot.geometry, &[0])), (0.0, 24.0));
}

use super::{scene, shot};
use crate::buffer::random_bits;
use crate::scene::{Geometry, SurfacePoint, rest_area, rest_bounds, scatter};
use glam::Vec3;
use std::sync::Arc;

fn geometry(objects: &str) -> Arc<Geometry> {
    shot(&scene(&format!("objects: {{{objects}}}")), 0).geometry
}

fn place(geometry: &Geometry, point: &SurfacePoint) -> Vec3 {
    let part = &geometry.parts[point.part as usize];
    point.blend(&part.mesh, &part.rest)
}

#[test]
fn area_and_bounds_are_those_of_the_chosen_parts() {
    let geometry = geometry(r#""a": Sphere(), "b": Box(size: (1, 2, 3), position: (5, 0, 0))"#);
    assert_eq!(rest_area(&geometry, &[1]), 22.0);
    assert_eq!(rest_bounds(&geometry, &[1]).min, Vec3::new(4.5, -1.0, -1.5));
}

#[test]
fn points_go_by_area_and_stay_inside_their_triangles() {
    let geometry = geometry(r#""left_out": Box(), "a": Plane(size: 1), "b": Plane(size: 1, scale: 2)"#);
    for count in [50, 1000, 23_456] {
        let points = scatter(&geometry, &[1, 2], count, 7);
        let on = |part| points.iter().filter(|point| point.part == part).count();
        assert!(on(1) + on(2) == count && on(1).abs_diff(count / 5) <= 3, "{} of {count}", on(1));
        assert!(points.iter().all(|SurfacePoint { weights: [b, c], .. }| *b >= 0.0 && *c >= 0.0 && b + c <= 1.000_001));
    }
}

/// In mean spacings, purely random points lie 0.5 from their nearest neighbor on average, and 12 % under 0.2.
#[test]
fn every_prefix_is_evenly_spread_on_any_triangles_at_any_scale() {
    for shape in ["Plane(size: 1e-5)", "Sphere(radius: 4000)", "Cylinder(height: 9, segments: 256)"] {
        let geometry = geometry(&format!("\"it\": {shape}"));
        let places: Vec<Vec3> = scatter(&geometry, &[0], 3000, 1).iter().map(|point| place(&geometry, point)).collect();
        for count in [40, 300, 1024, 3000] {
            let spacing = (rest_area(&geometry, &[0]) / count as f32).sqrt();
            let nearest = |index: usize| {
                let others = (0..count).filter(|&other| other != index);
                others.map(|other| places[other].distance(places[index]) / spacing).fold(f32::MAX, f32::min)
            };
            let gaps: Vec<f32> = (0..count).map(nearest).collect();
            let mean = gaps.iter().sum::<f32>() / count as f32;
            let crowded = gaps.iter().filter(|&&gap| gap < 0.35).count();
            assert!(mean > 0.7 && crowded <= 2.max(count / 100), "{shape}, {count}: mean {mean}, {crowded} crowded");
        }
    }
}

#[test]
fn points_depend_on_the_seed_but_not_on_the_count_or_the_threads() {
    let geometry = geometry(r#""a": Torus(), "b": Box()"#);
    let on_threads = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| scatter(&geometry, &[0, 1], 40_000, 3))
    };
    let many = on_threads(1);
    assert!(many == on_threads(3));
    for count in [0, 1, 2, 3, 257, 20_001] {
        assert!(scatter(&geometry, &[0, 1], count, 3) == many[..count], "{count}");
    }
    assert!(scatter(&geometry, &[0, 1], 100, 4).iter().all(|point| !many[..100].contains(point)));
}

/// Random points would leave a standard deviation of 7 in cells that hold 49.
#[test]
fn many_points_leave_no_seams_between_blocks() {
    let geometry = geometry(r#""a": Plane(size: 64, position: (32, 0, 32))"#);
    let mut cells = [[0i32; 64]; 64];
    for place in scatter(&geometry, &[0], 49 * 64 * 64, 5).iter().map(|point| place(&geometry, point)) {
        // Shifted, so that cells straddle the borders of the strip's patches.
        cells[(place.x + 0.4) as usize % 64][(place.z + 0.4) as usize % 64] += 1;
    }
    let variance = cells.as_flattened().iter().map(|count| (count - 49).pow(2)).sum::<i32>() / (64 * 64);
    assert!(variance < 16, "{variance}");
}

/// This guards stored looks against drift, and proves nothing right.
#[test]
fn the_sequence_never_changes() {
    let points = scatter(&geometry(r#""a": Torus()"#), &[0], 300_000, 1);
    let fingerprint = points.iter().fold(0, |sum, point| random_bits(sum ^ point.triangle, point.weights[0].to_bits()));
    assert_eq!(fingerprint, 640_316_653);
}

#[test]
fn no_area_takes_no_points() {
    let geometry = geometry(r#""a": Box(scale: 0)"#);
    assert!(scatter(&geometry, &[0], 9, 0).is_empty() && scatter(&geometry, &[], 9, 0).is_empty());
}

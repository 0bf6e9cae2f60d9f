use super::*;
use crate::buffer::BACKGROUND_DEPTH;
use crate::filter::testing::{check_regions, inner_difference, largest_difference, noise, picture, whole};
use crate::filter::{Blur, downsample};
use glam::{Vec2, Vec3};

const ALL: EdgeWeights = EdgeWeights { silhouette: 1.0, crease: 1.0, object: 1.0, material: 1.0, color: 0.0 };
const SIDE: usize = 128;
const CENTER: Vec2 = Vec2::new(63.7, 64.2);

#[derive(Clone, Copy)]
struct Hit {
    width: f32,
    depth: f32,
    id: f32,
    material: f32,
    normal: Vec3,
}

const WALL: Hit = Hit { width: 3.0, depth: 10.0, id: 1.0, material: 1.0, normal: Vec3::Z };
const SKY: Hit = Hit { depth: BACKGROUND_DEPTH, id: 0.0, material: 0.0, normal: Vec3::ZERO, ..WALL };
const CARD: Hit = Hit { depth: 5.0, ..WALL };

fn outline(scale: f32) -> Outline {
    Outline {
        weights: ALL,
        max_width: 40.0,
        taper: 12.0 * scale,
        gap: 0.02,
        angle: 1.0,
        contrast: 0.2,
        detail: 2.0 * scale,
        enlarged: Vec2::ONE,
    }
}

/// The passes of a scene that is `SIDE` units across, with `scale` samples to a unit.
fn passes(scale: usize, scene: impl Fn(Vec2) -> Hit + Sync) -> Vec<Plane> {
    let channel = |index: usize| {
        Plane::from_fn(SIDE * scale, 0..SIDE * scale, |x, y| {
            let Hit { width, depth, id, material, normal } =
                scene((Vec2::new(x as f32, y as f32) + 0.5) / scale as f32);
            [width * scale as f32, depth, id, material, normal.x, normal.y, normal.z][index]
        })
    };
    (0..7).map(channel).collect()
}

fn run(outline: &Outline, passes: &[Plane]) -> Plane {
    whole(outline, &passes.iter().collect::<Vec<_>>()).remove(0)
}

fn ink(scene: impl Fn(Vec2) -> Hit + Sync) -> Plane {
    run(&outline(1.0), &passes(1, scene))
}

/// The coverage of a line of `width` around the zeros of a signed distance.
fn line(width: f32, distance: impl Fn(Vec2) -> f32 + Sync) -> Plane {
    picture(SIDE, |at| (width / 2.0 + 0.5 - distance(at).abs()).clamp(0.0, 1.0))
}

fn total(ink: &Plane) -> f32 {
    ink.samples().iter().sum()
}

fn column(ink: &Plane, x: usize) -> f32 {
    ink.rows().map(|y| ink.row(y)[x]).sum()
}

fn ball(at: Vec2, center: Vec2, radius: f32, depth: f32) -> Option<Hit> {
    let offset = (at - center) / radius;
    let normal = offset.extend((1.0 - offset.length_squared()).sqrt());
    (offset.length() < 1.0).then_some(Hit { depth: depth - normal.z * radius * 0.02, normal, ..WALL })
}

/// Two faces that meet where `distance` is 0, at twice `half_angle`.
fn roof(distance: f32, half_angle: f32) -> Hit {
    let (sin, cos) = libm::sincosf(half_angle);
    Hit { normal: Vec3::new(0.0, sin * distance.signum(), cos), ..WALL }
}

#[test]
fn a_straight_edge_has_no_staircase_at_any_slope() {
    for slope in [0.03, 0.06, 0.13, 0.3, 0.62, 0.93, 1.7, 11.0, -0.21] {
        let distance = |at: Vec2| (at - CENTER).dot(Vec2::new(slope, 1.0).normalize());
        let found = ink(|at| if distance(at) > 0.0 { CARD } else { SKY });
        let error = inner_difference(&found, &line(3.0, distance), 16);
        assert!(error < 0.12, "slope {slope}: off by {error} samples");
    }
}

#[test]
fn a_ball_gets_one_round_line() {
    for radius in [6.0, 15.0, 44.0] {
        let found = ink(|at| ball(at, CENTER, radius, 5.0).unwrap_or(WALL));
        let error = largest_difference(&found, &line(3.0, |at| at.distance(CENTER) - radius));
        assert!(error < 0.4, "radius {radius}: off by {error} samples");
    }
}

#[test]
fn a_corner_stays_sharp() {
    let distance = |at: Vec2| {
        let outside = Vec2::from_angle(0.3).rotate(at - CENTER).abs() - 30.0;
        outside.max(Vec2::ZERO).length() + outside.max_element().min(0.0)
    };
    let error = largest_difference(&ink(|at| if distance(at) < 0.0 { CARD } else { SKY }), &line(3.0, distance));
    assert!(error < 0.9, "off by {error} samples");
}

#[test]
fn a_grazing_plane_has_no_line_at_any_scene_scale() {
    for scale in [1e-4, 1.0, 1e4] {
        let below_horizon = |at: Vec2| at.y + 0.1 * at.x - 0.5;
        assert_eq!(total(&ink(|at| Hit { depth: scale * 100.0 / below_horizon(at), ..WALL })), 0.0);
        assert_eq!(total(&ink(|at| Hit { depth: scale * (1.0 + below_horizon(at)), ..WALL })), 0.0, "orthographic");
    }
}

#[test]
fn a_floor_with_jittered_samples_has_no_line() {
    let jitter = |at: Vec2| 0.5 * (noise(at.x as usize, at.y as usize, 0) - 0.5);
    let found = ink(|at| Hit { depth: 100.0 / (at.y + 5.0 + jitter(at)), ..WALL });
    assert_eq!(total(&found), 0.0);
}

#[test]
fn a_speck_does_not_keep_an_end_from_tapering() {
    let scene = |at: Vec2| {
        let (ledge, speck) = (at.y > 64.0, at.distance(Vec2::new(83.0, 64.0)) < 1.0);
        let depth = if ledge && at.x < 80.0 { 10.0 - 0.1 * (80.0 - at.x).min(6.0) } else { 10.0 };
        Hit { depth, material: if speck { 2.0 } else { 1.0 }, ..WALL }
    };
    let found = ink(scene);
    assert!(column(&found, 40) > 2.9 && column(&found, 78) < 1.2, "{}", column(&found, 78));
}

#[test]
fn lines_are_the_same_at_every_resolution_and_scene_scale() {
    let scene = |at: Vec2| {
        let balls = ball(at, Vec2::new(50.0, 50.0), 25.0, 5.0).or(ball(at, Vec2::new(80.0, 66.0), 22.0, 7.0));
        balls.unwrap_or(roof(at.y - 0.2 * at.x - 60.0, 0.7))
    };
    let (small, large) = (ink(scene), downsample(&run(&outline(4.0), &passes(4, scene)), 4));
    assert!((total(&small) / total(&large) - 1.0).abs() < 0.02);
    assert!(largest_difference(&small, &large) < 0.6, "{}", largest_difference(&small, &large));
    for scale in [1e-3, 1e3] {
        assert!(largest_difference(&small, &ink(|at| Hit { depth: scene(at).depth * scale, ..scene(at) })) < 0.01);
    }
}

#[test]
fn enlarged_passes_give_smooth_lines_and_no_false_ones() {
    let floor = |at: Vec2| Hit { depth: 1000.0 / (at.y + 1.0), ..WALL };
    let blocks = passes(3, |at| ball(at.floor() + 0.5, CENTER, 30.0, 5.0).unwrap_or(floor(at.floor() + 0.5)));
    let found = run(&Outline { enlarged: Vec2::splat(3.0), ..outline(3.0) }, &blocks);
    assert!(largest_difference(&downsample(&found, 3), &line(3.0, |at| at.distance(CENTER) - 30.0)) < 0.4);
}

#[test]
fn a_thin_part_has_no_ghost() {
    let wire = Hit { width: 9.0, normal: Vec3::X, ..CARD };
    let found = ink(|at| if (60.0..61.0).contains(&at.x) { wire } else { WALL });
    assert!(largest_difference(&found, &line(10.0, |at| at.x - 60.5)) < 1e-3);
}

#[test]
fn width_comes_from_the_nearer_surface() {
    for (near, far) in [(2.0, 8.0), (8.0, 2.0), (0.0, 5.0), (0.4, 0.0)] {
        for side in [-1.0, 1.0] {
            let scene = |at: Vec2| {
                if (at.y - 64.0) * side > 0.0 { Hit { width: near, ..CARD } } else { Hit { width: far, ..WALL } }
            };
            assert!((column(&ink(scene), 40) - near).abs() < 0.01);
        }
    }
}

#[test]
fn each_kind_of_edge_has_its_own_weight() {
    let none = EdgeWeights::default();
    let kinds = [
        (CARD, EdgeWeights { silhouette: 2.0, ..none }),
        (Hit { normal: Vec3::Y, ..WALL }, EdgeWeights { crease: 2.0, ..none }),
        (Hit { id: 2.0, ..WALL }, EdgeWeights { object: 2.0, ..none }),
        (Hit { material: 2.0, ..WALL }, EdgeWeights { material: 2.0, ..none }),
    ];
    for (shown, (hit, _)) in kinds.iter().enumerate() {
        let passes = passes(1, |at| if at.y > 64.0 { *hit } else { WALL });
        for (weighted, &(_, weights)) in kinds.iter().enumerate() {
            let width = column(&run(&Outline { weights, ..outline(1.0) }, &passes), 40);
            assert!((width - if shown == weighted { 6.0 } else { 0.0 }).abs() < 0.01, "{shown}, {weighted}: {width}");
        }
    }
}

#[test]
fn a_fading_contour_or_crease_comes_to_a_point() {
    let fading = |at: Vec2| ((100.0 - at.x) / 60.0).max(0.0);
    let contour = ink(|at| Hit { depth: if at.y > 64.0 { 10.0 - 0.3 * fading(at) } else { 10.0 }, ..WALL });
    for found in [contour, ink(|at| roof(at.y - 64.0, 0.7 * fading(at)))] {
        let widths: Vec<f32> = (0..SIDE).map(|x| column(&found, x)).collect();
        assert!((widths[0] - 3.0).abs() < 0.01 && widths[100] == 0.0);
        assert!(widths.windows(2).all(|pair| (-1e-3..0.4).contains(&(pair[0] - pair[1]))), "{widths:?}");
    }
}

#[test]
fn filtered_normals_give_the_same_lines() {
    let crease = |at: Vec2| (at - CENTER).dot(Vec2::new(0.11, 1.0).normalize());
    let scene = |at: Vec2| if at.distance(CENTER) < 45.0 { roof(crease(at), 0.8) } else { SKY };
    let mut filtered = passes(1, scene);
    for (channel, fine) in filtered.iter_mut().zip(passes(4, scene)).skip(4) {
        *channel = downsample(&whole(&Blur { sigma: 1.5 }, &[&fine])[0], 4);
    }
    let error = largest_difference(&run(&outline(1.0), &filtered), &ink(scene));
    assert!(error < 0.25, "{error}");
}

#[test]
fn a_soft_color_edge_gets_a_line_along_its_middle() {
    let distance = |at: Vec2| at.distance(CENTER) - 40.0;
    let mut inputs = passes(1, |_| WALL);
    let gray = picture(SIDE, |at| (distance(at) * 0.2).clamp(-0.2, 0.2));
    inputs.extend([gray.clone(), gray.clone(), gray]);
    let found = run(&Outline { weights: EdgeWeights { color: 1.0, ..ALL }, ..outline(1.0) }, &inputs);
    assert!(largest_difference(&found, &line(3.0, distance)) < 0.3);
}

#[test]
fn values_that_are_not_numbers_do_not_spread() {
    let broken = Hit { width: f32::NAN, depth: f32::NAN, id: f32::NAN, material: f32::INFINITY, normal: Vec3::NAN };
    let found = ink(|at| if at.distance(CENTER) < 9.0 { broken } else { WALL });
    assert!(largest_difference(&found, &line(3.0, |at| at.distance(CENTER) - 9.0)) < 0.4);
}

#[test]
fn regions_match_the_whole_frame() {
    let turns = EdgeWeights { crease: 2.0, color: 3.0, ..EdgeWeights::default() };
    for (weights, enlarged) in [(ALL, 1.0), (turns, 1.0), (ALL, 1.3)] {
        check_regions(10, |length| Outline {
            weights,
            taper: 3.0 * length,
            detail: length / 4.0,
            max_width: 3.0,
            enlarged: Vec2::splat(enlarged),
            ..outline(1.0)
        });
    }
}

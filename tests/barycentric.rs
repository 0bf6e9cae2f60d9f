//! Barycentric shading: partition of unity, the convex hull, the bounding box, and the thesis's equations.

use crate::common::{Project, assert_near, pixels_of, rendered, seeded};
use proptest::array::{uniform3, uniform5};
use proptest::prelude::*;

type Rgb = [f32; 3];

const BALL: &str = r#""ball": Sphere(radius: 1)"#;
/// One UV square that fills the frame, facing +Z.
const CARD: &str = r#""card": Plane(size: 2, rotation: (90, 0, 0))"#;
const WHITE_LIGHTS: &str =
    r#""key": Directional(direction: (1, -1, -1), intensity: 1.5), "dim": Point(position: (3, 0, 1), intensity: -0.4)"#;
const COLORED_LIGHTS: &str = r#""key": Directional(direction: (1, -1, -1), color: (2, 0.3, 0)), "fill": Point(position: (3, 0, 1), color: (0, 0.4, 1))"#;

fn written([r, g, b]: Rgb) -> String {
    format!("({r}, {g}, {b})")
}

fn shaded_in(project: &Project, objects: &str, lights: &str, side: usize, output: &str) -> Vec<Rgb> {
    let camera = r#"{"eye": Orthographic(position: (0, 0, 5), direction: (0, 0, -1), height: 2)}"#;
    project.write("scene.ron", format!("Scene(objects: {{{objects}}}, cameras: {camera}, lights: {{{lights}}})"));
    let graph = format!(r#"Graph(source: "scene.ron", size: ({side}, {side}), output: {output})"#);
    rendered(&mut project.renderer(&graph)).pixels().into_iter().map(|[r, g, b, _]| [r, g, b]).collect()
}

fn shaded(objects: &str, lights: &str, side: usize, output: &str) -> Vec<Rgb> {
    shaded_in(&Project::new(), objects, lights, side, output)
}

/// Each node over five controls. `weight` makes a weight that strays outside 0..1.
fn shaders(controls: [Rgb; 5], weight: impl Fn(usize) -> String) -> Vec<String> {
    let (colors, weights) = (controls.map(written), [0, 1, 2, 3, 4].map(weight));
    let ([dark, bright, edge, through, highlight], list) = (&colors, colors.join(", "));
    let coat = |under, index: usize| {
        format!("Coat(over: {under}, color: {}, weight: {}, amount: 0.8)", colors[index], weights[index])
    };
    let mut shaders = vec![
        format!("Barycentric(colors: [{list}], weights: [{}])", weights.join(", ")),
        (1..5).fold(dark.clone(), coat),
        format!(
            r#"Painter(dark: {dark}, bright: {bright}, edge: {edge}, through: {through}, highlight: {highlight},
                transparency: "2 * pass.normal.x", specular: 1, specular_range: (0.3, 0.9))"#
        ),
    ];
    let palette = |basis| format!(r#"Palette(at: "2 * pass.lambert", stops: [{list}], basis: {basis})"#);
    shaders.extend(["Step", "Linear", "BSpline", "Bezier"].map(palette));
    shaders
}

fn gray(seed: usize) -> String {
    format!(r#""2 * random(pixel.xy, {seed}) - 0.5""#)
}

fn colored(seed: usize) -> String {
    format!(
        r#""2 * rgb(random(pixel.xy, {seed}), random(pixel.xy, {seed} + 10), random(pixel.xy, {seed} + 20)) - 0.5""#
    )
}

fn dot(a: Rgb, b: Rgb) -> f32 {
    (0..3).map(|axis| a[axis] * b[axis]).sum()
}

/// Whether no pixel lies further along `direction` than every control.
fn is_bounded(pixels: &[Rgb], controls: &[Rgb], direction: Rgb) -> bool {
    let furthest = controls.iter().map(|&control| dot(control, direction)).fold(f32::MIN, f32::max);
    pixels.iter().all(|&pixel| dot(pixel, direction) <= furthest + 1e-4)
}

/// The normals of all planes through three controls, either way: the faces of their hull are among them.
fn face_normals(controls: &[Rgb]) -> Vec<Rgb> {
    let triples =
        controls.iter().flat_map(|a| controls.iter().flat_map(move |b| controls.iter().map(move |c| [a, b, c])));
    let normal = |[a, b, c]: [&Rgb; 3]| {
        [(1, 2), (2, 0), (0, 1)].map(|(i, j)| (b[i] - a[i]) * (c[j] - a[j]) - (b[j] - a[j]) * (c[i] - a[i]))
    };
    triples.map(normal).collect()
}

proptest! {
    #![proptest_config(seeded(3))]

    #[test]
    fn weights_sum_to_one(color in uniform3(0.0f32..4.0)) {
        // Equal controls would fold to a constant, so the first is a little different.
        let mut controls = [color; 5];
        controls[0] = color.map(|value| value + 1e-4);
        for shader in shaders(controls, colored) {
            shaded(BALL, COLORED_LIGHTS, 12, &shader).iter().for_each(|pixel| assert_near(pixel, &color, 2e-4));
        }
    }

    #[test]
    fn gray_weights_stay_in_the_convex_hull(controls in uniform5(uniform3(0.0f32..1.0))) {
        for shader in shaders(controls, gray) {
            let pixels = shaded(BALL, WHITE_LIGHTS, 16, &shader);
            prop_assert!(pixels.iter().any(|pixel| *pixel != pixels[0]), "{shader}");
            prop_assert!(face_normals(&controls).into_iter().all(|normal| is_bounded(&pixels, &controls, normal)), "{shader}");
        }
    }

    #[test]
    fn colored_weights_leave_the_hull_but_not_the_bounding_box(controls in uniform5(uniform3(0.0f32..1.0))) {
        for shader in &shaders(controls, colored)[..3] {
            let pixels = shaded(BALL, COLORED_LIGHTS, 16, shader);
            for (axis, sign) in (0..3).flat_map(|axis| [(axis, 1.0), (axis, -1.0)]) {
                let direction = std::array::from_fn(|own| if own == axis { sign } else { 0.0 });
                prop_assert!(is_bounded(&pixels, &controls, direction), "{shader}");
            }
            prop_assert!(face_normals(&controls).into_iter().any(|normal| !is_bounded(&pixels, &controls, normal)), "{shader}");
        }
    }

    #[test]
    fn coats_follow_both_forms_of_the_hierarchy(
        colors in uniform3(uniform3(0.0f32..3.0)),
        weights in uniform3(uniform3(0.0f32..1.0)),
        amounts in uniform3(0.0f32..1.0),
    ) {
        for form in ["Box", "Hull"] {
            let (mut graph, mut expected) = ("0".to_owned(), [0.0; 3]);
            for ((color, weight), k) in colors.into_iter().zip(weights).zip(amounts) {
                graph = format!("Coat(over: {graph}, color: {}, weight: {}, amount: {k}, form: {form})", written(color), written(weight));
                let covered = |channel: usize| if form == "Box" { k * weight[channel] } else { k };
                expected = std::array::from_fn(|c| expected[c] * (1.0 - covered(c)) + color[c] * k * weight[c]);
            }
            assert_near(&pixels_of(&graph, 1, 1)[0][..3], &expected, 1e-5);
        }
    }
}

#[test]
fn the_painters_terms_have_the_values_of_their_equations() {
    // The light is 60° from the card's normal, and so is its mirror image from the eye.
    let light = r#""key": Directional(direction: (0, -0.8660254, -0.5), color: (1, 0.5, 0))"#;
    let painter = |inputs: &str| shaded(CARD, light, 1, &format!("Painter({inputs})"))[0];
    assert_near(&painter("dark: 0.2, bright: 1"), &[0.8, 0.5, 0.2], 1e-4);
    assert_near(&painter("dark: 0.2, bright: 1, form: Hull"), &[0.8, 0.425, 0.05], 1e-4);
    assert_near(&painter("dark: 0, diffuse: 0, specular: 0.5, specular_range: (0.4, 0.6)"), &[0.25, 0.125, 0.0], 1e-4);
    let clear = "dark: 0, diffuse: 0, through: (1, 0, 0), transparency: 0.6, edge: (0, 1, 0)";
    assert_near(&painter(clear), &[0.6, 0.0, 0.0], 1e-4);
    assert_near(&painter(&format!("{clear}, silhouette_range: (-2, -1)")), &[0.0, 1.0, 0.0], 1e-4);
    let shaded_card = format!(r#"{CARD}, "cloud": Sphere(position: (0, 3.464, 2))"#);
    assert_near(
        &shaded(&shaded_card, light, 1, "Painter(dark: 0, bright: 1, shadow: 0.6)")[0],
        &[0.3, 0.15, 0.0],
        1e-3,
    );
}

#[test]
fn bumps_and_normal_maps_tilt_the_normal_by_their_slope() {
    let normal = |node: &str| shaded(CARD, WHITE_LIGHTS, 5, node)[12];
    assert_near(&normal(r#"Bump(height: "pass.position.x", scale: 0.75)"#), &[-0.6, 0.0, 0.8], 1e-3);
    assert_near(&normal(r#"Bump(height: "pass.position.y", scale: -0.75)"#), &[0.0, 0.6, 0.8], 1e-3);
    assert_near(&normal("NormalMap(image: (0.8, 0.5, 0.9))"), &[0.6, 0.0, 0.8], 1e-3);
    assert_near(&normal(r#"NormalMap(image: (0.8, 0.5, 0.9), at: "pass.uv.yx")"#), &[0.0, 0.6, 0.8], 1e-3);
}

#[test]
fn images_lie_where_their_mapping_says() {
    let project = Project::new();
    rendered(&mut project.renderer(r#"Graph(size: (64, 64), output: "rgb(pixel.uv, 0)")"#))
        .save(project.path("uv.exr"))
        .unwrap();
    let seen = |node: &str| shaded_in(&project, CARD, WHITE_LIGHTS, 8, node)[2 * 8 + 1];
    let place = [1.5 / 8.0, 5.5 / 8.0, 0.0];
    assert_near(&seen(r#"ControlImage(path: "uv.exr")"#), &place, 0.01);
    assert_near(
        &seen(r#"ControlImage(path: "uv.exr", mapping: Screen, repeat: 0.5)"#),
        &place.map(|at| at / 2.0),
        0.01,
    );
    assert_near(&seen(r#"ControlImage(path: "uv.exr", mapping: Triplanar)"#), &place.map(|at| at / 2f32.sqrt()), 0.01);
    assert_near(&seen(r#"Environment(path: "uv.exr")"#), &[0.5, 0.5, 0.0], 0.01);
    assert_near(&seen(r#"Environment(path: "uv.exr", direction: (1, 1, 0))"#), &[0.75, 0.75, 0.0], 0.01);
    assert_near(&seen(r#"Environment(path: "uv.exr", direction: (-1, 0, 0), angle: 90)"#), &[0.5, 0.5, 0.0], 0.01);
}

//! The evaluator, against plain scalar arithmetic and against itself.

use crate::common::{Project, assert_near, mean_difference, pixels_of, rendered, seeded};
use proptest::prelude::*;

const WIDTH: usize = 300;
const HEIGHT: usize = 9;

/// A node, reading earlier ones by number.
#[derive(Clone, Debug)]
struct Node {
    kind: usize,
    inputs: [prop::sample::Index; 3],
    number: f32,
}

impl Node {
    fn text(&self, earlier: usize) -> String {
        let ([a, b, c], k) = (self.inputs.map(|input| format!("n{}", input.index(earlier))), self.number);
        match self.kind {
            0 => format!("\"{a} + {b} * {k:?}\""),
            1 => format!("\"min({a}, {b}) - abs({c})\""),
            2 => format!("\"{a} < {b} ? {c} : {k:?}\""),
            3 => format!("\"fract({a} / {k:?})\""),
            4 => format!("Mix(a: \"{a}\", b: \"{b}\", t: \"{c}\")"),
            5 => format!("Clamp(value: \"{a}\", low: {k:?}, high: {:?})", k + 1.0),
            6 => format!("Sobel(image: \"{a}\")"),
            _ => format!("\"max({a}, {k:?}) * saturate({b})\""),
        }
    }

    fn value(&self, planes: &[Vec<f32>], index: usize) -> f32 {
        let ([a, b, c], k) = (self.inputs.map(|input| planes[input.index(planes.len())][index]), self.number);
        match self.kind {
            0 => a + b * k,
            1 => a.min(b) - c.abs(),
            2 if a < b => c,
            2 => k,
            3 if k == 0.0 => 0.0,
            3 => a / k - (a / k).floor(),
            4 if c >= 1.0 => b,
            4 => a + (b - a) * c.max(0.0),
            5 => (a - k).clamp(0.0, 1.0),
            6 => sobel(&planes[self.inputs[0].index(planes.len())], index),
            _ => a.max(k) * b.clamp(0.0, 1.0),
        }
    }
}

/// Summed in the evaluator's order, since a later threshold would turn a last bit into a wrong pixel.
fn sobel(plane: &[f32], index: usize) -> f32 {
    let at = |x: isize, y: isize| {
        let (x, y) = ((index % WIDTH).saturating_add_signed(x), (index / WIDTH).saturating_add_signed(y));
        plane[y.min(HEIGHT - 1) * WIDTH + x.min(WIDTH - 1)]
    };
    let (falling, rising) = (at(1, 1) - at(-1, -1), at(1, -1) - at(-1, 1));
    let (across, down) =
        (falling + rising + 2.0 * (at(1, 0) - at(-1, 0)), falling - rising + 2.0 * (at(0, 1) - at(0, -1)));
    (across * across + down * down).sqrt()
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn a_random_graph_equals_its_plain_evaluation(
        nodes in prop::collection::vec((0..8usize, any::<[prop::sample::Index; 3]>(), -8..8i8), 1..14),
    ) {
        let mut text = r#""n0": "pixel.x / 64 - 2", "n1": "pixel.y / 4 - 1","#.to_owned();
        let coordinate = |of: fn(usize) -> f32| (0..WIDTH * HEIGHT).map(of).collect::<Vec<f32>>();
        let mut planes = vec![coordinate(|at| ((at % WIDTH) as f32 + 0.5) / 64.0 - 2.0), coordinate(|at| ((at / WIDTH) as f32 + 0.5) / 4.0 - 1.0)];
        for (kind, inputs, quarters) in nodes {
            let node = Node { kind, inputs, number: f32::from(quarters) / 4.0 };
            text += &format!("\"n{}\": {},\n", planes.len(), node.text(planes.len()));
            planes.push((0..WIDTH * HEIGHT).map(|index| node.value(&planes, index)).collect());
        }
        let last = planes.len() - 1;
        let graph = format!("Graph(size: ({WIDTH}, {HEIGHT}), nodes: {{{text}}}, output: \"(n{}, n{}, n{last})\")", last - 2, last - 1);
        for (index, pixel) in rendered(&mut Project::new().renderer(&graph)).pixels().into_iter().enumerate() {
            prop_assert_eq!(&pixel[..3], &[planes[last - 2][index], planes[last - 1][index], planes[last][index]], "{}", graph);
        }
    }
}

#[test]
fn a_unit_step_gives_sobel_four_at_every_size() {
    let project = Project::new();
    let mut renderer = project.renderer(r#"Graph(size: (16, 4), output: Sobel(image: "step(8, pixel.x)"))"#);
    for height in [4, 6, 12] {
        let row = rendered(renderer.set_size(4 * height, height)).pixels();
        let row: Vec<f32> = row[..4 * height].iter().map(|pixel| pixel[0]).collect();
        // The line is two units wide.
        assert_near(&[row[2 * height], row.iter().sum::<f32>() * 4.0 / height as f32], &[4.0, 8.0], 1e-4);
    }
}

#[test]
fn a_blurred_step_is_the_error_function() {
    for sigma in [2.0f32, 20.0] {
        let row = pixels_of(&format!("Blur(image: \"step(100, pixel.x)\", sigma: {sigma})"), 200, 1);
        let expected = |x: usize| 0.5 + 0.5 * libm::erff((x as f32 + 0.5 - 100.0) / (sigma * 2f32.sqrt()));
        assert_near(
            &row.iter().map(|pixel| pixel[0]).collect::<Vec<_>>(),
            &(0..200).map(expected).collect::<Vec<_>>(),
            0.005,
        );
    }
}

#[test]
fn every_kind_of_noise_fills_the_unit_range_and_follows_its_seed() {
    for kind in ["Gradient", "Value", "Cell", "CellEdge", "CellValue"] {
        for at in ["pixel.xy / 3.3", "vec3(pixel.xy / 3.3, 0.4)"] {
            let [first, second] =
                [0, 1].map(|seed| pixels_of(&format!("Noise(at: \"{at}\", kind: {kind}, seed: {seed})"), 64, 64));
            let (least, most) =
                first.iter().fold((1f32, 0f32), |(least, most), pixel| (least.min(pixel[0]), most.max(pixel[0])));
            assert!((0.0..0.25).contains(&least) && (0.7..=1.0).contains(&most), "{kind} at {at}: {least}..{most}");
            assert!(mean_difference(&first, &second) > 0.05, "{kind}");
        }
    }
}

#[test]
fn textures_and_samples_are_read_with_the_origin_bottom_left() {
    let project = Project::new();
    image::GrayImage::from_raw(2, 2, vec![0, 51, 102, 255]).unwrap().save(project.path("t.png")).unwrap();
    let reds = |output: &str| -> Vec<f32> {
        rendered(&mut project.renderer(&format!("Graph(size: (2, 2), output: {output})")))
            .pixels()
            .iter()
            .map(|pixel| pixel[0])
            .collect()
    };
    assert_near(&reds(r#"Texture(path: "t.png", at: "pixel.uv", space: Data)"#), &[0.0, 0.2, 0.4, 1.0], 1e-6);
    assert_near(&reds(r#"Texture(path: "t.png", at: "pixel.uv * 40", space: Data)"#)[..1], &[0.4], 1e-6);
    assert_near(&reds(r#"Sample(image: "pixel.x + 10 * pixel.y", at: (0.5, 0.25))"#), &[16.0; 4], 1e-6);
}

const LAMPS: &str = r#"Scene(
    objects: {"ball": Sphere(position: (0, 1, 0)), "floor": Plane(size: (8, 8))},
    lights: {
        "sun": Directional(position: (1, 2, 1), color: (1, 0.5, 0.2)),
        "bulb": Point(position: (-2, 3, 0), color: (0, 0.4, 1)),
        "spot": Spot(position: (0, 4, 3), target: (0, 0, 0), color: (0.3, 0.3, 0)),
    },
)"#;

#[test]
fn the_sum_over_lights_is_the_diffuse_pass() {
    let project = Project::new();
    project.write("scene.ron", LAMPS);
    let [sum, pass] = [
        r#"Lights(each: "light.color * light.shadow * max(dot(pass.normal, light.direction), 0)")"#,
        "\"pass.diffuse\"",
    ]
    .map(|output| {
        rendered(&mut project.renderer(&format!("Graph(source: \"scene.ron\", size: (64, 36), output: {output})")))
            .pixels()
    });
    assert!(pass.iter().any(|pixel| pixel[2] > 0.3));
    assert!(mean_difference(&sum, &pass) < 1e-3, "{}", mean_difference(&sum, &pass));
}

#[test]
fn a_reused_result_equals_a_fresh_one() {
    let project = Project::new();
    let graph = |sigma: u32, tint: &str| {
        format!(
            r#"Graph(size: (96, 54), nodes: {{"b": Blur(image: "pass.diffuse", sigma: {sigma})}}, output: "b * {tint}")"#
        )
    };
    let mut kept = project.renderer("");
    for (sigma, tint) in [(4, "#ff0000"), (4, "#00ff00"), (6, "#00ff00"), (4, "pass.albedo"), (4, "#ff0000")] {
        let fresh = rendered(&mut project.renderer(&graph(sigma, tint))).pixels();
        assert_eq!(rendered(&mut kept).pixels(), fresh);
    }
}

#[test]
fn slabs_give_the_same_bytes_as_a_whole_frame() {
    let project = Project::new();
    let graph =
        r#"Graph(size: (2048, 1100), output: Sobel(image: Blur(image: Sobel(image: "pass.normal"), sigma: 5)))"#;
    rendered(&mut project.renderer(graph)).save(project.path("whole.png")).unwrap();
    project.run(&["render", "graph.ron", "--samples", "1", "-o", "slabs.png"], 0);
    assert!(project.read("whole.png") == project.read("slabs.png"));
}

//! The graph language, against values worked out from its definition.

use crate::common::{Project, assert_near, pixels_of, rendered};

fn value(output: &str) -> [f32; 4] {
    pixels_of(output, 1, 1)[0]
}

fn first_pixel(project: &Project, graph: &str) -> [f32; 4] {
    rendered(project.renderer(graph).set_size(1, 1)).pixels()[0]
}

#[test]
fn a_side_that_decides_a_condition_guards_the_other() {
    assert_eq!(value(r#""has(pass.moss) && pass.moss > 0""#)[0], 0.0);
    assert_eq!(value(r#""!has(pass.moss) || pass.moss > 0""#)[0], 1.0);
    assert_eq!(value(r#""pixel.x > 0 && 3""#)[0], 1.0);
}

#[test]
fn operators_and_functions_mean_what_they_do_in_glsl() {
    for (expression, expected) in [
        ("2 + 3 * 4 - 6 / 3 - 1", 11.0),
        ("-2 * -3 + -(1)", 5.0),
        ("1 < 2 == 3 >= 3 && !(1 > 2) || false", 1.0),
        ("0 ? 1 : 0 ? 2 : 3", 3.0),
        ("mod(-1, 3) + 7 % 4", 5.0),
        ("fract(-0.25) + ceil(0.1) + trunc(-1.7) + sign(-3) + round(2.5)", 2.75),
        ("smoothstep(1, 5, 2)", 0.156_25),
        ("mix(2, 4, 1.5) + step(1, 1) + clamp(9, 0, 2)", 8.0),
        ("bias(0.5, 0.3) + gain(0.25, 0.7)", 0.45),
        ("degrees(atan(1, -1)) + degrees(acos(0.5)) + degrees(asin(-1))", 105.0),
        ("log(exp(1.5)) + pow(2, 0.5) * sqrt(2) + tan(pi / 4)", 4.5),
        ("tanh(0.5) + cosh(1) - sinh(1)", 0.462_117 + 0.367_879),
        ("length((3, 4)) + distance((1, 2, 2), 0) + dot((1, 2), (3, 4))", 19.0),
        ("cross((1, 0, 0), (0, 1, 0)).z + reflect((1, -1, 0), (0, 1, 0)).y + rotate((1, 0), pi / 2).y", 3.0),
        ("refract((0.5, -0.8660254, 0), (0, 1, 0), 1 / 1.5).x", 1.0 / 3.0),
        ("vec3((1, 2), 3).zyx.x", 3.0),
    ] {
        assert_near(&value(&format!("\"{expression}\""))[..1], &[expected], 1e-4 * expected.max(1.0));
    }
}

#[test]
fn maths_is_total() {
    for expression in [
        "1 / x",
        "x / x",
        "pow(x - 1, 0.5)",
        "pow(x, -1)",
        "sqrt(x - 1)",
        "log(x)",
        "normalize(vec3(x))",
        "asin(x + 2)",
        "exp(x + 1000) * 1e30 * 9",
    ] {
        let output =
            format!("\"{}\"", expression.replace("exp", "EXP").replace('x', "(pixel.y - 0.5)").replace("EXP", "exp"));
        assert!(value(&output).iter().all(|channel| channel.is_finite()), "{expression}");
    }
}

#[test]
fn colors_are_linear_and_premultiplied_and_keep_their_alpha() {
    for (output, expected) in [
        ("\"#808080\"", [0.215_861, 0.215_861, 0.215_861, 1.0]),
        ("(0.5, 0.25, 1)", [0.5, 0.25, 1.0, 1.0]),
        ("(1, 0.5, 0, 0.5)", [0.5, 0.25, 0.0, 0.5]),
        ("\"0.5 * rgba(#ff0000, 0.5)\"", [0.25, 0.0, 0.0, 0.5]),
        ("\"smoothstep(rgba(0, 0.25), 1, #ff0000)\"", [1.0, 0.0, 0.0, 0.25]),
        ("\"straight((1, 0.5, 0, 0.5))\"", [1.0, 0.5, 0.0, 1.0]),
        ("Clamp(value: \"#00ff00\")", [0.7152, 0.7152, 0.7152, 1.0]),
        ("Mix(a: (0, 0, 0, 0), b: 1, t: 0.25)", [0.25; 4]),
        ("Mix(a: (0, 0, 0, 0), b: 1, t: \"rgb(2, 0, -1)\")", [1.0, 0.0, 0.0, 0.2126]),
        ("\"to_oklab(#ff0000)\"", [0.627_955, 0.224_863, 0.125_846, 1.0]),
        ("\"from_oklab(to_oklab((0.2, 0.5, 0.9)))\"", [0.2, 0.5, 0.9, 1.0]),
        ("\"to_hsv((0.2, 0.5, 0.8))\"", [210.0 / 360.0, 0.75, 0.8, 1.0]),
        ("\"from_hsv((210 / 360, 0.75, 0.8))\"", [0.2, 0.5, 0.8, 1.0]),
    ] {
        assert_near(&value(output), &expected, 1e-4);
    }
}

#[test]
fn palettes_follow_their_bases() {
    for (inputs, expected) in [
        ("at: 0.25, stops: [0, 4, 2]", 2.0),
        ("at: 9, stops: [0, 4, 2]", 2.0),
        ("at: 0.34, stops: [0, 4, 2], basis: Step", 4.0),
        ("at: 0.5, stops: [(0.2, 1), (0.6, 5)]", 4.0),
        ("at: 0.59, stops: [(0.2, 1), (0.6, 5)], basis: Step", 1.0),
        ("at: 0.5, stops: [0, 8, 0, 16], basis: Bezier", 5.0),
        ("at: 0.5, stops: [0, 0, 0, 6, 0, 0, 0], basis: BSpline", 4.0),
        ("at: 1, stops: [0, 1, 2, 3, 7], basis: BSpline", 7.0),
        ("at: 0.5, stops: [0, 1, 4, 9], basis: CatmullRom", 2.25),
        ("at: 0.5, stops: [0, 1], space: Srgb", 0.214_041),
        ("at: 0.5, stops: [0, 1], space: Oklab", 0.125),
        ("at: 0.5, stops: [3], basis: BSpline", 3.0),
    ] {
        assert_near(&value(&format!("Palette({inputs})"))[..1], &[expected], 1e-4);
    }
}

#[test]
fn pixels_count_from_the_top_and_uv_from_the_bottom() {
    assert_eq!(pixels_of("\"pixel.xy\"", 2, 2)[1], [1.5, 0.5, 0.0, 1.0]);
    assert_eq!(pixels_of("\"pixel.uv\"", 2, 2)[1], [0.75, 0.75, 0.0, 1.0]);
}

#[test]
fn a_graph_is_a_node_with_params_of_every_kind_and_named_outputs() {
    let project = Project::new();
    project.write(
        "nodes/two_tone.ron",
        r#"Graph(
            params: {
                "tones": List(), "how": Choice(default: Linear, options: [Step, Linear]), "extra": Float(optional: true),
                "twice": Bool(default: false), "count": Int(default: 1), "word": Text(default: "a + b"),
            },
            nodes: {"tone": Palette(at: 0.25, stops: "tones", basis: Param("how"))},
            outputs: {"flags": "(how == Step, has(extra) ? extra : -1, word == 'a + b')"},
            output: "tone * count * (twice ? 2 : 1)",
        )"#,
    );
    let graph = |inputs: &str, output: &str| {
        format!(r#"Graph(nodes: {{"top": 8, "n": TwoTone(tones: [4, "top"], {inputs})}}, output: "{output}")"#)
    };
    assert_eq!(first_pixel(&project, &graph("", "n"))[0], 5.0);
    assert_eq!(first_pixel(&project, &graph("how: Step, twice: true, count: 3", "n"))[0], 24.0);
    assert_eq!(first_pixel(&project, &graph("", "n.flags")), [0.0, -1.0, 1.0, 1.0]);
    assert_eq!(first_pixel(&project, &graph("how: Step, extra: 7, word: \"b\"", "n.flags")), [1.0, 7.0, 0.0, 1.0]);
}

#[test]
fn names_resolve_file_by_file() {
    let project = Project::new();
    project.write("nodes/clamp.ron", "Graph(output: 7)");
    project.write("looks/parts/other.ron", "Graph(output: 9)");
    let render = |graph: &str| {
        let mut renderer = shadetree::Renderer::new(project.write("looks/a.ron", graph)).unwrap();
        rendered(renderer.set_size(1, 1)).pixels()[0][0]
    };
    assert_eq!(render("Graph(output: Clamp())"), 7.0, "the parent's nodes come before the built-in");
    assert_eq!(render("Graph(use: {\"Clamp\": \"parts/other.ron\"}, output: Clamp())"), 9.0);
    assert_eq!(render("Graph(output: NoiseThreshold(low: -2, high: -1))"), 1.0, "a shipped node keeps its own `Clamp`");
    assert_eq!(render("Graph(nodes: {\"time\": 3}, output: \"time\")"), 3.0, "a file's own name comes first");
    project.write("looks/nodes/clamp.ron", "Graph(output: 5)");
    assert_eq!(render("Graph(output: Clamp())"), 5.0);
}

#[test]
fn keys_time_and_retime_follow_the_frame() {
    let project = Project::new();
    let graph = r#"Graph(fps: 10, nodes: {"k": Keys(frames: [(0, 0.2), (48, 1)])}, output: ("k", "time", Retime(value: "k", frame: "frame * 2")))"#;
    let mut renderer = project.renderer(graph);
    assert_near(&renderer.set_size(1, 1).render(12).unwrap().pixels()[0], &[0.4, 1.2, 0.6, 1.0], 1e-6);
    assert_near(&renderer.render(99).unwrap().pixels()[0], &[1.0, 9.9, 1.0, 1.0], 1e-6);
}

#[test]
fn set_takes_values_without_quotes() {
    let project = Project::new();
    let mut renderer = project.renderer(
        r#"Graph(params: {"c": Color(), "m": Choice(default: A, options: [A, B])}, output: "m == B ? 1 - c : c")"#,
    );
    renderer.set_size(1, 1);
    for (text, red) in
        [("0.25", 0.25), ("#ff0000", 1.0), ("(0.5, 0, 0)", 0.5), ("1 / 8", 0.125), ("Clamp(value: 3, high: 4)", 0.75)]
    {
        assert_eq!(rendered(renderer.set_param("c", text)).pixels()[0][0], red, "{text}");
    }
    assert_eq!(rendered(renderer.set_param("m", "B")).pixels()[0][0], 0.25);
}

#[test]
fn a_graph_reads_the_same_however_it_was_saved() {
    let (project, text) = (Project::new(), "// café\r\nGraph(\r\n  output: \"1 +\r\n 2\",\r\n)\r\n");
    let utf16: Vec<u8> = "\u{feff}".encode_utf16().chain(text.encode_utf16()).flat_map(u16::to_le_bytes).collect();
    for bytes in [format!("\u{feff}{text}").into_bytes(), utf16, text.chars().map(|letter| letter as u8).collect()] {
        let mut renderer = shadetree::Renderer::new(project.write("GRAPH.RON", bytes)).unwrap();
        assert_eq!(rendered(renderer.set_size(1, 1)).pixels()[0][0], 3.0);
    }
}

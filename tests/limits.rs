//! Past each limit of docs/limits.md, the program refuses in little memory. So it does where it cannot write.

use crate::common::Project;
use std::time::Duration;

/// Only so that a runaway fails and does not hang.
const PATIENCE: Duration = Duration::from_secs(120);
/// In KiB of address space, of which the stacks and the allocator reserve about half.
const MEMORY_CAP: &str = "ulimit -v 1200000";
const SMALL: &str = "--size 32x18 --samples 1";

/// What the program says as it fails, in a shell that has run `setup`.
#[track_caller]
fn failure(project: &Project, setup: &str, arguments: &str, code: i32) -> String {
    let mut shell = assert_cmd::Command::new("sh");
    shell.args(["-c", &format!("{setup}; exec \"$0\" --threads 1 {arguments}"), env!("CARGO_BIN_EXE_shadetree")]);
    let outcome = shell.current_dir(project.path("")).timeout(PATIENCE).assert().code(code);
    String::from_utf8_lossy(&outcome.get_output().stderr).into_owned()
}

/// Renders `output`, which may read `file` as `a.ron`.
#[track_caller]
fn assert_refused(output: &str, file: &str, cause: &str) {
    let project = Project::new();
    project.write("a.ron", file);
    project.write("box.ron", r#"Scene(objects: {"box": Box()}, lights: {"sun": Directional(shadow: Off)})"#);
    project.write("g.ron", format!("Graph(source: \"box.ron\", output: {output})"));
    let said = failure(&project, MEMORY_CAP, &format!("render g.ron {SMALL}"), 1);
    assert!(said.contains(cause) && said.contains("help:"), "{said}");
}

fn numbered(count: usize, text: impl Fn(usize) -> String) -> String {
    (0..count).map(text).collect()
}

#[test]
fn a_large_file_is_refused_unread() {
    let project = Project::new();
    for (name, length, arguments, limit) in [
        ("g.ron", 3 << 30, "check g.ron", "64 MiB"),
        ("g.mov", 65 << 20, "check g.mov", "64 MiB"),
        ("m.glb", 5 << 30, "info m.glb", "4 GiB"),
    ] {
        std::fs::File::create(project.path(name)).unwrap().set_len(length).unwrap();
        assert!(failure(&project, MEMORY_CAP, arguments, 1).contains(limit), "{name}");
    }
}

#[test]
fn ron_and_expressions_are_limited_in_depth_and_length() {
    assert_refused(&format!(r#"[r"C:\", {}"#, "[".repeat(3_000_000)), "", "nested more than 48");
    assert_refused(&format!("[{}]", "1,".repeat(4_000_001)), "", "more than 4000000 values");
    assert_refused(&format!("\"{}\"", "(".repeat(99_999)), "", "nested more than 64");
    assert_refused(&format!("\"{}1\"", "1+".repeat(99_999)), "", "more than 4096");
    assert_refused(&format!("Texture(path: \"{}.png\")", "#".repeat(70_000)), "", "cannot read");
}

#[test]
fn a_graph_that_doubles_its_frames_at_every_node_is_refused() {
    let node = |level: usize| {
        let later = format!("Retime(value: \"n{level}\", frame: \"frame + {}\")", 1 << level);
        format!("\"n{}\": Mix(a: \"n{level}\", b: {later}),", level + 1)
    };
    assert_refused(&format!("\"n22\", nodes: {{\"n0\": \"frame\", {}}}", numbered(22, node)), "", "too large");
}

#[test]
fn the_search_for_errors_ends_at_a_hundred() {
    // 50 are shown.
    let cause = "and 50 more";
    assert_refused(&format!("1, nodes: {{{}}}", numbered(300, |n| format!("\"n{n}\": \"q\",\n"))), "", cause);
    assert_refused(&format!("1, params: {{{}}}", numbered(300, |n| format!("\"n{n}\": 1,\n"))), "", cause);
    let strokes = format!("Strokes(strokes: [{}])", "Stroke(),\n".repeat(300));
    assert_refused(r#"Ink(strokes: ReadStrokes(path: "a.ron"))"#, &strokes, cause);
}

#[test]
fn sizes_samples_and_frames_are_limited() {
    let project = Project::new();
    project.write("g.ron", "Graph(output: 1)");
    for (flags, code, cause) in [
        ("--size 20000x8", 1, "32768"),
        ("--size 20000x20000 --samples 1", 1, "268435456 pixels"),
        ("--samples 9", 2, "1..=8"),
        ("--frames 0-1000000", 2, "more than 1000000 frames"),
        ("--frames 10000001", 2, "up to 10000000"),
    ] {
        assert!(failure(&project, MEMORY_CAP, &format!("render g.ron {flags}"), code).contains(cause), "{flags}");
    }
}

#[test]
fn a_scene_is_refused_before_it_is_built() {
    let grove = |member: &str| {
        format!(r#"Scene(objects: {{"land": Plane(), "wood": Grove(on: "land", count: 10000, of: [{member}])}})"#)
    };
    let group = format!("Group(objects: {{{}}})", numbered(900, |n| format!("\"{n}\": Plane(),")));
    let lights = format!("Scene(objects: {{}}, lights: {{{}}})", numbered(257, |n| format!("\"{n}\": Directional(),")));
    for (scene, cause) in [
        (grove("Tree()"), "`wood`, the scene has more than 20000000 triangles"),
        (grove(&group), "`wood`, the scene has more than 200000 objects"),
        (lights, "more than 256 lights"),
    ] {
        assert_refused(r#"Render(scene: "a.ron")"#, &scene, cause);
    }
}

#[test]
fn points_and_strokes_are_limited() {
    assert_refused("Sprites(points: Scatter(density: 1e9))", "", "the limit is 10000000");
    let lines = "Streamlines(points: Scatter(density: 40000), count: 256, length: 1e9)";
    assert_refused(&format!("Ink(strokes: {lines})"), "", "more than 16000000 vertices");
    let in_pixels =
        format!("Strokes(strokes: [Stroke(path: [Screen(points: [{}])])])", "(0, 0), (1920, 1080), ".repeat(2500));
    assert_refused(r#"Ink(strokes: ReadStrokes(path: "a.ron"))"#, &in_pixels, "more than 16000000 vertices");
}

#[test]
fn a_write_that_fails_half_way_keeps_the_old_file_and_leaves_no_other() {
    let project = Project::new();
    project.write("g.ron", r#"Graph(output: Noise(at: "pixel.xy"))"#);
    for name in ["out/a.png", "out/a.exr", "out/a.gif"] {
        project.write(name, "old");
        // A cap on the size of files stands in for a full disk.
        let said = failure(&project, "trap '' XFSZ; ulimit -f 1", &format!("render g.ron --size 64x64 -o {name}"), 1);
        assert!(said.contains("cannot write") && project.read(name) == b"old", "{said}");
    }
    assert_eq!(std::fs::read_dir(project.path("out")).unwrap().count(), 3);
}

#[test]
fn no_spelling_of_an_input_is_overwritten() {
    let project = Project::new();
    project.write("g.ron", r#"Graph(output: "1 - pass.beauty")"#);
    image::RgbImage::new(2, 2).save(project.path("in.png")).unwrap();
    let before = project.read("in.png");
    for output in ["in.png", "link.png", "old/../in.png", "new/../in.png"] {
        let arguments = format!("render g.ron --source in.png -o {output}");
        failure(&project, "mkdir -p old; ln -sf in.png link.png", &arguments, 1);
        assert_eq!(project.read("in.png"), before, "{output}");
    }
}

//! Views, and keeping params, through the server alone.

use super::server::{Response, Server, until};
use super::{BALL, FLAT};
use crate::common::Project;
use serde_json::{Value, json};

fn keep(server: &Server, name: &str, value: Value) -> Response {
    let version = &server.call("outline", json!({})).json()["version"];
    server.call("write/param", json!({"name": name, "value": value, "version": version}))
}

#[test]
fn keeping_changes_one_literal_in_any_encoding_and_undoes_to_the_byte() {
    let encodings: [fn(&str) -> Vec<u8>; 6] = [
        |text| text.into(),
        |text| format!("\u{feff}{}", text.replace('\n', "\r\n")).into(),
        |text| text.replacen('\n', "\r\n", 3).into(),
        |text| text.chars().map(|letter| letter as u8).collect(),
        |text| format!("\u{feff}{text}").replace('\n', "\r\n").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
    ];
    let (project, before) = (Project::new(), format!("// café\n{FLAT}"));
    let after = before.replace("default : 0.5 ,", "default : 0.125 ,");
    project.write("g.ron", &before);
    let server = Server::start(&project);
    for encode in encodings {
        project.write("g.ron", encode(&before));
        keep(&server, "level", json!(0.125)).json();
        assert_eq!(project.read("g.ron"), encode(&after));
        assert_eq!(server.call("write/undo", json!(null)).json()["canRedo"], true);
        assert_eq!(project.read("g.ron"), encode(&before));
        server.call("write/redo", json!(null)).json();
        assert_eq!(project.read("g.ron"), encode(&after));
    }
}

#[test]
fn every_kind_of_control_is_kept_as_its_literal_and_nothing_else_is() {
    let graph = |[color, flag, choice, count, vector]: [&str; 5]| {
        format!(
            r#"Graph(size: (4, 4), output: "c", params: {{"c": Color(default: {color}), "f": Bool(default: {flag}),
            "k": Choice(default: {choice}, options: [Soft, Hard]), "n": Int(default: {count}, max: 9),
            "v": Vec2(default: {vector})}})"#
        )
    };
    let project = Project::new();
    project.write("g.ron", graph(["(1, 0, 0)", "false", "Soft", "2", "(\n1,\n2)"]));
    let server = Server::start(&project);
    let controls = server.call("outline", json!({})).json()["params"].take();
    let values: Value = controls.as_array().unwrap().iter().map(|control| control["value"].clone()).collect();
    assert_eq!(values, json!(["#ff0000", false, "Soft", 2.0, [1.0, 2.0]]));
    for (name, value) in json!({"c": "#00ff0080", "f": true, "k": "Hard", "n": 7, "v": [0.5, -3]}).as_object().unwrap()
    {
        keep(&server, name, value.clone()).json();
    }
    for (name, value) in [("c", json!("pass.albedo")), ("k", json!("Other")), ("n", json!(1.5)), ("x", json!(1))] {
        assert_eq!(keep(&server, name, value).status, 400, "{name}");
    }
    assert!(keep(&server, "n", json!(10)).text().contains("out of range"));
    assert_eq!(project.read("g.ron"), graph(["\"#00ff0080\"", "true", "Hard", "7", "(0.5, -3)"]).as_bytes());
}

#[test]
fn a_file_that_changed_meanwhile_is_not_overwritten() {
    let project = Project::new();
    project.write("g.ron", FLAT);
    let server = Server::start(&project);
    keep(&server, "level", json!(0.25)).json();
    let version = &server.call("outline", json!({})).json()["version"];
    for edited in [format!("// Mine.\n{FLAT}"), "Graph(half a".to_owned()] {
        project.write("g.ron", &edited);
        assert_eq!(server.call("write/param", json!({"name": "level", "value": 1, "version": version})).status, 409);
        assert_eq!(project.read("g.ron"), edited.as_bytes());
    }
    assert_eq!(server.call("write/undo", json!(null)).status, 409);
    assert_eq!(project.read("g.ron"), b"Graph(half a");
}

#[test]
fn the_output_file_follows_the_files_and_not_the_page() {
    let project = Project::new();
    project.write("g.ron", FLAT);
    let server = Server::start(&project);
    let saved = || image::open(project.path("g.png")).ok().map(|image| image.into_rgb8().get_pixel(0, 0).0);
    assert_eq!(server.picture(json!({"params": {"level": 1}}))[0][0], [255, 0, 0, 255]);
    project.write("g.ron", FLAT.replace("#ff0000", "#0000ff"));
    // Half of the light is 188 in sRGB.
    until("the output file", || saved() == Some([0, 0, 188]));
}

#[test]
fn a_moved_camera_sees_what_a_scenes_own_would() {
    let project = Project::new();
    project.write("ball.ron", BALL);
    project.write("g.ron", r#"Graph(source: "ball.ron", size: (160, 90), output: "pass.normal")"#);
    let server = Server::start(&project);
    let outline = server.call("outline", json!({})).json();
    assert_eq!((&outline["frames"], &outline["camera"]["height"]), (&json!([0, 10]), &json!(4.5)));
    let still = server.picture(json!({}));
    let moved = server.picture(json!({"camera": {"position": [6, 3, 4], "target": [-1, 0, 0], "height": 6}}));
    let camera = "position: (6, 3, 4), target: (-1, 0, 0), height: 6";
    project.write("ball.ron", BALL.replace("position: (0, 0, 10), target: (0, 0, 0), height: 4.5", camera));
    assert!(moved != still && moved == server.picture(json!({})));
}

#[test]
fn a_node_inside_a_library_node_can_be_shown_even_where_that_has_no_name() {
    let project = Project::new();
    let node = r#"Graph(params: {"x": Color()}, nodes: {"swapped": "x.bgra"}, output: "x * swapped")"#;
    project.write("nodes/swap.ron", node);
    project.write("g.ron", r##"Graph(size: (4, 4), output: Mix(a: Swap(x: "#ff0000"), b: Swap(x: "#00ffff"), t: 0))"##);
    let server = Server::start(&project);
    let shown = |which: usize| server.picture(json!({"node": "swapped", "inside": [["Swap", which]]}))[0][0];
    assert_eq!([shown(0), shown(1)], [[0, 0, 255, 255], [255, 255, 0, 255]]);
    assert_eq!(server.call("outline", json!({"inside": [["Swap", 2]]})).json()["inside"], json!([]));
}

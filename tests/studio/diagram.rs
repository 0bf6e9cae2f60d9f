//! `shadetree graph`, and the layout that the page shares with it.

use super::server::Server;
use crate::common::{Project, seeded};
use proptest::prelude::*;
use serde_json::json;

const GRAPH: &str = r#"Graph(
    params: {"low": Float(default: 0.2)},
    nodes: {
        "edge": Clamp(value: Sobel(image: "pass.normal"), low: "low", high: 1),
        "grain": NoiseThreshold(at: "pixel.xy", low: 0.4, high: 0.6),
        "both": "edge < grain && 1 > 0",
    },
    output: "both * pass.albedo",
)"#;

fn printed(project: &Project, flags: &[&str]) -> String {
    let output = project.command(&[&["graph", "g.ron"], flags].concat()).assert().success();
    String::from_utf8(output.get_output().stdout.clone()).unwrap()
}

fn project() -> Project {
    let project = Project::new();
    project.write("g.ron", GRAPH);
    project
}

#[test]
fn dot_has_a_wire_for_each_name_that_a_node_reads() {
    let dot = printed(&project(), &[]).replace(['"', ';'], "");
    let mut wires: Vec<&str> = dot.lines().map(str::trim).filter(|line| line.contains("->")).collect();
    wires.sort_unstable();
    let expected = "both -> output, edge -> both, grain -> both, low -> edge, pass -> pass.albedo, \
        pass -> pass.normal, pass.albedo -> output, pass.normal -> edge";
    assert_eq!(wires.join(", "), expected);
}

#[test]
fn svg_keeps_text_as_text_and_opens_a_library_node() {
    let project = project();
    project.run(&["graph", "g.ron", "-o", "g.svg"], 0);
    let svg = String::from_utf8(project.read("g.svg")).unwrap();
    assert!(svg == printed(&project, &["--format", "svg"]) && svg.contains("edge &lt; grain &amp;&amp; 1 &gt; 0"));
    assert!(printed(&project, &["--node", "grain"]).contains("\"high\" -> "));
    assert!(project.run(&["graph", "g.ron", "--node", "edge"], 1).contains("`grain`"));
    project.run(&["graph", "g.ron", "-o", "g.pdf"], 2);
}

#[test]
fn cards_never_overlap_and_stand_right_of_what_they_read() {
    let project = project();
    let server = Server::start(&project);
    let reads = prop::collection::vec(prop::collection::vec(any::<prop::sample::Index>(), 0..4), 1..24);
    proptest!(seeded(24), |(reads in reads)| {
        let read = |node: usize| reads[node].iter().filter(move |_| node > 0).map(move |other| other.index(node));
        let node = |node| format!("\"n{node}\": \"1{}\",", read(node).map(|other| format!(" + n{other}")).collect::<String>());
        project.write("g.ron", format!("Graph(size: (4, 4), output: 0, nodes: {{{}}})", (0..reads.len()).map(node).collect::<String>()));
        let diagram = server.call("outline", json!({})).json()["diagram"].take();
        let pair = |value: &serde_json::Value| [0, 1].map(|axis| value[axis].as_f64().unwrap());
        let ([width, height], cards) = (pair(&diagram["cardSize"]), diagram["cards"].as_array().unwrap());
        let at = |node: usize| pair(&cards.iter().find(|card| card["name"] == format!("n{node}")).unwrap()["at"]);
        for node in 0..reads.len() {
            let [x, y] = at(node);
            prop_assert!(read(node).all(|other| at(other)[0] + width < x));
            prop_assert!((0..node).map(at).all(|[left, top]| (left - x).abs() >= width || (top - y).abs() >= height));
        }
    });
}

//! The page, in a browser.

use super::browser::Browser;
use super::server::{Server, until};
use super::{BALL, FLAT};
use crate::common::Project;
use serde_json::json;

/// Half of the light, in sRGB.
const HALF: u8 = 188;

fn showing(graph: &str) -> (Project, Server, Browser) {
    let project = Project::new();
    project.write("ball.ron", BALL);
    project.write("g.ron", graph);
    let server = Server::start(&project);
    let browser = Browser::open(&server.address());
    (project, server, browser)
}

#[test]
#[ignore = "needs Chromium"]
fn a_save_changes_the_picture_and_a_broken_one_shows_its_error_until_it_is_mended() {
    let (project, server, browser) = showing(FLAT);
    browser.wait_for_color([HALF, 0, 0]);
    project.write("g.ron", FLAT.replace("#ff0000", "#00ff00"));
    browser.wait_for_color([0, HALF, 0]);

    project.write("g.ron", FLAT.replace("tint * level", "tint * levle"));
    browser.wait_for_text("#errors", "did you mean level?");
    assert!(browser.text("#errors").contains("g.ron:8:31") && browser.text("#errors pre").contains("\"tint * levle\""));
    assert_eq!((browser.text("#errors mark").as_str(), browser.pixel(0, 0)), ("levle", [0, HALF, 0]));
    project.write("g.ron", FLAT.replace("#ff0000", "#0000ff"));
    browser.wait_for_color([0, 0, HALF]);
    assert_eq!(browser.text("#errors"), "");

    let port = server.port.to_string();
    drop(server);
    browser.wait_for_text("#status", "waiting for");
    project.write("g.ron", FLAT);
    let _again = Server::with(&project, &["g.ron", "--port", &port]);
    browser.wait_for_color([HALF, 0, 0]);
    browser.assert_no_faults();
}

#[test]
#[ignore = "needs Chromium"]
fn a_slider_renders_as_it_moves_and_keeping_it_changes_one_literal() {
    let (project, _server, browser) = showing(FLAT);
    browser.drag("[data-name=level] [type=range]", &[[0.5, 0.5], [0.8, 0.5], [1.02, 0.5]]);
    browser.wait_for_color([255, 0, 0]);
    assert_eq!(project.read("g.ron"), FLAT.as_bytes());
    browser.click("[data-name=level] .strong");
    until("the kept value", || project.read("g.ron") == FLAT.replace("default : 0.5 ,", "default : 1 ,").as_bytes());
    browser.wait_for("the file's value to take over", "return !document.querySelector('.tuned')");
    browser.click("#undo");
    browser.wait_for_color([HALF, 0, 0]);
    assert_eq!(project.read("g.ron"), FLAT.as_bytes());
    browser.assert_no_faults();
}

#[test]
#[ignore = "needs Chromium"]
fn names_docs_and_errors_that_look_like_html_stay_text() {
    const TAG: &str = "<img src=x onerror=alert(1)><marquee>";
    let graph = format!(
        r#"Graph(size: (8, 8), doc: "{TAG}", params: {{"p": Choice(default: "{TAG}", options: ["{TAG}"], doc: "{TAG}")}},
        nodes: {{"marquee": 1}}, outputs: {{"{TAG}": "marquee"}}, output: 0)"#
    );
    let (project, _server, browser) = showing(&graph);
    for selector in ["#doc", "#params p", "#params option", ".card b"] {
        until(selector, || {
            browser.run(
                "return [...document.querySelectorAll(arguments[0])].some(e => e.textContent === arguments[1])",
                json!([selector, TAG]),
            ) == true
        });
    }
    browser.click(".card[data-name^='<'] .face");
    browser.wait_for_color([255; 3]);
    assert_eq!(browser.text("#shown-name"), TAG);
    project.write("g.ron", graph.replace("\"marquee\": 1", &format!("\"{TAG}\": 1")));
    browser.wait_for_text("#errors h3", &format!("{TAG} cannot be a name"));
    assert_eq!(browser.run("return document.querySelectorAll('marquee, img[src=x]').length", json!([])), 0);
    browser.assert_no_faults();
}

#[test]
#[ignore = "needs Chromium"]
fn the_viewer_shows_nodes_channels_values_frames_and_other_sides() {
    let graph = r#"Graph(source: "ball.ron", size: (160, 90),
        nodes: {"warm": "pass.alpha * (4, 0.5, 0)", "cut": Threshold(value: "pass.alpha")}, output: "warm")"#;
    let (_project, _server, browser) = showing(graph);
    let is_at =
        |x: usize, y: usize, color: [u8; 3]| until(&format!("{color:?} at {x}, {y}"), || browser.pixel(x, y) == color);
    is_at(40, 45, [255, HALF, 0]);
    browser.point("mouse", "#picture", &[[0.25, 0.5]], None);
    browser.wait_for_text("#probe", "R 4.0000G 0.5000B 0.0000");
    browser.click("#channels [value='1']");
    is_at(40, 45, [HALF; 3]);
    browser.click("#channels [value='']");

    browser.drag("#scrub", &[[0.01, 0.5], [1.01, 0.5]]);
    is_at(120, 35, [255, HALF, 0]);
    is_at(40, 45, [0; 3]);
    browser.click(".card[data-name='pass.alpha'] .face");
    is_at(120, 35, [255; 3]);
    browser.wait_for(
        "every thumbnail",
        "return [...document.querySelectorAll('.card canvas')].every(c => c.height === 90)",
    );
    browser.click(".card[data-name=cut] .opens button");
    browser.wait_for_text("#trail", "Threshold");
    browser.wait_for_text(".card.param b", "value");

    // From behind, right is left.
    browser.click("#tools [value=orbit]");
    let width = browser.run("return document.querySelector('#stage').clientWidth", json!([])).as_f64().unwrap();
    browser.drag("#stage", &[[0.1, 0.5], [0.1 + std::f64::consts::PI / 0.006 / width, 0.5]]);
    is_at(40, 35, [255; 3]);
    assert!(browser.text("#camera-text").contains(", 0, -10),"), "{}", browser.text("#camera-text"));
    browser.assert_no_faults();
}

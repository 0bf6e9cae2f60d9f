//! Files of format version 1 open whole, and show what geometry says they should. Never edit `frozen/`: if a test
//! here fails, users' files have broken too.

use crate::common::assert_near;
use shadetree::Renderer;
use std::f32::consts::PI;

const CLEAR: [f32; 4] = [0.0; 4];

/// 64 by 32 pixels, 8 to a scene unit. The ball has a radius of 8 about (16, 16); the crate is 8 by 16, and its
/// center moves from (40, 16) at frame 0 to (56, 16) at frame 10.
struct Picture(Vec<[f32; 4]>);

impl Picture {
    fn of(show: &str, frame: i32) -> Self {
        let mut renderer = Renderer::new(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/frozen/graph.ron")).unwrap();
        let frame = renderer.set_samples(1).set_param("show", show).render(frame);
        let frame = frame.unwrap_or_else(|report| panic!("{report}"));
        assert!(frame.warnings().is_empty(), "{:?}", frame.warnings());
        Self(frame.pixels())
    }

    fn at(&self, x: usize, y: usize) -> [f32; 4] {
        self.0[64 * y + x]
    }

    fn area(&self, color: [f32; 3]) -> f32 {
        let is_it = |pixel: &&[f32; 4]| pixel.iter().zip(color).all(|(own, wanted)| (own - wanted).abs() < 0.01);
        self.0.iter().filter(is_it).count() as f32
    }
}

#[test]
fn the_scene_has_its_shapes_where_its_keys_put_them() {
    let shapes = Picture::of("Shapes", 5);
    let total = |channel: usize| shapes.0.iter().map(|pixel| pixel[channel]).sum::<f32>();
    assert_near(&[total(0)], &[PI * 64.0], 8.0);
    assert_eq!(total(1), 8.0 * 16.0);
    assert_near(&shapes.at(15, 15), &[1.0, 0.0, 9.0, 1.0], 0.02);
    assert_near(&[shapes.at(44, 8), shapes.at(51, 23)].concat(), &[0.0, 1.0, 9.5, 1.0].repeat(2), 1e-3);
}

#[test]
fn a_node_file_cuts_the_light_at_its_param() {
    let shading = Picture::of("Shading", 0);
    // Lit from the eye, the cosine is 0.8 at 0.6 of the radius.
    assert_near(&[shading.area([0.8, 0.2, 0.1])], &[PI * 64.0 * 0.36], 8.0);
    assert_near(&shading.at(9, 16), &[0.1, 0.0, 0.3, 1.0], 1e-4);
    assert_eq!(shading.area([0.0, 0.5, 0.0]), 8.0 * 16.0);
}

#[test]
fn expressions_filters_and_library_nodes_keep_their_values() {
    assert_near(&Picture::of("Numbers", 5).at(40, 3), &[0.5 * 40.5 / 64.0, 1.5, 8.0 + 3.0 + 0.5 + 5.0, 1.0], 1e-4);
    let filters = Picture::of("Filters", 0);
    // The normal distribution at 1.5 / 3; a step at 32 grown by 4, and moved by 16.
    assert_near(&[filters.at(33, 9)[0]], &[0.6915], 0.02);
    assert_near(&[26, 29].map(|x| filters.at(x, 9)[1]), &[0.0, 1.0], 1e-3);
    assert_near(&[15, 16].map(|x| filters.at(x, 9)[2]), &[0.0, 1.0], 1e-3);
    assert_near(&Picture::of("Library", 0).at(5, 5), &[0.5, 0.25, 0.5, 1.0], 1e-3);
    assert!(Picture::of("Rest", 0).0.iter().all(|pixel| pixel[3] > 0.0));
}

#[test]
fn strokes_follow_their_objects_in_their_frames() {
    let (blue, yellow, cyan) = ([0.0, 0.0, 1.0, 1.0], [1.0, 1.0, 0.0, 1.0], [0.0, 1.0, 1.0, 1.0]);
    for (frame, expected) in [(0, [blue, CLEAR, yellow, CLEAR, CLEAR]), (10, [blue, CLEAR, CLEAR, yellow, cyan])] {
        let lines = Picture::of("Lines", frame);
        let found = [(32, 4), (32, 7), (40, 16), (56, 16), (16, 16)].map(|(x, y)| lines.at(x, y));
        assert_near(found.as_flattened(), expected.as_flattened(), 0.01);
    }
}

#[test]
fn placements_stand_on_their_objects_with_their_overrides() {
    let squares = Picture::of("Squares", 10);
    assert_eq!([squares.area([1.0, 0.0, 1.0]), squares.area([0.0, 0.0, 1.0])], [8.0 * 8.0, 4.0 * 4.0]);
    assert_near(&[squares.at(13, 13), squares.at(55, 15)].concat(), &[1.0, 0.0, 1.0, 1.0, 0.0, 0.0, 1.0, 1.0], 0.01);
}

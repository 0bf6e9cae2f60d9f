use super::Timing;
use super::coverage::Coverage;
use crate::buffer::random_unit;
use glam::Vec2;

const TIMING: Timing = Timing { smoothing: 4, hysteresis: 0.25, duration: 10, stagger: 5 };

#[test]
fn hysteresis_has_the_numbers_of_the_paper() {
    let cases =
        [(2, 2.6, 2), (2, 2.74, 2), (2, 2.75, 3), (3, 2.6, 3), (3, 2.26, 3), (3, 2.25, 2), (0, 3.0, 3), (3, 0.0, 0)];
    for (level, mean, expected) in cases {
        assert_eq!(TIMING.next_level(level, mean), expected, "from {level} at {mean}");
    }
}

#[test]
fn growth_never_jumps_whatever_the_choices() {
    for seed in 0..200 {
        let hold = 1 + seed % 7;
        let choices: Vec<u8> =
            (0..120).map(|frame| (random_unit(seed, frame / hold) * (2 + seed % 3) as f32) as u8).collect();
        let growth = |window: &[u8]| {
            let mut levels = Vec::new();
            TIMING.levels(window, &mut levels);
            TIMING.growth(&levels, 1, seed)
        };
        let grown: Vec<f32> = choices.windows(TIMING.window()).map(growth).collect();
        assert!(grown.windows(2).all(|pair| (pair[0] - pair[1]).abs() <= 0.1 + 1e-6), "{grown:?}");
    }
}

#[test]
fn tiles_together_cover_the_area_of_a_triangle() {
    let mut coverage = Coverage::default();
    for seed in 0..200 {
        let corners: [Vec2; 3] = std::array::from_fn(|corner| {
            Vec2::from_array([0, 3].map(|axis| 48.0 * random_unit(seed, corner as u32 + axis)))
        });
        let mut sum = 0.0;
        for (left, top) in [0, 16, 32].into_iter().flat_map(|left| [(left, 0), (left, 24)]) {
            coverage.begin(left..left + 16, top..top + 24);
            coverage.fill(&corners);
            coverage.drain(|_, _, covered| sum += covered);
        }
        let area = 0.5 * (corners[1] - corners[0]).perp_dot(corners[2] - corners[0]).abs();
        assert!((sum - area).abs() < 0.1, "{corners:?} covers {sum} and not {area}");
    }
}

#[test]
fn a_line_leaves_ink_by_its_width_even_below_a_sample() {
    let mut coverage = Coverage::default();
    for width in [0.2, 0.7, 1.0, 3.5] {
        let mut sum = 0.0;
        coverage.begin(10..50, 0..40);
        coverage.stroke(Vec2::new(0.0, 18.0), Vec2::new(60.0, 21.0), [0.5 * width; 2]);
        coverage.drain(|_, _, covered| sum += covered);
        assert!((sum / (40.0 * width) - 1.0).abs() < 0.03, "{width} leaves {sum}");
    }
}

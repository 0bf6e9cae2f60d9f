//! What the filters' tests share.

use super::Filter;
use crate::buffer::{Cancel, Plane, Rows, Size};
use glam::Vec2;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};

pub fn config() -> Config {
    Config { cases: 32, rng_seed: RngSeed::Fixed(4), failure_persistence: None, ..Config::default() }
}

/// A repeatable number in 0..1.
pub fn noise(x: usize, y: usize, seed: usize) -> f32 {
    let bytes = [x as u64, y as u64, seed as u64].map(u64::to_le_bytes);
    (xxhash_rust::xxh3::xxh3_64(bytes.as_flattened()) >> 40) as f32 / (1 << 24) as f32
}

/// Slanted patches of 0, of 1 and of noise.
pub fn patches(frame: Size, seed: usize) -> Plane {
    Plane::from_fn(frame.width, frame.rows(), |x, y| match noise((3 * x + y) / 37, (x + 4 * y) / 61, seed) {
        ..0.45 => 0.0,
        0.55.. => 1.0,
        _ => noise(x, y, seed),
    })
}

pub fn crop(plane: &Plane, rows: Rows) -> Plane {
    Plane::from_fn(plane.width(), rows, |x, y| plane.row(y)[x])
}

pub fn whole(filter: &impl Filter, inputs: &[&Plane]) -> Vec<Plane> {
    let frame = Size::new(inputs[0].width(), inputs[0].rows().len());
    filter.run(inputs, frame, frame.rows(), &Cancel::default())
}

pub fn largest_difference(one: &Plane, other: &Plane) -> f32 {
    assert_eq!((one.width(), one.rows()), (other.width(), other.rows()));
    let differences = one.samples().iter().zip(other.samples()).map(|(one, other)| (one - other).abs());
    differences.max_by(f32::total_cmp).unwrap_or(0.0)
}

/// Checks the contract of [`Filter::run`] on frames, regions and lengths of all kinds.
pub fn check_regions<F: Filter>(input_count: usize, with_length: impl Fn(f32) -> F) {
    let odd_lengths = prop::sample::select(vec![0.0, -1.0, f32::NAN, f32::INFINITY]);
    let lengths = prop_oneof![3 => 0.0..2f32, 8 => 2.0..20f32, 1 => odd_lengths];
    let frames = (prop_oneof![1 => 1..3usize, 4 => 3..40usize], prop_oneof![1 => 1..4usize, 4 => 4..220usize]);
    let cases = (frames, lengths, 0.0..1f32, 1..20usize, prop::sample::select(vec![0, 0, 1, 7]));
    let outcome = TestRunner::new(config()).run(&cases, |((width, height), length, top, count, spare)| {
        let (frame, filter) = (Size::new(width, height), with_length(length));
        let top = (top * height as f32) as usize;
        let rows = top..(top + count).min(height);
        let inputs: Vec<Plane> = (0..input_count).map(|seed| patches(frame, seed + count)).collect();
        let held = frame.widen(&rows, filter.margin().saturating_add(spare));
        let slabs: Vec<Plane> = inputs.iter().map(|plane| crop(plane, held.clone())).collect();
        let expected = whole(&filter, &inputs.iter().collect::<Vec<_>>());
        let found = filter.run(&slabs.iter().collect::<Vec<_>>(), frame, rows.clone(), &Cancel::default());
        prop_assert_eq!(found.len(), expected.len());
        for (found, expected) in found.iter().zip(&expected) {
            prop_assert!(expected.samples().iter().all(|value| value.is_finite()));
            prop_assert_eq!(largest_difference(found, &crop(expected, rows.clone())), 0.0);
        }
        Ok(())
    });
    outcome.unwrap();
}

/// A plane whose samples are a function of their centers.
pub fn picture(side: usize, value: impl Fn(Vec2) -> f32 + Sync) -> Plane {
    Plane::from_fn(side, 0..side, |x, y| value(Vec2::new(x as f32, y as f32) + 0.5))
}

/// The largest difference more than `border` samples inside the frame.
pub fn inner_difference(one: &Plane, other: &Plane, border: usize) -> f32 {
    let rows = border..one.rows().end - border;
    let inner =
        |plane: &Plane| Plane::from_fn(plane.width() - 2 * border, rows.clone(), |x, y| plane.row(y)[x + border]);
    largest_difference(&inner(one), &inner(other))
}

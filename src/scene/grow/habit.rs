//! How a tree grows: a species, and the fields that depart from it.

use crate::scene::shapes::{length, point, seed};
use crate::syntax::{Fields, Item};
use glam::Vec3;

/// Lengths are shares of `height`, and angles are in degrees.
#[derive(Clone, Copy)]
pub(super) struct Habit {
    pub seed: u32,
    pub height: f32,
    pub thickness: f32,
    pub taper: f32,
    pub twist: f32,
    pub variation: f32,
    pub levels: usize,
    pub branches: usize,
    pub branch_start: f32,
    pub branch_angle: f32,
    pub branch_length: f32,
    pub rise: f32,
    pub leaves: usize,
    pub leaf_size: f32,
    pub chain: usize,
    pub chain_length: f32,
    pub droop: f32,
    pub center: Option<Vec3>,
}

const OAK: Habit = Habit {
    seed: 0,
    height: 10.0,
    thickness: 0.055,
    taper: 0.92,
    twist: 11.0,
    variation: 0.2,
    levels: 3,
    branches: 9,
    branch_start: 0.3,
    branch_angle: 58.0,
    branch_length: 0.48,
    rise: 0.35,
    leaves: 6000,
    leaf_size: 0.028,
    chain: 6,
    chain_length: 0.08,
    droop: 0.0,
    center: None,
};

const POPLAR: Habit = Habit {
    thickness: 0.028,
    twist: 4.0,
    levels: 2,
    branches: 30,
    branch_start: 0.14,
    branch_angle: 30.0,
    branch_length: 0.22,
    rise: 1.0,
    leaves: 4000,
    leaf_size: 0.022,
    chain_length: 0.05,
    droop: -0.6,
    ..OAK
};

const WILLOW: Habit = Habit {
    twist: 9.0,
    branch_angle: 45.0,
    branch_length: 0.55,
    rise: -0.5,
    leaf_size: 0.022,
    chain: 14,
    chain_length: 0.28,
    droop: 1.0,
    ..OAK
};

const BIRCH: Habit = Habit {
    thickness: 0.018,
    twist: 7.0,
    branches: 8,
    branch_start: 0.42,
    branch_angle: 34.0,
    branch_length: 0.34,
    rise: 0.5,
    leaves: 1500,
    leaf_size: 0.018,
    droop: 0.3,
    ..OAK
};

impl Habit {
    /// With the path of the trunk, which is empty for one that grows straight up.
    pub fn read(fields: &mut Fields<'_>) -> (Self, Vec<Vec3>) {
        let species = [("Oak", OAK), ("Poplar", POPLAR), ("Willow", WILLOW), ("Birch", BIRCH)];
        let mut habit = fields.optional("species", |item| item.choice("species", &species)).unwrap_or(OAK);
        for (key, value, range) in [
            ("thickness", &mut habit.thickness, 0.0001..=1.0),
            ("taper", &mut habit.taper, 0.0..=1.0),
            ("twist", &mut habit.twist, 0.0..=60.0),
            ("variation", &mut habit.variation, 0.0..=1.0),
            ("branch_start", &mut habit.branch_start, 0.0..=1.0),
            ("branch_angle", &mut habit.branch_angle, 0.0..=180.0),
            ("branch_length", &mut habit.branch_length, 0.001..=2.0),
            ("rise", &mut habit.rise, -4.0..=4.0),
            ("leaf_size", &mut habit.leaf_size, 0.0001..=1.0),
            ("chain_length", &mut habit.chain_length, 0.0..=2.0),
            ("droop", &mut habit.droop, -4.0..=4.0),
        ] {
            *value = fields.optional(key, |item| item.float_in(range)).unwrap_or(*value);
        }
        for (key, count, range) in [
            ("levels", &mut habit.levels, 0..=4),
            ("branches", &mut habit.branches, 0..=100),
            ("leaves", &mut habit.leaves, 0..=2_000_000),
            ("chain", &mut habit.chain, 1..=100),
        ] {
            *count = fields.optional(key, |item| item.int_in(range)).map_or(*count, |count| count as usize);
        }
        let path = fields.optional("path", read_path).unwrap_or_default();
        let walked = path.windows(2).map(|pair| pair[0].distance(pair[1])).reduce(|sum, step| sum + step);
        let height = fields.optional("height", length).or(walked).unwrap_or(habit.height);
        (Habit { seed: seed(fields), center: fields.optional("center", point), height, ..habit }, path)
    }
}

fn read_path(item: &Item) -> crate::diagnostic::Result<Vec<Vec3>> {
    let mut path = item.list_of(point)?;
    path.dedup_by(|a, b| a.distance(*b) < 1e-9);
    match path.len() {
        2..=100 => Ok(path),
        _ => item.expected("2 to 100 different points", "[(0, 0, 0), (-1, 5, 0), (-3, 9, 1)]"),
    }
}

//! Keyframes: a value at any frame, from its values at a few.

use crate::diagnostic::{Diagnostic, Result};
use crate::syntax::Item;
use std::ops::{Add, Mul, Sub};

/// How a value goes from one key to the next.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum KeyBasis {
    Step,
    #[default]
    Linear,
    /// Comes to rest at every key.
    Smooth,
    /// Passes through every key without a jolt.
    CatmullRom,
}

impl KeyBasis {
    pub const NAMES: [(&str, KeyBasis); 4] =
        [("Step", Self::Step), ("Linear", Self::Linear), ("Smooth", Self::Smooth), ("CatmullRom", Self::CatmullRom)];
}

/// A number or a vector.
pub trait Keyable: Copy + Add<Output = Self> + Sub<Output = Self> + Mul<f32, Output = Self> {}
impl<T: Copy + Add<Output = T> + Sub<Output = T> + Mul<f32, Output = T>> Keyable for T {}

/// The value at `frame`. There is at least one key and their frames rise; the first and last hold beyond them.
pub fn keys<T: Keyable>(frames: &[(f32, T)], basis: KeyBasis, frame: f32) -> T {
    let next = frames.partition_point(|key| key.0 <= frame);
    if next == 0 || next == frames.len() {
        return frames[next.saturating_sub(1)].1;
    }
    let ((start, from), (end, to)) = (frames[next - 1], frames[next]);
    let t = (frame - start) / (end - start);
    let eased = || from + (to - from) * (t * t * (3.0 - 2.0 * t));
    let slope = |index: usize| {
        let (before, after) = (frames[index.saturating_sub(1)], frames[(index + 1).min(frames.len() - 1)]);
        (after.1 - before.1) * ((end - start) / (after.0 - before.0))
    };
    match basis {
        KeyBasis::Step => from,
        KeyBasis::Linear => from + (to - from) * t,
        KeyBasis::Smooth => eased(),
        KeyBasis::CatmullRom => eased() + (slope(next - 1) * (1.0 - t) - slope(next) * t) * (t * (1.0 - t)),
    }
}

/// A value of a scene file, fixed or keyed.
#[derive(Clone, Debug)]
pub(super) struct Track<T> {
    frames: Vec<(f32, T)>,
    basis: KeyBasis,
}

impl<T: Keyable> Track<T> {
    pub fn fixed(value: T) -> Self {
        Self { frames: vec![(0.0, value)], basis: KeyBasis::Step }
    }

    /// Reads a plain value, or `Keys(...)` of such values.
    pub fn read(item: &Item, value: impl Fn(&Item) -> Result<T>) -> Result<Self> {
        if item.name() != Some("Keys") {
            return value(item).map(Self::fixed);
        }
        let mut fields = item.fields()?;
        let frames = fields.required("frames", |list| read_frames(list, value));
        let basis = fields.optional("basis", |item| item.choice("basis", &KeyBasis::NAMES));
        fields.finish()?;
        Ok(Self { frames: frames.unwrap_or_default(), basis: basis.unwrap_or_default() })
    }

    pub fn at(&self, frame: f32) -> T {
        keys(&self.frames, self.basis, frame)
    }

    pub fn values(&self) -> impl Iterator<Item = T> {
        self.frames.iter().map(|key| key.1)
    }

    /// The frames of the keys; none where the value is fixed.
    pub fn key_frames(&self) -> impl Iterator<Item = f32> {
        self.frames.iter().map(|key| key.0).filter(|_| self.frames.len() > 1)
    }
}

fn read_frames<T>(list: &Item, value: impl Fn(&Item) -> Result<T>) -> Result<Vec<(f32, T)>> {
    let mut seen = std::collections::HashSet::new();
    let mut frames = list.list_of(|key| {
        let [frame_item, value_item] = key.tuple("(24, value)")?;
        // Adding zero makes -0 and 0 one frame.
        let frame = frame_item.float_in(-1e7..=1e7)? + 0.0;
        if !seen.insert(frame.to_bits()) {
            let error = Diagnostic::error(format!("frame {frame} has two keys")).at(&frame_item.span);
            return error.with_hint("for a jump, put the keys one frame apart or use `basis: Step`").into();
        }
        Ok((frame, value(value_item)?))
    })?;
    if frames.is_empty() {
        return list.expected("at least one key", "[(0, 0.2), (48, 1)]");
    }
    frames.sort_by(|a, b| a.0.total_cmp(&b.0));
    Ok(frames)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_basis_meets_its_keys_and_holds_beyond_them() {
        let frames = [(0.0, 1.0), (8.0, 3.0), (24.0, -1.0)];
        for ((_, basis), quarter) in KeyBasis::NAMES.into_iter().zip([1.0, 1.5, 1.3125]) {
            assert_eq!(keys(&frames, basis, 2.0), quarter);
        }
        for (_, basis) in KeyBasis::NAMES {
            assert_eq!([-5.0, 0.0, 8.0, 24.0, 99.0].map(|at| keys(&frames, basis, at)), [1.0, 1.0, 3.0, -1.0, -1.0]);
        }
    }

    #[test]
    fn catmull_rom_keeps_a_steady_speed_over_uneven_keys_and_follows_a_parabola() {
        let line = [0.0, 2.0, 10.0, 11.0f32].map(|frame| (frame, 3.0 * frame));
        assert!((keys(&line, KeyBasis::CatmullRom, 3.0) - 9.0).abs() < 1e-5);
        let parabola = [0.0, 1.0, 2.0, 3.0f32].map(|frame| (frame, frame * frame));
        assert!((keys(&parabola, KeyBasis::CatmullRom, 1.25) - 1.5625).abs() < 1e-6);
    }
}

//! Decoded images, and mip-mapped look-ups in them.

use super::Size;
use glam::{Vec2, Vec4};
use rayon::prelude::*;

/// Premultiplied RGBA, top row first.
#[derive(Clone, Debug)]
pub struct Image {
    pub size: Size,
    pub pixels: Vec<Vec4>,
}

/// What lies outside 0..1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Wrap {
    #[default]
    Repeat,
    Mirror,
    Clamp,
}

impl Wrap {
    /// The two texels around `at`, and how far `at` is from the first to the second.
    #[inline]
    fn texels(self, at: f32, count: usize) -> (usize, usize, f32) {
        let at = match self {
            _ if (0.0..=1.0).contains(&at) => at,
            _ if !at.is_finite() => 0.0,
            Wrap::Repeat => at - at.floor(),
            Wrap::Mirror => 1.0 - (at - 2.0 * (at * 0.5).floor() - 1.0).abs(),
            Wrap::Clamp => at.clamp(0.0, 1.0),
        };
        let place = at * count as f32 + 0.5;
        let second = (place as usize).min(count);
        let share = place - second as f32;
        match self {
            Wrap::Repeat if second == 0 || second == count => (count - 1, 0, share),
            _ => (second.saturating_sub(1), second.min(count - 1), share),
        }
    }
}

impl Image {
    #[inline]
    fn bilinear(&self, uv: Vec2, wrap: [Wrap; 2]) -> Vec4 {
        let (left, right, across) = wrap[0].texels(uv.x, self.size.width);
        let (top, bottom, down) = wrap[1].texels(1.0 - uv.y, self.size.height);
        let [upper, lower] = [top, bottom].map(|y| {
            let row = &self.pixels[y * self.size.width..];
            row[left] + (row[right] - row[left]) * across
        });
        upper + (lower - upper) * down
    }

    /// Half the size, each texel the mean of the area that it covers, so odd sizes lose no edge.
    fn halved(&self) -> Image {
        let size = Size::new((self.size.width / 2).max(1), (self.size.height / 2).max(1));
        let covered = |index: usize, from: usize, to: usize| {
            (index * from / to..((index + 1) * from).div_ceil(to)).map(move |source| {
                let overlap = ((source + 1) * to).min((index + 1) * from) - (source * to).max(index * from);
                (source, overlap as f32 / from as f32)
            })
        };
        let mut pixels = vec![Vec4::ZERO; size.width * size.height];
        pixels.par_chunks_mut(size.width).enumerate().for_each(|(y, row)| {
            for (source_y, weight_y) in covered(y, self.size.height, size.height) {
                for (x, pixel) in row.iter_mut().enumerate() {
                    for (source_x, weight_x) in covered(x, self.size.width, size.width) {
                        *pixel += self.pixels[source_y * self.size.width + source_x] * (weight_x * weight_y);
                    }
                }
            }
        });
        Image { size, pixels }
    }
}

#[derive(Debug)]
pub struct Texture {
    levels: Vec<Image>,
}

impl Texture {
    /// `image` must hold at least one pixel.
    pub fn new(image: Image) -> Self {
        let mut levels = vec![image];
        while let Some(last) = levels.last().filter(|last| last.pixels.len() > 1) {
            levels.push(last.halved());
        }
        Self { levels }
    }

    pub fn size(&self) -> Size {
        self.levels[0].size
    }

    /// How many texels a sample spans, given how UV changes to its neighbors on screen.
    #[inline]
    pub fn footprint(&self, uv_across: Vec2, uv_down: Vec2) -> f32 {
        let texels = Vec2::new(self.size().width as f32, self.size().height as f32);
        (uv_across * texels).length_squared().max((uv_down * texels).length_squared()).sqrt()
    }

    /// A trilinear look-up with UV's origin bottom left. `footprint` is in texels; up to 1 is sharp.
    #[inline]
    pub fn sample(&self, uv: Vec2, footprint: f32, wrap: [Wrap; 2]) -> Vec4 {
        if footprint.is_nan() || footprint <= 1.0 {
            return self.levels[0].bilinear(uv, wrap);
        }
        // A float's exponent and mantissa are a piecewise linear logarithm, the same on every machine.
        let level = (footprint.to_bits() >> 23) as usize - 127;
        let share = (footprint.to_bits() & 0x7F_FFFF) as f32 / 8_388_608.0;
        let [fine, coarse] =
            [level, level + 1].map(|level| self.levels[level.min(self.levels.len() - 1)].bilinear(uv, wrap));
        fine + (coarse - fine) * share
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn texture(width: usize, grays: &[f32]) -> Texture {
        let size = Size::new(width, grays.len() / width);
        Texture::new(Image { size, pixels: grays.iter().map(|&gray| Vec4::splat(gray)).collect() })
    }

    #[test]
    fn the_origin_is_bottom_left_and_each_wrap_keeps_its_rule() {
        let texture = texture(2, &[1.0, 2.0, 3.0, 4.0]);
        let at = |u, wrap| texture.sample(Vec2::new(u, 0.25), 0.0, [wrap; 2]).x;
        assert_eq!(at(0.25, Wrap::Repeat), 3.0);
        assert_eq!([at(1.25, Wrap::Repeat), at(1.25, Wrap::Mirror), at(1.75, Wrap::Mirror)], [3.0, 4.0, 3.0]);
        assert_eq!([at(0.0, Wrap::Repeat), at(-7.0, Wrap::Clamp)], [3.5, 3.0]);
    }

    #[test]
    fn a_wide_footprint_gives_the_mean_even_of_an_odd_size() {
        let mean = texture(5, &[0.0, 0.0, 0.0, 0.0, 1.0]).sample(Vec2::ZERO, 100.0, [Wrap::Clamp; 2]).x;
        assert!((mean - 0.2).abs() < 1e-6);
    }
}

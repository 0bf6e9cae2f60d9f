//! Dabs that face the eye.

use super::{Extent, Fragments, Shapes};
use crate::buffer::vectorized;
use glam::Vec2;

/// Lengths are in samples.
#[derive(Clone, Copy, Debug)]
pub struct Sprite {
    pub center: Vec2,
    pub depth: f32,
    /// Along `axis`, and across it.
    pub radii: Vec2,
    /// A unit vector.
    pub axis: Vec2,
    /// How far behind the scene it is gone, in scene units. It fades over the second half of that.
    pub lift: f32,
}

/// One for each point.
pub struct Sprites {
    pub sprites: Vec<Sprite>,
    pub is_round: bool,
}

impl Sprites {
    /// The attributes that hold `mark.uv`.
    pub const UV: [usize; 2] = [2, 3];
}

impl Shapes for Sprites {
    fn count(&self) -> usize {
        self.sprites.len()
    }

    fn bytes(&self) -> usize {
        size_of_val(&self.sprites[..])
    }

    fn extent(&self, shape: usize) -> Option<Extent> {
        let Sprite { center, depth, radii, axis, .. } = self.sprites[shape];
        let (along, across) = (axis * (radii.x + 0.5), axis.perp() * (radii.y + 0.5));
        let half = if self.is_round {
            Vec2::new(Vec2::new(along.x, across.x).length(), Vec2::new(along.y, across.y).length())
        } else {
            along.abs() + across.abs()
        };
        (depth > 0.0 && radii.min_element() > 0.0).then_some(Extent { min: center - half, max: center + half, depth })
    }

    fn rasterize(&self, shape: usize, fragments: &mut Fragments<'_>) {
        let (Some(extent), sprite) = (self.extent(shape), &self.sprites[shape]) else { return };
        vectorized(
            #[inline(always)]
            || match self.is_round {
                true => sprite.rasterize::<true>(shape, extent, fragments),
                false => sprite.rasterize::<false>(shape, extent, fragments),
            },
        );
    }
}

impl Sprite {
    #[inline(always)]
    fn rasterize<const IS_ROUND: bool>(&self, point: usize, extent: Extent, fragments: &mut Fragments<'_>) {
        // A dab thinner than a sample keeps that width and fades instead, so that its ink is the same at every size.
        let radii = self.radii.max(Vec2::splat(0.5));
        let (ink, inverse) = ((self.radii / radii).element_product(), radii.recip());
        let (to_u, to_v) = (self.axis * inverse.x, -self.axis.perp() * inverse.y);
        let (gone_at, fading) = (self.depth * (1.0 - 1e-4) - self.lift, 2.0 / self.lift.max(self.depth * 1e-5));
        // The way across the dab, widened by its soft rim, of one step to the right and of one down.
        let widened = radii / (radii + 0.75);
        let (right, down) = (Vec2::new(to_u.x, to_v.x) * widened, Vec2::new(to_u.y, to_v.y) * widened);
        for y in Fragments::clipped(&fragments.rows, extent.min.y, extent.max.y) {
            let below = y as i32 as f32 + 0.5 - self.center.y;
            let [first, last] = chord::<IS_ROUND>(down * below, right);
            let (first, last) = (first + self.center.x, last + self.center.x);
            let columns = Fragments::clipped(&fragments.columns, first.max(extent.min.x), last.min(extent.max.x));
            fragments.add_row(
                columns,
                y,
                point,
                gone_at,
                #[inline(always)]
                |x, depth| {
                    let aside = x - self.center.x;
                    let (u, v) = (aside * to_u.x + below * to_u.y, aside * to_v.x + below * to_v.y);
                    let covered = if IS_ROUND {
                        // The distance to the ellipse, to first order.
                        // `Vec2::length` would keep the loop from vectorising.
                        let (radius, along, across) = ((u * u + v * v).sqrt(), u * inverse.x, v * inverse.y);
                        let slope = (along * along + across * across).sqrt();
                        edge((1.0 - radius) * (radius + 1e-6) / (slope + 1e-6 * inverse.x))
                    } else {
                        edge((1.0 - u.abs()) * radii.x) * edge((1.0 - v.abs()) * radii.y)
                    };
                    let coverage = covered * ((depth - gone_at) * fading).clamp(0.0, 1.0) * ink;
                    (coverage, [(0.5 * u + 0.5).clamp(0.0, 1.0), (0.5 * v + 0.5).clamp(0.0, 1.0)])
                },
            );
        }
    }
}

/// How much of a sample is covered when its center lies this far inside an edge.
#[inline(always)]
fn edge(inside: f32) -> f32 {
    (inside + 0.5).clamp(0.0, 1.0)
}

/// After how many `step`s a line from `start` enters and leaves the unit disc or the square around it.
#[inline(always)]
fn chord<const IS_ROUND: bool>(start: Vec2, step: Vec2) -> [f32; 2] {
    if IS_ROUND {
        let (square, miss) = (step.length_squared(), start.perp_dot(step));
        let half = (square - miss * miss).max(0.0).sqrt();
        let (middle, inverse) = (-start.dot(step), 1.0 / square);
        return [(middle - half) * inverse, (middle + half) * inverse];
    }
    let step = Vec2::select(step.cmpeq(Vec2::ZERO), Vec2::splat(1e-20), step);
    let (a, b) = ((-1.0 - start) / step, (1.0 - start) / step);
    [a.min(b).max_element(), a.max(b).min_element()]
}

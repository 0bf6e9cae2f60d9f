//! Dabs that face the eye.

use super::{Extent, Fragments, Shapes};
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
            Vec2::new(libm::hypotf(along.x, across.x), libm::hypotf(along.y, across.y))
        } else {
            along.abs() + across.abs()
        };
        (depth > 0.0 && radii.min_element() > 0.0).then_some(Extent { min: center - half, max: center + half, depth })
    }

    fn rasterize(&self, shape: usize, fragments: &mut Fragments<'_>) {
        let (Some(extent), sprite) = (self.extent(shape), self.sprites[shape]) else { return };
        // A dab thinner than a sample keeps that width and fades instead, so that its ink is the same at every size.
        let radii = sprite.radii.max(Vec2::splat(0.5));
        let ink = (sprite.radii / radii).element_product();
        let (to_u, to_v) = (sprite.axis / radii.x, -sprite.axis.perp() / radii.y);
        let (gone_at, fading) = (sprite.depth * (1.0 - 1e-4) - sprite.lift, 2.0 / sprite.lift.max(sprite.depth * 1e-5));
        for y in Fragments::clipped(&fragments.rows, extent.min.y, extent.max.y) {
            let depths = fragments.scene_depths(y);
            for x in Fragments::clipped(&fragments.columns, extent.min.x, extent.max.x) {
                if !fragments.is_open(x, y) || depths[x] <= gone_at {
                    continue;
                }
                let offset = Vec2::new(x as i32 as f32 + 0.5, y as i32 as f32 + 0.5) - sprite.center;
                let at = Vec2::new(offset.dot(to_u), offset.dot(to_v));
                let inside = if self.is_round {
                    // The distance to the ellipse, to first order.
                    let radius = at.length();
                    (1.0 - radius) * radius.max(1e-3) / (at / radii).length().max(1e-3 / radii.max_element())
                } else {
                    ((1.0 - at.abs()) * radii).min_element()
                };
                if inside > -0.5 {
                    let coverage = (inside + 0.5).min(1.0) * ((depths[x] - gone_at) * fading).min(1.0) * ink;
                    fragments.add(x, y, coverage, shape, (at * 0.5 + 0.5).clamp(Vec2::ZERO, Vec2::ONE).to_array());
                }
            }
        }
    }
}

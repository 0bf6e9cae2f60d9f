//! From the world to samples, and from a sample back to a place on a triangle.

use crate::buffer::Size;
use crate::raster::facet::{Footprint, unit};
use crate::scene::{Camera, Lens};
use glam::{DMat3, DVec2, DVec3, Quat, Vec2, Vec3};

/// Works in doubles from its own origin, so far-off models and huge floors lose nothing more.
#[derive(Clone, Copy, Debug)]
pub struct Projection {
    pub origin: DVec3,
    /// From world directions to right, down and ahead.
    pub axes: DMat3,
    pub perspective: bool,
    /// Samples for each scene unit, at a depth of 1.
    pub scale: f64,
    /// The sample straight ahead.
    pub center: DVec2,
    pub near: f64,
    pub size: Size,
}

impl Projection {
    pub fn axes_of(rotation: Quat) -> DMat3 {
        DMat3::from_diagonal(DVec3::new(1.0, -1.0, -1.0))
            * DMat3::from_quat(rotation.as_dquat().normalize()).transpose()
    }

    pub fn of_camera(camera: &Camera, size: Size) -> Self {
        let perspective = matches!(camera.lens, Lens::Perspective { .. });
        Self {
            origin: camera.position.as_dvec3(),
            axes: Self::axes_of(camera.rotation),
            perspective,
            scale: size.height as f64 / f64::from(camera.height_at(1.0)),
            center: DVec2::new(size.width as f64, size.height as f64) * 0.5,
            near: f64::from(if perspective { camera.near.max(1e-12) } else { camera.near }),
            size,
        }
    }

    /// The same view with one sample for each `step` × `step` of these.
    pub fn coarser(&self, step: usize) -> Self {
        let size = Size::new(self.size.width.div_ceil(step), self.size.height.div_ceil(step));
        Self { scale: self.scale / step as f64, center: self.center / step as f64, size, ..*self }
    }

    #[inline(always)]
    pub fn view(&self, point: Vec3) -> DVec3 {
        self.axes * (point.as_dvec3() - self.origin)
    }

    /// The sample of a point in view space is X and Y of this over Z.
    #[inline(always)]
    pub fn homogeneous(&self, view: DVec3) -> DVec3 {
        let divisor = if self.perspective { view.z } else { 1.0 };
        (view.truncate() * self.scale + self.center * divisor).extend(divisor)
    }

    /// Greater for what is nearer, and linear across a triangle's samples.
    #[inline(always)]
    pub fn nearness(&self, depth: f64) -> f64 {
        if self.perspective { 1.0 / depth } else { -depth }
    }

    /// A direction to the eye from `point`, of any length.
    #[inline(always)]
    pub fn toward_eye(&self, point: Vec3) -> Vec3 {
        if self.perspective { self.origin - point.as_dvec3() } else { -self.axes.row(2) }.as_vec3()
    }

    /// The unit vector to the eye from each sample of row `y`.
    #[inline(always)]
    pub fn row_to_eye(&self, y: usize) -> impl Fn(i32) -> Vec3 {
        let spread = if self.perspective { 1.0 / self.scale } else { 0.0 };
        let offset = (DVec2::new(0.5, y as f64 + 0.5) - self.center) * spread;
        let first = (self.axes.transpose() * -offset.extend(1.0)).as_vec3();
        let step = (self.axes.row(0) * -spread).as_vec3();
        #[inline(always)]
        move |x| unit(first + step * x as f32)
    }
}

/// A triangle's perspective-correct weights and depth, as ratios of functions that are linear on screen.
#[derive(Clone, Copy, Default)]
pub struct Interpolator {
    /// For the second weight, the third, the depth and their divisor: the factors of x, y and 1.
    functions: [DVec3; 4],
    /// The least and greatest depth. Snapping lets a sample fall just outside its triangle.
    depths: [f32; 2],
}

impl Interpolator {
    #[inline(always)]
    pub fn new(projection: &Projection, [a, b, c]: [Vec3; 3]) -> Self {
        let (a, b, c) = (projection.view(a), projection.view(b), projection.view(c));
        let (p, q, r) = (projection.homogeneous(a), projection.homogeneous(b), projection.homogeneous(c));
        let (second, third, divisor) = ((r - p).cross(p), p.cross(q - p), (q - p).cross(r - p));
        let depth = divisor * a.z + second * (b.z - a.z) + third * (c.z - a.z);
        // Makes the divisor 1 / depth under perspective, and 1 otherwise.
        let scale = 1.0 / divisor.dot(p);
        let depths = DVec3::new(a.z, b.z, c.z);
        Self {
            functions: [second * scale, third * scale, depth * scale, divisor * scale],
            depths: [depths.min_element().max(projection.near) as f32, depths.max_element() as f32],
        }
    }

    /// The weights, the depth and the inverse divisor, some samples to the right of (`x`, `y`).
    #[inline(always)]
    pub fn along_row(&self, x: usize, y: usize) -> impl Fn(f32) -> [f32; 4] {
        let (x, y) = (f64::from(x as i32) + 0.5, f64::from(y as i32) + 0.5);
        let line = |function: DVec3| ((function.x * x + function.y * y + function.z) as f32, function.x as f32);
        let [second, third, depth, divisor] = self.functions;
        let (second, third, depth, divisor) = (line(second), line(third), line(depth), line(divisor));
        let [nearest, farthest] = self.depths;
        #[inline(always)]
        move |offset| {
            let inverse = 1.0 / held(divisor.0 + divisor.1 * offset, 1e-30, f32::MAX);
            let at = |(first, step): (f32, f32)| (first + step * offset) * inverse;
            let weight = held(at(second), 0.0, 1.0);
            [weight, held(at(third), 0.0, 1.0 - weight), held(at(depth), nearest, farthest), inverse]
        }
    }

    #[inline(always)]
    pub fn footprint(&self, weights: Vec2, inverse_divisor: f32) -> Footprint {
        let [second, third, _, divisor] = self.functions;
        let step = |axis: usize| {
            (Vec2::new(second[axis] as f32, third[axis] as f32) - weights * divisor[axis] as f32) * inverse_divisor
        };
        Footprint { weights, steps: [step(0), step(1)] }
    }
}

/// A clamp that takes NaN to `low`.
#[inline(always)]
fn held(value: f32, low: f32, high: f32) -> f32 {
    let raised = if value > low { value } else { low };
    if raised < high { raised } else { high }
}

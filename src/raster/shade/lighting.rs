//! The passes that depend on lights.

use super::Shader;
use super::span::{BLANK, Column, vector_at};
use crate::raster::facet::unit;
use crate::raster::shadow::{Receiver, Shadower, terminator};
use crate::scene::{Light, LightKind};
use glam::Vec3;

/// The ambient light of `beauty`, from above and from below.
const SKY: Vec3 = Vec3::new(0.24, 0.27, 0.33);
const GROUND: Vec3 = Vec3::new(0.11, 0.095, 0.08);
/// How much of the `diffuse` and `specular` passes go into `beauty`.
const DIFFUSE_SHARE: f32 = 0.85;
const SPECULAR_SHARE: f32 = 0.2;
/// Shadows are looked up this many samples apart, and between them only where something may change.
const SHADOW_STRIDE: usize = 8;

/// The Blinn exponent with the same width as a microfacet lobe of this roughness.
#[inline(always)]
fn shininess(roughness: f32) -> f32 {
    let slope = roughness * roughness;
    (2.0 / (slope * slope) - 2.0).clamp(2.0, 4096.0)
}

/// Close to `cosine` to the power of `shininess`, in multiplications alone.
#[inline(always)]
fn highlight(cosine: f32, shininess: f32) -> f32 {
    let base = 1.0 - (1.0 - cosine) * shininess * (1.0 / 16.0);
    let square = |value: f32| value * value;
    square(square(square(square(if base > 0.0 { base } else { 0.0 }))))
}

impl Shader<'_> {
    fn aim_at(&mut self, light: &Light) {
        if light.kind == LightKind::Directional {
            for (column, value) in self.arriving.iter_mut().zip((-light.direction).extend(1.0).to_array()) {
                column.fill(value);
            }
        } else {
            self.position();
            for index in 0..self.span.length() {
                let (toward, share) = light.arriving(vector_at(&self.position, index));
                super::set_vector(&mut self.arriving, index, toward);
                self.arriving[3][index] = share;
            }
        }
    }

    pub(super) fn lambert(&mut self) -> &[Column] {
        let Some(light) = self.stage.shot.lights.first() else { return self.flat(|_| [0.0]) };
        self.aim_at(light);
        self.normal();
        self.span
            .scalars(&mut self.result[0], |index| vector_at(&self.normal, index).dot(vector_at(&self.arriving, index)));
        &self.result
    }

    pub(super) fn shadow(&mut self, light: usize) -> &[Column] {
        if self.ready.shadow_of.replace(light) != Some(light) {
            self.shadow[0].fill(1.0);
            if let Some(shadower) = Shadower::new(&self.stage, light) {
                self.aim_at(shadower.light);
                self.position();
                self.smooth_normal();
                let cast = self.cast_shadow(&shadower);
                self.span.scalars(&mut self.shadow[0], |index| {
                    let normal = vector_at(&self.smooth_normal, index);
                    let lit = cast[index] * terminator(normal.dot(vector_at(&self.arriving, index)));
                    if normal.length_squared() > 0.0 { lit } else { 1.0 }
                });
            }
        }
        &self.shadow
    }

    /// The light that gets past other surfaces.
    fn cast_shadow(&self, shadower: &Shadower<'_>) -> Column {
        let mut facets = [None; super::SPAN];
        for (run, facet) in self.span.surfaces() {
            facets[run.samples.clone()].fill(Some(facet));
        }
        let (position, normal) =
            (|index| vector_at(&self.position, index), |index| vector_at(&self.smooth_normal, index));
        let look_up = |index: usize| {
            let Some(facet) = facets[index] else { return f32::NAN };
            let toward_light = vector_at(&self.arriving, index);
            let receiver = Receiver::on(facet, self.span.weights(index), position(index), normal(index), toward_light);
            receiver.map_or(0.0, |receiver| shadower.visibility(&receiver))
        };
        // Neighbours closer than the finest detail of a shadow have nothing else between them.
        let detail = if self.span.start.is_some() { shadower.finest_detail(position(0)) } else { 0.0 };
        let is_even = |from: usize, to: usize| {
            (from..to).all(|index| {
                position(index + 1).distance_squared(position(index)) * ((to - from) * (to - from)) as f32
                    <= detail * detail
                    && normal(index + 1).dot(normal(from)) > 0.99
            })
        };
        let (mut values, last) = (BLANK, self.span.length() - 1);
        values[0] = look_up(0);
        for from in (0..last).step_by(SHADOW_STRIDE) {
            let to = last.min(from + SHADOW_STRIDE);
            values[to] = look_up(to);
            fill_between(&mut values, from, to, &look_up, &is_even);
        }
        values
    }

    /// The `diffuse` and `specular` passes.
    pub(super) fn light(&mut self) -> (&[Column], &[Column]) {
        if !std::mem::replace(&mut self.ready.light, true) {
            self.normal();
            self.view();
            (self.diffuse, self.specular) = ([BLANK; 3], [BLANK; 3]);
            let mut finish = [BLANK; 2];
            self.span.flat(&mut finish, |facet| [facet.material.specular, facet.material.roughness]);
            // The main light comes last, so that its shadow is still there for the `shadow` pass.
            for (index, light) in self.stage.shot.lights.iter().enumerate().rev() {
                self.shadow(index);
                self.aim_at(light);
                self.add_light(light.color, &finish);
            }
        }
        (&self.diffuse, &self.specular)
    }

    fn add_light(&mut self, color: Vec3, [strength, roughness]: &[Column; 2]) {
        let (normals, arriving, shadow, to_eye) = (&self.normal, &self.arriving, &self.shadow[0], &self.to_eye);
        self.span.vectors(
            &mut self.diffuse,
            #[inline(always)]
            |index, sum| {
                let cosine = vector_at(normals, index).dot(vector_at(arriving, index));
                sum + color * (shadow[index] * arriving[3][index] * if cosine > 0.0 { cosine } else { 0.0 })
            },
        );
        self.span.vectors(
            &mut self.specular,
            #[inline(always)]
            |index, sum| {
                let (normal, toward) = (vector_at(normals, index), vector_at(arriving, index));
                let lobe = highlight(normal.dot(unit(toward + vector_at(to_eye, index))), shininess(roughness[index]));
                let arrives = shadow[index] * arriving[3][index] * terminator(normal.dot(toward));
                sum + color * (lobe * strength[index] * arrives)
            },
        );
    }

    pub(super) fn beauty(&mut self) -> &[Column] {
        self.light();
        self.color();
        self.result[3] = self.color[3];
        self.span.vectors(
            &mut self.result,
            #[inline(always)]
            |index, _| {
                let ambient = GROUND + (SKY - GROUND) * (0.5 + 0.5 * self.normal[1][index]);
                let lit = vector_at(&self.color, index) * (ambient + vector_at(&self.diffuse, index) * DIFFUSE_SHARE);
                let sum = lit + vector_at(&self.specular, index) * (SPECULAR_SHARE * self.color[3][index]);
                Vec3::select(sum.cmpgt(Vec3::ZERO), sum, Vec3::ZERO)
            },
        );
        &self.result
    }
}

/// Fills in the values between two known ones, halving the gap until its ends agree over an even surface.
fn fill_between(
    values: &mut Column,
    from: usize,
    to: usize,
    look_up: &impl Fn(usize) -> f32,
    is_even: &impl Fn(usize, usize) -> bool,
) {
    if to - from < 2 {
        return;
    }
    let value = values[from];
    if value == values[to] && is_even(from, to) {
        values[from..to].fill(value);
    } else {
        let middle = from.midpoint(to);
        values[middle] = look_up(middle);
        fill_between(values, from, middle, look_up, is_even);
        fill_between(values, middle, to, look_up, is_even);
    }
}

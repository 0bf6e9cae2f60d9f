//! Cast shadows, from filtered maps or from rays.
//!
//! Looks threshold shadows hard, so the edge of a surface's own shade comes from its smooth normal
//! ([`terminator`]), and maps and rays are asked only about other things in the way.

mod fit;
mod map;

use super::facet::{Facet, unit};
use super::{Stage, Tracer};
use crate::buffer::{Cancel, ContentHash};
use crate::scene::{Light, ShadowKind, Shot};
use glam::{Vec2, Vec3};
use map::ShadowMap;

/// The cosine to the light under which a surface fades into its own shade.
const TERMINATOR_WIDTH: f32 = 0.05;

/// The maps of every light that has them, finest first.
pub struct Shadows {
    lights: Vec<Vec<ShadowMap>>,
}

impl Shadows {
    /// Covers all that [`Shadows::build`] depends on: not the lights' colours or softness, and the
    /// camera only in a close-up.
    pub fn key(shot: &Shot, aspect: f32) -> ContentHash {
        let placed = |light: &Light| (light.kind, light.position, light.direction);
        let lights: Vec<_> =
            shot.lights.iter().map(|light| (light.shadow == ShadowKind::Map).then(|| placed(light))).collect();
        let camera = fit::is_close_up(shot).then_some((shot.camera, aspect));
        shot.geometry.hash.and_debug(&(lights, shot.subject, camera))
    }

    pub fn build(shot: &Shot, aspect: f32, cancel: &Cancel) -> Self {
        let focus = fit::focus(shot, aspect, cancel);
        let maps_of = |(index, light): (usize, &Light)| {
            if light.shadow != ShadowKind::Map {
                return Vec::new();
            }
            let casters = fit::casters(&shot.geometry, light);
            let views = fit::views(shot, light, &casters, focus, index == 0);
            views.into_iter().filter_map(|view| ShadowMap::draw(&shot.geometry, view, &casters, cancel)).collect()
        };
        Self { lights: shot.lights.iter().enumerate().map(maps_of).collect() }
    }

    pub fn bytes(&self) -> usize {
        self.lights.iter().flatten().map(ShadowMap::bytes).sum()
    }
}

/// How much of light number `light` reaches a free point: 1 is lit. `normal` may be zero.
pub fn light_shadow(stage: &Stage<'_>, light: usize, position: Vec3, normal: Vec3) -> f32 {
    let Some(shadower) = Shadower::new(stage, light) else { return 1.0 };
    let (normal, toward_light) = (unit(normal), shadower.light.arriving(position).0);
    let own_shade = if normal == Vec3::ZERO { 1.0 } else { terminator(normal.dot(toward_light)) };
    if own_shade == 0.0 {
        return 0.0;
    }
    own_shade * shadower.visibility(&Receiver { position, normal, flat_normal: normal, toward_light, facet: None })
}

/// 0 where a surface faces away from the light, and 1 soon after it turns to it.
#[inline(always)]
pub fn terminator(cosine: f32) -> f32 {
    let share = (cosine * (1.0 / TERMINATOR_WIDTH)).clamp(0.0, 1.0);
    share * share * (3.0 - 2.0 * share)
}

/// A place that may be in shadow.
pub struct Receiver<'a> {
    pub position: Vec3,
    /// Both are zero for a point in the air.
    pub normal: Vec3,
    pub flat_normal: Vec3,
    pub toward_light: Vec3,
    pub facet: Option<&'a Facet<'a>>,
}

impl<'a> Receiver<'a> {
    /// `None` where the surface faces away from the light.
    #[inline]
    pub fn on(facet: &'a Facet<'a>, weights: Vec2, position: Vec3, normal: Vec3, toward_light: Vec3) -> Option<Self> {
        let cosine = normal.dot(toward_light);
        // Only grazing light needs the bulge, and elsewhere it would bend other things' shadows.
        let grazing = (1.5 - 2.5 * cosine).min(1.0);
        (cosine > 0.0).then(|| Self {
            position: if grazing > 0.0 { position + facet.bulge(weights) * grazing } else { position },
            normal,
            flat_normal: facet.flat_normal,
            toward_light,
            facet: Some(facet),
        })
    }
}

enum Method<'a> {
    Maps(&'a [ShadowMap]),
    Rays(&'a Tracer),
}

/// One light that casts shadows, and the means to find them.
pub struct Shadower<'a> {
    pub light: &'a Light,
    method: Method<'a>,
    /// The penumbra's half width for each unit of distance from what casts it.
    spread: f32,
}

impl<'a> Shadower<'a> {
    pub fn new(stage: &Stage<'a>, index: usize) -> Option<Self> {
        let light = stage.shot.lights.get(index)?;
        let method = match light.shadow {
            ShadowKind::Off => return None,
            ShadowKind::Map => Method::Maps(stage.shadows?.lights.get(index)?),
            ShadowKind::Traced => Method::Rays(stage.tracer?),
        };
        Some(Self { light, method, spread: libm::tanf(light.softness.clamp(0.0, 1.2)) })
    }

    /// No patch of light or shadow about `position` is narrower than this.
    pub fn finest_detail(&self, position: Vec3) -> f32 {
        match self.method {
            Method::Maps(maps) => maps.first().map_or(f32::INFINITY, |map| map.finest_detail(position)),
            Method::Rays(_) => 0.0,
        }
    }

    pub fn visibility(&self, receiver: &Receiver<'_>) -> f32 {
        let maps = match self.method {
            Method::Maps(maps) => maps,
            Method::Rays(tracer) => return tracer.light_visibility(self.light, self.spread, receiver),
        };
        // Toward its border a map hands over to the next, and the last to plain light.
        let (mut blocked, mut undecided) = (0.0, 1.0);
        for map in maps {
            let Some((share, trust)) = map.blocked(receiver, self.spread) else { continue };
            blocked += share * trust * undecided;
            undecided *= 1.0 - trust;
            if undecided == 0.0 {
                break;
            }
        }
        (1.0 - blocked).clamp(0.0, 1.0)
    }
}

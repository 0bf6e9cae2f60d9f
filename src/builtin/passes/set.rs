//! A scene at this frame, with the steps that build what shading it may need.

use super::{Origin, Passes, at_this_frame};
use crate::buffer::{ContentHash, NamePattern};
use crate::diagnostic::Result;
use crate::files::{Loaded, Location};
use crate::graph::{Compiler, Job, Needs, Phase, Product};
use crate::raster::{Curvature, Shadows, Stage, Tracer, Wanted, render_passes};
use crate::scene::{Geometry, Part, Scene, Shot, ShotRequest, load_scene};
use crate::tape::StepId;
use std::{rc::Rc, sync::Arc};

/// What an object is there for: to be looked at, or to stand under and behind what is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Subject,
    Backdrop,
}

impl Role {
    pub const NAMES: [(&str, Role); 2] = [("Subject", Role::Subject), ("Backdrop", Role::Backdrop)];

    /// A test for the parts of `whole`. Where all of it is backdrop, that is its subject, as it is for cameras.
    pub fn test(self, whole: &Geometry) -> impl Fn(&Part) -> bool + use<> {
        let has_subject = whole.parts.iter().any(|part| !part.backdrop);
        move |part| (has_subject && part.backdrop) == (self == Role::Backdrop)
    }
}

/// Which view of a scene, and which of its objects.
#[derive(Clone, Debug, Default)]
pub struct Selection {
    pub camera: Option<String>,
    pub clip: Option<String>,
    pub only: Option<NamePattern>,
    pub except: Option<NamePattern>,
    pub role: Option<Role>,
    /// Whether objects that are left out still cast their shadows.
    pub hidden_shadows: bool,
}

impl Selection {
    fn of(&self, whole: &Shot) -> Shot {
        let named = whole.select(self.only.as_ref(), self.except.as_ref());
        let Some(role) = self.role else { return named };
        let (all, has_role) = (&named.geometry, role.test(&whole.geometry));
        let geometry = Geometry {
            parts: all.parts.iter().filter(|part| has_role(part)).cloned().collect(),
            materials: all.materials.clone(),
            hash: all.hash.and_debug(&role),
            rest_hash: all.rest_hash.and_debug(&role),
        };
        Shot { geometry: Arc::new(geometry), ..named }
    }
}

#[derive(Clone)]
pub struct Set {
    pub scene: Loaded<Scene>,
    pub hash: ContentHash,
    shot: Arc<Shot>,
    /// With the objects that the selection leaves out.
    pub whole: Arc<Geometry>,
    pub shadows: StepId,
    pub tracer: StepId,
    pub curvature: StepId,
    next_shot: StepId,
}

/// What a [`Stage`] borrows.
pub struct StageParts {
    pub shot: Arc<Shot>,
    next_shot: Option<Arc<Shot>>,
    shadows: Option<Arc<Shadows>>,
    tracer: Option<Arc<Tracer>>,
    curvature: Option<Arc<Curvature>>,
}

impl StageParts {
    pub fn stage(&self) -> Stage<'_> {
        Stage {
            shot: &self.shot,
            next_shot: self.next_shot.as_deref(),
            shadows: self.shadows.as_deref(),
            tracer: self.tracer.as_deref(),
            curvature: self.curvature.as_deref(),
        }
    }
}

/// For what is built from a scene alone.
fn scene_needs(key: ContentHash) -> Needs {
    Needs { key, phase: Phase::Passes, ignores_canvas: true, ..Needs::default() }
}

impl Set {
    pub fn new(cx: &mut Compiler<'_>, location: &Location, selection: &Selection) -> Result<Rc<Set>> {
        let scene = load_scene(cx.reader, &at_this_frame(cx, location))?;
        // The command line's camera and clip are the source's, and mean nothing to another scene.
        let asked = |name: &Option<String>| name.clone().filter(|_| *location == cx.request.source);
        let (camera, clip) = (
            selection.camera.clone().or(asked(&cx.request.camera)),
            selection.clip.clone().or(asked(&cx.request.clip)),
        );
        let aspect = cx.canvas.size.aspect();
        let request = ShotRequest { frame: cx.frame(), fps: cx.request.fps, aspect, camera, clip };
        let whole = Arc::new(scene.value.shot(&request)?);
        let shot = Arc::new(selection.of(&whole));

        let casting = if selection.hidden_shadows { whole.clone() } else { shot.clone() };
        let shadows = cx.product_step("Shadow maps", scene_needs(Shadows::key(&casting, aspect)), move |job| {
            let shadows = Shadows::build(&casting, aspect, job.cancel);
            let bytes = shadows.bytes();
            Ok(Product::new(shadows, bytes))
        });
        let geometry = shot.geometry.clone();
        let tracer = cx.product_step("Ray tree", scene_needs(geometry.hash), move |_| {
            let tracer = Tracer::build(&geometry);
            let bytes = tracer.bytes();
            Ok(Product::new(tracer, bytes))
        });
        let geometry = shot.geometry.clone();
        let curvature = cx.product_step("Curvature", scene_needs(geometry.hash), move |_| {
            let curvature = Curvature::build(&geometry);
            let bytes = curvature.bytes();
            Ok(Product::new(curvature, bytes))
        });
        let (later, posed, selection) =
            (ShotRequest { frame: request.frame.saturating_add(1), ..request }, scene.value.clone(), selection.clone());
        let next_shot =
            cx.product_step("Next pose", scene_needs(scene.hash.and(shot.hash()).and_debug(&later)), move |_| {
                Ok(Product::new(selection.of(&posed.shot(&later)?), 0))
            });
        Ok(Rc::new(Set {
            scene,
            hash: shot.hash(),
            shot,
            whole: whole.geometry.clone(),
            shadows,
            tracer,
            curvature,
            next_shot,
        }))
    }

    pub fn shot(&self) -> &Arc<Shot> {
        &self.shot
    }

    /// The products that shading `wanted` takes.
    pub fn steps_for(&self, wanted: &Wanted) -> Vec<StepId> {
        let needs = wanted.needs(&self.shot);
        let steps = [
            (needs.shadows, self.shadows),
            (needs.tracer, self.tracer),
            (needs.curvature, self.curvature),
            (needs.next_shot, self.next_shot),
        ];
        steps.into_iter().filter_map(|(needed, step)| needed.then_some(step)).collect()
    }

    /// The shot, with those of its products that have been made.
    pub fn parts(&self, job: &Job<'_>) -> StageParts {
        StageParts {
            shot: self.shot.clone(),
            next_shot: job.product_if_made(self.next_shot),
            shadows: job.product_if_made(self.shadows),
            tracer: job.product_if_made(self.tracer),
            curvature: job.product_if_made(self.curvature),
        }
    }
}

impl Passes {
    pub fn rendered(cx: &mut Compiler<'_>, set: Rc<Set>) -> Passes {
        // Two sets that differ only in what casts shadows must not share a step.
        let (own, hash) = (Set::clone(&set), set.hash.and(cx.step_hash(set.shadows)));
        let step =
            cx.layered_step("Render", Needs { key: hash, phase: Phase::Passes, ..Needs::default() }, move |job| {
                let layers = render_passes(
                    &own.parts(job).stage(),
                    job.canvas.size,
                    job.rows.clone(),
                    &job.wanted(),
                    job.cancel,
                );
                Ok(layers.into_iter().map(|planes| planes.into_iter().map(Arc::new).collect()).collect())
            });
        Passes { hash, origin: Origin::Raster(set, step), extras: Default::default() }
    }
}

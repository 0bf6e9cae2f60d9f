//! Choosing a shot's objects by name.

use super::{Geometry, Part, Shot};
use crate::buffer::NamePattern;
use std::sync::Arc;

impl Part {
    /// A part `table/jug/handle` answers to its whole name, to `handle` and `jug`, and to `table/jug`.
    pub fn matches(&self, pattern: &NamePattern) -> bool {
        answers_to(&self.name, pattern)
    }
}

pub(super) fn answers_to(name: &str, pattern: &NamePattern) -> bool {
    let slashes = || name.match_indices('/').map(|(slash, _)| slash);
    let mut starts = [0].into_iter().chain(slashes().map(|slash| slash + 1));
    starts.any(|start| slashes().chain([name.len()]).any(|end| end >= start && pattern.matches(&name[start..end])))
}

impl Shot {
    /// The same view of fewer objects.
    pub fn select(&self, only: Option<&NamePattern>, except: Option<&NamePattern>) -> Shot {
        let all = &self.geometry;
        let wanted =
            |part: &Part| only.is_none_or(|only| part.matches(only)) && !except.is_some_and(|not| part.matches(not));
        let kept: Vec<usize> = (0..all.parts.len()).filter(|&index| wanted(&all.parts[index])).collect();
        if kept.len() == all.parts.len() {
            return self.clone();
        }
        let geometry = Geometry {
            parts: kept.iter().map(|&index| all.parts[index].clone()).collect(),
            materials: all.materials.clone(),
            hash: all.hash.and(&kept),
            rest_hash: all.rest_hash.and(&kept),
        };
        Shot { geometry: Arc::new(geometry), ..self.clone() }
    }
}

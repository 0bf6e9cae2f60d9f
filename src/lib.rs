//! Shadetree: a node-graph shading compositor for non-photorealistic pictures.

mod buffer;
mod diagnostic;
mod files;
mod filter;
mod graph;
mod raster;
mod scene;
mod syntax;
mod tape;

pub use diagnostic::{Diagnostic, Report, Severity};

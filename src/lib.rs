//! Shadetree: a node-graph shading compositor for non-photorealistic pictures.

mod buffer;
mod builtin;
mod cli;
mod diagnostic;
mod engine;
mod files;
mod filter;
mod graph;
mod marks;
mod raster;
mod scene;
mod syntax;
mod tape;
mod watch;

pub use diagnostic::{Diagnostic, Report, Severity};

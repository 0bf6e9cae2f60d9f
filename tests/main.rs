//! The integration tests. They are one program, which links once and runs them side by side.

mod barycentric;
mod commands;
mod common;
mod crayon;
mod errors;
mod evaluation;
mod farm;
mod filters;
mod graftals;
mod language;
mod looks;
mod particles;
mod rays;
mod strokes;
mod studio;
mod toolbox;
mod tufts;
mod watch;

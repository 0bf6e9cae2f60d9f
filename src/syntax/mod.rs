//! RON and expressions, read into trees that remember where each part stands in its file.

mod fields;
mod mistakes;
mod tree;

pub use fields::Fields;
pub use tree::{Entry, Item, Kind, parse};

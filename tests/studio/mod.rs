//! The studio, through its server and through its page, and the `graph` command that shares its diagram.

mod browser;
mod diagram;
mod edits;
mod guards;
mod page;
mod painter;
mod server;

/// One flat color, which two params decide.
const FLAT: &str = r##"// 0.5 is "half", and stays.
Graph(
    size: (64, 36),
    params: {
        "tint": Color(default: "#ff0000"),
        "level":  Float( default : 0.5 , min: 0, max: 1 ), // was 0.5
    },
    nodes: {"dimmed": "tint * level", "half": "0.5"},
    output: "dimmed",
)
"##;

/// A ball that crosses the frame. One scene unit is 20 pixels, and the origin is at (80, 45).
const BALL: &str = r#"Scene(
    objects: {"ball": Sphere(radius: 1.5, position: Keys(frames: [(0, (-2, 0, 0)), (10, (2, 0.5, 0))]))},
    cameras: {"main": Orthographic(position: (0, 0, 10), target: (0, 0, 0), height: 4.5)},
)"#;

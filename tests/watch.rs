//! `watch`, against the ways that editors save.

use crate::common::Project;
use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

/// Only so that a broken watcher fails and does not hang.
const PATIENCE: Duration = Duration::from_secs(60);

struct Watching {
    project: Project,
    child: Child,
    lines: Receiver<String>,
}

impl Watching {
    fn start(graph: &str, flags: &[&str]) -> Self {
        let project = Project::new();
        project.write("g.ron", graph);
        let mut command = Command::new(env!("CARGO_BIN_EXE_shadetree"));
        command.current_dir(project.path("")).args(["watch", "g.ron", "--no-serve"]).args(flags);
        let mut child = command.stderr(Stdio::piped()).spawn().unwrap();
        let (reader, (sender, lines)) = (BufReader::new(child.stderr.take().unwrap()), channel());
        std::thread::spawn(move || reader.lines().map_while(Result::ok).try_for_each(|line| sender.send(line)));
        Self { project, child, lines }
    }

    /// All that is printed up to the end of the next render, good or bad.
    fn next(&self) -> String {
        let mut text = String::new();
        while !text.contains("rendered ") && !text.contains("no new picture") {
            text += &self.lines.recv_timeout(PATIENCE).unwrap_or_else(|_| panic!("nothing came after: {text}"));
        }
        text
    }

    fn color(&self) -> [u8; 3] {
        image::open(self.project.path("g.png")).unwrap().into_rgb8().get_pixel(0, 0).0
    }

    /// The very next render must show this color: an extra one for an earlier save would show another.
    #[track_caller]
    fn shows(&self, color: [u8; 3]) -> String {
        let text = self.next();
        assert!(text.contains("rendered ") && self.color() == color, "{text}: {:?}", self.color());
        text
    }
}

impl Drop for Watching {
    fn drop(&mut self) {
        self.child.kill().ok();
        self.child.wait().ok();
    }
}

fn gray(level: u8) -> String {
    format!("Graph(size: (4, 4), output: \"#{level:02x}{level:02x}{level:02x}\")")
}

#[test]
fn every_way_of_saving_gives_one_render() {
    for flags in [&[][..], &["--poll"]] {
        let watching = Watching::start(&gray(1), flags);
        let project = &watching.project;
        watching.shows([1; 3]);
        project.write("g.ron", gray(2));
        watching.shows([2; 3]);
        for level in [3, 4] {
            std::fs::rename(project.write("g.ron.tmp", gray(level)), project.path("g.ron")).unwrap();
            watching.shows([level; 3]);
        }
        std::fs::remove_file(project.path("g.ron")).unwrap();
        project.write("g.ron", gray(5));
        watching.shows([5; 3]);
        project.write("g.ron", gray(5));
        project.write("unrelated.txt", "x");
        assert!(watching.lines.recv_timeout(Duration::from_millis(400)).is_err(), "nothing that was read has changed");
    }
}

#[test]
fn a_broken_save_keeps_the_last_picture_and_a_file_that_was_missing_mends_it() {
    let watching = Watching::start(&gray(1), &[]);
    watching.shows([1; 3]);
    watching.project.write("g.ron", "Graph(size: (4, 4),\noutput: Mine())");
    let text = watching.next();
    assert!(text.contains("no node `Mine`") && text.contains("g.ron:2:9") && watching.color() == [1; 3], "{text}");
    watching.project.write("nodes/mine.ron", gray(7));
    watching.shows([7; 3]);
    watching.project.write("nodes/mine.ron", "Graph(output: Texture(path: \"../maps/t.png\", at: 0.5))");
    assert!(watching.next().contains("t.png"));
    for level in [8, 9] {
        let mut png = std::io::Cursor::new(Vec::new());
        image::RgbImage::from_pixel(1, 1, [level; 3].into()).write_to(&mut png, image::ImageFormat::Png).unwrap();
        watching.project.write("maps/t.png", png.into_inner());
        watching.shows([level; 3]);
    }
}

#[test]
fn a_limit_is_an_error_like_any_other() {
    let watching = Watching::start(&"(".repeat(49), &[]);
    assert!(watching.next().contains("nested more than"));
    std::fs::File::options().write(true).open(watching.project.path("g.ron")).unwrap().set_len(65 << 20).unwrap();
    assert!(watching.next().contains("64 MiB"));
    watching.project.write("g.ron", gray(2));
    watching.shows([2; 3]);
}

#[test]
fn a_colour_edit_reuses_the_passes_and_the_scatter() {
    let graph = |color: &str| {
        format!(
            r#"Graph(size: (32, 18), nodes: {{"seeds": Scatter(density: 50), "dabs": Sprites(points: "seeds", color: "{color}")}}, output: "dabs")"#
        )
    };
    let watching = Watching::start(&graph("#ff0000"), &[]);
    assert!(watching.next().contains("reused 0 of 3 nodes"));
    watching.project.write("g.ron", graph("#00ff00"));
    let text = watching.next();
    assert!(text.contains("reused 2 of 3 nodes"), "{text}");
}

#[test]
fn a_save_during_a_render_cancels_it() {
    let noise =
        |seed: usize| format!("\"n{seed}\": Noise(at: \"vec3(pixel.xy, 1)\", kind: Cell, octaves: 10, seed: {seed}),");
    let (nodes, sum): (String, String) = (0..12).map(|seed| (noise(seed), format!("n{seed} + "))).unzip();
    let watching = Watching::start(&gray(1), &[]);
    watching.shows([1; 3]);
    // This would take many minutes.
    watching.project.write("g.ron", format!("Graph(size: (4000, 16000), nodes: {{{nodes}}}, output: \"{sum}0\")"));
    std::thread::sleep(Duration::from_millis(1500));
    watching.project.write("g.ron", gray(2));
    watching.shows([2; 3]);
}

#[test]
fn a_save_that_empties_the_file_first_shows_no_error() {
    let watching = Watching::start(&gray(1), &[]);
    watching.shows([1; 3]);
    let mut file = std::fs::File::create(watching.project.path("g.ron")).unwrap();
    std::thread::sleep(Duration::from_millis(40));
    std::io::Write::write_all(&mut file, gray(2).as_bytes()).unwrap();
    drop(file);
    watching.shows([2; 3]);
}

#[test]
fn a_models_material_library_is_followed() {
    let watching = Watching::start(&gray(1), &[]);
    let project = &watching.project;
    watching.shows([1; 3]);
    project.write("a.obj", "mtllib a.mtl\nv -1 -1 0\nv 1 -1 0\nv 1 1 0\nv -1 1 0\nusemtl m\nf 1 2 3 4");
    project.write("g.ron", r#"Graph(source: "a.obj", size: (8, 8), output: "pass.albedo")"#);
    assert!(watching.next().contains("a.mtl"));
    for (numbers, color) in [("1 0 0", [255, 0, 0]), ("0 0 1", [0, 0, 255])] {
        project.write("a.mtl", format!("newmtl m\nKd {numbers}"));
        watching.next();
        assert_eq!(image::open(project.path("g.png")).unwrap().into_rgb8().get_pixel(4, 4).0, color);
    }
}

#[test]
#[cfg(unix)]
fn a_folder_or_a_link_to_one_may_be_swapped() {
    let watching = Watching::start(&gray(1), &[]);
    let project = &watching.project;
    watching.shows([1; 3]);
    let write = |folder: &str, level: u8| {
        let mut png = std::io::Cursor::new(Vec::new());
        image::RgbImage::from_pixel(1, 1, [level; 3].into()).write_to(&mut png, image::ImageFormat::Png).unwrap();
        project.write(&format!("{folder}/maps/t.png"), png.into_inner());
    };
    let rename = |from, to| std::fs::rename(project.path(from), project.path(to)).unwrap();
    write("art/v1", 2);
    std::os::unix::fs::symlink("v1", project.path("art/latest")).unwrap();
    project.write("g.ron", r#"Graph(size: (4, 4), output: Texture(path: "art/latest/maps/t.png", at: 0.5))"#);
    watching.shows([2; 3]);
    // Neither of these changes is in a folder that is watched.
    write("art/v2", 3);
    std::os::unix::fs::symlink("v2", project.path("art/next")).unwrap();
    rename("art/next", "art/latest");
    watching.shows([3; 3]);
    write("art/v3", 4);
    rename("art/v2", "art/old");
    rename("art/v3", "art/v2");
    watching.shows([4; 3]);
    write("art/v2", 5);
    watching.shows([5; 3]);
}

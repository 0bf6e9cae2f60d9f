//! The nodes that read neighboring pixels, as a graph uses them.

use crate::common::{Project, assert_near, mean_difference, pixels_of, rendered};

const DISC: &str = r#""clamp(20.5 - distance(pixel.xy, (32, 32)), 0, 1)""#;

fn sum(pixels: &[[f32; 4]]) -> f32 {
    pixels.iter().map(|pixel| pixel[0]).sum()
}

#[test]
fn distance_dilate_and_erode_agree_with_a_discs_geometry() {
    let distances = pixels_of(&format!("Distance(mask: {DISC}, reach: 15)"), 64, 64);
    assert_near(&[32, 44, 60].map(|x| distances[32 * 64 + x][0]), &[-15.0, -7.5, 8.5], 0.1);
    for (node, radius) in [("Dilate", 26.5), ("Erode", 13.5)] {
        let area = sum(&pixels_of(&format!("{node}(image: {DISC}, radius: 6.5)"), 64, 64));
        assert_near(&[(area / std::f32::consts::PI).sqrt()], &[radius], 0.15);
    }
}

#[test]
fn a_picture_without_depth_is_outlined_where_its_color_changes() {
    let project = Project::new();
    let disc = rendered(&mut project.renderer(&format!("Graph(size: (64, 64), output: {DISC})")));
    disc.save(project.path("disc.png")).unwrap();
    let lines =
        rendered(&mut project.renderer(r#"Graph(size: (64, 64), source: "disc.png", output: Outline(width: 2))"#));
    assert!(lines.warnings().is_empty());
    assert_near(&[sum(&lines.pixels()) / (std::f32::consts::TAU * 20.0)], &[2.0], 0.1);
}

#[test]
fn a_flat_color_passes_through_every_filter() {
    let color = "rgba(0.2, 0.4, 0.6, 0.5) + (pixel.x > 1000 ? 1 : 0)";
    for node in ["EdgeAwareBlur", "Kuwahara", "Smear", "Dilate", "Erode"] {
        let pixels = pixels_of(&format!(r#"{node}(image: "{color}")"#), 9, 7);
        assert_near(&pixels[30], &[0.1, 0.2, 0.3, 0.5], 1e-5);
    }
}

#[test]
fn a_small_render_matches_a_large_one_scaled_down() {
    let looks = [
        r#"Outline(width: "1 + 2 * pixel.uv.x", taper: 6, detail: 2, gap: 6)"#,
        r#"Clamp(value: Distance(mask: "pass.albedo > 0.35", reach: 20), low: -20, high: 20)"#,
        r#"Dilate(image: "pass.albedo", radius: 3)"#,
        r#"EdgeAwareBlur(image: "pass.albedo", tolerance: 0.3)"#,
        r#"Kuwahara(image: "pass.albedo", radius: 5)"#,
        r#"FlowEdges(image: "pass.albedo")"#,
        r#"Smear(image: "pass.albedo", direction: (0.6, 0.8))"#,
    ];
    for look in looks {
        let project = Project::new();
        let mut renderer = project.renderer(&format!("Graph(size: (240, 135), output: {look})"));
        let small = rendered(&mut renderer).pixels();
        let large = rendered(renderer.set_samples(4)).pixels();
        let (difference, ratio) = (mean_difference(&small, &large), sum(&small) / sum(&large));
        assert!(difference < 0.02 && (ratio - 1.0).abs() < 0.06, "{look}: off by {difference}, ratio {ratio}");
    }
}

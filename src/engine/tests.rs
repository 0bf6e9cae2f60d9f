use super::Renderer;
use crate::buffer::Cancel;
use std::collections::BTreeSet;

/// The labels of the steps that frame 0 runs.
fn steps_run(renderer: &mut Renderer) -> BTreeSet<&'static str> {
    let compiled = renderer.compile(0).unwrap();
    let frame = renderer.run(&compiled, false, &Cancel::default()).unwrap();
    frame.timing.steps.iter().map(|(step, _)| compiled.plan.steps[step.0].label).collect()
}

#[test]
fn a_palette_edit_runs_neither_growth_nor_scatter_nor_shadows_again() {
    let mut renderer = Renderer::new("corot").unwrap();
    renderer.set_size(96, 54).set_samples(1);
    let costly = BTreeSet::from(["Leaves", "Patches", "Scatter", "Shadows", "Render", "Sprites", "Sort"]);
    assert!(steps_run(&mut renderer).is_superset(&costly));
    let again = steps_run(renderer.set_param("foliage", "#705030"));
    assert!(again.contains("Draw") && again.is_disjoint(&costly), "{again:?}");
}

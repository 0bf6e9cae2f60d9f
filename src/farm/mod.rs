//! Render farm jobs: a shot in chunks of frames, which a rerun resumes.

mod openjd;
mod slurm;

pub use openjd::openjd_template;
pub use slurm::slurm_script;

pub struct FarmJob {
    /// Letters, digits, `-` and `_` alone.
    name: String,
    /// The program and its arguments, to which each task adds `--frames=`.
    command: Vec<String>,
    /// Rising, each once.
    frames: Vec<i32>,
    chunk: usize,
    threads: Option<u16>,
}

impl FarmJob {
    pub fn new(name: &str, command: Vec<String>, frames: &[i32], chunk: usize, threads: Option<u16>) -> Self {
        let name = name.chars().take(64).map(|letter| if letter.is_ascii_alphanumeric() { letter } else { '_' });
        let frames = std::collections::BTreeSet::from_iter(frames.iter().copied()).into_iter().collect();
        Self { name: format!("shadetree-{}", name.collect::<String>()), command, frames, chunk, threads }
    }
}

/// Rising frames as `1-7:2,10`, which both `--frames` and Open Job Description read.
fn range_text(mut frames: &[i32]) -> String {
    let mut parts = Vec::new();
    while let [first, rest @ ..] = frames {
        let step = rest.first().map_or(1, |second| second - first);
        let run = 1 + frames.windows(2).take_while(|pair| pair[1] - pair[0] == step).count();
        let run = if run == 2 && step != 1 { 1 } else { run };
        parts.push(match (run, step) {
            (1, _) => first.to_string(),
            (_, 1) => format!("{first}-{}", frames[run - 1]),
            _ => format!("{first}-{}:{step}", frames[run - 1]),
        });
        frames = &frames[run..];
    }
    parts.join(",")
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn a_range_reads_back_as_its_frames(frames in prop::collection::btree_set(-12..12, 1..20)) {
            let frames: Vec<i32> = frames.into_iter().collect();
            prop_assert_eq!(crate::syntax::parse_frames(&super::range_text(&frames)), Ok(frames));
        }
    }
}

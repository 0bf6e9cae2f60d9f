//! A Slurm array script.

use super::{FarmJob, range_text};

/// Slurm's `MaxArraySize` is 1001 unless a site raises it.
const MOST_TASKS: usize = 1000;

pub fn slurm_script(job: &FarmJob) -> String {
    let chunks: Vec<String> =
        job.frames.chunks(job.chunk.max(job.frames.len().div_ceil(MOST_TASKS))).map(range_text).collect();
    let command: Vec<String> = job.command.iter().map(|word| quoted(word)).collect();
    let processors = job.threads.map(|threads| format!("#SBATCH --cpus-per-task={threads}\n")).unwrap_or_default();
    format!(
        "#!/bin/bash\n\
         #SBATCH --job-name={}\n\
         #SBATCH --array=0-{}\n\
         #SBATCH --requeue\n\
         #SBATCH --open-mode=append\n\
         {processors}\
         # Submit with sbatch. Submitting it again renders only the frames that are missing.\n\
         set -euo pipefail\n\
         chunks=({})\n\
         exec {} \\\n  --frames=\"${{chunks[SLURM_ARRAY_TASK_ID]}}\"\n",
        job.name,
        chunks.len() - 1,
        chunks.join(" "),
        command.join(" \\\n  "),
    )
}

/// One word to bash. Control characters are escaped, since sbatch refuses a script with a CR LF in it.
fn quoted(word: &str) -> String {
    if !word.is_empty() && word.chars().all(|letter| letter.is_ascii_alphanumeric() || "-_=./".contains(letter)) {
        return word.to_owned();
    }
    let escaped = |letter: char| match letter {
        '\'' => "'\\''".to_owned(),
        _ if letter.is_ascii_control() => format!("'$'\\x{:02x}''", letter as u8),
        _ => letter.to_string(),
    };
    format!("'{}'", word.chars().map(escaped).collect::<String>())
}

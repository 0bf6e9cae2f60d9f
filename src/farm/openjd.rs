//! An Open Job Description template, as JSON.

use super::{FarmJob, range_text};
use serde_json::json;
use std::collections::BTreeMap;

pub fn openjd_template(job: &FarmJob) -> String {
    // The format has no escape for its braces or for control characters, but it leaves a parameter's value alone.
    // Each gets a parameter of its own, since a value holds only 1,024 of them.
    let mut parameters = BTreeMap::new();
    let as_text = |word: &String| {
        let as_text = |letter: char| {
            if !letter.is_control() && !"{}".contains(letter) {
                return letter.to_string();
            }
            let name = format!("Character{}", u32::from(letter));
            parameters.insert(letter, json!({"name": name, "type": "STRING", "default": letter}));
            format!("{{{{Param.{name}}}}}")
        };
        word.chars().map(as_text).collect::<String>()
    };
    let words: Vec<String> =
        job.command.iter().map(as_text).chain(["--frames={{Task.Param.Frame}}".to_owned()]).collect();
    let mut step = json!({
        "name": "Render",
        "parameterSpace": {"taskParameterDefinitions": [{
            "name": "Frame",
            "type": "CHUNK[INT]",
            "range": range_text(&job.frames),
            "chunks": {"defaultTaskCount": job.chunk, "rangeConstraint": "NONCONTIGUOUS"},
        }]},
        "script": {"actions": {"onRun": {"command": words[0], "args": words[1..]}}},
    });
    if let Some(threads) = job.threads {
        step["hostRequirements"] = json!({"amounts": [{"name": "amount.worker.vcpu", "min": threads}]});
    }
    let mut template = json!({"specificationVersion": "jobtemplate-2023-09", "extensions": ["TASK_CHUNKING"], "name": job.name, "steps": [step]});
    if !parameters.is_empty() {
        template["parameterDefinitions"] = parameters.into_values().collect();
    }
    format!("{template:#}\n")
}

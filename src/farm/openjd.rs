//! An Open Job Description template, as JSON.

use super::{FarmJob, range_text};
use serde_json::json;

pub fn openjd_template(job: &FarmJob) -> String {
    let mut parameters = Vec::new();
    // The format has no escape for its braces or for control characters, but it leaves a parameter's value alone.
    let as_text = |word: &String| {
        if !word.contains("{{") && !word.contains("}}") && !word.contains(char::is_control) {
            return word.clone();
        }
        let name = format!("Text{}", parameters.len() + 1);
        parameters.push(json!({"name": name, "type": "STRING", "default": word}));
        format!("{{{{Param.{name}}}}}")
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
        template["parameterDefinitions"] = parameters.into();
    }
    format!("{template:#}\n")
}

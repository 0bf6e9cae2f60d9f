//! Hints for names that are not known.

const MOST_LISTED: usize = 40;

/// "did you mean ..." where a known name is near `name`; else the known names, after `listing`.
pub fn did_you_mean<S: AsRef<str>>(name: &str, known: impl IntoIterator<Item = S>, listing: &str) -> String {
    let known: Vec<S> = known.into_iter().collect();
    let lower = name.to_lowercase();
    let allowed = (lower.chars().count() / 3).max(1);
    let nearest = known
        .iter()
        .map(|other| (strsim::osa_distance(&lower, &other.as_ref().to_lowercase()), other.as_ref()))
        .filter(|&(distance, other)| distance <= allowed && distance < other.len())
        .min_by_key(|&(distance, _)| distance);
    match nearest {
        Some((_, other)) => format!("did you mean `{other}`?"),
        None if known.is_empty() => format!("{listing}: none"),
        None => format!("{listing} {}", quoted_list(known)),
    }
}

pub fn quoted_list<S: AsRef<str>>(names: impl IntoIterator<Item = S>) -> String {
    let mut names: Vec<String> = names.into_iter().map(|name| format!("`{}`", name.as_ref())).collect();
    if names.len() > MOST_LISTED {
        let rest = names.split_off(MOST_LISTED).len();
        names.push(format!("and {rest} more"));
    }
    names.join(", ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_near_name_is_offered_and_a_far_one_gets_the_list() {
        assert_eq!(did_you_mean("hihg", ["low", "high"], "it takes"), "did you mean `high`?");
        assert_eq!(did_you_mean("colour", ["low", "high"], "it takes"), "it takes `low`, `high`");
    }
}

//! Selecting objects and materials by name.

use wildmatch::WildMatch;

/// Names with `*` and `?`, separated by commas: `"tree*, rock?"`.
#[derive(Clone, Debug)]
pub struct NamePattern {
    text: String,
    choices: Vec<WildMatch>,
}

impl NamePattern {
    pub fn new(text: &str) -> Self {
        // The whole text is a choice too, since a name may hold a comma.
        let choices = text.split(',').map(str::trim).chain([text]).map(WildMatch::new).collect();
        Self { text: text.to_owned(), choices }
    }

    pub fn matches(&self, name: &str) -> bool {
        self.choices.iter().any(|choice| choice.matches(name))
    }

    pub fn text(&self) -> &str {
        &self.text
    }
}

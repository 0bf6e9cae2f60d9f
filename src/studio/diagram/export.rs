//! A diagram as SVG, or as DOT for Graphviz to lay out.

use super::{Card, Diagram, Role};

const MARGIN: f32 = 24.0;
/// What fits across a card.
const MOST_LETTERS: usize = 22;

impl Diagram {
    pub fn to_svg(&self, title: &str) -> String {
        let [width, height] = self.size.map(|side| side + 2.0 * MARGIN);
        let [card_width, card_height] = self.card_size;
        let card = |card: &Card| {
            let ([x, y], color) = (card.at, color(card.role));
            let [name, label] = [&card.name, &card.label].map(|text| xml(&shortened(text)));
            let baseline = if label.is_empty() { 27 } else { 19 };
            format!(
                "<g transform=\"translate({x} {y})\"><title>{}</title>\
                <rect width=\"{card_width}\" height=\"{card_height}\" rx=\"6\" fill=\"#23252a\" stroke=\"{color}\"/>\
                <text x=\"10\" y=\"{baseline}\" fill=\"#ecebe7\" font-weight=\"bold\">{name}</text>\
                <text x=\"10\" y=\"36\" fill=\"#a3a5ab\" font-size=\"11\">{label}</text></g>\n",
                xml(&card.text)
            )
        };
        let wires: String = self.wires.iter().map(|wire| format!("<path d=\"{}\"/>\n", wire.path)).collect();
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
            viewBox=\"0 0 {width} {height}\" font-family=\"monospace\" font-size=\"12\">\n\
            <title>{}</title>\n<rect width=\"{width}\" height=\"{height}\" fill=\"#17181b\"/>\n\
            <g transform=\"translate({MARGIN} {MARGIN})\">\n\
            <g fill=\"none\" stroke=\"#6b6e76\" stroke-width=\"1.5\">\n{wires}</g>\n{}</g>\n</svg>\n",
            xml(title),
            self.cards.iter().map(card).collect::<String>()
        )
    }

    pub fn to_dot(&self, title: &str) -> String {
        // An output may have the name of a node.
        let id = |index: usize| {
            let Card { name, role, .. } = &self.cards[index];
            let is_shared = *role == Role::Output && self.cards.iter().filter(|card| card.name == *name).count() > 1;
            if is_shared { format!("{} {index}", dot(name)) } else { dot(name) }
        };
        let mut text =
            format!("digraph \"{}\" {{\n    rankdir=LR;\n    node [shape=box, style=rounded];\n", dot(title));
        for (index, card) in self.cards.iter().enumerate() {
            let lines = [card.name.clone(), shortened(&card.label)].into_iter().filter(|line| !line.is_empty());
            let label = lines.map(|line| dot(&line).replace('&', "&amp;")).collect::<Vec<_>>().join("\\n");
            text += &format!("    \"{}\" [label=\"{label}\", color=\"{}\"];\n", id(index), color(card.role));
        }
        text.extend(self.links.iter().map(|&(from, to)| format!("    \"{}\" -> \"{}\";\n", id(from), id(to))));
        text + "}\n"
    }
}

fn color(role: Role) -> &'static str {
    match role {
        Role::Source | Role::Pass => "#6f9bc4",
        Role::Param => "#86ab82",
        Role::Node => "#6b6e76",
        Role::Output => "#e2ad62",
    }
}

fn shortened(text: &str) -> String {
    match text.chars().count() > MOST_LETTERS {
        true => text.chars().take(MOST_LETTERS - 1).chain(['…']).collect(),
        false => text.to_owned(),
    }
}

/// XML has no way to write most control characters.
fn xml(text: &str) -> String {
    let is_allowed =
        |&letter: &char| letter == '\n' || !(letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}'));
    text.chars().filter(is_allowed).collect::<String>().replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

fn dot(text: &str) -> String {
    text.replace(char::is_control, " ").replace('\\', "\\\\").replace('"', "\\\"")
}

//! Finding the node that a name means, file by file.

use super::{Call, Compiler, Definition, Value, load_definition};
use crate::diagnostic::{Diagnostic, Report, Result, SourceFile, did_you_mean};
use crate::files::Location;
use crate::syntax::parse;
use std::path::{Component, Path};
use std::sync::OnceLock;

const SHIPPED_FOLDERS: [&str; 2] = ["nodes", "graphs"];

/// A node written in Rust.
pub struct Builtin {
    pub name: &'static str,
    pub doc: &'static str,
    /// A graph's `output` that shows the node at work.
    pub example: &'static str,
    inputs: &'static str,
    pub(super) lower: fn(&mut Call<'_, '_>) -> Result<Value>,
    signature: OnceLock<Definition>,
}

impl Builtin {
    /// `inputs` is written as a graph's `params` are.
    pub const fn new(
        name: &'static str,
        doc: &'static str,
        inputs: &'static str,
        example: &'static str,
        lower: fn(&mut Call<'_, '_>) -> Result<Value>,
    ) -> Self {
        Self { name, doc, example, inputs, lower, signature: OnceLock::new() }
    }

    pub fn signature(&self) -> &Definition {
        self.signature.get_or_init(|| {
            let mut definition = Definition::empty(Location::Shipped(self.name.into()));
            definition.doc = self.doc.to_owned();
            let mut errors = Report::default();
            let inputs = errors.keep(parse(&SourceFile::new(definition.location.to_string(), self.inputs)));
            let params = inputs.as_ref().and_then(|inputs| inputs.map(&mut errors).ok());
            definition.errors = errors;
            definition.declare(params.unwrap_or_default());
            definition
        })
    }
}

/// What the compiler is handed by the layer above it.
pub struct Library {
    pub builtins: Vec<&'static Builtin>,
    /// The `Passes` of the source.
    pub open_source: fn(&mut Compiler<'_>) -> Result<Value>,
}

#[derive(Clone, Copy)]
pub(super) struct Callee<'a> {
    pub definition: &'a Definition,
    pub builtin: Option<&'static Builtin>,
}

/// `noise_threshold` is the node `NoiseThreshold`.
pub fn node_name(stem: &str) -> String {
    let capitalized = |word: &str| {
        let mut letters = word.chars();
        letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect::<String>()
    };
    stem.split('_').map(capitalized).collect()
}

fn file_name(node: &str) -> String {
    let mut name = String::new();
    for (index, letter) in node.chars().enumerate() {
        if index > 0 && letter.is_uppercase() {
            name.push('_');
        }
        name.extend(letter.to_lowercase());
    }
    name + ".ron"
}

fn graphs_in(folder: &Location) -> impl Iterator<Item = Location> + use<> {
    let folder = folder.clone();
    let names = folder.list().into_iter().filter(|name| name.ends_with(".ron"));
    names.map(move |name| folder.with_path(folder.path().join(name)))
}

/// The graph files in the embedded `nodes` or `graphs`.
pub fn shipped_definitions(folder: &str) -> Vec<Location> {
    graphs_in(&Location::Shipped(folder.into())).collect()
}

/// The `nodes` folders beside a file on disk and in its parent.
fn own_folders(file: &Location) -> Vec<Location> {
    let Location::Disk(path) = file else { return Vec::new() };
    let folder = path.parent().unwrap_or(Path::new(""));
    let parent = match (folder.components().next_back(), folder.parent()) {
        (Some(Component::Normal(_)), Some(parent)) => parent.to_owned(),
        _ => folder.join(".."),
    };
    vec![Location::Disk(folder.join("nodes")), Location::Disk(parent.join("nodes"))]
}

impl<'a> Compiler<'a> {
    pub(super) fn find_node(&mut self, from: &'a Definition, name: &'a str) -> Result<Callee<'a>> {
        if let Some(&known) = self.callees.get(&(&from.location, name)) {
            return Ok(known);
        }
        let existing = |folder: Location| {
            Some(folder.with_path(folder.path().join(file_name(name)))).filter(|file| self.reader.exists(file))
        };
        let used = from.uses.iter().find(|entry| entry.key == name);
        let own = match used {
            Some(entry) => Some(self.reader.find(&from.location, entry.value.text()?)),
            None => own_folders(&from.location).into_iter().find_map(existing),
        };
        let builtin = self.library.builtins.iter().copied().find(|builtin| own.is_none() && builtin.name == name);
        let definition = match builtin {
            Some(builtin) => builtin.signature(),
            None => {
                let shipped =
                    || SHIPPED_FOLDERS.into_iter().find_map(|folder| existing(Location::Shipped(folder.into())));
                let file = own.or_else(shipped).filter(|_| used.is_some() || name.starts_with(char::is_uppercase));
                let loaded = load_definition(self.reader, &file.ok_or_else(|| self.unknown_node(from, name))?);
                let placed = |errors: Report| used.iter().fold(errors, |errors, entry| errors.at(&entry.value.span));
                &**self.definitions.alloc(loaded.map_err(placed)?.value)
            }
        };
        self.report.extend(definition.errors.clone());
        let callee = Callee { definition, builtin };
        self.callees.insert((&from.location, name), callee);
        Ok(callee)
    }

    fn unknown_node(&self, from: &Definition, name: &str) -> Diagnostic {
        let folders =
            own_folders(&from.location).into_iter().chain(SHIPPED_FOLDERS.map(|name| Location::Shipped(name.into())));
        let files = folders.flat_map(|folder| graphs_in(&folder)).map(|file| node_name(&file.stem()));
        let builtins = self.library.builtins.iter().map(|builtin| builtin.name.to_owned());
        let known = from.uses.iter().map(|entry| entry.key.clone()).chain(builtins).chain(files);
        let hint = match did_you_mean(name, known, "") {
            _ if from.names.contains_key(name) => {
                format!("to read this file's `{name}`, put it in quotes: `\"{name}\"`")
            }
            _ if name == "Some" => "leave out the `Some(...)`".to_owned(),
            near if near.starts_with("did") => near,
            _ => format!("`shadetree nodes` lists them; one of your own goes in nodes/{}", file_name(name)),
        };
        Diagnostic::error(format!("there is no node `{name}`")).with_hint(hint)
    }
}

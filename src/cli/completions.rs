use super::{Cli, terminal};
use crate::diagnostic::Result;
use clap::CommandFactory;
use clap_complete::Shell;

const EXAMPLES: &str = "\
Examples:
  shadetree completions bash > ~/.local/share/bash-completion/completions/shadetree
  shadetree completions zsh > ~/.zfunc/_shadetree
  shadetree completions fish > ~/.config/fish/completions/shadetree.fish";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    shell: Shell,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(arguments.shell, &mut Cli::command(), "shadetree", &mut script);
    terminal::output(&String::from_utf8_lossy(&script));
    Ok(())
}

//! What the program says of itself: the schema of its input, shell completions and man pages.

use super::{Command, print};
use case::input::{case_schema, fluid_schema, reference};
use clap::CommandFactory;
use std::path::PathBuf;
use thermo::error::{Error, Result};

#[derive(Clone, Copy, clap::ValueEnum)]
enum Subject {
    Case,
    Fluid,
}

#[derive(clap::Args)]
#[command(after_help = "Example:\n  binodal schema > case.schema.json\n\n\
    An editor with Taplo then completes a case whose first line is\n  #:schema ./case.schema.json")]
pub struct Schema {
    /// The kind of file
    #[arg(default_value = "case")]
    subject: Subject,
    /// Print the manual's tables of keys instead
    #[arg(long)]
    markdown: bool,
}

impl Schema {
    pub fn run(self) -> Result<()> {
        let schema = match self.subject {
            Subject::Case => case_schema(),
            Subject::Fluid => fluid_schema(),
        };
        print(&if self.markdown { reference(&schema) } else { format!("{schema:#}\n") });
        Ok(())
    }
}

#[derive(clap::Args)]
#[command(after_help = "Example:\n  binodal completions bash > ~/.local/share/bash-completion/completions/binodal")]
pub struct Completions {
    /// The shell that will read them
    shell: clap_complete::Shell,
}

impl Completions {
    pub fn run(self) -> Result<()> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Command::command(), "binodal", &mut script);
        print(&String::from_utf8_lossy(&script));
        Ok(())
    }
}

#[derive(clap::Args)]
#[command(after_help = "Example:\n  binodal man | man -l -\n  binodal man --out ~/.local/share/man/man1")]
pub struct Man {
    /// Write a page for every command into this folder, instead of printing the first
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

impl Man {
    pub fn run(self) -> Result<()> {
        if let Some(folder) = &self.out {
            let written =
                std::fs::create_dir_all(folder).and_then(|()| clap_mangen::generate_to(Command::command(), folder));
            return written.map_err(|cause| Error::writing(folder, cause));
        }
        let mut page = Vec::new();
        clap_mangen::Man::new(Command::command()).render(&mut page).map_err(Error::other)?;
        print(&String::from_utf8_lossy(&page));
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_help_has_an_example() {
        let mut commands = vec![Command::command()];
        while let Some(command) = commands.pop() {
            let ending = command.get_after_help().map(ToString::to_string).unwrap_or_default();
            assert!(ending.contains("Example:\n") && ending.contains("binodal "), "{}", command.get_name());
            commands.extend(command.get_subcommands().cloned());
        }
    }
}

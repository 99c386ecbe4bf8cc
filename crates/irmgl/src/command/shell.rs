//! `irmgl completions` and `irmgl manual`, which clap makes from the help.

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::Command;
use clap_complete::Shell;
use clap_mangen::Man;

use super::progress::say;

/// Print the script that lets a shell complete irmgl's commands and options
#[derive(clap::Args)]
pub struct Completions {
    /// The shell that is to read it
    shell: Shell,
}

impl Completions {
    pub fn run(self, mut program: Command) -> Result<()> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut program, "irmgl", &mut script);
        print(&script)
    }
}

/// Print the manual page, or write one for each command
#[derive(clap::Args)]
pub struct Manual {
    /// Write irmgl.1, irmgl-run.1 and so on into this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

impl Manual {
    pub fn run(self, program: Command) -> Result<()> {
        let mut program = program.disable_help_subcommand(true);
        program.build();
        let Some(folder) = self.out else { return print(&page(&Man::new(program))?) };
        std::fs::create_dir_all(&folder)
            .with_context(|| format!("cannot create {}", folder.display()))?;
        for command in program.get_subcommands().chain([&program]) {
            let manual = Man::new(command.clone());
            irmgl_io::write_atomically(folder.join(manual.get_filename()), page(&manual)?)?;
        }
        say(format_args!("The manual pages are in {}", folder.display()));
        Ok(())
    }
}

fn page(manual: &Man) -> Result<Vec<u8>> {
    let mut page = Vec::new();
    manual.render(&mut page)?;
    Ok(page)
}

fn print(bytes: &[u8]) -> Result<()> {
    match std::io::stdout().write_all(bytes) {
        // A reader that has left, such as `head`, is no reason to fail.
        Err(error) if error.kind() == std::io::ErrorKind::BrokenPipe => Ok(()),
        written => written.context("cannot write to the standard output"),
    }
}

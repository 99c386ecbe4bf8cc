//! The `irmgl` command: arguments, progress and exit codes.

mod exit;
mod harness;
mod interrupt;
mod own_data;
mod program;
mod progress;
mod shell;

use std::ffi::OsString;
use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::{CommandFactory, Parser, Subcommand};
pub use harness::{Stored, write_results};
use irmgl_core::InstructionSet;
use irmgl_problems::Registry;
pub use program::Program;

const MAX_THREADS: i64 = 1024;

/// Graph-Laplacian regularization for CT and deblurring.
///
/// Exit status: 0 done; 1 a run failed or diff found a regression; 2 bad usage or input; 130 interrupted.
#[derive(Parser)]
#[command(name = "irmgl", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,

    /// Threads to use [default: all cores]. Results do not depend on it
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=MAX_THREADS))]
    threads: Option<u16>,
}

#[derive(Subcommand)]
enum Command {
    Reconstruct(Box<own_data::Reconstruct>),
    Deblur(own_data::Deblur),
    Project(own_data::Project),
    Run(harness::RunArgs),
    Paper(harness::Paper),
    Init(harness::Init),
    Diff(harness::Diff),
    Report(harness::Report),
    Export(harness::Export),
    Prune(harness::Prune),
    Theory(harness::Theory),
    Submit(harness::Submit),
    Merge(harness::Merge),
    Methods(harness::Methods),
    Completions(shell::Completions),
    Manual(shell::Manual),
}

/// Runs the `irmgl` command with the methods, kinds and metrics of `registry`.
///
/// It takes over the process: its arguments, Ctrl-C and rayon's global pool.
pub fn main(registry: Registry) -> ExitCode {
    run_program(&Program { registry, python: None }, std::env::args_os().collect()).into()
}

/// The same for these `arguments`, of which the first is the program's name. Returns the exit status.
pub fn run_program(program: &Program, arguments: Vec<OsString>) -> u8 {
    if arguments.get(1).is_some_and(|command| command == program::KEEP) {
        irmgl_outside::keep();
        return 0;
    }
    exit::status(run(Cli::parse_from(arguments), program))
}

fn run(Cli { command, threads }: Cli, program: &Program) -> Result<()> {
    select_instruction_set()?;
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.map_or(0, usize::from));
    pool.build_global().context("cannot start the threads")?;
    interrupt::listen()?;
    match command {
        Command::Reconstruct(command) => command.run(program),
        Command::Deblur(command) => command.run(program),
        Command::Project(command) => command.run(),
        Command::Run(command) => command.run(program),
        Command::Paper(command) => command.run(program),
        Command::Init(command) => command.run(),
        Command::Diff(command) => command.run(),
        Command::Report(command) => command.run(),
        Command::Export(command) => command.run(),
        Command::Prune(command) => command.run(),
        Command::Theory(command) => command.run(),
        Command::Submit(command) => command.run(program, threads.map_or(1, usize::from)),
        Command::Merge(command) => command.run(program),
        Command::Methods(command) => command.run(program),
        Command::Completions(command) => command.run(Cli::command()),
        Command::Manual(command) => command.run(Cli::command()),
    }
}

fn select_instruction_set() -> Result<()> {
    let Some(name) = std::env::var_os("IRMGL_SIMD").filter(|name| !name.is_empty()) else {
        return Ok(());
    };
    let available = InstructionSet::available();
    let set = available.iter().find(|set| *set.to_string() == name).with_context(|| {
        let names: Vec<_> = available.iter().map(ToString::to_string).collect();
        format!("IRMGL_SIMD must be one of {} on this processor, not {name:?}", names.join(", "))
    })?;
    Ok(set.select()?)
}

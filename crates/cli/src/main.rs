//! The `irmgl` command: arguments, progress and exit codes.

mod exit;
mod harness;
mod interrupt;
mod own_data;
mod progress;

use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::{Parser, Subcommand};
use irmgl_core::InstructionSet;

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
    Run(harness::Run),
    Paper(harness::Paper),
    Init(harness::Init),
    Diff(harness::Diff),
    Report(harness::Report),
    Theory(harness::Theory),
    Submit(harness::Submit),
    Merge(harness::Merge),
    Methods(harness::Methods),
}

fn main() -> ExitCode {
    exit::status(run(Cli::parse()))
}

fn run(Cli { command, threads }: Cli) -> Result<()> {
    select_instruction_set()?;
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.map_or(0, usize::from));
    pool.build_global().context("cannot start the threads")?;
    interrupt::listen()?;
    match command {
        Command::Reconstruct(command) => command.run(),
        Command::Deblur(command) => command.run(),
        Command::Project(command) => command.run(),
        Command::Run(command) => command.run(),
        Command::Paper(command) => command.run(),
        Command::Init(command) => command.run(),
        Command::Diff(command) => command.run(),
        Command::Report(command) => command.run(),
        Command::Theory(command) => command.run(),
        Command::Submit(command) => command.run(threads.map_or(1, usize::from)),
        Command::Merge(command) => command.run(),
        Command::Methods(command) => command.run(),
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

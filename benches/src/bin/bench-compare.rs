//! Compares two builds of the criterion benchmarks: `bench-compare OLD NEW [FILTER]`.
//!
//! Both run now, in turns, because a machine's speed drifts more from one hour
//! to the next than most changes move it.

use std::process::{Command, ExitCode};

use anyhow::{Context, Result, bail, ensure};

/// A smaller change is within what code placement alone can cause.
const THRESHOLD: f64 = 1.08;

/// A change past the threshold is measured again, up to this many times in all.
const ROUNDS: usize = 5;

fn run(program: &str, arguments: &[&str], home: &std::path::Path) -> Result<String> {
    let output =
        Command::new(program).arg("--bench").args(arguments).env("CRITERION_HOME", home).output();
    let output = output.with_context(|| format!("cannot run {program}"))?;
    ensure!(output.status.success(), "{program}: {}", String::from_utf8_lossy(&output.stderr));
    Ok(String::from_utf8(output.stdout)?)
}

fn names(program: &str) -> Result<Vec<String>> {
    let listing = run(program, &["--list"], tempfile::tempdir()?.path())?;
    Ok(listing
        .lines()
        .filter_map(|line| line.strip_suffix(": benchmark"))
        .map(String::from)
        .collect())
}

/// The fastest sample, in nanoseconds: other load on the machine only ever adds time.
fn measure(program: &str, name: &str) -> Result<f64> {
    let home = tempfile::tempdir()?;
    run(program, &["--exact", name], home.path())?;
    let sample: serde_json::Value =
        serde_json::from_slice(&std::fs::read(home.path().join(name).join("new/sample.json"))?)?;
    let numbers = |key: &str| {
        sample[key].as_array().into_iter().flatten().filter_map(serde_json::Value::as_f64)
    };
    numbers("times")
        .zip(numbers("iters"))
        .map(|(time, count)| time / count)
        .reduce(f64::min)
        .context("criterion took no sample")
}

/// Times both sides until the verdict is clear: a change counts only if the median
/// round is past the threshold and every round is on its side. The rounds come back sorted.
fn judge(round: impl Fn() -> Result<(f64, f64)>) -> Result<(Vec<(f64, f64)>, &'static str)> {
    let ratio = |&(before, now): &(f64, f64)| now / before;
    let mut rounds = Vec::new();
    loop {
        rounds.push(round()?);
        rounds.sort_by(|a, b| ratio(a).total_cmp(&ratio(b)));
        let verdict = match [0, rounds.len() / 2, rounds.len() - 1].map(|i| ratio(&rounds[i])) {
            [least, median, _] if least > 1.0 && median > THRESHOLD => "SLOWER",
            [_, median, most] if most < 1.0 && median < 1.0 / THRESHOLD => "faster",
            _ => "",
        };
        if verdict.is_empty() || rounds.len() == ROUNDS {
            return Ok((rounds, verdict));
        }
    }
}

fn main() -> Result<ExitCode> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [old, new, filter @ ..] = &arguments[..] else {
        bail!("usage: bench-compare OLD NEW [FILTER]")
    };
    let [old_names, new_names] = [old, new].map(|program| names(program));
    let (old_names, mut new_names) = (old_names?, new_names?);
    new_names.retain(|name| filter.iter().all(|part| name.contains(part)));
    ensure!(new_names.iter().any(|name| old_names.contains(name)), "no benchmark to compare");

    let mut slower = 0;
    println!("{:<24} {:>12} {:>12} {:>8}", "benchmark", "baseline ms", "now ms", "change");
    for name in new_names {
        if !old_names.contains(&name) {
            println!("{name:<24} not in the baseline");
            continue;
        }
        let (rounds, verdict) = judge(|| Ok((measure(old, &name)?, measure(new, &name)?)))?;
        let (before, now) = rounds[rounds.len() / 2];
        slower += usize::from(verdict == "SLOWER");
        println!(
            "{name:<24} {:>12.4} {:>12.4} {:>+7.1}% {verdict}",
            before / 1e6,
            now / 1e6,
            100.0 * (now / before - 1.0)
        );
    }
    println!("{slower} benchmarks are slower by more than {:.0}%", 100.0 * (THRESHOLD - 1.0));
    Ok(if slower > 0 { ExitCode::FAILURE } else { ExitCode::SUCCESS })
}

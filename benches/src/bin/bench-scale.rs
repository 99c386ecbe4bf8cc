//! Cost against size, the graph update period, and error against time, on one
//! thread: `bench-scale FOLDER`. Peak memory is read from Linux's /proc.

use std::ops::ControlFlow;
use std::process::Command;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use irmgl_benches::{Scan, solver, time_steps, use_one_thread};
use irmgl_core::{Outcome, Progress, Stop, metrics};
use irmgl_report::Chapter;
use irmgl_report::draw::{Line, Plot, Plots, Series};
use irmgl_report::tables::{Cell, Table};
use irmgl_results::Folder;

const SIZES: [usize; 6] = [64, 128, 256, 512, 1024, 2048];
const ANGLES: usize = 180;
const SEEDS: u64 = 5;

fn main() -> Result<()> {
    use_one_thread()?;
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let folder = match &arguments[..] {
        [method, size] => return one_size(method, size.parse()?),
        [folder] => Folder::exclusive(folder.as_ref(), || ())?,
        _ => bail!("usage: bench-scale FOLDER"),
    };
    let mut chapter = Chapter::new("Cost and scale", "scale");
    for study in [sizes, periods, race] {
        study(&mut chapter)?;
        println!("{}", chapter.tables.last().context("a study adds a table")?.plain());
    }
    let mut publication = folder.publish()?;
    chapter.write(&mut publication)?;
    Ok(publication.commit()?)
}

/// Prints the seconds of a step and the peak megabytes. It has a process to itself, for the peak's sake.
fn one_size(method: &str, size: usize) -> Result<()> {
    let (scan, solver) = (Scan::new(size, ANGLES, 0.001, 0)?, solver(method)?);
    let start = solver.start("fbp", &scan.problem()?)?;
    let mut best = Duration::MAX;
    for _ in 0..(1024 / size).max(1) {
        // One whole restart cycle of the MM solver.
        best = best.min(time_steps(&solver, &scan.problem()?, &start, 30)? / 30);
    }
    let status = std::fs::read_to_string("/proc/self/status")?;
    let peak = status.lines().find_map(|line| {
        line.strip_prefix("VmHWM:")?.trim().strip_suffix(" kB")?.parse::<f64>().ok()
    });
    println!(
        "{} {}",
        best.as_secs_f64(),
        peak.context("no VmHWM in /proc/self/status")? * 1024.0 / 1e6
    );
    Ok(())
}

fn sizes(chapter: &mut Chapter) -> Result<()> {
    let mut table =
        Table::new("sizes", format!("One step and peak memory, {ANGLES} angles, one thread"));
    table.column("size", "Side", SIZES.map(|size| Cell::number(size as f64, 0)));
    let labels = ["time of a step (ms)", "time per pixel (ns)", "peak memory (MB)"];
    let mut plots = labels.map(|label| Plot {
        axes: ["image side (pixels)", label],
        logarithmic: [true, true],
        ..Plot::default()
    });
    for method in ["irmgl", "irmgl-accel", "graphla"] {
        let mut rows = Vec::new();
        for size in SIZES {
            let output = Command::new(std::env::current_exe()?)
                .args([method, &size.to_string()])
                .output()?;
            ensure!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
            let text = String::from_utf8(output.stdout)?;
            let (seconds, megabytes) = text.trim().split_once(' ').context("two numbers")?;
            let seconds: f64 = seconds.parse()?;
            rows.push([1e3 * seconds, 1e9 * seconds / (size * size) as f64, megabytes.parse()?]);
        }
        for (i, (key, unit, digits)) in
            [("ms", "ms", 2), ("ns_per_pixel", "ns/pixel", 0), ("mb", "MB", 0)]
                .into_iter()
                .enumerate()
        {
            let title = if i == 0 { format!("{method}: {unit}") } else { unit.into() };
            table.column(
                &format!("{method}_{key}"),
                &title,
                rows.iter().map(|row| Cell::number(row[i], digits)),
            );
            plots[i].series.push(Series::new(
                method,
                Line::Measured,
                SIZES.iter().zip(&rows).map(|(&size, row)| (size as f64, row[i])),
            ));
        }
    }
    chapter.figures.push(
        Plots(plots.into()).render("sizes", format!("Cost against size, with {ANGLES} angles."))?,
    );
    chapter.tables.push(table);
    Ok(())
}

/// A whole solve from FBP on the paper's scan.
struct Timed {
    outcome: Outcome,
    psnr: f64,
    /// Seconds and relative error, with the time of measuring taken out.
    curve: Vec<(f64, f64)>,
}

impl Timed {
    fn new(method: &str, level: f64, seed: u64) -> Result<Self> {
        let (scan, solver) = (Scan::new(128, 60, level, seed)?, solver(method)?);
        let (problem, mut began, mut curve) = (scan.problem()?, Instant::now(), Vec::new());
        let outcome = solver.solve(
            &problem,
            &solver.start("fbp", &problem)?,
            &mut |progress: &Progress<'_>| {
                let now = Instant::now();
                curve.push((
                    (now - began).as_secs_f64(),
                    metrics::relative_error(progress.image, &scan.truth).unwrap_or(f64::NAN),
                ));
                began += now.elapsed();
                ControlFlow::Continue(())
            },
        )?;
        Ok(Self { psnr: metrics::psnr(&outcome.image, &scan.truth, 1.0)?, outcome, curve })
    }

    /// The relative error that goes with a PSNR.
    fn error_at(&self, psnr: f64) -> f64 {
        self.curve.last().map_or(0.0, |point| point.1) * 10f64.powf((self.psnr - psnr) / 20.0)
    }

    fn seconds(&self) -> f64 {
        self.curve.last().map_or(0.0, |point| point.0)
    }
}

/// Each method over the seeds, taking turns so that all meet the same load.
fn over_seeds(methods: &[String], level: f64) -> Result<Vec<Vec<Timed>>> {
    let mut runs: Vec<Vec<Timed>> = methods.iter().map(|_| Vec::new()).collect();
    for seed in 0..SEEDS {
        for (method, runs) in methods.iter().zip(&mut runs) {
            runs.push(Timed::new(method, level, seed)?);
        }
    }
    Ok(runs)
}

type Measure = (&'static str, &'static str, usize, fn(&Timed) -> f64);

const MEASURES: [Measure; 4] = [
    ("psnr", "PSNR (dB)", 2, |run| run.psnr),
    ("seconds", "time of a solve (s)", 3, Timed::seconds),
    ("step_ms", "time of a step (ms)", 3, |run| {
        1e3 * run.seconds() / run.outcome.iterations as f64
    }),
    ("iterations", "iterations", 0, |run| run.outcome.iterations as f64),
];

fn mean(runs: &[Timed], measure: fn(&Timed) -> f64) -> f64 {
    runs.iter().map(measure).sum::<f64>() / runs.len() as f64
}

fn add_measures(table: &mut Table, runs: &[Vec<Timed>]) {
    for (key, title, digits, measure) in MEASURES {
        table.column(key, title, runs.iter().map(|runs| Cell::number(mean(runs, measure), digits)));
    }
    let capped = |runs: &Vec<Timed>| {
        runs.iter().filter(|run| run.outcome.stop == Stop::MaxIterations).count()
    };
    table.column(
        "capped",
        "at the cap",
        runs.iter().map(|runs| Cell::number(capped(runs) as f64, 0)),
    );
    table
        .notes
        .push(format!("The paper's scan, from FBP, on one thread; means over {SEEDS} seeds."));
}

fn periods(chapter: &mut Chapter) -> Result<()> {
    let periods = ["1", "2", "5", "10", "20", "50", "never"];
    let runs = over_seeds(&periods.map(|period| format!("irmgl graph_period={period}")), 0.03)?;
    let mut table = Table::new("period", "IRMGL's graph update period at noise level 0.03");
    table.column("graph_period", "p", periods.map(Cell::text));
    add_measures(&mut table, &runs);
    let plot = |&(_, label, _, measure): &Measure| {
        let finite = periods
            .iter()
            .zip(&runs)
            .filter_map(|(period, runs)| Some((period.parse().ok()?, mean(runs, measure))));
        let never = [1.0, 50.0].map(|period| (period, mean(&runs[periods.len() - 1], measure)));
        let series = vec![
            Series::new("rebuilt every p steps", Line::Measured, finite),
            Series::new("never rebuilt", Line::Reference, never),
        ];
        Plot {
            title: String::new(),
            axes: ["graph update period p", label],
            logarithmic: [true, false],
            series,
        }
    };
    chapter.figures.push(
        Plots(MEASURES[..3].iter().map(plot).collect())
            .render("period", "Quality and time against the graph update period.")?,
    );
    chapter.tables.push(table);
    Ok(())
}

fn race(chapter: &mut Chapter) -> Result<()> {
    let entrants = [
        ("irmgl-accel", "irmgl-accel"),
        ("irmgl", "irmgl"),
        ("graphla", "graphla"),
        ("graphla, best", "graphla epsilon=1e-4 tolerance=0 max_iterations=300"),
        ("it-graphla", "it-graphla"),
        ("tv", "tv"),
        ("cgls", "cgls"),
        ("landweber", "landweber nonnegative=true"),
    ];
    let runs = over_seeds(&entrants.map(|(_, words)| words.to_owned()), 0.02)?;
    let mut table = Table::new("methods", "Every method at noise level 0.02");
    table.column("method", "Method", entrants.map(|(name, _)| Cell::text(name)));
    add_measures(&mut table, &runs);
    let to_reach = |runs: &Vec<Timed>| {
        let first = |run: &Timed| {
            run.curve.iter().find(|point| point.1 <= run.error_at(52.0)).map(|point| point.0)
        };
        Some(runs.iter().map(first).sum::<Option<f64>>()? / runs.len() as f64)
    };
    table.column(
        "seconds_to_52_db",
        "to 52 dB, if every seed does (s)",
        runs.iter().map(|runs| Cell::number(to_reach(runs), 3)),
    );
    table.notes.push("graphla, best: ε = 0.0001 and 300 steps.".into());
    let series = entrants
        .iter()
        .zip(&runs)
        .map(|((name, _), runs)| Series::new(*name, Line::Curve, runs[0].curve.iter().copied()));
    let plot = Plot {
        title: "Noise level 0.02, seed 0".into(),
        axes: ["time (s)", "relative error"],
        logarithmic: [true, true],
        series: series.collect(),
    };
    chapter
        .figures
        .push(Plots(vec![plot]).render("methods", "The error against wall time, from FBP.")?);
    chapter.tables.push(table);
    Ok(())
}

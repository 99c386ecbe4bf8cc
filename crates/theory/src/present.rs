//! The findings as tables and figures.

use irmgl_core::Stop;
use irmgl_report::Chapter;
use irmgl_report::draw::{Line, Plot, Plots, Series};
use irmgl_report::tables::{Cell, Table};
use irmgl_results::Result;

use crate::Findings;
use crate::measure::{FIXED_STEP, STABILITY_LEVELS};

/// The tables, and a figure for each claim with a panel for each setting.
pub fn chapter(findings: &[Findings]) -> Result<Chapter> {
    let figure = |name, caption: &str, axes, series: &dyn Fn(&Findings) -> Vec<Series>| {
        let plot = |same: &[Findings]| Plot {
            title: same[0].setting.into(),
            axes,
            logarithmic: [true, true],
            series: same.iter().flat_map(series).collect(),
        };
        Plots(findings.chunk_by(|a, b| a.setting == b.setting).map(plot).collect())
            .render(name, caption)
    };
    let curve =
        |one: &Findings, values: &[f64]| Series::new(one.initializer, Line::Curve, thinned(values));
    let figures = vec![
        figure(
            "monotonicity",
            "The error on noisy data, up to the stop or the cap. The noise levels are 0.03, 0.01 and 0.003.",
            ["k + 1", "error ‖uₖ − u†‖"],
            &|one| vec![curve(one, &one.noisy.errors)],
        )?,
        figure(
            "residual-sum",
            "The summed squared residuals over ‖u₀ − u†‖², up to the stop. The bound 1/2C exists only where C > 0.",
            ["steps", "Σ‖Auₖ − v‖² / ‖u₀ − u†‖²"],
            &|one| {
                let first = one.noisy.errors[0].powi(2);
                let sums: Vec<_> =
                    one.noisy.residual_sums().iter().map(|sum| sum / first).collect();
                let ends = |bound: f64| [(1.0, bound / first), (sums.len() as f64, bound / first)];
                let bound = one
                    .sum_bound()
                    .map(|bound| Series::new("bound 1/2C", Line::Reference, ends(bound)));
                [curve(one, &sums)].into_iter().chain(bound).collect()
            },
        )?,
        figure(
            "exact-data",
            "The error on exact data (Algorithm 2).",
            ["k + 1", "error ‖uₖ − u†‖"],
            &|one| vec![curve(one, &one.exact.errors)],
        )?,
        figure(
            "stability",
            &format!("The distance between the noisy and the exact iterate at step {FIXED_STEP}."),
            ["noise level", "distance to the exact iterate"],
            &|one| {
                vec![Series::new(
                    one.initializer,
                    Line::Measured,
                    STABILITY_LEVELS.into_iter().zip(one.gaps.iter().copied()),
                )]
            },
        )?,
        figure(
            "convergence",
            "The error at the stop as the noise falls. The table says how many runs ended at the cap.",
            ["noise level", "error at the stop"],
            &|one| {
                vec![Series::new(
                    one.initializer,
                    Line::Measured,
                    one.levels.iter().map(|(level, run)| (*level, run.last_error())),
                )]
            },
        )?,
    ];
    Ok(Chapter {
        tables: vec![claims(findings), numbers(findings)],
        figures,
        ..Chapter::new("The theory, checked", "theory")
    })
}

/// Points that a logarithmic axis can tell apart, and the last.
fn thinned(values: &[f64]) -> impl Iterator<Item = (f64, f64)> {
    let kept = (1..=values.len()).filter(|&k| k % (1 + k / 300) == 0 || k == values.len());
    kept.map(|k| (k as f64, values[k - 1]))
}

fn named(name: &str, caption: &str, findings: &[Findings]) -> Table {
    let mut table = Table::new(name, caption);
    table.column("setting", "Setting", findings.iter().map(|one| Cell::text(one.setting)));
    table.column("init", "Ψ", findings.iter().map(|one| Cell::text(one.initializer)));
    table
}

fn claims(findings: &[Findings]) -> Table {
    let mut table = named("table", "Which claims were observed", findings);
    let word = |holds: Option<bool>| {
        Cell::text(holds.map_or("no bound", |holds| if holds { "yes" } else { "no" }))
    };
    table.column("covered", "C > 0", findings.iter().map(|one| word(Some(one.is_covered()))));
    let keys = ["error_falls", "sum_bounded", "always_stops", "exact_data", "stable", "converges"];
    for (index, key) in keys.into_iter().enumerate() {
        table.column(
            key,
            findings[0].claims()[index].0,
            findings.iter().map(|one| word(one.claims()[index].1)),
        );
    }
    table.notes.push(format!(
        "Exact data: the error never rises and falls tenfold. Stable: at step {FIXED_STEP}, the distance to the exact \
         iterate falls a hundredfold as the level goes from 0.1 to 0.0001. δ → 0: every run stops by the discrepancy \
         principle, and the error falls with each level, fourfold in all."
    ));
    table
}

fn numbers(findings: &[Findings]) -> Table {
    let mut table =
        named("constants", "The constants of the theorems, and what was measured", findings);
    let mut add = |key, title, digits, value: fn(&Findings) -> Option<f64>| {
        table.column(key, title, findings.iter().map(|one| Cell::number(value(one), digits)));
    };
    add("norm", "‖A‖", 2, |one| Some(one.norm));
    add("eta", "η", 5, |one| Some(one.eta));
    add("radius", "℘", 2, |one| Some(one.noisy.errors[0]));
    add("c", "C", 3, |one| Some(one.constant));
    add("steps", "Steps", 0, |one| Some(one.noisy.outcome.iterations as f64));
    add("step_bound", "Bound", 0, Findings::step_bound);
    add("rises", "Rises", 0, |one| Some(one.rises() as f64));
    add("exact_rises", "Rises, exact data", 0, |one| Some(one.exact.rises() as f64));
    add("capped", "Levels at the cap", 0, |one| {
        Some(one.levels.iter().filter(|(_, run)| run.outcome.stop == Stop::MaxIterations).count()
            as f64)
    });
    table.notes.push(
        "℘ is the start's error, the most favourable choice. Rises: steps at which the error grew, over all noise levels."
            .into(),
    );
    table
}

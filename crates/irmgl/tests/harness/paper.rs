//! The whole paper, and the new method on its data.

use super::*;

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// How many of `rows` match, are close and differ.
fn verdicts<'a>(rows: impl Iterator<Item = &'a Row> + Clone) -> [usize; 3] {
    ["matches", "close", "differs"]
        .map(|word| rows.clone().filter(|row| row["verdict"] == word).count())
}

#[test]
fn the_tables_have_the_verdicts_that_the_documentation_states() {
    let lab = Lab::new("");
    lab.exits(0, "paper");
    let rows = |name: &str| lab.rows(&format!("results/{name}/comparison.csv"));
    let (ct, deblur) = ([rows("ct-noise"), rows("ct-methods")].concat(), rows("deblur"));
    let of = |method: &'static str| ct.iter().filter(move |row| row["method"] == method);
    assert_eq!(verdicts(of("irmgl").filter(|row| row["stand_in"].is_empty())), [16, 2, 0]);
    assert_eq!(verdicts(of("irmgl").filter(|row| row["stand_in"] == "tikhonov")), [4, 2, 0]);
    assert_eq!(verdicts(of("graphla")), [1, 1, 2]);
    assert_eq!(verdicts(of("it-graphla").chain(of("none"))), [0, 0, 6]);
    assert_eq!(verdicts(deblur.iter()), [1, 3, 0]);

    let gap = |row: &Row| number(row, "psnr_difference").abs();
    assert!(mean(&Vec::from_iter(of("graphla").map(gap))) <= 0.8);
    assert!(deblur.iter().all(|row| gap(row) <= 0.5));
    let contradictory = ct.iter().filter(|row| row["cause"].contains("contradict"));
    let contradictory: Vec<_> = contradictory.map(|row| [&row["method"], &row["init"]]).collect();
    let expected =
        [["none", "tv"], ["graphla", "tikhonov"], ["graphla", "tv"], ["it-graphla", "tikhonov"]];
    assert_eq!(contradictory, expected);

    for name in ["ct-noise", "ct-methods", "ct-like-for-like"] {
        let runs = lab.rows(&format!("results/{name}/runs.csv"));
        let mut irmgl = runs.iter().filter(|run| run["method"] == "irmgl").peekable();
        assert!(irmgl.peek().is_some() && irmgl.all(|run| run["stop"] == "discrepancy"), "{name}");
        assert!(lab.read(&format!("results/{name}/table.md")).contains("ν₂ is fitted"), "{name}");
    }
    let page = lab.read("results/report.html");
    let (top, chapters) = page.split_once("<section").unwrap();
    assert!(
        ["inferred", "Does it reproduce?", "Table 4", "<img"].iter().all(|part| top.contains(part))
    );
    assert!(chapters.contains("paper&#39;s Figure 9"));
}

#[test]
fn the_theory_checks_and_benchmarks_use_the_protocol_of_the_experiment_files() {
    use irmgl_core::toolkit::rescaled_start;
    use irmgl_core::{Initializer, LinearOperator, Noise, OdlSkimage, Problem, phantom};
    use irmgl_theory::protocol;

    let lab = Lab::new("");
    lab.exits(0, "init --paper");
    lab.exits(0, "run ct-noise.toml --out o --seeds 1 --filter noise=0.05 --filter init=fbp");
    let truth = phantom::shepp_logan(128).unwrap();
    let projector = OdlSkimage::new(protocol::geometry(truth.shape(), 60)).unwrap();
    let noisy = Noise::Std(0.05).add_to(&projector.forward(&truth).unwrap(), 0).unwrap();
    let problem = Problem::new(&projector, &noisy.data, noisy.norm).unwrap();
    let start = rescaled_start(&Initializer::FBP.reconstruct(&problem).unwrap());
    let outcome = protocol::irmgl().solve(&problem, &start, &mut ()).unwrap();
    assert_eq!(lab.rows("o/filtered/runs.csv")[0]["residual"].parse(), Ok(outcome.residual as f32));
}

#[test]
fn the_new_method_is_8_db_above_the_published_one_from_any_start() {
    // The targets were set for Joseph's projector, which blurs less than scikit-image's.
    let experiment = fs::read_to_string(checkout("experiments/accel.toml")).unwrap();
    let lab =
        Lab::new(&experiment.replace("odl-skimage", "joseph").replace("euclidean", "weighted"));
    lab.exits(0, "run e.toml --out o --seeds 1 --filter method=irmgl-accel");
    let runs = lab.rows("o/filtered/runs.csv");
    assert_eq!(runs.len(), 24);
    for (level, target) in runs.chunks(4).zip([36.1, 39.0, 41.4, 43.7, 52.0, 47.5]) {
        let psnr = || level.iter().map(|run| number(run, "psnr"));
        let (least, most) = (psnr().fold(f64::MAX, f64::min), psnr().fold(0.0, f64::max));
        assert!(least >= target && most - least < 1.0, "{level:?}");
        assert!(level.iter().all(|run| run["stop"] == "converged"));
    }
}

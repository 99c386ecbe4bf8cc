//! The whole paper, and the new method on its data.

use super::*;

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

#[test]
fn the_tables_agree_with_the_published_ones_and_every_row_has_a_verdict() {
    let lab = Lab::new("");
    lab.exits(0, "paper");
    let rows = |name: &str| lab.rows(&format!("results/{name}/comparison.csv"));
    let (ct, deblur) = ([rows("ct-noise"), rows("ct-methods")].concat(), rows("deblur"));
    let distances = |rows: &[Row], method: &str| -> Vec<f64> {
        let own = rows.iter().filter(|row| row["method"] == method);
        own.map(|row| number(row, "psnr_difference").abs()).collect()
    };
    let (irmgl, graphla) = (distances(&ct, "irmgl"), distances(&ct, "graphla"));
    assert_eq!((irmgl.len(), graphla.len(), ct.len() + deblur.len()), (24, 4, 38));
    assert!(mean(&irmgl) <= 0.7 && irmgl.iter().all(|&distance| distance <= 2.0));
    assert!(ct.iter().all(|row| row["capped"] == "0"));
    assert!(mean(&graphla) <= 0.8);
    assert!(distances(&deblur, "irmgl").iter().all(|&distance| distance <= 0.5));
    for row in ct.iter().chain(&deblur) {
        let is_explained = row["verdict"] == "differs" && !row["cause"].is_empty();
        assert!(is_explained || ["matches", "close"].contains(&&*row["verdict"]), "{row:?}");
    }
    assert!(!lab.read("results/deblur/comparison.md").contains("provisional"));
    assert_eq!(lab.read("results/report.html").matches("<section").count(), 5);
}

#[test]
fn the_theory_checks_and_benchmarks_use_the_protocol_of_the_experiment_files() {
    use irmgl_core::{Initializer, LinearOperator, Noise, Problem, phantom};
    use irmgl_theory::protocol;

    let lab = Lab::new("");
    lab.exits(0, "init --paper");
    lab.exits(0, "run ct-noise.toml --out o --seeds 1 --filter noise=0.05 --filter init=fbp");
    let truth = phantom::shepp_logan(128).unwrap();
    let projector = protocol::projector(truth.shape(), 60).unwrap();
    let noisy = Noise::Std(0.05).add_to(&projector.forward(&truth).unwrap(), 0).unwrap();
    let problem = Problem::new(&projector, &noisy.data, noisy.norm).unwrap();
    let start = Initializer::FBP.reconstruct(&problem).unwrap();
    let outcome = protocol::irmgl().solve(&problem, &start, &mut ()).unwrap();
    assert_eq!(lab.rows("o/filtered/runs.csv")[0]["residual"].parse(), Ok(outcome.residual as f32));
}

#[test]
fn the_new_method_is_8_db_above_the_published_one_from_any_start() {
    let lab = Lab::new(&fs::read_to_string(checkout("experiments/accel.toml")).unwrap());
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

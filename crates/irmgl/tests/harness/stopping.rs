//! Stopping rules, estimated noise levels and the variants of IRMGL, in experiments.

use super::*;

#[test]
fn the_best_iterate_bounds_every_rule_and_is_marked_as_seeing_the_truth() {
    let rules = "rule = ['best-iterate', 'discrepancy', 'hanke-raus', 'ncp', 'none']";
    let lab =
        Lab::study(&format!("{NOISE}[[method]]\nname = 'cgls'\n{rules}\nmax_iterations = 60"));
    lab.exits(0, "run e.toml --out o");
    for rows in lab.rows("o/runs.csv").chunks(5) {
        assert!(rows.iter().all(|row| number(row, "psnr") <= number(&rows[0], "psnr")));
        assert!(number(&rows[4], "psnr") < number(&rows[0], "psnr"));
        assert_eq!([&rows[0]["stop"], &rows[4]["stop"]], ["rule", "max-iterations"]);
    }
    let summary = lab.read("o/summary.md");
    let bounds = || summary.lines().filter(|line| line.contains("(sees the truth)"));
    assert!(bounds().count() == 1 && bounds().all(|line| !line.contains("**")));
}

#[test]
fn a_method_refuses_a_rule_or_subsets_that_it_cannot_take() {
    let refuses = |method: &str, cause| {
        Lab::study(&format!("{NOISE}[[method]]\n{method}")).says(2, "run e.toml", cause)
    };
    refuses(
        "name = 'tv'\nrule = 'ncp'",
        "tv cannot take rule, which is for irmgl, landweber, cgls",
    );
    refuses("name = 'irmgl'\nsubsets = 13", "at most the number of views, 12");
    refuses("name = 'landweber'\nmomentum = 1", "momentum must be 0 or more, and below 1");
    let blur = SMALL.replace("\"ct\"", "'blur'").replace("angles = 12", "blur_sigma = 1");
    Lab::new(&blur.replace("init = [\"fbp\", \"adjoint\"]", "subsets = 2")).says(
        2,
        "run e.toml",
        "need a CT problem",
    );
}

/// The δ that CGLS was told, over the norm of the noise that 64 × 40 samples of this deviation have.
fn told(noise: &str, deviation: f64) -> f64 {
    let lab = Lab::new(&format!(
        "format = 1\n[problem]\nkind = 'ct'\nimage = 'shepp-logan'\nsize = 44\nangles = 40\ndetectors = 64\n\
         [noise]\nmodel = 'std'\nlevels = [1]\n{noise}\n[[method]]\nname = 'cgls'\ninit = 'zero'"
    ));
    lab.exits(0, "run e.toml --out o");
    number(&lab.rows("o/runs.csv")[0], "threshold") / (deviation * (64.0 * 40.0_f64).sqrt())
}

#[test]
fn an_unknown_level_is_estimated_from_the_data_or_from_their_repeats() {
    let (known, estimated) = (told("", 1.0), told("known = false", 1.0));
    assert!(known != estimated && (estimated - 1.0).abs() < 0.15, "{estimated}");
    let (known, estimated) = (told("repeats = 16\nknown = true", 0.25), told("repeats = 16", 0.25));
    assert!(known != estimated && (estimated - 1.0).abs() < 0.02 && (known - 1.0).abs() < 0.05);
}

#[test]
fn momentum_needs_under_two_fifths_of_the_steps_at_low_noise_and_loses_nothing() {
    let paper = fs::read_to_string(checkout("experiments/ct-noise.toml")).unwrap();
    let lab = Lab::new(paper.split("[report]").next().unwrap());
    lab.edit("e.toml", "tau = 2.0", "tau = 2.0\nmomentum = [0, 0.9]");
    lab.exits(0, "run e.toml --out o --seeds 3 --filter noise=0.01 --filter init=fbp");
    let [plain, heavy] = &lab.rows("o/filtered/table.csv")[..] else { panic!() };
    assert!(number(heavy, "iterations") < 0.4 * number(plain, "iterations"));
    assert!(number(heavy, "psnr") > number(plain, "psnr"));
}

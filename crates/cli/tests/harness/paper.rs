//! The whole paper, and the new method on its data.

use super::*;

#[test]
fn the_tables_come_as_close_to_the_published_ones_as_an_independent_implementation() {
    let lab = Lab::new("");
    lab.exits(0, "paper");
    let differences = |name: &str| -> Vec<f64> {
        lab.rows(&format!("results/{name}/comparison.csv"))
            .iter()
            .map(|row| number(row, "psnr_difference"))
            .collect()
    };
    let (noise, methods, deblur) =
        (differences("ct-noise"), differences("ct-methods"), differences("deblur"));
    assert_eq!((noise.len(), methods.len(), deblur.len()), (20, 14, 4));
    assert!(noise.iter().map(|difference| difference.abs()).sum::<f64>() / 20.0 <= 2.2);
    assert!(deblur.iter().all(|difference| difference.abs() <= 0.6));
    // The seven rows of GraphLa and it-GraphLa.
    assert!(methods[3..10].iter().all(|&difference| difference >= 0.0));
    assert_eq!(lab.read("results/report.html").matches("<section").count(), 5);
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

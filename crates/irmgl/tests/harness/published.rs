//! Verdicts on published rows, and ranking swept settings by them.

use super::*;

const REPORT: &str = "[report]\npublished = 'p.csv'\n";

/// Runs `SMALL` and publishes its four rows, each after `alter(index, [psnr, ssim, steps])`.
fn publish_own_rows(lab: &Lab, alter: impl Fn(usize, [f64; 3]) -> [f64; 3]) {
    lab.exits(0, "run e.toml --out own");
    let mut text = "noise,method,init,psnr,ssim,iterations\n".to_owned();
    for (index, row) in lab.rows("own/table.csv").iter().enumerate() {
        let [psnr, ssim, steps] =
            alter(index, ["psnr", "ssim", "iterations"].map(|column| number(row, column)));
        text += &format!("{},irmgl,{},{psnr},{ssim},{steps}\n", row["noise"], row["init"]);
    }
    lab.write("p.csv", text);
}

#[test]
fn a_row_gets_its_worst_verdict_and_the_cause_that_the_file_gives() {
    let lab = Lab::new(SMALL);
    publish_own_rows(&lab, |index, [psnr, ssim, steps]| match index {
        0 => [psnr + 0.4, ssim - 0.009, steps],
        1 => [psnr - 0.6, ssim, steps * 1.9],
        2 => [psnr, ssim + 0.04, steps],
        _ => [psnr + 1.0, ssim, steps * 2.1],
    });
    let cause = "[[report.cause]]\ninit = 'adjoint'\nlevels = [0.1]\ntext = 'another start'\n";
    lab.write("e.toml", format!("{SMALL}{REPORT}{cause}"));
    lab.says(0, "run e.toml --out o", "Rows: 1 match, 1 are close, 2 differ");
    let rows = lab.rows("o/comparison.csv");
    let found: Vec<_> = rows
        .iter()
        .map(|row| ["verdict", "limited_by", "cause"].map(|column| row[column].as_str()))
        .collect();
    let expected = [
        ["matches", "", ""],
        ["close", "PSNR, steps", ""],
        ["differs", "SSIM", "unexplained"],
        ["differs", "steps", "another start"],
    ];
    assert_eq!(found, expected);
    assert!(lab.read("o/comparison.md").contains("provisional"));
    assert!(lab.path("o/figures/published.svg").exists() && !lab.path("o/ranking.csv").exists());

    lab.write("e.toml", lab.read("e.toml").replace("init = 'adjoint'", "init = 'tv'"));
    lab.says(2, "run e.toml", "no published row has this method, init and level");
}

#[test]
fn a_sweep_finds_the_settings_behind_the_published_values() {
    let lab = Lab::new(&format!("{SMALL}tau = 3\n"));
    publish_own_rows(&lab, |_, values| values);
    let sweep = "tau = [2, 3, 9]\nmax_iterations = [1, 1000]\n";
    let partial = "[[method]]\nname = 'irmgl'\nradius = 2\ntau = 3.000001\n";
    lab.write("e.toml", format!("{SMALL}{sweep}{partial}{REPORT}"));
    lab.exits(0, "run e.toml --out o");
    let ranking = lab.rows("o/ranking.csv");
    assert_eq!(ranking.len(), 7);
    assert_eq!([&ranking[0]["tau"], &ranking[0]["max_iterations"]], ["3", "1000"]);
    assert!(number(&ranking[0], "distance") < 1e-4 && ranking[0]["never_stop"] == "0");
    assert!(ranking[..6].is_sorted_by_key(|row| number(row, "distance")));
    assert!(number(&ranking[5], "never_stop") >= 4.0);
    assert_eq!([&ranking[6]["tau"], &ranking[6]["rows"]], ["3.000001", "2"]);
    assert_eq!(lab.rows("o/comparison.csv")[0]["tau"], "3");
}

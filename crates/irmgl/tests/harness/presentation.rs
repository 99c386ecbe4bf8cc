//! `[tables]` and `[figures]`, and output that goes into a paper as it is.

use super::study::study;
use super::*;

const METHODS: &str = "name = 'cgls'\nlabel = 'Ours'\n[[method]]\nname = 'tv'\n";

/// The cells of each line of a Markdown table, without its rule.
fn cells(markdown: &str) -> Vec<Vec<String>> {
    let lines = markdown.lines().filter(|line| line.starts_with('|') && !line.contains("---"));
    let split = |line: &str| {
        line.trim_matches('|').split('|').map(|cell| cell.trim().replace("**", "")).collect()
    };
    lines.map(split).collect()
}

#[test]
fn the_file_chooses_the_columns_their_digits_and_the_way_of_the_methods() {
    let lab =
        study(&format!("{METHODS}[tables]\ncolumns = ['rmse', 'psnr']\ndigits = {{ psnr = 1 }}"));
    lab.exits(0, "run e.toml --out o");
    let (down, csv) = (cells(&lab.read("o/summary.md")), lab.rows("o/summary.csv"));
    assert_eq!(down[0], ["Noise", "Method", "RMSE", "PSNR (dB)"]);
    let (mean, spread) = (number(&csv[1], "psnr"), number(&csv[1], "psnr_std"));
    assert_eq!(
        [&down[2][0], &down[2][1], &down[2][3]],
        ["", "Ours", &format!("{mean:.1} ± {spread:.1}")]
    );
    assert_eq!(cells(&lab.read("o/table.md"))[0], ["Problem", "Method", "RMSE", "PSNR (dB)"]);
    let best =
        lab.rows("o/table.csv")[..3].iter().map(|row| number(row, "psnr")).fold(0.0, f64::max);
    assert!(lab.read("o/table.md").contains(&format!("**{best:.1} ±")));
    let for_programs = lab.read("o/table.csv");

    lab.edit("e.toml", "[tables]", "[tables]\nmethods = 'across'");
    lab.computes(0);
    let across = cells(&lab.read("o/summary.md"));
    assert_eq!(across[0], ["Measure", "Noise", "Adj", "Ours", "TV"]);
    assert_eq!([&across[3][0], &across[3][3], &across[4][0]], ["PSNR (dB)", &down[2][3], ""]);
    assert_eq!(cells(&lab.read("o/table.md"))[1][..2], ["RMSE", "0, noise 0.02"]);
    assert_eq!(lab.read("o/table.csv"), for_programs);

    for (good, bad, message) in [
        ("'rmse'", "'rsme'", "rsme"),
        ("psnr = 1", "psrn = 1", "Did you mean \"psnr\""),
        ("psnr = 1", "psnr = 99", "from 0 to 9"),
    ] {
        lab.write("bad.toml", lab.read("e.toml").replace(good, bad));
        lab.says(2, "run bad.toml", message);
    }
}

#[test]
fn latex_has_labels_a_bare_form_and_nothing_that_is_meant_for_the_author() {
    let lab = study(METHODS);
    lab.exits(0, "run e.toml --out o --threads 2");
    let printed = |file: &str| -> String {
        lab.read(file).lines().filter(|line| !line.starts_with('%')).collect()
    };
    assert!(printed("o/summary.tex").contains("\\label{tab:e-summary}"));
    assert!(
        !printed("o/summary.tex").contains("threads")
            && lab.read("o/summary.tex").contains("threads")
    );
    assert!(
        !printed("o/table.tex").contains("set/") && lab.read("o/table.csv").contains("set/0.npy")
    );
    let bare = printed("o/tabular/summary.tex");
    assert!(bare.starts_with("\\begin{tabular}") && bare.ends_with("\\end{tabular}"));

    let float = printed("o/figures/error.tex");
    assert!(float.contains("\\label{fig:e-error}") && float.contains("9 of 12 panels"));
    assert!(
        !float.contains("[figures]") && lab.read("o/report.html").contains("[figures] chooses")
    );
    let figure = lab.read("o/figures/error.svg");
    assert!(!figure.split_once("</desc>").unwrap().1.contains("Shown"));

    let page = lab.read("o/report.html");
    let places =
        ["over the images", "minus that of", "The reconstructions", "The best score on each"];
    assert!(places.map(|words| page.find(words).unwrap()).is_sorted());
}

/// The colour of the key before `label` in the legend of an SVG figure.
fn colour_of(figure: &str, label: &str) -> String {
    let before = &figure[..figure.rfind(&format!("\n{label}\n")).unwrap()];
    let marker = &before[..before.rfind("<text").unwrap()];
    marker[marker.rfind("fill=\"#").unwrap()..][..14].to_owned()
}

#[test]
fn a_method_has_one_colour_and_curves_can_be_averaged_over_the_images() {
    let lab = study(&format!("{METHODS}[figures]\naverage = true\nimages = ['0']"));
    lab.exits(0, "run e.toml --out o --seeds 1");
    // The start alone is the first method, and has no curve.
    let [curves, spread] =
        ["error", "spread"].map(|name| lab.read(&format!("o/figures/{name}.svg")));
    for method in ["Ours", "TV"] {
        assert_eq!(colour_of(&curves, method), colour_of(&spread, method));
    }
    assert_ne!(colour_of(&curves, "Ours"), colour_of(&curves, "TV"));
    assert!(curves.contains("means over the images") && curves.contains("opacity=\"0.18\""));
    assert_eq!(curves.matches("\niteration k\n").count(), 2);
}

#[test]
fn a_grid_takes_a_window_and_errors_and_is_as_wide_as_a_page() {
    let lab = study(&format!("{METHODS}[figures]\nimages = ['0']\nlevels = [0.02]"));
    let grid = || {
        lab.exits(0, "run e.toml --out o --seeds 1");
        lab.load("o/figures/reconstructions.png")
    };
    let black = |grid: &Image| grid.as_slice().iter().filter(|&&value| value == 0.0).count();
    let plain = grid();
    assert_eq!(plain.shape().cols, 1940);
    // The truth, the blurred picture and three results, with the font of their headings.
    let file =
        String::from_utf8_lossy(&fs::read(lab.path("o/figures/reconstructions.pdf")).unwrap())
            .into_owned();
    assert!(file.matches("/Subtype /Image").count() == 5 && file.contains("/FontFile2"));

    lab.edit("e.toml", "[figures]", "[figures]\nwindow = [0.6, 0.8]");
    assert!(black(&grid()) > 10 * black(&plain));
    lab.edit("e.toml", "[figures]", "[figures]\nerrors = true");
    assert!(2 * grid().shape().rows > 3 * plain.shape().rows);
    lab.edit("e.toml", "[0.6, 0.8]", "[0.8, 0.6]");
    lab.says(2, "run e.toml", "window must be");
}

#[test]
fn the_papers_results_stay_untouched_unless_a_number_moves() {
    let lab = Lab::new("");
    for name in ["ct-noise", "ct-methods", "deblur", "ct-noise-as-printed"] {
        lab.write(&format!("small/{name}.toml"), SMALL);
    }
    let paper = || {
        lab.exits(0, "paper --experiments small");
        ["manifest.json", "timings.csv"].map(|name| lab.read(&format!("results/deblur/{name}")))
    };
    // As in a fresh clone of what another build wrote on another machine.
    let manifest: serde_json::Value = serde_json::from_str(&paper()[0]).unwrap();
    lab.edit(
        "results/deblur/manifest.json",
        manifest["code"].as_str().unwrap(),
        "0123456789abcdef",
    );
    lab.edit("results/deblur/manifest.json", "\"processor\": \"", "\"processor\": \"another ");
    fs::remove_dir_all(lab.path("results/deblur/cache")).unwrap();
    let stored =
        ["manifest.json", "timings.csv"].map(|name| lab.read(&format!("results/deblur/{name}")));
    assert_eq!(paper(), stored);
    lab.exits(0, "prune results/deblur");
    assert_eq!(lab.exported("results/deblur").len(), 8);

    lab.edit("results/deblur/runs.csv", ",discrepancy,", ",converged,");
    assert!(!paper()[0].contains("another "));
}

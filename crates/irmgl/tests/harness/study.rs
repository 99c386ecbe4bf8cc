//! Tables and figures over several images. `make test-report` compiles the LaTeX and opens the page.

use super::*;

pub(super) fn study(methods: &str) -> Lab {
    let lab = Lab::new(&format!(
        "format = 1\nseeds = [0, 1]\n[problem]\nkind = 'blur'\nimages = ['set']\nblur_sigma = 1\n\
         [noise]\nmodel = 'std'\nlevels = [0.02, 0.002]\n[[method]]\nname = 'none'\n[[method]]\n{methods}\n"
    ));
    (0..6).for_each(|number| {
        lab.save(&format!("set/{number}.npy"), &picture(Shape::new(16, 16), number))
    });
    lab
}

#[test]
fn the_summary_takes_the_image_as_its_unit_and_keeps_noise_levels_apart() {
    let lab =
        study("name = 'cgls'\nlabel = 'ℓ2'\nlatex = '$\\ell_2$'\n[report]\nreference = 'none'");
    lab.exits(0, "run e.toml --out o");
    let (runs, summary) = (lab.rows("o/runs.csv"), lab.rows("o/summary.csv"));
    let of_images = |method: &str, noise: &str| -> Vec<f64> {
        let own: Vec<_> =
            runs.iter().filter(|run| run["method"] == method && run["noise"] == noise).collect();
        own.chunks(2)
            .map(|seeds| (number(seeds[0], "psnr") + number(seeds[1], "psnr")) / 2.0)
            .collect()
    };
    assert_eq!(summary.len(), 4);
    for row in summary.iter().filter(|row| row["method"] == "cgls") {
        let (ours, reference) =
            (of_images("cgls", &row["noise"]), of_images("none", &row["noise"]));
        let mean = ours.iter().sum::<f64>() / 6.0;
        let deviation = (ours.iter().map(|score| (score - mean).powi(2)).sum::<f64>() / 5.0).sqrt();
        let difference = mean - reference.iter().sum::<f64>() / 6.0;
        for (column, expected) in
            [("psnr", mean), ("psnr_std", deviation), ("difference", difference)]
        {
            assert!((number(row, column) - expected).abs() < 1e-4, "{column}");
        }
        // Six wins of six have the chance 2/2⁶, and there are two comparisons.
        assert_eq!(
            ["wins", "p", "p_holm"].map(|column| number(row, column)),
            [6.0, 0.03125, 0.0625]
        );
    }
    let line = |file: &str, name: &str| {
        lab.read(file).lines().find(|line| line.contains(name)).unwrap().to_owned()
    };
    let psnr = |name: &str| line("o/summary.md", name).split('|').nth(3).unwrap().to_owned();
    assert!(psnr("ℓ2").contains("**") && !psnr("Adj").contains("**"));
    assert!(line("o/summary.tex", "{$\\ell_2$}").contains("\\textbf"));
    assert!(fs::read(lab.path("o/figures/spread.pdf")).unwrap().starts_with(b"%PDF"));
}

#[test]
fn exact_and_failed_runs_are_explained_and_enter_no_mean() {
    let lab =
        study("name = 'none'\ninit = 'truth'\n[[method]]\nname = 'irmgl'\neta0 = 1e9\neta1 = 1e9");
    lab.exits(1, "run e.toml --out o");
    let summary = lab.rows("o/summary.csv");
    assert_eq!(
        ["psnr", "exact", "wins", "difference"].map(|column| &*summary[1][column]),
        ["", "6", "6", ""]
    );
    assert_eq!(["psnr", "missing"].map(|column| &*summary[2][column]), ["", "6"]);
    let printed = lab.read("o/summary.md");
    assert!(
        printed.contains("**∞**")
            && printed.contains("6 reconstructed exactly")
            && printed.contains("6 with a failed")
    );
    for file in ["summary.md", "summary.csv", "paired.md", "table.md"] {
        assert!(
            ["inf", "NaN"].iter().all(|word| !lab.read(&format!("o/{file}")).contains(word)),
            "{file}"
        );
    }
}

#[test]
fn a_large_sweep_shows_its_best_settings_and_the_file_can_choose_others() {
    let sweep = "name = 'landweber'\ntau = 1e-9\neta0 = [0.1, 0.2, 0.4, 0.8]\nmax_iterations = [1, 2, 3, 4, 5]";
    let lab = study(sweep);
    lab.exits(0, "run e.toml --out o --seeds 1");
    let curves = lab.read("o/figures/error.svg");
    assert!(
        curves.contains("the 8 best of 20 settings")
            && curves.contains("eta0=0.8 max_iterations=5")
    );
    assert!(!curves.contains("eta0=0.1 max_iterations=1"));
    assert!(
        ["parameter", "heat-map", "psnr-time"]
            .iter()
            .all(|name| lab.path(&format!("o/figures/{name}.pdf")).exists())
    );

    let steered = |figures: &str| {
        lab.write("steered.toml", format!("{}[figures]\n{figures}", lab.read("e.toml")))
    };
    steered(
        "images = ['3.npy']\nlevels = [0.002]\ncrop = { top = 2, left = 3, height = 8, width = 8 }",
    );
    lab.says(0, "run steered.toml --out o --seeds 1", "0 runs computed");
    let curves = lab.read("o/figures/error.svg");
    assert!(
        curves.contains("3, noise 0.002")
            && !curves.contains("noise 0.02")
            && !curves.contains("panels")
    );
    steered("methods = ['cgls']");
    lab.says(
        2,
        "run steered.toml",
        "methods must be one method of this experiment (landweber, none)",
    );
    steered("crop = { top = 12, left = 0, height = 8, width = 8 }");
    lab.says(2, "run steered.toml", "does not lie inside the 16×16 image");
}

//! `[tune]`.

use super::*;

const STUDY: &str = r#"format = 1
[problem]
kind = "blur"
images = ["test"]
blur_sigma = [0.8, 1.2]
[noise]
model = "std"
levels = [0.05, 0.005]
[tune]
images = ["tuning"]
[[method]]
name = "cgls"
init = "zero"
tau = 1e-9
max_iterations = { from = 1, to = 64, count = 7, scale = "log" }
[[method]]
name = "none"
"#;

fn study() -> Lab {
    let lab = Lab::new(STUDY);
    for (number, name) in ["tuning/a", "tuning/b", "test/c", "test/d", "test/e"].iter().enumerate()
    {
        lab.save(&format!("{name}.npy"), &picture(Shape::new(16, 16), number));
    }
    lab
}

#[test]
fn each_level_and_geometry_gets_the_best_setting_of_the_tuning_images() {
    let lab = study();
    lab.says(0, "run e.toml --out o", "80 runs computed");
    lab.write(
        "plain.toml",
        STUDY.replace("[tune]\nimages = [\"tuning\"]\n", "").replace("\"test\"", "\"tuning\""),
    );
    lab.exits(0, "run plain.toml --out plain");
    let (runs, plain) = (lab.rows("o/runs.csv"), lab.rows("plain/runs.csv"));
    assert!(runs.len() == 24 && runs.iter().all(|run| run["image"].starts_with("test/")));
    let mut chosen = Vec::new();
    for run in runs.iter().filter(|run| run["method"] == "cgls") {
        let score = |steps: &&str| -> f64 {
            let is_alike =
                |other: &&Row| ["noise", "blur_sigma"].iter().all(|&key| other[key] == run[key]);
            plain
                .iter()
                .filter(is_alike)
                .filter(|other| other["max_iterations"] == *steps)
                .map(|other| number(other, "psnr"))
                .sum()
        };
        let best = ["1", "2", "4", "8", "16", "32", "64"]
            .into_iter()
            .max_by(|a, b| score(a).total_cmp(&score(b)));
        assert_eq!(Some(run["max_iterations"].as_str()), best);
        chosen.push(best);
    }
    assert!(chosen.iter().any(|best| *best != chosen[0]));
    lab.says(0, "run e.toml --out o", "0 runs computed, 80 from");
    lab.says(0, "run e.toml --out o --filter noise=0.05", "0 runs computed, 40 from");
    lab.says(2, "run e.toml --filter max_iterations=4", "[tune] chooses max_iterations");
    lab.says(0, "run e.toml --dry-run", "(with the best max_iterations)");
}

#[test]
fn shards_tune_alone_and_merge_to_the_same_bytes() {
    let lab = study();
    lab.exits(0, "run e.toml --out local");
    lab.exits(0, "run e.toml --out o --shard 3/3");
    lab.exits(0, "run e.toml --out o --shard 1/3");
    lab.says(1, "merge e.toml --out o", "missing shards: 2/3");
    lab.says(0, "submit e.toml --out o --shards 3 --dry-run", "--array=2-2");
    lab.exits(0, "run e.toml --out o --shard 2/3");
    lab.exits(0, "merge e.toml --out o");
    for file in ["runs.csv", "tuning-runs.csv"] {
        assert_eq!(lab.read(&format!("o/{file}")), lab.read(&format!("local/{file}")));
    }
}

#[test]
fn a_best_value_at_the_edge_gets_a_warning_and_another_choice_still_pairs() {
    let lab = study();
    assert!(!lab.exits(0, "run e.toml --out wide").contains("edge of its range"));
    lab.write("e.toml", STUDY.replace("to = 64, count = 7", "to = 2, count = 2"));
    lab.says(
        0,
        "run e.toml --out narrow",
        "the best max_iterations, 2, is at the edge of its range",
    );
    assert!(lab.read("narrow/report.html").contains("edge of its range"));
    lab.says(1, "diff wide narrow", "24 runs paired");
}

#[test]
fn one_picture_in_both_sets_is_refused_in_any_format() {
    let lab = study();
    let twin = picture(Shape::new(16, 16), 1);
    lab.write(
        "test/z.png",
        irmgl_io::encode_png([16, 16, 1], twin.as_slice(), irmgl_io::PngDepth::Eight).unwrap(),
    );
    lab.says(2, "run e.toml", "tuning/b.npy is the same picture as test/z.png");
}

#[test]
fn the_report_shows_every_candidate_and_is_redrawn_without_solving() {
    let lab = study();
    lab.exits(0, "run e.toml --out o");
    let (tried, before) = (lab.rows("o/tuning.csv"), lab.read("o/summary.csv"));
    assert_eq!((tried.len(), tried.iter().filter(|row| row["chosen"] == "true").count()), (28, 4));
    assert_eq!(lab.rows("o/summary.csv").len(), 8);
    fs::remove_dir_all(lab.path("o/figures")).unwrap();
    lab.says(0, "report o", "Redrew");
    assert!(lab.read("o/figures/parameter.svg").contains("the tuning images"));
    assert_eq!(
        (lab.rows("o/tuning.csv"), lab.rows("o/summary.csv").len()),
        (tried, before.lines().count() - 1)
    );
}

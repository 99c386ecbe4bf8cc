//! Another method's result, or a folder, as the start.

use super::*;

const CHAIN: &str = "[[method]]\nname = 'irmgl'\ninit = 'method:rough'\ntau = 1\nmax_iterations = 5\n\
                     [[method]]\nname = 'cgls'\nlabel = 'rough'\nmax_iterations = 2\n";

fn results(lab: &Lab, out: &str, method: &str) -> Vec<Image> {
    let runs = lab.exported(out).into_iter().filter(|run| run.row["method"] == method);
    runs.map(|run| run.result).collect()
}

#[test]
fn a_method_as_the_start_gives_what_its_results_in_a_folder_give() {
    let lab = Lab::study(&format!("{NOISE}{CHAIN}"));
    lab.computes(6);
    let followed = results(&lab, "o", "irmgl");
    for (start, name) in results(&lab, "o", "cgls").iter().zip(["a", "b", "c"]) {
        lab.save(&format!("starts/{name}.npy"), start);
    }
    let times = lab.rows("o/timings.csv");
    assert!(number(&times[0], "seconds") > number(&times[1], "seconds"));
    assert!(lab.read("o/summary.md").contains("IRMGL+rough"));

    lab.edit("e.toml", "method:rough", "starts");
    lab.computes(3);
    assert_eq!(results(&lab, "o", "irmgl"), followed);
    fs::remove_file(lab.path("starts/b.npy")).unwrap();
    lab.says(2, "run e.toml", "no start for test/b.npy");
    lab.edit("e.toml", "'starts'", "'starts/a.npy'");
    lab.says(0, "run e.toml --dry-run", "one file starts several images");
    lab.edit("e.toml", "'starts/a.npy'", "'test'");
    lab.says(0, "run e.toml --dry-run", "sees the truth");
}

#[test]
fn an_edit_recomputes_what_follows_and_not_what_precedes() {
    let lab = Lab::study(&format!("{NOISE}{CHAIN}"));
    lab.says(0, "run e.toml --out o --filter method=irmgl", "6 runs computed");
    lab.computes(0);
    let before = results(&lab, "o", "irmgl");
    lab.edit("e.toml", "max_iterations = 2", "max_iterations = 3");
    lab.computes(6);
    assert_ne!(results(&lab, "o", "irmgl"), before);
    lab.edit("e.toml", "max_iterations = 5", "max_iterations = 6");
    lab.computes(3);
}

#[test]
#[cfg(unix)]
fn an_edit_of_what_an_outside_start_uses_recomputes_its_follower_and_its_failure_is_named() {
    let source = "[[method]]\nname = 'rough'\ncommand = ['sh', 'run.sh', '{input}', '{output}']\n";
    let lab =
        Lab::study(&format!("{NOISE}{source}[[method]]\nname = 'cgls'\ninit = 'method:rough'"));
    lab.write("run.sh", ". ./copy.sh");
    lab.write("copy.sh", "cp \"$1/start.npy\" \"$2\"");
    lab.computes(6);
    lab.computes(0);
    lab.write("copy.sh", "exit 3");
    lab.says(1, "run e.toml --out o", "6 of 6 runs failed");
    assert!(lab.rows("o/runs.csv")[1]["message"].starts_with("its start, rough, failed"));
}

#[test]
fn a_tuned_start_with_a_tuned_follower_gives_the_same_in_any_shards() {
    let chain =
        CHAIN.replace("= 2", "= [1, 4]").replace("'method:rough'", "['zero', 'method:rough']");
    let noise = NOISE.replace("[0.02]", "[0.02, 0.01]");
    let lab = Lab::study(&format!("{noise}[tune]\nimages = ['train']\n{chain}"));
    // At each level: 2 + 2 tuning runs, and 3 + 3 others.
    lab.computes(20);
    let row = &lab.rows("o/runs.csv")[0];
    assert_eq!(
        (&*row["init"], &*lab.rows("o/runs.csv")[1]["max_iterations"]),
        ("method:rough", "4")
    );
    for shard in ["2/2", "1/2"] {
        lab.says(0, &format!("run e.toml --out parts --shard {shard}"), "10 runs computed");
    }
    lab.exits(0, "merge e.toml --out parts");
    assert_eq!(lab.read("parts/runs.csv"), lab.read("o/runs.csv"));
    assert_eq!(lab.exported("parts").len(), 12);
}

#[test]
fn a_start_that_is_circular_absent_swept_or_sees_the_truth_is_refused_by_name() {
    for (old, new, cause) in [
        (
            "max_iterations = 2",
            "init = 'method:irmgl'",
            "irmgl starts from rough starts from irmgl",
        ),
        ("method:rough", "method:irmgl", "irmgl starts from irmgl"),
        ("method:rough", "method:ruogh", "Did you mean \"rough\"?"),
        ("= 2", "= [2, 3]", "rough stands for 2 settings"),
        ("max_iterations = 2", "init = 'truth'", "rough sees the truth"),
        ("max_iterations = 2", "rule = 'best-iterate'", "rough sees the truth"),
    ] {
        Lab::study(&format!("{NOISE}{}", CHAIN.replace(old, new))).says(2, "run e.toml", cause);
    }
}

#[test]
fn a_start_of_integers_is_on_the_scale_of_its_true_image() {
    let lab = Lab::study(&format!("{NOISE}[[method]]\nname = 'none'\ninit = 'starts'\n"));
    let bytes = |level: u8| {
        let header =
            format!("{:<117}\n", "{'descr': '|u1', 'fortran_order': False, 'shape': (16, 16), }");
        [b"\x93NUMPY\x01\x00\x76\x00", header.as_bytes(), &[level; 256]].concat()
    };
    for (name, level) in [("a", 100), ("b", 150), ("c", 200)] {
        lab.write(&format!("test/{name}.npy"), bytes(level));
        lab.write(&format!("starts/{name}.npy"), bytes(level + 1));
    }
    lab.computes(3);
    assert!(
        lab.rows("o/runs.csv").iter().all(|row| (255.0 * number(row, "rmse") - 1.0).abs() < 1e-3)
    );
}

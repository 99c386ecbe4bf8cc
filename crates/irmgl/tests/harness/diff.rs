use super::*;

#[test]
fn a_worse_default_is_a_regression_and_the_way_back_is_not() {
    let lab = Lab::new(SMALL);
    lab.exits(0, "run e.toml --out old --seeds 5");
    lab.says(0, "diff old old --exact", "20 runs paired; 0 settings changed");

    // Without the key in its manifest, the folder is what an edited default would leave.
    lab.write("e.toml", format!("{SMALL}tau = 9"));
    lab.exits(0, "run e.toml --out new --seeds 5");
    lab.says(1, "diff old new", "tau 2 → 9");
    lab.write("new/manifest.json", lab.read("old/manifest.json"));
    lab.says(1, "diff old new", "REGRESSION  irmgl fbp noise=0.1: ");
    lab.says(0, "diff new old", "improved");
    lab.says(0, "diff old new --tolerance 50", "moved");
}

#[test]
fn a_key_set_for_one_method_does_not_unpair_another() {
    let lab = Lab::new(&format!("{SMALL}tau = 2\n[[method]]\nname = 'cgls'\n"));
    lab.exits(0, "run e.toml --out old");
    lab.write("e.toml", lab.read("e.toml") + "tau = 1.1");
    lab.exits(0, "run e.toml --out new");
    lab.write("new/manifest.json", lab.read("old/manifest.json"));
    lab.says(0, "diff old new --tolerance 50", "12 runs paired");
}

#[test]
fn added_and_missing_runs_are_listed() {
    let lab = Lab::new(SMALL);
    lab.exits(0, "run e.toml --out old");
    lab.write("e.toml", SMALL.replace("radius = 2", "radius = [2, 3]").replace("[0, 1]", "[1]"));
    lab.exits(0, "run e.toml --out new");
    let printed = lab.exits(0, "diff old new");
    assert!(printed.contains("added       irmgl fbp noise=0.2 radius=3 seed=1\n"), "{printed}");
    assert!(printed.contains("missing     irmgl fbp noise=0.2 radius=2 seed=0\n"));
    assert!(printed.contains("4 runs paired; 0 settings changed"));
    lab.exits(1, "diff old new --exact");
    lab.says(1, "diff old new --strict", "4 runs are missing");
    lab.exits(0, "diff new new --strict");
}

#[test]
fn unreadable_results_are_bad_input() {
    let lab = Lab::new(SMALL);
    lab.says(2, "diff nowhere o", "runs.csv");
    lab.exits(0, "run e.toml --out o");
    let runs = lab.read("o/runs.csv");
    lab.write("o/runs.csv", &runs[..runs.len() - 40]);
    lab.says(2, "diff o o", "line 9 has");
    lab.write("o/runs.csv", runs.replacen("discrepancy", "done", 1));
    lab.says(2, "diff o o", "line 2: stop must be one of");
}

#[test]
fn a_label_pairs_what_a_name_leaves_ambiguous() {
    let methods = |first: &str, second: &str| {
        let head = SMALL.split("[[method]]").next().unwrap();
        format!("{head}[[method]]\nname = 'cgls'\n{first}\n[[method]]\nname = 'cgls'\n{second}\n")
    };
    let lab = Lab::new(&methods("label = 'a'", "label = 'b'\ntau = 2"));
    lab.exits(0, "run e.toml --out old --seeds 4");
    lab.write("e.toml", methods("label = 'a'\ntau = 20", "label = 'renamed'\ntau = 2"));
    lab.exits(0, "run e.toml --out new --seeds 4");
    let printed = lab.exits(1, "diff old new");
    assert!(
        printed.contains("16 runs paired; 4 settings changed, 2 of them for the worse"),
        "{printed}"
    );

    lab.write("e.toml", methods("tau = 3", "tau = 4"));
    lab.exits(0, "run e.toml --out other --seeds 4");
    lab.says(2, "diff old other", "no run in common");
}

#[test]
fn a_new_key_leaves_a_sweep_paired_and_a_name_beside_a_label() {
    let head = SMALL.split("[[method]]").next().unwrap();
    let methods = |key: &str| {
        let swept = "name = 'cgls'\nlabel = 'ours'\nmax_iterations = [50, 60]";
        format!("{head}[[method]]\n{swept}\n{key}\n[[method]]\nname = 'cgls'\n{key}\n")
    };
    let lab = Lab::new(&methods(""));
    lab.exits(0, "run e.toml --out old --seeds 4");
    lab.write("e.toml", methods("tau = 20"));
    lab.exits(0, "run e.toml --out new --seeds 4");
    lab.says(1, "diff old new", "24 runs paired; 6 settings changed");
}

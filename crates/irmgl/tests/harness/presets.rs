//! The keys that let one file state the paper's protocol: `preset`, `only`, `stand_in` and `projector`.

use super::*;

const TWO_PROJECTORS: &str = r#"format = 1
noise = { model = "std", levels = [0.1] }
[preset.scan]
kind = "ct"
image = "shepp-logan"
size = 24
angles = 12
[preset.short]
tau = 0.01
max_iterations = 3
[preset.shorter]
max_iterations = 2
[[problem]]
preset = "scan"
projector = ["joseph", "odl-skimage"]
[[method]]
name = "cgls"
preset = ["short", "shorter"]
only = { projector = "joseph" }
[[method]]
name = "landweber"
preset = "short"
max_iterations = 4
"#;

#[test]
fn own_keys_beat_presets_and_only_picks_the_problems() {
    let lab = Lab::new(TWO_PROJECTORS);
    lab.exits(0, "run e.toml --out o");
    let runs = lab.rows("o/runs.csv");
    let found: Vec<_> = runs
        .iter()
        .map(|run| ["method", "projector", "iterations"].map(|key| &*run[key]))
        .collect();
    assert_eq!(
        found,
        [["cgls", "joseph", "2"], ["landweber", "joseph", "4"], ["landweber", "odl-skimage", "4"]]
    );
}

#[test]
fn mistakes_are_named_and_a_misspelt_key_has_its_line_even_in_a_preset() {
    for (good, bad, message) in [
        ("preset = \"short\"", "preset = \"brief\"", "no table [preset.brief]"),
        (
            "{ projector = \"joseph\" }",
            "{ projector = \"astra\" }",
            "no problem has projector = \"astra\"",
        ),
        ("{ projector = \"joseph\" }", "{ projetor = \"joseph\" }", "Did you mean \"projector\"?"),
        ("max_iterations = 4", "tau = { from = 1, to = 2, cuont = 3 }", "Did you mean \"count\"?"),
        ("size = 24", "size = 24\noversample = 2", "oversample must be 1"),
        ("size = 24", "source_distance = 900\ndetector_distance = 9", "no fan beam"),
        ("angles =", "angels =", "line 7: [[problem]] 1: unknown key \"angels\""),
        ("angles =", "angels =", "Did you mean \"angles\"?"),
        ("max_iterations = 4", "max_iteration = 4", "line 23: [[method]] 2: unknown key"),
        ("name = \"cgls\"", "nmae = \"cgls\"", "line 17: [[method]] 1: name is missing"),
        ("name = \"cgls\"", "name = \"mine\"\npyhton = \"a.py:f\"", "Did you mean \"python\"?"),
    ] {
        Lab::new(&TWO_PROJECTORS.replace(good, bad)).says(2, "run e.toml", message);
    }
}

#[test]
fn a_stand_in_keeps_its_name_and_is_computed_once() {
    let starts = "[\"tikhonov\", \"tv\"]\nstand_in = { tv = \"tikhonov\" }";
    let lab = Lab::new(&SMALL.replace("[\"fbp\", \"adjoint\"]", starts));
    lab.says(0, "run e.toml --out o", "4 runs computed, 4 from the cache");
    let runs = lab.rows("o/runs.csv");
    assert_eq!(
        [&runs[2]["init"], &runs[2]["stand_in"], &runs[2]["psnr"]],
        ["tv", "tikhonov", &runs[0]["psnr"]]
    );
    assert_eq!(lab.rows("o/table.csv")[1]["stand_in"], "tikhonov");
}

#[test]
fn another_folder_lends_its_runs() {
    let lab = Lab::new(SMALL);
    lab.exits(0, "run e.toml --out first --seeds 1");
    lab.says(0, "run e.toml --out second --reuse first", "4 runs computed, 4 from the cache");
    assert_eq!(lab.exported("second").len(), 8);
    lab.says(2, "run e.toml --reuse nowhere", "no cache");
}

#[test]
fn the_truncated_tikhonov_start_is_cgls_and_a_rescaled_start_runs_from_0_to_1() {
    let head = SMALL.split("[[method]]").next().unwrap();
    let start = "[[method]]\nname = 'none'\ninit = 'tikhonov'\ntikhonov_weight = 0\ntikhonov_steps = 4\nrescale_start = [false, true]\n";
    let cgls = "[[method]]\nname = 'cgls'\ninit = 'zero'\ntau = 1e-9\nmax_iterations = 4\n";
    let lab = Lab::new(&format!("{head}{start}{cgls}"));
    lab.exits(0, "run e.toml --out o --seeds 1");
    let [plain, rescaled, cgls, ..] = &lab.exported("o")[..] else { panic!() };
    assert!(relative_error(&plain.result, &cgls.result) < 1e-3);
    let values = || plain.result.as_slice().iter().copied();
    let (least, most) = (values().fold(0.0, f32::min), values().fold(0.0, f32::max));
    let expected = plain.result.map(|value| (value - least) / (most - least));
    assert!(least < 0.0 && relative_error(&rescaled.result, &expected) < 1e-6);
}

#[test]
fn a_preset_that_no_table_takes_is_named() {
    let lab = Lab::new(&format!("{TWO_PROJECTORS}\n[preset.forgotten]\ntau = 3\n"));
    lab.says(0, "run e.toml", "no table takes the preset forgotten,");
}

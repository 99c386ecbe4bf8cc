//! The cache notices an edit of anything that an outside method uses, and of nothing else.
#![cfg(unix)]

use super::*;

fn with_method(keys: &str) -> Lab {
    let head = SMALL.split("[[method]]").next().unwrap().replace("[0.2, 0.1]", "[0.1]");
    Lab::new(&format!("{head}[[method]]\nname = 'mine'\n{keys}\n"))
}

#[test]
fn a_command_is_recomputed_after_an_edit_of_any_source_or_named_file() {
    let command = "command = ['sh', 'run.sh', '{input}', '{output}', '--table=data/t.csv']";
    let lab = with_method(&format!(
        "{command}\nparameters = {{ weights = 'w.bin' }}\ndepends = ['gain']"
    ));
    lab.write("run.sh", "echo ran >> log.txt; cp \"$1/start.npy\" \"$2\"");
    let inputs = ["package/deep/solver.py", "data/t.csv", "w.bin", "gain/1.0"];
    inputs.iter().for_each(|file| lab.write(file, "old"));
    lab.computes(2);
    for file in inputs {
        lab.write("notes.txt", file);
        lab.computes(0);
        lab.write(file, "new");
        lab.computes(2);
    }
    fs::rename(lab.path("gain/1.0"), lab.path("gain/0.5")).unwrap();
    lab.computes(2);
}

#[test]
fn shards_agree_from_any_folder_and_old_rows_never_get_new_images() {
    let lab = with_method("command = ['sh', 'run.sh', '{input}', '{output}']");
    lab.write("run.sh", ". ./lib/copy.sh");
    lab.write("lib/copy.sh", "cp \"$1/start.npy\" \"$2\"");
    lab.exits(0, "run e.toml --out o --shard 1/2");
    let mut elsewhere = lab.command("run ../e.toml --out ../o --shard 2/2");
    assert!(elsewhere.current_dir(lab.path("lib")).output().unwrap().status.success());
    lab.exits(0, "merge e.toml --out o");
    lab.computes(0);

    lab.write("lib/copy.sh", "cp \"$1/start.npy\" \"$2\" # edited");
    lab.says(1, "merge e.toml --out o", "2 of 2 runs are not stored");
    lab.exits(0, "run e.toml --out o --filter seed=0");
    lab.says(2, "export o -o arrays", "the cache lacks");
}

#[test]
fn a_file_that_changes_during_the_sweep_is_named_and_its_runs_are_not_kept() {
    let lab = with_method(
        "command = ['sh', 'run.sh', '{input}', '{output}']\nparameters = { weights = 'w.bin' }",
    );
    lab.write("run.sh", "[ -e done ] || echo new > w.bin; cp \"$1/start.npy\" \"$2\"");
    lab.write("w.bin", "old");
    lab.says(0, "run e.toml --out o", "w.bin: it changed during the sweep");
    lab.write("done", "");
    lab.write("w.bin", "old");
    lab.computes(2);
}

#[test]
fn matlab_gets_the_data_of_a_matrix_in_the_order_of_its_rows() {
    // The matrix is the identity on x(:), so the data are the image itself.
    let entries: String = (1..=6).map(|index| format!("{index} {index} 1\n")).collect();
    let problem = "kind = 'matrix'\nmatrix = 'A.mtx'\nimage = 'x.npy'\norder = 'columns'";
    let command =
        "['sh', '-c', 'cp $0/problem.mat seen.mat; cp $0/start.npy $1', '{input}', '{output}']";
    let lab = Lab::new(&format!(
        "format = 1\nnoise = {{ model = 'std', levels = [0] }}\n[problem]\n{problem}\n[[method]]\nname = 'mine'\ncommand = {command}\n"
    ));
    lab.write("A.mtx", format!("%%MatrixMarket matrix coordinate real general\n6 6 6\n{entries}"));
    let image = Image::from_fn(Shape::new(2, 3), |row, col| (1 + 3 * row + col) as f32 / 8.0);
    lab.save("x.npy", &image);
    lab.command("run e.toml --out o").output().unwrap();
    assert_eq!(lab.load("seen.mat:data"), image);
}

const SCRIPT: &str = "import json
import early
class Net:
    def solve(self, problem, weights, log):
        import late
        with open(log, 'a') as file:
            file.write('called')
        gains = [json.load(open(name)) for name in (weights, 'fixed.json')]
        return early.GAIN * late.GAIN * gains[0] * gains[1] * problem.start
";

#[test]
#[ignore = "needs IRMGL_PYTHON with NumPy and SciPy"]
fn a_function_is_recomputed_after_an_edit_of_what_it_really_loaded() {
    let lab = with_method(
        "python = 'mine.py:Net.solve'\nparameters = { weights = ['a.json', 'b.json'], log = 'log.txt' }",
    );
    lab.write("mine.py", SCRIPT);
    ["early.py", "late.py"].iter().for_each(|file| lab.write(file, "GAIN = 1"));
    ["a.json", "b.json", "fixed.json"].iter().for_each(|file| lab.write(file, "1"));
    lab.computes(4);
    let edits = [
        ("early.py", "GAIN = 2", 4),
        ("late.py", "GAIN = 3", 4),
        ("fixed.json", "5", 4),
        ("a.json", "7", 2),
        ("unused.py", "", 0),
    ];
    let start = lab.exported("o").remove(0).result;
    for (file, contents, count) in edits {
        lab.write(file, contents);
        lab.computes(count);
    }
    assert!(relative_error(&lab.exported("o")[0].result, &start.map(|value| 210.0 * value)) < 1e-6);

    lab.write("net-1.0.dist-info/METADATA", "Name: net\nVersion: 1.0\n");
    lab.computes(4);
    let mut merge = lab.command("merge e.toml --out o");
    assert!(merge.env("IRMGL_PYTHON", "absent").output().unwrap().status.success());
    let manifest = lab.read("o/manifest.json");
    assert!(
        manifest.contains("\"net\": \"1.0\"") && manifest.contains("\"interpreter\": \"CPython 3.")
    );
    assert!(lab.rows("o/timings.csv").iter().any(|row| row["first_call"] == "true"));
}

#[test]
#[ignore = "needs IRMGL_PYTHON with NumPy and SciPy"]
fn a_misspelt_function_is_refused_before_anything_is_solved() {
    let lab = with_method("python = 'mine.py:slove'\n[[method]]\nname = 'none'");
    lab.write("mine.py", "def solve(problem): return problem.start");
    lab.says(2, "run e.toml --out o", "has no function 'slove'. Did you mean 'solve'?");
    assert!(lab.records("o").is_empty());
}

#[test]
#[ignore = "needs Python with NumPy and SciPy"]
fn a_function_is_recomputed_when_a_file_appears_where_it_looks() {
    let lab = with_method("python = 'mine.py:solve'");
    let script = "import glob, os, pathlib, importlib.metadata\n\
                  def solve(problem):\n    \
                  list(importlib.metadata.distributions())\n    \
                  glob.glob('weights/*.pt'), os.path.exists('a.txt'), pathlib.Path('b.txt').is_file()\n    \
                  return problem.start\n";
    lab.write("mine.py", script);
    lab.computes(2);
    for file in ["weights/1.pt", "weights/2.pt", "a.txt", "b.txt"] {
        lab.write(&format!("notes on {}", file.replace('/', " ")), "");
        lab.computes(0);
        lab.write(file, "new");
        lab.computes(2);
    }
}

use std::process::Stdio;
use std::time::Duration;

use super::*;

#[test]
fn only_what_is_missing_changed_or_damaged_is_computed() {
    let lab = Lab::new(SMALL);
    lab.says(0, "run e.toml --out o", "8 runs computed, 0 from");
    let expected = lab.read("o/runs.csv");
    lab.says(0, "run e.toml --out o", "0 runs computed, 8 from");
    lab.says(0, "run e.toml --out o --no-cache", "8 runs computed");
    let records = lab.records("o");
    fs::write(&records[0], &fs::read(&records[0]).unwrap()[..200]).unwrap();
    fs::write(&records[1], "").unwrap();
    fs::remove_file(&records[2]).unwrap();
    lab.says(0, "run e.toml --out o", "3 runs computed, 5 from");
    assert_eq!(lab.read("o/runs.csv"), expected);

    lab.says(0, "run e.toml --out o --seeds 3", "4 runs computed, 8 from");
    lab.write("e.toml", format!("# A comment\n{SMALL}label = 'renamed'\ntau = 2"));
    lab.says(0, "run e.toml --out o", "0 runs computed");
    lab.write("e.toml", format!("{SMALL}tau = [2, 3]"));
    lab.says(0, "run e.toml --out o", "8 runs computed, 8 from");
}

#[test]
fn the_contents_of_input_files_are_part_of_the_key() {
    let lab = Lab::new(
        &SMALL.replace("shepp-logan", "truth.npy").replace("\"adjoint\"", "\"start.npy\""),
    );
    let write = |name, value| lab.write(name, irmgl_io::encode_npy(&[24, 24], &[value; 576]));
    write("truth.npy", 0.5);
    write("start.npy", 0.4);
    lab.says(0, "run e.toml", "8 runs computed");
    write("start.npy", 0.3);
    lab.says(0, "run e.toml", "4 runs computed");
    write("truth.npy", 0.6);
    lab.says(0, "run e.toml", "8 runs computed");
}

#[test]
fn figures_are_redrawn_from_records_and_kept_without_them() {
    let lab = Lab::new(SMALL);
    lab.exits(0, "run e.toml --out o");
    let figure = lab.read("o/figures/error.svg");
    fs::remove_dir_all(lab.path("o/figures")).unwrap();
    lab.says(0, "report o", "Redrew");
    assert_eq!(lab.read("o/figures/error.svg"), figure);
    fs::remove_dir_all(lab.path("o/cache")).unwrap();
    lab.write("o/figures/mine.png", "mine");
    lab.says(0, "report o", "the figures were kept");
    assert_eq!(lab.read("o/figures/error.svg"), figure);
    lab.exits(0, "run e.toml --out o");
    assert_eq!(lab.read("o/figures/mine.png"), "mine");
}

#[test]
fn processes_on_one_folder_take_turns() {
    let lab = Lab::new(SMALL);
    lab.exits(0, "run e.toml --out alone");
    let start = |_| {
        lab.command("run e.toml --out o")
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap()
    };
    let outputs = [0; 3].map(start).map(|child| child.wait_with_output().unwrap());
    assert!(outputs.iter().all(|output| output.status.success()));
    assert_eq!(
        outputs.iter().filter(|output| output.stdout.starts_with(b"e: 8 runs computed")).count(),
        1
    );
    assert_eq!(lab.read("o/runs.csv"), lab.read("alone/runs.csv"));
}

#[cfg(unix)]
#[test]
fn a_killed_sweep_resumes_to_the_same_bytes_and_leaves_old_results_whole() {
    // The last run never ends, so the signal always finds the sweep at work.
    let endless = format!(
        "{SMALL}[[method]]\nname = 'irmgl'\nlevels = [0.1]\ntau = 1e-9\nmax_iterations = 1000000000000\n"
    );
    for (signal, status) in [("-INT", Some(130)), ("-KILL", None)] {
        let lab = Lab::new(SMALL);
        lab.exits(0, "run e.toml --out alone");
        lab.exits(0, "run e.toml --out o --seeds 1");
        let old = lab.read("o/runs.csv");
        lab.write("endless.toml", &endless);
        let mut child =
            lab.command("run endless.toml --out o").stderr(Stdio::null()).spawn().unwrap();
        while lab.records("o").len() < 8 && child.try_wait().unwrap().is_none() {
            std::thread::sleep(Duration::from_millis(10));
        }
        Command::new("sh").args(["-c", &format!("kill {signal} {}", child.id())]).status().unwrap();
        assert_eq!(child.wait().unwrap().code(), status);
        assert_eq!(lab.read("o/runs.csv"), old);
        lab.says(0, "run e.toml --out o", "0 runs computed");
        assert_eq!(lab.read("o/runs.csv"), lab.read("alone/runs.csv"));
    }
}

/// A limit on the size of files fails writes as a full disk does: first a record's, then a figure's.
#[cfg(unix)]
#[test]
fn a_failed_write_leaves_old_results_whole() {
    let lab = Lab::new(SMALL);
    lab.exits(0, "run e.toml --out alone");
    lab.exits(0, "run e.toml --out o --seeds 1");
    let stored =
        || ["runs.csv", "table.md", "manifest.json"].map(|name| lab.read(&format!("o/{name}")));
    let old = stored();
    for blocks in [2, 30] {
        let script = format!("trap '' XFSZ; ulimit -f {blocks}; exec \"$0\" run e.toml --out o");
        let output = Command::new("sh")
            .args(["-c", &script, env!("CARGO_BIN_EXE_irmgl")])
            .current_dir(lab.path(""))
            .output()
            .unwrap();
        assert_eq!(output.status.code(), Some(1), "{output:?}");
        assert_eq!(stored(), old);
    }
    lab.exits(0, "run e.toml --out o");
    assert_eq!(lab.read("o/runs.csv"), lab.read("alone/runs.csv"));
}

#[test]
fn other_builds_stay_in_the_cache_until_pruned() {
    let lab = Lab::new(SMALL);
    lab.exits(0, "run e.toml --out o --seeds 3");
    // The folder as another build would have left it, and one more build that nothing uses.
    let own = lab.records("o")[0].parent().unwrap().to_owned();
    let (other, unused) =
        (own.with_file_name("0123456789abcdef"), own.with_file_name("fedcba9876543210"));
    fs::rename(&own, &other).unwrap();
    let code = own.file_name().unwrap().to_str().unwrap();
    lab.write("o/manifest.json", lab.read("o/manifest.json").replace(code, "0123456789abcdef"));
    fs::create_dir(&unused).unwrap();
    fs::write(unused.join("a.run"), vec![0; 1_500_000]).unwrap();

    lab.says(0, "run e.toml --out o --filter init=fbp", "4 runs computed");
    assert_eq!(lab.records("o").len(), 12 + 1 + 4);
    lab.says(0, "prune o --keep 2", "removed 0 records");
    lab.says(0, "prune o --keep 1", "removed 1 records");
    lab.says(0, "report o", "Redrew");

    lab.says(0, "run e.toml --out o", "4 runs computed");
    lab.exits(0, "prune o");
    assert!(!other.exists() && lab.records("o").len() == 8);
    lab.says(0, "run e.toml --out o", "0 runs computed");
}

#[cfg(target_os = "linux")]
#[test]
fn a_run_that_cannot_fit_in_memory_is_refused_by_name_and_others_take_turns() {
    let lab = Lab::new(&SMALL.replace("size = 24", "size = 8192"));
    let script = "ulimit -v 2000000; exec \"$0\" run e.toml";
    let capped = Command::new("sh")
        .args(["-c", script, env!("CARGO_BIN_EXE_irmgl")])
        .current_dir(lab.path(""))
        .output()
        .unwrap();
    let message = String::from_utf8_lossy(&capped.stderr);
    assert!(message.contains("size=8192") && message.contains("ulimit -v"), "{message}");
    assert_eq!(capped.status.code(), Some(2));

    lab.write("views.npy", irmgl_io::encode_npy(&[4, 16], &[0.5; 64]));
    let mut own_data = lab.command("reconstruct views.npy -o u.npy --angles 4 --size 4096");
    let refused = own_data.env("SLURM_MEM_PER_NODE", "300").output().unwrap();
    assert!(
        String::from_utf8_lossy(&refused.stderr).contains("4096×4096 needs about"),
        "{refused:?}"
    );

    lab.write("e.toml", SMALL.replace("size = 24", "size = 1024") + "max_iterations = 1");
    let in_job = |megabytes: &str| {
        let mut command = lab.command("run e.toml --threads 2 --seeds 1 --shard 1/2");
        let output = command.env("SLURM_MEM_PER_NODE", megabytes).output().unwrap();
        (output.status.code(), String::from_utf8(output.stderr).unwrap())
    };
    assert!(matches!(in_job("50"), (Some(2), message) if message.contains("Slurm")));
    assert!(matches!(in_job("140"), (Some(0), message) if message.contains("1 at a time")));
}

#[test]
fn every_numbered_file_of_a_scan_is_part_of_the_key() {
    let lab = Lab::new(
        "format = 1\n[problem]\nkind = 'scan'\ndata = 'views'\nangles = 8\nnoise_std = 0.1\n\
         layout = 'angles,slices,detectors'\n[[method]]\nname = 'none'\n",
    );
    let view = |height: f32| {
        Image::from_fn(Shape::new(2, 12), |_, col| height * f32::from((4..8).contains(&col)))
    };
    (0..8).for_each(|number| lab.save(&format!("views/{number}.npy"), &view(1.0)));
    lab.says(0, "run e.toml --out o", "1 runs computed");
    lab.says(0, "run e.toml --out o", "0 runs computed");
    lab.save("views/6.npy", &view(1.01));
    lab.says(0, "run e.toml --out o", "1 runs computed");
}

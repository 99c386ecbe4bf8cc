//! Shards and job scripts. `make test-slurm` sends them through a real Slurm.

use super::*;

#[test]
fn a_merge_names_missing_shards_and_then_equals_a_local_run() {
    let lab = Lab::new(SMALL);
    lab.exits(0, "run e.toml --out local");
    lab.says(0, "run e.toml --out o --shard 2/3", "3 runs computed");
    lab.says(1, "merge e.toml --out o", "5 of 8 runs are not stored; missing shards: 1/3, 3/3");
    assert!(!lab.path("o/runs.csv").exists());

    let jobs = lab
        .exits(0, "submit e.toml --out o --shards 3 --partition p --time 5 --account a --dry-run");
    for part in
        ["--array=1-1,3-3", "--partition=p", "--time=5", "--account=a", "--dependency=afterany:"]
    {
        assert!(jobs.contains(part), "{jobs}");
    }
    lab.exits(0, "run e.toml --out o --shard 1/3");
    lab.exits(0, "run e.toml --out o --shard 3/3");
    lab.exits(0, "merge e.toml --out o");
    assert_eq!(lab.read("o/runs.csv"), lab.read("local/runs.csv"));
    assert!(!lab.exits(0, "submit e.toml --out o --dry-run").contains("--array"));
    lab.says(2, "run e.toml --shard 0/3", "1 ≤ I ≤ N");
}

#[test]
fn without_slurm_submit_says_so() {
    let lab = Lab::new(SMALL);
    let output = lab.command("submit e.toml").env("PATH", lab.path("")).output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&output.stderr).contains("is Slurm installed"));
}

#[test]
fn the_merge_gets_no_array_and_no_dependency_of_the_user_and_large_arrays_are_split() {
    let lab = Lab::new(SMALL);
    let options =
        "--sbatch=--dependency=afterok:7 --sbatch=--array=%3 --sbatch=--wait --sbatch=--mem=1G";
    let mut command =
        lab.command(&format!("submit e.toml --seeds 300 --shards 1200 {options} --dry-run"));
    let printed = String::from_utf8(command.env("PATH", "").output().unwrap().stdout).unwrap();
    let jobs: Vec<&str> = printed.split("# sbatch").skip(1).collect();
    assert_eq!(jobs.len(), 3, "{printed}");
    assert!(jobs[0].contains("--array=1-1000%3") && jobs[1].contains("--array=1-200%3"));
    assert!(jobs[1].contains("$((SLURM_ARRAY_TASK_ID + 1000))/1200"));
    for array in &jobs[..2] {
        assert!(
            array.contains("afterok:7") && array.contains("--mem=1G") && !array.contains("--wait")
        );
    }
    let merge = jobs[2];
    assert!(
        merge.contains("afterany:ARRAY:ARRAY")
            && merge.contains("--wait")
            && merge.contains("--mem=1G")
    );
    assert!(!merge.contains("--array") && !merge.contains("afterok"));
}

#[test]
fn a_job_gets_the_interpreter_by_its_absolute_path() {
    let lab = Lab::new(SMALL);
    let output = lab
        .command("submit e.toml --dry-run")
        .env("IRMGL_PYTHON", "env/bin/python")
        .output()
        .unwrap();
    let python = lab.path("").canonicalize().unwrap().join("env/bin/python");
    let line = format!("export IRMGL_PYTHON='{}'\n", python.display());
    assert_eq!(String::from_utf8(output.stdout).unwrap().matches(&line).count(), 2);
}

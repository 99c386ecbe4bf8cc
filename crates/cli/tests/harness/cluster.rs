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

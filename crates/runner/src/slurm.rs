//! Sending shards to Slurm as a job array, with a merge that waits for them.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use crate::{Error, Folder, Result, Shard};

/// One submission.
#[derive(Debug, Clone)]
pub struct Submission {
    /// The `irmgl` binary, at a path that the nodes can reach.
    pub program: PathBuf,
    /// The arguments that `run` and `merge` share, with absolute paths.
    pub arguments: Vec<OsString>,
    /// The number of shards.
    pub count: usize,
    /// The shards that still have work.
    pub pending: BTreeSet<usize>,
    /// The threads, and so CPUs, of each shard.
    pub threads: usize,
    /// Further options for `sbatch`, such as `--partition=short`.
    pub options: Vec<String>,
}

/// A batch script and the options to submit it with.
#[derive(Debug, Clone)]
pub struct Job {
    /// The options of `sbatch`. They are never put in the script or through a shell.
    pub options: Vec<String>,
    /// The script.
    pub script: Vec<u8>,
}

impl Submission {
    /// The job array, unless no shard has work.
    pub fn array(&self) -> Option<Job> {
        let numbers: Vec<usize> = self.pending.iter().copied().collect();
        let range = |run: &[usize]| format!("{}-{}", run[0], run[run.len() - 1]);
        let ranges: Vec<_> = numbers.chunk_by(|a, b| a + 1 == *b).map(range).collect();
        let options = vec![
            format!("--array={}", ranges.join(",")),
            format!("--cpus-per-task={}", self.threads),
            "--job-name=irmgl-shard".into(),
            "--output=shard-%a.log".into(),
        ];
        let tail =
            format!(" --threads {} --shard \"$SLURM_ARRAY_TASK_ID/{}\"", self.threads, self.count);
        (!numbers.is_empty()).then(|| self.job("run", &tail, options))
    }

    /// The merge. It runs however the array ends, so that its log names what is missing.
    pub fn merge(&self, after: Option<&str>) -> Job {
        let mut options =
            vec!["--job-name=irmgl-merge".to_owned(), "--output=merge.log".to_owned()];
        options.extend(after.map(|array| format!("--dependency=afterany:{array}")));
        self.job("merge", "", options)
    }

    fn job(&self, command: &str, tail: &str, mut options: Vec<String>) -> Job {
        let mut script = b"#!/bin/sh\nexec".to_vec();
        for word in [self.program.clone().into(), command.into()].iter().chain(&self.arguments) {
            script.push(b' ');
            script.extend(quoted(word.as_encoded_bytes()));
        }
        script.extend(tail.bytes().chain(*b"\n"));
        options.extend(self.options.iter().cloned());
        Job { options, script }
    }

    /// Submits the jobs. Returns their IDs and the folder of their logs.
    pub fn send(&self, folder: &Folder) -> Result<(Option<String>, String, PathBuf)> {
        let logs = folder.cache().join("slurm");
        std::fs::create_dir_all(&logs).map_err(|error| Error::storage(&logs, error))?;
        folder.note_shard(Shard { number: 1, count: self.count })?;
        let submit = |job: Job| {
            sbatch(&job, Command::new("sbatch").current_dir(&logs))
                .map_err(|cause| Error::Failed(format!("sbatch: {cause}")))
        };
        let array = self.array().map(submit).transpose()?;
        let merge = submit(self.merge(array.as_deref())).map_err(|error| match &array {
            Some(id) => Error::Failed(format!(
                "{error}; the shards are queued as job {id}: run `irmgl merge` after them"
            )),
            None => error,
        })?;
        Ok((array, merge, logs))
    }
}

fn sbatch(job: &Job, command: &mut Command) -> std::result::Result<String, String> {
    command
        .arg("--parsable")
        .args(&job.options)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let mut child = command
        .spawn()
        .map_err(|error| format!("cannot be started ({error}); is Slurm installed here?"))?;
    // If sbatch refuses an option before reading, its own message says more than the broken pipe.
    let sent = child.stdin.take().map_or(Ok(()), |mut input| input.write_all(&job.script));
    let output = child.wait_with_output().map_err(|error| error.to_string())?;
    if !output.status.success() {
        return Err(String::from_utf8_lossy(&output.stderr).trim().to_owned());
    }
    sent.map_err(|error| error.to_string())?;
    let answer = String::from_utf8_lossy(&output.stdout);
    let id =
        answer.trim().lines().last().and_then(|line| line.split(';').next()?.parse::<u64>().ok());
    id.map(|id| id.to_string()).ok_or_else(|| format!("answered {answer:?}, which is no job ID"))
}

/// `word` as one word of a POSIX shell, whatever it holds.
fn quoted(word: &[u8]) -> Vec<u8> {
    [b"'", &word.split(|&byte| byte == b'\'').collect::<Vec<_>>().join(&b"'\\''"[..])[..], b"'"]
        .concat()
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn the_script_passes_any_name_as_one_word() {
        let name = "it's $(echo x) `y` \"z\"\n#SBATCH *; é";
        let submission = Submission {
            program: "/bin/echo".into(),
            arguments: vec![name.into()],
            count: 9,
            pending: [1, 2, 3, 7].into(),
            threads: 2,
            options: vec![],
        };
        let job = submission.array().unwrap();
        assert_eq!(job.options[0], "--array=1-3,7-7");
        let script = String::from_utf8(job.script).unwrap();
        let output = Command::new("sh")
            .args(["-c", &script])
            .env("SLURM_ARRAY_TASK_ID", "7")
            .output()
            .unwrap();
        assert_eq!(
            String::from_utf8(output.stdout).unwrap(),
            format!("run {name} --threads 2 --shard 7/9\n")
        );
    }
}

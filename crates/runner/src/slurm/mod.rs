//! Sending shards to Slurm as job arrays, with a merge that waits for them.

mod options;

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use options::Options;

use irmgl_results::{Error, Folder, Result};

/// Slurm's default `MaxArraySize`: every index of an array is below it.
const DEFAULT_ARRAY_SIZE: usize = 1001;

/// One submission.
#[derive(Debug, Clone)]
pub struct Submission {
    /// What starts irmgl, at a path that the nodes can reach.
    pub program: Vec<OsString>,
    /// The arguments that `run` and `merge` share, with absolute paths.
    pub arguments: Vec<OsString>,
    /// The value of `IRMGL_PYTHON`, made absolute, since the jobs start in another folder.
    pub python: Option<PathBuf>,
    /// The number of shards.
    pub count: usize,
    /// The shards that still have work.
    pub pending: BTreeSet<usize>,
    /// The threads, and so CPUs, of each shard.
    pub threads: usize,
    /// Further options for `sbatch`, such as `--partition=short`.
    pub options: Vec<String>,
    /// See [`array_size`].
    pub array_size: usize,
}

/// A batch script and the options to submit it with.
#[derive(Debug, Clone)]
pub struct Job {
    /// The options of `sbatch`. They are never put in the script or through a shell.
    pub options: Vec<String>,
    /// The script.
    pub script: Vec<u8>,
}

/// The jobs that Slurm accepted.
#[derive(Debug, Clone)]
pub struct Submitted {
    /// The IDs of the arrays.
    pub arrays: Vec<String>,
    /// The ID of the merge.
    pub merge: String,
    /// The folder of their logs.
    pub logs: PathBuf,
}

/// This cluster's `MaxArraySize`, or Slurm's default if it does not say.
pub fn array_size() -> usize {
    let configured = || {
        let config = Command::new("scontrol")
            .args(["show", "config"])
            .stdin(Stdio::null())
            .output()
            .ok()?
            .stdout;
        let config = String::from_utf8_lossy(&config).into_owned();
        config.lines().find_map(|line| {
            line.strip_prefix("MaxArraySize")?.split_once('=')?.1.trim().parse().ok()
        })
    };
    configured().filter(|&size| size > 1).unwrap_or(DEFAULT_ARRAY_SIZE)
}

impl Submission {
    /// The job arrays: none if no shard has work, and several if one cannot hold them all.
    pub fn arrays(&self) -> Result<Vec<Job>> {
        let (user, per_array) = (Options::sort(&self.options), self.array_size - 1);
        if user.indices.is_some() && self.count > per_array {
            return Err(Error::Input(format!(
                "--array cannot pick among more than {per_array} shards; --array=%N limits how many run at once"
            )));
        }
        let offset = |shard: &usize| (shard - 1) / per_array * per_array;
        let array = |shards: &[usize]| {
            let offset = offset(&shards[0]);
            let range =
                |run: &[usize]| format!("{}-{}", run[0] - offset, run[run.len() - 1] - offset);
            let ranges: Vec<_> = shards.chunk_by(|a, b| a + 1 == *b).map(range).collect();
            let throttle = user.throttle.as_ref().map_or(String::new(), |most| format!("%{most}"));
            let (log, shard) = match offset {
                0 => ("shard-%a.log".to_owned(), "$SLURM_ARRAY_TASK_ID".to_owned()),
                _ => (
                    format!("shard-{offset}+%a.log"),
                    format!("$((SLURM_ARRAY_TASK_ID + {offset}))"),
                ),
            };
            let mut options = vec![
                format!(
                    "--array={}{throttle}",
                    user.indices.clone().unwrap_or_else(|| ranges.join(","))
                ),
                format!("--cpus-per-task={}", self.threads),
                "--job-name=irmgl-shard".into(),
                format!("--output={log}"),
            ];
            options.extend(
                user.dependency.iter().map(|dependency| format!("--dependency={dependency}")),
            );
            let tail = format!(" --threads {} --shard \"{shard}/{}\"", self.threads, self.count);
            self.job("run", &tail, [options, user.for_all.clone()].concat())
        };
        let shards = Vec::from_iter(self.pending.iter().copied());
        Ok(shards.chunk_by(|a, b| offset(a) == offset(b)).map(array).collect())
    }

    /// The merge. It runs however the `arrays` end, so that its log names what is missing.
    pub fn merge(&self, arrays: &[String]) -> Job {
        let user = Options::sort(&self.options);
        let mut options =
            vec!["--job-name=irmgl-merge".to_owned(), "--output=merge.log".to_owned()];
        let dependency = if arrays.is_empty() {
            user.dependency
        } else {
            Some(format!("afterany:{}", arrays.join(":")))
        };
        options.extend(dependency.map(|dependency| format!("--dependency={dependency}")));
        options.extend(user.waits.then(|| "--wait".to_owned()));
        self.job("merge", "", [options, user.for_all].concat())
    }

    fn job(&self, command: &str, tail: &str, options: Vec<String>) -> Job {
        let mut script = b"#!/bin/sh\n".to_vec();
        if let Some(python) = &self.python {
            script.extend(
                [
                    b"export IRMGL_PYTHON=",
                    &quoted(python.as_os_str().as_encoded_bytes())[..],
                    b"\n",
                ]
                .concat(),
            );
        }
        script.extend(b"exec");
        for word in self.program.iter().chain(&[command.into()]).chain(&self.arguments) {
            script.push(b' ');
            script.extend(quoted(word.as_encoded_bytes()));
        }
        script.extend(tail.bytes().chain(*b"\n"));
        Job { options, script }
    }

    /// Gives up `folder`, which the jobs must lock, and submits them.
    pub fn send(&self, folder: Folder) -> Result<Submitted> {
        let (jobs, logs) = (self.arrays()?, folder.cache().join("slurm"));
        std::fs::create_dir_all(&logs).map_err(|error| Error::storage(&logs, error))?;
        folder.note_shards(self.count)?;
        drop(folder);
        let mut arrays = Vec::new();
        let failed = |cause: String, arrays: &[String]| match arrays {
            [] => Error::Failed(format!("sbatch: {cause}")),
            _ => Error::Failed(format!(
                "sbatch: {cause}; shards were queued as job {}: submit again after them",
                arrays.join(", ")
            )),
        };
        for job in jobs {
            arrays.push(sbatch(&job, &logs).map_err(|cause| failed(cause, &arrays))?);
        }
        let merge = sbatch(&self.merge(&arrays), &logs).map_err(|cause| failed(cause, &arrays))?;
        Ok(Submitted { arrays, merge, logs })
    }
}

/// Submits `job` from the folder `logs`, and returns its ID.
fn sbatch(job: &Job, logs: &Path) -> std::result::Result<String, String> {
    let mut command = Command::new("sbatch");
    // This is the environment's way to say --array, which would multiply the merge.
    command.current_dir(logs).env_remove("SBATCH_ARRAY_INX").arg("--parsable").args(&job.options);
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command
        .spawn()
        .map_err(|error| format!("cannot be started ({error}); is Slurm installed here?"))?;
    // If sbatch refuses an option before reading, its own message says more than the broken pipe.
    let sent = child.stdin.take().map_or(Ok(()), |mut input| input.write_all(&job.script));
    let output = child.wait_with_output().map_err(|error| error.to_string())?;
    let answer = String::from_utf8_lossy(&output.stdout);
    let id =
        answer.trim().lines().last().and_then(|line| line.split(';').next()?.parse::<u64>().ok());
    match id {
        // With --wait, the status is the job's own.
        Some(id) if !output.status.success() => {
            Err(format!("job {id} failed; its log is in {}", logs.display()))
        }
        None if !output.status.success() => {
            Err(String::from_utf8_lossy(&output.stderr).trim().to_owned())
        }
        Some(id) => sent.map(|()| id.to_string()).map_err(|error| error.to_string()),
        None => Err(format!("answered {answer:?}, which is no job ID")),
    }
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
            program: vec!["/bin/echo".into()],
            arguments: vec![name.into()],
            python: None,
            count: 9,
            pending: [1, 2, 3, 7].into(),
            threads: 2,
            options: vec![],
            array_size: 6,
        };
        let [first, job] = submission.arrays().unwrap().try_into().unwrap();
        assert_eq!([&first.options[0], &job.options[0]], ["--array=1-3", "--array=2-2"]);
        let script = String::from_utf8(job.script).unwrap();
        let output = Command::new("sh")
            .args(["-c", &script])
            .env("SLURM_ARRAY_TASK_ID", "2")
            .output()
            .unwrap();
        assert_eq!(
            String::from_utf8(output.stdout).unwrap(),
            format!("run {name} --threads 2 --shard 7/9\n")
        );
    }
}

//! Which of the user's options of `sbatch` go to the shards, and which to the merge.

/// The user's options, each as one word.
#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct Options {
    /// Such as the partition and the time limit.
    pub for_all: Vec<String>,
    /// What the first job waits for. The merge waits for the shards instead.
    pub dependency: Option<String>,
    /// The indices of `--array`, which pick shards.
    pub indices: Option<String>,
    /// The end of `--array=…%N`: how many shards may run at once.
    pub throttle: Option<String>,
    /// `--wait` is for the last job: on an earlier one it would hold back the others.
    pub waits: bool,
}

impl Options {
    pub(super) fn sort(words: &[String]) -> Self {
        let (mut options, mut words) = (Self::default(), words.iter());
        while let Some(word) = words.next() {
            let (name, value) = match word.strip_prefix("--") {
                Some(_) => word.split_once('=').unwrap_or((word, "")),
                None => word.split_at_checked(2).unwrap_or((word, "")),
            };
            // sbatch takes any unambiguous beginning of a long option.
            let is = |short: &str, least: &str, long: &str| {
                name == short || (name.starts_with(least) && long.starts_with(name))
            };
            let mut value = || {
                if value.is_empty() {
                    words.next().cloned().unwrap_or_default()
                } else {
                    value.to_owned()
                }
            };
            if is("-d", "--dep", "--dependency") {
                options.dependency = Some(value());
            } else if is("-a", "--ar", "--array") {
                let array = value();
                let (indices, throttle) = array
                    .split_once('%')
                    .map_or((&*array, None), |(indices, most)| (indices, Some(most.into())));
                (options.indices, options.throttle) =
                    ((!indices.is_empty()).then(|| indices.into()), throttle);
            } else if is("-W", "--wait", "--wait") {
                options.waits = true;
            } else {
                options.for_all.push(word.clone());
            }
        }
        options
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_of_an_option_is_recognised() {
        let expected = Options {
            for_all: vec!["--mem=2G".into(), "--wait-all-nodes=1".into()],
            dependency: Some("afterok:7".into()),
            indices: Some("1-4".into()),
            throttle: Some("2".into()),
            waits: true,
        };
        for words in [
            "--dependency=afterok:7 --mem=2G --array=1-4%2 --wait --wait-all-nodes=1",
            "-d afterok:7 --mem=2G -a1-4%2 -W --wait-all-nodes=1",
            "--mem=2G --dep afterok:7 --wait-all-nodes=1 --arr=1-4%2 -W",
        ] {
            assert_eq!(
                Options::sort(&Vec::from_iter(words.split(' ').map(String::from))),
                expected
            );
        }
    }
}

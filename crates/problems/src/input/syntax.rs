//! How each way in spells a key, so that a message gives advice that its reader can follow.

/// One of the three ways to describe a problem.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Syntax {
    /// `--angle-unit radians`
    Command,
    /// `angle_unit = "radians"`
    Experiment,
    /// `angle_unit="radians"`
    Python,
}

/// The words that follow a flag as its value in a message, and not as part of the sentence.
const VALUE_WORDS: [&str; 8] =
    ["radians", "degrees", "counts", "attenuation", "auto", "middle", "none", "off"];

/// The flags that take no value. Their keys are true or false.
const SWITCHES: [&str; 1] = ["endpoint"];

impl Syntax {
    /// `key` as the user writes it.
    pub fn name(self, key: &str) -> String {
        match self {
            Self::Command => format!("--{}", key.replace('_', "-")),
            Self::Experiment | Self::Python => key.to_owned(),
        }
    }

    /// The lower crates give their advice in the command's flags; this gives it in this syntax.
    pub fn respell(self, message: &str) -> String {
        let (equals, yes) = match self {
            Self::Command => return message.to_owned(),
            Self::Experiment => (" = ", "true"),
            Self::Python => ("=", "True"),
        };
        let (mut respelled, mut words) = (Vec::new(), message.split(' ').peekable());
        while let Some(word) = words.next() {
            let Some((key, punctuation)) = as_flag(word) else {
                respelled.push(word.to_owned());
                continue;
            };
            if SWITCHES.contains(&key.as_str()) {
                respelled.push(format!("{key}{equals}{yes}{punctuation}"));
                continue;
            }
            let value =
                words.peek().filter(|_| punctuation.is_empty()).and_then(|next| as_value(next));
            match value {
                Some(value) => {
                    words.next();
                    respelled.push(format!("{key}{equals}{value}"));
                }
                None => respelled.push(key + punctuation),
            }
        }
        respelled.join(" ")
    }
}

fn split_punctuation(word: &str) -> (&str, &str) {
    word.split_at(word.trim_end_matches([',', ';', ':', '.', ')']).len())
}

/// The key of a flag, and the punctuation after it.
fn as_flag(word: &str) -> Option<(String, &str)> {
    let (name, punctuation) = split_punctuation(word.strip_prefix("--")?);
    let is_name = !name.is_empty() && name.chars().all(|c| c.is_ascii_lowercase() || c == '-');
    is_name.then(|| (name.replace('-', "_"), punctuation))
}

fn as_value(word: &str) -> Option<String> {
    match split_punctuation(word) {
        (number, _) if number.parse::<f64>().is_ok() => Some(word.to_owned()),
        (name, punctuation) if VALUE_WORDS.contains(&name) => {
            Some(format!("{name:?}{punctuation}"))
        }
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn flags_become_keys_and_file_names_stay() {
        let message = "a--b.npy: give --angle-unit radians or --arc -360, --flat and --dark.";
        assert_eq!(Syntax::Command.respell(message), message);
        assert_eq!(
            Syntax::Experiment.respell(message),
            "a--b.npy: give angle_unit = \"radians\" or arc = -360, flat and dark."
        );
        assert_eq!(Syntax::Python.respell("try --center auto"), "try center=\"auto\"");
    }

    #[test]
    fn a_flag_without_a_value_becomes_true() {
        assert_eq!(Syntax::Experiment.respell("give --endpoint."), "give endpoint = true.");
        assert_eq!(Syntax::Python.respell("--endpoint off"), "endpoint=True off");
    }
}

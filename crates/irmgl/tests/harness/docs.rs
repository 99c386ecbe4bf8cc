//! The manual has every command, option and key, and nothing that the program lacks.

use std::collections::BTreeSet;

use super::*;

fn pages() -> Vec<(PathBuf, String)> {
    let docs = checkout("docs").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let paths = docs.chain(["README.md", "CONTRIBUTING.md"].map(checkout));
    paths.map(|path| (path.clone(), fs::read_to_string(path).unwrap())).collect()
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !(c.is_ascii_alphanumeric() || "-_".contains(c)))
}

/// The words that the manual sets as code. Every second piece between backticks is code, in blocks too.
fn documented() -> BTreeSet<String> {
    let of_page = |text: &str| -> Vec<String> {
        text.replace("```", "`")
            .split('`')
            .skip(1)
            .step_by(2)
            .flat_map(words)
            .map(String::from)
            .collect()
    };
    pages().iter().flat_map(|(_, text)| of_page(text)).collect()
}

#[track_caller]
fn assert_documented(names: impl IntoIterator<Item = String>) {
    let (documented, names) = (documented(), BTreeSet::from_iter(names));
    assert!(names.len() > 10, "{names:?}");
    assert_eq!(Vec::from_iter(names.difference(&documented)), Vec::<&String>::new());
}

fn commands(lab: &Lab) -> Vec<String> {
    let help = lab.exits(0, "--help");
    let lines = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let names = lines.map_while(|line| line.split_whitespace().next());
    names.filter(|&name| name != "help").map(String::from).collect()
}

fn is_option(word: &&str) -> bool {
    word.strip_prefix("--").is_some_and(|name| name.starts_with(char::is_alphabetic))
}

#[test]
fn the_manual_and_the_help_have_the_same_options() {
    /// Those of cargo, pip and sbatch.
    const OF_OTHER_PROGRAMS: [&str; 7] =
        ["--locked", "--path", "--open", "--mem", "--dependency", "--wait", "--array"];
    let lab = Lab::new("");
    let mut help = lab.exits(0, "--help");
    help.extend(commands(&lab).iter().map(|command| lab.exits(0, &format!("{command} --help"))));
    let options: BTreeSet<&str> = words(&help).filter(is_option).collect();
    assert_documented(options.iter().map(|&option| option.into()).chain(commands(&lab)));
    for option in documented().iter().map(String::as_str).filter(is_option) {
        assert!(options.contains(option) || OF_OTHER_PROGRAMS.contains(&option), "{option}");
    }
}

#[test]
fn every_key_of_an_experiment_file_is_documented() {
    let registry = irmgl::Registry::default();
    let unknown = |after: &str| SMALL.replace(after, &format!("{after}\nunknown = 1"));
    let mut files = Vec::from(["format = 1", "[noise]"].map(unknown));
    let tables = [
        "[metrics]",
        "[[metric]]",
        "[tune]",
        "[report]",
        "[tables]",
        "[figures]",
        "[figures.crop]",
    ];
    files.extend(tables.map(|table| format!("{SMALL}{table}\nunknown = 1")));
    let methods = registry.methods().iter().map(|method| format!("name = '{}'", method.name()));
    for method in methods.chain(
        ["python = 'a.py:b'", "command = ['sh', '{output}']"]
            .map(|key| format!("name = 'a'\n{key}")),
    ) {
        files.push(format!("{SMALL}[[method]]\n{method}\nunknown = 1"));
    }
    for kind in registry.kinds() {
        files.push(
            SMALL.replace("kind = \"ct\"", &format!("kind = '{}'\nunknown = 1", kind.name())),
        );
    }
    files.push(SMALL.replace("radius = 2", "radius = { unknown = 1 }"));

    // The error for an unknown key lists the known ones.
    let allowed = |file: &String| -> Vec<String> {
        let lab = Lab::new(file);
        lab.write("a.py", "");
        let error = lab.exits(2, "run e.toml --dry-run");
        let (_, list) = error.split_once("allowed: ").unwrap_or_else(|| panic!("{error}"));
        list.split(['.', '\n']).next().unwrap().split(", ").map(String::from).collect()
    };
    assert_documented(files.iter().flat_map(allowed));
}

#[test]
fn every_link_of_the_manual_leads_somewhere() {
    let anchor = |heading: &str| {
        let kept = heading.replace(|c: char| !(c.is_alphanumeric() || " -_".contains(c)), "");
        kept.trim().to_lowercase().replace(' ', "-")
    };
    for (page, text) in pages() {
        for link in text.split("](").skip(1).filter_map(|rest| rest.split(')').next()) {
            let (file, section) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            assert!(target.exists(), "{}: {link}", page.display());
            if !section.is_empty() {
                let text = fs::read_to_string(target).unwrap();
                let mut headings = text.lines().filter(|line| line.starts_with('#'));
                assert!(headings.any(|line| anchor(line) == section), "{}: {link}", page.display());
            }
        }
    }
}

#[test]
fn a_shell_gets_completions_and_man_gets_a_page_for_each_command() {
    let lab = Lab::new("");
    for shell in ["bash", "zsh", "fish"] {
        lab.says(0, &format!("completions {shell}"), "blur-sigma");
    }
    lab.says(0, "manual", ".TH irmgl 1");
    lab.exits(0, "manual --out man");
    for command in commands(&lab) {
        assert!(lab.read(&format!("man/irmgl-{command}.1")).contains(".SH OPTIONS"));
    }
}

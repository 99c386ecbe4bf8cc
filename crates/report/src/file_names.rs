//! Names for files that are fit to print: no folder and no extension.

use std::collections::{BTreeSet, HashMap};

use irmgl_results::{Keyed, Manifest, Row, Setting, Settings, gather};

pub(crate) struct FileNames(HashMap<Setting, Setting>);

impl FileNames {
    /// Of all files that the settings of `rows` name.
    pub(crate) fn of(rows: &[&Row], manifest: &Manifest) -> Self {
        let is_file = |key: &str, value: &str| {
            ["image", "data"].contains(&key)
                || (key != "python" && manifest.inputs.contains_key(value))
        };
        let entries = rows.iter().flat_map(|row| row.entries());
        let files =
            entries.filter_map(|(key, value)| value.as_text().filter(|text| is_file(key, text)));
        Self::new(files.collect())
    }

    /// Files with the same stem also get the parts of their paths that they do not share.
    fn new(files: BTreeSet<&'static str>) -> Self {
        let mut names = HashMap::new();
        for alike in gather(files, |file| stem(file)) {
            let is_shared =
                |part: &str| alike.iter().all(|file| parts(file).any(|own| own == part));
            let name = |file: &'static str| {
                let telling: Vec<&str> = parts(file).filter(|part| !is_shared(part)).collect();
                match telling[..] {
                    [] => stem(file).to_owned(),
                    _ => format!("{} ({})", stem(file), telling.join(" ")),
                }
            };
            for same in gather(alike.iter().copied(), |file| name(file)) {
                // Only their whole paths tell these apart.
                let name = |file| if same.len() > 1 { String::from(file) } else { name(file) };
                names.extend(
                    same.iter().map(|&file| (Setting::from(file), Setting::from(&*name(file)))),
                );
            }
        }
        Self(names)
    }

    /// `value`, or its name if it is a file.
    pub(crate) fn printed(&self, value: Setting) -> Setting {
        self.0.get(&value).copied().unwrap_or(value)
    }

    /// The settings of `run`, with names for their files.
    pub(crate) fn in_settings(&self, run: &impl Keyed) -> Settings {
        run.entries().map(|(key, value)| (key, self.printed(value))).collect()
    }
}

fn stem(file: &str) -> &str {
    let name = file.trim_end_matches('/').rsplit('/').next().unwrap_or(file);
    name.rsplit_once('.').map_or(name, |(stem, _)| stem)
}

/// Its folders, its stem and its extension.
fn parts(file: &str) -> impl Iterator<Item = &str> {
    let (rest, extension) =
        file.rsplit_once('.').filter(|(_, end)| !end.contains('/')).unwrap_or((file, ""));
    rest.split('/').chain([extension]).filter(|part| !["", ".", ".."].contains(part))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_has_only_what_tells_its_file_from_the_others() {
        let files = [
            "set/a/x.png",
            "set/b/x.png",
            "set/b/y.png",
            "z.npy",
            "z.png",
            "p/q/w.png",
            "q/p/w.png",
        ];
        let names = FileNames::new(files.into());
        assert_eq!(
            files.map(|file| names.printed(file.into()).to_string()),
            ["x (a)", "x (b)", "y", "z (npy)", "z (png)", "p/q/w.png", "q/p/w.png"]
        );
    }
}

//! How a person would name a run's method and problem.

use std::collections::{BTreeSet, HashMap};

use irmgl_results::{
    Keyed, Manifest, Row, STAND_IN, Setting, Settings, describe, differing_keys, display_name,
    varying_keys,
};

/// The names of one experiment's runs, made of the keys that tell them apart.
pub(crate) struct Names<'a> {
    manifest: &'a Manifest,
    /// The keys that tell problems and noise levels apart.
    pub problem_keys: Vec<String>,
    /// The keys that tell the methods on one problem apart, but for those that `[tune]` chose.
    method_keys: Vec<String>,
    /// The keys that tell geometries apart: the problem's, but for its image and noise.
    pub geometry_keys: Vec<String>,
    /// The short name of each file.
    files: HashMap<&'static str, &'static str>,
}

impl<'a> Names<'a> {
    /// `rows` has a row of each setting.
    pub(crate) fn of(rows: &[&Row], manifest: &'a Manifest) -> Self {
        let stated = &manifest.stated;
        let listed = |row: &&Row| Row { method: row.listed_method(), ..(*row).clone() };
        let listed: Vec<Row> = rows.iter().map(listed).collect();
        let mut method_keys = varying_keys(&listed, stated);
        method_keys.retain(|key| listed.iter().any(|row| row.method.get(key).is_some()));
        let problems: Vec<&Settings> = rows.iter().map(|row| &row.problem).collect();
        let geometries: Vec<Settings> = rows.iter().map(|row| geometry(row, manifest)).collect();
        Self {
            manifest,
            problem_keys: varying_keys(&problems, stated),
            method_keys,
            geometry_keys: with_alternatives(varying_keys(&geometries, stated), &geometries),
            files: short_names(
                rows.iter()
                    .filter_map(|row| row.get("image").or(row.get("data"))?.as_text())
                    .collect(),
            ),
        }
    }

    pub(crate) fn method(&self, row: &Row) -> String {
        method_name(&row.listed_method(), &self.method_keys)
    }

    pub(crate) fn problem(&self, row: &Row) -> String {
        self.caption(row, &self.problem_keys)
    }

    /// Empty if there is only one.
    pub(crate) fn geometry(&self, row: &Row) -> String {
        self.caption(row, &self.geometry_keys)
    }

    /// The geometry and the noise level.
    pub(crate) fn condition(&self, row: &Row) -> String {
        self.caption(row, &[&self.geometry_keys[..], &["noise".to_owned()]].concat())
    }

    pub(crate) fn file(&self, file: &'static str) -> &'static str {
        self.files.get(file).unwrap_or(&file)
    }

    pub(crate) fn caption(&self, row: &Row, keys: &[String]) -> String {
        let wording = self.manifest.kinds.get(row.text("kind"));
        let part = |key: &String| match (key.as_str(), row.get(key)?) {
            ("image" | "data", file) => file.as_text().map(|file| self.file(file).to_owned()),
            ("kind", kind) => Some(kind.to_string()),
            ("noise", _) => Some(noise_name(row)),
            (key, value) => wording?.caption(key, &value.to_string()),
        };
        keys.iter().filter_map(part).collect::<Vec<_>>().join(", ")
    }
}

/// `keys`, and more wherever a geometry has none of them: one with `psf` has no `blur_sigma`.
fn with_alternatives(mut keys: Vec<String>, geometries: &[Settings]) -> Vec<String> {
    let differing = differing_keys(geometries);
    for geometry in geometries {
        if keys.iter().all(|key| geometry.get(key).is_none()) {
            let own = differing.iter().find(|key| geometry.get(key).is_some());
            keys.extend(own.map(|&key| key.to_owned()));
        }
    }
    keys
}

/// What the experiment file says of a problem, but for its image and noise. What it leaves
/// unsaid, such as the number of detectors, may follow the image's size.
pub(crate) fn geometry(row: &Row, manifest: &Manifest) -> Settings {
    row.problem.only(|key| key != "image" && manifest.stated.contains(key))
}

pub(crate) fn noise_name(row: &Row) -> String {
    match row.text("noise_model") {
        "poisson" => format!("{} photons", row.spelled("noise")),
        _ => format!("noise {}", row.spelled("noise")),
    }
}

/// A method's label, or else its name in print.
pub(crate) fn family_name(run: &impl Keyed) -> &'static str {
    run.get("label").and_then(Setting::as_text).unwrap_or_else(|| display_name(run.text("method")))
}

/// The name of a method, with those of its settings that are among `keys`.
pub(crate) fn method_name(run: &impl Keyed, keys: &[String]) -> String {
    let has = |key: &str| keys.iter().any(|other| other == key);
    let init = run.get("init").map(|_| init_name(run.text("init"), run.get(STAND_IN)));
    let name = match (run.get("label"), run.text("method"), init) {
        (None, "none", Some(init)) => init,
        (_, _, Some(init)) if has("init") => format!("{}+{init}", family_name(run)),
        _ => family_name(run).to_owned(),
    };
    let is_told = |key: &&String| ["method", "init", STAND_IN, "label"].contains(&key.as_str());
    let rest: Vec<_> = keys.iter().filter(|key| !is_told(key)).cloned().collect();
    format!("{name} {}", describe(run, &rest)).trim().to_owned()
}

/// The paper's short name for a start, with that of its stand-in if it has one.
pub(crate) fn init_name(init: &str, stand_in: Option<Setting>) -> String {
    let note = stand_in
        .and_then(Setting::as_text)
        .map_or(String::new(), |start| format!(" (from {})", abbreviated(start)));
    format!("{}{note}", abbreviated(init))
}

fn abbreviated(init: &str) -> &str {
    match init {
        "fbp" => "FBP",
        "tikhonov" => "Tik",
        "tv" => "TV",
        "adjoint" => "Adj",
        other => other,
    }
}

/// Each file without its folder and extension, unless another file would then have its name.
fn short_names(files: BTreeSet<&'static str>) -> HashMap<&'static str, &'static str> {
    let stem = |file: &'static str| {
        let name = file.rsplit('/').next().unwrap_or(file);
        name.rsplit_once('.').map_or(name, |(stem, _)| stem)
    };
    let mut counts = HashMap::<_, usize>::new();
    files.iter().for_each(|file| *counts.entry(stem(file)).or_default() += 1);
    files
        .iter()
        .map(|&file| (file, if counts[stem(file)] == 1 { stem(file) } else { file }))
        .collect()
}

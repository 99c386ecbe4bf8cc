//! How a person would name a run's method and problem.

use std::collections::{BTreeSet, HashMap};

use irmgl_results::{
    Keyed, METHOD_PREFIX, Manifest, Row, STAND_IN, Setting, Settings, describe, differing_keys,
    display_name, gather, varying_keys,
};

use crate::file_names::FileNames;

/// What the name of a bound must say.
const SEES_TRUTH: &str = "sees the truth";

/// The names of one experiment's runs, made of the keys that tell them apart.
pub(crate) struct Names<'a> {
    manifest: &'a Manifest,
    /// The keys that tell problems and noise levels apart.
    pub problem_keys: Vec<String>,
    /// The keys that tell the methods at one geometry and noise level apart, but for those that `[tune]` chose.
    pub method_keys: Vec<String>,
    /// The number and the name of each method, by its [`identity`].
    methods: HashMap<Settings, (usize, String)>,
    /// The keys that tell geometries apart: the problem's, but for its image and noise.
    pub geometry_keys: Vec<String>,
    /// All that the experiment varies between its problems, even where less tells them apart.
    varied_keys: Vec<String>,
    /// The same without the image, and always with the noise.
    condition_keys: Vec<String>,
    pub files: FileNames,
}

/// The column of a table that says which problem a row is about.
pub(crate) struct ProblemColumn {
    pub heading: &'static str,
    pub cells: Vec<String>,
}

impl ProblemColumn {
    /// Empty if no problem has a name, which leaves the column out of print.
    pub(crate) fn printed_heading(&self) -> &str {
        if self.cells.iter().all(String::is_empty) { "" } else { self.heading }
    }
}

impl<'a> Names<'a> {
    /// `rows` has a row of each setting.
    pub(crate) fn of(rows: &[&Row], manifest: &'a Manifest) -> Self {
        let stated = &manifest.stated;
        let listed = |row: &&Row| Row {
            problem: condition(row, manifest),
            method: row.listed_method(),
            ..(*row).clone()
        };
        let listed =
            gather(rows.iter().map(listed), |row| (row.problem.clone(), row.method.clone()));
        let listed: Vec<&Row> = listed.iter().map(|same| &same[0]).collect();
        let mut method_keys = varying_keys(&listed, stated);
        method_keys.retain(|key| listed.iter().any(|row| row.method.get(key).is_some()));
        let problems: Vec<&Settings> = rows.iter().map(|row| &row.problem).collect();
        let geometries: Vec<Settings> = rows.iter().map(|row| geometry(row, manifest)).collect();
        let (files, problem_keys) =
            (FileNames::of(rows, manifest), varying_keys(&problems, stated));
        let geometry_keys = with_alternatives(varying_keys(&geometries, stated), &geometries);
        let reference = manifest.presentation.reference.as_deref();
        Self {
            manifest,
            varied_keys: with_companions(problem_keys.clone(), rows, manifest),
            condition_keys: with_companions(
                [&geometry_keys[..], &["noise".into()]].concat(),
                rows,
                manifest,
            ),
            problem_keys,
            methods: distinct_names(&listed, &method_keys, reference, &files),
            method_keys,
            geometry_keys,
            files,
        }
    }

    /// The number of the method of `row`, by which runs are grouped, and its name, which no other has.
    pub(crate) fn method(&self, row: &Row) -> (usize, String) {
        self.methods[&identity(&row.listed_method(), &self.method_keys)].clone()
    }

    pub(crate) fn problem(&self, row: &Row) -> String {
        self.caption(row, &self.varied_keys)
    }

    /// The geometry and the noise level.
    pub(crate) fn condition(&self, row: &Row) -> String {
        self.caption(row, &self.condition_keys)
    }

    /// The [`condition`](Self::condition) of each of `rows`.
    pub(crate) fn condition_column(&self, rows: &[&Row]) -> ProblemColumn {
        self.column(rows, &self.condition_keys)
    }

    /// The [`problem`](Self::problem) of each of `rows`.
    pub(crate) fn problem_column(&self, rows: &[&Row]) -> ProblemColumn {
        self.column(rows, &self.varied_keys)
    }

    /// If `keys` has no other than the noise, its word stands once, in the heading.
    fn column(&self, rows: &[&Row], keys: &[String]) -> ProblemColumn {
        if keys.iter().any(|key| key != "noise") {
            return ProblemColumn {
                heading: "Problem",
                cells: rows.iter().map(|row| self.caption(row, keys)).collect(),
            };
        }
        let heading = if rows.iter().any(|row| counts_photons(row)) { "Photons" } else { "Noise" };
        ProblemColumn { heading, cells: rows.iter().map(|row| row.spelled("noise")).collect() }
    }

    fn caption(&self, row: &Row, keys: &[String]) -> String {
        let wording = self.manifest.kinds.get(row.text("kind"));
        let part = |key: &String| match (key.as_str(), self.files.printed(row.get(key)?)) {
            ("image" | "data" | "kind", name) => Some(name.to_string()),
            ("noise", _) => Some(noise_name(row)),
            (key, value) => wording?.caption(key, &value.to_string()),
        };
        keys.iter().filter_map(part).collect::<Vec<_>>().join(", ")
    }
}

/// The settings that make a method the same one on every problem. The others follow the problem,
/// as the default start does.
fn identity(method: &Settings, keys: &[String]) -> Settings {
    let is_named_by_start =
        method.text("method") == "none" || method.text("init").starts_with(METHOD_PREFIX);
    method.only(|key| {
        ["method", "label", STAND_IN].contains(&key)
            || (key == "init" && is_named_by_start)
            || (key == "rule" && method.is_bound())
            || keys.iter().any(|other| other == key)
    })
}

/// Numbers and names the methods of `rows`. Names that would print alike get what tells them apart.
fn distinct_names(
    rows: &[&Row],
    keys: &[String],
    reference: Option<&str>,
    files: &FileNames,
) -> HashMap<Settings, (usize, String)> {
    let by_identity = gather(rows.iter().map(|row| identity(&row.method, keys)), Settings::clone);
    let methods: Vec<&Settings> = by_identity.iter().map(|same| &same[0]).collect();
    // The reference is among them even if it is filtered out, since a warning names it.
    let families = Vec::from_iter(
        methods.iter().map(|method| family_name(*method)).chain(reference.map(display_name)),
    );
    // A label stands for all the settings that its methods share.
    let by_label = gather(methods.iter().copied(), |method| method.get("label"));
    let under_label: HashMap<Setting, BTreeSet<&str>> = by_label
        .iter()
        .filter_map(|same| Some((same[0].get("label")?, differing_keys(same))))
        .collect();
    let name = |method: &&Settings| {
        let differing = method.get("label").map(|label| &under_label[&label]);
        let mut keys = keys.to_vec();
        keys.retain(|key| differing.is_none_or(|differing| differing.contains(key.as_str())));
        let name = method_name(&files.in_settings(*method), &keys);
        let start = abbreviated(method.text("init"));
        let is_start_alone = method.text("method") == "none" && method.get("label").is_none();
        match is_start_alone && families.contains(&start) {
            true => name.replacen(start, &format!("{start} start"), 1),
            false => name,
        }
    };
    let mut names: Vec<String> = methods.iter().map(name).collect();
    let printed = |name: &str| Vec::from_iter(name.split_whitespace()).join(" ");
    // Names that their settings do not tell apart get numbers.
    for is_last_resort in [false, true] {
        let by_name = gather(0..names.len(), |&place| printed(&names[place]));
        for alike in by_name.into_iter().filter(|alike| alike.len() > 1) {
            let namesakes: Vec<_> = alike.iter().map(|&place| methods[place]).collect();
            let telling = varying_keys(&namesakes, &BTreeSet::new());
            for place in alike {
                names[place] += &match is_last_resort {
                    false => {
                        format!(" ({})", describe(&files.in_settings(methods[place]), &telling))
                    }
                    true => format!(" #{}", place + 1),
                };
            }
        }
    }
    methods.into_iter().cloned().zip(names.into_iter().enumerate()).collect()
}

/// `keys`, and the other settings of the experiment file that change together with them. The noise comes last.
fn with_companions(mut keys: Vec<String>, rows: &[&Row], manifest: &Manifest) -> Vec<String> {
    for same_kind in gather(rows, |row| row.get("kind")) {
        let conditions: Vec<Settings> =
            same_kind.iter().map(|row| condition(row, manifest)).collect();
        for key in differing_keys(&conditions) {
            if !keys.iter().any(|known| known == key) {
                keys.push(key.to_owned());
            }
        }
    }
    keys.sort_by_key(|key| key == "noise");
    keys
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
    let follows_image = |key: &str| key == "image" || (key == "data" && row.get("image").is_some());
    row.problem.only(|key| !follows_image(key) && manifest.stated.contains(key))
}

/// The geometry and the noise level: what a study's images have in common.
pub(crate) fn condition(row: &Row, manifest: &Manifest) -> Settings {
    let noise = row.get("noise").map(|level| ("noise", level));
    geometry(row, manifest).entries().chain(noise).collect()
}

fn counts_photons(row: &Row) -> bool {
    row.text("noise_model") == "poisson"
}

pub(crate) fn noise_name(row: &Row) -> String {
    let level = row.spelled("noise");
    if counts_photons(row) { format!("{level} photons") } else { format!("noise {level}") }
}

/// A method's label, or else its name in print.
pub(crate) fn family_name(run: &impl Keyed) -> &'static str {
    run.get("label").and_then(Setting::as_text).unwrap_or_else(|| display_name(run.text("method")))
}

/// The name of a method, with those of its settings that are among `keys`.
pub(crate) fn method_name(run: &impl Keyed, keys: &[String]) -> String {
    let has = |key: &str| keys.iter().any(|other| other == key);
    let init = run.get("init").map(|_| init_name(run.text("init"), run.get(STAND_IN)));
    let follows_method = run.text("init").starts_with(METHOD_PREFIX);
    let name = match (run.get("label"), run.text("method"), init) {
        (None, "none", Some(init)) => init,
        (_, _, Some(init)) if has("init") || (follows_method && run.get("label").is_none()) => {
            format!("{}+{init}", family_name(run))
        }
        _ => family_name(run).to_owned(),
    };
    let is_told = |key: &&String| ["method", "init", STAND_IN, "label"].contains(&key.as_str());
    let rest: Vec<_> = keys.iter().filter(|key| !is_told(key)).cloned().collect();
    let remark = if run.is_bound() && !name.contains(SEES_TRUTH) {
        format!(" ({SEES_TRUTH})")
    } else {
        String::new()
    };
    format!("{name} {}", describe(run, &rest)).trim().to_owned() + &remark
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
        other => other.strip_prefix(METHOD_PREFIX).unwrap_or(other),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::test_support::{manifest, row};

    fn names(methods: &[&str]) -> Vec<String> {
        let rows: Vec<Row> =
            methods.iter().map(|method| row("image=a noise=1", method, 30.0)).collect();
        let manifest = manifest(None);
        let names = Names::of(&Vec::from_iter(&rows), &manifest);
        rows.iter().map(|row| names.method(row).1).collect()
    }

    #[test]
    fn a_start_is_named_alone_and_a_method_with_its_start() {
        let methods = ["method=irmgl init=fbp", "method=irmgl init=tv stand_in=tikhonov"];
        assert_eq!(names(&methods), ["IRMGL+FBP", "IRMGL+TV (from Tik)"]);
        assert_eq!(names(&["method=none init=fbp", methods[0]]), ["FBP", "IRMGL"]);
    }

    #[test]
    fn names_that_would_print_alike_are_made_distinct() {
        assert_eq!(names(&["method=tv init=fbp", "method=none init=tv"]), ["TV", "TV start"]);
        let suffixed = ["method=tv tau=1", "method=tv tau=2", "method=none init=tv"];
        assert_eq!(names(&suffixed), ["TV tau=1", "TV tau=2", "TV start"]);
        let namesakes = ["method=tv init=fbp", "method=cgls init=fbp label=TV"];
        assert_eq!(names(&namesakes), ["TV (tv)", "TV (cgls)"]);
    }

    #[test]
    fn a_label_gets_only_the_settings_that_differ_under_it() {
        let methods = [
            "method=irmgl label=Plain momentum=0",
            "method=irmgl label=Fast momentum=1",
            "method=irmgl label=Fast momentum=2",
        ];
        assert_eq!(names(&methods), ["Plain", "Fast momentum=1", "Fast momentum=2"]);
    }

    #[test]
    fn a_problem_is_named_by_all_that_varies_even_if_less_would_tell_it_apart() {
        let rows = ["image=set/a.png noise=1", "image=set/b.png noise=2"]
            .map(|one| row(one, "method=tv", 1.0));
        let manifest = manifest(None);
        assert_eq!(Names::of(&rows.each_ref(), &manifest).problem(&rows[1]), "b, noise 2");
    }
}

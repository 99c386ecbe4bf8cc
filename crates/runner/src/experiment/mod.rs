//! An experiment file, checked in full and expanded into runs.

mod grid;
mod lines;
mod method;
mod noise;
pub(crate) mod outside;
mod plan;
mod problem;
mod published;
mod range;
mod report;
pub(crate) mod run;
mod section;
pub(crate) mod selection;
mod thumbnail;
mod tune;

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use irmgl_outside::Host;
use irmgl_problems::internal::{Files, Metric, Warning, Wording};
use irmgl_problems::{Registry, Rule};
use irmgl_results::{
    CHOICE, Cause, Error, FINGERPRINT_LEN, FIRST_CALL, Keyed, PATH_COLUMNS, Presentation,
    RESIDUAL_MEASURES, Result, TUNED, common_problem_keys,
};
use method::MethodTable;
use noise::NoiseTable;
use plan::{Planner, Tables};
use problem::{ProblemReader, ProblemTable};
use section::Section;
use tune::Tune;

use crate::experiment::run::{MAX_RUNS, Run};
use crate::experiment::selection::{Filter, Shard};

/// The version of experiment files.
const FORMAT: usize = 1;

/// The fingerprint of irmgl's code that computes results; see build.rs.
const CODE: &str = env!("IRMGL_CODE");

const MAX_FILE_BYTES: u64 = 16 << 20;

/// The program that reads an experiment.
#[derive(Clone)]
pub struct Context {
    /// What its file may name.
    pub registry: Registry,
    /// What starts its outside methods.
    pub host: Arc<Host>,
}

/// A checked experiment.
pub struct Experiment {
    /// The file's stem.
    pub name: String,
    /// The keys that the file sets itself; a method's as `method.key`.
    pub stated: BTreeSet<String>,
    /// What is allowed but probably not meant.
    pub warnings: BTreeSet<String>,
    /// The runs, in the order of the rows.
    pub(crate) runs: Vec<Run>,
    /// The runs on the tuning images.
    pub(crate) tuning_runs: Vec<Run>,
    pub(crate) tuning_metric: Option<&'static str>,
    pub(crate) title: String,
    pub(crate) text: String,
    pub(crate) presentation: Presentation,
    /// The fingerprint of the code that all its runs depend on.
    pub(crate) code: String,
    /// The hash of each input file, by the setting that names it.
    pub(crate) inputs: BTreeMap<String, String>,
    pub(crate) metrics: Vec<Metric>,
    pub(crate) kinds: BTreeMap<String, Wording>,
    pub(crate) host: Arc<Host>,
    /// The folder of its file.
    pub(crate) folder: PathBuf,
}

impl Experiment {
    /// Reads and checks `path` and the files it names; nothing is started. With `seed_count`, the
    /// seeds are 0, 1, … and not the file's.
    pub fn load(path: &Path, seed_count: Option<usize>, context: &Context) -> Result<Self> {
        if path.metadata().is_ok_and(|file| file.len() > MAX_FILE_BYTES) {
            return Err(Error::input(
                path,
                format!("an experiment file has at most {MAX_FILE_BYTES} bytes"),
            ));
        }
        let text = irmgl_io::read_text(path).map_err(|error| Error::Input(error.to_string()))?;
        Self::parse(path, text.replace("\r\n", "\n"), seed_count, context)
            .map_err(|cause| Error::input(path, cause))
    }

    /// Keeps the runs that pass every filter, and the tuning that they need; fails if none does.
    pub fn select(&mut self, filters: &[Filter]) -> Result<()> {
        filters.iter().try_for_each(|filter| filter.apply(&mut self.runs))?;
        let needed: HashSet<_> = self.runs.iter().map(|run| run.choice).collect();
        self.tuning_runs.retain(|tuning_run| needed.contains(&tuning_run.choice));
        Ok(())
    }

    /// The runs of `shard`, each with the place that decides its shard. All runs of one choice of
    /// `[tune]` have one place, so that no shard waits for another.
    pub fn runs_of(&self, shard: Option<Shard>) -> impl Iterator<Item = (usize, &Run)> {
        placed(&self.runs, shard)
    }

    /// The same for the runs on the tuning images.
    pub fn tuning_runs_of(&self, shard: Option<Shard>) -> impl Iterator<Item = (usize, &Run)> {
        placed(&self.tuning_runs, shard)
    }

    fn parse(
        path: &Path,
        text: String,
        seed_count: Option<usize>,
        context: &Context,
    ) -> std::result::Result<Self, Cause> {
        let Context { registry, host } = context;
        let file = Section::top(&text)?;
        file.check_spelling_of("format")?;
        check_format(&file)?;
        file.allow(&[
            "format", "title", "seeds", "problem", "noise", "metrics", "tune", "method", "report",
            "figures", "preset",
        ])?;
        let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let title = file.optional("title", Rule::text())?.unwrap_or_else(|| name.clone());
        let mut files = Files::tracked(path.parent().unwrap_or(Path::new("")));
        let tables = read_tables(&file, seed_count, &mut files)?;
        tables.check_count()?;
        if let Some(tune) = &tables.tune {
            tune.check_apart(&tables.problems, &files)?;
        }

        let metrics = file.section("metrics")?;
        let is_used = |name: &str| {
            tables.problems.iter().any(|table| {
                table.grid.axes.get("kind").is_some_and(|kinds| kinds.contains(&name.into()))
            })
        };
        let used_kinds = || registry.kinds().filter(|kind| is_used(kind.name()));
        let mut taken: BTreeSet<String> = reserved_columns(registry).map(String::from).collect();
        taken.extend(used_kinds().flat_map(|kind| kind.keys()).map(|key| key.name().to_owned()));
        let peaks = problem::peaks(metrics.as_ref())?;
        let reader = ProblemReader { registry, files: &mut files, peaks, count: 0 };
        let Planner { runs, tuning_runs, .. } = Planner::expand(&tables, reader, host, &taken)?;
        let presentation = report::read(&file, &title, &tables.methods, &runs, files.folder())?;

        let sections = tables.problems.iter().map(|table| &table.section).chain(&metrics);
        let mut stated: BTreeSet<String> =
            sections.flat_map(Section::keys).map(String::from).collect();
        stated.extend(stated.contains("images").then(|| "image".to_owned()));
        stated.extend(tables.methods.iter().flat_map(|table| table.stated(&taken)));
        let off_scale = problem::off_scale_warnings(&files).filter(|_| !stated.contains("peak"));
        let mut warnings = Warning::merged(files.warnings.iter().cloned().chain(off_scale));
        warnings.extend(tables.noise.shared_draw_warning(&runs));
        if tables.tune.is_some() && tuning_runs.is_empty() {
            warnings.insert(
                "[tune] has nothing to choose: no method has a list or a range of values".into(),
            );
        }
        warnings.extend(unused_preset_warning(&file)?);
        let mut inputs = files.hashes();
        warnings.extend(problem::repeated_image_warning(&runs, &inputs, files.folder()));
        let code = fingerprint_own_code(registry, &runs, &mut inputs)?;
        Ok(Self {
            name,
            stated,
            warnings,
            runs,
            tuning_runs,
            tuning_metric: tables.tune.as_ref().map(|tune| tune.metric),
            title,
            text,
            presentation,
            code,
            inputs,
            metrics: registry.metrics().to_vec(),
            kinds: Wording::of(used_kinds()),
            host: host.clone(),
            folder: files.folder().into(),
        })
    }
}

fn placed(runs: &[Run], shard: Option<Shard>) -> impl Iterator<Item = (usize, &Run)> {
    let all = runs.iter().enumerate().map(|(index, run)| (run.choice.unwrap_or(index), run));
    all.filter(move |(place, _)| shard.is_none_or(|shard| shard.holds(*place)))
}

fn check_format(file: &Section) -> std::result::Result<(), Cause> {
    match file.single("format")? {
        Some(value) if value.as_count() == Some(FORMAT) => Ok(()),
        Some(value) if value.as_count() > Some(FORMAT) => {
            Err(format!("format {value} needs a newer irmgl; this one reads format {FORMAT}")
                .into())
        }
        Some(value) => Err(format!("format must be {FORMAT}, not {}", value.quoted()).into()),
        None => Err(format!("format is missing; begin the file with format = {FORMAT}").into()),
    }
}

fn read_tables(
    file: &Section,
    seed_count: Option<usize>,
    files: &mut Files,
) -> std::result::Result<Tables, Cause> {
    let seeds = match (file.seeds()?, seed_count) {
        (_, Some(count @ 1..=MAX_RUNS)) => (0..count as u64).collect(),
        (_, Some(count)) => {
            return Err(
                format!("the number of seeds must be from 1 to {MAX_RUNS}, not {count}").into()
            );
        }
        (listed, None) => listed.unwrap_or(vec![0]),
    };
    let presets = file.section("preset")?;
    let (problems, methods) =
        (file.required_sections("problem")?, file.required_sections("method")?);
    let problems: Vec<_> = problems
        .into_iter()
        .map(|section| ProblemTable::read(section.with_presets(presets.as_ref())?, files))
        .collect::<std::result::Result<_, _>>()?;
    let noise =
        NoiseTable::read(file.section("noise")?, problems.iter().all(ProblemTable::is_measured))?;
    let methods = methods
        .into_iter()
        .map(|section| {
            MethodTable::read(section.with_presets(presets.as_ref())?, &noise.levels, files)
        })
        .collect::<std::result::Result<_, _>>()?;
    let tune = file.section("tune")?.map(|section| Tune::read(section, files)).transpose()?;
    Ok(Tables { problems, methods, noise, tune, seeds })
}

fn unused_preset_warning(file: &Section) -> std::result::Result<Option<String>, Cause> {
    let Some(presets) = file.section("preset")? else { return Ok(None) };
    let mut unused = Vec::from_iter(presets.keys());
    for table in [file.sections("problem")?, file.sections("method")?].concat() {
        let taken = table.list("preset", Rule::text())?.unwrap_or_default();
        unused.retain(|name| !taken.iter().any(|other| other == name));
    }
    Ok((!unused.is_empty()).then(|| {
        format!("no table takes the preset {}, so its keys have no effect", unused.join(" or "))
    }))
}

/// The columns of `runs.csv` and its kin that belong to no kind of problem and to no parameter.
fn reserved_columns(registry: &Registry) -> impl Iterator<Item = &'static str> {
    let own =
        ["method", "seed", "iterations", "stop", "message", "seconds", TUNED, CHOICE, FIRST_CALL];
    let metrics = registry.metrics().iter().map(|metric| metric.name);
    own.into_iter()
        .chain(RESIDUAL_MEASURES)
        .chain(metrics)
        .chain(common_problem_keys())
        .chain(PATH_COLUMNS)
}

/// irmgl's fingerprint does not cover what another crate adds, so the hash of the whole program
/// stands for that: in the key of the runs of its methods and kinds, and of all runs for a metric.
fn fingerprint_own_code(
    registry: &Registry,
    runs: &[Run],
    inputs: &mut BTreeMap<String, String>,
) -> std::result::Result<String, Cause> {
    let names = runs.iter().flat_map(|run| [run.text("method"), run.text("kind")]);
    let added: BTreeSet<&str> = names.filter(|name| registry.is_added(name)).collect();
    let has_added_metric = registry.metrics().iter().any(|metric| registry.is_added(metric.name));
    if added.is_empty() && !has_added_metric {
        return Ok(CODE.into());
    }
    let mut hasher = blake3::Hasher::new();
    let program = std::env::current_exe().and_then(std::fs::File::open);
    program
        .and_then(|file| hasher.update_reader(file).map(drop))
        .map_err(|error| format!("cannot read this program, to key its cache: {error}"))?;
    let hash = hasher.finalize().to_hex();
    inputs.extend(added.into_iter().map(|name| (name.to_owned(), hash.to_string())));
    Ok(if has_added_metric { &hash[..FINGERPRINT_LEN] } else { CODE }.into())
}

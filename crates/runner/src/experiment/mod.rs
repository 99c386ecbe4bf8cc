//! An experiment file, checked in full and expanded into runs.

pub(crate) mod cases;
mod file_lists;
mod grid;
mod lines;
mod method;
pub(crate) mod metric;
mod noise;
pub(crate) mod outside;
mod places;
mod plan;
mod problem;
mod published;
mod python_kind;
mod range;
mod report;
pub(crate) mod run;
mod section;
pub(crate) mod selection;
mod sources;
pub(crate) mod start;
mod thumbnail;
mod tune;

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use irmgl_outside::Host;
use irmgl_problems::internal::{Files, Metric, Warning, Wording};
use irmgl_problems::{Registry, Rule};
use irmgl_results::{
    CHOICE, Cause, Error, FINGERPRINT_LEN, FIRST_CALL, INIT_DIGEST, Keyed, MeasureStyle,
    PATH_COLUMNS, Presentation, RESIDUAL_MEASURES, Result, TUNED, common_problem_keys,
};
use method::MethodTable;
use metric::PythonMetric;
use noise::NoiseTable;
use plan::{Planner, Tables};
use problem::{ProblemReader, ProblemTable};
use python_kind::PythonKind;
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

/// The text of an experiment file, and where it is or would be.
#[derive(Clone)]
pub struct Source {
    /// Its stem names the experiment, and names of files are relative to its folder.
    pub path: PathBuf,
    /// The TOML.
    pub text: String,
}

impl Source {
    /// Reads the file at `path`.
    pub fn read(path: &Path) -> Result<Self> {
        if path.metadata().is_ok_and(|file| file.len() > MAX_FILE_BYTES) {
            return Err(Error::input(
                path,
                format!("an experiment file has at most {MAX_FILE_BYTES} bytes"),
            ));
        }
        let text = irmgl_io::read_text(path).map_err(|error| Error::Input(error.to_string()))?;
        Ok(Self { path: path.into(), text: text.replace("\r\n", "\n") })
    }

    /// Its top table, with the format checked, and what tracks the files that it names.
    fn open(&self) -> std::result::Result<(Section, Files), Cause> {
        let file = Section::top(&self.text)?;
        file.check_spelling_of("format")?;
        check_format(&file)?;
        file.allow(&[
            "format", "title", "seeds", "problem", "noise", "metrics", "tune", "method", "report",
            "tables", "figures", "preset", "metric",
        ])?;
        Ok((file, Files::tracked(self.path.parent().unwrap_or(Path::new("")))))
    }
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
    /// The metrics that are computed with each run.
    pub(crate) metrics: Vec<Metric>,
    /// Those that are computed afterwards.
    pub(crate) python_metrics: Vec<PythonMetric>,
    pub(crate) kinds: BTreeMap<String, Wording>,
    pub(crate) host: Arc<Host>,
    /// The folder of its file.
    pub(crate) folder: PathBuf,
}

impl Experiment {
    /// Checks `source` and the files it names; nothing is started. With `seed_count`, the seeds are
    /// 0, 1, … and not the file's.
    pub fn new(source: &Source, seed_count: Option<usize>, context: &Context) -> Result<Self> {
        Self::parse(source, seed_count, context).map_err(|cause| Error::input(&source.path, cause))
    }

    /// Keeps the runs that pass every filter, and the tuning that they need; fails if none does.
    pub fn select(&mut self, filters: &[Filter]) -> Result<()> {
        filters.iter().try_for_each(|filter| filter.apply(&mut self.runs))?;
        let needed: HashSet<usize> = self.runs.iter().flat_map(Run::choices).collect();
        self.tuning_runs
            .retain(|tuning_run| tuning_run.choice.is_some_and(|choice| needed.contains(&choice)));
        places::assign(&mut self.tuning_runs, &mut self.runs);
        Ok(())
    }

    /// The runs of `shard`.
    pub fn runs_of(&self, shard: Option<Shard>) -> impl Iterator<Item = &Run> {
        self.runs.iter().filter(move |run| shard.is_none_or(|shard| shard.holds(run.place)))
    }

    /// The same for the runs on the tuning images.
    pub fn tuning_runs_of(&self, shard: Option<Shard>) -> impl Iterator<Item = &Run> {
        self.tuning_runs.iter().filter(move |run| shard.is_none_or(|shard| shard.holds(run.place)))
    }

    /// The styles of all its metrics, in the order of their columns.
    pub(crate) fn metric_styles(&self) -> Vec<MeasureStyle> {
        let own = self.python_metrics.iter().map(|metric| metric.style.clone());
        MeasureStyle::of(&self.metrics).into_iter().chain(own).collect()
    }

    fn parse(
        source: &Source,
        seed_count: Option<usize>,
        context: &Context,
    ) -> std::result::Result<Self, Cause> {
        let Context { registry, host } = context;
        let (file, mut files) = source.open()?;
        let name = source.path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let title = file.optional("title", Rule::text())?.unwrap_or_else(|| name.clone());
        let mut tables = read_problem_tables(&file, seed_count, registry, &mut files)?;
        let presets = file.section("preset")?;
        for section in file.required_sections("method")? {
            let section = section.with_presets(presets.as_ref())?;
            tables.methods.push(MethodTable::read(section, &tables.noise.levels, &mut files)?);
        }
        tables.check_count()?;
        if let Some(tune) = &tables.tune {
            tune.check_apart(&tables.problems, &files)?;
        }

        let mut stated: BTreeSet<String> =
            tables.problems.iter().flat_map(ProblemTable::stated).collect();
        stated.extend(file.section("metrics")?.iter().flat_map(Section::keys).map(String::from));
        let mut taken = problem_columns(&tables, registry, &stated);
        let unusable = taken.iter().cloned().chain(method_columns(registry)).collect();
        let python_metrics = metric::read_all(&file, &unusable, &mut files, host)?;
        let metric_names = || python_metrics.iter().map(|metric| metric.name);
        taken.extend(metric_names().map(String::from));
        let tuning_metric =
            tables.tune.as_ref().map(|tune| tune.metric(metric_names())).transpose()?;
        stated.extend(tables.methods.iter().flat_map(|table| table.stated(&taken)));

        let reader = ProblemReader {
            registry,
            host,
            files: &mut files,
            scoring: problem::scoring(&file)?,
            count: 0,
        };
        let Planner { mut runs, mut tuning_runs, .. } = Planner::expand(&tables, reader, &taken)?;
        places::assign(&mut tuning_runs, &mut runs);
        if !python_metrics.is_empty() && runs.iter().all(|run| run.get("peak").is_none()) {
            return Err(
                "[[metric]] scores a result against its true image, and a scan has none".into()
            );
        }
        let built_in = registry.metrics().iter().map(|metric| metric.name);
        let metrics: Vec<&str> = built_in.chain(metric_names()).collect();
        let mut presentation =
            report::read(&file, &title, &tables.methods, &runs, &metrics, files.folder())?;
        presentation.label.get_or_insert_with(|| name.clone());

        let mut inputs = files.hashes();
        let off_scale = problem::off_scale_warnings(&files).filter(|_| !stated.contains("peak"));
        let mut warnings = Warning::merged(
            files.warnings.iter().cloned().chain(off_scale).chain(start::warnings(&runs, &inputs)),
        );
        warnings.extend(tables.noise.shared_draw_warning(&runs));
        if tables.tune.is_some() && tuning_runs.is_empty() {
            warnings.insert(
                "[tune] has nothing to choose: no method has a list or a range of values".into(),
            );
        }
        warnings.extend(unused_preset_warning(&file)?);
        warnings.extend(problem::repeated_image_warning(&runs, &inputs, files.folder()));
        let code = fingerprint_own_code(registry, &runs, &mut inputs)?;
        Ok(Self {
            name,
            stated,
            warnings,
            kinds: wordings(registry, runs.iter().chain(&tuning_runs)),
            runs,
            tuning_runs,
            tuning_metric,
            title,
            text: source.text.clone(),
            presentation,
            code,
            inputs,
            metrics: registry.metrics().to_vec(),
            python_metrics,
            host: host.clone(),
            folder: files.folder().into(),
        })
    }
}

/// The words of each kind that `runs` have. A kind's keys include every column of its problems,
/// since that is how `runs.csv` is split into problem and method again.
fn wordings<'a>(
    registry: &Registry,
    runs: impl Iterator<Item = &'a Run>,
) -> BTreeMap<String, Wording> {
    let (known, mut used) = (Wording::of(registry.kinds()), BTreeMap::new());
    let mut seen = HashSet::new();
    for case in runs.map(|run| &run.case).filter(|case| seen.insert(case.problem.number)) {
        let kind = case.settings.text("kind");
        let wording: &mut Wording = used
            .entry(kind.to_owned())
            .or_insert_with(|| known.get(kind).cloned().unwrap_or_default());
        let keys = case.settings.entries().map(|(key, _)| key);
        keys.filter(|key| common_problem_keys().all(|common| common != *key))
            .for_each(|key| wording.add(key));
    }
    used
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

/// All the tables that decide the data; no method is read.
fn read_problem_tables(
    file: &Section,
    seed_count: Option<usize>,
    registry: &Registry,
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
    let tune = file.section("tune")?.map(|section| Tune::read(section, files)).transpose()?;
    let mut problems = Vec::new();
    for (number, section) in file.required_sections("problem")?.into_iter().enumerate() {
        let section = section.with_presets(presets.as_ref())?;
        problems.push(ProblemTable::read(number, section, tune.as_ref(), registry, files)?);
    }
    let noise =
        NoiseTable::read(file.section("noise")?, problems.iter().all(ProblemTable::is_measured))?;
    Ok(Tables { problems, methods: Vec::new(), noise, tune, seeds })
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

/// The columns of `runs.csv` and its kin that belong to the problems or to the results. A method's
/// parameter of the same name gets another column.
fn problem_columns(
    tables: &Tables,
    registry: &Registry,
    stated: &BTreeSet<String>,
) -> BTreeSet<String> {
    let own = [
        "method",
        "seed",
        "iterations",
        "stop",
        "message",
        "seconds",
        TUNED,
        CHOICE,
        FIRST_CALL,
        INIT_DIGEST,
    ];
    let fixed = own
        .into_iter()
        .chain(RESIDUAL_MEASURES)
        .chain(registry.metrics().iter().map(|metric| metric.name))
        .chain(common_problem_keys())
        .chain(PATH_COLUMNS)
        .chain((tables.noise.repeats > 1).then_some("repeats"));
    let names = tables.problems.iter().filter_map(|table| table.grid.axes.get("kind")).flatten();
    let of_kinds = names.flat_map(|name| {
        let kind = registry.kinds().find(|kind| name.as_text() == Some(kind.name()));
        kind.map_or_else(PythonKind::keys, |kind| kind.keys())
    });
    fixed
        .map(String::from)
        .chain(of_kinds.map(|key| key.name().to_owned()))
        .chain(stated.iter().cloned())
        .collect()
}

/// The columns that the methods of `registry`, and all outside ones, may have.
fn method_columns(registry: &Registry) -> impl Iterator<Item = String> {
    let parameters = registry
        .methods()
        .iter()
        .flat_map(|solver| solver.parameters())
        .map(|parameter| parameter.name);
    parameters.chain(method::COMMON_KEYS).chain(outside::KEYS).map(String::from)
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

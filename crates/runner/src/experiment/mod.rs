//! An experiment file, checked in full and expanded into runs.

mod inputs;
mod method;
mod problem;
mod published;
mod section;

use std::collections::{BTreeSet, HashSet};
use std::path::Path;
use std::sync::Arc;

use irmgl_core::Noise;
use irmgl_methods::Value;

pub(crate) use inputs::Inputs;
pub use inputs::camera;
pub(crate) use method::{MethodSpec, Start};
pub(crate) use problem::{Forward, ProblemSpec, Source};
pub use published::{Layout, Published};
use section::Section;

use crate::error::Cause;
use crate::{Error, Filter, Result, Settings};

/// The version of experiment files and of stored results.
pub(crate) const FORMAT: usize = 1;

/// The most runs in one experiment.
pub const MAX_RUNS: usize = 250_000;

const MAX_FILE_BYTES: u64 = 16 << 20;

/// One method on one problem, at one noise level and seed.
#[derive(Debug, Clone)]
pub struct Run {
    pub(crate) problem: Arc<ProblemSpec>,
    pub(crate) method: Arc<MethodSpec>,
    pub(crate) noise: Noise,
    /// The seed of the noise.
    pub seed: u64,
}

impl Run {
    /// Every setting but the seed, defaults included.
    pub fn settings(&self) -> Settings {
        let (model, level) = match self.noise {
            Noise::Relative(level) => ("relative", level),
            Noise::Std(level) => ("std", level),
            _ => unreachable!("experiment files name no other model"),
        };
        let mut settings = self.problem.settings.clone();
        settings.extend(self.method.settings.clone());
        settings.insert("init".into(), self.initializer(&self.method.settings["init"]).into());
        settings.insert("noise_model".into(), model.into());
        settings.insert("noise".into(), Value::Number(level).to_string());
        settings
    }

    /// `name`, with "auto" settled for this run's problem.
    pub(crate) fn initializer<'a>(&self, name: &'a str) -> &'a str {
        match name {
            "auto" if self.problem.is_tomographic() => "fbp",
            "auto" => "adjoint",
            name => name,
        }
    }
}

/// A checked experiment.
#[derive(Debug)]
pub struct Experiment {
    /// The file's stem.
    pub name: String,
    /// The runs, in the order of the rows.
    pub runs: Vec<Run>,
    pub(crate) title: String,
    pub(crate) text: String,
    pub(crate) layout: Layout,
    pub(crate) published: Vec<Published>,
    /// The keys that the file sets itself; a method's as `method.key`.
    pub(crate) stated: BTreeSet<String>,
    pub(crate) inputs: Inputs,
}

impl Experiment {
    /// Reads and checks `path` and the files it names. With `seed_count`, the
    /// seeds are 0, 1, … and not the file's.
    pub fn load(path: &Path, seed_count: Option<usize>) -> Result<Self> {
        if path.metadata().is_ok_and(|file| file.len() > MAX_FILE_BYTES) {
            return Err(Error::input(
                path,
                format!("an experiment file has at most {MAX_FILE_BYTES} bytes"),
            ));
        }
        let text = irmgl_io::read_text(path).map_err(|error| Error::Input(error.to_string()))?;
        Self::parse(path, text.replace("\r\n", "\n"), seed_count)
            .map_err(|cause| Error::input(path, cause))
    }

    /// What is allowed but probably not meant.
    pub fn warnings(&self) -> BTreeSet<String> {
        let off_scale = |problem: &ProblemSpec| {
            let image = problem.settings.get("image")?;
            let brightest = self
                .inputs
                .brightest(image)
                .filter(|brightest| !(0.1..=2.0).contains(brightest))?;
            Some(format!(
                "{image} reaches {brightest}, but PSNR and SSIM assume a peak of 1 unless [metrics] sets peak, \
                 and irmgl, graphla and it-graphla expect images in [0, 1]"
            ))
        };
        let runs = self.runs.iter().filter(|_| !self.stated.contains("peak"));
        runs.filter_map(|run| off_scale(&run.problem)).collect()
    }

    /// Keeps the runs that pass every filter; fails if none does.
    pub fn select(&mut self, filters: &[Filter]) -> Result<()> {
        for filter in filters {
            filter.apply(&mut self.runs)?;
        }
        Ok(())
    }

    fn parse(
        path: &Path,
        text: String,
        seed_count: Option<usize>,
    ) -> std::result::Result<Self, Cause> {
        let file = Section::top(text.parse()?);
        check_format(&file)?;
        file.allow(&[
            "format", "title", "seeds", "problem", "noise", "metrics", "method", "report",
        ])?;
        let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let mut inputs = Inputs::beside(path);
        let seeds = seeds(&file, seed_count)?;
        let (problems, methods) =
            (file.required_sections("problem")?, file.required_sections("method")?);
        let measured_only = problems.iter().all(|problem| problem.has_text("kind", "scan"));
        let (model, levels) = noise(file.section("noise")?, measured_only)?;

        let problem_count = problems
            .iter()
            .fold(0, |sum: usize, problem| sum.saturating_add(problem.sweep_len(&[])));
        let method_count = methods.iter().try_fold(0, |sum: usize, method| {
            Ok::<_, Cause>(sum.saturating_add(MethodSpec::count(method, &levels)?))
        })?;
        let count = problem_count.saturating_mul(method_count).saturating_mul(seeds.len());
        if count > MAX_RUNS {
            return Err(format!("the sweep has {count} runs; the limit is {MAX_RUNS}").into());
        }

        let metrics = file.section("metrics")?;
        let mut stated: BTreeSet<_> =
            problems.iter().chain(&metrics).flat_map(Section::keys).collect();
        let mut specs = Vec::new();
        for section in &methods {
            for spec in MethodSpec::expand(section, &levels, &mut inputs)? {
                stated.extend(
                    section.keys().iter().map(|key| format!("{}.{key}", spec.solver.name())),
                );
                specs.push(Arc::new(spec));
            }
        }
        MethodSpec::check_labels(&specs)?;
        let mut runs = Vec::with_capacity(count);
        for section in &problems {
            for problem in ProblemSpec::expand(section, metrics.as_ref(), &mut inputs)?
                .into_iter()
                .map(Arc::new)
            {
                specs.iter().try_for_each(|method| method.check_against(&problem))?;
                for &level in &levels {
                    for method in specs.iter().filter(|method| method.levels.contains(&level)) {
                        let run = |&seed| Run {
                            problem: problem.clone(),
                            method: method.clone(),
                            noise: model(level),
                            seed,
                        };
                        runs.extend(seeds.iter().map(run));
                    }
                }
            }
        }
        refuse_repeats(&runs, seeds.len())?;

        let (layout, published) = published::read(file.section("report")?, &inputs)?;
        if layout == Layout::Suite
            && problems.iter().any(|problem| problem.has_text("kind", "scan"))
        {
            return Err(
                "[report]: layout \"suite\" compares PSNRs, which a scan has not; use \"sweep\""
                    .into(),
            );
        }
        let title = file.text("title")?.unwrap_or_else(|| name.clone());
        Ok(Self { name, runs, title, text, layout, published, stated, inputs })
    }
}

fn check_format(file: &Section) -> std::result::Result<(), Cause> {
    match file.single("format")? {
        Some(value) if value.as_count() == Some(FORMAT) => Ok(()),
        Some(value) if value.as_count() > Some(FORMAT) => {
            Err(format!("format {value} needs a newer irmgl; this one reads format {FORMAT}")
                .into())
        }
        Some(value) => Err(file.wrong("format", FORMAT, &value)),
        None => Err(format!("format is missing; begin the file with format = {FORMAT}").into()),
    }
}

fn seeds(file: &Section, count: Option<usize>) -> std::result::Result<Vec<u64>, Cause> {
    let listed = file.list("seeds", "a whole number, 0 or more", |value| {
        value.as_count().map(|seed| seed as u64)
    })?;
    match count {
        Some(count @ 1..=MAX_RUNS) => Ok((0..count as u64).collect()),
        Some(count) => {
            Err(format!("the number of seeds must be from 1 to {MAX_RUNS}, not {count}").into())
        }
        None => Ok(listed.unwrap_or(vec![0])),
    }
}

type NoiseModel = fn(f64) -> Noise;

fn noise(
    section: Option<Section>,
    optional: bool,
) -> std::result::Result<(NoiseModel, Vec<f64>), Cause> {
    let section = match section {
        Some(section) => section,
        None if optional => return Ok((Noise::Std, vec![0.0])),
        None => return Err("[noise] is missing; it needs model and levels".into()),
    };
    section.allow(&["model", "levels"])?;
    let model = match section.choice("model", &["std", "relative"])? {
        Some("relative") => Noise::Relative,
        Some(_) => Noise::Std,
        None => return Err(section.missing("model", "\"std\" or \"relative\"")),
    };
    Ok((
        model,
        section.levels()?.ok_or_else(|| section.missing("levels", "a list of noise levels"))?,
    ))
}

/// Two rows with the same settings could not be told apart, or paired by `diff`.
fn refuse_repeats(runs: &[Run], seeds: usize) -> std::result::Result<(), Cause> {
    let mut seen = HashSet::new();
    for settings in runs.iter().step_by(seeds).map(Run::settings) {
        if !seen.insert(blake3::hash(&serde_json::to_vec(&settings)?)) {
            let keys = ["method", "init", "noise"].map(String::from);
            return Err(format!(
                "the same run is listed twice: {}",
                crate::describe(&settings, &keys)
            )
            .into());
        }
    }
    Ok(())
}

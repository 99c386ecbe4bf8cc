//! The problems of an experiment without its methods, for training one on them.

use std::sync::{Arc, Mutex, PoisonError};

use irmgl_core::{Facts, Image, LinearOperator};
use irmgl_methods::Solver;
use irmgl_problems::internal::{DATA_START, Start};
use irmgl_results::{Cause, Error, Result, Settings};

use super::problem::{self, ProblemReader};
use super::run::{Case, MAX_RUNS};
use super::{Context, Source, read_problem_tables};
use crate::sweep::workers::LastInstance;

/// Each problem, at each noise level and seed, in the order of the rows.
pub struct Cases {
    cases: Vec<Arc<Case>>,
    seeds: Vec<u64>,
    knows_noise: bool,
    last: Mutex<LastInstance>,
}

/// What a method with no keys of its own is given, and the truth.
#[allow(missing_docs, reason = "the attributes of a problem in Python")]
pub struct Example {
    pub operator: Arc<dyn LinearOperator>,
    pub data: Image,
    pub start: Image,
    pub noise_norm: f64,
    pub seed: u64,
    pub geometry: Facts,
    pub truth: Option<Image>,
    /// Its columns of `runs.csv`.
    pub settings: Settings,
}

impl Cases {
    /// Those of the images of `[problem]`, or with `are_for_tuning` those of `[tune]`. Methods and
    /// metrics are not read, since their files may be yet to be made.
    pub fn new(
        source: &Source,
        seed_count: Option<usize>,
        are_for_tuning: bool,
        context: &Context,
    ) -> Result<Self> {
        Self::read(source, seed_count, are_for_tuning, context)
            .map_err(|cause| Error::input(&source.path, cause))
    }

    fn read(
        source: &Source,
        seed_count: Option<usize>,
        are_for_tuning: bool,
        Context { registry, host }: &Context,
    ) -> std::result::Result<Self, Cause> {
        let (file, mut files) = source.open()?;
        let tables = read_problem_tables(&file, seed_count, registry, &mut files)?;
        let tune =
            are_for_tuning.then(|| tables.tune.as_ref().ok_or("there is no [tune]")).transpose()?;
        let mut reader = ProblemReader {
            registry,
            host,
            files: &mut files,
            scoring: problem::scoring(&file)?,
            count: 0,
        };
        let mut cases = Vec::new();
        for table in &tables.problems {
            let grid =
                tune.map_or_else(|| Ok(table.grid.clone()), |tune| tune.geometries(table))?;
            if grid.len().saturating_mul(tables.noise.levels.len()) > MAX_RUNS {
                return Err(table
                    .section
                    .fail(format_args!("there are more than {MAX_RUNS} problems")));
            }
            for point in grid.points() {
                let problems = match tune {
                    Some(tune) => tune.problems(table, &point, &mut reader)?,
                    None => vec![Arc::new(table.problem(&point, &mut reader)?)],
                };
                for problem in &problems {
                    for &level in &tables.noise.levels {
                        cases.push(tables.noise.case(problem, level)?);
                    }
                }
            }
        }
        let seeds = if are_for_tuning && seed_count.is_none() {
            tables.tuning_seeds()
        } else {
            &tables.seeds
        };
        Ok(Self {
            cases,
            seeds: seeds.into(),
            knows_noise: tables.noise.is_known,
            last: Mutex::default(),
        })
    }

    /// How many there are.
    pub fn count(&self) -> usize {
        self.cases.len() * self.seeds.len()
    }

    /// Builds the one at `index`.
    pub fn example(&self, index: usize) -> std::result::Result<Example, Cause> {
        let case = self.cases.get(index / self.seeds.len()).ok_or("there are fewer problems")?;
        let mut last = self.last.lock().unwrap_or_else(PoisonError::into_inner);
        let (instance, drawn) = last.draw(case, self.seeds[index % self.seeds.len()])?;
        let estimated = (!self.knows_noise).then(|| instance.with_estimated_noise(&drawn));
        let problem = instance.problem(estimated.as_ref().unwrap_or(&drawn))?;
        let start = match case.problem.spec.default_start() {
            DATA_START => Start::Data,
            name => Start::Initializer(name),
        };
        Ok(Example {
            operator: instance.shared_operator(),
            data: problem.data().clone(),
            start: instance.start(&problem, &Solver::new("none")?, start)?,
            noise_norm: problem.noise_norm(),
            seed: problem.seed(),
            geometry: problem.geometry().clone(),
            truth: instance.truth().cloned(),
            settings: case.settings.clone(),
        })
    }
}

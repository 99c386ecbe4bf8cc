//! From the tables of an experiment file to its runs.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::sync::Arc;

use irmgl_outside::Host;
use irmgl_results::{Cause, Keyed, Settings, TUNED, describe};

use super::grid::Point;
use super::method::{MethodReader, MethodTable};
use super::noise::NoiseTable;
use super::problem::{IMAGE_KEYS, ProblemReader, ProblemTable};
use super::tune::Tune;
use crate::experiment::run::{Case, MAX_RUNS, MethodSpec, Problem, Run};

/// The tables that decide the runs.
pub(super) struct Tables {
    pub problems: Vec<ProblemTable>,
    pub methods: Vec<MethodTable>,
    pub noise: NoiseTable,
    pub tune: Option<Tune>,
    pub seeds: Vec<u64>,
}

/// A method as the tables of the report list it: one setting, or the candidates of `[tune]`.
struct Entry<'a> {
    table: &'a MethodTable,
    candidates: Vec<Arc<MethodSpec>>,
}

/// Expands [`Tables`].
pub(super) struct Planner<'a> {
    tables: &'a Tables,
    problems: ProblemReader<'a>,
    host: &'a Arc<Host>,
    taken: &'a BTreeSet<String>,
    /// The methods for the problems with each default start.
    entries: HashMap<&'static str, Arc<[Entry<'a>]>>,
    /// The tuning problems of each geometry.
    tuning_problems: HashMap<String, Arc<[Arc<Problem>]>>,
    /// The number of each choice, by its first tuning case and its first candidate.
    choices: HashMap<(Settings, Settings), usize>,
    pub runs: Vec<Run>,
    pub tuning_runs: Vec<Run>,
}

impl Tables {
    fn tuning_seeds(&self) -> &[u64] {
        self.tune.as_ref().and_then(|tune| tune.seeds.as_deref()).unwrap_or(&self.seeds)
    }

    /// Fails, before any run is made, if there would be too many.
    pub(super) fn check_count(&self) -> Result<(), Cause> {
        let sum = |counts: &mut dyn Iterator<Item = usize>| counts.fold(0, usize::saturating_add);
        let product = |counts: &[usize]| counts.iter().copied().fold(1, usize::saturating_mul);
        let settings = |table: &MethodTable| product(&[table.grid.len(), table.levels.len()]);
        let problems = sum(&mut self.problems.iter().map(|table| table.grid.len()));
        let count = match &self.tune {
            None => {
                product(&[problems, sum(&mut self.methods.iter().map(settings)), self.seeds.len()])
            }
            Some(tune) => {
                let geometries: Vec<_> = self
                    .problems
                    .iter()
                    .map(|table| tune.geometries(table))
                    .collect::<Result<_, _>>()?;
                let geometries = sum(&mut geometries.iter().map(|grid| grid.len()));
                let tried = sum(&mut self
                    .methods
                    .iter()
                    .filter(|table| table.candidates() > 1)
                    .map(settings));
                let chosen =
                    sum(&mut self.methods.iter().map(|table| settings(table) / table.candidates()));
                let tuning_runs =
                    product(&[geometries, tune.images.len(), tried, self.tuning_seeds().len()]);
                tuning_runs.saturating_add(product(&[problems, chosen, self.seeds.len()]))
            }
        };
        if count > MAX_RUNS {
            return Err(format!("the sweep has {count} runs; the limit is {MAX_RUNS}").into());
        }
        Ok(())
    }
}

impl<'a> Planner<'a> {
    /// `taken` are the columns that no parameter of a method may have.
    pub(super) fn expand(
        tables: &'a Tables,
        problems: ProblemReader<'a>,
        host: &'a Arc<Host>,
        taken: &'a BTreeSet<String>,
    ) -> Result<Self, Cause> {
        let mut planner = Self {
            tables,
            problems,
            host,
            taken,
            entries: HashMap::new(),
            tuning_problems: HashMap::new(),
            choices: HashMap::new(),
            runs: Vec::new(),
            tuning_runs: Vec::new(),
        };
        for table in &tables.problems {
            table.grid.points().try_for_each(|point| planner.add_problem(table, &point))?;
        }
        for table in &tables.methods {
            if !planner.runs.iter().any(|run| table.applies_to(&run.case.problem)) {
                return Err(table.refusal_of_only(
                    tables.problems.iter().flat_map(|problem| problem.grid.axes.keys()),
                ));
            }
        }
        refuse_repeats(&planner.runs)?;
        Ok(planner)
    }

    fn add_problem(&mut self, table: &ProblemTable, point: &Point<'_>) -> Result<(), Cause> {
        let problem = Arc::new(table.problem(point, &mut self.problems)?);
        let entries = self.entries(problem.spec.default_start())?;
        let entries: Vec<_> =
            entries.iter().filter(|entry| entry.table.applies_to(&problem)).collect();
        for entry in &entries {
            entry.candidates.iter().try_for_each(|spec| entry.table.check(spec, &problem))?;
        }
        for &level in &self.tables.noise.levels {
            let case = self.tables.noise.case(&problem, level)?;
            for entry in entries.iter().filter(|entry| entry.table.levels.contains(&level)) {
                let is_tuned = entry.candidates.len() > 1;
                let choice =
                    is_tuned.then(|| self.choice(table, point, level, entry)).transpose()?;
                self.runs.extend(runs(&case, &entry.candidates[0], &self.tables.seeds, choice));
            }
        }
        Ok(())
    }

    fn entries(&mut self, default_start: &'static str) -> Result<Arc<[Entry<'a>]>, Cause> {
        if let Some(entries) = self.entries.get(default_start) {
            return Ok(entries.clone());
        }
        let mut reader = MethodReader {
            registry: self.problems.registry,
            host: self.host,
            files: self.problems.files,
            taken: self.taken,
            is_tuning: self.tables.tune.is_some(),
        };
        let (mut entries, mut owners) = (Vec::<Entry<'a>>::new(), HashMap::new());
        for table in &self.tables.methods {
            let mut tuned = HashMap::new();
            for spec in table.specs(default_start, &mut reader)? {
                let (label, name) = (spec.settings.get("label"), spec.solver.name());
                // Tables and figures show a label in place of the method's name.
                if let Some((label, other)) = label
                    .and_then(|label| Some((label, owners.insert(label, name)?)))
                    .filter(|(_, other)| *other != name)
                {
                    return Err(table.section.fail(format_args!(
                        "label \"{label}\" would stand for both {other} and {name}"
                    )));
                }
                let place = match spec.settings.get(TUNED) {
                    Some(_) => *tuned.entry((name, label)).or_insert(entries.len()),
                    None => entries.len(),
                };
                match entries.get_mut(place) {
                    Some(entry) => entry.candidates.push(spec),
                    None => entries.push(Entry { table, candidates: vec![spec] }),
                }
            }
        }
        Ok(self.entries.entry(default_start).or_insert(entries.into()).clone())
    }

    /// The number of the choice for `entry` at this geometry and level. A new one adds its tuning runs.
    fn choice(
        &mut self,
        table: &ProblemTable,
        point: &Point<'_>,
        level: f64,
        entry: &Entry<'_>,
    ) -> Result<usize, Cause> {
        let problems = self.tuning_problems(table, point)?;
        let first = self.tables.noise.case(&problems[0], level)?;
        let (identity, number) =
            ((first.settings.clone(), entry.candidates[0].settings.clone()), self.choices.len());
        if let Some(&known) = self.choices.get(&identity) {
            return Ok(known);
        }
        self.choices.insert(identity, number);
        for problem in problems.iter() {
            let case = self.tables.noise.case(problem, level)?;
            for spec in &entry.candidates {
                entry.table.check(spec, problem)?;
                self.tuning_runs.extend(runs(
                    &case,
                    spec,
                    self.tables.tuning_seeds(),
                    Some(number),
                ));
            }
        }
        Ok(number)
    }

    /// The problem of `point` with each tuning image in place of its own.
    fn tuning_problems(
        &mut self,
        table: &ProblemTable,
        point: &Point<'_>,
    ) -> Result<Arc<[Arc<Problem>]>, Cause> {
        let mut geometry = point.clone();
        geometry.retain(|key, _| !IMAGE_KEYS.contains(key));
        let identity = format!("{geometry:?}");
        if !self.tuning_problems.contains_key(&identity) {
            let mut problems = Vec::new();
            for image in self.tables.tune.iter().flat_map(|tune| &tune.images) {
                let mut point: Point<'_> = geometry.clone();
                point.insert("images", image);
                problems.push(Arc::new(table.problem(&point, &mut self.problems)?));
            }
            self.tuning_problems.insert(identity.clone(), problems.into());
        }
        Ok(self.tuning_problems[&identity].clone())
    }
}

fn runs(
    case: &Arc<Case>,
    method: &Arc<MethodSpec>,
    seeds: &[u64],
    choice: Option<usize>,
) -> impl Iterator<Item = Run> {
    seeds.iter().map(move |&seed| Run { case: case.clone(), method: method.clone(), seed, choice })
}

/// Two rows with the same settings could not be told apart, or paired by `diff`.
fn refuse_repeats(runs: &[Run]) -> Result<(), Cause> {
    let mut seen = HashSet::new();
    for run in runs.iter().filter(|run| run.seed == runs[0].seed) {
        let method = match run.choice {
            Some(_) => run.method.settings.only(|key| !run.tuned_keys().contains(&key)),
            None => run.method.settings.clone(),
        };
        if !seen.insert((&run.case.settings, method)) {
            let keys = ["method", "init", "noise"].map(String::from);
            return Err(format!("the same run is listed twice: {}", describe(run, &keys)).into());
        }
    }
    Ok(())
}

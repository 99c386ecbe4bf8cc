//! From the tables of an experiment file to its runs.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::sync::Arc;

use irmgl_results::{Cause, Keyed, METHOD_PREFIX, Settings, TUNED, describe};

use super::grid::Point;
use super::method::{MethodReader, MethodTable};
use super::noise::NoiseTable;
use super::problem::{IMAGE_KEYS, ProblemReader, ProblemTable};
use super::sources;
use super::start::Init;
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
pub(super) struct Entry<'a> {
    table: &'a MethodTable,
    pub candidates: Vec<Arc<MethodSpec>>,
}

impl Entry<'_> {
    pub(super) fn label(&self) -> Option<&'static str> {
        self.candidates[0].settings.get("label")?.as_text()
    }

    /// Its label, or else its method's name.
    pub(super) fn name(&self) -> &'static str {
        self.label().unwrap_or(self.candidates[0].solver.name())
    }
}

/// One problem at one noise level, with the methods that run on it.
struct Site<'s, 'a> {
    table: &'s ProblemTable,
    point: &'s Point<'s>,
    level: f64,
    case: Arc<Case>,
    entries: Vec<&'s Entry<'a>>,
}

/// What makes two choices of `[tune]` the same one.
#[derive(PartialEq, Eq, Hash)]
struct ChoiceKey {
    first_case: Settings,
    first_candidate: Settings,
    /// The settings and the choices of the methods that it may start from.
    sources: Vec<(Settings, Vec<usize>)>,
}

/// Expands [`Tables`].
pub(super) struct Planner<'a> {
    tables: &'a Tables,
    problems: ProblemReader<'a>,
    taken: &'a BTreeSet<String>,
    /// The methods for the problems with each default start.
    entries: HashMap<&'static str, Arc<[Entry<'a>]>>,
    /// The tuning problems of each table and geometry.
    tuning_problems: HashMap<(usize, String), Arc<[Arc<Problem>]>>,
    /// The number of each choice. That of a source is below those of its followers.
    choices: HashMap<ChoiceKey, usize>,
    pub runs: Vec<Run>,
    pub tuning_runs: Vec<Run>,
}

impl Tables {
    pub(super) fn tuning_seeds(&self) -> &[u64] {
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
        taken: &'a BTreeSet<String>,
    ) -> Result<Self, Cause> {
        let mut planner = Self {
            tables,
            problems,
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
            let entries = entries
                .iter()
                .copied()
                .filter(|entry| entry.table.levels.contains(&level))
                .collect();
            let site = Site { table, point, level, case, entries };
            for entry in &site.entries {
                let run = self.run(&site, &[entry])?;
                self.runs.extend(self.tables.seeds.iter().map(|&seed| run.on(&site.case, seed)));
            }
        }
        Ok(())
    }

    /// The run of the last of `chain`. Each of the others starts from the one after it.
    fn run(&mut self, site: &Site<'_, 'a>, chain: &[&Entry<'a>]) -> Result<Run, Cause> {
        let (entry, mut sources) = (chain[chain.len() - 1], Vec::new());
        for spec in &entry.candidates {
            let Init::Method(name) = spec.start else { continue };
            if sources.iter().all(|(known, _)| *known != name) {
                let source = sources::find(name, &site.entries, chain).map_err(|cause| {
                    entry
                        .table
                        .section
                        .fail_at("init", format_args!("init \"{METHOD_PREFIX}{name}\": {cause}"))
                })?;
                sources.push((name, self.run(site, &[chain, &[source]].concat())?));
            }
        }
        let (case, method) = (site.case.clone(), entry.candidates[0].clone());
        let mut run =
            Run { case, method, seed: 0, choice: None, sources, init_digest: None, place: 0 };
        if entry.candidates.len() > 1 {
            run.choice = Some(self.choice(site, entry, &run)?);
        }
        Ok(run)
    }

    fn entries(&mut self, default_start: &'static str) -> Result<Arc<[Entry<'a>]>, Cause> {
        if let Some(entries) = self.entries.get(default_start) {
            return Ok(entries.clone());
        }
        let mut reader = MethodReader {
            registry: self.problems.registry,
            host: self.problems.host,
            knows_noise: self.tables.noise.is_known,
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
        site: &Site<'_, 'a>,
        entry: &Entry<'_>,
        run: &Run,
    ) -> Result<usize, Cause> {
        let (tables, problems) = (self.tables, self.tuning_problems(site.table, site.point)?);
        let key = ChoiceKey {
            first_case: tables.noise.case(&problems[0], site.level)?.settings.clone(),
            first_candidate: run.method.settings.clone(),
            sources: run
                .sources
                .iter()
                .map(|(_, source)| (source.method.settings.clone(), source.choices()))
                .collect(),
        };
        if let Some(&known) = self.choices.get(&key) {
            return Ok(known);
        }
        let number = self.choices.len();
        self.choices.insert(key, number);
        for problem in problems.iter() {
            let case = tables.noise.case(problem, site.level)?;
            for spec in &entry.candidates {
                let tried = Run { method: spec.clone(), choice: Some(number), ..run.clone() };
                let mut chain = std::iter::successors(Some(&tried), |run| run.source());
                chain.try_for_each(|run| entry.table.check(&run.method, problem))?;
                self.tuning_runs
                    .extend(tables.tuning_seeds().iter().map(|&seed| tried.on(&case, seed)));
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
        let identity = (table.number, format!("{geometry:?}"));
        if !self.tuning_problems.contains_key(&identity) {
            let tune = self.tables.tune.as_ref().ok_or("only [tune] has candidates")?;
            self.tuning_problems.insert(
                identity.clone(),
                tune.problems(table, &geometry, &mut self.problems)?.into(),
            );
        }
        Ok(self.tuning_problems[&identity].clone())
    }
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

//! The `[[method]]` tables.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use irmgl_methods::{INITIALIZERS, Parameter, Solver, Value};
use irmgl_outside::Host;
use irmgl_problems::internal::{Detection, Files, UnknownKey, nearest_name, refuse};
use irmgl_problems::{Registry, Rule};
use irmgl_results::{BEST_ITERATE, Cause, Keyed, STAND_IN, Setting, TUNED};
use ustr::ustr;

use super::grid::{Grid, Point};
use super::outside::{self, Outside, OutsideSpec};
use super::section::Section;
use super::start::Init;
use crate::experiment::run::{MethodSpec, Problem};

/// The keys that every table may have.
pub(super) const COMMON_KEYS: [&str; 9] =
    ["name", "init", "label", "levels", "latex", "only", STAND_IN, "preset", NOISE_KNOWN];
/// One method's own value of `[noise] known`.
const NOISE_KNOWN: &str = "noise_known";
/// The lists of these give different methods, and not candidates for `[tune]`.
const NAMING_KEYS: [&str; 2] = ["name", "label"];
/// What the keys of an outside method's `parameters` begin with, in the grid.
const PARAMETER: &str = "parameters.";

/// A `[[method]]` table with its lists.
pub(super) struct MethodTable {
    pub section: Section,
    pub grid: Grid,
    /// The noise levels at which it runs.
    pub levels: Vec<f64>,
    /// The values that a problem's settings must have for it to run there.
    only: Grid,
    /// For some values of `init`, the start that is computed in its place.
    stand_ins: BTreeMap<String, &'static str>,
    outside: Option<Outside>,
}

/// What all methods of an experiment are read with.
pub(super) struct MethodReader<'a> {
    pub registry: &'a Registry,
    pub host: &'a Arc<Host>,
    pub files: &'a mut Files,
    /// The columns of `runs.csv` that belong to the problems and to the results.
    pub taken: &'a BTreeSet<String>,
    pub is_tuning: bool,
    /// `[noise] known`.
    pub knows_noise: bool,
}

impl MethodTable {
    pub(super) fn read(section: Section, levels: &[f64], files: &mut Files) -> Result<Self, Cause> {
        section.check_spelling_of("name")?;
        let outside = Outside::read(&section, files)?;
        let own_keys = if outside.is_some() { &outside::KEYS[..] } else { &[] };
        let mut grid =
            Grid::of(&section, &[&["levels", "latex", "only", STAND_IN], own_keys].concat())?;
        if outside.is_some() {
            let parameters = outside::parameters(&section)?.into_iter();
            grid.axes.extend(parameters.map(|(key, values)| (format!("{PARAMETER}{key}"), values)));
        }
        let own_levels = section.levels()?.unwrap_or_else(|| levels.to_vec());
        if let Some(level) = own_levels.iter().find(|level| !levels.contains(level)) {
            return Err(section.fail(format_args!(
                "levels must be among those of [noise], {levels:?}, not {level:?}"
            )));
        }
        let only = section.section("only")?.map(|only| Grid::of(&only, &[])).transpose()?;
        let stand_ins = read_stand_ins(&section)?;
        Ok(Self {
            section,
            grid,
            levels: own_levels,
            only: only.unwrap_or_default(),
            stand_ins,
            outside,
        })
    }

    /// The error for an `only` that fits no problem, where the problems state these `keys`.
    pub(super) fn refusal_of_only<'k>(&self, keys: impl Iterator<Item = &'k String>) -> Cause {
        let stated = Vec::from_iter(keys.map(String::as_str));
        let unknown = self.only.axes.keys().find(|key| !stated.contains(&key.as_str()));
        let nearest = unknown.and_then(|key| nearest_name(key, stated.iter().copied()));
        let hint = nearest.map(|name| format!(". Did you mean {name:?}?")).unwrap_or_default();
        let wanted = self.only.axes.iter().map(|(key, values)| {
            format!("{key} = {}", Vec::from_iter(values.iter().map(Value::quoted)).join(" or "))
        });
        let wanted = Vec::from_iter(wanted).join(" and ");
        self.section.fail_at("only", format_args!("only: no problem has {wanted}{hint}"))
    }

    /// Whether `only` lets it run on `problem`.
    pub(super) fn applies_to(&self, problem: &Problem) -> bool {
        self.only.axes.iter().all(|(key, values)| {
            values.iter().any(|value| problem.settings.get(key) == Some(value.into()))
        })
    }

    /// The keys that `[tune]` would choose.
    fn swept_keys(&self) -> impl Iterator<Item = &str> {
        let swept = self
            .grid
            .axes
            .iter()
            .filter(|(key, values)| values.len() > 1 && !NAMING_KEYS.contains(&key.as_str()));
        swept.map(|(key, _)| key.as_str())
    }

    /// How many settings of one method `[tune]` would choose among.
    pub(super) fn candidates(&self) -> usize {
        self.swept_keys().fold(1, |count, key| count.saturating_mul(self.grid.axes[key].len()))
    }

    /// Every combination, for problems whose default start is `default_start`.
    pub(super) fn specs(
        &self,
        default_start: &'static str,
        reader: &mut MethodReader<'_>,
    ) -> Result<Vec<Arc<MethodSpec>>, Cause> {
        let spec = |point: Point<'_>| self.spec(&point, default_start, reader).map(Arc::new);
        self.grid
            .points()
            .map(spec)
            .collect::<Result<_, _>>()
            .map_err(|cause| self.section.blame(cause))
    }

    fn spec(
        &self,
        point: &Point<'_>,
        default_start: &'static str,
        reader: &mut MethodReader<'_>,
    ) -> Result<MethodSpec, Cause> {
        let parameters: BTreeMap<String, Value> = point
            .iter()
            .filter_map(|(key, value)| {
                Some((key.strip_prefix(PARAMETER)?.to_owned(), (*value).clone()))
            })
            .collect();
        let (mut solver, outside) = self.solver(point.get("name").copied(), &parameters, reader)?;
        self.set_parameters(&mut solver, point, reader.registry)?;

        let text =
            |key: &str| point.get(key).map(|value| Rule::text().apply(key, value)).transpose();
        let init =
            text("init")?.filter(|init| init != "auto").unwrap_or_else(|| default_start.into());
        let stand_in = self.stand_ins.get(&init).copied();
        let start = Init::read(stand_in.unwrap_or(&init), reader.files)?;
        if matches!(start, Init::Truth) && outside.is_some() {
            refuse!("an outside method never sees the truth, so init cannot be \"truth\"");
        }
        let column = |key: &str| column(key, reader.taken);
        let mut settings: Vec<(String, Setting)> =
            vec![("method".into(), solver.name().into()), ("init".into(), init.as_str().into())];
        settings.extend(stand_in.map(|start| (STAND_IN.into(), start.into())));
        for Parameter { name, value, .. } in solver.parameters() {
            let written =
                point.get(name).copied().filter(|value| asks_for_best_iterate(name, value));
            settings.push((column(name), Setting::from(written.unwrap_or(&value))));
        }
        let stated = point
            .get(NOISE_KNOWN)
            .map(|value| Rule::flag().apply(NOISE_KNOWN, value))
            .transpose()?;
        let knows_noise = stated.unwrap_or(reader.knows_noise);
        if stated.is_some() || !knows_noise {
            settings.push((NOISE_KNOWN.into(), Setting::Flag(knows_noise)));
        }
        for (key, value) in &parameters {
            settings.push((column(&format!("{PARAMETER}{key}")), Setting::with_exact_type(value)));
        }
        for (key, value) in self.outside.iter().flat_map(|outside| &outside.settings) {
            settings.push((key.to_string(), *value));
        }
        if let Some(label) = text("label")?.filter(|label| !label.is_empty()) {
            settings.push(("label".into(), label.as_str().into()));
        }
        if reader.is_tuning && self.candidates() > 1 {
            let is_bound = outside.is_none()
                && point.get("rule").is_some_and(|rule| asks_for_best_iterate("rule", rule));
            if is_bound && self.swept_keys().any(|key| key == "rule") {
                refuse!(
                    "[tune] may not choose the rule \"{BEST_ITERATE}\", which sees the truth: give it a [[method]] table of its own"
                );
            }
            let columns: Vec<String> = self.swept_keys().map(column).collect();
            settings.push((TUNED.into(), Setting::keys(columns.iter().map(String::as_str))));
        }
        Ok(MethodSpec {
            solver,
            start,
            knows_noise,
            settings: settings.into_iter().collect(),
            outside,
        })
    }

    /// The method called `name` with its defaults, and what it starts if it is an outside one.
    fn solver(
        &self,
        name: Option<&Value>,
        parameters: &BTreeMap<String, Value>,
        reader: &MethodReader<'_>,
    ) -> Result<(Solver, Option<Box<OutsideSpec>>), Cause> {
        if let Some(outside) = &self.outside {
            let rule = Rule::new("any name in quotes", |name| {
                Some(ustr(name.as_text().filter(|name| !name.is_empty())?))
            });
            let (solver, spec) = outside.solver(
                rule.require("name", name)?.as_str(),
                parameters.clone(),
                reader.host,
            )?;
            return Ok((solver, Some(Box::new(spec))));
        }
        let names: Vec<_> = reader.registry.methods().iter().map(Solver::name).collect();
        let rule = Rule::choice(&names)
            .called(format_args!("one of {}, or come with python or command", names.join(", ")));
        // A misspelt python or command leaves a name that is no built-in method's.
        let is_built_in = name.and_then(Value::as_text).is_some_and(|name| names.contains(&name));
        let is_misspelt =
            |key: &&str| nearest_name(key, ["python", "command"].into_iter()).is_some();
        if let Some(key) = self.section.keys().find(is_misspelt).filter(|_| !is_built_in) {
            return Err(UnknownKey::new(key, &[&COMMON_KEYS[..], &outside::KEYS].concat()).into());
        }
        Ok((reader.registry.solver(rule.require("name", name)?)?, None))
    }

    fn set_parameters(
        &self,
        solver: &mut Solver,
        point: &Point<'_>,
        registry: &Registry,
    ) -> Result<(), Cause> {
        let own_keys: Vec<&str> =
            solver.parameters().iter().map(|parameter| parameter.name).collect();
        for (key, &value) in point
            .iter()
            .filter(|(key, _)| !COMMON_KEYS.contains(key) && !key.starts_with(PARAMETER))
        {
            if !own_keys.contains(key) {
                let outside_keys = if self.outside.is_some() { &outside::KEYS[..] } else { &[] };
                let owners = registry
                    .methods()
                    .iter()
                    .filter(|other| other.get(key).is_some())
                    .map(Solver::name);
                let unknown =
                    UnknownKey::new(key, &[&COMMON_KEYS, outside_keys, &own_keys].concat());
                return Err(unknown.taken_only_by(solver.name(), &Vec::from_iter(owners)).into());
            }
            // The solver goes on to its cap, and the harness, which alone sees the truth, picks the iterate.
            solver.set(
                key,
                if asks_for_best_iterate(key, value) { "none".into() } else { value.clone() },
            )?;
        }
        Ok(())
    }

    /// The keys that the table sets, as `method.key` for each of its methods.
    pub(super) fn stated(&self, taken: &BTreeSet<String>) -> Vec<String> {
        let programs =
            self.section.keys().filter(|key| ["python", "command", STAND_IN].contains(key));
        let keys: Vec<String> = self
            .grid
            .axes
            .keys()
            .map(|key| column(key, taken))
            .chain(programs.map(String::from))
            .collect();
        let names = self.grid.axes.get("name").into_iter().flatten();
        names.flat_map(|name| keys.iter().map(move |key| format!("{name}.{key}"))).collect()
    }

    /// Fails if `spec` makes no sense for `problem`.
    pub(super) fn check(&self, spec: &MethodSpec, problem: &Problem) -> Result<(), Cause> {
        let subsets =
            spec.settings.number("subsets").filter(|&count| count > 1.0 && spec.outside.is_none());
        let check = || match (subsets, problem.settings.number("angles")) {
            _ if spec.settings.is_bound() && problem.spec.detection() == Detection::Measured => {
                refuse!("rule \"{BEST_ITERATE}\" needs a true image, and a scan has none")
            }
            _ if problem.spec.planes().count() > 1
                && spec.outside.is_none()
                && (subsets.is_some() || spec.settings.number("patch") > Some(0.0)) =>
            {
                refuse!("patch and subsets need a single grey picture, not colour or a volume")
            }
            (Some(_), _) if !problem.spec.is_tomographic() => {
                refuse!("subsets are of views, and need a CT problem")
            }
            (Some(subsets), Some(views)) if subsets > views => {
                refuse!("subsets must be at most the number of views, {views}, not {subsets}")
            }
            _ => spec.start.check(problem),
        };
        check().map_err(|cause| self.section.fail(cause))
    }
}

fn asks_for_best_iterate(key: &str, value: &Value) -> bool {
    key == "rule" && value.as_text() == Some(BEST_ITERATE)
}

fn read_stand_ins(method: &Section) -> Result<BTreeMap<String, &'static str>, Cause> {
    let Some(table) = method.section(STAND_IN)? else { return Ok(BTreeMap::new()) };
    table.allow(INITIALIZERS)?;
    let entry =
        |init: &str| Ok((init.to_owned(), table.required(init, Rule::choice(INITIALIZERS))?));
    table.keys().map(entry).collect()
}

/// The column of a key of the grid. A parameter keeps its own name, unless that is `taken`.
fn column(key: &str, taken: &BTreeSet<String>) -> String {
    const START_KEYS: [&str; 5] =
        ["fbp_filter", "tikhonov_weight", "tikhonov_steps", "tv_weight", "rescale_start"];
    match key.strip_prefix(PARAMETER) {
        Some(name)
            if [&COMMON_KEYS[..], &outside::KEYS, &START_KEYS].concat().contains(&name)
                || taken.contains(name) =>
        {
            key.to_owned()
        }
        Some(name) => name.to_owned(),
        None if taken.contains(key) => format!("{PARAMETER}{key}"),
        None => key.to_owned(),
    }
}

//! The keys of a method, a metric or an operator that runs in another process.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsString;
use std::path::Path;
use std::sync::Arc;

use irmgl_methods::{Solver, Value};
use irmgl_outside::{CommandMethod, Host, PythonFunction, Role};
use irmgl_problems::internal::Files;
use irmgl_problems::{InputFile, Rule};
use irmgl_results::{Cause, Dependency, Setting};

use super::grid::Grid;
use super::section::Section;
use crate::sweep::dependencies::is_source;

/// None of them is swept.
pub(super) const KEYS: [&str; 6] =
    ["python", "command", "parameters", "depends", "timeout", "threads"];

const MAX_THREADS: usize = 1024;

enum Program {
    Python { script: String, function: String },
    Command(Vec<String>),
}

/// A Python function or a command, with all but its parameters.
pub(super) struct Outside {
    program: Program,
    template: irmgl_outside::Settings,
    /// Its columns of `runs.csv`.
    pub settings: Vec<(&'static str, Setting)>,
    /// The files whose contents are in the key of its runs.
    files: Arc<[InputFile]>,
    /// Every text that a parameter takes in the sweep.
    parameter_texts: Arc<BTreeSet<String>>,
}

/// One setting of it.
pub(crate) struct OutsideSpec {
    /// The program and the arguments that it starts.
    pub launch: Vec<OsString>,
    /// The script and what it `depends` on, whose contents are in the key of its runs.
    files: Arc<[InputFile]>,
    /// What else it is known to use before it runs.
    pub dependencies: BTreeSet<Dependency>,
    /// A worker that has read the file of another setting does not make this one depend on it.
    pub parameter_texts: Arc<BTreeSet<String>>,
    pub python: Option<PythonFunction>,
}

impl Outside {
    /// `None` if the table is of a method in this program.
    pub(super) fn read(section: &Section, files: &mut Files) -> Result<Option<Self>, Cause> {
        let python = section.optional("python", Rule::text())?;
        let command =
            section.sequence("command", Rule::text().called("a list of texts in quotes"))?;
        let mut tracker = Tracker { section, files, settings: Vec::new(), tracked: Vec::new() };
        let program = match (python, command) {
            (Some(python), None) => tracker.python(python)?,
            (None, Some(command)) => tracker.command(command)?,
            (Some(_), Some(_)) => return Err(section.fail("give python or command, not both")),
            (None, None) => return Ok(None),
        };
        tracker.depends()?;
        let Tracker { mut settings, tracked, .. } = tracker;
        let mut template = irmgl_outside::Settings::new(files.folder());
        template.timeout = section.optional("timeout", Rule::positive())?;
        if let Some(threads) = section.optional("threads", Rule::count(1..=MAX_THREADS))? {
            template.threads = threads;
            settings.push(("threads", Setting::Integer(threads as i64)));
        }
        let parameters = parameters(section)?;
        let values = parameters.values().flatten();
        let parameter_texts =
            Arc::new(values.filter_map(Value::as_text).map(String::from).collect());
        Ok(Some(Self { program, template, settings, files: tracked.into(), parameter_texts }))
    }

    /// For a table that must have the key `python`.
    pub(super) fn read_function(section: &Section, files: &mut Files) -> Result<Self, Cause> {
        section.check_spelling_of("python")?;
        section.required("python", Rule::text().called("\"file.py:function\""))?;
        Ok(Self::read(section, files)?.ok_or("python is missing")?)
    }

    /// The method with these `parameters`, and what it starts.
    pub(super) fn solver(
        &self,
        name: &'static str,
        parameters: BTreeMap<String, Value>,
        host: &Arc<Host>,
    ) -> Result<(Solver, OutsideSpec), Cause> {
        let Program::Command(arguments) = &self.program else {
            let (function, spec) = self.function(Role::Method, parameters, host)?;
            return Ok((Solver::custom(name, "a Python function", function), spec));
        };
        let settings = self.with_parameters(parameters);
        let method = CommandMethod::new(host, arguments.clone(), settings.clone())?;
        let mut spec = self.spec(method.argv(), &settings);
        spec.dependencies.extend(command_dependencies(
            &arguments[0],
            &spec.launch,
            &settings.folder,
        ));
        Ok((Solver::custom(name, "a command", method), spec))
    }

    /// The Python function with these `parameters`, and what it starts.
    pub(super) fn function(
        &self,
        role: Role,
        parameters: BTreeMap<String, Value>,
        host: &Arc<Host>,
    ) -> Result<(PythonFunction, OutsideSpec), Cause> {
        let Program::Python { script, function } = &self.program else {
            return Err("only a method can be a command".into());
        };
        let settings = self.with_parameters(parameters);
        let function = PythonFunction::new(host, script, function, settings.clone())?.in_role(role);
        let mut spec =
            OutsideSpec { python: Some(function.clone()), ..self.spec(function.argv(), &settings) };
        spec.dependencies.insert(Dependency::Python);
        Ok((function, spec))
    }

    fn with_parameters(&self, parameters: BTreeMap<String, Value>) -> irmgl_outside::Settings {
        let mut settings = self.template.clone();
        settings.parameters = parameters;
        settings
    }

    fn spec(&self, launch: Vec<OsString>, settings: &irmgl_outside::Settings) -> OutsideSpec {
        let texts =
            settings.parameters.values().filter_map(Value::as_text).filter(|text| !text.is_empty());
        OutsideSpec {
            launch,
            files: self.files.clone(),
            dependencies: texts.map(|text| Dependency::Path(text.into())).collect(),
            parameter_texts: self.parameter_texts.clone(),
            python: None,
        }
    }
}

impl OutsideSpec {
    /// Fails if its script, or a file that it `depends` on, has changed since the experiment was read.
    pub(crate) fn check_unchanged(&self) -> Result<(), Cause> {
        self.files.iter().try_for_each(InputFile::check_unchanged)
    }
}

/// The values of each key in the `parameters` of `section`.
pub(super) fn parameters(section: &Section) -> Result<BTreeMap<String, Vec<Value>>, Cause> {
    let Some(table) = section.section("parameters")? else { return Ok(BTreeMap::new()) };
    match table.keys().find(|key| key.is_empty() || key.contains(char::is_whitespace)) {
        Some(key) => Err(table.fail(format_args!("{key:?} cannot be a parameter's name"))),
        None => Ok(Grid::of(&table, &[])?.axes),
    }
}

/// Ties the contents of a method's files to its settings.
struct Tracker<'a> {
    section: &'a Section,
    files: &'a mut Files,
    settings: Vec<(&'static str, Setting)>,
    tracked: Vec<InputFile>,
}

impl Tracker<'_> {
    fn track(
        &mut self,
        key: &'static str,
        setting: String,
        names: &[impl AsRef<Path>],
    ) -> Result<(), Cause> {
        let register = |name: &_| self.files.register(AsRef::as_ref(name));
        let files: Vec<_> = names
            .iter()
            .map(register)
            .collect::<Result<_, _>>()
            .map_err(|cause| self.section.fail(format_args!("{key}: {cause}")))?;
        self.files.bind(&setting, &files);
        self.settings.push((key, setting.as_str().into()));
        self.tracked.extend(files);
        Ok(())
    }

    fn python(&mut self, python: String) -> Result<Program, Cause> {
        let is_name = |name: &str| {
            !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || "_.".contains(c))
        };
        let Some((script, function)) =
            python.rsplit_once(':').filter(|(_, function)| is_name(function))
        else {
            return Err(self
                .section
                .fail(format_args!("python must be \"file.py:function\", not {python:?}")));
        };
        self.track("python", python.clone(), &[script])?;
        Ok(Program::Python { script: script.into(), function: function.into() })
    }

    fn command(&mut self, command: Vec<String>) -> Result<Program, Cause> {
        let is_file = |argument: &&String| self.files.folder().join(argument).is_file();
        let scripts: Vec<&String> = command.iter().filter(is_file).collect();
        if matches!(&command[..], [line] if line.contains(' ') && scripts.is_empty()) {
            return Err(self.section.fail(
                "command must be a list with one text for each argument: no shell splits it",
            ));
        }
        self.track("command", serde_json::to_string(&command)?, &scripts)?;
        Ok(Program::Command(command))
    }

    fn depends(&mut self) -> Result<(), Cause> {
        let Some(entries) = self.section.list("depends", Rule::text())? else { return Ok(()) };
        let mut names = Vec::new();
        for entry in &entries {
            let listed = irmgl_io::list_files(self.files.folder(), Path::new(entry));
            names.extend(
                listed.map_err(|cause| self.section.fail(format_args!("depends: {cause}")))?,
            );
        }
        self.track("depends", serde_json::to_string(&entries)?, &names)
    }
}

/// All that a command might use, since we cannot see into it: its program, the source files in the
/// experiment's `folder`, every path among the words of its arguments, and the sources beside those.
fn command_dependencies(program: &str, launch: &[OsString], folder: &Path) -> Vec<Dependency> {
    let program = if program.contains('{') { launch[0].to_string_lossy() } else { program.into() };
    let mut dependencies =
        vec![Dependency::Program(program.to_string()), Dependency::Sources(".".into())];
    let arguments = launch[1..].iter().map(|argument| argument.to_string_lossy());
    for argument in arguments.chain([program]) {
        let quoted = argument.split(['\'', '"', '=']);
        let words = argument
            .split(|letter: char| letter.is_whitespace() || "'\"=,;()<>|&".contains(letter));
        for word in
            [&*argument].into_iter().chain(quoted).chain(words).filter(|word| !word.is_empty())
        {
            let path = folder.join(word);
            if is_python(&path) {
                dependencies.push(Dependency::CommandPython(word.into()));
            } else if irmgl_io::split_variable(&path).0.exists() {
                dependencies.push(Dependency::Path(word.into()));
                let beside = Path::new(word)
                    .parent()
                    .filter(|parent| is_source(&path) && *parent != Path::new(""));
                dependencies.extend(
                    beside.map(|parent| Dependency::Sources(parent.to_string_lossy().into())),
                );
            }
        }
    }
    dependencies
}

/// Whether the name is like `python`, `python3` or `python3.12`, and is no folder's.
fn is_python(program: &Path) -> bool {
    let version = program.file_name().and_then(|name| name.to_str()?.strip_prefix("python"));
    !program.is_dir()
        && version.is_some_and(|version| {
            version.chars().all(|letter| letter.is_ascii_digit() || letter == '.')
        })
}

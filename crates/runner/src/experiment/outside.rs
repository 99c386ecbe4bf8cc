//! The keys of a `[[method]]` that runs in another process.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use irmgl_methods::{Solver, Value};
use irmgl_outside::{CommandMethod, Host, PythonMethod};
use irmgl_problems::internal::Files;
use irmgl_problems::{InputFile, Rule};
use irmgl_results::{Cause, Setting};

use super::section::Section;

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
    pub files: Arc<[InputFile]>,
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
        Ok(Some(Self { program, template, settings, files: tracked.into() }))
    }

    /// The method with these `parameters`, and what it starts.
    pub(super) fn solver(
        &self,
        name: &'static str,
        parameters: BTreeMap<String, Value>,
        host: &Arc<Host>,
    ) -> Result<(Solver, Vec<OsString>), Cause> {
        let mut settings = self.template.clone();
        settings.parameters = parameters;
        Ok(match &self.program {
            Program::Python { script, function } => {
                let method = PythonMethod::new(host, script, function, settings)?;
                let launch = method.argv();
                (Solver::custom(name, "a Python function", method), launch)
            }
            Program::Command(arguments) => {
                let method = CommandMethod::new(host, arguments.clone(), settings)?;
                let launch = method.argv();
                (Solver::custom(name, "a command", method), launch)
            }
        })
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
        let scripts: Vec<PathBuf> =
            command.iter().flat_map(|argument| scripts(self.files.folder(), argument)).collect();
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

/// The files that an argument of a command may run: the one that it names, with any value for a
/// `{parameter}`, or else the MATLAB functions and Python modules among its words.
fn scripts(folder: &Path, argument: &str) -> Vec<PathBuf> {
    if folder.join(argument).is_file() {
        return vec![argument.into()];
    }
    if let Some((before, rest)) = argument.split_once('{')
        && let Some((_, after)) = rest.rsplit_once('}')
        && Path::new(after).file_name().is_some_and(|name| name.to_string_lossy().contains('.'))
        && !["{input}", "{output}"].iter().any(|path| argument.contains(path))
        && let Ok(files) = irmgl_io::list_files(folder, Path::new(&format!("{before}*{after}")))
    {
        return files;
    }
    let words = argument.split(|c: char| !c.is_alphanumeric() && c != '_');
    let names = words.flat_map(|word| ["m", "py"].map(|ending| format!("{word}.{ending}")));
    names.map(PathBuf::from).filter(|name| folder.join(name).is_file()).collect()
}

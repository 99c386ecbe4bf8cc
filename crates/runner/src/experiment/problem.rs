//! The `[problem]` tables.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::Path;
use std::sync::Arc;

use irmgl_methods::Value;
use irmgl_outside::Host;
use irmgl_problems::internal::{
    Detection, Files, Given, PairedData, Scoring, Syntax, UnknownKey, Warning, refuse,
};
use irmgl_problems::{Key, Keys, Registry, Rule};
use irmgl_results::{Cause, Keyed, Setting};

use super::file_lists::{listed, paired};
use super::grid::{Grid, Point};
use super::outside;
use super::python_kind::{self, OPERATOR, PythonKind};
use super::run::{Problem, Run};
use super::section::Section;
use super::tune::Tune;

/// The keys that name the true image.
pub(super) const IMAGE_KEYS: [&str; 2] = ["image", "images"];
/// The column that holds the key `data` as it is written. The column `data` has each image's own file.
const DATA_SET: &str = "data_set";

/// A `[problem]` table with its lists, and with its folders and patterns as lists of files.
pub(super) struct ProblemTable {
    /// Its place in the file.
    pub number: usize,
    pub section: Section,
    pub grid: Grid,
    /// The file of measured data for each true image, if it has the key `data` beside them.
    data: Option<BTreeMap<String, String>>,
    python: Option<PythonKind>,
}

impl ProblemTable {
    pub(super) fn read(
        number: usize,
        section: Section,
        tune: Option<&Tune>,
        registry: &Registry,
        files: &mut Files,
    ) -> Result<Self, Cause> {
        section.check_spelling_of("kind")?;
        let kinds = section.values("kind")?.unwrap_or_default();
        let registered =
            Vec::from_iter(registry.kinds().filter(|kind| kinds.contains(&kind.name().into())));
        let is_python = registered.is_empty() && kinds == [python_kind::NAME.into()];
        let python = is_python.then(|| PythonKind::read(&section, files)).transpose()?;
        let mut grid = Grid::of(&section, if is_python { &outside::KEYS } else { &[] })?;
        if is_python {
            let parameters = outside::parameters(&section)?.into_iter();
            grid.axes.extend(parameters.map(|(key, values)| (format!("{OPERATOR}.{key}"), values)));
        }
        if let Some(images) = listed(&section, "images", files)? {
            grid.axes.insert("images".into(), images.into_iter().map(Value::Text).collect());
        }
        let mut table = Self { number, section, grid, data: None, python };
        let reads_own_data =
            registered.iter().flat_map(|kind| kind.keys()).any(|key| key.name() == "data");
        if table.section.has("data") && !reads_own_data {
            table.data = Some(table.pair_data(tune, files)?);
            table.grid.axes.remove("data");
        }
        Ok(table)
    }

    /// Its true images.
    pub(super) fn images(&self) -> impl Iterator<Item = String> {
        IMAGE_KEYS
            .into_iter()
            .filter_map(|key| self.grid.axes.get(key))
            .flatten()
            .map(Value::to_string)
    }

    fn pair_data(
        &self,
        tune: Option<&Tune>,
        files: &mut Files,
    ) -> Result<BTreeMap<String, String>, Cause> {
        let (images, data) = (
            Vec::from_iter(self.images()),
            listed(&self.section, "data", files)?.unwrap_or_default(),
        );
        let pairs = || match tune {
            _ if images.is_empty() => {
                refuse!("it needs true images, in images; data without them are kind = \"scan\"")
            }
            Some(Tune { images: tuning_images, data: Some(tuning_data), .. }) => {
                Ok(paired(&images, &data)?
                    .into_iter()
                    .chain(paired(tuning_images, tuning_data)?)
                    .collect())
            }
            Some(tune) => paired(&[&images[..], &tune.images].concat(), &data).map_err(|cause| {
                format!("{cause}. The tuning images need data too, here or in [tune] data").into()
            }),
            None => paired(&images, &data),
        };
        pairs().map_err(|cause: Cause| self.section.fail_at("data", format_args!("data: {cause}")))
    }

    /// Whether its data come with their noise.
    pub(super) fn is_measured(&self) -> bool {
        self.data.is_some()
            || self.grid.axes.get("kind").is_some_and(|kinds| *kinds == ["scan".into()])
    }

    /// The columns of the keys that it sets.
    pub(super) fn stated(&self) -> impl Iterator<Item = String> {
        let implied = [
            ("image", self.section.has("images")),
            ("data", self.data.is_some()),
            (DATA_SET, self.data.is_some()),
            (OPERATOR, self.python.is_some()),
        ];
        let implied =
            implied.into_iter().filter(|(_, is_set)| *is_set).map(|(key, _)| key.to_owned());
        self.grid.axes.keys().cloned().chain(implied)
    }

    /// Checks one combination.
    pub(super) fn problem(
        &self,
        point: &Point<'_>,
        reader: &mut ProblemReader<'_>,
    ) -> Result<Problem, Cause> {
        reader.read(self, point).map_err(|cause| match cause.is::<UnknownKey>() {
            true => self.section.blame(cause),
            false => self.section.fail(cause),
        })
    }

    /// The file of measured data for the image of `point`.
    fn data_file(&self, point: &Point<'_>) -> Option<Value> {
        let image = IMAGE_KEYS.iter().find_map(|key| point.get(key))?;
        self.data.as_ref()?.get(&image.to_string()).map(|file| file.as_str().into())
    }
}

/// What all problems of an experiment are read with.
pub(super) struct ProblemReader<'a> {
    pub registry: &'a Registry,
    pub host: &'a Arc<Host>,
    pub files: &'a mut Files,
    pub scoring: Scoring,
    /// How many have been read.
    pub count: usize,
}

impl ProblemReader<'_> {
    fn read(&mut self, table: &ProblemTable, point: &Point<'_>) -> Result<Problem, Cause> {
        let (mut given, mut parameters) = (Vec::new(), BTreeMap::new());
        for (key, &value) in point {
            match key
                .split_once('.')
                .filter(|(prefix, _)| *prefix == OPERATOR && table.python.is_some())
            {
                Some((_, name)) => drop(parameters.insert(name.to_owned(), value.clone())),
                None => given.push((key.to_string(), Given::Value(value.clone()))),
            }
        }
        given.extend(table.data_file(point).map(|file| ("data".to_owned(), Given::Value(file))));
        let mut keys = Keys::new(given, Syntax::Experiment, self.files);
        let registered: Vec<_> = self.registry.kinds().map(|kind| kind.name()).collect();
        let names = Rule::choice(&[&registered[..], &[python_kind::NAME]].concat())
            .called(format_args!("one of {}", registered.join(", ")));
        let name = keys.required("kind", names).map_err(|cause| {
            format!("{cause}. An operator of your own is kind = \"{}\"", python_kind::NAME)
        })?;
        let kind = self.registry.kinds().find(|kind| kind.name() == name);

        let own = kind.map_or_else(PythonKind::keys, |kind| kind.keys());
        let mut known: Vec<&str> = ["kind"].into_iter().chain(own.iter().map(Key::name)).collect();
        if keys.has("noise_std") && !keys.has("data") && !known.contains(&"noise_std") {
            refuse!(
                "noise_std is the noise of measured data, and needs the key data; simulated noise is in [noise]"
            );
        }
        known.extend(
            PairedData::KEYS.into_iter().filter(|key| own.iter().all(|own| own.name() != *key)),
        );
        keys.allow(&known)?;
        let (mut spec, operator) = match (kind, &table.python) {
            (Some(kind), _) => (kind.read(&mut keys)?, None),
            (None, Some(python)) => python
                .spec(&mut keys, parameters, self.host)
                .map(|(spec, operator)| (spec, Some(operator)))?,
            (None, None) => refuse!("the kind {name} needs a [[problem]] table of its own"),
        };
        if let Some(key) = keys.settled().keys().find(|key| !known.contains(&key.as_str())) {
            refuse!("the kind {name} reads {key:?}, but does not list it among its keys");
        }
        if table.data.is_some() {
            spec = Box::new(PairedData::read(spec, &mut keys)?);
            keys.settle(
                DATA_SET,
                table.section.list("data", Rule::text())?.unwrap_or_default().join(" ").as_str(),
            );
        }
        let scoring = Scoring { planes: spec.planes(), ..self.scoring };
        if spec.detection() != Detection::Measured {
            scoring.check_fits(spec.shape())?;
            self.scoring.settings().into_iter().for_each(|(key, value)| keys.settle(key, value));
        }
        self.count += 1;
        let settled = keys.settled().iter().map(|(key, value)| (key.clone(), Setting::from(value)));
        Ok(Problem {
            number: self.count,
            spec,
            scoring,
            is_from_images: table.section.has("images"),
            settings: settled
                .chain(operator.iter().flat_map(|operator| operator.settings.clone()))
                .collect(),
            operator,
        })
    }
}

/// Reads the `[metrics]` of `file`.
pub(super) fn scoring(file: &Section) -> Result<Scoring, Cause> {
    let Some(metrics) = file.section("metrics")? else { return Scoring::read(|_| None) };
    metrics.allow(&Scoring::KEYS)?;
    let given: BTreeMap<&str, Option<Value>> = Scoring::KEYS
        .into_iter()
        .map(|key| Ok((key, metrics.single(key)?)))
        .collect::<Result<_, Cause>>()?;
    Scoring::read(|key| given[key].clone()).map_err(|cause| metrics.fail(cause))
}

/// A warning for each true image that is far from running up to 1.
pub(super) fn off_scale_warnings(files: &Files) -> impl Iterator<Item = Warning> {
    let off_scale =
        files.brightness.iter().filter(|(_, brightest)| !(0.1..=2.0).contains(*brightest));
    off_scale.map(|(image, brightest)| Warning {
        kind: "off scale".into(),
        subject: format!("{image}, which reaches {brightest}"),
        text: format!(
            "{image} reaches {brightest}, but PSNR and SSIM assume a peak of 1 unless [metrics] sets peak, \
             and irmgl, graphla and it-graphla expect images in [0, 1]"
        ),
    })
}

/// What to say if two images are one file under two names. `hashes` has that of each file.
pub(super) fn repeated_image_warning(
    runs: &[Run],
    hashes: &BTreeMap<String, String>,
    folder: &Path,
) -> Option<String> {
    let images: BTreeSet<&str> = runs.iter().map(|run| run.text("image")).collect();
    let mut first_names = HashMap::new();
    images.into_iter().find_map(|image| {
        let variable = irmgl_io::split_variable(&folder.join(image)).1.map(String::from);
        let first = *first_names.entry((hashes.get(image)?, variable)).or_insert(image);
        (first != image).then(|| {
            format!("{first} and {image} are the same picture, which the means and the paired tests then count twice")
        })
    })
}

//! `kind = "scan"`, and the scan of `irmgl reconstruct`: measured data with no true image.

use std::ops::Range;

use irmgl_core::Shape;
use irmgl_core::limits::MAX_SIDE;
use irmgl_methods::Value;
use irmgl_scan::{Angles, Fan, Geometry, ScanFile, ScanOptions};

use super::projector::{self, HALF_TURN, SINOGRAM_AXES};
use crate::error::{Result, refuse};
use crate::files::InputFile;
use crate::instance::Instance;
use crate::intensity::IntensityScale;
use crate::keys::Keys;
use crate::kind::{Detection, Key, ProblemKind, ProblemSpec};
use crate::rule::{Rule, spelled};

/// The defaults that differ between the ways in.
pub(crate) struct Defaults {
    /// `None` for all slices.
    slice: Option<usize>,
    /// The name of the key that thins the views, and its value.
    thinning: (&'static str, usize),
    intensity_scale: &'static str,
}

/// An experiment scores a method on the views that it holds back.
const FOR_SCORING: Defaults =
    Defaults { slice: Some(0), thinning: ("keep_every", 2), intensity_scale: "peak" };
/// The command and Python make the best image of all the data.
pub(crate) const FOR_IMAGES: Defaults =
    Defaults { slice: None, thinning: ("every", 1), intensity_scale: "auto" };

/// A scan as its keys describe it.
pub(crate) struct Measurement {
    data: InputFile,
    /// The angles, flat and dark fields, where they are files of their own.
    other_files: Vec<InputFile>,
    pub options: ScanOptions,
    slices: Option<Range<usize>>,
    pub keep_every: usize,
    pub noise_std: Option<f64>,
    pub intensity_scale: IntensityScale,
}

/// Reads the keys that describe a scanner, and gives them with the file of angles, if any.
pub fn scanner(keys: &mut Keys<'_>) -> Result<(ScanOptions, Option<InputFile>)> {
    let mut options = ScanOptions::default();
    let angles_file = keys.file("angles_file")?;
    options.angles = match (keys.optional("angles", Rule::count(1..=MAX_SIDE))?, &angles_file) {
        (Some(count), None) => {
            let arcs = Rule::number_where("a number of degrees other than 0", |arc| arc != 0.0);
            Some(Angles::Even { count, arc: keys.or("arc", arcs, HALF_TURN)? })
        }
        (None, file) if !keys.has("arc") => {
            file.as_ref().map(|file| Angles::File(file.path().into()))
        }
        _ => refuse!("give --angles, with --arc if you like, or --angles-file alone"),
    };
    options.angle_unit = keys.optional("angle_unit", Rule::parsed("degrees or radians"))?;
    options.detectors = keys.optional("detectors", Rule::count(1..=MAX_SIDE))?;
    options.center =
        keys.optional("center", Rule::parsed("a detector index, \"auto\" or \"middle\""))?;
    let length = |what: &str| Rule::positive().called(format_args!("a {what} above 0"));
    options.pixel_size = keys.or("pixel_size", length("pixel size"), 1.0)?;
    options.detector_spacing = keys.or("detector_spacing", length("detector spacing"), 1.0)?;
    options.fan = projector::read_fan(keys)?;
    Ok((options, angles_file))
}

fn slice_rule() -> Rule<Range<usize>> {
    Rule::new("a slice's index from 0, or \"FIRST:END\"", |value: &Value| {
        let text = value.to_string();
        match text.split_once(':') {
            Some((first, end)) => Some(first.parse().ok()?..end.parse().ok()?),
            None => text.parse().ok().map(|slice: usize| slice..slice.saturating_add(1)),
        }
    })
}

impl Measurement {
    pub(crate) fn keys() -> Vec<Key> {
        let own = [
            "data",
            "slice",
            "keep_every",
            "every",
            "noise_std",
            "intensity_scale",
            "size",
            "angles_file",
            "angle_unit",
            "center",
            "flat",
            "dark",
            "values",
            "layout",
        ];
        [own.map(Key::new).into(), projector::keys()].concat()
    }

    pub(crate) fn read(keys: &mut Keys<'_>, defaults: &Defaults) -> Result<Self> {
        let data = keys.file("data")?.ok_or("data is missing; it must be the file of the scan")?;
        let (mut options, angles_file) = scanner(keys)?;
        let (flat, dark) = (keys.file("flat")?, keys.file("dark")?);
        let path = |file: &Option<InputFile>| file.as_ref().map(|file| file.path().to_owned());
        (options.flat, options.dark) = (path(&flat), path(&dark));
        options.size = keys.optional("size", Rule::shape())?;
        options.values = keys.optional("values", Rule::parsed("counts or attenuation"))?;
        let orders = "the axes in order, such as detectors,angles or angles,slices,detectors";
        options.layout = keys.optional("layout", Rule::parsed(orders))?;

        let (thinning, keep_every) = defaults.thinning;
        keys.rename(if thinning == "every" { "keep_every" } else { "every" }, thinning)?;
        Ok(Self {
            data,
            other_files: [angles_file, flat, dark].into_iter().flatten().collect(),
            options,
            slices: match defaults.slice {
                Some(slice) => Some(keys.or("slice", slice_rule(), slice)?),
                None => keys.optional("slice", slice_rule())?,
            },
            keep_every: keys.or(thinning, Rule::count(1..=MAX_SIDE), keep_every)?,
            noise_std: keys.optional("noise_std", Rule::non_negative())?,
            intensity_scale: keys.or(
                "intensity_scale",
                IntensityScale::rule(),
                defaults.intensity_scale,
            )?,
        })
    }

    pub(crate) fn open(&self) -> Result<ScanFile> {
        Ok(ScanFile::open(self.data.path(), &self.options, self.slices.clone())?)
    }

    /// The views to use, and those held back.
    pub(crate) fn split(
        &self,
        scan: irmgl_scan::Scan,
    ) -> Result<(irmgl_scan::Scan, Option<irmgl_scan::Scan>)> {
        Ok(match self.keep_every {
            1 => (scan, None),
            every => scan.split_views(every).map(|(used, rest)| (used, Some(rest)))?,
        })
    }

    /// The views of `whole` that are used, in the user's lengths.
    pub(crate) fn used_geometry(&self, whole: &Geometry) -> Geometry {
        let mut used = whole.clone();
        used.sampling.angles =
            whole.sampling.angles.iter().copied().step_by(self.keep_every).collect();
        used
    }
}

pub(super) struct Scan;

struct Spec {
    measurement: Measurement,
    shape: Shape,
    samples: usize,
    fan: Option<Fan>,
}

impl ProblemKind for Scan {
    fn name(&self) -> &'static str {
        "scan"
    }

    fn keys(&self) -> Vec<Key> {
        Measurement::keys()
    }

    fn read(&self, keys: &mut Keys<'_>) -> Result<Box<dyn ProblemSpec>> {
        let measurement = Measurement::read(keys, &FOR_SCORING)?;
        let file = measurement.open()?;
        if file.slices().len() > 1 {
            refuse!("an experiment takes one slice at a time: list them, as slice = [3, 4]");
        }
        let Geometry { sampling, fan, .. } = file.geometry();
        keys.settle("size", spelled(sampling.image));
        let samples = sampling.angles.len() * sampling.detectors;
        Ok(Box::new(Spec { measurement, shape: sampling.image, samples, fan: *fan }))
    }

    fn data_title(&self) -> &'static str {
        "Sinogram of the views used"
    }

    fn data_axes(&self) -> Option<(&'static str, &'static str)> {
        Some(SINOGRAM_AXES)
    }
}

impl ProblemSpec for Spec {
    fn shape(&self) -> Shape {
        self.shape
    }

    fn build(&self) -> Result<Instance> {
        let measurement = &self.measurement;
        let mut file = measurement.open()?;
        let mut scan = file.read(file.slices())?.remove(0);
        for file in measurement.other_files.iter().chain([&measurement.data]) {
            file.check_unchanged()?;
        }
        scan.noise_std = measurement.noise_std.unwrap_or(scan.noise_std);
        let (used, held_back) = measurement.split(scan)?;
        let length_factor =
            measurement.intensity_scale.length_factor(used.geometry.sampling.pixel_size);
        let geometry = used.geometry.scaled(length_factor);
        let operator = geometry.operator()?;
        let rescaling =
            measurement.intensity_scale.rescaling(&*operator, length_factor, &used.sinogram)?;
        Ok(Instance::measured(operator, &used, held_back, rescaling)
            .with_facts(projector::facts(&geometry)))
    }

    fn is_tomographic(&self) -> bool {
        true
    }

    fn samples(&self) -> usize {
        self.samples
    }

    fn extra_bytes(&self) -> usize {
        projector::bytes(self.shape, self.samples, self.fan)
    }

    fn detection(&self) -> Detection {
        Detection::Measured
    }
}

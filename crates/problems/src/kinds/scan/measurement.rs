//! The keys of a measured scan, which the command, experiments and Python share.

use std::ops::Range;
use std::sync::Arc;

use irmgl_core::limits::MAX_SIDE;
use irmgl_core::{Image, LinearOperator, Planes, Shape, Stack};
use irmgl_methods::Value;
use irmgl_scan::{Angles, Geometry, Length, Projector, Scan, ScanFile, ScanOptions};
use irmgl_statistics::summaries::rms;

use crate::error::{Result, refuse};
use crate::input::files::InputFile;
use crate::input::keys::Keys;
use crate::input::planes::{slice_spacing, volume_keys};
use crate::input::rule::Rule;
use crate::kind::Key;
use crate::kinds::projector::{self, HALF_TURN};
use crate::solving::instance::{Instance, NoiseLevel};
use crate::solving::intensity::IntensityScale;

/// The defaults that differ between the ways in.
pub struct Defaults {
    /// `None` for all slices.
    slice: Option<usize>,
    /// The name of the key that thins the views, and its value.
    thinning: (&'static str, usize),
    intensity_scale: &'static str,
    projector: Projector,
}

/// An experiment scores a method on the views that it holds back.
pub(super) const FOR_SCORING: Defaults = Defaults {
    slice: Some(0),
    thinning: ("keep_every", 2),
    intensity_scale: "peak",
    projector: Projector::Joseph,
};
/// The command and Python make the best image of all the data.
pub const FOR_IMAGES: Defaults = Defaults {
    slice: None,
    thinning: ("every", 1),
    intensity_scale: "auto",
    projector: Projector::Auto,
};

/// A scan as its keys describe it.
pub struct Measurement {
    pub(super) data: InputFile,
    /// The angles, flat and dark fields, where they are files of their own.
    other_files: Vec<InputFile>,
    /// How to prepare it.
    pub options: ScanOptions,
    slices: Option<Range<usize>>,
    keep_every: usize,
    /// The distance between the slices, if they are solved together as a volume.
    pub slice_spacing: Option<f64>,
    /// The noise of a sample, if the user stated it.
    pub noise_std: Option<f64>,
    intensity_scale: IntensityScale,
}

/// Reads the keys that describe a scanner, and gives them with the file of angles, if any.
pub fn scanner(keys: &mut Keys<'_>) -> Result<(ScanOptions, Option<InputFile>)> {
    let mut options = ScanOptions::default();
    options.syntax = keys.syntax;
    let angles_file = keys.file("angles_file")?;
    options.angles = match (keys.optional("angles", Rule::count(1..=MAX_SIDE))?, &angles_file) {
        (Some(count), None) => {
            let arcs = Rule::number_where("a number of degrees other than 0", |arc| arc != 0.0);
            let arc = keys.or("arc", arcs, HALF_TURN)?;
            let arc = match keys.optional("endpoint", Rule::flag())? {
                // Views that include both ends are the first of an arc that is one step longer.
                Some(true) if count > 1 => arc * count as f64 / (count - 1) as f64,
                Some(_) | None => arc,
            };
            Some(Angles::Even { count, arc })
        }
        (None, file)
            if !keys.has("arc") && keys.optional("endpoint", Rule::flag())? != Some(true) =>
        {
            file.as_ref().map(|file| Angles::File(file.path().into()))
        }
        _ => {
            let [angles, arc, file] =
                ["angles", "arc", "angles_file"].map(|key| keys.syntax.name(key));
            let endpoint = keys.syntax.switch("endpoint");
            refuse!("give {angles}, with {arc} and {endpoint} if you like, or {file} alone")
        }
    };
    options.angle_unit = keys.optional("angle_unit", Rule::parsed("degrees or radians"))?;
    options.detectors = keys.optional("detectors", Rule::count(1..=MAX_SIDE))?;
    options.center =
        keys.optional("center", Rule::parsed("a detector index, \"auto\" or \"middle\""))?;
    let length = |what: &str| Rule::positive().called(format_args!("a {what} above 0"));
    options.pixel_size = keys.or("pixel_size", length("pixel size"), 1.0)?;
    options.detector_spacing = keys.or("detector_spacing", length("detector spacing"), 1.0)?;
    options.unstated_length = match (keys.has("pixel_size"), keys.has("detector_spacing")) {
        (false, _) => Some(Length::PixelSize),
        (true, false) => Some(Length::DetectorSpacing),
        (true, true) => None,
    };
    options.fan = projector::read_fan(keys)?;
    Ok((options, angles_file))
}

/// Whether the step of preparation called `key` is left on.
fn is_step_on(keys: &mut Keys<'_>, key: &str) -> Result<bool> {
    Ok(keys.optional(key, Rule::choice(&["auto", "off"]))? != Some("off"))
}

fn slice_rule() -> Rule<Range<usize>> {
    Rule::new("a slice's index from 0, or \"FIRST:END\"", |value: &Value| {
        let text = value.to_string();
        match text.split_once(':') {
            Some((first, "")) => Some(first.parse().ok()?..usize::MAX),
            Some((first, end)) => Some(first.parse().ok()?..end.parse().ok()?),
            None => text.parse().ok().map(|slice: usize| slice..slice.saturating_add(1)),
        }
    })
}

impl Measurement {
    /// The keys that [`read`](Self::read) reads.
    pub fn keys() -> Vec<Key> {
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
            "endpoint",
            "margin",
            "beam",
            "rings",
            "drift",
            "align",
            "hardening",
        ];
        [own.map(Key::new).into(), projector::keys(), volume_keys(), vec![projector::choice_key()]]
            .concat()
    }

    /// Reads the keys; the file is not opened yet.
    pub fn read(keys: &mut Keys<'_>, defaults: &Defaults) -> Result<Self> {
        let data = keys.file("data")?.ok_or("data is missing; it must be the file of the scan")?;
        let (mut options, angles_file) = scanner(keys)?;
        let (flat, dark) = (keys.file("flat")?, keys.file("dark")?);
        let path = |file: &Option<InputFile>| file.as_ref().map(|file| file.path().to_owned());
        (options.flat, options.dark) = (path(&flat), path(&dark));
        options.size = keys.optional("size", Rule::shape())?;
        options.values = keys.optional("values", Rule::parsed("counts or attenuation"))?;
        let orders = "the axes in order, such as detectors,angles or angles,slices,detectors";
        options.layout = keys.optional("layout", Rule::parsed(orders))?;
        options.margin =
            keys.optional("margin", Rule::parsed("a number of pixels, or \"auto\""))?;
        let projector = keys.optional("projector", Rule::parsed("auto, joseph or fourier"))?;
        options.projector = projector.unwrap_or(defaults.projector);
        options.level_beam = is_step_on(keys, "beam")?;
        options.remove_rings = is_step_on(keys, "rings")?;
        options.follow_drift = is_step_on(keys, "drift")?;
        options.align_views = is_step_on(keys, "align")?;
        options.hardening = keys.optional("hardening", Rule::non_negative())?.unwrap_or(0.0);

        let (thinning, keep_every) = defaults.thinning;
        keys.rename(if thinning == "every" { "keep_every" } else { "every" }, thinning)?;
        if keys.has("slices") {
            refuse!("a scan's slices are chosen by {}", keys.syntax.word("slice", "FIRST:END"));
        }
        let slice_spacing = slice_spacing(keys)?;
        Ok(Self {
            slice_spacing,
            data,
            other_files: [angles_file, flat, dark].into_iter().flatten().collect(),
            options,
            slices: match defaults.slice.filter(|_| slice_spacing.is_none()) {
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

    /// Opens the file and settles the geometry.
    pub fn open(&self) -> Result<ScanFile> {
        Ok(ScanFile::open(self.data.path(), &self.options, self.slices.clone())?)
    }

    pub(super) fn check_unchanged(&self) -> Result<()> {
        self.other_files.iter().chain([&self.data]).try_for_each(InputFile::check_unchanged)
    }

    /// What `count` slices that are solved together are.
    pub fn planes(&self, count: usize) -> Result<Planes> {
        Ok(self
            .slice_spacing
            .map_or(Ok(Planes::Single), |spacing| Planes::slices(count, spacing))?)
    }

    /// The problem of one prepared slice, or of a volume of several. Each has this `shape` inside its margin.
    pub fn instance(&self, mut scans: Vec<Scan>, shape: Shape) -> Result<Instance> {
        let planes = self.planes(scans.len())?;
        let estimated = rms(scans.iter().map(|scan| scan.noise_std));
        let noise = NoiseLevel { stated: self.noise_std, estimated };
        let margin = scans.iter().map(|scan| scan.margin).max().unwrap_or(0);
        scans.iter_mut().for_each(|scan| scan.margin = margin);
        let (used, held_back): (Vec<Scan>, Vec<Scan>) = match self.keep_every {
            1 => (scans, Vec::new()),
            every => scans
                .iter()
                .map(|scan| scan.split_views(every))
                .collect::<std::result::Result<_, _>>()?,
        };

        let scale = self.intensity_scale;
        let length_factor = scale.length_factor(used[0].geometry.sampling.pixel_size);
        let mut projectors: Vec<Arc<dyn LinearOperator>> = Vec::new();
        // Slices differ only where the axis drifts.
        for alike in used.chunk_by(|one, next| one.geometry == next.geometry) {
            projectors.extend(vec![Arc::from(alike[0].projector(length_factor)?); alike.len()]);
        }
        let operator = match planes {
            Planes::Single => projectors.swap_remove(0),
            _ => Arc::new(Stack::new(projectors, planes)?),
        };
        let data = Image::stacked(used.iter().map(|scan| scan.sinogram.clone()))?;
        Ok(Instance::measured(operator, &data, noise, scale, length_factor)?
            .with_facts(projector::facts(&used[0].geometry.scaled(length_factor)))
            .with_views(used, held_back)
            .with_window(planes.whole_shape(shape)))
    }

    /// The views of `whole` that are used, in the user's lengths.
    pub fn used_geometry(&self, whole: &Geometry) -> Geometry {
        let mut used = whole.clone();
        used.sampling.angles =
            whole.sampling.angles.iter().copied().step_by(self.keep_every).collect();
        used
    }
}

//! The `[problem]` tables.

use irmgl_core::limits::MAX_SIDE;
use irmgl_core::{GaussianBlur, ParallelGeometry, Shape};
use irmgl_methods::Value;
use irmgl_scan::{Angles, Center, Fan, ScanFile, ScanOptions};

use super::{Inputs, Section};
use crate::Settings;
use crate::error::Cause;

const MAX_SIZE: usize = 16_384;
const MAX_OVERSAMPLE: usize = 16;

const IMAGE_KEYS: &[&str] = &["kind", "image", "size", "oversample"];
const CT_KEYS: &[&str] =
    &["angles", "arc", "angle_offset", "detectors", "pixel_size", "detector_spacing", "spaces"];
const BLUR_KEYS: &[&str] = &["blur_sigma", "psf"];
const SCAN_KEYS: &[&str] = &[
    "kind",
    "data",
    "slice",
    "keep_every",
    "noise_std",
    "size",
    "angles",
    "arc",
    "angles_file",
    "center",
    "pixel_size",
    "detector_spacing",
    "source_distance",
    "detector_distance",
    "flat",
    "dark",
];

#[derive(Debug)]
pub(crate) enum Forward {
    /// The geometry's angles are left empty here: a sweep may hold many problems.
    Ct {
        geometry: ParallelGeometry,
        angles: usize,
        arc: f64,
        offset: f64,
        weighted: bool,
    },
    Gaussian(f64),
    Psf(String),
}

#[derive(Debug)]
pub(crate) enum Source {
    /// Data computed from `image`, on a grid `oversample` times as fine as the solver's.
    Simulated { image: String, oversample: usize, forward: Forward },
    Measured {
        data: String,
        options: Box<ScanOptions>,
        slice: usize,
        keep_every: usize,
        noise_std: Option<f64>,
    },
}

#[derive(Debug)]
pub(crate) struct ProblemSpec {
    pub source: Source,
    pub shape: Shape,
    pub peak: f64,
    pub ssim_range: f64,
    pub settings: Settings,
}

/// Reads one combination, noting each value as it is settled.
struct Reader<'a> {
    section: &'a Section,
    inputs: &'a mut Inputs,
    settings: Settings,
}

impl ProblemSpec {
    pub(super) fn expand(
        section: &Section,
        metrics: Option<&Section>,
        inputs: &mut Inputs,
    ) -> Result<Vec<Self>, Cause> {
        let (mut peak, mut ssim_range) = (1.0, 1.0);
        if let Some(metrics) = metrics {
            metrics.allow(&["peak", "ssim_range"])?;
            peak = metrics.positive("peak")?.unwrap_or(peak);
            ssim_range = metrics.positive("ssim_range")?.unwrap_or(peak);
        }
        let read = |section: &Section| {
            let mut reader = Reader { section, inputs, settings: Settings::new() };
            let kind = section.choice("kind", &["ct", "blur", "scan"])?;
            let (source, shape) = match reader
                .keep("kind", kind.ok_or_else(|| section.missing("kind", "ct, blur or scan"))?)
            {
                "scan" => reader.measured()?,
                kind => {
                    reader.keep("peak", peak);
                    reader.keep("ssim_range", ssim_range);
                    reader.simulated(kind == "ct")?
                }
            };
            Ok(Self { source, shape, peak, ssim_range, settings: reader.settings })
        };
        section.sweep(&[])?.iter().map(read).collect()
    }
}

impl Reader<'_> {
    fn keep<T: Into<Value> + Copy>(&mut self, key: &str, value: T) -> T {
        self.settings.insert(key.into(), value.into().to_string());
        value
    }

    fn simulated(&mut self, is_ct: bool) -> Result<(Source, Shape), Cause> {
        let section = self.section;
        section.allow(&[IMAGE_KEYS, if is_ct { CT_KEYS } else { BLUR_KEYS }].concat())?;
        const IMAGES: &str = "\"shepp-logan\", \"camera\" or an image file";
        let image = section.text("image")?.ok_or_else(|| section.missing("image", IMAGES))?;
        let oversample =
            self.keep("oversample", section.count("oversample", 1, MAX_OVERSAMPLE)?.unwrap_or(1));
        let size = section.count("size", 1, MAX_SIZE / oversample)?;
        let square = |default: usize| Shape::new(size.unwrap_or(default), size.unwrap_or(default));
        let shape = match self.keep("image", image.as_str()) {
            "shepp-logan" => square(128),
            "camera" => square(256 / oversample),
            name if name.contains('.') => self.file_shape(name, oversample, size)?,
            name => return Err(section.wrong("image", IMAGES, &name.into())),
        };
        self.keep_shape(shape);
        let forward =
            if is_ct { self.projector(shape, oversample)? } else { self.blur(oversample)? };
        Ok((Source::Simulated { image, oversample, forward }, shape))
    }

    fn keep_shape(&mut self, Shape { rows, cols }: Shape) {
        self.settings.insert(
            "size".into(),
            if rows == cols { rows.to_string() } else { format!("{rows}x{cols}") },
        );
    }

    fn file_shape(
        &mut self,
        name: &str,
        oversample: usize,
        size: Option<usize>,
    ) -> Result<Shape, Cause> {
        let section = self.section;
        let fine = self
            .inputs
            .register_image(name)
            .map_err(|cause| section.fail(format_args!("image: {cause}")))?;
        if !fine.rows.is_multiple_of(oversample) || !fine.cols.is_multiple_of(oversample) {
            return Err(section.wrong(
                "oversample",
                format_args!("a divisor of {name}'s sides, {fine}"),
                &oversample.into(),
            ));
        }
        let shape = Shape::new(fine.rows / oversample, fine.cols / oversample);
        match size {
            Some(size) if Shape::new(size, size) != shape => Err(section.fail(format_args!(
                "size is {size}, but {name} gives {shape}; size resizes built-in images only"
            ))),
            _ => Ok(shape),
        }
    }

    fn arc(&mut self) -> Result<f64, Cause> {
        let within =
            |value: &Value| value.as_number().filter(|arc| *arc != 0.0 && arc.abs() <= 360.0);
        Ok(self.keep(
            "arc",
            self.section
                .get("arc", "from -360 to 360 degrees, and not 0", within)?
                .unwrap_or(180.0),
        ))
    }

    fn projector(&mut self, shape: Shape, oversample: usize) -> Result<Forward, Cause> {
        let section = self.section;
        let angles = section.count("angles", 1, MAX_SIDE)?;
        let angles = self.keep(
            "angles",
            angles.ok_or_else(|| section.missing("angles", "the number of views"))?,
        );
        let arc = self.arc()?;
        let offset = self.keep("angle_offset", section.number("angle_offset")?.unwrap_or(0.5));
        let mut geometry = ParallelGeometry::paper(shape, 1);
        let pixel =
            self.keep("pixel_size", section.positive("pixel_size")?.unwrap_or(geometry.pixel_size));
        let diagonal =
            geometry.detector_spacing * geometry.detectors as f64 * pixel / geometry.pixel_size;
        let spacing = section.positive("detector_spacing")?;
        let covering = ParallelGeometry::covering_detectors(shape, pixel, spacing.unwrap_or(pixel));
        let detectors =
            self.keep("detectors", section.count("detectors", 1, MAX_SIDE)?.unwrap_or(covering));
        let spacing = self.keep("detector_spacing", spacing.unwrap_or(diagonal / detectors as f64));
        (geometry.pixel_size, geometry.detectors, geometry.detector_spacing) =
            (pixel, detectors, spacing);
        let simulated =
            Shape::new(angles, detectors.saturating_mul(oversample)).validate("angles × detectors");
        geometry.validate().and(simulated).map_err(|error| section.fail(error))?;
        geometry.angles.clear();
        let spaces = self.keep(
            "spaces",
            section.choice("spaces", &["weighted", "euclidean"])?.unwrap_or("weighted"),
        );
        Ok(Forward::Ct { geometry, angles, arc, offset, weighted: spaces == "weighted" })
    }

    fn blur(&mut self, oversample: usize) -> Result<Forward, Cause> {
        let section = self.section;
        match (section.positive("blur_sigma")?, section.text("psf")?) {
            (Some(sigma), None) => {
                GaussianBlur::new(Shape::new(1, 1), sigma * oversample as f64)
                    .map_err(|error| section.fail(error))?;
                Ok(Forward::Gaussian(self.keep("blur_sigma", sigma)))
            }
            (None, Some(_)) if oversample > 1 => {
                Err(section.wrong("oversample", "1 with a psf", &oversample.into()))
            }
            (None, Some(name)) => {
                self.inputs
                    .register_image(&name)
                    .and_then(|_| self.inputs.psf(&name))
                    .map_err(|cause| section.fail(format_args!("psf: {cause}")))?;
                self.keep("psf", name.as_str());
                Ok(Forward::Psf(name))
            }
            _ => {
                Err(section.fail("a blur needs either blur_sigma (pixels) or psf (an image file)"))
            }
        }
    }

    fn file(&mut self, key: &str) -> Result<Option<std::path::PathBuf>, Cause> {
        let Some(name) = self.section.text(key)? else { return Ok(None) };
        self.keep(key, name.as_str());
        self.inputs
            .register(&name)
            .map(Some)
            .map_err(|cause| self.section.fail(format_args!("{key}: {cause}")))
    }

    fn measured(&mut self) -> Result<(Source, Shape), Cause> {
        let section = self.section;
        section.allow(SCAN_KEYS)?;
        let path =
            self.file("data")?.ok_or_else(|| section.missing("data", "the file of the scan"))?;
        let options = Box::new(self.scan_options()?);
        let slice = self.keep("slice", section.count("slice", 0, MAX_SIDE)?.unwrap_or(0));
        let keep_every =
            self.keep("keep_every", section.count("keep_every", 2, MAX_SIDE)?.unwrap_or(2));
        let noise_std = section.positive("noise_std")?.map(|level| self.keep("noise_std", level));
        let scan = ScanFile::open(&path, &options, Some(slice..slice + 1))
            .map_err(|error| section.fail(error))?;
        let shape = scan.geometry().sampling.image;
        self.keep_shape(shape);
        Ok((
            Source::Measured {
                data: self.settings["data"].clone(),
                options,
                slice,
                keep_every,
                noise_std,
            },
            shape,
        ))
    }

    fn scan_options(&mut self) -> Result<ScanOptions, Cause> {
        let (section, mut options) = (self.section, ScanOptions::default());
        options.angles = match (section.count("angles", 1, MAX_SIDE)?, self.file("angles_file")?) {
            (Some(count), None) => {
                Some(Angles::Even { count: self.keep("angles", count), arc: self.arc()? })
            }
            (None, file) if section.single("arc")?.is_none() => file.map(Angles::File),
            _ => {
                return Err(section.fail("give angles, with arc if you like, or angles_file alone"));
            }
        };
        let center = |value: &Value| value.to_string().parse::<Center>().ok();
        options.center =
            section.get("center", "a detector index, \"auto\" or \"middle\"", center)?;
        self.settings
            .extend(section.single("center")?.map(|center| ("center".into(), center.to_string())));
        options.size = section.count("size", 1, MAX_SIZE)?.map(|size| Shape::new(size, size));
        options.pixel_size =
            self.keep("pixel_size", section.positive("pixel_size")?.unwrap_or(1.0));
        options.detector_spacing =
            self.keep("detector_spacing", section.positive("detector_spacing")?.unwrap_or(1.0));
        options.fan =
            match (section.positive("source_distance")?, section.number("detector_distance")?) {
                (Some(source), Some(detector)) => Some(Fan::new(
                    self.keep("source_distance", source),
                    self.keep("detector_distance", detector),
                )),
                (None, None) => None,
                _ => {
                    return Err(
                        section.fail("a fan beam needs both source_distance and detector_distance")
                    );
                }
            };
        (options.flat, options.dark) = (self.file("flat")?, self.file("dark")?);
        Ok(options)
    }
}

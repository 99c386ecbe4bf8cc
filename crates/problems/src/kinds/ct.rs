//! `kind = "ct"`: a true image, scanned by a parallel or a fan beam.

use std::f64::consts::PI;

use irmgl_core::limits::MAX_SIDE;
use irmgl_core::{Image, LinearOperator, OdlSkimage, ParallelGeometry, Planes, Shape};
use irmgl_scan::{Fan, Geometry, Projector, ScanOptions};

use super::projector::{self, FULL_TURN, HALF_TURN, SINOGRAM_AXES};
use crate::error::{Result, refuse};
use crate::input::keys::Keys;
use crate::input::planes::{on_each_plane, volume_keys};
use crate::input::rule::Rule;
use crate::kind::{Detection, Key, ProblemKind, ProblemSpec, with_data_shape};
use crate::solving::instance::Instance;
use crate::true_image::TrueImage;

/// Where no `pixel_size` gives lengths a meaning, a white image attenuates this much across its width.
const ATTENUATION_ACROSS: f64 = 4.0;

const JOSEPH: &str = Projector::Joseph.name();
const FOURIER: &str = Projector::Fourier.name();
const ODL_SKIMAGE: &str = "odl-skimage";

pub(super) struct Ct;

struct Spec {
    image: TrueImage,
    views: Views,
    detectors: usize,
    pixel_size: f64,
    detector_spacing: f64,
    fan: Option<Fan>,
    projector: &'static str,
    is_weighted: bool,
    attenuation: f64,
}

/// The angles (k + offset)·arc/count. They are not stored: a sweep may hold many problems.
struct Views {
    count: usize,
    arc: f64,
    offset: f64,
}

impl ProblemKind for Ct {
    fn name(&self) -> &'static str {
        "ct"
    }

    fn keys(&self) -> Vec<Key> {
        let own = [
            Key::new("oversample"),
            Key::new("angle_offset"),
            projector::choice_key(),
            Key::new("spaces"),
            Key::new("colour").usually("true"),
        ];
        [TrueImage::keys(), projector::keys(), volume_keys(), own.into()].concat()
    }

    fn read(&self, keys: &mut Keys<'_>) -> Result<Box<dyn ProblemSpec>> {
        let image = TrueImage::read_oversampled(keys)?;
        let (shape, fan) = (image.plane_shape(), projector::read_fan(keys)?);
        let arcs = Rule::number_where("from -360 to 360 degrees, and not 0", |arc| {
            arc != 0.0 && arc.abs() <= FULL_TURN
        });
        let views = Views {
            count: keys.required("angles", Rule::count(1..=MAX_SIDE))?,
            arc: keys.or("arc", arcs, if fan.is_some() { FULL_TURN } else { HALF_TURN })?,
            offset: keys.or("angle_offset", Rule::number(), 0.5)?,
        };

        let paper = ParallelGeometry::paper(shape, 1);
        let pixel_size = keys.or("pixel_size", Rule::positive(), paper.pixel_size)?;
        let diagonal =
            paper.detector_spacing * paper.detectors as f64 * pixel_size / paper.pixel_size;
        let enlargement = fan.map_or(1.0, |fan| fan.enlargement(diagonal / 2.0));
        if !enlargement.is_finite() {
            refuse!(
                "source_distance must be more than half the image's diagonal, {:.4}",
                diagonal / 2.0
            );
        }
        let spacing = keys.optional("detector_spacing", Rule::positive())?;
        let spacing_at_axis = spacing.map_or(pixel_size, |spacing| spacing / enlargement);
        let covering = ParallelGeometry::covering_detectors(shape, pixel_size, spacing_at_axis);
        let detectors = keys.optional("detectors", Rule::count(1..=MAX_SIDE))?.unwrap_or(covering);
        let detector_spacing = spacing.unwrap_or(diagonal * enlargement / detectors as f64);
        keys.settle("detectors", detectors);
        keys.settle("detector_spacing", detector_spacing);

        let projector =
            keys.or("projector", Rule::choice(&[JOSEPH, FOURIER, ODL_SKIMAGE]), JOSEPH)?;
        if projector == ODL_SKIMAGE && fan.is_some() {
            refuse!("the projector {ODL_SKIMAGE} has no fan beam");
        }
        if projector == ODL_SKIMAGE && image.oversample > 1 {
            refuse!(
                "oversample must be 1 with {ODL_SKIMAGE}: it turns the image about a pixel, which is another point on a finer grid"
            );
        }
        let spaces = keys.or("spaces", Rule::choice(&["weighted", "euclidean"]), "weighted")?;
        let width = pixel_size * shape.rows.max(shape.cols) as f64;
        let attenuation = if keys.has("pixel_size") { 1.0 } else { ATTENUATION_ACROSS / width };
        let is_weighted = spaces == "weighted";
        let spec = Spec {
            image,
            views,
            detectors,
            pixel_size,
            detector_spacing,
            fan,
            projector,
            is_weighted,
            attenuation,
        };
        let geometry = spec.geometry(1)?;
        if projector == ODL_SKIMAGE {
            OdlSkimage::validate(&geometry.sampling)?;
        }
        spec.geometry(spec.image.oversample)?;
        Ok(Box::new(spec))
    }

    fn data_title(&self) -> &'static str {
        "Sinogram"
    }

    fn data_axes(&self) -> Option<(&'static str, &'static str)> {
        Some(SINOGRAM_AXES)
    }
}

impl Spec {
    /// The scan on a grid `fineness` times as fine as the solver's.
    fn geometry(&self, fineness: usize) -> Result<Geometry> {
        let (Views { count, arc, offset }, shape) = (&self.views, self.image.plane_shape());
        let angle = |view: usize| (view as f64 + offset) * (arc / 180.0 * PI) / *count as f64;
        let mut options = ScanOptions::default();
        options.size = Some(Shape::new(shape.rows * fineness, shape.cols * fineness));
        options.detectors = Some(self.detectors.saturating_mul(fineness));
        options.pixel_size = self.pixel_size / fineness as f64;
        options.detector_spacing = self.detector_spacing / fineness as f64;
        options.fan = self.fan;
        if self.projector == FOURIER {
            options.projector = Projector::Fourier;
        }
        Ok(Geometry::new((0..*count).map(angle).collect(), &options)?)
    }

    fn operator(&self, geometry: &Geometry) -> Result<Box<dyn LinearOperator>> {
        let odl_skimage = || OdlSkimage::new(geometry.sampling.clone());
        Ok(match (self.projector, self.is_weighted) {
            (ODL_SKIMAGE, true) => Box::new(odl_skimage()?.weighted()),
            (ODL_SKIMAGE, false) => Box::new(odl_skimage()?),
            (_, true) => geometry.operator()?,
            (_, false) => geometry.euclidean_operator()?,
        })
    }
}

impl ProblemSpec for Spec {
    fn shape(&self) -> Shape {
        self.image.shape()
    }

    fn build(&self) -> Result<Instance> {
        let (fine, oversample) = (self.image.load()?, self.image.oversample);
        let planes = self.image.planes();
        let of_all = |geometry: &Geometry| on_each_plane(self.operator(geometry)?, planes);
        let fine_data = of_all(&self.geometry(oversample)?)?.forward(&fine)?;
        let (geometry, clean) = (self.geometry(1)?, bin_detectors(&fine_data, oversample));
        let instance = Instance::with_data(of_all(&geometry)?, fine.binned(oversample)?, clean);
        Ok(instance.with_facts(projector::facts(&geometry)).with_fact("projector", self.projector))
    }

    fn planes(&self) -> Planes {
        self.image.planes()
    }

    fn data_planes(&self) -> Planes {
        self.image.planes()
    }

    fn is_tomographic(&self) -> bool {
        true
    }

    fn samples(&self) -> usize {
        self.views.count * self.detectors * self.image.planes().count()
    }

    fn extra_bytes(&self) -> usize {
        let fine_samples = self.samples() * self.image.oversample;
        // odl-skimage keeps five copies of the image and up to eight of the data, where Joseph's keeps three.
        let factor = if self.projector == ODL_SKIMAGE { 3 } else { 1 };
        factor * projector::bytes(self.image.fine_shape(), fine_samples, self.fan)
            + self.image.loading_bytes
    }

    fn arrange_data(&self, stored: Image) -> Result<Image> {
        with_data_shape(
            stored,
            self.image.planes().whole_shape(Shape::new(self.views.count, self.detectors)),
        )
    }

    fn detection(&self) -> Detection {
        Detection::Transmission { attenuation: self.attenuation }
    }
}

/// A real detector averages over its width.
fn bin_detectors(sinogram: &Image, factor: usize) -> Image {
    let shape = Shape::new(sinogram.shape().rows, sinogram.shape().cols / factor);
    Image::from_fn(shape, |row, col| {
        (0..factor).map(|i| sinogram[(row, col * factor + i)]).sum::<f32>() / factor as f32
    })
}

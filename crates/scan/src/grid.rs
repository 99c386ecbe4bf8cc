//! The solver's grid, which is wider than the image when the object is.

use irmgl_core::{Filter, Image, LinearOperator, Shape, SpaceWeights, Tomography};

use crate::air::Ends;
use crate::field::{ROOM, is_offset_on_purpose};
use crate::{Geometry, Result};

/// The projector of `geometry`, whose image includes a margin. Its filtered back-projection
/// continues the views beyond the detector, which spares the image a bright rim and a false bowl.
pub(crate) fn continuing_projector(geometry: &Geometry) -> Result<Box<dyn LinearOperator>> {
    let Shape { rows, cols } = geometry.sampling.image;
    let (reach, pixels) = (geometry.reach(), rows.min(cols) as f64 / 2.0);
    let radius = geometry.detectors_from_axis(pixels / ROOM);
    let whole = geometry.detectors_from_axis(pixels);
    // The opposite views already continue the short side of an offset detector.
    let added = |own: f64, other: f64| {
        if is_offset_on_purpose(geometry) && own < other {
            0
        } else {
            (whole - own).round() as usize
        }
    };
    let added =
        Ends { first: added(reach.first, reach.last), last: added(reach.last, reach.first) };
    let mut wide = geometry.clone();
    wide.sampling.detectors += added.first + added.last;
    wide.sampling.center = Some(geometry.center() + added.first as f64);
    let (measured, wide) = (geometry.operator()?, wide.operator()?);
    Ok(Box::new(Continuing { measured, wide, added, reach, radius }))
}

struct Continuing {
    measured: Box<dyn LinearOperator>,
    /// The same scan with `added` detectors.
    wide: Box<dyn LinearOperator>,
    added: Ends<usize>,
    /// From the axis to each real end, and to where the shadow is taken to end, in detectors.
    reach: Ends<f64>,
    radius: f64,
}

impl Tomography for Continuing {
    fn filtered_back_projection(&self, views: &Image, filter: Filter) -> irmgl_core::Result<Image> {
        let invert = |operator: &dyn LinearOperator, views: &Image| {
            let tomography = operator.tomography().ok_or(irmgl_core::Error::NotTomographic)?;
            tomography.filtered_back_projection(views, filter)
        };
        if views.shape() != self.range() {
            // The projector names the mistake.
            return invert(&*self.measured, views);
        }
        // Each view falls from its last value as the shadow of a cylinder does.
        let fall = |reach: f64, steps: usize| {
            let chord = |at: f64| (self.radius * self.radius - at * at).max(0.0).sqrt();
            (chord(reach + steps as f64) / chord(reach).max(1.0)) as f32
        };
        let (first, last) = (self.added.first, self.added.first + views.shape().cols - 1);
        let continued = Image::from_fn(self.wide.range(), |view, at| {
            let nearest = views[(view, at.clamp(first, last) - first)];
            match at {
                _ if at < first => nearest * fall(self.reach.first, first - at),
                _ if at > last => nearest * fall(self.reach.last, at - last),
                _ => nearest,
            }
        });
        invert(&*self.wide, &continued)
    }
}

impl LinearOperator for Continuing {
    fn domain(&self) -> Shape {
        self.measured.domain()
    }

    fn range(&self) -> Shape {
        self.measured.range()
    }

    fn apply(&self, image: &[f32], data: &mut [f32]) {
        self.measured.apply(image, data);
    }

    fn transpose(&self, data: &[f32], image: &mut [f32]) {
        self.measured.transpose(data, image);
    }

    fn weights(&self) -> SpaceWeights {
        self.measured.weights()
    }

    fn tomography(&self) -> Option<&dyn Tomography> {
        Some(self)
    }

    fn views(&self, rows: &[usize]) -> Option<Box<dyn LinearOperator>> {
        self.measured.views(rows)
    }
}

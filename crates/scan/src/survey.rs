//! What a few slices settle for the whole scan: the axis, the image, the grid, and the mistakes.

use irmgl_statistics::tolerances::NEGLIGIBLE_SHIFT;

use crate::alignment::align;
use crate::axis::{center_of, is_determined, not_found};
use crate::diagnosis::angles::{endpoint, looks_like_twice_the_arc, rotation};
use crate::diagnosis::hardening::hardening;
use crate::diagnosis::{Cause, Findings, Warning};
use crate::drift::{Drift, Sighting};
use crate::error::refuse;
use crate::field::{self, Extent};
use crate::noise::noise_std_of;
use crate::{Angles, Center, FoundCenter, Geometry, Margin, Result, ScanOptions};

/// A slice with less than this share of another's shadow shows only noise, and no outline.
const NEARLY_EMPTY: f64 = 0.1;
/// Views over fewer degrees than this leave a wedge that shows in the image.
const LIMITED_ARC: f64 = 150.0;

/// A slice that is looked at before the scan is read.
pub(crate) struct Sample {
    pub slice: usize,
    /// In the order of their angles.
    pub views: Vec<Vec<f64>>,
}

pub(crate) struct Survey {
    /// With the axis of the middle of the stack.
    pub geometry: Geometry,
    drift: Option<Drift>,
    pub margin: usize,
    /// Whether some of the object was outside the beam in some directions.
    pub is_truncated: bool,
    pub findings: Findings,
    /// Where the axis was found.
    pub axis_note: Option<String>,
    /// What was done otherwise than usual.
    pub notes: Vec<String>,
}

impl Survey {
    /// The first of `samples` is the one nearest the middle. `center` is what stands for the user's.
    pub(crate) fn of(
        samples: Vec<Sample>,
        geometry: Geometry,
        center: Option<Center>,
        options: &ScanOptions,
    ) -> Result<Self> {
        let syntax = options.syntax;
        let findings = Findings::new(options, center == Some(Center::Auto));
        let (drift, axis_note, notes) = (None, None, Vec::new());
        let mut survey =
            Self { geometry, drift, margin: 0, is_truncated: false, findings, axis_note, notes };
        let angles = &survey.geometry.sampling.angles;
        let extent = |sample: &Sample| Extent::of(sample.views.clone(), angles);
        let extents: Vec<Extent> = samples.iter().map(extent).collect();
        let deepest = extents.iter().map(|extent| extent.depth).fold(0.0, f64::max);
        let is_filled = |(_, extent): &(Sample, Extent)| extent.depth >= NEARLY_EMPTY * deepest;
        let (mut samples, extents): (Vec<Sample>, Vec<Extent>) =
            samples.into_iter().zip(extents).filter(is_filled).unzip();
        survey.check_arc(&samples[0].views, options.angles.as_ref())?;
        if options.align_views {
            align_samples(&mut samples, &survey.geometry);
        }
        let middle = &samples[0].views;
        match center {
            Some(Center::Auto) => survey.find_axis(&samples, options.follow_drift)?,
            None => survey.check_axis(middle),
            Some(Center::Middle | Center::At(_)) => {}
        }
        let (geometry, angles) = (&survey.geometry, options.angles.as_ref());
        survey.findings.certain.extend(rotation(middle, angles, geometry, syntax));
        survey.findings.certain.extend(endpoint(middle, angles, geometry, syntax));
        if !options.level_beam && extents[0].has_baseline {
            let message = format!(
                "the air beside the object does not read 0: give {}",
                syntax.word("beam", "auto")
            );
            survey.findings.suspected.push(Warning::new(Cause::Beam, message));
        }
        if extents[0].is_cut == Default::default() {
            survey.findings.certain.extend(hardening(middle, &survey.geometry, options));
        }
        if options.size.is_none() {
            survey.double_field(&extents);
        }
        survey.add_margin(&extents, options);
        Ok(survey)
    }

    pub(crate) fn geometry_of(&self, slice: usize) -> Geometry {
        let mut geometry = self.geometry.clone();
        let center = self.drift.map(|drift| drift.center(slice));
        geometry.sampling.center = center.or(geometry.sampling.center);
        geometry
    }

    fn find_axis(&mut self, samples: &[Sample], follow_drift: bool) -> Result<()> {
        let syntax = self.findings.syntax;
        let center =
            center_of(&samples[0].views, &self.geometry).ok_or_else(|| not_found(syntax))?;
        let mut sightings = vec![Sighting { slice: samples[0].slice, center }];
        for Sample { slice, views } in samples[1..].iter().filter(|_| follow_drift) {
            let found = center_of(views, &self.geometry);
            sightings.extend(found.map(|center| Sighting { slice: *slice, center }));
        }
        sightings.sort_by_key(|seen| seen.slice);
        self.drift = Drift::fit(&sightings);

        let FoundCenter { index, uncertainty } = center;
        let index = self.drift.map_or(index, |drift| drift.center(samples[0].slice));
        self.geometry.sampling.center = Some(index);
        let doubt =
            (uncertainty > NEGLIGIBLE_SHIFT).then(|| format!(", give or take {uncertainty:.1}"));
        let doubt = doubt.unwrap_or_default();
        self.axis_note = Some(format!("found the rotation axis at detector {index:.2}{doubt}"));
        if let Some(drift) = self.drift {
            let [first, last] = [0, sightings.len() - 1].map(|at| sightings[at].slice);
            self.notes.push(format!(
                "the axis drifts from {:.2} in slice {first} to {:.2} in slice {last}, so each slice has its own; {} gives them one",
                drift.center(first),
                drift.center(last), syntax.word("drift", "off")
            ));
        }
        Ok(())
    }

    fn check_axis(&mut self, views: &[Vec<f64>]) {
        let found = is_determined(&self.geometry).then(|| center_of(views, &self.geometry));
        let Some(found) = found.flatten() else { return };
        if let Some(warning) = self.findings.axis(found, &self.geometry) {
            let (middle, index) = (self.geometry.center(), found.index);
            let advice = self.findings.syntax.word("center", "auto");
            self.notes.push(format!(
                "used the middle of the detector, {middle}, but the data put the rotation axis at {index:.2}: try {advice}"
            ));
            if self.geometry.arc().to_degrees() >= LIMITED_ARC {
                self.findings.certain.push(warning);
            }
        }
    }

    fn check_arc(&mut self, views: &[Vec<f64>], angles: Option<&Angles>) -> Result<()> {
        let (geometry, syntax) = (&self.geometry, self.findings.syntax);
        // With its endpoint, a half turn is one step longer.
        if let Some(&Angles::Even { count, arc }) = angles
            && (arc == 180.0 || (arc - arc / count as f64 - 180.0).abs() < 1e-9)
            && looks_like_twice_the_arc(views, geometry)
        {
            refuse!(
                "the views look like a full turn, not a half: give {}, or the angles in a file",
                syntax.number("arc", 360)
            );
        }
        let arc = self.geometry.arc().to_degrees();
        if arc < LIMITED_ARC {
            self.notes.push(format!(
                "the views cover only {arc:.0}°, so edges along the other directions are smeared"
            ));
        }
        Ok(())
    }

    fn double_field(&mut self, extents: &[Extent]) {
        let doubled = field::doubled_field(&self.geometry);
        if doubled.cols > self.geometry.sampling.image.cols + 1
            && extents.iter().any(|extent| extent.needs_doubled_field(&self.geometry))
        {
            self.geometry.sampling.image = doubled;
            self.notes.push(format!(
                "the axis is off the middle in a full turn, which widens the field: the image is {doubled}, unless {} says otherwise", self.findings.syntax.name("size")
            ));
        }
    }

    fn add_margin(&mut self, extents: &[Extent], options: &ScanOptions) {
        let (geometry, syntax) = (&self.geometry, options.syntax);
        let is_truncated =
            extents.iter().any(|extent| extent.unmeasured(geometry) != Default::default());
        let radius = extents.iter().map(|extent| extent.radius(geometry)).fold(0.0, f64::max);
        let needed = field::margin(geometry, radius);
        self.margin = match options.margin {
            Some(Margin::Pixels(pixels)) => pixels,
            Some(Margin::Auto) => needed,
            None if options.size.is_none() && is_truncated => needed,
            None => 0,
        };
        let wider = if is_truncated { "the detector" } else { "the image" };
        let advice = if self.margin < needed {
            format!("give {}", syntax.word("margin", "auto"))
        } else {
            format!("try {}", syntax.number("margin", 2 * self.margin))
        };
        if needed > 0 && (is_truncated || extents.iter().any(|extent| extent.spills_over(geometry)))
        {
            let message = format!("the object is wider than {wider}: {advice}");
            let warning = Warning::new(Cause::Truncation, message);
            self.findings.suspected.push(warning);
        }
        if self.margin > 0 && !matches!(options.margin, Some(Margin::Pixels(_))) {
            let caveat = is_truncated.then(|| format!(
                ", whose values may all be off by several percent or more: if you know the object's width, give the {} that just holds it",
                syntax.name("margin")
            ));
            let caveat = caveat.unwrap_or_default();
            self.notes.push(format!(
                "the object is wider than {wider}: solved with {} around the image{caveat}",
                syntax.number("margin", self.margin)
            ));
        } else if self.margin == 0 && is_truncated && needed > 0 {
            self.notes.push(
                format!("the object's shadow passes the end of the detector: unless the image holds all of the object, {advice}"),
            );
        }
        self.is_truncated = is_truncated;
    }
}

/// Single views that are out of place would mislead the search for the axis, and the test of the endpoint.
fn align_samples(samples: &mut [Sample], geometry: &Geometry) {
    for Sample { views, .. } in samples {
        // All slices jitter alike, so one that does not saves looking at the others.
        let Some(aligned) = align(views, geometry, || noise_std_of(views)) else { return };
        *views = aligned.views;
    }
}

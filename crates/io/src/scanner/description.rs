//! What a file says about its beam, its detector and its stage.

use std::collections::BTreeMap;

use super::number;
use crate::ArrayFile;
use crate::error::Result;

/// No standard has one field for the geometry, so any whose name has one of these is read.
const GEOMETRY_FIELDS: [&str; 7] =
    ["geometry", "beam", "type", "shape", "mode", "layout", "trajectory"];
/// Only fields in these groups, or in those that hold the data, are about the scan's own detector and stage. A mirror may be curved,
/// an undulator helical and a sample a cone.
const OWN_GROUPS: [&str; 13] = [
    "measurement",
    "instrument",
    "detector",
    "process",
    "acquisition",
    "parameters",
    "params",
    "geometry",
    "setup",
    "scan",
    "stage",
    "rotation",
    "exchange",
];
const CONE_WORDS: [&str; 3] = ["cone", "conebeam", "cbct"];
const FAN_WORDS: [&str; 2] = ["fan", "fanbeam"];
const HELIX_WORDS: [&str; 3] = ["helical", "helix", "spiral"];
const CURVED_WORDS: [&str; 5] = ["curved", "cylindrical", "spherical", "arc", "equiangular"];
/// The DICOM modalities whose pictures are projections from an X-ray tube.
const RADIOGRAPHS: [&str; 6] = ["XA", "RF", "DX", "CR", "MG", "RTIMAGE"];

/// A laboratory source is nearer than this, in metres. A synchrotron's, or a neutron pinhole, is farther.
const NEAR_SOURCE: f64 = 3.0;
/// Rays within this many radians of the central one pass for parallel, as behind focusing optics.
const NARROW_BEAM: f64 = 0.01;

/// Each text is the evidence: what in the file says so.
pub struct Description {
    /// That the detector is not flat.
    pub curved: Option<String>,
    /// That the stage moves along its axis.
    pub helical: Option<String>,
    /// That the beam spreads from a point.
    pub divergence: Option<Divergence>,
}

/// A beam that spreads from a point.
pub struct Divergence {
    /// What in the file says so.
    pub evidence: String,
    /// Whether only the middle row of the detector is a sinogram. In a fan beam each row is.
    pub is_cone: bool,
    /// Those of the Helsinki data sets, which state them.
    pub distances: Option<Distances>,
}

/// The lengths of a fan beam.
pub struct Distances {
    /// From the source to the axis.
    pub source: f64,
    /// From the axis to the detector.
    pub detector: f64,
    /// Between detectors.
    pub spacing: Option<f64>,
}

impl Description {
    /// `entry` is the NeXus entry of `data`, with its slash.
    pub fn of(data: &ArrayFile, entry: Option<&str>) -> Result<Self> {
        let name = data.name().unwrap_or_default();
        let top = &name[..name.find('/').map_or(0, |slash| slash + 1)];
        let mut texts = data.texts()?;
        // A file of several entries or structs describes each one inside it.
        let is_self_contained =
            entry.is_some() || texts.contains_key(&format!("{top}parameters/geometryType"));
        let scope = if is_self_contained { entry.unwrap_or(top) } else { "" };
        texts.retain(|key, _| key.replace('@', "/").starts_with(scope));

        let saying = |subject, words: &[&str]| saying(&texts, scope, name, subject, words);
        let cone = saying(Subject::Beam, &CONE_WORDS).or_else(|| radiograph(&texts));
        let fan = saying(Subject::Beam, &FAN_WORDS).filter(|_| cone.is_none());
        let (is_cone, is_parallel) =
            (fan.is_none(), saying(Subject::Beam, &["parallel"]).is_some());
        let evidence = cone.or(fan).or_else(|| near_source(data, entry).filter(|_| !is_parallel));
        Ok(Self {
            curved: saying(Subject::Detector, &CURVED_WORDS)
                .or_else(|| saying(Subject::Scan, &["curved", "equiangular"])),
            helical: saying(Subject::Scan, &HELIX_WORDS),
            divergence: evidence.map(|evidence| Divergence {
                evidence,
                is_cone,
                distances: helsinki_distances(data, top),
            }),
        })
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Subject {
    Detector,
    /// The detector or the stage.
    Scan,
    /// Those, or the source.
    Beam,
}

/// The first field about the geometry of `subject` that has one of `words`.
fn saying(
    texts: &BTreeMap<String, String>,
    scope: &str,
    data_name: &str,
    subject: Subject,
    words: &[&str],
) -> Option<String> {
    let says = |(key, text): &(&String, &String)| {
        let path = key[scope.len()..].to_lowercase();
        let mut groups = path.rsplit(['/', '@']).filter(|group| !group.is_empty());
        let field = groups.next().unwrap_or_default();
        let is_own = |group: &str| {
            OWN_GROUPS.contains(&group)
                || data_name.to_lowercase().split(['/', '.']).any(|own| own == group)
                || (subject == Subject::Beam && ["source", "beam"].contains(&group))
        };
        let text = text.to_lowercase();
        groups.all(is_own)
            && !["sample", "beamline", "model"].iter().any(|other| field.contains(other))
            && (subject != Subject::Detector || path.contains("detector"))
            && GEOMETRY_FIELDS.iter().any(|name| field.contains(name))
            && text.split(|letter: char| !letter.is_alphabetic()).any(|word| words.contains(&word))
    };
    texts.iter().find(says).map(|(key, text)| format!("{key} is {text:?}"))
}

fn radiograph(texts: &BTreeMap<String, String>) -> Option<String> {
    let modality = texts.get("Modality").filter(|found| RADIOGRAPHS.contains(&found.as_str()))?;
    let distance = texts.get("DistanceSourceToDetector")?;
    Some(format!("{modality} projections with a source {distance} mm from the detector"))
}

/// NXtomo and Data Exchange tell a cone beam only by their distances.
fn near_source(data: &ArrayFile, entry: Option<&str>) -> Option<String> {
    let instrument = format!("{}instrument", entry.unwrap_or("measurement/"));
    let length = |name: &str| metres(data, &format!("{instrument}/{name}"));
    let source =
        length("source/distance").filter(|&source| source > 0.0 && source < NEAR_SOURCE)?;
    let to_detector = source + length("detector/distance").unwrap_or(0.0);
    let pixel = length("detector/x_pixel_size").or_else(|| length("detector/pixel_size_x"));
    let half_angle = pixel.map(|pixel| pixel * data.shape()[2] as f64 / 2.0 / to_detector);
    half_angle
        .is_none_or(|angle| angle > NARROW_BEAM)
        .then(|| format!("{instrument}/source/distance is {source:.3} m"))
}

/// The size of a length, if the file has it in a known unit. Both conventions default to metres.
fn metres(data: &ArrayFile, name: &str) -> Option<f64> {
    let unit = match data.sibling(name).ok()??.attribute("units").unwrap_or("m") {
        "m" | "meter" | "metre" => 1.0,
        "cm" | "centimeter" | "centimetre" => 1e-2,
        "mm" | "millimeter" | "millimetre" => 1e-3,
        "um" | "µm" | "μm" | "micron" | "microns" | "micrometer" | "micrometre" => 1e-6,
        _ => return None,
    };
    Some(number(data, name).ok()??.abs() * unit)
}

fn helsinki_distances(data: &ArrayFile, top: &str) -> Option<Distances> {
    let parameter = |name| number(data, &format!("{top}parameters/{name}")).ok().flatten();
    let source = parameter("distanceSourceOrigin")?;
    let detector = parameter("distanceSourceDetector")? - source;
    Some(Distances { source, detector, spacing: parameter("pixelSizePost") })
}

//! Only parallel and fan beams on a flat detector are modelled. This refuses or notes any other.

use irmgl_io::ArrayFile;
use irmgl_io::internal::{Description, Distances, Divergence};

use crate::error::refuse;
use crate::{Result, Syntax};

/// A [`Divergence`], with the options that describe it.
pub(super) struct Divergent {
    evidence: String,
    pub is_cone: bool,
    options: String,
    syntax: Syntax,
}

impl Divergent {
    /// Refuses what no option can describe. `entry` is the NeXus entry of `data`, with its slash.
    pub(super) fn of(
        data: &ArrayFile,
        entry: Option<&str>,
        syntax: Syntax,
    ) -> Result<Option<Self>> {
        let Description { curved, helical, divergence } = Description::of(data, entry)?;
        if let Some(evidence) = curved {
            refuse!(
                "the file describes a curved detector ({evidence}), and only a flat one is modelled: resample the views onto a flat detector"
            );
        }
        if let Some(evidence) = helical {
            refuse!(
                "the file describes a helical scan ({evidence}), and only a circular one is modelled"
            );
        }
        let Some(Divergence { evidence, is_cone, distances }) = divergence else { return Ok(None) };
        let options = match distances {
            Some(Distances { source, detector, spacing }) => {
                let source = syntax.number("source_distance", source);
                let detector = syntax.number("detector_distance", format_args!("{detector:.2}"));
                let spacing = spacing.map(|size| syntax.number("detector_spacing", size));
                Vec::from_iter([source, detector].into_iter().chain(spacing)).join(" ")
            }
            None => {
                ["source_distance", "detector_distance"].map(|key| syntax.name(key)).join(" and ")
            }
        };
        Ok(Some(Self { evidence, is_cone, options, syntax }))
    }

    pub(super) fn cone_refusal(&self, middle_slice: Option<usize>) -> String {
        let Self { evidence, options, syntax, .. } = self;
        let slice =
            syntax.number("slice", middle_slice.map_or("N".to_owned(), |slice| slice.to_string()));
        format!(
            "the file describes a cone beam ({evidence}), and only parallel and fan beams are reconstructed: \
             its middle slice alone is a fan beam, with {slice} {options}"
        )
    }

    pub(super) fn parallel_note(&self) -> String {
        let Self { evidence, options, .. } = self;
        format!(
            "took the beam as parallel, but the file describes a fan or cone beam ({evidence}): give {options}"
        )
    }
}

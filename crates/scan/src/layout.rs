//! Which axis of a file is which.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use irmgl_io::{Array, ArrayFile};
use irmgl_statistics::summaries::{mean, mean_view, median, rms};
use irmgl_statistics::tolerances::{EXCESS, FEWEST_DETECTORS, SIGNIFICANCE};

use crate::error::refuse;
use crate::{Result, ScanOptions};

/// The order of the axes in a file. Parsed from, and shown as, a list such as
/// `detectors,angles` or `angles,slices,detectors`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Layout {
    pub(crate) slices: usize,
    pub(crate) angles: usize,
    pub(crate) detectors: usize,
}

pub(crate) const SINOGRAMS: Layout = Layout { slices: 0, angles: 1, detectors: 2 };
pub(crate) const PROJECTIONS: Layout = Layout { angles: 0, slices: 1, detectors: 2 };
/// Projections of an object that turns about a horizontal axis.
const LYING: Layout = Layout { angles: 0, detectors: 1, slices: 2 };

impl Layout {
    /// Most usual first.
    pub(crate) const ALL: [Self; 6] = [
        SINOGRAMS,
        PROJECTIONS,
        SINOGRAMS.transposed(),
        Self { detectors: 0, angles: 1, slices: 2 },
        PROJECTIONS.transposed(),
        LYING,
    ];

    /// The layout that the `axes` attribute of an HDF5 dataset gives.
    pub(crate) fn stated_in(file: &ArrayFile) -> Option<Self> {
        // Flat and dark frames have angles of their own.
        file.attribute("axes")?
            .replace("theta_white", "theta")
            .replace("theta_dark", "theta")
            .parse()
            .ok()
    }

    /// The layout in which `file` has this many angles and the detectors of `options`, if any.
    /// `usual` is that of its format, and is taken wherever it fits and none is stated.
    pub(crate) fn of(
        file: &mut ArrayFile,
        options: &ScanOptions,
        usual: Option<Self>,
        angles: usize,
    ) -> Result<Self> {
        let &ScanOptions { layout: stated, detectors, syntax, .. } = options;
        let shape = file.shape();
        let fits = |layout: &Self| {
            let count = shape[layout.detectors];
            // A matrix is one slice, so its missing axis cannot stand for a single angle.
            let is_whole = shape[layout.angles] > 1 || shape[layout.slices] == 1;
            shape[layout.angles] == angles
                && is_whole
                && detectors.map_or(count > 1, |detectors| detectors == count)
        };
        let is_told = stated.or(Self::stated_in(file)).is_some();
        let stated = stated.or(Self::stated_in(file)).or(usual.filter(fits));
        let mut candidates: Vec<Self> = Self::ALL
            .into_iter()
            .filter(|&layout| stated.is_none_or(|stated| stated == layout))
            .filter(fits)
            .collect();
        // A short axis is taken for the slices, where either would fit.
        candidates.sort_by_key(|layout| 2 * shape[layout.detectors] < FEWEST_DETECTORS);
        let size = shape.map(|length| length.to_string())[usize::from(shape[0] == 1)..].join("×");
        let Some(&layout) = candidates.first() else {
            let order = stated.map(|layout| format!(" in the order {layout}")).unwrap_or_default();
            let detectors =
                detectors.map(|count| format!(" and {count} detectors")).unwrap_or_default();
            refuse!("the data are {size}{order}, which does not match {angles} angles{detectors}");
        };
        let is_open = !is_told && (stated.is_some() || shape[layout.slices] != angles);
        if is_open && layout == PROJECTIONS && fits(&LYING) && has_horizontal_axis(file)? {
            return Ok(LYING);
        }
        if stated.is_some() || angles == 1 {
            return Ok(layout);
        }
        if shape[layout.slices] == angles {
            refuse!(
                "two axes of the {size} data could be the {angles} angles: give {}, such as {SINOGRAMS} or {PROJECTIONS}",
                syntax.name("layout")
            );
        }
        if shape[layout.detectors] == angles {
            let middle = shape[layout.slices] / 2;
            let sinogram = layout.read(file, middle..middle + 1)?.remove(0);
            if SIGNIFICANCE * mass_spread(&sinogram.transposed()) < mass_spread(&sinogram) {
                return Ok(layout.transposed());
            }
        }
        Ok(layout)
    }

    const fn transposed(self) -> Self {
        Self { angles: self.detectors, detectors: self.angles, ..self }
    }

    /// Some slices of `file`, each as angles × detectors.
    pub(crate) fn read(self, file: &mut ArrayFile, slices: Range<usize>) -> Result<Vec<Array>> {
        let slices = file.slices(self.slices, slices)?;
        Ok(slices
            .into_iter()
            .map(|slice| if self.angles < self.detectors { slice } else { slice.transposed() })
            .collect())
    }
}

/// Whether the columns of some projections keep their mass as the object turns, and the rows do not.
fn has_horizontal_axis(file: &mut ArrayFile) -> Result<bool> {
    let [count, height, width] = file.shape();
    if height < FEWEST_DETECTORS || count < 2 {
        return Ok(false);
    }
    let (mut by_row, mut by_column) = (Vec::new(), Vec::new());
    for index in (0..count).step_by(count.div_ceil(8)) {
        let frame = file.slices(0, index..index + 1)?.remove(0);
        for (frame, masses) in [(frame.transposed(), &mut by_column), (frame, &mut by_row)] {
            let finite = |row| frame.row(row).iter().copied().filter(|value| value.is_finite());
            let means: Vec<f64> = (0..frame.shape().0).map(|row| mean(finite(row))).collect();
            // A flickering beam moves all of them alike.
            let level = mean(means.iter().copied());
            masses.push(means.iter().map(|mean| mean - level).collect::<Vec<f64>>());
        }
    }
    let [rows, columns] = [by_row, by_column].map(|masses| {
        let usual = mean_view(&masses);
        rms(masses.iter().flat_map(|masses| masses.iter().zip(&usual).map(|(a, b)| a - b)))
    });
    // The mean of a short row has more noise than that of a tall column.
    Ok(rows > columns * SIGNIFICANCE.max(EXCESS * (height as f64 / width as f64).sqrt()))
}

/// How much the sums of the rows differ. Every view of an object has nearly the same sum.
fn mass_spread(sinogram: &Array) -> f64 {
    let sum = |row| sinogram.row(row).iter().filter(|value| value.is_finite()).sum();
    let sums: Vec<f64> = (0..sinogram.shape().0).map(sum).collect();
    let usual = median(sums.iter().copied());
    mean(sums.iter().map(|sum| (sum - usual).abs()))
}

impl FromStr for Layout {
    type Err = String;

    fn from_str(text: &str) -> std::result::Result<Self, String> {
        let mut names: Vec<&str> = text.split([',', ':']).map(str::trim).collect();
        if names.len() == 2 {
            names.insert(0, "slices");
        }
        // The second name of each axis is the one that Data Exchange uses.
        let find = |aliases: [&str; 2]| names.iter().position(|name| aliases.contains(name));
        match (find(["slices", "y"]), find(["angles", "theta"]), find(["detectors", "x"])) {
            (Some(slices), Some(angles), Some(detectors)) if names.len() == 3 => {
                Ok(Self { slices, angles, detectors })
            }
            _ => Err(
                "expected the axes in order, such as detectors,angles or angles,slices,detectors"
                    .to_owned(),
            ),
        }
    }
}

impl fmt::Display for Layout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut names = ["slices"; 3];
        (names[self.angles], names[self.detectors]) = ("angles", "detectors");
        f.write_str(&names.join(","))
    }
}

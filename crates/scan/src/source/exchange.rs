//! Data Exchange: the angles, flats and darks lie beside the data, under fixed names.

use irmgl_io::ArrayFile;
use irmgl_io::internal::{Field, number};

use super::convention::Convention;
use super::frames::Frames;
use crate::layout::{PROJECTIONS, SINOGRAMS};
use crate::{AngleUnit, Angles, Layout, Result, ScanOptions, Syntax, angles};

const MAIN_GROUP: &str = "exchange/";

/// The convention of every file that is not NXtomo. A file without these names simply has no parts.
pub(super) struct Exchange {
    /// The group of the data, with its slash, if parts are to be looked for in it.
    own_group: Option<String>,
    /// Whether the specification's defaults apply.
    is_in_exchange_group: bool,
}

impl Exchange {
    pub(super) fn of(data: &ArrayFile) -> Self {
        let name = data.name().unwrap_or_default();
        let (group, own_name) = name.split_at(name.rfind('/').map_or(0, |slash| slash + 1));
        let is_in_exchange_group =
            group.rsplit('/').nth(1).is_some_and(|last| last.starts_with("exchange"));
        let own_group = (is_in_exchange_group || own_name == "data").then(|| group.to_owned());
        Self { own_group, is_in_exchange_group }
    }

    /// The array called `name` beside the data or, if it `may_be_shared`, in the main group.
    fn part(
        &self,
        data: &ArrayFile,
        name: &str,
        may_be_shared: bool,
        notes: &mut Vec<String>,
    ) -> Result<Option<ArrayFile>> {
        if let Some(group) = &self.own_group
            && let Some(own) = data.sibling(&format!("{group}{name}"))?
        {
            return Ok(Some(own));
        }
        let shared =
            if may_be_shared { data.sibling(&format!("{MAIN_GROUP}{name}"))? } else { None };
        if shared.is_some() {
            notes
                .push(format!("took {MAIN_GROUP}{name}, since there is no {name} beside the data"));
        }
        Ok(shared)
    }

    /// The angles that follow from the start and step of the rotation, if the file has those.
    fn implied_angles(
        data: &ArrayFile,
        options: &ScanOptions,
        notes: &mut Vec<String>,
    ) -> Result<Option<Vec<f64>>> {
        let rotation =
            |name| number(data, &format!("process/acquisition/rotation/rotation_{name}"));
        let (Some(start), Some(step)) = (rotation("start")?, rotation("step")?) else {
            return Ok(None);
        };
        let count = view_count(data, options);
        notes.push(format!("the file has no theta: took {count} angles from {start}° in steps of {step}°, as its rotation says"));
        let degrees = (0..count).map(|view| start + view as f64 * step).collect();
        angles::convert(degrees, Some(AngleUnit::Degrees), Syntax::default()).map(Some)
    }
}

fn view_count(data: &ArrayFile, options: &ScanOptions) -> usize {
    let usual = if data.shape()[0] == 1 { SINOGRAMS } else { PROJECTIONS };
    data.shape()[options.layout.or(Layout::stated_in(data)).unwrap_or(usual).angles]
}

impl Convention for Exchange {
    fn usual_layout(&self) -> Option<Layout> {
        self.is_in_exchange_group.then_some(PROJECTIONS)
    }

    fn angles(
        &self,
        data: &ArrayFile,
        options: &ScanOptions,
        notes: &mut Vec<String>,
    ) -> Result<Option<Vec<f64>>> {
        match self.part(data, "theta", true, notes)? {
            Some(theta) => {
                angles::from_file(theta, options.angle_unit, options.syntax, notes).map(Some)
            }
            None if self.is_in_exchange_group => Self::implied_angles(data, options, notes),
            None => Ok(None),
        }
    }

    fn assumed_angles(
        &self,
        data: &ArrayFile,
        options: &ScanOptions,
        notes: &mut Vec<String>,
    ) -> Option<Angles> {
        let count = self.is_in_exchange_group.then(|| view_count(data, options))?;
        let [angles, arc, file] =
            ["angles", "arc", "angles_file"].map(|key| options.syntax.name(key));
        notes.push(format!(
            "the file has no theta: assumed {count} even angles from 0° up to 180°, the default of Data Exchange; \
             for others give {angles} with {arc} or {}, or {file}", options.syntax.switch("endpoint")
        ));
        Some(Angles::Even { count, arc: 180.0 })
    }

    fn frames(
        &self,
        field: Field,
        data: &ArrayFile,
        layout: Layout,
        notes: &mut Vec<String>,
    ) -> Result<Option<Frames>> {
        // A further exchange group is another scan or a processed one, which the first one's frames do not fit.
        let may_be_shared = !self.is_in_exchange_group;
        let name = if field == Field::Flat { "data_white" } else { "data_dark" };
        let mut file = self.part(data, name, may_be_shared, notes)?;
        // Where no frames were taken, areaDetector writes one of zeros, or no dark, and states the level.
        let is_placeholder = match &mut file {
            Some(file) => is_all_zero(file)?,
            None => field == Field::Dark && self.part(data, "data_white", false, notes)?.is_some(),
        };
        let level_name = format!("process/acquisition/{field}_fields/{field}_field_value");
        if is_placeholder
            && let Some(value) = number(data, &level_name)?.filter(|&value| value != 0.0)
        {
            notes.push(format!(
                "the file has no {field} frames: took the level {value} from {level_name}"
            ));
            return Ok(Some(Frames::Level { value, detectors: data.shape()[layout.detectors] }));
        }
        file.map(|file| Frames::new(field, file, data, layout)).transpose()
    }
}

fn is_all_zero(file: &mut ArrayFile) -> Result<bool> {
    for page in 0..file.shape()[0] {
        if file.slices(0, page..page + 1)?[0].values().iter().any(|&value| value != 0.0) {
            return Ok(false);
        }
    }
    Ok(true)
}

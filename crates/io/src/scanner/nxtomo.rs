//! NXtomo: one stack of frames, and a key that says which are views, flats and darks.

use super::{Field, number};
use crate::ArrayFile;
use crate::error::Result;

#[derive(Clone, Copy, PartialEq)]
enum Key {
    View,
    Field(Field),
    /// Marked as invalid, or taken to check the alignment.
    Unused,
}

/// What each frame of a stack is.
pub struct NxTomo {
    /// The entry's group, with its slash.
    entry: String,
    /// The group of the frames, with its slash.
    detector: String,
    /// The name of the stack of frames.
    stack: String,
    /// One for each frame.
    keys: Vec<Key>,
}

impl NxTomo {
    /// `None` unless `stack` has keys beside it, or is the frames of an NXtomo entry.
    pub fn of(stack: &ArrayFile) -> Result<Option<Self>> {
        let name = stack.name().unwrap_or_default();
        let detector = &name[..name.rfind('/').map_or(0, |slash| slash + 1)];
        // An entry keeps its frames under its instrument. Its data group links to them, or holds them itself.
        let entry =
            detector.rfind("instrument/").map(|at| &name[..at]).or(detector.strip_suffix("data/"));
        let mut scan = Self {
            entry: entry.unwrap_or(detector).into(),
            detector: detector.into(),
            stack: name.into(),
            keys: vec![Key::View; stack.shape()[0]],
        };
        let mut has_keys = false;
        // The second list tells alignment frames, which the first calls views.
        for list in ["image_key", "image_key_control"] {
            let in_entry =
                ["instrument/detector/", "data/"].map(|group| format!("{}{group}", scan.entry));
            let groups = [detector]
                .into_iter()
                .chain(in_entry.iter().map(String::as_str).filter(|_| name.ends_with("/data")));
            if let Some(keys) = first_of(stack, groups.map(|group| format!("{group}{list}")))? {
                scan.apply(keys)?;
                has_keys = true;
            }
        }
        let has_angles = || scan.rotation_angle(stack).is_ok_and(|found| found.is_some());
        let is_scan = has_keys || (entry.is_some() && name.ends_with("/data") && has_angles());
        Ok(is_scan.then_some(scan))
    }

    /// The list of the angles, if there is one.
    pub fn rotation_angle(&self, data: &ArrayFile) -> Result<Option<ArrayFile>> {
        first_of(
            data,
            ["sample", "data"].map(|group| format!("{}{group}/rotation_angle", self.entry)),
        )
    }

    /// Whether the detector is turned by 180° about the vertical or about the beam, and not both.
    pub fn is_flipped(&self, data: &ArrayFile) -> bool {
        let value = |name: &str| {
            let groups = [self.detector.clone(), format!("{}instrument/detector/", self.entry)];
            groups.iter().find_map(|group| number(data, &format!("{group}{name}")).ok().flatten())
        };
        let is_turned = |axis: &str| {
            value(&format!("transformations/r{axis}")).is_some_and(|angle| angle.abs() == 180.0)
        };
        // NeXus has y up and z along the beam. Before it took that up, the ESRF had z up and x along the beam.
        let system = format!("{}@NeXus_Coordinate_System", self.entry.trim_end_matches('/'));
        let is_nexus =
            data.texts().is_ok_and(|texts| texts.get(&system).is_some_and(|name| name == "McStas"));
        value("x_flipped") == Some(1.0)
            || is_turned("z") != is_turned(if is_nexus { "y" } else { "x" })
    }

    fn apply(&mut self, mut list: ArrayFile) -> Result<()> {
        let (codes, frames) = (list.list()?, self.keys.len());
        if codes.len() != frames {
            return Err(list.error(format!("there are {} keys for {frames} frames", codes.len())));
        }
        for (key, code) in self.keys.iter_mut().zip(codes).filter(|(key, _)| **key != Key::Unused) {
            match code {
                0.0 => {}
                1.0 => *key = Key::Field(Field::Flat),
                2.0 => *key = Key::Field(Field::Dark),
                3.0 | -1.0 => *key = Key::Unused,
                _ => {
                    let cause = format!(
                        "the key {code} is not 0 (projection), 1 (flat), 2 (dark), 3 (invalid) or -1 (alignment)"
                    );
                    return Err(list.error(cause));
                }
            }
        }
        Ok(())
    }

    fn indices(&self, key: Key) -> Vec<usize> {
        (0..self.keys.len()).filter(|&frame| self.keys[frame] == key).collect()
    }

    /// The entry's group, with its slash.
    pub fn entry(&self) -> &str {
        &self.entry
    }

    /// The views among the frames of `stack`.
    pub fn views(&self, stack: ArrayFile) -> Result<ArrayFile> {
        match &self.indices(Key::View)[..] {
            [] => Err(stack.error(format!(
                "image_key marks none of the {} frames as a projection",
                self.keys.len()
            ))),
            views => stack.into_pages(views),
        }
    }

    /// The frames of a file that was given for `field`. A separate scan of flats may call them views.
    pub fn given_as(&self, field: Field, stack: ArrayFile) -> Result<ArrayFile> {
        match &self.indices(Key::Field(field))[..] {
            [] if self.keys.iter().any(|key| matches!(key, Key::Field(_))) => {
                Err(stack.error(format!("image_key marks no frame as {field}")))
            }
            [] => self.views(stack),
            frames => stack.into_pages(frames),
        }
    }

    /// The frames of `field` in the file of `data`, if it has any.
    pub fn field(&self, field: Field, data: &ArrayFile) -> Result<Option<ArrayFile>> {
        let frames = self.indices(Key::Field(field));
        let stack = data.sibling(&self.stack)?.filter(|_| !frames.is_empty());
        stack.map(|stack| stack.into_pages(&frames)).transpose()
    }

    /// Those of `values` that belong to views, if there is one for each frame. Otherwise all.
    pub fn among_views(&self, values: Vec<f64>) -> Vec<f64> {
        if values.len() != self.keys.len() {
            return values;
        }
        self.indices(Key::View).into_iter().map(|frame| values[frame]).collect()
    }

    /// How many frames of each kind there are, for telling the user.
    pub fn describe(&self) -> String {
        let [views, flats, darks, unused] =
            [Key::View, Key::Field(Field::Flat), Key::Field(Field::Dark), Key::Unused]
                .map(|key| self.indices(key).len());
        let left_out = if unused > 0 {
            format!(", leaving out {unused} invalid or alignment frames")
        } else {
            String::new()
        };
        format!("read NXtomo: {views} projections, {flats} flats and {darks} darks{left_out}")
    }
}

fn first_of(
    data: &ArrayFile,
    names: impl IntoIterator<Item = String>,
) -> Result<Option<ArrayFile>> {
    names.into_iter().find_map(|name| data.sibling(&name).transpose()).transpose()
}

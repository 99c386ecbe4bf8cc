//! NXtomo: one stack of frames, and a key that says which are views, flats and darks.

use irmgl_io::ArrayFile;

use super::convention::Convention;
use super::frames::{Field, Frames};
use crate::error::refuse;
use crate::layout::PROJECTIONS;
use crate::{Layout, Result, ScanOptions, angles};

/// Where an entry keeps its frames. Its NXdata group links to them, or holds them itself.
const DETECTOR_GROUPS: [&str; 2] = ["instrument/detector/", "data/"];

#[derive(Clone, Copy, PartialEq)]
enum Key {
    View,
    Field(Field),
    /// Marked as invalid, or taken to check the alignment.
    Unused,
}

pub(super) struct NxTomo {
    /// The entry's group, with its slash.
    entry: String,
    /// The name of the stack of frames.
    stack: String,
    /// One for each frame.
    keys: Vec<Key>,
}

impl NxTomo {
    /// `None` unless `stack` is the frames of an NXtomo entry.
    pub(super) fn of(stack: &ArrayFile) -> Result<Option<Self>> {
        let name = stack.name().unwrap_or_default();
        let in_group = |group| name.strip_suffix("data")?.strip_suffix(group);
        let Some(entry) = DETECTOR_GROUPS.into_iter().find_map(in_group) else {
            return Ok(None);
        };
        let mut scan = Self {
            entry: entry.into(),
            stack: name.into(),
            keys: vec![Key::View; stack.shape()[0]],
        };
        let mut has_keys = false;
        // The second list tells alignment frames, which the first calls views.
        for list in ["image_key", "image_key_control"] {
            if let Some(keys) = scan.first_of(stack, DETECTOR_GROUPS, list)? {
                scan.apply(keys)?;
                has_keys = true;
            }
        }
        let is_scan = has_keys || scan.rotation_angle(stack).is_ok_and(|found| found.is_some());
        Ok(is_scan.then_some(scan))
    }

    fn first_of(
        &self,
        data: &ArrayFile,
        groups: [&str; 2],
        name: &str,
    ) -> Result<Option<ArrayFile>> {
        let mut found =
            groups.into_iter().map(|group| data.sibling(&format!("{}{group}{name}", self.entry)));
        Ok(found.find_map(std::result::Result::transpose).transpose()?)
    }

    fn rotation_angle(&self, data: &ArrayFile) -> Result<Option<ArrayFile>> {
        self.first_of(data, ["sample/", "data/"], "rotation_angle")
    }

    fn apply(&mut self, mut list: ArrayFile) -> Result<()> {
        let (codes, frames) = (list.list()?, self.keys.len());
        if codes.len() != frames {
            return Err(list
                .error(format!("there are {} keys for {frames} frames", codes.len()))
                .into());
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
                    return Err(list.error(cause).into());
                }
            }
        }
        Ok(())
    }

    fn indices(&self, key: Key) -> Vec<usize> {
        (0..self.keys.len()).filter(|&frame| self.keys[frame] == key).collect()
    }

    pub(super) fn entry(&self) -> &str {
        &self.entry
    }

    /// The views among the frames of `stack`.
    pub(super) fn views(&self, stack: ArrayFile) -> Result<ArrayFile> {
        match &self.indices(Key::View)[..] {
            [] => refuse!("image_key marks none of the {} frames as a projection", self.keys.len()),
            views => Ok(stack.into_pages(views)?),
        }
    }

    /// The frames of a file that was given for `field`. A separate scan of flats may call them views.
    pub(super) fn given_as(&self, field: Field, stack: ArrayFile) -> Result<ArrayFile> {
        match &self.indices(Key::Field(field))[..] {
            [] if self.keys.iter().any(|key| matches!(key, Key::Field(_))) => {
                Err(stack.error(format!("image_key marks no frame as {field}")).into())
            }
            [] => self.views(stack),
            frames => Ok(stack.into_pages(frames)?),
        }
    }

    pub(super) fn describe(&self) -> String {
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

impl Convention for NxTomo {
    fn usual_layout(&self) -> Option<Layout> {
        Some(PROJECTIONS)
    }

    fn angles(
        &self,
        data: &ArrayFile,
        options: &ScanOptions,
        notes: &mut Vec<String>,
    ) -> Result<Option<Vec<f64>>> {
        let Some(mut list) = self.rotation_angle(data)? else {
            return Ok(None);
        };
        // The angles of flats and darks mean nothing, and may be NaN.
        let of_views = self.of_views(angles::read_list(&mut list, notes)?);
        let views = data.shape()[0];
        if of_views.len() != views {
            let cause = format!(
                "there are {} angles for {} frames, of which {views} are projections",
                of_views.len(),
                self.keys.len()
            );
            return Err(list.error(cause).into());
        }
        angles::convert_listed(&list, of_views, options.angle_unit, options.syntax).map(Some)
    }

    fn of_views(&self, angles: Vec<f64>) -> Vec<f64> {
        if angles.len() != self.keys.len() {
            return angles;
        }
        self.indices(Key::View).into_iter().map(|frame| angles[frame]).collect()
    }

    fn frames(
        &self,
        field: Field,
        data: &ArrayFile,
        _: Layout,
        _: &mut Vec<String>,
    ) -> Result<Option<Frames>> {
        let frames = self.indices(Key::Field(field));
        let Some(stack) = data.sibling(&self.stack)?.filter(|_| !frames.is_empty()) else {
            return Ok(None);
        };
        Frames::new(field, stack.into_pages(&frames)?, data, PROJECTIONS).map(Some)
    }
}

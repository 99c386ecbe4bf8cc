//! The orientation tag that TIFF and Exif share.

use crate::element::header_number;
use crate::source::{InMemory, Stored};

pub(super) const TAG: u16 = 0x0112;

/// How stored pixels must be turned or mirrored to be seen upright.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Orientation {
    is_transposed: bool,
    is_bottom_up: bool,
    is_right_to_left: bool,
}

impl Orientation {
    /// A value other than 2 to 8 changes nothing.
    pub(super) fn from_tag(value: usize) -> Self {
        Self {
            is_transposed: matches!(value, 5..=8),
            is_bottom_up: matches!(value, 3 | 4 | 6 | 7),
            is_right_to_left: matches!(value, 2 | 3 | 7 | 8),
        }
    }

    pub(super) fn from_exif(exif: Option<&[u8]>) -> Self {
        exif.and_then(exif_tag).map(Self::from_tag).unwrap_or_default()
    }

    pub(super) fn is_upright(self) -> bool {
        self == Self::default()
    }

    /// A shape is height × width × channels.
    pub(super) fn upright_shape(self, [height, width, channels]: [usize; 3]) -> [usize; 3] {
        if self.is_transposed { [width, height, channels] } else { [height, width, channels] }
    }

    pub(super) fn upright(self, stored: InMemory) -> InMemory {
        if self.is_upright() {
            return stored;
        }
        let [height, width, channels] = stored.shape;
        let shape = self.upright_shape(stored.shape);
        let mut values = Vec::with_capacity(stored.values.len());
        for row in 0..shape[0] {
            for column in 0..shape[1] {
                let (y, x) = if self.is_transposed { (column, row) } else { (row, column) };
                let y = if self.is_bottom_up { height - 1 - y } else { y };
                let x = if self.is_right_to_left { width - 1 - x } else { x };
                values.extend(&stored.values[(y * width + x) * channels..][..channels]);
            }
        }
        InMemory { shape, values }
    }

    /// A PNG or JPEG picture of height × width × channels.
    pub(super) fn upright_picture(self, stored: InMemory, white: f64) -> Stored {
        let picture = self.upright(stored);
        Stored {
            has_channels: true,
            white: Some(white),
            full_scale: Some(white),
            notes: Vec::from_iter(self.note()),
            ..Stored::new(picture.shape.to_vec(), picture)
        }
    }

    /// What to tell the user, since programs for measured data ignore the tag.
    pub(super) fn note(self) -> Option<String> {
        (!self.is_upright()).then(|| "turned the picture as its orientation tag says".to_owned())
    }
}

/// The orientation tag, 1 to 8, in the first directory of Exif data.
fn exif_tag(exif: &[u8]) -> Option<usize> {
    let number = |offset: usize, size: usize| {
        Some(header_number(exif.get(offset..offset + size)?, exif.starts_with(b"MM")) as usize)
    };
    let directory = number(4, 4)?;
    let mut entries = (0..number(directory, 2)?).map(|index| directory + 2 + 12 * index);
    number(entries.find(|&entry| number(entry, 2) == Some(TAG.into()))? + 8, 2)
}

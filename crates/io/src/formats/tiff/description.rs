//! What ImageJ, tifffile, OME and MetaMorph say about the pages of their TIFF files.

use tiff_reader::Ifd;

use super::directories::{DESCRIPTION, SECOND_DESCRIPTION, STK_PLANES};
use crate::error::{Result, refuse};

#[derive(Default)]
pub(super) struct Description {
    /// The axes that the pages run over, less those of length one.
    axes: Vec<Axis>,
    /// Whether the pages may follow the first one with no directories of their own.
    may_share_a_directory: bool,
}

struct Axis {
    /// Empty if the file gives none.
    name: &'static str,
    length: usize,
}

impl Description {
    pub(super) fn of(first: &Ifd, channels: usize) -> Self {
        let texts = [DESCRIPTION, SECOND_DESCRIPTION].map(|code| first.tag(code)?.value.as_str());
        let text = &texts.map(Option::unwrap_or_default).join("\n");
        let mut description = if let Some(planes) = first.tag(STK_PLANES) {
            let axes = vec![Axis { name: "planes", length: planes.count as usize }];
            Self { axes, may_share_a_directory: true }
        } else if text.starts_with("ImageJ=") {
            Self::of_imagej(text)
        } else if text.contains("<OME") {
            Self::of_ome(text, channels)
        } else {
            Self::of_tifffile(text, channels).unwrap_or_default()
        };
        description.axes.retain(|axis| axis.length > 1);
        description
    }

    /// ImageJ gives a stack of over 4 GiB one directory only.
    fn of_imagej(text: &str) -> Self {
        let axis = |name| Some(Axis { name, length: number_after(text, &format!("\n{name}="))? });
        let mut axes: Vec<Axis> =
            ["frames", "slices", "channels"].into_iter().filter_map(axis).collect();
        if let Some(images) = axis("images").filter(|images| images.length != product(&axes)) {
            axes = vec![images];
        }
        Self { axes, may_share_a_directory: true }
    }

    fn of_ome(text: &str, channels: usize) -> Self {
        let size = |axis| number_after(text, &format!(" Size{axis}=\"")).unwrap_or(1);
        let axes = vec![
            Axis { name: "series", length: text.matches(" SizeX=\"").count() },
            Axis { name: "frames", length: size('T') },
            Axis { name: "slices", length: size('Z') },
            Axis { name: "channels", length: size('C') / channels },
        ];
        Self { axes, may_share_a_directory: false }
    }

    /// Such as `{"shape": [6, 37, 53], "truncated": true}`.
    fn of_tifffile(text: &str, channels: usize) -> Option<Self> {
        let text = text.replace(' ', "");
        let (lengths, _) = text.split_once("\"shape\":[")?.1.split_once(']')?;
        let mut lengths: Vec<usize> =
            lengths.split(',').map(|length| length.parse().ok()).collect::<Option<_>>()?;
        while lengths.len() > 2 && lengths.pop_if(|length| *length == 1).is_some() {}
        lengths.truncate(lengths.len().saturating_sub(if channels > 1 { 3 } else { 2 }));
        let axes = lengths.into_iter().map(|length| Axis { name: "", length }).collect();
        Some(Self { axes, may_share_a_directory: text.contains("\"truncated\":true") })
    }

    /// The number of pages in a file with this many directories, if they are one stack.
    pub(super) fn page_count(&self, directories: usize) -> Result<usize> {
        let stated = product(&self.axes);
        let count =
            if self.may_share_a_directory && directories == 1 { stated } else { directories };
        // A program that takes one page out of a file may leave it the description of the whole.
        if self.axes.len() > 1 && count > 1 {
            let axes: Vec<String> = self
                .axes
                .iter()
                .map(|Axis { name, length }| format!("{length} {name}").trim_end().to_owned())
                .collect();
            refuse!(
                "this is a hyperstack of {}, where one stack is needed: save the channel or frame that is meant \
                 on its own (in ImageJ, Image > Duplicate)",
                axes.join(" × ")
            );
        }
        Ok(count)
    }

    /// What to tell the user about reading `count` pages as a stack.
    pub(super) fn note(&self, count: usize) -> Option<String> {
        match &self.axes[..] {
            axes if product(axes) > count => Some(format!(
                "the description of the TIFF file says {} pages, and there are {count}",
                product(axes)
            )),
            [Axis { name: name @ ("channels" | "series"), length }] => {
                Some(format!("read the {length} {name} of the TIFF file as a stack"))
            }
            _ => None,
        }
    }
}

fn product(axes: &[Axis]) -> usize {
    axes.iter().fold(1, |product, axis| axis.length.saturating_mul(product))
}

fn number_after(text: &str, key: &str) -> Option<usize> {
    text.split_once(key)?.1.split(|letter: char| !letter.is_ascii_digit()).next()?.parse().ok()
}

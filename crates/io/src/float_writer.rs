//! Single-precision results, written a page at a time.

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use tiff::encoder::colortype::{Gray32Float, RGB32Float, RGBA32Float};
use tiff::encoder::{TiffEncoder, TiffKind, TiffKindBig};

use crate::atomic::PendingFile;
use crate::error::{Error, Result, refuse};
use crate::formats::npy;

/// Classic TIFF has 32-bit offsets; the margin is for its directories.
const MAX_CLASSIC_TIFF_BYTES: usize = 4_000_000_000;

/// A format that can be written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum OutputFormat {
    /// NumPy's format, in `float32`.
    Npy,
    /// Uncompressed 32-bit float TIFF.
    Tiff,
    /// Integer samples: see [`encode_png`](crate::encode_png).
    Png,
}

impl OutputFormat {
    /// The format that the extension of `path` asks for.
    pub fn of(path: &Path) -> Result<Self> {
        match path
            .extension()
            .map(|extension| extension.to_string_lossy().to_lowercase())
            .as_deref()
        {
            Some("npy") => Ok(Self::Npy),
            Some("tif" | "tiff") => Ok(Self::Tiff),
            Some("png") => Ok(Self::Png),
            _ => Err(Error::new("the name of an output must end in .npy, .tif, .tiff or .png")
                .in_file(path)),
        }
    }
}

/// Writes a .npy or TIFF file that appears only when [`finish`](Self::finish) is called.
pub struct FloatWriter {
    path: PathBuf,
    pending: PendingFile,
    encoder: Encoder,
    page_shape: [usize; 3],
    pages_left: usize,
}

enum Encoder {
    Npy,
    Tiff(TiffEncoder<File>),
    BigTiff(TiffEncoder<File, TiffKindBig>),
}

impl FloatWriter {
    /// Starts a file of `pages` pages, each of height × width × channels.
    ///
    /// A .npy file has no axis for the pages, or for the channels, when there is only one.
    pub fn create(path: impl AsRef<Path>, pages: usize, page_shape: [usize; 3]) -> Result<Self> {
        let path = path.as_ref();
        let create = || {
            let [height, width, channels] = page_shape;
            let mut pending = PendingFile::create(path)?;
            let mut file = pending.file().try_clone()?;
            let encoder = match OutputFormat::of(path)? {
                OutputFormat::Npy => {
                    let shape = [pages, height, width, channels];
                    file.write_all(&npy::header(
                        &shape[usize::from(pages == 1)..4 - usize::from(channels == 1)],
                    ))?;
                    Encoder::Npy
                }
                OutputFormat::Png => refuse!("a PNG file cannot hold floating-point values"),
                OutputFormat::Tiff if !matches!(channels, 1 | 3 | 4) => {
                    refuse!("cannot write {channels} channels to TIFF: use .npy or PNG")
                }
                OutputFormat::Tiff
                    if 4 * pages * height * width * channels > MAX_CLASSIC_TIFF_BYTES =>
                {
                    Encoder::BigTiff(TiffEncoder::new_big(file).map_err(Error::new)?)
                }
                OutputFormat::Tiff => Encoder::Tiff(TiffEncoder::new(file).map_err(Error::new)?),
            };
            Ok(Self { path: path.to_owned(), pending, encoder, page_shape, pages_left: pages })
        };
        create().map_err(|error: Error| error.in_file(path))
    }

    /// Adds a page, row by row, with the channels of each pixel next to each other.
    pub fn push(&mut self, page: &[f32]) -> Result<()> {
        self.write(page).map_err(|error| error.in_file(&self.path))
    }

    fn write(&mut self, page: &[f32]) -> Result<()> {
        if self.pages_left == 0 || page.len() != self.page_shape.iter().product() {
            refuse!("a page does not fit the shape that the file was started with");
        }
        self.pages_left -= 1;
        match &mut self.encoder {
            Encoder::Npy => {
                let bytes: Vec<u8> = page.iter().flat_map(|value| value.to_le_bytes()).collect();
                Ok(self.pending.file().write_all(&bytes)?)
            }
            Encoder::Tiff(encoder) => write_tiff_page(encoder, self.page_shape, page),
            Encoder::BigTiff(encoder) => write_tiff_page(encoder, self.page_shape, page),
        }
    }

    /// Puts the finished file in its place.
    pub fn finish(self) -> Result<()> {
        drop(self.encoder);
        let result = match self.pages_left {
            0 => self.pending.commit(),
            missing => Err(Error::new(format!("{missing} pages were never written"))),
        };
        result.map_err(|error| error.in_file(&self.path))
    }
}

fn write_tiff_page<K: TiffKind>(
    encoder: &mut TiffEncoder<File, K>,
    shape: [usize; 3],
    page: &[f32],
) -> Result<()> {
    let (height, width) = (shape[0] as u32, shape[1] as u32);
    match shape[2] {
        1 => encoder.write_image::<Gray32Float>(width, height, page),
        3 => encoder.write_image::<RGB32Float>(width, height, page),
        _ => encoder.write_image::<RGBA32Float>(width, height, page),
    }
    .map_err(Error::new)
}

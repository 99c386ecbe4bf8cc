//! The file that a command writes.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use irmgl_io::{FloatWriter, OutputFormat, PngDepth};

/// A place that has been found writable, and is none of the inputs.
pub struct Destination {
    path: PathBuf,
    pub format: OutputFormat,
}

impl Destination {
    pub fn check<'a>(path: &Path, inputs: impl IntoIterator<Item = &'a Path>) -> Result<Self> {
        if let Ok(output) = fs::canonicalize(path) {
            for input in inputs.into_iter().flat_map(irmgl_io::input_files).flatten() {
                let is_same = fs::canonicalize(input).is_ok_and(|input| input == output);
                ensure!(
                    !is_same,
                    "{} is also an input, and an input is never overwritten",
                    path.display()
                );
            }
        }
        let format = OutputFormat::of(path)?;
        irmgl_io::check_writable(path)?;
        Ok(Self { path: path.to_owned(), format })
    }

    /// Starts a file of pages of height × width × channels.
    pub fn open(self, pages: usize, shape: [usize; 3]) -> Result<Output> {
        let fits = pages == 1 || self.format != OutputFormat::Png;
        ensure!(fits, "a PNG file cannot hold {pages} slices: write .npy or .tif");
        Ok(Output { destination: self, pages, shape, writer: None, png_values: Vec::new() })
    }
}

pub struct Output {
    destination: Destination,
    pages: usize,
    shape: [usize; 3],
    /// Created with the first page, so that a killed solve leaves no temporary file.
    writer: Option<FloatWriter>,
    png_values: Vec<f32>,
}

/// How values become the levels of a PNG file.
#[derive(Clone, Copy)]
pub struct Levels {
    pub black: f32,
    pub white: f32,
    pub depth: PngDepth,
}

impl Levels {
    /// Sixteen bits from the least of `values` to the greatest.
    pub fn spanning(values: &[f32]) -> Self {
        let black = values.iter().copied().fold(f32::INFINITY, f32::min);
        let white = values.iter().copied().fold(f32::NEG_INFINITY, f32::max);
        Self { black, white, depth: PngDepth::Sixteen }
    }
}

impl Output {
    pub fn push(&mut self, page: &[f32]) -> Result<()> {
        ensure!(
            page.iter().all(|value| value.is_finite()),
            "the result overflows single precision: rescale the data"
        );
        let Destination { path, format } = &self.destination;
        match &mut self.writer {
            _ if *format == OutputFormat::Png => self.png_values.extend(page),
            Some(writer) => writer.push(page)?,
            unopened => {
                unopened.insert(FloatWriter::create(path, self.pages, self.shape)?).push(page)?
            }
        }
        Ok(())
    }

    /// Puts the file in place. A PNG file spans the values unless given `levels`, and says what it lost.
    pub fn finish(self, levels: Option<Levels>) -> Result<Option<String>> {
        let Self {
            destination: Destination { path, .. }, shape, writer, png_values: values, ..
        } = self;
        if let Some(writer) = writer {
            return Ok(writer.finish().map(|()| None)?);
        }
        let Levels { black, white, depth } = levels.unwrap_or_else(|| Levels::spanning(&values));
        let range = if white > black { white - black } else { 1.0 };
        let unit: Vec<f32> = values.iter().map(|value| (value - black) / range).collect();
        irmgl_io::write_atomically(&path, irmgl_io::encode_png(shape, &unit, depth)?)?;
        let bits = if depth == PngDepth::Eight { 8 } else { 16 };
        let clipped = match unit.iter().filter(|value| !(0.0..=1.0).contains(*value)).count() {
            0 => String::new(),
            count => format!(", and {count} values beyond them are clipped"),
        };
        Ok(Some(format!(
            "the PNG file has {bits} bits from black = {black} to white = {white}{clipped}; .npy and .tif keep the values"
        )))
    }
}

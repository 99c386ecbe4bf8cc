//! Data that come with the matrix of their operator: `irmgl reconstruct DATA --matrix A`.

mod scanner;

use std::sync::Arc;

use irmgl_core::{Image, Initializer, LinearOperator, Planes, Problem, Shape, WithPlanes};
use irmgl_problems::internal::{
    IntensityScale, Levels, MatrixFile, NoiseLevel, Syntax, estimated_noise_std, refuse,
    slice_spacing,
};
use irmgl_problems::{Instance, Keys, Result, Rule};

use self::scanner::MatrixScanner;
use crate::batch::{Batch, Listener, Piece};
use crate::choice::{self, Choice};
use crate::summary::Summary;

/// The steps of conjugate gradients that show how bright the image is, before noise grows.
const ROUGH_STEPS: usize = 10;

const KEYS: [&str; 8] =
    ["data", "matrix", "order", "size", "volume", "slice_spacing", "noise_std", "intensity_scale"];

/// Data and a matrix that are read and checked, with the method to solve them.
pub struct MatrixInversion {
    piece: Piece,
    choice: Choice,
    syntax: Syntax,
}

impl MatrixInversion {
    /// Reads the data and the matrix; nothing is solved yet.
    pub fn open(keys: &mut Keys<'_>, choice: Choice) -> Result<Self> {
        let syntax = keys.syntax;
        let is_foreign = |key: &&str| !KEYS.contains(key) && !choice::KEYS.contains(key);
        if let Some(key) = keys.names().find(is_foreign) {
            refuse!(
                "{} describes a scanner, and {} takes the place of that",
                syntax.name(key),
                syntax.name("matrix")
            );
        }
        let file = keys.file("data")?.ok_or("the data are missing")?;
        let matrix = MatrixFile::read(keys)?;
        let (shape, planes) = image_shape(keys, &matrix)?;
        let data = match planes {
            Planes::Single => matrix.in_row_order(file.image()?),
            _ => matrix.read_data(&file),
        };
        let data = data.map_err(|cause| format!("{}: {cause}", file.name()))?;
        let start = choice
            .init_file
            .as_ref()
            .map(|file| file.image_with(Levels::ByFormat, planes))
            .transpose()?;
        if let Some(given) = start.as_ref().map(Image::shape).filter(|&given| given != shape) {
            refuse!("{} is {given}, and the result is {shape}", syntax.name("init"));
        }

        let plain = matrix.operator(shape, planes, data.shape())?;
        let operator: Arc<dyn LinearOperator> = match planes {
            Planes::Single => match MatrixScanner::recognise(plain) {
                Ok(scanner) => Arc::new(scanner),
                Err(other) => Arc::new(*other),
            },
            _ => Arc::new(WithPlanes::new(plain, planes)?),
        };
        let rough = || {
            Initializer::TruncatedTikhonov(0.0, ROUGH_STEPS)
                .reconstruct(&Problem::new(&*operator, &data, 0.0)?)
        };
        let scale = keys.or("intensity_scale", IntensityScale::rule(), "auto")?.unit(1.0, rough)?;
        let is_sinogram = operator.tomography().is_some();
        let noise = NoiseLevel {
            stated: keys.optional("noise_std", Rule::non_negative())?,
            estimated: estimated_noise_std(&data, is_sinogram),
        };
        let instance =
            Instance::measured(operator, &data, noise, IntensityScale::Value(scale), 1.0)?;
        let piece = Piece { index: 0, instance: instance.with_facts(matrix.facts()?), start };
        Ok(Self {
            piece,
            choice: choice.or_start(if is_sinogram { "fbp" } else { "zero" }),
            syntax,
        })
    }

    /// The number of slices, and the shape of each.
    pub fn shape(&self) -> (usize, Shape) {
        let (operator, planes) = (self.piece.instance.operator(), self.piece.instance.planes());
        (planes.count(), planes.plane_shape(operator.domain()))
    }

    /// Solves for the image.
    pub fn run(self, listener: &dyn Listener) -> Result<(Image, Summary)> {
        let ((slices, shape), mut batch) = (self.shape(), Batch::new(listener, self.syntax, None));
        batch.note(match self.piece.instance.operator().tomography() {
            Some(_) => "the matrix is a CT projector, so the methods take their defaults for CT",
            None if slices > 1 => "the matrix of a volume is not taken for a CT projector; the default method's ramp=true and nonnegative=true declare it one",
            None => "the matrix is not taken for a CT projector; for that, the data must be an array of views and detectors",
        });
        let is_noise_estimated =
            self.piece.instance.own_noise().is_some_and(|noise| noise.stated.is_none());
        let solved = batch.solve(&[self.piece], &self.choice)?.remove(0);
        let summary = Summary {
            shape: [slices, shape.rows, shape.cols, 1],
            geometry: None,
            method: Some(self.choice.summary(solved.summaries, is_noise_estimated)),
            notes: batch.finish(),
        };
        Ok((solved.image, summary))
    }
}

/// What `size` says, or else a square. A volume has as many slices of that size as the matrix has columns for.
fn image_shape(keys: &mut Keys<'_>, matrix: &MatrixFile) -> Result<(Shape, Planes)> {
    let (pixels, spacing, size) =
        (matrix.columns(), slice_spacing(keys)?, keys.syntax.word("size", "HEIGHTxWIDTH"));
    if spacing.is_some() && !keys.has("size") {
        refuse!("a volume needs the size of its slices: give {size}");
    }
    let shape = keys.or("size", Rule::shape(), pixels.isqrt())?;
    if shape.is_empty() {
        refuse!("an image of {shape} has no pixel: give {size}");
    }
    let planes = match spacing {
        Some(spacing) => Planes::slices((pixels / shape.len()).max(1), spacing)?,
        None => Planes::Single,
    };
    if spacing.is_some() && !pixels.is_multiple_of(shape.len()) {
        refuse!("the matrix's {pixels} columns are no whole number of {shape} slices: give {size}");
    } else if planes.whole_shape(shape).len() != pixels {
        let is_transposed = keys
            .file("data")?
            .and_then(|file| file.image().ok())
            .is_some_and(|data| data.shape().len() == pixels);
        let advice = if is_transposed {
            ". The data have that many values: is the matrix transposed?"
        } else {
            ""
        };
        refuse!("a {shape} image does not fit the matrix's {pixels} columns: give {size}{advice}");
    }
    Ok((planes.whole_shape(shape), planes))
}

//! Data that come with the matrix of their operator: `irmgl reconstruct DATA --matrix A`.

mod scanner;

use std::sync::Arc;

use irmgl_core::{Image, Initializer, LinearOperator, Problem, Shape};
use irmgl_problems::internal::{
    IntensityScale, MatrixFile, NoiseLevel, Syntax, estimated_noise_std, refuse,
};
use irmgl_problems::{Instance, Keys, Result, Rule};

use self::scanner::MatrixScanner;
use crate::batch::{Batch, Listener, Plane};
use crate::choice::{self, Choice};
use crate::summary::Summary;

/// The steps of conjugate gradients that show how bright the image is, before noise grows.
const ROUGH_STEPS: usize = 10;

const KEYS: [&str; 6] = ["data", "matrix", "order", "size", "noise_std", "intensity_scale"];

/// Data and a matrix that are read and checked, with the method to solve them.
pub struct MatrixInversion {
    plane: Plane,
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
        let shape = image_shape(keys, matrix.columns())?;
        let data = matrix
            .in_row_order(file.image()?)
            .map_err(|cause| format!("{}: {cause}", file.name()))?;
        let start = choice.init_file.as_ref().map(|file| file.image()).transpose()?;
        if let Some(given) = start.as_ref().map(Image::shape).filter(|&given| given != shape) {
            refuse!("{} is {given}, and the result is {shape}", syntax.name("init"));
        }

        let operator: Arc<dyn LinearOperator> =
            match MatrixScanner::recognise(matrix.operator(shape, data.shape())?) {
                Ok(scanner) => Arc::new(scanner),
                Err(other) => Arc::new(*other),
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
        let plane = Plane { index: 0, instance: instance.with_facts(matrix.facts()?), start };
        Ok(Self {
            plane,
            choice: choice.or_start(if is_sinogram { "fbp" } else { "zero" }),
            syntax,
        })
    }

    /// The shape of the image.
    pub fn shape(&self) -> Shape {
        self.plane.instance.operator().domain()
    }

    /// Solves for the image.
    pub fn run(self, listener: &dyn Listener) -> Result<(Image, Summary)> {
        let (shape, mut batch) = (self.shape(), Batch::new(listener, self.syntax, None));
        batch.note(match self.plane.instance.operator().tomography() {
            Some(_) => "the matrix is a CT projector, so the methods take their defaults for CT",
            None => "the matrix is not taken for a CT projector; for that, the data must be an array of views and detectors",
        });
        let is_noise_estimated =
            self.plane.instance.own_noise().is_some_and(|noise| noise.stated.is_none());
        let solved = batch.solve(&[self.plane], &self.choice)?.remove(0);
        let summary = Summary {
            shape: [1, shape.rows, shape.cols, 1],
            geometry: None,
            method: Some(self.choice.summary(vec![solved.summary], is_noise_estimated)),
            notes: batch.finish(),
        };
        Ok((solved.image, summary))
    }
}

/// What `size` says, or else a square.
fn image_shape(keys: &mut Keys<'_>, pixels: usize) -> Result<Shape> {
    let shape = keys.or("size", Rule::shape(), pixels.isqrt())?;
    if shape.len() != pixels {
        let size = keys.syntax.word("size", "HEIGHTxWIDTH");
        refuse!("a {shape} image does not fit the matrix's {pixels} columns: give {size}");
    }
    Ok(shape)
}

//! TIFF and BigTIFF: one grey or colour picture, or a stack of grey pages.

mod description;
mod directories;
mod page;

use std::sync::Arc;

use tiff_reader::{Ifd, OpenOptions, ParseBudgets, TiffFile};

use self::description::Description;
use self::directories::{LastStrip, SUBFILE_TYPE, Tidied};
use self::page::{Page, damaged};
use crate::error::{Result, refuse};
use crate::source::{Contiguous, InMemory, Origin, Source, Stored, Window};

/// The flags of a thumbnail and of a transparency mask.
const NOT_THE_PICTURE: u64 = 0b101;
const MAX_PAGES: usize = 1 << 20;

pub(crate) fn open(origin: &Origin) -> Result<Stored> {
    let (mut file, mut directories) = open_pages(origin, LastStrip::RemainingRows)?;
    let page = Page::of(&directories[0])?;
    for (number, directory) in (1..).zip(&directories) {
        if Page::of(directory)? != page {
            refuse!(
                "page {number} differs from the first page in size, sample type or orientation"
            );
        }
    }
    if page.refuses_last_strip(&file, &directories[0]) {
        (file, directories) = open_pages(origin, LastStrip::Padded)?;
    }
    let description = Description::of(&directories[0], page.channels());
    let count = description.page_count(directories.len())?;
    let mut notes = Vec::from_iter(page.orientation.note());
    notes.extend(description.note(count));

    let [height, width, channels] = page.upright_shape();
    let stored = if channels > 1 {
        if count > 1 {
            refuse!("the file has {count} colour pages; a stack must be grey");
        }
        let picture = page.read_upright(&file, &directories[0])?;
        Stored { has_channels: true, ..Stored::new(picture.shape.to_vec(), picture) }
    } else if count > directories.len() {
        let Some(offset) = page.plain_offset(&directories[0]) else {
            refuse!("the description says {count} pages, and the file has one");
        };
        let element = page.stored_element(&file)?;
        Contiguous::open(origin.reader()?, offset, element, vec![count, height, width])?
    } else {
        let shape = [count, height, width][usize::from(count == 1)..].to_vec();
        Stored::new(shape, Pages { origin: origin.clone(), file, page, directories })
    };
    Ok(Stored { full_scale: page.full_scale(), notes, ..stored })
}

fn open_pages(origin: &Origin, last_strip: LastStrip) -> Result<(TiffFile, Vec<Ifd>)> {
    let options = OpenOptions {
        parse_budgets: ParseBudgets { max_ifds: MAX_PAGES, ..Default::default() },
        // `Page::of` bounds the size of a page.
        decode_output_bytes: 1 << 31,
        ..Default::default()
    };
    let source = Arc::new(Tidied::open(origin, last_strip).map_err(damaged)?);
    let file = TiffFile::from_source_with_options(source, options).map_err(damaged)?;
    let directories = full_size_pages(&file)?;
    Ok((file, directories))
}

/// All pages but thumbnails and masks. There is at least one.
fn full_size_pages(file: &TiffFile) -> Result<Vec<Ifd>> {
    let is_picture = |directory: &Ifd| {
        let flags = directory.tag(SUBFILE_TYPE).and_then(|tag| tag.value.as_u64());
        flags.unwrap_or(0) & NOT_THE_PICTURE == 0
    };
    let mut pages = Vec::new();
    for directory in file.ifds() {
        if is_picture(directory) {
            pages.push(directory.clone());
            continue;
        }
        // Cameras put a thumbnail first, and the picture under it.
        for offset in directory.sub_ifd_offsets().unwrap_or_default() {
            pages
                .extend(Some(file.read_ifd_at_offset(offset).map_err(damaged)?).filter(is_picture));
        }
    }
    match file.ifds().first() {
        None => refuse!("the TIFF file has no pages"),
        Some(first) if pages.is_empty() => Ok(vec![first.clone()]),
        Some(_) => Ok(pages),
    }
}

/// Grey pages, decoded one at a time.
struct Pages {
    origin: Origin,
    file: TiffFile,
    page: Page,
    directories: Vec<Ifd>,
}

impl Source for Pages {
    fn read(&mut self, [pages, rows, columns]: &Window) -> Result<Vec<f64>> {
        let [height, width, _] = self.page.upright_shape();
        let window = [0..1, rows.clone(), columns.clone()];
        let mut values = Vec::new();
        for directory in &self.directories[pages.clone()] {
            values.extend(if let Some(offset) = self.page.plain_offset(directory) {
                // The library reads whole strips, and a detector writes its frame as one.
                let element = self.page.stored_element(&self.file)?;
                let input = self.origin.reader()?;
                Contiguous::open(input, offset, element, vec![height, width])?
                    .source
                    .read(&window)?
            } else if self.page.orientation.is_upright() {
                self.page.read(&self.file, directory, rows.clone(), columns.clone())?
            } else {
                let picture = self.page.read_upright(&self.file, directory)?;
                InMemory { shape: [1, height, width], ..picture }.read(&window)?
            });
        }
        Ok(values)
    }
}

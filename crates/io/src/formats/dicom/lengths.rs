//! A look at the lengths in a DICOM file, since the library allocates whatever one claims.

use std::ops::Range;

use crate::element::header_number;

/// In explicit VR, these types have a length of two bytes. The others have one of four.
const SHORT_TYPES: &str = "AE AS AT CS DA DS DT FD FL IS LO LT PN SH SL SS ST TM UI UL US";
const UNDEFINED_LENGTH: usize = 0xFFFF_FFFF;
/// The group of the marks that start and end the items of a sequence.
const ITEM_GROUP: usize = 0xFFFE;

#[derive(Clone, Copy)]
pub(super) enum Encoding {
    Implicit,
    Explicit,
    BigEndian,
}

impl Encoding {
    fn number(self, bytes: &[u8]) -> usize {
        header_number(bytes, matches!(self, Self::BigEndian)) as usize
    }

    /// Whether no element of `bytes`, at any depth, claims more than there is.
    pub(super) fn fits(self, mut bytes: &[u8]) -> bool {
        while let Some(header) = bytes.get(..8) {
            let (is_mark, kind) = (self.number(&header[..2]) == ITEM_GROUP, &header[4..6]);
            let is_untyped = is_mark || matches!(self, Self::Implicit);
            let place = if is_untyped { 4..8 } else { place_of_length(kind) };
            let Some(length) = bytes.get(place.clone()).map(|length| self.number(length)) else {
                return false;
            };
            bytes = &bytes[place.end..];
            let starts_with_item =
                bytes.get(..2).is_some_and(|group| self.number(group) == ITEM_GROUP);
            match length {
                // What such an element holds is in another encoding, and is left to the library.
                UNDEFINED_LENGTH if !is_untyped && kind == b"UN" => return true,
                UNDEFINED_LENGTH => {}
                _ if length > bytes.len() => return false,
                // The elements in an item or a sequence simply come next.
                _ if is_mark || (!is_untyped && kind == b"SQ") => {}
                _ if is_untyped && starts_with_item && bytes.get(2..4) == Some(&[0, 0xE0]) => {}
                _ => bytes = &bytes[length..],
            }
        }
        true
    }
}

/// Where an element of this `kind` has its length, in explicit VR.
fn place_of_length(kind: &[u8]) -> Range<usize> {
    if SHORT_TYPES.split(' ').any(|short| short.as_bytes() == kind) { 6..8 } else { 8..12 }
}

/// The number of bytes that the elements of the header take, at the start of `bytes`.
pub(super) fn header_length(bytes: &[u8]) -> usize {
    let mut end = 0;
    while let Some(element @ [2, 0, _, _, _, _, ..]) = bytes.get(end..) {
        let place = place_of_length(&element[4..6]);
        let Some(length) = element.get(place.clone()) else { break };
        end += place.end + Encoding::Explicit.number(length);
    }
    end
}

//! Slices and pages that differ in palette, polarity or bit depth.

use wg_formats::ProblemFile;

use crate::writers::{Bmp, Page, png, tiff};
use crate::*;

const BLACK: [u8; 3] = [0; 3];
const WHITE: [u8; 3] = [255; 3];
const RED: [u8; 3] = [200, 0, 0];
const BLUE: [u8; 3] = [0, 0, 90];

/// The bits, the palette if there is one, and the stored numbers.
type Picture<'a> = (u8, &'a [[u8; 3]], [u16; 2]);

fn page((bits, palette, values): Picture) -> Page {
    let page = Page::new(bits.into(), &values);
    if palette.is_empty() {
        return page;
    }
    let part = |c: usize, n: usize| palette.get(n).map_or(0, |colour| 256 * u16::from(colour[c]));
    let table: Vec<u16> = (0..3 << bits).map(|n| part(n >> bits, n % (1 << bits))).collect();
    page.shorts(262, &[3]).shorts(320, &table)
}

fn bmp((bits, palette, values): Picture) -> Vec<u8> {
    let top = (1 << bits) - 1;
    let table = match palette {
        [] => (0..=top).map(|n| n * 255 / top * 0x01_0101).collect(),
        _ => palette.iter().map(|&[r, g, b]| u32::from_be_bytes([0, r, g, b])).collect(),
    };
    let row = (u32::from(values[0]) << bits | u32::from(values[1])) << (32 - 2 * bits);
    Bmp { size: [2, 1], bits: bits.into(), table, ..Bmp::default() }.with(&row.to_be_bytes())
}

/// The pictures as the pages of a TIFF, and as a folder in each format that has their depth.
fn stacks(pictures: &[Picture]) -> Vec<Outcome> {
    let folder = |extension, write: fn(Picture) -> Vec<u8>| {
        read_slices(extension, &pictures.iter().copied().map(write).collect::<Vec<_>>())
    };
    let mut all = vec![
        read(tiff(&pictures.iter().copied().map(page).collect::<Vec<_>>())),
        folder("tif", |picture| tiff(&[page(picture)])),
        folder("png", |(bits, palette, values)| png(bits, palette.as_flattened(), &[], &values)),
    ];
    all.extend(pictures.iter().all(|picture| picture.0 <= 8).then(|| folder("bmp", bmp)));
    all
}

#[track_caller]
fn assert_labels(pictures: &[Picture], labels: &[u16], warning: Option<&str>) {
    for stack in stacks(pictures) {
        let found = stack.unwrap().holds(labels);
        match warning {
            Some(part) => drop(found.warns(part)),
            None => found.is_quiet(),
        }
    }
}

#[test]
fn a_colour_has_one_label() {
    let warning = Some("in its palette");
    assert_labels(
        &[(1, &[BLACK, WHITE], [0, 1]), (1, &[WHITE, BLACK], [0, 1])],
        &[0, 1, 1, 0],
        warning,
    );
    let reduced: [Picture; 3] =
        [(1, &[BLUE], [0, 0]), (4, &[RED, WHITE, BLUE], [0, 1]), (1, &[], [1, 1])];
    assert_labels(&reduced, &[2, 2, 0, 1, 1, 1], warning);
    assert_labels(&[(8, &[WHITE, [7; 3]], [0, 1]), (8, &[], [7, 255])], &[255, 7, 7, 255], warning);
}

#[test]
fn palettes_that_agree_where_they_are_used_need_no_word() {
    assert_labels(
        &[(8, &[RED, BLUE], [0, 1]), (8, &[RED, BLUE, WHITE], [2, 0])],
        &[0, 1, 2, 0],
        None,
    );
    assert_labels(
        &[(1, &[RED, BLUE], [0, 1]), (4, &[RED, BLUE, RED], [2, 0])],
        &[0, 1, 2, 0],
        None,
    );
    assert_labels(&[(8, &[WHITE, BLACK][..], [0, 1]); 2], &[0, 1, 0, 1], None);
}

#[test]
fn bit_depths_follow_the_values_in_use() {
    let (scaled, stored) = (Some("bit depth (1, not 8); each colour"), Some("as they are"));
    assert_labels(&[(1, &[], [0, 1]), (8, &[], [255, 0])], &[0, 255, 255, 0], scaled);
    assert_labels(
        &[(1, &[], [0, 1]), (8, &[], [1, 2]), (8, &[], [0, 0])],
        &[0, 1, 1, 2, 0, 0],
        stored,
    );
    assert_labels(&[(1, &[], [0, 1]), (8, &[], [0, 0])], &[0, 1, 0, 0], stored);
    assert_labels(
        &[(16, &[], [0, 65535]), (8, &[], [255, 0])],
        &[0, 65535, 65535, 0],
        Some("depth"),
    );
    assert_labels(&[(16, &[], [3, 300]), (8, &[], [3, 3])], &[3, 300, 3, 3], stored);
}

#[test]
fn a_meaning_in_doubt_is_refused_by_name() {
    let cases: [([Picture; 2], &str); 3] = [
        ([(8, &[BLUE, RED], [0, 1]), (8, &[RED, WHITE], [0, 1])], "palette"),
        ([(8, &[], [1, 255]), (1, &[], [1, 1])], "bit depth"),
        ([(16, &[], [0, 1]), (8, &[], [0, 255])], "bit depth"),
    ];
    for (pictures, cause) in cases {
        for (stack, name) in
            stacks(&pictures).into_iter().zip(["page 2", "s1.tif", "s1.png", "s1.bmp"])
        {
            let message = stack.unwrap_err();
            assert!(
                message.contains(&format!("{name}: it differs")) && message.contains(cause),
                "{message}"
            );
        }
    }
}

#[test]
fn another_display_palette_leaves_the_stored_numbers() {
    let (grey, coloured): (Picture, Picture) = ((8, &[], [0, 1]), (8, &[BLUE, RED], [0, 1]));
    let odd_palettes: [(Picture, &[[u8; 3]]); 5] = [
        (grey, &[BLACK, RED]),
        (grey, &[BLACK, WHITE]),
        (coloured, &[BLUE, WHITE]),
        (coloured, &[WHITE, [9; 3]]),
        (coloured, &[BLACK, RED]),
    ];
    for (usual, palette) in odd_palettes {
        let names = ["page 3 of image", "s2.tif", "s2.png", "s2.bmp"];
        for (stack, name) in stacks(&[usual, usual, (8, palette, [1, 0])]).into_iter().zip(names) {
            let found = stack.unwrap().holds(&[0, 1, 0, 1, 1, 0]);
            found.warns(&format!("{name} differs from")).warns("palette; the stored numbers");
        }
    }
}

#[test]
fn a_refusal_names_the_odd_slice() {
    let grey: Picture = (8, &[], [7, 9]);
    let mut all = stacks(&[grey, grey, (8, &[BLUE, RED], [0, 1])]);
    assert_refused(all.remove(2), "s2.png: it differs from s0.png in its palette");
}

fn inverted(bits: u16, values: &[u16]) -> Page {
    Page::new(bits, values).shorts(262, &[0])
}

#[test]
fn the_values_in_use_may_settle_a_polarity() {
    let pages = |first, bits, values: [u16; 2]| read(tiff(&[first, Page::new(bits, &values)]));
    pages(inverted(8, &[0, 155]), 8, [100, 7]).unwrap().holds(&[255, 100, 100, 7]);
    pages(inverted(8, &[1, 2]), 8, [2, 1]).unwrap().holds(&[1, 2, 2, 1]).warns("as they are");
    pages(inverted(1, &[1, 0]), 8, [0, 1]).unwrap().holds(&[1, 0, 0, 1]).warns("white is zero");
    let alike = read(tiff(&[inverted(1, &[0, 1]), inverted(1, &[1, 1])]));
    alike.unwrap().holds(&[0, 1, 1, 1]).is_quiet();
}

#[test]
fn a_polarity_that_fits_both_ways_is_refused_however_alike_the_slices_are() {
    let (usual, opposite) = ([0, 0, 1, 1].repeat(300), [1, 1, 0, 0].repeat(300));
    for odd in [&usual, &opposite] {
        let pages = [inverted(1, &usual), inverted(1, &usual), Page::new(1, odd)];
        assert_refused(
            read(tiff(&pages)),
            "page 3: it differs from page 1 of image in its polarity",
        );
        let pages = [inverted(1, odd), Page::new(8, &[0, 0, 255, 255].repeat(300))];
        assert_refused(read(tiff(&pages)), "page 1: it differs");
    }
}

#[test]
fn a_palette_that_may_be_stretched_over_each_slice_is_refused() {
    for [low, middle, high] in [[BLACK, [128; 3], WHITE], [BLUE, WHITE, RED]] {
        let rest = png(8, [low, middle, high].as_flattened(), &[], &[0, 1, 2]);
        let first = png(8, [low, high].as_flattened(), &[], &[0, 1, 1]);
        assert_refused(read_slices("png", &[first, rest.clone(), rest]), "s0.png: it differs");
    }
}

#[test]
fn a_wider_type_may_have_other_labels() {
    let narrow = || Page::new(8, &[0, 1, 2]);
    let found = read(tiff(&[narrow(), narrow(), Page::new(16, &[1, 2, 3])])).unwrap();
    found.holds(&[0, 1, 2, 0, 1, 2, 1, 2, 3]).warns("page 3 of image differs");
}

#[test]
fn other_types_and_orientations() {
    let after_labels = |page| read(tiff(&[Page::new(8, &[0, 1]), page]));
    let signed = |values: [u16; 2]| Page::new(16, &values).shorts(339, &[2]);
    after_labels(signed([1, 0])).unwrap().holds(&[0, 1, 1, 0]).warns("uint8, not int16");
    assert_refused(after_labels(signed([0x8000, 0x7fff])), "type");
    assert_refused(
        after_labels(Page::new(8, &[0, 1]).shorts(274, &[3])),
        "page 2: its orientation",
    );
}

#[test]
fn a_rank_finds_the_labels_of_slices_that_it_does_not_keep() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let mut pages = vec![Page::new(1, &[1, 1]); 15];
    pages.push(Page::new(8, &[0, 255]));
    fs::write(file.path(), tiff(&pages)).unwrap();
    let phases = vec!["255=1".parse().unwrap()];
    let options = ReadOptions { phases, share: Some((0, 2)), ..ReadOptions::default() };
    let labels = ProblemFile::read_with(file.path(), &options).unwrap().problem.labels.unwrap();
    assert!((1..32).contains(&labels.numbers().len()));
    assert!(labels.numbers().iter().all(|label| label == 255.0));
}

#[test]
fn a_page_in_a_fax_compression_is_refused_by_its_name() {
    for (code, name) in [(2, "2 (CCITT RLE)"), (3, "3 (CCITT group 3)")] {
        let odd = Page::new(1, &[0, 1]).shorts(259, &[code]);
        assert_refused(read(tiff(&[Page::new(1, &[0, 1]), odd])), name);
    }
}

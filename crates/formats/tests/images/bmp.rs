//! Runs, bit fields and the headers of BMP.

use crate::writers::Bmp;
use crate::*;

fn runs(bits: u32, size: [i32; 2]) -> Bmp {
    let compression = if bits == 8 { 1 } else { 2 };
    Bmp { size, bits, compression, table: (0..16).collect(), ..Bmp::default() }
}

#[test]
fn runs_of_8_bits() {
    let rows: [&[u8]; 4] = [
        &[2, 7, 0, 3, 1, 2, 3, 0, 0, 0],
        // A jump into the next row, and a run that takes in the padding.
        &[1, 9, 0, 2, 2, 1, 5, 4, 0, 0],
        &[2, 6],
        &[0, 1],
    ];
    let expected = [[6, 6, 0, 0, 0], [0, 0, 0, 4, 4], [9, 0, 0, 0, 0], [7, 7, 1, 2, 3]];
    read(runs(8, [5, 4]).with(&rows.concat())).unwrap().holds(&expected.concat()).is_quiet();
    assert_refused(read(runs(8, [5, 4]).with(&rows[..3].concat())), "truncated");
    assert_refused(read(runs(8, [50_000, 50_000]).with(&[0, 1])), "cannot fit");
}

#[test]
fn runs_of_4_bits() {
    let stored = [5, 0x12, 0, 0, 0, 5, 0x34, 0x56, 0x70, 0, 0, 0, 0, 3, 0x89, 0xa0, 2, 0xbc, 0, 1];
    let rows = [[1, 2, 1, 2, 1], [3, 4, 5, 6, 7], [8, 9, 10, 11, 12]];
    read(runs(4, [5, -3]).with(&stored)).unwrap().holds(&rows.concat());
    read(runs(4, [5, 3]).with(&stored)).unwrap().holds(&[rows[2], rows[1], rows[0]].concat());
}

#[test]
fn bit_fields() {
    let row = |bits: u32, masks: &[u32], pixels: [u32; 3]| {
        let compression = [0, 0, 0, 3, 6][masks.len()];
        let stored = pixels.map(|pixel| pixel.to_le_bytes()[..bits as usize / 8].to_vec());
        let bmp = Bmp { size: [3, 1], bits, compression, table: masks.to_vec(), ..Bmp::default() };
        // The row is not padded.
        read(bmp.with(&stored.concat()))
    };
    let (narrow, high) = ([0xf800, 0x7e0, 0x1f], [0xff00_0000, 0xff_0000, 0xff00, 0xff]);
    row(16, &[], [0, 0x4210, 0x7fff]).unwrap().holds(&[0, 132, 255]);
    row(16, &narrow, [0, 0x8410, 0xffff]).unwrap().holds(&[0, 132, 255]);
    row(24, &[], [0, 0x01_0101, 0xfe_fefe]).unwrap().holds(&[0, 1, 254]);
    row(32, &[], [0x0700_0000, 0x01_0101, 0xff02_0202]).unwrap().holds(&[0, 1, 2]);
    row(32, &high[..3], [9, 0x0101_0100, 0x0202_02ff]).unwrap().holds(&[0, 1, 2]);
    row(32, &high, [0xff, 0x0101_01ff, 0x0202_02ff]).unwrap().holds(&[0, 1, 2]);
    assert_refused(row(32, &high, [0, 0xff, 0]), "opacity");
    assert_refused(row(16, &narrow, [0, 0x8510, 0]), "colour image");
    assert_refused(row(32, &[0x3ff0_0000, 0xf_fc00, 0x3ff], [0; 3]), "bit fields");
}

#[test]
fn the_pixels_are_found_without_an_offset_and_before_other_bytes() {
    let bmp = Bmp { size: [2, 2], bits: 8, table: vec![0, 1, 2, 3], ..Bmp::default() };
    for offset in [0, 54, 70] {
        let mut bytes = bmp.with(&[2, 3, 0, 0, 0, 1, 0, 0, 9, 9, 9]);
        bytes[10] = offset;
        read(bytes).unwrap().holds(&[0, 1, 2, 3]).is_quiet();
    }
    assert_refused(read(bmp.with(&[2, 3, 0, 0, 0])), "truncated");
}

#[test]
fn indices_are_kept_whatever_their_colours() {
    // Two indices share a colour, and the last has none.
    for (bits, row) in [(2, [0b0001_1011, 0, 0, 0]), (4, [0x01, 0x23, 0, 0]), (8, [0, 1, 2, 3])] {
        let bmp = Bmp { size: [4, 1], bits, table: vec![0xff, 0xff, 7], ..Bmp::default() };
        read(bmp.with(&row)).unwrap().holds(&[0, 1, 2, 3]).is_quiet();
    }
    let header =
        [&b"BM"[..], &[0; 8], &[32, 0, 0, 0, 12, 0, 0, 0, 3, 0, 1, 0, 1, 0, 1, 0]].concat();
    let of_os2 = [&header[..], &[9, 9, 9, 0, 0, 200], &[0b1010_0000, 0, 0, 0]].concat();
    read(of_os2).unwrap().holds(&[1, 0, 1]);
}

#[test]
fn longer_headers_of_windows_and_os2() {
    let with_header = |length: u8, bmp: Bmp, stored: &[u8]| {
        let mut bytes = bmp.with(stored);
        bytes[14] = length;
        read(bytes).unwrap()
    };
    // The second header of OS/2 has six more words before its palette.
    let table = vec![0, 0, 0, 0, 0, 0, 0xff, 0xff00];
    let of_os2 = Bmp { size: [3, 1], bits: 1, table, ..Bmp::default() };
    with_header(64, of_os2, &[0b0110_0000, 0, 0, 0]).holds(&[0, 1, 1]);
    let table = vec![0xff00_0000, 0xff_0000, 0xff00, 0xff];
    let with_opacity = Bmp { size: [1, -2], bits: 32, compression: 3, table, ..Bmp::default() };
    with_header(56, with_opacity, &[0xff, 7, 7, 7, 0xff, 9, 9, 9]).holds(&[7, 9]);
}

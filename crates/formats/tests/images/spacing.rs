//! The voxels of pictures, alone and in stacks.

use wg_formats::ProblemFile;

use crate::writers::{Bmp, Page, png, tiff};
use crate::*;

fn page() -> Page {
    Page::new(8, &[0, 1])
}

fn imagej(lines: &str) -> Page {
    page().described(&format!("ImageJ=1.54f\n{lines}\n"))
}

/// A picture in each format, with these pixels in a millimetre or a centimetre.
fn pictures(pixels: [u16; 2]) -> [(&'static str, Vec<u8>); 3] {
    let per_metre = pixels.map(|count| 1000 * u32::from(count));
    let physical = [per_metre.map(u32::to_be_bytes).as_flattened(), &[1]].concat();
    let bmp = Bmp { size: [2, 1], bits: 8, per_metre, table: vec![0, 1], ..Bmp::default() };
    [
        ("png", png(8, &[], &[(b"pHYs", &physical)], &[0, 1])),
        ("bmp", bmp.with(&[0, 1, 0, 0])),
        ("tif", tiff(&[page().resolved(pixels, 3)])),
    ]
}

#[test]
fn pixels_need_not_be_square() {
    let edges = [0.25, 0.5, 0.25];
    for n in 0..3 {
        let [(extension, oblong), (_, square), (_, blank)] =
            [[4, 2], [3, 3], [0, 0]].map(|pixels| pictures(pixels)[n].clone());
        read(&oblong).unwrap().measures(edges).is_quiet();
        let slices = |first: &Vec<u8>, second: &Vec<u8>| {
            read_slices(extension, &[first.clone(), second.clone()]).unwrap()
        };
        slices(&blank, &oblong).measures(edges).warns("no spacing along z");
        slices(&oblong, &square).measures(edges).warns(&format!("s1.{extension} has pixels"));
        assert_eq!(slices(&square, &pictures([7, 7])[n].1).edges, None);
        read(&square).unwrap().is_quiet();
    }
    let pages = [page().resolved([4, 2], 1), page().resolved([3, 3], 2)];
    read(tiff(&pages)).unwrap().measures(edges).warns("page 2 of image has pixels");
}

#[test]
fn a_square_resolution_is_no_voxel_size() {
    for (pixels, unit) in [(72, 2), (300, 2), (118, 3), (51, 2)] {
        let slice = || page().resolved([pixels; 2], unit);
        let found = read(tiff(&[slice(), slice()])).unwrap();
        assert_eq!((found.edges, &*found.warnings), (None, ""));
    }
}

#[test]
fn a_png_has_a_scale_or_an_aspect() {
    let with = |name, content: &[u8]| read(png(8, &[], &[(name, content)], &[0, 1])).unwrap();
    with(b"sCAL", b"\x01.5\x0015E-1").measures([0.5, 1.5, 0.5]).is_quiet();
    with(b"pHYs", &[0, 0, 0, 2, 0, 0, 0, 1, 0]).measures([0.5, 1.0, 0.5]).is_quiet();
    assert_eq!(with(b"sCAL", b"\x011\x001").edges, None);
}

#[test]
fn imagej_leaves_out_a_depth_of_one() {
    let stack = |lines: &str, pixels| {
        let first = imagej(&format!("images=2\nslices=2\n{lines}")).resolved(pixels, 1);
        read(tiff(&[first, page().resolved(pixels, 1)])).unwrap()
    };
    stack("unit=micron", [4, 4]).measures([0.25, 0.25, 1.0]).warns("to ImageJ means 1");
    stack("unit=nm\nzunit=\\u00B5m", [4, 2]).measures([0.25, 0.5, 1000.0]);
    stack("unit=um\nyunit=mm", [1, 1]).measures([1.0, 1000.0, 1.0]).is_quiet();
    stack("unit=um\nspacing=-3", [4, 2]).measures([0.25, 0.5, 3.0]).is_quiet();
    stack("unit=um\nspacing=0", [4, 2]).measures([0.25, 0.5, 0.25]).warns("no spacing along z");
    assert_eq!(stack("unit=inch", [72, 72]).edges, None);
    for (lines, pixels) in [("loop=false", 1), ("loop=false", 300), ("unit=pixel", 300)] {
        let plain = stack(lines, [pixels; 2]);
        assert_eq!((plain.edges, &*plain.warnings), (None, ""));
    }
}

#[test]
fn calibrated_slices_must_agree() {
    let slice = |lines, pixels| tiff(&[imagej(lines).resolved([pixels; 2], 1)]);
    let (flat, deep) = (slice("unit=um", 4), slice("unit=mm\nspacing=0.002", 4000));
    read(&flat).unwrap().measures([0.25; 3]).is_quiet();
    let after_flat = |second| read_slices("tif", &[flat.clone(), second]);
    after_flat(flat.clone()).unwrap().measures([0.25; 3]).warns("no spacing along z");
    after_flat(deep).unwrap().measures([0.00025, 0.00025, 0.002]).is_quiet();
    assert_refused(after_flat(slice("unit=mm", 4)), "s1.tif: its voxels are 0.25 × 0.25 mm");
}

#[test]
fn other_descriptions() {
    let stack = |text: &str| read(tiff(&[page().described(text), page()])).unwrap();
    let ome = |sizes: &str| stack(&format!("<OME><Pixels SizeZ='2' {sizes}/></OME>"));
    ome("PhysicalSizeX='2' PhysicalSizeY='3'").measures([2.0, 3.0, 2.0]).warns("along z");
    ome("PhysicalSizeX='2' PhysicalSizeZ='5'").measures([2.0, 2.0, 5.0]);
    ome("PhysicalSizeX='0'").warns("is not used");
    stack(r#"{"shape": [2, 1, 2], "spacing": 5}"#).warns("`spacing`");
}

#[test]
fn a_problem_file_hears_of_a_guess_only_if_it_uses_it() {
    let folder = tempfile::tempdir().unwrap();
    let pages = [page().resolved([4, 2], 1), page()];
    fs::write(folder.path().join("a.tif"), tiff(&pages)).unwrap();
    let warnings = |rest: &str| {
        let text = format!("[labels]\nfile = 'a.tif'\n{rest}");
        ProblemFile::parse(&text, folder.path().join("a.toml")).unwrap().warnings.concat()
    };
    assert!(warnings("voxel_size = 'image'").contains("no spacing along z"));
    assert!(warnings("").contains("no spacing along z"));
    assert_eq!(warnings("voxel_size = 2"), "");
    assert_eq!(warnings("[grid]\nx = [0, 1, 2]\ny = [0, 2]\nz = [0, 9, 18]"), "");
}

/// The voxel of a problem with these labels and this diffusion, or the error.
fn voxel_of(labels: &[u8], diffusion: &[u8], rest: &str) -> Result<Option<String>, String> {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("labels"), labels).unwrap();
    fs::write(folder.path().join("k"), diffusion).unwrap();
    let text = format!("equation.diffusion.file = 'k'\n[labels]\nfile = 'labels'\n{rest}");
    let file =
        ProblemFile::parse(&text, folder.path().join("a.toml")).map_err(|e| e.to_string())?;
    Ok(file.voxel_size.map(|size| size.to_string()))
}

#[test]
fn a_problem_takes_the_voxel_size_that_any_of_its_arrays_states() {
    let stack = |first: Page| tiff(&[first, page()]);
    let calibrated = |lines: &str, pixels| {
        stack(imagej(&format!("images=2\nslices=2\n{lines}")).resolved([pixels; 2], 1))
    };
    let meta = |spacing: &str| {
        let rest = "ElementType = MET_UCHAR\nElementDataFile = LOCAL\n\0\x01\0\x01";
        format!("NDims = 3\nDimSize = 2 1 2\nElementSpacing = {spacing}\n{rest}").into_bytes()
    };
    let (sized, in_mm) =
        (calibrated("unit=um\nspacing=2", 4), calibrated("unit=mm\nspacing=0.002", 4000));
    let (screen, oblong) =
        (stack(page().resolved([72; 2], 2)), stack(page().resolved([300, 150], 2)));
    let size = Some("0.25 × 0.25 × 2 um");
    for (labels, diffusion, rest, expected) in [
        (&sized, &screen, "", size),
        (&screen, &sized, "", size),
        (&meta("1 1 1"), &sized, "", size),
        (&sized, &in_mm, "voxel_size = 'image'", size),
        (&screen, &screen, "", None),
        (&oblong, &screen, "", Some("1 × 2 × 1")),
        (&sized, &meta("1 2 3"), "voxel_size = 5", Some("5 × 5 × 5")),
    ] {
        assert_eq!(voxel_of(labels, diffusion, rest).unwrap().as_deref(), expected);
    }
    let message = voxel_of(&sized, &meta("1 2 3"), "").unwrap_err();
    for part in ["0.25 × 0.25 × 2 um in", "labels, but 1 × 2 × 3 in", "`voxel_size`"] {
        assert!(message.contains(part), "{message}");
    }
    // The size is the same, but every other length of the problem depends on its unit.
    assert!(
        voxel_of(&sized, &in_mm, "").unwrap_err().contains("in the unit of your other lengths")
    );
}

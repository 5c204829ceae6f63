//! The benchmark meshes, as binary Gmsh files.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;

use swg::Mesh;
use wg_reproduce::Result;

/// Writes a mesh of tetrahedra with its nodes and its cells in random order.
pub fn write_shuffled(mesh: &Mesh, path: &Path) -> Result<()> {
    let (nodes, cells, mut rng) =
        (mesh.points().len(), mesh.cell_count(), fastrand::Rng::with_seed(1));
    let [node_order, cell_order] = [nodes, cells].map(|count| {
        let mut order = Vec::from_iter(0..count);
        rng.shuffle(&mut order);
        order
    });
    let (mut out, mut tags) = (BufWriter::new(File::create(path)?), vec![0; nodes]);
    let integers =
        |numbers: &[usize]| Vec::from_iter(numbers.iter().flat_map(|&n| (n as i32).to_le_bytes()));
    out.write_all(
        &[b"$MeshFormat\n2.2 1 8\n", &integers(&[1])[..], b"\n$EndMeshFormat\n"].concat(),
    )?;
    writeln!(out, "$Nodes\n{nodes}")?;
    for (tag, node) in (1..).zip(node_order) {
        tags[node] = tag;
        out.write_all(&integers(&[tag]))?;
        out.write_all(mesh.points()[node].map(f64::to_le_bytes).as_flattened())?;
    }
    writeln!(out, "\n$EndNodes\n$Elements\n{cells}")?;
    out.write_all(&integers(&[4, cells, 2]))?;
    for (tag, cell) in (1..).zip(cell_order) {
        let corners = mesh.corners(cell).into_iter().map(|node| tags[node]);
        out.write_all(&integers(&Vec::from_iter([tag, 1, 1].into_iter().chain(corners))))?;
    }
    writeln!(out, "\n$EndElements")?;
    Ok(out.flush()?)
}

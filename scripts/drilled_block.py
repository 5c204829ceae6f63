"""A unit cube with two crossing holes, meshed by Gmsh, for `cargo xtask bench`.

Usage: drilled_block.py SIZE OUT.msh. SIZE is the length of an edge.
"""

import sys

import gmsh


def main() -> None:
    gmsh.initialize()
    shapes = gmsh.model.occ
    holes = [
        shapes.addCylinder(0.5, 0.5, -1, 0, 0, 3, 0.2),
        shapes.addCylinder(0.4, -1, 0.5, 0, 3, 0, 0.15),
    ]
    shapes.cut([(3, shapes.addBox(0, 0, 0, 1, 1, 1))], [(3, hole) for hole in holes])
    shapes.synchronize()
    gmsh.model.addPhysicalGroup(3, [tag for _, tag in gmsh.model.getEntities(3)])
    gmsh.option.setNumber("Mesh.MeshSizeMax", float(sys.argv[1]))
    gmsh.option.setNumber("Mesh.Binary", 1)
    gmsh.model.mesh.generate(3)
    gmsh.write(sys.argv[2])
    gmsh.finalize()


if __name__ == "__main__":
    main()

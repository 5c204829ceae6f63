// A quarter of a flanged steel pipe with a sleeve of insulation, in millimetres.
// Mesh it with: gmsh -3 flange.geo -o flange.msh
SetFactory("OpenCASCADE");
DefineConstant[ size = 6 ];  // the edge of a cell; -setnumber size 3 changes it

bore = 25; pipe = 33; sleeve = 50; rim = 80; thickness = 16; length = 90;

Cylinder(1) = {0, 0, 0, 0, 0, length, pipe, Pi/2};
Cylinder(2) = {0, 0, 0, 0, 0, thickness, rim, Pi/2};
Cylinder(3) = {0, 0, 0, 0, 0, length, bore};
Cylinder(4) = {46, 46, 0, 0, 0, thickness, 7};  // a bolt hole
BooleanUnion(5) = { Volume{1}; Delete; }{ Volume{2}; Delete; };
BooleanDifference(6) = { Volume{5}; Delete; }{ Volume{3, 4}; Delete; };

Cylinder(7) = {0, 0, thickness, 0, 0, length - thickness, sleeve, Pi/2};
Cylinder(8) = {0, 0, 0, 0, 0, length, pipe};
BooleanDifference(9) = { Volume{7}; Delete; }{ Volume{8}; Delete; };

// Without this the two volumes would not share their faces, and no heat would pass between them.
BooleanFragments{ Volume{6, 9}; Delete; }{}

Physical Volume("steel") = {6};
Physical Volume("insulation") = {9};

// Surfaces are found by where they lie, since their numbers change with the geometry.
e = 0.1;
outer() = Abs(CombinedBoundary{ Volume{6, 9}; });
wet() = Surface In BoundingBox{-e, -e, -e, bore + e, bore + e, length + e};
outer() -= wet();
outer() -= Surface In BoundingBox{-e, -e, -e, e, rim + e, length + e};
outer() -= Surface In BoundingBox{-e, -e, -e, rim + e, e, length + e};
outer() -= Surface In BoundingBox{-e, -e, -e, rim + e, rim + e, e};
outer() -= Surface In BoundingBox{-e, -e, length - e, rim + e, rim + e, length + e};
covered() = outer();
covered() -= Surface In BoundingBox{-e, -e, -e, rim + e, rim + e, thickness + e};
outer() -= covered();

Physical Surface("bore") = {wet()};
Physical Surface("bare") = {outer()};
Physical Surface("jacket") = {covered()};

Mesh.MeshSizeMin = size;
Mesh.MeshSizeMax = size;

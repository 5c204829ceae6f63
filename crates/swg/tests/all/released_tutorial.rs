//! The examples of the released tutorials, frozen. They must compile and pass as they are.

#[test]
fn a_heated_rod() -> Result<(), Box<dyn std::error::Error>> {
    use swg::{Axis, Condition, Field, Grid, Options, Problem, Side};

    let one_cell = Axis::new([0.0, 1.0])?;
    let grid = Grid::new([Axis::graded(0.0, 1.0, 40, 3.0)?, one_cell.clone(), one_cell])?;
    let problem = Problem::new(grid)
        .with_diffusion(2.0)
        .with_source(Field::function(|x, _y, _z| 12.0 * x))
        .with_boundary(Side::XMin, Condition::value(0.0));

    let (solution, report) = swg::solve(&problem, &Options::default())?;

    assert!(report.relative_residual < 1e-10);
    assert!((solution.probe([0.5, 0.5, 0.5])? - 1.375).abs() < 1e-4);
    assert!((solution.balance().inflow("x_min").unwrap() + 6.0).abs() < 1e-9);
    Ok(())
}

#[test]
fn a_coefficient_from_an_array() -> Result<(), Box<dyn std::error::Error>> {
    use swg::{CellData, Conditions, Direction, Grid, Options, Problem};

    let grid = Grid::voxels([4, 4, 6])?;
    let values = grid.cells().map(|[_, _, k]| if k % 2 == 0 { 1.0 } else { 9.0 }).collect();
    let problem = Problem::new(grid.clone()).with_diffusion(CellData::new(&grid, values)?);

    let result = swg::effective(&problem, Conditions::Fixed, &Direction::ALL, &Options::default())?;

    assert!((result.component(Direction::X, Direction::X).unwrap() - 5.0).abs() < 1e-9);
    assert!((result.component(Direction::Z, Direction::Z).unwrap() - 1.8).abs() < 1e-9);
    Ok(())
}

#[test]
fn a_convergence_study() -> Result<(), Box<dyn std::error::Error>> {
    use swg::{Grid, Options, Problem, Tensor};

    let problem = Problem::new(Grid::unit_cube([6, 8, 10])?)
        .with_diffusion(Tensor::diagonal([3.0, 2.0, 1.0]))
        .with_exact("sin(x) * cos(y) * exp(z)".parse()?);

    let mut errors = Vec::new();
    for bisections in 0..3 {
        let (solution, _) = swg::solve(&problem.refined(bisections)?, &Options::default())?;
        errors.push(solution.errors()?.unwrap().center_gradient);
    }

    let order = (errors[1] / errors[2]).log2();
    assert!(order > 1.95);
    Ok(())
}

#[test]
fn a_mesh() -> Result<(), Box<dyn std::error::Error>> {
    use swg::{Condition, MeshBuilder, Options, Problem, Region, Shape, Side};

    let mut builder =
        MeshBuilder::new(vec![[0., 0., 0.], [1., 0., 0.], [1., 1., 0.], [0., 1., 0.]]);
    builder.add_cell(Shape::Triangle, &[0, 1, 2])?;
    builder.add_cell(Shape::Triangle, &[0, 2, 3])?;
    builder.add_volume(1, Some("steel"), [0, 1]);
    builder.add_surface(1, Some("hot"), [[0, 3]]);

    let problem = Problem::on_mesh(builder.build()?)
        .with_region(Region::new("steel").in_group("steel").with_diffusion(45.0))
        .with_surface("hot", Condition::value(1.0))
        .with_boundary(Side::XMax, Condition::value(0.0));
    let (solution, _) = swg::solve(&problem, &Options::default())?;

    assert!((solution.balance().inflow("hot").unwrap() - 45.0).abs() < 1e-9);
    assert!((solution.u()[0] - 1.0 / 3.0).abs() < 1e-9);
    Ok(())
}

#[test]
fn the_matrix() -> Result<(), Box<dyn std::error::Error>> {
    use swg::{Condition, Grid, Options, Problem, Side};

    let problem = Problem::new(Grid::unit_cube([4, 3, 2])?)
        .with_source(1.0)
        .with_boundary(Side::XMin, Condition::value(2.0));
    let (solution, _) = swg::solve(&problem, &Options::default())?;

    let equations = solution.system().assemble();
    let u: Vec<f64> = equations.faces.iter().map(|&face| solution.face_values()[face]).collect();
    for (row, b) in equations.matrix.outer_iterator().zip(&equations.rhs) {
        assert!((row.dot_dense(&u) - b).abs() < 1e-9);
    }
    Ok(())
}

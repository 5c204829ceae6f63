//! What can be checked of a problem before anything is sampled.

use wg_mesh::{Direction, Group, Side};

use super::field::FieldKind;
use crate::{Error, Owner, Problem, Projection};

/// How a refusal names a range whose ends are swapped.
const DISORDERED: &str = "must be [low, high], in this order";
/// How a refusal names the two kinds of mesh.
const MESH: &str = "a mesh";
const FLAT: &str = "a mesh of polygons";

fn unknown(owner: Owner, kind: &'static str, key: &str, groups: &[Group]) -> Error {
    const LISTED: usize = 30;
    let mut known: Vec<_> = groups.iter().take(LISTED).map(Group::to_string).collect();
    known.extend((groups.len() > LISTED).then(|| format!("and {} more", groups.len() - LISTED)));
    Error::UnknownGroup { owner, kind, name: key.to_owned(), known }
}

impl Problem {
    /// Checks what can be checked without sampling, for a run on this many ranks.
    pub(crate) fn check(&self, ranks: usize) -> Result<(), Error> {
        self.method.check()?;
        self.check_cells()?;
        if ranks > 1 {
            self.method.needs_degree_one("several ranks")?;
        }
        let unusable =
            |side, key, reason| Err(Error::Unusable { owner: Owner::Side(side), key, reason });
        for side in Side::ALL.into_iter().filter(|side| self.periodic[side.normal()]) {
            let has_part = self.parts.iter().any(|part| part.side == side);
            if self.boundary[side as usize].is_some() || has_part {
                return unusable(side, "condition", "cannot hold, since that axis is periodic");
            }
            if ranks > 1 {
                return Err(Error::unsupported("periodic sides", "several ranks"));
            }
        }
        for part in &self.parts {
            for (d, bounds) in part.bounds.into_iter().enumerate() {
                let reason = match bounds {
                    Some(_) if d == part.side.normal() => {
                        "cannot be limited, since it is normal to that side"
                    }
                    Some([low, high]) if !(low..).contains(&high) => DISORDERED,
                    _ => continue,
                };
                return unusable(part.side, Direction::ALL[d].name(), reason);
            }
        }
        Ok(())
    }

    /// Checks what the regions select.
    pub(crate) fn check_regions(&self) -> Result<(), Error> {
        let regions = &self.regions;
        if regions.len() > 10_000 {
            return Err(Error::setting(
                "region",
                regions.len() as f64,
                "given at most 10000 times",
            ));
        }
        for (r, region) in regions.iter().enumerate() {
            let unusable =
                |key, reason| Err(Error::Unusable { owner: self.owner(r + 1), key, reason });
            if (region.labels.is_some() || region.levels.is_some()) && self.labels.is_none() {
                return unusable("label", "needs an image of labels");
            }
            let is_disordered = |[low, high]: [f64; 2]| !(low..).contains(&high);
            if let Some(d) = region.bounds.iter().position(|b| b.is_some_and(is_disordered)) {
                return unusable(Direction::ALL[d].name(), DISORDERED);
            }
        }
        Ok(())
    }

    /// Checks that all the problem states suits the kind of its cells.
    fn check_cells(&self) -> Result<(), Error> {
        let arrays = self.fields().filter_map(|field| match field.0 {
            FieldKind::Cells(data) => data.domain.mesh().cloned(),
            _ => None,
        });
        for of in
            arrays.chain(self.labels.as_ref().and_then(|labels| labels.domain.mesh().cloned()))
        {
            if self.mesh().and_then(|mesh| mesh.ancestor(0, &of)).is_none() {
                return Err(Error::unsupported("an array on the cells of one mesh", "other cells"));
            }
        }
        let grouped = self
            .regions
            .iter()
            .enumerate()
            .filter_map(|(r, region)| Some((r, region.group.as_ref()?)));
        let Some(mesh) = self.mesh() else {
            let is_named =
                !self.surfaces.is_empty() || self.remaining.is_some() || grouped.count() > 0;
            return if is_named {
                Err(Error::unsupported("the groups and surfaces of a mesh", "a grid"))
            } else {
                Ok(())
            };
        };
        for (r, key) in grouped {
            if self.volumes_called(key).is_empty() {
                return Err(unknown(self.owner(r + 1), "group of cells", key, mesh.volumes()));
            }
        }
        for (key, _) in &self.surfaces {
            if self.surfaces_called(key).is_empty() {
                return Err(unknown(Owner::Surface(key.clone()), "surface", key, mesh.surfaces()));
            }
        }
        let has_condition = |side: Side| {
            self.boundary[side as usize].as_ref().is_some_and(|condition| !condition.is_insulated())
                || self.parts.iter().any(|part| part.side == side)
        };
        let is_flat = mesh.dimension() == 2;
        let names_z =
            || self.fields().any(|field| field.as_formula().is_some_and(|f| f.depends_on(2)));
        let refuse = |applies: bool, what, with, key| match applies {
            true => Err(Error::Unsupported { what, with, key }),
            false => Ok(()),
        };
        let (projection, key) = (self.method.projection, Some("projection"));
        refuse(projection == Projection::Perturbed, "the perturbed projection", MESH, key)?;
        refuse(projection == Projection::Recovered, "the recovered projection", MESH, key)?;
        refuse(self.face_resistances.is_some(), "the multipliers of a deck", MESH, None)?;
        for (side, key) in [(Side::ZMin, "z_min"), (Side::ZMax, "z_max")] {
            refuse(
                is_flat && has_condition(side),
                "a condition on z_min or z_max",
                FLAT,
                Some(key),
            )?;
        }
        refuse(is_flat && self.couples(2), "a tensor with xz or yz", FLAT, None)?;
        refuse(is_flat && names_z(), "a formula in z", FLAT, None)
    }
}

//! The experiments beyond the paper. Each conclusion is worded from the numbers beside it.

mod continuation;
mod degrees;
mod page;
mod polyhedra;
mod rho;
mod rivals;
mod schemes;
mod uneven;

use indicatif::ProgressBar;

use crate::Result;
pub use page::{Page, Tier};

pub fn run(tier: &Tier) -> Result<Page> {
    let text = "# Studies beyond the paper\n\n\
        Experiments on the test cases of Li, Nie and Wang (arXiv:1810.08084) that the paper does not make.\n\
        `cargo xtask study` generates this page. Every order here is observed, not proved.\n";
    let on_grids =
        [continuation::run, rho::run, schemes::run, rivals::run, uneven::run, degrees::run];
    append(text, &on_grids, tier)
}

/// An earlier page, with only its study of meshes made anew.
pub fn rerun_meshes(earlier: &str, tier: &Tier) -> Result<Page> {
    let kept = earlier.split(polyhedra::HEADING).next().unwrap_or_default();
    append(&format!("{}\n", kept.trim_end()), &[], tier)
}

type Experiment = fn(&mut Page, &Tier) -> Result<()>;

/// The page that has `text`, then these studies, and then the study of meshes.
fn append(text: &str, studies: &[Experiment], tier: &Tier) -> Result<Page> {
    let mut page = Page { text: text.into(), figures: vec![], status: ProgressBar::new_spinner() };
    for study in studies.iter().chain([&(polyhedra::run as Experiment)]) {
        study(&mut page, tier)?;
    }
    page.status.finish_and_clear();
    Ok(page)
}

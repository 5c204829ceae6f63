//! The experiments beyond the paper. Each conclusion is worded from the numbers beside it.

mod continuation;
mod degrees;
mod page;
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
    let mut page = Page { text: text.into(), figures: vec![], status: ProgressBar::new_spinner() };
    for study in [continuation::run, rho::run, schemes::run, rivals::run, uneven::run, degrees::run]
    {
        study(&mut page, tier)?;
    }
    page.status.finish_and_clear();
    Ok(page)
}

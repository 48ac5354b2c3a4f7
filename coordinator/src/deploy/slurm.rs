//! One batch job, in a folder that all of its nodes share.

use super::{Deployment, Entry, Plan};
use crate::error::Result;
use crate::shell;

pub(super) fn plan(deployment: &Deployment) -> Result<Plan> {
    let job = template!(
        "job.sbatch",
        name = deployment.name,
        scenario = deployment.scenario,
        daemons = deployment.daemons,
        folder = shell::quote_absolute(&deployment.out)?,
        program = shell::quote_absolute(&shell::this_program()?)?,
    );
    Ok(Plan {
        entries: vec![
            Entry::file("job.sbatch", job),
            Entry::folder("run"),
            deployment.token_file(),
        ],
        next_steps: "sbatch job.sbatch    # the results go to run/".into(),
    })
}

//! The Standard Workload Format of the Parallel Workloads Archive: a job on each line, in 18 fields,
//! with −1 for what is not known and `;` before a comment.

use std::path::Path;

use super::Builder;
use crate::decimal::{self, Decimal, PICOS_PER_UNIT};
use crate::error::{Error, Result};
use crate::format::Format;
use crate::options::Options;
use crate::text::{Limits, Lines, read_head};
use crate::time::from_decimal;
use crate::{Parsed, Reading, counted, quoted};

const FIELDS: usize = 18;
const SUBMIT_TIME: usize = 2;
const RUN_TIME: usize = 4;
const PROCESSORS: usize = 5;
const USER: usize = 12;

/// Whether the file opens with a comment of this format, and goes on with a job.
pub(crate) fn is_declared(path: &Path, options: &Options) -> bool {
    let head = read_head(path).unwrap_or_default();
    let first_job = head.lines().find(|line| holds_job(line));
    options.columns.is_none()
        && head.trim_start().starts_with(';')
        && first_job.is_none_or(|job| job.split_whitespace().count() == FIELDS)
}

fn holds_job(line: &str) -> bool {
    !line.trim_start().starts_with([';', '\u{1a}']) && !line.trim().is_empty()
}

pub(super) fn read(path: &Path, options: &Options, builder: &mut Builder) -> Result<Reading> {
    if options.columns.is_some() || options.separator.is_some() || options.dates.is_some() {
        let cause =
            "the Standard Workload Format fixes `columns`, `separator` and `dates`; remove them";
        return Err(Error::reading(path, cause));
    }
    let (mut lines, mut skipped) = (Lines::open(path, Limits::TABLE)?, 0);
    while lines.advance()? {
        if holds_job(lines.line()) {
            let is_added = add_job(lines.line(), lines.number(), builder);
            skipped += usize::from(!is_added.map_err(|cause| lines.error(cause))?);
        }
    }
    let mut reading = Reading::of(Format::Swf, lines.encoding());
    if skipped > 0 {
        let jobs = counted(skipped, "job");
        reading.notices.push(format!("skipped {jobs} with -1 for a time or for the processors"));
    }
    Ok(reading)
}

/// False for a job whose time or size is not known.
fn add_job(text: &str, line: u64, builder: &mut Builder) -> Parsed<bool> {
    let cells = Vec::from_iter(text.split_whitespace());
    if cells.len() != FIELDS {
        let found = counted(cells.len(), "field");
        return Err(format!("the job has {found}; the Standard Workload Format has {FIELDS}"));
    }
    let known = |field: usize| match decimal::parse(cells[field - 1]) {
        Ok(Decimal { negative: true, picos: PICOS_PER_UNIT, .. }) => Ok(None),
        Ok(value) if !value.negative => Ok(Some(value)),
        _ => Err(format!(
            "field {field} is {}; write a number from 0, or -1 if it is not known",
            quoted(cells[field - 1])
        )),
    };
    let (Some(time), Some(seconds), Some(processors)) =
        (known(SUBMIT_TIME)?, known(RUN_TIME)?, known(PROCESSORS)?)
    else {
        return Ok(false);
    };
    let picos = seconds.picos.checked_mul(processors.picos);
    let picos = picos.ok_or("the job is too large; its seconds times its processors pass 10^14")?;
    let user = Some(cells[USER - 1]).filter(|&user| user != "-1").unwrap_or_default();
    builder.add(line, from_decimal(time)?, ["", user], picos / PICOS_PER_UNIT)?;
    Ok(true)
}

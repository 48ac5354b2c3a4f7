//! No balancing: the baseline that shows what the others buy.

use super::{Algorithm, Amounts, BadSetting, Options, Parameters, Partners, Rules};

pub(super) struct NoBalancing;

impl Algorithm for NoBalancing {
    const NAME: &'static str = "none";

    type Note = ();
    type Memory = ();

    fn new(_: &Parameters, _: &mut Options) -> Result<Self, BadSetting> {
        Ok(Self)
    }

    fn rules(&self) -> Rules {
        Rules::new(Partners::Nobody, Amounts::Half)
    }
}

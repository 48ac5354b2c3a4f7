//! Diffusion with Metropolis weights.
//!
//! Every edge moves its difference divided by one more than the larger degree of its ends. Nodes
//! announce their degrees, so both ends know the amount with no further message.

use super::{
    Algorithm, Amounts, BadSetting, Failure, Local, Node, Options, Parameters, Partners, Rules,
};
use crate::load::Load;

pub(super) struct Diffusion;

type Degree = u128;

impl Algorithm for Diffusion {
    const NAME: &'static str = "diffusion";

    type Note = Degree;
    type Memory = ();

    fn new(_: &Parameters, _: &mut Options) -> Result<Self, BadSetting> {
        Ok(Self)
    }

    fn rules(&self) -> Rules {
        Rules::new(Partners::EveryEdge, Amounts::Chosen)
    }

    fn announce(&self, me: Local, _: &()) -> Result<Degree, Failure> {
        Ok(me.degree.into())
    }

    fn amount(&self, heavy: &Node<Degree>, light: &Node<Degree>) -> Result<Load, Failure> {
        Ok((heavy.load - light.load) / (1 + heavy.note.max(light.note)))
    }
}

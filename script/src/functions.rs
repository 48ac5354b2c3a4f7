//! Which kind of algorithm a script is, by the names that it defines.

use dynlb_model::algorithm::Partners;

use crate::script::{Function, Script};

/// `send` is not among them: a script that proposes may have an unused `end` or `seed`.
const KNOWN_NAMES: [&str; 9] = [
    "announce",
    "remember",
    "propose",
    "accept",
    "amount",
    "MATCHING",
    "EVERY_EDGE",
    "NOTE",
    "MEMORY",
];

pub(crate) struct Functions {
    pub partners: Partners,
    pub announce: Option<Function>,
    pub remember: Option<Function>,
    pub propose: Option<Function>,
    pub accept: Option<Function>,
    pub amount: Option<Function>,
    pub send: Option<Function>,
}

impl Functions {
    pub fn of(script: &Script) -> Result<Self, String> {
        script.refuse_misspellings(&KNOWN_NAMES)?;
        let partners = partners(script)?;
        let sends = partners == Partners::Sending;
        // A name that means nothing to its kind of algorithm is the script's own to use.
        let function = |name, parameters, has_meaning| match has_meaning {
            true => script.function(name, parameters),
            false => Ok(None),
        };
        let functions = Self {
            partners,
            announce: script.function("announce", "me")?,
            remember: script.function("remember", "me, neighbours")?,
            propose: script.function("propose", "me, neighbours")?,
            accept: function("accept", "me, proposers", !sends)?,
            amount: function("amount", "heavy, light", !sends)?,
            send: function("send", "me, neighbours", sends)?,
        };
        let mut needless = ["accept", "amount", "MATCHING"].into_iter().filter(|_| sends);
        if let Some(name) = needless.find(|name| script.leaves_unused(name)) {
            return Err(script.error(format!("`send` takes the place of {name}; remove that")));
        }
        Ok(functions)
    }

    /// `notes` and `memory` are the numbers of names that the script lists.
    pub fn contradiction(&self, notes: usize, memory: usize) -> Option<&'static str> {
        let on_every_edge = self.partners == Partners::EveryEdge;
        if on_every_edge && self.amount.is_none() {
            Some("EVERY_EDGE needs `def amount(heavy, light):`")
        } else if on_every_edge && (self.propose.is_some() || self.accept.is_some()) {
            Some("under EVERY_EDGE nothing is proposed or accepted; remove those functions")
        } else if !on_every_edge && self.propose.is_none() && self.send.is_none() {
            Some(
                "an algorithm needs `def propose(me, neighbours):`, `def send(me, neighbours):` or \
                 EVERY_EDGE = True",
            )
        } else if self.announce.is_some() != (notes > 0) {
            Some("NOTE = [\"name\", ...] and `def announce(me):` go together; add the other")
        } else if self.remember.is_some() != (memory > 0) {
            Some(
                "MEMORY = [\"name\", ...] and `def remember(me, neighbours):` go together; add the other",
            )
        } else {
            None
        }
    }
}

fn partners(script: &Script) -> Result<Partners, String> {
    let sends = script.get("send").is_some() && script.get("propose").is_none();
    Ok(match (script.flag("EVERY_EDGE", false)?, script.flag("MATCHING", true)?) {
        (true, _) => Partners::EveryEdge,
        _ if sends => Partners::Sending,
        (false, true) => Partners::Matching,
        (false, false) => Partners::ProposeAndAccept,
    })
}

impl Script {
    /// What the author of an algorithm should hear once.
    pub fn notice(&self) -> Option<String> {
        let is_ignored = partners(self) != Ok(Partners::Sending) && self.leaves_unused("send");
        is_ignored.then(|| {
            self.error("nothing calls `send`; it takes the place of `propose` and EVERY_EDGE, so remove those to use it")
        })
    }
}

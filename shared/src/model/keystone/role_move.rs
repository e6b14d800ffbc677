//! What an account remembers about the *move* of its roles, which is the import or the adoption that
//! brings them from its old system. No move may bring back a role that was taken away.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

/// How many removals an account remembers. After more, it takes no roles from a move at all.
const MOST_TAKEN: usize = 50;

/// The state of one account's move.
#[derive(Clone, Debug, Default, Deserialize, Eq, PartialEq, Serialize)]
#[serde(deny_unknown_fields)]
pub struct RoleMove {
    stage: MoveStage,
    /// The roles that were taken away before the move was done.
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    taken: BTreeSet<String>,
}

/// How far a move is.
#[derive(Clone, Copy, Debug, Default, Deserialize, Eq, Ord, PartialEq, PartialOrd, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum MoveStage {
    /// Nothing is known of the old roles. An adoption or an import may bring them.
    #[default]
    Awaited,
    /// The user had none. Only an import, which is the operator's word, may still bring some.
    HadNone,
    /// The account has got them, and no move adds any.
    Done,
}

impl RoleMove {
    pub(super) fn at(stage: MoveStage) -> Self {
        Self { stage, taken: BTreeSet::new() }
    }

    pub(crate) fn stage(&self) -> MoveStage {
        self.stage
    }

    /// Whether a move may bring this `assignment`, which is a role together with its target.
    pub(super) fn may_bring(&self, assignment: &str) -> bool {
        self.stage != MoveStage::Done && !self.taken.contains(assignment)
    }

    pub(super) fn note_removal(&mut self, assignment: String) {
        self.taken.insert(assignment);
        self.advance_to(if self.taken.len() > MOST_TAKEN { MoveStage::Done } else { self.stage });
    }

    pub(super) fn advance_to(&mut self, stage: MoveStage) {
        self.stage = self.stage.max(stage);
        if self.stage == MoveStage::Done {
            self.taken.clear();
        }
    }
}

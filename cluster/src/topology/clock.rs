//! What the cluster must remember of its time, even if every node restarts.

use minicbor::{Decode, Encode};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub(crate) struct ClockState {
    /// How many jumps an operator has accepted. A time from an earlier epoch counts for nothing.
    #[n(0)]
    pub epoch: u32,
    #[n(1)]
    pub hold: Option<ClockHold>,
}

/// Most of the wall clocks have jumped, and the cluster has not followed them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct ClockHold {
    /// The cluster's time when it noticed.
    #[n(0)]
    pub since: i64,
    /// How far those clocks are ahead of the cluster's time, in milliseconds.
    #[n(1)]
    pub jump: i64,
}

/// Each is for one epoch, and does nothing in another.
#[derive(Clone, Copy, Debug, Serialize, Deserialize, Encode, Decode)]
#[cbor(flat)]
pub(crate) enum ClockChange {
    #[n(0)]
    Hold(#[n(0)] u32, #[n(1)] Option<ClockHold>),
    #[n(1)]
    Accept(#[n(0)] u32),
}

impl ClockState {
    pub fn is_default(&self) -> bool {
        *self == Self::default()
    }

    pub fn change(&mut self, change: ClockChange) -> Result<(), ()> {
        match change {
            ClockChange::Hold(epoch, hold) if epoch == self.epoch => self.hold = hold,
            ClockChange::Accept(epoch) if epoch == self.epoch => {
                *self = Self {
                    epoch: epoch + 1,
                    hold: None,
                }
            }
            _ => return Err(()),
        }
        Ok(())
    }
}

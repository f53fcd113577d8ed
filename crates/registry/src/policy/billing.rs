//! A zone's prices.

use serde::{Deserialize, Serialize};

use super::zone::ZonePolicy;
use crate::types::amount::Amount;
use crate::types::setting::{BadSetting, require};

/// Each price is for a year, but that of a restore.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Billing {
    pub create: Amount,
    pub renew: Amount,
    /// The same as `renew` unless it is given.
    pub transfer: Option<Amount>,
    #[serde(default)]
    pub restore: Amount,
    #[serde(default)]
    pub require_fee: FeeRule,
}

/// For which names a registrar must state the fee that it agrees to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum FeeRule {
    Never,
    #[default]
    Premium,
    Always,
}

pub fn validate(zone: &ZonePolicy) -> Result<(), BadSetting> {
    let of_phases: Vec<Amount> = zone
        .launch
        .phases
        .iter()
        .flat_map(|phase| [phase.price, phase.application_fee])
        .flatten()
        .collect();
    require(
        zone.billing.is_some() || of_phases.is_empty(),
        "launch.phases",
        "a price needs [billing]",
    )?;
    let own = zone.billing.iter().flat_map(|own| {
        [
            own.create,
            own.renew,
            own.transfer.unwrap_or_default(),
            own.restore,
        ]
    });
    require(
        own.chain(of_phases).all(|price| price >= Amount::ZERO),
        "billing",
        "no price may be negative",
    )
}

//! Who may take a free name, and when: the zone and its IDN tables, reserved names and
//! allocation tokens, and the launch phase with its marks and claims notices.

pub mod allocation_token;
pub mod evidence;
pub mod lordn;
pub mod phase;

use crate::idn;
use crate::policy::ZonePolicy;
use crate::records::Records;
use crate::types::name::{DomainName, within};
use crate::types::refusal::{Reason, Refusal};

pub fn zone<'a>(records: &Records<'a>, name: &DomainName) -> Result<&'a ZonePolicy, Refusal> {
    Ok(records.catalog.zone_of(name).ok_or(Reason::ZoneNotServed)?)
}

/// The zone in which `name` could be registered, were it free.
pub fn registrable<'a>(
    records: &Records<'a>,
    name: &DomainName,
) -> Result<&'a ZonePolicy, Refusal> {
    let catalog = records.catalog;
    let zone = zone(records, name)?;
    let mut zones = catalog
        .settings
        .zones
        .keys()
        .chain(catalog.reserved_zones(records.now));
    if zones.any(|zone| within(zone.as_str(), name.as_str())) {
        return Err(Reason::NameOfZone.into());
    }
    let (label, _) = name.split();
    let least = zone.domains.min_label_length;
    if label.len() < usize::from(least) {
        return Err(Reason::LabelLength.because(format!("at least {least} characters")));
    }
    // RFC 5890 section 2.3.1 keeps these labels for IDNA.
    if label.get(2..4) == Some("--") {
        let unicode = idn::to_unicode(label).map_err(|why| Reason::BadIdn.because(why))?;
        let tables = &zone.idn.tables;
        if !zone.idn.allowed {
            return Err(Reason::IdnNotOffered.because("it takes none"));
        }
        if !tables.is_empty() && !tables.values().any(|table| table.permits(&unicode)) {
            return Err(Reason::IdnNotOffered
                .because("no one of its tables has all of the label's code points"));
        }
    }
    Ok(zone)
}

/// The same, for a name that nobody has or has applied for. Those that exist may mix scripts.
pub fn registrable_anew<'a>(
    records: &Records<'a>,
    name: &DomainName,
) -> Result<&'a ZonePolicy, Refusal> {
    let zone = registrable(records, name)?;
    require_unmixed(zone, name)?;
    Ok(zone)
}

/// Refuses a label that mixes scripts, unless the zone takes those.
pub fn require_unmixed(zone: &ZonePolicy, name: &DomainName) -> Result<(), Refusal> {
    if !zone.idn.takes_mixed_scripts()
        && idn::unicode_name(name.split().0).is_some_and(|label| idn::mixes_scripts(&label))
    {
        return Err(Reason::IdnNotOffered.because("it mixes scripts"));
    }
    Ok(())
}

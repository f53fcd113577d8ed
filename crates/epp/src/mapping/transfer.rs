//! `<transfer>`'s operation and `<trnData>`, for domains and contacts (RFC 5730 section 2.9.3.4).

use eppcluster_registry::model::attributes::transfer::{TransferData, TransferOp};
use eppcluster_registry::types::refusal::Refusal;

use super::object;
use crate::xml::{Element, Writer};

pub fn read_op(transfer: Element) -> Result<TransferOp, Refusal> {
    transfer
        .required_attribute("op")?
        .one_of(&TransferOp::ALL.map(|op| (op.as_str(), op)))
}

pub fn write(w: &mut Writer, TransferData { object, transfer }: &TransferData) {
    object::write_data(w, object.kind(), "trnData", |w| {
        w.leaf(object.kind().key(), object.as_str());
        w.leaf("trStatus", transfer.status.as_str());
        w.leaf("reID", &transfer.gaining);
        w.leaf("reDate", transfer.requested);
        w.leaf("acID", transfer.actor());
        w.leaf("acDate", transfer.action_date);
        w.leaves("exDate", transfer.expires);
    });
}

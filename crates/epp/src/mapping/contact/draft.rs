//! Where the contact syntax of 2002 (draft-ietf-provreg-epp-contact-04) differs from RFC 5733.
//!
//! The two share a namespace, so the draft's is told by its shape, and accepted from anyone.

use eppcluster_registry::model::attributes::auth_info::{Credential, Shown};
use eppcluster_registry::model::attributes::details::Form;
use eppcluster_registry::types::refusal::{Reason, Refusal};

use super::postal::read_form;
use crate::mapping::auth_info;
use crate::xml::{Element, Writer};

/// `<authInfo type="pw">`, which holds the password itself. `None` if it has no type.
pub fn read_auth_info(element: Element) -> Result<Option<Credential>, Refusal> {
    let Some(kind) = element.attribute("type") else {
        return Ok(None);
    };
    if kind.required()?.as_str() != "pw" {
        return Err(element.refuse(Reason::AuthInfoForm));
    }
    auth_info::read_pw(element).map(Some)
}

pub fn write_auth_info(w: &mut Writer, shown: &Shown) {
    if let Some(password) = auth_info::text(shown) {
        w.element("authInfo").attribute("type", "pw").text(password);
    }
}

/// The form of the `<postalInfo>` at `position`, which has no type. Of two, the
/// internationalized is listed first (section 3.2.1); one alone is told by its text.
pub fn form(infos: &[Element], position: usize) -> Result<Form, Refusal> {
    let is_int = match infos {
        [first, second] => {
            let other = if position == 0 { second } else { first };
            match other.attribute("type") {
                Some(_) => read_form(*other)? == Form::Loc,
                None => position == 0,
            }
        }
        _ => {
            let mut parts = infos.iter().flat_map(|info| info.subtree());
            parts.all(|part| part.text().is_ascii())
        }
    };
    Ok(if is_int { Form::Int } else { Form::Loc })
}

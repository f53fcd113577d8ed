//! `<authInfo>`, for domains and contacts (RFC 5731 section 2.6, RFC 9154).

use super::xml::{Element, Value, Writer};
use crate::registry::auth_info::{Credential, Secret};
use crate::registry::id::Roid;
use crate::registry::refusal::{Reason, Refusal};

/// The proof that an info or transfer command may offer.
pub fn read_credential(command: Element) -> Result<Option<Credential>, Refusal> {
    command.maybe("authInfo", read)
}

/// A password to set; an empty one sets none.
pub fn read_password(auth_info: Element) -> Result<Secret, Refusal> {
    Ok(read(auth_info)?.password)
}

/// The same, where the schema also allows `<null/>`.
pub fn read_nullable(auth_info: Element) -> Result<Secret, Refusal> {
    match auth_info.optional("null")? {
        Some(_) => Ok(Secret::default()),
        None => read_password(auth_info),
    }
}

fn read(auth_info: Element) -> Result<Credential, Refusal> {
    if let Some(ext) = auth_info.child("ext") {
        return Err(ext.refuse(Reason::AuthInfoForm));
    }
    let Some(pw) = auth_info.optional("pw")? else {
        auth_info.refuse_leftovers()?;
        return Err(auth_info.lacks("pw", Reason::Missing));
    };
    let roid = pw.attribute("roid").and_then(Value::given);
    Ok(Credential {
        password: Secret::new(pw.line().into_string()),
        roid: roid.map(read_roid).transpose()?,
    })
}

/// `eppcom:roidType`. XML Schema's `\w` takes in symbols, and leaves out the underscore.
fn read_roid(roid: Value) -> Result<Roid, Refusal> {
    let word = |part: &str, most, symbols: &str| {
        (1..=most).contains(&part.chars().count())
            && part
                .chars()
                .all(|c| c.is_alphanumeric() || symbols.contains(c))
    };
    match roid.as_str().split_once('-') {
        Some((local, suffix)) if word(local, 80, "_$+<=>^`|~") && word(suffix, 8, "$+<=>^`|~") => {
            roid.parse()
        }
        _ => Err(roid.bad("the attribute roid must be a ROID, such as C12-EXAMPLE")),
    }
}

/// Shows that a password is set, never the password (RFC 9154 section 5.3).
pub fn write(w: &mut Writer, is_set: bool) {
    if is_set {
        w.parent("authInfo", |w| w.empty("pw"));
    }
}

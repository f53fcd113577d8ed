//! `<authInfo>`, for domains and contacts (RFC 5731 section 2.6, RFC 9154).

use eppcluster_registry::model::attributes::auth_info::{Credential, Secret, Shown};
use eppcluster_registry::types::id::Roid;
use eppcluster_registry::types::refusal::{Reason, Refusal};

use crate::xml::{Element, Value, Writer};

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

pub fn read(auth_info: Element) -> Result<Credential, Refusal> {
    if let Some(ext) = auth_info.child("ext") {
        return Err(ext.refuse(Reason::AuthInfoForm));
    }
    let Some(pw) = auth_info.optional("pw")? else {
        auth_info.refuse_leftovers()?;
        return Err(auth_info.lacks("pw", Reason::Missing));
    };
    read_pw(pw)
}

/// The element whose text is the password.
pub fn read_pw(pw: Element) -> Result<Credential, Refusal> {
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

/// The text of the `<pw>` in an `<infData>`, if it has one. An empty one shows only that a
/// password is set (RFC 9154 section 5.3).
pub fn text(shown: &Shown) -> Option<&str> {
    match shown {
        Shown::Nothing => None,
        Shown::IsSet => Some(""),
        Shown::Password(password) => Some(password.expose()),
    }
}

pub fn write(w: &mut Writer, shown: &Shown) {
    match text(shown) {
        Some("") => w.parent("authInfo", |w| w.empty("pw")),
        Some(password) => w.parent("authInfo", |w| w.leaf("pw", password)),
        None => {}
    }
}

//! The XML signature of a signed mark. xml-sec canonicalizes, and ring does the mathematics.
//!
//! Only the shape that RFC 7848 needs is taken. A reference is never looked up by its id: it must
//! name the mark or its `KeyInfo`, which are found by their places, so nothing can stand in for them.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use eppcluster_epp::extension::launch::mark::SIGNED_MARK;
use ring::digest;
use ring::signature::{self as algorithms, UnparsedPublicKey, VerificationAlgorithm};
use xml_sec::c14n::{C14nAlgorithm, C14nMode, canonicalize};
use xml_sec::{Document, Node};

const DSIG: &str = "http://www.w3.org/2000/09/xmldsig#";
const ENVELOPED: &str = "http://www.w3.org/2000/09/xmldsig#enveloped-signature";

type Fault = &'static str;

pub struct Signed {
    /// The `signedMark` without its signature, as it was digested.
    pub canonical: String,
    /// The signer's, in DER. Whether to trust it is another question.
    pub certificate: Vec<u8>,
}

/// `xml` is the mark, alone or inside elements that only lend it their namespaces.
pub fn verify(xml: &str) -> Result<Signed, Fault> {
    let document = Document::parse(xml).map_err(|_| "it is not well-formed XML")?;
    let mut mark = document.root_element();
    while !mark.has_tag_name((SIGNED_MARK, "signedMark")) {
        let [only] = elements(mark)[..] else {
            return Err("it is not one signedMark");
        };
        mark = only;
    }
    let signature = child(mark, "Signature").ok_or("it needs one Signature")?;
    let parts = ["SignedInfo", "SignatureValue", "KeyInfo"].map(|name| child(signature, name));
    let ([Some(info), Some(value), Some(key_info)], 3) = (parts, elements(signature).len()) else {
        return Err("its Signature must hold just SignedInfo, SignatureValue and KeyInfo");
    };
    let mut inside = signature.descendants().filter(Node::is_element);
    if inside.any(|node| {
        node.tag_name().namespace() != Some(DSIG) && node.tag_name().name() != "InclusiveNamespaces"
    }) {
        return Err("its Signature holds a foreign element");
    }

    let mut canonical = None;
    let references = children(info, "Reference");
    if references.len() > 2 {
        return Err("it may have references only to itself and to its KeyInfo");
    }
    for reference in references {
        let id = reference
            .attribute("URI")
            .and_then(|uri| uri.strip_prefix('#'));
        match id {
            Some(_) if id == mark.attribute("id") => {
                canonical = Some(digested(reference, mark, signature)?)
            }
            Some(_) if id == key_info.attribute("Id") => {
                drop(digested(reference, key_info, signature)?)
            }
            _ => return Err("it may have references only to itself and to its KeyInfo"),
        }
    }
    let canonical = canonical.ok_or("its signature does not cover it")?;

    let certificates = child(key_info, "X509Data").map(|data| children(data, "X509Certificate"));
    let certificate = binary(
        certificates
            .and_then(|all| all.first().copied())
            .ok_or("it holds no certificate")?,
    )?;
    check_value(info, &binary(value)?, &certificate)?;
    Ok(Signed {
        canonical: String::from_utf8(canonical).map_err(|_| "it is not UTF-8")?,
        certificate,
    })
}

/// The bytes of `target` that a reference vouches for.
fn digested(reference: Node, target: Node, signature: Node) -> Result<Vec<u8>, Fault> {
    let transforms = child(reference, "Transforms")
        .map(elements)
        .unwrap_or_default();
    let (left_out, rest) = match &transforms[..] {
        [first, rest @ ..] if first.attribute("Algorithm") == Some(ENVELOPED) => {
            (Some(signature), rest)
        }
        all => (None, all),
    };
    let method = match rest {
        // XML Signature section 4.4.3.2.
        [] => C14nAlgorithm::new(C14nMode::Inclusive1_0, false),
        [only] => canonicalization(*only)?,
        _ => return Err("it has transforms that a mark does not need"),
    };
    let algorithm = match algorithm(reference, "DigestMethod") {
        Some("http://www.w3.org/2001/04/xmlenc#sha256") => &digest::SHA256,
        Some("http://www.w3.org/2001/04/xmldsig-more#sha384") => &digest::SHA384,
        Some("http://www.w3.org/2001/04/xmlenc#sha512") => &digest::SHA512,
        _ => return Err("its digests must be SHA-256, SHA-384 or SHA-512"),
    };
    let bytes = canonical_form(target, left_out, &method)?;
    let claimed = binary(child(reference, "DigestValue").ok_or("a reference has no digest")?)?;
    if digest::digest(algorithm, &bytes).as_ref() != claimed {
        return Err("it was changed after it was signed, if only in its white space");
    }
    Ok(bytes)
}

fn check_value(info: Node, value: &[u8], certificate: &[u8]) -> Result<(), Fault> {
    let name = algorithm(info, "SignatureMethod")
        .and_then(|uri| uri.strip_prefix("http://www.w3.org/2001/04/xmldsig-more#"));
    let algorithm: &dyn VerificationAlgorithm = match name {
        Some("rsa-sha256") => &algorithms::RSA_PKCS1_2048_8192_SHA256,
        Some("rsa-sha384") => &algorithms::RSA_PKCS1_2048_8192_SHA384,
        Some("rsa-sha512") => &algorithms::RSA_PKCS1_2048_8192_SHA512,
        Some("ecdsa-sha256") => &algorithms::ECDSA_P256_SHA256_FIXED,
        _ => return Err("its signature must be RSA with SHA-2, or ECDSA P-256"),
    };
    let method = canonicalization(
        child(info, "CanonicalizationMethod").ok_or("it names no canonicalization")?,
    )?;
    let (_, certificate) = x509_parser::parse_x509_certificate(certificate)
        .map_err(|_| "its certificate is not X.509")?;
    UnparsedPublicKey::new(algorithm, &certificate.public_key().subject_public_key.data)
        .verify(&canonical_form(info, None, &method)?, value)
        .map_err(|_| "its signature is wrong")
}

fn canonicalization(element: Node) -> Result<C14nAlgorithm, Fault> {
    let method = element
        .attribute("Algorithm")
        .and_then(C14nAlgorithm::from_uri);
    let method = method
        .filter(|method| !method.with_comments())
        .ok_or("its canonicalization is not known here")?;
    Ok(
        match element
            .first_element_child()
            .and_then(|list| list.attribute("PrefixList"))
        {
            Some(prefixes) => method.with_prefix_list(prefixes),
            None => method,
        },
    )
}

fn canonical_form(
    top: Node,
    left_out: Option<Node>,
    method: &C14nAlgorithm,
) -> Result<Vec<u8>, Fault> {
    let (kept, left_out) = (top.id(), left_out.map(Node::id));
    let is_in = |node: Node| {
        node.ancestors().any(|up| up.id() == kept)
            && !node.ancestors().any(|up| Some(up.id()) == left_out)
    };
    let mut bytes = Vec::new();
    canonicalize(top.document(), Some(&is_in), method, &mut bytes)
        .map_err(|_| "it has no canonical form")?;
    Ok(bytes)
}

fn elements<'a, 'i>(parent: Node<'a, 'i>) -> Vec<Node<'a, 'i>> {
    parent.children().filter(Node::is_element).collect()
}

fn children<'a, 'i>(parent: Node<'a, 'i>, name: &str) -> Vec<Node<'a, 'i>> {
    parent
        .children()
        .filter(|node| node.has_tag_name((DSIG, name)))
        .collect()
}

/// The only one of its name.
fn child<'a, 'i>(parent: Node<'a, 'i>, name: &str) -> Option<Node<'a, 'i>> {
    match children(parent, name)[..] {
        [only] => Some(only),
        _ => None,
    }
}

fn algorithm<'a>(parent: Node<'a, '_>, name: &str) -> Option<&'a str> {
    child(parent, name)?.attribute("Algorithm")
}

fn binary(element: Node) -> Result<Vec<u8>, Fault> {
    let texts = element
        .children()
        .filter(Node::is_text)
        .filter_map(Node::text);
    let text: String = texts.flat_map(str::split_ascii_whitespace).collect();
    BASE64_STANDARD
        .decode(text)
        .map_err(|_| "its Signature holds bad base64")
}

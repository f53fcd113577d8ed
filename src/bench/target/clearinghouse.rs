//! A throw-away Trademark Clearinghouse: a CA, and a validator that signs a mark for any label
//! (RFC 7848). The XML is written in canonical form, so signing takes two digests and no parser.

use anyhow::{Result, anyhow};
use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use eppcluster_epp::extension::launch::mark::SIGNED_MARK;
use eppcluster_registry::catalog::lists::Trust;
use rcgen::{
    BasicConstraints, CertificateParams, DnType, IsCa, Issuer, KeyPair, PKCS_ECDSA_P256_SHA256,
};
use ring::digest::{SHA256, digest};
use ring::rand::SystemRandom;
use ring::signature::{ECDSA_P256_SHA256_FIXED_SIGNING, EcdsaKeyPair};

const DSIG: &str = "http://www.w3.org/2000/09/xmldsig#";
const EXCLUSIVE: &str = "http://www.w3.org/2001/10/xml-exc-c14n#";
const END: &str = "</smd:signedMark>";

pub struct Clearinghouse {
    pub trust: Trust,
    key: EcdsaKeyPair,
    /// The validator's certificate, as a signature carries it.
    key_info: String,
    random: SystemRandom,
}

impl Clearinghouse {
    pub fn new() -> Result<Self> {
        let named = |name: &str| {
            let mut params = CertificateParams::default();
            params.distinguished_name.push(DnType::CommonName, name);
            params
        };
        let (mut ca, ca_key) = (named("Bench Clearinghouse"), KeyPair::generate()?);
        ca.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
        let trust = Trust {
            ca: Some(ca.self_signed(&ca_key)?.pem()),
            crl: None,
        };
        let key = KeyPair::generate_for(&PKCS_ECDSA_P256_SHA256)?;
        let validator = named("Bench Validator").signed_by(&key, &Issuer::new(ca, ca_key))?;
        let (random, algorithm) = (SystemRandom::new(), &ECDSA_P256_SHA256_FIXED_SIGNING);
        Ok(Self {
            trust,
            key: EcdsaKeyPair::from_pkcs8(algorithm, &key.serialize_der(), &random)
                .map_err(|error| anyhow!("cannot make a validator: {error}"))?,
            key_info: format!(
                "<KeyInfo><X509Data><X509Certificate>{}</X509Certificate></X509Data></KeyInfo>",
                BASE64_STANDARD.encode(validator.der())
            ),
            random,
        })
    }

    /// In base64. `label` is not escaped.
    pub fn sign(&self, label: &str, number: usize) -> Result<String> {
        let content = content(label, number);
        let digest = BASE64_STANDARD.encode(digest(&SHA256, format!("{content}{END}").as_bytes()));
        let info = format!(
            "<SignedInfo xmlns=\"{DSIG}\">\
             <CanonicalizationMethod Algorithm=\"{EXCLUSIVE}\"></CanonicalizationMethod>\
             <SignatureMethod Algorithm=\"http://www.w3.org/2001/04/xmldsig-more#ecdsa-sha256\"></SignatureMethod>\
             <Reference URI=\"#mark\"><Transforms>\
             <Transform Algorithm=\"{DSIG}enveloped-signature\"></Transform>\
             <Transform Algorithm=\"{EXCLUSIVE}\"></Transform></Transforms>\
             <DigestMethod Algorithm=\"http://www.w3.org/2001/04/xmlenc#sha256\"></DigestMethod>\
             <DigestValue>{digest}</DigestValue></Reference></SignedInfo>"
        );
        let value = self.key.sign(&self.random, info.as_bytes());
        let value = BASE64_STANDARD.encode(value.map_err(|_| anyhow!("cannot sign a mark"))?);
        Ok(BASE64_STANDARD.encode(format!(
            "{content}<Signature xmlns=\"{DSIG}\">{info}<SignatureValue>{value}</SignatureValue>{}</Signature>{END}",
            self.key_info
        )))
    }
}

/// All that comes before the signature.
fn content(label: &str, number: usize) -> String {
    format!(
        "<smd:signedMark xmlns:smd=\"{SIGNED_MARK}\" id=\"mark\"><smd:id>{number}-1</smd:id>\
         <smd:issuerInfo issuerID=\"1\"><smd:org>Bench Validator</smd:org>\
         <smd:email>bench@example.net</smd:email></smd:issuerInfo>\
         <smd:notBefore>2001-01-01T00:00:00Z</smd:notBefore>\
         <smd:notAfter>2999-01-01T00:00:00Z</smd:notAfter>\
         <mark:mark xmlns:mark=\"urn:ietf:params:xml:ns:mark-1.0\"><mark:trademark>\
         <mark:id>{number}-1</mark:id><mark:markName>Bench Mark</mark:markName>\
         <mark:holder entitlement=\"owner\"><mark:org>Load Generator</mark:org><mark:addr>\
         <mark:street>1 Bench Row</mark:street><mark:city>Exampleton</mark:city>\
         <mark:cc>US</mark:cc></mark:addr></mark:holder>\
         <mark:jurisdiction>US</mark:jurisdiction><mark:label>{label}</mark:label>\
         <mark:goodsAndServices>Benches</mark:goodsAndServices><mark:regNum>{number}</mark:regNum>\
         <mark:regDate>2001-01-01T00:00:00Z</mark:regDate></mark:trademark></mark:mark>"
    )
}

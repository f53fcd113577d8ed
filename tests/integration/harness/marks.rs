//! A Trademark Clearinghouse of the tests' own, which signs marks. It writes them in canonical
//! form to begin with, so that it shares no XML code with the server.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use rcgen::*;
use ring::digest::{SHA256, digest};
use ring::rand::SystemRandom;
use ring::signature::{ECDSA_P256_SHA256_FIXED_SIGNING, EcdsaKeyPair};

use super::{Cluster, unique};

pub const SMD: &str = "urn:ietf:params:xml:ns:signedMark-1.0";
const DSIG: &str = "http://www.w3.org/2000/09/xmldsig#";
const EXCLUSIVE: &str = "http://www.w3.org/2001/10/xml-exc-c14n#";

pub struct Clearinghouse {
    pub ca: String,
    issuer: Issuer<'static, KeyPair>,
}

pub struct Validator {
    certificate: Vec<u8>,
    key: KeyPair,
}

pub struct SignedMark {
    pub id: String,
    pub xml: String,
}

fn named(name: &str, until: i32) -> CertificateParams {
    let mut params = CertificateParams::default();
    params.distinguished_name.push(DnType::CommonName, name);
    (params.not_before, params.not_after) = (date_time_ymd(2000, 1, 1), date_time_ymd(until, 1, 1));
    params
}

impl Clearinghouse {
    pub fn new() -> Self {
        let (mut params, key) = (
            named("Test Clearinghouse", 2999),
            KeyPair::generate().unwrap(),
        );
        params.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
        Self {
            ca: params.self_signed(&key).unwrap().pem(),
            issuer: Issuer::new(params, key),
        }
    }

    /// Its certificate ends as the year `until` begins.
    pub fn validator(&self, serial: u64, until: i32) -> Validator {
        let (mut params, key) = (
            named("Test Validator", until),
            KeyPair::generate_for(&PKCS_ECDSA_P256_SHA256).unwrap(),
        );
        params.serial_number = Some(serial.into());
        Validator {
            certificate: params.signed_by(&key, &self.issuer).unwrap().der().to_vec(),
            key,
        }
    }

    /// Good until 2040.
    pub fn crl(&self, revoked: &[u64]) -> String {
        let entry = |serial: &u64| RevokedCertParams {
            serial_number: (*serial).into(),
            revocation_time: date_time_ymd(2001, 1, 1),
            reason_code: None,
            invalidity_date: None,
        };
        let params = CertificateRevocationListParams {
            this_update: date_time_ymd(2001, 1, 1),
            next_update: date_time_ymd(2040, 1, 1),
            crl_number: 1.into(),
            issuing_distribution_point: None,
            revoked_certs: revoked.iter().map(entry).collect(),
            key_identifier_method: KeyIdMethod::Sha256,
        };
        params.signed_by(&self.issuer).unwrap().pem().unwrap()
    }
}

impl Cluster {
    /// Each file is named by its flag.
    pub fn try_import(&self, files: &[(&str, &str)]) -> super::Printed {
        let arguments = files
            .iter()
            .flat_map(|(flag, text)| [format!("--{flag}"), self.site.write(flag, text)]);
        let arguments = Vec::from_iter(arguments);
        self.try_run(&Vec::from_iter(
            ["tmch", "import"]
                .into_iter()
                .chain(arguments.iter().map(String::as_str)),
        ))
    }

    #[track_caller]
    pub fn import(&self, files: &[(&str, &str)]) {
        self.try_import(files).text();
    }
}

pub fn bare_mark(label: &str) -> String {
    format!(
        "<m:mark xmlns:m=\"urn:ietf:params:xml:ns:mark-1.0\"><m:trademark><m:id>7-1</m:id><m:markName>Birch &amp; Bark</m:markName>\
         <m:holder entitlement=\"owner\"><m:org>Birch AS</m:org><m:addr><m:street>Kaia 1</m:street><m:city>Tromsø</m:city><m:cc>NO</m:cc></m:addr></m:holder>\
         <m:jurisdiction>NO</m:jurisdiction><m:label>{label}</m:label><m:goodsAndServices>Timber</m:goodsAndServices>\
         <m:regNum>44</m:regNum><m:regDate>2001-02-03T00:00:00.000Z</m:regDate></m:trademark></m:mark>"
    )
}

impl Validator {
    pub fn sign(&self, label: &str) -> SignedMark {
        self.sign_for_years(label, 2001, 2998)
    }

    pub fn sign_for_years(&self, label: &str, from: u16, until: u16) -> SignedMark {
        let id = format!("{}-1", unique(""));
        let (content, end) = (
            format!(
                "<s:signedMark xmlns:s=\"{SMD}\" id=\"m\"><s:id>{id}</s:id>\
                 <s:issuerInfo issuerID=\"1\"><s:org>Validator</s:org><s:email>v@mail.test</s:email></s:issuerInfo>\
                 <s:notBefore>{from}-01-01T00:00:00Z</s:notBefore><s:notAfter>{until}-01-01T00:00:00Z</s:notAfter>{}",
                bare_mark(label)
            ),
            "</s:signedMark>",
        );
        let key_info = format!(
            "<KeyInfo xmlns=\"{DSIG}\" Id=\"k\"><X509Data><X509Certificate>{}</X509Certificate></X509Data></KeyInfo>",
            BASE64_STANDARD.encode(&self.certificate)
        );
        let method = |name: &str, uri: &str| format!("<{name} Algorithm=\"{uri}\"></{name}>");
        let reference = |id: &str, first: &str, signed: &str| {
            format!(
                "<Reference URI=\"#{id}\"><Transforms>{first}{}</Transforms>{}<DigestValue>{}</DigestValue></Reference>",
                method("Transform", EXCLUSIVE),
                method("DigestMethod", "http://www.w3.org/2001/04/xmlenc#sha256"),
                BASE64_STANDARD.encode(digest(&SHA256, signed.as_bytes())),
            )
        };
        let info = format!(
            "<SignedInfo xmlns=\"{DSIG}\">{}{}{}{}</SignedInfo>",
            method("CanonicalizationMethod", EXCLUSIVE),
            method(
                "SignatureMethod",
                "http://www.w3.org/2001/04/xmldsig-more#ecdsa-sha256"
            ),
            reference(
                "m",
                &method("Transform", &format!("{DSIG}enveloped-signature")),
                &format!("{content}{end}")
            ),
            reference("k", "", &key_info),
        );
        let random = SystemRandom::new();
        let key = EcdsaKeyPair::from_pkcs8(
            &ECDSA_P256_SHA256_FIXED_SIGNING,
            &self.key.serialize_der(),
            &random,
        )
        .unwrap();
        let value = BASE64_STANDARD.encode(key.sign(&random, info.as_bytes()).unwrap());
        let xml = format!(
            "{content}<Signature xmlns=\"{DSIG}\">{info}<SignatureValue>{value}</SignatureValue>{key_info}</Signature>{end}"
        );
        SignedMark { id, xml }
    }
}

pub fn encoded(xml: &str) -> String {
    format!(
        "<encodedSignedMark xmlns='{SMD}'>{}</encodedSignedMark>",
        BASE64_STANDARD.encode(xml)
    )
}

//! DSSE: a payload, and signatures over exactly its bytes.

use ambit_domain::{Result, text};
use base64::Engine;
use base64::alphabet::STANDARD as ALPHABET;
use base64::engine::general_purpose::{STANDARD, STANDARD_NO_PAD};
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::malformed;

const PAYLOAD_TYPE: &str = "application/vnd.in-toto+json";
const QUOTED_TYPE_CHARS: usize = 80;
/// Each signature costs a process to check.
const MOST_SIGNATURES: usize = 16;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Envelope {
    pub payload: Vec<u8>,
    /// Armoured SSH signatures over [`Envelope::signed_bytes`]. Unsigned evidence has none.
    pub signatures: Vec<Vec<u8>>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
struct Wire {
    payload_type: String,
    payload: String,
    #[serde(default)]
    signatures: Vec<WireSignature>,
}

#[derive(Serialize, Deserialize)]
struct WireSignature {
    /// A hint that nothing signs, so Ambit never reads it. Some verifiers need it to be there.
    #[serde(skip_deserializing)]
    keyid: String,
    sig: String,
}

impl Envelope {
    pub fn parse(json: &str) -> Result<Self> {
        let wire: Wire = serde_json::from_str(json)
            .map_err(|cause| malformed(format!("this is not a DSSE envelope: {cause}")))?;
        if wire.payload_type != PAYLOAD_TYPE {
            let found = text::clip(&wire.payload_type, QUOTED_TYPE_CHARS);
            let message = format!("the envelope holds `{found}`, not an in-toto statement");
            return Err(malformed(message));
        }
        if wire.signatures.len() > MOST_SIGNATURES {
            return Err(malformed(format!("the envelope has over {MOST_SIGNATURES} signatures")));
        }
        let signatures = wire.signatures.iter().map(|signature| decode(&signature.sig));
        Ok(Self { payload: decode(&wire.payload)?, signatures: signatures.collect::<Result<_>>()? })
    }

    /// One line, so that envelopes can be gathered into an `.intoto.jsonl` bundle.
    pub fn to_json(&self) -> String {
        let signature = |sig: &Vec<u8>| WireSignature {
            keyid: fingerprint(sig).unwrap_or_default(),
            sig: STANDARD.encode(sig),
        };
        let wire = Wire {
            payload_type: PAYLOAD_TYPE.to_owned(),
            payload: STANDARD.encode(&self.payload),
            signatures: self.signatures.iter().map(signature).collect(),
        };
        format!("{}\n", serde_json::json!(wire))
    }

    /// DSSE's pre-authentication encoding, which binds the payload to its type.
    pub fn signed_bytes(&self) -> Vec<u8> {
        let opening =
            format!("DSSEv1 {} {PAYLOAD_TYPE} {} ", PAYLOAD_TYPE.len(), self.payload.len());
        [opening.as_bytes(), &self.payload].concat()
    }
}

/// The fingerprint of the key in an armoured SSH signature, as `ssh-keygen -l` prints it.
fn fingerprint(armoured: &[u8]) -> Option<String> {
    let lines = std::str::from_utf8(armoured).ok()?.lines();
    let encoded: String = lines.filter(|line| !line.starts_with("-----")).collect();
    let blob = STANDARD.decode(encoded).ok()?;
    let (_version, rest) = blob.strip_prefix(b"SSHSIG")?.split_first_chunk::<4>()?;
    let (length, rest) = rest.split_first_chunk()?;
    let key = rest.get(..usize::try_from(u32::from_be_bytes(*length)).ok()?)?;
    Some(format!("SHA256:{}", STANDARD_NO_PAD.encode(Sha256::digest(key))))
}

/// DSSE allows either base64 alphabet, padded or not.
fn decode(encoded: &str) -> Result<Vec<u8>> {
    let config =
        GeneralPurposeConfig::new().with_decode_padding_mode(DecodePaddingMode::Indifferent);
    GeneralPurpose::new(&ALPHABET, config)
        .decode(encoded.replace('-', "+").replace('_', "/"))
        .map_err(|cause| malformed(format!("the envelope holds broken base64: {cause}")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_signed_bytes_are_those_of_the_specification() {
        let envelope = Envelope { payload: b"{}".to_vec(), signatures: vec![] };
        assert_eq!(envelope.signed_bytes(), b"DSSEv1 28 application/vnd.in-toto+json 2 {}");
    }

    #[test]
    fn url_safe_base64_is_read() {
        let json = format!(r#"{{"payloadType": "{PAYLOAD_TYPE}", "payload": "-_8"}}"#);
        assert_eq!(Envelope::parse(&json).unwrap().payload, [0xfb, 0xff]);
    }

    #[test]
    fn any_envelope_round_trips_and_no_part_of_one_parses() {
        let mut random = fastrand::Rng::with_seed(7);
        for _ in 0..200 {
            let mut bytes = || (0..random.usize(..40)).map(|_| random.u8(..)).collect();
            let envelope = Envelope { payload: bytes(), signatures: vec![bytes()] };
            let json = envelope.to_json();
            assert_eq!(Envelope::parse(&json).unwrap(), envelope);
            assert!(Envelope::parse(json.get(..random.usize(..json.len() - 1)).unwrap()).is_err());
        }
    }
}

//! How format 1 writes a command's extensions and a reply's fees: as one more variant, which wraps
//! the command or the reply. This file goes when format 1 does.

use std::fmt;
use std::marker::PhantomData;

use serde::de::value::EnumAccessDeserializer;
use serde::de::{DeserializeSeed, EnumAccess, IntoDeserializer, VariantAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::billing::FeeData;
use super::command::{Command, CommandExtensions, ExtendedCommand};
use super::reply::{ExtendedReply, Reply};

const WITH_EXTENSIONS: u32 = 7;
/// It came before `Reply::Reserved`, which is therefore one further on.
const WITH_FEES: u32 = 20;

const COMMANDS: &[&str] = &[
    "Check",
    "Domain",
    "Host",
    "Contact",
    "Poll",
    "Launch",
    "Change",
    "WithExtensions",
];
const REPLIES: &[&str] = &[
    "Done",
    "LoggedOut",
    "Checked",
    "Created",
    "Info",
    "Renewed",
    "Pending",
    "RestoreRequested",
    "Transfer",
    "NoMessages",
    "Message",
    "Acknowledged",
    "Password",
    "Applied",
    "LaunchInfo",
    "Claims",
    "RequestsChecked",
    "Request",
    "DryRun",
    "RequestUpdated",
    "WithFees",
    "Reserved",
];

impl Serialize for ExtendedCommand {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        match &self.extensions {
            Some(extensions) => {
                to.serialize_newtype_variant("", WITH_EXTENSIONS, "", &(extensions, &self.command))
            }
            None => self.command.serialize(to),
        }
    }
}

impl<'de> Deserialize<'de> for ExtendedCommand {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let wrap = |(extensions, command): (Box<CommandExtensions>, Command)| Self {
            command,
            extensions: Some(extensions),
        };
        let visitor = Wrapped {
            position: WITH_EXTENSIONS,
            wrap,
            plain: PhantomData::<Command>,
        };
        from.deserialize_enum("ExtendedCommand", COMMANDS, visitor)
    }
}

impl Serialize for ExtendedReply {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        match (&self.reply, &self.fees) {
            (reply, Some(fees)) => to.serialize_newtype_variant("", WITH_FEES, "", &(reply, fees)),
            (Reply::Reserved(number), None) => {
                to.serialize_newtype_variant("", WITH_FEES + 1, "", number)
            }
            (reply, None) => reply.serialize(to),
        }
    }
}

impl<'de> Deserialize<'de> for ExtendedReply {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let wrap = |(reply, fees): (Reply, Box<FeeData>)| Self {
            reply,
            fees: Some(fees),
        };
        let visitor = Wrapped {
            position: WITH_FEES,
            wrap,
            plain: PhantomData::<Reply>,
        };
        from.deserialize_enum("ExtendedReply", REPLIES, visitor)
    }
}

/// Reads the enum `Plain`, as if it had one more variant at `position`.
struct Wrapped<Plain, Content, T> {
    position: u32,
    wrap: fn(Content) -> T,
    plain: PhantomData<Plain>,
}

impl<'de, Plain: Deserialize<'de> + Into<T>, Content: Deserialize<'de>, T> Visitor<'de>
    for Wrapped<Plain, Content, T>
{
    type Value = T;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an enum")
    }

    fn visit_enum<A: EnumAccess<'de>>(self, access: A) -> Result<T, A::Error> {
        let (position, variant): (u32, _) = access.variant()?;
        if position == self.position {
            return variant.newtype_variant().map(self.wrap);
        }
        let chosen = Chosen(position - u32::from(position > self.position), variant);
        Plain::deserialize(EnumAccessDeserializer::new(chosen)).map(Into::into)
    }
}

/// An enum whose variant's position has been read already.
struct Chosen<V>(u32, V);

impl<'de, V: VariantAccess<'de>> EnumAccess<'de> for Chosen<V> {
    type Error = V::Error;
    type Variant = V;

    fn variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<(S::Value, V), V::Error> {
        Ok((seed.deserialize(self.0.into_deserializer())?, self.1))
    }
}

//! Runs a command that carries a fee (RFC 8748) or an allocation token (RFC 8495). Its rules find
//! them in `Records::extensions`, and its reply gets the fees.

use crate::model::billing::{Billed, Fee, FeeData, Fees, Movement};
use crate::model::command::{Command, CommandExtensions, ExtendedCommand};
use crate::model::launch;
use crate::model::reply::ExtendedReply;
use crate::model::reply::Reply;
use crate::records::{Records, Stop};
use crate::types::id::RegistrarId;
use crate::types::refusal::Reason;

impl ExtendedCommand {
    /// `perform` runs the command itself.
    pub(crate) fn run(
        &self,
        records: &mut Records,
        by: &RegistrarId,
        perform: impl FnOnce(&mut Records) -> Result<Reply, Stop>,
    ) -> Result<ExtendedReply, Stop> {
        match &self.extensions {
            Some(extensions) => extensions.run(records, by, &self.command, perform),
            None => self.command.run(records, by, perform).map(Into::into),
        }
    }
}

impl CommandExtensions {
    fn run(
        &self,
        records: &mut Records,
        by: &RegistrarId,
        command: &Command,
        perform: impl FnOnce(&mut Records) -> Result<Reply, Stop>,
    ) -> Result<ExtendedReply, Stop> {
        records.extensions = self.clone();
        let earlier = records.postings.len();
        let reply = command.run(records, by, perform);
        records.extensions = Self::default();
        let quotes = match (&self.inquiry, command) {
            (
                Some(inquiry),
                Command::Check(_, names) | Command::Launch(launch::Command::Check(_, names)),
            ) => Some(inquiry.run(records, names)),
            _ => None,
        };
        let reply = reply?;
        if self.wants_token_shown {
            return Err(Reason::TokenNotShown.into());
        }
        let zone = command
            .object()
            .and_then(|name| records.catalog.zone_of(&name.as_str().parse().ok()?));
        let fees =
            match (quotes, command.billed_as().zip(zone)) {
                (Some(quotes), _) => Fees::Quoted(quotes?),
                (None, Some((billed, zone))) if zone.billing.is_some() => {
                    let own = records
                        .postings
                        .iter()
                        .skip(earlier)
                        .filter(|posting| posting.registrar == *by);
                    Fees::Posted(
                        billed,
                        own.filter_map(|posting| match &posting.movement {
                            Movement::Charge(item, ..) | Movement::Refund(item, _) => Some(
                                Fee::new(zone, *item, billed == Billed::Update, -posting.amount),
                            ),
                            Movement::Deposit(_) => None,
                        })
                        .collect(),
                    )
                }
                _ => return Ok(reply.into()),
            };
        let currency = records.catalog.policy().currency.clone();
        Ok(ExtendedReply {
            reply,
            fees: Some(Box::new(FeeData { currency, fees })),
        })
    }
}

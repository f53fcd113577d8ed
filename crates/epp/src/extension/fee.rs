//! `fee-1.0` (RFC 8748): prices in a check, the fee that a transform agrees to, and what it cost.

use eppcluster_registry::model::billing::{
    Agreed, Billed, Fee, FeeData, Fees, Inquiry, NAMESPACE, Priced, Question, Quote,
};
use eppcluster_registry::model::command::Command;
use eppcluster_registry::model::launch;
use eppcluster_registry::policy::launch::{Phase, PhaseKind};
use eppcluster_registry::types::amount::Amount;
use eppcluster_registry::types::id::Kind;
use eppcluster_registry::types::refusal::{Reason, Refusal};
use eppcluster_registry::types::time::{Period, Wait};

use super::misplaced;
use crate::mapping::domain::read_period;
use crate::message::definition::{Definition, Role};
use crate::message::request::Request;
use crate::message::response::{Part, Response};
use crate::xml::{Element, Value, Writer};

pub const EXTENSION: Definition = Definition {
    prefix: "fee",
    uri: NAMESPACE,
    secrets: &[],
    role: Role::Extension {
        read,
        write,
        // A reply has fees only if its command spoke of them, or the login named them.
        was_asked: |_| true,
    },
};

const MAX_QUESTIONS: usize = 20;
const COMMANDS: [(&str, Priced); 6] = [
    ("create", Priced::Create),
    ("delete", Priced::Delete),
    ("renew", Priced::Renew),
    ("update", Priced::Update),
    ("transfer", Priced::Transfer),
    ("restore", Priced::Restore),
];

fn read(element: Element, request: &mut Request) -> Result<(), Refusal> {
    let Request::Command(extended) = request else {
        return Err(misplaced(element));
    };
    let currency = element.maybe("currency", |currency| currency.token().typed(3..=3))?;
    match (
        element.name(),
        extended.command.billed_as(),
        &extended.command,
    ) {
        (
            "check",
            _,
            Command::Check(Kind::Domain, _) | Command::Launch(launch::Command::Check(..)),
        ) => {
            let questions = element.repeated_within(MAX_QUESTIONS, "command", read_question)?;
            if questions.is_empty() {
                return Err(element.lacks("command", Reason::Missing));
            }
            extended.extensions_mut().inquiry = Some(Inquiry {
                currency,
                questions,
            });
        }
        ("create", Some(Billed::Create), _)
        | ("renew", Some(Billed::Renew), _)
        | ("transfer", Some(Billed::Transfer), _)
        | ("update", Some(Billed::Update), _) => {
            element
                .child("fee")
                .ok_or_else(|| element.lacks("fee", Reason::Missing))?;
            let amounts = [
                element.repeated("fee", read_amount)?,
                element.repeated("credit", read_amount)?,
            ];
            extended.extensions_mut().fee = Some(Agreed {
                currency,
                total: amounts.into_iter().flatten().sum(),
            });
        }
        _ => return Err(misplaced(element)),
    }
    Ok(())
}

/// A client may echo the attributes that a check gave it.
fn read_amount(element: Element) -> Result<Amount, Refusal> {
    [
        "description",
        "lang",
        "refundable",
        "grace-period",
        "applied",
    ]
    .into_iter()
    .for_each(|name| drop(element.attribute(name)));
    element.token().required()?.parse()
}

fn read_question(element: Element) -> Result<Question, Refusal> {
    let name = element.required_attribute("name")?;
    let given = |name| element.attribute(name).and_then(Value::given);
    // It may come with any command, and means something only with `custom`.
    element.attribute("customName");
    let command = match COMMANDS.into_iter().find(|(own, _)| *own == name.as_str()) {
        Some((_, command)) => command,
        None if name.as_str() == "custom" => {
            Priced::Custom(element.required_attribute("customName")?.typed(1..=255)?)
        }
        None => {
            return Err(
                name.bad("expected create, delete, renew, update, transfer, restore or custom")
            );
        }
    };
    let subphase: Option<String> = given("subphase")
        .map(|name| name.typed(1..=255))
        .transpose()?;
    let phase = match (given("phase"), subphase) {
        (None, Some(_)) => {
            return Err(element
                .refuse(Reason::Missing)
                .because("a subphase needs a phase"));
        }
        (None, None) => None,
        (Some(kind), name) => {
            let phase: Phase = kind.as_str().parse().map_err(|_| {
                kind.refuse(Reason::OutOfRange)
                    .because("there is no such phase")
            })?;
            Some(Phase::of_rfc(phase.kind, name))
        }
    };
    Ok(Question {
        command,
        phase,
        period: element.maybe("period", read_period)?.flatten(),
    })
}

fn write<'a>(response: &Response<'a>) -> Option<Part<'a>> {
    let FeeData { currency, fees } = response.fees?;
    let name = match fees {
        Fees::Quoted(_) => "chkData",
        Fees::Posted(Billed::Update | Billed::Delete, fees) if fees.is_empty() => return None,
        Fees::Posted(Billed::Create, _) => "creData",
        Fees::Posted(Billed::Renew, _) => "renData",
        Fees::Posted(Billed::Transfer, _) => "trnData",
        Fees::Posted(Billed::Update, _) => "updData",
        Fees::Posted(Billed::Delete, _) => "delData",
    };
    Some(Box::new(move |w| {
        EXTENSION.start(w, name).children(|w| {
            w.leaf("currency", currency);
            match fees {
                Fees::Quoted(quotes) => quotes.iter().for_each(|quote| write_quote(w, quote)),
                Fees::Posted(_, fees) => fees.iter().for_each(|fee| write_fee(w, fee)),
            }
        })
    }))
}

fn write_quote(
    w: &mut Writer,
    Quote {
        asked,
        is_premium,
        answers,
    }: &Quote,
) {
    w.element("cd")
        .attribute("avail", u8::from(answers.is_ok()))
        .children(|w| {
            w.leaf("objID", asked);
            match answers {
                Err(why) => w.leaf("reason", why),
                Ok(answers) => {
                    w.leaf("class", if *is_premium { "premium" } else { "standard" });
                    answers
                        .iter()
                        .for_each(|(question, fees)| write_answer(w, question, fees, *is_premium));
                }
            }
        });
}

fn write_answer(
    w: &mut Writer,
    Question {
        command,
        phase,
        period,
    }: &Question,
    fees: &[Fee],
    is_premium: bool,
) {
    let name = COMMANDS
        .into_iter()
        .find(|(_, own)| own == command)
        .map_or("custom", |(name, _)| name);
    let (kind, subphase) = phase.as_ref().map(Phase::as_rfc).unzip();
    let tag = w
        .element("command")
        .attribute("name", name)
        .optional_attribute("phase", kind.map(PhaseKind::as_str))
        .optional_attribute("subphase", subphase.flatten());
    tag.attribute("standard", u8::from(!is_premium))
        .children(|w| {
            if let Some((count, unit)) = period.map(Period::count_and_unit) {
                w.element("period").attribute("unit", unit).text(count);
            }
            fees.iter().for_each(|fee| write_fee(w, fee));
        });
}

fn write_fee(
    w: &mut Writer,
    Fee {
        item,
        amount,
        grace,
        is_delayed,
    }: &Fee,
) {
    if *amount < Amount::ZERO {
        return w
            .element("credit")
            .attribute("description", item.as_str())
            .text(amount);
    }
    let period = (*grace > Wait::default()).then(|| match grace.duration().as_secs() {
        seconds if seconds % 86_400 == 0 => format!("P{}D", seconds / 86_400),
        seconds => format!("PT{seconds}S"),
    });
    w.element("fee")
        .attribute("description", item.as_str())
        .attribute("refundable", u8::from(period.is_some()))
        .optional_attribute("grace-period", period)
        .optional_attribute("applied", is_delayed.then_some("delayed"))
        .text(amount);
}

//! Prices, fees, tokens and accounts, and the words in which their stories are told.

mod accounts;
mod charges;
mod names;

use crate::harness::extensions::*;
use crate::harness::part::*;
use crate::harness::*;

const PRICES: &str = "[transfers]\nlock_after_create = '0s'\n[billing]\ncreate = '10.10'\nrenew = 8\ntransfer = 7.5\nrestore = 40\n";

fn payer(cluster: &Cluster) -> Client {
    cluster.login_naming(&cluster.add_registrar(), &[FEE, RGP])
}

#[track_caller]
fn balance(cluster: &Cluster, client: &Client) -> String {
    cluster.json(&["registrar", "balance", &client.registrar])["balance"]
        .as_str()
        .unwrap()
        .to_owned()
}

fn agreeing(verb: &str, amount: &str) -> String {
    format!("<{verb} xmlns='{FEE}'><currency>USD</currency><fee>{amount}</fee></{verb}>")
}

fn asking(commands: &str) -> String {
    format!("<check xmlns='{FEE}'>{commands}</check>")
}
